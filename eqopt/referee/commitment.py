"""A leader's commitment, and the follower's reply to it, which breaks ties in the leader's favour."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import (
    ONE,
    Array,
    IndexArray,
    decimal_text,
    is_exact,
    short_text,
    to_floats,
    to_rational,
)
from eqopt.arithmetic.sparse import ExactMatrix, sum_by
from eqopt.basics.budget import Budget
from eqopt.basics.errors import quoted
from eqopt.basics.limits import CELLS
from eqopt.game.games import Game
from eqopt.game.plans import count_reduced_plans, reduced_plans
from eqopt.game.profile import Profile
from eqopt.referee.best_response import BestResponse
from eqopt.referee.checks import Check, disobedience, failure_at
from eqopt.referee.evaluation import Evaluation
from eqopt.sequence.treeplex import pure_behaviour

MIXED, PURE, CORRELATED = "mixed", "pure", "correlated"

_FLOAT_TIE = 1e-7  # of payoffs that are about 1


class Commitment(NamedTuple):
    """The leader's realization plan, the follower's action at each set, and what the leader then gets."""

    plan: Array
    reply: IndexArray
    value: Any


class Leadership:
    """A two-player game in which one player commits first."""

    def __init__(self, game: Game, leader: int) -> None:
        self.game, self.leader, self.follower = game, leader, 1 - leader
        self.leading, self.following = game.treeplex(leader), game.treeplex(1 - leader)

    @cached_property
    def payoffs(self) -> list[ExactMatrix]:
        """The leader's and the follower's, with a row for each of the follower's sequences."""
        matrices = map(self.game.sequence_form.exact_matrix, (self.leader, self.follower))
        return [matrix if self.leader else matrix.T for matrix in matrices]

    @cached_property
    def float_payoffs(self) -> list[ExactMatrix]:
        return [matrix.with_values(to_floats(matrix.values)) for matrix in self.payoffs]

    def answered(self, plan: Array) -> Commitment:
        """With the best response that is best for the leader. In floats, a near-tie counts as a tie."""
        if exact := is_exact(plan):
            given, earned = (matrix @ plan for matrix in self.payoffs)
        else:
            size = self.following.size
            given, earned = (sum_by(one.rows, one.values * plan[one.columns], size) for one in self.float_payoffs)
        worse = BestResponse.against(self.following, earned).shortfalls() > (0 if exact else _FLOAT_TIE)
        given[1:][worse] -= 2 * abs(given).sum() + 1  # more than any other choices can make up for
        favour = BestResponse.against(self.following, given)
        return Commitment(plan, favour.actions(), favour.value)

    def pure(self, actions: IndexArray) -> Commitment:
        return self.answered(self.leading.realization_plan(pure_behaviour(self.leading.first, actions, exact=True)))

    def pure_commitments(self, budget: Budget) -> Iterator[Commitment]:
        count = count_reduced_plans(self.leading)
        CELLS.check(count * len(self.leading.parent), "The list of the leader's pure plans would have")
        for position, actions in enumerate(np.maximum(reduced_plans(self.leading), 0)):
            budget.check()
            budget.report(f"pure commitment {position:,} of {count:,.0f}")
            yield self.pure(actions)

    def profile(self, commitment: Commitment) -> Profile:
        """Where the leader's own moves never lead, they take the first action."""
        plan, leading = commitment.plan, self.leading
        led = plan[leading.parent[leading.infoset_of[1:]]].astype(bool)
        firsts = pure_behaviour(leading.first, np.zeros_like(leading.parent), exact=True)
        own = np.where(np.r_[True, led], leading.behaviour(plan), firsts)
        reply = pure_behaviour(self.following.first, commitment.reply, exact=True)
        return Profile(self.game, [reply, own] if self.leader else [own, reply])

    def most_against(self, reply: Array) -> Any:
        """What the leader's best response to a realization plan earns."""
        return BestResponse.against(self.leading, self.payoffs[0].T @ reply).value


def is_competitive(game: Game) -> bool:
    """Whether the game is constant-sum in some units, so that every best response holds the leader to their least."""
    whole = game.explicit
    shares = ONE / whole.spreads
    first = whole.outcomes[0] @ shares
    return all(outcome @ shares == first for outcome in whole.outcomes)


def check_reply(evaluation: Evaluation, follower: int, tol: float) -> Check:
    gain, name = evaluation.gains[follower], evaluation.game.players[follower]
    if gain <= tol:
        within = f"to within the tolerance {tol:g}" if gain or not evaluation.exact else "in exact arithmetic"
        act = "plays a best response to the commitment" if evaluation.correlation is None else "does best to obey"
        return Check("best response", True, f"{name} {act}, {within}.")
    if evaluation.correlation is not None:
        return replace(disobedience(evaluation.game, follower, evaluation.deviations[follower]), name="best response")
    worst = next(loss for loss in evaluation.losses if loss.player == follower)
    excess = f"{decimal_text(gain, 3)}, above the tolerance {tol:g}," if tol else short_text(gain)
    detail = f"{name} gains {excess} by a best response. At {quoted(worst.infoset)}, {worst.better_action} is better."
    return Check("best response", False, detail, follower, worst.infoset)


def check_pure(evaluation: Evaluation, leader: int) -> Check:
    game = evaluation.game
    plan = game.treeplex(leader).realization_plan(evaluation.profile.behaviours[leader])
    if len(mixed := np.flatnonzero(abs(plan * (1 - plan)) > (0 if is_exact(plan) else _FLOAT_TIE))):
        return failure_at("pure", game, leader, int(game.treeplex(leader).infoset_of[mixed[0]]), "randomizes")
    return Check("pure", True, f"{game.players[leader]} does not randomize.")


def check_ties(evaluation: Evaluation, leader: int, tol: float) -> Check:
    """For exact strategies, since floats do not show which responses tie."""
    leadership, (own, other) = Leadership(evaluation.game, leader), evaluation.game.players[:: 1 - 2 * leader]
    best = leadership.answered(leadership.leading.realization_plan(evaluation.profile.behaviours[leader])).value
    if best - to_rational(evaluation.payoffs[leader]) <= to_rational(tol):
        return Check("ties", True, f"No best response of {other} gives {own} more.")
    detail = f"A best response of {other} gives {own} {short_text(best)}, and ties go to the leader."
    return Check("ties", False, detail, 1 - leader)
