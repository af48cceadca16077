"""How many MW of each reliability deployment are in effect: ramp-in and restoration (6.5.7.3.1(2)(d) to (i))."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from curves.curve import Floats, Texts


@dataclass(frozen=True)
class DeploymentRules:
    """The parameters of the pricing run and the deployment adder (Protocols 6.5.7.3.1, and the revisions to it).

    Attributes:
        enabled: Whether there is a deployment adder at all.
        limit_window_minutes: How long a resource may ramp in the pricing run.
        widen: Which dispatch limits take that longer ramp. With "unless_base_point_on_limit" (NPRR904), a limit that
            the Base Point stands on is left as it is.
        load_resource_ramp_minutes: How long deployed Load Resources take to drop their load.
        load_resource_restore_hours: How long their load takes to return after they are recalled.
        load_resource_bid: The prices at which the pricing run values their first MW and their last.
        ers_restore_hours: How long Emergency Response Service (ERS) and load management take to return after recall.
        dc_tie_limit_mw: The most emergency import over direct current (DC) ties that the pricing run undoes.
        load_shed_prices_at_voll: Whether the price goes to the Value of Lost Load while firm load is shed (NPRR1081).
        non_spin_like_ruc: Whether the pricing run also undoes the starts of Non-Spinning Reserve units (NPRR1091).
        slow_load_ramp_minutes: How long Load Resources' Non-Spinning Reserve and early curtailment take to act in full.
        early_curtailment_restore_hours: How long large loads that were curtailed early take to return after recall.
        prices_early_curtailment: Whether the pricing run undoes the early curtailment of large loads (NPRR1238).
        prices_load_management: Whether it undoes utilities' load management programs (NPRR1006).
        prices_voltage_reduction: Whether it undoes a reduction of distribution voltage (NPRR1105).
        locational: Whether each bus has an adder of its own (NPRR1214). The functions here do not read this.

    Examples:
        Take the rules of an edition, and change them with `dataclasses.replace`.

        >>> import dataclasses, sced
        >>> rules = sced.load_rules("2018").deployment
        >>> rules.ers_restore_hours, dataclasses.replace(rules, ers_restore_hours=4.5).ers_restore_hours
        (10, 4.5)
    """

    enabled: bool
    limit_window_minutes: float
    widen: Literal["always", "unless_base_point_on_limit"]
    load_resource_ramp_minutes: float
    load_resource_restore_hours: float
    load_resource_bid: tuple[float, float]
    ers_restore_hours: float
    dc_tie_limit_mw: float
    load_shed_prices_at_voll: bool
    non_spin_like_ruc: bool
    slow_load_ramp_minutes: float = 30.0
    early_curtailment_restore_hours: float = 1.0
    prices_early_curtailment: bool = False
    prices_load_management: bool = False
    prices_voltage_reduction: bool = False
    locational: bool = False


@dataclass(frozen=True)
class Deployed:
    """The MW of each kind of reliability deployment that are in effect now.

    Attributes:
        load_resource: Load Resources that have dropped their load, other than controllable ones.
        ers: Emergency Response Service.
        dc_tie_import: Emergency imports over direct current ties.
        dc_tie_export: Emergency exports over those ties.
        blt_import: ERCOT's load that a Block Load Transfer has switched to a neighbouring grid.
        blt_export: A neighbour's load that such a transfer has switched to ERCOT.
        firm_load_shed: Customers' load that ERCOT has ordered cut off.
        load_resource_non_spin: Load Resources that are deployed as Non-Spinning Reserve.
        early_curtailment: Large loads that are curtailed ahead of an emergency.
        load_management: Utilities' load management programs.
        voltage_reduction: Load that a lower distribution voltage takes off.

    Examples:
        >>> from adders import Deployed
        >>> Deployed(ers=500.0, dc_tie_export=200.0).relief_mw
        300.0
    """

    load_resource: float = 0.0
    ers: float = 0.0
    dc_tie_import: float = 0.0
    dc_tie_export: float = 0.0
    blt_import: float = 0.0
    blt_export: float = 0.0
    firm_load_shed: float = 0.0
    load_resource_non_spin: float = 0.0
    early_curtailment: float = 0.0
    load_management: float = 0.0
    voltage_reduction: float = 0.0

    @classmethod
    def total(cls, kind: Texts, mw: Floats) -> Deployed:
        """Add up single deployments by kind.

        Args:
            kind: Each deployment's kind, which is one of `DEPLOYMENT_KINDS`.
            mw: Each deployment's MW now, as `deployed_mw` gives them.

        Returns:
            The total of each kind.

        Raises:
            TypeError: If a kind is unknown.
        """
        return cls(**{name: float(mw[kind == name].sum()) for name in set(kind.tolist())})

    @property
    def relief_mw(self) -> float:
        """How far the deployments lower the generation that SCED must dispatch."""
        lowering = self.load_resource + self.ers + self.dc_tie_import + self.blt_import + self.firm_load_shed
        lowering += self.load_resource_non_spin + self.early_curtailment + self.load_management + self.voltage_reduction
        return lowering - self.dc_tie_export - self.blt_export


DEPLOYMENT_KINDS = tuple(field.name for field in fields(Deployed))
"""The kinds of reliability deployment, which are the names of the fields of `Deployed`."""


def deployed_mw(
    kind: Texts, mw: Floats, minutes_since_start: Floats, minutes_since_recall: Floats, rules: DeploymentRules
) -> Floats:
    """Find how many MW of each deployment are in effect, as it ramps in and later restores.

    This is Protocols 6.5.7.3.1(2)(d) to (i). Both changes follow a straight line, and each share is kept from 0 to 1:

        MW now = MW * (minutes deployed / ramp time) * (1 - minutes since recall / restoration time)

    A deployment that is recalled while still ramping in restores from the level that it had reached. A kind that has no
    ramp time or restoration time in `rules` makes that change at once.

    Args:
        kind: Each deployment's kind, which is one of `DEPLOYMENT_KINDS`.
        mw: The MW that ERCOT instructed.
        minutes_since_start: The time since the instruction. NaN means that it was given long ago.
        minutes_since_recall: The time since the recall. NaN means that there has been none.
        rules: The ramp times and restoration times.

    Returns:
        Each deployment's MW now.

    Examples:
        Load Resources are 4 minutes into a 10-minute ramp. Emergency Response Service is 5 hours into a 10-hour return.

        >>> import numpy as np, sced
        >>> from adders import deployed_mw
        >>> kind, mw = np.array(["load_resource", "ers"]), np.array([1000.0, 600.0])
        >>> since_start, since_recall = np.array([4, np.nan]), np.array([np.nan, 300])
        >>> deployed_mw(kind, mw, since_start, since_recall, sced.load_rules("2018").deployment).tolist()
        [400.0, 300.0]
    """
    timing = {
        "load_resource": (rules.load_resource_ramp_minutes, rules.load_resource_restore_hours),
        "load_resource_non_spin": (rules.slow_load_ramp_minutes, rules.load_resource_restore_hours),
        "early_curtailment": (rules.slow_load_ramp_minutes, rules.early_curtailment_restore_hours),
        "ers": (0.0, rules.ers_restore_hours),
        "load_management": (0.0, rules.ers_restore_hours),
    }
    ramp_minutes, restore_hours = np.reshape([timing.get(each, (0.0, 0.0)) for each in kind.tolist()], (-1, 2)).T
    since_start = np.where(np.isnan(minutes_since_start), np.inf, minutes_since_start)
    since_recall = np.where(np.isnan(minutes_since_recall), -np.inf, minutes_since_recall)
    reached = _progress(since_start - np.maximum(since_recall, 0), ramp_minutes)
    return mw * reached * (1 - _progress(since_recall, restore_hours * 60))


def _progress(elapsed_minutes: Floats, duration_minutes: Floats) -> Floats:
    """The share of a linear change that is done; one of no duration is done the moment it begins."""
    at_once = (elapsed_minutes >= 0).astype(np.float64)
    share: Floats = np.divide(elapsed_minutes, duration_minutes, out=at_once, where=duration_minutes > 0)
    return np.clip(share, 0, 1)
