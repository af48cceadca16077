"""A disclosed SCED run as a case of one bus.

Of what ERCOT published about the outcome, only the sum of the Base Points goes in, as GTBD.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from sced.arrays import Floats, given_or
from sced.case.model import Case
from sced.case.schema import LoadResources, Resources
from sced.case.table import Origin, Table, parse_column
from sced.clock import from_seconds
from sced.ercot.layouts import GENERATORS
from sced.ercot.replay.rows import Remarks, Rows
from sced.files.sheets import Sheet
from sced.realtime.limits import resource_limits
from sced.rules.rulebook import Rulebook

BUS = "ERCOT"
AnyTable = TypeVar("AnyTable", bound=Table)


@dataclass(frozen=True, eq=False)
class DisclosedFleet:
    """One run's rows as published, and as the tables of a case before any published limit is put in."""

    generator_rows: Rows
    load_rows: Rows | None
    resources: Resources
    loads: LoadResources

    @classmethod
    def of(cls, generators: Rows, loads: Rows | None, controllable: Collection[str], source: str) -> DisclosedFleet:
        """`controllable` names the loads that are so in any run, since a case cannot change that with time."""
        resources = table_of(
            Resources,
            origin=Origin(source, generators["row"].tolist()),
            **_shared(generators),
            **{name: generators[name] for name in ("type", "hsl", "output_mw", "offer")},
            dme=np.where(generators["dme"] == "", _qse(generators), generators["dme"]),
            lsl=np.minimum(generators["lsl"], generators["hsl"]),
            output_schedule=given_or(generators["output_schedule"], generators["output_mw"]),
            rrs=_held(generators, "rrs", "rrs_ffr"),
            ecrs=_held(generators, "ecrs"),
        )
        return cls(generators, loads, resources, _loads(loads, controllable) if loads else LoadResources.empty())

    def published(self, name: str) -> Floats:
        """A published column, for generators and then Load Resources."""
        return np.concatenate([rows[name] for rows in (self.generator_rows, self.load_rows) if rows])

    def case(self, base: Case, rules: Rulebook, published_curves: bool, remarks: Remarks) -> Case:
        """The run, held to the published limits. An LDL above its HDL becomes the HDL, as ERCOT's Base Points show."""
        rows, resources, loads = self.generator_rows, self.resources, self.loads
        calculated = resource_limits(resources, LoadResources.empty(), rules.limits)
        hasl = given_or(rows["hasl"], calculated.hasl)
        resources = resources.with_columns(
            hasl=hasl,
            lasl=np.minimum(given_or(rows["lasl"], calculated.lasl), hasl),
            hdl=rows["hdl"],
            ldl=np.minimum(rows["ldl"], rows["hdl"]),
        )
        if published_curves:
            resources = _on_step_2_curves(resources, rows, remarks)
        load_mw = rows["base_point"].sum()
        if self.load_rows:
            loads = _within_published_limits(loads, self.load_rows, rules)
            if rules.rtc.enabled:
                # One that has no bid in this run would be given one, so its range is closed instead.
                still = loads.controllable & ~loads.dispatchable
                loads = loads.with_columns(
                    **{
                        name: np.where(still, loads.consumption_mw.clip(0), getattr(loads, name))
                        for name in ("lpc", "mpc")
                    }
                )
            consumed_mw = np.where(loads.dispatchable, self.load_rows["base_point"], loads.consumption_mw)
            load_mw -= consumed_mw[loads.controllable].sum()
        return dataclasses.replace(
            base,
            time=from_seconds(rows["time"][0]),
            buses=base.buses.with_columns(load_mw=np.array([load_mw])),
            resources=resources,
            load_resources=loads,
        )


def step_2_parameters(rules: Rulebook) -> dict[str, Any]:
    """ERCOT's step 2 curves already hold the RUC floor and mitigation, which must not be applied again."""
    return {
        "mitigation.enabled": False,
        "offers.ruc_floor": rules.offers.floor,
        "offers.maximum_points": GENERATORS["step_2_curve"].points,
    }


def table_of(kind: type[AnyTable], **given: Any) -> AnyTable:
    """A table from arrays that are already checked, with every other column at its default."""
    blank = Sheet("", {}, range(len(given["resource"])))
    rest = {
        name: parse_column(column, None, blank, {}) for name, column in kind.declared().items() if name not in given
    }
    return kind(**rest, **given)


def _qse(rows: Rows) -> Any:
    return np.where(rows["qse"] == "", rows["resource"], rows["qse"])


def _held(rows: Rows, *services: str) -> Floats:
    """The MW of some services together. A blank is no responsibility."""
    return np.asarray(np.sum([np.fmax(rows[service], 0) for service in services], axis=0))


def _shared(rows: Rows) -> dict[str, Any]:
    """The columns that generators and loads have alike."""
    return {
        "resource": rows["resource"],
        "bus": np.full(len(rows["resource"]), BUS),
        "qse": _qse(rows),
        "status": rows["status"],
        **{name: np.maximum(rows[name], 0) for name in ("ramp_up", "ramp_down")},
        **{name: _held(rows, name) for name in ("reg_up", "reg_down", "non_spin")},
    }


def _loads(rows: Rows, controllable: Collection[str]) -> LoadResources:
    """A load is dispatched only if it has a bid, an MPC and a Base Point. One with no telemetry adds no MW."""
    consumption_mw = given_or(rows["consumption_mw"], given_or(rows["base_point"], 0.0))
    mpc = np.maximum(given_or(rows["mpc"], consumption_mw), 0)
    bid = rows["bid"]
    idle = np.isnan(rows["base_point"] + rows["mpc"])[:, None]
    return table_of(
        LoadResources,
        **_shared(rows),
        controllable=np.array([name in controllable for name in rows["resource"].tolist()]),
        mpc=mpc,
        lpc=np.minimum(np.fmax(rows["lpc"], 0), mpc),
        consumption_mw=consumption_mw,
        bid=dataclasses.replace(
            bid, mw=np.where(idle, np.nan, np.maximum(bid.mw, 0)), price=np.where(idle, np.nan, bid.price)
        ),
        rrs=_held(rows, "rrs", "rrs_ffr", "ecrs"),
    )


def _on_step_2_curves(resources: Resources, rows: Rows, remarks: Remarks) -> Resources:
    curves = rows["step_2_curve"]
    lacking = resources.online & ~curves.present & (rows["hdl"] > rows["ldl"])
    remarks.add("These on-line units have no step 2 curve, so their own offers stand", resources.resource[lacking])
    return resources.with_columns(
        offer=resources.offer.with_rows(curves.present, curves[curves.present]),
        # A DSR's schedule would win over its curve.
        status=np.char.replace(resources.status, "DSR", "OS"),
    )


def _within_published_limits(loads: LoadResources, rows: Rows, rules: Rulebook) -> LoadResources:
    """A case has no `hdl` or `ldl` for a load, so its ramp rates and reserves are set to give the published ones."""
    moved = loads.dispatchable & ~np.isnan(rows["hdl"] + rows["ldl"])
    hdl = np.maximum(rows["hdl"], 0)
    ldl = np.clip(rows["ldl"], 0, hdl)
    lpc, mpc = np.minimum(loads.lpc, ldl), np.maximum(loads.mpc, hdl)
    consumption_mw = np.clip(loads.consumption_mw, ldl, hdl)
    held_mw = loads.reg_up + loads.rrs + loads.non_spin
    kept = np.divide(ldl - lpc, held_mw, out=np.ones(len(loads)), where=held_mw > ldl - lpc)
    reg_up, reg_down = kept * loads.reg_up, np.minimum(loads.reg_down, mpc - hdl)
    minutes, regulation_minutes = rules.limits.window_minutes, rules.limits.regulation_minutes
    fitted = {
        "lpc": lpc,
        "mpc": mpc,
        "consumption_mw": consumption_mw,
        "reg_up": reg_up,
        "reg_down": reg_down,
        "rrs": kept * loads.rrs,
        "non_spin": kept * loads.non_spin,
        "ramp_up": (consumption_mw - ldl) / minutes + reg_up / regulation_minutes,
        "ramp_down": (hdl - consumption_mw) / minutes + reg_down / regulation_minutes,
    }
    return loads.with_columns(**{name: np.where(moved, mw, getattr(loads, name)) for name, mw in fitted.items()})
