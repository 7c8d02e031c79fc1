"""A poker strategy by betting line and hand."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import Array, to_float
from eqopt.basics.errors import InputError, quoted, suggestion
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.poker.betting import Spot
from eqopt.poker.cards import RANKS, Deck
from eqopt.poker.game import PokerGame, PokerTree
from eqopt.poker.matchups import locked_hands, read_boards
from eqopt.poker.packed import PackedStrategy
from eqopt.poker.ranges import read_range

_UNKNOWN: Any = None


@dataclass(frozen=True, eq=False)
class Decision:
    """The strategy of the player to act after one betting line, and its worth, hand by hand. `decision` returns one.

    An EV is in chips, counted from this point on: what the hand expects to take from the pot, less what it goes on to
    put in, if both players follow their strategies. So folding is worth 0. EV and equity are NaN for a hand against
    which the opponent never plays this line.

    Attributes
    ----------
    player : int
    line : str
    actions, hands : tuple of str
    weights : ndarray
        Each hand's weight in the starting range, times the probability of the player's own actions so far.
    probabilities, action_evs : ndarray
        One row for each hand, and one column for each action.
    evs : ndarray
        Each hand's EV, with the actions mixed as the strategy mixes them.
    equities : ndarray
        Each hand's chance of winning a showdown against the opponent's range here. A tie counts half.
    matchups : ndarray
        Each hand's weight, times that of the opponent's hands that it does not block. This is in proportion to how
        often the hand is here, so EVs and equities are averaged by it.
    locked : ndarray of bool
        For each hand, whether the game fixes its strategy here.
    pot : float
        With the bets of this round.

    Examples
    --------
    >>> from eqopt import Profile, load
    >>> decision(Profile.uniform(load("suited_leduc"))).by_kind().hands
    ('K', 'Q', 'J')
    """

    player: int
    line: str
    actions: tuple[str, ...]
    hands: tuple[str, ...]
    weights: Array
    probabilities: Array  # by hand and action
    action_evs: Array = _UNKNOWN
    evs: Array = _UNKNOWN
    equities: Array = _UNKNOWN
    matchups: Array = _UNKNOWN
    locked: Array = _UNKNOWN
    pot: float = np.nan

    def __post_init__(self) -> None:
        unknown = np.full(len(self.hands), np.nan)
        defaults = {"action_evs": np.full(np.shape(self.probabilities), np.nan), "evs": unknown, "equities": unknown}
        for name, default in {**defaults, "matchups": self.weights, "locked": unknown > 0}.items():
            if getattr(self, name) is _UNKNOWN:
                object.__setattr__(self, name, default)

    @property
    def overall(self) -> Array:
        """Each action's probability, averaged over the hands by their weights."""
        return np.average(self.probabilities, axis=0, weights=self.weights if self.weights.any() else None)

    @property
    def ev(self) -> float:
        """The EV of all the hands together."""
        return float(as_one(self).evs[0])

    @property
    def equity(self) -> float:
        """The equity of all the hands together."""
        return float(as_one(self).equities[0])

    def rows(self) -> list[dict[str, object]]:
        """One dict for each hand, ready for pandas.DataFrame.

        The keys are "hand", "weight", each action for its probability, "equity", "ev", "ev " and each action,
        "matchups" and "locked". None stands for NaN.
        """
        columns = {
            "weight": self.weights,
            **dict(zip(self.actions, self.probabilities.T)),
            "equity": self.equities,
            "ev": self.evs,
            **{f"ev {action}": evs for action, evs in zip(self.actions, self.action_evs.T)},
            "matchups": self.matchups,
            "locked": self.locked,
        }
        listed = zip(self.hands, zip(*(column.tolist() for column in columns.values())))
        return [
            {"hand": hand, **{name: one if one == one else None for name, one in zip(columns, row)}}
            for hand, row in listed
        ]

    def by_kind(self) -> Decision:
        """The same decision with hold'em hands pooled into classes such as AKs, AKo and TT, or single cards by rank.

        A class is `locked` if any of its hands is.
        """
        return _pooled(self, list(map(_kind, self.hands)))


def as_one(found: Decision) -> Decision:
    return _pooled(found, ["all"] * len(found.hands))


def _pooled(found: Decision, kinds: list[str]) -> Decision:
    places = {name: place for place, name in enumerate(dict.fromkeys(kinds))}
    members = np.array([places[kind] for kind in kinds])

    def mean(numbers: Array, weights: Array) -> Array:
        if numbers.ndim > 1:
            return np.transpose([mean(column, weights) for column in numbers.T])
        shares = (weights + 1e-300) * ~np.isnan(numbers)  # hands that are never here count alike, if there is no other
        with np.errstate(invalid="ignore"):
            return np.bincount(members, shares * np.nan_to_num(numbers)) / np.bincount(members, shares)

    return replace(
        found,
        hands=tuple(places),
        weights=np.bincount(members, found.weights),
        probabilities=mean(found.probabilities, found.weights),
        action_evs=mean(found.action_evs, found.matchups),
        evs=mean(found.evs, found.matchups),
        equities=mean(found.equities, found.matchups),
        matchups=np.bincount(members, found.matchups),
        locked=np.bincount(members, found.locked) > 0,
    )


def _kind(hand: str) -> str:
    if len(hand) == 4 and hand[0] in RANKS and hand[2] in RANKS and hand[1].isalpha():
        return hand[0] + hand[2] + ("" if hand[0] == hand[2] else "s" if hand[1] == hand[3] else "o")
    return hand.rstrip("shdcuvwx") or hand


def decision(profile: Profile, line: str = "", hands: str = "all") -> Decision:
    """Read each hand's strategy, EV, equity and weight after a betting line, in any round.

    Parameters
    ----------
    profile : Profile or Solution
        Strategies for a structured poker game.
    line : str, default ""
        The actions so far, with a slash and the new card before each later round: "check check / Qh bet 250".
    hands : str, default "all"
        The hands to include, as a range such as "TT+, AKs".

    Returns
    -------
    Decision

    Raises
    ------
    InputError
        If the game is not structured poker, nobody acts after the line, or the player can hold none of the hands.

    Examples
    --------
    >>> from eqopt import Profile, load
    >>> reply = decision(Profile.uniform(load("suited_leduc")), "check")
    >>> reply.player, reply.overall.tolist()
    (1, [0.5, 0.5])
    >>> reply.by_kind().equities.round(2).tolist()
    [0.7, 0.5, 0.3]
    """
    profile = getattr(profile, "profile", profile)
    if not isinstance(profile, Profile):
        raise InputError(f"Give a solution or a profile, not {quoted(profile)}. eqopt.evaluate(game, file) reads one.")
    game = structure_of(profile.game)
    deal, (spot, index) = game.deal, locate(game, line)
    wanted = read_range(hands, deal.deck, deal.hands[0].shape[1])
    (board,) = read_boards(game, profile, spot.stage, [index])
    chosen = board.possible[spot.player] & [bool(wanted.get(tuple(one))) for one in deal.hands[spot.player].tolist()]
    if not chosen.any():
        raise InputError(f"{game.players[spot.player]} holds none of {quoted(hands)} there.")
    (order, names), ranges = _from_the_top(game, spot.player, chosen), board.ranges(spot)
    played, action_evs = board.probabilities(spot)[order], board.action_evs(spot, ranges)[order]
    return Decision(
        spot.player,
        line_text(deal.deck, spot, board.cards),
        spot.actions,
        names,
        ranges.weights[spot.player][order],
        played,
        action_evs=action_evs,
        evs=(played * action_evs).sum(axis=1),
        equities=board.equities(spot.player, [ranges])[0, order],
        matchups=ranges.matchups(spot.player)[order],
        locked=locked_hands(game, spot, index)[order],
        pot=to_float(spot.stakes[0] + spot.stakes[1]),
    )


def opening_plays(game: PokerGame, profile: Profile) -> Iterator[Decision]:
    """Each player's first decision, without the EVs and equities, which take a sweep of the whole game."""
    for spot in (own[0] for own in game.betting.spots):
        player, holdings = spot.player, game.deal.holdings[0][spot.player].on(0)
        order, names = _from_the_top(game, player, holdings >= 0)
        played, weights = PackedStrategy.of(game, profile[player]).at(spot, holdings[order]), game.deal.float_weights
        line, locked = spot.lines[0].strip(), locked_hands(game, spot, 0)[order]
        yield Decision(player, line, spot.actions, names, weights[player][order], played, locked=locked)


def _from_the_top(game: PokerGame, player: int, chosen: Array) -> tuple[list[int], tuple[str, ...]]:
    """The chosen hands with the highest first, and their names."""
    hands, deck = game.deal.hands[player], game.deal.deck
    ranks = np.sort(hands // deck.suits)[:, ::-1].tolist()
    order = sorted(np.flatnonzero(chosen).tolist(), key=ranks.__getitem__, reverse=True)
    return order, tuple(map(deck.text, hands[order].tolist()))


def structure_of(game: Game) -> PokerGame:
    game = game.structure if isinstance(game, PokerTree) else game
    if not isinstance(game, PokerGame):
        raise InputError("Reading by hand and betting line needs a strategy for a structured poker game.")
    return game


def line_text(deck: Deck, spot: Spot, board: Array) -> str:
    return " / ".join(map(str.__add__, ["", *(deck.names[card] for card in board)], spot.lines)).strip()


def locate(game: PokerGame, line: str) -> tuple[Spot, int]:
    if not isinstance(line, str):
        raise InputError(f'The line is text, such as "check bet 50", not {quoted(line)}.')
    first, *later = (" ".join(part.replace(",", " ").split()) for part in line.split("/"))
    lines = (first.lower(), *(part.partition(" ")[2].lower() for part in later))
    spots = {tuple(map(str.strip, spot.lines)): spot for own in game.betting.spots for spot in own}
    if (*lines, "") in spots:
        example = line_text(game.deal.deck, spots[(*lines, "")], game.deal.boards[len(lines)][-1]).rpartition("/")[2]
        raise InputError(f'A card comes after {quoted(line)}. Add a slash and the card, such as "/{example}".')
    if lines not in spots:
        known = [" / CARD ".join(own).strip() for own in spots if any(own)]
        raise InputError(f"Nobody acts after {quoted(line)}. {suggestion(' / CARD '.join(lines), known)}")
    cards = [game.deal.deck.read(part.partition(" ")[0]) for part in later]
    boards = np.flatnonzero(
        (game.deal.boards[len(later)] == [own[0] if len(own) == 1 else -1 for own in cards]).all(axis=1)
    )
    if not len(boards):
        raise InputError(f"In {quoted(line)}, each slash needs one card after it that is not on the board yet.")
    if not game.deal.holdings[len(later)][0].possible[boards[0]].any():
        raise InputError(f"The cards in {quoted(line)} never come, since the players always hold one of them.")
    return spots[lines], int(boards[0])
