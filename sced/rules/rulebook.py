"""The rulebook: every parameter's value, in groups that the market's parts take."""

from __future__ import annotations

import dataclasses
import itertools
import typing
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from adders import DeploymentRules, OrdcRules, PrcRules
from curves import MitigationRules, OfferRules
from sced.errors import Problems
from sced.frozen import FrozenDict
from sced.rules import calendar
from sced.rules.catalogue import checked, flattened, shown
from sced.rules.groups.commitment import DamRules, RucRules
from sced.rules.groups.emergency import EmergencyRules
from sced.rules.groups.participants import Behaviour
from sced.rules.groups.postings import PostingRules
from sced.rules.groups.realtime import BalanceRules, CompetitivenessRules, LimitRules, TransmissionRules
from sced.rules.groups.rtc import RtcRules
from sced.rules.groups.simulation import SettlementRules, SimulationRules
from sced.rules.groups.study import StudyRules
from sced.rules.groups.zonal import ZonalRules
from sced.rules.recipe import Recipe, Setting
from sced.rules.sources import DEFAULT_EDITION, FORMAT, Source


@dataclass(frozen=True, repr=False, eq=False)
class Rulebook:
    """A set of market rules: a value for every parameter. Get one from `load_rules`.

    Read a value as `rules.offers.swcap` or `rules["offers.swcap"]`. A rulebook never changes; its methods give changed
    copies. Two are equal when all their values and stages are. Under `dated` rules the values are those of one day, and
    `on` gives another day's.

    Attributes:
        recipe: The edition, revisions and settings from which it was built.
        settings: Each parameter's value and what set it, by key.
        stages: Your own functions that replace stages, by name.
        offers: Offer caps, floors and proxy curves.
        limits: How dispatch limits follow from ramp rates and reserves.
        balance: The penalties for too much or too little generation.
        transmission: The caps on shadow prices.
        competitiveness: The test of whether a constraint is competitive.
        mitigation: The Mitigated Offer Cap and Floor.
        prc: How Physical Responsive Capability is counted.
        ordc: The Operating Reserve Demand Curve.
        rtc: Real-Time Co-optimization.
        deployment: The Reliability Deployment Price Adder and its pricing run.
        emergency: When reserves are released and load is shed.
        settlement: Real-time settlement.
        simulation: A simulation's time step, forecast error and switches.
        ruc: Reliability Unit Commitment.
        dam: The Day-Ahead Market.
        zonal: The zonal market of 2009.
        postings: What ERCOT publishes, and when.
        study: What comparisons and sweeps assume.
        participants: How simulated participants behave.

    Examples:
        >>> import sced
        >>> rules = sced.load_rules("2018").with_revisions("NPRR1092").replace({"ordc.voll": 12000})
        >>> rules.name
        '2018 with NPRR1092 setting ordc.voll=12000'
        >>> rules.offers.ruc_floor
        250
    """

    recipe: Recipe
    settings: Mapping[str, Setting]
    stages: Mapping[str, Callable[..., Any]]
    offers: OfferRules
    limits: LimitRules
    balance: BalanceRules
    transmission: TransmissionRules
    competitiveness: CompetitivenessRules
    mitigation: MitigationRules
    prc: PrcRules
    ordc: OrdcRules
    rtc: RtcRules
    deployment: DeploymentRules
    emergency: EmergencyRules
    settlement: SettlementRules
    simulation: SimulationRules
    ruc: RucRules
    dam: DamRules
    zonal: ZonalRules
    postings: PostingRules
    study: StudyRules
    participants: Behaviour

    def __getitem__(self, key: str) -> Any:
        return self.settings[key].value

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Rulebook):
            return NotImplemented
        same_today = (self.values, self.stages) == (other.values, other.stages)
        return same_today and self.recipe.values_by_date == other.recipe.values_by_date

    def __hash__(self) -> int:
        return hash(tuple(self.values.values()))

    def __repr__(self) -> str:
        return f"<Rulebook {self.name}>"

    @property
    def name(self) -> str:
        """The edition and what was done to it, such as `2018 without NPRR662 with NPRR1092`."""
        recipe = self.recipe
        parts = {
            "without": recipe.removed,
            "with": [file.name for file in recipe.added],
            "setting": [f"{key}={shown(value)}" for key, value in recipe.settings.items()],
            "in code": [f"{name}={getattr(stage, '__name__', 'function')}" for name, stage in recipe.stages.items()],
        }
        return " ".join([recipe.name, *(f"{word} {', '.join(names)}" for word, names in parts.items() if names)])

    @property
    def revisions(self) -> tuple[str, ...]:
        """The revisions in force."""
        return self.recipe.revisions

    @property
    def values(self) -> dict[str, Any]:
        """Every parameter's value, by key."""
        return {key: setting.value for key, setting in self.settings.items()}

    @property
    def highest_offer(self) -> float:
        """The cap on loads' bids and on day-ahead offers, in $/MWh (Protocols 4.4.11).

        It is the System-Wide Offer Cap or, under co-optimization, the Value of Lost Load if that is higher.
        """
        return max(self.ordc.voll, self.offers.swcap) if self.rtc.enabled else self.offers.swcap

    def on(self, day: date) -> Rulebook:
        """Get the rules of one day.

        Args:
            day: The Operating Day.

        Returns:
            Under `dated` rules, those in force on that day. Any other rules are the same on every day.
        """
        if not self.recipe.dated or calendar.turning_day(day) == calendar.turning_day(self.recipe.day):
            return self
        return build(self.recipe.on(day))

    def replace(self, settings: Mapping[str, Any]) -> Rulebook:
        """Set some parameters, as `--set` does.

        Args:
            settings: The new values by key, such as `{"offers.ruc_floor": 250}`.

        Returns:
            A changed copy.

        Raises:
            InputError: If a key is unknown, or a value is out of range or conflicts with another.
        """
        settings = {**self.recipe.settings, **check_settings(settings, "")}
        return build(dataclasses.replace(self.recipe, settings=settings))

    def with_revisions(self, *revisions: Source) -> Rulebook:
        """Add revisions, as `--with` does.

        Args:
            *revisions: Names of built-in revisions, such as `"NPRR1092"`, or paths of your own.

        Returns:
            A changed copy.

        Raises:
            InputError: If a revision is not found, has faults, or needs one that was taken out.
        """
        recipe = self.recipe
        for revision in revisions:
            recipe = recipe.adding(revision, check_settings)
        return build(recipe)

    def without_revisions(self, *revisions: str) -> Rulebook:
        """Take revisions out, as `--without` does. Any revision that needs one of them goes too.

        Args:
            *revisions: The names of revisions in force.

        Returns:
            A changed copy.

        Raises:
            InputError: If a revision is not in these rules.
        """
        recipe = self.recipe
        for revision in revisions:
            recipe = recipe.removing(revision)
        return build(recipe)

    def with_stages(self, **stages: Callable[..., Any]) -> Rulebook:
        """Replace stages of the pricing with your own functions.

        Args:
            **stages: A function for each stage to replace, by the stage's name. `Stages` describes them.

        Returns:
            A changed copy.
        """
        return build(dataclasses.replace(self.recipe, stages={**self.recipe.stages, **stages}))

    def under_case(self, parameters: Mapping[str, Any]) -> Rulebook:
        """Apply a case's `[parameters]`. They override the edition, and added revisions and settings override them.

        Args:
            parameters: The case's parameters, by key.

        Returns:
            The rules as that case would use them.
        """
        if parameters == self.recipe.case_parameters:
            return self
        return build(dataclasses.replace(self.recipe, case_parameters=parameters))

    def to_toml(self) -> str:
        """Return the text of a rule file that states every value, and so means the same in any later release.

        Dated rules leave out the values that change with the date, and name the revisions that decide those.
        """
        import tomlkit

        parameters: dict[str, dict[str, Any]] = {}
        for key, value in steady_values(self).items():
            group, name, *entry = key.split(".")
            table = parameters.setdefault(group, {})
            (table.setdefault(name, {}) if entry else table)[entry[0] if entry else name] = value
        basis = _dated_basis(self.recipe) if self.recipe.dated else {"edition": self.against_edition()[0]}
        return tomlkit.dumps({"format": FORMAT, "title": self.name, **basis, "parameters": parameters})

    def against_edition(self) -> tuple[str, dict[str, Any]]:
        """Return the built-in edition or the date that these rules build on, and the values that differ from it."""
        recipe = self.recipe
        editions = [file.name for file in recipe.edition_files if file.name in recipe.editions and not file.folder]
        edition = editions[-1] if editions else recipe.day.isoformat()
        usual = load_rules(edition)
        return edition, {key: value for key, value in self.values.items() if value != usual[key]}


def load_rules(source: Rulebook | Source | int | date = DEFAULT_EDITION, *, folder: Path | None = None) -> Rulebook:
    """Get a set of market rules.

    Args:
        source: An edition such as `"2018"`, a date such as `"2019-08-13"`, `"dated"` for each day's own rules, or the
            path of a rule file. A `Rulebook` is returned as it is.
        folder: The folder from which a rule file's path is taken. By default it is the current one.

    Returns:
        The rules.

    Raises:
        InputError: If they are not found, or the file has faults.

    Examples:
        >>> import sced
        >>> sced.load_rules("2018").offers.swcap, sced.load_rules("2022-06-01").offers.swcap
        (9000, 5000)
    """
    if isinstance(source, Rulebook):
        return source
    return build(Recipe.of(str(source), check_settings, folder))


@cache
def groups() -> dict[str, type]:
    """Each group's name and type."""
    return {
        name: kind
        for name, kind in typing.get_type_hints(Rulebook).items()
        if name not in ("recipe", "settings", "stages")
    }


def check_settings(settings: Mapping[str, Any], where: str) -> dict[str, Any]:
    """Settings, nested or by dotted key, as checked values by key."""
    problems, values = Problems(), {}
    for key, value in flattened(settings):
        with problems.gathered(where):
            values[key] = checked(key, value, groups())
    problems.raise_if_any()
    return values


def steady_values(rules: Rulebook) -> dict[str, Any]:
    """The values that are the same on every date."""
    return {
        key: value
        for place, (key, value) in enumerate(rules.values.items())
        if all(values[place] == value for values in rules.recipe.values_by_date)
    }


def rule_notices(rules: Rulebook, first: date | None = None, last: date | None = None) -> Iterator[str]:
    """What a user should know of these rules. Dated ones are judged over the days given, or else over all."""
    recipe = rules.recipe
    first, last = (first, last or first) if recipe.dated else (recipe.day, recipe.day)
    days = calendar.one_day_of_each_stretch(first, last) if first and last else calendar.turning_days()
    for change in recipe.idle_changes(days):
        yield f"{change} changes nothing: every parameter of the rules {recipe.name} has the same value either way."
    if not recipe.calendar:
        return
    if days[0] < (start := calendar.first_day_modelled()):
        yield (
            f"The rules are known from {start}, so any earlier day uses the rules of that date. There was no ORDC "
            "yet, and the offer cap was lower; set offers.swcap to match."
        )


def _dated_basis(recipe: Recipe) -> dict[str, Any]:
    """The keys of a rule file that gives the same rules on every date."""
    recipe = recipe.settled()
    without = [file.name for file in calendar.calendar() if file not in recipe.calendar]
    added = [file.name for file in (*recipe.edition_files, *recipe.added) if not file.folder]
    return {"edition": calendar.DATED, "in_force_from": recipe.day, "without": without, "revisions": added}


def build(recipe: Recipe) -> Rulebook:
    settings = recipe.resolve()
    members: dict[str, dict[str, Any]] = {name: {} for name in groups()}
    for key, setting in settings.items():
        group, name, *entry = key.split(".")
        members[group][name] = (
            FrozenDict(members[group].get(name, {}), **{entry[0]: setting.value}) if entry else setting.value
        )
    parts = {name: kind(**members[name]) for name, kind in groups().items()}
    rules = Rulebook(recipe, FrozenDict(settings), recipe.stages, **parts)
    Problems(_conflicts(rules)).raise_if_any()
    return rules


def _conflicts(rules: Rulebook) -> Iterable[str]:
    """Values that are each in range, but together would make a curve fall."""
    offers, balance = rules.offers, rules.balance
    if offers.floor + 2 * offers.proxy_step_price > offers.swcap:
        yield "offers.swcap must be above offers.floor."
    if offers.irr_cap != "swcap" and not offers.floor <= offers.irr_cap < float("inf"):
        yield "offers.irr_cap may not be below offers.floor."
    steps = [(0.0, balance.over_generation_price), *balance.under_generation_steps]
    if any(after[0] <= before[0] or after[1] < before[1] for before, after in itertools.pairwise(steps)):
        yield "balance.under_generation_steps must rise in MW, and in price from balance.over_generation_price."
    if balance.over_generation_price >= min([offers.swcap, *(price for _, price in steps[1:])]):
        yield "balance.over_generation_price must be below offers.swcap and every under-generation price."
    if rules.deployment.load_resource_bid[0] > rules.deployment.load_resource_bid[1]:
        yield "deployment.load_resource_bid may not fall from its first price to its last."
    if rules.ruc.lookahead_hours <= rules.participants.replan_hours:
        yield "ruc.lookahead_hours must be above participants.replan_hours, or RUC would not study some hours."
    if not all(rules.participants.irr_offer.values()):
        yield "participants.irr_offer needs at least one [share, price] pair."
    if rules.participants.responsive_load_price[0] >= rules.participants.responsive_load_price[1]:
        yield "participants.responsive_load_price must rise from its first price to its last."
    if not rules.rtc.services:
        yield "rtc.services needs at least one service. To buy none, leave them out of the case's as_plan."
    if rules.rtc.enabled and rules.zonal.enabled:
        yield "rtc.enabled and zonal.enabled are two markets; choose one."
    if not rules.mitigation.cost_multipliers:
        yield "mitigation.cost_multipliers needs at least one [percent, factor] pair."
