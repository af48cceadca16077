"""The Ancillary Services, as one axis. Arrays over services have a row for each, in this order."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from sced.arrays import Flags


class Service(NamedTuple):
    """`name` is its column in a case's tables, and `title` what ERCOT calls it.

    An `upward` service calls for more output or less load. One `held_from_sced` narrows a generator's HASL or LASL.
    `kind` says whether it follows the load from second to second, answers a contingency, or replaces lost capacity.
    """

    name: str
    title: str
    kind: Literal["regulation", "responsive", "replacement"]
    upward: bool
    held_from_sced: bool
    bought_day_ahead: bool


AXIS = (
    Service("reg_up", "Reg-Up", "regulation", upward=True, held_from_sced=True, bought_day_ahead=True),
    Service("reg_down", "Reg-Down", "regulation", upward=False, held_from_sced=True, bought_day_ahead=True),
    Service("rrs", "RRS", "responsive", upward=True, held_from_sced=True, bought_day_ahead=True),
    Service("non_spin", "Non-Spin", "replacement", upward=True, held_from_sced=False, bought_day_ahead=True),
    Service("ecrs", "ECRS", "responsive", upward=True, held_from_sced=True, bought_day_ahead=False),
)
RESPONSIBILITIES = tuple(service.name for service in AXIS)
SERVICES = tuple(service.name for service in AXIS if service.bought_day_ahead)


class Product(NamedTuple):
    """What may be offered under co-optimization, and the `service` toward which it counts."""

    name: str
    title: str
    service: str


# In the order in which 4.4.12(7)(b) deals out the demand curves.
PRODUCTS = (
    Product("reg_up", "Reg-Up", "reg_up"),
    Product("reg_down", "Reg-Down", "reg_down"),
    Product("rrs", "RRS", "rrs"),
    Product("ffr", "FFR", "rrs"),
    Product("ecrs", "ECRS", "ecrs"),
    Product("non_spin", "Non-Spin", "non_spin"),
    Product("drrs", "DRRS", "drrs"),
)
PRODUCT_NAMES = tuple(product.name for product in PRODUCTS)
TRADED_SERVICES = tuple(dict.fromkeys(product.service for product in PRODUCTS))
SERVICE_TITLES = {product.name: product.title for product in PRODUCTS}

UPWARD = np.array([service.upward for service in AXIS])
DOWNWARD = ~UPWARD
ECRS = RESPONSIBILITIES.index("ecrs")
HELD_ABOVE_HASL = UPWARD & [service.held_from_sced for service in AXIS]
REGULATION = np.array([service.kind == "regulation" for service in AXIS])
RESPONSIVE = np.array([service.kind == "responsive" for service in AXIS])
REGULATION_UP, REGULATION_DOWN = REGULATION & UPWARD, REGULATION & DOWNWARD


def named(services: Flags) -> list[str]:
    """The names of some of the services."""
    return [name for name, chosen in zip(RESPONSIBILITIES, services, strict=True) if chosen]
