"""One dispatch problem in each peer's own form. Each `prepare` returns a call that solves it and gives its cost in $/h.

Preparing is not timed, as reading a file is not; building the optimisation model is.
"""

import logging
import shutil
import warnings

import numpy as np

from sced.arrays import positions


def cost_terms(case):
    """Each unit's cost as `a * MW^2 + b * MW`. Its offer must be one straight line."""
    offer = case.resources.offer.spanning(case.resources.lsl, case.resources.hsl)
    width = offer.mw[:, -1] - offer.mw[:, 0]
    slope = np.divide(offer.price[:, -1] - offer.price[:, 0], width, out=np.zeros(len(width)), where=width > 0)
    return slope / 2, offer.price[:, 0] - slope * offer.mw[:, 0]


def pypower(case):
    from pypower.api import ppoption, rundcopf

    buses, lines, units = case.buses, case.branches, case.resources
    bus, branch, gen = np.zeros((len(buses), 13)), np.zeros((len(lines), 13)), np.zeros((len(units), 21))
    bus[:, [0, 2]] = np.column_stack([np.arange(len(buses)) + 1, buses.load_mw])
    bus[:, [1, 6, 7, 9, 10, 11, 12]] = 1, 1, 1, 345, 1, 1.1, 0.9
    bus[positions(units.bus[:1], buses.bus), 1] = 3
    ends = [positions(end, buses.bus) + 1 for end in (lines.from_bus, lines.to_bus)]
    branch[:, [0, 1, 3, 5, 8, 9]] = np.column_stack([*ends, lines.x_pu, lines.limit_mw, lines.tap, lines.shift_deg])
    branch[:, 10:] = 1, -360, 360
    gen[:, [0, 8, 9]] = np.column_stack([positions(units.bus, buses.bus) + 1, units.hsl, units.lsl])
    gen[:, 5:8] = 1, 100, 1
    gencost = np.column_stack([np.tile([2, 0, 0, 3], (len(units), 1)), *cost_terms(case), np.zeros(len(units))])
    data = {"version": "2", "baseMVA": case.base_mva, "bus": bus, "branch": branch, "gen": gen, "gencost": gencost}

    def solve():
        solved = rundcopf(data, ppoption(VERBOSE=0, OUT_ALL=0))
        return solved["f"] if solved["success"] else np.nan

    return solve


def pypsa(case):
    import pypsa

    buses, lines, units = case.buses, case.branches, case.resources
    quadratic, linear = cost_terms(case)
    grid = pypsa.Network()
    grid.add("Bus", buses.bus, v_nom=1.0)
    grid.add("Load", buses.bus, bus=buses.bus, p_set=buses.load_mw)
    grid.add(
        "Line", lines.branch, bus0=lines.from_bus, bus1=lines.to_bus, x=lines.x_pu * lines.tap, s_nom=lines.limit_mw
    )
    costs = {"marginal_cost": linear, "marginal_cost_quadratic": quadratic}
    grid.add("Generator", units.resource, bus=units.bus, p_nom=units.hsl, p_min_pu=units.lsl / units.hsl, **costs)

    def solve():
        grid.optimize(solver_name="highs", io_api="direct", log_to_console=False, time_limit=20, progress=False)
        return np.nan if grid.objective is None else grid.objective

    return solve


def egret(case, solver, formulation):
    from egret.data.model_data import ModelData
    from egret.models import dcopf, scopf

    buses, lines, units = case.buses, case.branches, case.resources
    unchanging = {"in_service": True, "resistance": 0.0, "charging_susceptance": 0.0, "branch_type": "transformer"}
    unchanging |= {"angle_diff_min": -90, "angle_diff_max": 90, "pf": None, "qf": None}
    elements = {
        "bus": {
            name: {"base_kv": 345, "vm": 1.0, "va": 0.0, "v_min": 0.9, "v_max": 1.1} for name in buses.bus.tolist()
        },
        "load": {
            name: {"bus": name, "p_load": mw, "q_load": 0.0, "in_service": True}
            for name, mw in zip(buses.bus.tolist(), buses.load_mw.tolist(), strict=True)
        },
        "branch": {
            row["branch"]: unchanging
            | {"from_bus": row["from_bus"], "to_bus": row["to_bus"], "reactance": row["x_pu"]}
            | {"transformer_tap_ratio": row["tap"], "transformer_phase_shift": row["shift_deg"]}
            | {"rating_long_term": row["limit_mw"], "rating_short_term": most_mw, "rating_emergency": most_mw}
            for row, most_mw in zip(case.frame("branches").to_dict("records"), lines.limits_mw[1].tolist(), strict=True)
        },
        "generator": {
            row["resource"]: {"bus": row["bus"], "p_min": row["lsl"], "p_max": row["hsl"], "pg": row["lsl"], "qg": 0.0}
            | {"in_service": True, "generator_type": "thermal"}
            | {
                "p_cost": {
                    "data_type": "cost_curve",
                    "cost_curve_type": "polynomial",
                    "values": {0: 0.0, 1: b} | ({2: a} if a else {}),
                }
            }
            for row, a, b in zip(
                case.frame("resources").to_dict("records"), *(terms.tolist() for terms in cost_terms(case)), strict=True
            )
        },
        "contingency": {
            name: {"branch_contingency": line}
            for name, line in zip(case.contingencies.ids.tolist(), case.contingencies.branch.tolist(), strict=True)
        },
    }
    system = {"baseMVA": case.base_mva, "reference_bus": str(units.bus[0]), "reference_bus_angle": 0.0}
    data = ModelData({"elements": elements, "system": system})
    options = {"solver_tee": False, "timelimit": 20}
    if formulation == "angles":
        options["dcopf_model_generator"] = dcopf.create_btheta_dcopf_model
    else:
        options["ptdf_options"] = {"lazy": True, "max_violations_per_iteration": formulation}
    if formulation != "angles" and not len(case.contingencies):
        options["dcopf_model_generator"] = dcopf.create_ptdf_dcopf_model
    run = scopf.solve_scopf if len(case.contingencies) else dcopf.solve_dcopf
    return lambda: run(data, solver, **options).data["system"]["total_cost"]


def formulations(case):
    """Every way that a peer is tried on this problem, by name. Only Egret is given contingencies."""
    logging.disable(logging.CRITICAL)
    warnings.simplefilter("ignore")
    ways = {}
    for solver in ("highs", *(["cbc"] if shutil.which("cbc") and not cost_terms(case)[0].any() else [])):
        for added in (5, 50):
            ways[f"Egret, {solver}, shift factors, {added} limits a round"] = egret(case, solver, added)
        if not len(case.contingencies):
            ways[f"Egret, {solver}, angles"] = egret(case, solver, "angles")
    if not len(case.contingencies):
        ways |= {"PYPOWER": pypower(case), "PyPSA, highs": pypsa(case)}
    return ways
