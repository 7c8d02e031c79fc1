"""Solvers propose, and the referee decides."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from eqopt.api.choosing import check_options, choose_method
from eqopt.api.table import CONCEPTS, METHODS, find_method, methods_of, works_on_rules
from eqopt.basics.budget import ITERATION_LIMIT, Budget, OutOfBudget, Progress
from eqopt.basics.building import Building
from eqopt.basics.errors import InputError, LimitError
from eqopt.core.loading import GameLike, built_if_possible, load, rules_in
from eqopt.core.method import Method, Proposal, Task
from eqopt.core.objectives import read_objective
from eqopt.core.options import DECLARED, Options, share_of_range
from eqopt.core.solution import PRECISION, Solution, conclude
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.game.rules import Rules
from eqopt.poker.merging import merged_suits
from eqopt.solvers.learning.learner import Learner
from eqopt.solvers.learning.methods import LearningMethod


def solve(
    game: GameLike, concept: str = "nash", *, method: str = "auto", progress: Progress | None = None, **options: Any
) -> Solution:
    """Compute an equilibrium, and have the referee measure it.

    At a time or iteration limit, or on Ctrl-C, the best answer so far comes back with the status "stopped".

    Parameters
    ----------
    game : Game, or anything that `load` takes
    concept : str, default "nash"
        One of these, each listed with its methods:

        {concepts}
    method : str, default "auto"
        One of the concept's methods. "auto" picks one for the game and the options.
    progress : callable, optional
        Called now and then with a line of text.
    **options
        Those below. They are named as the command line's flags are, but count players and labels from 0.

    Other Parameters
    ----------------
    {options}

    Returns
    -------
    Solution

    Raises
    ------
    InputError
        If the game, the concept, the method or an option is malformed, or the method does not take an option.
    UnsupportedGameError
        If the method does not apply to the game. The message lists those that do.
    LimitError
        If the game is past a size limit, or the time limit runs out while the game is being built.

    Examples
    --------
    >>> solve("kuhn").value
    Fraction(-1, 18)
    >>> solve("stag_hunt", objective="welfare").payoffs
    (Fraction(4, 1), Fraction(4, 1))
    """
    given = Options.read(options, beside=("concept", "method"))
    return solve_after(Building(given.time_limit), game, concept, method, given, progress)


def solve_after(
    building: Building, game: GameLike, concept: str, method: str, given: Options, progress: Progress | None
) -> Solution:
    """`solve`, in what is left of the time limit."""
    loaded, rules = None, rules_in(game) if works_on_rules(method) else None
    if rules is None:
        with building.step():
            loaded = load(game)
    else:
        with suppress(LimitError), building.step(share=0.5):  # the rest is for working without the tree
            loaded = built_if_possible(game)
    if loaded is None:
        check_options(chosen := find_method(concept, method), given)
        if given.proof:
            raise InputError("This game's tree is not built, so the certificate is its proof. Leave out proof=True.")
        assert rules is not None and chosen.on_rules is not None
        solution = chosen.on_rules(chosen, rules, given.updated(time_limit=building.left), progress)
        return replace(solution, options=Options(solution.options).updated(time_limit=given.time_limit))
    with building.step():
        chosen = choose_method(loaded, concept, method, given)
    solution = run_method(loaded, chosen, given, progress, rules, building)
    if method == "auto" and solution.stopped_by == PRECISION:
        return _with_fallbacks(solution, chosen, given.updated(time_limit=building.left), progress)
    return solution


def _concept_lines() -> Iterator[str]:
    for name, concept in CONCEPTS.items():
        entry = f'- "{name}": {concept.title}. By {", ".join(method.name for method in methods_of(name))}.'
        yield from textwrap.wrap(entry, 100, subsequent_indent="  ", break_on_hyphens=False)


def _option_lines() -> Iterator[str]:
    for name, option in DECLARED.items():
        yield f"{name} : {option.flag.__name__}" if option.flag and option.flag is not str else name
        yield from textwrap.wrap(option.description, 100, initial_indent="    ", subsequent_indent="    ")


if solve.__doc__:  # which python -OO drops
    solve.__doc__ = inspect.cleandoc(solve.__doc__).format(
        concepts="\n    ".join(_concept_lines()), options="\n".join(_option_lines())
    )


def _with_fallbacks(solution: Solution, first: Method, options: Options, progress: Progress | None) -> Solution:
    seconds = solution.seconds
    for method in (find_method(solution.concept, name) for name in first.fallbacks):
        if not method.objection(solution.game):
            left = None if options.time_limit is None else max(options.time_limit - seconds, 0.0)
            try:
                attempt = run_method(solution.game, method, options.updated(time_limit=left), progress)
            except LimitError:
                continue
            seconds += attempt.seconds
            solution = replace(min(solution, attempt, key=lambda one: one.nash_conv), seconds=seconds)
            if attempt.stopped_by not in (PRECISION, ITERATION_LIMIT):
                return replace(solution, stopped_by=attempt.stopped_by)
    return solution


def run_method(
    game: Game,
    method: Method,
    options: Options,
    progress: Progress | None,
    rules: Rules | None = None,
    building: Building | None = None,
) -> Solution:
    concept, options = method.concept, options.fitted(game)
    building = building or Building(options.time_limit)
    with building.step():
        game = method.form_of(game, options)
    options = concept.with_defaults(game, method, options)
    if options.objective is not None:
        read_objective(game, options.objective)  # to fail before the long work
    if method.prepare is not None:
        if callable(progress):
            progress("loading the method")
        method.prepare(game)
    with building.step():  # compiling counts toward the limit, but not in the method's `seconds`
        game.structured or game.sequence_form  # noqa: B018

    budget = Budget(building.left, progress)
    with budget.catching_interrupts():
        proposal = _propose(game, method, options, budget, rules)
        budget.report("checking the answer")
        if not all(profile.exact for profile in proposal.profiles):
            options = options.updated(tol=_tolerance(game, method, options))
        equilibria, details, shortfall = concept.referee(proposal, options, options.tol or 0.0, budget)
    return conclude(
        Solution,
        game,
        concept.name,
        method.name,
        options,
        equilibria,
        seconds=budget.elapsed,
        shortfall=budget.stopped_by or shortfall or method.shortfall,
        complete=proposal.complete and not proposal.cut_short,
        iterations=proposal.iterations,
        details={**details, **proposal.details},
        trace=proposal.trace,
    )


def _tolerance(game: Game, method: Method, options: Options) -> float:
    if options.tol is not None:
        return options.tol
    return share_of_range(game, method.tolerance * method.concept.share_at_stake(game, options))


def _propose(game: Game, method: Method, options: Options, budget: Budget, rules: Rules | None = None) -> Proposal:
    if suits := merged_suits(game):
        proposal = _propose(suits.game, method, options, budget)
        return replace(proposal, profiles=list(map(suits.lift, proposal.profiles)))

    def solve_part(part: Game) -> Profile:
        inherited = options.only(("exact", "threads"))
        return _propose(part, choose_method(part, "nash", "auto", inherited), inherited, budget).profiles[0]

    task = Task(game, method, options, _tolerance(game, method, options), budget, solve_part, rules)
    try:
        proposal = method.run(task)
    except OutOfBudget:
        proposal = method.concept.stand_in(game, options)
    return method.concept.prove(task, proposal) if options.proof else proposal


def learner(game: GameLike, method: str = "cfr+", *, concept: str = "nash", **options: Any) -> Learner:
    """Make an iterative solver that you step yourself.

    Parameters
    ----------
    game : Game, or anything that `load` takes
    method : str, default "cfr+"
        An iterative method of `solve`, such as "dcfr", "mccfr-external" or "egt".
    concept : str, default "nash"
    **options
        The method's options, as for `solve`, except `tol`, `iterations`, `time_limit`, `checkpoint`, `proof`
        and those for a cluster.

    Returns
    -------
    Learner

    Raises
    ------
    InputError
        If the method is not iterative, or does not take an option.
    UnsupportedGameError
        If the method does not apply to the game.

    Examples
    --------
    >>> solver = learner("kuhn", "cfr+")
    >>> solver.step(100)
    >>> round(solver.evaluate().nash_conv, 6)
    0.002389
    """
    given = Options.read(options, beside=("concept", "method"))
    if name := next(
        iter(given.only(("tol", "iterations", "time_limit", "checkpoint", "proof", "scheduler", "executor"))), None
    ):
        raise InputError(f"A learner runs as far as step() takes it, so it has no {name}. Use eqopt.solve for that.")
    if not isinstance(chosen := find_method(concept, method), LearningMethod):
        names = ", ".join(dict.fromkeys(one.name for one in METHODS if isinstance(one, LearningMethod)))
        raise InputError(f"{method} cannot be stepped. The learners are {names}.")
    loaded = load(game)
    loaded = choose_method(loaded, concept, method, given).form_of(loaded, given)
    return chosen.learner(loaded, given.fitted(loaded), Budget())
