"""What each unit's QSE has to decide."""

from __future__ import annotations

import numpy as np

from sced.arrays import Flags, Floats, given_or
from sced.case.codes import FUELLED_TYPES
from sced.case.schema import Resources
from sced.participants.kinds import by_kind, kinds_of, temperaments
from sced.rules.rulebook import Rulebook


class Roles:
    """A unit that burns fuel is `committed` for profit, or else waits as a `quick_start`. Any other runs when it can.

    Of those committed, some `must_run`, as do any that the case gives reserves. The `fast` ones start within the hour,
    and those on `standby` in time to be an off-line reserve.
    """

    def __init__(self, units: Resources, rules: Rulebook) -> None:
        behaviour = rules.participants
        self.kinds, self.temperament = kinds_of(units), temperaments(units)
        self.fuelled: Flags = units.types.among(*FUELLED_TYPES) & np.isnan(units.output_schedule)
        self.storage: Flags = ~np.isnan(units.max_soc_mwh)
        minutes = given_or(units.cold_start_minutes, np.inf)
        self.quick_start: Flags = self.fuelled & (minutes <= behaviour.quick_start_minutes)
        self.committed: Flags = self.fuelled & ~self.quick_start
        bound = (self.temperament < by_kind(behaviour.must_run_share, self.kinds)) | units.responsibility_mw.any(axis=0)
        self.must_run: Flags = self.committed & bound
        self.fast: Flags = self.committed & (minutes <= behaviour.fast_start_minutes)
        self.standby: Flags = self.committed & (minutes <= rules.ordc.offline_start_minutes)
        self.notice_hours: Floats = np.maximum(np.ceil(given_or(units.cold_start_minutes, 0) / 60), 1)
