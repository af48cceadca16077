import numpy as np
import pytest

import sced
from curves import Curves
from sced.ercot.replay.scorecard import furthest_apart
from tests.ercot.reports import adders, load, pair, unit, write

# Its curve is flat at $1,500. The pricing run takes its 30 MW away, so A and B give 105 MW: 20 + 105 / 15 = $27.
RUC = unit("R", [], 80, 30, lsl=30, status="ONRUC")
AMPLE = {"RTOLCAP": 20000, "RTORPA": 0, "RTOFFPA": 0}


@pytest.fixture
def replay(tmp_path):
    def run(*reports, **options):
        return sced.replay([write(tmp_path / f"{n}.csv", rows) for n, rows in enumerate(reports)], **options)

    return run


def score(result, check):
    return tuple(result.scorecard.loc[check, ["within", "compared"]])


def test_only_the_sum_of_the_outcome_enters_the_dispatch(replay):
    flat = [(0, 900), (100, 900)]
    rows = pair(**{"Base Point": 75, "SCED1 Curve": flat, "SCED2 Curve": flat})
    rows[1]["Base Point"] = 0
    result = replay(rows, [adders(SystemLambda=900)])
    assert result.system_lambda == 25
    assert result.resources["base_point"].tolist() == [50, 25]
    assert result.resources["published_base_point"].tolist() == [75, 0]
    assert [score(result, check) for check in ("step_1_curve", "base_point", "system_lambda")] == [
        (0, 1),
        (0, 2),
        (0, 1),
    ]
    misses = result.misses.loc["base_point"]
    assert misses[["resource", "miss", "note"]].to_numpy().tolist() == [
        ["A", -25, "fits an LMP of $27.50"],
        ["B", 25, "fits an LMP of $20.00 or less"],
    ]


@pytest.mark.parametrize("limits", [{"HDL": 40}, {"HDL": 40, "LDL": 45}])
def test_the_published_limits_bind(replay, limits):
    # A stops at 40 MW, so B gives 35 at 20 + 35 / 5.
    result = replay(pair(**limits))
    assert (result.system_lambda, result.resources.loc["A", "base_point"]) == (27, 40)


def test_an_output_schedule_becomes_a_proxy_curve(replay):
    published = [(0, -250), (10, -250), (30, -249.99), (31, 8999.99), (60, 9000)]
    scheduled = unit("S", [], 60, 30, lsl=10, status="ONOS", **{"Output Schedule": 30, "SCED1 Curve": published})
    assert score(replay([*pair(), scheduled]), "step_1_curve") == (1, 1)
    assert score(replay([*pair(), scheduled | {"Output Schedule": 30.3}]), "step_1_curve") == (0, 1)


@pytest.mark.parametrize(
    ("theirs", "gap"),
    [
        ([(10, 20), (50.1, 20), (50.1, 90), (100, 90)], 0),
        ([(10, 20), (50.2, 20), (50.2, 90), (100, 90)], 70),
        ([(0, -250), (10, -250), (10, 20), (50, 20), (50, 90), (100, 90), (200, 999)], 0),
        ([(10, 20), (50, 20), (50, 90.05), (100, 90.05)], 0.05),
    ],
)
def test_curves_are_compared_from_lsl_to_hsl_with_a_tenth_of_a_megawatt_to_spare(theirs, gap):
    ours = Curves.of([[(10, 20), (50, 20), (50, 90), (100, 90)]])
    for one, other in ((ours, Curves.of([theirs])), (Curves.of([theirs]), ours)):
        _, own, published = furthest_apart(one, other, np.array([10.0]), np.array([100.0]))
        assert abs(own - published) == pytest.approx([gap])


def test_published_curves_are_taken_as_they_are(replay, tmp_path):
    # ERCOT mitigated the RUC unit to $22. At that price A and B give 30 MW, and it gives the other 75.
    rows = [row | {"SCED2 Curve": row["Submitted TPO"] or [(0, 22), (80, 22)]} for row in [*pair(), RUC]]
    assert replay(rows).system_lambda == 25
    result = replay(rows, curves="published", save_case=tmp_path / "case")
    assert (result.system_lambda, result.resources.loc["R", "base_point"]) == (22, 75)
    assert sced.run(tmp_path / "case").system_lambda == 22
    with pytest.raises(sced.InputError, match="SCED2 Curve-MW1"):
        sced.replay(write(tmp_path / "x.csv", pair(), without=["SCED2"]), curves="published")


def test_limits_are_rebuilt_without_the_published_ones(replay):
    services = {"Ancillary Service REGUP": 5, "Ancillary Service RRS": 10, "Ancillary Service REGDN": 3}
    result = replay(pair(**services, HASL=85, LASL=9))
    assert [score(result, check) for check in ("hasl", "lasl", "hdl")] == [(2, 2), (1, 2), (0, 0)]
    assert result.misses.loc["lasl", ["resource", "ours", "published"]].tolist() == ["A", 3, 9]
    assert "ramp rates" in result.scorecard.loc["hdl", "needs"]


def test_ordc_adders_come_from_the_published_reserves_and_lambda(replay):
    result = replay(pair(), [adders(SystemLambda=100, RTORPA=8900), adders("07/10/2018 16:05:12")])
    assert (result.rtorpa, result.rtoffpa, result.rtolcap) == (8900, 4450, 1500)
    assert (score(result, "rtorpa"), score(result, "rtoffpa")) == ((2, 2), (1, 2))
    assert result.adders["rtorpa"].tolist() == [8900, 8975]


def test_what_the_files_do_not_allow_is_missing_and_not_zero(replay):
    result = replay(pair())
    assert [result.rtorpa, result.rtoffpa, result.rtordpa, result.rtolcap, result.prc] == [None] * 5
    assert result.buses["price"].isna().all()
    result = replay(pair(), [adders(RTORDPA=12)])
    assert result.rtordpa is None and "--deployments" in result.warnings[-1]
    assert "no row for 1 of the 1" in replay(pair(), [adders("09/08/2018 16:00:12")]).warnings[-1]


def test_a_ruc_unit_sets_off_the_pricing_run(replay):
    result = replay([*pair(), RUC], [adders(**AMPLE, RTORDPA=2)])
    assert (result.system_lambda, result.pricing_lambda, result.rtordpa) == (25, 27, 2)
    assert score(result, "rtordpa") == (1, 1)
    scarce = replay([*pair(), RUC], [adders()])
    assert (scarce.rtordpa, scarce.voll_capped) == (0, True)


def test_given_deployments_are_added_back_and_never_taken_off_gtbd(replay, tmp_path):
    path = tmp_path / "deployments.csv"
    path.write_text("kind,mw,start\ners,45,2018-07-10 16:10\n")
    result = replay(pair() + pair("07/10/2018 16:15:12"), deployments=path)
    assert result.system["gtbd_mw"].tolist() == [75, 75]
    assert result.system["rtordpa"].tolist() == [0, 45 / 15]


def test_a_controllable_load_is_dispatched_within_its_published_limits(replay):
    # The generators' 75 MW serve 10 MW of L, so the rest of demand is 65. L wants 40 MW at up to $100, but its HDL
    # is 25: the generators give 90 MW at 20 + 90 / 15.
    bidder = load("L", "ONCLR", 12, bid=[("", 100), (40, 100)], base_point=10, hdl=25, ldl=5)
    result = replay(pair(), [bidder, load("FIXED", "ONCLR", 7), load("RELAY", "ONRL", 9)])
    assert (result.system_lambda, result.gtbd_mw) == (26, 65)
    assert result.resources.loc["L", ["ldl", "hdl", "base_point"]].tolist() == [5, 25, 25]
    assert score(result, "load_base_point") == (0, 1)


@pytest.mark.parametrize(
    ("day", "swcap", "mu_mw", "warning"),
    [
        ("03/02/2014", 7000, 308, "known from 2014-06-01"),
        ("05/31/2015", 7000, 308, None),
        ("06/01/2015", 9000, 308, None),
        ("08/13/2019", 9000, 628.9, None),
        ("12/04/2025", 5000, 904, None),
        ("12/05/2025", 2000, 904, None),
    ],
)
def test_the_rules_follow_the_date(replay, day, swcap, mu_mw, warning):
    result = replay(pair(f"{day} 23:45:12"))
    assert (result.rules.offers.swcap, result.rules.ordc.mu_mw) == (swcap, mu_mw)
    assert [warning in said for said in result.warnings] == ([True] if warning else [])


def test_a_function_is_still_given_the_edition_of_the_day(replay):
    assert replay(pair("08/13/2021 23:45:12"), rules=sced.load_rules).rules.name == "2020"


def test_each_run_has_its_own_rules(replay):
    result = replay([adders("12/31/2021 23:55:12"), adders("01/01/2022 00:00:12")])
    assert result.system["rtorpa"].tolist() == [2000 - 25, 5000 - 25]
    assert any("The rules change within these files" in warning for warning in result.warnings)
    assert replay([adders()], rules="2022").rtorpa == 5000 - 25


def test_after_co_optimization_energy_is_replayed_with_storage(tmp_path):
    time, old = "07/08/2026 00:00:21", ["HASL", "LASL", "Ancillary"]
    ramps = {"Ramp Rate Up": 100, "Ramp Rate Down": 100}
    generators = [row | ramps for row in pair(time)]
    generators[0] |= {"Ramp Rate Up": 2, "HDL": 60}
    battery = unit("E", [(-50, 20), (50, 40)], 50, -25, lsl=-50, kind="ESR", time=time) | ramps | {"SOC": 10}
    files = [write(tmp_path / f"{n}.csv", rows, without=old) for n, rows in enumerate((generators, [battery]))]
    result = sced.replay(files)
    assert (result.system_lambda, result.gtbd_mw, result.rtordpa) == (25, 50, None)
    assert [score(result, check) for check in ("base_point", "hdl", "ldl", "hasl")] == [(3, 3), (3, 3), (3, 3), (0, 0)]
    assert not result.warnings


DAY = [row for minute in ("00", "15", "30") for row in pair(f"07/10/2018 16:{minute}:12")]


@pytest.mark.parametrize(
    ("options", "minutes"),
    [
        ({"at": "2018-07-10 16:15"}, [15]),
        ({"at": "2018-07-10 16:29"}, [15]),
        ({"start": "2018-07-10 16:15"}, [15, 30]),
        ({"end": "2018-07-10 16:15"}, [0]),
    ],
)
def test_picking_runs(replay, options, minutes):
    report = [adders(f"07/10/2018 16:{minute:02}:12") for minute in range(0, 35, 5)]
    result = replay(DAY, report, **options)
    assert result.system["time"].dt.minute.tolist() == minutes
    assert result.system["rtorpa"].notna().all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"at": "2018-07-11 16:15"}, "no SCED run at that time"),
        ({"at": "2018-07-10 16:15", "end": "2018-07-11"}, "not both"),
        ({"start": "2018-07-12", "end": "2018-07-11"}, "must come after"),
        ({"tables": ["curve"]}, 'Did you mean "curves"'),
        ({"curves": "theirs"}, "rebuilt"),
        ({"deployments": [{"kind": "ers"}]}, "mw is required"),
    ],
)
def test_bad_options(replay, options, cause):
    with pytest.raises(sced.InputError, match=cause):
        replay(DAY, **options)


def test_progress_is_told(replay):
    told = []
    replay(DAY, progress=lambda *step: told.append(step))
    assert told[0][0] == "kB read" and told[-3:] == [("SCED runs", done, 3) for done in (1, 2, 3)]


@pytest.mark.parametrize("file_format", ["csv", "parquet", "xlsx"])
@pytest.mark.parametrize("runs_in_a_part", [1, 2])
def test_tables_written_a_part_at_a_time_are_those_kept_in_memory(
    replay, tmp_path, monkeypatch, file_format, runs_in_a_part
):
    monkeypatch.setattr("sced.ercot.replay.run.RUNS_IN_A_PART", runs_in_a_part)
    reports = [*DAY, RUC], [adders(SystemLambda=31)]
    kept = replay(*reports, tables="all")
    replay(*reports, tables="all", out=tmp_path / "out", format=file_format)
    written = sced.load_result(tmp_path / "out")
    assert (written.to_dict(), written.warnings) == (kept.to_dict(), kept.warnings)


def test_the_command(cli, tmp_path):
    day, report = write(tmp_path / "day.csv", DAY), write(tmp_path / "adders.csv", [adders(SystemLambda=31)])
    screen = " ".join(cli("replay", day, report).out.split())
    for said in ("3 SCED runs", "Base Points 6 of 6 100.0%", "$25.00 $31.00", "one bus", "hides any shortfall"):
        assert said in screen
    tables = cli("replay", day, report, "--json", "--set", "ordc.voll=1031", "--without", "NPRR662").json
    assert [row["rtorpa"] for row in tables["system"]] == [1000, None, None]
    assert len(tables["resources"]) == 6 and "curves" not in tables
    assert cli("replay", day, "--out", tmp_path / "out", "--tables", "curves,buses").status == 0
    saved = sced.load_result(tmp_path / "out")
    assert saved.buses["lmp"].tolist() == [25] * 3 and saved.scorecard.loc["base_point", "within"] == 6


def test_a_resource_s_name_is_shown_as_typed(cli, tmp_path):
    rows = pair(**{"Resource Name": "[bold]\x1b[2J", "Base Point": 60})
    assert "[bold]\\x1b[2J" in cli("replay", write(tmp_path / "run.csv", rows)).out
