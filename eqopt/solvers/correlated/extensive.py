"""EFCE, EFCCE and CCE of a tree, by an LP over correlation plans (von Stengel and Forges 2008).

After each trigger, variables bound what the best deviation earns at each information set, as in the dual of a best
response, and obeying must earn as much. The plans range over von Stengel and Forges's polytope where that is exact,
and otherwise over the flows of the correlation DAG.
"""

from __future__ import annotations

from collections.abc import Callable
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
from eqopt.linear.solve import solve_to_a_verdict
from eqopt.referee.proofs.programs import name
from eqopt.referee.proofs.triggers import deviation_rows

_DUST = 1e-11
_INTERIOR_FROM = 20_000  # variables

Sampler = Callable[[Array], Device]  # from the values of all a program's variables


def _at_root(size: int) -> Array:
    return np.r_[filled(1, 1, exact=True), filled(size - 1, 0, exact=True)]


def _polytope(mediator: Mediator, builder: ProgramBuilder) -> tuple[Affine, Sampler]:
    polytope = mediator.polytope
    point, ((rows, columns, signs), count) = builder.variables("joint", polytope.size), polytope.flow
    flow = ExactMatrix((count, polytope.size), rows, columns, exact_array([-ONE, ONE])[(signs > 0).astype(int)])
    builder.equal("flow", point.mapped(flow), _at_root(count))
    return Affine.of(point.variables[polytope.paid]), lambda at: mediator.device_in_polytope(at[point.variables])


def _dag_flows(mediator: Mediator, builder: ProgramBuilder, budget: Budget) -> tuple[Affine, Sampler]:
    dag = mediator.dag(budget)
    plan, flow = builder.variables("joint", mediator.size), builder.variables("play", dag.size)
    builder.equal("flow", flow.mapped(dag.flow_matrix()), _at_root(dag.belief_count))
    builder.equal("joint", flow.mapped(dag.completion_matrix()), plan)
    return plan, lambda at: mediator.device_of(at[flow.variables])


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
        self.plans = [Affine.of(plan.variables[own]) for own in mediator.alone]

    def cost(self, objective: Objective) -> Affine:
        def uncounted() -> NoReturn:
            raise AssertionError("only the normal form's program counts the support")

        return objective.cost(self.builder, self.mediator.game, self.payoffs, self.plans, uncounted)

    def multipliers(self, objective: Objective, program: LinearProgram, duals: Array) -> dict[str, fmpq]:
        """Optimal duals, as multipliers of the referee's rows."""
        game, blocks = self.mediator.game.explicit, program.row_blocks
        found = {name("better", at): one for at, one in enumerate(objective.multipliers(game, program, duals))}
        for player, triggers in self.mediator.triggers.items():
            rows = [
                *deviation_rows(player, triggers),
                *(name("trigger", player, at) for at in range(len(triggers.told))),
            ]
            own = np.r_[duals[blocks[f"deviations {player + 1}"]], duals[blocks[f"triggers {player + 1}"]]]
            found.update(zip(rows, own / -game.units.sizes[player]))
        return {row: weight for row, weight in found.items() if weight}


class TriggerProgram(Obedience):
    """The whole LP, whose solutions are the devices that the mediator's obedient players obey."""

    def __init__(self, mediator: Mediator, budget: Budget, *, relaxed: bool = False) -> None:
        """A `relaxed` program has von Stengel and Forges's polytope even where that is too large."""
        builder = ProgramBuilder()
        compact = relaxed or mediator.triangle_free
        plan, self._sampler = _polytope(mediator, builder) if compact else _dag_flows(mediator, builder, budget)
        super().__init__(mediator, builder, plan, budget)

    def device(self, values: Array) -> Device:
        return self._sampler(values if is_exact(values) else np.where(values > _DUST, values, 0.0))


def solve_on_tree(mediator: Mediator, objective: Objective, budget: Budget, *, exact: bool) -> Proposal:
    """An exact answer's `evidence` is the multipliers that prove it optimal."""
    model = TriggerProgram(mediator, budget)
    program = model.builder.minimizing(model.cost(objective))
    solution = solve_to_a_verdict(program, budget, exact=exact, interior=len(program.costs) > _INTERIOR_FROM)
    if solution.status is not Status.OPTIMAL or solution.values is None or solution.duals is None:
        raise OutOfBudget
    device = model.device(solution.values if exact else to_floats(solution.values))
    proposal = Proposal([device.marginals()], device=device)
    return replace(proposal, evidence=model.multipliers(objective, program, solution.duals)) if exact else proposal
