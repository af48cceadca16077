"""The two designs of the real-time market. The rulebook chooses one here, and all else in an interval is shared."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from adders import Deployed
from sced.arrays import Columns
from sced.case.model import Case
from sced.realtime import pricing_run
from sced.realtime.cooptimized import interval as cooptimized_interval
from sced.realtime.cooptimized import pricing_run as cooptimized_pricing_run
from sced.realtime.cooptimized import submissions as cooptimized_submissions
from sced.realtime.cooptimized import tables as cooptimized_tables
from sced.realtime.interval import Interval
from sced.realtime.layout import Layout
from sced.realtime.offers import Proxies
from sced.realtime.ordc import submissions as ordc_submissions
from sced.realtime.runs import Runs
from sced.realtime.submissions import Submissions
from sced.realtime.two_step import Inputs, TwoStep
from sced.rules.rulebook import Rulebook


@dataclass(frozen=True, kw_only=True)
class Design:
    """What goes into the dispatch and its pricing run, how one run or many are priced, and the tables of its own."""

    submissions: Callable[[Case, Layout, Deployed, Rulebook, Proxies, list[str]], Submissions]
    pricing_inputs: Callable[[Case, TwoStep, Deployed, Rulebook], Inputs | None]
    interval: type[Interval]
    runs: type[Runs]
    tables: Mapping[str, Callable[[Any], Columns]]


ORDC = Design(
    submissions=ordc_submissions.submissions,
    pricing_inputs=pricing_run.pricing_inputs,
    interval=Interval,
    runs=Runs,
    tables={},
)
COOPTIMIZED = Design(
    submissions=cooptimized_submissions.submissions,
    pricing_inputs=cooptimized_pricing_run.pricing_inputs,
    interval=cooptimized_interval.CooptimizedInterval,
    runs=cooptimized_interval.CooptimizedRuns,
    tables=cooptimized_tables.TABLES,
)


def design_of(rules: Rulebook) -> Design:
    return COOPTIMIZED if rules.rtc.enabled else ORDC
