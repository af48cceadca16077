"""What powerio misses in a PyPSA folder: bus names, derated limits, signs, and what only PyPSA itself can work out."""

from __future__ import annotations

import csv
import re
from pathlib import Path

from network.formats.parsed import GridFileError, Parsed

# A solved network's results, which are no loss. powerio also says of each series twice that it is not read.
NO_LOSS = re.compile(r"`(\w+-(p\d?|q\d?|v_ang|v_mag_pu|marginal_price|mu_\w+)|sub_networks)\.csv`|`.*snapshot-local")
NOT_FOLLOWED = (
    ("generators", "p_nom_extendable", "extendable generators are held at their p_nom"),
    ("generators", "committable", "committable generators are taken as on"),
    ("generators", "p_set", "generators are dispatched without regard to their p_set"),
    ("lines", "s_nom_extendable", "extendable lines are held at their s_nom"),
    ("transformers", "s_nom_extendable", "extendable transformers are held at their s_nom"),
)


def amend(grid: Parsed, folder: Path) -> None:
    """powerio keeps the order of each table's rows, with lines before transformers."""
    tables = {name: _rows(folder / f"{name}.csv") for name in ("buses", "generators", "loads", "lines", "transformers")}
    grid.bus_names = {bus["id"]: row["name"] for bus, row in zip(grid.buses, tables["buses"], strict=True)}
    for branch, row in zip(grid.branches, tables["lines"] + tables["transformers"], strict=True):
        if "type" in row:
            raise GridFileError(f"{row['name']} has a standard type, which cannot be read; give its x in place of it.")
        share = float(row.get("s_max_pu", 1))
        if not share > 0:
            raise GridFileError(f"{row['name']} has an s_max_pu of {share:g}; it must be above 0.")
        branch["rate_a"] *= share
    for load, row in zip(grid.loads, tables["loads"], strict=True):
        load["p"] *= -float(row.get("sign", -1))
    for row in tables["generators"]:
        if float(row.get("sign", 1)) != 1:
            raise GridFileError(f"generator {row['name']} has a sign other than 1; give a load a p_min_pu below 0.")

    notes = [
        f"{count:,} {words}."
        for table, column, words in NOT_FOLLOWED
        if (count := sum(row.get(column, "0").lower() not in ("0", "0.0", "false") for row in tables[table]))
    ]
    grid.notes = notes + [note for note in grid.notes if not NO_LOSS.match(note)]


def _rows(path: Path) -> list[dict[str, str]]:
    """Each row without its blank cells. PyPSA writes no file for an empty table."""
    if not path.is_file():
        return []
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [{column: cell for column, cell in row.items() if cell} for row in csv.DictReader(file)]
