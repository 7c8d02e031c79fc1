from __future__ import annotations

from typing import Annotated

from typer import Exit, Option

import eqopt
from eqopt.api.methods import METHODS
from eqopt.basics.budget import INTERRUPT, ITERATION_LIMIT
from eqopt.basics.files import check_distinct, check_writable
from eqopt.cli import flags
from eqopt.cli.output import ExitCode, show, show_json, showing_progress
from eqopt.report.solutions import solution_lines

_METHOD_NAMES = ", ".join(dict.fromkeys(method.name for method in METHODS))


def solve(
    game: flags.GameArgument,
    concept: flags.Concept = "nash",
    method: Annotated[str, Option(metavar="NAME", help=f"One of {_METHOD_NAMES}.")] = "auto",
    in_floats: flags.Float = False,
    tol: flags.Tol = None,
    iterations: flags.Iterations = None,
    time_limit: flags.TimeLimit = None,
    threads: flags.Threads = None,
    epsilon: flags.Epsilon = None,
    player: flags.Player = None,
    updates: flags.Updates = None,
    averaging: flags.Averaging = None,
    alpha: Annotated[float | None, Option(help="The discount power for positive regrets.")] = None,
    beta: Annotated[float | None, Option(help="The discount power for negative regrets.")] = None,
    gamma: Annotated[float | None, Option(help="Iteration t has weight t^gamma in the average.")] = None,
    output: Annotated[str | None, Option("--output", "-o", metavar="FILE", help="Save the solution file.")] = None,
    full: flags.Full = False,
    as_json: flags.Json = False,
    comma: flags.Comma = None,
) -> None:
    """Compute an equilibrium, and check it."""
    if output is not None:
        check_writable(output)
        check_distinct(game, output)
    with showing_progress() as progress:
        loaded = eqopt.load(game, comma=comma)
        solution = eqopt.solve(
            loaded,
            concept,
            method=method,
            progress=progress,
            exact=flags.exactness(in_floats),
            tol=tol,
            iterations=iterations,
            time_limit=time_limit,
            threads=threads,
            epsilon=epsilon,
            player=flags.player_position(loaded, player),
            updates=updates,
            averaging=averaging,
            alpha=alpha,
            beta=beta,
            gamma=gamma,
        )
    try:
        if output is not None:
            solution.save(output)
    finally:  # a full disk must not lose the answer
        if as_json:
            show_json(solution.to_dict())
        else:
            show(solution_lines(solution, full=full))
    ran_its_count = solution.stopped_by == ITERATION_LIMIT and iterations is not None and tol is None
    if solution.stopped_by is not None and not ran_its_count:
        raise Exit(ExitCode.INTERRUPTED if solution.stopped_by == INTERRUPT else ExitCode.STOPPED)
