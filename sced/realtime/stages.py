"""The stages of an interval that a user's own function can replace, for a rule that no parameter can express."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import datetime
from functools import partial
from typing import Any

import adders
import curves
from adders import Deployed, OrdcRules, ReserveAdders
from curves import Curves, OfferRules, Offers, ProxyCurves
from sced.arrays import Flags, Floats
from sced.case.model import Case
from sced.errors import InputError, did_you_mean, quoted
from sced.realtime import locational_adder
from sced.realtime.designs import design_of
from sced.realtime.interval import Interval
from sced.realtime.stage_checks import checked_call
from sced.realtime.two_step import Inputs, TwoStep
from sced.rules.rulebook import Rulebook


def pricing_inputs(case: Case, sced: TwoStep, deployed: Deployed, rules: Rulebook) -> Inputs | None:
    """SCED's inputs as they would be without the reliability deployments; None when there are none to price."""
    return design_of(rules).pricing_inputs(case, sced, deployed, rules)


@dataclass(frozen=True)
class Stages:
    """Each stage's type and ERCOT's own function for it. `Rulebook.with_stages` puts in another."""

    proxy_curves: Callable[[Offers, OfferRules], ProxyCurves] = curves.proxy_offers
    mitigation: Callable[[Curves, Floats, Floats, Curves, Floats, Flags, float], Curves] = curves.mitigate
    pricing_inputs: Callable[[Case, TwoStep, Deployed, Rulebook], Inputs | None] = pricing_inputs
    ordc: Callable[[float, float, float, datetime, OrdcRules], ReserveAdders] = adders.reserve_adders
    bus_rtordpa: Callable[[Interval], Floats] = locational_adder.bus_rtordpa
    payments: Callable[[Interval], Floats] = locational_adder.indifference_payments

    @classmethod
    def of(cls, rules: Rulebook) -> Stages:
        names = [field.name for field in fields(cls)]
        for name in sorted(rules.stages.keys() - names):
            raise InputError(f"{quoted(name)} is not a stage; they are {', '.join(names)}.{did_you_mean(name, names)}")
        guarded: dict[str, Any] = {name: partial(checked_call, name, stage) for name, stage in rules.stages.items()}
        return cls(**guarded)
