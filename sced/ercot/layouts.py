"""The columns of ERCOT's reports, under every name they have had. Readers and writers share this one table."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from sced.arrays import Texts
from sced.errors import InputError, Problems, quoted

# How ERCOT's own files write a SCED timestamp, in Central prevailing time.
TIME_FORMAT = "%m/%d/%Y %H:%M:%S"
POINT = re.compile(r"(?P<curve>.+?)(?P<part>mw|price)(?P<number>\d{1,3})")


@dataclass(frozen=True)
class Field:
    """One column, or one curve. `heading` is ERCOT's own spelling; of two names in one file, the earlier wins.

    A curve of `points` points is either one column, or the columns `HEADING-MW1`, `HEADING-Price1` and so on.
    A field of kind `unread` is only there to be written. One that is not `written` is only there to be read.
    """

    name: str
    heading: str
    aliases: tuple[str, ...] = ()
    kind: Literal["number", "text", "time", "curve", "unread"] = "number"
    required: bool = False
    points: int = 0
    written: bool = True

    @property
    def headings(self) -> list[str]:
        parts = [f"{self.heading}-{part}{n}" for n in range(1, self.points + 1) for part in ("MW", "Price")]
        return parts or [self.heading]


@dataclass(frozen=True)
class Found:
    """Where a file's fields are: each field's columns, best name first, and each curve's (MW, price) columns."""

    columns: dict[str, list[int]]
    points: dict[str, list[tuple[int, int]]]

    def __contains__(self, name: str) -> bool:
        return name in self.columns or name in self.points

    @property
    def used(self) -> list[int]:
        pairs = (pair for points in self.points.values() for pair in points)
        return [column for columns in (*self.columns.values(), *pairs) for column in columns]


@dataclass(frozen=True)
class Layout:
    """A report. A file with `least_marks` of its `marks` is one, and must have all of `together` or none."""

    name: str
    title: str
    fields: tuple[Field, ...]
    marks: tuple[str, ...]
    together: tuple[str, ...] = ()
    least_marks: int = 2

    def __getitem__(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)

    @property
    def headings(self) -> list[str]:
        """The header row, in ERCOT's order, as it last stood before co-optimization."""
        return [heading for field in self.fields if field.written for heading in field.headings]

    @cached_property
    def _by_key(self) -> dict[str, tuple[Field, int]]:
        return {
            key(name): (field, rank)
            for field in self.fields
            for rank, name in enumerate((field.heading, *field.aliases))
            if field.kind != "unread"
        }

    def field_of(self, heading: str) -> Field | None:
        point = POINT.fullmatch(key(heading))
        if point and point["curve"] in self._by_key and self._by_key[point["curve"]][0].kind == "curve":
            return self._by_key[point["curve"]][0]
        return self._by_key[key(heading)][0] if key(heading) in self._by_key else None

    def fits(self, header: Sequence[str]) -> bool:
        return len({field.name for field in map(self.field_of, header) if field} & set(self.marks)) >= self.least_marks

    def find(self, header: Sequence[str], source: str) -> Found:
        """Each field's place in a header row. Raises `InputError` for every required one that is missing."""
        problems, keys = Problems(), [key(heading) for heading in header]
        columns: dict[str, list[int]] = {}
        parts: dict[str, dict[int, dict[str, int]]] = {}
        for index, field in enumerate(map(self.field_of, header)):
            if field and keys.index(keys[index]) != index:
                problems.append(f"{source}: there are two columns named {quoted(header[index].strip())}.")
            elif field and keys[index] in self._by_key:
                columns.setdefault(field.name, []).append(index)
            elif field and (point := POINT.fullmatch(keys[index])):
                parts.setdefault(field.name, {}).setdefault(int(point["number"]), {})[point["part"]] = index
        missing = [
            f"{self[name].heading}-{part}{number}"
            for name, points in parts.items()
            for number in range(1, max(1, *points) + 1)
            for part in ("MW", "Price")
            if part.lower() not in points.get(number, {})
        ]
        present = {*columns, *parts} | ({"time"} if {"day", "hour"} <= columns.keys() else set())
        needed = self.together if present & set(self.together) else ()
        missing += [
            field.headings[0]
            for field in self.fields
            if field.name not in present and (field.required or field.name in needed)
        ]
        problems.extend(f"{source}: this {self.title} lacks the column {quoted(name)}." for name in missing)
        problems.raise_if_any()
        return Found(
            {name: sorted(found, key=lambda at: self._by_key[keys[at]][1]) for name, found in columns.items()},
            {name: [(at[n]["mw"], at[n]["price"]) for n in range(1, max(at) + 1)] for name, at in parts.items()},
        )


def service_codes(services: Iterable[str]) -> Texts:
    return np.array([SERVICE_CODES.get(name, name.upper()) for name in services], dtype=np.str_)


def key(heading: str) -> str:
    """A heading in any letter case, spacing and punctuation: `SCED Time Stamp` is `sced_timestamp`."""
    return re.sub(r"[^a-z0-9]", "", heading.lower())


def _when(time: str, flag: str) -> tuple[Field, ...]:
    flags = ("Repeat Hour Flag", "Repeated Hour", "DSTFlag")
    return (
        Field("time", time, ("sced_timestamp_utc", "sced_timestamp_local"), "time", required=True),
        Field("repeated_hour", flag, flags, "time"),
        Field("day", "Delivery Date", ("Operating Day", "Oper Day"), "time", written=False),
        Field("hour", "Delivery Hour", ("Hour Ending",), "time", written=False),
        Field("interval", "Delivery Interval", (), "time", written=False),
    )


def _unread(*headings: str) -> tuple[Field, ...]:
    return tuple(Field(heading.lower().replace(" ", "_"), heading, kind="unread") for heading in headings)


_WHO = (
    *_when("SCED Time Stamp", "Repeated Hour Flag"),
    Field("qse", "QSE", ("QSE Name",), "text"),
    Field("dme", "DME", ("DME Name",), "text"),
    Field("resource", "Resource Name", (), "text", required=True),
)
_STATUS = Field("status", "Telemetered Resource Status", (), "text", required=True)
_RAMPS = (Field("ramp_up", "Ramp Rate Up", written=False), Field("ramp_down", "Ramp Rate Down", written=False))
# ERCOT's codes for what is awarded under co-optimization. RRS has three kinds.
PRODUCT_CODES = {
    "REGUP": "reg_up",
    "REGDN": "reg_down",
    "RRSPFR": "rrs",
    "RRSUFR": "rrs",
    "RRSFFR": "ffr",
    "ECRS": "ecrs",
    "NSPIN": "non_spin",
}
SERVICE_CODES = {"reg_up": "REGUP", "reg_down": "REGDN", "rrs": "RRS", "ecrs": "ECRS", "non_spin": "NSPIN"}
SERVICE_ADDERS = {"reg_up": "RUS", "reg_down": "RDS", "rrs": "RRS", "ecrs": "ECRS", "non_spin": "NSS"}
_COOPTIMIZED = tuple(
    Field(f"{name}_{code}", f"AS {word} {code}", written=False)
    for name, word in (("capability", "Capability"), ("award", "Awards"))
    for code in PRODUCT_CODES
)

GENERATORS = Layout(
    "generators",
    "generation disclosure",
    (
        *_WHO,
        Field("type", "Resource Type", (), "text", required=True),
        Field("step_1_curve", "SCED1 Curve", ("SCED1 Offer Curve",), "curve", points=35),
        Field("step_2_curve", "SCED2 Curve", ("SCED2 Offer Curve",), "curve", points=35),
        Field("output_schedule", "Output Schedule", required=True),
        Field("hsl", "HSL", required=True),
        Field("hasl", "HASL"),
        Field("hdl", "HDL", required=True),
        Field("lsl", "LSL", required=True),
        Field("lasl", "LASL"),
        Field("ldl", "LDL", required=True),
        _STATUS,
        Field("base_point", "Base Point", required=True),
        Field("output_mw", "Telemetered Net Output", required=True),
        Field("reg_up", "Ancillary Service REGUP", ("AS Responsibility for RegUp",)),
        Field("reg_down", "Ancillary Service REGDN", ("AS Responsibility for RegDown",)),
        Field("rrs", "Ancillary Service RRS", ("AS Responsibility for RRS",)),
        Field("rrs_ffr", "Ancillary Service RRSFFR", ("AS Responsibility for RRSFFR",)),
        Field("non_spin", "Ancillary Service NSRS", ("AS Responsibility for NonSpin",)),
        Field("ecrs", "Ancillary Service ECRS", ("AS Responsibility for ECRS",)),
        *_unread("Bid_Type", "Start Up Cold Offer", "Start Up Hot Offer", "Start Up Inter Offer", "Min Gen Cost"),
        Field("offer", "Submitted TPO", ("SCED TPO Offer Curve",), "curve", required=True, points=10),
        *_unread("Proxy Extension"),
        *_RAMPS,
        *_COOPTIMIZED,
        Field("soc_mwh", "State of Charge", written=False),
        Field("min_soc_mwh", "Minimum SOC", written=False),
        Field("max_soc_mwh", "Maximum SOC", written=False),
    ),
    marks=("hsl", "output_schedule", "output_mw", "offer", "step_1_curve"),
    together=("hasl", "lasl", "reg_up", "reg_down", "rrs", "non_spin"),
)
LOAD_RESOURCES = Layout(
    "load_resources",
    "Load Resource disclosure",
    (
        *_WHO,
        _STATUS,
        Field("mpc", "Max Power Consumption", required=True),
        Field("lpc", "Low Power Consumption", required=True),
        Field("consumption_mw", "Real Power Consumption", required=True),
        Field("rrs", "AS Responsibility for RRS"),
        Field("rrs_ffr", "AS Responsibility for RRSFFR"),
        Field("non_spin", "AS Responsibility for NonSpin"),
        Field("reg_up", "AS Responsibility for RegUp"),
        Field("reg_down", "AS Responsibility for RegDown"),
        Field("ecrs", "AS Responsibility for ECRS"),
        Field("bid", "SCED Bid to Buy Curve", ("SCED Bid Curve",), "curve", points=10),
        *(Field(limit.lower(), limit) for limit in ("HASL", "HDL", "LASL", "LDL")),
        Field("base_point", "Base Point"),
        *_RAMPS,
        *_COOPTIMIZED,
    ),
    marks=("mpc", "lpc", "consumption_mw"),
    together=("reg_up", "reg_down", "rrs", "non_spin"),
)
ADDERS = Layout(
    "adders",
    "adders report",
    (
        *_unread("BatchID"),
        *_when("SCEDTimestamp", "RepeatedHourFlag"),
        # The yearly workbook spells it Lamda.
        Field(
            "system_lambda",
            "SystemLambda",
            ("UncappedSystemLambda", "CappedSystemLambda", "System Lamda"),
            required=True,
        ),
        *(Field(name.lower(), name) for name in ("PRC", "RTORPA", "RTOFFPA", "RTOLCAP", "RTOFFCAP")),
        *_unread("RTOLHSL", "RTBP", "RTCLRCAP", "RTCLRREG", "RTCLRBP", "RTCLRLSL", "RTCLRNS", "RTNCLRRRS"),
        *_unread("RTOLNSRS", "RTCST30HSL", "RTOFFNSHSL"),
        Field("rtordpa", "RTORDPA", ("RTRDPA",)),
        *_unread("RTRRUC", "RTRRMR", "RTDNCLR", "RTDERS", "RTDCTIEIMPORT", "RTDCTIEEXPORT"),
        *_unread("RTBLTIMPORT", "RTBLTEXPORT", "RTOLLSL"),
        *(Field(f"{name}_adder", f"RTRDPA{code}", written=False) for name, code in SERVICE_ADDERS.items()),
    ),
    marks=("time", "system_lambda", "rtorpa", "rtoffpa", "rtolcap", "rtordpa"),
    together=("rtorpa", "rtoffpa", "rtolcap", "rtoffcap"),
)
# In these two a Settlement Point stands where the others have a resource. ERCOT's projected and day-ahead prices have
# some of the same columns, so all the marks are needed.
LMPS = Layout(
    "lmps",
    "LMP report",
    (
        *_when("SCEDTimestamp", "RepeatedHourFlag"),
        Field("resource", "SettlementPoint", ("Settlement Point Name",), "text", required=True),
        Field("price", "LMP", required=True),
    ),
    marks=("time", "resource", "price"),
    least_marks=3,
)
SETTLEMENT_PRICES = Layout(
    "settlement_point_prices",
    "Settlement Point Price report",
    (
        Field("day", "DeliveryDate", ("Operating Day", "Oper Day"), "time", required=True),
        Field("hour", "DeliveryHour", ("Hour Ending",), "time", required=True),
        Field("interval", "DeliveryInterval", (), "time", required=True),
        Field("resource", "SettlementPointName", ("Settlement Point",), "text", required=True),
        Field("type", "SettlementPointType", (), "text"),
        Field("price", "SettlementPointPrice", required=True),
        Field("repeated_hour", "DSTFlag", ("Repeated Hour Flag", "Repeat Hour Flag"), "time"),
    ),
    marks=("interval", "price"),
)
MCPCS = Layout(
    "mcpcs",
    "MCPC report",
    (
        *_when("SCEDTimestamp", "RepeatedHourFlag"),
        Field("resource", "ASType", (), "text", required=True),
        Field("price", "MCPC", ("CappedMCPC",), required=True),
    ),
    marks=("time", "resource", "price"),
    least_marks=3,
)
LAYOUTS = (GENERATORS, LOAD_RESOURCES, ADDERS, LMPS, SETTLEMENT_PRICES, MCPCS)


class OtherKindError(InputError):
    """A file that is none of these reports. ERCOT's archives hold many, which are passed over."""

    def __init__(self, source: str, why: str = "its header is that of none of the reports that replay reads") -> None:
        super().__init__(
            f"{source}: {why}. Give ERCOT's 60-day SCED disclosure of Generation or Load Resources, or its real-time "
            "adders, LMP, MCPC or Settlement Point Price report, as CSV, ZIP or .xlsx."
        )
