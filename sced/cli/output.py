"""Where things go: results to standard output and `--out`, messages and progress to standard error."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.console import RenderableType

    from sced.results.result import Result

AnyResult = TypeVar("AnyResult", bound="Result")


# The exit status after Ctrl-C, as shells have it.
INTERRUPTED = 130


def deliver(
    result: AnyResult,
    screen: Callable[[AnyResult], Iterable[RenderableType]],
    *,
    as_json: bool,
    saved_to: Path | None = None,
) -> None:
    """Print a result as JSON or as its screen."""
    if as_json:
        print_json(result.to_dict())
    else:
        show(screen(result))
    if saved_to is not None:
        say(f"Wrote {len(result.columns)} {'table' if len(result.columns) == 1 else 'tables'} to {saved_to}.")


def show(screen: Iterable[RenderableType]) -> None:
    from sced.views.terminal import console

    terminal = console()
    terminal.on_broken_pipe = _drop_output  # type: ignore[method-assign]
    for part in screen:
        terminal.print(part)


def print_json(content: object) -> None:
    import json

    try:
        print(json.dumps(content, allow_nan=False), flush=True)
    except BrokenPipeError:
        _drop_output()


def _drop_output() -> None:
    """A reader such as `head` has all that it wants. The command goes on, to its own exit status."""
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def say(message: str) -> None:
    from sced.views.terminal import printable

    print(printable(message), file=sys.stderr)


def print_problems(error: Exception) -> None:
    for problem in getattr(error, "shown", [str(error)]):
        say(problem)


@contextmanager
def show_warnings() -> Iterator[None]:
    """Print what the package logs, each warning once."""
    import logging

    seen: set[str] = set()

    class Printer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.getMessage() not in seen:
                seen.add(record.getMessage())
                say(f"Warning: {record.getMessage()}")

    logger, printer = logging.getLogger("sced"), Printer()
    logger.addHandler(printer)
    try:
        yield
    finally:
        logger.removeHandler(printer)
