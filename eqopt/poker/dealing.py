"""Everything that the cards can do, round by round. One board card comes before each round after the first.

A holding is a hand together with the board so far: all that a player knows of the cards.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from functools import cached_property, reduce
from itertools import chain, compress
from typing import Any

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import Array, FloatArray, IndexArray, exact_array, to_floats
from eqopt.arithmetic.sparse import sum_by
from eqopt.basics.errors import InputError
from eqopt.basics.limits import check_memory
from eqopt.poker.cards import Deck, Ranking
from eqopt.poker.holdem_hands import holdem_strength, holdem_strengths
from eqopt.poker.ranges import Range

_BYTES_A_HOLDING = 60  # at the most, while the hands are ranked and the suits merged


class Holdings:
    """One player's, in one round, numbered by board and then by hand.

    Only `possible` is kept for a large game. The arrays over holdings are made when something asks for them.
    """

    def __init__(self, possible: Array, before: Holdings | None) -> None:
        self.possible, self._before = possible, before  # by board and hand; the round before
        self.starts = np.concatenate([[0], possible.sum(axis=1).cumsum()])  # of each board's

    def __len__(self) -> int:
        return int(self.starts[-1])

    def on(self, boards: Any) -> IndexArray:
        """For a board or an array of them, each hand's holding, or -1."""
        possible = self.possible[boards]
        return np.where(possible, self.starts[:-1][boards][..., None] + possible.cumsum(axis=-1) - 1, -1)

    def locate(self, holding: int) -> tuple[int, int]:
        """The board and the hand."""
        board = int(self.starts.searchsorted(holding, side="right")) - 1
        return board, int(np.flatnonzero(self.possible[board])[holding - self.starts[board]])

    @cached_property
    def index(self) -> IndexArray:
        return self.on(slice(None))

    @cached_property
    def board(self) -> IndexArray:
        return np.repeat(np.arange(len(self.possible)), np.diff(self.starts))

    @cached_property
    def hand(self) -> IndexArray:
        return np.flatnonzero(self.possible) % self.possible.shape[1]

    @cached_property
    def parent(self) -> IndexArray:
        """In the round before."""
        if self._before is None:
            return np.zeros(len(self), dtype=np.int64)
        return self._before.index[self.board // (len(self.possible) // len(self._before.possible)), self.hand]


class Deal:
    def __init__(
        self, deck: Deck, ranking: Ranking, board: tuple[int, ...], ranges: Sequence[Range], stages: int
    ) -> None:
        self.deck, self.board, self.stages, self._ranking = deck, board, stages, ranking
        live = [sorted(hand for hand, weight in own.items() if weight and not set(hand) & set(board)) for own in ranges]
        for name, own in zip(("first", "second"), live):
            if not own:
                raise InputError(f"The {name} player's range has no hand that the board leaves possible.")
        self.hands = [np.array(own) for own in live]
        self.weights = [exact_array(own[hand] for hand in hands) for own, hands in zip(ranges, live)]
        self.weights = [own / own.max() for own in self.weights]
        positions = [{hand: index for index, hand in enumerate(own)} for own in live]
        self.twins = [np.array([positions[1 - player].get(hand, -1) for hand in live[player]]) for player in (0, 1)]
        self._unseen = len(deck) - len(board) - 2 * self.hands[0].shape[1]
        if self._unseen < stages - 1:
            raise InputError(
                f"The deck has {len(deck)} cards, and the game needs {len(deck) - self._unseen + stages - 1}."
            )
        check_memory(
            _BYTES_A_HOLDING * math.perm(len(deck) - len(board), stages - 1) * sum(map(len, live)), "Dealing the cards"
        )
        self.total = self.weights[0] @ self.unblocked_sums(0, self.weights[1])
        if not self.total:
            raise InputError("Every hand of one range shares a card with every hand of the other.")

        self.boards = [np.zeros((1, 0), dtype=np.int64)]  # the cards dealt since the start
        self.holdings = [self._holdings((None, None))]
        for _ in range(1, stages):
            used = np.c_[self.boards[-1], np.tile(np.array(board, dtype=np.int64), (len(self.boards[-1]), 1))]
            before, card = np.nonzero((used[:, :, None] != np.arange(len(deck))).all(axis=1))
            self.boards.append(np.c_[self.boards[-1][before], card])
            self.holdings.append(self._holdings(self.holdings[-1]))

    def unblocked_sums(self, player: int, values: Array) -> Array:
        """For each of a player's hands, the sum of the values of the opponent's hands that share no card with it."""
        own, other, twins = self.hands[player], self.hands[1 - player], self.twins[player]
        by_card = sum_by(other.ravel(), np.repeat(values, other.shape[1]), len(self.deck))
        met = values.sum() - by_card[own].sum(axis=1)
        if own.shape[1] > 1:
            met[twins >= 0] += values[twins[twins >= 0]]
        return met

    def _holdings(self, before: Sequence[Holdings | None]) -> list[Holdings]:
        free = np.ones((len(self.boards[-1]), len(self.deck)), dtype=bool)
        np.put_along_axis(free, self.boards[-1], False, axis=1)
        clear = [reduce(np.logical_and, (free[:, cards] for cards in hands.T)) for hands in self.hands]
        holdings = []
        for player in (0, 1):
            possible, other = np.array(clear[player], order="C"), self.hands[1 - player]
            most_blocked = other.shape[1] * np.bincount(other.ravel()).max()
            for board in np.flatnonzero(clear[1 - player].sum(axis=1) <= most_blocked):
                possible[board] &= self.unblocked_sums(player, clear[1 - player][board].astype(float)) > 0
            holdings.append(Holdings(possible, before[player]))
        return holdings

    def chance(self, stage: int) -> fmpq:
        """The probability of one board and one pair of hands, if both have the weight 1."""
        return 1 / (self.total * math.perm(self._unseen, stage))

    @cached_property
    def unblocked_share(self) -> fmpq:
        """By weight, of the pairs of hands. A hand that is never dealt does not count."""
        first, second = (own[held.hand].sum() for own, held in zip(self.weights, self.holdings[0]))
        return self.total / (first * second)

    @cached_property
    def float_weights(self) -> list[FloatArray]:
        return list(map(to_floats, self.weights))

    @cached_property
    def strengths(self) -> list[IndexArray]:
        """For each player's holdings in the last round, whole numbers that sort as the ranking does."""
        boards = np.c_[np.tile(np.array(self.board, dtype=np.int64), (len(self.boards[-1]), 1)), self.boards[-1]]
        possible = [own.possible for own in self.holdings[-1]]
        if self._ranking is holdem_strength:
            return holdem_strengths(self.hands, boards, possible)
        cards = self.deck.cards
        hands = [[tuple(cards[card] for card in hand) for hand in own.tolist()] for own in self.hands]
        found: list[list[object]] = [[], []]
        for at, row in enumerate(boards.tolist()):
            board, held = (
                tuple(cards[card] for card in row),
                [list(compress(hands[p], possible[p][at])) for p in (0, 1)],
            )
            known = {hand: self._ranking(hand, board) for hand in dict.fromkeys(chain(*held))}
            for values, own in zip(found, held):
                values += map(known.__getitem__, own)
        try:
            places = {value: place for place, value in enumerate(sorted(set(chain(*found))))}  # type: ignore[type-var]
        except TypeError as error:
            raise InputError(f"The ranking must return numbers or tuples that sort: {error}.") from None
        return [np.array([places[value] for value in own], dtype=np.int32) for own in found]

    def without_ranking(self) -> Deal:
        """For another process, to which a user's function could not be sent. The hands' strengths go in its place."""
        bare = copy.copy(self)
        bare.strengths = self.strengths
        del bare._ranking
        return bare

    def spans(self, stage: int, boards: range) -> list[list[slice]]:
        """By round from this one, and by player, the holdings that lie on or come from some of this round's boards."""
        fans = [len(own) // len(self.boards[stage]) for own in self.boards[stage:]]
        return [
            [slice(own.starts[boards.start * fan], own.starts[boards.stop * fan]) for own in holdings]
            for fan, holdings in zip(fans, self.holdings[stage:])
        ]

    def from_round(self, stage: int, boards: range) -> Deal:
        """What is left of the deal once one of these boards has come. Chances stay those of the whole deal."""
        rest, spans = copy.copy(self), self.spans(stage, boards)
        rest.stages, rest.total, rest._unseen = self.stages - stage, 1 / self.chance(stage), self._unseen - stage
        rest.boards, rest.holdings = [], []
        for all_boards, holdings in zip(self.boards[stage:], self.holdings[stage:]):
            fan = len(all_boards) // len(self.boards[stage])
            rows = slice(boards.start * fan, boards.stop * fan)
            before: Sequence[Holdings | None] = rest.holdings[-1] if rest.holdings else (None, None)
            rest.boards.append(all_boards[rows])
            rest.holdings.append([Holdings(own.possible[rows], above) for own, above in zip(holdings, before)])
        rest.strengths = [own[span] for own, span in zip(self.strengths, spans[-1])]
        return rest

    def ancestors(self, player: int, stage: int, earlier: int) -> IndexArray:
        """For each holding of a round, the one that it came from in an earlier round."""
        found: IndexArray = np.arange(len(self.holdings[stage][player]))
        for step in range(stage, earlier, -1):
            found = self.holdings[step][player].parent[found]
        return found

    def opposite(self, player: int, stage: int) -> IndexArray:
        """For each holding, the opponent's with the same cards, or -1."""
        own, twins = self.holdings[stage][player], self.twins[player]
        return np.where(twins[own.hand] >= 0, self.holdings[stage][1 - player].index[own.board, twins[own.hand]], -1)
