"""The table of revisions in docs/rules.md, whose figures are worked out in the cases that it names, or their twins.

Beyond those:
NPRR588: WIND leaves 0.84 MW unused, and SOLAR 0.84, or without the revision 60 - 0.03; for five minutes.
NPRR1176: RTOFFPA = (5,000 - 77.6) / 2 * Q((3,400 - 3,000 - 881) / 1,270), and with no off-line reserve Q is 1.
"""

import re
from pathlib import Path

import pytest

from sced.rules.sources import built_in

PAGE = (Path(__file__).parents[2] / "docs" / "rules.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| (\w+) \| [^|]+ \| `sced ([^`]+)` \| `(\w+)` \| (\S+) \| (\S+) \|$", PAGE, re.MULTILINE)


def test_every_revision_has_a_row():
    assert sorted(row[0] for row in ROWS) == sorted(built_in("revisions"))


@pytest.mark.parametrize(("revision", "command", "name", "without", "with_"), ROWS, ids=[row[0] for row in ROWS])
def test_a_revision_has_the_effect_stated(cli, tmp_path, monkeypatch, revision, command, name, without, with_):
    monkeypatch.chdir(tmp_path)
    *usual, option, named = command.split()
    tables = cli(*command.split(), "--json").json
    if usual[0] == "compare":
        row = next(row for row in tables["summary"] if row["metric"] == name)
        found = [row["baseline"], row["changed"]]
    else:
        both = cli(*usual, "--json").json, tables
        if usual[0] == "ruc":
            found = [each["summary"][0][name] for each in both]
        else:
            found = ["posted" if name in {row["report"] for row in each["index"]} else "absent" for each in both]
    stated = [text if text.isalpha() else float(text.replace(",", "")) for text in (without, with_)]
    assert named == revision
    assert without != with_
    assert found == pytest.approx(stated if option == "--with" else stated[::-1], abs=0.005)
