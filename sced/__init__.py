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
    from sced.case.copying import copy_case as copy_case
    from sced.case.model import Case as Case
    from sced.case.reading import load_case as load_case
    from sced.commitment.dam.cop import as_cop as as_cop
    from sced.commitment.dam.run import dam as dam
    from sced.commitment.ruc.run import ruc as ruc
    from sced.ercot.postings.run import postings as postings
    from sced.ercot.replay.run import replay as replay
    from sced.realtime.run import formulate as formulate
    from sced.realtime.run import run as run
    from sced.realtime.stages import Stages as Stages
    from sced.results.listings import diff_rules as diff_rules
    from sced.results.listings import list_cases as list_cases
    from sced.results.listings import list_rules as list_rules
    from sced.results.listings import show_rules as show_rules
    from sced.results.loading import load_result as load_result
    from sced.results.result import Result as Result
    from sced.rules.rulebook import Rulebook as Rulebook
    from sced.rules.rulebook import load_rules as load_rules
    from sced.rules.template import new_revision as new_revision
    from sced.settlement.settle import settle as settle
    from sced.simulation.simulate import simulate as simulate
    from sced.simulation.simulate import step_at as step_at
    from sced.simulation.step import Event as Event
    from sced.simulation.step import Operator as Operator
    from sced.simulation.step import Step as Step
    from sced.study.compare import compare as compare
    from sced.study.sweep import sweep as sweep
    from sced.synthetic.importing import import_grid as import_grid
    from sced.synthetic.synthesis import synthesise as synthesise
    from sced.verification.check import check_case as check_case
    from sced.verification.runner import verify_cases as verify_cases
    from sced.views.explain import explain as explain
    from sced.views.figures import figures as figures
    from sced.views.lab.app import lab as lab
    from sced.views.report import report as report
    from sced.zonal.market import run_zonal as run_zonal

_HOMES = {
    "Case": "case.model",
    "Event": "simulation.step",
    "Operator": "simulation.step",
    "Result": "results.result",
    "Rulebook": "rules.rulebook",
    "Stages": "realtime.stages",
    "Step": "simulation.step",
    "as_cop": "commitment.dam.cop",
    "check_case": "verification.check",
    "compare": "study.compare",
    "copy_case": "case.copying",
    "dam": "commitment.dam.run",
    "diff_rules": "results.listings",
    "explain": "views.explain",
    "figures": "views.figures",
    "formulate": "realtime.run",
    "import_grid": "synthetic.importing",
    "lab": "views.lab.app",
    "list_cases": "results.listings",
    "list_rules": "results.listings",
    "load_case": "case.reading",
    "load_result": "results.loading",
    "load_rules": "rules.rulebook",
    "new_revision": "rules.template",
    "postings": "ercot.postings.run",
    "replay": "ercot.replay.run",
    "report": "views.report",
    "ruc": "commitment.ruc.run",
    "run": "realtime.run",
    "run_zonal": "zonal.market",
    "settle": "settlement.settle",
    "show_rules": "results.listings",
    "simulate": "simulation.simulate",
    "step_at": "simulation.simulate",
    "sweep": "study.sweep",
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
