"""The events that a case itself brings: trips, branch outages, RUC hours and its own deployments."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sced.arrays import Flags
from sced.case.model import Case
from sced.simulation.step import Event, Operator, State


class CaseEvents(Operator):
    """Lists what differs from the last moment, and changes nothing."""

    def __init__(self) -> None:
        self._last: dict[str, Flags] = {}
        self._seen: tuple[object, object] = None, None

    def act(self, moment: Case, events: list[Event]) -> Case:
        units, rows, seconds = moment.resources, moment.deployments, moment.time.timestamp()
        if not len(rows) and self._seen[0] is units.statuses and self._seen[1] is moment.branches.in_service:
            return moment
        self._seen = units.statuses if not len(rows) else None, moment.branches.in_service
        now = {
            "out": units.statuses.among("OUT"),
            "ruc": units.statuses.among("ONRUC"),
            "open": ~moment.branches.in_service,
            "deployed": ~(rows.start > seconds) & ~(rows.recall <= seconds),
        }
        last, self._last = self._last, now | {"online": units.online}
        for name, flags in now.items():
            # Deployments may be added as a run goes on.
            before = last.get(name, flags)[: len(flags)]
            before = np.append(before, np.zeros(len(flags) - len(before), dtype=bool))
            if (changed := flags != before).any():
                events.extend(_events(moment, name, changed, flags, last["online"]))
        return moment

    def state(self) -> State:
        return {name: flags.tolist() for name, flags in self._last.items()}

    def restore(self, state: State) -> None:
        self._last = {name: np.array(flags, dtype=bool) for name, flags in state.items()}


def _events(moment: Case, name: str, changed: Flags, flags: Flags, was_online: Flags) -> Iterator[Event]:
    units, branches, rows = moment.resources, moment.branches, moment.deployments
    ids, mw, words = {
        "out": (units.ids, units.hsl, ("returned", "tripped")),
        "ruc": (units.ids, units.hsl, ("left_ruc", "ruc_committed")),
        "open": (branches.ids, branches.limit_mw, ("returned", "opened")),
        "deployed": (rows.ids, rows.mw, ("recalled", "deployed")),
    }[name]
    for row in np.flatnonzero(changed).tolist():
        if name in ("out", "ruc"):
            cause = f"its status is now {units.status[row]}"
        else:
            cause = "its in_service changed" if name == "open" else "the case's deployments say so"
        event = words[int(flags[row])]
        yield Event(
            str(ids[row]), "out" if event == "tripped" and not was_online[row] else event, cause, float(mw[row])
        )
