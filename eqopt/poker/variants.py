"""Making poker games."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from eqopt.basics.errors import InputError, quoted
from eqopt.basics.files import errors_in
from eqopt.basics.limits import check_memory
from eqopt.poker.betting import NO_RAKE, BettingTree, Rake
from eqopt.poker.cards import Deck, Ranking, holdem_ranking
from eqopt.poker.dealing import Deal
from eqopt.poker.game import PokerGame
from eqopt.poker.locks import lock
from eqopt.poker.ranges import Range, read_range
from eqopt.poker.structures import Limit, NoLimit, Structure, positive_amounts

RangeLike = str | Mapping[str, Any]

_STREETS = {3: "flop", 4: "turn", 5: "river"}
_BYTES_A_HAND = 500


def build(
    deck: Deck,
    ranking: Ranking,
    betting: Limit | NoLimit,
    *,
    rounds: int = 1,
    pot: Any = 2,
    hand_size: int = 1,
    board: str = "",
    ranges: Sequence[RangeLike] = ("all", "all"),
    title: str = "Poker",
    rake: Any = 0,
    rake_cap: Any = None,
    locks: Any = None,
) -> PokerGame:
    """Make a two-player poker game from a deck, a hand ranking and a betting structure, without building its tree.

    Parameters
    ----------
    deck : Deck
    ranking : callable
        `ranking(hand, board)` takes two tuples of `Card`, and returns anything that sorts. The larger wins.
    betting : Limit or NoLimit
    rounds : int, default 1
        The number of betting rounds. One board card is dealt before each round after the first.
    pot : number, default 2
        The starting pot, of which each player has paid half.
    hand_size : {1, 2}, default 1
    board : str, default ""
        The cards that are on the board from the start.
    ranges : pair of str or dict, default ("all", "all")
        Each player's distribution over hands, as in "TT+, AKs, 99:0.5", or as a dict of weights.
    title : str, default "Poker"
    rake : number or percentage, default 0
        The house's share of the pot that is matched when the hand ends, by a fold too.
    rake_cap : number, optional
        The most that the house takes, in chips.
    locks : dict or str, optional
        Play that is fixed, as `lock` takes it.

    Returns
    -------
    Game

    Raises
    ------
    InputError
        If an argument is malformed.
    LimitError
        If the game would not fit in memory.

    Examples
    --------
    >>> build(Deck(3, 1), lambda hand, board: hand[0].rank, Limit([1], max_bets=1), title="Kuhn")
    <Game 'Kuhn': 2 players, 3 and 3 hands, 12 information sets>
    """
    if not isinstance(deck, Deck) or not callable(ranking):
        raise InputError("A poker game needs a poker.Deck, and a ranking that is a function of a hand and a board.")
    if hand_size not in (1, 2) or type(rounds) is not int or rounds < 1:
        raise InputError(
            f"Hands have 1 or 2 cards, and there is at least 1 round, not {quoted(hand_size)} and {quoted(rounds)}."
        )
    if isinstance(ranges, str | Mapping) or len(ranges) != 2:
        raise InputError("ranges needs two ranges: the first player's, and then the second's.")
    check_memory(_BYTES_A_HAND * len(deck) ** hand_size, "Listing the hands")
    with errors_in("The board"):
        cards = deck.read(board)
    weights = [read_range(own, deck, hand_size) for own in ranges]
    game = _from_weights(deck, ranking, betting, rounds, pot, cards, weights, title, Rake.read(rake, rake_cap))
    return lock(game, locks)


def _from_weights(
    deck: Deck,
    ranking: Ranking,
    betting: Structure,
    rounds: int,
    pot: Any,
    board: tuple[int, ...],
    ranges: Sequence[Range],
    title: str,
    rake: Rake,
) -> PokerGame:
    (amount,) = positive_amounts([pot], "The pot")
    return PokerGame(Deal(deck, ranking, board, ranges, rounds), BettingTree(betting, amount, rounds, rake), title)


def holdem(
    board: str,
    ranges: Sequence[RangeLike],
    pot: Any,
    betting: Limit | NoLimit,
    *,
    rake: Any = 0,
    rake_cap: Any = None,
    locks: Any = None,
) -> PokerGame:
    """Make a heads-up Texas hold'em endgame that starts on the flop, the turn or the river.

    Parameters
    ----------
    board : str
        Three, four or five cards, such as "Ks 9h 5d 3c 2s".
    ranges, pot, betting, rake, rake_cap, locks
        As for `build`. The player with the first range acts first.

    Returns
    -------
    Game

    Raises
    ------
    InputError, LimitError
        As for `build`.

    Examples
    --------
    >>> holdem("Ks 9h 5d 3c 2s", ["AA, 76s", "QQ"], 10, NoLimit(20)).title
    "Hold'em from the river, Ks 9h 5d 3c 2s"
    """
    rounds, title = holdem_street(board)
    rest = {"pot": pot, "board": board, "ranges": ranges, "rake": rake, "rake_cap": rake_cap, "locks": locks}
    return build(Deck(), holdem_ranking(), betting, rounds=rounds, hand_size=2, title=title, **rest)


def endgame(board: str, ranges: Sequence[Range], pot: Any, betting: Structure, rake: Rake = NO_RAKE) -> PokerGame:
    """`holdem` for a file, whose reader has checked each part where it could name the line."""
    rounds, title = holdem_street(board)
    return _from_weights(Deck(), holdem_ranking(), betting, rounds, pot, Deck().read(board), ranges, title, rake)


def holdem_street(board: str) -> tuple[int, str]:
    """The rounds that are left, and a title."""
    with errors_in("The board"):
        cards = Deck().read(board)
    if len(cards) not in _STREETS:
        raise InputError(f"The board needs 3, 4 or 5 cards, and {quoted(board)} has {len(cards)}.")
    return 6 - len(cards), f"Hold'em from the {_STREETS[len(cards)]}, {' '.join(Deck().names[card] for card in cards)}"
