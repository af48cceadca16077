import socket
import threading

import pytest

import sced
from sced.views.lab.bench import OWN, Bench
from sced.views.lab.changes import Changes, standing_alone

pytest.importorskip("dash", reason="the extra `lab` is not installed")


@pytest.fixture
def serve(request):
    from sced.views.lab.app import lab_server

    def start(case):
        server = lab_server(case)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        request.addfinalizer(server.shutdown)
        host, port = server.socket.getsockname()
        assert host == "127.0.0.1"
        return f"http://{host}:{port}/"

    return start


def shows(tab, label, value):
    tab.wait_for_selector(f'[data-tile="{label}"] .value:text-is("{value}")')


def choose(tab, control, option):
    tab.click(f"#{control}")
    tab.get_by_role("option", name=option).click()
    tab.keyboard.press("Escape")


def test_committing_a_unit_by_ruc_changes_the_adder_in_that_tab_alone(visit, serve, tmp_path):
    address = serve("before-ruc")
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
    tab.click("text=Show the exercises")
    assert "The load at C rises to 180 MW." in tab.inner_text("#lesson")
    assert "The only way is 2 MW more" not in tab.inner_text("#lesson")


def test_odd_ids_are_chosen_shown_and_saved_as_typed(visit, serve, tmp_path):
    """Five units of 100 MW at $10 to $50 serve 450 MW. Each in turn is offered above all the others."""
    ids = ["=1+1", "<b>x</b>", "a.b", "007", "Caña"]
    units = [{"resource": name, "bus": "007", "hsl": 100, "offer": 10 * place} for place, name in enumerate(ids, 1)]
    tab = visit(serve(sced.Case.from_tables(buses=[{"bus": "007", "load_mw": 450}], resources=units)))
    shows(tab, "System Lambda", "$50.00")
    for place, name in enumerate(ids, 1):
        choose(tab, "resource", name)
        tab.wait_for_selector(f'#offer[placeholder*="{10 * place}"]')
        tab.fill("#offer", f"{60 + place}")
        shows(tab, "System Lambda", f"${60 + place}.00")
    assert tab.inner_text("#offer-note") == "Changed: =1+1, <b>x</b>, a.b and 2 more"
    with tab.expect_download() as download:
        tab.click("#save")
    download.value.save_as(tmp_path / "saved.toml")
    assert sced.load_case(tmp_path / "saved.toml").resources.resource.tolist() == ids


@pytest.mark.parametrize(
    ("changes", "base_points"),
    [({"wind": "50"}, [50, 250, 0]), ({"wind": "150"}, [150, 150, 0]), ({"committed": ["OLD"]}, [100, 160, 40])],
)
def test_limits_that_a_case_gives_follow_the_controls(changes, base_points):
    """A replayed case gives every unit's limits, as ERCOT published them."""
    units = [
        {"resource": "WIND", "type": "WIND", "hsl": 100, "hasl": 100, "hdl": 100, "offer": 0},
        {"resource": "GAS", "hsl": 400, "hasl": 400, "hdl": 400, "offer": 30},
        {"resource": "OLD", "status": "OFF", "hsl": 90, "lsl": 40, "hasl": 0, "hdl": 0, "offer": 50},
    ]
    units = [unit | {"bus": "A", "lasl": 0, "ldl": 0} for unit in units]
    case, faults = Changes(**changes).applied(
        sced.Case.from_tables(buses=[{"bus": "A", "load_mw": 300}], resources=units)
    )
    assert (sced.run(case).resources.base_point.tolist(), faults) == (base_points, {})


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
