"""Bounds on a leader who moves once, against a follower who does too, at one of several information sets or types.

The leader's payoff is a sum over the types. Add to each type's part a `share`, a number for each of the leader's
actions, and let each type have the commitment that suits the leader best: the sum of those is a bound. Fixing some
types' actions confines the commitment to where they are best responses, which multipliers express.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import Array, filled
from eqopt.basics.budget import Budget
from eqopt.game.games import Game
from eqopt.referee.commitment import Leadership

Path = tuple[int, ...]
"""The follower's sequences that are fixed, in the order that their types were split."""

Multipliers = Mapping[int, fmpq]
"""By the follower's sequence that is not to be better than the one played at its set."""


class Node(NamedTuple):
    shares: Mapping[int, Array]  # by type
    multipliers: Mapping[int, Multipliers]  # by the sequence that they bound. 0 stands for what the shares leave
    split: int | None


def moves_once(game: Game, leader: int) -> bool:
    return len(game.infosets[leader]) == 1 and not game.treeplex(1 - leader).parent.any()


class Types:
    def __init__(self, game: Game, leader: int) -> None:
        """`given` and `earned` are their payoffs, from 0 to 1, by the follower's sequence and leader's action."""
        explicit = game.explicit
        self.low, self.spread = explicit.extremes[0][leader], explicit.spreads[leader]
        leadership, tables = Leadership(explicit.rescaled(), leader), []
        for matrix in leadership.payoffs:
            table = filled(matrix.shape[0] * matrix.shape[1], 0, exact=True).reshape(matrix.shape)
            np.add.at(table, (matrix.rows, matrix.columns), matrix.values)
            tables.append(table[:, 1:] + table[:, :1])
        self.given, self.earned = tables
        self.first, self.type_of = leadership.following.first, np.r_[-1, leadership.following.infoset_of[1:]]

    def level(self, value: fmpq) -> fmpq:
        return (value - self.low) / self.spread

    def advantages(self, path: Path, multipliers: Multipliers) -> Array:
        """Their mean is not negative under any commitment to which the path's actions are best responses."""
        played, total = {self.type_of[one]: one for one in path}, filled(self.given.shape[1], 0, exact=True)
        for other, weight in multipliers.items():
            if weight < 0 or not 0 < other < len(self.given) or self.type_of[other] not in played:
                raise ValueError("a multiplier is negative, or is for a type that is still free")
            total += (self.earned[played[self.type_of[other]]] - self.earned[other]) * weight
        return total

    def flaw_in(self, nodes: Mapping[Path, Node], value: fmpq, budget: Budget) -> str | None:
        """Why the nodes do not show that no commitment gets more than this value."""
        waiting: list[tuple[Path, list[int]]] = [((), list(range(1, len(self.given))))]
        while waiting:
            budget.check()
            path, possible = waiting.pop()
            if path not in nodes:
                return f"it does not rule out the replies {list(path)}"
            try:
                possible = self._still_possible(path, possible, nodes[path], self.level(value))
            except ValueError as error:
                return f"at the replies {list(path)}, {error}"
            split = nodes[path].split
            rest = [one for one in possible if self.type_of[one] != split]
            waiting += [((*path, one), rest) for one in possible if self.type_of[one] == split]
        return None

    def _still_possible(self, path: Path, possible: list[int], node: Node, level: fmpq) -> list[int]:
        """Of the free types' sequences, those that might yet give the leader more than the level."""

        def most(sequence: int, payoffs: Array) -> fmpq:
            return (payoffs + self.advantages((*path, sequence), node.multipliers.get(sequence, {}))).max()

        bounds = {one: most(one, self.given[one] + node.shares.get(self.type_of[one], 0)) for one in possible}
        tops = {int(self.type_of[one]): bounds[one] for one in sorted(bounds, key=bounds.__getitem__)}
        left = self.given[[0, *path]].sum(axis=0) - sum(node.shares.get(one, 0) for one in tops)
        excess = most(0, left) + sum(tops.values()) - level
        if excess > 0 and node.split not in tops:
            raise ValueError("the bound is too high, and no type is split")
        return [one for one in possible if excess > tops[self.type_of[one]] - bounds[one]]
