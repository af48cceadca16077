"""`sced.run_zonal`: the Balancing Energy market of 2009, from a case to its result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import datetime

import numpy as np

from sced.arrays import Columns
from sced.case.model import Case
from sced.errors import InputError, listed
from sced.loading import CaseSource, load_case
from sced.results.result import Result, announced, rounded
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source
from sced.zonal.deployment import BalancingMarket
from sced.zonal.tables import Tables
from sced.zonal.timeline import Timeline

NODAL_ONLY = ("load_resources", "deployments")


def run_zonal(
    case: CaseSource,
    *,
    rules: Rulebook | Source | None = None,
    solver: str = "auto",
    start: datetime | str | None = None,
    end: datetime | str | None = None,
    power_schedules: bool = False,
) -> Result:
    """Run the zonal market of 2009, which deployed Balancing Energy every 15 minutes.

    Args:
        case: A case with `balancing_bids`: a `Case`, the path of one, or the name of a bundled case.
        rules: Rules to use in place of the case's edition: a `Rulebook`, or anything that `load_rules` takes.
        solver: `"auto"`, `"lp"` or `"cvxpy"`. All three give the same answer.
        start: The first interval to report. By default it is the case's `time`.
        end: The end, which is left out. By default the run goes through the last time in the case's tables.
        power_schedules: Whether to add a table of the power expected of each Qualified Scheduling Entity every two
            seconds.

    Returns:
        A `Result`. Its table `zones` has each zone's Market Clearing Price for Energy (`mcpe`), `portfolios` has the
        deployments, and `deviations` has the charges for not following instructions.

    Raises:
        InputError: If the case or the rules are not zonal, or are not valid.
        SolverError: If the solver finds no answer that passes its check.

    Examples:
        >>> import sced
        >>> sced.run_zonal("zonal-ramp").zones.mcpe.tolist()
        [45.0]
    """
    case = load_case(case)
    rulebook = case.rules_in_force(rules)
    _require_zonal(case, rulebook)
    market = BalancingMarket(case, rulebook, Timeline.of(case, rulebook.zonal.interval_minutes, start, end))
    tables = Tables(market, list(market.intervals(solver)))
    columns = tables.all() | ({"power_schedules": tables.power_schedules()} if power_schedules else {})
    columns = {name: rounded(table) for name, table in columns.items()}
    return Result(
        command="zonal",
        case_name=case.name,
        case_digest=case.digest(),
        rules=rulebook,
        columns=columns,
        warnings=announced([*case.warnings, *market.bids.warnings, *_notices(case, columns)]),
    )


def _require_zonal(case: Case, rules: Rulebook) -> None:
    if not len(case.balancing_bids) and not len(case.balancing_load_bids):
        raise InputError(
            f"{case.name} is not a zonal case: it has no balancing_bids. Price it with `sced run`, or start a zonal "
            "case with `sced new DIR --from balancing-2009`."
        )
    if not rules.zonal.enabled:
        raise InputError(
            f'{case.name}: the rules {rules.name} are nodal. Put rules = "2009" in the case, or give --rules 2009.'
        )
    if rules.zonal.ramp_minutes > rules.zonal.interval_minutes:
        raise InputError("zonal.ramp_minutes may not exceed zonal.interval_minutes: one ramp would run into the next.")


def _notices(case: Case, columns: Mapping[str, Columns]) -> Iterator[str]:
    if unread := [name for name in NODAL_ONLY if len(case.tables[name])]:
        yield f"The zonal market does not read {' or '.join(unread)}; loads bid in balancing_load_bids."
    deviations = columns["deviations"]
    qse, metered = deviations["qse"], deviations["metered"]
    if len(gaps := np.intersect1d(qse[metered], qse[~metered])):
        yield f"qse_meters has gaps for {listed(gaps)}; there, output is taken as instructed, plus deviation_mw."
    if len(unknown := np.unique(qse[np.isnan(deviations["urc"])])):
        yield f"With no uninstructed_factor in zonal_conditions, the charge is unknown for {listed(unknown)}."
