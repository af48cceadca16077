"""`sced.explain`: why a price, a Base Point or a commitment is what it is."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from sced.errors import InputError
from sced.loading import CaseSource
from sced.realtime.run import RunResult
from sced.realtime.tables import resource_names
from sced.results.result import Result, rounded
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source
from sced.views.explain.choices import our_choices
from sced.views.explain.parts import PriceParts, answer
from sced.views.explain.steps import steps
from sced.views.explain.subjects import about_bus, about_resource, row_of
from sced.views.page import Page, page_screen
from sced.views.source import interval_heading, result_of
from sced.views.terminal import console


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Explanation(Result):
    """Print it, or leave it last in a notebook's cell. It holds the tables that it explains, and `price_parts`."""

    page: Page

    def __str__(self) -> str:
        screen = console()
        with screen.capture() as captured:
            screen.print(*page_screen(self.page), sep="\n")
        return captured.get()

    def _repr_html_(self) -> str:
        from sced.views.html import notebook_html

        return notebook_html(self.page)


def explain(
    source: Result | CaseSource,
    *,
    bus: str | None = None,
    resource: str | None = None,
    rules: Rulebook | Source | None = None,
    at: datetime | str | None = None,
) -> Explanation:
    """Say how a price came about, step by step, with the Protocol paragraph of each step.

    Args:
        source: A case, or a result of `run`, `ruc` or `dam`.
        bus: A bus whose price to split into its parts.
        resource: A resource whose curves, limits and Base Point to show. Give this or `bus`, not both.
        rules: Rules to use in place of the case's edition: a `Rulebook`, or anything that `load_rules` takes.
        at: Another time of the case. In the first day of the case's simulation, this picks the SCED run then in force.
            Any other time is priced alone, as `run` does it.

    Returns:
        A `Result` that reads as the explanation when you print it, or leave it last in a notebook's cell. It holds the
        tables that it explains and, for an interval, the table `price_parts`.

    Raises:
        InputError: If the bus or resource is unknown, the result has no steps to explain, or the case is not valid.

    Examples:
        >>> import sced
        >>> explanation = sced.explain("load-pocket", bus="CITY")
        >>> explanation.price_parts.set_index("part").amount.to_dict()
        {'system_lambda': 51.5, 'congestion': 8.5, 'rtorpa': 0.0, 'rtordpa': 0.0}
    """
    if bus is not None and resource is not None:
        raise InputError("Ask about a bus or a resource, not both at once.")
    result = result_of(source, rules, at)
    columns = result.columns
    if isinstance(result, RunResult):
        interval = result.interval
        parts, buses = PriceParts.of(interval), np.arange(len(interval.case.buses))
        if bus is not None:
            buses = np.array([row_of(bus, interval.case.buses.bus, "bus")])
            said = about_bus(parts, buses[0])
        elif resource is not None:
            said = about_resource(interval, row_of(resource, resource_names(interval), "resource"))
        else:
            said = answer(interval), steps(interval)
        page = Page(*interval_heading(result), said[0], [*said[1], *our_choices(interval)], warnings=result.warnings)
        columns = {**columns, "price_parts": rounded(parts.columns(buses))}
    elif result.command in ("ruc", "dam"):
        from sced.views.explain.commitment import commitment_page

        page = commitment_page(result, bus, resource)
    else:
        raise InputError(
            f"This result of {result.command} has no steps to explain; give the case, with a time for one interval."
        )
    return Explanation(
        command="explain",
        case_name=result.case_name,
        case_digest=result.case_digest,
        rules=result.rules,
        columns=columns,
        warnings=result.warnings,
        page=page,
    )
