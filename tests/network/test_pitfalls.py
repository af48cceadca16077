"""Faults that DC models are prone to, each with its right answer."""

import pytest

import sced
from tests.markets import grid

CHEAP, DEAR = {"hsl": 500, "offer": 20}, {"hsl": 500, "offer": 50}


def parallel_flows(load_mw, second):
    return sced.run(
        grid({"A": 0, "B": load_mw}, [("A", "B", {}), ("A", "B", second)], [("A", CHEAP)])
    ).flows.flow_mw.tolist()


@pytest.mark.parametrize(("ends", "flow_mw"), [(("C", "A"), -80), (("A", "C"), 80)])
def test_shadow_price_is_positive_either_way_round(ends, flow_mw):
    result = sced.run(sced.load_case("loop-flow").edit("branches", "CA", from_bus=ends[0], to_bus=ends[1]))
    assert result.buses.lmp.tolist() == [20, 50, 80]
    assert result.constraints.loc["CA", ["shadow_price", "flow_mw"]].tolist() == [90, flow_mw]


def test_congestion_reaches_the_end_of_a_chain():
    lines = [("A", "B", {"limit_mw": 30}), ("B", "C", {}), ("C", "D", {})]
    result = sced.run(grid({"A": 0, "B": 50, "C": 0, "D": 50}, lines, [("A", CHEAP), ("B", DEAR)]))
    assert result.buses.lmp.tolist() == [20, 50, 50, 50]


def test_phase_shift():
    assert parallel_flows(100, {"shift_deg": 1.1459}) == pytest.approx([60, 40], abs=0.001)


def test_tap():
    assert parallel_flows(90, {"tap": 1.25}) == pytest.approx([50, 40])


def test_negative_reactance():
    assert parallel_flows(100, {"x_pu": -0.3}) == pytest.approx([150, -50])


def test_zero_reactance_is_refused_by_name():
    with pytest.raises(sced.InputError, match=r"L2\): x_pu is zero"):
        parallel_flows(100, {"x_pu": 0})


def test_reactances_that_cancel_are_refused():
    with pytest.raises(sced.InputError, match="reactances cancel"):
        parallel_flows(100, {"x_pu": -0.1})


def test_a_lone_bus_is_de_energised():
    result = sced.run(grid({"A": 0, "B": 100, "LONE": 30}, [("A", "B", {})], [("A", DEAR), ("LONE", CHEAP)]))
    assert (result.unserved_mw, result.gtbd_mw, result.system_lambda) == (30, 100, 50)
    assert result.resources.base_point.tolist() == [100, 0]
    assert "LONE" in result.warnings[0]


def test_a_de_energised_bus_takes_its_price_from_its_station():
    def at(station, kv, load_mw=0):
        return {"station": station, "kv": kv, "load_mw": load_mw}

    buses = {
        "A": at("S", 345, 100),
        "B": at("S", 138, 300),
        "SAME_KV": at("S", 138),
        "SAME_STATION": at("S", 69),
        "FAR": at("T", 69),
    }
    result = sced.run(grid(buses, [("A", "B", {"limit_mw": 10})], [("A", CHEAP), ("B", DEAR)]))
    assert result.buses.lmp.tolist() == [20, 50, 50, 35, 0.25 * 20 + 0.75 * 50]


def test_an_outage_that_splits_the_grid_is_skipped_and_listed():
    lines = [("A", "B", {}), ("A", "B", {}), ("B", "C", {})]
    lost = [("SPUR", "L3"), ("BOTH", "L1"), ("BOTH", "L2"), ("ONE", "L1")]
    outages = [{"contingency": name, "branch": branch} for name, branch in lost]
    result = sced.run(grid({"A": 0, "B": 0, "C": 10}, lines, [("A", CHEAP)], contingencies=outages))
    assert list(result.skipped_contingencies.index) == ["BOTH", "SPUR"]
    assert "BOTH, SPUR" in result.warnings[0]


def test_load_behind_too_small_a_line_is_priced_at_penalties_and_named():
    case = grid({"A": 0, "B": 100}, [("A", "B", {"limit_mw": 50, "max_shadow_price": 100})], [("A", CHEAP)])
    assert sced.run(case).constraints.loc["L1", ["violation_mw", "shadow_price"]].tolist() == [50, 100]
    # At the usual cap of $9,251 it is cheaper to run 50 MW short, where the next MW costs $4,500.
    result = sced.run(case.edit("branches", "L1", max_shadow_price=None))
    assert (result.under_generation_mw, result.system_lambda, list(result.constraints.index)) == (50, 4500, ["L1"])


@pytest.mark.parametrize(("kv", "cap"), [(345, 4500), (200, 3500), (100, 3500), (69, 2800)])
def test_contingency_cap_goes_by_the_higher_voltage_end(kv, cap):
    lines = [("A", "B", {"limit_mw": 80}), ("A", "B", {})]
    buses = {"A": {"kv": 13}, "B": {"kv": kv, "load_mw": 100}}
    case = grid(buses, lines, [("A", CHEAP), ("B", DEAR)], contingencies=[{"contingency": "C", "branch": "L2"}])
    assert sced.run(case).constraints.max_shadow_price.to_dict() == {"L1/C": cap}


def test_an_interface_limits_one_way_only():
    def run(weight):
        rows = [{"interface": "GTC", "branch": "L1", "weight": weight, "limit_mw": 30, "competitive": True}]
        rows.append({"interface": "GTC", "branch": "L2", "weight": -weight})
        return sced.run(
            grid({"A": 0, "B": 100}, [("A", "B", {}), ("B", "A", {})], [("A", CHEAP), ("B", DEAR)], interfaces=rows)
        )

    assert run(1).resources.base_point.tolist() == [30, 70]
    assert run(-1).resources.base_point.tolist() == [100, 0]


def test_an_open_line_takes_no_part():
    assert parallel_flows(100, {"in_service": False, "limit_mw": 0}) == [100, 0]
