"""Compute equilibria of finite games, exactly by optimization or approximately by learning, and check every answer.

>>> import eqopt
>>> solution = eqopt.solve("kuhn")
>>> solution.value, solution.nash_conv
(Fraction(-1, 18), Fraction(0, 1))
>>> solution.profile[1]["J check"]
{'check': 2/3, 'bet': 1/3}

Start with `help(eqopt.solve)`, which lists every solution concept, method and option. The shell command
`eqopt games` lists the built-in games.

Get a game
    `load` (a built-in game, a file, a graph), `from_arrays` (payoff matrices), `from_rules` (a `State`, or nested
    `decision`, `chance` and `leaf`), `bayesian` and `signaling` (types and a payoff function). Convert it with
    `to_table`, `to_tree` and `save`.
Solve it
    `solve` returns a `Solution`. `learner` and `sampler` give iterative solvers that you step yourself.
Check strategies
    `evaluate` gives payoffs and best-response gains, and `verify` tests a concept's conditions. `diagnose` finds the
    bug in your own CFR. All three take strategies under your own labels, and OpenSpiel's policies.
Analyse it
    `eliminate_dominated`, `maxmin`, `is_degenerate`, `subgames`, `payoff_regions`. `Model` adds your own constraints
    and objectives.
Fit observed choices
    `fit_qre` estimates a quantal response equilibrium, and `qre_branch` traces all rationalities.
Scale up
    `double_oracle`, `abstract`, `resolve`, and the packages `eqopt.poker` and `eqopt.search`.
Experiment and report
    `compare`, `sweep`, `draw`, `plot`, `write_report`, and the regret minimizers in `eqopt.regret`.

A `game` argument may be anything that `load` takes. Players, information sets and actions are given by label, or by
position counted from 0. Exact results are Fractions. A `progress` argument is a function that is called now and then
with a line of text. Bad input raises `InputError`, and input past a size limit `LimitError`.

The *referee* is the part of eqopt that measures every answer by computing best responses, independently of the solver.
*NashConv* is the sum of the players' gains from best responses, and is 0 exactly at a Nash equilibrium.
"""

# ruff: noqa: E402

# The command imports this package before its `main` can catch Ctrl-C. So this comes first, and uses only modules that
# are built in or already loaded. `main` puts the usual handler back.
import _signal  # type: ignore[import-not-found]
import gc as _gc
import os as _os
import sys as _sys


def _is_the_command() -> bool:
    """Whether the process began as `eqopt` or `python -m eqopt`. A sweep's workers inherit only `argv`."""
    names = [*_sys.argv[:1], *_sys.orig_argv[-len(_sys.argv) :][:1]]
    return len(names) == 2 and all(_os.path.basename(name) in ("eqopt", "eqopt.exe", "-m", "-meqopt") for name in names)


def _exit_interrupted(*_: object) -> None:
    _os._exit(130)  # an exception could be swallowed, or turned into an ImportError, by the module being imported


_IS_THE_COMMAND = _is_the_command()
if _IS_THE_COMMAND:
    _gc.disable()  # until `main`, since imports make many objects and next to no garbage
if _IS_THE_COMMAND and _signal.getsignal(_signal.SIGINT) is _signal.default_int_handler:
    _signal.signal(_signal.SIGINT, _exit_interrupted)

import importlib as _importlib
import typing as _typing

from eqopt import poker as poker
from eqopt.api.solving import learner, solve
from eqopt.basics.errors import EqoptError, EqoptWarning, InfeasibleError, InputError, LimitError, UnsupportedGameError
from eqopt.core.loading import load, subgames, to_table, to_tree
from eqopt.core.solution import Solution
from eqopt.game.builder import chance, decision, leaf
from eqopt.game.construct import from_arrays, from_rules
from eqopt.game.games import Game
from eqopt.game.nodes import CHANCE
from eqopt.game.private_types import bayesian, signaling
from eqopt.game.profile import Profile, Strategy
from eqopt.game.rules import State
from eqopt.referee.evaluation import Evaluation
from eqopt.report import printing as _printing  # noqa: F401  (it tells results how to show themselves)
from eqopt.solvers.certificates.certificate import Certificate
from eqopt.solvers.learning.learner import Learner

# What `solve` can do without is imported on first use, which keeps start-up short.
_ON_FIRST_USE = {
    "abstraction.front": "Abstraction abstract",
    "api.bridges": "from_openspiel to_openspiel",
    "api.verifying": "evaluate verify",
    "core.verdict": "Verdict",
    "experiments.comparing": "Comparison compare",
    "experiments.diagnosing.diagnosis": "Diagnosis diagnose",
    "experiments.regions": "PayoffRegions payoff_regions",
    "experiments.sweeping": "sweep",
    "linear.polynomial_lp": "TremblingSolution trembling_lp",
    "modelling.model": "Model",
    "modelling.results": "ModelSolution",
    "modelling.saving": "save",
    "report.pictures": "draw plot write_report",
    "search.resolving": "Resolution resolve",
    "solvers.general_sum.analysis": "Elimination eliminate_dominated is_degenerate maxmin",
    "solvers.learning.sampling.sampler": "Sampler sampler",
    "solvers.oracles.front": "OracleSolution double_oracle",
    "solvers.quantal.branch": "QreBranch qre_branch",
    "solvers.quantal.fitting": "QreFit fit_qre",
}
_HOMES = {name: module for module, names in _ON_FIRST_USE.items() for name in names.split()}
_PACKAGES = ("regret", "search")

if _typing.TYPE_CHECKING:
    from eqopt import regret as regret
    from eqopt import search as search
    from eqopt.abstraction.front import Abstraction, abstract
    from eqopt.api.bridges import from_openspiel, to_openspiel
    from eqopt.api.verifying import evaluate, verify
    from eqopt.core.verdict import Verdict
    from eqopt.experiments.comparing import Comparison, compare
    from eqopt.experiments.diagnosing.diagnosis import Diagnosis, diagnose
    from eqopt.experiments.regions import PayoffRegions, payoff_regions
    from eqopt.experiments.sweeping import sweep
    from eqopt.linear.polynomial_lp import TremblingSolution, trembling_lp
    from eqopt.modelling.model import Model
    from eqopt.modelling.results import ModelSolution
    from eqopt.modelling.saving import save
    from eqopt.report.pictures import draw, plot, write_report
    from eqopt.search.resolving import Resolution, resolve
    from eqopt.solvers.general_sum.analysis import Elimination, eliminate_dominated, is_degenerate, maxmin
    from eqopt.solvers.learning.sampling.sampler import Sampler, sampler
    from eqopt.solvers.oracles.front import OracleSolution, double_oracle
    from eqopt.solvers.quantal.branch import QreBranch, qre_branch
    from eqopt.solvers.quantal.fitting import QreFit, fit_qre
else:

    def __getattr__(name: str) -> object:
        if name in _PACKAGES:
            return _importlib.import_module(f"eqopt.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'eqopt' has no attribute {name!r}", name=name, obj=_sys.modules[__name__])
        return globals().setdefault(name, getattr(_importlib.import_module(f"eqopt.{_HOMES[name]}"), name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES, *_PACKAGES})


__version__ = "0.1.0"

__all__ = [
    "CHANCE",
    "Abstraction",
    "Certificate",
    "Comparison",
    "Diagnosis",
    "Elimination",
    "EqoptError",
    "EqoptWarning",
    "Evaluation",
    "Game",
    "InfeasibleError",
    "InputError",
    "Learner",
    "LimitError",
    "Model",
    "ModelSolution",
    "OracleSolution",
    "PayoffRegions",
    "Profile",
    "QreBranch",
    "QreFit",
    "Resolution",
    "Sampler",
    "Solution",
    "State",
    "Strategy",
    "TremblingSolution",
    "UnsupportedGameError",
    "Verdict",
    "abstract",
    "bayesian",
    "chance",
    "compare",
    "decision",
    "diagnose",
    "double_oracle",
    "draw",
    "eliminate_dominated",
    "evaluate",
    "fit_qre",
    "from_arrays",
    "from_openspiel",
    "from_rules",
    "is_degenerate",
    "leaf",
    "learner",
    "load",
    "maxmin",
    "payoff_regions",
    "plot",
    "qre_branch",
    "resolve",
    "sampler",
    "save",
    "signaling",
    "solve",
    "subgames",
    "sweep",
    "to_openspiel",
    "to_table",
    "to_tree",
    "trembling_lp",
    "verify",
    "write_report",
]
