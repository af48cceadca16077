"""Newton's method on the prices.

Given lambda and the shadow prices, each unit's output is read off its own curve, so the dual has one unknown for
the balance and one for each constraint. It is concave and piecewise quadratic once every flat piece is given a slight
tilt. Each step solves the quadratic of the pieces now marginal, and goes toward its top exactly as far as helps. At the
end the tilt is taken out.

What a group's shadow prices leave of their cap is one more unknown, so that each group sums to its cap and none of it
is negative. The largest of each group is its *pivot*, which gives or takes whatever the others move by.

With Ancillary Services to buy, each unit has limits of its own too, and `block_newton.py` takes the steps.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from network.compiling import helper, kernel
from sced.arrays import Floats, Indices, Matrix, contiguous, given_or
from sced.dispatch import block_newton
from sced.dispatch.blocks import Arrangement, arranged
from sced.dispatch.problem import DispatchProblem, Optimum, Rows, Stack
from sced.dispatch.services import Awards, ServiceMarket
from sced.errors import SolverError

TILT = 1e-8
BALANCED_MW = 2e-8
# Curvature lent to directions in which no unit is marginal; the line search then finds the first that becomes so.
RIDGE = 1e-9
MOST_STEPS = 200
MOST_STEPS_PER_CONSTRAINT = 10
MOST_FREE_PRICES = 1_500
MOST_MOVES = 5
LAMBDA = 0


def solve(problem: DispatchProblem, start: Floats | None = None, awards: Awards | None = None) -> Optimum:
    """One optimum of the problem. Raises `SolverError` if it is not reached within the limit on steps."""
    count = 1 + len(problem.cap)
    start = np.zeros(count) if start is None else contiguous(start)
    if problem.supply.services is not None:
        return _solve_with_services(problem, problem.supply.services, start, awards)
    most_steps = MOST_STEPS + MOST_STEPS_PER_CONSTRAINT * count
    reached, filled_mw, prices = _ascend(
        problem.supply.stack, problem.rows, problem.group, problem.group_cap, start, most_steps
    )
    if not reached:
        raise SolverError("Newton's method did not converge.")
    return Optimum(filled_mw, prices)


def _solve_with_services(
    problem: DispatchProblem, services: ServiceMarket, start: Floats, awards: Awards | None
) -> Optimum:
    """On the demand curves near the last awards; again if the answer lies elsewhere; and at last on the whole."""
    demand = services.demand
    none = Awards(0 * services.price, np.zeros(demand.services), 0 * services.most_mw, np.zeros(services.room.shape))
    fitting = {name: part for name, part in vars(awards or none).items() if part.shape == getattr(none, name).shape}
    awards = replace(none, **fitting)
    for _ in range(MOST_MOVES):
        found = _solve_by_blocks(arrangement := arranged(problem, awards), start, awards)
        assert found.awards is not None
        moved = demand.stretches(services.total_mw(found.awards.mw)) - demand.stretches(services.total_mw(awards.mw))
        if arrangement.demand is demand or np.abs(moved).max() <= 1:
            return found
        start, awards = found.prices, found.awards
    return _solve_by_blocks(arranged(problem), start, awards)


def _solve_by_blocks(arrangement: Arrangement, start: Floats, awards: Awards) -> Optimum:
    problem, blocks = arrangement.problem, arrangement.blocks
    prices = arrangement.prices(np.append(start[0], start[1:].clip(0, problem.cap)), awards)
    # Only the awards are known from last time. Any other piece begins as its price would have it.
    margin = block_newton.margins(blocks, np.zeros(len(blocks.owner)), prices)[0]
    guess_mw = blocks.width_mw * np.clip(0.5 + margin / block_newton.FIRST_TILT, 0, 1)
    start_mw = np.minimum(given_or(arrangement.pieces(np.nan, awards.mw, np.nan, 0.0), guess_mw), blocks.width_mw)
    reached, filled_mw, prices = block_newton.ascend(blocks, prices, start_mw)
    if not reached:
        raise SolverError("Newton's method did not converge.")
    return arrangement.optimum(filled_mw, prices)


class Pieces(NamedTuple):
    """The stack with its tilt. `depth` is how far each piece's unit price stands above the piece's start.

    It is carried along, not worked out from the prices: a price of thousands has too few digits left for the tilt.
    """

    owner: Indices
    rise: Floats
    mw_per_dollar: Floats
    depth: Floats


@kernel
def _ascend(
    stack: Stack, rows: Rows, constraint_group: Indices, cap: Floats, start: Floats, most_steps: int
) -> tuple[bool, Floats, Floats]:
    """Whether the top was reached, the MW filled in each piece, and lambda followed by the shadow prices."""
    prices, group = _first_prices(constraint_group, cap, start)
    unit_price = np.zeros(rows.matrix.shape[1])
    for row in range(len(start)):
        _add_row(unit_price, prices[row], rows.matrix, row)
    count = len(stack.owner)
    pieces = Pieces(stack.owner, np.empty(count), np.empty(count), np.empty(count))
    for piece in range(count):
        flat = stack.rise[piece] == 0
        pieces.rise[piece] = TILT if flat else stack.rise[piece]
        pieces.mw_per_dollar[piece] = stack.width_mw[piece] / pieces.rise[piece]
        pieces.depth[piece] = unit_price[stack.owner[piece]] - stack.price[piece] + (TILT / 2 if flat else 0.0)

    reached = _climb(pieces, rows, prices, group, len(cap), most_steps)
    # Slide each marginal flat piece so that its price at its present fill is its true one, and climb again.
    for piece in range(count):
        if stack.rise[piece] == 0 and 0 < pieces.depth[piece] < TILT:
            pieces.depth[piece] += pieces.depth[piece] - TILT / 2
    reached = reached and _climb(pieces, rows, prices, group, len(cap), most_steps)

    filled_mw = np.empty(count)
    for piece in range(count):
        filled_mw[piece] = _filled(pieces, piece, 0.0) * pieces.mw_per_dollar[piece]
    return reached, filled_mw, prices[: len(start)].copy()


@helper
def _first_prices(constraint_group: Indices, cap: Floats, start: Floats) -> tuple[Floats, Indices]:
    """Lambda, the shadow prices and what each group has left of its cap; and the group of each of those."""
    prices, group = np.empty(len(start) + len(cap)), np.zeros(len(start) + len(cap), np.intp)
    prices[LAMBDA] = start[LAMBDA]
    for each in range(len(cap)):
        prices[len(start) + each], group[len(start) + each] = cap[each], each
    for row in range(1, len(start)):
        group[row] = constraint_group[row - 1]
        prices[row] = min(max(start[row], 0.0), prices[len(start) + group[row]])
        prices[len(start) + group[row]] -= prices[row]
    return prices, group


@helper
def _filled(pieces: Pieces, piece: int, deeper: float) -> float:
    """How far up its rise a piece is filled, were its price so much higher."""
    filled: float = min(max(pieces.depth[piece] + deeper, 0.0), pieces.rise[piece])
    return filled


@helper
def _add_row(total: Floats, weight: float, matrix: Matrix, row: int) -> None:
    """What is left of a cap comes after the matrix's rows, and moves no unit's price."""
    if row < len(matrix) and weight != 0:
        for unit in range(len(total)):
            total[unit] += weight * matrix[row, unit]


@helper
def _climb(pieces: Pieces, rows: Rows, prices: Floats, group: Indices, groups: int, most_steps: int) -> bool:
    for _ in range(most_steps):
        pivot = _pivots(prices, group, groups)
        gap_mw = _gaps(pieces, rows, pivot)
        # A price leaves zero only when its gap is the worst of all, which keeps each step's system small.
        worst, worst_mw = -1, BALANCED_MW
        for each in range(len(prices)):
            can_fall = each == LAMBDA or prices[each] > 0
            pulled_mw = abs(gap_mw[each]) if can_fall else gap_mw[each]
            if pulled_mw > worst_mw and (each == LAMBDA or prices[pivot[each]] > 0):
                worst, worst_mw = each, pulled_mw
        if worst < 0:
            return True
        free, count = np.zeros(len(prices), np.intp), 1
        for each in range(1, len(prices)):
            if pivot[each] != each and (prices[each] > 0 or each == worst):
                free[count], count = each, count + 1
        if count > MOST_FREE_PRICES:
            return False
        _step(pieces, rows.matrix, prices, pivot, gap_mw, free[:count])
    return False


@helper
def _pivots(prices: Floats, group: Indices, groups: int) -> Indices:
    """Each price's pivot. Lambda has none, so it is given a place beyond them all."""
    largest, pivot = np.zeros(groups, np.intp), np.full(len(prices), len(prices), np.intp)
    for each in range(1, len(prices)):
        if largest[group[each]] == 0 or prices[each] > prices[largest[group[each]]]:
            largest[group[each]] = each
    for each in range(1, len(prices)):
        pivot[each] = largest[group[each]]
    return pivot


@helper
def _gaps(pieces: Pieces, rows: Rows, pivot: Indices) -> Floats:
    """The dual's slope along each price: the MW by which its row falls short, less those of its pivot's."""
    output_mw, own_mw, gap_mw = np.zeros(rows.matrix.shape[1]), np.zeros(len(pivot) + 1), np.empty(len(pivot))
    for piece in range(len(pieces.owner)):
        output_mw[pieces.owner[piece]] += _filled(pieces, piece, 0.0) * pieces.mw_per_dollar[piece]
    for row in range(len(rows.targets)):
        met_mw = 0.0
        for unit in range(len(output_mw)):
            met_mw += rows.matrix[row, unit] * output_mw[unit]
        own_mw[row] = rows.targets[row] - met_mw
    for each in range(len(pivot)):
        gap_mw[each] = own_mw[each] - own_mw[pivot[each]]
    return gap_mw


@helper
def _step(pieces: Pieces, matrix: Matrix, prices: Floats, pivot: Indices, gap_mw: Floats, free: Indices) -> None:
    """Move the free prices in the Newton direction. One that it would push below zero stays out."""
    direction = _direction(pieces, matrix, pivot, gap_mw, free)
    for place in range(1, len(free)):
        if prices[free[place]] == 0 and direction[place] <= 0:
            for later in range(place + 1, len(free)):
                free[later - 1] = free[later]
            free = free[:-1]
            direction = _direction(pieces, matrix, pivot, gap_mw, free)
            break

    change, slope = np.zeros(len(prices) + 1), 0.0
    for place in range(len(free)):
        change[free[place]] = direction[place]
        change[pivot[free[place]]] -= direction[place]
        slope += gap_mw[free[place]] * direction[place]
    rate, longest = np.zeros(matrix.shape[1]), 1.0
    for each in range(len(prices)):
        _add_row(rate, change[each], matrix, each)
        if each != LAMBDA and prices[each] < -change[each] * longest:
            longest = prices[each] / -change[each]
    step = _best_step(pieces, rate, slope, longest)
    for piece in range(len(pieces.owner)):
        pieces.depth[piece] += step * rate[pieces.owner[piece]]
    for each in range(len(prices)):
        spent = each != LAMBDA and change[each] < 0 and prices[each] <= -change[each] * step * (1 + 1e-15)
        prices[each] = 0.0 if spent else prices[each] + step * change[each]


@helper
def _direction(pieces: Pieces, matrix: Matrix, pivot: Indices, gap_mw: Floats, free: Indices) -> Floats:
    """The Hessian spans some twenty powers of ten, so its root is built instead, a marginal unit at a time."""
    response = np.zeros(matrix.shape[1])
    for piece in range(len(pieces.owner)):
        if 0 <= pieces.depth[piece] <= pieces.rise[piece]:
            response[pieces.owner[piece]] += pieces.mw_per_dollar[piece]
    size = len(free)
    root, column, direction = np.zeros((size, size)), np.empty(size), np.empty(size)
    for place in range(size):
        root[place, place] = np.sqrt(RIDGE)
    for unit in range(len(response)):
        if response[unit] > 0:
            for place in range(size):
                own, other = free[place], pivot[free[place]]
                factor = matrix[own, unit] if own < len(matrix) else 0.0
                column[place] = (factor - (matrix[other, unit] if other < len(matrix) else 0.0)) * np.sqrt(
                    response[unit]
                )
            _rotate_in(root, column)

    for place in range(size):
        direction[place] = gap_mw[free[place]]
    for place in range(size):
        direction[place] /= root[place, place]
        for later in range(place + 1, size):
            direction[later] -= root[place, later] * direction[place]
    for place in range(size - 1, -1, -1):
        for later in range(place + 1, size):
            direction[place] -= root[place, later] * direction[later]
        direction[place] /= root[place, place]
    return direction


@helper
def _rotate_in(root: Matrix, column: Floats) -> None:
    """Givens rotations, after which `root.T @ root` has gained the column's product with itself."""
    for place in range(len(column)):
        length = np.sqrt(root[place, place] * root[place, place] + column[place] * column[place])
        cosine, sine = root[place, place] / length, column[place] / length
        for later in range(place, len(column)):
            kept, new = root[place, later], column[later]
            root[place, later], column[later] = cosine * kept + sine * new, cosine * new - sine * kept


@helper
def _slope_at(pieces: Pieces, rate: Floats, slope: float, step: float) -> float:
    lost = 0.0
    for piece in range(len(pieces.owner)):
        own_rate = rate[pieces.owner[piece]]
        moved = _filled(pieces, piece, step * own_rate) - _filled(pieces, piece, 0.0)
        lost += moved * (own_rate * pieces.mw_per_dollar[piece])
    return slope - lost


@helper
def _best_step(pieces: Pieces, rate: Floats, slope: float, longest: float) -> float:
    """Where the dual stops climbing, up to `longest`. Its slope falls linearly between the pieces' ends."""
    low, high, slope_low, slope_high = 0.0, longest, slope, _slope_at(pieces, rate, slope, longest)
    if slope_high >= -1e-9 * slope:
        return longest
    ends, count = np.empty(2 * len(pieces.owner)), 0
    for piece in range(len(pieces.owner)):
        own_rate = rate[pieces.owner[piece]]
        for distance in (-pieces.depth[piece], pieces.rise[piece] - pieces.depth[piece]):
            if abs(distance) < abs(own_rate) * longest and (distance > 0) == (own_rate > 0):
                ends[count], count = distance / own_rate, count + 1
    # Halve the ends that are left, as a quickselect does, until none lies between the two steps.
    while count:
        middle = ends[count // 2]
        slope_middle = _slope_at(pieces, rate, slope, middle)
        if slope_middle > 0:
            low, slope_low = middle, slope_middle
        else:
            high, slope_high = middle, slope_middle
        between = 0
        for end in range(count):
            if low < ends[end] < high:
                ends[between], between = ends[end], between + 1
        count = between
    return low + (high - low) * slope_low / (slope_low - slope_high)
