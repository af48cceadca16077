"""The one runner for every bundled case."""

import pytest

import sced
from sced.case.finding import bundled_cases
from sced.files.text import read_toml


def command_of(path):
    return read_toml(path / "case.toml" if path.is_dir() else path).get("expected", {}).get("command", "run")


RUNS = [
    (name, solver)
    for name, path in bundled_cases().items()
    for solver in (("auto", "lp", "cvxpy") if command_of(path) == "run" else ("auto",))
]


@pytest.mark.parametrize(("name", "solver"), RUNS)
def test_bundled_case_gives_its_expected_answers(name, solver):
    (outcome,) = sced.verify_cases(bundled_cases()[name], solver=solver)
    assert outcome.status == "passed", outcome.messages
