"""Branch and bound in which floats steer, and every branch is closed in rationals.

HiGHS solves each node's relaxation. Any multipliers of the rows give a true bound once the variables are bounded
(Neumaier and Shcherbina 2004), so its duals are rounded and the bound is worked out exactly. Where that bound falls
short, as at a tie, the node's LP is solved exactly. The search can record its tree, with the multipliers of each leaf.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ONE, ZERO, Array, exact_array, filled, is_exact, to_float
from eqopt.arithmetic.sparse import ExactMatrix, SparseVector, as_integers, sum_by
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.linear.flows import Flows
from eqopt.linear.highs import Highs
from eqopt.linear.program import LinearProgram, LinearSolution, Status
from eqopt.linear.solve import solve_exactly

UNDECIDED = -1  # in an assignment of the binaries

_TOLERANCE = 1e-7
_CUTOFF = 1e-4  # how far past the best cost a relaxation is followed, which leaves room for rounding its duals
_MULTIPLIER_BITS = 44
_WIDE = 2  # variables for each row
_NODES_AN_EXACT_LP = 25  # which cost as much


def with_binaries(program: LinearProgram, assignment: Array) -> LinearProgram:
    """The LP that is left. An undecided binary is only kept at 1 or less."""
    (rows, columns), count = program.matrix.shape, len(program.binary)
    fixing = ExactMatrix((count, columns), np.arange(count), program.binary, filled(count, 1, exact=True))
    return replace(
        program,
        matrix=ExactMatrix.assemble((rows + count, columns), [(0, 0, program.matrix), (rows, 0, fixing)]),
        bounds=np.concatenate([program.bounds, exact_array(fmpq(abs(int(bit))) for bit in assignment)]),
        equal=np.r_[program.equal, np.asarray(assignment) != UNDECIDED],
        binary=np.zeros(0, dtype=np.int64),
    )


class Split(NamedTuple):
    """An inner node of the tree: the position of a binary, and its value in the subtree that comes first."""

    position: int
    first: int


Guide = Callable[[Array, Array], tuple[fmpq, Array]]
"""Given a relaxation's point in floats and its assignment: a cost that some solution is known to have, and each
binary's claim to be branched on. The caller keeps that solution. A guide is for a program of joint plans."""


class ExactSearch:
    """A search that can be paused, and told of solutions found elsewhere. `best` is exactly feasible."""

    def __init__(self, program: LinearProgram, budget: Budget, guide: Guide | None = None) -> None:
        self._program, self._budget, self._guide = program, budget, guide
        self.best: Array | None = None
        self.cost: fmpq | None = None
        # Each open node has a rough bound, and its parent's basis unless it comes straight after its parent.
        self._waiting: list[tuple[Array, float, Any]] = [
            (np.full(len(program.binary), UNDECIDED, np.int8), -math.inf, None)
        ]
        self._latest_bound = -math.inf
        self._nodes = 0
        self._box: tuple[Array, Array] | None = None
        self._tree: list[Split | SparseVector] | None = None
        # A cost that only counts binaries is whole, so a better solution is better by 1.
        others = np.delete(program.costs, program.binary)
        self._whole_costs = not others.astype(bool).any() and all(cost.q == 1 for cost in program.costs)

    def seek_below(self, cost: fmpq, box: tuple[Array, Array]) -> None:
        """Seek only solutions below a cost, within known bounds."""
        self.cost, self._box, self._whole_costs = cost, box, False

    def record(self) -> list[Split | SparseVector]:
        """The list that the tree will be written to.

        It is in preorder. A leaf has multipliers of the rows, up to a positive factor, and signed as duals are.
        """
        self._tree = []
        return self._tree

    def offer(self, assignment: Array, budget: Budget) -> None:
        """Keep the best solution with these binaries, if it is the best so far."""
        solution = solve_exactly(with_binaries(self._program, assignment), budget)
        if solution.status is Status.OPTIMAL:
            self._keep(solution.values)

    def run(self, most_nodes: float = math.inf, until: Callable[[], bool] = bool) -> bool:
        """Whether the search is complete: `best` is optimal, or there is no solution."""
        try:
            while self._waiting and self._nodes < most_nodes and not until():
                self._budget.check()
                self._budget.report(f"branch and bound, node {self._nodes:,}, {len(self._waiting):,} open")
                self._nodes += 1
                assignment, self._latest_bound, basis = self._waiting[-1]
                (highs := self._relaxation.highs).resume(basis)
                children = self._children(assignment)
                starts = (highs.warm_start(), None) if children else ()
                self._waiting[-1:] = [(child, self._latest_bound, start) for child, start in zip(children, starts)]
        except OutOfBudget:
            return False
        return not self._waiting

    @property
    def rough_bound(self) -> float:
        """On the cost of any solution, from the relaxations of the open nodes."""
        return min([*(bound for _, bound, _ in self._waiting), math.inf if self.cost is None else to_float(self.cost)])

    def _keep(self, values: Array | None) -> None:
        if values is None:
            return
        cost = self._program.costs @ values
        if self.cost is None or cost < self.cost:
            if self.cost is None:
                self._box = None  # a limit on the cost may bound more variables
            self.best, self.cost = values, cost

    def _closes(self, bound: fmpq | None) -> bool:
        if bound is None or self.cost is None:
            return False
        return bound > self.cost - 1 if self._whole_costs else bound >= self.cost

    def _children(self, assignment: Array) -> list[Array]:
        relaxation = self._relaxation
        status, point = relaxation.solve(assignment, math.inf if self.cost is None else to_float(self.cost) + _CUTOFF)
        if status is Status.FAILED:  # as when it was cut off. Any multipliers give a true bound, so these are tried
            bound, weights = self._bound(assignment, relaxation.highs.duals(), costs=True)
            if self._closes(bound):
                return self._leaf(weights)
            status, point = relaxation.solve(assignment, math.inf)
        if status is Status.INFEASIBLE:
            bound, weights = self._bound(assignment, relaxation.highs.ray(), costs=False)
            if bound is not None and bound > 0:
                return self._leaf(weights)
        elif point is not None:
            claims = self._consult(point, assignment)
            to_beat = math.inf if self.cost is None else to_float(self.cost) - self._whole_costs * (1 - 2 * _TOLERANCE)
            if relaxation.highs.cost() > to_beat - _TOLERANCE:
                bound, weights = self._bound(assignment, relaxation.highs.duals(), costs=True)
                if self._closes(bound):
                    return self._leaf(weights)
            else:
                doubts, rounded = relaxation.rounding(point)
                if (doubts := doubts * (assignment == UNDECIDED)).any():
                    self._latest_bound = relaxation.highs.cost()
                    claims = claims * (doubts > 0)
                    return self._split(assignment, int((claims if claims.any() else doubts).argmax()), rounded)
        return self._children_exactly(assignment)

    def _consult(self, point: Array, assignment: Array) -> Array:
        if self._guide is None:
            return np.zeros(len(self._program.binary))
        cost, claims = self._guide(point, assignment)
        if self.cost is None or cost < self.cost:
            self.best, self.cost = None, cost
        return claims

    def _children_exactly(self, assignment: Array) -> list[Array]:
        relaxed = self._solve_exactly(assignment)
        if relaxed.values is None:
            return self._leaf(relaxed.ray)
        if self._closes(bound := self._program.costs @ relaxed.values):
            return self._leaf(relaxed.duals)
        self._latest_bound, marks = to_float(bound), relaxed.values[self._program.binary]
        fractional = (marks * (1 - marks)).astype(bool)
        if not fractional.any():
            self._keep(relaxed.values)
            return self._leaf(relaxed.duals)
        doubts, rounded = self._relaxation.rounding(relaxed.values)
        rounded = np.where(fractional, rounded, marks.astype(bool))
        if not doubts.astype(bool).any():
            self._keep(self._solve_exactly(rounded).values)
            if self._closes(bound):
                return self._leaf(relaxed.duals)
        return self._split(assignment, int(np.where(fractional, doubts, -ONE).argmax()), rounded)

    def _leaf(self, multipliers: Any) -> list[Array]:
        """Those of the rows that fix binaries are left out, since the bounds of the variables say the same."""
        if self._tree is not None:
            own = multipliers[: self._program.matrix.shape[0]].tolist()
            self._tree.append({row: weight for row, weight in enumerate(own) if weight})
        return []

    def _split(self, assignment: Array, position: int, rounded: Array) -> list[Array]:
        """The likelier child is last, and so is searched first."""
        children = [assignment.copy(), assignment.copy()]
        children[0][position], children[1][position] = not rounded[position], rounded[position]
        if self._tree is not None:
            self._tree.append(Split(position, int(rounded[position])))
        return children

    def _solve_exactly(self, assignment: Array) -> LinearSolution:
        self._nodes += _NODES_AN_EXACT_LP
        solution = solve_exactly(with_binaries(self._program, assignment), self._budget)
        if solution.status is Status.STOPPED:
            raise OutOfBudget
        assert solution.status is not Status.UNBOUNDED, "a mixed program's relaxation must be bounded"
        return solution

    def _bound(self, assignment: Array, multipliers: Array | None, *, costs: bool) -> tuple[fmpq | None, Any]:
        """The least of (c - A'y) . x + y . b over the box, and the multipliers y as they were rounded.

        Without the costs, a bound above 0 proves infeasibility.
        """
        if multipliers is None or len(multipliers) != len(self._program.bounds) or not np.isfinite(multipliers).all():
            return None, None
        program = self._program
        lower, upper = self._box = self._box or _implied_bounds(program, self.cost)
        multipliers = np.where(program.equal, multipliers, np.minimum(multipliers, 0))
        if (flows := self._relaxation.flows) is not None:
            multipliers = flows.completed(multipliers, costs=costs)
        shift = _MULTIPLIER_BITS - math.frexp(np.abs(multipliers).max(initial=0))[1]
        whole = np.ldexp(multipliers, shift).astype(np.int64)
        used, scale = np.flatnonzero(whole), fmpq(2) ** shift
        weights, (numerators, common) = whole.astype(object), self._whole_matrix
        matrix = numerators.masked(whole[numerators.rows] != 0)
        slopes = np.zeros(matrix.shape[1], dtype=object)
        np.subtract.at(slopes, matrix.columns, matrix.values * weights[matrix.rows])
        if costs:
            slopes[self._costly] += program.costs[self._costly] * (scale * common)
        lower, upper = lower.copy(), upper.copy()
        lower[program.binary[assignment == 1]], upper[program.binary[assignment == 0]] = ONE, ZERO
        total = sum(weights[used] * program.bounds[used], ZERO) * common
        for slope, low, high in zip(slopes.tolist(), lower.tolist(), upper.tolist()):
            if slope:
                if (end := low if slope > 0 else high) is None:
                    return None, None
                if end:
                    total += slope * end
        return total / (scale * common), whole

    @cached_property
    def _whole_matrix(self) -> tuple[ExactMatrix, int]:
        """Times a common denominator, if that is short, since Python's integers add several times faster."""
        matrix = self._program.matrix
        if (found := as_integers(matrix.values)) is None:
            return matrix, 1
        return matrix.with_values(exact_array(map(int, found[0]))), found[1]

    @cached_property
    def _costly(self) -> Array:
        return np.flatnonzero(self._program.costs.astype(bool))

    @cached_property
    def _relaxation(self) -> _Relaxation:
        relaxation = _Relaxation(self._program, self._budget)
        if self._guide is not None:
            relaxation.tune_for_products()
        return relaxation


class _Relaxation:
    """The program in floats, with its binaries between 0 and 1."""

    def __init__(self, program: LinearProgram, budget: Budget) -> None:
        self._program, matrix = program, program.matrix
        self.highs = Highs(program, budget)
        self.highs.relax()
        self.highs.set_options(presolve="off")
        self.flows: Flows | None = None
        self._lower, self._upper = np.where(program.free, -np.inf, 0.0), np.full(matrix.shape[1], np.inf)
        position = np.full(matrix.shape[1], -1)
        position[program.binary] = np.arange(len(program.binary))
        self._of_binary = np.flatnonzero(position[matrix.columns] >= 0)  # the entries in their columns
        self._binary_of = position[matrix.columns[self._of_binary]]

    def tune_for_products(self) -> None:
        """A program of joint plans takes fewer pivots in its own scale, and with its flows followed. If it is wide,
        the interior-point method finds its first basis sooner."""
        self.flows = Flows(self._program, self.highs.scaled)
        self.highs.set_options(simplex_scale_strategy=0)
        rows, columns = self._program.matrix.shape
        if columns > _WIDE * rows:
            self.highs.set_options(solver="ipm")
            self.highs.run()
            self.highs.set_options(solver="simplex")

    def solve(self, assignment: Array, cutoff: float) -> tuple[Status, Array | None]:
        """The dual simplex method stops once its bound is past the cutoff, which counts as a failure."""
        self.highs.set_options(objective_bound=cutoff)
        self._lower[self._program.binary], self._upper[self._program.binary] = assignment == 1, assignment != 0
        upper = self._upper
        if self.flows is not None:
            upper = np.where(self.flows.forced(upper == 0, self._lower == 1), 0, upper)
        self.highs.set_variable_bounds(self._lower, upper)
        status = self.highs.run()
        return status, self.highs.values() if status is Status.OPTIMAL else None

    def rounding(self, point: Array) -> tuple[Array, Array]:
        """For each binary, the product of the harms of rounding it down and up, and the way that harms less.

        The harm is how far the rows would be violated, and the cost would rise. For a pair of complementary
        variables, the first is their product.
        """
        program, matrix, exact = self._program, self._program.matrix, is_exact(point)
        numbers: Any = program if exact else self.highs.scaled
        entries, zero, least = (matrix.values, ZERO, ZERO) if exact else (numbers.entries, 0.0, _TOLERANCE)
        excess = sum_by(matrix.rows, entries * point[matrix.columns], matrix.shape[0]) - numbers.bounds
        marks, rows, harms = point[program.binary], matrix.rows[self._of_binary], []
        for steps in (-marks, 1 - marks):
            after = excess[rows] + entries[self._of_binary] * steps[self._binary_of]
            violations = np.where(program.equal[rows], np.abs(after), np.maximum(after, zero))
            rise = np.maximum(numbers.costs[program.binary] * steps, zero)
            harms.append(sum_by(self._binary_of, violations, len(marks)) + rise)
        down, up = harms
        return np.where(np.minimum(down, up) > least, down * up, zero), up < down


def _implied_bounds(program: LinearProgram, most_cost: fmpq | None) -> tuple[Array, Array]:
    """Bounds on each variable that the rows imply, for solutions of at most this cost. None stands for no bound."""
    matrix, width = program.matrix.T, program.matrix.shape[1]
    lower, upper = exact_array(None if free else ZERO for free in program.free), np.full(width, None)
    upper[program.binary] = ONE
    rows = [(matrix.column(row), bound) for row, bound in enumerate(program.bounds)]
    rows += [({at: -one for at, one in row.items()}, -bound) for (row, bound), eq in zip(rows, program.equal) if eq]
    if most_cost is not None:
        rows.append(({at: cost for at, cost in enumerate(program.costs) if cost}, most_cost))
    progress = True
    while progress:
        progress = False
        for row, bound in rows:
            wanted = [at for at, entry in row.items() if (upper if entry > ZERO else lower)[at] is None]
            if not wanted:
                continue
            ends = {at: (lower if entry > ZERO else upper)[at] for at, entry in row.items()}
            endless = [at for at, end in ends.items() if end is None]
            room = bound - sum((row[at] * end for at, end in ends.items() if end is not None), ZERO)
            for at in wanted:
                if endless in ([], [at]):
                    (upper if row[at] > ZERO else lower)[at] = room / row[at] + (ends[at] or ZERO)
                    progress = True
    return lower, upper
