"""How each method is run: from a game and options to a proposal for the referee.

Solvers are imported when they run, so that one solve does not pay for all of them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from eqopt.api.concepts import Concept
from eqopt.api.options import Options
from eqopt.basics.budget import Budget
from eqopt.basics.errors import InputError
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.learning.learner import Learner, TracePoint, run
from eqopt.learning.presets import AVERAGE_POWERS, PRESETS
from eqopt.programs.refinements import Limit, solve_limit, solve_zero_sum
from eqopt.referee.beliefs import even_tremble_beliefs
from eqopt.transforms.backward_induction import backward_induction


@dataclass(frozen=True, eq=False)
class Task:
    game: Game
    concept: Concept
    options: Options
    budget: Budget
    solve_part: Callable[[Game], Profile]  # a Nash equilibrium of another game, by whichever method suits it


@dataclass(frozen=True, eq=False)
class Proposal:
    profiles: list[Profile]
    complete: bool = True  # False if the method stopped short in a way that the referee cannot see
    iterations: int | None = None
    trace: tuple[TracePoint, ...] = ()
    limit: Limit | None = None


def linear_program(task: Task) -> Proposal:
    game, options = task.game, task.options
    trembles = task.concept.trembles(game, options)
    if trembles is None or options.epsilon is not None:
        return Proposal([solve_zero_sum(game, task.budget, exact=options.exact is not False, trembles=trembles)])
    if options.exact is False:
        raise InputError(f"The limit of {task.concept.name} is always exact. To work in floats, give an epsilon.")
    limit = solve_limit(game, trembles, task.budget)
    return Proposal([limit.profile], complete=limit.plans is not None, limit=limit)


def subgame_by_subgame(task: Task) -> Proposal:
    profile = backward_induction(task.game, task.solve_part, task.budget)
    if not task.concept.conditions:
        return Proposal([profile])
    return Proposal([profile], limit=Limit(profile, even_tremble_beliefs(task.game, profile.behaviours)))


def prepare_cfr() -> None:
    from eqopt.learning.cfr import compile_kernels

    compile_kernels()


def make_cfr(name: str, game: Game, concept: Concept, options: Options) -> Learner:
    from eqopt.learning.cfr import CFR

    if options.gamma is not None and options.averaging is not None:
        raise InputError("gamma and averaging both set the weights of the average. Give one of them.")
    preset = PRESETS[name]._replace(**options.only(PRESETS[name].tunable).given())
    if options.averaging in AVERAGE_POWERS:
        preset = preset._replace(gamma=AVERAGE_POWERS[options.averaging])
    return CFR(
        game,
        preset,
        alternating=options.updates != "simultaneous",
        last_iterate=options.averaging == "last",
        trembles=concept.perturbation(game, options),
    )


def learn(learner: Learner, options: Options, budget: Budget) -> Proposal:
    profile = run(learner, budget, tol=options.tol, iterations=options.iterations)
    return Proposal([profile], iterations=learner.iterations, trace=learner.trace)
