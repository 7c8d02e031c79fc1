from __future__ import annotations

from typing import Annotated

from typer import Option

import eqopt
from eqopt.cli import flags
from eqopt.cli.output import exit_if_stopped, show, showing_progress
from eqopt.core.options import listed_names
from eqopt.report.pictures import PICTURE_SUFFIXES, check_output
from eqopt.report.regions import region_lines


def regions(
    game: flags.GameArgument,
    players: Annotated[
        str | None, Option(metavar="A,B", help="Whose payoffs, by name or number. By default the first two.")
    ] = None,
    plot: Annotated[str | None, Option(metavar="FILE", help="Plot the regions: .svg, .png or .pdf.")] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Stop after so long. By default 60.")] = None,
    full: Annotated[bool, Option("--full", help="Print every corner, exactly.")] = False,
    as_json: flags.Json = False,
) -> None:
    """Find the payoffs that each kind of correlated equilibrium can give."""
    if plot is not None:
        check_output(plot, PICTURE_SUFFIXES, game)
    with showing_progress() as progress:
        loaded = eqopt.load(game)
        seats = [0, 1] if players is None else [flags.seat_of(loaded, name) for name in listed_names(players)]
        found = eqopt.payoff_regions(loaded, seats, time_limit=time_limit, progress=progress)
    show(as_json, found.to_dict, region_lines(found, full=full))
    if plot is not None:
        eqopt.plot(found, output=plot)
    exit_if_stopped(found.stopped_by)
