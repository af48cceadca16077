import numpy as np
import pytest

import sced
from sced.realtime import competitiveness
from sced.realtime.market import Market
from sced.realtime.verdicts import with_verdicts_of_the_hour
from sced.synthetic.market import with_market
from sced.synthetic.synthesis import grid_and_fleet
from tests.markets import grid, random_market


def pocket(owners, hsl=100, limit_mw=150, **unit):
    """300 MW of city load behind one line. With the load split evenly, each city unit's shift factor is -0.5."""
    city = [("CITY", {"hsl": hsl, "offer": 500, "moc": 60, "dme": owner, **unit}) for owner in owners]
    line = ("WEST", "CITY", {"limit_mw": limit_mw, "competitive": None})
    return grid({"WEST": 300, "CITY": 300}, [line], [("WEST", {"hsl": 1000, "offer": 20}), *city])


def test_five_equal_owners_are_competitive():
    result = sced.run(pocket("ABCDE"))
    assert result.competitiveness.loc["L1", ["eci", "competitive"]].tolist() == [5 * 20**2, True]
    assert not result.resources.mitigated.any()
    assert result.buses.loc["CITY", "reference_lmp"] == result.buses.loc["CITY", "lmp"] > 250


def test_four_equal_owners_are_too_concentrated_and_all_are_mitigated():
    result = sced.run(pocket("ABCD"))
    assert result.competitiveness.loc["L1", ["eci", "competitive"]].tolist() == [4 * 25**2, False]
    assert result.resources.mitigated.tolist() == [False, True, True, True, True]
    assert result.buses.loc["CITY", ["reference_lmp", "lmp"]].tolist() == [20, 60]


def test_an_owner_with_a_tenth_is_not_mitigated():
    assert sced.run(pocket("AAAAAAAAAB")).resources.mitigated.tolist() == [False, *[True] * 9, False]


def test_a_pivotal_owner_fails_the_constraint_and_is_mitigated():
    # The city needs 150 MW of its own. Eleven owners of 14 MW have 154, and so each is needed; of 15 MW, none is.
    needed, spare = (sced.run(pocket("ABCDEFGHIJK", hsl=hsl)) for hsl in (14, 15))
    assert (needed.constraints.competitive.item(), needed.resources.mitigated.sum()) == (False, 11)
    assert (spare.constraints.competitive.item(), spare.resources.mitigated.sum()) == (True, 0)


@pytest.mark.parametrize(
    ("unit", "competitive"),
    [({"type": "NUC"}, True), ({"type": "coal", "lsl": 10}, True), ({"type": "coal", "lsl": 9}, False)],
)
def test_nuclear_and_coals_minimum_cannot_be_withheld(unit, competitive):
    assert sced.run(pocket("ABCDEFGHIJK", hsl=14, **unit)).constraints.competitive.item() is competitive


def test_a_constraint_that_nobody_relieves_is_not_competitive():
    assert not sced.run(pocket("")).constraints.competitive.item()


@pytest.mark.parametrize(("limit_mw", "mitigated"), [(315, True), (316, False)])
def test_only_constraints_loaded_to_95_percent_mitigate(limit_mw, mitigated):
    assert sced.run(pocket("A", limit_mw=limit_mw)).resources.mitigated.any() == mitigated


def test_verdicts_hold_to_the_end_of_the_hour():
    failing, passing = pocket("ABCDE").edit("resources", "R2", status="OFF"), pocket("ABCDE")
    market = Market(passing, passing.rulebook)
    first = market.clear(failing)
    later, next_hour = (
        market.clear(with_verdicts_of_the_hour(passing.at(time), first))
        for time in ("2018-11-01 16:55", "2018-11-01 17:00")
    )
    assert (later.sced.findings.competitive.item(), later.bus_lmp[1]) == (False, pytest.approx(60))
    assert (next_hour.sced.findings.competitive.item(), next_hour.sced.mitigated.any()) == (True, False)


@pytest.mark.parametrize("seed", range(80))
def test_pivotal_owners_are_those_of_the_plain_procedure(seed):
    interval = sced.run(random_market(seed)).interval
    units, findings = interval.case.resources, interval.sced.findings
    shifts, rooms = interval.transmission.rows(findings.keys)
    for shift, room_mw, pivotal in zip(shifts[:, : len(units)], rooms, findings.pivotal, strict=True):
        least = min(0.02, max(0, -shift[units.online].min(initial=0)) / 3)
        for dme, found in zip(interval.transmission.layout.dmes, pivotal, strict=True):
            staying = np.select([units.type == "NUC", units.type == "CLLIG"], [units.hsl, units.lsl])
            capacity = np.where((units.dme == dme) & (shift < -least - 1e-9), staying, units.hsl) * units.online
            left_mw, flow_mw = max(0, interval.sced.inputs.gtbd_mw), 0
            for unit in np.argsort(shift):
                flow_mw, left_mw = (
                    flow_mw + shift[unit] * min(left_mw, capacity[unit]),
                    max(0, left_mw - capacity[unit]),
                )
            assert found == ((capacity < units.hsl * units.online).any() and flow_mw > room_mw + 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_settling_far_off_contingencies_together_changes_no_verdict(seed, monkeypatch):
    random = np.random.default_rng(seed)
    case = with_market(grid_and_fleet(40, random), random)
    case = case.replace(
        resources=case.frame("resources").assign(dme=[f"D{n % (6 + 8 * seed)}" for n in range(len(case.resources))])
    )
    interval = sced.run(case).interval
    monitor = interval.transmission.topology.monitor
    element, contingency = np.divmod(np.arange(len(case.branches) * len(case.contingencies)), len(case.contingencies))
    keys = monitor.key(element, contingency) + element % 2

    def test():
        return competitiveness.CompetitivenessTest(
            interval.transmission, interval.sced.inputs.gtbd_mw, case.rulebook.competitiveness
        )

    bounded = test()
    verdicts = bounded.competitive(keys)
    monkeypatch.setattr(competitiveness, "FAMILY_SIZE", len(keys))
    assert verdicts.tolist() == test().competitive(keys).tolist()
    assert verdicts.any()
    assert len(bounded._verdicts) < 0.8 * len(keys)


def test_a_constraint_that_failed_this_hour_fails_in_the_other_direction_too():
    failed = [{"element": "L1"}]
    forward = pocket("ABCDE").replace(failed_constraints=failed)
    backward = forward.edit("branches", "L1", from_bus="CITY", to_bus="WEST")
    assert [sced.run(case).buses.lmp["CITY"] for case in (forward, backward)] == pytest.approx([60, 60])


def test_a_constraint_that_passed_is_not_remembered_as_failed():
    market = Market(case := pocket("ABCDE"), case.rulebook)
    assert not len(with_verdicts_of_the_hour(case.at("2018-11-01 16:55"), market.clear(case)).failed_constraints)


def test_only_a_unit_that_was_mitigated_stays_so_for_the_hour():
    # With B off, the other four have 25% each. Five minutes on, B is back and all five pass, but four stay at $60.
    failing, passing = pocket("ABCDE").edit("resources", "R3", status="OFF"), pocket("ABCDE")
    first = Market(passing, passing.rulebook).clear(failing)
    later = with_verdicts_of_the_hour(passing.at("2018-11-01 16:55"), first)
    assert (later.resources.mitigated == 1).tolist() == [False, True, False, True, True, True]


@pytest.mark.parametrize(("shift", "competitive"), [(0.021, True), (0.019, False)])
def test_a_constraint_needs_a_unit_that_relieves_it_by_two_percent(shift, competitive):
    # A city unit's shift factor is minus the share of the load that is in the west.
    loads = {"WEST": 1000 * shift, "CITY": 1000 * (1 - shift)}
    case = pocket("ABCDEFGHIJ", limit_mw=900).replace(buses=[{"bus": bus, "load_mw": mw} for bus, mw in loads.items()])
    assert sced.run(case).competitiveness.competitive.item() is competitive


@pytest.mark.parametrize(("others_mw", "pivotal"), [(149, True), (151, False)])
def test_an_owner_can_be_pivotal_where_the_import_side_could_serve_all_load(others_mw, pivotal):
    # The city needs 150 MW of its own, so A is pivotal just if B has less. A alone could serve all 600 MW.
    case = pocket("AB", hsl=700).edit("resources", "R3", hsl=others_mw)
    assert sced.run(case).interval.sced.findings.pivotal[0].tolist() == [pivotal, False, False]


@pytest.mark.parametrize(("others_mw", "pivotal"), [(49, True), (51, False)])
def test_an_owner_is_pivotal_where_only_its_import_side_can_offset_a_phase_shifter(others_mw, pivotal):
    # Two like lines, and 100 MW of load in the west. The shifter drives 100 MW round the loop, and each MW from the
    # city takes 0.5 MW off L1. To hold L1 to 75 MW the city must give 50, which B alone can do only with 51.
    lines = [("WEST", "CITY", {"limit_mw": 75, "competitive": None}), ("WEST", "CITY", {"shift_deg": np.degrees(0.2)})]
    units = [("WEST", {"hsl": 500, "offer": 20, "dme": "W"})]
    units += [("CITY", {"hsl": hsl, "offer": 500, "dme": owner}) for owner, hsl in (("A", 700), ("B", others_mw))]
    findings = sced.run(grid({"WEST": 100, "CITY": 0}, lines, units)).interval.sced.findings
    assert findings.pivotal.tolist() == [[pivotal, False, False]]


@pytest.mark.parametrize(("share", "eci"), [(0.011, 5000), (0.009, 10000)])
def test_the_import_side_takes_in_a_third_of_the_strongest_shift_factor(share, eci):
    # A triangle whose load is in the west. On L1 the city's shift factor is -0.03, and the town's is -`share`.
    lines = [("WEST", "CITY", {"x_pu": 0.97, "limit_mw": 0.01, "competitive": None, "shift_deg": -1})]
    lines += [("WEST", "TOWN", {"x_pu": share}), ("TOWN", "CITY", {"x_pu": 0.03 - share})]
    units = [("WEST", {"hsl": 500, "offer": 20}), ("CITY", {"hsl": 100, "offer": 500})]
    units += [("TOWN", {"hsl": 100 * (0.03 / share) ** 2, "offer": 500})]
    result = sced.run(grid({"WEST": 100, "CITY": 0, "TOWN": 0}, lines, units))
    assert result.competitiveness.eci.item() == pytest.approx(eci)


def test_a_verdict_from_the_middle_of_the_hour_holds_too():
    failing, passing = pocket("ABCD").at("2018-11-01 16:30"), pocket("ABCD").at("2018-11-01 16:35")
    first = Market(failing, failing.rulebook).clear(failing)
    assert with_verdicts_of_the_hour(passing, first).failed_constraints.element.tolist() == ["L1"]
