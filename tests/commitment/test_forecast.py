import pytest

import sced
from tests.commitment.builders import hour, one_bus, series, unit


@pytest.mark.parametrize("command", [sced.ruc, sced.dam])
def test_hours_beyond_the_series_are_warned_of(command):
    bids = [{"id": "CITY", "settlement_point": "A", "curve": [[50, 100]]}]
    case = one_bus(unit("G"), series=series(load_mw=[50, 60, 70]), energy_bids=bids)
    assert command(case, end=hour(3)).warnings == ()
    assert command(case, end=hour(5)).warnings == (
        "The series ends at 2018-11-02 02:00, so its last values hold for the last 2 of the hours studied.",
    )
    (warning,) = command(case, start=hour(24), end=hour(26)).warnings
    assert "nothing in it changes" in warning and '--start "2018-11-02 00:00"' in warning
