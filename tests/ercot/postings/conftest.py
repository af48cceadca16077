import itertools

import pytest

import sced


@pytest.fixture(scope="session")
def day(tmp_path_factory):
    """All the postings of the bundled case, whose comments give its dispatch."""
    return sced.postings("disclosure-day", out=tmp_path_factory.mktemp("day"))


@pytest.fixture
def post(tmp_path):
    """Post a case, or one made from tables: by default on one bus with 100 MW of load, for one Settlement Interval."""
    numbers = itertools.count()

    def run(case=None, *, start=None, end="2018-11-01 16:15", as_of=None, rules=None, operators=(), **tables):
        if case is None:
            case = one_bus(**tables)
        out = tmp_path / str(next(numbers))
        return sced.postings(case, out=out, start=start, end=end, as_of=as_of, rules=rules, operators=operators)

    return run


def one_bus(resources, load_mw=100, parameters=(), **tables):
    return sced.Case.from_tables(
        **{"buses": [{"bus": "B", "load_mw": load_mw}], **tables},
        resources=[{"bus": "B", **row} for row in resources],
        parameters={"ordc.enabled": False, **dict(parameters)},
    )
