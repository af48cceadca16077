"""The `sced` command. Each command is a thin call to one public function, and imports what it needs only when run."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from sced.cli import cases, commitment, compare, explain, grids, options, postings, replay, rules, run, simulate, zonal
from sced.cli.output import print_problems, show_warnings
from sced.errors import InputError, SolverError
from sced.version import VERSION

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for module in (run, simulate, compare, explain, commitment, zonal, replay, postings, cases, grids):
    app.add_typer(module.app)
app.add_typer(rules.app, name="rules")


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"sced {VERSION}")
        raise typer.Exit


@app.callback(epilog=options.example("sced run load-pocket"))
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Simulate the real-time electricity market of the Electric Reliability Council of Texas (ERCOT).

    The market's engine is Security-Constrained Economic Dispatch (SCED), which sets every generator's output and every
    price each five minutes. Most commands work on a case, which is a grid with its generators, offers and load. Run
    `sced cases` to list the cases that come with sced, and `sced COMMAND --help` to learn about a command.
    """


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 1 when a check failed, and 2 on bad input."""
    # The matrices are small, so BLAS threads cost more to start and to share than they save.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Most of a short command is imports, whose objects all live on, so look for garbage seldom, and not at exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with show_warnings():
            app(arguments, prog_name="sced")
    except (InputError, SolverError) as error:
        print_problems(error)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        print_problems(InputError(f"{error.filename or 'output'}: {error.strerror or error}."))
        sys.exit(2)
    except MemoryError:
        print_problems(InputError("There is not enough memory for this; try a smaller case or a shorter span."))
        sys.exit(2)
