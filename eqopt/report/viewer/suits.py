"""Suits renamed to a standard order, so that boards that differ only by suits give equal records if played alike."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.poker.dealing import Deal


class Standard(NamedTuple):
    suits: tuple[int, ...]  # each one's new name
    cards: tuple[int, ...]  # those dealt, renamed
    orders: list[Array]  # by player, the hands in the order of their new names


class Suits:
    """It uses only renamings that keep the starting board and the ranges."""

    def __init__(self, deal: Deal) -> None:
        self._deal, count = deal, deal.deck.suits
        self._places = [{tuple(hand): at for at, hand in enumerate(own.tolist())} for own in deal.hands]
        self._alike = [[other for other in range(count) if self._swap_keeps(one, other)] for one in range(count)]
        self._orders = cache(lambda suits: list(map(np.argsort, self._hands(suits))))
        self.standard = cache(self._standard)

    def _swap_keeps(self, one: int, other: int) -> bool:
        deal = self._deal
        swap = [{one: other, other: one}.get(suit, suit) for suit in range(deal.deck.suits)]
        if set(_renamed(np.array(deal.board, dtype=int), swap).tolist()) != set(deal.board):
            return False
        moved = self._hands(swap)
        return all(
            own.min() >= 0 and (weights[own] == weights).all() for own, weights in zip(moved, deal.float_weights)
        )

    def _hands(self, suits: Sequence[int]) -> list[Array]:
        """By player, the position of each hand once it is renamed, or -1."""
        renamed = (np.sort(_renamed(own, suits)).tolist() for own in self._deal.hands)
        return [np.array([places.get(tuple(hand), -1) for hand in own]) for own, places in zip(renamed, self._places)]

    def _standard(self, stage: int, board: int) -> Standard:
        """Suits take the first free name as they appear."""
        cards, names = self._deal.boards[stage][board], dict[int, int]()
        for suit in dict.fromkeys([*(cards % len(self._alike)).tolist(), *range(len(self._alike))]):
            names[suit] = next(name for name in self._alike[suit] if name not in names.values())
        suits = tuple(names[suit] for suit in sorted(names))
        return Standard(suits, tuple(_renamed(cards, suits).tolist()), self._orders(suits))


def _renamed(cards: Array, suits: Sequence[int]) -> Array:
    return cards - cards % len(suits) + np.array(suits)[cards % len(suits)]
