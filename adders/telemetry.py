"""What the adders need to know of each resource. Any object with these arrays will do.

The arrays may have a row for each of many SCED runs; PRC and the reserves then have a value for each.
"""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from curves.curve import Flags, Floats, Texts


class Generators(Protocol):
    """Generation Resources, under ERCOT's type and status codes. `output_mw` is NaN where unknown.

    An object that also has `ecrs` has it counted in PRC for its synchronous condensers. One that has `stored_mwh`,
    NaN where energy is unlimited, counts only what each unit can sustain.
    """

    @property
    def type(self) -> Texts: ...
    @property
    def status(self) -> Texts: ...
    @property
    def online(self) -> Flags: ...
    @property
    def irr(self) -> Flags: ...
    @property
    def hsl(self) -> Floats: ...
    @property
    def lsl(self) -> Floats: ...
    @property
    def output_mw(self) -> Floats: ...
    @property
    def rrs(self) -> Floats: ...
    @property
    def non_spin(self) -> Floats: ...
    @property
    def nfrc(self) -> Floats: ...
    @property
    def rmr(self) -> Flags: ...
    @property
    def non_spin_deployed(self) -> Flags: ...
    @property
    def primary_response(self) -> Flags: ...
    @property
    def cold_start_minutes(self) -> Floats: ...


class Loads(Protocol):
    """Load Resources: `dispatchable` ones are active in SCED, `on_relay` ones trip on under-frequency."""

    @property
    def dispatchable(self) -> Flags: ...
    @property
    def on_relay(self) -> Flags: ...
    @property
    def lpc(self) -> Floats: ...
    @property
    def consumption_mw(self) -> Floats: ...
    @property
    def reg_up(self) -> Floats: ...
    @property
    def reg_down(self) -> Floats: ...
    @property
    def rrs(self) -> Floats: ...
    @property
    def non_spin(self) -> Floats: ...


def has_status(generators: Generators, *statuses: str) -> Flags:
    """Which generators have one of these statuses. An object that has them coded, as `statuses`, answers sooner."""
    coded = getattr(generators, "statuses", None)
    found: Flags = np.isin(generators.status, statuses) if coded is None else coded.among(*statuses)
    return found


def has_type(generators: Generators, *types: str) -> Flags:
    coded = getattr(generators, "types", None)
    found: Flags = np.isin(generators.type, types) if coded is None else coded.among(*types)
    return found


def sustained_mw(generators: Generators, hours: float) -> Floats:
    """HSL, or for storage the output that it could keep up for so long."""
    stored_mwh = getattr(generators, "stored_mwh", None)
    return generators.hsl if stored_mwh is None else np.fmin(generators.hsl, stored_mwh / hours)


def total_mw(mw: Floats, included: Flags) -> Any:
    """The sum over some resources: a number for one SCED run, or an array if the arrays have a row for each of many."""
    total = np.where(included, mw, 0.0).sum(axis=-1)
    return total if total.ndim else float(total)
