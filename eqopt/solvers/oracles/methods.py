"""Double oracle and PSRO as methods. Their code is imported when they run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import astuple
from typing import Any

from eqopt.arithmetic.rationals import to_float, to_floats
from eqopt.basics.budget import OutOfBudget
from eqopt.core import requirements
from eqopt.core.concept import NASH
from eqopt.core.method import Method, Proposal, Row, Task, never
from eqopt.core.options import ITERATIONS, Option, Unfit
from eqopt.core.solution import STOPPED, Solution, TracePoint
from eqopt.game.games import TableGame
from eqopt.solvers.zero_sum.methods import bounds_if_stopped
from eqopt.solvers.zero_sum.solving import profile_of

_META_SOLVERS = ("nash", "uniform", "replicator", "regret-matching")
_OTHER_NAMES = {"prd": "replicator", "projected-replicator-dynamics": "replicator", "rm": "regret-matching"}


def _meta_solver(value: Any) -> Any:
    if callable(value):
        return value
    name = str(value).lower().replace("_", "-")
    if (name := _OTHER_NAMES.get(name, name)) not in _META_SOLVERS:
        raise Unfit(f"one of {', '.join(_META_SOLVERS)}, or in Python a function")
    return name


META_SOLVER = Option(
    "meta_solver",
    _meta_solver,
    f"For psro: how to mix the policies found so far. One of {', '.join(_META_SOLVERS)}, or in Python a function.",
    default="nash",
    group="General-sum games",
    metavar="KIND",
    to_json=lambda value: "function" if callable(value) else value,
    identity=lambda value: repr(value) if callable(value) else value,
)


def _double_oracle(task: Task) -> Proposal:
    from eqopt.solvers.oracles.built import RestrictedTable, RestrictedTree
    from eqopt.solvers.oracles.search import Search

    game, options, budget = task.game, task.options, task.budget
    exact = bool(options.exact) or (task.exact and not options.tol)
    restricted = (
        RestrictedTable(game, budget, exact=exact)
        if isinstance(game, TableGame)
        else RestrictedTree(game.as_tree(), budget, exact=exact)
    )
    search = Search(restricted, budget)
    budget.stopped_by = search.run(options.tol if exact else task.tol, options.iterations) or budget.stopped_by
    if len(search.strategies) < 2:
        raise OutOfBudget
    plans = [search.strategies[player] for player in (0, 1)]
    return Proposal(
        [profile_of(game, plans if task.exact else list(map(to_floats, plans)))],
        iterations=len(search.trace),
        trace=tuple(TracePoint(one.iterations, *map(to_float, astuple(one)[1:])) for one in search.trace),
        details={"restricted_size": tuple(restricted.sizes)},
    )


def _psro(task: Task) -> Proposal:
    from eqopt.solvers.oracles.psro import Psro

    return Psro(task).run()


def _sizes(solution: Solution) -> str:
    return " x ".join(f"{size:,}" for size in getattr(solution, "restricted_size", ()))


def _double_oracle_rows(solution: Solution) -> Iterator[Row]:
    game = solution.game
    whole, noun = (game.shape, "strategies") if isinstance(game, TableGame) else (game.sizes, "sequences")
    if sizes := _sizes(solution):
        yield "Restricted game", f"{sizes} {noun} of {whole[0]:,} x {whole[1]:,}"
    yield from bounds_if_stopped(solution)


def _psro_rows(solution: Solution) -> Iterator[Row]:
    solver = META_SOLVER.to_json(solution.options.get("meta_solver", "nash"))
    yield "Populations", f"{_sizes(solution)} policies, mixed by the meta-solver {solver}"
    if solution.status == STOPPED:
        stalled = solution.stopped_by == "limits of the method"
        cause = " The meta-solver's mixtures call for no new policy." * stalled
        yield "Not converged", f"This is the iteration with the least NashConv.{cause}"
    yield from bounds_if_stopped(solution)


METHODS = (
    Method(
        NASH,
        "double-oracle",
        "A restricted game that grows by best responses, in sequence form on a tree (Bosansky et al. 2014)",
        _double_oracle,
        requirements.ZERO_SUM,
        (ITERATIONS,),
        rank=2,
        picked=never,
        compared=never,
        rows=_double_oracle_rows,
    ),
    Method(
        NASH,
        "psro",
        "Policy-space response oracles, with a choice of meta-solver (Lanctot et al. 2017)",
        _psro,
        (*requirements.RECALL, requirements.floats),
        (ITERATIONS, META_SOLVER),
        tolerance=1e-4,
        rank=2,
        picked=never,
        compared=never,
        rows=_psro_rows,
    ),
)
