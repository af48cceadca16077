"""The report on a RUC or a Day-Ahead Market: its explanation, with charts before it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sced.results.result import Result, records
from sced.views.explain.commitment import commitment_page
from sced.views.figures import commitment as charts
from sced.views.page import Page, Section, Tile
from sced.views.words import dollars


def commitment_report(result: Result) -> Page:
    page, tables = commitment_page(result), result.columns
    (summary,) = records(tables["summary"])
    if result.command == "ruc":
        drawn = [charts.commitment(result), charts.capacity(result)]
        tiles = [
            Tile("Committed", f"{summary['committed_hours']:,}", "unit-hours"),
            Tile("Instructed now", f"{summary['instructed_hours']:,}", "unit-hours"),
            Tile("Cost", dollars(summary["cost"], 0), "as RUC counts it"),
        ]
    else:
        drawn = [charts.prices(result), charts.commitment(result)] if "system" in tables else []
        drawn += [charts.service_prices(result)] if tables["mcpc"]["need_mw"].any() else []
        tiles = [
            Tile("Bids taken", dollars(summary["bid_value"], 0), "their value"),
            Tile("Offers taken", dollars(summary["offer_cost"], 0), "their cost"),
        ]
        if "system" in tables and not np.isnan(price := tables["system"]["system_lambda"]).all():
            tiles.insert(
                0, Tile("System Lambda", dollars(float(np.nanmean(price))), f"mean; peak {dollars(np.nanmax(price))}")
            )
    tiles.append(Tile("Gap", f"{summary['gap']:.3%}", "from the best possible"))
    return replace(page, tiles=tiles, sections=[Section("", drawn), *page.sections])
