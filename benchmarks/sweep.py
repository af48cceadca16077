"""The rate of `sced sweep --jobs 2` over the serial rate, on a sweep that takes a minute or more serially.

python benchmarks/sweep.py [SECONDS]

The sweep is of whole days of texas-summer. It grows until the serial command takes that long. Each time is that of the
whole command, with the start of its processes.
"""

import math
import os
import subprocess
import sys
import time

LEAST_RATIO = 1.7


def timed(variants, jobs):
    vary = f"offers.ruc_floor=250:{250 + 10 * (variants - 1)}:10"
    command = [sys.executable, "-m", "sced", "sweep", "texas-summer", "--vary", vary, "--jobs", str(jobs), "--json"]
    began = time.perf_counter()
    tables = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return time.perf_counter() - began, tables


def main(least_seconds=60.0):
    variants = 2
    while (serial := timed(variants, 1))[0] < least_seconds:
        variants = 2 * math.ceil(0.65 * variants * least_seconds / serial[0])
    seconds, tables = timed(variants, 2)
    if tables != serial[1]:
        sys.exit("The tables differ.")
    ratio = serial[0] / seconds
    print(f"{variants} variants on {os.cpu_count()} cores: serial {serial[0]:.1f} s, --jobs 2 {seconds:.1f} s")
    print(f"The tables are the same, and the rate is {ratio:.2f} times the serial one (at least {LEAST_RATIO}).")
    return ratio < LEAST_RATIO


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
