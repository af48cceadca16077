"""`help()` explains every public name in full, and every example in a docstring gives what it shows."""

import dataclasses
import doctest
import functools
import importlib
import inspect
import re

import pytest

from sced.commitment.dam.run import DamResult
from sced.commitment.ruc.run import RucResult
from sced.simulation.simulate import SimulationResult
from tests.promises.surface import HANDED, HANDED_IN_PART

PACKAGES = ("sced", "adders", "curves", "network")
MODULES = {name: importlib.import_module(name) for name in PACKAGES}
PUBLIC = {
    f"{package}.{name}": thing
    for package, module in MODULES.items()
    for name in module.__all__
    if inspect.isfunction(thing := getattr(module, name)) or inspect.isclass(thing)
}
# Users are given these and never make them, so they need no example.
GIVEN = {kind.__name__: kind for kind in (*HANDED, *HANDED_IN_PART, DamResult, RucResult, SimulationResult)}
# It serves a page until it is interrupted.
NEVER_ENDS = {"sced.lab"}
PROPERTIES = (property, functools.cached_property)


def is_ours(thing):
    return thing.__module__.split(".")[0] in PACKAGES


def members(kind):
    """Its public methods and properties, with those that it inherits from our own classes."""
    found = {name: member for base in reversed(kind.__mro__) if is_ours(base) for name, member in vars(base).items()}
    for name, member in found.items():
        if name.startswith("_") or name in fields(kind) or name not in HANDED_IN_PART.get(kind, (name,)):
            continue
        if isinstance(member, PROPERTIES):
            yield name, member
        elif inspect.isfunction(function := getattr(member, "__func__", member)):
            yield name, function


def fields(kind):
    names = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return [name for name in getattr(kind, "_fields", names) if not name.startswith("_")]


def documented():
    for name, thing in (PUBLIC | GIVEN).items():
        yield name, thing
        if inspect.isclass(thing):
            yield from ((f"{name}.{member}", each) for member, each in members(thing))


def docstring(thing):
    """Its own, and not the signature that Python writes for a dataclass or named tuple that has none."""
    text = inspect.cleandoc(thing.__doc__ or "")
    return "" if inspect.isclass(thing) and text.startswith(f"{thing.__name__}(") else text


def section(text, title):
    found = re.search(rf"^{title}:\n((?:    .*\n|\n)*)", f"{text}\n", re.MULTILINE)
    return found[1].strip("\n") if found else ""


def entries(text, title):
    return set(re.findall(r"^    \**(\w+)(?: \(.*?\))?:\s+\S", section(text, title), re.MULTILINE))


def arguments(function):
    return {name for name in inspect.signature(function).parameters if name not in ("self", "cls")}


def function_faults(function, text, *, is_method):
    given, explained = arguments(function), entries(text, "Args")
    yield from (f"does not explain {name}" for name in sorted(given - explained))
    yield from (f"explains {name}, which it does not take" for name in sorted(explained - given))
    returns = inspect.signature(function).return_annotation not in (None, "None")
    # One sentence can say what a method with no arguments returns.
    said = section(text, "Returns") or section(text, "Yields") or (is_method and not given)
    if returns and not said:
        yield "does not say what it returns"


def class_faults(kind, text):
    explained = entries(text, "Args") | entries(text, "Attributes")
    given = set(fields(kind))
    if not given and inspect.isfunction(kind.__init__) and is_ours(kind.__init__) and kind not in HANDED_IN_PART:
        given = {name for name in arguments(kind.__init__) if not name.startswith("_")}
    bases = [base for base in kind.__mro__[1:] if base in PUBLIC.values()]
    inherited = {name for base in bases for name in entries(docstring(base), "Attributes")}
    yield from (f"does not explain {name}" for name in sorted(given - explained - inherited))
    yield from (f"explains {name}, which it does not take" for name in sorted(entries(text, "Args") - given))
    for name in sorted(entries(text, "Attributes") - given):
        if not hasattr(kind, name) and not re.search(rf"\bself\.{name}\b", inspect.getsource(kind)):
            yield f"explains {name}, which it does not have"


def faults(thing, *, is_public):
    if not (text := docstring(thing)):
        yield "has no docstring"
        return
    if inspect.isclass(thing):
        yield from class_faults(thing, text)
    elif inspect.isfunction(thing):
        yield from function_faults(thing, text, is_method=not is_public)
    if is_public and ">>> " not in section(text, "Examples"):
        yield "has no example"


DOCUMENTED = dict(documented())
EXAMPLES = {name: text for name, thing in (MODULES | DOCUMENTED).items() if ">>> " in (text := docstring(thing))}


@pytest.mark.parametrize("name", [*PUBLIC, *GIVEN])
def test_help_explains_it_in_full(name):
    own = {each: thing for each, thing in DOCUMENTED.items() if f"{each}.".startswith(f"{name}.")}
    assert not [f"{each} {fault}" for each, thing in own.items() for fault in faults(thing, is_public=each in PUBLIC)]


@pytest.mark.parametrize("name", EXAMPLES)
def test_its_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test, report = doctest.DocTestParser().get_doctest(EXAMPLES[name], {"__name__": "example"}, name, None, 0), []
    if name not in NEVER_ENDS:
        assert any(example.want for example in test.examples), "It shows no value."
        assert not any(example.options.get(doctest.SKIP) for example in test.examples), "It is not all run."
    outcome = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE).run(
        test, out=report.append
    )
    assert not outcome.failed, "".join(report)


def test_each_kind_of_gap_is_found():
    def double(mw: float) -> float:
        """Double it.

        Args:
            price: Not an argument.
        """

    @dataclasses.dataclass
    class Bare:
        mw: float

    @dataclasses.dataclass
    class Unit:
        """A unit.

        Attributes:
            price: Not a field.
        """

        mw: float

    assert list(faults(double, is_public=True)) == [
        "does not explain mw",
        "explains price, which it does not take",
        "does not say what it returns",
        "has no example",
    ]
    assert list(faults(Bare, is_public=True)) == ["has no docstring"]
    assert list(class_faults(Unit, docstring(Unit))) == [
        "does not explain mw",
        "explains price, which it does not have",
    ]
