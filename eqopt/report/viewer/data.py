"""All that the viewer is given: the cards, the betting and the records."""

from __future__ import annotations

import os
import shlex
from collections.abc import Sequence
from typing import Any

from eqopt.arithmetic.rationals import decimal_text, to_float
from eqopt.basics.budget import Budget, Progress
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.poker.betting import Ending, Spot
from eqopt.poker.game import PokerGame
from eqopt.poker.reading import line_text, locate, structure_of
from eqopt.report.poker import ev_decimals
from eqopt.report.viewer.coverage import Coverage


class Request:
    """Where the viewer starts, and the arguments of the commands that show what it leaves out."""

    def __init__(self, game: Game, line: str, sources: Sequence[object], progress: Progress | None) -> None:
        self.start = locate(structure_of(game), line) if line != "" else None
        named = (os.fspath(one) if isinstance(one, str | os.PathLike) else None for one in sources)
        self.arguments = shlex.join(name or stand_in for name, stand_in in zip(named, ("GAME", "FILE")))
        self.budget = Budget(progress=progress)


def ranges_record(profile: Profile, request: Request) -> dict[str, Any]:
    """What the page's viewer is made from."""
    game = structure_of(profile.game)
    deal, kept = game.deal, Coverage(game, profile, request.budget)
    first, board = request.start or (game.betting.root, 0)
    kept.cover(first, board)
    cards = deal.boards[first.stage][board]
    dealt = (own[0].possible.any(axis=1) for own in deal.holdings[first.stage :])
    counts = [int(own.reshape(len(deal.boards[first.stage]), -1)[board].sum()) for own in dealt]
    nodes = sum(counts[spot.stage - first.stage] for spot in first.below() if isinstance(spot, Spot))
    return {
        "names": kept.names,
        "columns": kept.columns,
        "cards": deal.deck.names,
        "suits": deal.deck.suits,
        "hands": [own.tolist() for own in deal.hands],
        "cellOf": [own.tolist() for own in kept.cells],
        "decimals": ev_decimals(game),
        "start": {"line": line_text(deal.deck, first, cards), "board": deal.board, "dealt": cards.tolist()},
        "spots": [_spot_record(game, spot, kept.spots) for spot in kept.spots],
        "boards": kept.boards,
        "records": kept.records.texts,
        "locks": [
            [kept.spots[spot], deal.boards[spot.stage][at].tolist(), hands.tolist()]
            for spot, at, hands, _ in game.locks
            if spot in kept.spots
        ],
        "chance": to_float(deal.chance(deal.stages - 1)),
        "command": request.arguments,
        "note": f"The page has the likeliest {kept.nodes:,} of {nodes:,} nodes." * (kept.nodes < nodes),
    }


def _spot_record(game: PokerGame, spot: Spot, numbers: dict[Spot, int]) -> dict[str, Any]:
    """`next` has None where the betting ends, or else the spot (-1 if left out) and whether a card comes first."""
    return {
        "player": spot.player,
        "actions": spot.actions,
        "pot": decimal_text(spot.stakes[0] + spot.stakes[1], 8),
        "next": [
            [numbers.get(child, -1), child.stage > spot.stage] if isinstance(child, Spot) else None
            for child in spot.children
        ],
        "stake": to_float(spot.stakes[spot.player]),
        "payoffs": [
            [list(map(to_float, game.betting.payoffs(child, player))) for player in (0, 1)]
            if isinstance(child, Ending)
            else None
            for child in spot.children
        ],
    }
