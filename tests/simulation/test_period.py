import pytest

import sced
from sced.simulation.period import Period
from tests.simulation.small import at, one_bus

UNIT = {"resource": "UNIT", "hsl": 1000, "offer": [[0, 0], [1000, 1000]]}


@pytest.mark.parametrize(("day", "count", "repeated"), [("2018-11-04", 100, 4), ("2018-03-11", 92, 0)])
def test_the_days_on_which_the_clocks_change(day, count, repeated):
    result = sced.simulate(one_bus([UNIT]), start=day)
    prices = [row for row in result.to_dict()["settlement_point_prices"] if row["kind"] == "load_zone"]
    assert len(prices) == len({row["time"] for row in prices}) == len(result.imbalance) == count
    flagged = [row["time"][11:] for row in prices if row["repeated_hour"]]
    assert flagged == [f"01:{minute:02}:00-06:00" for minute in range(0, 15 * repeated, 15)]
    assert (len(result.system), result.system.repeated_hour.sum()) == (3 * count, 3 * repeated)


def test_the_period_is_the_span_of_the_series_or_else_a_day():
    case = one_bus([UNIT], series=[at("10:00", load_mw=1), at("12:00", load_mw=2)])
    assert len(Period.of(case, case.rulebook)) == 24
    assert len(Period.of(case, case.rulebook, start="2018-11-01 11:00")) == 12
    assert len(Period.of(case, case.rulebook, start="2018-11-01 12:00")) == 288
    assert len(Period.of(one_bus([UNIT]), case.rulebook)) == 288


def test_runs_keep_to_the_clock_and_are_weighted_by_their_seconds():
    """The price is the load: 102 for three minutes, 105 for five, and 110 for two."""
    case = one_bus([UNIT], series=[at("16:00", load_mw=100), at("17:00", load_mw=160)])
    result = sced.simulate(case, start="2018-11-01 16:02", end="2018-11-01 16:12")
    assert result.system.time.dt.minute.tolist() == [2, 5, 10]
    assert result.settlement_point_prices.price["SYSTEM"] == pytest.approx((3 * 102 + 5 * 105 + 2 * 110) / 10)
    assert result.summary.mean("price") == pytest.approx(105.1)
    assert result.imbalance.rtolhsl["UNIT"] == pytest.approx(1000 * 10 / 60)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--end", "2018-11-01 16:00"], "must be after the start"),
        (["--start", "soon"], 'start: "soon" is not a time'),
        (["--start", "2018-03-11 02:30"], "the clocks skip"),
        (["--set", "simulation.interval_minutes=4"], "must divide settlement"),
        (["--set", "settlement.interval_minutes=25"], "must divide 60"),
        (["--tables", "flows,buss"], 'Did you mean "buses"'),
        (["--resume"], "--out"),
        (["--forecast-error", "-1"], "simulation.forecast_error_mw"),
        (["--save-interval", "2018-11-01 15:00", "unwritten"], "before the simulation starts"),
    ],
)
def test_bad_options_are_refused(cli, options, message):
    ran = cli("simulate", "evening-ramp", *options)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_an_endless_span_is_refused():
    with pytest.raises(sced.InputError, match="the limit is 2,000,000"):
        sced.simulate("load-pocket", start="1971-01-02", end="2199-01-01")
