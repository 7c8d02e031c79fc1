"""The methods for the correlated concepts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.basics.errors import InputError, LimitError
from eqopt.core import requirements
from eqopt.core.concept import Concept
from eqopt.core.method import Method, Proposal, Row, Task, always, never
from eqopt.core.objectives import OBJECTIVE, read_objective
from eqopt.core.options import (
    SEED,
    Options,
)
from eqopt.core.solution import SOLVED, Solution
from eqopt.game.device import Device
from eqopt.game.games import Game
from eqopt.game.mediator import Mediator
from eqopt.game.normal_form import normal_form
from eqopt.game.teams import SMALL_DAG
from eqopt.solvers.correlated.concepts import CCE, CE, EFCCE, EFCE, Correlated
from eqopt.solvers.correlated.extensive import Obedience, solve_on_tree
from eqopt.solvers.correlated.program import CorrelatedProgram, check_program_size, program_fits, solve_correlated
from eqopt.solvers.correlated.self_play import SelfPlay
from eqopt.solvers.correlated.uncorrelated import independent_draws, steadiest_profile
from eqopt.solvers.learning.learner import Learner
from eqopt.solvers.learning.making import make_cfr, make_first_order, preset_for
from eqopt.solvers.learning.methods import learning_method
from eqopt.solvers.learning.planned import PlanLearner
from eqopt.solvers.learning.presets import FIRST_ORDER, PRESETS

_SMALL_TREE = 20_000  # nodes
_QUICK_DAG = 400_000  # edges
_LP_EDGES_AT_LEAST, _LP_EDGES_A_SEQUENCE = 20_000, 50
_FEW_SEQUENCES = 2000  # joint ones: up to here the LP is quick, and its device is shorter than independent draws
_SHARE_FOR_COLUMNS = 0.2


def _in_normal_form(concept: Correlated, task: Task) -> Proposal:
    """Only the smallest support brings an extensive-form concept here. It then adds its rows to those of CCE."""
    check_program_size(task.game)
    form = normal_form(task.game, budget=task.budget)
    objective = read_objective(task.game, task.options.objective)
    if form.game is not task.game:
        objective = objective.on_normal_form(form)
    model = CorrelatedProgram(form.game, task.budget, informed=concept.informed and not concept.extensive)
    if concept.extensive:
        mediator = concept.mediator(task.game)
        plan = model.builder.variables("joint", mediator.size)
        model.builder.equal("joint", plan, model.chances.mapped(mediator.cell_matrix(form)))
        Obedience(mediator, model.builder, plan, task.budget)
    found = solve_correlated(model, objective, task.budget, exact=task.exact)
    device = Device.of_cells(task.game, form.plans, found.probabilities)
    return Proposal([device.marginals()], complete=found.complete, device=device, bound=found.bound)


def _refuse_proof_in_floats(task: Task) -> None:
    if task.options.proof and not task.exact:
        raise InputError("An optimum in floats cannot be proved. Ask for a proof or for floats, but not both.")


def _linear_program(concept: Correlated, task: Task) -> Proposal:
    """A stopped LP has no answer, so the last of a time limit goes to column generation."""
    _refuse_proof_in_floats(task)
    if concept.needs_table(task.game, task.options.objective):
        return _in_normal_form(concept, task)
    mediator, objective = concept.mediator(task.game), read_objective(task.game, task.options.objective)
    if _nash_is_best(task.game, task.options) and (found := _by_minimax(mediator, task)):
        return found
    task.budget.reserve(_SHARE_FOR_COLUMNS * (task.options.time_limit or 0.0))
    with suppress(OutOfBudget):
        return solve_on_tree(mediator, objective, task.budget, exact=task.exact)
    return _by_columns(mediator, replace(task, budget=task.budget.overtime()), most_edges=0)


def _nash_is_best(game: Game, options: Options) -> bool:
    """In a constant-sum game of two players, every CCE pays the value. A proof still needs the LP's duals."""
    if options.proof or len(game.players) != 2 or not game.constant_sum:
        return False
    return not any(own.any() for own in read_objective(game, options.objective or "welfare").sequence_weights)


def _by_minimax(mediator: Mediator, task: Task) -> Proposal | None:
    """None if the LP over correlation plans is the better way."""
    if mediator.size <= _FEW_SEQUENCES and _lp_is_small(mediator):
        return None
    nash = task.solve_part(task.game)
    if task.budget.spent():
        return _stand_in(task)
    try:
        return Proposal([nash], device=independent_draws(nash))
    except LimitError:
        if _has_small_dag(mediator, _QUICK_DAG):
            return None
        raise


def _stand_in(task: Task) -> Proposal:
    """For a run that was stopped before it had a device."""
    device, objective = (
        steadiest_profile(task.game, exact=task.exact),
        read_objective(task.game, task.options.objective),
    )
    return Proposal([device.marginals()], device=device, complete=False, bound=objective.ceiling(task.game))


def _prepare(game: Game) -> None:
    import_module("eqopt.solvers.correlated.columns")


def _by_columns(mediator: Mediator, task: Task, most_edges: float) -> Proposal:
    from eqopt.solvers.correlated.columns import ColumnGeneration

    with suppress(OutOfBudget):
        objective, dag = read_objective(task.game, task.options.objective), mediator.small_dag(task.budget, most_edges)
        return ColumnGeneration(mediator, objective, task.budget, task.seed).solve(dag, exact=task.exact)
    return _stand_in(task)


def _column_generation(concept: Correlated, task: Task) -> Proposal:
    _refuse_proof_in_floats(task)
    if task.options.objective == "smallest-support":
        raise InputError("column-generation cannot find the smallest support. The method lp can, in a small game.")
    mediator = concept.mediator(task.game)
    if task.options.proof or task.options.exact or mediator.triangle_free:
        with suppress(OutOfBudget):
            mediator.dag(task.budget)  # only the DAG can prove a bound in rationals, so refuse now if it won't fit
    return _by_columns(mediator, task, SMALL_DAG)


def _is_for_self_play(concept: Correlated, game: Game, options: Options) -> bool:
    """Whether any CCE will do, and the best would take far longer."""
    if concept is not CCE or options.objective is not None or options.exact or options.proof or program_fits(game):
        return False
    if game.nodes_to_build > _SMALL_TREE or len(game.as_tree().nodes) > _SMALL_TREE:
        return True
    return not _has_small_dag(concept.mediator(game.explicit), _QUICK_DAG)


def _has_small_dag(mediator: Mediator, most_edges: int) -> bool:
    if mediator.triangle_free:
        return True
    dag = mediator.small_dag(Budget(), most_edges)
    return dag is not None and dag.edge_count <= most_edges


def _lp_is_small(mediator: Mediator) -> bool:
    """The LP wins while the DAG is not much larger than the tree. Past that, few profiles matter and columns win."""
    return _has_small_dag(mediator, min(max(_LP_EDGES_AT_LEAST, _LP_EDGES_A_SEQUENCE * mediator.size), SMALL_DAG))


def _suits_columns(concept: Correlated, game: Game, options: Options) -> bool:
    return not _is_for_self_play(concept, game, options)


def _suits_lp(concept: Correlated, game: Game, options: Options) -> bool:
    if concept.needs_table(game, options.objective):
        return True
    if _is_for_self_play(concept, game, options):
        return False
    return _nash_is_best(game, options) or _lp_is_small(concept.mediator(game.explicit))


def _make_self_play(name: str, game: Game, concept: Concept, options: Options, budget: Budget) -> Learner:
    make: Callable[..., Any] = make_cfr if name in PRESETS else make_first_order
    players: PlanLearner = make(name, game, concept, options.updated(updates="simultaneous", sparsify=False), budget)
    power = preset_for(name, options).schedules[2][0] if name in PRESETS else 0.0
    return SelfPlay(players, power)


def _make_swap_regret(game: Game, concept: Concept, options: Options, budget: Budget) -> Learner:
    from eqopt.solvers.correlated.swap import SwapRegret

    return SwapRegret(normal_form(game, budget=budget))


def _make_trigger_regret(game: Game, concept: Concept, options: Options, budget: Budget) -> Learner:
    from eqopt.solvers.correlated.trigger_regret import TriggerRegret

    assert isinstance(concept, Correlated) and concept.trigger is not None
    return TriggerRegret(game, concept.trigger, budget)


def _average_if_better(solution: Solution) -> Iterator[Row]:
    if solution.status != SOLVED and solution.trace and solution.nash_conv > 1.01 * solution.trace[-1].nash_conv:
        yield "Gap of the average", f"{solution.trace[-1].nash_conv:.4g}, but no short device as good was found"


def _optimizers(concept: Correlated) -> Iterator[Method]:
    summary = "The LP over correlation plans (von Stengel and Forges 2008), or a small normal form's profiles"
    run, suits = partial(_linear_program, concept), partial(_suits_lp, concept)
    yield Method(concept, "lp", summary, run, requirements.RECALL, (OBJECTIVE,), suits=suits)
    summary = "An LP over profiles of pure strategies, which are generated as needed"
    run, suits = partial(_column_generation, concept), partial(_suits_columns, concept)
    yield Method(
        concept,
        "column-generation",
        summary,
        run,
        requirements.RECALL,
        (OBJECTIVE, SEED),
        suits=suits,
        prepare=_prepare,
        step="round",
    )


_learner = partial(learning_method, tolerance=1e-3, most_iterations=100_000)
_SELF_PLAY = {
    name: (PRESETS | FIRST_ORDER)[name].summary
    for name in ("dcfr", "cfr", "cfr+", "linear-cfr", "pcfr+", "mwu", "omwu", "ftrl", "omd")
}

METHODS = (
    Method(
        CE,
        "lp",
        "The LP over distributions on the normal form's strategy profiles",
        partial(_linear_program, CE),
        requirements.NORMAL_FORM,
        (OBJECTIVE,),
    ),
    _learner(
        CE,
        "swap-regret",
        "Self-play by swap-regret minimizers (Blum and Mansour 2007)",
        _make_swap_regret,
        requirements.NORMAL_FORM,
        compared=always,
    ),
    *_optimizers(CCE),
    *(
        _learner(
            CCE,
            name,
            summary,
            partial(_make_self_play, name),
            requirements.RECALL,
            picked=always,
            compared=always if name == "dcfr" else never,
        )
        for name, summary in _SELF_PLAY.items()
    ),
    *_optimizers(EFCE),
    *_optimizers(EFCCE),
    *(
        _learner(
            concept,
            "trigger-regret",
            "Self-play by trigger-regret minimizers (Farina, Celli, Marchesi and Gatti 2022)",
            _make_trigger_regret,
            requirements.RECALL,
            prepare=None,
            rows=_average_if_better,
            compared=always,
        )
        for concept in (EFCE, EFCCE)
    ),
)
