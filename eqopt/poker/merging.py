"""Poker with holdings merged into classes, by suit isomorphism or by a card abstraction."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeGuard

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.game.transformation import Transformation
from eqopt.poker.game import PokerGame
from eqopt.poker.packed import PackedStrategy


@dataclass(frozen=True, eq=False)
class MergedHoldings(Transformation):
    source: PokerGame
    game: PokerGame

    @staticmethod
    def accepts(game: Game) -> TypeGuard[PokerGame]:
        return isinstance(game, PokerGame)

    def lift_strategy(self, player: int, behaviour: Array) -> Array:
        return self.source.lifted(player, self.game, behaviour)

    def lift(self, given: object) -> Profile:
        profile = self.read(given)
        return (
            super().lift(profile)
            if profile.exact
            else Profile(self.source, (PackedStrategy.of(self.game, own) for own in profile))
        )

    def project(self, profile: Profile) -> list[Array] | None:
        """The behaviours that lift to a profile of the source, if it plays merged holdings alike."""
        merged = [self.game.lifted(own.player, self.source, own.behaviour) for own in profile]
        same = (np.array_equal(self.lift_strategy(own.player, merged[own.player]), own.behaviour) for own in profile)
        return merged if all(same) else None


def merged_suits(game: Game) -> MergedHoldings | None:
    """Suit isomorphism, which is lossless. None if it would merge nothing."""
    return MergedHoldings(game, game.by_suits) if MergedHoldings.accepts(game) and game.by_suits is not game else None
