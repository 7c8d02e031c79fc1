"""EFCE, EFCCE and CCE of a tree, by an LP over correlation plans (von Stengel and Forges 2008).

After each trigger, variables bound what the best deviation earns at each information set, as in the dual of a best
response, and obeying must earn as much. The plans range over the flows of the correlation DAG. In a triangle-free game
those are von Stengel and Forges's polytope, without the variables that its equations determine.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NoReturn

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ONE, Array, exact_array, filled, is_exact, to_floats
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.core.method import Proposal
from eqopt.core.objectives import Objective
from eqopt.game.device import Device
from eqopt.game.mediator import Mediator
from eqopt.linear.builder import Affine, ProgramBuilder
from eqopt.linear.program import LinearProgram, Status
from eqopt.linear.solve import finish_exactly, solve_to_a_verdict
from eqopt.referee.proofs.programs import name
from eqopt.referee.proofs.triggers import deviation_rows

_DUST = 1e-11
_INTERIOR_FROM = 2000  # variables: past this the simplex method stalls, and an interior point with crossover wins


def _at_root(size: int) -> Array:
    return np.r_[filled(1, 1, exact=True), filled(size - 1, 0, exact=True)]


class Obedience:
    """The rows that make a correlation `plan` obeyed, with everyone's `payoffs` and realization `plans` under it."""

    def __init__(self, mediator: Mediator, builder: ProgramBuilder, plan: Affine, budget: Budget) -> None:
        self.mediator, self.builder, game = mediator, builder, mediator.game.explicit
        form = game.normalized().sequence_form
        for player, own in mediator.incentives(form).items():
            budget.check()
            values = builder.variables(f"values {player + 1}", len(own.triggers.deviations.parent), free=True)
            builder.at_most(
                f"deviations {player + 1}", plan.mapped(own.deviating), values.mapped(own.triggers.bounding)
            )
            builder.at_most(f"triggers {player + 1}", values.mapped(own.triggers.opening), plan.mapped(own.obeying))
        self.payoffs = plan.mapped(mediator.payoffs(form)) * game.units.sizes + game.units.origins
        self.plans = [plan[own] for own in mediator.alone]

    def cost(self, objective: Objective) -> Affine:
        def uncounted() -> NoReturn:
            raise AssertionError("only the normal form's program counts the support")

        return objective.cost(self.builder, self.mediator.game, self.payoffs, self.plans, uncounted)

    def multipliers(self, objective: Objective, program: LinearProgram, duals: Array) -> dict[str, fmpq]:
        """Optimal duals, as multipliers of the referee's rows."""
        game, blocks = self.mediator.game.explicit, program.row_blocks
        found = {name("better", at): one for at, one in enumerate(objective.multipliers(game, program, duals))}
        for player, triggers in self.mediator.triggers.items():
            real, size = np.unique(triggers.trigger), game.units.sizes[player]  # the other triggers' rows are empty
            rows = [*deviation_rows(player, triggers), *(name("trigger", player, at) for at in real)]
            own = np.r_[duals[blocks[f"deviations {player + 1}"]], duals[blocks[f"triggers {player + 1}"]][real]]
            found.update(zip(rows, own / -size))
        return {row: weight for row, weight in found.items() if weight}


class TriggerProgram(Obedience):
    """The whole LP, whose solutions are the devices that the mediator's obedient players obey."""

    def __init__(self, mediator: Mediator, budget: Budget) -> None:
        builder, dag = ProgramBuilder(), mediator.dag(budget)
        self._flow = builder.variables("play", dag.size)
        builder.equal("flow", self._flow.mapped(dag.flow_matrix()), _at_root(dag.belief_count))
        plan = self._flow.mapped(dag.completion_matrix())
        if not mediator.triangle_free:  # many prescriptions complete each joint sequence
            builder.equal("joint", plan, plan := builder.variables("joint", mediator.size))
        super().__init__(mediator, builder, plan, budget)

    def device(self, values: Array) -> Device:
        """From the values of all the program's variables."""
        flow = values[self._flow.variables]
        return self.mediator.device_of(flow if is_exact(flow) else np.where(flow > _DUST, flow, 0.0))


class Relaxation(Obedience):
    """Von Stengel and Forges's LP as they wrote it. Unless the game is triangle-free, its value is only a bound."""

    def __init__(self, mediator: Mediator, budget: Budget) -> None:
        builder, polytope = ProgramBuilder(), mediator.polytope
        point, ((rows, columns, signs), count) = builder.variables("joint", polytope.size), polytope.flow
        flow = ExactMatrix((count, polytope.size), rows, columns, exact_array([-ONE, ONE])[(signs > 0).astype(int)])
        builder.equal("flow", point.mapped(flow), _at_root(count))
        super().__init__(mediator, builder, point[polytope.paid], budget)


def solve_roughly(program: LinearProgram, budget: Budget) -> tuple[Array, Array, list[int] | None]:
    """The optimal values, duals and basis, in floats if they suffice."""
    found = solve_to_a_verdict(program, budget, exact=False, interior=len(program.costs) > _INTERIOR_FROM)
    if found.status is not Status.OPTIMAL or found.values is None or found.duals is None:
        raise OutOfBudget
    return found.values, found.duals, found.basis


def made_exact(program: LinearProgram, basis: list[int] | None, budget: Budget) -> tuple[Array, Array]:
    """The optimal values and duals."""
    budget.report("checking the basis exactly")
    found = finish_exactly(program, basis, budget)
    if found.status is not Status.OPTIMAL or found.values is None or found.duals is None:
        raise OutOfBudget
    return found.values, found.duals


def solve_on_tree(mediator: Mediator, objective: Objective, budget: Budget, *, exact: bool) -> Proposal:
    """An exact answer's `evidence` is the multipliers that prove it optimal."""
    model = TriggerProgram(mediator, budget)
    program = model.builder.minimizing(cost := model.cost(objective))
    values, duals, basis = solve_roughly(program, budget)
    if exact and not is_exact(values):
        with suppress(OutOfBudget):
            values, duals = made_exact(program, basis, budget)
    device = model.device(values if exact else to_floats(values))
    proposal = Proposal([device.marginals()], device=device)
    if exact and is_exact(values):
        bound = objective.bound_from(program.costs @ values, cost, mediator.game)
        return replace(proposal, bound=bound, evidence=model.multipliers(objective, program, duals))
    bound = objective.bound_from(float(to_floats(program.costs) @ to_floats(values)), cost, mediator.game)
    return replace(proposal, complete=not exact, bound=bound if exact else None)
