import numpy as np
import pytest

import sced
from sced.clock import operating_day
from sced.participants.outages import Outages
from tests.participants.plain import PLAIN, STEAM


def fleet(behaviour, celsius=20, count=150):
    settings = {f"participants.{key}": value for key, value in PLAIN.items()}
    case = sced.Case.from_tables(
        buses=[{"bus": "A"}],
        resources=[STEAM | {"resource": f"U{number}", "bus": "A"} for number in range(count)],
        series=[{"time": "2019-01-01", "temperature_c": celsius}, {"time": "2020-01-01"}],
        parameters=settings,
    )
    outages = Outages(case, case.rulebook.replace({f"participants.{key}": value for key, value in behaviour.items()}))
    days = np.arange(case.series.seconds[0] + 12 * 3600, case.series.seconds[1], 24 * 3600)
    return outages, days, np.array([outages.out(seconds)[0] for seconds in days])


@pytest.mark.parametrize(("celsius", "times_as_often"), [(20, 1), (40, 1 + 5 * 0.2), (-12, 1 + 10 * 0.3)])
def test_units_fail_at_their_rate_and_oftener_in_heat_and_cold(celsius, times_as_often):
    behaviour = {"forced_outage_rate.gas_steam": 0.1, "heat_stress": [35, 0.2], "cold_stress": [-2, 0.3]}
    odds = times_as_often * 0.1 / 0.9
    assert fleet(behaviour, celsius)[2].mean() == pytest.approx(odds / (1 + odds), rel=0.08)


def test_maintenance_lies_in_spring_and_autumn():
    _, days, out = fleet({"maintenance_days.gas_steam": 15})
    assert out.sum(axis=0).mean() == pytest.approx(2 * 15, rel=0.12)
    assert {operating_day(each).month for each in days[out.any(axis=1)]} == {2, 3, 4, 5, 10, 11, 12}


def test_a_unit_s_outages_do_not_depend_on_the_others():
    behaviour = {"forced_outage_rate.gas_steam": 0.1, "maintenance_days.gas_steam": 15}
    assert np.array_equal(fleet(behaviour, count=5)[2], fleet(behaviour, count=9)[2][:, :5])


def test_a_failure_is_not_foreseen_and_maintenance_is():
    for behaviour, known in (
        ({"forced_outage_rate.gas_steam": 0.1}, False),
        ({"maintenance_days.gas_steam": 15}, True),
    ):
        outages, days, out = fleet(behaviour)
        lost = outages.foreseen(days[90], days[90] + 3600 * np.arange(25.0))[:, -1]
        assert set(lost[out[91] & ~out[90]]) == {known}
