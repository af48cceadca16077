"""What sampling and a shared dispatch save, and how well a sample stands for a year.

python benchmarks/sampling.py sweep      a sweep of VOLL over one simulation of the same day (seconds)
python benchmarks/sampling.py year       a comparison of 24 days over that of the unbroken year (30 minutes)
python benchmarks/sampling.py accuracy   draws of 24 and 72 days against the whole year, for five changes (50 minutes)
python benchmarks/sampling.py held-out   the same for 2023, on which nothing was chosen, by day alone (25 minutes)

A time is that of the whole command, with the start of its processes. The last two keep their days in
out/accuracy, so a stopped run goes on.
"""

import os
import subprocess
import sys
import time
from datetime import date
from pathlib import Path

import numpy as np

import sced
from sced.clock import midnight
from sced.study.outlook import outlook
from sced.study.runs import Run
from sced.study.sampling import chosen_days, drawn, strata
from sced.study.tasks import Tasks
from sced.study.trial import Side, Trial
from sced.study.workers import Workers

DAYS, MORE_DAYS, DRAWS, LEAST_HELD, MANY_DRAWS, NEAR = 24, 72, 10, 8, 1000, 0.2
KEPT = Path("out/accuracy")
COMPARE = "compare texas-2022 --without OBDRR011"
# Each change of the rules, and whether participants are held static.
CHANGES = {
    "without the ORDC's shift": (lambda rules: rules.without_revisions("OBDRR011"), False),
    "RUC offer floor of $1,500": (lambda rules: rules.replace({"offers.ruc_floor": 1500}), False),
    "offer cap of $9,000": (lambda rules: rules.replace({"offers.swcap": 9000}), False),
    "without the ORDC's shift, static": (lambda rules: rules.without_revisions("OBDRR011"), True),
    "minimum reserve of 3,500 MW, static": (lambda rules: rules.replace({"ordc.minimum_contingency_mw": 3500}), True),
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
    return bool(times[0] / times[1] > most)


def sweep():
    return ratio("sweep texas-summer --vary ordc.voll=3500:9000:500", "simulate texas-summer", 2.5, 5)


def year():
    return ratio(f"{COMPARE} --sample {DAYS} --jobs 2", COMPARE, 0.1, 1)


def accuracy(year=2022, *, with_unbroken=True):
    """A day that runs on its own is the same in any sample, so each draw is read from one run of all the days."""
    case, trial = sced.load_case(f"texas-{year}"), Trial()
    baseline = Side(case, case.rulebook)
    runs = [Run(Side(case, change(case.rulebook)), baseline if static else None) for change, static in CHANGES.values()]

    def changes(sample):
        """In $ million: for each change and day, what load pays more than in the baseline."""
        days = chosen_days(sample, 0, baseline, trial)
        tasks = Tasks([Run(baseline), *runs], trial, days, Workers(os.cpu_count()), KEPT)
        paid = np.array([outcome.tables["totals"]["load_payments"] / 1e6 for outcome in tasks.whole_outcomes(None)])
        print(f"Load pays ${paid[0].sum():,.0f} million {'day by day' if sample else 'unbroken'}.")
        return paid[1:] - paid[0]

    by_day = changes("all")
    wholes = {"all days": by_day.sum(axis=1)} | ({"unbroken": changes(None).sum(axis=1)} if with_unbroken else {})
    first, days = date(year, 1, 1), np.arange(by_day.shape[1])
    midnights = np.array([midnight(first, later) for later in days.tolist()])
    look, times_held = outlook(case, case.rulebook.on(first), midnights), {DAYS: [], MORE_DAYS: []}
    for count in times_held:
        groups = strata(*look, count, np.zeros(len(days), dtype=bool))
        draws = [drawn(days, groups, draw) for draw in range(MANY_DRAWS)]
        for row, name in enumerate(CHANGES):
            own = {words: whole[row] for words, whole in wholes.items()}
            times_held[count].append(report(f"{name}, {count} days", by_day[row], own, draws))
    least = min(times_held[DAYS])
    print(f"At worst, the bounds of {DAYS} days hold in {least} of {DRAWS} draws (at least {LEAST_HELD}).")
    return bool(least < LEAST_HELD)


def held_out():
    return accuracy(2023, with_unbroken=False)


def report(name, differences, wholes, draws):
    estimate = np.array([differences[each.days] @ each.weight for each in draws])
    margin = np.array([each.margin(differences[each.days]) for each in draws])
    print(f"{name}, in $ million; the median bounds are +/- {np.median(margin):,.0f}")
    print("  draws:", ", ".join(f"{estimate[draw]:+,.0f} +/- {margin[draw]:,.0f}" for draw in range(DRAWS)))
    least = DRAWS
    for words, whole in wholes.items():
        error = np.abs(estimate - whole)
        held, near = error <= margin, error <= NEAR * abs(whole)
        least = min(least, held[:DRAWS].sum())
        print(
            f"  {words} {whole:+,.0f}: the bounds hold it in {held[:DRAWS].sum()} of these {DRAWS}, and "
            f"in {held.mean():.0%} of {MANY_DRAWS:,}; {near.mean():.0%} are within {NEAR:.0%} of it"
        )
    return least


if __name__ == "__main__":
    benchmarks = {"sweep": sweep, "year": year, "accuracy": accuracy, "held-out": held_out}
    sys.exit(benchmarks[sys.argv[1] if sys.argv[1:] else "sweep"]())
