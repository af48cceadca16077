# The public names. Type checkers read this file, and so does `__init__.py`.
from .case.model import Case as Case
from .commitment.dam.cop import as_cop as as_cop
from .commitment.dam.run import dam as dam
from .commitment.ruc.run import ruc as ruc
from .copying import copy_case as copy_case
from .ercot.postings.run import postings as postings
from .ercot.replay.run import replay as replay
from .errors import InputError as InputError
from .errors import SolverError as SolverError
from .loading import load_case as load_case
from .realtime.run import formulate as formulate
from .realtime.stages import Stages as Stages
from .results.listings import diff_rules as diff_rules
from .results.listings import list_cases as list_cases
from .results.listings import list_rules as list_rules
from .results.listings import show_rules as show_rules
from .results.loading import load_result as load_result
from .results.result import Result as Result
from .rules.rulebook import Rulebook as Rulebook
from .rules.rulebook import load_rules as load_rules
from .rules.template import new_revision as new_revision
from .settlement.settle import settle as settle
from .simulation.bidder import Bidder as Bidder
from .simulation.chosen_time import run as run
from .simulation.simulate import step_at as step_at
from .simulation.step import Event as Event
from .simulation.step import Operator as Operator
from .simulation.step import Step as Step
from .study.compare import compare as compare
from .study.simulate import simulate as simulate
from .study.sweep import sweep as sweep
from .synthetic.importing import import_grid as import_grid
from .synthetic.synthesis import synthesise as synthesise
from .verification.check import check_case as check_case
from .verification.runner import verify_cases as verify_cases
from .views.explain import explain as explain
from .views.figures import figures as figures
from .views.lab.app import lab as lab
from .views.report import report as report
from .zonal.market import run_zonal as run_zonal

__version__: str
__all__: list[str]
