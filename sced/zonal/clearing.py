"""Clear one interval's bid stacks on the dispatch that SCED uses, with zones in place of buses (6.5.2(3)-(12))."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats, Indices, given_or
from sced.dispatch.problem import SAME_MW, SAME_PRICE, BalancePenalty, DispatchProblem, Solution, Supply
from sced.dispatch.solvers import solve
from sced.rules.rulebook import Rulebook

# Numerical, not market rules: a price step that orders tied bids, and the narrowest tie worth ordering.
NUDGE = 1e-4
NARROWEST_TIE_MW = 1e-3


@dataclass(frozen=True, eq=False)
class Stacks:
    """A row for each portfolio or load bid, to be deployed between `low_mw` and `high_mw`; Down is negative."""

    up: Curves
    down: Curves
    low_mw: Floats
    high_mw: Floats
    zone: Indices
    is_block: Flags

    def curves(self, down_nudge: float = 0) -> Curves:
        """Down and Up as one rising curve, on which recalling Up comes before deploying Down (6.5.2(8), (10), (11))."""
        # A side with no bid has no width, and takes the other's price only to keep the curve rising.
        first_up = given_or(self.up.price[:, :1], given_or(self.down.price[:, :1], 0))
        up = Curves(self.up.mw, given_or(self.up.price, first_up))
        down = Curves(self.down.mw, given_or(self.down.price, first_up) - down_nudge)
        zero = np.zeros(len(up))
        joined = Curves.through(down.mirrored(), (zero, down.price[:, 0]), (zero, up.price[:, 0]), up)
        return joined.between(self.low_mw, self.high_mw)

    def wanted_mw(self, price: Floats) -> tuple[Floats, Floats]:
        """The least and the most that each row would give at its price. They differ on a flat piece."""
        curves = self.curves()
        return curves.mw_at(price - SAME_PRICE, "left"), curves.mw_at(price + SAME_PRICE)


@dataclass(frozen=True, eq=False)
class Need:
    """The MW that schedules leave unserved; and for each limit between zones, its room and its zones' shift factors."""

    mw: float
    shift: Floats
    room_mw: Floats


@dataclass(frozen=True, eq=False)
class Cleared:
    """`short_mw` is what the stacks could not give, and is negative for a surplus."""

    deployed_mw: Floats
    bypassed: Flags
    mcpe: Floats
    shadow_price: Floats
    short_mw: float


def clear(stacks: Stacks, need: Need, rules: Rulebook, solver: str = "auto") -> Cleared:
    """Deploy in merit order. Where Up is cheaper than Down both are deployed, as that lowers cost (6.5.2(7), (9))."""
    auction = _Auction(need, rules, solver)
    settled, solution = _settle_blocks(stacks, auction)
    price = auction.zone_prices(solution)
    deployed_mw = _without_opposed_ties(settled, solution.output_mw, price[stacks.zone], auction)
    mcpe = np.clip(price, rules.offers.floor, rules.offers.swcap)
    bypassed = stacks.is_block & (settled.high_mw == 0) & (stacks.up.price[:, 0] <= mcpe[stacks.zone] + SAME_PRICE)
    short_mw = solution.under_generation_mw - solution.over_generation_mw
    return Cleared(deployed_mw, bypassed, mcpe, solution.shadow_price, short_mw)


@dataclass(frozen=True, eq=False)
class _Auction:
    need: Need
    rules: Rulebook
    solver: str

    def solve(self, stacks: Stacks, down_nudge: float = 0) -> Solution:
        """A shortfall costs the offer cap and a surplus the floor, which stays below any bid that is nudged."""
        need, offers = self.need, self.rules.offers
        penalty = BalancePenalty(np.array([np.inf]), np.array([offers.swcap]), offers.floor - 2 * down_nudge)
        supply = Supply(stacks.curves(down_nudge), stacks.low_mw, stacks.high_mw, need.mw, penalty)
        caps = np.full(len(need.room_mw), self.rules.zonal.shadow_price_cap)
        return solve(DispatchProblem(supply, need.shift[:, stacks.zone], need.room_mw, caps), self.solver)

    def zone_prices(self, solution: Solution) -> Floats:
        return solution.system_lambda - solution.shadow_price @ self.need.shift


def _settle_blocks(stacks: Stacks, auction: _Auction) -> tuple[Stacks, Solution]:
    """Try each BUL block, cheapest first, and keep it only if the merit order takes all of it (6.5.2(1)(b))."""
    settled = replace(stacks, high_mw=np.where(stacks.is_block, 0, stacks.high_mw))
    solution = auction.solve(settled)
    blocks, price = np.flatnonzero(stacks.is_block), stacks.up.price[:, 0]
    for block in blocks[np.argsort(price[blocks], kind="stable")]:
        if price[block] > auction.zone_prices(solution)[stacks.zone[block]] + SAME_PRICE:
            continue
        this = np.arange(len(price)) == block
        high_mw = np.where(this, stacks.high_mw, settled.high_mw)
        # At one price a block goes ahead of other Up, which can be split, and never calls for Down to make it fit.
        ahead = Curves(stacks.up.mw, stacks.up.price - NUDGE * this[:, None])
        trial = auction.solve(replace(settled, up=ahead, high_mw=high_mw), down_nudge=2 * NUDGE)
        if trial.output_mw[block] >= high_mw[block] - SAME_MW:
            settled = replace(settled, low_mw=np.where(this, high_mw, settled.low_mw), high_mw=high_mw)
            solution = auction.solve(settled)
    return settled, solution


def _without_opposed_ties(stacks: Stacks, deployed_mw: Floats, price: Floats, auction: _Auction) -> Floats:
    """Up and Down at one price are no overlap, so they are not deployed against each other (6.5.2(12))."""
    least, most = stacks.wanted_mw(price)
    tied = most - least > NARROWEST_TIE_MW
    if not (tied & (least < 0)).any() or not (tied & (most > 0)).any():
        return deployed_mw
    among_ties = replace(stacks, low_mw=np.where(tied, least, deployed_mw), high_mw=np.where(tied, most, deployed_mw))
    return auction.solve(among_ties, down_nudge=NUDGE).output_mw
