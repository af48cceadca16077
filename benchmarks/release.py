"""Today's speed beside the first release's, both run here and now. Run it from a clone, with nothing else running.

python benchmarks/release.py [start] [small] [rating] [ruc] [week] [druc]        all of them by default

Times are on the clock, and medians where there are several runs. `week` and `druc` need matpower and take minutes.
"""

import json
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from common import DAY, INTERVALS_IN_A_WEEK, PROJECT, WEEK, first_release, median_seconds, python, released_texas

import sced

SIMULATING = """
import sced, sys, time
case = sced.load_case(sys.argv[1])
sced.simulate(case, start=sys.argv[2], end=sys.argv[3])
began = time.perf_counter()
result = sced.simulate(case, start=sys.argv[2], end=sys.argv[3])
print((time.perf_counter() - began) / len(result.columns["system"]["time"]))
"""
PLANNING = """
import common, sced, sys
from sced.synthetic.day_ahead import with_day_ahead
case = with_day_ahead(sced.import_grid(common.TEXAS, market=True).replace(time="2016-07-18 10:00"))
sced.as_cop(case, sced.dam(case, time_limit=120)).save(sys.argv[1])
"""


def row(work, then, now, unit="s", note=""):
    scale = 1000 if unit == "ms" else 1
    print(
        f"| {work} | {scale * then:,.2f} {unit} | {scale * now:,.2f} {unit} | {then / now:.2f} x | {note} |", flush=True
    )


def commands(release, *arguments, runs):
    """Each side's seconds. They take turns, so that a change in the machine's pace falls on both."""
    turns = [
        [median_seconds(lambda side=side: python(side, "-m", "sced", *arguments), 1) for side in (release, PROJECT)]
        for _ in range(runs)
    ]
    return np.median(turns, axis=0)


def start(release, _):
    for arguments in (["--help"], ["run", "load-pocket"]):
        row(f"`sced {' '.join(arguments)}`", *commands(release, *arguments, runs=15))


def small(release, folder):
    units = [
        {"resource": "BASE", "bus": "A", "hsl": 6000, "offer": [[0, 10], [6000, 40]], "ramp_up": 50, "ramp_down": 50},
        {"resource": "PEAK", "bus": "A", "hsl": 4000, "offer": [[0, 30], [4000, 90]], "ramp_up": 50, "ramp_down": 50},
    ]
    hours = [datetime(2018, 7, 1) + timedelta(hours=hour) for hour in range(7 * 24 + 1)]
    series = [{"time": hour, "load_mw": 6000 + 2000 * np.sin(np.pi * (hour.hour - 10) / 12)} for hour in hours]
    case = sced.Case.from_tables(time=hours[0], buses=[{"bus": "A", "load_mw": 5000}], resources=units, series=series)
    case.save(folder / "small")
    seconds = (
        float(python(side, "-c", SIMULATING, folder / "small", hours[0], hours[-1])) for side in (release, PROJECT)
    )
    row("An interval of a two-unit case", *seconds, unit="ms")


def rating(release, folder):
    """The rating of the branch that is most often binding moves by up to 1% either way."""
    case, (_, first, _, end) = sced.load_case(texas(release, folder)), DAY
    branch = sced.simulate(case, start=first, end=end).constraints["branch"].mode()[0]
    series = case.frame("series").set_index("time")
    times = series.index.union([series.loc[first].index[0] + timedelta(minutes=5 * run) for run in range(289)])
    series = series.reindex(times)
    limit_mw = case.branches.limit_mw[case.branches.branch == branch].item()
    for name, swing in (("fixed", 0), ("moving", 0.01)):
        series[f"limit_mw:{branch}"] = limit_mw * (1 + swing * np.sin(np.arange(len(series))))
        case.replace(series=series.rename_axis("time").reset_index()).save(folder / name)
    then, now = (
        np.divide(*(float(python(side, "-c", SIMULATING, folder / name, first, end)) for name in ("moving", "fixed")))
        for side in (release, PROJECT)
    )
    print(f"| A day with a moving rating, over the same with it fixed | {then:.2f} | {now:.2f} | | |", flush=True)


def ruc(release, _):
    row("`simulate texas-summer --ruc`", *commands(release, "simulate", "texas-summer", "--ruc", runs=3))


def week(release, folder):
    seconds = commands(release, "simulate", texas(release, folder), *WEEK, "--out", folder / "out", runs=3)
    row("An interval on ACTIVSg2000", *seconds / INTERVALS_IN_A_WEEK, unit="ms")


def druc(release, folder):
    """Both get the plan that one DAM leaves, a gap of 0.5% and two minutes."""
    if not (folder / "cop").exists():
        python(release, "-c", PLANNING, folder / "cop")
    arguments, printed = ("-m", "sced", "ruc", folder / "cop", "--gap", 0.005, "--time-limit", 120, "--json"), []
    seconds = [
        median_seconds(lambda side=side: printed.append(python(side, *arguments)), 1) for side in (release, PROJECT)
    ]
    gaps = [f"{json.loads(text)['summary'][0]['gap']:.2%}" for text in printed]
    row("DRUC on ACTIVSg2000", *seconds, note=f"gaps {' and '.join(gaps)}")


def texas(release, folder):
    return folder / "texas" if (folder / "texas").exists() else released_texas(release, folder)


def main(folder, names):
    parts = {part.__name__: part for part in (start, small, rating, ruc, week, druc)}
    release = first_release(folder)
    python(PROJECT, "-m", "sced", "simulate", "texas-summer", "--ruc")  # so that every kernel is compiled
    print("| Work | The first release | Today | Ratio | |\n|---|---|---|---|---|")
    for name in names or parts:
        parts[name](release, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), sys.argv[1:])
