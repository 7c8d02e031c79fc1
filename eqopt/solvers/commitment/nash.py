"""What the leader would get without committing, for the printout."""

from __future__ import annotations

from contextlib import suppress

from eqopt.arithmetic.rationals import short_text
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.basics.errors import LimitError
from eqopt.core.objectives import read_objective
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.referee.commitment import is_competitive
from eqopt.referee.evaluation import Evaluation
from eqopt.solvers.general_sum.methods import some_equilibria
from eqopt.solvers.general_sum.nash_mip import best_of, solve_nash_mip
from eqopt.solvers.zero_sum.routes import equilibrium_of

_SECONDS = 2.0
_SEQUENCES_TO_OPTIMIZE, _SEQUENCES_TO_PIVOT = 60, 1000


def nash_payoff_text(game: Game, leader: int) -> str:
    key, whole = f"Nash payoff of {leader}", game.explicit
    if key in game.derived:
        return game.derived[key]
    budget, goal, best, which = Budget(_SECONDS), read_objective(game, {leader: 1}), None, "the best equilibrium found"
    with suppress(OutOfBudget, LimitError):
        if is_competitive(game):
            best = equilibrium_of(whole if whole.constant_sum else whole.rescaled(), budget, exact=True)
            best, which = Profile(game, best.behaviours), "every equilibrium"
        elif sum(game.sizes) <= _SEQUENCES_TO_PIVOT:
            best = best_of(some_equilibria(game, budget), goal)
            if best is not None and sum(game.sizes) <= _SEQUENCES_TO_OPTIMIZE:
                optimum = solve_nash_mip(game, budget, goal, known=[best])
                best, which = optimum.profile, "their best equilibrium" if optimum.complete else which
    if best is not None and best.exact and (report := Evaluation(best)).nash_conv == 0:
        game.derived[key] = f"{short_text(report.payoffs[leader])} to {game.players[leader]}, in {which}"
    return game.derived.setdefault(key, "unknown: no equilibrium was found quickly")
