"""Each formula of 6.7.5, from determinants and from a simulation. RTRSVPOR is $100, RTRSVPOFF $40, RTRDP $10."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sced
from tests.simulation.small import at, one_bus, until

NOON = "2018-11-01 12:00"
RUN = {"time": NOON, "rtorpa": 100, "rtoffpa": 40, "rtordpa": 10}
UNIT = {"rtolhslra": 50, "rtmga": 37.5}


@pytest.fixture
def settled(tmp_path):
    def settle(*rows, runs=(RUN,), rules="2018", discount=1):
        named = [{"time": NOON, "qse": "Q", "resource": f"R{index}", **row} for index, row in enumerate(rows)]
        pd.DataFrame(named).to_csv(tmp_path / "determinants.csv", index=False)
        pd.DataFrame(runs).to_csv(tmp_path / "sced_runs.csv", index=False)
        rulebook = sced.load_rules(rules).replace({"ordc.discount_factor": discount})
        (row,) = sced.settle(tmp_path, rules=rulebook).to_dict()["imbalance"]
        return row

    return settle


def check(row, **expected):
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_the_on_line_imbalance(settled):
    row = settled(UNIT | {"rtasresp": 20})
    check(row, rtolhsl=50, rtmgq=37.5, rtolcap=12.5, rtasolimb=7.5, rtasiamt=-750, rtrdasiamt=-75)


def test_a_qse_short_of_its_responsibility_is_charged(settled):
    check(settled(UNIT | {"rtasresp": 80}), rtasolimb=-7.5, rtasiamt=750, rtrdasiamt=75)


def test_generation_above_hsl_counts_as_hsl_for_each_resource(settled):
    check(settled({"rtolhslra": 50, "rtmga": 60}, UNIT), rtmgq=87.5, rtolcap=12.5)


@pytest.mark.parametrize(
    ("telemetry", "counted"),
    [
        ({"type": "solar"}, False),
        ({"type": "wind"}, True),
        ({"type": "nuclear"}, False),
        ({"status": "ONTEST"}, False),
        ({"status": "STARTUP"}, False),
        ({"status": "SHUTDOWN"}, False),
        ({"lsl": 100, "output_mw": 94}, False),
        ({"lsl": 100, "output_mw": 95}, True),
        ({"status": "STARTUP", "non_spin": 1, "lsl": 100, "output_mw": 5}, True),
        ({"rmr": True}, False),
        ({"status": "ONRUC"}, False),
        ({"status": "ONOPTOUT"}, True),
    ],
)
def test_the_exclusions(settled, telemetry, counted):
    check(settled(UNIT | {"ugen": 2} | telemetry), rtolhsl=50 * counted, rtmgq=37.5 * counted, ugena=2 * counted)


def test_under_generation_is_no_reserve_unless_exempt(settled):
    check(settled(UNIT | {"ugen": 2}, UNIT | {"ugen": 3, "ugen_exempt": True}), ugena=2, rtolcap=23)


def test_the_off_line_imbalance(settled):
    """The 40 MW of Non-Spin are off-line, so they move from the on-line account to the off-line one."""
    row = settled({"rtoffnshsl": 15, "rtasoffr": 10, "rtasresp": 40}, {"rtcst30hsl": 25})
    check(row, rtoffcap=40, rtasoff=10, rtasoffimb=30, rtasolimb=0, rtasiamt=-1200, rtrdasiamt=0)


def test_off_line_capacity_is_zero_while_prc_is_at_or_below_eea_1(settled):
    offline = {"rtoffnshsl": 15, "rtasoffr": 10, "rtasresp": 40}
    check(settled(offline, runs=[RUN | {"prc": 2300}]), rtoffcap=0, rtasoffimb=-10, rtasiamt=400)
    check(settled(offline, runs=[RUN | {"prc": 2301}, RUN | {"time": "2018-11-01 12:10", "prc": 2300}]), rtoffcap=10)


def test_a_controllable_load(settled):
    """RTCLRCAP = 20 - 5 - 3 + 2. Of 20 MW owed, 12 are Non-Spin: RTASOLIMB = 14 - (5 - 3)."""
    load = {"rtclrnpcr": 20, "rtclrlpcr": 5, "rtclrnsr": 3, "rtclrregr": 2, "rtclrnsrespr": 3, "rtasresp": 20}
    check(settled(load), rtclrcap=14, rtclrnsresp=3, rtasolimb=12, rtoffcap=3, rtasoffimb=0)


@pytest.mark.parametrize(
    ("rules", "consumption", "capacity"), [("2014", 30, 10), ("2018", 30, 15), ("2018", 14, 12), ("2018", 1, 0)]
)
def test_relay_load_before_and_after_nprr801(settled, rules, consumption, capacity):
    load = {"rtnclrnpcr": consumption, "rtnclrlpcr": 2, "rtnclrrrsr": 10, "rtasresp": 40}
    check(settled(load, rules=rules), rtnclrcap=capacity, rtasolimb=capacity - 10)


def test_ruc_and_rmr_responsibilities_are_left_out(settled):
    row = settled({"rtasresp": 20, "rtrucasa": 20}, {"rtasresp": 28, "hrradj": 4, "hruadj": 8, "hnsadj": 16})
    check(row, rtrucnbbresp=5, rtrmrresp=7, rtasolimb=0, rtrucresp=0)


def test_a_ruc_buy_back_is_paid_for_its_award_with_no_discount(settled):
    row = settled(UNIT | {"rtasresp": 20, "rtrucasa_buy_back": 20}, discount=0.9)
    check(row, rtrucresp=5, rtrucrsvamt=-500, rtrdrucrsvamt=-50, rtrucnbbresp=0, rtasolimb=0.9 * 7.5)


def test_the_discount_factor_scales_every_capacity(settled):
    everything = dict.fromkeys(("rtasoffr", "rtcst30hsl", "rtoffnshsl", "rtrucasa", "hrradj", "rtclrnsr", "ugen"), 4)
    everything |= {"rtclrnpcr": 20, "rtclrlpcr": 1, "rtclrregr": 2, "rtclrnsrespr": 3, "rtasresp": 60}
    everything |= UNIT | {"rtnclrnpcr": 9, "rtnclrlpcr": 2, "rtnclrrrsr": 6}
    # RTOLCAP = (50 - 37.5 - 4) + (20 - 1 - 4 + 2) + 7; RTASOLIMB = 32.5 - (15 - 4 - 1 - 3 - 1); RTOFFCAP = 3 * 4.
    row = settled(everything, discount=0.5)
    check(row, rtolcap=32.5 / 2, rtasolimb=26.5 / 2, rtoffcap=6, rtasoffimb=2.5, rtasresp=60, sys_gen_discfactor=0.5)


def test_runs_of_uneven_length_are_weighted_by_their_seconds_in_the_interval(settled):
    """In force for 20, 580 and 300 of the 900 seconds."""
    times = {"11:55:20": 900, "12:00:20": 90, "12:10:00": 30, "12:15:07": 5000}
    runs = [
        {"time": f"2018-11-01 {time}", "rtorpa": p, "rtoffpa": p / 2, "rtordpa": p / 10} for time, p in times.items()
    ]
    check(settled(UNIT, runs=runs[::-1]), rtrsvpor=88, rtrsvpoff=44, rtrdp=8.8)


def simulated(resources, **more):
    rows = until(one_bus(resources, **more), "16:15").to_dict()["imbalance"]
    return {row["qse"]: row for row in rows}


BASE = {"resource": "BASE", "hsl": 9000, "offer": 50}
FIXED = {"hsl": 100, "lsl": 40, "offer": 500}


def test_a_simulation_gives_each_generators_determinants():
    rows = simulated(
        [
            BASE | {"ugen_mwh": 2},
            FIXED | {"resource": "RUC", "status": "ONRUC", "rrs": 8, "ugen_mwh": 2},
            FIXED | {"resource": "OPT", "status": "ONOPTOUT", "rrs": 20, "ruc_as_award_mw": 12},
            FIXED | {"resource": "RMR", "rmr": True, "rrs": 4, "reg_up": 8, "non_spin": 16},
            FIXED | {"resource": "NS", "status": "OFFNS", "non_spin": 60},
            FIXED | {"resource": "COLD", "status": "OFF", "cold_start_minutes": 30},
            FIXED | {"resource": "COLDER", "status": "OFF", "cold_start_minutes": 31},
        ],
        load_mw=1120,
        parameters={"ordc.scale": 0.1},
    )
    check(rows["BASE"], rtmgq=250, ugena=2, rtolcap=1998)
    check(rows["RUC"], rtolhsl=0, ugena=0, rtrucnbbresp=2, rtasolimb=0)
    check(rows["OPT"], rtolcap=15, rtasolimb=10, rtrucresp=3)
    check(rows["RMR"], rtolhsl=0, rtrmrresp=7, rtasolimb=0)
    check(rows["NS"], rtoffnshsl=25, rtasoff=15, rtasoffimb=10, rtasolimb=0)
    assert (rows["COLD"]["rtoffcap"], rows["COLDER"]["rtoffcap"]) == (25, 0)


def test_a_unit_is_excluded_only_for_the_runs_in_which_it_meets_a_condition():
    rows = simulated([BASE, FIXED | {"resource": "UNIT"}], series=[at("16:10", status__UNIT="ONTEST")])
    check(rows["UNIT"], rtolhsl=100 / 6, rtmgq=40 / 6)


@pytest.mark.parametrize(("rules", "capacity"), [("2014", (80 - 30) / 4), ("2018", (100 - 30 - 8) / 4)])
def test_a_simulation_gives_each_loads_determinants(rules, capacity):
    clr = {"resource": "CLR", "controllable": True, "mpc": 80, "lpc": 20, "bid": 900, "non_spin": 12, "reg_up": 8}
    relay = {"resource": "RELAY", "consumption_mw": 100, "lpc": 8, "rrs": 80}
    loads = [load | {"zone": "SYSTEM"} for load in (clr, relay)]
    rows = simulated([BASE], load_resources=loads, deployments=[{"kind": "load_resource", "mw": 30}], rules=rules)
    check(rows["CLR"], rtclrcap=14, rtclrnsresp=3, rtasolimb=12)
    check(rows["RELAY"], rtnclrcap=capacity, rtasresp=80)


@settings(max_examples=15)
@given(
    hsl=st.integers(50, 500),
    shares=st.lists(st.floats(0.01, 1), min_size=2, max_size=2),
    rrs=st.integers(0, 40),
    load_mw=st.lists(st.integers(3000, 6000), min_size=2, max_size=2),
    ers_mw=st.integers(100, 500),
)
def test_a_unit_earns_the_same_from_the_adders_whether_dispatched_or_held(hsl, shares, rrs, load_mw, ers_mw):
    """6.7.5(1): whatever its output, it earns the adders on all of its HSL that it has not sold as reserve."""
    for share in shares:
        unit = {"resource": "UNIT", "hsl": hsl, "rrs": rrs, "output_mw": 0, "output_schedule": share * (hsl - rrs)}
        result = until(
            one_bus(
                [BASE | {"offer": [[0, 0], [9000, 90]]}, unit],
                series=[at("16:00", load_mw=load_mw[0]), at("16:15", load_mw=load_mw[1])],
                deployments=[{"kind": "ers", "mw": ers_mw}],
                parameters={"ordc.enabled": True, "ordc.sigma_mw": 4000, "ordc.minimum_contingency_mw": 1000},
            ),
            "16:15",
        )
        system, row = result.system, result.imbalance.loc["UNIT"]
        output_mw, base_point = (result.resources.loc["UNIT", name] for name in ("output_mw", "base_point"))
        metered_mwh = (output_mw + base_point).sum() / 2 / 12
        in_price = result.settlement_point_prices.price["ERCOT"] - system.system_lambda.mean()
        assert system.rtorpa.min() > 1 and system.rtordpa.min() > 0.5
        earned = in_price * metered_mwh - row.rtasiamt - row.rtrdasiamt
        assert earned == pytest.approx((system.rtorpa + system.rtordpa).mean() * (hsl - rrs) / 4, rel=1e-6)


def test_ecrs_is_a_responsibility_and_an_rmr_units_is_taken_out():
    units = [BASE, FIXED | {"resource": "UNIT", "rrs": 8, "ecrs": 12}]
    rows = simulated([*units, FIXED | {"resource": "RMR", "rmr": True, "rrs": 8, "ecrs": 12}], rules="2025")
    check(rows["UNIT"], rtasresp=8 + 12)
    assert rows["RMR"]["rtasolimb"] == pytest.approx(0)


def test_a_deployment_is_shared_by_what_each_relay_load_can_shed():
    # 80 and 40 MW are above LPC, so of 30 MW deployed they shed 20 and 10. A load with no RRS is not deployed.
    loads = {"BIG": (100, 20, 80), "SMALL": (40, 0, 40), "IDLE": (50, 0, 0)}
    relays = [
        {"resource": name, "zone": "SYSTEM", "consumption_mw": mw, "lpc": lpc, "rrs": rrs}
        for name, (mw, lpc, rrs) in loads.items()
    ]
    deployed = {"load_resources": relays, "deployments": [{"kind": "load_resource", "mw": 30}]}

    def capacities_mw(**more):
        rows = simulated([BASE], **deployed | more)
        return [4 * rows[name]["rtnclrcap"] for name in loads]

    assert capacities_mw() == pytest.approx([80 - 20, 40 - 10, 0])
    assert capacities_mw(load_is_metered=True) == pytest.approx([80, 40, 0])
    assert capacities_mw(deployments=[{"kind": "load_resource", "mw": 500}], rules="2014") == pytest.approx([0, 0, 0])


def test_only_the_part_of_an_rmr_units_responsibility_that_is_not_listed_is_added(settled):
    # 4 MW of RRS and 6 of Reg-Up are listed, so 10 of the 20 are added, and all 20 count: 20 / 4 = 5 MWh.
    check(settled(UNIT | {"rmr": True, "rtasresp": 20, "hrradj": 4, "hruadj": 6}), rtrmrresp=5, rtasolimb=0)


def test_under_generation_counts_only_where_there_is_hsl(settled):
    check(settled({"rtolhslra": 0, "rtmga": 0, "ugen": 2}, {"rtolhslra": 1, "rtmga": 0, "ugen": 0.5}), ugena=0.5)


def test_dated_rules_settle_each_day_by_its_own(tmp_path):
    # NPRR1176 raised EEA 1 from 2,300 to 2,500 MW. At a PRC of 2,400, off-line reserve counts only before that.
    times = ["2023-10-31 23:45", "2023-11-01 00:00"]
    rows = [{"time": time, "qse": "Q", "resource": "R", "status": "OFF", "rtcst30hsl": 25} for time in times]
    pd.DataFrame(rows).to_csv(tmp_path / "determinants.csv", index=False)
    pd.DataFrame([RUN | {"time": time, "prc": 2400} for time in times]).to_csv(tmp_path / "sced_runs.csv", index=False)
    rules = sced.load_rules("dated").replace({"ordc.discount_factor": 1})
    assert sced.settle(tmp_path, rules=rules).imbalance.rtoffcap.tolist() == [25, 0]


def test_since_nprr801_a_deployment_does_not_lower_the_rrs_that_caps_a_relay_load():
    # 170 MW are left to shed, which is more than 1.5 x 40 MW of RRS. With the 30 MW taken off the RRS it would be 15.
    relay = {"resource": "RELAY", "zone": "SYSTEM", "consumption_mw": 200, "rrs": 40}
    rows = simulated([BASE], load_resources=[relay], deployments=[{"kind": "load_resource", "mw": 30}])
    check(rows["RELAY"], rtnclrcap=60 / 4)
