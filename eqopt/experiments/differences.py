"""Why two answers to a zero-sum game differ: because the equilibrium is not unique, or because one is off."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from eqopt.arithmetic.rationals import Number, to_floats
from eqopt.basics.budget import Budget
from eqopt.basics.errors import InputError
from eqopt.core.solution import Solution
from eqopt.modelling.model import Model

_NOTICEABLE = 0.02
_MOST_FOR_A_PLAYER = 3


@dataclass(frozen=True)
class Difference:
    """An action that a method plays otherwise than the LP. Over all equilibria it ranges from `low` to `high`."""

    player: int
    infoset: str
    action: str
    probability: float
    reference: float
    low: Number
    high: Number

    @property
    def within_range(self) -> bool:
        return self.low - _NOTICEABLE <= self.probability <= self.high + _NOTICEABLE


class Explainer:
    def __init__(self, reference: Solution, budget: Budget) -> None:
        self._reference, self._budget = reference, budget
        epsilon = reference.options.get("epsilon")
        self._model = cache(lambda player: Model(reference.game, reference.concept, player=player, epsilon=epsilon))
        self._range = cache(self._find_range)

    def _find_range(self, player: int, infoset: str, action: str) -> tuple[Number, Number]:
        budget, model = self._budget, self._model(player)
        budget.report(f"finding how often equilibria play {action} at {infoset}")
        budget.check()
        try:
            limit = budget.remaining if math.isfinite(budget.remaining) else None
            return model.range(model.probability(player, infoset, action), time_limit=limit)
        except InputError:  # which is how a model says that its time is up
            budget.check()
            raise

    def differences(self, solution: Solution) -> Iterator[Difference]:
        """Each player's largest differences, weighted by how often both strategies lead there."""
        for player, treeplex in enumerate(solution.game.sequence_form.treeplexes):
            own, exact = (to_floats(one.profile.behaviours[player]) for one in (solution, self._reference))
            reach = np.minimum(*map(treeplex.realization_plan, (own, exact)))[treeplex.parent]
            actions = treeplex.first_maxima(own - exact)
            sequences = treeplex.first[:-1] + actions
            sizes = (own - exact)[sequences] * reach
            for index in np.argsort(-sizes, kind="stable")[:_MOST_FOR_A_PLAYER].tolist():
                if sizes[index] > _NOTICEABLE:
                    place = treeplex.infosets[index].label, treeplex.infosets[index].actions[actions[index]]
                    chances = float(own[sequences[index]]), float(exact[sequences[index]])
                    yield Difference(player, *place, *chances, *self._range(player, *place))
