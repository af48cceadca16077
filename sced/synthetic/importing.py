"""`sced.import_grid`: a grid file as a case."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable

import numpy as np

from network.formats.matpower import hourly_area_load_mw
from sced.case.finding import CASE_FILE, locate
from sced.case.grids import plain_case
from sced.case.model import Case
from sced.case.rts_folder import source_data
from sced.errors import InputError
from sced.files.text import file_in
from sced.results.result import announced
from sced.synthetic.market import with_market, with_steady_outputs, with_types
from sced.synthetic.rts_gmlc import rts_market
from sced.synthetic.texas.history import File
from sced.synthetic.texas.like import imported_like
from sced.synthetic.texas.shapes import Sources
from sced.synthetic.year import DEFAULT_YEAR, with_year


def import_grid(
    grid: str | os.PathLike[str],
    *,
    market: bool = False,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    like: int | str | None = None,
    load: File | None = None,
    wind: File | None = None,
    solar: File | None = None,
    gas: File | float | None = None,
) -> Case:
    """Make a case from another program's grid file.

    Args:
        grid: A grid file, a folder of PyPSA or RTS-GMLC tables, or `matpower:NAME`.
        market: Whether to fill in all that ERCOT's rules need, and a year's series. Without it, the case is a plain DC
            optimal power flow.
        seed: Picks the random values that `market` fills in.
        progress: A function to call with the number of hours done and the number in all. `market` dispatches some hours
            to find the units that the grid needs.
        like: With `market`, a year of ERCOT's. The grid's fleet is replaced by that year's mix, scaled to its load.
        load: With `like`, a file of ERCOT's hourly load to use in place of made-up load.
        wind: With `like`, a file of ERCOT's hourly wind output.
        solar: With `like`, a file of ERCOT's hourly solar output.
        gas: With `like`, a file of daily gas prices, or one price in $/MMBtu.

    Returns:
        The case.

    Raises:
        InputError: If the grid cannot be read, is already a case, or the arguments do not go together.

    Examples:
        >>> import sced
        >>> from pathlib import Path
        >>> _ = Path("two.m").write_text('''mpc.version = '2'; mpc.baseMVA = 100;
        ... mpc.bus = [1 3 0 0 0 0 1 1 0 345 1 1.1 0.9; 2 1 80 0 0 0 1 1 0 345 1 1.1 0.9];
        ... mpc.gen = [1 0 0 0 0 1 100 1 200 0];
        ... mpc.branch = [1 2 0 0.1 0 100 0 0 0 0 1];
        ... mpc.gencost = [2 0 0 2 25 0];''')
        >>> sced.run(sced.import_grid("two.m")).system_lambda
        25.0
    """
    sources = Sources(load, wind, solar, gas).only_with(like)
    if like is not None and not market:
        raise InputError("--like goes with --market.")
    path = locate(grid)
    if path.suffix.lower() in (".toml", ".xlsx") or file_in(path, CASE_FILE):
        raise InputError(f"{grid}: this is a case already; `sced new DIR --from` copies one.")
    case = plain_case(path)
    announced(case.warnings)
    if not market:
        return case
    random = np.random.default_rng(seed)
    if like is not None:
        description = f"A market like ERCOT's of {like} on {path.name}, with seed {seed}."
        return dataclasses.replace(
            imported_like(with_types(case, random), like, sources, seed), description=description
        )
    if source := source_data(path):
        return rts_market(case, source, random)
    year, area_load_mw = hourly_area_load_mw(path) or (DEFAULT_YEAR, {})
    case = with_steady_outputs(with_market(with_types(case, random), random))
    case = with_year(case, random, year, {f"LZ_{area}": mw for area, mw in area_load_mw.items()}, progress)
    description = f"A market on {path.name}, filled in with seed {seed}. Its series covers {year}."
    return dataclasses.replace(case, description=description)
