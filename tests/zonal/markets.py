"""Small zonal cases, written in a line or two."""

import sced

BEFORE_PRR803 = sced.load_rules("2009").without_revisions("PRR803")


def at(interval):
    return f"2009-11-02 {7 + interval // 4:02}:{interval % 4 * 15:02}"


def bid(qse, up=None, down=None, **cells):
    """A bid whose ramps do not bind unless they are given."""
    return {"qse": qse, "up_bid": up, "down_bid": down, "ramp_up": 1000, "ramp_down": 1000, **cells}


def market(needs_mw, bids, **tables):
    """One zone, with a load for each interval. With no schedules, all of it is for Balancing Energy to serve."""
    series = [{"time": at(index), "load_mw": mw} for index, mw in enumerate(needs_mw)]
    content = {"rules": "2009", "time": at(0), "buses": [{"bus": "B"}], "series": series, "balancing_bids": bids}
    return sced.Case.from_tables(**content | tables)


def cleared(needs_mw, bids, rules=None, **tables):
    return sced.run_zonal(market(needs_mw, bids, **tables), rules=rules)


def deployed(result):
    """Each QSE's MW in each interval."""
    return result.portfolios.groupby("qse").deployed_mw.apply(list).to_dict()


def prices(result):
    return result.zones.mcpe.tolist()
