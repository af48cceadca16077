"""Kernels give the same digits plain and compiled, say when they compile, and need no folder to write in."""

import os
import subprocess
import sys

import numpy as np
import pytest

import sced
from network import compiling
from tests.markets import random_market

KERNEL = """
from network.compiling import kernel, use_machine_code

@kernel
def doubled(mw: "float") -> "float":
    return 2 * mw

use_machine_code()
print(doubled(21.0))
"""


@pytest.mark.parametrize("seed", range(12))
def test_plain_and_compiled_kernels_give_the_same_digits(seed, monkeypatch):
    compiled = sced.run(random_market(seed)).interval
    monkeypatch.setattr(compiling, "PLAIN_SECONDS", np.inf)
    monkeypatch.setattr(compiling._Mode, "compiled", False)
    plain = sced.run(random_market(seed)).interval
    assert not compiling._Mode.compiled
    assert np.array_equal(plain.bus_lmp, compiled.bus_lmp)
    assert np.array_equal(plain.base_point, compiled.base_point, equal_nan=True)


def doubled_in(folder, **environment):
    if not (script := folder / "doubling.py").exists():
        script.write_text(KERNEL)
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=inherited | environment)
    assert done.stdout == "42.0\n"
    return done.stderr


def test_only_a_run_that_must_compile_says_so(tmp_path):
    assert doubled_in(tmp_path).startswith("Compiling sced's inner loops")
    assert doubled_in(tmp_path) == ""


def test_a_kernel_runs_with_nowhere_to_keep_a_cache(tmp_path):
    # A file in the way of a folder stops even a user who may write anywhere.
    (blocked := tmp_path / "__pycache__").touch()
    for _ in range(2):
        assert doubled_in(tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)).startswith("Compiling")
