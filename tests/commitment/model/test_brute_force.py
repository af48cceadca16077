"""The optimum against every commitment there is, each dispatched by a method that shares nothing with the product."""

import itertools
from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq, linprog

import sced

BID = 400.0


def hour(index):
    return f"2018-11-02 {index:02}:00"


def random_unit(random, name):
    lsl = int(random.integers(10, 50))
    return {
        "resource": name,
        "bus": "A",
        "status": str(random.choice(["ON", "OFF"])),
        "lsl": lsl,
        "hsl": lsl + int(random.integers(20, 90)),
        "startup_offer": int(random.integers(0, 1500)),
        "min_energy_offer": int(random.integers(10, 60)),
        "min_up_hours": int(random.integers(1, 4)),
        "min_down_hours": int(random.integers(1, 4)),
    }


def keeps_minimum_times(unit, on):
    states = [unit["status"] == "ON", *on]
    for at in range(1, len(states)):
        least = unit["min_up_hours"] if states[at] else unit["min_down_hours"]
        if states[at] != states[at - 1] and len(set(states[at : at + least])) > 1:
            return False
    return True


def histories(unit, hours):
    return [on for on in itertools.product((False, True), repeat=hours) if keeps_minimum_times(unit, on)]


def fixed_cost(unit, on):
    starts = sum(now and not before for before, now in itertools.pairwise([unit["status"] == "ON", *on]))
    return starts * unit["startup_offer"] + sum(on) * unit["lsl"] * unit["min_energy_offer"]


def net_cost(units, demand, **tables):
    bids = [
        {"id": "LOAD", "settlement_point": tables["buses"][-1]["bus"], "time": hour(index), "curve": [[mw, BID]]}
        for index, mw in enumerate(demand)
    ]
    case = sced.Case.from_tables(resources=units, energy_bids=bids, **tables)
    (summary,) = sced.dam(case, end=hour(len(demand)), gap=0).to_dict()["summary"]
    assert summary["gap"] == 0
    return summary["offer_cost"] - summary["bid_value"]


def sloped_hour(units, demand):
    """Offers less bids above LSL, from the price at which the running units meet demand."""
    lsl, hsl = (np.array([unit[name] for unit in units], dtype=float) for name in ("lsl", "hsl"))
    if lsl.sum() > demand:
        return np.inf
    low, high = (np.array([unit["offer"][end][1] for unit in units], dtype=float) for end in (0, 1))

    def share(price):
        return np.clip((price - low) / (high - low), 0, 1)

    def spare(price):
        return (lsl + share(price) * (hsl - lsl)).sum() - demand

    price = BID if spare(BID) <= 0 else brentq(spare, 0, BID, xtol=1e-12)
    area = share(price) * (hsl - lsl) * (low + share(price) * (high - low) / 2)
    return area.sum() - BID * (demand + spare(price))


def sloped_units(random, names):
    units = [random_unit(random, name) for name in names]
    for unit in units:
        price = int(random.integers(10, 50))
        unit["offer"] = [[unit["lsl"], price], [unit["hsl"], price + int(random.integers(5, 60))]]
    return units


def hourly_costs(units, demand):
    @cache
    def cost(index, running):
        return sloped_hour([unit for unit, on in zip(units, running, strict=True) if on], demand[index])

    return lambda plan: sum(cost(index, running) for index, running in enumerate(zip(*plan, strict=True)))


@pytest.mark.parametrize("seed", range(12))
def test_sloped_offers(seed):
    random = np.random.default_rng(seed)
    units, demand = sloped_units(random, "PQR"), random.integers(20, 220, 4).tolist()
    energy = hourly_costs(units, demand)
    plans = itertools.product(*(histories(unit, 4) for unit in units))
    best = min(energy(plan) + sum(map(fixed_cost, units, plan)) for plan in plans)
    assert net_cost(units, demand, buses=[{"bus": "A"}]) == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_a_train_with_transitions(seed):
    random = np.random.default_rng(100 + seed)
    units, demand = sloped_units(random, "XYZP"), random.integers(20, 200, 4).tolist()
    first = int(random.integers(-1, 3))
    for index, unit in enumerate(units[:3]):
        unit |= {"train": "CC", "status": "ON" if index == first else "OFF"}
    moves = {
        (0, -1),
        (1, 0),
        (2, 1),
        *(pair for pair in itertools.permutations(range(-1, 3), 2) if random.random() < 0.6),
    }
    energy, best = hourly_costs(units, demand), np.inf
    for states in itertools.product(range(-1, 3), repeat=4):
        steps = list(itertools.pairwise([first, *states]))
        train = [tuple(state == index for state in states) for index in range(3)]
        rests = [states[at : at + units[a]["min_down_hours"]] for at, (a, b) in enumerate(steps) if a >= 0 > b]
        if any(a != b and (a, b) not in moves for a, b in steps) or any(max(rest) >= 0 for rest in rests):
            continue
        if all(map(keeps_minimum_times, units, train)):
            start = [*(unit["startup_offer"] for unit in units[:3]), 0]
            cost = sum(max(start[b] - start[a], 0) for a, b in steps)
            cost += sum(units[state]["lsl"] * units[state]["min_energy_offer"] for state in states if state >= 0)
            best = min(best, *(cost + fixed_cost(units[3], on) + energy([*train, on]) for on in histories(units[3], 4)))
    name = ["X", "Y", "Z", None]
    transitions = [{"train": "CC", "from_resource": name[a], "to_resource": name[b]} for a, b in moves]
    assert net_cost(units, demand, buses=[{"bus": "A"}], transitions=transitions) == pytest.approx(best, abs=0.01)


def networked_day(units, plan, demand, limit_mw):
    """One linear program over output above LSL and load served. Load is at C, on a triangle of equal lines."""
    on, size = np.array(plan, dtype=float), len(demand)
    lsl, hsl, ramp = (np.array([unit[name] for unit in units]) for name in ("lsl", "hsl", "ramp_up"))
    on_ac = np.array([{"A": 2 / 3, "B": 1 / 3, "C": 0}[unit["bus"]] for unit in units])
    change = np.kron(np.eye(len(units)), (np.eye(size) - np.eye(size, k=-1)))
    known = np.array([[index > 0 or unit["status"] == "OFF" for index in range(size)] for unit in units]).ravel()
    rows = np.vstack([np.kron(on_ac, np.eye(size)), change[known], -change[known]])
    ramps = np.repeat(60 * ramp, size)[known]
    found = linprog(
        [*np.repeat([unit["offer"] for unit in units], size), *[-BID] * size],
        np.hstack([rows, np.zeros((len(rows), size))]),
        [*(limit_mw - (on_ac * lsl) @ on), *ramps, *ramps],
        np.hstack([np.tile(np.eye(size), len(units)), -np.eye(size)]),
        -lsl @ on,
        [(0, most) for most in (*((hsl - lsl)[:, None] * on).ravel(), *demand)],
    )
    return found.fun if found.success else np.inf


@pytest.mark.parametrize("seed", range(5))
def test_ramps_and_a_limited_line(seed):
    random = np.random.default_rng(200 + seed)
    units, demand = [random_unit(random, name) for name in "PQR"], random.integers(40, 240, 3).tolist()
    for unit, bus in zip(units, "ABC", strict=True):
        ramp = float(random.uniform(0.2, 0.8))
        unit |= {"bus": bus, "offer": int(random.integers(10, 70)), "ramp_up": ramp, "ramp_down": ramp}
    plans = itertools.product(*(histories(unit, 3) for unit in units))
    best = min(networked_day(units, plan, demand, 45) + sum(map(fixed_cost, units, plan)) for plan in plans)
    branches = [{"branch": a + b, "from_bus": a, "to_bus": b, "x_pu": 0.1} for a, b in ("AC", "AB", "BC")]
    branches[0]["limit_mw"] = 45
    buses = [{"bus": name} for name in "ABC"]
    assert net_cost(units, demand, buses=buses, branches=branches) == pytest.approx(best, abs=0.01)
