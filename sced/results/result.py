"""What a command returns: named tables, with the case and rules they came from."""

from __future__ import annotations

import html
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sced.arrays import Columns, row_count
from sced.errors import Problems, did_you_mean, quoted, warn
from sced.files.writing import plain_values
from sced.results.folder import Contents, save_result

if TYPE_CHECKING:
    import pandas as pd

# Far finer than a cent or a kilowatt, and coarse enough to hide a solver's last digits.
DECIMALS = 6
# A price under this shows as $0.00, and is counted as none.
HALF_CENT = 0.005
NOTEBOOK_ROWS = 12


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Contents):
    """What a command returns: named tables, with the case and rules that they came from.

    Each table is an attribute. `result.buses` is a pandas DataFrame indexed by id, and is a fresh copy each time. For a
    single interval, each column of the table `system` is an attribute too, so `result.system_lambda` is a number, or
    None if it is missing.

    Attributes:
        command: The command that made it, such as `"run"`.
        case_name: The name of its case.
        case_digest: A hash of that case, as `Case.digest` gives it.
        rules: The rules that it was run under.
        columns: Each table by name, as a dict of NumPy arrays.
        warnings: The warnings that the run gave.

    Examples:
        >>> import sced
        >>> result = sced.run("merit-order")
        >>> result.system_lambda
        40.0
        >>> result.resources.base_point.to_dict()
        {'WIND': 100.0, 'COAL': 200.0, 'GAS': 100.0, 'PEAKER': 0.0}
    """

    def __repr__(self) -> str:
        return f"<Result of {self.command} on {self.case_name}: {', '.join(self.columns)}>"

    def _repr_html_(self) -> str:
        """In a notebook: the first rows of each table, and all but the first table folded away."""
        parts = [f"<p><b>{html.escape(f'{self.command} {self.case_name}, rules {self.rules.name}')}</b></p>"]
        for order, (name, columns) in enumerate(self.columns.items()):
            rows = row_count(columns)
            head = _frame({key: column[:NOTEBOOK_ROWS] for key, column in columns.items()})
            size = f"{NOTEBOOK_ROWS} of {rows:,} rows" if rows > NOTEBOOK_ROWS else f"{rows} row{'s' * (rows != 1)}"
            table = head.to_html(na_rep="-", border=0, index=head.index.name is not None)
            parts.append(
                f"<details{' open' * (not order)}><summary>{html.escape(name)}: {size}</summary>{table}</details>"
            )
        look = 'class="tex2jax_ignore mathjax_ignore" style="overflow-x: auto; white-space: nowrap"'
        return f"<div {look}>{''.join(parts)}</div>"

    def __getattr__(self, name: str) -> Any:
        columns = self.__dict__.get("columns", {})
        if name in columns:
            return self.table(name)
        if name not in columns.get("system", {}):
            raise AttributeError(
                f"This result has no {name}.{did_you_mean(name, [*columns, *columns.get('system', {})])}"
            )
        if len(values := columns["system"][name]) != 1:
            raise AttributeError(f"This result has {len(values):,} intervals; use result.system[{name!r}].")
        return self.table("system")[name].iloc[0] if values.dtype.kind == "M" else plain_values(values)[0]

    def __dir__(self) -> Iterable[str]:
        return [*super().__dir__(), *self.columns, *self.columns.get("system", {})]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table as a DataFrame, by name."""
        return {name: self.table(name) for name in self.columns}

    def table(self, name: str) -> pd.DataFrame:
        """Get one table by its name.

        Args:
            name: The table's name, such as `"buses"`.

        Returns:
            A new DataFrame, indexed by id if the table has one.

        Raises:
            KeyError: If the result has no such table.
        """
        return _frame(self.columns[name])

    def to_dict(self) -> dict[str, list[dict[str, Any]]]:
        """Return each table as a list of rows in plain Python values, as `--json` prints them."""
        return {name: records(columns) for name, columns in self.columns.items()}

    def save(self, folder: str | os.PathLike[str], format: str = "csv") -> None:
        """Write the tables and the rules to a folder, which `load_result` can open again.

        Args:
            folder: The folder. An earlier result there is replaced.
            format: The kind of file to write: `"csv"`, `"parquet"` or `"xlsx"`.

        Raises:
            InputError: If the folder cannot be written, or saving would replace files that no result wrote.
        """
        save_result(self, Path(folder), format)


def _frame(columns: Columns) -> pd.DataFrame:
    from sced.files.frames import to_frame

    frame, id_ = to_frame(columns), id_column(columns)
    return frame.set_index(id_) if id_ else frame


def id_column(columns: Columns) -> str | None:
    """A table's id is its first column after `time`, if that is text."""
    first = next((name for name in columns if name != "time"), None)
    return first if first and columns[first].dtype.kind == "U" else None


def records(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*map(plain_values, columns.values()), strict=True)]


def rounded(columns: Columns) -> Columns:
    """Adding zero turns -0.0 into 0.0."""
    return {
        name: column.round(DECIMALS) + 0.0 if column.dtype.kind == "f" else column for name, column in columns.items()
    }


def announced(warnings: Iterable[str]) -> tuple[str, ...]:
    """Log each warning once, to the logger `sced`, and return them for the result."""
    distinct = tuple(dict.fromkeys(warnings))
    for warning in distinct:
        warn(warning)
    return distinct


def requested_tables(names: Iterable[str] | str, usual: Sequence[str], on_request: Sequence[str]) -> list[str]:
    """Which of the tables `on_request` these names ask for. A name may be several with commas between, or `all`."""
    words = {word.strip() for word in (names if isinstance(names, str) else ",".join(names)).split(",")}
    choices = f" Use {', '.join(on_request)} or all."
    Problems(
        f"tables: {quoted(word)} is not a table of this command.{did_you_mean(word, on_request) or choices}"
        for word in sorted(words - {*usual, *on_request, "all", ""})
    ).raise_if_any()
    return [name for name in on_request if {name, "all"} & words]
