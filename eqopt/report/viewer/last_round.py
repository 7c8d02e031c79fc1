"""The last round as strategies alone, a byte a choice. `templates/last_round.js` works out the figures from them.

A flop has too many nodes there to store their figures, and this takes about a twentieth of the room.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array, FloatArray
from eqopt.game.profile import Profile
from eqopt.poker.betting import Spot
from eqopt.poker.game import PokerGame
from eqopt.poker.packed import PackedStrategy
from eqopt.report.viewer.records import Records, short
from eqopt.report.viewer.suits import Suits

_LEAST_SHARE = 0.05  # of its size that a shared record counts for, since it takes time to read


class Exit(NamedTuple):
    """An end of the betting before the last card. All that follows it is stored, or nothing."""

    reach: float
    first: Spot  # of the last round
    board: int  # before that card
    weights: list[FloatArray]  # by player and hand


class _Runouts(NamedTuple):
    """The boards that one card can make, in standard order."""

    boards: dict[int, dict[str, Any]]  # what the page needs of each
    holdings: list[Array]  # by player and board, from the weakest up. Those that are blocked come first, as -1


class LastRound:
    def __init__(self, game: PokerGame, profile: Profile, suits: Suits, records: Records) -> None:
        self._game, self._deal, self._suits, self._records = game, game.deal, suits, records
        self._strategies = [PackedStrategy.of(game, own) for own in profile]
        self._stage, self._fan = game.deal.stages - 1, len(game.deal.boards[-1]) // len(game.deal.boards[-2])
        self.runouts = cache(self._runouts)

    def size(self, spots: list[Spot]) -> int:
        """The bytes of the page that these spots take after one exit, before they are compressed."""
        return self._fan * sum(len(self._deal.hands[one.player]) * (len(one.actions) - 1) for one in spots) * 4 // 3

    def add(self, way: Exit, spots: list[Spot]) -> list[int]:
        """The numbers of two records: the ranges at the exit, and the strategies by board, spot, action and hand."""
        holdings, parts = self.runouts(way.board).holdings, []
        for spot in spots:
            own = holdings[spot.player]
            angles = np.zeros((*own.shape, len(spot.actions) - 1), dtype=np.uint8)
            angles[own >= 0] = _angles(self._strategies[spot.player].at(spot, own[own >= 0]))
            parts.append(angles.transpose(0, 2, 1).reshape(len(own), -1))
        orders = self._suits.standard(self._stage - 1, way.board).orders
        weights = [[short(one, 4) for one in own[order].tolist()] for own, order in zip(way.weights, orders)]
        plays = np.concatenate(parts, axis=1).tobytes()
        return [self._records.add(weights), self._records.add(plays, _LEAST_SHARE * len(plays))]

    def _runouts(self, before: int) -> _Runouts:
        deal, stage, boards = self._deal, self._stage, {}
        indexes = range(before * self._fan, (before + 1) * self._fan)
        holdings = [np.zeros((self._fan, len(own)), dtype=np.int32) for own in deal.hands]
        for at, index in enumerate(sorted(indexes, key=lambda one: self._suits.standard(stage, one).cards)):
            standard = self._suits.standard(stage, index)
            held = [own.on(index)[order] for own, order in zip(deal.holdings[stage], standard.orders)]
            strengths = [np.where(own >= 0, table[own], -1) for own, table in zip(held, deal.strengths)]
            levels = np.unique(np.concatenate([[-1], *strengths]))
            for player, own in enumerate(strengths):
                holdings[player][at] = held[player][own.argsort(kind="stable")]
            if len(levels) > 1:
                ranks = self._records.add([levels.searchsorted(own).tolist() for own in strengths])
                boards[index] = {"suits": standard.suits, "position": at, "strengths": ranks}
        return _Runouts(boards, holdings)


def _angles(probabilities: FloatArray) -> Array:
    """Each action's share of what the earlier ones leave, as the square of a sine, which keeps rare actions."""
    left = probabilities[:, ::-1].cumsum(axis=1)[:, :0:-1]
    return np.rint(np.arcsin(np.sqrt(probabilities[:, :-1] / np.maximum(left, 1e-300))) * (255 / (np.pi / 2)))
