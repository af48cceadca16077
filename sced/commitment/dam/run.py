"""`sced.dam`: the Day-Ahead Market, from a case to its result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from sced.arrays import Floats
from sced.clock import operating_day
from sced.commitment.dam.auction import Auction
from sced.commitment.dam.self_arranged import can_carry
from sced.commitment.dam.tables import Clearing, dam_tables
from sced.commitment.forecast import Forecast
from sced.commitment.model.prices import find_prices
from sced.commitment.model.problem import NOISE_MW
from sced.commitment.model.search import DEFAULT_GAP, DEFAULT_TIME_LIMIT_SECONDS, StoppingRule, commit_securely
from sced.commitment.participants_plans import day_ahead_forecast, planned_alone
from sced.commitment.period import hours_between, next_operating_day
from sced.commitment.tables import schedule_warnings
from sced.errors import InputError, listed
from sced.loading import CaseSource, load_case
from sced.results.result import Result, announced, rounded
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DamResult(Result):
    """What `dam` returns: the tables of one market.

    Attributes:
        clearing: The cleared market, with all its arrays.
    """

    clearing: Clearing


def dam(
    case: CaseSource,
    *,
    rules: Rulebook | Source | None = None,
    start: datetime | str | None = None,
    end: datetime | str | None = None,
    supplemental: bool = False,
    gap: float = DEFAULT_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT_SECONDS,
) -> DamResult:
    """Clear the Day-Ahead Market (Protocols 4.5.1).

    Energy, Point-to-Point Obligations and Ancillary Services are cleared together, for the most value over the day.

    Args:
        case: A `Case`, the path of one, or the name of a bundled case.
        rules: Rules to use in place of the case's edition: a `Rulebook`, or anything that `load_rules` takes.
        start: The first hour to clear. By default the market is for the day after the case's `time`.
        end: The end of the hours to clear, which is left out.
        supplemental: Whether to run a Supplemental Ancillary Services Market, which clears no energy.
        gap: Stop searching once the schedule is known to be within this share of the best. 0.001 is 0.1%.
        time_limit: Stop searching after about this many seconds, and take the best schedule so far.

    Returns:
        A `Result`. Its tables include `awards`, `commitments`, `settlement_point_prices` and `mcpc`, which has each
        service's Market Clearing Price for Capacity.

    Raises:
        InputError: If the case, the rules or another argument is not valid.
        SolverError: If the solver finds no answer that passes its check.

    Examples:
        >>> import sced
        >>> result = sced.dam("day-ahead-reserve")
        >>> result.mcpc.price["rrs"].tolist()[:3]
        [30.0, 30.0, 30.0]
    """
    case = load_case(case)
    rulebook, stopping = case.rules_in_force(rules), StoppingRule.of(gap, time_limit)
    hours = hours_between(start, end, next_operating_day(case.time.timestamp()))
    forecast = Forecast(case, rulebook.on(operating_day(hours[0])))
    if supplemental and forecast.rules.rtc.enabled:
        raise InputError("Co-optimization has no supplemental market, since every SCED run buys the services afresh.")
    if case.has_participants(forecast.rules):
        forecast = day_ahead_forecast(planned_alone(case, forecast.rules, hours[0], hours), hours, forecast.rules)
    beyond = announced(forecast.notices(hours))
    result = clear_day_ahead(forecast, hours, stopping, supplemental)
    return replace(result, case_digest=case.digest(), warnings=(*beyond, *result.warnings))


def clear_day_ahead(forecast: Forecast, hours: Floats, stopping: StoppingRule, supplemental: bool = False) -> DamResult:
    case = forecast.case
    present = forecast.present(case.time.timestamp(), hours)
    auction = Auction(forecast.study(present, hours, serves_load=False), supplemental)
    cleared = commit_securely(auction.problem, stopping)
    clearing = Clearing(auction, cleared.schedule, find_prices(cleared))
    warnings = (
        *schedule_warnings(auction.study, cleared.schedule, stopping.gap),
        *auction.notices(),
        *_notices(clearing),
    )
    return DamResult(
        command="dam",
        case_name=case.name,
        case_digest=case.digest(),
        rules=forecast.rules,
        columns={name: rounded(columns) for name, columns in dam_tables(clearing).items()},
        warnings=announced(warnings),
        clearing=clearing,
    )


def _notices(clearing: Clearing) -> Iterator[str]:
    for service, short_mw in zip(clearing.study.services, clearing.schedule.shortfall_mw, strict=True):
        if hours := int((short_mw > NOISE_MW).sum()):
            yield f"Offers of {service} fall short in {hours} of the hours, by up to {short_mw.max():,.1f} MW."
    names, kept = clearing.study.names, clearing.auction.kept_mw
    lost = [(mw[: len(names)] > NOISE_MW) & ~can_carry(clearing.status, service) for service, mw in kept.items()]
    if len(units := names[np.any(lost, axis=(0, 2))]):
        yield f"These units are left off in hours in which they carry self-arranged services: {listed(units)}."
    if (hours := int(np.isnan(clearing.prices.system_lambda).sum())) and not clearing.auction.supplemental:
        yield f"No bid or offer can set the price of energy in {hours} of the hours, so it is left blank."
