"""A fleet of 100 MW is short whenever the load is 110."""

import pytest

import sced
from tests.realtime.cooptimized.markets import market

QUARTERS = {"simulation.interval_minutes": 15}


def short_until(time, **more):
    last = f"{time[:-5]}{int(time[-5:-3]):02}:{int(time[-2:]) + 1:02}"
    series = [{"time": "2026-08-01 00:00", "hsl:R1": 100}, {"time": last, "hsl:R1": 200}]
    more["parameters"] = QUARTERS | more.get("parameters", {})
    return market(110, {"hsl": 100, "offer": 20}, **{"series": series, "time": "2026-08-01 00:00"} | more)


def changes(result):
    return [(f"{row.time:%d %H:%M}", row.Index, row.event) for row in result.events.itertuples() if "cap" in row.Index]


def test_the_program_begins_at_the_hour_after_twelve_at_voll_and_lasts_a_day():
    result = sced.simulate(short_until("2026-08-01 20:00"), start="2026-08-01 00:30", end="2026-08-02 14:00")
    assert changes(result) == [("01 13:00", "ecap", "began"), ("02 13:00", "ecap", "ended")]
    system = result.system.set_index("time")
    assert system.system_lambda[["2026-08-01 12:45", "2026-08-01 13:00"]].tolist() == [5000, 2000]
    assert system.uncapped_lambda["2026-08-01 13:00"] == pytest.approx(8052.01)


def test_fewer_hours_at_voll_start_nothing():
    assert not changes(sced.simulate(short_until("2026-08-01 11:30"), end="2026-08-01 14:00"))


def test_an_emergency_holds_it_for_a_day_after_its_end():
    shed = [{"kind": "firm_load_shed", "mw": 20, "recall": "2026-08-01 15:30"}]
    result = sced.simulate(short_until("2026-08-01 00:00", deployments=shed), end="2026-08-02 17:00")
    assert changes(result) == [("01 12:00", "ecap", "began"), ("02 16:00", "ecap", "ended")]


def test_the_low_cap_holds_from_the_third_day_to_the_end_of_the_year(tmp_path):
    """An hour at $5,000 less ten times the gas price of $3 takes the margin past $315,000."""
    series = [{"time": "2026-12-29 00:00", "hsl:R1": 100}, {"time": "2026-12-29 01:00", "hsl:R1": 200}]

    def simulated(so_far, **more):
        parameters = {"simulation.interval_minutes": 60, "settlement.interval_minutes": 60, "rtc.margin_so_far": so_far}
        case = market(110, {"hsl": 100, "offer": 20}, series=series, time="2026-12-29 00:00", parameters=parameters)
        return sced.simulate(case, end="2027-01-01 01:00", **more)

    assert changes(simulated(315_001 - 4970)) == [("31 00:00", "lcap", "began"), ("01 00:00", "lcap", "ended")]
    assert not changes(simulated(315_000 - 4970))

    def stop(done, _):
        if done == 30:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulated(315_000, out=tmp_path, progress=stop)
    assert changes(simulated(315_000, out=tmp_path, resume=True))[0] == ("31 00:00", "lcap", "began")


def test_the_day_ahead_market_takes_the_low_cap():
    """Reg-Down is short, and so at VOLL, in both markets."""
    case = market(
        50,
        {"hsl": 100, "offer": 20, "startup_offer": 0, "min_energy_offer": 0},
        offers=[("R1", "reg_down", 1, 1)],
        as_plan=[{"service": "reg_down", "mw": 10}],
        energy_bids=[{"id": "B", "settlement_point": "A", "curve": [[0, 450], [50, 450]]}],
        parameters={"rtc.margin_so_far": 315_001},
    )
    result = sced.simulate(case, end="2026-08-01 16:15", dam=True)
    assert changes(result) == [("01 16:00", "lcap", "began")]
    assert result.mcpc.price.max() == 2000 == pytest.approx(result.columns["dam_mcpc"]["price"].max())


def test_hours_at_a_lowered_cap_are_hours_at_the_cap():
    case = short_until("2026-08-01 20:00")
    assert sced.compare(case, rules="2026", end="2026-08-01 15:00").summary.changed["hours_at_cap"] == 15
