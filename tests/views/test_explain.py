import numpy as np
import pytest

import sced
from sced.case.finding import bundled_cases
from sced.views.html import body_html
from sced.views.report.interval import interval_page


def said(*arguments, **options):
    return " ".join(str(sced.explain(*arguments, **options)).split())


@pytest.mark.parametrize("name", bundled_cases())
def test_parts_sum_to_the_price_at_every_bus_and_the_page_can_be_made(name):
    case = sced.load_case(name)
    result = sced.run(case, rules="2018" if case.rulebook.zonal.enabled else None)
    parts = sced.explain(result).price_parts
    total = parts["amount"].groupby("bus").sum()
    np.testing.assert_allclose(total[result.buses.index], result.buses["price"], atol=1e-4, rtol=0)
    assert "$nan" not in body_html(interval_page(result))


def test_a_bus_is_split_by_shift_factor_times_shadow_price():
    # Two thirds of a MW from A to the load at C crosses CA: 80 - 2/3 * 90.
    rows = sced.explain("loop-flow", bus="A").price_parts.set_index("part")
    assert rows.loc["congestion", ["shift_factor", "shadow_price", "amount"]].tolist() == pytest.approx(
        [2 / 3, 90, -60]
    )
    text = said("loop-flow", bus="A")
    assert "The price at A is $20.00/MWh: a System Lambda of $80.00, less $60.00 for congestion on CA." in text
    assert "set by CHEAP and DEAR" in text


def test_a_de_energised_bus_has_a_part_of_its_own():
    case = (
        sced.load_case("load-pocket")
        .edit("branches", "TIE", in_service=False)
        .edit("buses", "WEST", predetermined_lmp=7)
    )
    assert sced.explain(case, bus="WEST").price_parts["amount"].sum() == pytest.approx(7)
    assert "cut off" in said(case, bus="WEST")


def test_the_walk_gives_each_step_in_order_with_its_paragraph_and_numbers():
    text = said("ruc-adder")
    marks = [
        "1. Limits 6.5.7.2",
        "RUC offer floor",
        "3. SCED step 1",
        "4. Mitigation",
        "System Lambda is $55.00, set by FLEET",
    ]
    marks += ["RTOLCAP", "LSL and LDL OLD_STEAM 1,000.0 0.0", "$56.00 - $55.00 = $1.00"]
    places = [text.index(mark) for mark in marks]
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("load-pocket", "DOWNTOWN $500.00 $60.00 it relieves TIE"),
        (
            "load-resources",
            "Its lambda is $528.00, set by the Load Resources offered back, with generation 30 MW short",
        ),
        ("shadow-price-cap", "the shadow price cap of an overloaded constraint"),
        ("voll-cap", "no adder may take the price past VOLL"),
        ("firm-load-shed-2022", "Firm load is shed, so RTORDPA takes the price up to VOLL ($5,000)"),
        ("next-megawatt", "the cost of the next MW"),
        ("ordc-2014", "There is no pricing run. These rules have none."),
    ],
)
def test_the_walk_names_the_cause(case, words):
    assert words in said(case)


@pytest.mark.parametrize(
    ("case", "resource", "words"),
    [
        ("ramp-limit", "STEAM", "110 MW, its HDL (ramp: 5 minutes up from 100 MW at 2 MW/min)"),
        ("ramp-limit", "PEAKER", "where its offer meets its LMP of $80.00"),
        ("merit-order", "PEAKER", "0 MW, its LDL (LSL). Its offer there is $120.00 and its LMP is $40.00"),
        ("load-pocket", "DOWNTOWN", "Mitigated 0 MW at $60.00, 200 MW at $60.00"),
        ("proxy-partial-offer", "STEAM", "Extended 50 MW at -$250.00, 79 MW at -$249.99, 80 MW at $20.00"),
        ("before-ruc", "OLD_STEAM", "is off-line (OFF)"),
        ("ruc-adder", "OLD_STEAM", "it would go to 0 MW"),
        ("controllable-load", "SMELTER", "100 MW, where its bid meets its LMP of $40.00"),
        ("ordc-2018", "RELAYS", "SCED does not move RELAYS"),
    ],
)
def test_a_base_point_has_its_reason(case, resource, words):
    assert words in said(case, resource=resource)


def test_at_takes_the_interval_of_the_simulation_not_the_series_alone(cli):
    # STEAM has climbed to 110 MW by 16:10, so it reaches 120; priced alone, that moment would give 110.
    tables = cli("explain", "evening-ramp", "--at", "2018-11-01 16:12", "--json").json
    assert [row["base_point"] for row in tables["resources"]] == [120, 20]


def test_names_are_shown_as_typed_in_the_terminal_and_a_notebook(hostile, cli, tmp_path):
    hostile.save(tmp_path / "case.toml")
    for arguments in ([], ["--bus", "[blue]C"]):
        shown = cli("explain", tmp_path / "case.toml", *arguments).out
        assert "<b>x</b>" in shown
        assert "[red]x" in shown
    for shown in (sced.explain(hostile), sced.run(hostile)):
        assert "&lt;b&gt;x&lt;/b&gt;" in shown._repr_html_()
        assert "<i>" not in shown._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--bus", "CTY"], 'Did you mean "CITY"?'),
        (["--resource", "NOBODY"], "not a resource"),
        (["--bus", "CITY", "--resource", "PLAINS"], "not both"),
        (["--at", "noon"], "noon"),
        (["--of", "dam", "--at", "2018-11-02"], "no --at"),
    ],
)
def test_bad_input_is_refused(cli, arguments, words):
    ran = cli("explain", "load-pocket", *arguments)
    assert (ran.status, words in ran.err) == (2, True)


def test_ruc_and_the_dam_are_explained(cli):
    assert (
        "RUC commits QUICK for 4 unit-hours, for capacity, at a cost of $3,400"
        in cli("explain", "ruc-quick-start", "--of", "ruc").out
    )
    ruc, dam = sced.ruc("ruc-quick-start"), sced.dam("day-ahead-reserve")
    assert "70 MW short" in said(ruc)
    assert "SLOW 240 $4,500 $45.00 no" in said(ruc, resource="SLOW")
    assert "RUC commits it for capacity" in said(ruc, resource="QUICK")
    assert "Lambda averages $50.00/MWh. The mean MCPC is $30.00 for RRS." in said(dam)
    assert "RRS 20.0 $30.00" in said(dam, resource="CHEAP")
    assert "The LMP at ERCOT averages $50.00/MWh" in said(dam, bus="ERCOT")
    with pytest.raises(sced.InputError, match="no price at a bus"):
        sced.explain(ruc, bus="ERCOT")
