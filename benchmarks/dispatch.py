"""sced against Egret, PYPOWER and PyPSA on ACTIVSg2000, and its start-up against NumPy's. Run by `make bench`.

Each peer is tried in every formulation once; the fastest whose cost agrees with ours is then timed in earnest.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import peers
from common import (
    INTERVALS_IN_A_WEEK,
    TEXAS,
    WEEK,
    first_release,
    market_with_a_ruc_unit,
    median_seconds,
    released_texas,
)
from threadpoolctl import threadpool_limits

import sced
from network.compiling import use_machine_code

RUNS = 3
SAME_COST = 1e-6
DAY_OF_2026 = ("--start", "2026-08-11", "--end", "2026-08-12")


def problems(market):
    """The plain grid's running units under both kinds of cost, without and with the market case's outages.

    Wind and water may run down to zero, as in the market case; without that no dispatch is secure.
    """
    plain = sced.load_case(TEXAS)
    units = plain.frame("resources").assign(lsl=market.resources.lsl).query("status == 'ON' and hsl > 0")
    middle = plain.resources.offer.price.mean(axis=1)[units.index]
    lines = plain.frame("branches").assign(emergency_limit_mw=market.branches.emergency_limit_mw)
    for costs, resources in (("quadratic", units), ("linear", units.assign(offer=middle))):
        case = plain.replace(resources=resources, branches=lines)
        yield "DC optimal power flow", costs, case
        yield "N-1 dispatch", costs, case.replace(contingencies=market.contingencies)


def our_cost(case):
    result = sced.run(case)
    assert np.isfinite(result.columns["buses"]["lmp"]).all()
    mw, (quadratic, linear) = result.columns["resources"]["base_point"], peers.cost_terms(case)
    return quadratic @ mw**2 + linear @ mw


def fastest_peer(case):
    cost, tried = our_cost(case), {}
    for name, solve in peers.formulations(case).items():
        found = []
        try:
            seconds = median_seconds(lambda solve=solve, found=found: found.append(solve()), 1)
        except Exception as error:  # a peer that cannot solve this is left out, and said to be
            print(f"    {name}: failed ({str(error)[:60]!r})", flush=True)
            continue
        if not abs(found[0] - cost) <= SAME_COST * cost:
            print(f"    {name}: left out, its cost is {found[0]:,.2f} and ours {cost:,.2f}", flush=True)
            continue
        tried[name] = seconds, solve
        print(f"    {name}: {seconds:.2f} s", flush=True)
    # A first call pays for imports, so the best two are all timed again.
    best = sorted(tried, key=lambda name: tried[name][0])[:2]
    return min(((median_seconds(tried[name][1], RUNS), name) for name in best), default=(np.nan, "no peer"))


def command_seconds(*arguments, runs=RUNS, out=None):
    """Each run writes its tables to a new folder in `out`."""

    def run():
        writing = ["--out", Path(tempfile.mkdtemp(dir=out)) / "out"] if out else []
        subprocess.run([sys.executable, *map(str, (*arguments, *writing))], check=True, capture_output=True)

    return median_seconds(run, runs)


def main():
    use_machine_code()
    market, rows, n_1_seconds = market_with_a_ruc_unit(), [], []
    for task, costs, case in problems(market):
        print(f"{task}, {costs} costs", flush=True)
        seconds, peer = fastest_peer(case)
        if np.isnan(seconds):
            print("    No peer solves this. Egret's N-1 dispatch needs the `cbc` program, and linear costs.")
            continue
        rows.append(
            (f"{task}, {costs} costs", median_seconds(lambda case=case: our_cost(case), 5 * RUNS), seconds, peer)
        )
        n_1_seconds += [seconds] if len(case.contingencies) else []
    with tempfile.TemporaryDirectory() as folder:
        texas = released_texas(first_release(Path(folder)), Path(folder))
        week = command_seconds("-m", "sced", "simulate", texas, *WEEK, out=Path(folder))
        sced.import_grid(TEXAS, market=True, like=2026).save(Path(folder) / "2026")
        day = command_seconds("-m", "sced", "simulate", Path(folder) / "2026", *DAY_OF_2026, out=Path(folder))
    n_1 = min(n_1_seconds, default=np.nan)
    rows.append(("One interval of a simulated week", week / INTERVALS_IN_A_WEEK, n_1, "the N-1 dispatch above"))
    rows.append(("One interval of a co-optimized day, with participants", day / 288, n_1, "the same"))

    print("\n| Task | sced | Fastest peer | Ratio |\n|---|---|---|---|")
    for task, ours, theirs, peer in rows:
        print(f"| {task} | {1000 * ours:,.1f} ms | {1000 * theirs:,.0f} ms ({peer}) | {theirs / ours:.0f} x |")
    numpy_seconds = command_seconds("-c", "import numpy", runs=21)
    print(f"\n`import numpy` takes {1000 * numpy_seconds:.0f} ms.")
    for arguments in (["--help"], ["run", "load-pocket"]):
        ratio = command_seconds("-m", "sced", *arguments, runs=21) / numpy_seconds
        print(f"`sced {' '.join(arguments)}` takes {ratio:.1f} times that.")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
