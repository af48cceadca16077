"""The report on one interval."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sced.case.services import SERVICE_TITLES
from sced.realtime.cooptimized.interval import CooptimizedInterval
from sced.realtime.interval import Interval
from sced.realtime.limit_causes import LimitCauses
from sced.realtime.run import RunResult
from sced.realtime.tables import resource_names
from sced.results.result import DECIMALS, HALF_CENT
from sced.views.explain.choices import our_choices
from sced.views.explain.parts import answer, price_at_reference
from sced.views.explain.steps import steps
from sced.views.explain.subjects import curve_stages, why_base_point
from sced.views.figures import services
from sced.views.figures.grid_map import grid_map
from sced.views.figures.interval import ordc, price_build_up, resource_curves, supply_stack
from sced.views.page import Block, Chart, Page, Picker, Section, Tile
from sced.views.source import interval_heading
from sced.views.words import dollars, megawatts


def interval_page(result: RunResult) -> Page:
    interval = result.interval
    tiles = [Tile(name, dollars(price), note) for name, (price, note) in headline_prices(interval).items()]
    sections = [Section("", list(pictures(interval, Picker("Resource", curve_charts(interval))))), *steps(interval)]
    sections += our_choices(interval)
    return Page(*interval_heading(result), answer(interval), sections, tiles, result.warnings)


def headline_prices(interval: Interval) -> dict[str, tuple[float, str]]:
    """The price and its three parts, each with a note."""
    pricing = f"pricing run {dollars(interval.pricing_lambda)}" if interval.pricing else "no pricing run"
    prices = {
        "Price": (price_at_reference(interval), "per MWh"),
        "System Lambda": (interval.system_lambda, f"step 1 {dollars(interval.sced.reference.solution.system_lambda)}"),
    }
    if isinstance(interval, CooptimizedInterval):
        dearest = (
            SERVICE_TITLES[interval.plan.service[interval.mcpc.argmax()]]
            if interval.plan.bought.any()
            else "no service is bought"
        )
        prices["Highest MCPC"] = float(interval.mcpc.max()), dearest
    elif interval.rules.ordc.enabled:
        prices["RTORPA"] = interval.rtorpa, f"{megawatts(round(interval.reserves.rtolcap))} in reserve"
    else:
        prices["RTORPA"] = interval.rtorpa, "the ORDC is off"
    return prices | {"RTORDPA": (interval.rtordpa, pricing)}


def pictures(interval: Interval, curves: Block) -> Iterator[Block]:
    """Where prices differ, the build-up is at an extreme bus, since the tiles give that at the reference."""
    lmp = interval.bus_lmp.round(DECIMALS)
    congestion, dearest = np.abs(lmp - interval.system_lambda), int(lmp.argmax())
    bus = dearest if congestion[dearest] >= HALF_CENT else int(congestion.argmax())
    yield price_build_up(interval, bus if congestion[bus] >= HALF_CENT else None)
    yield supply_stack(interval)
    if len(interval.case.buses) > 1:
        yield grid_map(interval)
    yield curves
    if interval.rules.ordc.enabled:
        yield ordc(interval)
    if isinstance(interval, CooptimizedInterval):
        if interval.plan.bought.any():
            yield from (services.demand_curves(interval), services.awards(interval))
        if len(interval.case.resources.stores):
            yield services.state_of_charge(interval)


def curve_charts(interval: Interval, only: str | None = None, most: int | None = None) -> dict[str, Chart]:
    """Those of the resources that SCED dispatches. First come those that mitigation cut, then the marginal."""
    names, stages, causes = resource_names(interval).tolist(), curve_stages(interval), LimitCauses(interval)
    marginal = interval.marginal

    def interest(row: int) -> tuple[bool, bool, str]:
        own = stages[names[row]]
        return own.get("mitigated", own["proxy"])[-1][1] >= own["proxy"][-1][1], not marginal[row], names[row]

    rows = sorted((row for row, name in enumerate(names) if name in stages and only in (None, name)), key=interest)
    return {
        names[row]: resource_curves(interval, row, stages[names[row]], why_base_point(interval, row, causes.of(row)))
        for row in rows[:most]
    }
