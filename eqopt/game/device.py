"""A lottery over joint pure plans, drawn before the game. Each player is told only their own plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array, Number, to_public
from eqopt.game import plans
from eqopt.game.games import Game
from eqopt.game.profile import Profile


class Draw(NamedTuple):
    """`plans[player]` has one action's position for each of that player's information sets."""

    probability: Number
    plans: tuple[plans.PurePlan, ...]


@dataclass(frozen=True, eq=False)
class Device:
    game: Game
    probabilities: Array
    joint_plans: Sequence[tuple[plans.PurePlan, ...]]

    @property
    def draws(self) -> tuple[Draw, ...]:
        return tuple(map(Draw, map(to_public, self.probabilities), self.joint_plans))

    def marginals(self) -> Profile:
        """What each player does, taken alone."""
        own_plans = zip(*self.joint_plans)
        treeplexes = self.game.sequence_form.treeplexes
        return Profile.of_plans(
            self.game, map(plans.combine, treeplexes, own_plans, [self.probabilities] * len(treeplexes))
        )

    @classmethod
    def of_cells(cls, game: Game, pure_plans: Sequence[Array], probabilities: Array) -> Device:
        """From a probability for each cell of the game's normal form."""
        cells = np.argwhere(probabilities.astype(bool))
        joint = [
            tuple(tuple(np.maximum(own[index], 0).tolist()) for own, index in zip(pure_plans, cell)) for cell in cells
        ]
        return cls(game, probabilities[tuple(cells.T)], joint)
