import sced


def exercise(folder):
    case = sced.load_case("reserve-imbalance")
    settings = {"emergency.enabled": True, "simulation.forecast_error_mw": 5}
    sced.simulate(case, rules=case.rulebook.replace(settings), tables=["projection"])
    sced.simulate("ruc-floor-2022", start="2022-08-01 12:00", end="2022-08-01 12:15")
    battery = {"resource": "B", "bus": "A", "type": "storage", "hsl": 1, "offer": 0, "max_soc_mwh": 1}
    sced.run(sced.Case.from_tables(buses=[{"bus": "A"}], resources=[battery]))
