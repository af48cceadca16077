"""What is to come, and forecasts of it that are wrong by as much as real ones."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sced.arrays import Flags, Floats, Matrix
from sced.case.block import Block
from sced.case.fields import planned_at
from sced.case.model import Case
from sced.clock import HOUR, from_seconds
from sced.frozen import swapped
from sced.participants.ratings import Ratings
from sced.rules.rulebook import Rulebook
from sced.synthetic.weather import lasting_noise

HALF_HOUR = HOUR // 2
# A normal error's standard deviation against its mean absolute size.
SIGMA_PER_MEAN_ERROR = math.sqrt(math.pi / 2)
LOAD, WIND, SOLAR = range(3)


class Truth:
    """The case as its series has it, every half hour from `first`. Beyond the series' ends, those ends hold."""

    def __init__(self, case: Case, ratings: Ratings | None, first: float, hours: int) -> None:
        self.seconds = first + HALF_HOUR * np.arange(2 * hours + 1)
        block = Block(case.series, case.tables, self.seconds.clip(*case.series.seconds[[0, -1]]))
        planned = [planned_at(case, from_seconds(each), block.at(at)) for at, each in enumerate(self.seconds)]
        self.moments = list(map(ratings.applied, planned)) if ratings else planned
        self.load_mw = np.array([moment.buses.load_mw.sum() for moment in self.moments])
        self.hsl: Matrix = np.array([moment.resources.hsl for moment in self.moments])
        self.left_to_qse: Flags = np.array([moment.resources.statuses.among("ON") for moment in self.moments])
        self.online: Flags = np.array([moment.resources.online for moment in self.moments])

    def span(self, first: float, hours: int) -> slice | None:
        """The half hours from the start of one hour to the end of the last, if it has them all."""
        place = int(first - self.seconds[0]) // HALF_HOUR
        return slice(place, place + 2 * hours + 1) if 0 <= place < len(self.seconds) - 2 * hours else None


@dataclass(frozen=True, eq=False)
class Prospect:
    """A forecast for each half hour. `sigma_mw` is the standard deviation of its error in net load."""

    moments: list[Case]
    load_factor: Floats
    load_mw: Floats
    hsl: Matrix
    sigma_mw: Floats

    def net_load_mw(self, running_irr: Flags) -> Floats:
        return self.load_mw - self.hsl @ running_irr

    def moment(self, place: int) -> Case:
        true = self.moments[place]
        units = true.resources.with_columns(hsl=self.hsl[place], lsl=np.minimum(true.resources.lsl, self.hsl[place]))
        buses = true.buses.with_columns(load_mw=true.buses.load_mw * self.load_factor[place])
        return swapped(true, buses=buses, resources=units)


class Forecaster:
    """Errors last for hours and shrink as the hour nears. They depend on the seed and the time alone."""

    def __init__(self, case: Case, rules: Rulebook, *, operator: bool) -> None:
        behaviour, (first, last) = rules.participants, case.series.seconds[[0, -1]]
        self._hours = np.arange(first, last + HOUR, HOUR)
        random = np.random.default_rng([rules.simulation.seed, int(first)])
        noise = lasting_noise(len(self._hours), 6, behaviour.error_hours, random)
        shared = behaviour.error_correlation if operator else 1.0
        self._noise = shared * noise[:, :3] + math.sqrt(1 - shared**2) * noise[:, 3:]
        self._sigmas = SIGMA_PER_MEAN_ERROR * np.array(
            [behaviour.load_error, behaviour.wind_error, behaviour.solar_error]
        )
        units = case.resources
        self._wind_mw, self._solar = units.hsl * units.types.among("WIND"), units.types.among("PVGR")
        self._most_mw = np.where(units.irr, units.hsl, np.inf)

    def prospect(self, truth: Truth, span: slice, now: float) -> Prospect:
        seconds, true_mw = truth.seconds[span], truth.hsl[span]
        lead = np.sqrt(np.maximum(seconds - now, 0) / HOUR)
        sigma = np.array([np.interp(lead, (0, 1, math.sqrt(24)), (0, *pair)) for pair in self._sigmas])
        error = sigma * [np.interp(seconds, self._hours, noise) for noise in self._noise.T]
        hsl = true_mw + np.outer(error[WIND], self._wind_mw) + error[SOLAR, :, None] * true_mw * self._solar
        hsl = hsl.clip(np.minimum(true_mw, 0), np.maximum(self._most_mw, true_mw))
        load_mw = truth.load_mw[span] * (1 + error[LOAD])
        sizes_mw = [load_mw, np.full(len(seconds), self._wind_mw.sum()), hsl @ self._solar]
        return Prospect(truth.moments[span], 1 + error[LOAD], load_mw, hsl, np.linalg.norm(sigma * sizes_mw, axis=0))
