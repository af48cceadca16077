"""Under co-optimization QSEs place no reserves. They offer them, and each SCED run awards them afresh."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from sced.case.building import read_table
from sced.case.commitment_schema import AsOffers
from sced.case.model import Case
from sced.case.services import RESPONSIBILITIES
from sced.participants.roles import Roles
from sced.realtime.cooptimized.plan import traded_services
from sced.results.result import records
from sced.rules.rulebook import Rulebook

Offer = tuple[str, str, float, float, bool | None]


def standing_offers(case: Case, roles: Roles, rules: Rulebook) -> AsOffers:
    """The case's `as_offers`, and the QSEs' for each resource that has none there.

    They leave out the energy that a unit gives up, which SCED adds by itself.
    """
    theirs = set(case.as_offers.resource.tolist())
    rows: list[dict[str, Any]] = [
        {"resource": name, "service": service, "mw": round(mw, 1), "price": round(price, 3), "off_line": off_line}
        for name, service, mw, price, off_line in _offers(case, roles, rules)
        if name not in theirs and round(mw, 1) > 0
    ]
    table = read_table("as_offers", [*records(case.as_offers.to_columns()), *rows], case.name)
    assert isinstance(table, AsOffers)
    return table


def _offers(case: Case, roles: Roles, rules: Rulebook) -> Iterator[Offer]:
    units, loads, behaviour = case.resources, case.load_resources, rules.participants
    for service in traded_services(rules):
        # A service that the parameters do not name is offered as Non-Spin is, and by any unit that is off.
        like = service if service in RESPONSIBILITIES else "non_spin"
        for unit in np.flatnonzero(roles.fuelled | (roles.kinds == "hydro") | roles.storage).tolist():
            name, hsl, spread = str(units.resource[unit]), float(units.hsl[unit]), 0.5 + float(roles.temperament[unit])
            if roles.storage[unit]:
                yield name, service, hsl, behaviour.storage_service_offer[like] * spread, None
                continue
            price, at_call = (
                behaviour.unit_service_offer[like] * spread,
                roles.quick_start[unit] and like in ("ecrs", "non_spin"),
            )
            yield name, service, hsl * (1 if at_call else behaviour.unit_service_share[like]), price, False
            if like != service or (service == "non_spin" and roles.standby[unit]):
                yield name, service, hsl, price, True
    for service, owed_mw in zip(RESPONSIBILITIES, loads.responsibility_mw.tolist(), strict=True):
        yield from ((name, service, mw, 0.0, None) for name, mw in zip(loads.resource.tolist(), owed_mw, strict=True))
