"""Devices made of Nash equilibria, which every correlated concept includes."""

from __future__ import annotations

from itertools import product

import numpy as np

from eqopt.arithmetic.rationals import filled
from eqopt.basics.limits import MATRIX_ENTRIES
from eqopt.game.device import Device
from eqopt.game.games import Game
from eqopt.game.plans import decompose, sequences_of
from eqopt.game.profile import Profile
from eqopt.referee.best_response import BestResponse

_MOST_SWEEPS = 20


def independent_draws(profile: Profile) -> Device:
    """Each of two players draws their own pure plan."""
    game = profile.game
    first, second = (
        list(decompose(treeplex, treeplex.realization_plan(behaviour)))
        for treeplex, behaviour in zip(game.sequence_form.treeplexes, profile.behaviours)
    )
    MATRIX_ENTRIES.check(
        len(first) * len(second) * sum(map(len, game.infosets)),
        "In this constant-sum game a Nash equilibrium is optimal, so solve it for nash. As a device it would have",
    )
    draws = sorted(product(first, second), key=lambda pair: -pair[0][1] * pair[1][1])
    weights = np.array([one[1] * other[1] for one, other in draws])
    return Device(game, weights / weights.sum(), [(one[0], other[0]) for one, other in draws])


def steadiest_profile(game: Game, *, exact: bool) -> Device:
    """Of the pure profiles that best responses in turn pass through, the one with the least NashConv."""
    form, seats = game.explicit.normalized().sequence_form, range(len(game.players))
    profile = [(0,) * len(own.parent) for own in form.treeplexes]
    gains = {}
    for turn in range(_MOST_SWEEPS * len(seats)):
        plans = [own.astype(float) for own in map(sequences_of, form.treeplexes, profile)]
        gradients = [form.gradient(seat, plans) for seat in seats]
        replies = list(map(BestResponse.against, form.treeplexes, gradients))
        own_gains = [reply.value - gradient @ plan for reply, gradient, plan in zip(replies, gradients, plans)]
        gains[tuple(profile)] = sum(own_gains)
        if own_gains[mover := turn % len(seats)] > 0:
            profile[mover] = tuple(replies[mover].actions().tolist())
    return Device(game, filled(1, 1, exact=exact), [min(gains, key=gains.__getitem__)])
