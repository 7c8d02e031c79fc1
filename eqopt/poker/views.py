"""Which holdings the players can tell apart."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from eqopt.arithmetic.rationals import Array, IndexArray
from eqopt.poker.dealing import Deal

ByRound = Sequence[Sequence[IndexArray]]
"""An array for each round and player."""


class View:
    """Holdings in classes, numbered from 0. Holdings of one class must come from holdings of one class.

    Where the classes treat symmetric boards alike, one board can stand for several, and the others for none.
    """

    def __init__(self, classes: ByRound, board_weights: Sequence[Array], board_starts: ByRound | None = None) -> None:
        """`board_starts` is for a view that merges only symmetric holdings: where each board's own classes start."""
        self.classes, self.board_weights, self.board_starts = classes, board_weights, board_starts

    @property
    def symmetric(self) -> bool:
        """Whether nothing is lost, so that the game can be solved one board at a time."""
        return self.board_starts is not None

    def class_of(self, stage: int, player: int, holdings: Array | int) -> Array:
        return self.classes[stage][player][holdings]

    def example(self, stage: int, player: int, kind: int) -> int:
        return int(self.examples[stage][player][kind])

    def from_round(self, stage: int) -> View:
        later = View(self.classes[stage:], self.board_weights[stage:])
        later.examples = self.examples[stage:]  # which are slow to find again
        return later

    @cached_property
    def counts(self) -> list[list[int]]:
        """Of classes, by round and player."""
        return [[int(own.max()) + 1 for own in stage] for stage in self.classes]

    @cached_property
    def examples(self) -> ByRound:
        """The first holding of each class."""
        return [[np.unique(own, return_index=True)[1] for own in stage] for stage in self.classes]

    @property
    def merges(self) -> bool:
        """Whether any class has more than one holding."""
        return self.counts != [list(map(len, stage)) for stage in self.classes]

    def parents(self, deal: Deal, player: int) -> list[IndexArray]:
        """By round: each class's class in the round before, which for the first round is 0."""
        later = (
            self.class_of(stage - 1, player, deal.holdings[stage][player].parent[self.examples[stage][player]])
            for stage in range(1, deal.stages)
        )
        return [np.zeros(self.counts[0][player], dtype=np.int64), *later]


class WholeView(View):
    """Each holding is a class of its own."""

    def __init__(self, deal: Deal) -> None:
        self.board_weights = [np.ones(len(boards), dtype=np.int64) for boards in deal.boards]
        self.board_starts = [[own.starts for own in stage] for stage in deal.holdings]
        self.counts = [list(map(len, stage)) for stage in deal.holdings]

    @cached_property
    def classes(self) -> ByRound:  # type: ignore[override]
        return [list(map(np.arange, stage)) for stage in self.counts]

    @cached_property
    def examples(self) -> ByRound:
        return self.classes

    @property
    def merges(self) -> bool:
        return False

    def class_of(self, stage: int, player: int, holdings: Array | int) -> Array:
        return np.asarray(holdings)

    def example(self, stage: int, player: int, kind: int) -> int:
        return kind
