import dataclasses

import numpy as np
import pytest

import sced
from sced.commitment.forecast import Forecast
from sced.commitment.instructions import with_instructions
from sced.commitment.ruc.hourly import HourlyRuc
from tests.commitment.builders import hour, idle, one_bus, pocket, series, unit


def through_the_day(case, rules, hours):
    hruc, instructions, issued, searched = HourlyRuc(Forecast(case, rules)), [], {}, []
    for index in hours:
        new = hruc.run(with_instructions(case.at(hour(index)), instructions), instructions)
        instructions += new
        issued |= {index: [(each.resource, each.time.hour) for each in new]} if new else {}
        searched += [index] if hruc.decision else []
    return instructions, issued, searched


@pytest.mark.parametrize(("without", "name", "at"), [((), "QUICK", 13), (("NPRR864",), "SLOW", 10)])
def test_a_unit_is_instructed_once_at_the_last_moment(without, name, at):
    case = sced.load_case("ruc-quick-start")
    rules = case.rulebook.without_revisions(*without)
    instructions, issued, searched = through_the_day(case, rules, range(8, 20))
    assert issued == {at: [(name, index) for index in range(14, 18)]}
    assert searched == list(range(8, at + 1))
    during, after = (
        sced.run(with_instructions(case.at(time), instructions)) for time in ("2018-11-02 15:35", hour(18))
    )
    assert (during.resources.status[name], after.resources.status[name]) == ("ONRUC", "OFF")
    assert during.pricing_lambda == 1500


def test_an_outage_that_the_forecast_lacks_is_covered():
    case = pocket(unit("FAR", hsl=500), unit("NEAR", "B"), idle("G", "B", cold_start_minutes=10), load_mw=150)
    hruc, present = HourlyRuc(Forecast(case, case.rulebook)), case.at(hour(3))
    assert (hruc.run(present), hruc.decision) == ([], None)
    tripped = present.resources.with_columns(status=np.array(["ON", "OUT", "OFF"]))
    new = hruc.run(dataclasses.replace(present, resources=tripped))
    assert [(each.time.hour, each.reason) for each in new] == [(index, "TIE") for index in range(4, 24)]


def test_a_ramp_that_the_plan_cannot_follow_is_not_passed_as_secure():
    case = one_bus(unit("G", hsl=500, ramp_up=1), idle("H"), series=series(load_mw=[100, 100, 200, 200]))
    assert through_the_day(case, case.rulebook, [0])[1] == {0: [("H", 2)]}


def test_the_cases_own_instructions_are_returned_once_and_opting_out_carries_on():
    order = [{"resource": "G", "start": hour(2), "end": hour(3)}]
    loads = series(load_mw=[90, 90, 90, 120, 90], ruc_opt_out__G=[True, True, True, False, False])
    case = one_bus(unit("BASE"), idle("G", cold_start_minutes=10), ruc_instructions=order, series=loads)
    instructions, issued, _ = through_the_day(case, case.rulebook, range(4))
    assert issued == {0: [("G", 2)], 2: [("G", 3)]}
    assert [each.status for each in instructions] == ["ONOPTOUT"] * 2


def test_services_and_configurations_are_put_in_force():
    units = idle("ONE", train="CC", status="ON", offer=20, reg_up=5), idle("TWO", train="CC", hsl=200), idle("G")
    case = one_bus(*units, load_mw=190, as_plan=[{"service": "rrs", "mw": 9, "dam_shortfall_mw": 9}])
    resources = with_instructions(case.at(hour(1)), through_the_day(case, case.rulebook, [0])[0]).resources
    assert resources.status.tolist() == ["OFF", "ONRUC", "ONRUC"]
    assert (resources.reg_up.tolist(), resources.ruc_as_award_mw.tolist()) == ([0, 5, 0], [0, 0, 9])
