import pytest

import sced

HOVER = """([chart, name, point]) => {
    const plot = document.querySelectorAll(".chart")[chart];
    Plotly.Fx.hover(plot, [{ curveNumber: plot.data.findIndex((each) => each.name === name), pointNumber: point }]);
}"""


def test_the_report_opens_offline_with_every_chart_and_fits_a_phone(visit, tmp_path):
    tab = visit(sced.report("texas-summer", tmp_path / "r.html").as_uri())
    assert tab.inner_text(".answer").startswith("The price is $296.42/MWh")
    assert tab.locator(".js-plotly-plot").count() == tab.locator("figure").count() == 5
    tab.select_option("select", "GSREH_5")
    assert tab.get_by_text("The curves of GSREH_5").is_visible()
    tab.set_viewport_size({"width": 375, "height": 700})
    tab.wait_for_function("() => document.documentElement.scrollWidth <= 375")


def test_names_are_shown_as_typed_in_the_page_and_its_hover_labels(visit, hostile, tmp_path):
    tab = visit(sced.report(hostile, tmp_path / "r.html").as_uri())
    names = set(hostile.resources.resource)
    assert tab.inner_text("h1") == "<i>case</i>"
    assert set(tab.locator("option").all_inner_texts()) == names
    assert names <= set(tab.locator(".annotation-text").all_text_contents()) | {"</script>$a$%{x}&amp;"}
    assert tab.locator("main :is(b, i, u, s)").count() == 0
    tab.evaluate(HOVER, [2, "Flows", 0])
    assert tab.locator(".hovertext").text_content().startswith("<s>L</s>200 MW from <u>W</u> to [blue]C")


def test_a_resource_is_named_as_typed_in_a_hover_label(visit, hostile, tmp_path):
    result = sced.simulate(hostile.edit("resources", "</script>$a$%{x}&amp;", offer=1), end="2018-11-01 16:15")
    tab = visit(sced.report(result, tmp_path / "r.html", case=hostile).as_uri())
    tab.locator(".chart").nth(3).hover()
    labels = " ".join(tab.locator(".hoverlayer .legendtext").all_text_contents())
    assert [name for name in hostile.resources.resource if name not in labels] == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "load-pocket"], "Prices run from $26.00 at WEST to $60.00 at CITY."),
        (["simulate", "evening-ramp"], "The price averaged $50.00/MWh"),
        (["compare", "ruc-adder", "--without", "NPRR626"], "lowers the load-weighted price by $1.00"),
        (["sweep", "merit-order", "--vary", "wind_multiplier=1,0.5"], "runs from $40.00/MWh"),
        (["ruc", "ruc-quick-start", "--without", "NPRR864"], "RUC commits SLOW"),
        (["dam", "day-ahead-reserve"], "Lambda averages $50.00/MWh"),
        (["simulate", "merit-order", "--end", "2018-11-01 16:05"], "The price averaged $40.00/MWh"),
    ],
)
def test_commands_write_their_report(cli, tmp_path, arguments, words):
    assert cli(*arguments, "--report", tmp_path / "r.html").status == 0
    assert words in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sced.simulate("evening-ramp"), "It peaked at $80.00 on 2018-11-01 at 16:05."),
        (lambda: sced.ruc("ruc-quick-start"), "RUC commits QUICK"),
        (lambda: sced.dam("day-ahead-reserve"), "The mean MCPC is $30.00 for RRS."),
        (lambda: sced.dam("day-ahead-reserve", supplemental=True), "SASM for"),
        (lambda: sced.compare("ruc-adder", rules="2014"), "from $56.00 to $55.00/MWh. Load pays $3,000 less."),
        (lambda: sced.compare("evening-ramp", rules="2022"), "The change leaves the load-weighted price at"),
        (lambda: sced.sweep("merit-order", {"wind_multiplier": [1, 0.5]}), "to $45.00 with wind_multiplier = 0.5."),
    ],
)
def test_a_saved_result_is_reported(cli, tmp_path, make, words):
    make().save(tmp_path / "result")
    assert cli("report", tmp_path / "result", "--out", tmp_path / "r.html").status == 0
    assert words in (tmp_path / "r.html").read_text("utf-8")


def test_a_report_never_replaces_a_file_of_another_kind(cli, tmp_path):
    (case := tmp_path / "case.toml").write_text("kept")
    for arguments in (["report", "load-pocket", "--out"], ["run", "load-pocket", "--report"]):
        ran = cli(*arguments, case)
        assert (ran.status, ran.out, "ends in .html" in ran.err, case.read_text()) == (2, "", True, "kept")
