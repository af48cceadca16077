"""The `[expected]` table, in which a case states its answers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sced.errors import InputError, quoted

DEFAULT_TOLERANCE = 0.01
OPTIONS = ("tolerance", "command")
# The commands whose tables a case may state.
COMMANDS = ("run", "simulate", "ruc", "dam", "zonal")


def check_shape(expected: Any) -> None:
    """Whether its tables and ids exist is known only once the case has run."""
    if not isinstance(expected, Mapping):
        raise InputError("expected must be a table.")
    tolerance = expected.get("tolerance", DEFAULT_TOLERANCE)
    if type(tolerance) not in (int, float) or not 0 <= tolerance < 1e12:
        raise InputError(f"expected.tolerance must be a number of at least 0, not {quoted(tolerance)}.")
    if str(expected.get("command", "run")) not in COMMANDS:
        raise InputError(f"expected.command must be one of {', '.join(COMMANDS)}.")
    for name, stated in expected.items():
        if name not in OPTIONS and not isinstance(stated, Mapping):
            raise InputError(f"expected.{name} must be a table, such as buses.CITY = {{ lmp = 60 }}.")
