"""Range against range on one board: how often each hand is at a spot, its EV and its equity."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array, FloatArray, to_float
from eqopt.game.profile import Profile
from eqopt.poker.betting import Spot
from eqopt.poker.game import PokerGame
from eqopt.poker.values import BoardPlay, on_boards

# Card removal subtracts the hands that are blocked. What is left must stand well clear of the round-off in that.
_LEAST_UNBLOCKED = 1e-9
_BOARDS_A_SWEEP = 64
_PAIRS_A_BLOCK = 2**18


class Ranges(NamedTuple):
    """Both players' ranges at one point. The arrays are by player and hand."""

    weights: Sequence[FloatArray]  # the starting weight, times the probability of the player's own actions
    faced: Sequence[FloatArray]  # the weight of the opponent's hands that share no card with the hand

    def matchups(self, player: int) -> FloatArray:
        """In proportion to the probability that the player is here with each hand."""
        return self.weights[player] * self.faced[player]


class Board:
    """A profile's play on one board. Arrays cover all of a player's hands, whether `possible` there or not."""

    def __init__(self, game: PokerGame, stage: int, index: int, play: BoardPlay) -> None:
        self._deal, self._play = game.deal, play
        self.stage, self.index, self.cards = stage, index, game.deal.boards[stage][index]
        self.possible = [own.possible[index] for own in game.deal.holdings[stage]]

    def probabilities(self, spot: Spot) -> FloatArray:
        return self._play.probabilities(spot)

    def ranges(self, spot: Spot, action: int | None = None) -> Ranges:
        """At a spot, or just after one of its actions."""
        weights = [own * self._play.reach(spot, player) for player, own in enumerate(self._deal.float_weights)]
        if action is not None:
            weights[spot.player] *= self.probabilities(spot)[:, action]
        faced = [self._deal.unblocked_sums(player, weights[1 - player]) for player in (0, 1)]
        return Ranges(weights, [own * (own > _LEAST_UNBLOCKED * one.sum()) for own, one in zip(faced, weights[::-1])])

    def reach(self, ranges: Ranges) -> float:
        """The probability of this board and the actions that left these ranges."""
        return float(ranges.matchups(0).sum()) * to_float(self._deal.chance(self.stage))

    def reach_by_card(self, ranges: Ranges) -> FloatArray:
        """The same, with each card of the deck coming next."""
        deal, left = self._deal, ranges.matchups(0).sum()
        for player, hands in enumerate(deal.hands):
            left = left - np.bincount(hands.ravel(), ranges.matchups(player).repeat(hands.shape[1]), len(deal.deck))
        return np.maximum(left, 0) * to_float(deal.chance(self.stage + 1))

    def frequencies(self, spot: Spot, ranges: Ranges) -> FloatArray:
        """How often each action is taken. Where nobody comes, that is an average over the hands."""
        tried = ranges.matchups(spot.player), ranges.weights[spot.player], self.possible[spot.player]
        weights = next((one for one in tried if one.any()), None)
        return np.average(self.probabilities(spot), axis=0, weights=weights)

    def action_evs(self, spot: Spot, ranges: Ranges) -> FloatArray:
        """By hand and action, with what the mover has put in so far counted as gone."""
        evs = _ratio(self._play.values(spot), ranges.faced[spot.player][:, None]) + to_float(spot.stakes[spot.player])
        if spot.facing_bet:
            evs[:, 0] = 0 * np.abs(evs[:, 0])  # a fold, without the round-off
        return evs

    def equities(self, player: int, ranges: Sequence[Ranges]) -> FloatArray:
        """For each of these ranges and each hand, the chance of winning a showdown. A tie counts half."""
        theirs = np.array([one.weights[1 - player] for one in ranges])
        margins = np.concatenate([theirs @ block.T for block in self._margins(player)], axis=1)
        return np.clip(0.5 + 0.5 * _ratio(margins, np.array([one.faced[player] for one in ranges])), 0, 1)

    def _margins(self, player: int) -> Iterator[FloatArray]:
        """For each pair of hands, the share of the runouts won less the share lost, some rows at a time."""
        deal = self._deal
        (own_low, own_high), (other_low, other_high) = self._strengths(player), self._strengths(1 - player)
        own, other = deal.hands[player], deal.hands[1 - player]
        runouts, step = (
            to_float(deal.chance(self.stage) / deal.chance(deal.stages - 1)),
            _PAIRS_A_BLOCK // len(other) + 1,
        )
        for rows in (slice(start, start + step) for start in range(0, len(own), step)):
            margins = np.zeros((len(own[rows]), len(other)), dtype=np.min_scalar_type(-len(own_low) - 1))
            for runout in range(len(own_low)):
                won = own_low[runout, rows, None] > other_high[runout]
                margins += won.view(np.int8) - (own_high[runout, rows, None] < other_low[runout]).view(np.int8)
            for cards in own[rows].T:
                for others in other.T:
                    margins *= cards[:, None] != others
            yield margins / runouts

    def _strengths(self, player: int) -> tuple[Array, Array]:
        """By runout and hand, twice: a blocked hand is the lowest in one and the highest in the other."""
        deal = self._deal
        fan = len(deal.boards[-1]) // len(deal.boards[self.stage])
        holdings = deal.holdings[-1][player].on(slice(self.index * fan, (self.index + 1) * fan))
        strengths = deal.strengths[player][holdings]
        kind = np.int16 if strengths.max() < 2**15 - 1 else np.int32
        low, high = (np.where(holdings < 0, blocked, strengths.astype(kind)) for blocked in (-1, np.iinfo(kind).max))
        return low, high


def locked_hands(game: PokerGame, spot: Spot, board: int) -> Array:
    """For each of the mover's hands, whether the game fixes its strategy."""
    found = np.zeros(len(game.deal.hands[spot.player]), dtype=bool)
    for lock in game.locks:
        if lock.spot is spot and lock.board == board:
            found[lock.hands] = True
    return found


def _ratio(sums: FloatArray, faced: FloatArray) -> FloatArray:
    return np.divide(sums, faced, out=np.full(sums.shape, np.nan), where=faced > 1e-200)


def read_boards(game: PokerGame, profile: Profile, stage: int, boards: Sequence[int]) -> Iterator[Board]:
    """A few at a time, so that a large answer is never unpacked whole."""
    for start in range(0, len(boards), _BOARDS_A_SWEEP):
        keys = [(stage, board) for board in boards[start : start + _BOARDS_A_SWEEP]]
        plays = on_boards(game, profile, keys)
        yield from (Board(game, *key, plays.pop(key)) for key in keys)
