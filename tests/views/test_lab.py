import socket
import threading

import pytest

import sced
from sced.views.lab.bench import OWN, Bench
from sced.views.lab.changes import Changes, standing_alone

pytest.importorskip("dash", reason="the extra `lab` is not installed")


@pytest.fixture
def address():
    from sced.views.lab.app import lab_server

    server = lab_server("before-ruc")
    threading.Thread(target=server.serve_forever, daemon=True).start()
    host, port = server.socket.getsockname()
    assert host == "127.0.0.1"
    yield f"http://{host}:{port}/"
    server.shutdown()


def shows(tab, label, value):
    tab.wait_for_selector(f'[data-tile="{label}"] .value:text-is("{value}")')


def choose(tab, control, option):
    tab.click(f"#{control}")
    tab.get_by_role("option", name=option).click()
    tab.keyboard.press("Escape")


def test_committing_a_unit_by_ruc_changes_the_adder_in_that_tab_alone(visit, address, tmp_path):
    tab, other = visit(address), visit(address)
    shows(tab, "RTORDPA", "$0.00")
    # 1,000 MW at its LSL take the fleet from 20 + 36 to 20 + 35.
    choose(tab, "committed", "OLD_STEAM")
    shows(tab, "RTORDPA", "$1.00")
    assert tab.inner_text('[data-tile="System Lambda"]').split()[2:] == ["$55.00", "was", "$56.00", "(-$1.00)"]
    tab.wait_for_selector(".js-plotly-plot")

    other.fill("#load", "40000")
    shows(other, "System Lambda", "$60.00")
    shows(other, "RTORDPA", "$0.00")
    other.fill("#offer", "30")
    shows(other, "System Lambda", "$30.00")

    tab.fill("#ers", "lots")
    tab.wait_for_selector('#ers-fault:has-text("is not a number")')
    tab.fill("#ers", "2000")
    shows(tab, "RTORDPA", "$3.00")
    with tab.expect_download() as download:
        tab.click("#save")
    download.value.save_as(tmp_path / "saved.toml")
    assert sced.run(tmp_path / "saved.toml").rtordpa == pytest.approx(3)

    tab.click("#reset")
    shows(tab, "RTORDPA", "$0.00")
    assert tab.input_value("#ers") == ""
    choose(tab, "case", "Lesson 2")
    shows(tab, "Price", "$80.00")
    assert "How can the price at C be $80?" in tab.inner_text("#lesson")


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("load", "-5", "below 0"),
        ("load", "1e9", "too much"),
        ("wind", "nan", "nan"),
        ("limits", {"TIE": "wide"}, 'TIE: "wide" is not a number'),
        ("tripped", ["GONE"], "not a branch"),
        ("offers", {"PLAINS": "[[0, 50], [100, 20]]"}, "PLAINS: offer falls from $50"),
        ("offers", {"PLAINS": "20000"}, "PLAINS: offer"),
        ("ers", "401", "the most is 400 MW"),
        ("edition", "rules.toml", "built-in"),
        ("added", ["revision.toml"], "built-in"),
        ("removed", ["NPRR1092"], "cannot be taken out"),
    ],
)
def test_a_bad_value_is_named_at_its_field_and_left_out(field, value, words):
    page, faults = Bench().page("load-pocket", Changes(**{field: value}))
    assert list(faults) == [field]
    assert words in faults[field]
    assert page.tiles[0].value == "$51.50"


def test_a_download_holds_the_rules_and_the_moment(tmp_path):
    changes = Changes(
        edition="2022",
        removed=["NPRR1092"],
        added=["NPRR904"],
        load_resources="500",
        wind="80",
        limits={"HOUSTON_IMPORT": "7000"},
    )
    bench = Bench()
    case, faults = changes.applied(bench.before("texas-summer")[0])
    standing_alone(case).save(tmp_path / "saved.toml")
    again = sced.run(tmp_path / "saved.toml")
    assert not faults
    assert (again.rules.offers.swcap, again.rules.offers.ruc_floor, again.gtbd_mw) == pytest.approx((5000, 1500, 69500))
    assert bench.page("texas-summer", changes)[0].tiles[1].value == f"${again.system_lambda:,.2f}"


def test_a_deployment_lowers_metered_load_too():
    bench = Bench(sced.load_case("before-ruc").replace(load_is_metered=True))
    assert [tile.value for tile in bench.page(OWN, Changes(ers="2000"))[0].tiles] == [
        "$56.00",
        "$54.00",
        "$0.00",
        "$2.00",
    ]


def test_a_committed_configuration_replaces_the_one_that_runs():
    case, faults = Changes(committed=["CC_1X1"]).applied(sced.load_case("combined-cycle"))
    assert not faults
    assert case.resources.resource[case.resources.online & (case.resources.train != "")].tolist() == ["CC_1X1"]


def test_every_choice_opens_with_its_controls():
    from sced.views.lab.controls import controls

    bench = Bench()
    for key in bench.choices:
        assert controls(key, bench.before(key)[0])[0].data == key


def test_a_port_in_use_is_refused(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = cli("lab", "--no-browser", "--port", taken.getsockname()[1])
    assert (ran.status, "in use" in ran.err) == (2, True)
