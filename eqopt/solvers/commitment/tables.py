"""One LP for each of the follower's strategies in a table (Conitzer and Sandholm 2006).

Any multipliers on the follower's other strategies bound what a reply can give the leader, so one LP's duals may rule
out other replies too. Floats rank the replies. The best is then solved exactly, and the others are ruled out by their
rounded duals, which are also the proof.
"""

from __future__ import annotations

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ZERO, Array, exact_array, to_float, to_floats
from eqopt.basics.budget import Budget
from eqopt.game.games import TableGame
from eqopt.linear.highs import FloatHighs
from eqopt.linear.program import FloatProgram, Status
from eqopt.referee.proofs.commitment import advantages, by_reply
from eqopt.solvers.commitment.incumbent import Incumbent

_CLIPPED = 1e6
_TIE = 1e-9
_CUTOFF = 1e-5  # how far below the best value an LP is followed, which leaves room for rounding its duals
_MULTIPLIER_BITS = 40


def search_replies(incumbent: Incumbent, budget: Budget) -> list[Array]:
    """Make the incumbent optimal, and return each reply's multipliers in the game's own units."""
    table, leader = incumbent.units.game, incumbent.real.leader
    assert isinstance(table, TableGame)
    given, earned = by_reply(table, leader)
    rough_given, rough_earned = (np.clip(to_floats(own), -_CLIPPED, _CLIPPED) for own in (given, earned))
    pure = np.where(rough_earned == rough_earned.max(axis=0), rough_given, -np.inf).max(axis=0).argmax(keepdims=True)
    incumbent.offer(incumbent.real.pure(pure))
    bounds, duals, favourite = _rank(rough_given, rough_earned, to_float(incumbent.level), budget)
    if budget.spent() and favourite is not None:
        incumbent.limit(bounds.max())
        incumbent.induce(np.array([favourite]), budget.overtime())
    sizes, proof = incumbent.real.game.explicit.units.sizes, dict[int, Array]()
    for reply in np.argsort(-bounds, kind="stable").tolist():
        budget.check()
        budget.report(f"ruling out the replies exactly, {len(proof):,} of {len(bounds):,}")
        incumbent.limit(bounds[reply])
        whole = np.ldexp(duals[reply], _MULTIPLIER_BITS).astype(np.int64).tolist()
        multipliers = exact_array(fmpq(one, 2**_MULTIPLIER_BITS) if one else ZERO for one in whole)
        if (given[reply] + advantages(earned, reply, multipliers)).max() > incumbent.level:
            solution = incumbent.induce(np.array([reply]), budget)
            found = solution.duals if solution.ray is None else solution.ray
            assert found is not None
            multipliers = -found[1 : 1 + len(given)]
            if solution.ray is not None:  # the reply is never a best response, so all its advantages are negative
                needed = (incumbent.level - given[reply]) / advantages(earned, reply, multipliers)
                multipliers *= max(needed.max(), ZERO)
        multipliers[reply] = ZERO
        proof[reply] = multipliers * (sizes[leader] / sizes[1 - leader])
    return [proof[reply] for reply in range(len(proof))]


def _rank(given: Array, earned: Array, best: float, budget: Budget) -> tuple[Array, Array, int | None]:
    """In floats, a bound for each reply, its multipliers, and the reply that beats `best` by most."""
    (replies, choices), favourite = given.shape, None
    bounds, duals, waiting = given.max(axis=1), np.zeros((replies, replies)), np.ones(replies, dtype=bool)
    # The variables are the commitment, and what the follower's best response earns. They are boxed, so the dual
    # simplex has a bound from its first step. Most replies fall short sooner that way than from another's basis.
    matrix = np.block([[earned, -np.ones((replies, 1))], [np.ones(choices), 0]])
    rows, columns = np.nonzero(matrix)
    limits = np.r_[np.zeros(choices), earned.min()], np.r_[np.ones(choices), earned.max()]
    row_limits = np.r_[np.full(replies, -np.inf), 1], np.r_[np.zeros(replies), 1]
    program = FloatProgram(np.zeros(choices + 1), (rows, columns, matrix[rows, columns]), *limits, *row_limits)
    highs = FloatHighs(program, budget)
    while (waiting := waiting & (bounds > best + _TIE)).any() and not budget.spent():
        budget.report(f"ranking the replies, {waiting.sum():,} of {replies:,} left")
        waiting[reply := int(np.where(waiting, bounds, -np.inf).argmax())] = False
        highs.forget_basis()
        highs.set_options(presolve="off", objective_bound=_CUTOFF - best)
        highs.set_costs(np.r_[-given[reply], 0])
        highs.set_row_bounds(np.where(np.arange(replies + 1) == reply, 0, row_limits[0]), row_limits[1])
        status = highs.run()
        found = highs.ray() if status is Status.INFEASIBLE else highs.duals()
        if found is None or len(found) <= replies:
            continue
        multipliers = np.clip(np.nan_to_num(-found[:replies]), 0, _CLIPPED)
        multipliers[reply] = 0
        if status is Status.INFEASIBLE and multipliers.any():  # any multiple of a ray will do
            multipliers *= _CLIPPED / multipliers.max()
        implied = (given + multipliers.sum() * earned - multipliers @ earned).max(axis=1)
        duals[lower := implied < bounds - _TIE] = multipliers
        bounds = np.where(lower, implied, bounds)
        if status is Status.OPTIMAL and -highs.cost() > best:
            best, favourite = -highs.cost(), reply
    return bounds, duals, favourite
