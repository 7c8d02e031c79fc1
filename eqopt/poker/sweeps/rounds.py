"""The betting cut into rounds, each of which is played out once on every board.

Lines come into a round by its entries, and leave it by its outlets: endings that are settled on this board, and exits
to the next round. An all-in is carried from exit to entry until the last card has come. Entries and outlets are
handled in chunks of sixteen.

A player's rows in a round are the entries, and then the actions of their spots.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from eqopt.poker.betting import BettingTree, Ending, Spot

WIDTH = 16

Rows = tuple[int, int]
"""For each player, the row of their last action, or of the entry if they have not acted in this round."""


def chunks(count: Any) -> Any:
    return -(-count // WIDTH)


@dataclass(eq=False)
class Round:
    entries: int
    spots: dict[Spot, tuple[Rows, int]] = field(default_factory=dict)  # in preorder, with the row of the first action
    endings: list[tuple[Ending, Rows]] = field(default_factory=list)
    exits: list[tuple[Spot | Ending, Rows]] = field(default_factory=list)
    actions: list[int] = field(default_factory=lambda: [0, 0])  # by player

    @property
    def first_action(self) -> int:
        return WIDTH * chunks(self.entries)


def rounds_of(betting: BettingTree) -> list[Round]:
    rounds: list[Round] = []
    entries: list[Spot | Ending] = [betting.root]
    for stage in range(betting.stages):
        rounds.append(this := Round(len(entries)))
        stack = [(place, (row, row)) for row, place in reversed(list(enumerate(entries)))]
        while stack:
            place, rows = stack.pop()
            if isinstance(place, Ending) and (place.folder is not None or stage == betting.stages - 1):
                this.endings.append((place, rows))
            elif isinstance(place, Ending) or place.stage > stage:
                this.exits.append((place, rows))
            else:
                first = this.first_action + this.actions[place.player]
                this.spots[place] = rows, first
                this.actions[place.player] += len(place.actions)
                for row, child in reversed(list(enumerate(place.children, first))):
                    stack.append((child, (rows[0], row) if place.player else (row, rows[1])))
        entries = [place for place, _ in this.exits]
    return rounds
