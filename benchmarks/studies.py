"""Three rule changes in dollars a year, beside the published estimates. It rewrites the tables of docs/studies.md.

python benchmarks/studies.py [FOLDER]

Each study is one `sced compare`. Its days are kept in FOLDER, by default out/studies, so a stopped run goes on.
"""

import os
import subprocess
import sys
from pathlib import Path

import sced

PAGE = Path(__file__).parent.parent / "docs" / "studies.md"
SAMPLE = "--sample 72"
# For each study: its arguments, whether it can be static, and the published change in what load pays.
STUDIES = {
    "shift": ("texas-2019 --without OBDRR011", True, "about -2,000"),
    "ecrs": ("texas-2024 --set limits.released_ecrs_share=1", True, "about -1,000"),
    "co-optimization": ("texas-2024 --rules 2026", False, "-2,500 to -6,400"),
}
METRICS = {
    "load_payments": "Load pays for energy",
    "reserve_payments": "Reserves earn at real-time prices",
    "congestion_rent": "Congestion rent",
    "production_cost": "Production cost",
}


def cell(row):
    millions = (round(row[f"difference{end}"] / 1e6) for end in ("", "_low", "_high"))
    middle, low, high = (f"{each:+,}" if each else "0" for each in millions)
    return middle if low == high else f"{middle} ({low} to {high})"


def summary(arguments, folder):
    options = [*SAMPLE.split(), "--no-attribution", "--jobs", str(os.cpu_count()), "--out", str(folder)]
    subprocess.run([sys.executable, "-m", "sced", "compare", *arguments.split(), *options], check=True)
    return sced.load_result(folder).summary


def table(name, folder):
    arguments, can_be_static, published = STUDIES[name]
    ways = {"Static": " --static", "Adaptive": ""} if can_be_static else {"Adaptive": ""}
    found = [summary(arguments + flag, folder / f"{name}-{way.lower()}") for way, flag in ways.items()]
    rows = [["Change, $ million a year", *ways, "Published"], ["---"] * (len(ways) + 2)]
    for metric, words in METRICS.items():
        rows.append([words, *(cell(each.loc[metric]) for each in found), published * (metric == "load_payments")])
    lines = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    commands = "".join(f"sced compare {arguments} {SAMPLE}{flag}\n" for flag in ways.values())
    return f"\n```text\n{commands}```\n\n{lines}\n"


def main(folder="out/studies"):
    for name in STUDIES:
        made = table(name, Path(folder))
        before, mark, rest = PAGE.read_text("utf-8").partition(f"<!-- {name} -->\n")
        PAGE.write_text(before + mark + made + rest[rest.index("<!-- end -->") :], "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
