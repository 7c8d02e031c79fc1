"""The best commitment so far, and the LP for the best of those to which a given reply is a best response."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ONE, Array, IndexArray, filled, to_float, to_rational
from eqopt.arithmetic.sparse import sum_by
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.game.games import Game
from eqopt.game.plans import sequences_of
from eqopt.linear.builder import ProgramBuilder
from eqopt.linear.highs import Highs
from eqopt.linear.program import LinearProgram, LinearSolution, Status
from eqopt.linear.solve import solve_exactly
from eqopt.referee.commitment import Commitment, Leadership

_ROUGH = 1e-7  # how far a bound from HiGHS may be off, for payoffs of about 1
_PROGRESS = 1e-9


class Incumbent:
    """`best` is always exact. Programs are built from `units`, the game with payoffs of about 1."""

    def __init__(self, game: Game, leader: int) -> None:
        self.real = Leadership(game, leader)
        self.best = self.real.pure(np.zeros_like(self.real.leading.parent))
        self.bound: fmpq = game.extremes[1][leader]  # on any commitment's value. It rests on floats
        self._climbed: set[bytes] = set()
        self._highs: Highs | None = None

    def offer(self, commitment: Commitment) -> None:
        if commitment.value > self.best.value:
            self.best = commitment

    @property
    def is_ideal(self) -> bool:
        """Whether the leader gets their greatest payoff, which needs no search to prove."""
        return bool(self.best.value == self.real.game.extremes[1][self.real.leader])

    @cached_property
    def units(self) -> Leadership:
        return Leadership(self.real.game.explicit.normalized(), self.real.leader)

    @property
    def level(self) -> fmpq:
        """The best commitment's value in those units."""
        origin, size = (own[self.real.leader] for own in self.real.game.explicit.units)
        return (self.best.value - origin) / size

    def limit(self, level: float) -> None:
        """Note a bound in those units, unless outliers may have misled the floats."""
        game, leader = self.real.game.explicit, self.real.leader
        if (game.units.sizes == game.spreads).all():
            self.bound = min(
                self.bound, game.units.origins[leader] + game.spreads[leader] * to_rational(level + _ROUGH)
            )

    @cached_property
    def _program(self) -> LinearProgram:
        """The follower's values at their sets are at least those of each action. A reply makes its own rows tight."""
        leading, following, builder = self.units.leading, self.units.following, ProgramBuilder()
        plan = builder.variables("plan", leading.size)
        values = builder.variables("values", len(following.parent) + 1, free=True)
        builder.at_most("replies", plan.mapped(self.units.payoffs[1]), values.mapped(following.flow_matrix.T))
        builder.equal("flow", plan.mapped(leading.flow_matrix), np.r_[ONE, filled(len(leading.parent), 0, exact=True)])
        return builder.minimizing(None)

    def induce(self, reply: IndexArray, budget: Budget) -> LinearSolution:
        """Solve one reply's LP exactly, and keep its commitment if that is better."""
        played, size = sequences_of(self.units.following, reply.tolist()), self.units.leading.size
        given, costs, equal = self.units.payoffs[0], self._program.costs.copy(), self._program.equal.copy()
        met = given.masked(played[given.rows])
        costs[:size], equal[: len(played)] = -sum_by(met.columns, met.values, size), played
        solution = solve_exactly(replace(self._program, costs=costs, equal=equal), budget)
        if solution.status is Status.STOPPED:
            raise OutOfBudget
        if solution.values is not None:
            self.offer(self.real.answered(solution.values[:size]))
        return solution

    def warm_up(self, budget: Budget, weights: Array | None = None) -> None:
        """Climb from the strategy with some weights on its actions, which by default are even."""
        leading = self.real.leading
        behaviour = leading.behaviour(np.ones(leading.size) if weights is None else weights)
        self.climb(leading.realization_plan(behaviour), budget)

    def climb(self, plan: Array, budget: Budget) -> None:
        """In floats, take the reply to a plan, the best plan for that reply, and so on until a reply recurs."""
        highs = self._highs = self._highs or Highs(self._program, budget)
        given, scaled, equal = self.units.float_payoffs[0], highs.scaled, self._program.equal.copy()
        level, top = to_float(self.level) + _PROGRESS, None
        while True:
            _, reply, value = self.units.answered(plan)
            if value > level:
                level, top = value, reply
            equal[: self.units.following.size] = played = sequences_of(self.units.following, reply.tolist())
            if played.tobytes() in self._climbed:
                break
            self._climbed.add(played.tobytes())
            gradient = sum_by(given.columns, given.values * played[given.rows], len(scaled.costs))
            highs.set_costs(-np.ldexp(gradient, scaled.column_shifts))
            highs.set_row_bounds(np.where(equal, scaled.bounds, -np.inf), scaled.bounds)
            if highs.run() is not Status.OPTIMAL or (point := highs.values()) is None:
                break
            plan = np.ldexp(point, scaled.column_shifts)[: len(plan)]
        if top is not None and (key := b"exact" + top.tobytes()) not in self._climbed:
            self._climbed.add(key)
            self.induce(top, budget)
