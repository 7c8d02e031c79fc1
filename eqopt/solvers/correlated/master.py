"""Column generation's master LP: the best lottery over some profiles of pure plans, in floats and exactly.

It is made from a program whose first variables are a correlation plan, for which the profiles' columns stand in. Any
trigger may go undeterred at a penalty, so that the master always has a solution. Its variables are the program's
others, then the excess gain from each trigger, and then the profiles' probabilities.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from flint import fmpq
from scipy import sparse

from eqopt.arithmetic.rationals import Array, filled, to_floats
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.game.mediator import Mediator
from eqopt.game.teams import JointPlan
from eqopt.linear.highs import FloatHighs
from eqopt.linear.program import FloatProgram, LinearProgram, Status
from eqopt.linear.solve import solve_exactly
from eqopt.sequence.treeplex import Treeplex
from eqopt.solvers.teams.pricing import Batch

DUST = 1e-9

_COLUMNS_A_ROUND = 16
_FIRST_PENALTY = 8
_MOST_IDLE_ROUNDS = 30


def _without_plan(program: LinearProgram, size: int) -> tuple[LinearProgram, slice]:
    """The master with no profiles and no penalty, and where its excesses are."""
    (height, width), matrix = program.matrix.shape, program.matrix.masked(program.matrix.columns >= size)
    blocks = [np.arange(height)[own] for key, own in program.row_blocks.items() if key.startswith("triggers")]
    rows = np.concatenate([np.zeros(0, dtype=np.int64), *blocks])
    excess = ExactMatrix((height, len(rows)), rows, np.arange(len(rows)), filled(len(rows), -1, exact=True))
    matrix = ExactMatrix((height, width - size), matrix.rows, matrix.columns - size, matrix.values)
    others = replace(program, costs=program.costs[size:], matrix=matrix, free=program.free[size:], variable_blocks={})
    return _with_columns(others, excess), slice(width - size, width - size + len(rows))


def _with_columns(program: LinearProgram, columns: ExactMatrix) -> LinearProgram:
    (height, width), count = program.matrix.shape, columns.shape[1]
    return replace(
        program,
        costs=np.r_[program.costs, filled(count, 0, exact=True)],
        matrix=ExactMatrix.assemble((height, width + count), [(0, 0, program.matrix), (0, width, columns)]),
        free=np.r_[program.free, np.zeros(count, dtype=bool)],
    )


class Master:
    def __init__(self, program: LinearProgram, mediator: Mediator, budget: Budget) -> None:
        """The correlation plan must cost nothing."""
        self._mediator, self._budget = mediator, budget
        own = program.matrix.masked(program.matrix.columns < mediator.size)
        self.of_plan = replace(own, shape=(len(program.bounds), mediator.size))
        self._in_floats = sparse.csr_array((to_floats(own.values), (own.rows, own.columns)), self.of_plan.shape)
        self._bare, self._excess = bare, _ = _without_plan(program, mediator.size)
        self._sides, self._first = to_floats(bare.bounds), len(bare.costs)
        entries = bare.matrix.rows, bare.matrix.columns, to_floats(bare.matrix.values)
        lower, floors = np.where(bare.free, -np.inf, 0.0), np.where(bare.equal, self._sides, -np.inf)
        floats = FloatProgram(to_floats(bare.costs), entries, lower, np.full(self._first, np.inf), floors, self._sides)
        self._highs = FloatHighs(floats, budget)
        self._highs.set_options(
            presolve="off", simplex_strategy=4, primal_feasibility_tolerance=DUST, dual_feasibility_tolerance=DUST
        )
        self.plans: Batch = [np.zeros((treeplex.size, 0), dtype=bool) for treeplex in mediator.treeplexes]
        self.weights, self._idle = np.zeros(0), np.zeros(0, dtype=np.int64)
        self.duals, self.cost, self.obeyed = np.zeros(len(self._sides)), np.inf, False
        self.set_penalty(_FIRST_PENALTY)

    def set_penalty(self, penalty: int) -> None:
        self.penalty, self._bare.costs[self._excess] = penalty, fmpq(penalty)
        self._highs.set_costs(np.r_[to_floats(self._bare.costs), np.zeros(len(self.weights))])

    def gradient(self, duals: Array) -> Array:
        """Under the master's own duals, a profile lowers the cost if this adds up to more than 0 over what it plays."""
        return self._in_floats.T @ duals

    def bound(self, duals: Array, most: float) -> float:
        """On the cost, given the most that the `gradient` adds up to."""
        return float(duals @ self._sides - most)

    def offer(self, batch: Batch, least: float = DUST) -> bool:
        """Add the best few new profiles of a batch, if they lower the cost at a rate above `least`."""
        played, keys = self._mediator.realization(batch), np.vstack(batch).T > 0
        worth, known = self.gradient(self.duals) @ played, set(map(bytes, np.vstack(self.plans).T))
        order = np.argsort(-worth, kind="stable")[: (worth > least).sum()]
        chosen = list({key: at for at in order if (key := bytes(keys[at])) not in known}.values())[:_COLUMNS_A_ROUND]
        if chosen:
            self._highs.add_columns((self._in_floats @ played[:, chosen]).T)
            self.plans = [np.c_[old, new[:, chosen] > 0] for old, new in zip(self.plans, batch)]
            self.weights, self._idle = np.pad(self.weights, (0, len(chosen))), np.pad(self._idle, (0, len(chosen)))
        return bool(chosen)

    def solve(self) -> bool:
        if self._highs.run() is not Status.OPTIMAL:
            self._budget.check()
            return False
        values, reduced_costs, _, self.duals = self._highs.scaled_solution()
        self.weights, self.cost = values[self._first :].clip(min=0), self._highs.cost()
        self.obeyed = values[self._excess].sum() <= DUST
        self._idle = np.where(reduced_costs[self._first :] > DUST, self._idle + 1, 0)
        return True

    def purge(self) -> None:
        """Drop the profiles that have long been of no use."""
        stale = self._idle > _MOST_IDLE_ROUNDS
        self._highs.delete_columns(self._first + np.flatnonzero(stale))
        self.plans = [plans[:, ~stale] for plans in self.plans]
        self.weights, self._idle = self.weights[~stale], self._idle[~stale]

    def profiles(self, batch: Batch) -> list[JointPlan]:
        treeplexes = self._mediator.treeplexes
        return [list(map(Treeplex.first_maxima, treeplexes, plans)) for plans in zip(*(own.T for own in batch))]

    def exact(self) -> ExactMaster:
        """With the profiles that the duals call best, and the same basis."""
        kept, basis = np.flatnonzero(self._idle == 0), self._highs.basis()
        places = np.r_[: self._first, self._first + kept, self._first + len(self.weights) + np.arange(len(self._sides))]
        exact = ExactMaster(self._bare, self._excess, self.of_plan, self._mediator)
        exact.add(self.profiles([plans[:, kept] for plans in self.plans]))
        exact.basis = basis and np.flatnonzero(np.isin(places, basis)).tolist()
        return exact


class ExactMaster:
    def __init__(self, program: LinearProgram, excess: slice, of_plan: ExactMatrix, mediator: Mediator) -> None:
        self._program, self._excess, self._of_plan, self._mediator = program, excess, of_plan, mediator
        self.profiles: list[JointPlan] = []
        self.basis: list[int] | None = None

    def add(self, profiles: list[JointPlan]) -> None:
        rows, columns = np.nonzero(np.reshape(list(map(self._mediator.played, profiles)), (-1, self._mediator.size)).T)
        played = ExactMatrix((self._mediator.size, len(profiles)), rows, columns, filled(len(rows), 1, exact=True))
        self.basis = self.basis and [at + len(profiles) * (at >= len(self._program.costs)) for at in self.basis]
        self._program = _with_columns(self._program, self._of_plan.times(played))
        self.profiles += profiles

    def raise_penalty(self) -> None:
        self._program.costs[self._excess] *= self._program.costs[self._excess]

    def solve(self, budget: Budget) -> tuple[Array | None, fmpq, Array]:
        """The profiles' probabilities, or None if they leave a trigger undeterred. Then the cost, and the duals."""
        found = solve_exactly(self._program, budget, self.basis)
        if found.status is not Status.OPTIMAL or found.values is None or found.duals is None:
            raise OutOfBudget
        self.basis, obeyed = found.basis, not found.values[self._excess].astype(bool).any()
        return found.values[self._excess.stop :] if obeyed else None, self._program.costs @ found.values, found.duals
