"""Poker games that are given by their structure, with every card told apart."""

from __future__ import annotations

from fractions import Fraction

from eqopt import poker
from eqopt.arithmetic.rationals import ZERO, is_number, to_rational
from eqopt.basics.errors import warn
from eqopt.catalog.parameters import require_at_least
from eqopt.game.games import Game
from eqopt.poker.cards import pair_or_high_card, three_card_ranking
from eqopt.poker.structures import always_all_in


def suited_leduc(ranks: int = 3, suits: int = 2, bets: tuple[Fraction | int, ...] = (2, 4), max_bets: int = 2) -> Game:
    """Leduc poker with visible suits and a round for each bet size. One suit and one bet of 1 make Kuhn poker."""
    betting = poker.Limit(bets, max_bets)
    return poker.build(
        poker.Deck(ranks, suits), pair_or_high_card, betting, rounds=len(bets), title="Leduc poker with suits"
    )


def no_limit_leduc(
    ranks: int = 3,
    suits: int = 2,
    stack: Fraction | int = 10,
    bets: tuple[str, ...] = ("1/2", "1"),
    raises: tuple[str, ...] = ("1",),
) -> Game:
    """Leduc poker with visible suits, where bets and raises are shares of the pot, or all-in."""
    betting = poker.NoLimit(stack, " ".join(bets), " ".join(raises))
    return poker.build(poker.Deck(ranks, suits), pair_or_high_card, betting, rounds=2, title="No-limit Leduc poker")


def rhode_island(
    ranks: int = 13,
    suits: int = 4,
    ante: Fraction | int = 5,
    bets: tuple[Fraction | int, ...] = (10, 20, 20),
    max_bets: int = 3,
) -> Game:
    """Rhode Island hold'em: one private card, two board cards and three rounds. As a tree it has billions of nodes."""
    require_at_least(ranks=(ranks, 1))
    deck, betting = poker.Deck(ranks, suits), poker.Limit(bets, max_bets)
    return poker.build(deck, three_card_ranking(ranks), betting, rounds=3, pot=2 * ante, title="Rhode Island hold'em")


def holdem(
    board: str = "KsTh7d4c2s",
    first: str = "[22+,A2s+,KTs+,AJo+]",
    second: str = "[77+,ATs+,KQs,AQo+]",
    pot: Fraction | int = 100,
    stack: tuple[Fraction | int, ...] = (1000,),
    bets: tuple[str, ...] = ("1/2", "1"),
    raises: tuple[str, ...] = ("1",),
    leads: tuple[str, ...] = ("bets",),
    max_bets: tuple[str, ...] = ("none",),
    all_in: str = "always",
    add_all_in: str = "none",
    force_all_in: str = "none",
    rake: str = "0",
    rake_cap: Fraction | int | None = None,
    locks: str = "[]",
) -> Game:
    """No-limit Texas hold'em from a board of 3, 4 or 5 cards, with each player's range."""
    plain = (to_rational(word) for item in (*bets, *raises, *leads) for word in item.split() if is_number(word))
    if (size := max(plain, default=ZERO)) >= 20:
        warn(f"The size {size} is read as {size} times the pot. For {size}% of the pot, write {size / 100}.")
    betting = poker.NoLimit(
        stack,
        " ".join(bets),
        " ".join(raises),
        all_in=always_all_in(all_in),
        leads=None if leads == ("bets",) else " ".join(leads),
        max_bets=" ".join(max_bets),
        add_all_in=None if add_all_in.lower() == "none" else add_all_in,
        force_all_in=None if force_all_in.lower() == "none" else force_all_in,
    )
    ranges = [own.strip("[]()") for own in (first, second)]
    return poker.holdem(board, ranges, pot, betting, rake=rake, rake_cap=rake_cap, locks=locks.strip("[]()"))
