"""The public surface, one promise a line. `python -m tests.promises.surface` adds what is new to `surface.txt`."""

import dataclasses
import importlib
import inspect
import re
import tempfile
from pathlib import Path

import typer

import sced
from sced.case.fields import table_types, top_level_keys
from sced.case.table import Table
from sced.cli import app
from sced.dispatch.convex import Formulation
from sced.ercot.postings.run import PostingsResult
from sced.realtime.interval import Interval
from sced.realtime.run import RunResult
from sced.realtime.two_step import Inputs, TwoStep
from sced.rules.catalogue import catalogue
from sced.rules.sources import built_in
from sced.simulation.bidder import Bidding
from sced.study.compare import Comparison
from sced.study.sweep import Sweep
from sced.verification.runner import Outcome, outcome_table
from sced.views.figures import Figures
from tests.study.weeks import weeks

RECORD = Path(__file__).with_name("surface.txt")


# What the public functions hand to a program or to its stages: whole classes, and the promised part of others.
HANDED = (Figures, Comparison, Sweep, Outcome, Inputs, Formulation, Bidding)
HANDED_IN_PART = {
    RunResult: ("interval",),
    PostingsResult: ("folder", "read"),
    Table: ("ids", "with_columns"),
    TwoStep: ("inputs", "system_lambda", "base_point", "mitigated", "mitigated_offers"),
    Interval: (
        *("case", "rules", "sced", "pricing", "deployed", "prc", "reserves", "system_lambda", "rtorpa", "rtoffpa"),
        *("rtordpa", "base_point", "bus_lmp", "resource_lmp", "flow_mw"),
    ),
}


def handed_names():
    for kind in (*HANDED, *HANDED_IN_PART):
        for line in described(kind.__name__, kind):
            member = re.split(r"[.(]", f"{line}.")[1]
            if member in HANDED_IN_PART.get(kind, (member,)):
                yield f"handed {line}"


def python_names():
    for package in ("sced", "network", "curves", "adders"):
        module = importlib.import_module(package)
        for name in module.__all__:
            yield from described(f"{package}.{name}", getattr(module, name))


def described(name, thing):
    """An argument is promised by its name and, if it can be given by position, its position; a default stays one."""
    yield name
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        for position, parameter in enumerate(inspect.signature(thing).parameters.values()):
            yield f"{name}({parameter.name})"
            if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
                yield f"{name}({parameter.name}) at {position}"
            if parameter.default is not parameter.empty:
                yield f"{name}({parameter.name}) optional"
    elif inspect.isclass(thing):
        fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        yield from (f"{name}.{field}" for field in fields)
        for member in (member for member in _members(thing) if not member.startswith("_") and member not in fields):
            yield from described(f"{name}.{member}", getattr(thing, member))


def required_arguments():
    """Each argument that a caller must give to a public function or method, or to a class of the libraries."""
    for package in ("sced", "network", "curves", "adders"):
        module = importlib.import_module(package)
        for name, thing in ((f"{package}.{name}", getattr(module, name)) for name in module.__all__):
            if inspect.isfunction(thing) or (package != "sced" and dataclasses.is_dataclass(thing)):
                yield from _required(name, thing)
            for member in vars(thing) if inspect.isclass(thing) else ():
                if not member.startswith("_") and inspect.isroutine(getattr(thing, member)):
                    yield from _required(f"{name}.{member}", getattr(thing, member))


def _required(name, function):
    for parameter in inspect.signature(function).parameters.values():
        if parameter.default is parameter.empty and parameter.kind not in (
            parameter.VAR_POSITIONAL,
            parameter.VAR_KEYWORD,
        ):
            yield name, f"{name}({parameter.name}) required"


def commands(command, name):
    yield name
    for parameter in command.params:
        yield from (f"{name} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for subname, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{name} {subname}")


def inputs():
    yield from (f"key {name}" for name in top_level_keys())
    yield from (f"column {table}.{name}" for table, kind in table_types().items() for name in kind.declared())
    yield from (f"parameter {key}" for key in catalogue())
    yield from (f"{kind} {name}" for kind in ("editions", "revisions") for name in built_in(kind))


def result_columns(folder):
    changed = sced.load_rules().with_revisions("NPRR1092")
    extra = ["buses", "flows", "curves", "projection", "determinants"]
    two_days = {"start": "2018-11-01 23:55", "end": "2018-11-02 00:05", "sample": "all"}
    results = [
        sced.run("ruc-adder", project=True),
        sced.simulate("evening-ramp", tables=extra, out=folder / "day"),
        sced.settle(folder / "day"),
        sced.compare("ruc-adder", rules=changed),
        sced.sweep("ruc-adder", {"offers.ruc_floor": [250]}),
        sced.simulate("loop-flow", **two_days),
        sced.compare("loop-flow", **two_days),
        sced.sweep("loop-flow", {"offers.ruc_floor": [250]}, **two_days),
        sced.explain("load-pocket"),
        sced.list_cases(),
        sced.list_rules(),
        sced.show_rules(),
        sced.diff_rules("2018", "2022"),
        outcome_table(sced.verify_cases("loop-flow")),
        sced.simulate("ruc-quick-start", ruc=True, end="2018-11-02 14:00"),
        sced.ruc("ruc-quick-start"),
        sced.dam("day-ahead-reserve"),
        sced.run_zonal("zonal-ramp"),
        sced.postings("ruc-adder", out=folder / "posted", end="2018-11-01 16:15"),
        sced.replay(sorted((folder / "posted").glob("60d_SCED_Gen*"))),
        sced.replay(folder / "posted"),
        sced.run("rtc-shortage"),
        sced.simulate("rtc-shortage", tables=["awards", "demand_curves", "determinants"], out=folder / "short"),
        sced.settle(folder / "short"),
        sced.sweep("rtc-shortage", {"offers.ruc_floor": [250]}),
        sced.compare(weeks(1), at="2018-06-01 12:00"),
    ]
    for result in results:
        yield from (
            f"result {result.command} {table}.{name}" for table, columns in result.columns.items() for name in columns
        )


def _members(kind):
    """Its own, and those of a case's base class."""
    return [*vars(kind), *(["tables"] if kind is sced.Case else [])]


def surface():
    with tempfile.TemporaryDirectory() as folder:
        return {
            *python_names(),
            *handed_names(),
            *commands(typer.main.get_command(app), "sced"),
            *inputs(),
            *result_columns(Path(folder)),
        }


def recorded():
    return set(RECORD.read_text().splitlines())


if __name__ == "__main__":
    # Only a name that is new may bring required arguments; one added to a released name would break its callers.
    promised = recorded()
    required = {line for name, line in required_arguments() if name not in promised}
    RECORD.write_text("".join(f"{line}\n" for line in sorted(surface() | promised | required)))
