"""Gas turbines lose output in hot air, so their QSEs rate them for each day's high temperature."""

from __future__ import annotations

from datetime import date
from functools import lru_cache

import numpy as np

from sced.arrays import Floats
from sced.case.model import Case
from sced.clock import HOUR, midnight
from sced.frozen import swapped
from sced.rules.groups.participants import Behaviour

AIR_BREATHING = ("CCGT90", "CCLE90", "SCGT90", "SCLE90")
DAYS_KEPT = 16


class Ratings:
    def __init__(self, case: Case, behaviour: Behaviour) -> None:
        self._case, self._behaviour = case, behaviour
        self._factors = lru_cache(DAYS_KEPT)(self._of_day)

    def applied(self, moment: Case) -> Case:
        """The moment with the day's HSLs. None is below its LSL."""
        units = moment.resources
        hsl = np.maximum(units.hsl * self._factors(moment.time.date()), np.minimum(units.lsl, units.hsl))
        return swapped(moment, resources=units.with_columns(hsl=hsl))

    def _of_day(self, day: date) -> Floats:
        from_celsius, share = self._behaviour.heat_derate
        hours = np.arange(midnight(day), midnight(day, 1), HOUR)
        degrees = np.fmax(self._case.series.system_wide("temperature_c", hours) - from_celsius, 0).max()
        factors: Floats = 1 - share * degrees * self._case.resources.types.among(*AIR_BREATHING)
        return factors
