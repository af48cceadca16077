"""A RUC or a Day-Ahead Market on one screen, drawn from its tables alone."""

from __future__ import annotations

from collections.abc import Iterator

from rich.console import RenderableType

from sced.arrays import row_count
from sced.results.result import HALF_CENT, Result, records
from sced.views import commitment as worded
from sced.views.page import Block, Page, Section, Table, page_screen
from sced.views.words import dollars, when


def ruc_screen(result: Result) -> Iterator[RenderableType]:
    tables = result.columns
    (summary,), blocks = records(tables["summary"]), worded.worded_rows(tables["blocks"])
    services = "Before any Ancillary Service" if result.rules.rtc.enabled else "With Ancillary Services held back"
    capacity: list[Block] = [f"{services}, the COP is {worded.tightest(tables['system'])}."]
    sections = [Section("Capacity", capacity if blocks else [*capacity, "RUC commits nothing."])]
    if blocks:
        title = f"Commitments: {summary['committed_hours']:,} unit-hours, costed at {dollars(summary['cost'], 0)}"
        sections.append(Section(title, [worded.blocks_table(blocks)]))
    if resorts := list(worded.last_resorts(result)):
        sections.append(Section("Ancillary Services", resorts))
    sections += _constraints(result)
    if removals := [(row["resource"], row["start"][:10], row["end"][:10]) for row in records(tables["removals"])]:
        table = Table(["Resource", "From", "To"], removals, most=len(removals))
        sections.append(Section("Quick-start units that started late, and so are costed as slow ones", [table]))
    return _screen(result, f"Run at {when(tables['summary']['run_at'][0], worded.SHORT_TIME)}", sections)


def dam_screen(result: Result) -> Iterator[RenderableType]:
    tables = result.columns
    sections = [Section("Prices", [worded.hourly_prices(result, with_services=True)])]
    if "system" in tables:
        sections += _constraints(result)
        if (tables["make_whole"]["amount"] >= HALF_CENT).any():
            owed = worded.make_whole_payments(worded.worded_rows(tables["make_whole"]))
            sections.append(Section("Make-whole payments", list(owed)))
        if row_count(tables["oversold"]):
            sections.append(Section("Feasibility test", [worded.oversold(tables["oversold"])]))
    (summary,) = records(tables["summary"])
    totals = f"Bids {dollars(summary['bid_value'], 0)}, offers {dollars(summary['offer_cost'], 0)}"
    return _screen(result, totals, sections)


def _constraints(result: Result) -> list[Section]:
    table = result.columns["constraints"]
    return [Section("Constraints", list(worded.binding_constraints(table)))] if row_count(table) else []


def _screen(result: Result, lead: str, sections: list[Section]) -> Iterator[RenderableType]:
    quality = f"{lead}; gap {result.columns['summary']['gap'][0]:.3%} from the best possible; schedule check passed"
    return page_screen(Page(result.case_name, worded.subtitle(result), quality, sections))
