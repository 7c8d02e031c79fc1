"""PSRO's meta-solvers that learn: each turns the empirical game's payoffs into a mixture for each player."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.basics.budget import Budget
from eqopt.basics.errors import InputError, quoted
from eqopt.regret.domains import proportional
from eqopt.regret.regularizers import EuclideanOnSimplex

_STEPS = 2000
_TIME_STEP = 0.2  # with payoffs from 0 to 1
_EXPLORATION = 1e-6  # the probability that is spread evenly


def replicator(payoffs: Array, budget: Budget) -> list[Array]:
    """Projected replicator dynamics: Euler steps, each projected on the mixtures that still explore."""
    simplex = EuclideanOnSimplex()

    def step(player: int, mixture: Array, utility: Array) -> Array:
        moved = mixture * (1 + _TIME_STEP * (utility - mixture @ utility))
        return _exploring(simplex.point(moved, 1 - _EXPLORATION))

    return _average_play(payoffs, step, budget)


def regret_matching(payoffs: Array, budget: Budget) -> list[Array]:
    regrets = [np.zeros(count) for count in payoffs.shape[1:]]

    def step(player: int, mixture: Array, utility: Array) -> Array:
        regrets[player] += utility - mixture @ utility
        return _exploring(proportional(regrets[player]))

    return _average_play(payoffs, step, budget)


def _exploring(mixture: Array) -> Array:
    return (1 - _EXPLORATION) * mixture + _EXPLORATION / len(mixture)


def _average_play(payoffs: Array, step: Callable[[int, Array, Array], Array], budget: Budget) -> list[Array]:
    """The players update in turn, from even mixtures."""
    mixtures = [np.full(count, 1 / count) for count in payoffs.shape[1:]]
    if payoffs[0].size == 1:
        return mixtures
    totals = [np.zeros(count) for count in payoffs.shape[1:]]
    tables = [np.moveaxis((own - own.min()) / (np.ptp(own) or 1.0), at, 0).copy() for at, own in enumerate(payoffs)]
    for weight in range(1, _STEPS + 1):
        budget.check()
        for player, utility in enumerate(tables):
            for other in reversed(mixtures[:player] + mixtures[player + 1 :]):
                utility = utility @ other
            mixtures[player] = step(player, mixtures[player], utility)
            totals[player] += weight * mixtures[player]
    return list(map(proportional, totals))


def users_own(solver: Callable[[Sequence[Array]], Any], payoffs: Array, budget: Budget) -> list[Array]:
    given, shape = solver(list(payoffs.copy())), payoffs.shape[1:]
    try:
        mixtures = [np.array(own, dtype=float) for own in given]
    except (TypeError, ValueError):
        mixtures = []
    if [own.shape for own in mixtures] != [(count,) for count in shape]:
        raise InputError(
            f"meta_solver must return a list of probabilities for each player, here of the lengths {shape}, "
            f"not {quoted(given)}."
        )
    for player, own in enumerate(mixtures):
        if not (own.min() > -1e-6 and abs(own.sum() - 1) < 1e-6):
            raise InputError(f"meta_solver's mixture for player {player} is no distribution: {quoted(own.tolist())}.")
    return list(map(proportional, mixtures))


LEARNING = {"replicator": replicator, "regret-matching": regret_matching}
