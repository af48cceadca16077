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
