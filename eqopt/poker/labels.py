"""Information sets' labels, made and read on demand: "Ks check bet call / Qh check"."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from eqopt.basics.errors import InputError, UnknownLabelError, quoted, suggestion
from eqopt.basics.labels import Infoset, LabelIndex, is_position
from eqopt.poker.betting import Spot
from eqopt.poker.dealing import Deal
from eqopt.poker.views import View


class PokerInfosets(Sequence[Infoset]):
    """A class of several holdings is named after its first."""

    def __init__(self, deal: Deal, view: View, spots: Sequence[Spot], player: int) -> None:
        self._deal, self._view, self._spots, self._player = deal, view, spots, player
        self.starts = np.cumsum([0, *(view.counts[spot.stage][player] for spot in self._spots)])
        self._by_lines = {tuple(map(str.strip, spot.lines)): spot for spot in self._spots}

    def __len__(self) -> int:
        return int(self.starts[-1])

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        spot, kind = self.locate(range(len(self))[index])
        deal, example = self._deal, self._view.example(spot.stage, self._player, kind)
        board, hand = deal.holdings[spot.stage][self._player].locate(example)
        cards = [deal.deck.text(deal.hands[self._player][hand].tolist())]
        cards += [deal.deck.names[card] for card in deal.boards[spot.stage][board]]
        return Infoset(" / ".join(map(str.__add__, cards, spot.lines)), spot.actions)

    def locate(self, index: int) -> tuple[Spot, int]:
        """The spot and the class."""
        position = int(np.searchsorted(self.starts, index, side="right")) - 1
        return self._spots[position], index - int(self.starts[position])

    def index_of(self, spot: Spot, holding: int) -> int:
        return int(self.starts[spot.index] + self._view.class_of(spot.stage, self._player, holding))

    def find(self, label: str) -> int:
        deal, player = self._deal, self._player
        rounds = [part.strip().partition(" ") for part in label.split("/")]
        lines = tuple(" ".join(line.split()) for _, _, line in rounds)
        if lines not in self._by_lines:
            known = [" / ".join(own) for own in self._by_lines]
            raise InputError(
                f"They do not act after {quoted(' / '.join(lines))}. {suggestion(' / '.join(lines), known)}"
            )
        spot, (hand, *board) = self._by_lines[lines], (sorted(deal.deck.read(cards)) for cards, _, _ in rounds)
        hands, boards = deal.hands[player], deal.boards[spot.stage]
        if len(hand) == hands.shape[1] and all(len(cards) == 1 for cards in board):
            holdings = deal.holdings[spot.stage][player].on((boards == np.ravel(board)).all(axis=1))
            matching = holdings[:, (hands == hand).all(axis=1)]
            if matching.size and matching.item() >= 0:
                return self.index_of(spot, matching.item())
        raise InputError(f"They never hold those cards. A label is written as in {quoted(self[len(self) - 1].label)}.")


class _Labels(Sequence[str]):
    def __init__(self, infosets: PokerInfosets) -> None:
        self._infosets = infosets

    def __len__(self) -> int:
        return len(self._infosets)

    def __getitem__(self, index: Any) -> Any:
        return [one.label for one in self._infosets[index]] if isinstance(index, slice) else self._infosets[index].label


class PokerLabelIndex(LabelIndex):
    def __init__(self, infosets: PokerInfosets, owner: str) -> None:
        super().__init__((), "information set", owner)
        self.labels, self._infosets = _Labels(infosets), infosets

    def __contains__(self, label: object) -> bool:
        with suppress(InputError):
            return self._infosets.find(str(label)) >= 0
        return False

    def find(self, key: Any) -> int:
        if is_position(key):
            return super().find(key)
        try:
            return self._infosets.find(str(key))
        except InputError as error:
            raise UnknownLabelError(f"{self._owner} has no information set {quoted(key)}. {error}") from None
