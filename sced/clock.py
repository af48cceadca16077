"""Central prevailing time, with its 23- and 25-hour days.

A time is a `datetime` with the fixed offset then in force, so that adding and comparing are in real time even across
a change of the clocks. Tables hold times as seconds since 1970.
"""

from __future__ import annotations

from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

from sced.errors import InputError

CENTRAL = ZoneInfo("America/Chicago")
HOUR = 3600
TIME_PATTERN = "%Y-%m-%d %H:%M"


def central(time: datetime, repeated_hour: bool = False) -> datetime:
    """The same moment in Central time. A time with no offset is Central; `repeated_hour` picks the second 01:30."""
    if time.tzinfo is not None:
        return from_seconds(time.timestamp())
    local = from_seconds(time.replace(tzinfo=CENTRAL, fold=int(repeated_hour)).timestamp())
    if local.replace(tzinfo=None) != time:
        raise InputError(f"{time:%Y-%m-%d %H:%M} does not exist in Central time: the clocks skip that hour.")
    return local


def from_seconds(seconds: float) -> datetime:
    """The Central time at so many seconds since 1970."""
    local = datetime.fromtimestamp(seconds, CENTRAL)
    offset = local.utcoffset()
    return local.replace(tzinfo=timezone(offset) if offset else UTC, fold=0)


def in_repeated_hour(time: datetime) -> bool:
    """ERCOT's repeated-hour flag: whether this is the second pass through the hour that the clocks repeat."""
    return bool(datetime.fromtimestamp(time.timestamp(), CENTRAL).fold)


def time_text(seconds: float) -> str:
    """A time as a message gives it."""
    return from_seconds(seconds).strftime(TIME_PATTERN)


def operating_day(seconds: float) -> date:
    """The Operating Day of a moment: its date in Central time."""
    return from_seconds(seconds).date()


def midnight(day: date, days_later: int = 0) -> float:
    """When a day begins, in seconds since 1970."""
    return central(datetime.combine(day + timedelta(days_later), datetime.min.time())).timestamp()
