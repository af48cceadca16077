"""The generated references are current, and the built site works with no network."""

import re
from pathlib import Path

import pytest

import adders
import curves
import network
import sced
from sced.cli.reference_pages import PAGES

ROOT = Path(__file__).parents[2]
SITE = ROOT / "site"
built = pytest.mark.skipif(not (SITE / "index.html").exists(), reason="the site is not built: run `make docs`")


@pytest.mark.parametrize("name", PAGES)
def test_a_generated_reference_is_current(name):
    assert (ROOT / "docs" / name).read_text("utf-8") == PAGES[name](), "run python -m sced.cli.reference_pages"


@built
@pytest.mark.parametrize("package", [sced, adders, curves, network], ids=lambda package: package.__name__)
def test_every_public_name_is_in_the_python_reference(package):
    page = (SITE / "python" / f"{package.__name__}.html").read_text("utf-8")
    assert set(package.__all__) - {"__version__"} <= set(re.findall(rf'id="{package.__name__}\.(?:\w+\.)?(\w+)"', page))


@built
def test_search_and_equations_work_from_a_file_with_no_network(browser):
    with browser.new_context(viewport={"width": 1400, "height": 900}) as context:
        page, outside = context.new_page(), []
        context.route(re.compile("^https?:"), lambda route: outside.append(route.request.url) or route.abort())
        page.goto((SITE / "pricing.html").as_uri())
        assert page.locator(".equation math").first.bounding_box()["height"] > 10
        page.get_by_role("textbox", name="Search").press_sequentially("clawback")
        page.locator(".md-search-result__link[href*='settlement.html']").first.wait_for(timeout=60_000)
        assert not outside
