"""Iterative refinement of a basis (Gleixner, Steffy and Wolter 2016).

What is wrong with a basis is computed exactly, and magnified until HiGHS can see it. HiGHS then pivots in floats,
which is thousands of times cheaper than pivoting on long fractions. It can stall, so it only ever proposes.
"""

from __future__ import annotations

import numpy as np

from eqopt.arithmetic.rationals import filled
from eqopt.arithmetic.sparse import dense
from eqopt.basics.budget import Budget
from eqopt.linear.highs import Highs
from eqopt.linear.program import LinearProgram, Status
from eqopt.linear.scaling import normalized
from eqopt.linear.simplex import Simplex

_LEAST_ROWS = 25  # below this, exact pivots are quicker than setting HiGHS up
_MOST_ROUNDS = 40
_ROUNDS_WITHOUT_PROGRESS = 10  # mending one scale uncovers the next, so the count may rise for a while
_OUT_OF_SIGHT = 1e6  # a bound or a cost further beyond the violations than this is clipped


def refine(program: LinearProgram, simplex: Simplex, budget: Budget) -> Simplex:
    """The basis with the fewest violations that the rounds came to."""
    rows, size = simplex.matrix.shape
    if rows < _LEAST_ROWS or not simplex.violations():
        return simplex
    free = np.array(simplex.free)
    zeros = filled(size, 0, exact=True), filled(rows, 0, exact=True)
    highs = Highs(LinearProgram(zeros[0], simplex.matrix, zeros[1], np.ones(rows, dtype=bool), free), budget)
    highs.set_options(simplex_iteration_limit=20 * rows)
    best, idle = simplex, 0
    for _ in range(_MOST_ROUNDS):
        budget.check()
        budget.report(f"refining the basis, {simplex.violations():,} violations left")
        _pose_correction(highs, simplex, free)
        status, basis = highs.run(), highs.basis()
        if basis is None or set(basis) == set(simplex.basis):
            break
        # A row's own logical stands for the slack that the correction has as a column.
        simplex = Simplex(program, [index - rows if index >= size else index for index in basis], budget)
        if simplex.violations() < best.violations():
            best, idle = simplex, 0
        else:
            idle += 1 if status is Status.OPTIMAL else _ROUNDS_WITHOUT_PROGRESS // 2
        if not best.violations() or idle >= _ROUNDS_WITHOUT_PROGRESS:
            break
    return best


def _pose_correction(highs: Highs, simplex: Simplex, free: np.ndarray) -> None:
    """Minimize reduced costs . u subject to matrix u = 0 and point + u >= 0, with each side magnified."""
    shifts = highs.scaled.column_shifts
    point, reduced_costs = simplex.point(), dense(simplex.reduced_costs, len(free))
    infeasible = [simplex.basis[position] for position in simplex.infeasible_positions()]
    improving = simplex.improving_variables()
    room = normalized(point, -shifts, np.array(infeasible) if infeasible else None)[0]
    costs = normalized(reduced_costs, shifts, np.array(improving) if improving else None)[0]
    room = np.minimum(room, _OUT_OF_SIGHT)
    highs.set_costs(np.minimum(costs, _OUT_OF_SIGHT))
    highs.set_variable_bounds(np.where(free, -np.inf, -room), np.where(simplex.fixed, -room, np.inf))
    highs.set_basis(simplex.basis, free)
