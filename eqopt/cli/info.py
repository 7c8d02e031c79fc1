from __future__ import annotations

from typing import Annotated

from typer import Option

import eqopt
from eqopt.api.describing import describe
from eqopt.cli import flags
from eqopt.cli.output import show, show_json, showing_progress
from eqopt.report.facts import info_lines


def info(
    game: flags.GameArgument,
    degeneracy: Annotated[bool, Option("--degeneracy", help="Test that too, which can take long.")] = False,
    as_json: flags.Json = False,
    comma: flags.Comma = None,
) -> None:
    """Show a game's sizes and properties, and which methods apply."""
    with showing_progress():
        facts = describe(eqopt.load(game, comma=comma), degeneracy=degeneracy)
    if as_json:
        show_json(facts)
    else:
        show(info_lines(facts))
