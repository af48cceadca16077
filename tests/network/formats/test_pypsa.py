"""West has energy at $20, and the city has 90 MW of load and energy at $40."""

import pytest

import sced

TABLES = {
    "network": "name\ntwo buses",
    "buses": "name,v_nom\nWest,110\n007,110",
    "generators": "name,bus,p_nom,marginal_cost\ncheap,West,300,20\ndear,007,300,40",
    "loads": "name,bus,p_set\ncity,007,90",
    "lines": "name,bus0,bus1,x,s_nom\ntie,West,007,4,100",
}


@pytest.fixture
def folder(tmp_path):
    def write(tables):
        for name, text in (TABLES | tables).items():
            (tmp_path / f"{name}.csv").write_text(text + "\n")
        return tmp_path

    return write


def test_buses_keep_their_names_and_a_line_its_margin(folder):
    result = sced.run(folder({"lines": "name,bus0,bus1,x,s_nom,s_max_pu\ntie,West,007,4,100,0.7"}))
    assert (result.buses.lmp.to_dict(), result.flows.flow_mw.to_dict()) == ({"West": 20, "007": 40}, {"West-007": 70})


def test_a_load_of_positive_sign_injects(folder):
    assert sced.run(folder({"loads": "name,bus,p_set,sign\ncity,007,90,\nroofs,007,10,1"})).gtbd_mw == 80


def test_the_first_snapshot_is_read(folder):
    result = sced.run(folder({"snapshots": ",snapshot\n0,0\n1,1", "loads-p_set": ",city\n0,60\n1,70"}))
    assert result.gtbd_mw == 60
    assert "Only the first of its 2 snapshots" in result.warnings[0]


def test_a_solved_network_is_read_without_its_results(folder):
    results = {"generators-p": ",cheap\n0,90", "buses-marginal_price": ",West\n0,20"}
    case = sced.load_case(folder({"snapshots": ",snapshot\n0,now", **results}))
    assert (case.buses.load_mw.sum(), case.warnings) == (90, ())


def test_expansion_is_named(folder):
    case = sced.load_case(folder({"generators": "name,bus,p_nom,p_nom_extendable\na,West,99,True\nb,West,9,False"}))
    assert "1 extendable generators are held" in case.warnings[0]


def test_notes_beyond_the_first_ten_are_counted(folder):
    assert "2 more such notes" in sced.load_case(folder({f"extra{n}": "name\nx" for n in range(12)})).warnings[10]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"lines": "name,bus0,bus1,x,s_nom,type\ntie,West,007,4,100,Al/St"}, "tie has a standard type"),
        ({"lines": "name,bus0,bus1,x,s_nom,s_max_pu\ntie,West,007,4,100,0"}, "tie has an s_max_pu of 0"),
        ({"generators": "name,bus,p_nom,sign\npump,West,300,-1"}, "pump has a sign other than 1"),
    ],
)
def test_what_would_be_misread_is_refused(folder, tables, words):
    with pytest.raises(sced.InputError, match=words):
        sced.load_case(folder(tables))
