"""The methods for strong Stackelberg equilibria."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module

from eqopt.arithmetic.rationals import to_floats
from eqopt.basics.budget import Budget
from eqopt.basics.errors import InputError
from eqopt.core import requirements
from eqopt.core.method import Method, Proposal, Task
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.referee.commitment import CORRELATED, MIXED, PURE
from eqopt.solvers.commitment.concept import COMMITMENT, STACKELBERG, problem_of
from eqopt.solvers.commitment.routes import SINGLE_MOVES, Problem, by_enumeration, by_lp, by_mip, by_types

_SMALL_PROGRAM = 5000  # pairs of sequences

COMMITMENTS = {"enumeration": (PURE,), "lp": (MIXED, CORRELATED), "types": (MIXED,), "mip": (MIXED, PURE)}


def require_commitment(method: str, commitment: str) -> None:
    if commitment not in COMMITMENTS[method]:
        others = " or ".join(name for name, kinds in COMMITMENTS.items() if commitment in kinds)
        raise InputError(f"{method} does not find a {commitment} commitment. Use {others}.")


def _run(route: Callable[[Problem, Budget], Proposal], task: Task) -> Proposal:
    """Floats cannot tell which replies tie, so an answer in floats is the exact one, rounded."""
    problem = problem_of(task.game, task.options)
    require_commitment(task.method.name, problem.commitment)
    if task.options.proof and not task.exact:
        raise InputError("An optimum in floats cannot be proved. Ask for a proof or for floats, but not both.")
    found = route(problem, task.budget)
    if task.exact:
        return found
    device = found.device and replace(found.device, probabilities=to_floats(found.device.probabilities))
    return replace(found, profiles=[Profile(task.game, map(to_floats, found.profiles[0].behaviours))], device=device)


def _single_moves(game: Game) -> str | None:
    return None if any(Problem(game, leader, MIXED).has_types for leader in (0, 1)) else SINGLE_MOVES


def _start_numba(game: Game) -> None:
    import_module("eqopt.solvers.commitment.type_kernels")


_method = partial(Method, STACKELBERG, needs=requirements.TWO_PLAYERS)

METHODS = (
    _method(
        "lp",
        "One LP for each reply, pruned by bounds; or a single LP, for a constant-sum game or correlated commitment",
        partial(_run, by_lp),
        suits=lambda game, options: problem_of(game, options).suits_lp,
    ),
    _method(
        "enumeration",
        "The follower's reply to each of the leader's pure plans",
        partial(_run, by_enumeration),
        required=(COMMITMENT,),
        suits=lambda game, options: problem_of(game, options).suits_enumeration,
    ),
    _method(
        "types",
        "Exact branch and bound over the actions of a follower's types, where each player moves once",
        lambda task: _run(partial(by_types, recorded=bool(task.options.proof)), task),
        needs=(*requirements.TWO_PLAYERS, _single_moves),
        prepare=_start_numba,
        suits=lambda game, options: problem_of(game, options).suits_types,
    ),
    _method(
        "mip",
        "Exact branch and bound on the correlated relaxation of the sequence form",
        lambda task: _run(partial(by_mip, recorded=bool(task.options.proof)), task),
        suits=lambda game, options: options.commitment != CORRELATED,
        compared=lambda game: (
            not requirements.unmet(game, requirements.TWO_PLAYERS) and math.prod(game.sizes) <= _SMALL_PROGRAM
        ),
    ),
)
