"""How a column is declared, and how each kind of column turns cells into an array and back."""

from __future__ import annotations

import dataclasses
import itertools
import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from curves import Curves
from curves.curve import Points
from sced.arrays import Floats
from sced.errors import InputError, did_you_mean, quoted
from sced.files.cells import DecimalMark, parse_date, parse_flag, parse_number, parse_quantity, parse_text, parse_time

MOST_CURVE_POINTS = 200
MOST_TEXT_LENGTH = 500


@dataclass(frozen=True, kw_only=True)
class Column(ABC):
    """A blank cell takes `default`, or the row's value in column `default_from`; `blank` says in words what it means.

    `refers_to` names the table in whose first column a value must stand.
    """

    meaning: str
    unit: str = ""
    required: bool = False
    default: Any = None
    default_from: str = ""
    blank: str = ""
    refers_to: str = ""

    @abstractmethod
    def parse(self, cell: object, decimal_mark: DecimalMark) -> Any:
        """One cell that is not blank, as a value."""

    def pack(self, values: Sequence[Any]) -> Any:
        """Values, with None for no value, as the array that a table holds."""
        return np.array(values, dtype=np.float64)

    def cells(self, packed: Any) -> NDArray[Any]:
        """The array as it is written to a file."""
        return np.asarray(packed)


@dataclass(frozen=True, kw_only=True)
class Text(Column):
    default: Any = ""

    def parse(self, cell: object, decimal_mark: DecimalMark) -> Any:
        if len(text := parse_text(cell)) > MOST_TEXT_LENGTH:
            raise InputError(f"{quoted(text)} is longer than the limit of {MOST_TEXT_LENGTH} characters.")
        return text

    def pack(self, values: Sequence[Any]) -> Any:
        return np.array([value or "" for value in values], dtype=np.str_)


@dataclass(frozen=True, kw_only=True)
class Names(Text):
    """Several names with spaces between them. TOML may give a list."""

    def parse(self, cell: object, decimal_mark: DecimalMark) -> Any:
        text = " ".join(map(parse_text, cell)) if isinstance(cell, list | tuple) else cell
        return " ".join(dict.fromkeys(super().parse(text, decimal_mark).split()))


@dataclass(frozen=True, kw_only=True)
class Choice(Text):
    """One of some codes, or a plain word for one, in any letter case."""

    choices: tuple[str, ...]
    aliases: Mapping[str, str] = field(default_factory=dict)

    def parse(self, cell: object, decimal_mark: DecimalMark) -> Any:
        codes = {choice.lower(): choice for choice in self.choices} | dict(self.aliases)
        word = "_".join(parse_text(cell).lower().replace("-", " ").split())
        if (code := codes.get(word) or codes.get(word.replace("_", ""))) is None:
            hint = did_you_mean(word, [*self.aliases, *self.choices]) or f" Use one of {', '.join(self.choices)}."
            raise InputError(f"{quoted(cell)} is not known.{hint}")
        return code


@dataclass(frozen=True, kw_only=True)
class Number(Column):
    minimum: float = -np.inf
    maximum: float = np.inf
    positive: bool = False

    def parse(self, cell: object, decimal_mark: DecimalMark) -> Any:
        number = parse_quantity(cell, self.unit, decimal_mark)
        if not self.in_range(np.float64(number)):
            bound = f"at most {self.maximum:g}" if number > self.maximum else f"at least {self.minimum:g}"
            raise InputError(f"must be {'above 0' if self.positive and number <= 0 else bound}, not {number:g}.")
        return number

    def in_range(self, numbers: Floats | np.float64) -> bool:
        return bool(
            np.all((numbers >= self.minimum) & (numbers <= self.maximum) & ((numbers > 0) | (not self.positive)))
        )


@dataclass(frozen=True, kw_only=True)
class Flag(Column):
    default: Any = False

    def parse(self, cell: object, decimal_mark: DecimalMark) -> Any:
        return parse_flag(cell)

    def pack(self, values: Sequence[Any]) -> Any:
        return np.array(values, dtype=bool)


@dataclass(frozen=True, kw_only=True)
class OptionalFlag(Column):
    """True, false or left to the rules; held as 1, 0 or NaN."""

    def parse(self, cell: object, decimal_mark: DecimalMark) -> Any:
        return parse_flag(cell)

    def cells(self, packed: Any) -> NDArray[Any]:
        return np.array([None if np.isnan(value) else bool(value) for value in packed], dtype=object)


@dataclass(frozen=True, kw_only=True)
class Time(Column):
    """Held as seconds since 1970."""

    def parse(self, cell: object, decimal_mark: DecimalMark) -> Any:
        return parse_time(cell).timestamp()

    def cells(self, packed: Any) -> NDArray[Any]:
        return np.asarray(packed).astype("datetime64[s]")


@dataclass(frozen=True, kw_only=True)
class Date(Column):
    """Held as days since 1970."""

    def parse(self, cell: object, decimal_mark: DecimalMark) -> Any:
        return parse_date(cell)

    def cells(self, packed: Any) -> NDArray[Any]:
        return np.array(["" if np.isnan(days) else str(date(1970, 1, 1) + timedelta(days)) for days in packed], np.str_)


@dataclass(frozen=True, kw_only=True)
class Curve(Column):
    """`[[mw, price], ...]`, or a bare price. MW never fall; prices never fall, or in a bid never rise."""

    unit: str = "MW, $/MWh"
    bid: bool = False

    def parse(self, cell: object, decimal_mark: DecimalMark) -> Any:
        if isinstance(cell, str) and cell.lstrip().startswith("["):
            try:
                cell = json.loads(cell)
            except (ValueError, RecursionError) as error:
                raise InputError(f"{quoted(cell)} is not a curve; write [[mw, price], [mw, price]].") from error
        if not isinstance(cell, list | tuple):
            return parse_number(cell, decimal_mark)
        if not all(isinstance(point, list | tuple) and len(point) == 2 for point in cell):
            raise InputError(f"{quoted(cell)} is not a curve; write [[mw, price], [mw, price]].")
        if len(cell) > MOST_CURVE_POINTS:
            raise InputError(f"has {len(cell):,} points; the limit is {MOST_CURVE_POINTS}.")
        points = [(parse_number(mw, decimal_mark), parse_number(price, decimal_mark)) for mw, price in cell]
        self._check_order(points)
        return points or None

    def pack(self, values: Sequence[Any]) -> Any:
        return Curves.of(values)

    def cells(self, packed: Any) -> NDArray[Any]:
        return np.array([_curve_text(packed, row) for row in range(len(packed))], dtype=np.str_)

    def _check_order(self, points: Points) -> None:
        for (mw, price), (next_mw, next_price) in itertools.pairwise(points):
            if next_mw < mw:
                raise InputError(f"goes back from {mw:g} MW to {next_mw:g} MW; MW may not fall.")
            if (next_price > price) if self.bid else (next_price < price):
                way = "rise" if self.bid else "fall"
                raise InputError(
                    f"{way}s from ${price:.10g} at {mw:g} MW to ${next_price:.10g} at {next_mw:g} MW; "
                    f"prices may not {way}."
                )


def column(declared: Column) -> Any:
    """A table's field."""
    return dataclasses.field(metadata={"column": declared})


def number_text(number: float) -> str:
    """The shortest text that reads back as this number."""
    return repr(float(number) + 0.0).removesuffix(".0")


def _curve_text(curves: Curves, row: int) -> str:
    if points := curves.points(row):
        return "[" + ", ".join(f"[{number_text(mw)}, {number_text(price)}]" for mw, price in points) + "]"
    return "" if np.isnan(curves.price[row, 0]) else number_text(curves.price[row, 0])
