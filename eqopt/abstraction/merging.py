"""Games with information sets merged, and how their strategies lift to the real one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeGuard

import numpy as np

from eqopt.abstraction.payoffs import bucket_game
from eqopt.arithmetic.rationals import Array
from eqopt.game.games import Game, TreeGame
from eqopt.game.transformation import Transformation
from eqopt.poker.game import PokerGame
from eqopt.poker.merging import MergedHoldings
from eqopt.poker.views import View


@dataclass(frozen=True, eq=False)
class MergedInfosets(Transformation):
    sequences: Sequence[Array]  # by player, where each of the source's sequences went

    @staticmethod
    def accepts(game: Game) -> TypeGuard[TreeGame]:
        return isinstance(game, TreeGame)

    def lift_strategy(self, player: int, behaviour: Array) -> Array:
        return behaviour[self.sequences[player]]


def numbered(*columns: Array) -> Array:
    """A number for each distinct row of the columns, in order of first appearance."""
    order = np.lexsort(columns)
    starts = np.arange(len(order)) == 0
    for column in columns:
        starts[1:] |= column[order[1:]] != column[order[:-1]]
    numbers = np.empty(len(order), dtype=np.int64)
    numbers[order] = np.argsort(np.argsort(order[starts]))[np.cumsum(starts) - 1]
    return numbers


def examples(classes: Array) -> Array:
    """The first member of each class."""
    return np.unique(classes, return_index=True)[1]


def merged_sequences(first: Array, classes: Array) -> Array:
    """Where each sequence goes when the information sets of each class become one."""
    counts = np.diff(first)
    starts = np.cumsum(np.r_[1, counts[examples(classes)]])
    return np.r_[0, np.arange(1, first[-1]) + np.repeat(starts[classes] - first[:-1], counts)]


def merged_tree(game: TreeGame, classes: Sequence[Array]) -> Transformation:
    """`classes` has one for each information set, as `numbered` gives them. Each is named after its first set."""
    nodes, item = game.nodes, game.nodes.item.copy()
    for player, own in enumerate(classes):
        item[nodes.mover == player] = own[item[nodes.mover == player]]
    infosets = tuple(tuple(sets[at] for at in examples(own).tolist()) for sets, own in zip(game.infosets, classes))
    maps = list(map(merged_sequences, game.first_sequences, classes))
    merged = TreeGame(replace(nodes, item=item, infosets=infosets), game.title)
    return MergedInfosets(game, merged, maps)


def merged_poker(game: PokerGame, classes: Sequence[Sequence[Array]]) -> Transformation:
    """`classes` has one for each holding, by round and player. They must treat symmetric suits alike."""
    return MergedHoldings(game, bucket_game(game, View(classes, game.by_suits.view.board_weights)))
