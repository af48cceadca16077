"""What we rebuilt against what ERCOT published, added up over the runs, with the worst misses by name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

import curves
from curves import Curves
from sced.arrays import Columns, Flags, Floats, Texts, from_rows
from sced.ercot.replay.fleet import DisclosedFleet
from sced.realtime.cooptimized.submissions import dispatch_limits
from sced.realtime.interval import Interval
from sced.realtime.limits import resource_limits
from sced.realtime.offers import submitted_offers
from sced.realtime.tables import resource_names
from sced.rules.rulebook import Rulebook

MOST_MISSES = 50
# HSL, LSL, Output Schedules and responsibilities are published to 0.1 MW, so a curve's corner may be this far off.
CURVE_MW = 0.1
NOISE = 1e-6


class Check(NamedTuple):
    title: str
    tolerance: float
    unit: str
    needs: str


CHECKS = {
    "step_1_curve": Check("Step 1 curves", 0.02, "$/MWh", "the SCED1 curves of on-line units"),
    "step_2_curve": Check(
        "Step 2 curves", 0.02, "$/MWh", "the SCED2 curves of on-line units, and a dispatch on rebuilt ones"
    ),
    "hasl": Check("HASL", 0.2, "MW", "a disclosure from before co-optimization"),
    "lasl": Check("LASL", 0.2, "MW", "a disclosure from before co-optimization"),
    "hdl": Check("HDL", 0.2, "MW", "ramp rates, published since co-optimization"),
    "ldl": Check("LDL", 0.2, "MW", "ramp rates, published since co-optimization"),
    "base_point": Check("Base Points", 1.0, "MW", "the generation disclosure"),
    "load_base_point": Check(
        "Loads' Base Points", 1.0, "MW", "the generation and Load Resource disclosures, with bids"
    ),
    "system_lambda": Check("System Lambda", 1.0, "$/MWh", "the generation disclosure and the adders report"),
    "rtorpa": Check("RTORPA", 0.01, "$/MWh", "an adders report from before co-optimization"),
    "rtoffpa": Check("RTOFFPA", 0.01, "$/MWh", "an adders report from before co-optimization"),
    "rtordpa": Check(
        "RTORDPA", 0.01, "$/MWh", "the disclosure and the adders report, and an ONRUC unit or the deployments"
    ),
    "settlement_point_price": Check(
        "15-minute prices", 0.01, "$/MWh", "the LMP, adders and Settlement Point Price reports of the same intervals"
    ),
    "award": Check("Awards", 0.2, "MW", "a disclosure since co-optimization that has awards"),
    "mcpc": Check("MCPCs", 1.0, "$/MWh", "the disclosure and the MCPC report, since co-optimization"),
    "service_adder": Check("Services' adders", 0.01, "$/MWh", "what RTORDPA needs, since co-optimization"),
}
CAVEATS = (
    "ERCOT's grid is not public, so this is one bus: it cannot show congestion, LMPs that differ from lambda, or the "
    "mitigation that follows from constraints. Units behind a constraint will not match ERCOT's Base Points.",
    "GTBD is the sum of ERCOT's Base Points, which hides any shortfall: where ERCOT ran short, its lambda holds a "
    "penalty that ours does not.",
)
AWARDS_CAVEAT = (
    "The files have no Ancillary Service Offers, so each resource offers its published award for nothing. An award "
    "agrees if our limits allow it, and our MCPC is only the energy given up, which is a floor under ERCOT's. Nor do "
    "they have the demand curves, so a pricing run that is short of a service pays VOLL for it."
)


class Miss(NamedTuple):
    size: float
    seconds: float
    resource: str
    ours: float
    published: float
    note: str


@dataclass
class Tally:
    """`misses` holds the worst of each resource, or of each run for a price."""

    compared: int = 0
    within: int = 0
    total_miss: float = 0.0
    worst_miss: float = np.nan
    misses: dict[str | float, Miss] = field(default_factory=dict)


class Scorecard:
    def __init__(self) -> None:
        self._tallies = {name: Tally() for name in CHECKS}

    def add_run(self, fleet: DisclosedFleet, interval: Interval, rules: Rulebook, *, own_curves: bool) -> None:
        """`rules` are those for our own curves and limits, which are rebuilt here without any published one."""
        units, rows = fleet.resources, fleet.generator_rows
        names, count = resource_names(interval), len(units)
        seconds = np.full(len(names), interval.case.time.timestamp())

        movable = units.online & (units.hsl > units.lsl)
        if own_curves:
            stages = {"step_1_curve": interval.offers.curves, "step_2_curve": interval.sced.mitigated_offers}
        else:
            stages = {
                "step_1_curve": curves.proxy_offers(submitted_offers(units, rules.offers, []), rules.offers).curves
            }
        for check, ours in stages.items():
            if (both := movable & rows[check].present).any():
                mw, *prices = furthest_apart(ours[both], rows[check][both], units.lsl[both], units.hsl[both])
                self.add(check, seconds, names[:count][both], prices[0], prices[1], _place_note(mw))

        limits = (
            dispatch_limits(units, fleet.loads, rules)
            if rules.rtc.enabled
            else resource_limits(units, fleet.loads, rules.limits)
        )
        active = np.concatenate([units.online, fleet.loads.dispatchable])
        ramps = active & ~np.isnan(fleet.published("ramp_up") + fleet.published("ramp_down"))
        for check, known in (("hasl", active), ("lasl", active), ("hdl", ramps), ("ldl", ramps)):
            self.add(check, seconds, names, np.where(known, getattr(limits, check), np.nan), fleet.published(check))

        published, is_load = fleet.published("base_point"), np.arange(len(names)) >= count
        note = _base_point_note(interval, published)
        self.add("base_point", seconds, names, np.where(is_load, np.nan, interval.base_point), published, note)
        self.add("load_base_point", seconds, names, np.where(is_load & active, interval.base_point, np.nan), published)

    def add(
        self,
        check: str,
        seconds: Floats,
        names: Texts | None,
        ours: Floats,
        published: Floats,
        note: Callable[[int], str] = lambda row: "",
    ) -> None:
        """Compare wherever both are known."""
        tally, size = self._tallies[check], np.abs(ours - published)
        known, missed = ~np.isnan(size), np.flatnonzero(size > CHECKS[check].tolerance + NOISE)
        tally.compared += int(known.sum())
        tally.within += int(known.sum()) - len(missed)
        tally.total_miss += float(size[known].sum())
        tally.worst_miss = float(np.fmax.reduce(size, initial=tally.worst_miss))
        for row in missed[np.argsort(-size[missed], kind="stable")[:MOST_MISSES]].tolist():
            name = "" if names is None else str(names[row])
            if (earlier := tally.misses.get(name or seconds[row])) is None or size[row] > earlier.size:
                tally.misses[name or seconds[row]] = Miss(
                    size[row], seconds[row], name, ours[row], published[row], note(row)
                )

    def summary(self) -> Columns:
        """A row for each check. One that the files do not allow says what it needs."""
        rows = []
        for name, check in CHECKS.items():
            tally = self._tallies[name]
            share, mean = (total / (tally.compared or np.nan) for total in (tally.within, tally.total_miss))
            needs = "" if tally.compared else check.needs
            rows.append(
                (name, tally.compared, tally.within, share, check.tolerance, check.unit, mean, tally.worst_miss, needs)
            )
        counts = {"check": str, "compared": np.int64, "within": np.int64, "share_within": float}
        return from_rows(rows, **counts, tolerance=float, unit=str, mean_miss=float, worst_miss=float, needs=str)

    def misses(self) -> Columns:
        """The worst of each check, worst first."""
        rows = [
            (int(miss.seconds), name, miss.resource, miss.ours, miss.published, miss.ours - miss.published, miss.note)
            for name, tally in self._tallies.items()
            for miss in sorted(tally.misses.values(), key=lambda miss: (-miss.size, miss.resource))[:MOST_MISSES]
        ]
        return from_rows(
            rows, time="datetime64[s]", check=str, resource=str, ours=float, published=float, miss=float, note=str
        )


def furthest_apart(ours: Curves, theirs: Curves, lsl: Floats, hsl: Floats) -> tuple[Floats, Floats, Floats]:
    """Where two curves differ most from LSL to HSL, once either may slide by `CURVE_MW`: the MW, and each one's price.

    The gap between straight lines is widest at a corner, so each curve's corners are held against the other curve.
    """

    def corners(curve: Curves, other: Curves) -> tuple[Floats, Floats, Floats]:
        inside, slack = curve.between(lsl, hsl), CURVE_MW + NOISE
        nearest = np.clip(inside.price, other.price_at(inside.mw - slack, "left"), other.price_at(inside.mw + slack))
        return inside.mw, inside.price, nearest

    (our_mw, our_price, their_nearest), (their_mw, their_price, our_nearest) = (
        corners(ours, theirs),
        corners(theirs, ours),
    )
    mw, own, other = map(np.hstack, ((our_mw, their_mw), (our_price, our_nearest), (their_nearest, their_price)))
    widest = np.arange(len(mw)), np.abs(own - other).argmax(axis=1)
    return mw[widest], own[widest], other[widest]


def _place_note(mw: Floats) -> Callable[[int], str]:
    return lambda row: f"at {mw[row]:,.1f} MW"


def _base_point_note(interval: Interval, published: Floats) -> Callable[[int], str]:
    """The LMP that would have sent a unit to ERCOT's Base Point, which shows congestion for what it is."""
    offers, limits = interval.sced.mitigated_offers, interval.limits
    mw = published[: len(offers)]
    online: Flags = interval.case.resources.online

    def note(row: int) -> str:
        low, high = limits.ldl[row], limits.hdl[row]
        if not online[row]:
            return "its status is off-line"
        if not low - CURVE_MW <= mw[row] <= high + CURVE_MW:
            return "ERCOT's is outside the limits"
        curve, at = offers[row : row + 1], mw[row : row + 1]
        below, above = (
            f"${price[0]:,.2f}".replace("$-", "-$")
            for price in (curve.price_at(at - NOISE), curve.price_at(at + NOISE))
        )
        if mw[row] <= low + NOISE or mw[row] >= high - NOISE:
            return f"fits an LMP of {above} or less" if mw[row] <= low + NOISE else f"fits an LMP of {below} or more"
        return f"fits an LMP of {below}" + ("" if above == below else f" to {above}")

    return note
