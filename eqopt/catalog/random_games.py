"""Seeded random games. The same parameters give the same game on every machine and in every release."""

from __future__ import annotations

import math
import random
from fractions import Fraction

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.basics.building import check_building
from eqopt.basics.errors import InputError
from eqopt.basics.labels import player_names
from eqopt.basics.limits import CELLS, NODES
from eqopt.catalog.parameters import require_at_least
from eqopt.game.assembler import Assembler
from eqopt.game.construct import from_arrays
from eqopt.game.games import Game, TreeGame

_CELLS_AT_ONCE = 1 << 15
_CHANCE_SHARE = 0.2
_EARLY_LEAF_SHARE = 0.1


class Dice:
    """Uses only `Random.random`, the one stream that Python promises to keep."""

    def __init__(self, seed: int) -> None:
        self.uniform = random.Random(seed).random

    def between(self, low: int, high: int) -> int:
        return low + min(int(self.uniform() * (high - low + 1)), high - low)

    def payoffs(self, players: int, largest: int, zero_sum: bool) -> tuple[int, ...]:
        drawn = [self.between(-largest, largest) for _ in range(players - zero_sum)]
        return (*drawn, -sum(drawn)) if zero_sum else tuple(drawn)

    def table(self, cells: int, players: int, largest: int, zero_sum: bool) -> Array:
        """`payoffs` for each of many cells."""
        blocks, width, free = [], 2 * largest + 1, players - zero_sum
        for start in range(0, cells, _CELLS_AT_ONCE):
            check_building()
            count = min(_CELLS_AT_ONCE, cells - start)
            if width > 2**53:  # past the whole numbers that floats hold
                blocks.append(np.array([self.payoffs(players, largest, zero_sum) for _ in range(count)], dtype=object))
                continue
            draws = np.array([self.uniform() for _ in range(count * free)]).reshape(count, free)
            drawn = np.minimum((draws * width).astype(np.int64), width - 1) - largest
            blocks.append(np.column_stack([drawn, -drawn.sum(axis=1)]) if zero_sum else drawn)
        return np.concatenate(blocks)


def random_table(shape: tuple[int, ...] = (4, 4), zero_sum: bool = True, payoffs: int = 100, seed: int = 0) -> Game:
    """A table of whole numbers from -payoffs to payoffs. The shape has a count of strategies for each player."""
    if not shape or min(shape) < 1:
        raise InputError("shape needs a positive count for each player, such as shape=(3,4).")
    require_at_least(payoffs=(payoffs, 0), seed=(seed, 0))
    CELLS.check(math.prod(shape), "The table would have")
    players = player_names(len(shape))
    dice = Dice(seed)
    cells = dice.table(math.prod(shape), len(shape), payoffs, zero_sum)
    return from_arrays(*cells.T.reshape(len(shape), *shape), players=players, title=f"Random table {seed}")


def random_tree(
    depth: int = 4,
    actions: int = 3,
    players: int = 2,
    zero_sum: bool = True,
    payoffs: int = 100,
    hidden: Fraction = Fraction(1, 2),
    seed: int = 0,
) -> Game:
    """A tree with chance and perfect recall. Each move has up to so many actions, and is hidden that often."""
    require_at_least(depth=(depth, 0), actions=(actions, 2), payoffs=(payoffs, 0), seed=(seed, 0))
    if not 0 <= hidden <= 1:
        raise InputError(f"hidden must be between 0 and 1, not {hidden}.")
    growth = (1 - _EARLY_LEAF_SHARE) * (2 + min(actions, 10**30)) / 2
    NODES.check(10 ** min(depth * math.log10(growth), 300), "The tree would have about")
    dice = Dice(seed)
    assembler = Assembler(player_names(players))
    # What a player has seen is a number, and each observation leads from one such number to another.
    knowledge: dict[tuple[int, int, int], int] = {}
    turns: dict[tuple[int, int], tuple[int, int]] = {}
    set_counts = [0] * players
    stack = [(0, (0,) * players)]
    while stack:
        level, known = stack.pop()
        if level == depth or (level > 1 and dice.uniform() < _EARLY_LEAF_SHARE):
            assembler.leaf(dice.payoffs(players, payoffs, zero_sum))
            continue
        if dice.uniform() < _CHANCE_SHARE:
            mover, count = -1, dice.between(2, actions)
            weights = [dice.between(1, 4) for _ in range(count)]
            assembler.chance(tuple(range(1, count + 1)), tuple(Fraction(weight, sum(weights)) for weight in weights))
        else:
            mover = level % players if dice.uniform() < 0.75 else dice.between(0, players - 1)
            if (mover, known[mover]) not in turns:
                set_counts[mover] += 1
                turns[mover, known[mover]] = (set_counts[mover], dice.between(2, actions))
            number, count = turns[mover, known[mover]]
            assembler.decision(mover, f"set {number}", tuple(f"a{action}" for action in range(1, count + 1)))
        sees = [player == mover or dice.uniform() >= hidden for player in range(players)]
        for action in reversed(range(count)):
            after = [
                knowledge.setdefault((before, mover, action), len(knowledge) + 1) if seeing else before
                for before, seeing in zip(known, sees)
            ]
            stack.append((level + 1, tuple(after)))
    return TreeGame(assembler.finish(), f"Random tree {seed}")
