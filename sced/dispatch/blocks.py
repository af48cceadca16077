"""A dispatch with Ancillary Services as pieces and rows, with a small block for each unit that has limits of its own.

Only the balance, the grid and the services' totals join the units. So each block can be eliminated by itself.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from network.compiling import kernel
from sced.arrays import Flags, Floats, Indices, Matrix, contiguous
from sced.dispatch.problem import FLAT_RISE, NO_WIDTH_MW, DispatchProblem, Optimum, Stack
from sced.dispatch.services import Awards, Demand, ServiceMarket


class Blocks(NamedTuple):
    """Fill the pieces at least cost, so that each row reaches its target; an `equal` row, exactly.

    The joint rows come first. They are those of `matrix`, whose columns are the pieces' owners. Block `b` has the
    pieces from `first_piece[b]` and the rows from `first_row[b]`; `weight` has a column for each of its rows. The
    pieces after the last block are in the joint rows alone.
    """

    owner: Indices
    width_mw: Floats
    price: Floats
    rise: Floats
    matrix: Matrix
    weight: Matrix
    first_piece: Indices
    first_row: Indices
    targets: Floats
    equal: Flags


@dataclass(frozen=True, eq=False)
class Arrangement:
    """A problem as `blocks`, and the way there and back.

    Its pieces are those of the stack, the offers, the demand curves and the violations, put in `order`. `limits` has
    the place of each block's rows among the units' limits. `demand` may be exact only near some totals.
    """

    problem: DispatchProblem
    services: ServiceMarket
    demand: Demand
    blocks: Blocks
    order: Indices
    limits: Indices

    def pieces(
        self, stack: Floats | float, offers: Floats | float, demand: Floats | float, violations: Floats | float
    ) -> Floats:
        """One value for each piece, from those of each part."""
        parts = zip((stack, offers, demand, violations), self._sizes, strict=True)
        return np.concatenate([np.broadcast_to(values, size) for values, size in parts])[self.order]

    def filled_mw(self, optimum: Optimum) -> Floats:
        awarded_mw, problem = _awards(optimum).mw, self.problem
        bought_mw = self.demand.filled_mw(self.services.total_mw(awarded_mw))
        violation_mw = problem.violation_mw(problem.excess_mw(optimum.filled_mw))
        return self.pieces(optimum.filled_mw, awarded_mw, bought_mw, violation_mw)

    def prices(self, energy: Floats, awards: Awards) -> Floats:
        """By row, from lambda and the shadow prices."""
        return np.concatenate([energy, awards.mcpc, awards.cap_price, awards.limit_price.ravel()[self.limits]])

    def optimum(self, filled_mw: Floats, prices: Floats, like: Optimum | None = None) -> Optimum:
        natural_mw, limit_price = np.empty(len(filled_mw)), np.zeros(self.services.room.shape)
        natural_mw[self.order] = filled_mw
        pieces, offers = self._sizes[:2]
        services = 1 + len(self.problem.cap)
        caps, joint = services + self.services.demand.services, len(self.blocks.matrix)
        limit_price.ravel()[self.limits] = prices[joint:]
        awards = Awards(natural_mw[pieces : pieces + offers], prices[services:caps], prices[caps:joint], limit_price)
        found = Optimum(natural_mw[:pieces], prices[:services], awards=awards)
        return found if like is None else replace(found, fell_back=like.fell_back)

    @property
    def _sizes(self) -> tuple[int, int, int, int]:
        problem, services = self.problem, self.services
        return (
            len(problem.supply.stack.owner),
            len(services.unit),
            len(self.demand.pieces.owner),
            len(problem.group_cap),
        )


def _awards(optimum: Optimum) -> Awards:
    assert optimum.awards is not None, "an answer to a problem with services has awards"
    return optimum.awards


def arranged(problem: DispatchProblem, near: Awards | None = None) -> Arrangement:
    """With the whole of the demand curves, or with what is needed of them `near` some awards."""
    services = problem.supply.services
    assert services is not None, "only a problem with services has blocks"
    demand = services.demand
    return _arranged(problem, services, demand.near(demand.stretches(services.total_mw(near.mw))) if near else demand)


@lru_cache(2)
def _arranged(problem: DispatchProblem, services: ServiceMarket, demand: Demand) -> Arrangement:
    supply, stack, rows = problem.supply, problem.supply.stack, problem.rows
    (energy_rows, units), groups = rows.matrix.shape, len(problem.group_cap)
    first_demand = units + len(services.service_of_kind)
    first_violation = first_demand + demand.services

    matrix = np.zeros((energy_rows + len(services.joint_rows), first_violation + groups))
    matrix[:energy_rows, :units], matrix[energy_rows:, units:first_demand] = rows.matrix, services.joint_rows
    matrix[energy_rows + np.arange(demand.services), first_demand + np.arange(demand.services)] = -1
    matrix[1 + np.arange(energy_rows - 1), first_violation + problem.group] = 1
    # One MW more than can ever be used stands in for an endless violation.
    worst_mw = rows.targets[1:] - np.minimum(rows.matrix[1:], 0) @ stack.by_unit(stack.width_mw)

    limits = map(contiguous, (supply.low_mw, services.width_mw, services.weight, services.on_output, services.room))
    in_blocks, first_piece, first_row, places, weight, targets = _blocks(stack, services.unit, *limits)
    owner = np.concatenate(
        [stack.owner, units + services.kind, first_demand + demand.pieces.owner, first_violation + np.arange(groups)]
    )
    loose = np.ones(len(owner), dtype=bool)
    loose[in_blocks] = False
    order = np.concatenate([in_blocks, np.flatnonzero(loose)])
    fall = np.where(-demand.pieces.rise < FLAT_RISE, 0.0, -demand.pieces.rise)
    targets = np.concatenate([rows.targets, services.joint_targets, targets])
    blocks = Blocks(
        owner=owner[order],
        width_mw=np.concatenate(
            [stack.width_mw, services.width_mw, demand.pieces.width_mw, problem.violation_mw(worst_mw) + 1]
        )[order],
        price=np.concatenate([stack.price, services.price, -demand.pieces.price, problem.group_cap])[order],
        rise=np.concatenate([stack.rise, np.zeros(len(services.unit)), fall, np.zeros(groups)])[order],
        matrix=matrix,
        weight=weight,
        first_piece=first_piece,
        first_row=len(matrix) + first_row,
        targets=targets,
        equal=np.arange(len(targets)) == 0,
    )
    return Arrangement(problem, services, demand, blocks, order, places)


@kernel
def _blocks(
    stack: Stack, offer_unit: Indices, low_mw: Floats, offer_mw: Floats, weight: Matrix, on_output: Matrix, room: Matrix
) -> tuple[Indices, Indices, Indices, Indices, Matrix, Floats]:
    """The blocks' pieces, where each block's pieces and rows begin, and the rows' places, weights and targets.

    A limit that nothing could break is left out, and a unit with no other has no block.
    """
    (units, limits), stacked = room.shape, len(stack.owner)
    pieces, own_weight = np.empty(stacked + len(offer_unit), np.intp), np.zeros((stacked + len(offer_unit), limits))
    first_piece, first_row = np.zeros(units + 1, np.intp), np.zeros(units + 1, np.intp)
    places, targets = np.empty(room.size, np.intp), np.empty(room.size)
    blocks = piece_end = offer_end = 0
    for unit in range(units):
        piece_start, offer_start, range_mw = piece_end, offer_end, 0.0
        while (
            piece_end < stacked
            and stack.owner[piece_end] < len(stack.units)
            and stack.units[stack.owner[piece_end]] == unit
        ):
            range_mw, piece_end = range_mw + stack.width_mw[piece_end], piece_end + 1
        while offer_end < len(offer_unit) and offer_unit[offer_end] == unit:
            offer_end += 1
        first, rows, energy = first_piece[blocks], 0, piece_end - piece_start
        for limit in range(limits):
            most, left = (
                max(on_output[unit, limit], 0.0) * range_mw,
                room[unit, limit] - on_output[unit, limit] * low_mw[unit],
            )
            for offer in range(offer_start, offer_end):
                most += weight[offer, limit] * offer_mw[offer]
            if most > left + NO_WIDTH_MW:
                own_weight[first : first + energy, rows] = -on_output[unit, limit]
                for offer in range(offer_start, offer_end):
                    own_weight[first + energy + offer - offer_start, rows] = -weight[offer, limit]
                places[first_row[blocks] + rows], targets[first_row[blocks] + rows] = unit * limits + limit, -left
                rows += 1
        count = energy + offer_end - offer_start
        if rows > 0 and count > 0:
            for place in range(count):
                pieces[first + place] = place + (piece_start if place < energy else stacked + offer_start - energy)
            first_piece[blocks + 1], first_row[blocks + 1], blocks = first + count, first_row[blocks] + rows, blocks + 1
    count, rows = first_piece[blocks], first_row[blocks]
    return (
        pieces[:count],
        first_piece[: blocks + 1],
        first_row[: blocks + 1],
        places[:rows],
        own_weight[:count],
        targets[:rows],
    )
