"""The learners as methods: how one is run to a stopping rule, and the rows of the CFR family and the others."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import Any

from eqopt.basics.budget import ITERATION_LIMIT, Budget
from eqopt.basics.errors import InputError, counted
from eqopt.basics.limits import CELLS
from eqopt.core import requirements
from eqopt.core.concept import NASH, Concept
from eqopt.core.method import Method, Proposal, Row, Task, never
from eqopt.core.options import (
    DECLARED,
    ITERATIONS,
    SEED,
    Option,
    Options,
)
from eqopt.core.solution import Solution
from eqopt.game.games import Game
from eqopt.solvers.learning import making
from eqopt.solvers.learning.checkpoints import Checkpoint
from eqopt.solvers.learning.learner import Learner, run
from eqopt.solvers.learning.options import (
    AVERAGING,
    CHECKPOINT,
    EXECUTOR,
    PRECISION,
    PRUNING,
    SCHEDULE,
    SCHEDULER,
    SPARSIFY,
    UPDATES,
    WARM_START,
)
from eqopt.solvers.learning.presets import FIRST_ORDER, PRESETS
from eqopt.solvers.learning.sampling import SAMPLERS

_BEST_LEARNER = "dcfr+"  # on the large games of benchmarks/learners.py
_FREE_TO_CHANGE = (
    "tol",
    "iterations",
    "time_limit",
    "threads",
    "exact",
    "checkpoint",
    "proof",
    "precision",
    "executor",
)

Make = Callable[[Game, Concept, Options, Budget], Learner]


@dataclass(frozen=True, eq=False, kw_only=True)
class LearningMethod(Method):
    """A method that iterates, and so can also be stepped by hand."""

    make: Make
    most_iterations: int = 1_000_000  # with neither a count nor a time limit

    def learner(self, game: Game, options: Options, budget: Budget) -> Learner:
        return self.make(game, self.concept, options, budget)


def learning_method(
    concept: Concept,
    name: str,
    summary: str,
    make: Make,
    needs: tuple[requirements.Requirement, ...],
    options: tuple[Option, ...] = (),
    **rest: Any,
) -> LearningMethod:
    usual = {"prepare": _start_numba, "tolerance": 1e-4, "picked": never, "compared": never}
    options, settings = (
        (ITERATIONS, CHECKPOINT, *options),
        {"exact": False, "shortfall": ITERATION_LIMIT, **usual, **rest},
    )
    return LearningMethod(concept, name, summary, _learn, needs, options, make=make, **settings)


def _start_numba(game: Game) -> None:
    import_module("eqopt.solvers.learning.cfr")


def _learn(task: Task) -> Proposal:
    if task.options.scheduler or task.options.executor:
        from eqopt.solvers.learning.cluster_runs import learn_on_cluster

        return learn_on_cluster(task, _run_learner)
    return _run_learner(task)


def _run_learner(task: Task, saves_at_end: bool = True) -> Proposal:
    """A count without a tolerance is run in full. With neither a count nor a time limit, a cap applies."""
    method, options = task.method, task.options
    assert isinstance(method, LearningMethod)
    learner = method.learner(task.game, options, task.budget)
    tol, count = options.tol, options.iterations
    if count is None:
        tol, count = task.tol, method.most_iterations if options.time_limit is None else None
    if options.checkpoint is None:
        found = run(learner, task.budget, tol=tol, iterations=count)
    else:
        checkpoint = _resumed(task, learner, count)
        found = run(learner, task.budget, tol=tol, iterations=count, pause=checkpoint.save_if_due)
        if saves_at_end:
            checkpoint.save()
    cut_short = tol is None and count != learner.iterations
    return replace(found, cut_short=cut_short, iterations=learner.iterations, trace=learner.trace)


def _resumed(task: Task, learner: Learner, count: int | None) -> Checkpoint:
    shaping = task.options.updated(**dict.fromkeys(_FREE_TO_CHANGE)).to_json()
    if shaping.get("seed") == 0:
        del shaping["seed"]
    identity = {"game": task.game.fingerprint, "concept": task.method.concept.name, "method": task.method.name}
    checkpoint = Checkpoint(task.options.checkpoint, learner, {**identity, "options": shaping})
    checkpoint.resume()
    if count is not None and learner.iterations > count:
        raise InputError(
            f"The checkpoint is at iteration {learner.iterations:,}, past the limit of {count:,}. "
            "iterations counts those before the checkpoint too."
        )
    return checkpoint


def _is_for_cfr(game: Game) -> bool:
    return requirements.has_a_value(game) or requirements.only_for_cfr(game)


def cfr_methods(
    concept: Concept, needs: tuple[requirements.Requirement, ...], options: tuple[Option, ...] = (), **rest: Any
) -> Iterator[Method]:
    """The CFR family, which also solves a concept's perturbed game."""
    for name, preset in PRESETS.items():
        tunable = (*map(DECLARED.__getitem__, preset.tunable), *(SCHEDULE,) * bool(preset.tunable))
        make, own = partial(making.make_cfr, name), (UPDATES, AVERAGING, *tunable, *options)
        picked = _is_for_cfr if name == _BEST_LEARNER else never
        yield learning_method(
            concept, name, preset.summary, make, needs, own, picked=picked, compared=_is_for_cfr, **rest
        )


def _cfr_rows(solution: Solution) -> Iterator[Row]:
    game = solution.game
    if cluster := getattr(solution, "cluster", None):
        restarts = f", {counted(cluster['restarts'], 'restart')}" * bool(cluster["restarts"])
        memory, sent = cluster["worker_bytes"] / 1e6, cluster["iteration_bytes"] / 1e3
        workers = f"{counted(cluster['workers'], 'worker')} with up to {memory:,.0f} MB"
        yield "Cluster", workers + f", {sent:,.0f} KB sent an iteration" * bool(sent) + restarts
    out_of_reach = game.locked or (game.structured and sum(game.sizes) > CELLS.value)
    if requirements.has_a_value(game) and not (out_of_reach or game.has_small_lp or game.has_guided_lp):
        yield "Not exact", "The game is past the size that auto solves exactly. --exact insists, however long it takes."


def _other_learners() -> Iterator[Method]:
    for name, summary in SAMPLERS.items():
        make, most = partial(making.make_sampler, name), 20_000_000 if name == "mccfr-outcome" else 2_000_000
        yield learning_method(
            NASH, name, summary, make, requirements.RECALL, (SEED,), tolerance=1.5e-3, most_iterations=most, rank=1
        )
    for name, method in FIRST_ORDER.items():
        needs = requirements.ZERO_SUM if method.loop in ("egt", "mirror-prox") else requirements.RECALL
        make, options = partial(making.make_first_order, name), tuple(map(DECLARED.__getitem__, method.tunable))
        yield learning_method(
            NASH, name, method.summary, make, needs, options, tolerance=method.tolerance, structured=True, rank=1
        )


METHODS = (
    *cfr_methods(
        NASH,
        requirements.RECALL,
        (SPARSIFY, PRUNING, WARM_START, PRECISION, SCHEDULER, EXECUTOR),
        structured=True,
        walks_poker=True,
        rows=_cfr_rows,
        suits=lambda game, options: not (game.raked and options.exact),
    ),
    *_other_learners(),
)
