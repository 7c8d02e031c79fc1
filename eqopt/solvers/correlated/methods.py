"""The methods for the correlated concepts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from eqopt.basics.budget import Budget
from eqopt.basics.errors import InputError
from eqopt.core import requirements
from eqopt.core.concept import Concept
from eqopt.core.method import Method, Proposal, Task, always
from eqopt.core.objectives import OBJECTIVE, read_objective
from eqopt.core.options import (
    Options,
)
from eqopt.game.device import Device
from eqopt.game.games import Game
from eqopt.game.normal_form import normal_form
from eqopt.solvers.correlated.concepts import CCE, CE, EFCCE, EFCE, Correlated
from eqopt.solvers.correlated.extensive import Obedience, solve_on_tree
from eqopt.solvers.correlated.program import CorrelatedProgram, check_program_size, program_fits, solve_correlated
from eqopt.solvers.correlated.self_play import SelfPlay
from eqopt.solvers.learning.learner import Learner
from eqopt.solvers.learning.making import make_cfr, make_first_order, preset_for
from eqopt.solvers.learning.methods import learning_method
from eqopt.solvers.learning.planned import PlanLearner
from eqopt.solvers.learning.presets import FIRST_ORDER, PRESETS

_SMALL_TREE = 20_000  # nodes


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


def _linear_program(concept: Correlated, task: Task) -> Proposal:
    if task.options.proof and not task.exact:
        raise InputError("An optimum in floats cannot be proved. Ask for a proof or for floats, but not both.")
    if concept.needs_table(task.game, task.options.objective):
        return _in_normal_form(concept, task)
    objective = read_objective(task.game, task.options.objective)
    return solve_on_tree(concept.mediator(task.game), objective, task.budget, exact=task.exact)


def _suits_lp(concept: Correlated, game: Game, options: Options) -> bool:
    if concept is not CCE or options.objective is not None or options.exact or program_fits(game):
        return True
    return not game.structured and len(game.as_tree().nodes) <= _SMALL_TREE and concept.mediator(game).triangle_free


def _make_self_play(name: str, game: Game, concept: Concept, options: Options, budget: Budget) -> Learner:
    make: Callable[..., Any] = make_cfr if name in PRESETS else make_first_order
    players: PlanLearner = make(name, game, concept, options.updated(updates="simultaneous", sparsify=False), budget)
    power = preset_for(name, options).schedules[2][0] if name in PRESETS else 0.0
    return SelfPlay(players, power)


def _make_swap_regret(game: Game, concept: Concept, options: Options, budget: Budget) -> Learner:
    from eqopt.solvers.correlated.swap import SwapRegret

    return SwapRegret(normal_form(game, budget=budget))


def _lp(concept: Correlated) -> Method:
    run, suits = partial(_linear_program, concept), partial(_suits_lp, concept)
    if concept.trigger is None:
        summary = "The LP over distributions on the normal form's strategy profiles"
        return Method(concept, "lp", summary, run, requirements.NORMAL_FORM, (OBJECTIVE,))
    summary = "The LP over correlation plans: von Stengel and Forges's (2008) where it is exact, or else a DAG's"
    return Method(concept, "lp", summary, run, requirements.RECALL, (OBJECTIVE,), suits=suits)


_learner = partial(learning_method, tolerance=1e-3, most_iterations=100_000)
_SELF_PLAY = {
    name: (PRESETS | FIRST_ORDER)[name].summary
    for name in ("dcfr", "cfr", "cfr+", "linear-cfr", "pcfr+", "mwu", "omwu", "ftrl", "omd")
}

METHODS = (
    _lp(CE),
    _learner(
        CE,
        "swap-regret",
        "Self-play by swap-regret minimizers (Blum and Mansour 2007)",
        _make_swap_regret,
        requirements.NORMAL_FORM,
    ),
    _lp(CCE),
    *(
        _learner(CCE, name, summary, partial(_make_self_play, name), requirements.RECALL, picked=always)
        for name, summary in _SELF_PLAY.items()
    ),
    _lp(EFCE),
    _lp(EFCCE),
)
