"""Seeded array problems that are hard on purpose: round numbers make ties, repeats and exact fits common."""

import numpy as np

from curves import Curves
from sced.dispatch.problem import BalancePenalty, DispatchProblem, Supply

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
