import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import sced
from network.compiling import use_machine_code
from sced.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
ROOT = Path(__file__).parent.parent


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    import scipy.linalg  # noqa: F401 - its BLAS must be loaded to be limited

    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True, scope="session")
def compiled_kernels():
    """Compile before any test reads standard error. `tests/network/test_compiling.py` runs them as plain Python."""
    use_machine_code()
    sced.run("texas-summer")
    sced.run("rtc-state-of-charge")


@pytest.fixture
def cli(capsys):
    """Run `sced ...` in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Ran(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def browser():
    """Playwright holds the thread's event loop while it is open, so it is closed after each module."""
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=chromium)
        yield launched
        launched.close()


@pytest.fixture
def ercot_sample():
    """The path of one of ERCOT's published samples, which are kept outside the project."""

    def find(name):
        path = ROOT.parent / "shared" / "data" / "ercot" / name
        if not path.exists():
            pytest.skip(f"ERCOT's sample {name} is not beside this checkout")
        return path

    return find


@pytest.fixture
def public_grid():
    """The path of a public grid file, which is kept outside the project."""

    def find(name):
        path = ROOT.parent / "shared" / "data" / "grids" / name
        if not path.exists():
            pytest.skip(f"the grid {name} is not beside this checkout")
        return path

    return find
