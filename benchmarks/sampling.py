"""What sampling and a shared dispatch save, and how well a sample stands for a year.

python benchmarks/sampling.py sweep      a sweep of VOLL over one simulation of the same day (seconds)
python benchmarks/sampling.py year       a comparison of 24 days over that of the unbroken year (20 minutes)
python benchmarks/sampling.py accuracy   ten draws of 24 days against the whole year, for three rules (an hour)

A time is that of the whole command, with the start of its processes.
"""

import os
import subprocess
import sys
import time

import numpy as np

import sced
from sced.study.sampling import chosen_days
from sced.study.trial import Side, Trial

DAYS, DRAWS = 24, 10
COMPARE = "compare texas-2022 --without OBDRR011"
CHANGES = {
    "without the ORDC's shift": lambda rules: rules.without_revisions("OBDRR011"),
    "RUC offer floor of $1,500": lambda rules: rules.replace({"offers.ruc_floor": 1500}),
    "offer cap of $9,000": lambda rules: rules.replace({"offers.swcap": 9000}),
}


def seconds(arguments):
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "sced", *arguments.split()], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def ratio(ours, peer, most, runs):
    """The two take turns, so that both meet the same load on the machine."""
    times = np.median([(seconds(ours), seconds(peer)) for _ in range(runs)], axis=0)
    print(f"{times[0]:8.1f} s  sced {ours}\n{times[1]:8.1f} s  sced {peer}")
    print(f"The ratio is {times[0] / times[1]:.3f} (at most {most}).")
    return times[0] / times[1] > most


def sweep():
    return ratio("sweep texas-summer --vary ordc.voll=3500:9000:500", "simulate texas-summer", 2.5, 5)


def year():
    return ratio(f"{COMPARE} --sample {DAYS} --jobs 2", COMPARE, 0.1, 1)


def accuracy():
    """A day that runs on its own is the same in any sample, so each draw is read from one run of all the days."""
    case, missed = sced.load_case("texas-2022"), False
    draws = [chosen_days(DAYS, draw, Side(case, case.rulebook), Trial()) for draw in range(DRAWS)]
    for name, change in CHANGES.items():
        options = {"rules": change(case.rulebook), "attribution": False, "jobs": os.cpu_count(), "out": "out/accuracy"}
        unbroken, by_day = (sced.compare(case, sample=sample, **options).days for sample in (None, "all"))
        totals = [each.difference.sum() for each in (unbroken, by_day)]
        print(f"{name}: load pays ${unbroken.baseline.sum():,.0f} unbroken, and ${by_day.baseline.sum():,.0f} by day")
        missed |= report(by_day.difference, draws, *totals)
    return missed


def report(differences, draws, unbroken, by_day):
    values = [differences[each.days].to_numpy() for each in draws]
    estimate = np.array([own @ each.weight for own, each in zip(values, draws, strict=True)])
    margin = np.array([each.margin(own) for own, each in zip(values, draws, strict=True)])
    held = [int((np.abs(estimate - whole) <= margin).sum()) for whole in (unbroken, by_day)]
    print(f"  in $ million: unbroken {unbroken / 1e6:+,.0f}, all days {by_day / 1e6:+,.0f}")
    print(
        "  draws:",
        ", ".join(f"{mean / 1e6:+,.0f} +/- {half / 1e6:,.0f}" for mean, half in zip(estimate, margin, strict=True)),
    )
    print(f"  of {DRAWS} draws, {held[0]} hold the unbroken figure and {held[1]} that of all days (at least 8)")
    return min(held) < 8


if __name__ == "__main__":
    sys.exit({"sweep": sweep, "year": year, "accuracy": accuracy}[sys.argv[1] if sys.argv[1:] else "sweep"]())
