"""The rules for ties and for prices that are not unique, in a dispatch that buys Ancillary Services."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from sced.arrays import Flags, Floats, Indices, Matrix
from sced.dispatch import block_newton
from sced.dispatch.blocks import Arrangement, Blocks
from sced.dispatch.problem import SAME_MW, SAME_PRICE, Optimum
from sced.errors import SolverError

# Against a sum of squares whose slope is at most 1, these settle what comes first.
PENALTY_WEIGHT, BUYING_WEIGHT = 1e6, 1e3
MOST_CORNERS = 200
ROUNDING_MW = 1e-8
# In $/MWh: the highest lambda is known only to HiGHS's tolerance, so to demand it exactly may leave no answer.
LAMBDA_ROOM = 1e-7


def share_ties(arrangement: Arrangement, optimum: Optimum) -> Optimum:
    """Resources move before a penalty is paid, and at an equal price reserve is bought.

    Then tied flat pieces take the least `sum(MW^2 / width)`.
    """
    assert optimum.awards is not None
    blocks, filled_mw = arrangement.blocks, arrangement.filled_mw(optimum)
    prices = arrangement.prices(optimum.prices, optimum.awards)
    margin, slack_mw = block_newton.margins(blocks, filled_mw, prices)
    tied = (blocks.rise == 0) & (np.abs(margin) <= SAME_PRICE) & (blocks.width_mw > 0)
    priced = blocks.equal | (prices > SAME_PRICE)
    joint = np.flatnonzero(priced[: len(blocks.matrix)])
    if block_newton.independent_rows(blocks, tied, priced, joint).sum() >= tied.sum():
        return optimum

    # Over-generation is the one penalty that is paid on what its piece leaves empty.
    stack = arrangement.problem.supply.stack
    steps = stack.is_penalty * 1.0
    steps[steps.argmax()] = -1
    first = arrangement.pieces(PENALTY_WEIGHT * steps, 0.0, -BUYING_WEIGHT, PENALTY_WEIGHT)
    # Each row may give up its slack, and a priced one must stay where it is.
    tied_mw = filled_mw * tied
    reached_mw = block_newton.margins(blocks, tied_mw, prices)[1] + blocks.targets
    targets = reached_mw - np.where(priced, 0, np.maximum(slack_mw, 0))
    among = blocks._replace(
        width_mw=blocks.width_mw * tied, price=first, rise=np.ones(len(tied)), targets=targets, equal=priced
    )
    reached, shared_mw, _ = block_newton.ascend(among, np.zeros(len(prices)), tied_mw)
    if not reached:
        shared_mw[tied], optimum = _by_simplex(among, tied), replace(optimum, fell_back=True)
    return arrangement.optimum(np.where(tied, shared_mw, filled_mw), prices, like=optimum)


def _by_simplex(blocks: Blocks, pieces: Flags) -> Floats:
    """The MW of these pieces at the optimum, the others being empty."""
    from sced.dispatch.highs import SlopedPieces, linear_program

    count, rows = int(pieces.sum()), _by_piece(blocks, np.flatnonzero(pieces)).T
    least, most = (
        np.append(np.zeros(count), blocks.targets - ROUNDING_MW),
        np.where(blocks.equal, blocks.targets, np.inf),
    )
    bounds = np.zeros(count), blocks.width_mw[pieces]
    matrix = sparse.csr_array(sparse.vstack([-sparse.eye_array(count), rows]))
    model = linear_program(blocks.price[pieces], bounds, matrix, (least, np.append(np.zeros(count), most)))
    return SlopedPieces(model, np.arange(count), bounds[1], np.zeros(count), blocks.rise[pieces]).solve()[1]


def _by_piece(blocks: Blocks, pieces: Indices) -> sparse.csr_array:
    """What some pieces add to each row, as a row for each piece."""
    piece, place = np.nonzero(blocks.weight)
    first_row = np.repeat(blocks.first_row[:-1], np.diff(blocks.first_piece))
    shape = len(blocks.owner), len(blocks.targets)
    own = sparse.csr_array((blocks.weight[piece, place], (piece, first_row[piece] + place)), shape)
    joint = sparse.csr_array(blocks.matrix.T[blocks.owner[pieces]])
    return own[pieces] + sparse.csr_array((joint.data, joint.indices, joint.indptr), (len(pieces), shape[1]))


def choose_prices(arrangement: Arrangement, optimum: Optimum) -> Optimum:
    """Lambda is the highest valid one; at it, the MCPCs and shadow prices have the least joint sum of squares."""
    assert optimum.awards is not None
    blocks, filled_mw = arrangement.blocks, arrangement.filled_mw(optimum)
    prices = arrangement.prices(optimum.prices, optimum.awards)
    margin, slack_mw = block_newton.margins(blocks, filled_mw, prices)
    used, unused = filled_mw > SAME_MW, filled_mw < blocks.width_mw - SAME_MW
    tight, posted = blocks.equal | (slack_mw <= SAME_MW), len(optimum.prices) + len(optimum.awards.mcpc)
    # The posted prices come last, so each is fixed unless some change in those before it could make up for a move.
    joint = np.flatnonzero(tight[: len(blocks.matrix)])[::-1].copy()
    if (block_newton.independent_rows(blocks, used & unused, tight, joint) == tight)[:posted].all():
        return optimum
    return arrangement.optimum(
        filled_mw, _ValidPrices(blocks, prices, margin, used, unused, tight).chosen(posted), like=optimum
    )


class _ValidPrices:
    """The moves from some valid prices after which no piece would fill any differently, as a linear program."""

    def __init__(
        self, blocks: Blocks, prices: Floats, margin: Floats, used: Flags, unused: Flags, tight: Flags
    ) -> None:
        from sced.dispatch.highs import linear_program

        # Of the pieces that are in no block, those of one owner share a row.
        own = int(blocks.first_piece[-1])
        _, first, owner = np.unique(blocks.owner[own:], return_index=True, return_inverse=True)
        row, standing = np.append(np.arange(own), own + owner), np.append(np.arange(own), own + first)
        least, most = np.full(len(standing), -np.inf), np.full(len(standing), np.inf)
        room = np.where(used & unused, 0.0, -margin)
        np.maximum.at(least, row[used], np.minimum(room, 0)[used])
        np.minimum.at(most, row[unused], np.maximum(room, 0)[unused])

        lowest = np.where(blocks.equal, -np.inf, np.where(tight, np.minimum(-prices, 0), 0))
        bounds = lowest, np.where(tight, np.inf, 0)
        self._prices = prices
        self._model: Any = linear_program(np.zeros(len(prices)), bounds, _by_piece(blocks, standing), (least, most))

    def chosen(self, posted: int) -> Floats:
        """Wolfe's method: mix the corners found so far, and look for one that is nearer to zero than that."""
        from sced.dispatch.highs import set_bounds

        prices = self._least(np.array([-1.0]))
        set_bounds(self._model, np.array([0]), prices[0] - self._prices[0] - LAMBDA_ROOM, np.inf)
        corners = [prices]
        for _ in range(MOST_CORNERS):
            others = prices[1:posted]
            if not (size := float(np.linalg.norm(others))):
                return prices
            corner = self._least(np.append(0, others / size))
            if (others - corner[1:posted]) @ others / size <= 1e-9 * max(1.0, size / 1000):
                return prices
            corners.append(corner)
            nearer = _nearest_mix(np.array(corners)[:, 1:posted] / size) @ corners
            if np.abs(nearer - prices)[:posted].max() <= 1e-9:
                return prices
            prices = nearer
        raise SolverError("The least-squares choice among valid prices did not settle.")

    def _least(self, cost: Floats) -> Floats:
        from sced.dispatch.highs import accepted, optimise

        accepted(self._model.changeColsCost(len(cost), np.arange(len(cost)), cost))
        return self._prices + np.asarray(optimise(self._model).col_value, dtype=np.float64)


def _nearest_mix(points: Matrix) -> Floats:
    """The shares, summing to 1, in which these points mix to the one nearest zero."""
    from scipy.optimize import nnls

    shares: Floats = nnls(np.vstack([points.T, np.ones(len(points))]), np.append(np.zeros(points.shape[1]), 1))[0]
    return shares / float(shares.sum())
