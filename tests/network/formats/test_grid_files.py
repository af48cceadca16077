import itertools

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


def test_a_closing_statement_is_applied(m_file):
    assert sced.run(m_file(tail="mpc.bus(:, 3) = mpc.bus(:, 3) / 1000;")).gtbd_mw == 0.1


@pytest.mark.parametrize(
    "tail", ["mpc = scale_load(2, mpc);", "mpc.gen(1, 8) = 0;", "mpc.baseMVA = 10 * 2;", "eval('x');"]
)
def test_a_statement_that_cannot_be_applied_is_refused(m_file, tail):
    with pytest.raises(sced.InputError, match="code that cannot be applied"):
        sced.load_case(m_file(tail=tail))


def test_shortage_costs_the_cap_from_the_first_megawatt(m_file):
    assert sced.run(m_file(generators=["400 0 0 0 0 1 100 1 99 0"])).system_lambda == 9001


@pytest.mark.parametrize("endless", ["1e9", "1e12", "Inf"])
def test_an_endless_limit_is_more_than_the_grid_can_use(m_file, endless):
    """G1 serves the 100 MW at 40 + 2 * 0.1 * 100."""
    result = sced.run(m_file(generators=[f"400 0 0 0 0 1 100 1 {endless} -{endless}"], costs=["2 0 0 3 0.1 40 0"]))
    assert (result.system_lambda, result.resources.base_point["G1"]) == pytest.approx((60, 100))
    assert "The endless limits of G1 are taken as 101 MW" in result.warnings[0]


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


@pytest.fixture
def raw_file(tmp_path):
    """90 MW from bus 1 to bus 2, over a line of 0.1 pu and this transformer."""

    def write(transformer, corrections=()):
        sections = {
            "BUS": [f"{n},'B{n}',138.0,{3 if n == 1 else 1},1,1,1,1.0,0.0" for n in (1, 2, 3)],
            "LOAD": ["2,'1',1,1,1,90.0,0,0,0,0,0,1"],
            "FIXED SHUNT": [],
            "GENERATOR": ["1,'1',50,0,99,-99,1.0,0,100,0,1,0,0,1,1,100,200,0"],
            "BRANCH": ["1,2,'1',0.0,0.1,0.0,0,0,0,0,0,0,0,1"],
            "TRANSFORMER": transformer,
            **{name: [] for name in ("AREA", "TWO-TERMINAL DC", "VSC DC LINE")},
            "IMPEDANCE CORRECTION": corrections,
        }
        lines = ["0, 100.0, 33, 0, 0, 60.0", "title", "title"]
        for name, following in itertools.pairwise([*sections, "MULTI-TERMINAL DC"]):
            lines += [*sections[name], f"0 / END OF {name} DATA, BEGIN {following} DATA"]
        (tmp_path / "grid.raw").write_text("\n".join([*lines, "Q\n"]))
        return tmp_path / "grid.raw"

    return write


def winding(ratio=1.0, kv=0, degrees=0, table=0):
    return f"{ratio},{kv},{degrees},0,0,0,0,0,1.1,0.9,1.1,0.9,33,{table},0,0"


@pytest.mark.parametrize(("status", "through_mw"), [(1, 30), (2, 0), (3, 30), (4, 0)])
def test_a_three_winding_transformer_becomes_a_star(raw_file, status, through_mw):
    """Between windings 1 and 2 it is 0.2 pu. Statuses 2, 3 and 4 open winding 2, 3 and 1 alone."""
    head = f"1,2,3,'1',1,1,1,0,0,2,'T',{status},1,1.0", "0,0.2,100.0,0,0.3,100.0,0,0.25,100.0,1.0,0.0"
    flows = sced.run(raw_file([*head, *[winding()] * 3])).flows.flow_mw.to_dict()
    assert flows == {"1-2": 90 - through_mw, "1-STAR_1": through_mw, "2-STAR_1": -through_mw, "3-STAR_1": 0}


@pytest.mark.parametrize(
    ("codes", "impedance", "first", "second", "line_mw"),
    [
        ("1,2", "0,0.1,50", winding(), "1,0", 60),
        ("2,1", "0,0.16,100", winding(172.5), "138,0", 60),
        ("3,1", "0,0.16,100", winding(kv=172.5), "1,138", 60),
        ("1,1", "0,0.16,100", winding(), "1.25,0", 60),
        ("1,1", "0,0.2,100", winding(degrees=1.1459), "1,0", 66.667),
    ],
)
def test_a_transformer_in_each_of_psses_units(raw_file, codes, impedance, first, second, line_mw):
    """Each is 0.2 pu. A shift of 0.02 radians drives 0.02 / 0.3 pu round the loop."""
    path = raw_file([f"1,2,0,'1',{codes},1,0,0,2,'T',1,1,1.0", impedance, first, second])
    assert sced.run(path).flows.flow_mw["1-2"] == pytest.approx(line_mw, abs=0.001)


def test_an_impedance_correction_table_is_named(raw_file):
    path = raw_file(["1,2,0,'1',1,1,1,0,0,2,'T',1,1,1.0", "0,0.2,100", winding(table=1), "1,0"], ["1,0.9,2,1.1,2"])
    assert "Impedance correction tables are not applied" in sced.load_case(path).warnings[0]


@pytest.mark.parametrize(("kind", "name"), [("powerworld", "g.aux"), ("pandapower-json", "g.json"), ("pypsa-csv", "g")])
def test_other_formats_give_the_same_prices(kind, name, tmp_path):
    source = matpower_file("case30")
    powerio.emit(powerio.parse(source), kind, tmp_path / name)
    assert sced.run(tmp_path / name).buses.lmp.tolist() == pytest.approx(sced.run(source).buses.lmp.tolist(), abs=1e-4)


def test_a_grid_with_no_costs_says_so(tmp_path):
    powerio.emit(powerio.parse(matpower_file("case9")), "psse", tmp_path / "g.raw")
    assert "gives no cost for G1, G2, G3" in sced.run(tmp_path / "g.raw").warnings[0]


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
