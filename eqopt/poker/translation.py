"""Playing a strategy that knows few bet sizes in a game that has more (Ganzfried and Sandholm 2013).

The player follows an imagined hand in the smaller game. An opponent's bet becomes one of the two nearest sizes there,
at random, where checking or calling is the size 0. The player's own bets keep their share of the real pot. When the
imagined hand is over, or is waiting for the next card, the player checks or calls.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ONE, Array, BoolArray, filled, is_exact, to_float
from eqopt.poker.betting import BettingTree, Ending, Spot
from eqopt.poker.game import PokerGame
from eqopt.poker.structures import NoLimit


def chance_of_smaller(size: fmpq, smaller: fmpq, larger: fmpq) -> fmpq:
    """The pseudo-harmonic mapping. Sizes are shares of the pot."""
    return (larger - size) * (1 + smaller) / ((larger - smaller) * (1 + size))


def nearest_sizes(size: fmpq, sizes: Sequence[fmpq]) -> list[tuple[int, fmpq]]:
    """Positions among rising sizes, each with its probability."""
    above = bisect_left(sizes, size)
    if above in (0, len(sizes)) or sizes[above] == size:
        return [(min(above, len(sizes) - 1), ONE)]
    chance = chance_of_smaller(size, sizes[above - 1], sizes[above])
    return [(above - 1, chance), (above, 1 - chance)]


def _allowed(spot: Spot, sizes: NoLimit) -> list[bool]:
    offered = sizes.wagers(spot.situation)
    return [True] * (1 + spot.facing_bet) + [wager in offered for wager in spot.wagers]


def allowed_lines(betting: BettingTree, player: int, sizes: NoLimit) -> BoolArray:
    return np.concatenate([[True], *(_allowed(spot, sizes) for spot in betting.spots[player])])


def _imagined_actions(real: Spot, action: int, imagined: Spot, stack: fmpq) -> list[tuple[int, fmpq]]:
    """What the opponent's real action, which is no fold, stands for."""
    size = action - real.facing_bet
    if size and real.wagers[size - 1] == stack and stack in imagined.wagers:
        return [(len(imagined.actions) - 1, ONE)]
    return [(imagined.facing_bet + at, chance) for at, chance in nearest_sizes(real.shares[size], imagined.shares)]


def _real_action(imagined: Spot, action: int, real: Spot, sizes: NoLimit) -> int:
    size, passive = action - imagined.facing_bet, int(real.facing_bet)
    offered = [at for at, allowed in enumerate(_allowed(real, sizes)) if allowed and at > passive]
    if size <= 0 or not offered:
        return 0 if size < 0 else passive
    if imagined.wagers[size - 1] == sizes.stack:
        return offered[-1]
    return min(offered, key=lambda at: abs(real.shares[at - passive] - imagined.shares[size]))


def translated(game: PokerGame, smaller: PokerGame, sizes: NoLimit, player: int, behaviour: Array) -> Array:
    """The behaviour that equals the random translation. Where that never leads, it checks or calls."""
    exact, whole, known = is_exact(behaviour), game.treeplex(player), smaller.treeplex(player)
    parents = game.view.parents(game.deal, player)
    plan = filled(whole.size, 0, exact=exact)
    stack: list[tuple[Spot | Ending, Any, int, Array]] = [
        (game.betting.root, smaller.betting.root, 0, filled(len(game.view.examples[0][player]), 1, exact=exact))
    ]
    while stack:
        real, imagined, stage, reach = stack.pop()
        if isinstance(real, Ending):
            continue
        reach = reach if real.stage == stage else reach[parents[real.stage]]
        in_step = isinstance(imagined, Spot) and (imagined.player, imagined.stage) == (real.player, real.stage)
        if real.player != player:
            for action in range(real.facing_bet, len(real.actions)):
                if not in_step:
                    stack.append((real.children[action], imagined, real.stage, reach))
                    continue
                for stand_in, chance in _imagined_actions(real, action, imagined, sizes.stack):
                    weights = reach * (chance if exact else to_float(chance))
                    stack.append((real.children[action], imagined.children[stand_in], real.stage, weights))
            continue
        moves = [(int(real.facing_bet), imagined, reach)]
        if in_step:
            moves = [
                (_real_action(imagined, action, real, sizes), imagined.children[action], reach * column)
                for action, column in enumerate(known.block(behaviour, imagined.index).T)
            ]
        for action, after, weights in moves:
            whole.block(plan, real.index)[:, action] += weights
            stack.append((real.children[action], after, real.stage, weights))
    for spot in game.betting.spots[player]:
        block = whole.block(plan, spot.index)
        block[~block.astype(bool).any(axis=1), int(spot.facing_bet)] = ONE if exact else 1.0
    return whole.behaviour(plan)
