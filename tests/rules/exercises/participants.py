import sced
from tests.participants.plain import BASE, DAY, STEAM, market
from tests.participants.test_storage import BATTERY


def exercise(folder):
    standby = STEAM | {"resource": "PEAKER", "type": "peaker", "cold_start_minutes": 30, "startup_cost": 1000}
    case = market(
        [BASE, STEAM, standby, BATTERY], 800, {"maintenance_days.gas_steam": 1, "responsive_load_share": 0.01}
    )
    case = case.replace(
        buses=[{"bus": "ERCOT", "load_mw": 800}, {"bus": "FAR"}],
        branches=[{"branch": "LINE", "from_bus": "ERCOT", "to_bus": "FAR", "x_pu": 0.1}],
    )
    dear = sced.Bidder(["BASE"])
    dear.offer = lambda _: 500
    sced.simulate(case, start=DAY, end=f"{DAY} 01:10", ruc=True, dam=True, operators=[dear])
    sced.run(case.replace(rules="2026", as_plan=[{"service": "rrs", "mw": 10}]), at=DAY)
