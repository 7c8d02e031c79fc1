"""The proof that an equilibrium is the best: the program of equilibria has no solution with a better objective."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ONE, ZERO, exact_array, to_float
from eqopt.basics.budget import OutOfBudget
from eqopt.basics.errors import counted
from eqopt.core.figures import stated_objective
from eqopt.core.method import Proposal, Task
from eqopt.core.objectives import Objective, read_objective
from eqopt.core.proofs import Case, Shown, Unproved, checked, stopped_before, with_proof
from eqopt.formats.proof_file import listed
from eqopt.game.device import Device
from eqopt.game.games import Game
from eqopt.game.normal_form import normal_form
from eqopt.game.profile import Profile
from eqopt.linear.refutation import ABOVE, CONSTANT, Form, Row, System, combined, in_whole_numbers, value_at
from eqopt.linear.refuting import refute
from eqopt.referee.evaluation import Evaluation
from eqopt.referee.proofs.programs import Program, name

ProgramOf = Callable[[bool], Program]  # given whether it must count the support

_NEARLY_ONE = fmpq(999, 1000)  # a smaller count is smaller by 1, so this lets a relaxation's bound be rounded up


def _better_than(answer: Evaluation, objective: Objective, program: Program) -> System:
    """The objective, signed so that more is better, is the least of some forms. In a better answer all are higher."""
    value = objective.sign * objective.measure(answer)
    if objective.counts_support:
        fewer = {**dict.fromkeys(program.binaries, -ONE), CONSTANT: -value - _NEARLY_ONE}
        return program.system({"better 0": Row(fewer, ABOVE)})
    forms: list[Form] = [{name("payoff", player): ONE} for player in range(len(answer.payoffs))]
    if objective.kind == "fairest":
        forms = [combined([(1, one), (-1, other)]) for one in forms for other in forms]
    elif objective.is_linear:
        forms = [combined(zip(objective.payoff_weights, forms))]
        for player, weights in enumerate(objective.sequence_weights):
            forms[0].update({name("weight", player, at): weight for at, weight in enumerate(weights) if weight})
    return program.system({name("better", at): Row({**one, CONSTANT: -value}, ABOVE) for at, one in enumerate(forms)})


def prove_optimum(task: Task, proposal: Proposal, program_of: ProgramOf) -> Proposal:
    """The search starts from the proposal, and replaces it if it finds a better equilibrium."""
    objective, budget = read_objective(task.game, task.options.objective), task.budget
    with suppress(OutOfBudget), budget.reporting_as("proving the optimum"):
        if not proposal.complete:
            raise OutOfBudget
        program = program_of(objective.counts_support)
        while not budget.spent():
            start = _measured(proposal)
            found = refute(_better_than(start, objective, program), budget)
            if found.solution is not None:
                proposal = _moved_to(found.solution, proposal, program)
            if not objective.counts_support and math.isfinite(found.rough_margin):
                rough = to_float(objective.measure(start)) + objective.sign * found.rough_margin
                proposal = replace(proposal, bound=rough)
            if found.tree is not None:
                best = _measured(proposal)
                tree = checked(found.tree, _better_than(best, objective, program), budget)
                proposal = replace(proposal, bound=objective.measure(best))
                return with_proof(proposal, _sentence(len(tree)), optimum=[{"tree": tree}])
    return with_proof(replace(proposal, complete=False), None, stopped_before(budget, "that no equilibrium is better"))


def prove_by_duals(task: Task, proposal: Proposal, program_of: ProgramOf, objective: Objective) -> Proposal:
    """For a method whose `evidence` is an exact LP's duals, as multipliers of the program's rows."""
    with suppress(OutOfBudget), task.budget.reporting_as("proving the optimum"):
        if proposal.evidence is not None:
            leaf = {row: fmpq(weight) for row, weight in in_whole_numbers(proposal.evidence)[0].items()}
            tree = checked([leaf], _better_than(_measured(proposal), objective, program_of(False)), task.budget)
            return with_proof(proposal, _sentence(1), optimum=[{"tree": tree}])
    unproved = stopped_before(task.budget, "that no equilibrium is better")
    return with_proof(replace(proposal, complete=False), None, unproved)


def _measured(proposal: Proposal) -> Evaluation:
    return Evaluation(proposal.profiles[0], device=proposal.device)


def _moved_to(solution: Form, proposal: Proposal, program: Program) -> Proposal:
    game: Game = proposal.profiles[0].game
    if proposal.device is None:
        plans = [
            exact_array(value_at(program.quantities[name("weight", player, at)], solution) for at in range(size))
            for player, size in enumerate(game.sizes)
        ]
        return replace(proposal, profiles=[Profile.of_plans(game, plans)])
    form = normal_form(game)
    chances = exact_array(solution.get(name("cell", *cell), ZERO) for cell in np.ndindex(form.game.shape))
    device = Device.of_cells(game, form.plans, chances.reshape(form.game.shape))
    return replace(proposal, profiles=[device.marginals()], device=device)


def _sentence(nodes: int) -> str:
    evidence = (
        "exact duals" if nodes == 1 else f"a tree with exact duals at its {counted(nodes // 2 + 1, 'leaf', 'leaves')}"
    )
    return f"No equilibrium is better, by {evidence}."


def check_optimum(case: Case, program_of: ProgramOf) -> Shown | None:
    if case.omits("optimum"):
        return None
    claim, stated = case.exact_claim(), stated_objective(case.game, case.header)
    if stated is None:
        raise Unproved("the file's objective cannot be read")
    (evidence,), objective = listed(case.proof, "optimum", 1), stated[1]
    answer = Evaluation(claim.profile, device=claim.device)
    case.refute(evidence, _better_than(answer, objective, program_of(objective.counts_support)))
    return Shown(_sentence(len(evidence["tree"])), {"bound": objective.measure(answer)})
