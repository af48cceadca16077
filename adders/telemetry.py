"""What the adders need to know of each resource. Any object with these arrays will do.

The arrays may have a row for each of many SCED runs; PRC and the reserves then have a value for each.
"""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from curves.curve import Flags, Floats, Texts


class Generators(Protocol):
    """What the adders need to know about generators.

    Any object with these arrays will do, such as a case's `resources`. Each array has an entry for each generator.
    Two more are optional. With `ecrs`, synchronous condensers also count the ERCOT Contingency Reserve Service that
    they carry. With `stored_mwh`, which is NaN where energy is unlimited, a unit counts only what it can keep up.

    Examples:
        >>> import sced
        >>> generators = sced.load_case("merit-order").resources
        >>> generators.hsl.tolist()
        [100.0, 200.0, 200.0, 100.0]
    """

    @property
    def type(self) -> Texts:
        """ERCOT's code for each generator's type, such as "WIND" or "NUC"."""

    @property
    def status(self) -> Texts:
        """ERCOT's code for each generator's status, such as "ON", "OFF" or "ONRUC"."""

    @property
    def online(self) -> Flags:
        """Whether each generator is on-line."""

    @property
    def irr(self) -> Flags:
        """Whether each generator is an Intermittent Renewable Resource, which means wind or solar."""

    @property
    def hsl(self) -> Floats:
        """Each generator's High Sustained Limit (HSL), the most that it can give."""

    @property
    def lsl(self) -> Floats:
        """Each generator's Low Sustained Limit (LSL), the least that it can give while running."""

    @property
    def output_mw(self) -> Floats:
        """Each generator's measured output, or NaN if that is unknown."""

    @property
    def rrs(self) -> Floats:
        """The MW of Responsive Reserve Service that each generator carries."""

    @property
    def non_spin(self) -> Floats:
        """The MW of Non-Spinning Reserve that each generator carries."""

    @property
    def nfrc(self) -> Floats:
        """Each generator's Non-Frequency Responsive Capacity (NFRC), the MW that do not answer a fall in frequency."""

    @property
    def rmr(self) -> Flags:
        """Whether each generator is a Reliability Must-Run unit."""

    @property
    def non_spin_deployed(self) -> Flags:
        """Whether each generator is on-line because its off-line Non-Spinning Reserve was deployed."""

    @property
    def primary_response(self) -> Flags:
        """Whether each generator responds to frequency, if it is a wind unit."""

    @property
    def cold_start_minutes(self) -> Floats:
        """How long each generator takes to start from cold."""


class Loads(Protocol):
    """What the adders need to know about Load Resources, which are loads that sell reserves.

    Any object with these arrays will do, such as a case's `load_resources`. Each array has an entry for each load.

    Examples:
        >>> import sced
        >>> loads = sced.load_case("ordc-2018").load_resources
        >>> loads.on_relay.tolist(), loads.consumption_mw.tolist(), loads.rrs.tolist()
        ([True], [1600.0], [1000.0])
    """

    @property
    def dispatchable(self) -> Flags:
        """Whether each load is a controllable load that the dispatch can move."""

    @property
    def on_relay(self) -> Flags:
        """Whether a relay trips each load when frequency falls."""

    @property
    def lpc(self) -> Floats:
        """Each load's Low Power Consumption (LPC), the least that it can take."""

    @property
    def consumption_mw(self) -> Floats:
        """Each load's measured consumption, or NaN if that is unknown."""

    @property
    def reg_up(self) -> Floats:
        """The MW of Regulation Up that each load carries."""

    @property
    def reg_down(self) -> Floats:
        """The MW of Regulation Down that each load carries."""

    @property
    def rrs(self) -> Floats:
        """The MW of Responsive Reserve Service that each load carries."""

    @property
    def non_spin(self) -> Floats:
        """The MW of Non-Spinning Reserve that each load carries."""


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
