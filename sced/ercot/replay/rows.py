"""A block of a report as arrays, with ERCOT's padding, rounding noise and unknown codes dealt with."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats, Texts, given_or
from sced.case.codes import LOAD_STATUSES, OFFLINE_STATUSES, ONLINE_STATUSES, RESOURCE_TYPES
from sced.case.columns import MOST_CURVE_POINTS
from sced.ercot.layouts import ADDERS, GENERATORS, LOAD_RESOURCES, Field
from sced.ercot.replay.blocks import Block
from sced.errors import listed, quoted
from sced.files.cells import LARGEST_NUMBER

# An array, or `Curves`, for each field of a layout. A column that the file lacks is NaN or empty text throughout.
Rows = dict[str, Any]

# A curve may go back by this much, in MW or $/MWh, through rounding alone.
ROUNDING = 0.011
FLOAT32_DIGITS = 7


class Remarks:
    """Warnings that recur from row to row and run to run, each gathered into one with the names it concerns."""

    def __init__(self) -> None:
        self._names: defaultdict[str, set[str]] = defaultdict(set)

    def add(self, remark: str, names: Iterable[str]) -> None:
        self._names[remark].update(names)

    def __iter__(self) -> Iterator[str]:
        return (f"{remark}: {listed(sorted(names))}." for remark, names in self._names.items() if names)


def read_rows(block: Block, remarks: Remarks) -> Rows:
    """Every field but the time. Faults go to the block's problems."""
    layout, rows = block.file.layout, Rows()
    for field in layout.fields:
        columns = block.file.found.columns.get(field.name, [])
        if field.kind == "text":
            rows[field.name] = block.texts(columns[0]) if columns else np.full(len(block), "")
        elif field.kind == "number":
            rows[field.name] = np.full(len(block), np.nan)
            for column in columns:
                rows[field.name] = given_or(rows[field.name], denoised(block.numbers(column)))
        elif field.kind == "curve":
            rows[field.name] = _curves(block, field, rows["resource"], remarks)
    if layout is ADDERS:
        # A published adder is only compared with ours, so a blank one leaves that row unscored.
        _require(block, rows, ("system_lambda", "rtolcap", "rtoffcap"), np.ones(len(block), dtype=bool))
        return rows
    for row in np.flatnonzero(rows["resource"] == ""):
        block.fault(row, f"{layout['resource'].heading} is blank.")
    if layout in (GENERATORS, LOAD_RESOURCES):
        return (_generators if layout is GENERATORS else _loads)(block, rows, remarks)
    _require(block, rows, ("price",), np.ones(len(block), dtype=bool))
    return rows


def joined(parts: Sequence[Rows]) -> Rows:
    return {
        name: (Curves.stack if isinstance(column, Curves) else np.concatenate)([part[name] for part in parts])
        for name, column in parts[0].items()
    }


def denoised(numbers: Floats) -> Floats:
    """ERCOT prints single-precision numbers in full: 139.199996948242 is 139.2. Other numbers are left alone."""
    single = numbers.astype(np.float32)
    magnitude = np.floor(np.log10(np.fmax(np.abs(numbers), 1e-9)))
    scale = 10.0 ** np.maximum(FLOAT32_DIGITS - 1 - magnitude, 0)
    short = np.round(numbers * scale) / scale
    return np.where(
        (np.abs(single - numbers) <= 1e-12 * np.abs(numbers)) & (short.astype(np.float32) == single), short, numbers
    )


def _generators(block: Block, rows: Rows, remarks: Remarks) -> Rows:
    kind = np.char.upper(rows["type"])
    kind = np.where(kind == "ESR", "PWRSTR", kind)
    known = np.isin(kind, RESOURCE_TYPES)
    remarks.add("These resource types are not known, and are taken as OTHER", map(quoted, np.unique(kind[~known])))
    rows["type"] = np.where(known, kind, "OTHER")
    rows["status"] = _statuses(rows["status"], ONLINE_STATUSES + OFFLINE_STATUSES, "ON", "OFF", remarks)
    needed = ("hsl", "lsl", "hdl", "ldl", "base_point")
    _require(block, rows, needed, ~np.isin(rows["status"], OFFLINE_STATUSES))
    return rows | {name: given_or(rows[name], 0.0) for name in needed}


def _loads(block: Block, rows: Rows, remarks: Remarks) -> Rows:
    rows["status"] = _statuses(rows["status"], LOAD_STATUSES, "ONL", "OUTL", remarks)
    return rows


def _statuses(given: Texts, known: Sequence[str], on: str, off: str, remarks: Remarks) -> Texts:
    """A blank is off-line. Every ON* status is on-line, so an unknown one goes by how it begins."""
    words, index = np.unique(given, return_inverse=True)
    statuses = []
    for word in np.char.upper(words).tolist():
        statuses.append(word if word in known else on if word.startswith("ON") else off)
        if word and word not in known:
            remarks.add(f"These statuses are not known, and are taken as {statuses[-1]}", [quoted(word)])
    return np.array(statuses, dtype=np.str_)[index]


def _require(block: Block, rows: Rows, names: Sequence[str], among: Flags) -> None:
    if block.problems:  # a cell that could not be read is blank too, and is already reported
        return
    for name in (name for name in names if name in block.file.found):
        for row in np.flatnonzero(np.isnan(rows[name]) & among):
            whose = f" of {rows['resource'][row]}, which is on-line," if "status" in rows else ""
            block.fault(row, f"{block.file.layout[name].heading}{whose} is blank.")


def _curves(block: Block, field: Field, names: Texts, remarks: Remarks) -> Curves:
    """A submitted offer that is no curve is refused. Any other curve can be done without, and is left out."""
    found, sign = block.file.found, -1.0 if field.name == "bid" else 1.0
    if field.name in found.points:
        mw, price = (
            np.column_stack([block.numbers(pair[part]) for pair in found.points[field.name]]) for part in (0, 1)
        )
    elif field.name in found.columns:
        mw, price = _from_cells(block, found.columns[field.name][0])
    else:
        mw = price = np.full((len(block), 1), np.nan)
    if field.name == "bid":  # a bid's MW count from 0
        mw[:, 0] = np.where(np.isnan(mw[:, 0]) & ~np.isnan(price[:, 0]), 0.0, mw[:, 0])
    halves = (np.isnan(mw) != np.isnan(price)).any(axis=1)
    mw, price = map(denoised, _unpadded(mw, price))
    rising_mw, rising_price = np.maximum.accumulate(mw, axis=1), sign * np.maximum.accumulate(sign * price, axis=1)
    backward = ((rising_mw - mw > ROUNDING) | (np.abs(rising_price - price) > ROUNDING)).any(axis=1)
    broken = halves | backward
    if not field.required:
        remarks.add(
            f"The {field.heading} of these resources has half a point or runs backward, and is left out", names[broken]
        )
    elif not block.problems:
        for row in np.flatnonzero(broken):
            cause = "has a point with only its MW or its price" if halves[row] else "falls; MW and prices may not fall"
            block.fault(row, f"{field.heading} of {names[row]} {cause}.")
    rising_mw[broken] = rising_price[broken] = np.nan
    return Curves(rising_mw, rising_price)


def _unpadded(mw: Floats, price: Floats) -> tuple[Floats, Floats]:
    """Each row's own points, the last repeated to fill it out. Blanks, and zeros after the last point, are padding."""
    given = ~np.isnan(mw + price)
    place, rows = np.arange(mw.shape[1]), np.arange(len(mw))
    last = np.where(given & ((mw != 0) | (price != 0)), place, -1).max(axis=1)
    # Storage that only charges may truly end at (0, 0).
    last += (last >= 0) & (mw[rows, last] < 0) & (price[rows, last] <= 0)
    given &= place <= last[:, None]
    count = given.sum(axis=1)
    nth = np.minimum(np.arange(max(2, count.max())), np.maximum(count - 1, 0)[:, None])
    columns = np.take_along_axis(np.argsort(~given, axis=1, kind="stable"), nth, axis=1)
    mw, price = (np.where(count[:, None] > 0, part[rows[:, None], columns], np.nan) for part in (mw, price))
    return mw, price


def _from_cells(block: Block, column: int) -> tuple[Floats, Floats]:
    """Curves written `[[mw, price], ...]`, or with braces as a database writes them."""
    words, index = block.distinct(column)
    curves = [_points(word) for word in words]
    points = np.full((len(words), max(1, *(len(curve) for curve in curves if curve is not None), 1), 2), np.nan)
    for at, curve in enumerate(curves):
        if curve is None:
            fault = (
                f"{quoted(words[at])} is not a curve of up to {MOST_CURVE_POINTS} points, such as [[0, 20], [90, 25]]."
            )
            block.fault(int(np.argmax(index == at)), f"{block.file.header[column]} {fault}")
        else:
            points[at, : len(curve)] = curve
    return points[index, :, 0], points[index, :, 1]


def _points(text: str) -> Floats | None:
    if text.lower() in ("", "nan", "[]", "{}"):
        return np.zeros((0, 2))
    try:
        points = np.array(json.loads(text.replace("{", "[").replace("}", "]").replace("nan", "null")), dtype=np.float64)
    except (ValueError, TypeError, OverflowError, RecursionError):
        return None
    fits = points.shape[1:] == (2,) and len(points) <= MOST_CURVE_POINTS
    return points if fits and not (np.abs(points) > LARGEST_NUMBER).any() else None
