"""The manual is true: its examples run, its links lead somewhere, and what it names exists."""

import re
import shlex
from pathlib import Path

import pytest

from sced.case.reference_page import reference_page

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")])
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=[str(page.relative_to(ROOT)) for page in PAGES])


# The guide has a test of its own, which checks its figures too.
@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.name != "test-a-rule-change.md"], ids=lambda page: page.name
)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    """In order, in an empty folder. A block whose first line is a file's name is saved; `# exits N` states a status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {"__name__": "example"}
    for language, text in BLOCK.findall(page.read_text()):
        if saved := re.match(r"# ([\w./-]+\.(?:toml|csv|py))\n", text):
            Path(saved[1]).parent.mkdir(exist_ok=True)
            Path(saved[1]).write_text(text[saved.end() :])
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "sh":
            for command in re.findall(r"^sced (.*)", text.replace("\\\n", " "), re.MULTILINE):
                ran, stated = cli(*shlex.split(command, comments=True)), re.search(r"#.*exits (\d)", command)
                assert ran.status == (int(stated[1]) if stated else 0), f"sced {command}\n{ran.err}"


@each_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", BLOCK.sub("", page.read_text())):
        assert (page.parent / target).exists(), target


@each_page
def test_named_code_exists(page):
    named = re.findall(
        r"`((?:sced|network|curves|adders|tests|cases|benchmarks)/[\w./-]*)(?:::([\w.:]+))?`", page.read_text()
    )
    for path, names in named:
        assert (ROOT / path).exists(), path
        for name in re.findall(r"\w+", names):
            assert re.search(rf"^\s*(def |class )?{name}\b", (ROOT / path).read_text(), re.MULTILINE), f"{path}::{name}"


def test_the_case_reference_is_that_of_the_schema():
    assert (ROOT / "docs" / "case-reference.md").read_text() == reference_page() + "\n"


def test_the_first_page_shows_real_prices(cli):
    shown = re.findall(r"\$\d+\.\d\d", (ROOT / "docs" / "index.md").read_text())
    printed = re.findall(r"\$\d+\.\d\d", cli("run", "texas-summer").out)
    assert len(shown) == 4
    assert set(shown) <= set(printed)
