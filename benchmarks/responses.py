"""Whether texas-2024 answers a change as a market does, and what its participants and RUC cost in time.

python benchmarks/responses.py [STRIDE [WORDS]]

Each variant runs the three days of highest net load, and one in every STRIDE (28) of the rest, weighted to a year.
With WORDS, only the variants whose names hold one of them are run.
"""

import sys
import time

import numpy as np
import pandas as pd

import sced
from sced.case.block import Block
from sced.clock import from_seconds, midnight, operating_day
from sced.simulation.hruc import ReliabilityCommitment
from sced.simulation.participants import Participants
from sced.study.variants import scaled

TIGHTEST_DAYS = 3


def weighted_days(case, stride):
    hours = case.series.seconds[:-1:4]
    block, irr = Block(case.series, case.tables, hours), case.resources.irr
    net_mw = [(at := block.at(place))["buses"].load_mw.sum() - at["resources"].hsl @ irr for place in range(len(hours))]
    days = pd.Series(net_mw).groupby([operating_day(hour) for hour in hours]).max().sort_values(ascending=False).index
    rest = sorted(days[TIGHTEST_DAYS:])
    sampled = rest[stride // 2 :: stride]
    return dict.fromkeys(days[:TIGHTEST_DAYS], 1) | dict.fromkeys(sampled, len(rest) / len(sampled))


def variants(case):
    units = case.frame("resources").reset_index(drop="resource" in case.frame("resources"))
    coal_mw = (units.hsl * (units.type == "CLLIG")).cumsum()
    retired = (units.type == "CLLIG") & (coal_mw - units.hsl / 2 < 3000)
    added = units[units.type == "PWRSTR"].assign(resource=lambda rows: rows.resource + "_NEW", in_service_date=None)
    sizes = ["hsl", "lsl", "max_soc_mwh", "ramp_up", "ramp_down"]
    added[sizes] *= 5000 / added.hsl.sum()
    yield "as it is", case, None
    yield "gas doubled", case.replace(fuel_index_price=2 * case.fuel_index_price), None
    for percent in (2, 4, 6):
        yield f"load up {percent}%", scaled(case, {"load_multiplier": 1 + percent / 100}), None
    yield "3 GW of coal retired", case.replace(resources=units.assign(status=np.where(retired, "OUT", "ON"))), None
    yield "5 GW more storage", case.replace(resources=pd.concat([units, added], ignore_index=True)), None
    for edition in ("2018", "2020", "2022"):
        yield f"edition {edition}", case, edition


def figures(case, rules, days):
    runs = pd.concat(
        sced.simulate(
            case, rules=rules, start=from_seconds(midnight(day)), end=from_seconds(midnight(day, 1))
        ).system.assign(hours=weight / 12)
        for day, weight in days.items()
    )
    adders = runs.rtorpa + runs.rtordpa
    price, hours = runs.system_lambda + adders, runs.hours
    median, top = np.quantile(price, [0.5, 0.99], weights=hours, method="inverted_cdf")
    mean = {name: np.average(each, weights=hours) for name, each in {"mean": price, "adders": adders}.items()}
    return {
        "median": median,
        **mean,
        "99%": top,
        "peak": price.max(),
        "hours with an adder": hours[adders >= 0.005].sum(),
    }


def timed(kind, name, spent):
    method = getattr(kind, name)

    def call(*arguments):
        began = time.process_time()
        answer = method(*arguments)
        spent.append(time.process_time() - began)
        return answer

    setattr(kind, name, call)


def main():
    case, spent = sced.load_case("texas-2024"), []
    days = weighted_days(case, int(sys.argv[1]) if len(sys.argv) > 1 else 28)
    for kind, name in (
        (Participants, "__init__"),
        (Participants, "act"),
        (Participants, "observe"),
        (ReliabilityCommitment, "act"),
    ):
        timed(kind, name, spent)
    sced.run(case, at="2024-01-01")
    print(f"{len(days)} days. Prices are with adders.")
    for name, changed, rules in variants(case):
        if sys.argv[2:] and not any(word in name for word in sys.argv[2:]):
            continue
        began, spent[:] = time.process_time(), []
        found = figures(changed, rules, days)
        whole = time.process_time() - began
        shown = ", ".join(f"{label} {value:,.2f}" for label, value in found.items())
        print(f"{name}: {shown}; {whole / (whole - sum(spent)):.1f} x the time of its intervals alone", flush=True)


if __name__ == "__main__":
    main()
