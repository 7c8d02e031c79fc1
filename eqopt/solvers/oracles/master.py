"""The master LP of a zero-sum matrix game that gains rows and columns.

    maximize v   subject to   sum of x = 1,   v <= x . column for each column,   x >= 0.

A new row of the game is a new variable, and a new column a new constraint, so HiGHS goes on from its last basis.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ONE, ZERO, Array, dense_product, exact_array, filled, to_floats
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.basics.budget import Budget
from eqopt.linear.highs import FloatHighs
from eqopt.linear.program import FloatProgram, LinearProgram, Status
from eqopt.linear.solve import finish_exactly
from eqopt.solvers.zero_sum.dense import equalizers

_LARGEST_ENTRY = 1e7  # in units. HiGHS only proposes, so it may see larger payoffs clipped
_NEGLIGIBLE = 1e-13
_GRID = 2.0**52  # multiples of its reciprocal add up without round-off


class Master:
    """`payoffs` are the first player's, exactly."""

    def __init__(self, first: fmpq, budget: Budget) -> None:
        self._budget, self._room = budget, np.full((1, 1), first, dtype=object)
        self.payoffs = self._room
        self._load()

    def add(self, player: int, line: Array) -> None:
        """A player's new strategy, as its payoffs against each of the other's."""
        rows, columns = self.payoffs.shape
        if self.payoffs.shape[player] == self._room.shape[player]:
            self._room = np.concatenate([self._room, self._room], axis=player)
        self.payoffs = self._room[: rows + 1 - player, : columns + player]
        (self.payoffs.T if player else self.payoffs)[-1] = line
        if self.payoffs.size >= 2 * self._size_at_load and self._units() != (self._origin, self.unit):
            self._load()
        elif player:
            self._highs.add_row(-np.inf, 0.0, np.arange(rows + 1), np.r_[1.0, -self._scaled(line)])
        else:
            self._highs.add_columns(np.r_[1.0, -self._scaled(line)][None])

    def solve(self, *, exact: bool) -> list[Array]:
        """Both players' optimal mixtures. They are exact if asked, and also if floats fail."""
        solved = self._highs.run() is Status.OPTIMAL
        self._budget.check()
        if solved and not exact:
            values, _, _, duals = self._highs.scaled_solution()
            if min(values[1:].sum(), -duals[1:].sum()) > 0.5:
                return [_distribution(values[1:]), _distribution(-duals[1:])]
        self._budget.report("solving the restricted game exactly")
        basis = self._highs.basis()
        if basis is not None and (mixtures := self._equalizing(basis)):
            return mixtures
        solution = finish_exactly(self._program(), basis, self._budget)
        assert solution.values is not None and solution.duals is not None
        return [solution.values[1:], -solution.duals[1:]]

    def _units(self) -> tuple[fmpq, fmpq]:
        """A middle payoff and a usual distance from it. The old ones stay while they are near enough."""
        self._size_at_load = self.payoffs.size
        sample = np.sort(np.r_[self.payoffs[-1], self.payoffs[:, -1], self.payoffs[0], self.payoffs[:, 0]])
        origin = sample[len(sample) // 2]
        distances = np.sort(abs(sample[sample != origin] - origin))
        unit = distances[len(distances) // 2] if len(distances) else ONE
        if self.payoffs.size > 1 and unit / 16 < self.unit < 16 * unit and abs(origin - self._origin) < 16 * unit:
            return self._origin, self.unit
        return origin, unit

    def _scaled(self, payoffs: Array) -> Array:
        return to_floats((payoffs - self._origin) / self.unit).clip(-_LARGEST_ENTRY, _LARGEST_ENTRY)

    def _load(self) -> None:
        """The payoffs' scale is unknown at the start, so it is looked at again whenever their number doubles."""
        self._origin, self.unit = self._units()
        matrix = _bordered(self._scaled(self.payoffs), exact=False)
        (height, width), where = matrix.shape, np.nonzero(matrix)
        program = FloatProgram(
            np.r_[-1.0, np.zeros(width - 1)],
            (where[0], where[1], matrix[where]),
            np.r_[-np.inf, np.zeros(width - 1)],
            np.full(width, np.inf),
            np.r_[1.0, np.full(height - 1, -np.inf)],
            np.r_[1.0, np.zeros(height - 1)],
        )
        self._highs = FloatHighs(program, self._budget)
        self._highs.tune_as_master()

    def _program(self) -> LinearProgram:
        matrix = ExactMatrix.from_dense(_bordered((self.payoffs - self._origin) / self.unit, exact=True))
        height, width = matrix.shape
        costs, bounds = exact_array([-ONE] + [ZERO] * (width - 1)), exact_array([ONE] + [ZERO] * (height - 1))
        return LinearProgram(costs, matrix, bounds, equal=np.arange(height) == 0, free=np.arange(width) == 0)

    def _equalizing(self, basis: list[int]) -> list[Array] | None:
        """A basis's mixtures, if they are optimal. FLINT's dense solve is far quicker than the simplex's sparse one."""
        rows, columns = self.payoffs.shape
        basic = np.isin(np.arange(rows + columns + 2), basis)
        supports = basic[1 : rows + 1], ~basic[rows + 2 :]
        if supports[0].sum() == supports[1].sum() > 0:
            with suppress(ZeroDivisionError):
                first, second = mixtures = [filled(size, 0, exact=True) for size in (rows, columns)]
                first[supports[0]], second[supports[1]] = equalizers(self.payoffs[np.ix_(*supports)], self._budget)
                guarantees = dense_product(self.payoffs.T, first).min(), dense_product(self.payoffs, second).max()
                if min(first.min(), second.min()) >= 0 and guarantees[0] == guarantees[1]:
                    return mixtures
        return None


def _bordered(payoffs: Array, *, exact: bool) -> Array:
    """The LP's matrix, with v first among the variables and the sum first among the rows."""
    matrix = filled((payoffs.shape[1] + 1, len(payoffs) + 1), 1, exact=exact)
    matrix[0, 0] *= 0
    matrix[1:, 1:] = -payoffs.T
    return matrix


def _distribution(weights: Array) -> Array:
    weights = np.where(weights > _NEGLIGIBLE, weights, 0.0)
    weights = np.round(weights / weights.sum() * _GRID) / _GRID
    largest = weights.argmax()
    weights[largest] = 0.0
    weights[largest] = 1.0 - weights.sum()
    return weights
