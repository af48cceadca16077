import numpy as np
import pytest

import sced
from adders import deployed_mw
from tests.markets import one_bus

FLEET = {"hsl": 60000, "offer": [[0, 20], [60000, 80]]}
UNIT = {"lsl": 100, "hsl": 1000, "offer": 10, "output_mw": 400, "ramp_up": 2, "ramp_down": 1}
ERS = [{"kind": "ers", "mw": 100}]


@pytest.mark.parametrize(
    ("kind", "since_start", "since_recall", "share"),
    [
        ("load_resource", -1, np.nan, 0),
        ("load_resource", 4, np.nan, 0.4),
        ("load_resource", np.nan, np.nan, 1),
        ("load_resource", 100, -5, 1),
        ("load_resource", 100, 45, 0.75),
        ("load_resource", 95, 90, 0.5 * 0.5),
        ("ers", 0, np.nan, 1),
        ("ers", -1, np.nan, 0),
        ("ers", np.nan, 150, 0.75),
        ("ers", np.nan, 600, 0),
        *(
            (kind, 0, -1, 1)
            for kind in ("dc_tie_import", "dc_tie_export", "blt_import", "blt_export", "firm_load_shed")
        ),
        *(
            (kind, 30, 0, 0)
            for kind in ("dc_tie_import", "dc_tie_export", "blt_import", "blt_export", "firm_load_shed")
        ),
    ],
)
def test_ramp_in_and_restoration(kind, since_start, since_recall, share):
    numbers = (np.array([value], dtype=float) for value in (200, since_start, since_recall))
    assert deployed_mw(np.array([kind]), *numbers, sced.load_rules().deployment) == pytest.approx([200 * share])


def pricing_limits(unit, *revisions, **more):
    result = sced.run(
        one_bus(30000, FLEET, UNIT | unit, **{"deployments": ERS, **more}),
        rules=sced.load_rules().with_revisions(*revisions),
    )
    inputs = result.interval.pricing.inputs
    return inputs.ldl[-1], inputs.hdl[-1]


@pytest.mark.parametrize(
    ("unit", "limits"),
    [({"status": "ONRUC"}, (0, 410)), ({"rmr": True}, (0, 410)), ({"status": "ONRUC", "hdl": 700}, (0, 700))],
)
def test_committed_units_may_fall_to_zero_but_rise_no_further(unit, limits):
    assert pricing_limits(unit, deployments=[]) == limits


@pytest.mark.parametrize(
    ("unit", "limits"),
    [
        ({}, (340, 520)),
        ({"status": "ONOPTOUT"}, (340, 520)),
        ({"ramp_up": 50, "ramp_down": 50, "rrs": 30, "reg_down": 7}, (107, 970)),
        ({"hdl": 405, "ldl": 400}, (340, 520)),
        ({"hdl": 405, "ldl": 400, "ramp_up": None, "ramp_down": None}, (100, 1000)),
        ({"status": "ONTEST"}, (400, 400)),
        ({"status": "STARTUP"}, (410, 410)),
        ({"status": "SHUTDOWN"}, (395, 395)),
        ({"output_mw": 94}, (100, 104)),
        ({"output_mw": 95}, (100, 215)),
    ],
)
def test_other_generators_get_sixty_minutes(unit, limits):
    assert pricing_limits(unit) == limits


@pytest.mark.parametrize(("status", "limits"), [("ONCLR", (240, 420)), ("OUTL", (300, 300))])
def test_controllable_loads_get_sixty_minutes(status, limits):
    load = {
        "resource": "L",
        "bus": "A",
        "controllable": True,
        "mpc": 900,
        "consumption_mw": 300,
        "bid": 99,
        "ramp_up": 1,
        "ramp_down": 2,
    }
    assert pricing_limits({}, load_resources=[load | {"status": status}]) == limits


def test_nprr904_leaves_a_limit_that_the_base_point_is_on():
    assert pricing_limits({}, "NPRR904") == (340, 410)


def test_nprr1091_treats_deployed_non_spin_like_ruc():
    assert pricing_limits({"non_spin_deployed": True}, "NPRR1091", deployments=[]) == (0, 410)
    assert sced.run(one_bus(30000, FLEET, UNIT | {"non_spin_deployed": True})).pricing_lambda is None


@pytest.mark.parametrize("unit", [{"status": "ONOPTOUT"}, {"rmr": True, "status": "OFF"}, {"offer": 900}])
def test_these_set_off_no_pricing_run(unit):
    ended = [
        {"kind": "ers", "mw": 100, "recall": "2018-11-01 06:00"},
        {"kind": "blt_import", "mw": 50, "start": "2018-11-01 16:05"},
    ]
    assert sced.run(one_bus(30000, FLEET, UNIT | unit, deployments=ended)).pricing_lambda is None


@pytest.mark.parametrize(
    ("kind", "relief_mw", "added_mw"),
    [
        ("load_resource", 2000, 2000),
        ("ers", 2000, 2000),
        ("dc_tie_import", 2000, 1250),
        ("dc_tie_export", -2000, -2000),
        ("blt_import", 2000, 2000),
        ("blt_export", -2000, -2000),
    ],
)
@pytest.mark.parametrize("metered", [False, True])
def test_each_category_changes_gtbd(kind, relief_mw, added_mw, metered):
    result = sced.run(one_bus(30000, FLEET, deployments=[{"kind": kind, "mw": 2000}], load_is_metered=metered))
    gtbd_mw = 30000 - (0 if metered else relief_mw)
    assert result.pricing_lambda == pytest.approx(20 + (gtbd_mw + added_mw) / 1000)
    assert result.pricing_changes.query("input == 'gtbd'").loc[kind, ["before_mw", "after_mw"]].tolist() == [
        gtbd_mw,
        gtbd_mw + added_mw,
    ]


def test_load_resources_are_offered_back_from_300_to_700():
    assert sced.run("load-resources").interval.pricing.inputs.load_resource_offer.points(0) == [(0, 300), (1000, 700)]


def test_the_pricing_run_mitigates_against_its_own_reference_lmps():
    # Step 1 finds 20 + 0.02 * 400 = $28 with the ERS put back, and $26 without. The cap is that plus 1% of the MOC.
    case = sced.load_case("load-pocket").edit("resources", "DOWNTOWN", moc=10).replace(deployments=ERS)
    interval = sced.run(case).interval
    assert [run.final.lmp[1] for run in (interval.sced, interval.pricing)] == pytest.approx([26.1, 28.1])
    assert interval.pricing.reference.lmp[:2] == pytest.approx([28, 28])


def test_the_adder_stops_at_voll_and_says_so():
    capped, free = sced.run("voll-cap"), sced.run("ruc-adder")
    assert (capped.voll_capped, capped.buses.price.item()) == (True, 9000)
    assert (free.voll_capped, free.rtordpa) == (False, 1)


def test_voll_may_be_below_lambda():
    assert sced.run("ruc-adder", rules=sced.load_rules().replace({"ordc.voll": 50})).rtordpa == 0


@pytest.mark.parametrize(("offer", "ldl", "hdl"), [(10, 340, 410), (900, 395, 520)])
def test_nprr904_widens_only_the_limit_that_the_base_point_is_not_on(offer, ldl, hdl):
    # From 400 MW at 1 down and 2 up a minute, SCED's window is 395 to 410 MW, and the hour's is 340 to 520.
    parameters = {"deployment.widen": "unless_base_point_on_limit"}
    case = one_bus(30000, FLEET, UNIT | {"offer": offer}, deployments=ERS, parameters=parameters)
    inputs = sced.run(case).interval.pricing.inputs
    assert (inputs.ldl[1], inputs.hdl[1]) == (ldl, hdl)


def test_half_a_mw_deployed_is_priced():
    # The fleet's offer rises by $60 over 60,000 MW, so half a MW is worth $0.0005.
    result = sced.run(one_bus(30000, FLEET, deployments=[{"kind": "ers", "mw": 0.5}]))
    assert result.rtordpa == pytest.approx(0.0005)


def test_half_a_mw_of_load_shed_is_priced_at_voll():
    shed = [{"kind": "firm_load_shed", "mw": 0.5}]
    result = sced.run(one_bus(30000, FLEET, deployments=shed, rules="2022"))
    assert result.system_lambda + result.rtordpa == pytest.approx(5000)
