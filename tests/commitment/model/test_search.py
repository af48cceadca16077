"""What the search takes HiGHS's statuses and limits to mean."""

import itertools

import highspy
import pytest

import sced
from sced.commitment.model import dive, search
from sced.errors import SolverError
from tests.commitment.builders import hour, one_bus, unit


def auction(**options):
    """The relaxation runs a share of BIG, whose LSL is more than is bid for. So SMALL serves 40 MW at $30."""
    big = unit("BIG", status="OFF", lsl=50, offer=10, startup_offer=100, min_energy_offer=10)
    bids = [{"id": "LOAD", "settlement_point": "A", "time": hour(0), "curve": [[40, 400]]}]
    result = sced.dam(one_bus(big, unit("SMALL", offer=30), energy_bids=bids), end=hour(1), **options)
    return result.to_dict()["summary"][0]["offer_cost"]


def test_with_no_time_the_search_goes_on_to_a_schedule():
    assert auction() == 1200
    assert auction(time_limit=1e-9) in (0, 1200)


def test_a_search_that_fails_does_not_blame_the_case(monkeypatch):
    monkeypatch.setattr(search, "dive", lambda *_: None)
    monkeypatch.setattr(search, "run_search", lambda model: None)
    with pytest.raises(SolverError, match="HiGHS stopped without a schedule"):
        auction()


@pytest.mark.parametrize("change", ["changeColsIntegrality", "changeColsBounds", "changeRowBounds"])
def test_a_change_that_highs_refuses_ends_the_search(monkeypatch, change):
    monkeypatch.setattr(highspy.Highs, change, lambda *_: highspy.HighsStatus.kError)
    with pytest.raises(SolverError, match="refused"):
        auction(gap=0)


def test_the_dive_has_the_searchs_time_and_not_one_solves(monkeypatch):
    limits, fixed = [], dive._with_fixed

    def watched(program, *arguments):
        limits.append(program.highs.getOptions().time_limit)
        return fixed(program, *arguments)

    monkeypatch.setattr(dive, "_with_fixed", watched)
    auction(time_limit=7200)
    assert limits[0] == pytest.approx(7200, abs=100)


def test_a_search_inside_a_simulation_never_looks_at_the_clock(monkeypatch):
    def hours():
        result = sced.simulate("ruc-quick-start", ruc=True, end="2018-11-02 20:00", start="2018-11-02 12:00")
        return result.ruc_instructions, result.warnings

    usual, ticks = hours(), itertools.count(step=1e6)
    monkeypatch.setattr("time.monotonic", lambda: next(ticks))
    on_a_busy_machine = hours()
    assert len(usual[0]) and usual[0].equals(on_a_busy_machine[0]) and usual[1] == on_a_busy_machine[1]
