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
    """Undo the reliability deployments in SCED's inputs, for the pricing run (Protocols 6.5.7.3.1(2)).

        GTBD = SCED's GTBD + the deployed MW that are priced
        LSL = LDL = 0, for each unit that ERCOT committed

    The other units' limits widen to what they can reach in `deployment.limit_window_minutes`.

    Args:
        case: The case as SCED saw it.
        sced: SCED's two steps, with their `inputs`.
        deployed: The MW of each kind of deployment.
        rules: The rules in force.

    Returns:
        The inputs of the pricing run, or None if there is no deployment to price.
    """
    return design_of(rules).pricing_inputs(case, sced, deployed, rules)


@dataclass(frozen=True)
class Stages:
    """The stages of pricing that your own function can replace, for a rule that no parameter can express.

    Each attribute is ERCOT's function for that stage. Yours takes the same arguments, and may call ERCOT's. Put it in
    with `Rulebook.with_stages`. The numbers in brackets are sections of the Protocols.

    Attributes:
        proxy_curves: Extends each offer over its unit's whole range (6.5.7.3(4)). A unit with only an Output Schedule,
            for example, gets `price = floor` up to it and `price = offer cap` from 1 MW above it, each to within a
            cent. See `curves.proxy_offers`.
        mitigation: Bounds the offers between SCED's two steps (6.5.7.3(10)(b)(i)). Every generator gets
            `price = max(price, min(reference LMP, floor))`. A mitigated one also gets
            `price = min(price, max(reference LMP + margin * cap(LSL), cap(MW)))`, where LMP is the Locational Marginal
            Price and LSL the Low Sustained Limit. See `curves.mitigate`.
        pricing_inputs: Undoes the reliability deployments, for the pricing run (6.5.7.3.1(2)). It sets
            `demand = SCED's demand + deployed MW`, sets `LSL = 0` for units that ERCOT committed, and widens the ramp
            limits. It is given the case, SCED's two steps, the deployed MW and the rules. It returns the changed
            inputs, or None for no pricing run.
        ordc: Prices reserves on the Operating Reserve Demand Curve (6.5.7.3(12)). With
            `v = max(0, Value of Lost Load - System Lambda)`, the off-line adder is
            `RTOFFPA = v / 2 * P(all reserves run short)`, and the on-line adder is
            `RTORPA = v / 2 * P(on-line reserves run short) + RTOFFPA`. See `adders.reserve_adders`.
        bus_rtordpa: Is given the priced interval, and returns the deployment adder at each bus (6.5.7.3.1). That is the
            system's adder, RTORDPA. Under NPRR1214 it is `LMP in the pricing run - LMP`.
        payments: Is given the priced interval, and returns the $/h that each generator, and then each Load Resource, is
            paid beside its energy. The Protocols have no such payment, so it is 0. Under NPRR1214 it is
            `margin(Base Point in the pricing run) - margin(Base Point)`.

    Examples:
        >>> import sced
        >>> from adders import ReserveAdders
        >>> def capped(system_lambda, rtolcap, rtoffcap, time, rules):
        ...     usual = sced.Stages.ordc(system_lambda, rtolcap, rtoffcap, time, rules)
        ...     return ReserveAdders(min(usual.rtorpa, 60), min(usual.rtoffpa, 60))
        >>> sced.run("reserve-imbalance").rtorpa
        100.0
        >>> sced.run("reserve-imbalance", rules=sced.load_rules().with_stages(ordc=capped)).rtorpa
        60.0
    """

    proxy_curves: Callable[[Offers, OfferRules], ProxyCurves] = curves.proxy_offers
    mitigation: Callable[[Curves, Floats, Floats, Curves, Floats, Flags, float], Curves] = curves.mitigate
    pricing_inputs: Callable[[Case, TwoStep, Deployed, Rulebook], Inputs | None] = pricing_inputs
    ordc: Callable[[float, float, float, datetime, OrdcRules], ReserveAdders] = adders.reserve_adders
    bus_rtordpa: Callable[[Interval], Floats] = locational_adder.bus_rtordpa
    payments: Callable[[Interval], Floats] = locational_adder.indifference_payments

    @classmethod
    def of(cls, rules: Rulebook) -> Stages:
        """Get the stages that a rulebook uses.

        Args:
            rules: The rulebook.

        Returns:
            ERCOT's functions, with yours in place of any that `Rulebook.with_stages` replaced.

        Raises:
            InputError: If one of your functions is not named for a stage.
        """
        names = [field.name for field in fields(cls)]
        for name in sorted(rules.stages.keys() - names):
            raise InputError(f"{quoted(name)} is not a stage; they are {', '.join(names)}.{did_you_mean(name, names)}")
        guarded: dict[str, Any] = {name: partial(checked_call, name, stage) for name, stage in rules.stages.items()}
        return cls(**guarded)
