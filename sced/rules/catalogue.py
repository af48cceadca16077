"""Every parameter: its base value, unit, source and range, and the check of a value offered for it."""

from __future__ import annotations

import json
import tomllib
import typing
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from sced.errors import InputError, did_you_mean, quoted
from sced.files.cells import LARGEST_NUMBER, parse_flag, parse_quantity

# Participants plan for the adders that they expect. What is only settled, they take no account of.
EFFECTS = DISPATCH, ADDERS, SETTLEMENT = "dispatch", "adders", "settlement"
CONFIDENCE = {
    "P": "read in ERCOT's Protocols or binding documents",
    "D": "checked on ERCOT's published data",
    "S": "second-hand",
    "R": "recalled, not confirmed",
    "O": "our choice, or yours",
}


@dataclass(frozen=True)
class Parameter:
    """`value` is that of the base rules, before any revision. The range applies to every number in a value.

    `affects` is the first of `EFFECTS` that a change of it reaches. It reaches the dispatch as well while any of the
    switches in `dispatch_if` is on.
    """

    key: str
    value: Any
    section: str
    confidence: str
    meaning: str
    unit: str = ""
    minimum: float = -LARGEST_NUMBER
    maximum: float = LARGEST_NUMBER
    above: float | None = None
    affects: str = DISPATCH
    dispatch_if: Sequence[str] = ()


@cache
def catalogue() -> dict[str, Parameter]:
    """By key: `group.name`, or `group.name.ENTRY` for each entry of a parameter that is a table."""
    parameters = {}
    for path in sorted((Path(__file__).parent / "parameters").glob("*.toml")):
        for name, declared in tomllib.loads(path.read_text(encoding="utf-8")).items():
            for key, value in flattened({f"{path.stem}.{name}": declared.pop("value")}):
                parameters[key] = Parameter(key, frozen(value), **declared)
    return parameters


def flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested tables as dotted keys."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def frozen(value: Any) -> Any:
    return tuple(map(frozen, value)) if isinstance(value, list) else value


def parse_setting(text: str) -> tuple[str, Any]:
    """`key=value` as typed on a command line."""
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{quoted(text)} is not of the form key=value, such as offers.ruc_floor=250.")
    return key.strip(), parse_value(value)


def parse_value(text: str) -> Any:
    """A value as TOML writes it, or else a bare word."""
    text = text.strip()
    try:
        return tomllib.loads(f"value = {text.lower() if text.lower() in ('true', 'false') else text}")["value"]
    except (ValueError, RecursionError):
        return text


def checked(key: str, value: Any, groups: Mapping[str, type]) -> Any:
    """The value in its parameter's type, if it is of that type and in range."""
    import pydantic

    if key not in catalogue():
        in_groups = " or ".join(f'"{known}"' for known in sorted(catalogue()) if known.partition(".")[2] == key)
        hint = f" Did you mean {in_groups}?" if in_groups else did_you_mean(key, catalogue())
        raise InputError(f"{quoted(key)} is not a parameter.{hint or ' `sced rules show` lists them.'}")
    group, name, *entry = key.split(".")
    kind = typing.get_type_hints(groups[group])[name]
    kind = typing.get_args(kind)[1] if entry else kind
    parameter = catalogue()[key]
    value = _as_meant(value, kind, parameter.unit)
    try:
        text = json.dumps(value, default=lambda item: item.tolist() if hasattr(item, "tolist") else str(item))
        value = pydantic.TypeAdapter(kind).validate_json(text, strict=True)
    except (ValueError, TypeError, RecursionError) as error:
        hint = did_you_mean(str(value), typing.get_args(kind)) if typing.get_origin(kind) is Literal else ""
        raise InputError(f"{key} must be {_described(kind, parameter)}, not {quoted(value)}.{hint}") from error
    for number in _numbers(value):
        if parameter.above is not None and not number > parameter.above:
            raise InputError(f"{key} must be above {parameter.above:g}, not {number:g}.")
        if not number >= parameter.minimum:
            raise InputError(f"{key} must be at least {parameter.minimum:g}, not {number:g}.")
        if not number <= parameter.maximum:
            raise InputError(f"{key} must be at most {parameter.maximum:g}, not {number:g}.")
    return value


def shown(value: Any) -> str:
    """A value as it would be typed after `--set key=`."""
    if isinstance(value, tuple):
        return "[" + ", ".join(map(shown, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, int | float) else str(value)


def _as_meant(value: Any, kind: Any, unit: str) -> Any:
    """A value in the forms that a table's cell may take: `$9,000`, `99%`, `yes`, a choice in any letter case."""
    with suppress(InputError):
        if kind is bool:
            return parse_flag(value)
        if kind is int or (kind is float and isinstance(value, str)):
            number = parse_quantity(value, unit)
            return int(number) if kind is int and number.is_integer() else number
    if typing.get_origin(kind) is Literal and isinstance(value, str):
        return next((choice for choice in typing.get_args(kind) if str(choice).lower() == value.lower()), value)
    return value


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, tuple):
        for item in value:
            yield from _numbers(item)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield min(max(value, -1e300), 1e300)


def _described(kind: Any, parameter: Parameter) -> str:
    if typing.get_origin(kind) is Literal:
        return " or ".join(f'"{choice}"' for choice in typing.get_args(kind))
    simple = {bool: "true or false", float: "a number", int: "a whole number"}
    return simple.get(kind, f"a value like {shown(parameter.value)} ({parameter.meaning.rstrip('.')})")
