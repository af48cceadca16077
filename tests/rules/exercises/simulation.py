import sced


def exercise(folder):
    case = sced.load_case("reserve-imbalance")
    settings = {"emergency.enabled": True, "simulation.forecast_error_mw": 5}
    sced.simulate(case, rules=case.rulebook.replace(settings), tables=["projection"])
