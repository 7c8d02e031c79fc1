"""Mixed-integer programs with exact answers.

HiGHS's answer is used only for its binaries. With those fixed, the rest is solved exactly. If that is infeasible, or
falls short of HiGHS's bound, the assignment is cut off and the search goes on. So a solution is exactly feasible,
and exactly the best for its binaries. That no other assignment is better is HiGHS's proof, in floats, unless
`exact_search` repeats it in rationals.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import Array, exact_array, filled, to_rational
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.basics.budget import Budget
from eqopt.linear.highs import Highs
from eqopt.linear.program import LinearProgram, Status
from eqopt.linear.solve import solve_exactly

GAP = fmpq(1, 10**7)  # for costs of about 1

_SECONDS_TO_FINISH = 0.5


@dataclass(frozen=True, eq=False)
class MixedSolution:
    values: Array | None
    bound: fmpq | None  # on the cost of any solution, if one is known
    proved: bool


def with_binaries(program: LinearProgram, assignment: Array) -> LinearProgram:
    """The LP that is left. A binary given as -1 is only kept at 1 or less."""
    (rows, columns), count = program.matrix.shape, len(program.binary)
    fixing = ExactMatrix((count, columns), np.arange(count), program.binary, filled(count, 1, exact=True))
    return replace(
        program,
        matrix=ExactMatrix.assemble((rows + count, columns), [(0, 0, program.matrix), (rows, 0, fixing)]),
        bounds=np.concatenate([program.bounds, exact_array(fmpq(abs(int(bit))) for bit in assignment)]),
        equal=np.r_[program.equal, np.asarray(assignment) >= 0],
        binary=np.zeros(0, dtype=np.int64),
    )


def solve_mixed(
    program: LinearProgram,
    budget: Budget,
    *,
    start: Array | None = None,
    least: fmpq | None = None,
    any_will_do: bool = False,
) -> MixedSolution:
    """`start` is a feasible assignment of the binaries. `least` is the optimal cost, where that is known."""

    def completed(assignment: Array) -> Array | None:
        # The last assignment found is worth finishing even after the time is up.
        allowance = Budget(_SECONDS_TO_FINISH) if budget.spent() else budget
        solution = solve_exactly(with_binaries(program, assignment), allowance)
        return solution.values if solution.status is Status.OPTIMAL else None

    best = None if start is None or budget.spent() else completed(start)
    if budget.spent():
        return MixedSolution(best, None, proved=False)
    highs = Highs(program, budget)
    if any_will_do:
        highs.set_options(mip_max_improving_sols=1)
    while True:
        cutoff = None if best is None or least is not None else program.costs @ best - GAP
        status, assignment, bound = highs.branch_and_bound(cutoff)
        values = None if assignment is None else completed(assignment)
        if values is not None and (best is None or program.costs @ values < program.costs @ best):
            best = values
        cost = None if best is None else program.costs @ best
        if cost is not None:
            closed = status is Status.INFEASIBLE or (np.isfinite(bound) and cost <= to_rational(bound) + GAP)
            if any_will_do or (closed if least is None else cost == least):
                return MixedSolution(best, cost, proved=True)
        if assignment is None or status is Status.STOPPED or budget.spent():
            known = to_rational(bound) if np.isfinite(bound) else None
            return MixedSolution(best, known if known is None or cost is None else min(known, cost), proved=False)
        highs.cut_off(assignment)


def exact_search(program: LinearProgram, found: MixedSolution, budget: Budget) -> MixedSolution:
    """Branch and bound on exact LPs, for a small program whose numbers floats cannot tell apart."""
    best, waiting = found.values, [np.full(len(program.binary), -1)]
    while waiting:
        budget.report(f"exact branch and bound, {len(waiting):,} open")
        relaxed = solve_exactly(with_binaries(program, assignment := waiting.pop()), budget)
        if relaxed.status is Status.STOPPED:
            return MixedSolution(best, None if found.bound is None else found.bound - GAP, proved=False)
        if relaxed.values is None or (best is not None and program.costs @ relaxed.values >= program.costs @ best):
            continue
        marks = relaxed.values[program.binary]
        doubts = marks * (1 - marks)
        if not doubts.astype(bool).any():
            best = relaxed.values
            continue
        place = np.arange(len(marks)) == np.argmax(doubts)
        waiting += [np.where(place, bit, assignment) for bit in (1, 0)]
    return MixedSolution(best, None if best is None else program.costs @ best, proved=best is not None)
