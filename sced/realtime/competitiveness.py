"""The Constraint Competitiveness Test (3.19): which constraints step 1 observes, and whose offers step 2 caps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sced.arrays import Flags, Floats, Indices
from sced.dispatch.problem import SAME_MW
from sced.realtime.transmission import Transmission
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
    """The test on one interval's fleet. A verdict does not depend on the dispatch, so the pricing run shares it."""

    def __init__(self, transmission: Transmission, gtbd_mw: float, rules: CompetitivenessRules) -> None:
        case, layout = transmission.case, transmission.layout
        self._transmission, self._gtbd_mw, self._rules = transmission, gtbd_mw, rules
        resources = case.resources
        online = np.flatnonzero(resources.online)
        self._units = online[np.argsort(layout.dme_of[online], kind="stable")]
        self._dmes, self._first_of_dme, self._dme_column = np.unique(
            layout.dme_of[self._units], return_index=True, return_inverse=True
        )
        self._hsl = np.maximum(resources.hsl[self._units], 0)
        kind = resources.type[self._units]
        staying = np.where(kind == "NUC", self._hsl, (kind == "CLLIG") * resources.lsl[self._units].clip(0))
        self._withholdable = self._hsl - staying

        self._declared = np.concatenate([case.branches.competitive, layout.interface_competitive])
        self._verdicts: dict[int, bool] = {}
        if len(failed := case.failed_constraints):
            keys = transmission.topology.monitor.key(*layout.constraint_positions(failed.element, failed.contingency))
            self._verdicts = dict.fromkeys([*keys.tolist(), *(keys + 1).tolist()], False)
        self._sure: dict[int, Flags] = {}

    def competitive(self, keys: Indices) -> Flags:
        """As the case declares; else whether the constraint passes now and has not failed earlier in the hour."""
        element, contingency = self._transmission.topology.monitor.unpack(keys)
        declared = self._declared[element]
        competitive: Flags = declared == 1
        by_test = np.isnan(declared)
        if len(keys) > FAMILY_SIZE:
            base_keys = 2 * element + keys % 2
            for base_key in np.flatnonzero(np.bincount(base_keys[by_test]) > FAMILY_SIZE).tolist():
                family = np.flatnonzero((base_keys == base_key) & (contingency >= 0))
                by_test[family] = ~self._sure_to_fail(base_key)[contingency[family]]
        if by_test.any():
            wanted = keys[by_test].tolist()
            untested = np.array([key for key in wanted if key not in self._verdicts], dtype=np.intp)
            size = max(1, BLOCK_SIZE // max(1, len(self._units)))
            for start in range(0, len(untested), size):
                block = untested[start : start + size]
                self._verdicts.update(zip(block.tolist(), self._passes(block).tolist(), strict=True))
            competitive[by_test] = [self._verdicts[key] for key in wanted]
        return competitive

    def findings(self, reference_output_mw: Floats) -> Findings:
        """Test the constraints that step 1 loads: each branch's base case and worst contingency, and interfaces.

        A resource is mitigated if it relieves a non-competitive one, and its DME is pivotal or has a large share.
        """
        rules, layout = self._rules, self._transmission.layout
        loaded = self._transmission.loaded(reference_output_mw, rules.active_loading)
        keys = np.sort(loaded.keys[loaded.worst()])
        share, pivotal = np.zeros((len(keys), len(layout.dmes))), np.zeros((len(keys), len(layout.dmes)), dtype=bool)
        mitigates = np.zeros((len(keys), len(layout.dme_of)), dtype=bool)
        if len(keys) and len(self._units):
            shift, room_mw = self._rows(keys)
            import_side = self._import_side(shift)
            share[:, self._dmes] = self._shares(shift, import_side)
            pivotal[:, self._dmes] = self._pivotal(shift, import_side, room_mw)
            passes = self._relieved(shift) & self._unconcentrated(share) & ~pivotal.any(axis=1)
            self._verdicts = dict(zip(keys.tolist(), passes.tolist(), strict=True)) | self._verdicts
            powerful = (pivotal | (share > rules.dme_share + NOISE))[:, layout.dme_of[self._units]]
            mitigates[:, self._units] = (shift < -rules.shift_factor - NOISE) & powerful
        competitive = self.competitive(keys)
        tested = np.isnan(self._declared[self._transmission.element(keys)])
        return Findings(keys, competitive, tested, _eci(share), share, pivotal, mitigates & ~competitive[:, None])

    def _passes(self, keys: Indices) -> Flags:
        """Some resource can relieve it, the import side is not concentrated, and no DME is pivotal (3.19.4)."""
        if not len(self._units):
            return np.zeros(len(keys), dtype=bool)
        shift, room_mw = self._rows(keys)
        passes = self._relieved(shift)
        shift, room_mw = shift[passes], room_mw[passes]
        import_side = self._import_side(shift)
        spread = self._unconcentrated(self._shares(shift, import_side))
        if spread.any():
            spread[spread] = ~self._pivotal(shift[spread], import_side[spread], room_mw[spread]).any(axis=1)
        passes[passes] = spread
        return passes

    def _sure_to_fail(self, base_key: int) -> Flags:
        """The contingencies that leave a branch's shift factors so near the base case's that it must fail under them.

        A branch that step 1 overloads is overloaded under thousands of contingencies, nearly all of them far away.
        """
        if base_key not in self._sure:
            widest = np.inf
            if len(self._units):
                shift = self._rows(np.array([base_key]))[0]
                weakest, strongest = shift + MARGINS[:, None], shift - MARGINS[:, None]
                surely, perhaps = weakest < self._import_bound(strongest), strongest < self._import_bound(weakest)
                least_effect = self._by_dme(weakest * weakest * self._hsl * surely)
                most_effect = (strongest * strongest * perhaps) @ self._hsl
                concentrated = _eci(least_effect / np.maximum(most_effect, NOISE)[:, None]) >= self._rules.eci_limit
                widest = MARGINS[concentrated | ~self._relieved(strongest)].max(initial=-1)
            self._sure[base_key] = self._transmission.topology.monitor.departures(base_key // 2) <= widest
        return self._sure[base_key]

    def _rows(self, keys: Indices) -> tuple[Floats, Floats]:
        shift, room_mw = self._transmission.rows(keys)
        return shift.take(self._units, axis=1), room_mw

    def _relieved(self, shift: Floats) -> Flags:
        relieved: Flags = shift.min(axis=1) <= -self._rules.shift_factor + NOISE
        return relieved

    def _unconcentrated(self, share: Floats) -> Flags:
        return (_eci(share) < self._rules.eci_limit - 1e4 * NOISE) & share.any(axis=1)

    def _import_side(self, shift: Floats) -> Flags:
        import_side: Flags = shift < self._import_bound(shift)
        return import_side

    def _import_bound(self, shift: Floats) -> Floats:
        largest = np.maximum(-shift.min(axis=1, keepdims=True), 0)
        bound: Floats = -np.minimum(self._rules.inclusion_shift_factor, largest / self._rules.inclusion_divisor) - NOISE
        return bound

    def _shares(self, shift: Floats, import_side: Flags) -> Floats:
        """Each DME's part of sum(HSL * SF^2) over the import side."""
        effect = self._by_dme(shift * shift * self._hsl * import_side)
        total = effect.sum(axis=1, keepdims=True)
        share: Floats = np.divide(effect, total, out=np.zeros(effect.shape), where=total > 0)
        return share

    def _pivotal(self, shift: Floats, import_side: Flags, room_mw: Floats) -> Flags:
        """Whether GTBD, served in order of rising shift factor without a DME's import side, overloads the constraint.

        Taking R MW out of the head of that order is the same as serving GTBD + R and then giving those R back.
        """
        withheld = import_side * self._withholdable
        withheld_mw = self._by_dme(withheld)
        order = np.argsort(shift, axis=1)
        ordered, capacity = np.take_along_axis(shift, order, axis=1), self._hsl[order]
        served, flow = np.zeros((2, len(shift), shift.shape[1] + 1))
        np.cumsum(capacity, axis=1, out=served[:, 1:])
        np.cumsum(capacity * ordered, axis=1, out=flow[:, 1:])
        needed_mw = max(self._gtbd_mw, 0.0) + withheld_mw
        least_flow = np.array([np.interp(*row) for row in zip(needed_mw, served, flow, strict=True)])
        least_flow -= self._by_dme(withheld * shift)

        # Where GTBD is met before the import side is used up, the R MW are not all at the head: serve it again.
        for row in np.flatnonzero((self._gtbd_mw < import_side @ self._hsl) & (room_mw < 0)):
            for column in np.flatnonzero(withheld_mw[row]):
                left = (self._hsl - withheld[row] * (self._dme_column == column))[order[row]]
                least_flow[row, column] = np.clip(self._gtbd_mw - (np.cumsum(left) - left), 0, left) @ ordered[row]
        pivotal: Flags = (withheld_mw > 0) & (least_flow > room_mw[:, None] + SAME_MW)
        return pivotal

    def _by_dme(self, by_unit: Floats) -> Floats:
        return np.add.reduceat(by_unit, self._first_of_dme, axis=1)


def _eci(share: Floats) -> Floats:
    """The Element Competitiveness Index: the sum of squared shares in percent."""
    eci: Floats = ((100 * share) ** 2).sum(axis=1)
    return eci
