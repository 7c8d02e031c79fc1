"""The grid in which the viewer shows a range."""

from __future__ import annotations

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.poker.cards import SUITS
from eqopt.poker.game import PokerGame


def grid_of(game: PokerGame) -> tuple[list[str], int, list[Array]]:
    """The cells' names, the number of columns, and each hand's cell. Suited hands lie above the diagonal."""
    deck, hands = game.deal.deck, game.deal.hands
    ranks = [deck.names[rank * deck.suits].rstrip(SUITS) for rank in reversed(range(deck.ranks))]
    places = [np.sort(deck.ranks - 1 - own // deck.suits, axis=1) for own in hands]
    if hands[0].shape[1] != 2:
        return ranks, 13, [own[:, 0] for own in places]
    names = [
        one + other + "s" if row < column else other + one + "o" * (row > column)
        for row, one in enumerate(ranks)
        for column, other in enumerate(ranks)
    ]
    suited = [own[:, 0] % deck.suits == own[:, 1] % deck.suits for own in hands]
    cells = [np.where(same, own @ [deck.ranks, 1], own @ [1, deck.ranks]) for same, own in zip(suited, places)]
    return names, deck.ranks, cells
