"""TMECor by column generation (Celli and Gatti 2018), with a column for each joint pure plan.

The master LP finds the best lottery over the plans so far, which is a lower bound. Its duals are a strategy for the
opponents, and the team's best reply to any such strategy is an upper bound.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from eqopt.arithmetic.rationals import Array
from eqopt.basics.budget import Budget
from eqopt.game.teams import JointPlan, TeamPlay, Teams
from eqopt.linear.highs import FloatHighs
from eqopt.linear.program import FloatProgram, Status
from eqopt.sequence.dag import Dag
from eqopt.solvers.teams.dag_lp import solve_over_plans
from eqopt.solvers.teams.pricing import Batch, Pricer
from eqopt.solvers.teams.replies import Replies

_STARTS = 24
_COLUMNS_A_ROUND = 12
_EFFORTS = (1, 8)  # multiples of the starts
_STEADINESS = 0.8  # the duals swing, so plans are also priced at a point this near to the best duals so far
_LEAST_GAP = 1e-9
_ROUNDS_A_PURGE = 20
_ROUNDS_A_BOUND = 100


class Master:
    """The best lottery over a changing set of plans."""

    def __init__(self, replies: Replies, budget: Budget) -> None:
        self._replies, self._team = replies, replies.teams.team
        nothing, indices = np.zeros(0), np.zeros(0, dtype=np.int64)
        lottery = FloatProgram(nothing, (indices, indices, nothing), nothing, nothing, np.ones(1), np.ones(1))
        self._highs = FloatHighs(replies.program(sparse.csr_array((replies.count, 0)), lottery), budget)
        self._highs.tune_as_master()
        self.plans: Batch = [np.zeros((treeplex.size, 0), dtype=bool) for treeplex in self._team.treeplexes]
        self.weights, self.value, self.flow = nothing, -np.inf, replies.even_flow()
        self._idle = indices
        self._keys: list[bytes] = []

    def add(self, batch: Batch, order: Array, most: int) -> int:
        """Add the first few new plans among some of a batch's, and return how many."""
        columns = (self._replies.earnings @ self._team.realization([plans[:, order] for plans in batch])).T
        known = set(self._keys)
        chosen: list[int] = []
        for position, column in enumerate(columns):
            if len(chosen) < most and (key := column.tobytes()) not in known:
                known.add(key)
                self._keys.append(key)
                chosen.append(position)
        if chosen:
            self._highs.add_columns(np.c_[-columns[chosen], np.ones(len(chosen))])
            self.plans = [np.c_[old, new[:, order[chosen]] > 0] for old, new in zip(self.plans, batch)]
            self.weights, self._idle = np.pad(self.weights, (0, len(chosen))), np.pad(self._idle, (0, len(chosen)))
        return len(chosen)

    def solve(self) -> bool:
        if self._highs.run() is not Status.OPTIMAL or (values := self._highs.values()) is None:
            return False
        self.weights = values[self._replies.value_count :].clip(min=0)
        self.value, self.flow = values[0], self._replies.flow(self._highs.duals())
        unused = self._highs.scaled_solution()[1][self._replies.value_count :] > 1e-9
        self._idle = np.where(unused, self._idle + 1, 0)
        return True

    def purge(self) -> None:
        """Drop the plans that have long been of no use."""
        stale = self._idle > _ROUNDS_A_PURGE
        self._highs.delete_columns(self._replies.value_count + np.flatnonzero(stale))
        self.plans = [plans[:, ~stale] for plans in self.plans]
        self.weights, self._idle = self.weights[~stale], self._idle[~stale]
        self._keys = [key for key, dropped in zip(self._keys, stale) if not dropped]

    def actions(self, columns: Array) -> list[JointPlan]:
        own = list(zip(self._team.treeplexes, self.plans))
        return [[treeplex.first_maxima(plans[:, column]) for treeplex, plans in own] for column in columns]


class ColumnGeneration:
    def __init__(self, teams: Teams, budget: Budget, seed: int) -> None:
        self._teams, self._budget, self._random = teams, budget, np.random.default_rng(seed)
        self._replies = Replies(teams, budget)
        self._master, self._pricer = Master(self._replies, budget), Pricer(teams.team, budget, seed)
        self._upper, self._best_flow = np.inf, self._master.flow
        self._centre, self._at_centre = self._master.flow, np.inf  # the latter is only the best reply found there
        self.rounds = 0

    def solve(self, tol: float) -> TeamPlay:
        master, unit = self._master, self._replies.unit
        gap = max(0.5 * tol / unit, _LEAST_GAP)
        batch, earned = self._pricer.alternate(self._replies.gradient(master.flow), self._pricer.random_plans(_STARTS))
        master.add(batch, np.argsort(-earned), _COLUMNS_A_ROUND)
        master.weights[0] = 1.0
        while master.solve():
            self.rounds += 1
            upper = "no upper bound yet" if np.isinf(self._upper) else f"at most {self._upper * unit:.9g}"
            self._budget.report(f"round {self.rounds:,}, team value at least {master.value * unit:.9g}, {upper}")
            if not self.rounds % _ROUNDS_A_PURGE:
                master.purge()
            if not self.rounds % _ROUNDS_A_BOUND:
                self._note(self._centre, self._pricer.relax(self._replies.gradient(self._centre), 1)[0])
            if self._upper - master.value <= gap or not (self._price_cheaply(gap) or self._price_dearly(gap)):
                break
        closed = self._upper - master.value <= 2 * gap
        used = np.flatnonzero(master.weights > 1e-12)
        device = self._teams.team.device(master.actions(used), master.weights[used])
        return TeamPlay.against_flow(self._teams, device, self._best_flow if closed else self._centre)

    def _starts(self, effort: int) -> Batch:
        master, count = self._master, effort * _STARTS // 2
        picks = self._random.choice(len(master.weights), count, p=master.weights / master.weights.sum())
        used = [plans[:, picks].astype(float) for plans in master.plans]
        return list(map(np.hstack, zip(used, self._pricer.shaken(used))))

    def _offer(self, batch: Batch, gap: float) -> int:
        """Add those plans that improve the master."""
        master = self._master
        earned = self._replies.gradient(master.flow) @ self._teams.team.realization(batch)
        order = np.argsort(-earned, kind="stable")
        return master.add(batch, order[earned[order] > master.value + 0.1 * gap], _COLUMNS_A_ROUND)

    def _price_cheaply(self, gap: float) -> bool:
        master = self._master
        for effort in _EFFORTS:
            for steadiness in (_STEADINESS, 0.0):
                flow = steadiness * self._centre + (1 - steadiness) * master.flow
                batch, earned = self._pricer.alternate(self._replies.gradient(flow), self._starts(effort))
                if np.isfinite(self._at_centre):
                    at_centre = self._replies.gradient(self._centre) @ self._teams.team.realization(batch)
                    self._at_centre = max(self._at_centre, at_centre.max(), master.value)
                if earned.max() < self._at_centre:
                    self._centre, self._at_centre = flow, earned.max()
                if self._offer(batch, gap):
                    return True
        return False

    def _price_dearly(self, gap: float) -> bool:
        master, pricer = self._master, self._pricer
        gradient = self._replies.gradient(master.flow)
        heaviest = [plans[:, [master.weights.argmax()]].astype(float) for plans in master.plans]
        for price in (lambda: pricer.relax(gradient, _STARTS), lambda: pricer.search(gradient, 0.5 * gap, heaviest)):
            bound, batch = price()
            self._note(master.flow, bound)
            if self._upper - master.value <= gap:
                return False
            if batch is not None and self._offer(pricer.alternate(gradient, batch)[0], gap):
                return True
        return False

    def _note(self, flow: Array, bound: float) -> None:
        if bound < self._upper:
            self._upper, self._best_flow = bound, flow

    def finish_exactly(self, dag: Dag) -> TeamPlay:
        """Go on with an exact master, and exact pricing on the team's DAG."""
        teams, plans = self._teams, self._master.actions(np.arange(len(self._master.weights)))
        while True:
            with self._budget.reporting_as("finishing exactly"):
                play = solve_over_plans(teams, plans, self._budget)
            gradient = teams.gradient(teams.team, play.realization(teams.opponents))
            best, plan = dag.best_plans(gradient)
            if best == (gradient * play.realization(teams.team)).sum():
                return play
            plans.append(plan)
