"""A simulator of ERCOT's real-time market.

    import sced
    result = sced.run(sced.load_case("load-pocket"))
    result.system_lambda, result.buses

Each name below is imported when first used, so that the command line starts at once.
"""

from __future__ import annotations

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING, Any

from sced.errors import InputError, SolverError
from sced.version import VERSION as __version__

if TYPE_CHECKING:
    from sced.case.library import copy_case as copy_case
    from sced.case.model import Case as Case
    from sced.case.reading import load_case as load_case
    from sced.realtime.run import run as run
    from sced.results.folder import load_result as load_result
    from sced.results.listings import diff_rules as diff_rules
    from sced.results.listings import list_cases as list_cases
    from sced.results.listings import list_rules as list_rules
    from sced.results.listings import show_rules as show_rules
    from sced.results.result import Result as Result
    from sced.rules.rulebook import Rulebook as Rulebook
    from sced.rules.rulebook import load_rules as load_rules
    from sced.synthetic.importing import import_grid as import_grid
    from sced.synthetic.synthesis import synthesise as synthesise
    from sced.verification.check import check_case as check_case
    from sced.verification.runner import verify_cases as verify_cases

_HOMES = {
    "Case": "case.model",
    "Result": "results.result",
    "Rulebook": "rules.rulebook",
    "Stages": "realtime.stages",
    "compare": "study.compare",
    "explain": "views.explain",
    "figures": "views.figures",
    "lab": "views.lab.app",
    "new_revision": "rules.template",
    "postings": "ercot.postings.run",
    "report": "views.report",
    "sweep": "study.sweep",
    "check_case": "verification.check",
    "copy_case": "case.library",
    "dam": "commitment.dam",
    "diff_rules": "results.listings",
    "import_grid": "synthetic.importing",
    "list_cases": "results.listings",
    "list_rules": "results.listings",
    "load_case": "case.reading",
    "load_result": "results.folder",
    "load_rules": "rules.rulebook",
    "replay": "ercot.replay",
    "ruc": "commitment.ruc",
    "run": "realtime.run",
    "run_zonal": "zonal.market",
    "settle": "settlement.settle",
    "show_rules": "results.listings",
    "simulate": "study.simulate",
    "synthesise": "synthetic.synthesis",
    "verify_cases": "verification.runner",
}
__all__ = ["InputError", "SolverError", "__version__"]
__all__ += _HOMES

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'sced' has no attribute {name!r}")
        return getattr(importlib.import_module(f"sced.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


def _refuse_if_hidden(library: str) -> None:
    """Our three libraries have common names, and a user's own file of one of them would be found first."""
    spec = importlib.util.find_spec(library)
    ours = os.path.join(os.path.dirname(os.path.dirname(__file__)), library, "__init__.py")  # noqa: PTH118, PTH120
    if spec and spec.origin and os.path.realpath(spec.origin) != os.path.realpath(ours):
        raise ImportError(
            f"{spec.origin} hides the package `{library}` that sced needs; rename it or run from another folder."
        )


for _library in ("network", "curves", "adders"):
    _refuse_if_hidden(_library)
