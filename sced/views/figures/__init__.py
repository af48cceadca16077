"""`sced.figures`: each chart of a result as one call that returns a Plotly figure."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sced.case.finding import bundled_cases
from sced.case.model import Case
from sced.errors import InputError, did_you_mean, quoted
from sced.loading import CaseSource, load_case
from sced.realtime.cooptimized.interval import CooptimizedInterval
from sced.realtime.interval import Interval
from sced.realtime.run import RunResult
from sced.realtime.tables import resource_names
from sced.results.result import Result
from sced.views.explain.subjects import curve_stages, row_of
from sced.views.figures import commitment, comparison, grid_map, interval, services, simulation, style
from sced.views.metrics import UNITS
from sced.views.page import Chart

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

ONLY_COOPTIMIZED = "This figure is of the co-optimized market; run the case under the rules 2026."


class Figures:
    """The charts of one result, as `sced.figures` returns them.

    Each method returns a Plotly figure, and names the commands whose results it can draw. For any other result it
    raises `InputError`.

    Args:
        result: The result to draw.
        case: The case that it came from, which gives each resource's type.
    """

    def __init__(self, result: Result, case: CaseSource | None = None) -> None:
        self._result, self._case = result, case

    def __repr__(self) -> str:
        return f"<Figures of {self._result.command} on {self._result.case_name}>"

    def price_build_up(self, bus: str | None = None) -> Figure:
        """Draw the steps from System Lambda to the price, for a result of `run`.

        Args:
            bus: The bus whose price to draw. By default it is the price at the load reference.

        Returns:
            A Plotly figure.
        """
        priced = self._interval()
        row = None if bus is None else row_of(bus, priced.case.buses.bus, "bus")
        return _figure(interval.price_build_up(priced, row))

    def supply_stack(self) -> Figure:
        """Return a chart of the offers of step 1, step 2 and the pricing run in merit order, for a result of `run`."""
        return _figure(interval.supply_stack(self._interval()))

    def grid_map(self) -> Figure:
        """Return a map of each bus's price, the flows and the binding constraints, for a result of `run`."""
        return _figure(grid_map.grid_map(self._interval()))

    def resource_curves(self, resource: str) -> Figure:
        """Draw a resource's curve as submitted, extended and mitigated, for a result of `run`.

        Args:
            resource: The id of a resource that SCED dispatches in this interval.

        Returns:
            A Plotly figure.
        """
        priced = self._interval()
        row, stages = row_of(resource, resource_names(priced), "resource"), curve_stages(priced)
        if str(resource) not in stages:
            raise InputError(f"SCED does not dispatch {quoted(resource)} in this interval, so it has no curves.")
        return _figure(interval.resource_curves(priced, row, stages[str(resource)]))

    def ordc(self) -> Figure:
        """Return a chart of the Operating Reserve Demand Curve with this interval on it, for a result of `run`."""
        if self._result.rules.rtc.enabled:
            raise InputError("Co-optimization has no ORDC; try demand_curves().")
        return _figure(interval.ordc(self._interval()))

    def demand_curves(self) -> Figure:
        """Return a chart of each service's demand curve, award and price, for a co-optimized result of `run`."""
        return _figure(services.demand_curves(self._cooptimized()))

    def awards(self) -> Figure:
        """Return a chart of who holds each service (`run`) or of its total over time (`simulate`), if co-optimized."""
        if self._of("run", "simulate").command == "run":
            return _figure(services.awards(self._cooptimized()))
        return _figure(services.awards_over_time(self._with_mcpcs()))

    def state_of_charge(self) -> Figure:
        """Return a chart of the charge in storage.

        For a result of `simulate`, it shows the total over time. For a co-optimized result of `run`, it shows what each
        battery's charge is kept for.
        """
        if self._of("run", "simulate").command == "run":
            return _figure(services.state_of_charge(self._cooptimized()))
        if "soc_mwh" not in self._result.columns["resources"]:
            raise InputError("This result was saved with no state of charge; simulate the case again.")
        return _figure(services.charge_over_time(self._result))

    def prices(self) -> Figure:
        """Return a chart of the price over time, for a result of `simulate`, `compare` or `dam`."""
        drawn = {"simulate": simulation.prices, "compare": comparison.prices, "dam": commitment.prices}
        if self._of(*drawn).command == "dam" and "system" not in self._result.columns:
            raise InputError("A supplemental market has no price for energy; try service_prices().")
        return _figure(drawn[self._result.command](self._result))

    def adders(self) -> Figure:
        """Return a chart of the three price adders over time, for a result of `simulate`."""
        return _figure(simulation.adders(self._of("simulate")))

    def duration(self) -> Figure:
        """Return a chart of how often each price is reached, for a result of `simulate` or `compare`."""
        drawn = {"simulate": simulation.duration, "compare": comparison.duration}
        return _figure(drawn[self._of(*drawn).command](self._result))

    def generation(self) -> Figure:
        """Return a chart of Base Points by type of resource, for a result of `simulate`."""
        return _figure(simulation.generation(self._of("simulate"), case_of(self._result, self._case)))

    def reserves(self) -> Figure:
        """Return a chart of reserves and load shed over time, for a result of `simulate`."""
        return _figure(simulation.reserves(self._of("simulate")))

    def events(self) -> Figure:
        """Return a chart of starts, stops, deployments and emergencies over time, for a result of `simulate`."""
        return _figure(simulation.events(self._of("simulate")))

    def price_changes(self) -> Figure:
        """Return a chart of how far each price and adder moved, for a result of `compare`."""
        return _figure(comparison.price_changes(self._of("compare")))

    def winners(self, by: str = "qses") -> Figure:
        """Draw who gains and who loses, for a result of `compare`.

        Args:
            by: How to group the parties: `"qses"`, `"zones"`, `"resource_types"` or `"resources"`.

        Returns:
            A Plotly figure.
        """
        if by not in (groups := [name for name in comparison.GROUPS if name in self._of("compare").columns]):
            raise InputError(f"This comparison has no accounts by {quoted(by)}; it has {', '.join(groups) or 'none'}.")
        return _figure(comparison.winners(self._result, by))

    def sweep(self, metric: str) -> Figure:
        """Draw a metric against what was varied, for a result of `sweep`.

        Args:
            metric: A metric of the table `sweep`, such as `"system_lambda"`.

        Returns:
            A Plotly figure.
        """
        if metric not in (metrics := [name for name in UNITS if name in self._of("sweep").columns["sweep"]]):
            raise InputError(f"{quoted(metric)} is not a metric of this sweep.{did_you_mean(metric, metrics)}")
        return _figure(comparison.sweep(self._result, metric))

    def commitment(self) -> Figure:
        """Return a chart of the hours in which each unit is on, and by whose choice, for a result of `ruc` or `dam`."""
        return _figure(commitment.commitment(self._of("ruc", "dam")))

    def capacity(self) -> Figure:
        """Return a chart of capacity with and without RUC against the load forecast, for a result of `ruc`."""
        return _figure(commitment.capacity(self._of("ruc")))

    def service_prices(self) -> Figure:
        """Return a chart of each service's price over time, for a result of `dam` or, if co-optimized, `simulate`."""
        if self._of("dam", "simulate").command == "simulate":
            return _figure(services.prices_over_time(self._with_mcpcs()))
        return _figure(commitment.service_prices(self._of("dam")))

    def _of(self, *commands: str) -> Result:
        if self._result.command not in commands:
            raise InputError(f"This figure is for a result of {' or '.join(commands)}, not of {self._result.command}.")
        return self._result

    def _cooptimized(self) -> CooptimizedInterval:
        if not isinstance(priced := self._interval(), CooptimizedInterval):
            raise InputError(ONLY_COOPTIMIZED)
        return priced

    def _with_mcpcs(self) -> Result:
        if "mcpc" not in self._result.columns:
            raise InputError(ONLY_COOPTIMIZED)
        return self._result

    def _interval(self) -> Interval:
        if not isinstance(result := self._of("run"), RunResult):
            raise InputError("A saved result of run holds only its tables; run the case again to draw it.")
        return result.interval


def figures(result: Result, *, case: CaseSource | None = None) -> Figures:
    """Draw the charts of a result, to show in a notebook or to change.

    Args:
        result: A result of `run`, `simulate`, `compare`, `sweep`, `ruc` or `dam`.
        case: The case that a simulation came from. The charts take each resource's type from it. A bundled case is
            found without this.

    Returns:
        An object with a method for each chart, such as `supply_stack()`, `grid_map()`, `prices()` and `winners()`. Each
        returns a Plotly figure.

    Raises:
        InputError: If `result` is not a result.

    Examples:
        >>> import sced
        >>> figure = sced.figures(sced.run("merit-order")).supply_stack()
        >>> figure.layout.title.text
        'The supply stack'
    """
    if not isinstance(result, Result):
        raise InputError("Figures are drawn from a result; try sced.figures(sced.run(case)).")
    return Figures(result, case)


def case_of(result: Result, given: CaseSource | None) -> Case | None:
    """The case that was given, else the bundled one that the result came from, if any."""
    if given is not None:
        return load_case(given)
    if (path := bundled_cases().get(result.case_name)) and (case := load_case(path)).digest() == result.case_digest:
        return case
    return None


def _figure(chart: Chart) -> Figure:
    from plotly.graph_objects import Figure

    title = {"text": style.plain(chart.title), "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 12}}
    layout = chart.layout | {"title": title, "height": chart.layout.get("height", style.HEIGHT) + 60}
    layout["margin"] = chart.layout.get("margin", {}) | {"t": 74}
    return Figure(chart.data, layout | {"template": style.TEMPLATE})
