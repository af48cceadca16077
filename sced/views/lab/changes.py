"""What the lab's controls do to a case and its rules."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from sced.case.model import Case, stating_rules
from sced.case.schema import GIVEN_LIMITS
from sced.errors import InputError, quoted
from sced.files.cells import is_blank, parse_number
from sced.results.result import records
from sced.rules.rulebook import Rulebook, load_rules
from sced.rules.sources import built_in
from sced.study.variants import scaled
from sced.views.explain.subjects import row_of

# The most that the load or the wind may be multiplied by.
MOST_MULTIPLE = 10
# The file and row that lead a message, which mean nothing at a field.
PLACE = re.compile(r"^.*?, row \d+ \(.*?\): ")


@dataclass(frozen=True)
class Changes:
    """Each field is a control, and holds what was typed there. A blank one changes nothing."""

    load: object = None
    wind: object = None
    limits: Mapping[str, object] = field(default_factory=dict)
    tripped: Sequence[str] = ()
    offers: Mapping[str, object] = field(default_factory=dict)
    committed: Sequence[str] = ()
    load_resources: object = None
    ers: object = None
    edition: str | None = None
    added: Sequence[str] = ()
    removed: Sequence[str] = ()

    def applied(self, case: Case) -> tuple[Case, dict[str, str]]:
        """The case with every good change made, and a message for each field that is left out as bad."""
        faults = {}
        for name, change in _CHANGES.items():
            value = getattr(self, name)
            if not (is_blank(value) or (isinstance(value, Mapping | list | tuple) and not value)):
                try:
                    case = change(case, value)
                except InputError as error:
                    fault = error.problems[0]
                    faults[name] = fault[:1].upper() + fault[1:] if name not in ("limits", "offers") else fault
        return case, faults


@cache
def editions() -> list[str]:
    """Those under which SCED runs."""
    return [name for name in built_in("editions") if not load_rules(name).zonal.enabled]


def standing_alone(case: Case) -> Case:
    """The case with its rules written into it, and no answers from before the changes."""
    description = f"{case.name}, as changed in the lab."
    return dataclasses.replace(stating_rules(case, case.rulebook), expected={}, description=description)


def _amount(typed: object, most: float = np.inf, unit: str = "MW") -> float:
    amount = parse_number(typed)
    if amount < 0:
        raise InputError(f"{quoted(typed)} is below 0.")
    if amount > most:
        raise InputError(f"{quoted(typed)} is too much; the most is {most:,.0f} {unit}.")
    return amount


def _with_load(case: Case, total_mw: float) -> Case:
    """Every bus keeps its share."""
    load_mw = case.buses.load_mw
    shares = load_mw / load_mw.sum() if load_mw.sum() > 0 else np.full(len(load_mw), 1 / len(load_mw))
    return dataclasses.replace(case, buses=case.buses.with_columns(load_mw=shares * total_mw))


def _load(case: Case, typed: object) -> Case:
    now_mw = float(case.buses.load_mw.sum())
    total_mw = _amount(typed, MOST_MULTIPLE * max(now_mw, float(case.resources.hsl.sum())))
    return case if total_mw == round(now_mw, 2) else _with_load(case, total_mw)


def _wind(case: Case, typed: object) -> Case:
    return scaled(case, {"wind_multiplier": _amount(typed, 100 * MOST_MULTIPLE, "percent") / 100})


def _limits(case: Case, typed: Mapping[str, object]) -> Case:
    """A branch's emergency limit keeps its ratio to the normal one."""
    for name, text in typed.items():
        try:
            limit_mw = _amount(text)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if (rows := case.interfaces.interface == name).any():
            interfaces = case.interfaces.with_columns(limit_mw=np.where(rows, limit_mw, case.interfaces.limit_mw))
            case = dataclasses.replace(case, interfaces=interfaces)
        else:
            row = row_of(name, case.branches.branch, "branch")
            normal, emergency = case.branches.limit_mw.copy(), case.branches.emergency_limit_mw.copy()
            emergency[row] = emergency[row] * limit_mw / normal[row] if normal[row] > 0 else np.nan
            normal[row] = limit_mw
            branches = case.branches.with_columns(limit_mw=normal, emergency_limit_mw=emergency)
            case = dataclasses.replace(case, branches=branches)
    return case


def _tripped(case: Case, names: Sequence[str]) -> Case:
    in_service = case.branches.in_service.copy()
    in_service[[row_of(name, case.branches.branch, "branch") for name in names]] = False
    return dataclasses.replace(case, branches=case.branches.with_columns(in_service=in_service))


def _edited(case: Case, name: str, **cells: object) -> Case:
    """A resource changed, and checked as in any case."""
    try:
        edited = case.edit("resources", name, **cells)
    except InputError as error:
        raise InputError(f"{name}: {PLACE.sub('', error.problems[0])}") from None
    return dataclasses.replace(case, resources=edited.resources)


def _offers(case: Case, typed: Mapping[str, object]) -> Case:
    for name, text in typed.items():
        case = _edited(case, name, offer=text)
    return case


def _committed(case: Case, names: Sequence[str]) -> Case:
    """Each unit has finished starting, and stands at its LSL. A configuration takes the place of its train's last."""
    units = case.resources
    chosen = np.isin(np.arange(len(units)), [row_of(name, units.resource, "resource") for name in names])
    output_mw = np.where(chosen & ~units.online, units.lsl, units.output_mw)
    replaced = units.online & (units.train != "") & np.isin(units.train, units.train[chosen])
    status = np.select([chosen, replaced], ["ONRUC", "OFF"], units.status)
    # The limits given for a unit that was off would hold it at 0.
    limits = {name: np.where(chosen & ~units.online, np.nan, getattr(units, name)) for name in GIVEN_LIMITS}
    units = units.with_columns(status=status, output_mw=output_mw, **limits)
    case = dataclasses.replace(case, resources=units)
    return _edited(case, names[-1]) if (units.train[chosen] != "").any() else case


def _deploying(kind: str) -> Callable[[Case, object], Case]:
    def deploy(case: Case, typed: object) -> Case:
        load_mw = float(case.buses.load_mw.sum())
        if not (mw := _amount(typed, max(load_mw, 0))):
            return case
        rows = [*records(case.deployments.to_columns()), {"kind": kind, "mw": mw}]
        case = dataclasses.replace(case, deployments=case.replace(deployments=rows).deployments)
        return _with_load(case, load_mw - mw) if case.load_is_metered else case

    return deploy


def _built_in(names: Sequence[str], kind: str) -> Sequence[str]:
    """A name from the browser is never taken for a path."""
    for name in names:
        if name not in (editions() if kind == "editions" else built_in(kind)):
            raise InputError(f"{quoted(name)} is not one of the built-in {kind}.")
    return names


def _under(case: Case, rules: Rulebook) -> Case:
    if rules.zonal.enabled:
        raise InputError("SCED does not run under the zonal market's rules.")
    return dataclasses.replace(case, rulebook=rules)


_CHANGES: dict[str, Callable[..., Case]] = {
    "load": _load,
    "wind": _wind,
    "limits": _limits,
    "tripped": _tripped,
    "offers": _offers,
    "committed": _committed,
    "load_resources": _deploying("load_resource"),
    "ers": _deploying("ers"),
    "edition": lambda case, name: _under(case, case.rules_in_force(*_built_in([name], "editions"))),
    "removed": lambda case, names: _under(case, case.rulebook.without_revisions(*names)),
    "added": lambda case, names: _under(case, case.rulebook.with_revisions(*_built_in(names, "revisions"))),
}
