"""How many MW of each reliability deployment are in effect: ramp-in and restoration (6.5.7.3.1(2)(d) to (i))."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from curves.curve import Floats, Texts


@dataclass(frozen=True)
class DeploymentRules:
    """The parameters of 6.5.7.3.1 and of the revisions to it."""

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
    """MW in effect now, by kind."""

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
        """Add up single deployments."""
        return cls(**{name: float(mw[kind == name].sum()) for name in set(kind.tolist())})

    @property
    def relief_mw(self) -> float:
        """How far the deployments lower the generation that SCED must dispatch."""
        lowering = self.load_resource + self.ers + self.dc_tie_import + self.blt_import + self.firm_load_shed
        lowering += self.load_resource_non_spin + self.early_curtailment + self.load_management + self.voltage_reduction
        return lowering - self.dc_tie_export - self.blt_export


DEPLOYMENT_KINDS = tuple(field.name for field in fields(Deployed))


def deployed_mw(
    kind: Texts, mw: Floats, minutes_since_start: Floats, minutes_since_recall: Floats, rules: DeploymentRules
) -> Floats:
    """Each deployment's MW now. NaN minutes mean instructed long ago, and never recalled.

    A deployment recalled while still ramping in restores from the level it had reached.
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
