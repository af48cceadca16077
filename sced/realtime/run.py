"""The result of one interval, and its dispatch as a model."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Any

from sced.errors import InputError
from sced.realtime.interval import Interval
from sced.results.result import Result

if TYPE_CHECKING:
    from sced.dispatch.convex import Formulation


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RunResult(Result):
    """The tables of one interval, and the `interval` itself with every step's arrays.

    `load_totals` names the columns of the series whose totals the buses' own loads only shared out.
    """

    interval: Interval
    load_totals: tuple[str, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        """It is pickled as its tables alone, since `interval` holds a factorisation, which cannot be."""
        return partial(Result, **{field.name: getattr(self, field.name) for field in fields(Result)}), ()


def formulate(result: RunResult) -> Formulation:
    """Step 2 of a run as a CVXPY model, to solve again with constraints of your own.

    It holds the transmission constraints that the run needed; the rest of the grid is not screened again.
    """
    from sced.dispatch import convex

    if not isinstance(result, RunResult):
        raise InputError("Only the result of sced.run holds a dispatch; a saved one holds just its tables.")
    return convex.formulate(result.interval.sced.final.problem)
