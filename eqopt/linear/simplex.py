"""The revised simplex method in exact arithmetic, from any starting basis.

A basis from HiGHS is nearly always optimal, and then this is one factorization and two solves. Otherwise it may be
neither primal nor dual feasible. The dual simplex method first makes it primal feasible, under costs shifted to
suit it, and the primal method then finishes under the true costs. After a run of degenerate pivots both switch to
Bland's rule, which cannot cycle, until the objective moves again.

Only the operations of an ordered field are used, so the numbers may also be functions of a vanishing epsilon.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from eqopt.arithmetic.factorization import Factorization
from eqopt.arithmetic.rationals import ONE, ZERO, Array, filled
from eqopt.arithmetic.sparse import ExactMatrix, SparseVector
from eqopt.basics.budget import Budget
from eqopt.linear.program import LinearProgram, LinearSolution, Status

_PIVOTS_BETWEEN_FACTORIZATIONS = 40
_DEGENERATE_PIVOTS_BEFORE_BLAND = 200


class Simplex:
    """Every row gets a slack, which is held at zero in an equality. So a nonbasic variable is always zero."""

    def __init__(self, program: LinearProgram, basis: Sequence[int] | None, budget: Budget) -> None:
        self._program = program
        self._budget = budget
        rows, self._variables = program.matrix.shape
        self._matrix = ExactMatrix.assemble(
            (rows, self._variables + rows), [(0, 0, program.matrix), (0, self._variables, ExactMatrix.identity(rows))]
        )
        self._costs = np.concatenate([program.costs, filled(rows, 0, exact=True)])
        self._free: list[bool] = program.free.tolist() + [False] * rows
        self._fixed: list[bool] = [False] * self._variables + program.equal.tolist()
        self.basis = list(range(self._variables, self._variables + rows) if basis is None else basis)
        self.pivots = 0
        self._degenerate_run = 0
        self._factorize()
        self.values = self._solve(_nonzeros(program.bounds))  # by position in the basis
        self._price()

    def is_optimal(self) -> bool:
        return not self.infeasible_positions() and not self.improving_variables()

    def infeasible_positions(self) -> list[int]:
        basis, free, fixed = self.basis, self._free, self._fixed
        return [at for at, value in self.values.items() if fixed[basis[at]] or (value < 0 and not free[basis[at]])]

    def improving_variables(self) -> list[int]:
        free, fixed = self._free, self._fixed
        return [index for index, cost in self.reduced_costs.items() if free[index] or (cost < 0 and not fixed[index])]

    def optimize(self) -> LinearSolution:
        if not self.is_optimal():
            if not self._reach_feasibility():
                return LinearSolution(Status.INFEASIBLE, basis=self.basis, pivots=self.pivots)
            if not self._reach_optimality():
                return LinearSolution(Status.UNBOUNDED, basis=self.basis, pivots=self.pivots)
            self._price()
        return self.solution()

    def solution(self) -> LinearSolution:
        values = filled(self._matrix.shape[1], 0, exact=True)
        for position, value in self.values.items():
            values[self.basis[position]] = value
        return LinearSolution(Status.OPTIMAL, values[: self._variables], self._duals, self.basis, self.pivots)

    def _reach_feasibility(self) -> bool:
        """The dual simplex method. Returns False if a row proves the program infeasible."""
        if not self.infeasible_positions():
            return True
        for index in self.improving_variables():
            cost = self.reduced_costs.pop(index)
            if not self._free[index]:
                self.reduced_costs[index] = -cost  # a shift to zero would add to the degeneracy
        while infeasible := self.infeasible_positions():
            self._checkpoint(len(infeasible))
            if self._stalled:
                position = min(infeasible, key=self.basis.__getitem__)
            else:
                position = max(infeasible, key=lambda at: abs(self.values[at]))
            row = self._tableau_row(position)
            too_low = self.values[position] < 0
            ratios = {
                index: self.reduced_costs.get(index, ZERO) / abs(entry)
                for index, entry in row.items()
                if index != self.basis[position]
                and not self._fixed[index]
                and (self._free[index] or (entry < 0) == too_low)
            }
            if not ratios:
                return False
            ties, step = _least(ratios)
            entering = min(ties) if self._stalled else max(ties, key=lambda index: abs(row[index]))
            self._pivot(position, entering, row, self._solve(self._matrix.column(entering)), moved=bool(step))
        self._price()
        return True

    def _reach_optimality(self) -> bool:
        """The primal simplex method. Returns False if a column proves the program unbounded."""
        self._degenerate_run = 0
        while improving := self.improving_variables():
            self._checkpoint(len(improving))
            if self._stalled:
                entering = min(improving)
            else:
                entering = max(improving, key=lambda index: abs(self.reduced_costs[index]))
            column = self._solve(self._matrix.column(entering))
            rising = self.reduced_costs[entering] < 0
            ratios = {
                at: self.values.get(at, ZERO) / abs(entry)
                for at, entry in column.items()
                if not self._free[self.basis[at]] and (self._fixed[self.basis[at]] or (entry > 0) == rising)
            }
            if not ratios:
                return False
            ties, step = _least(ratios)
            if self._stalled:
                position = min(ties, key=self.basis.__getitem__)
            else:
                position = max(ties, key=lambda at: abs(column[at]))
            self._pivot(position, entering, self._tableau_row(position), column, moved=bool(step))
        return True

    @property
    def _stalled(self) -> bool:
        return self._degenerate_run >= _DEGENERATE_PIVOTS_BEFORE_BLAND

    def _checkpoint(self, violations: int) -> None:
        self._budget.check()
        self._budget.report(f"exact simplex, pivot {self.pivots:,}, {violations:,} violations left")

    def _pivot(self, position: int, entering: int, row: SparseVector, column: SparseVector, *, moved: bool) -> None:
        pivot = column[position]
        if position in self.values:
            step = self.values[position] / pivot
            _subtract(self.values, step, column)
            self.values[position] = step
        if entering in self.reduced_costs:
            _subtract(self.reduced_costs, self.reduced_costs[entering] / pivot, row)
        self.basis[position] = entering
        self.pivots += 1
        self._degenerate_run = 0 if moved else self._degenerate_run + 1
        self._updates.append((position, column))
        if len(self._updates) >= _PIVOTS_BETWEEN_FACTORIZATIONS:
            self._factorize()

    def _factorize(self) -> None:
        self._updates: list[tuple[int, SparseVector]] = []  # the product form of the pivots since
        self._factors = Factorization([self._matrix.column(index) for index in self.basis], self._budget)
        if self._factors.dependent_columns:  # floats can hide that a starting basis is singular
            for position, row in zip(self._factors.dependent_columns, self._factors.uncovered_rows):
                self.basis[position] = self._variables + row
            self._factorize()

    def _solve(self, right_side: SparseVector) -> SparseVector:
        result = self._factors.solve(right_side)
        for position, column in self._updates:
            if position in result:
                step = result[position] / column[position]
                _subtract(result, step, column)
                result[position] = step
        return result

    def _solve_transposed(self, right_side: SparseVector) -> SparseVector:
        work = dict(right_side)
        for position, column in reversed(self._updates):
            total = work.pop(position, ZERO)
            for at in work.keys() & column.keys():
                total -= work[at] * column[at]
            if total:
                work[position] = total / column[position]
        return self._factors.solve_transposed(work)

    @cached_property
    def _by_row(self) -> ExactMatrix:
        return self._matrix.T

    def _tableau_row(self, position: int) -> SparseVector:
        basic = set(self.basis)
        row: SparseVector = {}
        for index, weight in self._solve_transposed({position: ONE}).items():
            for variable, entry in self._by_row.column(index).items():
                if variable not in basic and not self._fixed[variable]:
                    row[variable] = row.get(variable, ZERO) + weight * entry
        row[self.basis[position]] = ONE
        return {variable: entry for variable, entry in row.items() if entry}

    def _price(self) -> None:
        self._duals = filled(len(self.basis), 0, exact=True)
        for row, value in self._solve_transposed(_nonzeros(self._costs[self.basis])).items():
            self._duals[row] = value
        priced = ~np.array(self._fixed, dtype=bool)
        priced[self.basis] = False
        matrix = self._by_row.masked(priced[self._matrix.columns])
        self.reduced_costs = _nonzeros(np.where(priced, self._costs, ZERO) - matrix @ self._duals)


def _nonzeros(vector: Array) -> SparseVector:
    return {index: value for index, value in enumerate(vector.tolist()) if value}


def _subtract(target: SparseVector, factor: Any, vector: SparseVector) -> None:
    for index, entry in vector.items():
        if value := target.get(index, ZERO) - factor * entry:
            target[index] = value
        else:
            del target[index]


def _least(ratios: SparseVector) -> tuple[list[int], Any]:
    least = min(ratios.values())
    return [index for index, ratio in ratios.items() if ratio == least], least
