"""Suit isomorphism: holdings that differ only by renaming the suits are played alike, at no loss."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array, IndexArray, ranks_of
from eqopt.poker.betting import Lock
from eqopt.poker.dealing import Deal
from eqopt.poker.views import View


class _Swap(NamedTuple):
    """Where two suits' change of places takes each board, by round, and each hand, by player."""

    boards: list[IndexArray]
    hands: list[IndexArray]

    def of(self, stage: int, player: int) -> Any:
        """As an index into a table by board and hand."""
        return np.ix_(self.boards[stage], self.hands[player])


def suit_view(deal: Deal, locks: Sequence[Lock] = ()) -> View:
    """Only swaps of two suits that keep the board, the ranges, the locks and every hand's strength are used."""
    swaps = [swap for swap in _swaps(deal) if _keeps_locks(swap, locks) and _keeps_strengths(swap, deal)]
    classes: list[list[IndexArray]] = [[] for _ in deal.boards]
    starts: list[list[IndexArray]] = [[] for _ in deal.boards]
    for stage, player in itertools.product(range(deal.stages), (0, 1)):
        possible = deal.holdings[stage][player].possible
        cells = np.arange(possible.size, dtype=np.int32).reshape(possible.shape)
        least = _least_in_orbit(cells, [swap.of(stage, player) for swap in swaps])
        first = possible & (least == cells)
        classes[stage].append(first.cumsum(dtype=np.int32)[least[possible]] - 1)
        starts[stage].append(np.r_[0, first.sum(axis=1).cumsum()])
    weights = [
        np.bincount(_least_in_orbit(np.arange(count), [swap.boards[stage] for swap in swaps]), minlength=count)
        for stage, count in enumerate(map(len, deal.boards))
    ]
    return View(classes, weights, starts)


def _least_in_orbit(numbers: Array, maps: list[Any]) -> Array:
    while True:
        before = numbers
        for one in maps:
            numbers = np.minimum(numbers, numbers[one])
        if np.array_equal(numbers, before):
            return numbers


def _images(rows: IndexArray, moved: IndexArray) -> IndexArray:
    """Each moved row's position among the rows, or -1."""
    positions = {row: index for index, row in enumerate(map(tuple, rows.tolist()))}
    return np.array([positions.get(row, -1) for row in map(tuple, moved.tolist())])


def _swaps(deal: Deal) -> Iterator[_Swap]:
    """Those that keep the board and the ranges."""
    suits, cards = deal.deck.suits, np.arange(len(deal.deck))
    for one, other in itertools.combinations(range(suits), 2):
        swapped = cards + (other - one) * ((cards % suits == one).astype(int) - (cards % suits == other))
        if set(swapped[list(deal.board)].tolist()) != set(deal.board):
            continue
        hands = [_images(own, np.sort(swapped[own], axis=1)) for own in deal.hands]
        if all(
            moved.min() >= 0 and (own[moved] == own).all() for moved, own in zip(hands, map(ranks_of, deal.weights))
        ):
            yield _Swap([_images(own, swapped[own]) for own in deal.boards], hands)


def _keeps_strengths(swap: _Swap, deal: Deal) -> bool:
    for player, (holdings, strengths) in enumerate(zip(deal.holdings[-1], deal.strengths)):
        table = np.zeros(holdings.possible.shape, dtype=strengths.dtype)
        table[holdings.possible] = strengths
        if not np.array_equal(table[swap.of(-1, player)], table):
            return False
    return True


def _keeps_locks(swap: _Swap, locks: Sequence[Lock]) -> bool:
    held = {
        (lock.spot, lock.board, hand): row
        for lock in locks
        for hand, row in zip(lock.hands.tolist(), lock.probabilities.tolist())
    }
    return all(
        held.get((spot, swap.boards[spot.stage][board], swap.hands[spot.player][hand])) == row
        for (spot, board, hand), row in held.items()
    )
