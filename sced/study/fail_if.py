"""`--fail-if`: bounds on a comparison's differences."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from sced.arrays import Columns, from_rows
from sced.errors import Problems, did_you_mean, listed, quoted
from sced.results.result import DECIMALS

SIGNS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
BOUND = re.compile(
    r"(?P<size>abs\()?(?P<metric>\w+)(?(size)\))(?P<sign>[<>]=?)"
    r"(?P<limit>[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,2})?)(?P<percent>%)?"
)


@dataclass(frozen=True)
class Bound:
    """`rtordpa>5` fails when the changed rules raise that metric by more than 5; `abs(rtordpa)>5%` is also one."""

    text: str
    metric: str
    sign: str
    limit: float
    either_way: bool
    percent: bool

    def measured(self, baseline: float, changed: float) -> float:
        difference = round(changed - baseline, DECIMALS)
        if self.percent and difference:
            difference = 100 * difference / abs(baseline) if baseline else difference * math.inf
        return abs(difference) if self.either_way else round(difference, DECIMALS)

    def fails(self, baseline: float, changed: float) -> bool:
        """A difference that is not known fails."""
        measured = self.measured(baseline, changed)
        return math.isnan(measured) or bool(SIGNS[self.sign](measured, self.limit))


def parse_bounds(texts: Iterable[str] | str, metrics: Collection[str]) -> list[Bound]:
    problems, bounds = Problems(), []
    for text in [texts] if isinstance(texts, str) else texts:
        if not (match := BOUND.fullmatch(re.sub(r"\s*([<>=()%])\s*", r"\1", text.strip().lower()))):
            problems.append(
                f'--fail-if: {quoted(text)} is not a bound such as "rtordpa>5", "rtordpa<-5" or '
                '"abs(load_payments)>1%". In a shell it needs its quotes.'
            )
        elif (metric := match["metric"]) not in metrics:
            hint = did_you_mean(metric, metrics) or f" They are {listed(metrics, len(metrics))}."
            problems.append(f"--fail-if: {quoted(metric)} is not a metric.{hint}")
        else:
            flags = bool(match["size"]), bool(match["percent"])
            bounds.append(Bound(match[0], metric, match["sign"], float(match["limit"]), *flags))
    problems.raise_if_any()
    return bounds


def checks(bounds: Iterable[Bound], baseline: Mapping[str, float], changed: Mapping[str, float]) -> Columns:
    pairs = [(bound, baseline[bound.metric], changed[bound.metric]) for bound in bounds]
    rows = [(bound.text, bound.metric, after - before, bound.fails(before, after)) for bound, before, after in pairs]
    return from_rows(rows, check=str, metric=str, difference=float, failed=bool)
