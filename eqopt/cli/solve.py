from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Annotated, Any

from rich.text import Text
from typer import Option

import eqopt
from eqopt.api.commands import check_solution_output, unexpected_stop
from eqopt.api.solving import solve_after
from eqopt.api.table import METHODS, works_on_rules
from eqopt.basics.building import Building
from eqopt.basics.errors import quoted, suggestion
from eqopt.cli import flags
from eqopt.cli.output import deliver, exit_if_stopped, show_problem, showing_progress
from eqopt.core.loading import rules_in
from eqopt.core.options import DECLARED, Options
from eqopt.core.solution import check_solution_path
from eqopt.formats.foreign.notes import collected
from eqopt.formats.solution_file import fits_json
from eqopt.report.gambit_lines import check_gambit_concept, gambit_lines
from eqopt.report.solutions import solution_lines
from eqopt.report.text import line

_FORMATS = ("text", "json", "gambit")
_METHOD_NAMES = ", ".join(dict.fromkeys(method.name for method in METHODS))


@flags.with_names
@flags.with_options(*(name for name, option in DECLARED.items() if option.flag))
def solve(
    game: flags.GameArgument,
    concept: flags.Concept = "nash",
    method: Annotated[str, Option(metavar="NAME", help=f"One of {_METHOD_NAMES}.")] = "auto",
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="FILE", help="Save the answer: .json, .npz, .csv or .tex."),
    ] = None,
    full: flags.Full = False,
    as_json: flags.Json = False,
    style: Annotated[
        str | None, Option("--format", metavar="KIND", help="text, json, or gambit for the NE lines of Gambit's tools.")
    ] = None,
    **options: Any,
) -> None:
    """Compute an equilibrium, and check it.

    Name a player or a label, or give its number counting from 1.
    """
    if style not in (None, *_FORMATS):
        raise eqopt.InputError(f"There is no format {quoted(style)}. {suggestion(style, _FORMATS)}")
    if as_json and style not in (None, "json"):
        raise eqopt.InputError(f"--json and --format {style} ask for different output. Give one of them.")
    if style == "gambit":
        check_gambit_concept(concept, options["epsilon"])
    check_solution_output(output, game=game)
    if output and options["checkpoint"] and os.path.realpath(options["checkpoint"]) == os.path.realpath(output):
        raise eqopt.InputError("The checkpoint and the output need different files.")
    with showing_progress() as progress:
        # Gambit's lines cover every information set, so they need the built tree.
        on_rules = works_on_rules(method) and style != "gambit" and rules_in(game) is not None
        building = Building(Options.read({"time_limit": options["time_limit"]}).time_limit)
        with building.step():
            loaded = None if on_rules else eqopt.load(game)
        if style == "gambit" and loaded is not None and not fits_json(loaded):
            raise eqopt.InputError("This game is too large to print as one line. Save the answer with -o FILE.")
        if output is not None:
            check_solution_path(output, loaded, certified=works_on_rules(method))
        options = flags.in_python_terms(loaded, options)
        solution = solve_after(building, loaded or game, concept, method, Options.read(options), progress)
    lines = _lines_for_gambit(solution) if style == "gambit" else solution_lines(solution, full=full)
    while style == "gambit" and collected():  # its lines are for programs, so notes go to standard error
        show_problem("note", collected().pop(0))
    deliver(solution, output, as_json or style == "json", lines)
    exit_if_stopped(unexpected_stop(solution, concept, options))


def _lines_for_gambit(solution: eqopt.Solution) -> Iterator[Text]:
    try:
        yield from map(line, gambit_lines(solution))
    except eqopt.InputError as short:
        show_problem("stopped", str(short))
        exit_if_stopped(solution.stopped_by or "")
