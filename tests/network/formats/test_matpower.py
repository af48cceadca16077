import numpy as np
import powerio
import pytest

import sced
from sced.case.finding import matpower_file

BUSES = ["400 3 0 0 0 0 1 1 0 345 1 1.1 0.9", "7 1 100 0 0 0 1 1 0 345 1 1.1 0.9"]
GENERATORS = ["400 0 0 0 0 1 100 1 300 0"]
BRANCHES = ["400 7 0 0.1 0 0 0 0 0 0 1 -360 360"]
COSTS = ["2 0 0 2 20 0"]


@pytest.fixture
def m_file(tmp_path):
    def write(buses=BUSES, generators=GENERATORS, branches=BRANCHES, costs=COSTS, tail=""):
        tables = {"bus": buses, "gen": generators, "branch": branches, "gencost": costs}
        body = "".join(
            f"mpc.{name} = [\n" + "".join(f"\t{row};\n" for row in rows) + "];\n" for name, rows in tables.items()
        )
        path = tmp_path / "grid.m"
        path.write_text(f"function mpc = grid\n% it's [a test]\nmpc.version = '2';\nmpc.baseMVA = 100;\n{body}{tail}\n")
        return path

    return write


def test_bus_numbers_are_the_users_own_and_a_rating_of_zero_is_unlimited(m_file):
    far = "1000054 1 5 0 0 0 1 1 0 345 1 1.1 0.9"
    result = sced.run(m_file([*BUSES, far], branches=[*BRANCHES, "7 1000054 0 0.1 0 0 0 0 0 0 1 -360 360"]))
    assert result.buses.lmp.to_dict() == {"400": 20, "7": 20, "1000054": 20}
    assert result.flows.flow_mw.to_dict() == {"400-7": 105, "7-1000054": 5}


def test_resistance_and_a_second_reference_bus_change_no_flow_and_tap_zero_is_one(m_file):
    branches = ["400 7 0.3 0.1 0 0 0 0 0 0 1 -360 360", "400 7 0 0.1 0 0 0 0 1.25 0 1 -360 360"]
    result = sced.run(m_file([BUSES[0], "7 3 90 0 0 0 1 1 0 345 1 1.1 0.9"], branches=branches))
    assert result.flows.flow_mw.tolist() == [50, 40]


def test_shunt_conductance_is_load(m_file):
    assert sced.run(m_file([BUSES[0], "7 1 100 0 1.3 0 1 1 0 345 1 1.1 0.9"])).resources.base_point.sum() == 101.3


def test_what_is_out_of_service_takes_no_part(m_file):
    path = m_file(
        [*BUSES, "9 4 50 0 0 0 1 1 0 345 1 1.1 0.9"],
        ["7 0 0 0 0 1 100 0 300 0", "9 0 0 0 0 1 100 1 300 0", *GENERATORS],
        [*BRANCHES, "400 7 0 0.1 0 1 0 0 0 0 0 -360 360", "7 9 0 0.1 0 0 0 0 0 0 1 -360 360"],
        ["2 0 0 2 1 0", "2 0 0 2 2 0", *COSTS],
    )
    result = sced.run(path)
    assert (result.system_lambda, result.unserved_mw) == (20, 0)
    assert result.resources.base_point.to_dict() == {"G1": 0, "G3": 100}


def test_padded_and_rounded_cost_rows(m_file):
    costs = ["1 0 0 2 0 0 60 600 0 0 0 0", "1 0 0 4 0 0 10 200 20 399.99999 300 5999.99999"]
    result = sced.run(m_file(generators=["400 0 0 0 0 1 100 1 60 0", *GENERATORS], costs=costs))
    assert (result.system_lambda, result.resources.base_point.tolist()) == (20, [60, 40])


def test_a_real_fall_in_cost_is_refused_by_name(m_file):
    with pytest.raises(sced.InputError, match=r"generator G1 at bus 400: its marginal cost falls from \$20 to \$10"):
        sced.load_case(m_file(costs=["1 0 0 3 0 0 100 2000 300 4000"]))


@pytest.mark.parametrize(
    ("tail", "load_mw"),
    [
        ("mpc.bus(:, 3) = mpc.bus(:, 3) / 1000;", 0.1),
        ("mpc.bus(2, 3) = 2^3 * -(-5), unused = anything(1, :);", 40),
        ("define_constants; pf = 0.6; mpc.bus(:, [PD QD]) = ...\n mpc.bus(:, [PD, QD]) .* sin(acos(pf));", 80),
        ("[a, b, c, d, e, f, P] = idx_bus; mpc.bus(2, P) = 7;", 7),
        ("halved = 0;\nif halved\n if 1, x = 1; end\n mpc.bus(2, 3) = 50;\nend", 100),
        ("halved = 1;\nif halved\n mpc.bus(2, 3) = 50;\nend", 50),
        ("return\nmpc.bus(2, 3) = 50;", 100),
        ("%{\nmpc.bus(2, 3) = 50;\n%}", 100),
    ],
)
def test_closing_statements_are_applied(m_file, tail, load_mw):
    assert sced.load_case(m_file(tail=tail)).buses.load_mw.sum() == pytest.approx(load_mw)


@pytest.mark.parametrize("cells", ["200/2 0", "200 / 2 0", "101 - 1 -3", "(50 + 50) +1", "1e2*1, 0", "sqrt( 1e4 ) 0"])
def test_arithmetic_in_a_table(m_file, cells):
    case = sced.load_case(m_file([BUSES[0], f"7 1 {cells} 0 0 1 1 0 345/sqrt(3) 1 1.1 0.9"]))
    assert (case.buses.load_mw[1], case.buses.kv[1]) == pytest.approx((100, 199.186), abs=0.001)


@pytest.mark.parametrize(
    "tail",
    [
        "mpc = scale_load(2, mpc);",
        "eval('x');",
        "mpc.gen(1, :) = [];",
        "mpc.bus(3, 3) = 1;",
        "mpc.bus(:, 3) = 2^3^2;",
        "k = find(mpc.bus(:, 3)); mpc.bus(k, 3) = 0;",
        "for k = 1:2, mpc.bus(k, 3) = 0; end",
        "if 0, x = 1; else, mpc.bus(2, 3) = 0; end",
        "mpc.baseMVA = __import__('os');",
    ],
)
def test_a_statement_that_cannot_be_applied_is_refused(m_file, tail):
    with pytest.raises(sced.InputError, match="line 18: this file has code that cannot be applied"):
        sced.load_case(m_file(tail=tail))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"buses": [BUSES[0], "7 1 100 0 0 1 1 0 345 1 1.1 0.9"]}, "mpc.bus, row 2: it has 12 cells"),
        ({"buses": [BUSES[0], BUSES[1].replace("100", "1OO")]}, "mpc.bus, row 2: .* is not all numbers"),
        ({"buses": [*BUSES, BUSES[1]]}, 'mpc.bus, row 3: bus "7" is given twice'),
        ({"generators": ["8 0 0 0 0 1 100 1 300 0"]}, 'mpc.gen, row 1: there is no bus "8"'),
        ({"generators": GENERATORS * 2}, "1 rows for 2 generators"),
        ({"costs": ["2 0 0 3 20 0"]}, "NCOST calls for 3 numbers"),
        ({"tail": "mpc.dcline = [400 7 1"}, "is the file cut short"),
    ],
)
def test_a_fault_is_named_by_its_row(m_file, tables, words):
    with pytest.raises(sced.InputError, match=words):
        sced.load_case(m_file(**tables))


@pytest.mark.parametrize(("states", "price"), [("1 500 1", 20), ("0 500 1", 50), ("1 500 0", 50), ("1 60 1", 50)])
def test_a_switch_carries_up_to_its_rating_when_closed(m_file, states, price):
    path = m_file(
        generators=[*GENERATORS, "7 0 0 0 0 1 100 1 300 0"],
        branches=["400 7 0 0.1 0 30 0 0 0 0 1 -360 360"],
        costs=[*COSTS, "2 0 0 2 50 0"],
        tail=f"mpc.switch = [400 7 0 0 {states}];",
    )
    assert sced.run(path).buses.lmp["7"] == pytest.approx(price)


def test_ramps_and_start_costs_are_kept_under_a_market_too(m_file):
    path = m_file(generators=[GENERATORS[0] + " 0 0 0 0 0 0 0 40 90 0 0"], costs=["2 1500 0 2 20 0"])
    units = sced.import_grid(path, market=True).resources
    assert (units.ramp_up[0], units.ramp_down[0], units.startup_cost[0]) == (4, 4, 1500)


def test_shortage_costs_the_cap_from_the_first_megawatt(m_file):
    assert sced.run(m_file(generators=["400 0 0 0 0 1 100 1 99 0"])).system_lambda == 9001


@pytest.mark.parametrize("endless", ["1e9", "1e12", "Inf"])
def test_an_endless_limit_is_more_than_the_grid_can_use(m_file, endless):
    """G1 serves the 100 MW at 40 + 2 * 0.1 * 100."""
    result = sced.run(m_file(generators=[f"400 0 0 0 0 1 100 1 {endless} -{endless}"], costs=["2 0 0 3 0.1 40 0"]))
    assert (result.system_lambda, result.resources.base_point["G1"]) == pytest.approx((60, 100))
    assert "The infinite limits of G1 are taken as 101 MW" in result.warnings[0]


def test_any_status_above_zero_is_in_service(m_file):
    path = m_file(generators=[f"400 0 0 0 0 1 100 {status} 300 0" for status in (-1, 2)], costs=COSTS * 2)
    assert sced.load_case(path).resources.status.tolist() == ["OFF", "ON"]


def test_an_unknown_cost_model_is_refused(m_file):
    with pytest.raises(sced.InputError, match="G1 has cost model 3"):
        sced.load_case(m_file(costs=["3 0 0 2 20 0 50 50"]))


@pytest.mark.parametrize(("rating", "degrees", "warned"), [(0, 1, True), (18, 1, True), (17, 1, False), (0, 0, False)])
def test_an_angle_limit_that_could_bind_is_named(m_file, rating, degrees, warned):
    """One degree across 0.1 pu is 17.45 MW."""
    case = sced.load_case(m_file(branches=[f"400 7 0 0.1 0 {rating} 0 0 0 0 1 -{degrees} {degrees}"]))
    assert any("Limits on angles" in warning for warning in case.warnings) == warned


def test_an_extension_that_is_not_applied_is_named(m_file):
    case = sced.load_case(m_file(tail="mpc.if.map = [1 1];\nmpc.if.lims = [1 -10 10];\n% mpc.A = [1];"))
    assert case.warnings == ("grid.m: Its interface limits (mpc.if) are not applied.",)
    case = sced.load_case(m_file(tail="mpc.busdc = [1 1];\nmpc.branchdc = [1 2];\nmpc.own = [1];\nmpc.storage = [];"))
    assert ["mpc.busdc" in case.warnings[0], case.warnings[1].endswith(": mpc.own."), len(case.warnings)] == [1, 1, 2]


@pytest.mark.parametrize(("name", "load_mw"), [("case533mt_lo", None), ("case141", 0.85 * 14.0525), ("case16am", 28.7)])
def test_the_packages_grids_that_hold_code(name, load_mw):
    """case141 lists 14,052.5 kVA at a power factor of 0.85, and case16am 28,700 kW."""
    result = sced.run(f"matpower:{name}")
    assert result.unserved_mw == 0
    if load_mw is None:
        assert result.interval.case.base_mva == 50 / 3
    else:
        assert result.gtbd_mw == pytest.approx(load_mw)


@pytest.mark.parametrize("squeeze", [1.0, 0.9])
@pytest.mark.parametrize("name", ["case30", "case118", "case300", "case_ACTIVSg2000"])
def test_lmps_equal_pypowers(name, squeeze):
    """None is congested as shipped, so each is also run with its fullest meshed line cut to 90% of its flow."""
    from pypower.api import ppoption, rundcopf

    from network import bridges

    path = matpower_file(name)
    case, theirs = sced.load_case(path), powerio.parse(path).value.to_ppc()
    if squeeze < 1:
        free = sced.run(case)
        grid = free.interval.transmission.topology.network.grid
        flow_mw = free.flows.flow_mw.abs().to_numpy() * ~bridges(grid, grid.in_service)
        fullest, limit_mw = np.argsort(-flow_mw)[:1], case.branches.limit_mw.copy()
        limit_mw[fullest] = theirs["branch"][fullest, 5] = squeeze * flow_mw[fullest]
        case = case.replace(branches=case.branches.to_columns() | {"limit_mw": limit_mw})
    # PYPOWER reads a rating of 0 as unlimited only while some other line has a rating.
    theirs["branch"][theirs["branch"][:, 5] == 0, 5] = 99_999
    solved, ours = rundcopf(theirs, ppoption(VERBOSE=0, OUT_ALL=0)), sced.run(case)
    assert solved["success"]
    assert squeeze == 1 or ours.constraints.shadow_price.max() > 0.1
    np.testing.assert_allclose(ours.buses.lmp, solved["bus"][:, 13], atol=0.01, rtol=0)
