"""Newton's method on the joint prices, when units have limits of their own.

Given the joint prices, each unit's block is solved by itself, by Newton's method on the prices of its limits. A step in
the joint prices then takes in how those would follow. Flat pieces are tilted about their last fill, less in each round,
until the tilt no longer moves a price: the proximal point method, whose answer is exact.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from network.compiling import helper, kernel, light_helper
from sced.arrays import Flags, Floats, Indices, Matrix
from sced.dispatch.blocks import Blocks

# In $/MWh over a piece's width. The rounds end when the tilt has moved no piece's price by more than `SETTLED`.
FIRST_TILT, LEAST_TILT, SETTLED = 0.3, 1e-8, 1e-9
# What the blocks leave unbalanced adds up in the joint rows, so theirs is much the smaller.
BALANCED_MW, BLOCK_BALANCED_MW = 2e-8, 1e-10
# Curvature lent to directions in which no piece is marginal; the line search then finds the first that becomes so.
RIDGE = 1e-9
# What is left of a column that is less than this share of it is rounding.
DEPENDENT = 1e-9
MOST_ROUNDS, MOST_STEPS, MOST_BLOCK_STEPS, MOST_TRIES = 60, 1000, 200, 80


class Tilted(NamedTuple):
    rise: Floats
    mw_per_dollar: Floats


class Point(NamedTuple):
    """`depth` is how far each piece's price stands above its start. `gap_mw` is how far each row is under its target.

    Depth is carried along, not worked out from the prices: a price of thousands has too few digits left for the tilt.
    """

    prices: Floats
    depth: Floats
    filled_mw: Floats
    gap_mw: Floats


class Scratch(NamedTuple):
    """Room for one block's step, so that none is allocated for each."""

    free: Indices
    root: Matrix
    column: Floats
    direction: Floats
    rate: Floats


@kernel
def ascend(blocks: Blocks, start_prices: Floats, start_mw: Floats) -> tuple[bool, Floats, Floats]:
    """Whether the optimum was reached, the MW filled in each piece, and each row's price."""
    count, rows, limits = len(blocks.owner), len(blocks.targets), blocks.weight.shape[1]
    here = Point(
        start_prices.copy(), _piece_prices(blocks, start_prices) - blocks.price, start_mw.copy(), np.zeros(rows)
    )
    there = Point(np.empty(rows), np.empty(count), np.empty(count), np.empty(rows))
    tilted, centre = Tilted(blocks.rise.copy(), np.empty(count)), np.zeros(count)
    scratch = Scratch(
        np.empty(limits, np.intp), np.empty((limits, limits)), np.empty(limits), np.empty(limits), np.empty(count)
    )
    tilt = FIRST_TILT
    for round_ in range(MOST_ROUNDS):
        for piece in range(count):
            here.depth[piece] -= (tilted.rise[piece] - blocks.rise[piece]) * centre[piece]
            tilted.rise[piece] = blocks.rise[piece] if blocks.rise[piece] > 0 else tilt
            tilted.mw_per_dollar[piece] = blocks.width_mw[piece] / tilted.rise[piece]
            centre[piece] = here.filled_mw[piece] / max(blocks.width_mw[piece], 1e-300)
            here.depth[piece] += (tilted.rise[piece] - blocks.rise[piece]) * centre[piece]
        if not _climb(blocks, tilted, here, there, scratch, 100 * tilt if round_ == 0 else 10 * tilt):
            break
        moved = 0.0
        for piece in range(count):
            if blocks.rise[piece] == 0 and blocks.width_mw[piece] > 0:
                moved = max(moved, abs(here.filled_mw[piece] / blocks.width_mw[piece] - centre[piece]))
        if moved * tilt <= SETTLED:
            return True, here.filled_mw, here.prices
        tilt = max(tilt * min(max(moved, 0.01), 0.2), LEAST_TILT)
    return False, here.filled_mw, here.prices


@kernel
def margins(blocks: Blocks, filled_mw: Floats, prices: Floats) -> tuple[Floats, Floats]:
    """How far each piece's price is above its cost at this fill, and how far each row is above its target."""
    margin, gap_mw = _piece_prices(blocks, prices), np.empty(len(prices))
    for piece in range(len(margin)):
        margin[piece] -= blocks.price[piece] + blocks.rise[piece] * filled_mw[piece] / max(
            blocks.width_mw[piece], 1e-300
        )
    for block in range(len(blocks.first_row) - 1):
        _block_gaps(blocks, block, filled_mw, gap_mw)
    _joint_gaps(blocks, filled_mw, gap_mw)
    return margin, -gap_mw


@kernel
def independent_rows(blocks: Blocks, pieces: Flags, rows: Flags, joint: Indices) -> Flags:
    """Which `rows` those before them do not span, over these `pieces`. The blocks' come first, then `joint`."""
    own_root, root = _roots(blocks, pieces.astype(np.float64), rows, joint)
    independent = np.zeros(len(rows), np.bool_)
    for place in range(len(joint)):
        independent[joint[place]] = root[place, place] != 0
    for block in range(len(blocks.first_row) - 1):
        for row in range(blocks.first_row[block], blocks.first_row[block + 1]):
            independent[row] = own_root[row, row - blocks.first_row[block]] != 0
    return independent


@helper
def _piece_prices(blocks: Blocks, prices: Floats) -> Floats:
    by_owner, by_piece = np.zeros(blocks.matrix.shape[1]), np.empty(len(blocks.owner))
    for row in range(len(blocks.matrix)):
        if prices[row] != 0:
            for owner in range(len(by_owner)):
                by_owner[owner] += prices[row] * blocks.matrix[row, owner]
    for piece in range(len(by_piece)):
        by_piece[piece] = by_owner[blocks.owner[piece]]
    for block in range(len(blocks.first_row) - 1):
        for row in range(blocks.first_row[block], blocks.first_row[block + 1]):
            if prices[row] != 0:
                _add_own_row(blocks, block, row, prices[row], by_piece)
    return by_piece


@light_helper
def _add_own_row(blocks: Blocks, block: int, row: int, price: float, by_piece: Floats) -> None:
    for piece in range(blocks.first_piece[block], blocks.first_piece[block + 1]):
        by_piece[piece] += price * blocks.weight[piece, row - blocks.first_row[block]]


@light_helper
def _block_gaps(blocks: Blocks, block: int, filled_mw: Floats, gap_mw: Floats) -> None:
    first = blocks.first_row[block]
    for row in range(first, blocks.first_row[block + 1]):
        own_mw = blocks.targets[row]
        for piece in range(blocks.first_piece[block], blocks.first_piece[block + 1]):
            own_mw -= blocks.weight[piece, row - first] * filled_mw[piece]
        gap_mw[row] = own_mw


@helper
def _joint_gaps(blocks: Blocks, filled_mw: Floats, gap_mw: Floats) -> None:
    by_owner_mw = np.zeros(blocks.matrix.shape[1])
    for piece in range(len(filled_mw)):
        if filled_mw[piece] != 0:
            by_owner_mw[blocks.owner[piece]] += filled_mw[piece]
    for row in range(len(blocks.matrix)):
        own_mw = blocks.targets[row]
        for owner in range(len(by_owner_mw)):
            own_mw -= blocks.matrix[row, owner] * by_owner_mw[owner]
        gap_mw[row] = own_mw


@light_helper
def _fill(tilted: Tilted, piece: int, depth: float) -> float:
    filled_mw: float = min(max(depth, 0.0), tilted.rise[piece]) * tilted.mw_per_dollar[piece]
    return filled_mw


@light_helper
def _free_rows(blocks: Blocks, at: Point, first: int, end: int, balanced_mw: float, free: Indices) -> int:
    """List the rows whose prices may move, and count them; none if all are balanced."""
    count, balanced = 0, True
    for row in range(first, end):
        can_fall = blocks.equal[row] or at.prices[row] > 0
        pulled = (abs(at.gap_mw[row]) if can_fall else at.gap_mw[row]) > balanced_mw
        if can_fall or pulled:
            free[count], count, balanced = row, count + 1, balanced and not pulled
    return 0 if balanced else count


@light_helper
def _without_blocked(blocks: Blocks, at: Point, free: Indices, count: int, direction: Floats) -> int:
    """Take out the first row whose price the direction would push below zero at once. Returns how many are left."""
    for place in range(count):
        if not blocks.equal[free[place]] and at.prices[free[place]] == 0 and direction[place] <= 0:
            for later in range(place + 1, count):
                free[later - 1] = free[later]
            return count - 1
    return count


@light_helper
def _longest(blocks: Blocks, at: Point, free: Indices, count: int, direction: Floats) -> float:
    """The whole step, unless a price reaches zero first."""
    longest = 1.0
    for place in range(count):
        if not blocks.equal[free[place]] and at.prices[free[place]] < -direction[place] * longest:
            longest = at.prices[free[place]] / -direction[place]
    return longest


@light_helper
def _moved_price(price: float, change: float, equal: bool) -> float:
    return 0.0 if not equal and price <= -change * (1 + 1e-15) else price + change


@light_helper
def _rotate_in(root: Matrix, first: int, rows: int, column: Floats, size: int, negligible: float) -> bool:
    """Givens rotations of a column's first places into so many rows of a root. Returns whether any of it is left."""
    for place in range(rows):
        if abs(column[place]) <= negligible:
            continue
        kept = root[first + place, place]
        length = np.sqrt(kept * kept + column[place] * column[place])
        cosine, sine = kept / length, column[place] / length
        for later in range(place, size):
            old, new = root[first + place, later], column[later]
            root[first + place, later], column[later] = cosine * old + sine * new, cosine * new - sine * old
        if kept == 0:
            return False
    return True


@light_helper
def _begin_root(root: Matrix, size: int) -> None:
    for place in range(size):
        for later in range(place, size):
            root[place, later] = np.sqrt(RIDGE) if later == place else 0.0


@light_helper
def _solve(root: Matrix, gap_mw: Floats, free: Indices, size: int, direction: Floats) -> float:
    """The Newton direction, and the dual's slope along it."""
    for place in range(size):
        direction[place] = gap_mw[free[place]]
    slope = 0.0
    for place in range(size):
        direction[place] /= root[place, place]
        slope += direction[place] * direction[place]
        for later in range(place + 1, size):
            direction[later] -= root[place, later] * direction[place]
    for place in range(size - 1, -1, -1):
        for later in range(place + 1, size):
            direction[place] -= root[place, later] * direction[later]
        direction[place] /= root[place, place]
    return slope


@light_helper
def _settle_block(blocks: Blocks, tilted: Tilted, block: int, at: Point, scratch: Scratch) -> bool:
    """Move the prices of one unit's limits until it keeps to them."""
    first, end, first_row = blocks.first_piece[block], blocks.first_piece[block + 1], blocks.first_row[block]
    free, direction = scratch.free, scratch.direction
    for _ in range(MOST_BLOCK_STEPS):
        for piece in range(first, end):
            at.filled_mw[piece] = _fill(tilted, piece, at.depth[piece])
        _block_gaps(blocks, block, at.filled_mw, at.gap_mw)
        count, before, slope = (
            _free_rows(blocks, at, first_row, blocks.first_row[block + 1], BLOCK_BALANCED_MW, free),
            0,
            0.0,
        )
        if count == 0:
            return True
        while count != before:
            _begin_root(scratch.root, count)
            for piece in range(first, end):
                if 0 <= at.depth[piece] <= tilted.rise[piece]:
                    scale = np.sqrt(tilted.mw_per_dollar[piece])
                    for place in range(count):
                        scratch.column[place] = scale * blocks.weight[piece, free[place] - first_row]
                    _rotate_in(scratch.root, 0, count, scratch.column, count, 0.0)
            slope = _solve(scratch.root, at.gap_mw, free, count, direction)
            before, count = count, _without_blocked(blocks, at, free, count, direction)
        for piece in range(first, end):
            scratch.rate[piece] = 0.0
            for place in range(count):
                scratch.rate[piece] += direction[place] * blocks.weight[piece, free[place] - first_row]
        step = _best_block_step(
            tilted, at, scratch.rate, first, end, slope, _longest(blocks, at, free, count, direction)
        )
        for piece in range(first, end):
            at.depth[piece] += step * scratch.rate[piece]
        for place in range(count):
            row = free[place]
            at.prices[row] = _moved_price(at.prices[row], step * direction[place], blocks.equal[row])
    return False


@light_helper
def _block_slope(tilted: Tilted, at: Point, rate: Floats, first: int, end: int, slope: float, step: float) -> float:
    for piece in range(first, end):
        slope -= rate[piece] * (_fill(tilted, piece, at.depth[piece] + step * rate[piece]) - at.filled_mw[piece])
    return slope


@light_helper
def _best_block_step(
    tilted: Tilted, at: Point, rate: Floats, first: int, end: int, slope: float, longest: float
) -> float:
    """Where the block's dual stops climbing, up to `longest`. Its slope falls linearly between the pieces' ends."""
    low, high, slope_low, slope_high = 0.0, longest, slope, _block_slope(tilted, at, rate, first, end, slope, longest)
    if -1e-9 * slope <= slope_high <= 1e-6 * slope:
        return longest
    for piece in range(first, end):
        for distance in (-at.depth[piece], tilted.rise[piece] - at.depth[piece]):
            middle = distance / rate[piece] if rate[piece] != 0 else -1.0
            if low < middle < high:
                slope_middle = _block_slope(tilted, at, rate, first, end, slope, middle)
                # A slope that is all but spent must not carry the prices off along a level stretch.
                if slope_middle > 1e-9 * slope:
                    low, slope_low = middle, slope_middle
                else:
                    high, slope_high = middle, slope_middle
    return high if slope_high >= 0 else low + (high - low) * slope_low / (slope_low - slope_high)


@helper
def _roots(blocks: Blocks, response: Floats, rows: Flags, joint: Indices) -> tuple[Matrix, Matrix]:
    """The root of the Hessian over these rows: each block's own rows of it, and what they leave for the joint ones.

    The Hessian spans some twenty powers of ten, so it is never formed. A block's rows of the root have a column for
    each of its own rows, and then the joint ones.
    """
    size, limits = len(joint), blocks.weight.shape[1]
    own_root, root = np.zeros((len(rows), limits + size)), np.zeros((size, size))
    column, by_owner = np.empty(limits + size), np.zeros(blocks.matrix.shape[1])
    for block in range(len(blocks.first_row) - 1):
        first, count = blocks.first_row[block], blocks.first_row[block + 1] - blocks.first_row[block]
        for piece in range(blocks.first_piece[block], blocks.first_piece[block + 1]):
            if response[piece] == 0:
                continue
            scale = np.sqrt(response[piece])
            if not _begin_column(blocks, piece, rows[first : first + count], scale, column):
                by_owner[blocks.owner[piece]] += response[piece]
                continue
            _end_column(blocks, blocks.owner[piece], joint, scale, column[count:])
            if _rotate_in(own_root, first, count, column, count + size, DEPENDENT * scale):
                _rotate_in(root, 0, size, column[count:], size, DEPENDENT * scale)
    for piece in range(blocks.first_piece[-1], len(response)):
        if response[piece] != 0:
            by_owner[blocks.owner[piece]] += response[piece]
    for owner in range(len(by_owner)):
        if by_owner[owner] > 0:
            _end_column(blocks, owner, joint, np.sqrt(by_owner[owner]), column)
            _rotate_in(root, 0, size, column, size, DEPENDENT * np.sqrt(by_owner[owner]))
    return own_root, root


@light_helper
def _begin_column(blocks: Blocks, piece: int, own_rows: Flags, scale: float, column: Floats) -> bool:
    """A piece's part in those of its block's rows that count. Returns whether it has any."""
    limited = False
    for place in range(len(own_rows)):
        column[place] = scale * blocks.weight[piece, place] if own_rows[place] else 0.0
        limited = limited or column[place] != 0
    return limited


@light_helper
def _end_column(blocks: Blocks, owner: int, joint: Indices, scale: float, column: Floats) -> None:
    for place in range(len(joint)):
        column[place] = scale * blocks.matrix[joint[place], owner]


@helper
def _direction(blocks: Blocks, tilted: Tilted, at: Point, joint: Indices) -> tuple[Floats, float, float]:
    """The change in every price that Newton's method calls for, the dual's slope along it, and the longest step."""
    response = np.empty(len(at.depth))
    for piece in range(len(response)):
        response[piece] = tilted.mw_per_dollar[piece] if 0 <= at.depth[piece] <= tilted.rise[piece] else 0.0
    own_root, whole_root = _roots(blocks, response, blocks.equal | (at.prices > 0), joint)

    size, free, change = len(joint), joint.copy(), np.zeros(len(at.prices))
    root, column, direction = np.empty((size, size)), np.empty(size), np.empty(size)
    count, before, slope = size, 0, 0.0
    while count != before:
        _begin_root(root, count)
        for row in range(size):
            for place in range(count):
                column[place] = whole_root[row, np.searchsorted(joint, free[place])]
            _rotate_in(root, 0, count, column, count, 0.0)
        slope = _solve(root, at.gap_mw, free, count, direction)
        before, count = count, _without_blocked(blocks, at, free, count, direction)
    for place in range(count):
        change[free[place]] = direction[place]

    for block in range(len(blocks.first_row) - 1):
        first, rows = blocks.first_row[block], blocks.first_row[block + 1] - blocks.first_row[block]
        for own in range(rows - 1, -1, -1):
            if own_root[first + own, own] != 0:
                total = 0.0
                for later in range(own + 1, rows):
                    total += own_root[first + own, later] * change[first + later]
                for place in range(size):
                    total += own_root[first + own, rows + place] * change[joint[place]]
                change[first + own] = -total / own_root[first + own, own]
    return change, slope, _longest(blocks, at, free, count, direction)


@helper
def _try_step(
    blocks: Blocks,
    tilted: Tilted,
    here: Point,
    there: Point,
    scratch: Scratch,
    change: Floats,
    rate: Floats,
    step: float,
) -> float:
    """Put `there` so far along from `here`, with every block settled. Returns the dual's slope, or NaN on failure."""
    for piece in range(len(rate)):
        there.depth[piece] = here.depth[piece] + step * rate[piece]
        there.filled_mw[piece] = _fill(tilted, piece, there.depth[piece])
    for row in range(len(change)):
        there.prices[row] = _moved_price(here.prices[row], step * change[row], blocks.equal[row])
    for block in range(len(blocks.first_row) - 1):
        for row in range(blocks.first_row[block], blocks.first_row[block + 1]):
            if there.prices[row] == 0 and change[row] != 0:
                _add_own_row(blocks, block, row, -here.prices[row] - step * change[row], there.depth)
        if not _settle_block(blocks, tilted, block, there, scratch):
            return np.nan
    _joint_gaps(blocks, there.filled_mw, there.gap_mw)
    slope = 0.0
    for row in range(len(blocks.matrix)):
        slope += change[row] * there.gap_mw[row]
    return slope


@helper
def _climb(blocks: Blocks, tilted: Tilted, here: Point, there: Point, scratch: Scratch, reach: float) -> bool:
    """Newton steps until the joint rows balance. The first try at each moves no price by more than `reach`."""
    joint = np.empty(len(blocks.matrix), np.intp)
    change, rate, first_slope, longest, largest = (
        np.zeros(len(here.prices)),
        np.zeros(len(here.depth)),
        np.inf,
        0.0,
        1.0,
    )
    for _ in range(MOST_STEPS):
        step, low, high, slope_low, slope_high = min(longest, reach / largest), 0.0, np.inf, first_slope, 0.0
        for tries in range(MOST_TRIES):
            slope = _try_step(blocks, tilted, here, there, scratch, change, rate, step)
            if np.isnan(slope):
                return False
            if -0.01 * first_slope <= slope <= 0.7 * first_slope or (slope > 0 and step == longest):
                break
            if slope > 0:
                low, slope_low = step, slope
            else:
                high, slope_high = step, slope
            if high == np.inf:
                step = min(5 * step, longest)
            else:
                share = (slope_low - 0.2 * first_slope) / (slope_low - slope_high)
                step = low + (high - low) * (min(max(share, 0.1), 0.9) if tries % 3 < 2 else 0.5)
        reach = max(4 * step * largest, reach / 4) if step else reach
        for piece in range(len(rate)):
            here.depth[piece], here.filled_mw[piece] = there.depth[piece], there.filled_mw[piece]
        for row in range(len(change)):
            here.prices[row], here.gap_mw[row] = there.prices[row], there.gap_mw[row]

        count = _free_rows(blocks, here, 0, len(joint), BALANCED_MW, joint)
        if count == 0:
            return True
        change, first_slope, longest = _direction(blocks, tilted, here, joint[:count])
        rate, largest = _piece_prices(blocks, change), np.abs(change[: len(joint)]).max()
    return False
