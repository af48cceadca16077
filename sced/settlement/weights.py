"""SCED runs as parts of Settlement Intervals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sced.arrays import Flags, Floats, Indices
from sced.clock import from_seconds, in_repeated_hour
from sced.errors import InputError
from sced.rules.rulebook import Rulebook


def settlement_seconds(rules: Rulebook) -> int:
    if 60 % rules.settlement.interval_minutes:
        raise InputError("settlement.interval_minutes must divide 60.")
    return 60 * rules.settlement.interval_minutes


@dataclass(frozen=True, eq=False)
class Weights:
    """TLMP: the seconds for which each SCED run (a column) was in force in each Settlement Interval (a row).

    Times are seconds since 1970. The clocks change by whole hours, so those days need no special case.
    """

    starts: Indices
    tlmp: sparse.csr_array

    @classmethod
    def of(cls, run_start: Indices, run_end: Indices, length: int) -> Weights:
        """The Settlement Intervals, of `length` seconds, in which any of these runs was in force."""
        first = run_start // length
        spanned = (run_end - 1) // length - first + 1
        run = np.repeat(np.arange(len(first)), spanned)
        start = (first[run] + np.arange(len(run)) - np.repeat(np.cumsum(spanned) - spanned, spanned)) * length
        seconds = np.minimum(run_end[run], start + length) - np.maximum(run_start[run], start)
        starts, row = np.unique(start, return_inverse=True)
        return cls(starts, sparse.csr_array((seconds.astype(np.float64), (row, run)), shape=(len(starts), len(first))))

    @property
    def seconds(self) -> Floats:
        """How much of each Settlement Interval the runs cover."""
        return np.asarray(self.tlmp.sum(axis=1), dtype=np.float64)

    def mean(self, by_run: Floats) -> Floats:
        """sum(RNWF * value), with RNWF = TLMP / sum(TLMP). `by_run` has a value, or a row of them, for each run."""
        mean: Floats = ((self.tlmp @ by_run).T / self.seconds).T
        return mean


def repeated_hour(seconds: Indices) -> Flags:
    """ERCOT's repeated-hour flag for each time."""
    hours, hour = np.unique(seconds // 3600, return_inverse=True)
    return np.array([in_repeated_hour(from_seconds(3600 * each)) for each in hours.tolist()], dtype=bool)[hour]
