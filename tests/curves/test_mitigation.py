import dataclasses

import numpy as np
import pytest

import sced
from curves import Curves, mitigate, mitigated_offer_floor
from tests.markets import one_bus


def mitigated(offer, reference_lmp, moc, floor=-20.0, capped=True):
    arrays = (np.array([value]) for value in (reference_lmp + 0.0, floor))
    curves = mitigate(Curves.of([offer]), *arrays, Curves.of([moc]), np.array([0.0]), np.array([capped]), 0.01)
    return curves.price_at(np.array([[0.0, 10, 25, 50, 75, 100]]))[0].tolist(), curves.points(0)


def test_floor_is_the_lesser_of_reference_lmp_and_mof():
    offer, moc = [(0, -100), (100, 100)], [(0, 30), (100, 30)]
    assert mitigated(offer, 25, moc, capped=False)[1] == [(0, -20), (40, -20), (100, 100)]
    assert mitigated(offer, -60, moc, capped=False)[1] == [(0, -60), (20, -60), (100, 100)]


def test_cap_is_the_greater_of_reference_lmp_with_its_margin_and_moc():
    offer, moc = [(0, 0), (100, 200)], [(0, 50), (100, 50)]
    assert mitigated(offer, 20, moc)[1] == [(0, 0), (25, 50), (100, 50)]
    assert mitigated(offer, 99.5, moc)[1] == [(0, 0), (50, 100), (100, 100)]


def test_a_sloped_moc_is_crossed_exactly():
    # The cap is 59.6 + 0.01 * 40 = 60 up to 50 MW, then the MOC. The offer, at $2 a MW, reaches it at 30 MW.
    prices, points = mitigated([(0, 0), (100, 200)], 59.6, [(0, 40), (100, 80)])
    assert prices == pytest.approx([0, 20, 50, 60, 70, 80])
    assert any(point == pytest.approx((30, 60)) for point in points)


@pytest.mark.parametrize(
    ("unit", "moc"),
    [
        ({}, 10.5 * 3),
        ({"in_service_date": "2004-01-01"}, 10.5 * 3),
        ({"in_service_date": "2004-01-02"}, 14.5 * 3),
        ({"heat_rate": 7, "variable_om": 2}, 10.5 * 3),
        ({"heat_rate": 12, "variable_om": 4}, 40 * 1.10),
        ({"heat_rate": 12, "variable_om": 4, "capacity_factor_percent": 30}, 40 * 1.15),
        ({"heat_rate": 12, "variable_om": 4, "capacity_factor_percent": 0.5}, 40 * 1.50),
        ({"type": "diesel", "heat_rate": 10}, 150 * 1.10),
        ({"type": "storage"}, 9000),
        ({"moc": 77, "heat_rate": 50}, 77),
    ],
)
def test_mitigated_offer_cap(unit, moc):
    bounds = sced.run(one_bus(0, {"hsl": 100, "offer": 20, **unit})).interval.conditions.bounds
    assert bounds.moc.price[0] == pytest.approx(moc)


def test_mitigated_offer_floor_by_type():
    types = {
        "nuclear": -250,
        "hydro": -250,
        "storage": -250,
        "wind": -100,
        "coal": -20,
        "DSL": -20,
        "solar": -50,
        "other": -50,
    }
    case = one_bus(0, *({"hsl": 1, "offer": 0, "type": name} for name in types))
    assert sced.run(case).interval.conditions.bounds.mof.tolist() == list(types.values())


def test_a_cap_that_is_level_at_first_and_then_rises_is_followed():
    # The MOC is $30 up to 50 MW and then climbs to $80, so at 75 MW it is $55.
    prices, _ = mitigated([(0, 500), (100, 500)], 10, [(0, 30), (50, 30), (100, 80)])
    assert prices == pytest.approx([30, 30, 30, 30, 55, 80])


def test_a_cap_that_rises_at_first_and_is_then_level_is_followed():
    prices, _ = mitigated([(0, 500), (100, 500)], 10, [(0, 30), (50, 80), (100, 80)])
    assert prices == pytest.approx([30, 40, 55, 80, 80, 80])


def test_a_sloped_cap_leaves_a_unit_that_is_not_mitigated_alone():
    assert mitigated([(0, 500), (100, 500)], 10, [(0, 30), (100, 80)], capped=False)[0] == [500] * 6


def test_a_cap_wider_than_the_offer_does_not_widen_it():
    # The MOC climbs $0.50 a MW from $30, so it is $40 at 20 MW and $60 at 60 MW.
    _, points = mitigated([(20, 500), (60, 500)], 10, [(0, 30), (100, 80)])
    assert points == [(20, 40), (60, 60)]


def test_a_type_with_no_floor_of_its_own_takes_that_of_other():
    rules = dataclasses.replace(sced.load_rules().mitigation, floor_by_type={"NUC": -250, "OTHER": -50})
    assert mitigated_offer_floor(np.array(["NUC", "HYDRO"]), rules).tolist() == [-250, -50]


def test_each_of_many_sloped_caps_holds_its_own_unit():
    offers = Curves.of([[(0, 500), (100, 500)], [(0, 5), (100, 105)]])
    caps = Curves.of([[(0, 200), (100, 300)], [(0, 30), (100, 80)]])
    zeros = np.zeros(2)
    capped = mitigate(offers, zeros, zeros, caps, zeros, np.ones(2, dtype=bool), 0.01)
    # The second offer climbs $1 a MW and its cap $0.50, so they cross at 50 MW and $55.
    assert capped.price_at(np.array([[0.0, 50, 100]] * 2)).tolist() == [[200, 250, 300], [5, 55, 80]]
