import numpy as np
import pytest
from scipy.optimize import linprog

import sced
from tests.zonal.markets import at, bid, cleared, deployed, market, prices


def block(name, mw, price, **cells):
    return {"bid": name, "qse": "LOADS", "mw": mw, "price": price, **cells}


def test_up_goes_cheapest_first_and_down_dearest_first():
    bids = [bid("A", [[50, 30]], [[50, 10]]), bid("B", [[0, 40], [100, 60]], [[0, 25], [100, 15]])]
    result = cleared([20, 100, -40, -120], bids)
    assert deployed(result) == {"A": [20, 50, 0, -20], "B": [0, 50, -40, -100]}
    assert prices(result) == [30, 50, 21, 10]


def test_up_is_recalled_before_down_is_deployed_and_the_reverse():
    result = cleared([80, 30, -20, -5, 10], [bid("UP", [[100, 40]]), bid("DOWN", down=[[100, 20]])])
    assert deployed(result) == {"UP": [80, 30, 0, 0, 10], "DOWN": [0, 0, -20, -5, 0]}


def test_down_takes_only_what_a_recall_at_full_rate_leaves():
    result = cleared([0], [bid("UP", [[100, 40]], ramp_up=5, initial_mw=100), bid("DOWN", down=[[100, 20]])])
    assert deployed(result) == {"UP": [30], "DOWN": [-30]}


def test_an_overlap_is_cleared():
    # 20 + x / 5 = 40 - x / 5 at x = 50.
    result = cleared([0], [bid("UP", [[0, 20], [100, 40]]), bid("DOWN", down=[[0, 40], [100, 20]])])
    assert (deployed(result), prices(result)) == ({"UP": [50], "DOWN": [-50]}, [30])


@pytest.mark.parametrize("solver", ["auto", "lp", "cvxpy"])
@pytest.mark.parametrize("price", [30, -1000, 2250])
def test_equal_prices_are_no_overlap(solver, price):
    bids = [bid("A", [[100, price]]), bid("B", [[300, price]], [[50, price]]), bid("C", down=[[150, price]])]
    result = sced.run_zonal(market([0, 40, -40], bids), solver=solver)
    assert deployed(result) == {"A": [0, 10, 0], "B": [0, 30, -10], "C": [0, 0, -30]}
    assert prices(result) == [price] * 3


def test_a_bul_that_does_not_fit_is_bypassed():
    loads = [block("BIG", 50, 35), block("SMALL", 10, 38), block("DEAR", 5, 99)]
    result = cleared([30, 55, 70], [bid("G", [[100, 40]])], balancing_load_bids=loads)
    taken = result.load_bids
    assert taken.deployed_mw.groupby("bid").apply(list).to_dict() == {
        "BIG": [0, 50, 50],
        "SMALL": [10, 0, 10],
        "DEAR": [0, 0, 0],
    }
    assert taken.index[taken.bypassed].tolist() == ["BIG", "SMALL"]
    assert (deployed(result)["G"], prices(result)) == ([20, 5, 10], [40, 40, 40])
    assert result.qses.loc["LOADS"].balancing_payment.tolist() == [100, 500, 600]


@pytest.mark.parametrize("price", [40, -1000])
def test_a_tied_bul_is_taken_if_it_fits_and_never_made_to_fit(price):
    bids = [bid("G", [[100, price]], [[100, price]])]
    result = cleared([50, 49], bids, balancing_load_bids=[block("L", 50, price)])
    assert (result.load_bids.deployed_mw.tolist(), deployed(result)["G"]) == ([50, 0], [0, 49])


def test_a_laar_is_split_and_has_no_ramp():
    loads = [block("L", 500, 35, kind="LaaR"), block("L", 0, 35, time=at(1))]
    result = cleared([300, 10], [bid("G", [[100, 40]], ramp_up=1)], balancing_load_bids=loads)
    assert (result.system.interrupted_mw.tolist(), prices(result)) == ([300, 0], [35, 40])


def test_an_exhausted_stack_prices_at_the_cap_or_the_floor():
    result = cleared([130, -80], [bid("G", [[100, 40]], [[50, 20]])])
    assert prices(result) == [2250, -1000]
    assert result.system[["under_generation_mw", "over_generation_mw"]].to_numpy().tolist() == [[30, 0], [0, 30]]


def two_zones(east_mw):
    buses = [{"bus": "W", "zone": "WEST"}, {"bus": "E", "zone": "EAST", "load_mw": 1}]
    bids = [bid("W", [[500, 20]], zone="WEST"), bid("E", [[east_mw, 50]], zone="EAST")]
    limit = {"constraint": "WE", "zone": "WEST", "limit_mw": 100}
    return {"bids": bids, "buses": buses, "zone_limits": [limit]}


def test_a_limit_between_zones_splits_the_mcpe():
    result = cleared([80, 150], **two_zones(100))
    assert result.zones.mcpe.groupby("zone").apply(list).to_dict() == {"EAST": [20, 50], "WEST": [20, 20]}
    assert result.constraints[["flow_mw", "shadow_price"]].to_numpy().tolist() == [[80, 0], [100, 30]]


def test_a_limit_is_violated_at_its_cap():
    rules = sced.load_rules("2009").replace({"zonal.shadow_price_cap": 200})
    result = cleared([150], rules=rules, **two_zones(20))
    assert (result.constraints.violation_mw.item(), prices(result)) == (30, [220, 20])


@pytest.mark.parametrize("seed", range(12))
def test_random_markets_agree_with_a_plain_linear_program(seed):
    """Up and Down as separate variables, with neither our curves nor our dispatch."""
    random = np.random.default_rng(seed)
    count, zones = 9, ["X", "Y", "Z"]
    zone, load = np.arange(count) % 3, random.uniform(10, 60, 3)
    down_price = random.uniform(0, 50, count)
    up_price, size = down_price + random.uniform(0, 20, count), random.uniform(60, 120, (2, count))
    rate, shift = random.uniform(4, 9, (2, count)), random.uniform(-1, 1, 3)
    bids = [
        bid(f"Q{i}", [[size[0, i], up_price[i]]], [[size[1, i], down_price[i]]], zone=zones[zone[i]])
        | {"ramp_up": rate[0, i], "ramp_down": rate[1, i]}
        for i in range(count)
    ]
    buses = [{"bus": f"B{name}", "zone": name, "load_mw": mw} for name, mw in zip(zones, load, strict=True)]
    limits = [{"constraint": "C", "zone": zones[i], "shift_factor": shift[i], "limit_mw": 5} for i in range(3)]
    result = cleared([], bids, buses=buses, zone_limits=limits)

    sign = np.repeat([1, -1], count)
    plain = linprog(
        np.append(up_price, -down_price),
        A_ub=[sign * np.tile(shift[zone], 2)],
        b_ub=[5 + shift @ load],
        A_eq=[sign],
        b_eq=[load.sum()],
        bounds=[(0, most) for most in np.minimum(size, 14 * rate).ravel()],
    )
    assert result.portfolios.deployed_mw.tolist() == pytest.approx(plain.x[:count] - plain.x[count:], abs=1e-5)
    assert prices(result) == pytest.approx(plain.eqlin.marginals + plain.ineqlin.marginals * shift, abs=1e-5)
