"""A made-up system in the layout of RTS-GMLC's source data, and then the real one."""

import numpy as np
import pytest

import sced
from sced.synthetic.rts_plan import committed

GEN = (
    "GEN UID,Bus ID,Unit Type,Category,Fuel,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,"
    "Start Time Cold Hr,Start Heat Cold MBTU,Non Fuel Start Cost $,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,"
    "Output_pct_2,Output_pct_3,HR_avg_0,HR_incr_1,HR_incr_2,HR_incr_3,VOM,Pump Load MW,Storage Roundtrip Efficiency\n"
    "CC,1,CC,Gas CC,NG,200,80,4,4,8,2,100,50,4,0.4,0.7,1,NA,8000,6000,7000,NA,1,0,0\n"
    "CT,2,CT,Oil CT,Oil,50,10,1,1,5,1,5,0,10,0.2,1,NA,NA,14000,9000,NA,NA,0,0,0\n"
    "WIND,1,WIND,Wind,Wind,60,0,0,0,60,0,0,0,0,0,0,0,NA,0,0,0,NA,0,0,0\n"
    "DAM,2,HYDRO,Hydro,Hydro,30,0,0,0,30,0,0,0,0,1,0,0,NA,3412,0,0,NA,0,0,0\n"
    "CELL,2,STORAGE,Storage,Storage,20,0,0,0,20,0,0,0,0,0,0,0,NA,0,0,0,NA,0,15,80\n"
)
POINTERS = [
    ("Area", "1", "MW Load", "load"),
    ("Generator", "WIND", "PMax MW", "wind"),
    ("Generator", "DAM", "PMax MW", "hydro"),
    ("Generator", "DAM", "PMin MW", "hydro"),
    ("Reserve", "Reg_Up", "Requirement", "reg"),
]


def periods(name, values):
    return f"Year,Month,Day,Period,{name}\n" + "".join(f"2020,7,1,{at},{mw}\n" for at, mw in enumerate(values, 1))


FILES = {
    "SourceData/bus.csv": "Bus ID,BaseKV,MW Load,Area\n1,230,50,1\n2,230,150,1\n",
    "SourceData/branch.csv": "UID,From Bus,To Bus,X,Cont Rating,LTE Rating,Tr Ratio\nA1,1,2,0.1,400,450,0\n",
    "SourceData/gen.csv": GEN,
    "SourceData/storage.csv": "GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position\nCELL,TOP,0.06,0.02,head\n",
    "SourceData/reserves.csv": "Reserve Product,Timeframe (sec),Requirement (MW),Eligible Regions,"
    'Eligible Device SubCategories\nReg_Up,300,9,"(1,2)","(Gas CC,Oil CT)"\nSpin_Up_R1,600,7,1,(Gas CC)\n'
    "Flex_Down,1200,5,1,(Gas CC)\n",
    "SourceData/timeseries_pointers.csv": "Simulation,Category,Object,Parameter,Data File\n"
    + "".join(
        f"{market},{kind},{name},{parameter},../SERIES/{market}_{file}.csv\n"
        for market in ("DAY_AHEAD", "REAL_TIME")
        for kind, name, parameter, file in POINTERS
    ),
    "Series/DAY_AHEAD_load.csv": periods("1", [120] * 12 + [230] * 2 + [120] * 10),
    "Series/DAY_AHEAD_wind.csv": periods("WIND", [55] * 24),
    "Series/REAL_TIME_wind.csv": periods("WIND", [10, 20] * 144),
    "Series/DAY_AHEAD_hydro.csv": periods("DAM", [5, 25] * 12),
    "Series/DAY_AHEAD_reg.csv": f"Year,Month,Day,{','.join(map(str, range(1, 25)))}\n2020,7,1,3{',4' * 23}\n",
}


@pytest.fixture
def source(tmp_path):
    def write(changes=None):
        for name, text in (FILES | (changes or {})).items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        return tmp_path / "SourceData"

    return write


def test_costs_come_from_heat_rates_and_the_price_of_fuel(source):
    """At $4 and $1 of O&M, 6 and 7 MMBtu/MWh are $25 and $29, and the 8 up to LSL $33. A start is 100 * 4 + 50."""
    case = sced.import_grid(source(), market=True)
    units = case.resources
    assert units.offer.points(0) == [(80, 25), (140, 25), (140, 29), (200, 29)]
    assert (units.min_energy_cost[0], units.startup_cost[0], units.heat_rate[0]) == (33, 450, 7)
    assert (units.ramp_up[0], units.cold_start_minutes[0], units.min_down_hours[0]) == (8, 120, 4)
    assert units.type.tolist() == ["CCGT90", "DSL", "WIND", "HYDRO", "PWRSTR"]
    assert (case.fuel_index_price, case.fuel_oil_price) == (4, 10)
    assert (units.lsl[4], units.soc_mwh[4], units.max_soc_mwh[4], units.efficiency[4]) == (-15, 20, 60, 0.8)


def test_the_series_are_real_time_where_they_can_be(source, tmp_path):
    """They are in standard time, so this July day begins at 01:00 by the clock."""
    case = sced.import_grid(source().parent, market=True)
    assert "day-ahead ones are used: REAL_TIME_load.csv, REAL_TIME_hydro.csv, REAL_TIME_reg.csv" in case.warnings[0]
    assert "Flex_Down" in case.warnings[1]
    case.save(tmp_path / "case")
    first, second = (sced.load_case(tmp_path / "case").at(f"2020-07-01 {time}") for time in ("01:05", "02:00"))
    assert first.buses.load_mw.tolist() == [30, 90]
    assert [each.resources.hsl[2] for each in (first, second)] == [20, 10]
    assert [(each.resources.lsl[3], each.resources.hsl[3]) for each in (first, second)] == [(5, 5), (25, 25)]
    assert [(each.resources.reg_up.sum(), each.resources.rrs.sum()) for each in (first, second)] == [(3, 7), (4, 7)]


def test_the_dear_unit_runs_only_for_the_peak(source):
    """1.1 * 230 MW and 11 of reserves are beyond the combined cycle, wind and water. It starts an hour early."""
    case = sced.import_grid(source(), market=True)
    statuses = [case.at(f"2020-07-01 {hour}:00").resources.status[1] for hour in range(11, 17)]
    assert statuses == ["OFF", "ON", "ON", "ON", "OFF", "OFF"]


def test_minimum_times_are_kept(source):
    """The combined cycle has four hours of each."""
    units, load_mw = sced.import_grid(source(), market=True).resources, np.zeros(22)
    load_mw[[2, 8, 17]] = 100
    on = committed(units, np.array([0]), load_mw, np.zeros(22), [])
    assert np.flatnonzero(on).tolist() == [*range(1, 11), *range(16, 20)]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"SourceData/gen.csv": GEN.replace("200,80", "200,8O")}, 'gen.csv, row 2: pmin_mw "8O" is not a number'),
        ({"Series/DAY_AHEAD_load.csv": periods("2", [9] * 24)}, 'the column "1" is missing'),
        ({"Series/DAY_AHEAD_load.csv": periods("1", [9, "", 9])}, "row 3: 1 is blank"),
        ({"Series/DAY_AHEAD_load.csv": periods("1", [9] * 24).replace(",7,1,5,", ",7,1,6,")}, "row 6: this does not"),
        ({"Series/DAY_AHEAD_load.csv": periods("1", [9]).replace(",7,1,", ",6,31,")}, "row 2: this is not a date"),
        (
            {"SourceData/timeseries_pointers.csv": FILES["SourceData/timeseries_pointers.csv"].replace("_reg", "_no")},
            'timeseries_pointers.csv, row 6: there is no file "../SERIES/DAY_AHEAD_no.csv"',
        ),
    ],
    ids=range(6),
)
def test_a_fault_is_named_by_its_file_and_row(source, changes, words):
    with pytest.raises(sced.InputError, match=words):
        sced.import_grid(source(changes), market=True)


def test_the_real_system_simulates_with_ruc(public_grid):
    """Its first hour has 985.02, 1,102.68 and 1,249.64 MW of load, and needs 55 MW of Reg-Up."""
    case = sced.import_grid(public_grid("rts-gmlc/SourceData"), market=True)
    assert (len(case.series), case.resources.hsl.sum()) == (366 * 288, pytest.approx(14_549.8))
    assert case.at(case.time).resources.reg_up.sum() == pytest.approx(55)
    system = sced.simulate(case, end="2020-01-01 02:00", ruc=True).system
    assert system.load_mw.iloc[0] == pytest.approx(985.02 + 1102.68 + 1249.64, abs=0.02)
    assert (len(system), system.under_generation_mw.max(), system.over_generation_mw.max()) == (24, 0, 0)
