"""Grid files of every format. Each of `faults/` shows one way in which such files have been misread."""

import json
from pathlib import Path

import numpy as np
import powerio
import pytest

import sced
from sced.case.finding import matpower_file

FAULTS = Path(__file__).parent / "faults"
# The Base Points, the flows, the LMPs, and words of the one warning that is not about costs or infinite limits.
RIGHT = {
    "raw-bare-terminators.raw": ([150], [25, 25], None, "DC lines are held"),
    # 100 MW leave the rectifier at 502 kV, which is 199.2 A in 10 ohms.
    "raw-dc-loss.raw": ([150.397], [50.397], None, "DC lines are held"),
    "raw-short-generator.raw": ([90], [90], None, None),
    "raw-bus-tie.raw": ([90], [90], None, None),
    "raw-negative-to-bus.raw": ([90], [90], None, None),
    "raw-vsc-line.raw": ([150], [50], None, "DC lines are held"),
    "raw-unit-on-load-bus.raw": ([100, 0], [100], None, "PSS/E ignores them, and so are OFF: G2"),
    "raw-dc-island.raw": ([50, 100], [50, 0], None, "DC lines are held"),
    "aux-distributed-generation.aux": ([70], [70], [20, 20], None),
    # A tie of 0.00001 pu leaves a ten-thousandth of the flow to the line of 0.1 pu beside it.
    "aux-bypassed-capacitor.aux": ([100], [0.01, 99.99], [20, 20], None),
    # The transformer is 0.1 pu too, and its shift of 0.02 radians moves 10 MW to the line.
    "aux-concise-costs.aux": ([90], [55, 0, 35], [21, 21], None),
    "matpower-switch.m": ([100, 0], [0.01, 99.99], [20, 20], None),
    "matpower-arithmetic.m": ([100], [100], [20, 20], None),
    "matpower-tiny-reactance.m": ([100], [100], [20, 20], None),
    "pandapower-dcline-reversed.json": ([104], [140], [20, 20], "DC lines are held"),
    "pandapower-no-maximum.json": ([100, 0], [0], [5, 5], None),
    "pandapower-trafo3w.json": ([110], [110, 10, 10, 0], [20] * 5, "no max_loading_percent"),
    "pypsa.nc": ([100, 0], [100], [20, 20], None),
    "pypsa-default-voltage": ([100], [], [30], None),
    "pypsa-zero-rating": ([0, 100], [0], [20, 50], None),
    "pypsa-dc-carrier": ([100, 0], [25, 75, 75], [20] * 3, None),
    "pypsa-energy-limit": ([100, 0], [100], [20, 20], "e_sum_max"),
    "egret-interface.json": ([60, 40], [60], [20, 50], None),
}


@pytest.mark.parametrize("name", sorted(path.name for path in FAULTS.iterdir() if path.suffix != ".toml"))
def test_each_fault_gives_its_right_answer(name):
    base_points, flows, lmps, words = RIGHT[name]
    result = sced.run(FAULTS / name)
    assert result.resources.base_point.tolist() == pytest.approx(base_points, abs=0.001)
    assert result.flows.flow_mw.tolist() == pytest.approx(flows, abs=0.001)
    assert lmps is None or result.buses.lmp.tolist() == pytest.approx(lmps)
    assert result.unserved_mw == 0
    others = [warning for warning in result.warnings if "no cost" not in warning and "infinite" not in warning]
    assert [words in warning for warning in others] == ([True] if words else [])


def test_a_spring_day_with_an_hour_3_in_place_of_2():
    case = sced.load_case(FAULTS / "spring-hours.toml")
    assert np.diff(case.series.seconds).tolist() == [3600] * 22
    loads = [case.at(f"2026-03-08 {time}").buses.load_mw[0] for time in ("00:00", "01:00", "03:00", "23:00")]
    assert loads == [101, 103, 104, 124]


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        *(("powerworld", "g.aux"), ("pandapower-json", "g.json"), ("pypsa-csv", "g")),
        *(("egret-json", "g.json"), ("powermodels-json", "g.json")),
    ],
)
def test_other_formats_give_the_same_prices(kind, name, tmp_path):
    source = matpower_file("case30")
    powerio.emit(powerio.parse(source), kind, tmp_path / name)
    assert sced.run(tmp_path / name).buses.lmp.tolist() == pytest.approx(sced.run(source).buses.lmp.tolist(), abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "name"),
    [("psse", "g.raw"), ("psse34", "g.raw"), ("psse35", "g.raw"), ("psse-rawx", "g.rawx"), ("pslf", "g.epc")],
)
def test_formats_with_no_costs_give_the_same_grid_and_say_so(kind, name, tmp_path):
    powerio.emit(powerio.parse(matpower_file("case89pegase")), kind, tmp_path / name)
    ours, source = sced.load_case(tmp_path / name), sced.load_case("matpower:case89pegase")
    assert [" gives no cost for G1, G2, G3" in warning for warning in ours.warnings] == [True]
    for table, columns in (
        ("buses", ["load_mw"]),
        ("branches", ["x_pu", "tap", "shift_deg", "limit_mw"]),
        ("resources", ["hsl", "lsl"]),
    ):
        for column in columns:
            np.testing.assert_allclose(*(np.sort(getattr(case.tables[table], column)) for case in (ours, source)))


def test_a_powermodels_ramp_is_kept_and_its_dc_grid_is_named(tmp_path):
    """The file is in per unit of 100 MVA."""
    powerio.emit(powerio.parse(matpower_file("case9")), "powermodels-json", path := tmp_path / "g.json")
    content = json.loads(path.read_text()) | {"busdc": {"1": {"busdc_i": 1}}}
    content["gen"]["1"]["ramp_10"] = 0.5
    path.write_text(json.dumps(content))
    case = sced.load_case(path)
    assert (case.resources.ramp_up[0], case.warnings) == (5, ("g.json: These tables are not applied: busdc.",))


@pytest.mark.parametrize("name", ["egret-interface.json", "raw-dc-island.raw"])
def test_interfaces_and_joined_islands_make_a_market(cli, tmp_path, name):
    assert "Buses: " in cli("import", FAULTS / name, "--market", "--out", tmp_path / "case").err
    assert sced.run(tmp_path / "case").unserved_mw == 0


def test_import_holds_the_case_against_the_file(cli, tmp_path):
    text = (FAULTS / "raw-dc-loss.raw").read_text().replace("2,'1',1,1,1,150,", "2,'2',0,1,1,7\n2,'1',1,1,1,150,")
    (tmp_path / "g.raw").write_text(text)
    ran = cli("import", tmp_path / "g.raw", "--out", tmp_path / "case")
    account = [
        "The file (PSS/E 33) has: buses 2, loads 2, generators 1, lines 1, two-terminal DC lines 1.",
        "Load, MW: 157.0 in the file, less 7.0 out of service, plus 0.4 lost in DC lines; 150.4 in the case.",
        "Capacity, MW: 500.0 in the file; 500.0 in the case.",
        "Buses: 2 in the file; 2 in the case.",
    ]
    assert ran.err.splitlines()[2:6] == account == sced.load_case(tmp_path / "case").notes["x_imported"]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("g.pwb", b"\x98:\0\0", "save the case from PowerWorld as .aux or .raw"),
        ("g.nc", (FAULTS / "pypsa.nc").read_bytes()[:20_000], "cut short"),
        ("g.json", (FAULTS / "egret-interface.json").read_bytes()[:500], "cut short"),
        ("g.json", b"[" * 100_000, "RecursionError"),
        ("g.json", b'{"a": 1}', "not a grid"),
        ("g.raw", b"", "empty"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_is_refused_by_name(cli, tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    ran = cli("run", tmp_path / name)
    assert ran.status == 2 and ran.err.startswith(f"{tmp_path / name}: ") and words in ran.err


def test_go500_is_whole(public_grid):
    result = sced.run(public_grid("go500.raw"))
    case = result.interval.case
    assert (len(case.buses), len(case.branches), len(case.resources), result.unserved_mw) == (500, 468 + 131, 90, 0)
    loads = public_grid("go500.raw").read_text().split("section\n")[1].splitlines()[:-1]
    assert result.gtbd_mw == pytest.approx(sum(float(line.split(",")[5]) for line in loads))


def test_the_formats_of_rts_gmlc_agree(public_grid):
    """Two have no costs, so flows are compared with every unit at the same share of its size."""
    names = ("MATPOWER/RTS_GMLC.m", "PSSE/RTS-GMLC.RAW", "pandapower/pandapower_net.json", "../SourceData")
    cases = [sced.load_case(public_grid(f"rts-gmlc/FormattedData/{name}")) for name in names]
    flows = []
    for case in cases:
        units = case.resources
        assert (case.buses.load_mw.sum(), units.hsl[units.online].sum()) == pytest.approx((8550, 9076))
        mw = units.hsl * 8550 / 9076
        unlimited = case.branches.to_columns() | {"limit_mw": np.full(120, np.nan)}
        result = sced.run(case.replace(resources=units.to_columns() | {"hsl": mw, "lsl": mw}, branches=unlimited))
        flows.append(np.sort(result.flows.flow_mw.abs()))
    for each in flows[1:]:
        np.testing.assert_allclose(each, flows[0], atol=0.01)
    np.testing.assert_allclose(*(sced.run(cases[at]).buses.lmp for at in (0, 3)), atol=0.001)
