"""Where an interval's answer rests on a choice of ours, because the Protocols leave the matter open."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sced.dispatch.problem import SAME_MW, SAME_PRICE
from sced.realtime.interval import MARGINAL_MW, Interval
from sced.views.explain.parts import binding, constraint_names
from sced.views.page import Section
from sced.views.words import joined


def our_choices(interval: Interval) -> list[Section]:
    """One section with each choice that bears on this interval; none if no choice does."""
    said = [*_competitiveness(interval), *_overloads(interval), *_ties(interval)]
    lead = "The Protocols leave these open, so each is our choice, and ERCOT's own software may differ."
    return [Section("What rests on our choice", [lead, *said])] if said else []


def _competitiveness(interval: Interval) -> Iterator[str]:
    findings, rules = interval.sced.findings, interval.rules
    if not rules.mitigation.enabled or not (findings.tested.any() or findings.mitigates.any()):
        return
    yield (
        "Which constraints are active: ERCOT's operators decide that. We take each branch's base case and worst "
        f"contingency, and each interface, once step 1 loads it to {rules.competitiveness.active_loading:.0%}."
    )
    yield (
        "How a pivotal owner is found: we take away its capacity on the import side, serve GTBD from the rest in order "
        "of rising shift factor, and see whether the constraint is still overloaded."
    )


def _overloads(interval: Interval) -> Iterator[str]:
    if not (names := [row["constraint"] for row in binding(interval) if row["contingency"] and row["violation_mw"]]):
        return
    if interval.rules.transmission.shared_cap:
        yield (
            f"The shared cap: the overload of {joined(names, 3)} is priced once, for the branch's worst contingency, "
            "however many others overload it too (transmission.shared_cap)."
        )
    else:
        yield "No shared cap: an overload is priced again for each contingency (transmission.shared_cap is false)."


def _ties(interval: Interval) -> Iterator[str]:
    final = interval.sced.final
    stack, solution = final.problem.supply.stack, final.solution
    price = np.append((final.lmp - final.given_up)[stack.units], solution.system_lambda)[stack.owner]
    tied = np.unique(stack.owner[(stack.rise == 0) & (np.abs(price - stack.price) <= SAME_PRICE) & ~stack.is_penalty])
    tied_prices = final.lmp[stack.units[tied]].round(4)
    if len(np.unique(tied_prices)) < len(tied_prices):
        yield "Tied offers: flat offers at one price share the MW in proportion to width, where the grid allows."

    if final.problem.supply.services is not None and final.problem.supply.services.demand.services:
        yield (
            "Tied services: offers at one price share the MW in proportion to width, and reserve is bought where its "
            "demand curve just equals its cost. If several prices fit, we take the highest System Lambda, and at it "
            "the least MCPCs and shadow prices."
        )
        return
    # Each price that is not at a cap needs a marginal resource, or the balance penalty, to fix it.
    open_keys = final.keys[(final.slack_mw <= SAME_MW) & (final.excess_mw <= SAME_MW)]
    virtual_mw, most_virtual_mw = solution.output_mw[-1], final.problem.supply.high_mw[-1]
    setters = int(interval.marginal.sum()) + (MARGINAL_MW < virtual_mw < most_virtual_mw - MARGINAL_MW)
    if setters + bool(solution.under_generation_mw or solution.over_generation_mw) <= len(open_keys):
        shadow_prices = f", and at it the least shadow prices on {joined(constraint_names(interval, open_keys), 3)}"
        yield (
            "Tied prices: more than one set of prices may fit this dispatch. We take the highest System Lambda, which "
            f"is the cost of the next MW{shadow_prices * bool(len(open_keys))}."
        )
