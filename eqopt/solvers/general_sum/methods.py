"""The methods for general-sum games, and their options.

Solvers that need numba or SciPy are imported when they run, so that one solve does not pay for all of them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import (
    Array,
    to_float,
)
from eqopt.basics.budget import ITERATION_LIMIT, Budget, OutOfBudget
from eqopt.basics.errors import InputError, LimitError
from eqopt.basics.labels import LabelIndex
from eqopt.core import requirements
from eqopt.core.concept import NASH
from eqopt.core.method import Method, Proposal, Task, never
from eqopt.core.objectives import OBJECTIVE, read_objective
from eqopt.core.options import (
    SEED,
    Option,
    one_of,
    position_or_label,
    true_or_false,
    typed_position,
    whole_number,
)
from eqopt.game.games import Game, TableGame, TreeGame
from eqopt.game.normal_form import normal_form, normal_form_shape
from eqopt.game.profile import Profile
from eqopt.referee.best_response import BestResponse
from eqopt.solvers.general_sum import lemke as lemke_algorithm
from eqopt.solvers.general_sum import lemke_howson as lemke_howson_algorithm
from eqopt.solvers.general_sum import plan_vertices, supports
from eqopt.solvers.general_sum.backward_induction import backward_induction
from eqopt.solvers.general_sum.complementary import SMALL_TABLE, SMALL_TABLEAU, compile_path
from eqopt.solvers.general_sum.dominance import Reduction, eliminate
from eqopt.solvers.general_sum.logit import logit as follow_logit
from eqopt.solvers.general_sum.nash_mip import Optimum, best_of, solve_nash_mip
from eqopt.solvers.general_sum.smooth import SmoothGame
from eqopt.solvers.zero_sum.solving import solve_zero_sum

FORMULATIONS = ("feasibility", "regret", "probability", "both")
INDUCTION = "Backward induction, which replaces each subgame with its equilibrium payoffs"
LEMKE = "Lemke's algorithm on the sequence form"

_LEMKE_STARTS = 8
_POLISHED = 1e-9
_FEW_CELLS = 256


def _formulation(value: Any) -> str:
    numbered = {str(number): name for number, name in enumerate(FORMULATIONS, 1)}
    return one_of(*FORMULATIONS)(numbered.get(str(value), value))


def _typed_label(game: Game | None, text: str) -> int | str:
    return text if game is None else typed_position(text, sum(normal_form_shape(game, reduced=True)), "label")


_option = partial(Option, group=OBJECTIVE.group)
ALL = _option(
    "all",
    lambda value: true_or_false(value) or None,
    "Every equilibrium, or with two players every extreme one.",
    flag=bool,
)
FORMULATION = _option(
    "formulation", _formulation, f"For mip: {', '.join(FORMULATIONS)}.", default="feasibility", metavar="KIND"
)
LABEL = _option(
    "label",
    position_or_label,
    "For lemke-howson: the label to drop, rows first.",
    default="the quickest",
    metavar="N",
    from_text=_typed_label,
)
STARTS = _option(
    "starts",
    whole_number(1),
    "For nlp and tme: the most random starts.",
    default="100 for nlp, and 8 for tme",
    flag=int,
)


def subgame_by_subgame(task: Task) -> Proposal:
    return Proposal([backward_induction(task.game, task.solve_part, task.budget)])


def lemke(task: Task) -> Proposal:
    trembles = task.method.concept.perturbation(task.game, task.options)
    plans, pivots = lemke_algorithm.lemke(task.game, budget=task.budget, seed=task.seed, trembles=trembles)
    return Proposal([Profile.of_plans(task.game, plans)], iterations=pivots)


def prepare_pivots(game: Game) -> None:
    if lemke_algorithm.dimension(game) ** 2 > SMALL_TABLEAU:
        compile_path(tableaux=1)


def prepare_table_pivots(game: Game) -> None:
    if not isinstance(game, TableGame):
        prepare_pivots(game)
    elif math.prod(game.shape) > SMALL_TABLE:
        compile_path(tableaux=2)


def lemke_howson(task: Task) -> Proposal:
    form, label = normal_form(task.game, budget=task.budget), task.options.label
    if label is not None:
        rows, columns = (infosets[0].actions for infosets in form.game.infosets)
        label = LabelIndex((*rows, *columns), "label", "The table").find(label)
    profile, pivots = lemke_howson_algorithm.lemke_howson(form.game, task.budget, label)
    return Proposal([form.lift(profile)], iterations=pivots)


def prepare_vertices(game: Game) -> None:
    import_module("networkx")
    import_module("eqopt.solvers.general_sum.vertices").compile_kernels()


def all_vertices(task: Task) -> Proposal:
    from eqopt.solvers.general_sum.vertices import extreme_equilibria

    form = normal_form(task.game, budget=task.budget)
    found = extreme_equilibria(form.game, task.budget, _playable(form.game, task.budget))
    return _by_component([form.lift(profile) for profile in found.profiles], found.links, found.complete)


def all_plan_vertices(task: Task) -> Proposal:
    return _by_component(*plan_vertices.extreme_equilibria(task.game, task.budget))


def _by_component(profiles: Sequence[Profile], vertices: Sequence[tuple[Any, Any]], complete: bool) -> Proposal:
    import networkx as nx

    # In a tree, different mixtures of plans can be the same behaviour.
    keys = [" ".join(map(str, np.concatenate(profile.behaviours))) for profile in profiles]
    distinct = dict(zip(keys, profiles))
    links = [(key, (player, vertex)) for key, link in zip(keys, vertices) for player, vertex in enumerate(link)]
    order = {key: position for position, key in enumerate(distinct)}
    groups = [sorted(order.keys() & part, key=order.__getitem__) for part in nx.connected_components(nx.Graph(links))]
    ordered = [distinct[key] for group in groups for key in group]
    ends = np.cumsum([len(group) for group in groups]).tolist()
    numbered = tuple(tuple(range(end - len(group), end)) for group, end in zip(groups, ends))
    return Proposal(ordered, complete=complete, details={"components": numbered})


def _playable(table: TableGame, budget: Budget) -> list[Array]:
    """Strategies among which every equilibrium has its support."""
    if table.constant_sum and (profile := solve_zero_sum(table, budget, exact=True)).exact and not budget.spent():
        # Equilibria are interchangeable here, so each plays only best responses to any other.
        form, plans = table.sequence_form, profile.behaviours
        responses = [BestResponse.against(form.treeplexes[player], form.gradient(player, plans)) for player in (0, 1)]
        return [np.flatnonzero(~response.shortfalls().astype(bool)) for response in responses]
    return list(eliminate(table, budget, weak=False, mixed=False).kept)


def pure(task: Task) -> Proposal:
    form = normal_form(task.game, budget=task.budget)
    return Proposal([form.lift(profile) for profile in supports.pure_equilibria(form.game)])


def prepare_optimizer(game: Game) -> None:
    import_module("eqopt.solvers.general_sum.nonlinear")


def support(task: Task) -> Proposal:
    form, budget = normal_form(task.game, budget=task.budget), task.budget
    feasible = partial(supports.linear_feasibility, form.game, budget=budget)
    if len(task.game.players) != 2:
        from eqopt.solvers.general_sum.nonlinear import on_supports

        smooth = SmoothGame(form.game)

        def feasible(guess: supports.Supports) -> Profile | None:  # type: ignore[misc]
            plans = on_supports(smooth, guess, budget, task.seed)
            return None if plans is None else smooth.profile(plans, exact=task.exact)

    profile, tried = supports.search_supports(form.game, budget, feasible)
    return Proposal([form.lift(profile or Profile.uniform(form.game))], iterations=tried)


def mixed_integer(task: Task) -> Proposal:
    game, options, budget = task.game, task.options, task.budget
    formulation = options.formulation or "feasibility"
    if options.objective is not None and formulation != "feasibility":
        raise InputError(f"The {formulation} formulation minimizes its penalty, so it cannot take an objective too.")
    objective = None if options.objective is None else read_objective(game, options.objective)
    # Strictly dominated strategies are in no equilibrium, and their payoffs would only stretch the scale.
    reduction = eliminate(game, budget, weak=False, mixed=False) if Reduction.accepts(game) else None
    if reduction is not None:
        game, objective = reduction.game, objective and objective.restricted(reduction.kept)
    may_be_stopped = formulation == "feasibility" and options.time_limit is not None
    known = some_equilibria(game, budget) if objective or may_be_stopped else []
    if options.proof and objective and known and not objective.counts_support:
        # The search for the proof is a search for the optimum too, and needs only a start.
        optimum = Optimum(best_of(known, objective), to_float(objective.ceiling(game)), complete=True)
    else:
        optimum = solve_nash_mip(game, budget, objective, formulation, known)
    profile = optimum.profile or Profile.uniform(game)
    profile = profile if reduction is None else reduction.lift(profile)
    return Proposal([profile], complete=optimum.complete or objective is None, bound=optimum.bound)


def some_equilibria(game: Game, budget: Budget) -> list[Profile]:
    """One for as long as it takes, and more in a share of the time that is left."""
    found: list[Profile] = []
    with suppress(OutOfBudget, LimitError):
        if isinstance(game, TableGame):
            found.append(lemke_howson_algorithm.lemke_howson(game, budget)[0])
            found += [supports.pure_profile(game, cell) for cell in supports.pure_cells(game)[:100]]
            found.extend(lemke_howson_algorithm.quick_equilibria(game, budget.portion(budget.remaining / 4)))
        else:
            for seed in range(_LEMKE_STARTS if lemke_algorithm.dimension(game) < 200 else 1):
                found.append(Profile.of_plans(game, lemke_algorithm.lemke(game, budget, seed=seed)[0]))
    return found


def logit(task: Task) -> Proposal:
    smooth = SmoothGame(task.game)
    plans, steps = follow_logit(smooth, task.budget, task.seed)
    return Proposal([smooth.profile(plans, exact=task.exact)], iterations=steps)


def least_regret(task: Task) -> Proposal:
    from eqopt.solvers.general_sum import nonlinear

    smooth = SmoothGame(task.game)
    plans, starts = nonlinear.least_regret(smooth, task.budget, task.seed, task.options.starts)
    return Proposal([smooth.profile(plans, exact=task.exact)], iterations=starts)


def _table(game: Game) -> bool:
    return isinstance(game, TableGame)


def _general_table(game: Game) -> bool:
    return _table(game) and requirements.is_general(game)


def _few_plans(game: Game) -> bool:
    """Whether the normal form is small, or no larger than the sequence form. Of a constant-sum game's plans, only the
    best responses to one equilibrium are used."""
    if _table(game):
        return True
    if requirements.unmet(game, requirements.NORMAL_FORM):  # so that plans are counted only where they can be
        return False
    counts = normal_form_shape(game, reduced=True)
    return sum(counts) <= sum(game.sizes) or math.prod(counts) <= _FEW_CELLS * (8 if game.constant_sum else 1)


def _general_or_deep(game: Game) -> bool:
    """HiGHS takes time quadratic in the depth."""
    return requirements.is_general(game) or (isinstance(game, TreeGame) and game.nodes.depths.max() > 1000)


_method = partial(Method, NASH, compared=requirements.is_general)
_BIMATRIX = (*requirements.TWO_PLAYERS, requirements.small_normal_form)

METHODS = (
    _method(
        "backward-induction",
        INDUCTION,
        subgame_by_subgame,
        (*requirements.RECALL, requirements.perfect_information),
        rank=-1,
        picked=_general_or_deep,
    ),
    _method(
        "lemke-howson",
        "The Lemke-Howson algorithm on the normal form",
        lemke_howson,
        _BIMATRIX,
        (LABEL,),
        prepare=prepare_table_pivots,
        picked=_table,
        compared=_general_table,
        step="pivot",
    ),
    _method("lemke", LEMKE, lemke, requirements.TWO_PLAYERS, (SEED,), prepare=prepare_pivots, step="pivot"),
    _method(
        "mip",
        "A mixed-integer program on the sequence form, which can optimize over equilibria",
        mixed_integer,
        requirements.TWO_PLAYERS,
        (OBJECTIVE, FORMULATION),
        prepare=prepare_table_pivots,
    ),
    _method(
        "vertex",
        "Vertex enumeration of the normal form's extreme equilibria and their components",
        all_vertices,
        _BIMATRIX,
        (ALL,),
        prepare=prepare_vertices,
        picked=_few_plans,
        compared=never,
    ),
    _method(
        "sequence-vertex",
        "Vertex enumeration of the sequence form's extreme equilibria and their components",
        all_plan_vertices,
        requirements.TWO_PLAYERS,
        (ALL,),
        picked=lambda game: len(game.players) == 2,
        compared=never,
    ),
    _method(
        "logit",
        "Tracing the logit quantal response equilibria, then Newton-type steps to a Nash equilibrium",
        logit,
        requirements.RECALL,
        (SEED,),
        exact=False,
        tolerance=_POLISHED,
        fallbacks=("nlp", "support"),
        step="step",
    ),
    _method(
        "nlp",
        "Local minimization of the sum of regrets, from random starting points",
        least_regret,
        requirements.RECALL,
        (SEED, STARTS),
        prepare=prepare_optimizer,
        exact=False,
        tolerance=_POLISHED,
        shortfall=ITERATION_LIMIT,
        step="start",
    ),
    _method(
        "support",
        "Porter, Nudelman and Shoham's search over the normal form's supports",
        support,
        requirements.NORMAL_FORM,
        (SEED,),
        tolerance=_POLISHED,
        compared=_general_table,
        step="support",
    ),
    _method(
        "pure",
        "Every pure equilibrium of the normal form",
        pure,
        requirements.NORMAL_FORM,
        picked=never,
        compared=never,
    ),
)
