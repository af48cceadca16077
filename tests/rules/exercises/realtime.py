import sced


def exercise(folder):
    for name in ("voll-cap", "load-resources", "proxy-curves", "contingency"):
        sced.run(name, rules="2025")
    sced.run("ruc-adder", rules=sced.load_rules().replace({"ordc.mu_mw": [[300] * 6] * 4}))
    pocket = sced.load_case("load-pocket").edit("branches", "TIE", competitive=None)
    sced.run(pocket.edit("resources", "DOWNTOWN", status="ONRUC"))
    sced.run(pocket.replace(deployments=[{"kind": "firm_load_shed", "mw": 10}]))
