"""The inputs of 6.7.5: as two tables that a user may fill, and as one SCED run gives them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from adders.reserves import counts_as_reserve, reserve_limit_mw, starts_quickly
from adders.telemetry import sustained_mw
from sced.arrays import Flags, Floats, Matrix, Texts
from sced.case.codes import OFFLINE_STATUSES, ONLINE_STATUSES, RESOURCE_TYPES, TYPE_ALIASES
from sced.case.columns import Choice, Flag, Number, Text, Time, column
from sced.case.model import Case
from sced.case.schema import Resources, total_mw
from sced.case.services import RESPONSIVE, UPWARD
from sced.case.table import Table
from sced.dispatch.problem import SAME_MW
from sced.errors import Problems
from sced.files.endings import check_ending
from sced.files.sheets import Sheet
from sced.files.times import check_date_order
from sced.realtime.interval import Interval
from sced.realtime.runs import by_run
from sced.results.folder import MANIFEST, holds_result, read_manifest


def mwh(meaning: str, minimum: float = 0) -> Number:
    return Number(meaning=meaning, unit="MWh", default=0, minimum=minimum)


def mw(meaning: str) -> Number:
    return Number(meaning=meaning, unit="MW", default=0, minimum=0)


def adder(meaning: str) -> Number:
    return Number(meaning=meaning, unit="$/MWh", required=True, minimum=0)


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnFile(Table):
    """A table with a file to itself, which a simulation may have written."""

    @classmethod
    def read(cls, sheet: Sheet, problems: Problems) -> Self:
        if sheet.path and holds_result(sheet.path.parent):
            written = read_manifest(sheet.path.parent)["tables"].get(sheet.path.stem.lower())
            check_ending(sheet, written, f" If you deleted them, delete {MANIFEST} too.")
        check_date_order([(sheet, cls.dated())])
        return super().read(sheet, problems)


@dataclass(frozen=True, eq=False, kw_only=True)
class ScedRuns(OwnFile):
    """The SCED runs, which may be of any length."""

    most_rows: ClassVar[int] = 5_000_000

    time: Floats = column(Time(meaning="When it took effect.", required=True))
    seconds: Floats = column(
        Number(meaning="How long it was in force.", unit="seconds", blank="until the next", minimum=1, maximum=86_400)
    )
    rtorpa: Floats = column(adder("On-line reserve price adder."))
    rtoffpa: Floats = column(adder("Off-line reserve price adder."))
    rtordpa: Floats = column(adder("Reliability deployment price adder."))
    prc: Floats = column(Number(meaning="PRC, for 6.7.5(5).", unit="MW", blank="above the level of EEA 1"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Determinants(OwnFile):
    """A row for each resource and Settlement Interval."""

    most_rows: ClassVar[int] = 20_000_000

    resource: Texts = column(Text(meaning="Id.", required=True))
    time: Floats = column(Time(meaning="The start of the Settlement Interval.", required=True))
    qse: Texts = column(Text(meaning="The QSE that is paid or charged.", default_from="resource"))
    rtolhslra: Floats = column(mwh("On-line HSL.", -np.inf))
    rtmga: Floats = column(mwh("Metered generation.", -np.inf))
    ugen: Floats = column(mwh("Under-generation."))
    rtasresp: Floats = column(mw("Responsibility for Reg-Up, RRS and Non-Spin."))
    rtasoffr: Floats = column(mwh("An off-line generator's Ancillary Service Schedule."))
    rtcst30hsl: Floats = column(mwh("HSL while OFF and able to start in 30 minutes.", -np.inf))
    rtoffnshsl: Floats = column(mwh("HSL while OFFNS.", -np.inf))
    rtrucasa: Floats = column(mw("RUC Ancillary Service award, in an hour that was not bought back."))
    rtrucasa_buy_back: Floats = column(mw("The same in a RUC Buy-Back Hour."))
    hrradj: Floats = column(mw("An RMR unit's RRS responsibility."))
    hruadj: Floats = column(mw("An RMR unit's Reg-Up responsibility."))
    hnsadj: Floats = column(mw("An RMR unit's Non-Spin responsibility."))
    rtclrnpcr: Floats = column(mwh("A Controllable Load Resource's consumption.", -np.inf))
    rtclrlpcr: Floats = column(mwh("Its Low Power Consumption."))
    rtclrnsr: Floats = column(mwh("Its Non-Spin Schedule."))
    rtclrregr: Floats = column(mwh("Its Reg-Up Schedule."))
    rtclrnsrespr: Floats = column(mwh("Its Non-Spin responsibility."))
    rtnclrnpcr: Floats = column(mwh("A relay-controlled load's consumption.", -np.inf))
    rtnclrlpcr: Floats = column(mwh("Its Low Power Consumption."))
    rtnclrrrsr: Floats = column(mwh("Its RRS responsibility."))
    ugen_exempt: Flags = column(Flag(meaning="Whether it is exempt from Base Point Deviation Charges."))
    type: Texts = column(
        Choice(meaning="Resource type.", default="OTHER", choices=RESOURCE_TYPES, aliases=TYPE_ALIASES)
    )
    status: Texts = column(Choice(meaning="Resource Status.", default="ON", choices=ONLINE_STATUSES + OFFLINE_STATUSES))
    rmr: Flags = column(Flag(meaning="Whether it is a Reliability Must-Run unit."))
    lsl: Floats = column(Number(meaning="Low Sustained Limit.", unit="MW", default=0))
    output_mw: Floats = column(Number(meaning="Telemetered output.", unit="MW", blank="not below 95% of LSL"))
    non_spin: Floats = column(mw("Non-Spin responsibility, which keeps a unit in STARTUP from being excluded."))

    @property
    def generators(self) -> Resources:
        """The columns by which 6.7.5(3) and (4) exclude a generator."""
        names = ("type", "status", "rmr", "lsl", "output_mw", "non_spin")
        return Resources.empty().with_columns(**{name: getattr(self, name) for name in names})


# The quantities that 6.7.5 adds up. The other columns only decide exclusions.
QUANTITIES = (
    *(
        "rtolhslra",
        "rtmga",
        "ugen",
        "rtasresp",
        "rtasoffr",
        "rtcst30hsl",
        "rtoffnshsl",
        "rtrucasa",
        "rtrucasa_buy_back",
    ),
    *("hrradj", "hruadj", "hnsadj", "rtclrnpcr", "rtclrlpcr", "rtclrnsr", "rtclrregr", "rtclrnsrespr"),
    *("rtnclrnpcr", "rtnclrlpcr", "rtnclrrrsr"),
)
IN_MWH = np.array([Determinants.declared()[name].unit == "MWh" for name in QUANTITIES])


def mw_seconds(interval: Interval, planned: Case, metered_mw: Floats, seconds: Matrix) -> Floats:
    """Each of `QUANTITIES` by Settlement Interval and resource, in MW times seconds.

    `seconds` has a row for each Settlement Interval, and how long each of the runs was in force in it.
    """
    units, totals = interval.units, np.zeros((len(QUANTITIES), len(seconds), metered_mw.shape[-1]))
    parts = [(units.generators, _generator_quantities(interval, planned, metered_mw[..., units.generators]))]
    parts.append((units.loads, _load_quantities(interval, metered_mw[..., units.loads])))
    for resources, quantities in parts:
        for name, mw in quantities.items():
            total = seconds @ mw if mw.ndim > 1 else np.outer(seconds.sum(axis=1), mw)
            totals[QUANTITIES.index(name), :, resources] = total
    return totals


def _generator_quantities(interval: Interval, planned: Case, metered_mw: Floats) -> dict[str, Floats]:
    """Responsibilities are those `planned`: to release a reserve to SCED does not end its QSE's responsibility.

    All of an ONRUC unit's counts as its award, since (4) leaves that unit out.
    """
    units, owed, rules = interval.case.resources, planned.resources, interval.rules
    counted, rmr = counts_as_reserve(units, rules.prc), units.rmr & units.online
    ruc, bought_back = owed.statuses.among("ONRUC") & ~rmr, owed.statuses.among("ONOPTOUT")
    awarded_mw = owed.ruc_as_award_mw * (ruc | bought_back)
    sustained = sustained_mw(units, rules.ordc.storage_hours)
    responsibility_mw = np.maximum(total_mw(owed.responsibility_mw, UPWARD), awarded_mw)
    return {
        "rtolhslra": reserve_limit_mw(units, metered_mw, rules.ordc) * counted,
        "rtmga": metered_mw * counted,
        "ugen": units.ugen_mwh * counted * (60 / rules.settlement.interval_minutes),
        "rtasresp": responsibility_mw,
        "rtasoffr": owed.non_spin * ~units.online,
        "rtcst30hsl": sustained * starts_quickly(units, rules.ordc),
        "rtoffnshsl": sustained * units.statuses.among("OFFNS"),
        "rtrucasa": responsibility_mw * ruc,
        "rtrucasa_buy_back": awarded_mw * bought_back,
        "hrradj": total_mw(owed.responsibility_mw, RESPONSIVE) * rmr,
        "hruadj": owed.reg_up * rmr,
        "hnsadj": owed.non_spin * rmr,
    }


def _load_quantities(interval: Interval, metered_mw: Floats) -> dict[str, Floats]:
    """Deployed Load Resource MW come off the relay-controlled loads in proportion to what each can shed."""
    loads = interval.case.load_resources
    owed_mw = loads.rrs + loads.ecrs
    controllable, relay = loads.dispatchable, loads.on_relay & (owed_mw > 0)
    sheddable_mw = np.maximum(metered_mw - loads.lpc, 0) * relay
    deployed_mw = interval.unmetered_relay_mw
    shed_mw = sheddable_mw * by_run(np.minimum(1.0, deployed_mw / np.maximum(sheddable_mw.sum(axis=-1), SAME_MW)))
    # Before NPRR801 consumption did not count, so a deployment showed in the RRS that was still scheduled.
    rrs_mw = np.maximum(owed_mw - shed_mw, 0) if interval.rules.prc.relay_credit == "responsibility" else owed_mw
    return {
        "rtasresp": total_mw(loads.responsibility_mw, UPWARD),
        "rtclrnpcr": metered_mw * controllable,
        "rtclrlpcr": loads.lpc * controllable,
        "rtclrnsr": loads.non_spin * controllable,
        "rtclrregr": loads.reg_up * controllable,
        "rtclrnsrespr": loads.non_spin * controllable,
        "rtnclrnpcr": (metered_mw - shed_mw) * relay,
        "rtnclrlpcr": loads.lpc * relay,
        "rtnclrrrsr": rrs_mw * relay,
    }
