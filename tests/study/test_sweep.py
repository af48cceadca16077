import math

import numpy as np
import pytest

import sced
from sced.clock import from_seconds
from sced.simulation.forced_outages import ForcedOutages
from sced.simulation.period import Period
from sced.simulation.step import Operator
from sced.study.variants import scaled


def test_every_combination_has_a_row(cli):
    # GAS is full at 500 MW. Above that STEAM sets the price, at the floor; below it, GAS does.
    vary = ("--vary", "offers.ruc_floor=100:200:50", "--vary", "load_multiplier=0.5,1")
    tables = cli("sweep", "ruc-floor-2022", *vary, "--json").json
    rows = [(row["offers.ruc_floor"], row["load_multiplier"], row["system_lambda"]) for row in tables["sweep"]]
    assert rows == [(100, 0.5, 30), (100, 1, 100), (150, 0.5, 30), (150, 1, 150), (200, 0.5, 30), (200, 1, 200)]
    assert [row["system_lambda"] for row in tables["differences"]] == [0, 70, 0, 120, 0, 170]
    assert "$150.00" in cli("sweep", "ruc-floor-2022", *vary).out


def test_a_row_is_the_summary_of_a_comparison():
    row = sced.sweep("evening-ramp", {"offers.swcap": np.array([60])}).sweep.iloc[0]
    summary = sced.compare("evening-ramp", rules=sced.load_rules().replace({"offers.swcap": 60})).summary
    assert row[summary.index].tolist() == summary.changed.tolist()


@pytest.mark.parametrize(
    ("case", "key", "values", "metric", "expected"),
    [
        ("firm-load-shed", "rules", "2018,2022", "rtordpa", [0, 4934]),
        ("firm-load-shed", "with", "none,NPRR1081", "rtordpa", [0, 8934]),
        ("ruc-adder", "without", [None, "NPRR626"], "rtordpa", [1, 0]),
        ("ruc-adder", "deployment.enabled", "true,false", "rtordpa", [1, 0]),
        ("ruc-adder", "lsl:OLD_STEAM", "500,2000", "rtordpa", [0.5, 2]),
        ("ruc-adder", "offer:FLEET", "30,[[0,0],[70000,70]]", "system_lambda", [30, 35]),
        ("ruc-adder", "fuel_index_price", "2,5", "peaker_net_margin", [36 / 12, 6 / 12]),
        ("ruc-adder", "load_multiplier", "0.9:1.1:0.1", "system_lambda", [51.4, 55, 58.6]),
        ("load-resources", "deployment.load_resource_bid", "[300,700],[350,350]", "rtordpa", [448.4, 350 - 79.6]),
        ("zonal-ramp", "zonal.ramp_minutes", "14", "ramp_limited_intervals", [1]),
    ],
)
def test_what_can_vary(case, key, values, metric, expected):
    assert sced.sweep(case, {key: values}).sweep[metric].tolist() == pytest.approx(expected)


def test_multipliers_reach_the_series():
    case = sced.load_case("texas-summer")
    usual = case.at("2018-07-19 10:20")
    moment = scaled(case, {"load_multiplier": 1.1, "wind_multiplier": 0.5}).at(usual.time)
    assert moment.buses.load_mw == pytest.approx(1.1 * usual.buses.load_mw)
    assert moment.resources.hsl == pytest.approx(np.where(usual.resources.type == "WIND", 0.5, 1) * usual.resources.hsl)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "nothing to sweep"),
        (("--vary", "offers.ruc_flor=1"), 'Did you mean "offers.ruc_floor"'),
        (("--vary", "load_multiplyer=1"), 'Did you mean "load_multiplier"'),
        (("--vary", "hsl:STEEM=1"), 'Did you mean "STEAM"'),
        (("--vary", "hsl:STEAM=big"), "big"),
        (("--vary", "with=NPRR1902"), "Did you mean"),
        (("--vary", "offers.swcap"), "key=a,b,c"),
        (("--vary", "offers.swcap="), "no values"),
        (("--vary", "offers.swcap=1,,2"), "empty value"),
        (("--vary", "offers.swcap=1,1.0"), "twice"),
        (("--vary", "offers.swcap=1", "--vary", "offers.swcap=2"), "twice"),
        (("--vary", "offers.swcap=high"), "must be a number"),
        (("--vary", "offers.swcap=5:1:1"), "first:last:step"),
        (("--vary", "offers.swcap=1:5:0"), "first:last:step"),
        (("--vary", "offers.swcap=1:1e12"), "first:last:step"),
        (("--vary", "load_multiplier=-1"), "at least 0"),
        (("--vary", "load_multiplier=nan"), "at least 0"),
        (("--vary", "wind_multiplier=2"), "no resource of type WIND"),
        (("--vary", "rules=2009,2018"), "some nodal"),
        (("--seeds", "1000000"), "the limit is 100,000"),
        (("--seeds", "2", "--jobs", "0"), "at least 1"),
        (("--seeds", "2", "--start", "noon"), "noon"),
    ],
)
def test_bad_input_is_refused_before_any_run(cli, options, message):
    ran = cli("sweep", "evening-ramp", *options)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_a_variant_that_fails_is_reported_and_the_rest_finish(cli, tmp_path):
    ran = cli("sweep", "ruc-adder", "--vary", "lsl:OLD_STEAM=500,2500,2000", "--out", tmp_path)
    assert ran.status == 1
    assert "Failed: lsl:OLD_STEAM=2500: " in ran.err
    saved = sced.load_result(tmp_path)
    assert saved.sweep.rtordpa.tolist() == pytest.approx([0.5, math.nan, 2], nan_ok=True)
    assert saved.failures.variant.tolist() == [2]


class Noting(Operator):
    """Notes each run in a list that its copies share."""

    def __init__(self, note):
        self.note = lambda step: note(step)

    def observe(self, step):
        self.note(step)


def test_a_stopped_sweep_goes_on_and_a_changed_one_does_not_reuse(tmp_path):
    floors, vary = [], {"offers.ruc_floor": [100, 150, 200]}
    options = {"out": tmp_path, "operators": [Noting(lambda step: floors.append(step.interval.rules.offers.ruc_floor))]}

    def stop(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sced.sweep("ruc-floor-2022", vary, progress=stop, **options)
    resumed = sced.sweep("ruc-floor-2022", vary, **options)
    assert (floors, resumed.reused) == ([100, 150, 200], 2)
    assert resumed.to_dict() == sced.sweep("ruc-floor-2022", vary).to_dict()

    next((tmp_path / "variants").iterdir()).write_text('{"metrics": {"system_lam')
    assert sced.sweep("ruc-floor-2022", vary, **options).reused == 2
    edited = sced.load_case("ruc-floor-2022").edit("resources", "GAS", offer=31)
    assert sced.sweep(edited, vary, **options).reused == 0
    assert sced.sweep("ruc-floor-2022", vary, end="2018-11-01 16:10", **options).reused == 0


def test_edited_code_is_run_again(cli, tmp_path):
    for price in (1, 2):
        (tmp_path / "rule.py").write_text(f"import adders\nordc = lambda *_: adders.ReserveAdders({price}, 0)\n")
        options = ("--vary", "ordc.voll=9000", "--code", tmp_path / "rule.py", "--out", tmp_path / "out", "--json")
        assert cli("sweep", "ruc-adder", *options).json["sweep"][0]["rtorpa"] == price


def fleet(count, **parameters):
    units = [{"resource": f"U{n}", "bus": "A", "hsl": 100, "offer": 20 + n, "reg_up": 1} for n in range(count)]
    buses = [{"bus": "A", "load_mw": 50 * count}]
    return sced.Case.from_tables(buses=buses, resources=units, parameters={"ordc.enabled": False, **parameters})


def test_every_variant_meets_the_same_draws():
    seen = {}

    def note(step):
        rules = step.interval.rules
        drawn = (tuple(step.moment.resources.status), step.forecast_error_mw)
        seen.setdefault(rules.simulation.seed, {}).setdefault(step.moment.buses.load_mw[0], []).append(drawn)

    case = fleet(20, **{"study.forced_outage_rate": 0.2, "study.repair_hours": 0.2})
    result = sced.sweep(case, {"load_multiplier": [1, 1.1]}, seeds=3, end="2018-11-01 16:20", operators=[Noting(note)])
    assert all(by_load[1000] == by_load[1100] for by_load in seen.values())
    assert len({tuple(by_load[1000]) for by_load in seen.values()}) == 3
    assert all(error for _, error in seen[0][1000]) and any("OUT" in status for status, _ in seen[0][1000])

    # Student's t for 95% and two degrees of freedom is 4.3027.
    runs = result.runs.set_index(["variant", "seed"]).system_lambda
    for table, values in ((result.sweep, runs[2]), (result.differences, runs[2] - runs[1])):
        half = 4.3027 * values.std() / math.sqrt(3)
        found = table.loc[1, ["system_lambda_low", "system_lambda", "system_lambda_high"]].tolist()
        assert found == pytest.approx([values.mean() - half, values.mean(), values.mean() + half], abs=1e-3)
    assert runs[2].std() > 0


def test_outages_have_their_rate_and_length_and_follow_the_name():
    case = fleet(300, **{"study.forced_outage_rate": 0.1, "study.repair_hours": 5})
    period = Period.of(case, case.rulebook, end="2018-11-21 16:00")

    def hourly(case):
        outages, times = ForcedOutages(case, case.rulebook, period), range(period.start, period.end, 3600)
        return np.array([outages.act(case.at(from_seconds(time)), []).resources.status == "OUT" for time in times])

    out = hourly(case)
    assert out.mean() == pytest.approx(0.1, abs=0.01)
    # A two-state process that is out now is out an hour later with the chance p + (1 - p) exp(-1 / (5 (1 - p))).
    assert out[1:][out[:-1]].mean() == pytest.approx(0.1 + 0.9 * math.exp(-1 / 4.5), abs=0.02)
    assert (hourly(case.replace(resources=case.frame("resources")[:9:-1])) == out[:, :9:-1]).all()


def test_cells_that_the_series_also_gives_can_be_varied():
    case = sced.Case.from_tables(
        buses=[{"bus": "A", "load_mw": 100}],
        resources=[
            {"resource": "CHEAP", "bus": "A", "hsl": 20, "offer": 0},
            {"resource": "G", "bus": "A", "hsl": 200, "offer": [[0, 0], [200, 200]]},
        ],
        series=[{"time": f"2018-11-01 16:0{minute}", "load_mw": 50, "status:CHEAP": "ON"} for minute in (0, 5)],
        parameters={"ordc.enabled": False},
    )
    swept = sced.sweep(case, vary={"load_mw:A": [100, 130], "status:CHEAP": ["ON", "OUT"]})
    # G's price is its MW: the series' 50 MW, with any 30 added, less CHEAP's 20.
    assert swept.sweep["system_lambda"].tolist() == [30, 50, 60, 80]


def test_a_wind_multiplier_moves_the_limits_that_a_case_gives_too():
    case = sced.Case.from_tables(
        buses=[{"bus": "A", "load_mw": 100}],
        resources=[
            {"resource": "W", "bus": "A", "type": "WIND", "hsl": 80, "hdl": 80, "offer": 0},
            {"resource": "G", "bus": "A", "hsl": 100, "offer": [[0, 0], [100, 100]]},
        ],
        series=[{"time": "2018-11-01 16:00", "hdl:W": 60}, {"time": "2018-11-01 16:05", "hdl:W": 60}],
    )
    # G gives what the wind's HDL leaves, at $1 for each MW: 100 - 60, and 100 - 30.
    swept = sced.sweep(case, {"wind_multiplier": [1, 0.5]})
    assert swept.sweep.system_lambda.tolist() == pytest.approx([40, 70])
