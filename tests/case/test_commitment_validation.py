import pytest

import sced

BID = {"id": "L", "settlement_point": "EAST", "curve": [[10, 50]]}
TURBINE = {"resource": "CC_1X1", "unit": "GT", "bus": "EAST", "hrl": 10}
STOPS = [{"train": "CC", "from_resource": name} for name in ("CC_1X1", "CC_2X1")]


@pytest.mark.parametrize(
    ("table", "rows", "message"),
    [
        ("energy_bids", [BID | {"settlement_point": "EASST"}], 'Did you mean "EAST"'),
        ("energy_bids", [BID | {"curve": 50}], "curve needs MW"),
        ("energy_bids", [BID | {"curve": [[0, 5], [9, 6]]}], "may not rise"),
        ("energy_bids", [BID, BID], "row 1 has the same id and time"),
        ("energy_bids", [BID | {"time": "2018-11-02 01:30"}], "on the hour"),
        ("energy_bids", [BID, BID | {"time": "2018-11-02 01:00", "time_block": True}], "the same in every row"),
        ("energy_offers", [BID | {"curve": [[10, 9001]]}], "offer cap"),
        ("ptp_bids", [{"id": "P", "source": "EAST", "sink": "EAST", "mw": 1, "price": 1}], "are the same"),
        ("as_offers", [{"resource": "CHEEP", "service": "rrs", "mw": 1, "price": 1}], 'Did you mean "CHEAP"'),
        ("as_plan", [{"service": "rrs", "mw": 1, "self_arranged_mw": 2}], "is above mw"),
        ("as_plan", [{"service": "spin", "mw": 1}], "is not known"),
        ("train_units", [TURBINE | {"resource": "CHEAP"}], "not a configuration"),
        ("train_units", [TURBINE, TURBINE | {"resource": "CC_2X1", "hrl": 11}], "another bus or hrl"),
        ("train_units", [TURBINE, TURBINE], "has the same resource, unit and alternate_for"),
        ("train_units", [TURBINE | {"alternate_for": "GT9"}], "must name a primary"),
        ("transitions", STOPS[:1], "no chain of transitions shuts it down"),
        ("transitions", [*STOPS, {"train": "CC", "to_resource": "CHEAP"}], "not a configuration of this train"),
        ("ruc_instructions", [{"resource": "DEAR", "start": "2018-11-02", "end": "2018-11-01"}], "must come after"),
    ],
)
def test_faults_name_their_table_row_and_cause(table, rows, message):
    with pytest.raises(sced.InputError, match=rf"{'resources' if 'chain' in message else table}, row \d.*{message}"):
        sced.load_case("combined-cycle").replace(**{table: rows})


@pytest.mark.parametrize("name", ["folder", "case.toml", "case.xlsx"])
@pytest.mark.parametrize("source", ["combined-cycle", "day-ahead-reserve"])
def test_the_tables_survive_saving(tmp_path, source, name):
    case = sced.load_case(source)
    case.save(tmp_path / name)
    assert sced.load_case(tmp_path / name).digest() == case.digest()
