"""A built-in game that is given by rules, before anything is built."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from eqopt.basics.errors import InputError
from eqopt.basics.labels import player_names
from eqopt.basics.limits import NODES
from eqopt.catalog.tiling import Level, tile
from eqopt.game.construct import from_rules
from eqopt.game.games import Game, TreeGame
from eqopt.game.rules import Rules, State

_TILED_FROM = 1_000  # nodes: a smaller tree is walked sooner than its arrays are set up


class InfiniteTreeError(InputError):
    """The game exists only as rules."""


@dataclass(frozen=True)
class Ruled:
    title: str
    players: int | tuple[str, ...]
    start: Callable[[], State]  # put off until the size is checked, since even the first state can be huge
    widest: int  # the most moves at one node
    nodes: int | None  # None if the tree has no end
    accuracy: str = "about"
    levels: Callable[[], Iterator[Level]] | None = None  # the same tree as arrays

    def rules(self) -> Rules:
        NODES.check(self.widest, "One move alone leads to")
        return Rules(self.start(), player_names(self.players), self.title, self.nodes is not None)

    def compiled(self) -> Game:
        if self.nodes is None:
            raise InfiniteTreeError(
                "This game's tree is infinite, so it cannot be loaded. "
                "Only methods that work on its rules can play it: the method certificate, and eqopt.sampler."
            )
        NODES.check(self.nodes, f"The tree would have {self.accuracy}")
        if self.levels and self.nodes >= _TILED_FROM:
            return TreeGame(tile(self.rules(), self.levels()), self.title)
        return from_rules(self.start(), players=self.players, title=self.title)
