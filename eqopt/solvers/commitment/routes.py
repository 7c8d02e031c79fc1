"""The ways to the best commitment. Each proposes its best so far if it is stopped, with a bound."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from flint import fmpq

from eqopt.arithmetic.rationals import Array, exact_array, to_rational
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.basics.errors import UnsupportedGameError
from eqopt.core.method import Proposal
from eqopt.core.objectives import read_objective
from eqopt.game.device import Device
from eqopt.game.games import Game
from eqopt.game.normal_form import normal_form
from eqopt.game.plans import count_reduced_plans, decompose
from eqopt.game.profile import Profile
from eqopt.linear.refutation import in_whole_numbers
from eqopt.referee.commitment import CORRELATED, MIXED, PURE, is_competitive
from eqopt.referee.proofs.commitment import mediator_for, pure_player
from eqopt.referee.proofs.follower_types import moves_once
from eqopt.solvers.commitment.branching import branch_and_bound
from eqopt.solvers.commitment.incumbent import Incumbent
from eqopt.solvers.commitment.tables import search_replies
from eqopt.solvers.correlated.extensive import solve_on_tree
from eqopt.solvers.zero_sum.routes import equilibrium_of

_FEW_REPLIES, _FEW_PLANS, _FEW_TO_LIST = 150, 300, 5000
_REPLIES_FOR_A_KERNEL = 2000  # with fewer, loading it takes longer than the general search
_MOST_WORK_A_NODE = 10**8  # the follower's sequences, times the square of the leader's

SINGLE_MOVES = "a leader with one information set of up to about 1,000 actions, and a follower who never moves twice."

Evidence = dict[str, Any]  # by its key in a proof


class Problem(NamedTuple):
    game: Game
    leader: int
    commitment: str

    def plans_within(self, player: int, most: int) -> bool:
        """Whether a player has so few pure plans, or no more than sequences."""
        return count_reduced_plans(self.game.treeplex(player)) <= max(most, self.game.sizes[player])

    @property
    def has_small_table(self) -> bool:
        return self.plans_within(self.leader, _FEW_PLANS) and self.plans_within(1 - self.leader, _FEW_REPLIES)

    @property
    def correlation_matters(self) -> bool:
        """It adds nothing if the follower has one information set (Conitzer and Korzhyk 2011)."""
        return self.commitment == CORRELATED and len(self.game.infosets[1 - self.leader]) > 1

    @property
    def suits_enumeration(self) -> bool:
        return self.commitment == PURE and self.plans_within(self.leader, _FEW_TO_LIST)

    @property
    def has_types(self) -> bool:
        sizes = self.game.sizes
        small = sizes[1 - self.leader] * sizes[self.leader] ** 2 <= _MOST_WORK_A_NODE
        return self.commitment == MIXED and small and moves_once(self.game, self.leader)

    @property
    def suits_types(self) -> bool:
        return self.has_types and not self.plans_within(1 - self.leader, _REPLIES_FOR_A_KERNEL)

    @property
    def suits_lp(self) -> bool:
        if self.commitment == PURE:
            return False
        return self.commitment == CORRELATED or self.has_small_table or is_competitive(self.game)


def _proposed(problem: Problem, search: Callable[[Incumbent], Evidence]) -> Proposal:
    incumbent, evidence = Incumbent(problem.game, problem.leader), None
    with suppress(OutOfBudget):
        evidence = search(incumbent)
    return _proposal(problem, incumbent, evidence)


def _proposal(problem: Problem, incumbent: Incumbent, evidence: Evidence | None) -> Proposal:
    best, device = incumbent.best, None
    if problem.commitment == CORRELATED:
        plans, odds = zip(*decompose(incumbent.real.leading, best.plan))
        draws = [(plan, tuple(best.reply.tolist()))[:: 1 - 2 * problem.leader] for plan in plans]
        device = Device(problem.game, exact_array(odds), draws)
    profile = incumbent.real.profile(best) if device is None else device.marginals()
    return Proposal([profile], device=device, complete=evidence is not None, bound=incumbent.bound, evidence=evidence)


def by_enumeration(problem: Problem, budget: Budget) -> Proposal:
    def search(incumbent: Incumbent) -> Evidence:
        for commitment in incumbent.real.pure_commitments(budget):
            incumbent.offer(commitment)
        return {}

    return _proposed(problem, search)


def by_mip(problem: Problem, budget: Budget, *, recorded: bool = False) -> Proposal:
    def search(incumbent: Incumbent) -> Evidence:
        if problem.commitment != PURE:
            incumbent.warm_up(budget)
        if incumbent.is_ideal:
            return {}
        return {"tree": branch_and_bound(incumbent, problem.commitment, budget, recorded=recorded)}

    plans = count_reduced_plans(problem.game.treeplex(pure_player(problem.leader, problem.commitment)))
    with budget.reporting_as(f"searching {plans:,.6g} pure plans"):
        return _proposed(problem, search)


def by_types(problem: Problem, budget: Budget, *, recorded: bool = False) -> Proposal:
    from eqopt.solvers.commitment.type_search import TypeSearch

    def search(incumbent: Incumbent) -> Evidence:
        incumbent.warm_up(budget)
        if (types := TypeSearch(incumbent, budget, recorded=recorded)).run():
            return {} if incumbent.is_ideal else {"types": types.nodes}
        return {"tree": branch_and_bound(incumbent, MIXED, budget, recorded=recorded)}

    if not problem.has_types:
        raise UnsupportedGameError(f"types needs {SINGLE_MOVES}\nWhat does apply with this leader: mip.")
    with budget.reporting_as(
        f"searching {count_reduced_plans(problem.game.treeplex(1 - problem.leader)):,.6g} replies"
    ):
        return _proposed(problem, search)


def by_lp(problem: Problem, budget: Budget) -> Proposal:
    game, leader, commitment = problem
    if is_competitive(game):
        return _proposed(problem, lambda incumbent: _by_minimax(incumbent, budget))
    if commitment != CORRELATED or (problem.has_small_table and not problem.correlation_matters):
        return _proposed(problem, lambda incumbent: _by_replies(incumbent, budget))
    incumbent = Incumbent(game, leader)
    with suppress(OutOfBudget):
        incumbent.warm_up(budget)
        if incumbent.is_ideal:
            return _proposal(problem, incumbent, {})
        found = solve_on_tree(mediator_for(game, leader), read_objective(game, {leader: 1}), budget, exact=True)
        if found.complete:
            leaf = {row: fmpq(weight) for row, weight in in_whole_numbers(found.evidence)[0].items()}
            return replace(found, bound=incumbent.bound, evidence={"tree": [leaf]})
    return _proposal(problem, incumbent, None)


def by_quickest(problem: Problem, budget: Budget) -> Proposal:
    search = by_types if problem.suits_types else by_mip
    return (by_enumeration if problem.suits_enumeration else by_lp if problem.suits_lp else search)(problem, budget)


def _by_minimax(incumbent: Incumbent, budget: Budget) -> Evidence:
    """The leader's maxmin strategy is the best commitment, and the follower's minimax strategy shows it."""
    game, real = incumbent.real.game.explicit, incumbent.real
    profile = equilibrium_of(game if game.constant_sum else game.rescaled(), budget, exact=True)
    own, other = (_exact_plan(profile, player) for player in (real.leader, real.follower))
    incumbent.offer(real.answered(own))
    incumbent.bound = real.most_against(other)
    if incumbent.bound > incumbent.best.value:
        raise OutOfBudget
    return {"against": real.following.behaviour(other)}


def _exact_plan(profile: Profile, player: int) -> Array:
    """A stopped solve leaves floats."""
    treeplex, behaviour = profile.game.treeplex(player), profile.behaviours[player]
    return treeplex.realization_plan(treeplex.behaviour(exact_array(map(to_rational, behaviour.tolist()))))


def _by_replies(incumbent: Incumbent, budget: Budget) -> Evidence:
    real = incumbent.real
    form = normal_form(real.game, budget=budget)
    if form.game is real.game:
        return {"multipliers": search_replies(incumbent, budget)}
    on_table = Incumbent(form.game, real.leader)
    try:
        return {"multipliers": search_replies(on_table, budget)}
    finally:
        incumbent.offer(real.answered(form.incidence(real.leader) @ on_table.best.plan[1:]))
        incumbent.bound = on_table.bound
