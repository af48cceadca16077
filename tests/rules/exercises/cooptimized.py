import sced


def exercise(folder):
    rules = sced.load_rules("2026").with_revisions("NPRR1309", "NPRR1238")
    sced.run("rtc-load-shed")
    sced.run("rtc-ruc-adders")
    sced.run("rtc-drrs", rules=rules)
    sced.run("deployment-unpriced", rules=rules)
    sced.postings("rtc-state-of-charge", end="2026-08-01 16:15", out=folder)
    brief = {
        "rtc.ecap_after_hours": 0.25,
        "rtc.margin_so_far": 315_000,
        "simulation.interval_minutes": 15,
        "rtc.lcap_day": 2,
    }
    sced.simulate("rtc-capping", start="2026-08-01 23:30", end="2026-08-02 00:15", rules=rules.replace(brief))
