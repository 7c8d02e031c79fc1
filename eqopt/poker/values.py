"""What is played on some boards, and what it is worth, hand by hand."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from eqopt.arithmetic.rationals import FloatArray, IndexArray
from eqopt.game.profile import Profile
from eqopt.poker.betting import Spot
from eqopt.poker.game import PokerGame
from eqopt.poker.packed import PackedStrategy
from eqopt.poker.sweeps.rounds import Round
from eqopt.poker.views import WholeView


@dataclass(frozen=True, eq=False)
class BoardPlay:
    """Arrays are over all of a player's hands, with zeros for those that the board leaves impossible."""

    _round: Round
    _strategies: Sequence[PackedStrategy]
    _holdings: Sequence[IndexArray]  # by player and hand, or -1
    _slots: Sequence[IndexArray]
    _reach: Sequence[FloatArray]  # by player, row and slot
    _values: Sequence[FloatArray]

    def probabilities(self, spot: Spot) -> FloatArray:
        """By the mover's hand and action."""
        holdings = self._holdings[spot.player]
        found = np.zeros((len(holdings), len(spot.actions)))
        found[holdings >= 0] = self._strategies[spot.player].at(spot, holdings[holdings >= 0])
        return found

    def reach(self, spot: Spot, player: int) -> FloatArray:
        """The chance that a player's own moves lead here, without the range's weight."""
        row = self._round.spots[spot][0][player]
        return self._reach[player][row, self._slots[player]] * (self._holdings[player] >= 0)

    def values(self, spot: Spot) -> FloatArray:
        """By the mover's hand and action: net chips if the profile is followed afterwards, summed over the opponent's
        unblocked hands with their weights and reach."""
        player, first = spot.player, self._round.spots[spot][1]
        rows = self._values[player][first : first + len(spot.actions)]
        return (rows[:, self._slots[player]] * (self._holdings[player] >= 0)).T


def on_boards(game: PokerGame, profile: Profile, boards: Iterable[tuple[int, int]]) -> dict[tuple[int, int], BoardPlay]:
    """Each board is a round and a position among that round's boards. One sweep serves them all."""
    from eqopt.poker.responses import Responses

    strategies = [PackedStrategy.of(game, own) for own in profile]
    if all(own.game.view.symmetric and own.game.view.merges for own in strategies):
        merged = game.by_suits
    else:
        merged = game if game.view.symmetric else game.seen_as(WholeView(game.deal))
    layout, found = merged.layout, {}
    wanted: list[dict[int, int]] = [{} for _ in layout.rounds]
    for stage, board in boards:
        holdings, slots = [own.on(board) for own in game.deal.holdings[stage]], []
        for player, own in enumerate(holdings):
            numbers, places = layout.locate(stage, player, merged.view.class_of(stage, player, own))
            slots.append(places * (own >= 0))
        # The board that stands for this one. Where no deal is possible, any will do.
        number = int(numbers[own.argmax()])
        found[stage, board] = holdings, slots, wanted[stage].setdefault(number, len(wanted[stage]))
    kept = Responses(layout, strategies, game.locks, following=True).on([np.array([*own], dtype=int) for own in wanted])
    return {
        key: BoardPlay(
            layout.rounds[key[0]],
            strategies,
            holdings,
            slots,
            *zip(*((one[0][at], one[1][at]) for one in kept[key[0]])),
        )
        for key, (holdings, slots, at) in found.items()
    }
