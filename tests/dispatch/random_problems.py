"""Seeded array problems that are hard on purpose: round numbers make ties, repeats and exact fits common."""

from dataclasses import replace

import numpy as np

from curves import Curves
from sced.dispatch.problem import BalancePenalty, DispatchProblem, Supply
from sced.dispatch.services import Demand, ServiceMarket

PENALTY = BalancePenalty(np.array([5, 10, 50, np.inf]), np.array([250.0, 300, 1000, 9001]), -250.0)
PRICES = [-250, -249.99, 0, 0, 20, 20, 20, 35, 50, 250, 1000, 8999.99, 9000]


def random_problem(seed, most_units=12, most_constraints=6):
    random = np.random.default_rng(seed)
    units, constraints = random.integers(1, most_units + 1), random.integers(0, most_constraints + 1)
    curves = []
    for _ in range(units):
        count = random.integers(2, 6)
        mw = np.sort(random.choice([0, 1, 20, 50, 51, 100, 200], count))
        price = (
            np.sort(random.choice(PRICES, count)) if random.random() < 0.6 else np.full(count, random.choice(PRICES))
        )
        curves.append(list(zip(mw, price, strict=True)))
    low = random.choice([0.0, 0, 20, -50], units)
    high = low + random.choice([0.0, 50, 100, 100, 200], units)
    demand = np.round(random.uniform(low.sum() - 30, high.sum() + 60), -1)
    if random.random() < 0.5:
        shift = random.choice([-1, -0.5, 0, 0, 0.5, 1], (constraints, units))
    else:
        shift = random.uniform(-0.6, 0.6, (constraints, units))
    room = np.round(shift @ random.uniform(low, high + 1e-9) + random.choice([0, 0, 20, -20], constraints), -1)
    if constraints > 1 and random.random() < 0.4:
        shift[1], room[1] = shift[0], room[0]
    cap = random.choice([30.0, 2800, 4500, 9251], constraints)
    overload = random.integers(0, constraints // 2 + 1, constraints) if seed % 2 else np.arange(constraints)
    return DispatchProblem(
        Supply(Curves.of(curves), low, high, float(demand), PENALTY), shift, room, cap[overload], overload
    )


def with_services(problem, seed):
    """Three upward services, the second of two kinds, and a downward one, limited by ramps, charge and links."""
    random, supply = np.random.default_rng([seed, 1]), problem.supply
    units = len(supply.low_mw)
    unit = np.sort(random.integers(0, units, random.integers(0, 4 * units + 1)))
    kind, block = random.integers(0, 5, len(unit)), random.integers(0, 3, len(unit))
    up, down = kind < 4, kind == 4
    weight = [up, down, 5 / 7 * (kind == 0), 5 / 7 * down, np.array([0.5, 0.5, 0.25, 4, 0])[kind], block == 0]
    stores = random.random(units) < 0.3
    room = [
        supply.high_mw + random.choice([0, 0, 30], units),
        -supply.low_mw + random.choice([0, 0, 30], units),
        supply.high_mw,
        -supply.low_mw,
        np.where(stores, np.maximum(random.choice([0, 5, 40], units), supply.low_mw / 12), np.inf),
        random.choice([10, 20, np.inf], units),
    ]
    curves = []
    for _ in range(4):
        count = random.integers(2, 6)
        prices = np.sort(random.choice([0.01, 2, 15, 15, 30, 250, 1000, 5000, 9052], count))[::-1]
        curves.append(list(zip(np.sort([0, *random.choice([0, 10, 20, 50, 130], count - 1)]), prices, strict=True)))
    if seed % 3 == 0:
        curves[2] = [(0.5 * step, round(3000 * 0.97**step, 2)) for step in range(400)]
    demand = Demand(Curves.of(curves).segments(np.zeros(4), Curves.of(curves).mw[:, -1]), 4)
    services = ServiceMarket(
        unit=unit,
        kind=kind,
        width_mw=random.choice([0.0, 5, 10, 10, 20, 50], len(unit)),
        price=random.choice([0.0, 0, 2, 2, 15, 30, 250, 1999.99], len(unit)),
        weight=np.column_stack(weight) * 1.0,
        on_output=np.tile([1, -1, 1, -1, 1 / 12, 0], (units, 1)),
        room=np.column_stack(room),
        service_of_kind=np.array([0, 1, 1, 2, 3]),
        capped=np.array([[False, False, True, False, False]]),
        most_mw=random.choice([0.0, 10, 500], 1),
        demand=demand,
        given_mw=np.minimum(random.choice([0.0, 0, 10], 4), demand.width_mw),
    )
    return replace(problem, supply=replace(supply, services=services))
