"""A Stackelberg security game (Kiekintveld and others 2009), with attacker types."""

from __future__ import annotations

import itertools
import math
from fractions import Fraction

from eqopt.basics.errors import InputError
from eqopt.basics.limits import NODES
from eqopt.catalog.parameters import require_at_least
from eqopt.catalog.random_games import Dice
from eqopt.game.games import Game
from eqopt.game.private_types import bayesian

_STAKES = 10


def security_game(targets: int = 4, guards: int = 1, types: int = 2, seed: int = 0) -> Game:
    """A defender guards some targets, and an attacker of a hidden type strikes one. Solve it for stackelberg."""
    require_at_least(targets=(targets, 1), guards=(guards, 1), types=(types, 1), seed=(seed, 0))
    if guards > targets:
        raise InputError(f"guards must be at most targets, which is {targets}, not {guards}.")
    NODES.check(types * targets, "The tree would have over")
    NODES.check(
        types * (targets + 1) * math.comb(targets, min(guards, targets - guards, 64)), "The tree would have over"
    )
    dice, numbers = Dice(seed), range(1, targets + 1)
    patrols = {f"guard {'+'.join(map(str, own))}": own for own in itertools.combinations(numbers, guards)}
    attacks = {f"attack {target}": target for target in numbers}
    kinds = [f"type {number}" for number in range(1, types + 1)]
    stakes = {key: [dice.between(1, _STAKES) for _ in range(4)] for key in itertools.product(kinds, attacks)}

    def payoff(drawn: tuple[str, str], actions: tuple[str, str]) -> tuple[int, int]:
        reward, penalty, damage, loot = stakes[drawn[1], actions[1]]
        return (reward, -penalty) if attacks[actions[1]] in patrols[actions[0]] else (-damage, loot)

    prior = [{"patrol": Fraction(1)}, dict.fromkeys(kinds, Fraction(1, types))]
    choices, players = [list(patrols), list(attacks)], ("Defender", "Attacker")
    return bayesian([["patrol"], kinds], prior, choices, payoff, players=players, title="Security game")
