"""A poker strategy by betting line and hand."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eqopt.arithmetic.rationals import Array, to_floats
from eqopt.basics.errors import InputError, quoted, suggestion
from eqopt.game.profile import Profile
from eqopt.poker.betting import Spot
from eqopt.poker.cards import RANKS, Deck
from eqopt.poker.game import PokerGame, PokerTree
from eqopt.poker.ranges import read_range


@dataclass(frozen=True, eq=False)
class Decision:
    """The strategy of the player to act after one betting line, hand by hand. `decision` returns one.

    Attributes
    ----------
    player : int
    line : str
    actions, hands : tuple of str
    weights : ndarray
        Each hand's weight in the starting range, times the probability of the player's own actions so far.
    probabilities : ndarray
        One row for each hand, and one column for each action.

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

    @property
    def overall(self) -> Array:
        """Each action's probability, averaged over the hands by their weights."""
        return np.average(self.probabilities, axis=0, weights=self.weights if self.weights.any() else None)

    def rows(self) -> list[dict[str, object]]:
        """One dict for each hand, with its weight and action probabilities, ready for pandas.DataFrame."""
        listed = zip(self.hands, self.weights.tolist(), self.probabilities.tolist())
        return [{"hand": hand, "weight": weight, **dict(zip(self.actions, own))} for hand, weight, own in listed]

    def by_kind(self) -> Decision:
        """The same decision with hold'em hands pooled into classes such as AKs, AKo and TT, or single cards by rank."""
        kinds = list(map(_kind, self.hands))
        names = list(dict.fromkeys(kinds))
        members = np.array(kinds) == np.array(names)[:, None]
        shares = members * (self.weights + 1e-300)
        return Decision(
            self.player,
            self.line,
            self.actions,
            tuple(names),
            members @ self.weights,
            shares @ self.probabilities / shares.sum(axis=1)[:, None],
        )


def _kind(hand: str) -> str:
    if len(hand) == 4 and hand[0] in RANKS and hand[2] in RANKS and hand[1].isalpha():
        return hand[0] + hand[2] + ("" if hand[0] == hand[2] else "s" if hand[1] == hand[3] else "o")
    return hand.rstrip("shdcuvwx") or hand


def decision(profile: Profile, line: str = "", hands: str = "all") -> Decision:
    """Read what each hand does after a betting line.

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
    """
    game = getattr(profile, "profile", profile).game
    game = game.structure if isinstance(game, PokerTree) else game
    if not isinstance(game, PokerGame):
        raise InputError("Reading by hand and betting line needs a strategy for a structured poker game.")
    deal, (spot, board) = game.deal, locate(game, line)
    player, wanted = spot.player, read_range(hands, deal.deck, deal.hands[0].shape[1])
    behaviour, treeplex = getattr(profile, "profile", profile).behaviours[player], game.treeplex(player)
    row = deal.holdings[spot.stage][player].index[board]
    chosen = [
        index
        for index, hand in enumerate(map(tuple, deal.hands[player].tolist()))
        if row[index] >= 0 and wanted.get(hand)
    ]
    if not chosen:
        raise InputError(f"{game.players[player]} holds none of {quoted(hands)} there.")
    chosen.sort(key=lambda index: sorted(deal.hands[player][index] // deal.deck.suits, reverse=True), reverse=True)

    def choices(at: Spot) -> Array:
        holdings = deal.ancestors(player, spot.stage, at.stage)[row[chosen]]
        return to_floats(treeplex.block(behaviour, at.index)[game.view.classes[at.stage][player][holdings]])

    weights, above = deal.float_weights[player][chosen], spot
    while sequence := above.sequences[player]:
        above = game.betting.spots[player][treeplex.lines.infoset_of[sequence]]
        weights = weights * choices(above)[:, sequence - above.first]
    names = tuple(deal.deck.text(deal.hands[player][index].tolist()) for index in chosen)
    return Decision(
        player, line_text(deal.deck, spot, deal.boards[spot.stage][board]), spot.actions, names, weights, choices(spot)
    )


def line_text(deck: Deck, spot: Spot, board: Array) -> str:
    return " / ".join(map(str.__add__, ["", *(deck.names[card] for card in board)], spot.lines)).strip()


def first_round_lines(game: PokerGame) -> Iterator[str]:
    """The shortest first."""
    spots = sorted(
        (spot for own in game.betting.spots for spot in own if not spot.stage), key=lambda spot: sum(spot.sequences)
    )
    return (spot.lines[0].strip() for spot in spots)


def locate(game: PokerGame, line: str) -> tuple[Spot, int]:
    first, *later = (" ".join(part.replace(",", " ").split()) for part in line.split("/"))
    lines = (first.lower(), *(part.partition(" ")[2].lower() for part in later))
    spots = {tuple(map(str.strip, spot.lines)): spot for own in game.betting.spots for spot in own}
    if lines not in spots:
        known = [" / CARD ".join(own).strip() for own in spots if any(own)]
        raise InputError(f"Nobody acts after {quoted(line)}. {suggestion(' / CARD '.join(lines), known)}")
    cards = [game.deal.deck.read(part.partition(" ")[0]) for part in later]
    boards = np.flatnonzero(
        (game.deal.boards[len(later)] == [own[0] if len(own) == 1 else -1 for own in cards]).all(axis=1)
    )
    if not len(boards):
        raise InputError(f"In {quoted(line)}, each slash needs one card after it that is not on the board yet.")
    return spots[lines], int(boards[0])
