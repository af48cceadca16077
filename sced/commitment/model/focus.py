"""A search of only the hours and constraints that bear on the choice. The rest is priced, so its bound stays true.

To put a row in the objective at any price of the right sign can only lower the optimum (Lagrangian relaxation). At
the relaxation's own shadow prices, it lowers it no further than the relaxation.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from sced.arrays import Flags, Floats, sum_by
from sced.commitment.model.dive import INTEGRAL
from sced.commitment.model.problem import Schedule
from sced.commitment.model.program import Program
from sced.dispatch.highs import accepted


class Focus:
    """It searches the hours in which a commitment has departed from the relaxation, and what has bound in them."""

    def __init__(self, relaxation: Program, solution: Any) -> None:
        duals = relaxation.duals(solution)
        self._on: Floats = np.asarray(solution.col_value)[relaxation.units.on]
        self._hours: Flags = np.asarray((np.abs(self._on - self._on.round()) > INTEGRAL).any(axis=0))
        self._system_lambda = duals[relaxation.balance]
        self._prices = dict(zip(_constraints(relaxation), duals[relaxation.constraint].tolist(), strict=True))
        self._binding = {constraint for constraint, price in self._prices.items() if price < 0}

    def widen(self, tried: Schedule) -> bool:
        """Take in what a dispatch shows to matter. Returns whether any of that is new."""
        before = self._hours.sum() + len(self._binding)
        self._hours |= (np.abs(tried.on - self._on) > INTEGRAL).any(axis=0)
        binding = tried.binding & self._hours[tried.hour]
        self._binding |= {*zip(tried.hour[binding].tolist(), tried.key[binding].tolist(), strict=True)}
        return bool(self._hours.sum() + len(self._binding) > before)

    def narrow(self, highs: Any, program: Program) -> float:
        """Take the other rows out of a copy of the program. Returns the constant that they leave in its objective."""
        constraints, priced_hours = _constraints(program), ~self._hours
        left_out = priced_hours[program.hour] | np.array([each not in self._binding for each in constraints], bool)
        price = np.array([min(self._prices.get(each, 0.0), 0.0) for each in constraints])
        rows = np.append(program.balance[priced_hours], program.constraint[left_out])
        duals = np.append(self._system_lambda[priced_hours], price[left_out])
        if not len(rows):
            return 0.0
        model = highs.getLp()
        _, starts, columns, values = highs.getRowsEntries(len(rows), rows)
        row_of_entry = np.searchsorted(starts, np.arange(len(columns)), side="right") - 1
        cost = np.asarray(model.col_cost_) - sum_by(columns, values * duals[row_of_entry], model.num_col_)
        accepted(highs.changeColsCost(len(cost), np.arange(len(cost)), cost))
        accepted(highs.deleteRows(len(rows), rows))
        return float(duals @ np.asarray(model.row_upper_)[rows])


def _constraints(program: Program) -> list[tuple[int, int]]:
    return list(zip(program.hour.tolist(), program.key.tolist(), strict=True))
