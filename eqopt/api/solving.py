"""Solvers propose, and the referee decides."""

from __future__ import annotations

from dataclasses import replace
from types import MappingProxyType
from typing import Any

from eqopt.api import runners
from eqopt.api.games import GameLike, load
from eqopt.api.methods import METHODS, Method, choose_method, find_method
from eqopt.api.options import Options, share_of_range
from eqopt.api.solution import SOLVED, STOPPED, Solution
from eqopt.basics.budget import ITERATION_LIMIT, Budget, Progress
from eqopt.basics.errors import InputError
from eqopt.game.games import Game
from eqopt.learning.learner import Learner
from eqopt.referee.evaluation import Evaluation

DEFAULT_ITERATION_CAP = 1_000_000
PRECISION = "precision"


def solve(
    game: GameLike, concept: str = "nash", *, method: str = "auto", progress: Progress | None = None, **options: Any
) -> Solution:
    """Compute an equilibrium, and have the referee measure it.

    The options are named as the command line's flags are: `exact`, `tol`, `iterations`, `time_limit` and so on.
    `progress` is called now and then with a line of text. At a limit, or on Ctrl-C, the best answer so far comes
    back with the status "stopped".

    >>> solve("kuhn").value
    Fraction(-1, 18)
    """
    given = Options.read(options)
    loaded = load(game)
    return run_method(loaded, choose_method(loaded, concept, method, given), given, progress)


def run_method(game: Game, method: Method, options: Options, progress: Progress | None) -> Solution:
    in_floats = options.exact is False or not method.exact
    tol = options.tol
    if tol is None and in_floats:
        tol = share_of_range(game, method.tolerance)
    if method.prepare is not None:
        if progress is not None:
            progress("preparing the kernels, which are compiled on first use")
        method.prepare()
    game.sequence_form  # noqa: B018  (compiling belongs to reading the game, and not to the first method's time)

    budget = Budget(options.time_limit, progress)
    with budget.catching_interrupts():
        if method.learner is not None:
            proposal = runners.learn(method.learner(game, options), _stopping_rule(options, tol), budget)
        else:
            assert method.run is not None
            proposal = method.run(game, replace(options, tol=tol), budget)
        budget.report("checking the answer")
        equilibria = tuple(map(Evaluation, proposal.profiles))

    exact = all(one.exact and one.nash_conv == 0 for one in equilibria)
    solved = exact or (tol is not None and all(one.nash_conv <= tol for one in equilibria))
    cut_short = budget.stopped_by is not None and options.iterations not in (None, proposal.iterations)
    if cut_short and options.tol is None:
        solved = False
    reason = budget.stopped_by or (ITERATION_LIMIT if method.learner else PRECISION)
    return Solution(
        game,
        method.concept,
        method.name,
        MappingProxyType(replace(options, tol=tol).given()),
        SOLVED if solved else STOPPED,
        None if solved else reason,
        exact,
        proposal.iterations,
        budget.elapsed,
        equilibria,
        proposal.trace,
    )


def _stopping_rule(options: Options, tol: float | None) -> Options:
    """A count without a tolerance is run in full. With neither a count nor a time limit, a cap applies."""
    if options.iterations is not None:
        return options
    return replace(options, tol=tol, iterations=DEFAULT_ITERATION_CAP if options.time_limit is None else None)


def learner(game: GameLike, method: str = "cfr+", **options: Any) -> Learner:
    """An iterative solver to step by hand. It takes the method's options, less those that say when to stop.

    >>> solver = learner("kuhn", "cfr+")
    >>> solver.step(100)
    >>> round(solver.evaluate().nash_conv, 6)
    0.002389
    """
    given = Options.read(options)
    for name in given.only(("tol", "iterations", "time_limit")).given():
        raise InputError(f"A learner runs as far as step() takes it, so it has no {name}. Use eqopt.solve for that.")
    make = find_method("nash", method).learner
    if make is None:
        learners = ", ".join(dict.fromkeys(one.name for one in METHODS if one.learner))
        raise InputError(f"{method} cannot be stepped. The learners are {learners}.")
    loaded = load(game)
    prepare = choose_method(loaded, "nash", method, given).prepare
    if prepare is not None:
        prepare()
    return make(loaded, given)
