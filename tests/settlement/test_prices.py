import pytest

import sced
from tests.simulation.small import at, one_bus, until


def chain(**more):
    """A to B binds, so A is at $20 and the rest at $50."""
    loads = {"A": 300, "B": 100, "C": 0, "D": 0}
    return sced.Case.from_tables(
        buses=[
            {"bus": bus, "load_mw": mw, "zone": "EMPTY" if bus == "D" else "LZ", "hubs": "HB"}
            for bus, mw in loads.items()
        ],
        branches=[
            {"branch": a + b, "from_bus": a, "to_bus": b, "x_pu": 0.1, "limit_mw": 50, "competitive": True}
            for a, b in ("AB", "BC", "CD")
        ],
        resources=[
            {"resource": "CHEAP", "bus": "A", "hsl": 900, "offer": 20},
            {"resource": "DEAR", "bus": "B", "hsl": 900, "offer": 50},
        ],
        parameters={"ordc.enabled": False},
        **more,
    )


def test_a_zone_is_weighted_by_load_and_a_hub_is_a_plain_mean():
    table = until(chain(), "16:15").settlement_point_prices
    assert table.price.to_dict() == {"A": 20, "B": 50, "EMPTY": 50, "LZ": (3 * 20 + 50) / 4, "HB": (20 + 3 * 50) / 4}
    assert table.kind.tolist() == ["resource_node", "resource_node", "load_zone", "load_zone", "hub"]


def test_a_hub_leaves_out_its_de_energised_buses():
    table = until(chain(series=[at("16:00", in_service__CD=False)]), "16:15").settlement_point_prices
    assert table.price["HB"] == (20 + 2 * 50) / 3


def test_the_price_has_both_adders():
    result = until(sced.load_case("voll-cap"), "16:15")
    system = result.system
    assert system.rtorpa.min() > 0 and system.rtordpa.min() > 0
    whole = (system.system_lambda + system.rtorpa + system.rtordpa).mean()
    assert result.settlement_point_prices.price["SYSTEM"] == pytest.approx(whole)


@pytest.mark.parametrize(("penalty", "price"), [(-400, (30 + 2 * -400) / 3), (-370, (30 + 2 * -370) / 3)])
def test_the_floor_applies_to_the_mean_and_not_to_each_run(penalty, price):
    unit = {"resource": "UNIT", "hsl": 200, "lsl": 50, "offer": 30}
    series = [at("16:00", load_mw=100), at("16:05", load_mw=10)]
    case = one_bus([unit], series=series, parameters={"balance.over_generation_price": penalty})
    assert until(case, "16:15").settlement_point_prices.price["SYSTEM"] == pytest.approx(max(-251, price))
