import dataclasses

import numpy as np
import pytest

import sced
from sced.simulation.step import Operator
from tests.simulation.small import at, events, of, one_bus, until

FLEET = {"resource": "FLEET", "hsl": 1000, "offer": [[0, 0], [1000, 100]]}
IDLE = {"resource": "IDLE", "status": "OFF", "lsl": 50, "hsl": 100, "cold_start_minutes": 30, "startup_cost": 1000}
HOURLY = {"simulation.interval_minutes": 60, "settlement.interval_minutes": 60}


def rows(result, table, *names):
    return [tuple(row[name] for name in names) for row in result.to_dict()[table]]


def test_an_instructed_unit_starts_in_time_and_sets_off_the_pricing_run():
    series = [at("17:00", non_spin__FLEET=150), at("18:00", non_spin__FLEET=0)]
    result = until(one_bus([FLEET, IDLE | {"ramp_up": 4, "ramp_down": 4}], 900, series=series), "18:15", ruc=True)
    assert rows(result, "ruc_instructions", "time", "resource", "status", "reason", "issued") == [
        ("2018-11-01T17:00:00-05:00", "IDLE", "ONRUC", "capacity", "2018-11-01T16:00:00-05:00")
    ]
    assert events(result)[:2] == [("16:00", "IDLE", "ruc_instructed", 100), ("17:00", "IDLE", "ruc_committed", 100)]
    statuses = ["OFF"] * 10 + ["STARTUP"] * 2 + ["ONRUC"] * 12 + ["SHUTDOWN"] * 2 + ["OFF"]
    assert of(result, "IDLE", "status") == statuses
    # The floor keeps it at LSL. FLEET then gives 850 MW at $85, and in the pricing run all 900 at $90.
    assert of(result, "IDLE", "base_point")[10:14] == [20, 40, 50, 50]
    assert result.system.rtordpa.tolist() == pytest.approx([0] * 12 + [5] * 12 + [0] * 3)
    assert result.system.ruc_units.sum() == 12


def test_ruc_answers_a_trip_that_the_forecast_lacks():
    class Trip(Operator):
        def act(self, moment, events):
            units = moment.resources
            status = np.where((units.resource == "OLD") & (moment.time.hour >= 17), "OUT", units.status)
            return dataclasses.replace(moment, resources=units.with_columns(status=status))

    case = one_bus([FLEET, IDLE, {"resource": "OLD", "hsl": 100, "offer": 1}], 1050, HOURLY)
    assert of(until(case, "20:00", ruc=True), "IDLE", "status") == ["OFF"] * 4
    assert of(until(case, "20:00", ruc=True, operators=[Trip()]), "IDLE", "status") == ["OFF", "OFF", "ONRUC", "ONRUC"]


def test_a_minimum_down_time_runs_out():
    resting = IDLE | {"min_down_hours": 4, "hours_in_status": 1}
    result = until(one_bus([FLEET, resting], 1050, HOURLY), "20:00", ruc=True)
    assert of(result, "IDLE", "status") == ["OFF", "OFF", "OFF", "ONRUC"]


def two_days(**more):
    """The DAM buys 950 MW and 20 of RRS, which DEAR is too dear to give. Around midnight RUC needs it all the same."""
    dear = IDLE | {"resource": "DEAR", "status": "ON", "offer": 200, "startup_offer": 1000, "min_energy_offer": 200}
    return one_bus(
        [FLEET, dear],
        950,
        HOURLY,
        energy_bids=[{"id": "CITY", "settlement_point": "ERCOT", "curve": [[950, 1000]]}],
        as_offers=[{"resource": "FLEET", "service": "rrs", "mw": 20, "price": 3}],
        as_plan=[{"service": "rrs", "mw": 20}],
        series=[
            at("22:00", load_mw=950),
            at("23:00", load_mw=990),
            {"time": "2018-11-02 01:00", "load_mw": 990},
            {"time": "2018-11-02 02:00", "load_mw": 950},
            {"time": "2018-11-02 03:00"},
        ],
        **more,
    )


def test_the_dam_becomes_the_cop_and_ruc_adds_to_it():
    assert of(sced.simulate(two_days()), "DEAR", "status") == ["ON"] * 5
    alone = sced.simulate(two_days(), dam=True)
    assert (of(alone, "DEAR", "status"), of(alone, "FLEET", "hasl")) == (["OFF"] * 5, [980] * 5)
    assert len(alone.dam_summary) == 2 and alone.dam_mcpc.loc["rrs", "price"].tolist() == pytest.approx([3] * 48)
    both = sced.simulate(two_days(), dam=True, ruc=True)
    assert of(both, "DEAR", "status") == ["OFF", "ONRUC", "ONRUC", "ONRUC", "OFF"]


def bids(*mw):
    """From 16:00, hour by hour; the first also serves for all other hours."""
    times = [None, *(f"2018-11-01 {hour}:00" for hour in range(17, 16 + len(mw)))]
    return [
        {"id": "CITY", "settlement_point": "ERCOT", "time": time, "curve": [[each, 1000]]}
        for time, each in zip(times, mw, strict=True)
    ]


@pytest.mark.parametrize(
    "series",
    [
        [at("17:00", load_mw=950), at("18:00", load_mw=1040), at("18:05", load_mw=950)],
        [at("17:20", load_mw=950), at("17:31", load_mw=1040), at("17:40", load_mw=950)],
        [at("17:00", hsl__WIND=100, load_mw=1050), at("17:55", hsl__WIND=10), at("18:00", hsl__WIND=100)],
    ],
)
def test_after_a_dam_ruc_covers_the_hours_highest_net_load(series):
    # At 17:00 FLEET's 1,000 MW leave 50 to spare. Later in the hour they are over 30 short.
    wind = {"resource": "WIND", "type": "WIND", "hsl": 100 if "hsl:WIND" in series[0] else 0, "offer": 0}
    case = one_bus([FLEET, IDLE, wind], 950, series=series, energy_bids=bids(950))
    result = until(case, "18:00", dam=True, ruc=True)
    assert of(result, "IDLE", "status") == ["OFF"] * 12 + ["ONRUC"] * 12
    assert not result.system.under_generation_mw.any()
    assert until(case, "18:00", dam=True).system.under_generation_mw.max() > 30


def test_an_awarded_unit_starts_before_its_hour_and_takes_the_next_to_stop():
    dear = IDLE | {"lsl": 60, "offer": 200, "ramp_up": 4, "ramp_down": 2}
    result = until(one_bus([FLEET, dear], 900, energy_bids=bids(900, 1050, 900)), "19:00", dam=True)
    assert (
        of(result, "IDLE", "status") == ["OFF"] * 10 + ["STARTUP"] * 2 + ["ON"] * 12 + ["SHUTDOWN"] * 10 + ["OFF"] * 2
    )
    # Up by 20 MW a run; down by a twelfth of 60 MW, until zero is within one run's 10 MW.
    assert of(result, "IDLE", "base_point")[10:] == pytest.approx([20, 40, *[60] * 12, *range(55, 5, -5), 0, 0])


def test_no_unit_starts_for_a_day_whose_market_has_not_cleared():
    dear = IDLE | {"status": "ON", "offer": 200, "ramp_up": 4}
    case = one_bus([FLEET, dear], 900, energy_bids=bids(900))
    assert (
        of(sced.simulate(case, start="2018-11-01 23:30", end="2018-11-02 00:00", dam=True), "IDLE", "status")
        == ["OFF"] * 6
    )


def test_one_interval_is_as_in_the_whole_simulation_though_units_start_for_the_next_day():
    # At 23:55 IDLE is at 40 MW on its way to LSL, so FLEET gives 860 MW at $86.
    dear = IDLE | {"lsl": 60, "offer": 200, "ramp_up": 4}
    tomorrow = bids(1050)[0] | {"time": "2018-11-02 00:00"}
    case = one_bus([FLEET, dear], 900, energy_bids=[*bids(900), tomorrow])
    step = sced.step_at(case, "2018-11-01 23:55", start="2018-11-01 23:30", dam=True)
    assert step.moment.resources.status.tolist() == ["ON", "STARTUP"]
    assert step.interval.system_lambda == pytest.approx(86)


def test_the_series_end_is_warned_of_once(caplog):
    sced.simulate(two_days(), end="2018-11-03 01:00", dam=True)
    assert caplog.messages == ["The series ends at 2018-11-02 03:00, so its last values hold from then on."]


def test_a_resumed_run_keeps_its_instructions_and_markets(tmp_path):
    def stop(done, total):
        if done == 3:
            raise KeyboardInterrupt

    asked = {"ruc": True, "dam": True}
    sced.simulate(two_days(), out=tmp_path / "whole", **asked)
    with pytest.raises(KeyboardInterrupt):
        sced.simulate(two_days(), out=tmp_path / "broken", progress=stop, **asked)
    runs = []
    sced.simulate(two_days(), out=tmp_path / "broken", resume=True, progress=lambda n, _: runs.append(n), **asked)
    whole, broken = ({f.name: f.read_bytes() for f in (tmp_path / each).glob("*.csv")} for each in ("whole", "broken"))
    assert runs == [3, 4, 5] and broken == whole and b"DEAR" in whole["ruc_instructions.csv"]


def test_the_measures_cover_the_whole_period_once():
    late = [
        {"resource": "IDLE", "start": f"2018-10-{day} 10:00", "end": f"2018-10-{day} 11:00", "late_minutes": 5}
        for day in (10, 20)
    ]
    case = one_bus([FLEET, IDLE | {"rrs": 10}], 900, HOURLY, ruc_instructions=late)
    result = sced.simulate(case, start="2018-11-01 20:00", end="2018-11-02 01:00", ruc=True)
    assert rows(result, "ruc_performance", "month", "measure", "hours", "worst_day_hours") == [
        ("2018-10", "late_quick_start", 2, 1),
        ("2018-11", "cop_ancillary_service", 5, 4),
    ]
    assert rows(result, "ruc_removals", "resource", "start") == [("IDLE", "2018-10-21T00:00:00-05:00")]


def test_a_dam_needs_bids():
    with pytest.raises(sced.InputError, match="energy_bids"):
        sced.simulate("evening-ramp", dam=True)


def test_every_command_takes_the_flags(cli, tmp_path):
    two_days().save(case := tmp_path / "case.toml")
    flags = ("--ruc", "--dam", "--end", "2018-11-02 00:00", "--json")
    assert [row["ruc_units"] for row in cli("simulate", case, *flags).json["system"]] == [0, 1]
    swept = cli("sweep", case, "--vary", "load_multiplier=0.9,1", *flags).json["sweep"]
    assert [row["ruc_hours"] for row in swept] == [0, 1]
    assert cli("postings", case, "--out", tmp_path / "posted", *flags).status == 0
    assert any("ONRUC" in file.read_text() for file in (tmp_path / "posted").rglob("*.csv"))
    assert cli("compare", "zonal-deviation", "--ruc").status == 2


def test_compare_follows_nprr864_from_commitment_to_the_adder(cli, tmp_path):
    slow = IDLE | {
        "resource": "SLOW",
        "cold_start_minutes": 120,
        "min_up_hours": 2,
        "startup_cost": 500,
        "min_energy_cost": 1,
    }
    series = [at("16:00"), at("19:00", non_spin__FLEET=150), at("20:00", non_spin__FLEET=0), at("21:00")]
    one_bus([FLEET, IDLE | {"min_energy_cost": 1}, slow], 900, HOURLY, series=series).save(
        case := tmp_path / "case.toml"
    )
    summary = cli("compare", case, "--ruc", "--without", "NPRR864", "--json").json["summary"]
    sides = {row["metric"]: [row["baseline"], row["changed"]] for row in summary}
    # IDLE at 20% of $1,050, else SLOW at 150% of $600. Each RUC hour of the five has an adder of 50 MW * $0.10.
    assert (sides["ruc_hours"], sides["rtordpa"]) == ([1, 2], pytest.approx([1, 2]))
