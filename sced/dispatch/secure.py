"""Dispatch under every transmission constraint while building only the few that matter."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from network import Loadings
from sced.arrays import Flags, Floats, Indices, max_by
from sced.dispatch.problem import SAME_MW, DispatchProblem, Solution, Supply, unit_output
from sced.dispatch.services import Awards
from sced.dispatch.solvers import priced, solver_named
from sced.dispatch.ties import share_ties

# A constraint with less room than this, in MW, is likely to bind next time and is kept for then.
KEPT_WITHIN_MW = 2.0
# Of more loaded constraints than this, the worst are asked about first, since asking whether one counts is costly.
FEW = 20_000


class Security(Protocol):
    """A grid as the dispatch sees it. Constraints are known by their keys."""

    def problem(self, supply: Supply, keys: Indices) -> DispatchProblem: ...
    def loaded(self, output_mw: Floats, *, worst_only: bool) -> Loadings: ...
    def element(self, keys: Indices) -> Indices: ...
    def overload(self, keys: Indices) -> Indices: ...


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A checked answer, with the constraints (`keys`) that were built to find it.

    `observes_all` says that no constraint at or past its limit was left unobserved.
    """

    problem: DispatchProblem
    solution: Solution
    keys: Indices
    observes_all: bool

    @cached_property
    def excess_mw(self) -> Floats:
        """How far each constraint's flow is past its limit; negative where it has room."""
        return self.problem.shift @ self.solution.output_mw - self.problem.room_mw

    @cached_property
    def slack_mw(self) -> Floats:
        """How far each flow could rise at no cost: to its limit, or to the worst overload of its group."""
        excess_mw = self.excess_mw
        return self.problem.violation_mw(excess_mw)[self.problem.group] - excess_mw

    @property
    def lmp(self) -> Floats:
        """The price at each unit."""
        return self.solution.system_lambda - self.solution.shadow_price @ self.problem.shift

    @property
    def given_up(self) -> Floats:
        """What one more MW of each unit's output would cost it in Ancillary Services or in stored energy."""
        services, awards = self.problem.supply.services, self.solution.awards
        if services is None or awards is None:
            return np.zeros(len(self.solution.output_mw))
        given_up: Floats = np.vecdot(services.on_output, awards.limit_price)
        return given_up


class Dispatcher:
    """Solves one dispatch after another, starting each from the constraints and prices of the last."""

    def __init__(self, solver: str = "auto") -> None:
        self._solver = solver_named(solver)
        self.dispatches = self.fallbacks = 0
        self.forget()

    def forget(self) -> None:
        """Start cold next time. Keys mean nothing on another grid."""
        self._keys: Indices = np.zeros(0, dtype=np.intp)
        self._prices: Floats | None = None
        self._awards: Awards | None = None

    def dispatch(
        self,
        supply: Supply,
        security: Security,
        observed: Callable[[Indices], Flags] | None = None,
        like: Dispatch | None = None,
    ) -> Dispatch:
        """Add loaded constraints in rounds until none is left out. `observed` says which ones count; by default all.

        A constraint that is exactly at its limit is added too, because it widens the set of valid prices. One that is
        past its limit is left out if a worse one of its group is in.
        With no dispatch of its own to start from, it starts from `like`.
        """
        if self._prices is None and like is not None:
            self._remember(like)
        keys, start = self._keys, np.zeros(1) if self._prices is None else self._prices
        if observed is not None and len(keys) and not (kept := observed(keys)).all():
            keys, start = keys[kept], start[np.append(True, kept)]

        fell_back, per_element, awards = False, 1, self._awards
        while True:
            problem = security.problem(supply, keys)
            optimum = share_ties(problem, self._solver(problem, start, awards))
            fell_back, awards = fell_back or optimum.fell_back, optimum.awards
            output_mw = unit_output(supply, optimum.filled_mw)
            loaded = security.loaded(output_mw, worst_only=observed is None)
            if observes_all := len(loaded) <= len(keys) and set(loaded.keys.tolist()) <= set(keys.tolist()):
                break
            missing = left_out(loaded, keys, security.overload)
            observes_all = not len(missing)
            if not len(new := _next_round(missing, per_element, observed)):
                break
            # Where one constraint on an element is already violated, its other groups most likely are too.
            capped = security.element(keys[optimum.prices[1:] >= problem.cap])
            hopeless = np.isin(new.element, capped) & (new.excess_mw > SAME_MW)
            hopeless &= _absent(security.overload(new.keys), security.overload(keys))
            keys, start = np.append(keys, new.keys), np.append(optimum.prices, np.where(hopeless, np.inf, 0))
            per_element *= 2

        self.dispatches += 1
        self.fallbacks += fell_back
        dispatch = Dispatch(problem, priced(problem, optimum, output_mw), keys, observes_all)
        self._remember(dispatch)
        return dispatch

    def _remember(self, dispatch: Dispatch) -> None:
        self._keys, shadow_price = dispatch.keys, dispatch.solution.shadow_price
        self._awards = dispatch.solution.awards
        if not shadow_price.all():
            kept = dispatch.slack_mw < KEPT_WITHIN_MW
            self._keys, shadow_price = self._keys[kept], shadow_price[kept]
        self._prices = np.concatenate([[dispatch.solution.system_lambda], shadow_price])


def left_out(loaded: Loadings, built: Indices, overload_of: Callable[[Indices], Indices]) -> Loadings:
    """The loaded constraints that are not `built`, less any that a worse one of the same overload stands for."""
    absent = _absent(loaded.keys, built)
    paid_for = ~absent & (loaded.excess_mw > SAME_MW)
    if paid_for.any():
        overload = overload_of(loaded.keys)
        overloads, group = np.unique(overload[paid_for], return_inverse=True)
        violation_mw = max_by(group, loaded.excess_mw[paid_for], len(overloads))
        place = np.searchsorted(overloads, overload).clip(max=len(overloads) - 1)
        absent &= (overloads[place] != overload) | (loaded.excess_mw >= violation_mw[place] - SAME_MW)
    return loaded[absent]


def _absent(keys: Indices, known: Indices) -> Flags:
    """`~np.isin`, without its cost on small arrays."""
    ordered = np.sort(np.concatenate([known, [sys.maxsize]]))
    absent: Flags = ordered[np.searchsorted(ordered, keys)] != keys
    return absent


def _next_round(missing: Loadings, per_element: int, observed: Callable[[Indices], Flags] | None) -> Loadings:
    """The worst of the missing constraints. Relieving those usually relieves their like."""
    if not len(missing):
        return missing
    if observed is not None and len(missing) > FEW:
        worst = missing[missing.worst(per_element)]
        if len(worst := worst[observed(worst.keys)]):
            return worst
    missing = missing if observed is None else missing[observed(missing.keys)]
    return missing[missing.worst(per_element)] if len(missing) > 1 else missing
