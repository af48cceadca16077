import pickle

import numpy as np
import pandas as pd
import pytest

import sced
from tests.markets import one_bus, random_market


def folder(path, **files):
    for name, text in {"case.toml": "format = 1\n", **{f"{name}.csv": text for name, text in files.items()}}.items():
        (path / name).write_text(text)
    return path


def problems(source):
    with pytest.raises(sced.InputError) as error:
        sced.load_case(source)
    return [problem.replace(f"{source}/", "") for problem in error.value.problems]


@pytest.mark.parametrize("name", ["folder", "one.toml", "book.xlsx"])
@pytest.mark.parametrize(
    "make",
    [
        lambda: random_market(3),
        lambda: sced.load_case("texas-summer"),
        lambda: sced.load_case("deployment-ers-restoring"),
    ],
)
def test_a_saved_case_reads_back_the_same(tmp_path, name, make):
    case = make()
    case.save(tmp_path / name)
    back = sced.load_case(tmp_path / name)
    assert (back.digest(), back.rulebook, back.expected, back.description) == (
        case.digest(),
        case.rulebook,
        case.expected,
        case.description,
    )


def test_a_case_can_be_built_from_data_frames_and_pickled():
    case = sced.load_case("texas-summer")
    frames = {name: case.frame(name) for name in [*case.tables, "series"]}
    assert (
        sced.Case.from_tables(time=case.time, **frames).digest()
        == case.digest()
        == pickle.loads(pickle.dumps(case)).digest()
    )
    indexed = pd.DataFrame({"bus": [7], "load_mw": [None]}).set_index("bus")
    assert sced.Case.from_tables(buses=indexed).buses.to_columns()["bus"].tolist() == ["7"]


def test_a_case_is_immutable():
    case = sced.load_case("load-pocket")
    with pytest.raises(ValueError, match="read-only"):
        case.resources.hsl[0] = 1
    with pytest.raises(TypeError, match="immutable"):
        case.parameters["mitigation.enabled"] = False
    assert (case.edit("resources", "PLAINS", hsl=450).resources.hsl[0], case.resources.hsl[0]) == (450, 500)


def test_all_faults_come_at_once_with_file_row_and_cause(tmp_path):
    resources = (
        "resource,bus,hsl,lsl,offer,colour\n"
        'PEAKER,WEST,100,,"[[40, 90], [60, 85]]",\n'
        "WIND_W,WSET,100,,5,\n"
        "\n"
        "BIG,WEST,10,20,9001,\n"
        "BIG,WEST,lots,,5,\n"
        "MUTE,WEST,5,,,\n"
    )
    assert sorted(problems(folder(tmp_path, buses="bus\nWEST\n", resources=resources))) == [
        "resources.csv, row 2 (PEAKER): offer falls from $90 at 40 MW to $85 at 60 MW; prices may not fall.",
        'resources.csv, row 3 (WIND_W): bus "WSET" is not in buses.csv. Did you mean "WEST"?',
        "resources.csv, row 5 (BIG): lsl 20 is above hsl 10.",
        "resources.csv, row 5 (BIG): offer reaches $9001; "
        "prices must lie from $-250 to the offer cap of $9000 (rules 2018).",
        'resources.csv, row 6 (BIG): hsl "lots" is not a number.',
        "resources.csv, row 6 (BIG): this id is already used in row 5.",
        "resources.csv, row 7 (MUTE): an on-line unit needs an offer, an output_schedule or an output_mw.",
        'resources.csv: "colour" is not a column of this table. Start its name with x_ to keep it as a note.',
    ]


def test_a_curve_may_be_given_point_by_point(tmp_path):
    resources = "resource,bus,hsl,offer_mw1,offer_price1,offer_mw2,offer_price2,offer_mw10,offer_price10\n"
    resources += "G,7,9,0,1,5,2,9,4\nH,7,9,0,1,9,2,,\n"
    offer = sced.load_case(folder(tmp_path, buses="bus\n7\n", resources=resources)).resources.offer
    assert (offer.points(0), offer.points(1)) == ([(0, 1), (5, 2), (9, 4)], [(0, 1), (9, 2)])


def test_notes_are_kept_and_never_read(tmp_path):
    one_bus(1, {"hsl": 5, "offer": 1, "note": "mine", "x_owner": "=me"}, x_project="study").save(tmp_path / "c")
    case = sced.load_case(tmp_path / "c")
    assert (case.resources.notes["x_owner"].tolist(), case.notes) == (["=me"], {"x_project": "study"})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"busses": []}, 'Did you mean "buses"'),
        ({"format": 2}, "format 2 is newer"),
        ({"time": "2018-03-11 02:30"}, "the clocks skip"),
        ({"rules": "2019"}, "neither a file nor one of the built-in editions"),
        ({"buses": []}, "at least one row"),
        ({"buses": [{"bus": "A", "zone": "A"}]}, "both a bus and a zone"),
        ({"buses": [{"bus": "A", "load_mw": float("inf")}]}, "not a finite number"),
        ({"resources": [{"resource": "G", "bus": "A", "offer": 1}]}, "column hsl is required"),
        (
            {"resources": [{"resource": "G", "bus": "A", "hsl": 1, "offer": 1, "type": "nucelar"}]},
            'Did you mean "nuclear"',
        ),
        ({"resources": [{"resource": "G", "bus": "A", "hsl": 1, "offer": [[2, 1], [1, 2]]}]}, "MW may not fall"),
        (
            {
                "load_resources": [
                    {"resource": "L", "bus": "A", "controllable": True, "mpc": 9, "bid": [[0, 1], [5, 2]]}
                ]
            },
            "may not rise",
        ),
        ({"load_resources": [{"resource": "L", "bus": "A", "rrs": 5}]}, "consumption_mw is needed"),
        ({"load_resources": [{"resource": "L", "zone": "SISTEM"}]}, 'Did you mean "SYSTEM"'),
        ({"deployments": [{"kind": "ers", "mw": -1}]}, "at least 0"),
        (
            {"deployments": [{"kind": "ers", "mw": 1, "start": "2018-01-02", "recall": "2018-01-01"}]},
            "recall comes before start",
        ),
        ({"series": [{"time": "2018-01-01", "load_mw:B": 1}]}, '"B" is not in the case'),
        ({"series": [{"time": "2018-01-01"}, {"time": "1/1/2018"}]}, "also that of row 1"),
    ],
)
def test_bad_content_is_refused(content, message):
    with pytest.raises(sced.InputError, match=message):
        sced.Case.from_tables(**{"buses": [{"bus": "A"}], **content})


def test_a_misnamed_table_file_is_not_passed_over(tmp_path):
    assert 'Did you mean "resources"' in problems(folder(tmp_path, buses="bus\nA\n", resource="resource\n"))[0]


def test_more_than_ten_points_is_a_warning():
    assert "at most 10 points" in one_bus(1, {"hsl": 20, "offer": [[n, n] for n in range(11)]}).warnings[0]
    assert not one_bus(1, {"hsl": 20, "offer": [[n, n] for n in range(10)]}).warnings


def test_saving_never_writes_into_a_folder_in_use(tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    with pytest.raises(sced.InputError, match="not an empty folder"):
        sced.load_case("load-pocket").save(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.txt"]


def test_numpy_values_are_taken_as_plain_ones():
    case = sced.load_case("load-pocket").edit(
        "resources", "PLAINS", hsl=np.int64(900), offer=np.array([[0, 1], [9, 2]])
    )
    assert (case.resources.hsl[0], case.replace(fuel_index_price=np.arange(2, 5)[0]).fuel_index_price) == (900, 2)


def test_a_series_may_not_make_a_reactance_zero():
    with pytest.raises(sced.InputError, match="row 1: x_pu:TIE is zero"):
        sced.load_case("load-pocket").replace(series=[{"time": "2019-01-01", "x_pu:TIE": 0}])


def test_a_frame_whose_index_repeats_one_of_its_columns():
    import pandas as pd

    buses = (
        pd.DataFrame({"bus": ["A"], "zone": ["Z"], "load_mw": [5]})
        .set_index("bus")
        .set_index("zone", drop=False, append=True)
    )
    assert sced.Case.from_tables(buses=buses).buses.bus.tolist() == ["A"]


def test_a_limit_too_large_to_dispatch_precisely_is_refused():
    case = sced.load_case("sloped-offers")
    name = case.resources.ids[0]
    assert sced.run(case.edit("resources", name, hsl=1e9)).under_generation_mw == 0
    with pytest.raises(sced.InputError, match=r"hsl must be at most 1e\+09"):
        case.edit("resources", name, hsl=1e12)
