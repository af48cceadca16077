"""Postings on one screen: each report, when it is first released, and what came of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np
from rich.console import RenderableType

from sced.clock import from_seconds
from sced.ercot.postings.run import PostingsResult
from sced.views.terminal import line, section, table
from sced.views.words import number


def postings_screen(result: PostingsResult) -> Iterator[RenderableType]:
    index, (start, end) = result.columns["index"], map(from_seconds, (result.period.start, result.period.end))
    yield line(f"{result.case_name}, {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}, rules {result.rules.name}", "bold")
    known = f"What is public by the end of {result.as_of}" if result.as_of else "Every report, with nothing withheld"
    yield line(known, "dim")
    rows, empty = [], []
    for report in dict.fromkeys(index["report"][np.argsort(index["release_date"], kind="stable")].tolist()):
        own = {name: column[index["report"] == report] for name, column in index.items()}
        days = Counter(own["status"].tolist())
        if set(days) == {"empty"}:
            empty.append(report)
            continue
        totals = (np.nan if set(days) == {"pending"} else np.nansum(own[name]) for name in ("row_count", "withheld"))
        status = ", ".join(f"{count} {status}" for status, count in days.items())
        rows.append((report, own["section"][0], own["release_date"][0], status, *(number(each, 0) for each in totals)))
    yield section("Reports")
    yield table(["Report", "Section", "First release", "Days", ">Rows", ">Withheld"], rows)
    if empty:
        yield section("Nothing to report")
        yield line(", ".join(empty), "dim")
