import pytest

import sced
from tests.commitment.builders import by_hour, hour, idle, one_bus, pocket, series, unit

BASE = unit("BASE")


def ruc(case, hours=1, **options):
    return sced.ruc(case, end=hour(hours), **options)


def committed(result):
    return sorted(set(result.commitments.query("committed").index))


def blocks(result):
    return [(row["resource"], row["action"], row["reason"]) for row in result.to_dict()["blocks"]]


@pytest.mark.parametrize(
    ("without", "picked", "cost"), [((), "QUICK", 3400), (("--without", "NPRR864"), "SLOW", 13500)]
)
def test_nprr864_changes_the_pick(cli, without, picked, cost):
    tables = cli("ruc", "ruc-quick-start", "--json", *without).json
    assert [row["resource"] for row in tables["commitments"] if row["committed"]] == [picked] * 4
    assert (tables["summary"][0]["cost"], tables["summary"][0]["gap"]) == (cost, 0)


def test_the_quick_unit_costs_25500_before_nprr864():
    case = sced.load_case("ruc-quick-start").edit("resources", "SLOW", status="OUT")
    assert sced.ruc(case, rules=case.rulebook.without_revisions("NPRR864")).summary.cost[0] == 25500


@pytest.mark.parametrize(
    ("cells", "startup", "min_energy"),
    [
        ({"type": "GSREH", "startup_cost": None, "min_energy_cost": None}, 1.5 * 3000, 1.5 * 14.5 * 3),
        ({"type": "DSL", "startup_cost": None, "min_energy_cost": None}, 1.5 * 58 * 100, 1.5 * 16 * 15),
        ({"type": "coal", "startup_offer": 500, "min_energy_offer": 12}, 500, 12),
        ({"type": "coal", "startup_offer": 9000, "min_energy_offer": 99}, 7200, 18),
        ({"type": "coal", "startup_offer": 9000, "startup_cost": 8000}, 8000, 15),
        ({"startup_offer": 1, "min_energy_offer": 1, "cold_start_minutes": 60}, 200, 2),
        ({"cold_start_minutes": 61}, 1500, 15),
    ],
)
def test_costs(cells, startup, min_energy):
    result = ruc(one_bus(BASE, idle("G", **cells), load_mw=120))
    assert result.summary.cost[0] == pytest.approx(startup + 50 * min_energy)


def test_energy_prices_do_not_sway_the_pick():
    case = one_bus(BASE, idle("DEAR", moc=900), idle("CHEAP", moc=10, startup_cost=1050), load_mw=200)
    assert committed(ruc(case)) == ["DEAR"]
    assert committed(ruc(case, rules=case.rulebook.replace({"ruc.proxy_share": 1}))) == ["CHEAP"]


def test_a_free_unit_is_committed_only_when_needed():
    free = idle("FREE", lsl=0, startup_cost=0, min_energy_cost=0, moc=1)
    result = ruc(one_bus(BASE, free, series=series(load_mw=[90, 120, 90])), 3)
    assert by_hour(result, "commitments", "FREE", "committed") == [False, True, False]


def test_minimum_times_bind_ruc_but_not_the_cop():
    result = ruc(one_bus(BASE, idle("G", min_up_hours=2.5), series=series(load_mw=[120, 90, 90, 90])), 4)
    assert by_hour(result, "commitments", "G", "committed") == [True, True, True, False]
    planned = series(load_mw=[120, 90, 120, 220], status__G=["ON", "OFF", "ON", "ON"])
    result = ruc(one_bus(BASE, idle("G", min_up_hours=4, min_down_hours=4), idle("H"), series=planned), 4)
    assert blocks(result) == [("H", "commit", "capacity")]


def test_start_time_and_minimum_down_time_rule_out_a_unit():
    for cells in ({"cold_start_minutes": 481}, {"min_down_hours": 12, "hours_in_status": 3}):
        assert committed(ruc(one_bus(BASE, idle("G", **cells), idle("H", startup_cost=9000), load_mw=120))) == ["H"]
    rested = idle("G", cold_start_minutes=480, min_down_hours=12, hours_in_status=4)
    assert committed(ruc(one_bus(BASE, rested, idle("H", startup_cost=9000), load_mw=120))) == ["G"]


@pytest.mark.parametrize("status", ["EMR", "OUT", "OFFNS"])
def test_unavailable_units_stay_out(status):
    result = ruc(one_bus(BASE, idle("G", status=status), load_mw=120))
    assert (committed(result), result.under_generation_mw) == ([], 20)


def test_offqs_is_on_line_only_under_nprr875():
    case = one_bus(BASE, idle("G", status="OFFQS", offer=70), load_mw=120)
    assert committed(ruc(case)) == []
    assert committed(ruc(case, rules=case.rulebook.without_revisions("NPRR875"))) == ["G"]


def test_service_capacity_is_held_back_even_in_a_shortage():
    holding = unit("BASE", rrs=10, non_spin=5)
    assert committed(ruc(one_bus(holding, idle("G"), load_mw=90))) == ["G"]
    short = ruc(one_bus(holding, load_mw=90))
    assert (short.under_generation_mw, len(short.released)) == (5, 0)


def test_service_capacity_is_released_only_for_a_constraint_that_nothing_else_resolves():
    units = unit("FAR", hsl=500), unit("NEAR", "B", rrs=30)
    result = ruc(pocket(*units, load_mw=190))
    assert (result.released.mw.to_dict(), result.constraints.violation_mw.sum()) == ({"NEAR": 20}, 0)
    result = ruc(pocket(*units, idle("G", "B", startup_cost=20000), load_mw=190))
    assert (len(result.released), blocks(result)) == (0, [("G", "commit", "TIE")])


def test_off_line_non_spin_is_started_for_a_constraint():
    result = ruc(pocket(unit("FAR", hsl=500), idle("G", "B", status="OFFNS", non_spin=100), load_mw=120))
    assert (blocks(result), result.released.mw["G"]) == ([("G", "commit", "TIE")], 50)


def test_a_contingency_is_named_as_the_reason():
    case = pocket(unit("FAR", hsl=500), idle("G", "B"), load_mw=140)
    lines = [{"branch": name, "from_bus": "A", "to_bus": "B", "x_pu": 0.1, "limit_mw": 100} for name in ("L1", "L2")]
    assert blocks(ruc(case.replace(branches=lines))) == []
    case = case.replace(branches=lines, contingencies=[{"contingency": "OUT2", "branch": "L2"}])
    assert blocks(ruc(case)) == [("G", "commit", "L1/OUT2")]


def test_decommitment_is_for_constraints_only_and_takes_qualifying_facilities_last():
    units = unit("QF", lsl=90, qualifying_facility=True), unit("G", lsl=30), unit("NEAR", "B", hsl=300)
    assert blocks(ruc(pocket(*units, load_mw=200))) == [("G", "decommit", "TIE")]
    assert blocks(ruc(pocket(*units, load_mw=200, limit_mw=80))) == [("QF", "decommit", "TIE")]
    surplus = ruc(pocket(*units, load_mw=100, limit_mw=500))
    assert (blocks(surplus), surplus.over_generation_mw) == ([], 20)


def test_services_are_bought_only_after_a_dam_shortfall():
    case = one_bus(BASE, idle("G"), load_mw=80, as_plan=[{"service": "rrs", "mw": 40}])
    assert blocks(ruc(case)) == []
    result = ruc(case.replace(as_plan=[{"service": "rrs", "mw": 40, "dam_shortfall_mw": 15}]))
    assert (blocks(result), result.as_awards.mw["G"]) == ([("G", "commit", "rrs")], 15)
    assert result.instructions[0].services == {"rrs": 15}


def test_wruc_hours_are_committed_unless_the_qse_takes_them():
    order = [{"resource": "G", "start": hour(0), "end": hour(3), "process": "WRUC"}]
    case = one_bus(
        BASE, idle("G", offer=30), load_mw=80, ruc_instructions=order, series=series(status__G=["OFF", "OFF", "ON"])
    )
    result = ruc(case, 3)
    assert by_hour(result, "commitments", "G", "instructed") == [True, True, False]
    assert blocks(result) == [("G", "commit", "wruc")]


def test_earlier_instructions_stand():
    order = [{"resource": "H", "start": hour(0), "end": hour(1)}]
    result = ruc(one_bus(BASE, idle("G"), idle("H", startup_cost=9000), load_mw=120, ruc_instructions=order))
    assert (committed(result), result.commitments.status["H"]) == ([], "ONRUC")


@pytest.mark.parametrize(
    ("minutes", "at", "told"), [(240, 19, 0), (240, 20, 1), (30, 22, 0), (30, 23, 1), (None, 16, 1)]
)
def test_what_a_later_hruc_can_commit_is_deselected(minutes, at, told):
    result = ruc(one_bus(BASE, idle("G", cold_start_minutes=minutes), load_mw=120), at=f"2018-11-01 {at}:00")
    assert (result.commitments.instructed["G"], result.deselected_mw) == (told, 100 - 100 * told)


@pytest.mark.parametrize(("rmr", "opted"), [(False, [True, True, False, False]), (True, [False] * 4)])
def test_opting_out_goes_by_block_and_operating_day(rmr, opted):
    rows = [{"time": hour(22), "ruc_opt_out:G": True}, {"time": hour(23), "ruc_opt_out:G": False}]
    rows.append({"time": hour(25), "ruc_opt_out:G": True})
    result = sced.ruc(one_bus(BASE, idle("G", rmr=rmr), load_mw=120, series=rows), start=hour(22), end=hour(26))
    assert by_hour(result, "commitments", "G", "opted_out") == opted


def test_a_train_moves_up_by_its_transitions_and_pays_the_difference():
    configurations = [
        idle(name, train="CC", hsl=mw, lsl=mw / 4, startup_cost=10 * mw, offer=20)
        for name, mw in (("ONE", 100), ("TWO", 200), ("THREE", 300))
    ]
    configurations[0]["status"] = "ON"
    steps = [(None, "ONE"), ("ONE", "TWO"), ("TWO", "THREE"), ("THREE", "ONE"), ("ONE", None)]
    moves = [{"train": "CC", "from_resource": a, "to_resource": b} for a, b in steps]
    result = ruc(one_bus(*configurations, transitions=moves, series=series(load_mw=[90, 90, 250, 90])), 4)
    assert by_hour(result, "commitments", "TWO", "committed") == [False, True, False, False]
    assert by_hour(result, "commitments", "THREE", "committed") == [False, False, True, False]
    assert result.summary.cost[0] == 1.5 * ((2000 - 1000) + (3000 - 2000) + 10 * (50 - 25) + 10 * (75 - 25))


@pytest.mark.parametrize(
    ("time", "hourly", "first", "hours"),
    [
        ("2018-11-01 09:10", True, "11-01 11:00", 13),
        ("2018-11-01 15:00", True, "11-01 16:00", 32),
        ("2018-11-03 09:00", False, "11-04 00:00", 25),
        ("2018-03-10 09:00", False, "03-11 00:00", 23),
    ],
)
def test_study_periods(time, hourly, first, hours):
    times = sced.ruc(one_bus(BASE, load_mw=50, time=time), hourly=hourly).system.time
    assert (f"{times[0]:%m-%d %H:%M}", len(times)) == (first, hours)


def late(day, minutes=5, **cells):
    times = {"start": f"2018-{day} 10:00", "end": f"2018-{day} 16:00"}
    return {"resource": "QUICK", **times, "late_minutes": minutes, **cells}


@pytest.mark.parametrize(
    ("record", "picked"),
    [
        ([late("10-05"), late("10-20")], "SLOW"),
        ([late("09-30"), late("10-01")], "QUICK"),
        ([late("10-05"), late("10-20", forced_outage=True)], "QUICK"),
        ([late("08-01"), late("08-04")], "SLOW"),  # 5 August to 2 November are 90 days
        ([late("08-01"), late("08-03")], "QUICK"),
    ],
)
def test_two_late_starts_in_a_month_end_the_scaling_for_90_days(record, picked):
    assert committed(sced.ruc(sced.load_case("ruc-quick-start").replace(ruc_instructions=record))) == [picked]


def test_performance_measures():
    case = sced.load_case("ruc-quick-start").replace(ruc_instructions=[late("10-05", 15), late("10-20", 200)])
    rows = ruc(case.edit("resources", "SLOW", rrs=10), 3).to_dict()["performance"]
    assert [(row["qse"], row["measure"], row["hours"], row["over_limit"]) for row in rows] == [
        ("QUICK", "late_quick_start", 2, False),
        ("QUICK", "late_to_sced", 4, True),
        ("SLOW", "cop_ancillary_service", 3, False),
    ]


def test_a_time_limit_still_gives_a_checked_schedule_and_its_gap():
    units = [idle(f"G{n}", hsl=61 + 7 * n, startup_cost=900 + 113 * n, min_up_hours=1 + n % 3) for n in range(12)]
    case = one_bus(BASE, *units, series=series(load_mw=[333, 610, 471, 702]))
    hurried, best = (ruc(case, 4, gap=0, time_limit=seconds) for seconds in (1e-6, 60))
    assert best.summary.gap[0] == 0 < hurried.summary.gap[0]
    assert hurried.decision.schedule.bound <= best.decision.schedule.objective <= hurried.decision.schedule.objective
    assert "stopped at its time limit with a gap" in hurried.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--gap", "-1"), "gap must be"),
        (("--gap", "nan"), "gap must be"),
        (("--time-limit", "0"), "time limit"),
        (("--start", "2018-11-02 10:30"), "on the hour"),
        (("--end", "2018-11-01 10:00"), "must come after"),
        (("--end", "soon"), "is not a time"),
    ],
)
def test_bad_options(cli, arguments, message):
    ran = cli("ruc", "ruc-quick-start", *arguments)
    assert (ran.status, message in ran.err) == (2, True)


def test_the_screen_and_the_saved_tables(cli, tmp_path):
    ran = cli("ruc", "ruc-quick-start", "--out", tmp_path)
    assert all(text in ran.out for text in ("gap 0.000%", "70 MW short", "QUICK", "$3,400", "later HRUC"))
    assert sced.load_result(tmp_path).to_dict() == sced.ruc("ruc-quick-start").to_dict()


def test_the_off_line_units_are_listed():
    units = (
        idle("G", cold_start_minutes=20, hours_in_status=7),
        idle("H", cold_start_minutes=90),
        idle("E", status="EMR"),
    )
    listed = ruc(one_bus(BASE, *units, load_mw=50)).offline
    assert (listed.quick.to_dict(), listed.startup_cost.tolist()) == ({"G": True, "H": False}, [200, 1500])
    assert listed.hours_offline["G"] == 7


@pytest.mark.parametrize(("cells", "hours"), [({}, 1), ({"min_down_hours": 2}, 2), ({"cold_start_minutes": 150}, 3)])
def test_a_decommitment_lasts_only_as_long_as_the_overload_and_the_rest_after_it(cells, hours):
    # After the first hour 50 MW too much runs, which is no reason to decommit.
    units = unit("G", hsl=200, lsl=150, **cells), unit("NEAR", "B", hsl=400, lsl=100)
    plan = series(limit_mw__TIE=[100, 500], load_mw=[300, 200])
    result = ruc(pocket(*units, load_mw=300, series=plan), 5)
    assert by_hour(result, "commitments", "G", "decommitted") == [index < hours for index in range(5)]


def test_two_other_units_go_before_a_second_qualifying_facility():
    units = [unit(name, lsl=30) for name in ("G1", "G2")]
    units += [unit(name, lsl=80, qualifying_facility=True) for name in ("Q1", "Q2")]
    result = ruc(pocket(*units, unit("NEAR", "B", hsl=400), load_mw=300))
    assert [name[0] for name, _, _ in blocks(result)] == ["G", "G", "Q"]


def test_one_unit_is_decommitted_and_another_started_in_its_place():
    result = ruc(pocket(unit("G", hsl=200, lsl=150), idle("X", "B", hsl=200), load_mw=150))
    assert blocks(result) == [("G", "decommit", "TIE"), ("X", "commit", "capacity")]


@pytest.mark.parametrize("train", [None, "CC"])
@pytest.mark.parametrize(("minutes", "held"), [(180, False), (181, True)])
def test_a_unit_that_could_not_restart_in_time_is_held_on(minutes, held, train):
    slow = idle("G", status="ON", offer=30, startup_cost=1, cold_start_minutes=minutes, train=train)
    case = one_bus(BASE, slow, series=series(status__G=["OFF"] * 4, load_mw=[100, 100, 100, 150]))
    assert by_hour(ruc(case, 4), "commitments", "G", "committed") == [held, held, held, True]


def test_the_order_of_rows_breaks_no_tie():
    one, other = (committed(ruc(one_bus(*map(idle, names), load_mw=70))) for names in ("XYZ", "ZXY"))
    assert (one, len(one)) == (other, 1)
