"""Two buses at 100 kV, where 10 ohms are 0.1 pu. Bus 7 has energy at $20, and bus 0 has 90 MW of load and $40."""

import json

import pytest

import sced

LINE = {"from_bus": 7, "to_bus": 0, "length_km": 1, "r_ohm_per_km": 0, "x_ohm_per_km": 10, "c_nf_per_km": 0}
# 100 MVA.
LINE |= {"max_i_ka": 3**-0.5, "df": 1, "parallel": 1, "max_loading_percent": 100}
UNIT = {"bus": 0, "p_mw": 10, "min_p_mw": 0, "max_p_mw": 300, "scaling": 1}
TRAFO = {"hv_bus": 7, "lv_bus": 0, "sn_mva": 100, "vn_hv_kv": 100, "vn_lv_kv": 100, "vk_percent": 10, "vkr_percent": 0}
TAP = {"tap_side": "hv", "tap_pos": 5, "tap_neutral": 0, "tap_step_percent": 5}


def frame(rows, index=None):
    rows = [{"in_service": True} | row for row in rows]
    columns = list({column: None for row in rows for column in row})
    data = [[row.get(column) for column in columns] for row in rows]
    table = {"columns": columns, "index": index or list(range(len(rows))), "data": data}
    return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": json.dumps(table), "orient": "split"}


@pytest.fixture
def net(tmp_path):
    def write(sn_mva=100, **given):
        tables = {
            "line": [LINE],
            "load": [{"bus": 0, "p_mw": 90}],
            "gen": [UNIT | {"bus": 7, "slack": True}, UNIT],
            "poly_cost": [{"et": "gen", "element": row, "cp1_eur_per_mw": 20 + 20 * row} for row in (0, 1)],
        }
        content = {name: frame(rows) for name, rows in (tables | given).items()}
        content |= {"bus": frame([{"vn_kv": 100}] * 2, [7, 0]), "sn_mva": sn_mva}
        path = tmp_path / "net.json"
        path.write_text(json.dumps({"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": content}))
        return path

    return write


def switch(kind, element, closed):
    return [{"bus": 7, "et": kind, "element": element, "closed": closed}]


def test_buses_keep_their_index(net):
    result = sced.run(net())
    assert (result.buses.lmp.to_dict(), result.flows.flow_mw.to_dict()) == ({"7": 20, "0": 20}, {"7-0": 90})


@pytest.mark.parametrize(
    ("tables", "flows_mw"),
    [
        ({"line": [LINE | {"df": 0.5, "max_loading_percent": 80}]}, [40]),
        ({"trafo": [TRAFO | {"df": 0.5, "max_loading_percent": 80}]}, [40, 40]),
        ({"line": [LINE, LINE], "switch": switch("l", 0, False)}, [0, 90]),
        ({"trafo": [TRAFO], "switch": switch("t", 0, False)}, [90, 0]),
        ({"switch": switch("b", 0, False)}, [90, 0]),
        ({"switch": switch("b", 0, True), "sn_mva": 1}, [0, 90]),
        ({"impedance": [{"from_bus": 7, "to_bus": 0, "xft_pu": 0.1, "sn_mva": 50}]}, [60, 30]),
        ({"ward": [{"bus": 0, "ps_mw": 5, "pz_mw": 2}]}, [97]),
        ({"motor": [{"bus": 0, "pn_mech_mw": 8, "scaling": 1, "loading_percent": 50, "efficiency_percent": 80}]}, [95]),
        ({"sgen": [UNIT]}, [80]),
        ({"storage": [{"bus": 0, "p_mw": 4, "scaling": 0.5}]}, [92]),
        ({"line": [LINE | {"df": 0.5, "max_loading_percent": None}]}, [90]),
        ({"trafo": [TRAFO | TAP | {"tap_changer_type": "Ratio"}]}, [50, 40]),
        ({"trafo": [TRAFO | TAP | {"tap_phase_shifter": False}]}, [50, 40]),
        ({"trafo": [TRAFO | TAP | {"tap_changer_type": None}]}, [45, 45]),
        ({"dcline": [{"from_bus": 7, "to_bus": 0, "p_mw": 40, "loss_percent": 10, "loss_mw": 1}]}, [55]),
        ({"sgen": [UNIT | {"controllable": True}]}, [0]),
        ({"gen": [UNIT | {"bus": 7}, UNIT | {"controllable": False}]}, [80]),
    ],
)
def test_each_kind_of_element_is_applied(net, tables, flows_mw):
    result = sced.run(net(**tables))
    assert result.flows.flow_mw.tolist() == pytest.approx(flows_mw, abs=0.01)
    assert not any("ignored" in warning for warning in result.warnings)


def test_an_external_grid_has_no_limits(net):
    cost = [{"et": "ext_grid", "element": 0, "cp1_eur_per_mw": 25}]
    assert sced.run(net(gen=[], ext_grid=[{"bus": 7}], poly_cost=cost)).system_lambda == 25


@pytest.mark.parametrize(
    ("tables", "words"),
    [({"trafo3w": [{"hv_bus": 7}]}, "trafo3w 0: it is missing its mv_bus"), ({"ward": [{"bus": 0}]}, "missing.*ps_mw")],
)
def test_what_would_be_misread_is_refused(net, tables, words):
    with pytest.raises(sced.InputError, match=words):
        sced.load_case(net(**tables))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["case5", "case30", "case118", "case300", "GBreducednetwork", "iceland"])
def test_lmps_equal_pandapowers(name, tmp_path):
    pandapower = pytest.importorskip("pandapower")
    network = getattr(pytest.importorskip("pandapower.networks"), name)()
    pandapower.to_json(network, str(tmp_path / "net.json"))
    pandapower.rundcopp(network)
    assert sced.run(tmp_path / "net.json").buses.lmp.tolist() == pytest.approx(network.res_bus.lam_p.tolist(), abs=1e-4)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("at_star_point", [False, True])
@pytest.mark.parametrize("side", ["hv", "mv", "lv"])
def test_a_three_winding_transformer_in_a_mesh_carries_what_pandapower_finds(side, at_star_point, tmp_path):
    pandapower = pytest.importorskip("pandapower")
    network = pandapower.create_empty_network()
    high, middle, low = (pandapower.create_bus(network, kv) for kv in (110, 20, 10))
    pandapower.create_ext_grid(network, high)
    pandapower.create_loads(network, [middle, low], [20, 15])
    pandapower.create_transformer(network, high, middle, "25 MVA 110/20 kV", tap_pos=-3)
    pandapower.create_transformer(network, high, low, "25 MVA 110/10 kV")
    pandapower.create_transformer3w(network, high, middle, low, "63/25/38 MVA 110/20/10 kV", tap_pos=7)
    network.trafo["shift_degree"] = 1.0
    network.trafo3w[["tap_side", "tap_at_star_point", "tap_step_degree", "vk_mv_percent"]] = (
        side,
        at_star_point,
        20.0,
        7.0,
    )
    pandapower.to_json(network, str(tmp_path / "net.json"))
    pandapower.rundcpp(network)
    theirs = [*network.res_trafo.p_hv_mw, network.res_trafo3w.p_hv_mw[0]]
    assert sced.run(tmp_path / "net.json").flows.flow_mw.tolist()[:3] == pytest.approx(theirs, abs=1e-5)
