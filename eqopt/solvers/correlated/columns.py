"""Optimal correlation by column generation, with a column for each profile of pure plans.

The master's duals put a price on each deviation, and the profile that is worth most at any such prices bounds the
optimum. Profiles are found as a team's joint plans are: by alternating best responses, and then on the DAG or by a MIP.
A slow search takes its prices from von Stengel and Forges's relaxation, whose bound is often tight.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ONE, Array, to_float, to_floats
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.basics.errors import LimitError
from eqopt.core.method import Proposal
from eqopt.core.objectives import Objective
from eqopt.game.mediator import Mediator
from eqopt.game.plans import sequences_of
from eqopt.game.teams import JointPlan
from eqopt.linear.builder import ProgramBuilder
from eqopt.linear.mixed import GAP
from eqopt.referee.proofs.programs import name
from eqopt.sequence.dag import Dag
from eqopt.solvers.correlated.extensive import Obedience, Relaxation, made_exact, solve_roughly
from eqopt.solvers.correlated.master import DUST, ExactMaster, Master
from eqopt.solvers.teams.pricing import Batch, Pricer

_STARTS = 32
_STEADINESS = (0.8, 0.0)  # the duals swing, so profiles are first priced this near to the best duals so far
_LARGEST_ENTRY = 10**6  # in units of a usual payoff: past it, floats lose the others
_LAST_PENALTY = 10**7  # in floats
_ROUNDS_A_PURGE = 30
_ROUNDS_A_BOUND = 20
_ROUNDS_A_VARIABLE = 0.01  # of the relaxation: after so many, solving it is likely to pay


class _Relaxed:
    def __init__(self, mediator: Mediator, objective: Objective, budget: Budget) -> None:
        model, self._budget = Relaxation(mediator, budget), budget
        self._program = model.builder.minimizing(model.cost(objective))
        values, duals, self._basis = solve_roughly(self._program, budget)
        self._shared = slice(self._program.row_blocks["flow"].stop, None)  # the rows that the master starts with
        self.cost = float(to_floats(self._program.costs) @ to_floats(values))
        self.duals = np.r_[to_floats(duals[self._shared]), 1.0, 0.0]

    @cached_property
    def exact(self) -> tuple[fmpq, Array]:
        """The least cost, and the duals of the master's first rows."""
        values, duals = made_exact(self._program, self._basis, self._budget)
        return self._program.costs @ values, duals[self._shared]


class ColumnGeneration:
    def __init__(self, mediator: Mediator, objective: Objective, budget: Budget, seed: int) -> None:
        self._mediator, self._objective, self._budget = mediator, objective, budget
        builder = ProgramBuilder()
        plan = builder.variables("joint", mediator.size)
        self._model = Obedience(mediator, builder, plan, budget)
        self._cost = self._model.cost(objective)
        total = builder.variables("cost", 1, free=True)  # so that no column has a cost of its own
        builder.equal("cost", total, self._cost - self._cost.constants)
        builder.equal("lottery", plan[0], ONE)
        self._program = builder.minimizing(total)
        self._master, self._pricer = Master(self._program, mediator, budget), Pricer(mediator, budget, seed)
        game = mediator.game
        self._floor = -objective.sign * objective.ceiling(game) / objective.unit(game) - self._cost.constants[0]
        self._random, self._rounds, self._bound = np.random.default_rng(seed), 0, to_float(self._floor)
        self._centre, self._at_centre = self._master.duals, -np.inf  # the latter is only a guess at its bound
        self._relaxed: _Relaxed | None = None
        self._best: tuple[Batch, Array] | None = None

    def solve(self, dag: Dag | None, *, exact: bool) -> Proposal:
        """With no DAG, the bound is a MIP's, in floats, unless the relaxation meets the answer."""
        if abs(self._program.matrix.values).max() > _LARGEST_ENTRY:
            return self._without_floats(exact)
        closed = False
        with suppress(OutOfBudget):
            closed = self._search(dag, exact)
            if exact:
                with self._budget.reporting_as("finishing exactly"):
                    master = self._master.exact()
                    if (closed or dag) and (found := self._finish_exactly(master, dag)):
                        return found
                    with suppress(LimitError):  # floats have failed, so the DAG is worth any wait
                        if found := self._finish_exactly(master, self._mediator.dag(self._budget)):
                            return found
        if self._best is None:
            raise OutOfBudget
        plans, weights = self._best
        return self._proposal(self._master.profiles(plans), weights, complete=closed and not self._budget.spent())

    def _without_floats(self, exact: bool) -> Proposal:
        dag, master = self._mediator.dag(self._budget), self._master.exact()
        master.add(self._master.profiles(self._pricer.random_plans(_STARTS)))
        found = self._finish_exactly(master, dag)
        assert found is not None and found.device is not None
        device = replace(found.device, probabilities=to_floats(found.device.probabilities))
        return found if exact else Proposal([device.marginals()], device=device)

    def _proposal(self, profiles: list[JointPlan], weights: Array, *, complete: bool = True) -> Proposal:
        device = self._mediator.device(profiles, weights)
        bound = self._objective.bound_from(float(self._bound), self._cost, self._mediator.game)
        return Proposal([device.marginals()], device=device, complete=complete, iterations=self._rounds, bound=bound)

    def _search(self, dag: Dag | None, exact: bool) -> bool:
        """In floats. It says whether the bound has met the answer."""
        master, was_obeyed = self._master, False
        master.offer(self._pricer.random_plans(_STARTS), -np.inf)
        while master.solve():
            self._rounds += 1
            if master.obeyed or not was_obeyed:
                used, was_obeyed = master.weights > 1e-12, master.obeyed
                self._best = [plans[:, used] for plans in master.plans], master.weights[used]
            self._report()
            if not self._rounds % _ROUNDS_A_PURGE:
                master.purge()
            centre = self._centre if self._rounds > 1 else master.duals
            added = self._rounds % _ROUNDS_A_BOUND == 1 and self._price_dearly(dag, centre, search=False)
            if not self._rounds % _ROUNDS_A_BOUND and self._relaxed is None:
                self._relax()
            # An exact finish needs optimal duals, which are the master's only once no profile improves it.
            provable = self._relaxed.cost if self._relaxed else float(self._floor)
            bound = provable if exact and dag else self._bound
            is_open = master.cost - bound > 10 * DUST
            if is_open and (self._price_cheaply() or added or self._price_dearly(dag, master.duals)):
                continue
            if master.obeyed or master.penalty >= _LAST_PENALTY:
                return master.obeyed and master.cost - self._bound <= GAP
            master.set_penalty(8 * master.penalty)
        return False

    def _relax(self) -> None:
        with suppress(LimitError), self._budget.reporting_as("solving the relaxation"):
            most = self._rounds / _ROUNDS_A_VARIABLE
            if self._mediator.size <= most and self._mediator.polytope.size <= most:
                self._relaxed = relaxed = _Relaxed(self._mediator, self._objective, self._budget)
                if relaxed.cost > self._bound:
                    self._centre, self._at_centre, self._bound = relaxed.duals, relaxed.cost, relaxed.cost

    def _report(self) -> None:
        game, master = self._mediator.game, self._master
        value, bound = (self._objective.bound_from(float(one), self._cost, game) for one in (master.cost, self._bound))
        reached = f"objective {value:.9g}" if master.obeyed else "no equilibrium yet"
        self._budget.report(f"round {self._rounds:,}, {reached}, bound {bound:.9g}")

    def _price_cheaply(self) -> bool:
        master = self._master
        for steadiness in _STEADINESS if self._rounds > 1 else (0.0,):
            picks = self._random.choice(len(master.weights), _STARTS // 2, p=master.weights / master.weights.sum())
            used = [plans[:, picks].astype(float) for plans in master.plans]
            duals = steadiness * self._centre + (1 - steadiness) * master.duals
            starts = list(map(np.hstack, zip(used, self._pricer.shaken(used))))
            batch, worth = self._pricer.alternate(master.gradient(duals), starts)
            at_centre = master.gradient(self._centre) @ self._mediator.realization(batch)
            self._at_centre = min(self._at_centre, master.bound(self._centre, at_centre.max()), master.cost)
            if master.bound(duals, worth.max()) > self._at_centre:
                self._centre, self._at_centre = duals, master.bound(duals, worth.max())
            if master.offer(batch):
                return True
        return False

    def _price_dearly(self, dag: Dag | None, duals: Array, *, search: bool = True) -> bool:
        """Raise the bound, and say whether a profile was added."""
        master, pricer, gradient = self._master, self._pricer, self._master.gradient(duals)
        if dag is not None:
            most, profile = dag.best_plans(gradient)
            batch = [own[:, None].astype(float) for own in map(sequences_of, self._mediator.treeplexes, profile)]
            return self._note(duals, float(most), batch)
        if self._note(duals, *pricer.relax(gradient, _STARTS)):
            return True
        if not search or master.cost - self._bound <= GAP:
            return False
        heaviest = [plans[:, [master.weights.argmax()]].astype(float) for plans in master.plans]
        return self._note(duals, *pricer.search(gradient, GAP / 4, heaviest))

    def _note(self, duals: Array, most: float, batch: Batch | None) -> bool:
        master = self._master
        self._bound = max(self._bound, master.bound(duals, most))
        return batch is not None and master.offer(self._pricer.alternate(master.gradient(duals), batch)[0])

    def _finish_exactly(self, master: ExactMaster, dag: Dag | None) -> Proposal | None:
        """Go on with an exact master, until the ceiling, the relaxation or the DAG proves it optimal."""
        relaxed = self._relaxed
        while True:
            self._budget.check()
            weights, cost, duals = master.solve(self._budget)
            if weights is not None and cost == self._floor:
                return self._proved(master.profiles, weights, cost, self._ceiling_row())
            if weights is not None and relaxed and float(cost) - relaxed.cost <= GAP and cost == relaxed.exact[0]:
                duals = relaxed.exact[1]
                break
            if dag is None:
                return None if weights is None else self._proposal(master.profiles, weights)
            most, profile = dag.best_plans(self._master.of_plan.T @ duals)
            if most > 0:
                master.add([profile])
            elif weights is None:
                master.raise_penalty()
            else:
                break
        evidence = self._model.multipliers(self._objective, self._program, duals)
        return self._proved(master.profiles, weights, cost, evidence)

    def _ceiling_row(self) -> dict[str, fmpq]:
        """Nothing passes the ceiling, obeyed or not, so a proof needs just the one row that asks for more."""
        at = int(self._mediator.game.extremes[1].argmin()) if self._objective.kind == "maxmin" else 0
        return {name("better", at): ONE}

    def _proved(self, profiles: list[JointPlan], weights: Array, cost: fmpq, evidence: dict[str, fmpq]) -> Proposal:
        bound = self._objective.bound_from(cost, self._cost, self._mediator.game)
        return replace(self._proposal(profiles, weights), bound=bound, evidence=evidence)
