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
    """What `run` returns: the tables of one interval, and the interval itself.

    Attributes:
        interval: The priced interval, with the arrays of every step.
        load_totals: The columns of the series that set total loads. The buses' own loads only shared those totals out.
    """

    interval: Interval
    load_totals: tuple[str, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        """It is pickled as its tables alone, since `interval` holds a factorisation, which cannot be."""
        return partial(Result, **{field.name: getattr(self, field.name) for field in fields(Result)}), ()


def formulate(result: RunResult) -> Formulation:
    """Turn step 2 of a run into a CVXPY model, to solve again with constraints of your own.

    The model holds only the transmission constraints that the run needed. The rest of the grid is not checked again.

    Args:
        result: What `run` returned. A result that was saved and opened again will not do.

    Returns:
        The model. `output` is each unit's MW, `solve(*constraints)` gives the cost in $/h, and `prices` then holds
        System Lambda and the shadow prices.

    Raises:
        InputError: If the result did not come straight from `run`.

    Examples:
        >>> import sced
        >>> model = sced.formulate(sced.run("merit-order"))
        >>> round(model.solve())
        7500
        >>> round(model.solve(model.output[1] <= 150))  # Hold COAL, the second unit, to 150 MW.
        8625
    """
    from sced.dispatch import convex

    if not isinstance(result, RunResult):
        raise InputError("Only the result of sced.run holds a dispatch; a saved one holds just its tables.")
    return convex.formulate(result.interval.sced.final.problem)
