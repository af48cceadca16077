"""The runs of a study, and which of them can share a dispatch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sced.arrays import Columns
from sced.errors import InputError
from sced.rules.catalogue import ADDERS, SETTLEMENT
from sced.study.shared_dispatch import effects
from sced.study.trial import Side, Trial

# Under other values of these, the baseline's offers and plans would have no meaning.
SAME_WHEN_STATIC = ("rtc.enabled", "simulation.dam", "simulation.interval_minutes", "participants.enabled")
# How the participants of a study behave.
ADAPTIVE, STATIC, FIXED = "adaptive", "static", "fixed"


@dataclass(frozen=True)
class Run:
    """A side, whose participants act as they do in `held` if that is given.

    Its outcome has the table `totals` alone, unless it `keeps_tables`. An `explained` one splits RTORDPA by cause.
    """

    side: Side
    held: Side | None = None
    keeps_tables: bool = False
    explained: bool = False


@dataclass(frozen=True)
class Outcome:
    tables: dict[str, Columns]
    warnings: tuple[str, ...]


def behaviour(sides: Sequence[Side], *, static: bool) -> str:
    """`FIXED` if there are no participants, so that the case's own offers and statuses hold."""
    if not any(side.case.has_participants(side.rules) for side in sides):
        return FIXED
    return STATIC if static else ADAPTIVE


def behaviour_notices(sides: Sequence[Side], trial: Trial, *, static: bool) -> Iterator[str]:
    """A change to which adaptive participants are blind, although real ones would answer it."""
    if behaviour(sides, static=static) != ADAPTIVE:
        return
    if any(
        len({side.rules.on(day).ordc.floors for side in sides if not side.rules.on(day).rtc.enabled}) > 1
        for day in trial.days_of_rules(sides[0])
    ):
        yield "Participants do not foresee the floors in ordc.floors, so the effect of changing those is a static one."


def held_at(baseline: Side, side: Side, trial: Trial) -> Side | None:
    """The baseline, if there are participants to hold at it. Raises `InputError` if their conduct cannot be copied."""
    if behaviour((baseline, side), static=True) == FIXED:
        return None
    copies = "--static copies the baseline's offers and plans"
    for day in trial.days_of_rules(baseline):
        for key in SAME_WHEN_STATIC:
            if baseline.rules.on(day).values[key] != side.rules.on(day).values[key]:
                raise InputError(f"{copies}, which do not fit a market with another {key}. Leave --static out.")
    first, second = (each.case for each in (baseline, side))
    if first.resources.ids.tolist() != second.resources.ids.tolist() or not (len(first.series) and len(second.series)):
        raise InputError(f"{copies}, so both cases need a series and the same generators. Leave --static out.")
    # A simulation first runs its day up to the start, and the two must do that in step.
    if first.series.seconds[0] != second.series.seconds[0]:
        raise InputError(f"{copies}, so both cases' series must begin at the same time. Leave --static out.")
    return baseline


def leader_of(run: Run, trial: Trial) -> Run:
    """The simplest run that has this one's dispatch: the baseline itself, if holding participants at it is enough."""
    if run.held and _same_dispatch(run.side, run.held, trial, answered=False):
        return Run(run.held)
    return Run(run.side, run.held)


def sharing(runs: Sequence[Run], trial: Trial) -> list[tuple[Run, list[int]]]:
    """Each dispatch that is needed, and the places of the runs that it serves."""
    groups: list[tuple[Run, list[int]]] = []
    for index, run in enumerate(runs):
        own = leader_of(run, trial)
        answered = own.held is None and own.side.case.has_participants(own.side.rules)
        for leader, members in groups:
            if leader.held == own.held and _same_dispatch(leader.side, own.side, trial, answered=answered):
                members.append(index)
                break
        else:
            groups.append((own, [index]))
    return groups


def _same_dispatch(first: Side, second: Side, trial: Trial, *, answered: bool) -> bool:
    """If a change of the adders is `answered`, participants plan for it, and so it moves the dispatch."""
    if first.case is not second.case or (first.multipliers, first.outages) != (second.multipliers, second.outages):
        return False
    # The caller's own operators may answer any price.
    if trial.operators or first.rules.zonal.enabled:
        return first.rules == second.rules
    harmless = {SETTLEMENT} if answered else {SETTLEMENT, ADDERS}
    return effects(first.rules, second.rules, trial.days_of_rules(first)) <= harmless
