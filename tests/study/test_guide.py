"""Follow docs/test-a-rule-change.md, and hold it to the figures and findings that it states."""

import re
import shlex
from pathlib import Path

import pytest

import sced

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "test-a-rule-change.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
FIGURES = re.findall(r"^\| `(\w+)` \| \$(\S+) \| \$(\S+) \|$", PAGE, re.MULTILINE)
YEAR = re.search(r"^\| Load pays, \$ million \| \+(\S+) ", PAGE, re.MULTILINE)
HEADLINE = re.search(r"load_payments +\$ million +\S+ +\+(\S+)", (ROOT / "README.md").read_text(encoding="utf-8"))


def shortened(command):
    """Only the static year is run in full. The other commands on a year run two days, to show that they work."""
    if "texas-2022" in command and "--out static" not in command:
        return command.replace("--sample 24 --jobs 2", "--sample 2 --start 2022-07-01 --end 2022-07-04")
    return command + " --no-attribution" * ("--out static" in command)


def test_the_guide(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = {"print": lambda *_: None}
    Path("locational.py").write_text(next(text for kind, text in BLOCKS if kind == "python"))
    for kind, text in BLOCKS:
        if kind == "toml":
            Path(text.splitlines()[0].removeprefix("# ")).write_text(text)
        elif kind == "python":
            exec(text, session)
        else:
            for command in text.splitlines():
                ran = cli(*shlex.split(shortened(command))[1:], *["--json"] * (kind == "text"))
                assert ran.status == 0, ran.err
                assert ('"dated" means' in ran.out) == command.startswith("sced compare texas-2022")

    # A year's commitments turn on the last digits of its prices, which may differ between processors.
    year = sced.load_result("static").summary.difference["load_payments"]
    assert year / 1e6 == pytest.approx(float(YEAR[1].replace(",", "")), rel=0.1)
    assert year / 1e6 == pytest.approx(float(HEADLINE[1].replace(",", "")), rel=0.1)
    assert Path("adaptive/resource_types.csv").exists()

    hour, local = sced.load_result("hour").summary, session["result"]
    assert ran.json["summary"] == local.to_dict()["summary"]
    assert len(FIGURES) == 6
    for name, *stated in FIGURES:
        row = (hour if name in hour.index else local.settlement_points).loc[name]
        for found, text in zip((row.baseline, row.changed), stated, strict=True):
            assert found == pytest.approx(float(text.replace(",", "")), abs=0.01 if "." in text else 1), name

    paid, summary = local.zones.load_payments_difference, local.summary
    assert paid.index[paid > 0].tolist() == ["LZ_HOUSTON"]
    assert abs(summary.difference["load_payments"]) < 0.001 * summary.baseline["load_payments"]
    assert summary.difference["locational_adder_rent"] == pytest.approx(
        summary.difference["load_payments"] - summary.difference["generator_revenue"]
    )
