"""How a study was made, in words that its screen and its page share."""

from __future__ import annotations

from collections.abc import Mapping

from sced.arrays import Columns, Floats
from sced.realtime.payments import REMAINDERS
from sced.results.result import records
from sced.rules.calendar import DATED
from sced.study.metrics import DOLLARS, PRICE
from sced.study.runs import ADAPTIVE, STATIC
from sced.study.sample import CONFIDENCE, DaySample
from sced.views.metrics import amount
from sced.views.page import Json
from sced.views.words import count

LEVEL = f"{CONFIDENCE:.0%}"
NOT_FROM_A_SAMPLE = "not from a sample"
# Bounds of "0 to 0" would claim that the days which were not run have no change either.
NO_CHANGE_SEEN = "no change seen"
PARTICIPANTS = {
    ADAPTIVE: "Participants adapt: they plan and offer for the rules that they face. Add --static to stop that.",
    STATIC: "Participants are static: they commit, offer and consume just as they do in the baseline.",
}


def participants_of(tables: Mapping[str, Columns]) -> str:
    """Of a comparison. Nothing is said of a case that has none, or of two saved results."""
    return PARTICIPANTS[tables["sides"]["participants"][0]] if "participants" in tables["sides"] else ""


def dated_words(tables: Mapping[str, Columns]) -> str:
    is_dated = any(rules.partition(" ")[0] == DATED for rules in tables["sides"]["rules"].tolist())
    return f'"{DATED}" means the rules that ERCOT had in force on each day.' * is_dated


def sample_words(sample: DaySample) -> str:
    if sample.is_whole:
        return "Every day was run, so there is no sampling error. Each ran on its own, from a prepared starting state."
    return (
        f"{count(len(sample.days), 'day')} stand for {round(sample.weight.sum()):,}, and tight days were sampled most. "
        f"Figures are for the whole period, with {LEVEL} bounds. "
        "The bounds can be too narrow for a figure that comes from only a few days. "
        "Check such a figure with --sample all."
    )


def short_dollars(value: float, *, signed: bool = False) -> str:
    """Three figures are as many as a year's total deserves."""
    size = float(f"{abs(value):.3g}")
    unit, word = next(((unit, word) for unit, word in ((1e9, " billion"), (1e6, " million")) if size >= unit), (1, ""))
    figure = f"{size / unit:,.3g}" if word and size < 1e12 else f"{size / unit:,.0f}"
    sign = "" if figure == "0" else "-" if value < 0 else "+" * signed
    return f"{sign}${figure}{word}"


def figure(value: float, unit: str, *, signed: bool = False) -> str:
    """An estimate, with no more digits than it has."""
    if unit == DOLLARS:
        return short_dollars(value, signed=signed)
    text = amount(value, unit if unit == PRICE else "intervals", signed)
    return f"{text}/MWh" if unit == PRICE else f"{text} {unit}"


def bounds_words(row: Json) -> str:
    if not (row["difference_low"] or row["difference_high"]):
        return NO_CHANGE_SEEN
    return " to ".join(figure(row[f"difference_{end}"], row["unit"], signed=True) for end in ("low", "high"))


def span_words(weight: Floats) -> str:
    days = round(weight.sum())
    return "a year" if days in (365, 366) else f"over {days} days"


def what_load_pays(row: Json, span: str, bounded: bool) -> str:
    """The answer to a study, from the summary's row `load_payments`."""
    change = row["difference"]
    if not round(change):
        return "Load pays the same for energy" + (" on every day that was sampled." if bounded else ".")
    text = f"Load pays {short_dollars(abs(change))} {'more' if change > 0 else 'less'} for energy {span}"
    text += f", which is {abs(change / row['baseline']):.1%} of the baseline." if row["baseline"] else "."
    if not bounded:
        return text
    text += f" The {LEVEL} bounds are {bounds_words(row)}"
    holds_zero = row["difference_low"] <= 0 <= row["difference_high"]
    return text + (", so this sample cannot tell the change from none." if holds_zero else ".")


def estimates(summary: Columns) -> list[tuple[str, str, str]]:
    """Each metric of a sampled simulation, with its bounds."""
    rows = []
    for row in records(summary):
        if row["value"] is None:
            rows.append((row["metric"], "", NOT_FROM_A_SAMPLE))
        elif row["value"] or row["metric"] not in REMAINDERS:
            value, low, high = (figure(row[key], row["unit"]) for key in ("value", "low", "high"))
            rows.append((row["metric"], value, f"{low} to {high}"))
    return rows
