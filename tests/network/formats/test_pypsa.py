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
    assert case.warnings[0].endswith("extendable generators are held at their p_nom: a.")


def test_a_solved_network_has_the_capacity_that_was_chosen(folder):
    lines = "name,bus0,bus1,x,s_nom,s_nom_extendable,s_nom_opt\ntie,West,007,4,10,True,65"
    assert sced.run(folder({"lines": lines})).flows.flow_mw.tolist() == [65]


def test_a_generators_sign_scales_its_limits_and_its_cost(folder):
    """Load is shed in kW, at 3 cents each."""
    units = "name,bus,p_nom,marginal_cost,sign\ncheap,West,80,20,\nshed,007,20000,0.03,0.001"
    result = sced.run(folder({"generators": units}))
    assert (result.system_lambda, result.interval.case.resources.hsl[1]) == pytest.approx((30, 20))


def test_what_is_inactive_or_not_yet_built_takes_no_part(folder):
    units = "name,bus,p_nom,active,build_year\na,West,99,False,\nb,West,99,,2040\nc,West,99,,2030"
    case = sced.load_case(folder({"generators": units, "investment_periods": "period,objective\n2030,1\n2040,1"}))
    assert case.resources.status.tolist() == ["OFF", "OFF", "ON"]


def test_a_type_gives_a_line_its_reactance_and_a_transformer_is_on_its_own_base(folder):
    """0.4 ohms a km for 60.5 km, twice over, are 0.1 pu at 110 kV. The transformer is 0.08 * 1.25 on 50 MVA."""
    tables = {
        "line_types": "name,x_per_length\nmine,0.4",
        "lines": "name,bus0,bus1,x,s_nom,type,length,num_parallel\ntie,West,007,99,100,mine,60.5,2",
        "transformers": "name,bus0,bus1,x,s_nom,tap_ratio\nt,West,007,0.08,50,1.25",
    }
    assert sced.run(folder(tables)).flows.flow_mw.tolist() == pytest.approx([60, 30])


@pytest.mark.parametrize(
    ("link", "sent_mw", "held"),
    [
        ("West,007,70,,,", 70, False),
        ("007,West,70,,,", 0, False),
        ("007,West,70,-0.5,,", 35, False),
        ("West,007,70,,50,0.9", 50, True),
    ],
)
def test_a_link_that_is_the_only_way_is_dispatched_unless_it_is_set(folder, link, sent_mw, held):
    links = f"name,bus0,bus1,p_nom,p_min_pu,p_set,efficiency\nL,{link}"
    result = sced.run(folder({"lines": "name,bus0,bus1", "links": links}))
    assert result.resources.base_point.tolist() == pytest.approx([sent_mw, 90 - (0.9 if held else 1) * sent_mw])
    assert result.buses.lmp["007"] == 40 and any("held" in warning for warning in result.warnings) == held


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"generators-ramp_limit_up": ",cheap\n0,0.1"}, "ramp_limit_up"),
        ({"generators": "name,bus,p_nom,e_sum_min\na,West,99,5"}, "e_sum_min"),
        ({"generators": "name,bus,p_nom,committable\na,West,99,True"}, "committable"),
        ({"stores": "name,bus\ntank,West"}, "stores are left out: tank"),
        ({"global_constraints": "name,constant\nco2,5"}, "global constraints are not applied: co2"),
    ],
)
def test_what_is_not_applied_is_named(folder, tables, words):
    assert [words in warning for warning in sced.load_case(folder(tables)).warnings] == [True]


def test_tables_saved_with_semicolons_and_decimal_commas(folder):
    tables = {"lines": "Lines\nname;bus0;bus1;x;s_nom\ntie;West;007;4;70,5", "loads-p_set": "Load\n;city\n0;80,25\n1;9"}
    assert sced.run(folder(tables)).resources.base_point.tolist() == [70.5, 9.75]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"lines": "name,bus0,bus1,x,s_nom,type\ntie,West,007,4,100,Al/St"}, "tie has a standard type"),
        ({"loads": "name,bus,p_set\ncity,7,90"}, 'loads.csv, row 2: there is no bus "7"'),
        ({"loads-p_set": ",city\n0,lots"}, 'loads-p_set.csv, row 2: city "lots" is not a number'),
        ({"loads-p_set": ",City\n0,60"}, 'the column "City" is not in its table'),
        ({"loads-p_set": ",city\n0,"}, 'city "" is not a number'),
        ({"scenarios": "scenario,weight\nlow,1"}, "stochastic"),
    ],
)
def test_what_would_be_misread_is_refused(folder, tables, words):
    with pytest.raises(sced.InputError, match=words):
        sced.load_case(folder(tables))


@pytest.mark.filterwarnings("ignore")
def test_lmps_equal_pypsas(tmp_path):
    """A congested ring with a standard type and a shifting transformer, and a fifth bus at the end of a link."""
    network = pytest.importorskip("pypsa").Network()
    network.add("Bus", list("abcde"), v_nom=380)
    network.add("Line", "ab", bus0="a", bus1="b", type="Al/St 240/40 4-bundle 380.0", length=80, s_nom=150)
    network.add("Line", ["bc", "cd"], bus0=["b", "c"], bus1=["c", "d"], x=[30, 20], s_nom=500)
    network.add("Transformer", "da", bus0="d", bus1="a", x=0.1, s_nom=600, tap_ratio=1.05, phase_shift=2)
    network.add("Link", "ce", bus0="c", bus1="e", p_nom=40)
    network.add("Generator", list("ace"), bus=list("ace"), p_nom=900, marginal_cost=[10, 40, 70])
    network.add("Load", list("be"), bus=list("be"), p_set=[300, 60])
    network.export_to_netcdf(tmp_path / "ring.nc")
    network.export_to_csv_folder(tmp_path / "ring")
    network.optimize()
    theirs = network.buses_t.marginal_price.iloc[0]
    assert theirs.round(2).nunique() == 5
    for name in ("ring.nc", "ring"):
        assert sced.run(tmp_path / name).buses.lmp.to_dict() == pytest.approx(theirs.to_dict(), abs=1e-4)
