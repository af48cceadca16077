"""`sced.new_revision`: a revision file to start from."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sced.errors import InputError
from sced.files.writing import write_text
from sced.rules.catalogue import catalogue, shown
from sced.rules.rulebook import check_settings, load_rules
from sced.rules.sources import DEFAULT_EDITION, FORMAT, RuleFile, Source, find

EXAMPLES = ("offers.ruc_floor", "offers.swcap", "ordc.minimum_contingency_mw", "deployment.limit_window_minutes")
TEMPLATE = """\
# A revision: a change to the rules. Try it with `sced compare CASE --with FILE`.
format = {format}
title = {title}
reason = {reason}

# The revisions that it cannot stand without, by name or by path from this file, such as ["NPRR626"].
needs = {needs}

# The parameters that it sets; a line that starts with # sets nothing. `sced rules show` lists them all.
[parameters]
{parameters}"""


def new_revision(
    path: str | os.PathLike[str], *, source: Source | None = None, parameters: Mapping[str, Any] | None = None
) -> Path:
    """Write a revision file, with comments, for you to edit.

    With neither `source` nor `parameters`, the revision changes nothing and shows a few parameters as comments.

    Args:
        path: The TOML file to write. No file is ever written over.
        source: A revision to start from, by name or path.
        parameters: The values that it sets, by key.

    Returns:
        The path of the file.

    Raises:
        InputError: If the file exists, `source` is not a revision, or a key or value is not valid.

    Examples:
        >>> import sced
        >>> path = sced.new_revision("low-floor.toml", parameters={"offers.ruc_floor": 100})
        >>> sced.load_rules().with_revisions(path).offers.ruc_floor
        100.0
    """
    path = Path(path)
    if os.path.lexists(path):
        raise InputError(f"{path}: this already exists; choose a new name.")
    file = RuleFile("", {}, "My revision", "What is wrong today, and how this mends it.")
    if source is not None and not (file := find("revisions", source, check_settings)).is_revision:
        raise InputError(f"{source}: this names an edition or revisions, so it is a whole rulebook.")
    settings = {**file.parameters, **check_settings(parameters or {}, "--set")}
    usual = load_rules()
    lines = [_explained(key, usual[key]) + f"{key} = {_toml(value)}\n" for key, value in settings.items()]
    lines = lines or [_explained(key, usual[key]) + f"# {key} = {shown(usual[key])}\n" for key in EXAMPLES]
    text = TEMPLATE.format(
        format=FORMAT,
        title=_toml(file.title),
        reason=_toml(file.reason),
        needs=_toml([_from_here(needed, file, path) for needed in file.needs]),
        parameters="\n".join(lines),
    )
    write_text(path, text)
    return path


def _explained(key: str, usual: Any) -> str:
    parameter = catalogue()[key]
    section = f" ({parameter.section})" if parameter.section[0].isdigit() else ""
    value = f"{shown(usual)} {parameter.unit}".strip()
    text = f"{parameter.meaning.rstrip('.')}{section}. In {DEFAULT_EDITION}: {value}."
    return textwrap.fill(text, 110, initial_indent="# ", subsequent_indent="# ") + "\n"


def _from_here(needed: str, file: RuleFile, path: Path) -> str:
    """A path in `needs` is relative to its file, so a copy elsewhere needs another."""
    if file.folder is None or find("revisions", needed, check_settings, file.folder).folder is None:
        return needed
    return os.path.relpath(file.folder / needed, path.resolve().parent)


def _toml(value: Any) -> str:
    import tomlkit

    return str(tomlkit.item(int(value) if isinstance(value, float) and value.is_integer() else value).as_string())
