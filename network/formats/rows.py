"""One record of a grid file, whose faults name its place."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

TRUE, FALSE = ("true", "yes", "closed", "1", "1.0"), ("false", "no", "open", "0", "0.0")
LONGEST_SHOWN = 60


class GridFileError(ValueError):
    """The file is no grid, or one that would be misread."""


@dataclass(frozen=True)
class Row:
    """`cells` holds no blanks. A field that is not there takes the default asked for, and is a fault without one."""

    place: str
    cells: Mapping[str, Any]
    to_number: Callable[[Any], float] = float

    def __contains__(self, field: str) -> bool:
        return field in self.cells

    def fault(self, cause: str) -> GridFileError:
        return GridFileError(f"{self.place}: {cause}")

    def number(self, field: str, default: float | None = None) -> float:
        """Infinity is a number here, since several formats write it for no limit."""
        cell = self._cell(field, default)
        if field not in self.cells:
            return float(cell)
        with suppress(ValueError, TypeError, OverflowError):
            if not math.isnan(number := self.to_number(cell)):
                return number
        raise self.fault(f"{field} {shown(cell)} is not a number.")

    def positive(self, field: str, default: float | None = None) -> float:
        if not 0 < (number := self.number(field, default)) < math.inf:
            raise self.fault(f"{field} must be above 0, not {number:g}.")
        return number

    def whole(self, field: str, default: int | None = None) -> int:
        if not (number := self.number(field, default)).is_integer():
            raise self.fault(f"{field} must be a whole number, not {number:g}.")
        return int(number)

    def rating(self, field: str) -> float | None:
        """None for no limit, which most formats write as 0."""
        return mw if 0 != (mw := self.number(field, 0)) != math.inf else None

    def text(self, field: str, default: str | None = None) -> str:
        cell = self._cell(field, default)
        text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()
        return unicodedata.normalize("NFC", text)

    def flag(self, field: str, *, default: bool) -> bool:
        if (word := self.text(field, str(default)).lower()) not in TRUE + FALSE:
            raise self.fault(f"{field} {shown(self.cells[field])} is not true or false.")
        return word in TRUE

    def _cell(self, field: str, default: object) -> Any:
        if (cell := self.cells.get(field, default)) is None:
            raise self.fault(f"it is missing its {field}.")
        return cell


def shown(value: object) -> str:
    """A value from the file, for a message."""
    text = " ".join(str(value)[: 10 * LONGEST_SHOWN].split())
    return f'"{text}"' if len(text) <= LONGEST_SHOWN else f'"{text[:LONGEST_SHOWN]}..."'
