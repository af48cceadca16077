"""The report on a simulation."""

from __future__ import annotations

import numpy as np

from sced.arrays import Columns, Floats, sum_by
from sced.case.model import Case
from sced.results.folder import rules_name
from sced.results.result import HALF_CENT, Result
from sced.simulation.simulate import SimulationResult
from sced.study.measures import weights
from sced.study.sample import DaySample
from sced.views.figures import services
from sced.views.figures import simulation as charts
from sced.views.figures.market import fuel_mix, monthly_medians
from sced.views.figures.style import BLUE
from sced.views.market import MarketFigures, event_counts
from sced.views.metrics import metric_name
from sced.views.page import Block, Page, Section, Table, Tile
from sced.views.study import LEVEL, estimates, sample_words
from sced.views.words import count, dollars, megawatts, number, when


def sample_page(result: Result, sample: DaySample) -> Page:
    """The days of a sample do not join up, so nothing is drawn over time."""
    system, rows = result.columns["system"], estimates(result.columns["summary"])
    lines: charts.Lines = {"Price": (charts.total_price(system), BLUE, {})}
    days = [(day, f"{weight:.3g}") for day, weight in zip(sample.days.tolist(), sample.weight.tolist(), strict=True)]
    sections = [
        Section(
            "Summary",
            [
                Table(
                    ["Metric", ">Estimate", f">{LEVEL} bounds"],
                    [(metric_name(name), *rest) for name, *rest in rows],
                    len(rows),
                )
            ],
        ),
        Section("Prices", [charts.duration_chart(lines, weights(result, system["time"]))]),
        Section("The days", [Table(["Day", ">Days it stands for"], days)]),
    ]
    return Page(
        result.case_name, f"Rules {result.rules.name}", sample_words(sample), sections, warnings=result.warnings
    )


def simulation_page(result: Result, case: Case | None) -> Page:
    """It reads only tables, so that a saved result will do."""
    system, events = result.columns["system"], result.columns["events"]
    price, times = charts.total_price(system), system["time"]
    step = 60 * result.rules.simulation.interval_minutes
    seconds = times.astype("datetime64[s]").astype(np.int64)
    end = result.period.end if isinstance(result, SimulationResult) else (int(seconds[-1]) // step + 1) * step
    hours = np.diff(seconds, append=end) / 3600
    mean = {name: float(np.average(system[name], weights=hours)) for name in ("system_lambda", "rtorpa", "rtordpa")}
    adders = ("rtordpa",) if result.rules.rtc.enabled else ("rtorpa", "rtordpa")
    for_reserves = f"{dollars(mean['rtorpa'])} for scarce reserves " * ("rtorpa" in adders)
    answer = (
        f"The price averaged {dollars(sum(mean.values()))}/MWh: a System Lambda of {dollars(mean['system_lambda'])}, "
        f"{for_reserves}and {dollars(mean['rtordpa'])} for reliability deployments. "
        f"It peaked at {dollars(price.max())} on {when(times[price.argmax()], '%Y-%m-%d at %H:%M')}."
    )
    if shed_mwh := float(system["load_shed_mw"] @ hours):
        answer += f" {number(shed_mwh, 0)} MWh of firm load was shed."
    tiles = [
        Tile("Mean price", dollars(sum(mean.values())), "per MWh, by time"),
        Tile("System Lambda", dollars(mean["system_lambda"]), f"peak {dollars(system['system_lambda'].max())}"),
        *(
            Tile(name.upper(), dollars(mean[name]), f"in {number(hours[system[name] >= HALF_CENT].sum())} hours")
            for name in adders
        ),
        Tile("Lowest PRC", megawatts(round(system["prc"].min())), when(times[system["prc"].argmin()])),
    ]
    bound = _constraints(
        result.columns["constraints"], hours[np.searchsorted(times, result.columns["constraints"]["time"])]
    )
    binding = Section("Binding constraints", [bound if bound.rows else "No constraint had a shadow price."])
    if MarketFigures.suit(result):
        market = MarketFigures(result)
        answer += f" Load paid {market.written('load_payments')}."
        sections = [*_as_a_market(result, market), binding, Section("What happened", [event_counts(result)])]
    else:
        happened: list[Block] = (
            [charts.events(result), _events(events)] if len(events["time"]) else ["There were none."]
        )
        sections = [
            Section(
                "Prices", [charts.prices(result), charts.adders(result), charts.duration(result)], "6.5.7.3, 6.5.7.3.1"
            ),
            Section("Supply and reserves", [charts.generation(result, case), charts.reserves(result)], "6.5.7.5"),
            *_services(result),
            Section("What happened", happened),
            binding,
            Section("Settlement Point Prices", [_points(result.columns["settlement_point_prices"])], "6.6.1"),
        ]
    span = f"{when(times[0])} to {when(np.datetime64(end, 's'))} Central"
    subtitle = f"{span}, {count(len(times), 'SCED run')}, rules {rules_name(result.rules)}"
    return Page(result.case_name, subtitle, answer, sections, tiles, result.warnings)


def _as_a_market(result: Result, market: MarketFigures) -> list[Section]:
    """It leaves unread the tables with a row for each resource and run, which for a year are large."""
    pictures: dict[str, list[Block]] = {
        "System Lambda": [*market.notes, charts.duration(result), monthly_medians(market), charts.prices(result)],
        "Scarcity and the operator": [charts.adders(result), charts.reserves(result)],
        "Energy": [fuel_mix(market)],
    }
    if "mcpc" in result.columns:
        pictures["Ancillary Services"] = [services.prices_over_time(result), services.awards_over_time(result)]
    return [Section(group, [market.table(group), *pictures.get(group, [])]) for group in market.groups]


def _services(result: Result) -> list[Section]:
    shown: list[Block] = []
    if (rows := result.columns.get("mcpc")) and (rows["plan_mw"] + rows["awarded_mw"]).any():
        shown += [services.prices_over_time(result), services.awards_over_time(result)]
    if not np.isnan(result.columns["resources"].get("soc_mwh", np.nan)).all():
        shown.append(services.charge_over_time(result))
    return [Section("Ancillary Services and storage", shown)] if shown else []


def _events(events: Columns) -> Table:
    columns = (events[name] for name in ("time", "subject", "event", "mw", "cause"))
    rows = [
        (when(time), charts.event_words(subject, event), number(mw, 0), cause)
        for time, subject, event, mw, cause in zip(*columns, strict=True)
    ]
    return Table(["Time", "Event", ">MW", "Cause"], rows)


def _constraints(rows: Columns, hours: Floats) -> Table:
    priced = rows["shadow_price"] >= HALF_CENT
    names, group = np.unique(rows["constraint"][priced], return_inverse=True)
    bound, weighted = (sum_by(group, each[priced], len(names)) for each in (hours, hours * rows["shadow_price"]))
    order = np.argsort(-bound, kind="stable")
    table = [(names[row], number(bound[row], 2), dollars(weighted[row] / bound[row])) for row in order]
    return Table(["Constraint", ">Hours", ">Mean shadow price"], table)


def _points(rows: Columns) -> Table:
    names, first, group = np.unique(rows["settlement_point"], return_index=True, return_inverse=True)
    lowest, highest = np.full(len(names), np.inf), np.full(len(names), -np.inf)
    np.minimum.at(lowest, group, rows["price"])
    np.maximum.at(highest, group, rows["price"])
    mean, kinds = sum_by(group, rows["price"], len(names)) / np.bincount(group), rows["kind"][first]
    table = [
        (names[row], kinds[row].replace("_", " "), *(dollars(each[row]) for each in (mean, lowest, highest)))
        for row in np.lexsort((-mean, kinds))
    ]
    return Table(["Settlement Point", "Kind", ">Mean", ">Lowest", ">Highest"], table)
