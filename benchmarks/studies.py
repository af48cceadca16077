"""Three rule changes in dollars a year, beside the published estimates. It rewrites the tables of docs/studies.md.

python benchmarks/studies.py [FOLDER]

Each study is one `sced compare`. Its days are kept in FOLDER, by default out/studies, so a stopped run goes on.
"""

import os
import subprocess
import sys
from pathlib import Path

import sced
from sced.views.study import short_dollars

PAGE = Path(__file__).parent.parent / "docs" / "studies.md"
SAMPLE = "--sample 72"
# For each study: its arguments, whether it can be static, and the published change in what load pays.
STUDIES = {
    "shift": ("texas-2019 --without OBDRR011", True, "about -$2 billion"),
    "ecrs": ("texas-2024 --set limits.released_ecrs_share=1", True, "about -$1 billion"),
    "co-optimization": ("texas-2024 --rules 2026", False, "-$2.5 to -$6.4 billion"),
}
METRICS = {
    "load_payments": "Load pays for energy",
    "reserve_payments": "Reserves are paid",
    "production_cost": "Production costs",
}


def cell(row):
    middle, low, high = (short_dollars(row[f"difference{end}"], signed=True) for end in ("", "_low", "_high"))
    return middle if low == high else f"{middle} ({low} to {high})"


def summary(arguments, folder):
    options = [*SAMPLE.split(), "--no-attribution", "--jobs", str(os.cpu_count()), "--out", str(folder)]
    subprocess.run([sys.executable, "-m", "sced", "compare", *arguments.split(), *options], check=True)
    return sced.load_result(folder).summary


def table(name, folder):
    arguments, can_be_static, published = STUDIES[name]
    ways = {"Static": " --static", "Adaptive": ""} if can_be_static else {"Adaptive": ""}
    found = [summary(arguments + flag, folder / f"{name}-{way.lower()}") for way, flag in ways.items()]
    rows = [["Change in a year", *ways, "Published"], ["---"] * (len(ways) + 2)]
    for metric, words in METRICS.items():
        rows.append([words, *(cell(each.loc[metric]) for each in found), published * (metric == "load_payments")])
    lines = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return f"\n```text\nsced compare {arguments} {SAMPLE}{' [--static]' * can_be_static}\n```\n\n{lines}\n"


def main(folder="out/studies"):
    for name in STUDIES:
        made = table(name, Path(folder))
        before, mark, rest = PAGE.read_text("utf-8").partition(f"<!-- {name} -->\n")
        PAGE.write_text(before + mark + made + rest[rest.index("<!-- end -->") :], "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
