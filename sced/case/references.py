"""The check that a column names only things that exist."""

from __future__ import annotations

from collections.abc import Iterator

from sced.case.table import Table
from sced.errors import Problems, quoted


def unknown(table: Table, name: str, known: list[str], where: str, so_far: Problems) -> Iterator[str]:
    """A fault for each value of a column that is not among the known ids."""
    allowed = {"", *known}
    for row, value in enumerate(getattr(table, name).tolist()):
        if value not in allowed:
            yield f"{table.place(row)}: {name} {quoted(value)} is not in {where}.{so_far.suggest(value, known)}"
