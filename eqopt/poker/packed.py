"""A poker strategy as weights for classes of holdings, which stands for the whole game's without being written out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import Array, FloatArray, IndexArray, to_floats
from eqopt.game.profile import Packed, Strategy, packed
from eqopt.poker.betting import Spot
from eqopt.poker.game import PokerGame
from eqopt.poker.sweeps.layout import Layout
from eqopt.poker.sweeps.rounds import WIDTH

_CLASSES_AT_ONCE = 30_000


@dataclass(frozen=True, eq=False)
class PackedStrategy(Packed):
    """A set's probabilities are in proportion to its positive weights, or to their squares if they are uint16.

    A set with none is played evenly, and a locked set as the lock says.
    """

    game: PokerGame  # whose classes the weights are for
    player: int
    weights: Array
    layout: Layout | None = None  # their order, if it is not that of the game's sequences

    @classmethod
    def of(cls, game: PokerGame, strategy: Strategy) -> PackedStrategy:
        if isinstance(kept := packed(strategy), PackedStrategy):
            return kept
        return cls(game, strategy.player, to_floats(strategy.behaviour))

    def _own(self, spot: Spot) -> Spot:
        """A game that is loaded again has equal spots, but not the same ones."""
        return self.game.betting.spots[self.player][spot.index]

    def places(self, stage: int, classes: Array) -> IndexArray:
        return classes if self.layout is None else self.layout.places(stage, self.player, classes)

    def strides(self, spot: Spot) -> tuple[IndexArray, int]:
        """An action's weight is at its start plus the step times the class's place."""
        actions = np.arange(len(spot.actions))
        if self.layout is None:
            return self.game.block_starts[self.player][spot.index] + actions, len(actions)
        this = self.layout.rounds[spot.stage]
        return WIDTH * (this.spots[self._own(spot)][1] - this.first_action + actions), 1

    def stored(self, spot: Spot, classes: Array) -> Array:
        """The weights, by class and action."""
        starts, step = self.strides(spot)
        return self.weights[starts + step * self.places(spot.stage, classes).astype(np.int64)[:, None]]

    def at(self, spot: Spot, holdings: Array) -> FloatArray:
        """The probabilities, by holding and action."""
        view, player = self.game.view, self.player
        classes = view.class_of(spot.stage, player, holdings)
        weights = np.maximum(self.stored(spot, classes), 0).astype(float) ** (1 + (self.weights.dtype == np.uint16))
        weights[weights @ np.ones(len(spot.actions)) == 0] = 1.0
        weights /= (weights @ np.ones(len(spot.actions)))[:, None]
        for lock in (one for one in self.game.locks if one.spot is self._own(spot)):
            held = self.game.deal.holdings[spot.stage][player].on(lock.board)[lock.hands]
            locked, firsts = np.unique(view.class_of(spot.stage, player, held), return_index=True)
            rows = np.flatnonzero(np.isin(classes, locked))
            weights[rows] = lock.probabilities[firsts[locked.searchsorted(classes[rows])]]
        return weights

    def choices(self, game: Any, infoset: int) -> FloatArray:
        spot, kind = game.infosets[self.player].locate(infoset)
        return self.at(spot, np.array([game.view.example(spot.stage, self.player, kind)]))[0]

    def pieces(self, game: Any) -> Iterator[FloatArray]:
        for spot, classes in self._classes(game):
            whole = not game.view.merges
            yield self.at(spot, classes if whole else game.view.examples[spot.stage][self.player][classes]).ravel()

    def stored_pieces(self) -> Iterator[Array]:
        """The weights in the order of the game's sequences, after the empty one."""
        return (self.stored(spot, classes).ravel() for spot, classes in self._classes(self.game))

    def _classes(self, game: PokerGame) -> Iterator[tuple[Spot, IndexArray]]:
        for spot in game.betting.spots[self.player]:
            count = game.view.counts[spot.stage][self.player]
            for start in range(0, count, _CLASSES_AT_ONCE):
                yield spot, np.arange(start, min(start + _CLASSES_AT_ONCE, count))
