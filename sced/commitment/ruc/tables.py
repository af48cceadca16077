"""A RUC's decision as result tables."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sced.arrays import Columns, Flags, Floats, Texts, from_rows, positions, taken
from sced.clock import HOUR
from sced.commitment.instructions import WEEKLY, Instruction
from sced.commitment.period import runs
from sced.commitment.ruc.costs import commitment_costs, favoured
from sced.commitment.ruc.decision import Decision
from sced.commitment.ruc.performance import performance, removal_table
from sced.commitment.tables import charge, constraints, hourly, times


def ruc_tables(decision: Decision, issued: Sequence[Instruction], process: str) -> dict[str, Columns]:
    plan, schedule, study = decision.plan, decision.schedule, decision.plan.study
    unit = positions(np.array([each.resource for each in issued], dtype=np.str_), study.names)
    hour = np.searchsorted(study.hours, [each.time.timestamp() for each in issued])
    instructed, opted_out, weekly = np.zeros((3, *plan.on.shape), dtype=bool)
    instructed[unit, hour] = True
    opted_out[unit, hour] = [each.status == "ONOPTOUT" for each in issued]
    weekly[unit, hour] = [each.reason == WEEKLY for each in issued]
    committed, decommitted = decision.committed | (weekly & schedule.on), decision.decommitted
    reason = np.where(weekly, WEEKLY, decision.reason.astype(np.str_))
    reason = np.where(committed | decommitted, reason, "")
    cost = _costs(decision, committed, weekly)

    released = hourly(study, "resource", study.names, mw=decision.released_mw)
    service, provider, when = np.nonzero(decision.service_mw)
    awards = {
        "time": times(study.hours[when]),
        "resource": study.names[provider],
        "service": np.array(study.services)[service],
        "mw": decision.service_mw[service, provider, when],
    }
    summary = (cost.sum(), schedule.gap, committed.sum(), (committed & instructed).sum(), process, int(study.now))
    return {
        "summary": from_rows(
            [summary], cost=float, gap=float, committed_hours=int, instructed_hours=int, process=str, run_at="M8[s]"
        ),
        "system": {
            "time": times(study.hours),
            "load_mw": study.grid.demand_mw,
            "planned_mw": (plan.hasl * (plan.on & ~weekly)).sum(axis=0),
            "committed_mw": _added_mw(decision, committed, weekly),
            "deselected_mw": _added_mw(decision, committed & ~instructed, weekly),
            "under_generation_mw": schedule.under_mw,
            "over_generation_mw": schedule.over_mw,
            "service_shortfall_mw": schedule.shortfall_mw.sum(axis=0),
        },
        "commitments": hourly(
            study,
            "resource",
            study.names,
            committed=committed,
            instructed=instructed & committed,
            decommitted=decommitted,
            opted_out=opted_out | (plan.on & (study.status == "ONOPTOUT")),
            reason=reason,
            status=study.status,
            output_mw=schedule.output_mw,
            cost=cost,
            **charge(study, schedule),
        ),
        "blocks": _blocks(decision, {"commit": committed, "decommit": decommitted}, instructed, reason, cost),
        "constraints": constraints(study, schedule),
        "released": taken(released, released["mw"] > 0),
        "as_awards": taken(awards, np.lexsort((service, provider, when))),
        "offline": _offline(decision),
        "performance": performance(study),
        "removals": removal_table(study.present, study.rules.ruc),
    }


def _costs(decision: Decision, committed: Flags, weekly: Flags) -> Floats:
    """Minimum energy in each committed hour, and a start for each run that the plan would not have made anyway."""
    plan, fleet, on = decision.plan, decision.problem.fleet, decision.schedule.on
    at_lsl = commitment_costs(plan.study)[1] * np.maximum(plan.lsl, 0)
    starts = fleet.start_costs(on) * committed
    for unit, hours in runs(on):
        if not committed[unit, hours].all():
            starts[unit, hours] = 0
    costs: Floats = starts + np.where(weekly, at_lsl, plan.costs[1]) * committed
    return costs


def _added_mw(decision: Decision, committed: Flags, weekly: Flags) -> Floats:
    """HSL, less that of any configuration that is replaced."""
    plan = decision.plan
    added_mw: Floats = ((plan.hsl - plan.study.in_plant(plan.hsl * (plan.on & ~weekly))) * committed).sum(axis=0)
    return added_mw


def _blocks(decision: Decision, changes: dict[str, Flags], instructed: Flags, reason: Texts, cost: Floats) -> Columns:
    study, rows = decision.plan.study, []
    for action, changed in changes.items():
        for why in np.unique(reason[changed]).tolist():
            for unit, hours in runs(changed & (reason == why)):
                start, end = int(study.hours[hours][0]), int(study.hours[hours][-1]) + HOUR
                hsl, told = decision.plan.hsl[unit, hours].max(), instructed[unit, hours.start]
                rows.append((study.names[unit], action, start, end, hsl, why, cost[unit, hours].sum(), told))
    kinds = {"start": "M8[s]", "end": "M8[s]", "hsl": float, "reason": str, "cost": float, "instructed": bool}
    return from_rows(sorted(rows, key=lambda row: (row[2], row[0])), resource=str, action=str, **kinds)


def _offline(decision: Decision) -> Columns:
    """The units that RUC could pick, with the start times and costs that it used (5.1(9), (13))."""
    plan, study = decision.plan, decision.plan.study
    startup, min_energy = commitment_costs(study)
    units = np.flatnonzero((study.available & ~plan.on).any(axis=1))
    first = (study.available & ~plan.on).argmax(axis=1)[units]
    present = study.present.resources
    return {
        "resource": study.names[units],
        "hours_offline": np.where(present.online, 0, present.hours_in_status)[units],
        "cold_start_minutes": study.column("cold_start_minutes")[units, first],
        "quick": (study.column("cold_start_minutes") <= study.rules.ruc.quick_start_minutes)[units, first],
        "scaled": favoured(study)[units, first],
        "startup_cost": startup[units, first],
        "min_energy_cost": min_energy[units, first],
    }
