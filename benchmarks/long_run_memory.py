"""Peak memory of `sced simulate --out` over 3 days and over 30, each in a process of its own.

python benchmarks/long_run_memory.py [CASE [START]]
"""

import os
import subprocess
import sys
import tempfile
from datetime import date, timedelta

MOST_GROWTH = 1.2


def peak_kilobytes(case, start, days):
    with tempfile.TemporaryDirectory() as folder:
        period = ["--start", str(start), "--end", str(start + timedelta(days))]
        command = [sys.executable, "-m", "sced", "simulate", case, *period, "--out", folder]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)


def main(case="winter-storm", start="2019-01-20"):
    short, long = (peak_kilobytes(case, date.fromisoformat(start), days) for days in (3, 30))
    print(f"{case}: 3 days {short / 1024:.0f} MiB, 30 days {long / 1024:.0f} MiB, ratio {long / short:.2f}")
    return long > MOST_GROWTH * short


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
