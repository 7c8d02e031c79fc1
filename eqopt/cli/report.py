from __future__ import annotations

from typing import Annotated, Any

from typer import Argument, Exit, Option

import eqopt
from eqopt.api.commands import default_concept
from eqopt.api.table import REQUIRED
from eqopt.cli import flags
from eqopt.cli.output import ExitCode, exit_if_stopped, show, showing_progress
from eqopt.poker.reading import locate, structure_of
from eqopt.report.pictures import PAGE_SUFFIXES, check_output
from eqopt.report.text import line
from eqopt.report.wording import verdict_of

_COMPARE_HELP = "Run and plot the methods. By default, if the game is small and has a value."


@flags.with_names
@flags.with_options("tol", "time_limit", *(option.name for option in REQUIRED))
def report(
    game: flags.GameArgument,
    output: Annotated[str, Option("--output", "-o", metavar="FILE", help="The page: .html.")],
    solution: Annotated[
        str | None, Argument(metavar="SOLUTION", help="A solution or strategy file. By default, the game is solved.")
    ] = None,
    concept: Annotated[str | None, Option(metavar="NAME", help="What to solve for. By default, nash.")] = None,
    method: Annotated[
        str | None, Option(metavar="NAME", help="How to solve. By default, picked from the game.")
    ] = None,
    compare: Annotated[bool | None, Option("--compare/--no-compare", help=_COMPARE_HELP)] = None,
    start: Annotated[
        str, Option("--line", metavar="BETTING", help='In poker, cover only what follows, such as "check check / Qh".')
    ] = "",
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Write one HTML page on a solution, which works offline. Exits 1 if the solution fails its check."""
    check_output(output, PAGE_SUFFIXES, game)
    if solution is not None and any(flag is not None for flag in (concept, method, *options.values())):
        raise eqopt.InputError(
            "--concept, --method, --team, --tol and --time-limit are for solving, not for a SOLUTION."
        )
    with showing_progress() as progress:
        solved = None
        if solution is None:
            loaded = eqopt.load(game)
            if start:
                locate(structure_of(loaded), start)  # a slip in the line must not cost a solve
            concept, options = concept or default_concept(options), flags.in_python_terms(loaded, options)
            solved = eqopt.solve(loaded, concept, method=method or "auto", progress=progress, **options)
        verdict = eqopt.write_report(
            loaded if solution is None else game,
            solved or solution,
            output=output,
            compare=compare,
            line=start,
            progress=progress,
        )
    show(as_json, verdict.to_dict, [line(verdict_of(verdict)), line(f"Wrote {output}")])
    if solved is not None:
        exit_if_stopped(solved.stopped_by)
    if not verdict.passed:
        raise Exit(ExitCode.CHECK_FAILED)
