"""90 MW from bus 1 to bus 2, over a line of 0.1 pu and whatever is added."""

import pytest

import sced

GRID = """DATA (Bus, [BusNum,BusName,BusNomVolt,BusSlack,BusG:1])
{{
1 "A // }}" 100 "YES" 0
2 "B" 100 "NO " {conductance}
}}
DATA (Gen, [BusNum,GenID,GenStatus,GenMWMax,GenMWMin,
   GenCostModel,GenFuelCost,GenVariableOM,GenFixedCost,GenIOB,GenIOC,GenIOD])
{{
1 "1" "Closed" 200 0 "Cubic" 2 3 0 10 0.01 0 // a comment
   <SUBDATA ReactiveCapability>
   0 -50 50
   </SUBDATA>
}}
DATA (Load, [BusNum,LoadID,LoadStatus,LoadSMW])
{{
2 "1" "Closed" 90
}}
DATA (Branch, [BusNum,BusNum:1,LineCircuit,LineStatus,LineX])
{{
1 2 "1" "Closed" 0.1
}}
"""
HEADERS = (
    "DATA (Branch, [BusNum,BusNum:1,LineCircuit,BranchDeviceType,LineStatus,LineX:1,XFMVABase,"
    "XFNominalKV,XFNominalKV:1,XFFixedTap,XFFixedTap:1,LineTap:1])",
    "Branch (BusNumFrom,BusNumTo,Circuit,BranchDeviceType,Status,Xxfbase,XFMVABase,"
    "XFNomkVbaseFrom,XFNomkVbaseTo,TapFixedFrom,TapFixedTo,Tapxfbase)",
)


def run(folder, added="", conductance=0):
    (folder / "grid.aux").write_text(GRID.format(conductance=conductance) + added)
    return sced.run(folder / "grid.aux")


@pytest.mark.parametrize("header", HEADERS, ids=["long", "concise"])
@pytest.mark.parametrize(
    "cells",
    [
        "0.1 50 100 100 1 1 1",
        "0.16 100 125 100 1 1 1",
        "0.16 100 100 125 1 1 1",
        "0.16 100 100 100 1.2 1 1.05",
        "0.16 100 100 100 1 1.25 1",
    ],
)
def test_a_transformer_is_put_on_the_systems_base(tmp_path, header, cells):
    """Each comes to 0.2 pu."""
    result = run(tmp_path, f'{header}\n{{\n1 2 "2" "Transformer" "Closed" {cells}\n}}\n')
    assert result.flows.flow_mw.tolist() == pytest.approx([60, 30])


def test_the_systems_base_is_the_files(tmp_path):
    added = 'DATA (Sim_Solution_Options_Value, [VariableName,ValueField])\n{\n"MVABase" "50"\n}\n'
    assert run(tmp_path, added).interval.case.base_mva == 50


def test_conductance_is_load_and_maintenance_adds_to_fuel(tmp_path):
    """$2 * (10 + 2 * 0.01 * 100 MW) + $3."""
    result = run(tmp_path, conductance=10)
    assert (result.gtbd_mw, result.system_lambda) == pytest.approx((100, 27))


@pytest.mark.parametrize(("status", "load_mw"), [("Closed", 70), ("Open", 90)])
def test_a_later_table_adds_distributed_generation(tmp_path, status, load_mw):
    added = f'Load (BusNum,ID,DistStatus,DistMWInput)\n{{\n2 "1" "{status}" 20\n}}\n'
    assert run(tmp_path, added).gtbd_mw == load_mw


@pytest.mark.parametrize(("bypass", "line_mw"), [("Bypassed", 0), ("Not Bypassed", -90)])
def test_a_series_capacitor_has_its_reactance_unless_bypassed(tmp_path, bypass, line_mw):
    added = f'Branch (BusNumFrom,BusNumTo,Circuit,ByPass,X)\n{{\n1 2 "2" "{bypass}" -0.05\n}}\n'
    assert run(tmp_path, added).flows.flow_mw["1-2"] == pytest.approx(line_mw, abs=0.01)


def test_only_tables_that_could_move_a_price_are_named(tmp_path):
    added = 'Owner (Number,Name)\n{\n1 "Me"\n}\nSCRIPT\n{\nEnterMode(RUN);\n}\nInterface (Name)\n{\n"East"\n}\n'
    assert run(tmp_path, added).warnings == ("grid.aux: Its 1 interface records are not applied.",)


@pytest.mark.parametrize(
    ("added", "words"),
    [
        ('Load (BusNum,ID,SMW)\n{\n2 "2" 5\n', "line 22: this is not a whole table"),
        ('Load (BusNum,ID,SMW)\n{\n2 "2"\n2 "3" 5\n}', "line 24: this load does not have one value for each"),
        ('Load (BusNum,ID,SMW)\n{\n3 "2" 5\n}', 'line 24: there is no bus "3"'),
    ],
)
def test_a_fault_is_named_by_its_line(tmp_path, added, words):
    with pytest.raises(sced.InputError, match=words):
        run(tmp_path, added)
