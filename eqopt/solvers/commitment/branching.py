"""Branch and bound on the correlated relaxation (Cermak and others 2016), in which every branch is closed exactly.

The search runs on the referee's own program, so its tree is the proof. Each relaxation starts a local search for a
better commitment, and is split at the information set where the leader profits most from correlation.
"""

from __future__ import annotations

import math

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ZERO, Array, exact_array, to_float, to_rational
from eqopt.arithmetic.sparse import sum_by
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.linear.refutation import Form, Step
from eqopt.linear.refuting import refute
from eqopt.referee.commitment import PURE
from eqopt.referee.proofs.commitment import better_than, commitment_program, weight_names
from eqopt.referee.proofs.programs import name
from eqopt.solvers.commitment.incumbent import Incumbent

_TINY = 1e-280
_RESTARTS = range(2, 600, 4)  # the nodes with a random start, since a depth-first search stays near where it began


class _Guide:
    def __init__(self, incumbent: Incumbent, commitment: str, budget: Budget) -> None:
        self._incumbent, self._pure, self._budget = incumbent, commitment == PURE, budget
        self.start, self._calls, self._random = incumbent.best.value, 0, np.random.default_rng(0)
        units, self._given = incumbent.units, incumbent.units.float_payoffs[0]
        pairs = zip(self._given.columns.tolist(), self._given.rows.tolist())
        joints = [name("joint", *pair[:: 1 - 2 * units.leader]) for pair in pairs]
        self.names = weight_names(units.game, units.leader), weight_names(units.game, units.follower), joints

    def __call__(self, point: Form, assignment: Array) -> tuple[fmpq, Array]:
        plan, reply, joints = (np.array([point[one] for one in own]) for own in self.names)
        incumbent, units, given = self._incumbent, self._incumbent.units, self._given
        self._calls += 1
        if self._pure:
            incumbent.offer(incumbent.real.pure(units.leading.first_maxima(plan)))
        elif self._calls < _RESTARTS.stop or not self._calls % _RESTARTS.step:
            incumbent.climb(plan, self._budget)
            if self._calls in _RESTARTS:
                incumbent.warm_up(self._budget, self._random.gamma(0.5, size=len(plan)))
        treeplex, sequences = (units.leading, given.columns) if self._pure else (units.following, given.rows)
        correlation, sets = joints - plan[given.columns] * reply[given.rows], treeplex.infoset_of[1:]
        profits, distances = (
            sum_by(sequences, own, treeplex.size) for own in (correlation * given.values, abs(correlation))
        )
        by_set, _ = (
            treeplex.back_up(own, lambda part, at: np.add.reduceat(part, at.starts)) for own in (profits, distances)
        )
        # A set whose actions have begun to be ruled out comes first, since the bound falls most once it is settled.
        claims = np.maximum(by_set, 0) * (1 + sum_by(sets, assignment == 0, len(by_set)))
        return incumbent.best.value - self.start, claims[sets] * distances[1:]


def branch_and_bound(incumbent: Incumbent, commitment: str, budget: Budget, *, recorded: bool) -> list[Step]:
    """Make the incumbent optimal, and return the proof's tree if it is to be `recorded`."""
    game, leader = incumbent.real.game, incumbent.real.leader
    program, guide = commitment_program(game, leader, commitment, budget), _Guide(incumbent, commitment, budget)
    found = refute(better_than(program, leader, guide.start), budget, guide=guide, recorded=recorded)
    if found.solution is not None:
        incumbent.offer(incumbent.real.answered(exact_array(found.solution.get(one, ZERO) for one in guide.names[0])))
    origin, size = (own[leader] for own in game.explicit.units)
    if math.isfinite(found.rough_margin) and to_float(size) > _TINY:
        incumbent.limit(to_float((guide.start + to_rational(found.rough_margin) - origin) / size))
    if found.tree is None:
        raise OutOfBudget
    return found.tree
