"""The quickest way to an equilibrium of a zero-sum game, with the plain LP as the last resort."""

from __future__ import annotations

from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.referee.evaluation import Evaluation
from eqopt.sequence.trembles import Trembles
from eqopt.solvers.learning.learner import profile_after
from eqopt.solvers.zero_sum import guided
from eqopt.solvers.zero_sum.dense import is_dense, solve_dense
from eqopt.solvers.zero_sum.solving import solve_zero_sum

_SPARE_ITERATIONS, _SPARE_SHARE = 200, 0.2  # of CFR, and of the time limit, for an answer in case the LP is stopped


def equilibrium_of(
    game: Game,
    budget: Budget,
    *,
    exact: bool,
    threads: int | None = None,
    sparsify: bool | None = None,
    trembles: Trembles | None = None,
) -> Profile:
    """If the budget runs out, the best profile so far."""
    game.require_rationals()  # in which the LP is written, even for floats
    sparsified = game.structured if sparsify is None else sparsify

    def by_plain_lp() -> Profile:
        return solve_zero_sum(game, budget, exact=exact, trembles=trembles, sparsified=sparsified)

    if trembles is not None:
        return by_plain_lp()
    if not sparsified and is_dense(game):
        guess, finished = solve_dense(game, budget, exact=exact)
    elif not sparsify and guided.is_worth_guiding(game):
        guess, finished = guided.solve_guided(game, budget, exact=exact, threads=threads)
    elif guided.is_large(game):
        learner, portion = guided.start_learner(game, threads), budget.portion(_SPARE_SHARE * budget.remaining)
        guess, finished = profile_after(learner, _SPARE_ITERATIONS, portion), False
    else:
        return by_plain_lp()
    if finished or budget.spent():
        return guess
    try:
        plain = by_plain_lp()
    except OutOfBudget:
        return guess
    return min(plain, guess, key=lambda one: Evaluation(one).nash_conv) if budget.spent() else plain
