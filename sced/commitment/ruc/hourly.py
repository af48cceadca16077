"""HRUC hour after hour on one forecast, as a simulation runs it."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats
from sced.case.model import Case
from sced.clock import HOUR
from sced.commitment.forecast import Forecast
from sced.commitment.instructions import Instruction, with_instructions, with_opt_outs
from sced.commitment.model.check import broken_ramps
from sced.commitment.model.problem import NOISE_MW
from sced.commitment.model.search import StoppingRule
from sced.commitment.period import hruc_period
from sced.commitment.ruc.decision import Decision, decide
from sced.commitment.ruc.outlook import Outlook, decide_again
from sced.commitment.ruc.plan import Plan
from sced.commitment.study import Study
from sced.dispatch.problem import BalancePenalty, Supply
from sced.dispatch.secure import Dispatcher

# Wider than a single run's: most of what an HRUC picks is deselected, and picked again an hour later.
HOURLY_GAP = 0.01
# A gap that any schedule meets.
FIRST_SCHEDULE = 1e12


class HourlyRuc:
    """Runs HRUC on a `forecast` of the load, with the COP.

        hruc, instructions = HourlyRuc(Forecast(case, rules)), []
        instructions += hruc.run(present, instructions)           # each hour
        market.clear(with_instructions(moment, instructions))     # each interval

    With `commits_only` it neither decommits nor releases reserves, and so searches only where a start could help.
    It then takes the first schedule that it finds, less any unit that is not needed.
    What it keeps between runs only makes it quicker. `decision` is that of the last run, if it needed the optimiser.
    """

    def __init__(self, forecast: Forecast, *, commits_only: bool = False) -> None:
        self.forecast, self._commits_only = forecast, commits_only
        self._dispatcher, self._topology = Dispatcher(), object()
        self._secure: dict[tuple[float, bytes], tuple[Floats, Flags | None]] = {}
        self._outlook: Outlook | None = None
        self.decision: Decision | None = None

    def run(
        self, present: Case, earlier: Sequence[Instruction] = (), until: datetime | None = None
    ) -> list[Instruction]:
        """The new instructions of the HRUC at `present.time`, which studies no hour from `until` on.

        `present` is a moment with the units' real status and output, and the `earlier` instructions in force. The
        forecast's own `ruc_instructions` are among those returned, by the first run that sees them.
        """
        forecast, now = self.forecast, present.time.timestamp()
        first, stop = hruc_period(now, forecast.rules.ruc)
        hours = np.arange(first, stop if until is None else min(stop, until.timestamp()), HOUR, dtype=np.float64)
        earlier = [each for each in earlier if each.time.timestamp() > now - 7 * 24 * HOUR]
        known = {(each.resource, each.time) for each in earlier}
        given = [each for each in forecast.given(now, stop - HOUR) if each.time.timestamp() > now - HOUR]
        given = [each for each in given if (each.resource, each.time) not in known]
        self.decision = None
        if not len(hours):
            return given
        standing = [*earlier, *given]
        plan = Plan(forecast.study(with_instructions(present, given), hours, standing), commits_only=self._commits_only)
        if self._is_secure(plan):
            return given
        if self._commits_only:
            self.decision = decide(plan, StoppingRule(FIRST_SCHEDULE))
        elif plan.demand:
            # Storage's charge joins the hours, so the rest of an earlier answer need not be the best for them.
            self.decision = decide(plan, StoppingRule(HOURLY_GAP))
        else:
            self.decision, self._outlook = decide_again(plan, StoppingRule(HOURLY_GAP), self._outlook)
        return [*given, *with_opt_outs(self.decision.instructions(), standing, forecast.at)]

    def follow_up(self, now: float, earlier: Sequence[Instruction]) -> list[Instruction]:
        """What the last run left for later and can wait no longer, with no new study."""
        known = {(each.resource, each.time) for each in earlier}
        due = self.decision.instructions(now) if self.decision else []
        return with_opt_outs(
            (each for each in due if (each.resource, each.time) not in known), earlier, self.forecast.at
        )

    def _is_secure(self, plan: Plan) -> bool:
        """Whether dispatching each hour alone shows that the plan needs nothing. If not, it still may not."""
        study = plan.study
        low_mw, high_mw = plan.lasl * plan.on, plan.hasl * plan.on
        could_help = plan.startable & ~plan.waiting if plan.commits_only else np.ones(plan.on.shape, dtype=bool)
        short = high_mw.sum(axis=0) < study.grid.demand_mw - NOISE_MW
        if (
            plan.service_need_mw.any()
            or (plan.demand and len(study.present.resources.stores))
            or (short & could_help.any(axis=0)).any()
        ):
            return False
        self._secure = {key: mw for key, mw in self._secure.items() if key[0] >= study.hours[0]}
        output_mw = np.zeros(plan.on.shape)
        for hour, seconds in enumerate(study.hours.tolist()):
            key = seconds, low_mw[:, hour].tobytes() + high_mw[:, hour].tobytes()
            if key not in self._secure:
                self._secure[key] = self._dispatched(study, hour, low_mw[:, hour], high_mw[:, hour])
            output_mw[:, hour], relieving = self._secure[key]
            if relieving is not None and (not plan.commits_only or (relieving & could_help[:, hour]).any()):
                return False
        fleet = plan.unpriced_fleet()
        above_mw = output_mw - low_mw
        return not any(fails.any() for _, fails in broken_ramps(fleet, plan.on, above_mw, above_mw))

    def _dispatched(self, study: Study, hour: int, low_mw: Floats, high_mw: Floats) -> tuple[Floats, Flags | None]:
        """The hour's outputs; and unless they serve it with no overload, the units that could relieve it.

        All units share one slope, so that they move together.
        """
        grid, transmission = study.grid, study.grid.transmissions[hour]
        if transmission.topology.network is not self._topology:
            self._topology = transmission.topology.network
            self._dispatcher.forget()
        # The real-time dispatch has the loads and one virtual offer after the generators.
        others_mw = np.append(-grid.consumption_mw[:, hour], 0)
        low, high = np.append(low_mw, others_mw), np.append(high_mw, others_mw)
        penalty = study.rules.ruc.balance_penalty
        shortage = BalancePenalty(np.array([np.inf]), np.array([penalty]), -penalty)
        supply = Supply(Curves.through((low, 0.0), (high, 1.0)), low, high, float(transmission.load_mw.sum()), shortage)
        found = self._dispatcher.dispatch(supply, transmission)
        units, violated = slice(len(low_mw)), found.excess_mw > NOISE_MW
        if not (short := found.solution.under_generation_mw > NOISE_MW) and not violated.any():
            return found.solution.output_mw[units], None
        best_shift = found.problem.shift[violated, units].min(axis=0, initial=0)
        return found.solution.output_mw[units], (best_shift <= -study.rules.ruc.relief_shift_factor) | short
