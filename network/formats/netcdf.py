"""The tables of a PyPSA network in netCDF, which is HDF5 inside. Of each series only the first snapshot is read."""

from __future__ import annotations

import io
from typing import Any

from network.formats.pypsa import SERIES, TABLES
from network.formats.rows import GridFileError, Row

MOST_ROWS = 2_000_000
# These are a variable of their own name, where every other table has `NAME_i`.
AXES = {"snapshots": "snapshots", "investment_periods": "investment_periods", "scenarios": "scenario"}


def tables(data: bytes) -> dict[str, list[Row]]:
    import h5py

    if data.startswith(b"CDF"):
        raise GridFileError("this is netCDF 3; have PyPSA save it again with the netCDF4 package installed.")
    try:
        with h5py.File(io.BytesIO(data)) as file:
            # A link or a virtual data set would read some other file.
            own = [name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)]
            variables = {name: file[name] for name in own if isinstance(file[name], h5py.Dataset)}
            variables = {name: each for name, each in variables.items() if not each.is_virtual and not each.external}
            if "buses_i" not in variables:
                raise GridFileError("this is not a PyPSA network as export_to_netcdf writes it: it has no buses_i.")
            names = ["scenarios"] if "scenario" in variables else TABLES
            return {name: _rows(variables, name) for name in names if AXES.get(name, f"{name}_i") in variables}
    except (OSError, RuntimeError, KeyError, OverflowError) as error:
        raise GridFileError("this is not a whole netCDF file; is it damaged or cut short?") from error


def _rows(variables: dict[str, Any], table: str) -> list[Row]:
    names = _values(variables[AXES.get(table, f"{table}_i")])
    rows: list[dict[str, Any]] = [{"name": name} for name in names]
    by_name = dict(zip(names, rows, strict=True))
    for name, variable in variables.items():
        field = name.removeprefix(f"{table}_")
        if field not in (name, "i") and not field.startswith("t_") and variable.shape == (len(rows),):
            for row, cell in zip(rows, _values(variable), strict=True):
                _put(row, field, cell)
    for field in SERIES:
        if (series := variables.get(f"{table}_t_{field}")) is not None:
            for name, cell in zip(_values(variables[f"{table}_t_{field}_i"]), _values(series), strict=True):
                _put(by_name.get(name, {}), field, cell)
    return [Row(f"{table}, {row['name']}", row) for row in rows]


def _put(row: dict[str, Any], field: str, cell: Any) -> None:
    """NaN and empty text are blanks."""
    if cell == cell and cell != "":
        row[field] = cell


def _values(variable: Any) -> list[Any]:
    """A column, or the first row of a series."""
    if variable.shape[-1] > MOST_ROWS:
        raise GridFileError(f"{variable.name.lstrip('/')} has more rows than the limit of {MOST_ROWS:,}.")
    values = variable[0] if variable.ndim == 2 else variable[:]
    return [cell.decode() if isinstance(cell, bytes) else cell for cell in values.tolist()]
