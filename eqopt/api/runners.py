"""How each method is run: from a game and options to a proposal for the referee.

Solvers are imported when they run, so that one solve does not pay for all of them.
"""

from __future__ import annotations

from dataclasses import dataclass

from eqopt.api.options import Options
from eqopt.basics.budget import Budget
from eqopt.basics.errors import InputError
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.learning.learner import Learner, TracePoint, run
from eqopt.learning.presets import AVERAGE_POWERS, PRESETS
from eqopt.programs.zero_sum import solve_zero_sum


@dataclass(frozen=True, eq=False)
class Proposal:
    profiles: list[Profile]
    iterations: int | None = None
    trace: tuple[TracePoint, ...] = ()


def linear_program(game: Game, options: Options, budget: Budget) -> Proposal:
    return Proposal([solve_zero_sum(game, budget, exact=options.exact is not False)])


def prepare_cfr() -> None:
    from eqopt.learning.cfr import compile_kernels

    compile_kernels()


def make_cfr(name: str, game: Game, options: Options) -> Learner:
    from eqopt.learning.cfr import CFR

    if options.gamma is not None and options.averaging is not None:
        raise InputError("gamma and averaging both set the weights of the average. Give one of them.")
    preset = PRESETS[name]._replace(**options.only(PRESETS[name].tunable).given())
    if options.averaging in AVERAGE_POWERS:
        preset = preset._replace(gamma=AVERAGE_POWERS[options.averaging])
    return CFR(game, preset, alternating=options.updates != "simultaneous", last_iterate=options.averaging == "last")


def learn(learner: Learner, options: Options, budget: Budget) -> Proposal:
    profile = run(learner, budget, tol=options.tol, iterations=options.iterations)
    return Proposal([profile], learner.iterations, learner.trace)
