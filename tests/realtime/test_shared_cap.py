"""An overload is priced once, however many contingencies bring it about."""

import pytest

import sced
from sced.dispatch.solvers import SOLVERS
from tests.commitment.builders import hour


def ring_with_a_spur(outages=160, **more):
    """60 MW behind a 50 MW spur. The ring's own load is so large that a shortfall could not relieve it."""
    ring = [
        {"branch": f"L{n}", "from_bus": f"B{n}", "to_bus": f"B{(n + 1) % outages}", "x_pu": 0.1} for n in range(outages)
    ]
    spur = {"branch": "SPUR", "from_bus": "B1", "to_bus": "TOWN", "x_pu": 0.1, "limit_mw": 50}
    return sced.Case.from_tables(
        buses=[*({"bus": f"B{n}", "load_mw": 1e6 * (n == 0)} for n in range(outages)), {"bus": "TOWN", "load_mw": 60}],
        branches=[*ring, spur],
        contingencies=[{"contingency": f"OUT_{row['branch']}", "branch": row["branch"]} for row in ring],
        **{"resources": [{"resource": "G", "bus": "B0", "hsl": 2e6, "offer": 20}], **more},
        parameters={"ordc.enabled": False},
    )


def two_routes(**more):
    """G reaches 300 MW of load over M (x = 1) and beside it over P (x = 1) and Q (x = 2).

    Without P, M carries 2/3 of what G sends; without Q, 1/2. Its emergency limit is 100 MW.
    """
    lines = {"M": 0.1, "P": 0.1, "Q": 0.2}
    return sced.Case.from_tables(
        buses=[{"bus": "A"}, {"bus": "B", "load_mw": 300}],
        branches=[
            {"branch": name, "from_bus": "A", "to_bus": "B", "x_pu": x_pu, "competitive": True}
            | ({"emergency_limit_mw": 100} if name == "M" else {})
            for name, x_pu in lines.items()
        ],
        contingencies=[{"contingency": f"OUT_{name}", "branch": name} for name in "PQ"],
        **more,
    )


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_spur_pays_the_base_case_cap_and_one_contingency_cap(solver):
    result = sced.run(ring_with_a_spur(), solver=solver)
    assert result.buses.lmp["TOWN"] == pytest.approx(20 + 9251 + 4500)
    assert result.constraints.shadow_price.to_dict() == {"SPUR": 9251, "SPUR/OUT_L0": 4500}


def test_without_the_shared_cap_each_pair_has_its_own():
    case = ring_with_a_spur()
    result = sced.run(case, rules=case.rulebook.replace({"transmission.shared_cap": False}))
    assert result.buses.lmp["TOWN"] == pytest.approx(20 + 9251 + 160 * 4500)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("price", "sent_mw", "lmp"), [(2000, 150, 2000), (4000, 300, 20 + 4500 * 2 / 3)])
def test_every_pair_is_secured_while_that_costs_less_than_the_cap(solver, price, sent_mw, lmp):
    resources = [
        {"resource": "G", "bus": "A", "hsl": 400, "offer": 20},
        {"resource": "LOCAL", "bus": "B", "hsl": 400, "offer": price},
    ]
    parameters = {"ordc.enabled": False, "balance.under_generation_steps": []}
    result = sced.run(two_routes(resources=resources, parameters=parameters), solver=solver)
    assert (result.resources.base_point["G"], result.buses.lmp["B"]) == pytest.approx((sent_mw, lmp))
    assert list(result.constraints.index) == ["M/OUT_P"]


def test_ruc_pays_for_the_worst_contingency_alone():
    case = two_routes(resources=[{"resource": "G", "bus": "A", "lsl": 300, "hsl": 300, "offer": 20, "min_up_hours": 9}])
    rules = case.rulebook.replace({"ruc.transmission_penalty": 1000})
    once, twice = (
        sced.ruc(case, rules=each, start=hour(0), end=hour(1))
        for each in (rules, rules.replace({"transmission.shared_cap": False}))
    )
    assert once.constraints.violation_mw.to_dict() == {"M/OUT_P": 100}
    assert twice.constraints.violation_mw.to_dict() == {"M/OUT_P": 100, "M/OUT_Q": 50}
    assert twice.decision.schedule.objective - once.decision.schedule.objective == pytest.approx(50 * 1000)


def test_the_dam_prices_the_worst_contingency_alone():
    # G has just started and must run, so the market has to break a limit to take its 300 MW.
    unit = {"resource": "G", "bus": "A", "lsl": 300, "hsl": 310, "offer": 20, "min_up_hours": 99, "hours_in_status": 0}
    case = two_routes(
        resources=[unit], energy_bids=[{"id": "CITY", "settlement_point": "B", "curve": [[0, 90], [400, 90]]}]
    )
    rules = case.rulebook.replace({"dam.transmission_penalty": 1000})
    priced = sced.dam(case, rules=rules, start=hour(0), end=hour(1)).constraints
    assert priced[["violation_mw", "shadow_price"]].to_dict("index") == {
        "M/OUT_P": {"violation_mw": 100, "shadow_price": 1000}
    }


def test_explain_says_that_the_shared_cap_is_our_choice():
    said = " ".join(str(sced.explain("overload-priced-once")).split())
    assert "What rests on our choice" in said
    assert "the overload of SPUR/OUT_AB is priced once" in said
