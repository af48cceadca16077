"""Days that stand for a period, their weights, and how far a total from them may be from the period's own."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import numpy as np

from sced.arrays import Columns, Floats, Indices, Texts
from sced.clock import midnight
from sced.results.result import Result
from sced.simulation.period import Period

CONFIDENCE = 0.95
# A few spikes can carry a rule's whole effect, and a variance knows nothing of those that the sample missed.
UNSEEN_SPIKES = 3


@dataclass(frozen=True, eq=False)
class DaySample:
    """`days` are in order, as text. Each was drawn from its `stratum`, and stands for `weight` days of it."""

    days: Texts
    weight: Floats
    stratum: Indices

    @classmethod
    def of(cls, result: Result) -> DaySample | None:
        table = result.columns.get("sample")
        return cls(table["day"], table["weight"], table["stratum"]) if table else None

    @property
    def is_whole(self) -> bool:
        return bool((self.weight == 1).all())

    def table(self) -> Columns:
        return {"day": self.days, "weight": self.weight, "stratum": self.stratum}

    def periods(self, whole: Period) -> list[Period]:
        days = map(date.fromisoformat, self.days.tolist())
        return [
            Period(max(int(midnight(day)), whole.start), min(int(midnight(day, 1)), whole.end), whole.step)
            for day in days
        ]

    def margin(self, values: Floats) -> float:
        """Half the width of the 95% interval of the period's total, given each sampled day's value.

        The variance is that of a stratified sample without replacement, and Student's t has a degree of freedom for
        each drawn day, less one for each stratum. To that is added the worth of `UNSEEN_SPIKES` days as unusual as the
        most unusual that was seen, times the share of days that were not run.
        """
        from scipy.special import stdtrit

        if np.isnan(values).any():
            return np.nan
        variance, freedom = 0.0, 0
        for own in (self.stratum == each for each in np.unique(self.stratum[self.weight > 1])):
            count, weight = int(own.sum()), self.weight[own][0]
            variance += count * weight * (weight - 1) * values[own].var(ddof=1)
            freedom += count - 1
        usual = stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(variance) if freedom else 0.0
        unseen = 1 - len(values) / self.weight.sum()
        return float(usual + UNSEEN_SPIKES * unseen * np.abs(values - np.median(values)).max())
