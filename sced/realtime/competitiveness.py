"""The Constraint Competitiveness Test (3.19): which constraints step 1 observes, and whose offers step 2 caps."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from network import Monitor
from sced.arrays import Flags, Floats, Indices
from sced.case.schema import FailedConstraints
from sced.dispatch.problem import SAME_MW
from sced.realtime import market_power
from sced.realtime.layout import Layout
from sced.realtime.transmission import Transmission
from sced.reuse import reused
from sced.rules.groups.realtime import CompetitivenessRules

# Shift factors and shares that differ by less than this are equal, so that row order cannot tip a threshold.
NOISE = 1e-9
BLOCK_SIZE = 200_000
# With more pairs of one branch than this to test, most are first settled together, within the widest of these margins.
FAMILY_SIZE = 16
MARGINS = 0.1 ** np.arange(1.0, 6.1, 0.25)


@dataclass(frozen=True, eq=False)
class Findings:
    """The active constraints of an interval, and what the test made of each.

    `share` and `pivotal` have a column for each DME, and `mitigates` one for each generator.
    """

    keys: Indices
    competitive: Flags
    tested: Flags
    eci: Floats
    share: Floats
    pivotal: Flags
    mitigates: Flags


class CompetitivenessTest:
    """The test on one interval's fleet. A verdict does not depend on the dispatch, so the pricing run shares it.

    Each generator counts for its `capacity_mw`, by default its HSL.
    """

    def __init__(
        self, transmission: Transmission, gtbd_mw: float, rules: CompetitivenessRules, capacity_mw: Floats | None = None
    ) -> None:
        self._counted_mw = transmission.case.resources.hsl if capacity_mw is None else capacity_mw
        self._transmission, self._gtbd_mw, self._rules = transmission, gtbd_mw, rules
        case, self._layout = transmission.case, transmission.layout
        self._online = case.resources.online
        self._declared = _declared(case.branches.competitive, self._layout)
        self.failed_earlier = _failed_keys(case.failed_constraints, self._layout, transmission.topology.monitor)
        self._verdicts: dict[int, bool] = {}
        self._sure: dict[int, Flags] = {}

    def competitive(self, keys: Indices) -> Flags:
        """As the case declares; else whether the constraint passes now and has not failed earlier in the hour."""
        if len(keys) <= FAMILY_SIZE:
            return self._verdicts_on(keys)
        element, contingency = self._transmission.topology.monitor.unpack(keys)
        competitive: Flags = self._declared[element] == 1
        by_test, base_keys = np.isnan(self._declared[element]), 2 * element + keys % 2
        for base_key in np.flatnonzero(np.bincount(base_keys[by_test]) > FAMILY_SIZE).tolist():
            family = np.flatnonzero((base_keys == base_key) & (contingency >= 0))
            by_test[family] = ~self._sure_to_fail(base_key)[contingency[family]]
        competitive[by_test] = self._verdicts_on(keys[by_test])
        return competitive

    def findings(self, reference_output_mw: Floats) -> Findings:
        """Test the constraints that step 1 loads: each branch's base case and worst contingency, and interfaces.

        A resource is mitigated if it relieves a non-competitive one, and its DME is pivotal or has a large share.
        """
        rules, layout = self._rules, self._layout
        loaded = self._transmission.loaded(reference_output_mw, rules.active_loading, worst_only=True)
        if not len(loaded):
            return _no_findings(layout)
        keys = np.sort(loaded.keys[loaded.worst()])
        share, pivotal = self._test(keys, in_full=True)
        competitive, tested = self._verdicts_on(keys), np.isnan(self._declared[self._transmission.built(keys).element])
        relieves = self._transmission.rows(keys)[0][:, layout.units.generators] < -rules.shift_factor - NOISE
        powerful = (pivotal | (share > rules.dme_share + NOISE)) & ~competitive[:, None]
        mitigates = relieves & powerful[:, layout.dme_of] & self._online
        return Findings(keys, competitive, tested, _eci(share), share, pivotal, mitigates)

    def _verdicts_on(self, keys: Indices) -> Flags:
        wanted = keys.tolist()
        if untested := [key for key in wanted if key not in self._verdicts]:
            size = max(1, BLOCK_SIZE // len(self._layout.units))
            for start in range(0, len(untested), size):
                self._test(np.array(untested[start : start + size]), in_full=False)
        return np.array([self._verdicts[key] for key in wanted], dtype=bool)

    def _test(self, keys: Indices, *, in_full: bool) -> tuple[Floats, Flags]:
        """Note each verdict: some resource can relieve it, the import side is not concentrated, no DME is pivotal.

        Returns each DME's share and whether it is pivotal. Unless `in_full`, that is not asked where it cannot matter.
        """
        built, (shift, room_mw) = self._transmission.built(keys), self._transmission.rows(keys)
        (hsl, withholdable_mw), owners = self._capacity_mw, (self._layout.dme_of, len(self._layout.dmes))
        strongest = market_power.strongest_relief(shift, self._online)
        import_bound = self._import_bound(strongest)
        relief = market_power.relief_by_dme(shift, import_bound, hsl, *owners)
        total = relief.sum(axis=1)
        share = relief / np.where(total > 0, total, 1.0)[:, None]
        passes = self._relieved(strongest) & (total > 0) & (_eci(share) < self._rules.eci_limit - 1e4 * NOISE)

        pivotal = np.zeros(share.shape, dtype=bool)
        if len(rows := np.arange(len(keys)) if in_full else np.flatnonzero(passes)):
            fleet = hsl, withholdable_mw, *owners, self._gtbd_mw
            least_mw = market_power.least_flows(shift, built.rising, rows, import_bound, *fleet)
            pivotal = least_mw > room_mw[:, None] + SAME_MW
            passes &= ~pivotal.any(axis=1)
        for key, declared, passed in zip(
            keys.tolist(), self._declared[built.element].tolist(), passes.tolist(), strict=True
        ):
            self._verdicts[key] = passed and key not in self.failed_earlier if math.isnan(declared) else declared == 1
        return share, pivotal

    @cached_property
    def _capacity_mw(self) -> tuple[Floats, Floats]:
        """Each on-line unit's HSL, and how much of it could be withheld: nuclear capacity and coal's LSL stay."""
        units = self._transmission.case.resources
        hsl = np.maximum(self._counted_mw, 0) * self._online
        staying_mw = np.where(units.types.among("NUC"), hsl, units.types.among("CLLIG") * np.maximum(units.lsl, 0))
        return hsl, hsl - staying_mw * self._online

    def _sure_to_fail(self, base_key: int) -> Flags:
        """The contingencies that leave a branch's shift factors so near the base case's that it must fail under them.

        A branch that step 1 overloads is overloaded under thousands of contingencies, nearly all of them far away.
        """
        if base_key not in self._sure:
            shift, hsl = self._transmission.rows(np.array([base_key]))[0], self._capacity_mw[0]
            owners, lowest = (
                (self._layout.dme_of, len(self._layout.dmes)),
                market_power.strongest_relief(shift, self._online),
            )
            # Were every shift factor off by the margin, the import side would lie between these two.
            weakest, strongest = shift + MARGINS[:, None], shift - MARGINS[:, None]
            least = market_power.relief_by_dme(weakest, self._import_bound(lowest - MARGINS), hsl, *owners)
            most = market_power.relief_by_dme(strongest, self._import_bound(lowest + MARGINS), hsl, *owners).sum(axis=1)
            concentrated = _eci(least / np.maximum(most, NOISE)[:, None]) >= self._rules.eci_limit
            widest = MARGINS[concentrated | ~self._relieved(lowest - MARGINS)].max(initial=-1)
            self._sure[base_key] = self._transmission.topology.monitor.departures(base_key // 2) <= widest
        return self._sure[base_key]

    def _relieved(self, strongest: Floats) -> Flags:
        return strongest <= -self._rules.shift_factor + NOISE

    def _import_bound(self, strongest: Floats) -> Floats:
        """The import side is the units beyond this shift factor."""
        third = np.maximum(-strongest, 0) / self._rules.inclusion_divisor
        bound: Floats = -np.minimum(self._rules.inclusion_shift_factor, third) - NOISE
        return bound


@reused
def _declared(by_branch: Floats, layout: Layout) -> Floats:
    return np.concatenate([by_branch, layout.interface_competitive])


@reused
def _failed_keys(failed: FailedConstraints, layout: Layout, monitor: Monitor) -> frozenset[int]:
    """In both directions."""
    if not len(failed):
        return frozenset()
    keys = monitor.key(*layout.constraint_positions(failed.element, failed.contingency))
    return frozenset([*keys.tolist(), *(keys + 1).tolist()])


@reused
def _no_findings(layout: Layout) -> Findings:
    none, by_dme = np.zeros(0, dtype=bool), np.zeros((0, len(layout.dmes)))
    by_unit = np.zeros((0, len(layout.dme_of)), dtype=bool)
    return Findings(np.zeros(0, dtype=np.intp), none, none, np.zeros(0), by_dme, by_dme > 0, by_unit)


def _eci(share: Floats) -> Floats:
    """The Element Competitiveness Index: the sum of squared shares in percent."""
    eci: Floats = ((100 * share) ** 2).sum(axis=1)
    return eci
