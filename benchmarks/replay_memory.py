"""Peak memory of `sced replay` on made-up disclosures of 1,300 units, beside that of only loading them with pandas.

python benchmarks/replay_memory.py [RUNS ...]      (a day is 96 runs)
"""

import csv
import os
import random
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from sced.ercot.layouts import GENERATORS, TIME_FORMAT

UNITS = 1300


def write_disclosure(path: Path, runs: int) -> None:
    draw = random.Random(0).uniform
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, GENERATORS.headings, quoting=csv.QUOTE_ALL)
        writer.writeheader()
        for run in range(runs):
            time = (datetime(2025, 6, 10, 0, 0, 12) + timedelta(minutes=15 * run)).strftime(TIME_FORMAT)
            for unit in range(UNITS):
                price, output_mw = round(draw(10, 60), 2), round(draw(0, 100), 1)
                cells = {"time": time, "repeated_hour": "N", "resource": f"UNIT_{unit}", "type": "SCGT90"}
                numbers = {"hsl": 100, "hasl": 100, "hdl": 100, "lsl": 0, "lasl": 0, "ldl": 0}
                numbers |= dict.fromkeys(("base_point", "output_mw", "output_schedule"), output_mw)
                row = {GENERATORS[name].heading: cell for name, cell in (cells | numbers | {"status": "ON"}).items()}
                points = [number for step in range(6) for number in (20 * step, round(price + step, 2))]
                for curve in ("offer", "step_1_curve", "step_2_curve"):
                    row |= zip(GENERATORS[curve].headings, points, strict=False)
                writer.writerow(row)


def peak_mb(*arguments: object) -> float:
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)


def main() -> None:
    print("runs     rows  file MB  replay MB  pandas MB  ratio")
    for runs in map(int, sys.argv[1:] or (96, 288)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "disclosure.csv"
            write_disclosure(path, runs)
            ours = peak_mb("-m", "sced", "replay", path, "--out", Path(folder) / "out")
            peer = peak_mb("-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", path)
            size_mb = path.stat().st_size / 1024**2
            print(f"{runs:4} {runs * UNITS:8,} {size_mb:8.0f} {ours:10.0f} {peer:10.0f} {ours / peer:6.2f}")


if __name__ == "__main__":
    main()
