"""The incentive constraints of a correlation device."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array, IndexArray, Scalar, filled, is_exact, to_floats
from eqopt.arithmetic.sparse import ExactMatrix, sum_by
from eqopt.game.device import Device
from eqopt.game.games import TableGame
from eqopt.game.mediator import Incentives, mediator_of
from eqopt.game.plans import PurePlan, sequences_of
from eqopt.referee.best_response import BestResponse
from eqopt.sequence.triggers import Trigger


class Deviation(NamedTuple):
    """A player's best deviation after one recommendation, or before any if `told` is None.

    If it starts at an `infoset`, then `told` and `better` have only the action there.
    """

    told: PurePlan | None
    payoff: Scalar  # from following, weighted by the chance of the recommendation
    gain: Scalar
    better: IndexArray
    infoset: int | None = None


def table_utilities(probabilities: Array, payoffs: Array, player: int) -> Array:
    """For each strategy that a player may be told, what each of their strategies earns, times the chance of that."""
    told, earned = (
        np.moveaxis(table, player, 0).reshape(table.shape[player], -1) for table in (probabilities, payoffs)
    )
    return told @ earned.T


def _table_deviations(device: Device, game: TableGame, player: int) -> Iterator[Deviation]:
    """A learner's device has a draw for nearly every cell, and a pass over the table for each would be quadratic."""
    probabilities = np.zeros(game.shape)
    np.add.at(probabilities, tuple(np.array(device.joint_plans)[..., 0].T), device.probabilities)
    for told, earned in enumerate(table_utilities(probabilities, to_floats(game.table[player]), player)):
        yield Deviation((told,), earned[told], earned.max() - earned[told], earned.argmax(keepdims=True))


def best_deviations(device: Device, player: int, *, informed: bool) -> Iterator[Deviation]:
    """An `informed` player deviates knowing their recommendation, as in CE. In CCE they must commit beforehand."""
    form, exact = device.game.sequence_form, is_exact(device.probabilities)
    if informed and not exact and isinstance(device.game, TableGame):
        yield from _table_deviations(device, device.game, player)
        return
    zero, weights = filled(1, 0, exact=exact), (form.weights if exact else form.float_weights)[player]
    groups: dict[PurePlan | None, tuple[Array, Scalar]] = {}
    for probability, joint in zip(device.probabilities, device.joint_plans):
        played = list(map(sequences_of, form.treeplexes, joint))
        met = np.ones(len(weights), dtype=bool)
        for other in set(range(len(joint))) - {player}:
            met &= played[other][form.sequences[other]]
        gradient = sum_by(form.sequences[player, met], weights[met], len(played[player])) * probability
        # Plans that differ only where they never lead are still different recommendations.
        key = joint[player] if informed else None
        total, payoff = groups.get(key, (zero, zero[0]))
        groups[key] = total + gradient, payoff + gradient[played[player]].sum()
    for told, (gradient, payoff) in groups.items():
        response = BestResponse.against(form.treeplexes[player], gradient)
        yield Deviation(told, payoff, max(response.value - payoff, zero[0]), response.actions())


def _times(matrix: ExactMatrix, plan: Array) -> Array:
    if is_exact(plan):
        return matrix @ plan
    return sum_by(matrix.rows, to_floats(matrix.values) * plan[matrix.columns], matrix.shape[0])


def _best_trigger(own: Incentives, plan: Array) -> tuple[Scalar, Deviation]:
    triggers, treeplex, zero = own.triggers, own.triggers.treeplex, filled(1, 0, exact=is_exact(plan))
    response = BestResponse.against(triggers.deviations, np.r_[zero, _times(own.deviating, plan)])
    obeying = _times(own.obeying, plan)
    gains = np.maximum(_times(triggers.opening, response.infoset_values) - obeying, zero)
    if not gains.astype(bool).any():
        return zero[0], Deviation(None, zero[0], zero[0], np.zeros(0, dtype=np.int64))
    worst = int(gains.argmax())
    start = triggers.opening.columns[triggers.opening.rows == worst][0]
    better = triggers.source[triggers.deviations.first[start] + response.actions()[start] - 1]
    first = int(treeplex.first[infoset := int(treeplex.infoset_of[better])])
    told = (worst - first,) if triggers.kind is Trigger.ACTION else None
    return triggers.total(gains), Deviation(told, obeying[worst], gains[worst], np.array([better - first]), infoset)


def trigger_responses(device: Device, *, informed: bool) -> Iterator[tuple[Scalar, Scalar, Deviation]]:
    """For each player: their payoff, the most that they gain by trigger deviations, and the one that gains most.

    An `informed` player deviates at an information set having heard its action, as in EFCE, and in EFCCE before.
    """
    mediator = mediator_of(device.game, Trigger.ACTION if informed else Trigger.INFOSET)
    form, plan = device.game.sequence_form, mediator.plan_of(device)
    for payoff, own in zip(_times(mediator.payoffs(form), plan), mediator.incentives(form).values()):
        yield payoff, *_best_trigger(own, plan)
