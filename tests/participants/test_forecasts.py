import numpy as np
import pytest

import sced
from sced.participants.forecasts import Forecaster, Truth
from sced.participants.ratings import Ratings


def test_errors_have_their_stated_size_and_shrink_as_the_hour_nears():
    case = sced.Case.from_tables(
        buses=[{"bus": "A", "load_mw": 1000}],
        resources=[{"resource": "W", "bus": "A", "type": "wind", "hsl": 1000}],
        series=[{"time": time, "wind_share:SYSTEM": 0.5} for time in ("2019-01-01", "2019-05-01")],
    )
    rules = case.rulebook.replace({"participants.load_error": [0.01, 0.03], "participants.wind_error": [0.02, 0.05]})
    first, errors = case.series.seconds[0], {}
    truth = Truth(case, Ratings(case, rules.participants), first, 110 * 24)
    for operator in (False, True):
        forecaster, starts = Forecaster(case, rules, operator=operator), first + 3600 * np.arange(0, 100 * 24, 6)
        made = [forecaster.prospect(truth, truth.span(now, 24), now) for now in starts]
        errors[operator] = np.array([[each.load_mw - 1000, each.hsl[:, 0] - 500] for each in made])[:, :, [0, 2, 48]]
        assert np.abs(errors[operator]).mean(axis=0) == pytest.approx(np.array([[0, 10, 30], [0, 20, 50]]), rel=0.15)
    assert np.corrcoef(*(each[:, 0, 2] for each in errors.values()))[0, 1] == pytest.approx(0.7, abs=0.1)
