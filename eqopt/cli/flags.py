"""Arguments and flags that several commands share."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

from eqopt.api.concepts import CONCEPTS
from eqopt.basics.errors import InputError, counted
from eqopt.game.games import Game
from eqopt.learning.presets import AVERAGINGS, UPDATES

GameArgument = Annotated[
    str, Argument(metavar="GAME", help='A file (.efg, .nfg, .json, .csv, .tsv) or a built-in game: "leduc(ranks=5)".')
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Full = Annotated[bool, Option("--full", help="Print every information set, however many.")]
Comma = Annotated[
    str | None, Option(metavar="MEANING", help="What 3,1 means in a payoff table's cell: pair, decimal or thousands.")
]
Float = Annotated[bool, Option("--float", help="Work in floats, and skip the exact step.")]
Tol = Annotated[
    float | None, Option(help="Stop at this NashConv, in payoff units. Learners default to 1e-4 of the payoff range.")
]
Iterations = Annotated[int | None, Option(help="Run at most this many iterations; without --tol, exactly this many.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop then, with the best answer so far.")]
Threads = Annotated[int | None, Option(help="Use at most this many threads.")]
Updates = Annotated[str | None, Option(metavar="KIND", help=f"CFR's updates: {' or '.join(UPDATES)}.")]
Averaging = Annotated[str | None, Option(metavar="KIND", help=f"CFR's average: {', '.join(AVERAGINGS)}.")]
Concept = Annotated[str, Option(metavar="NAME", help=f"One of {', '.join(CONCEPTS)}.")]
Epsilon = Annotated[
    str | None, Option(metavar="NUMBER", help="For qpe and efpe: the perturbed game at this epsilon, not the limit.")
]
Player = Annotated[
    str | None, Option(metavar="WHO", help="For one-sided-qpe: who does not tremble, by name or number from 1.")
]


def player_position(game: Game, player: str | None) -> int | str | None:
    """The command line counts players from 1, and Python from 0."""
    if player is None or not player.isdecimal():
        return player
    if 1 <= int(player[:9]) <= len(game.players):
        return int(player) - 1
    if player in game.players:
        return player
    raise InputError(
        f"There is no player {player}: the game has {counted(len(game.players), 'player')}, counted from 1."
    )


def exactness(in_floats: bool) -> bool | None:
    return False if in_floats else None
