"""The reports on a comparison and on a sweep: what moved, and for whom."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from sced.arrays import Columns
from sced.results.result import Result, records
from sced.study.attribution import INTERACTION
from sced.study.sample import DaySample
from sced.views.figures import comparison as charts
from sced.views.figures.comparison import GROUPS
from sced.views.metrics import CAUSES, HEADLINES, UNITS, amount, metric_name, sides
from sced.views.page import Block, Chart, Json, Page, Picker, Section, Table, Tile
from sced.views.study import participants_of, sample_words
from sced.views.words import count, joined, when

SIDES = [">Baseline", ">Changed", ">Difference"]
# The first that a result has is its price.
PRICES = ("load_weighted_price", "load_weighted_mcpe", "system_lambda")
PARTIES = (
    "load_payments",
    "generator_revenue",
    "production_cost",
    "congestion_rent",
    "imbalance_payments",
    "balancing_payment",
    "urc",
)


def comparison_page(result: Result) -> Page:
    tables = result.columns
    summary = {row["metric"]: row for row in records(tables["summary"]) if row["difference"] is not None}
    price, times = next(name for name in PRICES if name in summary), tables["intervals"]["time"]
    shown = list(dict.fromkeys([price, *(name for name in HEADLINES if name in summary)]))[:5]
    tiles = [
        Tile(metric_name(name), sides(summary[name], UNITS[name])[2], "from " + sides(summary[name], UNITS[name])[0])
        for name in shown
    ]
    moved: list[Block] = [charts.price_changes(result)]
    moved += [charts.prices(result), charts.duration(result)] if len(times) > 1 else []
    moved += [sample_words(sample)] if (sample := DaySample.of(result)) else []
    moved += filter(None, [participants_of(tables)])
    metrics = [(_with_unit(row["metric"]), *sides(row, row["unit"])) for row in records(tables["summary"])]
    places = [
        Table([label, *SIDES], [(next(iter(row.values())), *sides(row, "$/MWh")) for row in _most_moved(tables[name])])
        for name, label in (("settlement_points", "Mean price at"), ("buses", "Price at bus"))
        if name in tables
    ]
    sections = [
        Section("What differs", [differing(result)]),
        Section("What moved", [*moved, Table(["Metric", *SIDES], metrics, len(metrics))]),
        Section("For whom", [*winners(result), *places] or ["These results hold no accounts."]),
        Section("Why", list(causes(result, shown))),
        Section("Checks", checks(tables["checks"])),
    ]
    baseline, changed = tables["sides"]["rules"]
    subtitle = f"{changed} against {baseline}; {count(len(times), 'interval')} from {when(times.min())} Central"
    answer = _answer(summary, price)
    return Page(result.case_name, subtitle, answer, [each for each in sections if each.blocks], tiles, result.warnings)


def differing(result: Result) -> Block:
    parameters = [[cell or "" for cell in row.values()] for row in records(result.columns["parameters"])]
    return (
        Table(["Parameter", "Baseline", "Changed", "Unit", "Set by"], parameters, 20)
        if parameters
        else "No parameter differs."
    )


def _with_unit(metric: str) -> str:
    return metric_name(metric) + (f", {UNITS[metric]}" if UNITS[metric] in ("MWh", "$/MW") else "")


def _most_moved(table: Columns) -> list[Json]:
    return sorted(records(table), key=lambda row: -abs(row["difference"] or 0))


def _answer(summary: dict[str, Json], price: str) -> str:
    row, name = summary[price], metric_name(price).replace("Load-", "the load-")
    if change := round(row["difference"], 2):
        before, after, _ = sides(row, "$/MWh")
        way, size = "raises" if change > 0 else "lowers", amount(abs(change), "$/MWh")
        text = f"The change {way} {name} by {size}, from {before} to {after}/MWh."
    else:
        text = f"The change leaves {name} at {amount(row['changed'], '$/MWh')}/MWh."
    parties = {
        "load_payments": "Load pays",
        "generator_revenue": "Generators receive",
        "production_cost": "Production costs",
        "uplift": "Uplift, which load also pays, is",
    }
    for metric, who in parties.items():
        if metric in summary and (change := round(summary[metric]["difference"])):
            text += f" {who} {amount(abs(change), '$')} {'more' if change > 0 else 'less'}."
    return text


def winners(result: Result, groups: Iterable[str] = GROUPS) -> Iterator[Block]:
    for group in groups:
        if group not in result.columns:
            continue
        if (np.abs(result.columns[group]["difference"]) >= 0.5).any():
            yield charts.winners(result, group)
        else:
            yield f"No {GROUPS[group]} is found to gain or lose."


def causes(result: Result, metrics: Sequence[str]) -> Iterator[Block]:
    parts = {(row["change"], row["metric"]): row["difference"] for row in records(result.columns["attribution"])}
    changes = list(dict.fromkeys(change for change, _ in parts))
    if len(set(changes) - {INTERACTION}) > 1:
        rows = [
            (change, *(amount(parts.get((change, name)), UNITS[name], signed=True) for name in metrics))
            for change in changes
        ]
        yield Table(["Each change alone", *(f">{metric_name(name)}" for name in metrics)], rows)
    if found := records(result.columns.get("causes", {})):
        rows = [(CAUSES.get(row["cause"], row["cause"]), *sides(row, "$/MWh")) for row in found]
        yield Table(["Mean RTORDPA, by cause", *SIDES], rows)


def checks(table: Columns) -> list[Block]:
    return [f"{'Failed' if row['failed'] else 'Passed'}: {row['check']}." for row in records(table)]


def sweep_page(result: Result) -> Page:
    table, keys = result.columns["sweep"], charts.varied(result)
    names = charts.variant_names(result, keys) if keys else ["the case as it is"]
    known = [name for name in UNITS if name in table and not np.isnan(table[name]).all()]
    failures = [f"Failed: {row['varied']}: {row['error']}" for row in records(result.columns["failures"])]
    subtitle = f"{count(len(names), 'variant')}{' of ' * bool(keys)}{joined(keys)}, rules {result.rules.name}"
    if not known:
        return Page(result.case_name, subtitle, "Every variant failed.", [], warnings=failures)
    price = next(name for name in PRICES if name in known)
    low, high = (int(each(table[price])) for each in (np.nanargmin, np.nanargmax))
    ends = [amount(table[price][row], "$/MWh") for row in (low, high)]
    answer = f"{metric_name(price)} runs from {ends[0]}/MWh with {names[low]} to {ends[1]} with {names[high]}."
    if ends[0] == ends[1]:
        answer = f"{metric_name(price)} is {ends[0]}/MWh in every variant that ran."
    others = Picker(
        "Metric",
        {
            metric_name(name): charts.sweep(result, name)
            for name in sorted(known, key=lambda name: name not in PARTIES)
            if name != price
        },
    )
    headlines, parties = ([name for name in among if name in known] for among in (HEADLINES, PARTIES))
    moved: list[Chart | Table] = [charts.sweep(result, price), _by_variant(result, "sweep", headlines)]
    sections = [
        Section("What moved", moved),
        Section(
            "For whom",
            [
                "Each variant less the first.",
                _by_variant(result, "differences", parties),
                others,
            ],
        ),
    ]
    return Page(result.case_name, subtitle, answer, sections, warnings=[*failures, *result.warnings])


def _by_variant(result: Result, name: str, metrics: list[str]) -> Table:
    table, keys = result.columns[name], charts.varied(result)
    rows = [
        (*cells, *(amount(table[metric][row], UNITS[metric], signed=name == "differences") for metric in metrics))
        for row, cells in enumerate(charts.settings(result, keys))
    ]
    return Table([*keys, *(f">{metric_name(metric)}" for metric in metrics)], rows, 20)
