"""Cards, decks and hand rankings."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from eqopt.basics.errors import InputError, quoted
from eqopt.poker.holdem_hands import holdem_strength

RANKS, SUITS = "23456789TJQKA", "shdcuvwx"

_SYMBOLS = str.maketrans("♠♥♦♣♤♡♢♧;", "shdcshdc,", "[]\ufe0e\ufe0f\ufeff\u200b")  # emoji carry an invisible selector


class Card(NamedTuple):
    """A playing card, as a hand ranking receives it.

    Attributes
    ----------
    rank, suit : int
        Both count from 0, and rank 0 is the deck's lowest.

    Examples
    --------
    >>> Deck(3, 2).cards[-1]
    Card(rank=2, suit=1)
    """

    rank: int
    suit: int


Ranking = Callable[[tuple[Card, ...], tuple[Card, ...]], Any]
"""From a hand and a full board to anything that sorts, with the better hand larger."""


def rank_names(ranks: int) -> tuple[str, ...]:
    if ranks > len(RANKS):
        return tuple(str(rank) for rank in range(1, ranks + 1))
    return tuple(RANKS if ranks == len(RANKS) else RANKS[:-1][-ranks:])


@dataclass(frozen=True)
class Deck:
    """A deck with one card of each rank and suit. Card i has the rank i // suits and the suit i % suits.

    Parameters
    ----------
    ranks, suits : int, default 13 and 4

    Examples
    --------
    >>> Deck(3, 1).names
    ('J', 'Q', 'K')
    """

    ranks: int = 13
    suits: int = 4

    def __post_init__(self) -> None:
        if not all(type(count) is int for count in (self.ranks, self.suits)) or not (
            1 <= self.ranks <= 10_000 and 1 <= self.suits <= len(SUITS)
        ):
            raise InputError(
                f"A deck has 1 to 10,000 ranks and 1 to {len(SUITS)} suits, not {self.ranks} and {self.suits}."
            )

    def __len__(self) -> int:
        return self.ranks * self.suits

    @cached_property
    def cards(self) -> tuple[Card, ...]:
        """Every `Card`, from the lowest rank up."""
        return tuple(Card(*divmod(index, self.suits)) for index in range(len(self)))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Each card's name, such as "As", in the order of `cards`."""
        ranks = rank_names(self.ranks)
        return tuple(ranks[rank] + (SUITS[suit] if self.suits > 1 else "") for rank, suit in self.cards)

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {name.lower(): index for index, name in enumerate(self.names)}

    def text(self, cards: Sequence[int]) -> str:
        """Write a hand as text, with its highest card first.

        Parameters
        ----------
        cards : sequence of int
            Positions in the deck.

        Returns
        -------
        str
        """
        return "".join(self.names[card] for card in sorted(cards, key=lambda card: (-(card // self.suits), card)))

    def read(self, text: str) -> tuple[int, ...]:
        """Parse cards.

        Parameters
        ----------
        text : str
            Cards such as "AsKd", in either case, with or without spaces or commas between them.

        Returns
        -------
        tuple of int
            Their positions in the deck.
        """
        plain = str(text).translate(_SYMBOLS).lower()
        plain = plain.replace("10", "t") if self.ranks <= len(RANKS) else plain
        rank = r"\w" if self.ranks <= len(RANKS) else r"\d+"
        pieces = re.findall(rank + (r"\w?" if self.suits > 1 else "") + r"|[^\s,]", plain)
        for piece in pieces:
            if piece not in self._indices:
                raise InputError(f"{quoted(piece)} in {quoted(text)} is not a card, as {self.names[-1]} is.")
            if pieces.count(piece) > 1:
                raise InputError(f"{quoted(text)} has {self.names[self._indices[piece]]} twice.")
        return tuple(self._indices[piece] for piece in pieces)


def pair_or_high_card(hand: tuple[Card, ...], board: tuple[Card, ...]) -> tuple[int, int]:
    """The ranking of Kuhn and Leduc poker."""
    return sum(card.rank == hand[0].rank for card in board), hand[0].rank


def three_card_ranking(ranks: int) -> Ranking:
    """Straight flush, three of a kind, straight, flush, pair and high card. A straight may start with the top rank."""

    def ranking(hand: tuple[Card, ...], board: tuple[Card, ...]) -> tuple[int, ...]:
        (low, one), (middle, two), (high, three) = sorted(hand + board)
        flush = one == two == three
        if low < middle < high and (high - low == 2 or (middle, high) == (1, ranks - 1)):
            return 5 if flush else 3, high if high - low == 2 else middle
        if low == high:
            return 4, high
        if middle in (low, high):
            return 1, middle, low + high - middle
        return 2 if flush else 0, high, middle, low

    return ranking


def holdem_ranking() -> Ranking:
    return holdem_strength
