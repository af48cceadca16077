import itertools

import pytest

import sced


@pytest.fixture
def raw_file(tmp_path):
    """90 MW from bus 1 to bus 2, over a line of 0.1 pu and this transformer."""

    def write(transformer, corrections=()):
        sections = {
            "BUS": [f"{n},'B{n}',138.0,{3 if n == 1 else 1},1,1,1,1.0,0.0" for n in (1, 2, 3)],
            "LOAD": ["2,'1',1,1,1,90.0,0,0,0,0,0,1"],
            "FIXED SHUNT": [],
            "GENERATOR": ["1,'1',50,0,99,-99,1.0,0,100,0,1,0,0,1,1,100,200,0"],
            "BRANCH": ["1,2,'1',0.0,0.1,0.0,0,0,0,0,0,0,0,1"],
            "TRANSFORMER": transformer,
            **{name: [] for name in ("AREA", "TWO-TERMINAL DC", "VSC DC LINE")},
            "IMPEDANCE CORRECTION": corrections,
        }
        lines = ["0, 100.0, 33, 0, 0, 60.0", "title", "title"]
        for name, following in itertools.pairwise([*sections, "MULTI-TERMINAL DC"]):
            lines += [*sections[name], f"0 / END OF {name} DATA, BEGIN {following} DATA"]
        (tmp_path / "grid.raw").write_text("\n".join([*lines, "Q\n"]))
        return tmp_path / "grid.raw"

    return write


def winding(ratio=1.0, kv=0, degrees=0, table=0):
    return f"{ratio},{kv},{degrees},0,0,0,0,0,1.1,0.9,1.1,0.9,33,{table},0,0"


@pytest.mark.parametrize(("status", "through_mw"), [(1, 30), (2, 0), (3, 30), (4, 0)])
def test_a_three_winding_transformer_becomes_a_star(raw_file, status, through_mw):
    """Between windings 1 and 2 it is 0.2 pu. Statuses 2, 3 and 4 open winding 2, 3 and 1 alone."""
    head = f"1,2,3,'1',1,1,1,0,0,2,'T',{status},1,1.0", "0,0.2,100.0,0,0.3,100.0,0,0.25,100.0,1.0,0.0"
    flows = sced.run(raw_file([*head, *[winding()] * 3])).flows.flow_mw.to_dict()
    assert flows == {"1-2": 90 - through_mw, "1-STAR_1": through_mw, "2-STAR_1": -through_mw, "3-STAR_1": 0}


@pytest.mark.parametrize(
    ("codes", "impedance", "first", "second", "line_mw"),
    [
        ("1,2", "0,0.1,50", winding(), "1,0", 60),
        ("2,1", "0,0.16,100", winding(172.5), "138,0", 60),
        ("3,1", "0,0.16,100", winding(kv=172.5), "1,138", 60),
        ("1,1", "0,0.16,100", winding(), "1.25,0", 60),
        ("1,1", "0,0.2,100", winding(degrees=1.1459), "1,0", 66.667),
    ],
)
def test_a_transformer_in_each_of_psses_units(raw_file, codes, impedance, first, second, line_mw):
    """Each is 0.2 pu. A shift of 0.02 radians drives 0.02 / 0.3 pu round the loop."""
    path = raw_file([f"1,2,0,'1',{codes},1,0,0,2,'T',1,1,1.0", impedance, first, second])
    assert sced.run(path).flows.flow_mw["1-2"] == pytest.approx(line_mw, abs=0.001)


def test_an_impedance_correction_table_is_named(raw_file):
    path = raw_file(["1,2,0,'1',1,1,1,0,0,2,'T',1,1,1.0", "0,0.2,100", winding(table=1), "1,0"], ["1,0.9,2,1.1,2"])
    assert "Impedance correction tables are not applied" in sced.load_case(path).warnings[0]


GRID = {
    "bus": ["1,'A / B',230,3", "2,'C',230"],
    "load": ["2,'1',1,1,1,150"],
    "fixed_shunt": [],
    "generator": ["1,'1'"],
    "branch": ["1,2,'1',0,0.1"],
    **{name: [] for name in ("transformer", "area", "dc", "vsc", "correction", "multi_terminal")},
    **{name: [] for name in ("sections", "zone", "transfer", "owner", "facts", "switched_shunt", "gne", "induction")},
}


@pytest.fixture
def bare(tmp_path):
    """150 MW from bus 1 to bus 2, in a file whose sections end in a bare 0."""

    def write(first="0,100,33", order=tuple(GRID), end="Q\n", **given):
        sections = [line for name in order for line in (*(GRID | given)[name], "0")]
        (tmp_path / "grid.raw").write_text("\n".join([first, "", "", *sections, end]))
        return tmp_path / "grid.raw"

    return write


def test_spaces_part_cells_and_a_comment_names_no_section(bare):
    path = bare(load=["2 '1' 1 1 1 100 0 30 0 20 / END OF LOAD DATA, BEGIN BRANCH DATA", "@! I, ID"])
    assert sced.run(path).gtbd_mw == 150


def test_revision_30_has_shunts_on_its_buses_and_no_number(bare):
    order = [name for name in GRID if name != "fixed_shunt"]
    path = bare("0,100", order, bus=["1,'A',230,3,0,0,7", "2,'B',230,1,5,0,8"], generator=["1,'1',0,0,9,-9,1"])
    case = sced.load_case(path)
    assert (case.buses.load_mw.tolist(), case.buses.zone.tolist()) == ([0, 155], ["LZ_7", "LZ_8"])


@pytest.mark.parametrize(("mode", "load_mw"), [(1, 120), (0, 150)])
def test_revision_34_has_switches_and_generation_behind_a_load(bare, mode, load_mw):
    order = [*list(GRID)[:5], "switch", *list(GRID)[5:]]
    path = bare("0,100,34", order, load=[f"2,'1',1,1,1,150,0,0,0,0,0,1,1,0,30,0,{mode}"], switch=["1,2,'1',0.05"])
    assert sced.run(path).flows.flow_mw.tolist() == pytest.approx([load_mw / 3, 2 * load_mw / 3])


@pytest.mark.parametrize(
    ("settings", "loads_mw"),
    [
        ("1,10,100.4,500", [100.4, 50]),
        ("1,10,-100,500", [100.4, 50]),
        ("2,10,200,500", [100.4, 50]),
        ("1,10,100,500,0,10", [100, 50.4]),
        ("0,10,100,500", [0, 150]),
    ],
)
def test_a_dc_line_by_power_at_either_end_or_by_current(bare, settings, loads_mw):
    """Each carries 200 A, which loses 0.4 MW in 10 ohms. With RCOMP at 10, the 500 kV are at the rectifier."""
    case = sced.load_case(bare(dc=[f"'DC',{settings}", "1,2", "2,2"]))
    assert case.buses.load_mw.tolist() == pytest.approx(loads_mw)


@pytest.mark.parametrize(
    ("line", "feeder", "loads_mw"),
    [
        ("1,10", "2,2,1,99.6,1", [100, 50.4]),
        ("1,10", "2,2,1,-100.4,1", [-100, 250.4]),
        ("1,0", "2,2,1,99,1,600,2", [100, 51]),
        ("1,0", "2,2,1,99,1,0,0,1000", [100, 51]),
        ("0,0", "2,2,1,99,1", [0, 150]),
    ],
)
def test_a_vsc_line_makes_up_its_losses_where_it_holds_the_voltage(bare, line, feeder, loads_mw):
    """100 MW at 500 kV is 200 A: 0.4 MW are lost in 10 ohms, or 1 MW in a converter of 600 kW and 2 kW an ampere."""
    case = sced.load_case(bare(vsc=[f"'V',{line}", "1,1,1,500,1", feeder]))
    assert case.buses.load_mw.tolist() == pytest.approx(loads_mw)


def test_only_what_could_move_a_price_is_named(bare):
    quiet = {"zone": ["1,'Z'"], "owner": ["1,'O'"], "correction": ["1,0.9,2,1.1,2"], "switched_shunt": ["2,1,0,1"]}
    assert len(sced.load_case(bare(**quiet)).warnings) == 1
    loud = {"multi_terminal": ["'M',1,1,0,1", "1,2", "1,1"], "facts": ["'F',1,2,1", "'S',1,0"], "induction": ["2,'1'"]}
    assert [warning.rpartition(": ")[2] for warning in sced.load_case(bare(**loud)).warnings[:3]] == [
        "M.",
        "F.",
        "at bus 2.",
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"load": ["2,'1',1,1,1,1S0"]}, 'line 7: pl "1S0" is not a number'),
        ({"branch": ["1,3,'1',0,0.1"]}, 'line 12: there is no bus "3"'),
        ({"branch": ["1,2,'1',0"]}, "line 12: it is missing its xpu"),
        ({"first": "0,100,23"}, "revision 23 cannot be read"),
        ({"first": "1,100,33"}, "changes to another case"),
        ({"order": list(GRID)[:4], "end": "1,2,'1',0,0.1"}, "cut short"),
        ({"order": list(GRID)[:5], "end": ""}, "cut short"),
        ({"fixed_shunt": ["1,'1',0,0,99,-99"]}, "too long for a fixed shunt"),
    ],
)
def test_a_fault_is_named_by_its_line(bare, changes, words):
    with pytest.raises(sced.InputError, match=words):
        sced.load_case(bare(**changes))
