"""The classic payoff tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from eqopt.game.construct import from_arrays
from eqopt.game.games import Game


def _symmetric(title: str, strategies: Sequence[str], payoffs: Sequence[Sequence[Any]]) -> Game:
    return from_arrays(payoffs, np.transpose(payoffs), strategies=[strategies] * 2, title=title)


def matching_pennies() -> Game:
    """The first player wins 1 if the coins match, and loses 1 if not."""
    return from_arrays([[1, -1], [-1, 1]], strategies=[["heads", "tails"]] * 2, title="Matching pennies")


def rock_paper_scissors() -> Game:
    """Each choice beats one other and loses to the third."""
    return _symmetric("Rock, paper, scissors", ["rock", "paper", "scissors"], [[0, -1, 1], [1, 0, -1], [-1, 1, 0]])


def king_ace() -> Game:
    """A one-card poker as a zero-sum table, with a strategy for each pair of choices."""
    return from_arrays(
        [[0, "-1/6", 1, "7/6"], ["-1/3", "-1/6", "5/6", "2/3"], ["1/3", 0, "1/6", "1/2"], [0, 0, 0, 0]],
        strategies=[["rr", "kr", "rk", "kk"], ["cc", "cf", "ff", "fc"]],
        title="King-ace poker",
    )


def prisoners_dilemma() -> Game:
    """Defecting is dominant, though both do better if neither does."""
    return _symmetric("Prisoner's dilemma", ["cooperate", "defect"], [[-1, -3], [0, -2]])


def battle_of_the_sexes() -> Game:
    """Both want to meet, but each prefers a different place."""
    return from_arrays(
        [[2, 0], [0, 1]], [[1, 0], [0, 2]], strategies=[["opera", "football"]] * 2, title="Battle of the sexes"
    )


def chicken() -> Game:
    """Daring pays only if the other yields. Aumann's example for correlated equilibrium."""
    return _symmetric("Chicken", ["yield", "dare"], [[6, 2], [7, 0]])


def stag_hunt() -> Game:
    """The stag pays more, and the hare is safe."""
    return _symmetric("Stag hunt", ["stag", "hare"], [[4, 0], [3, 3]])
