"""Perturbed strategy spaces, in which every action has some least weight."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import ZERO, Array, exact_array, filled, to_float, to_floats
from eqopt.sequence.treeplex import Treeplex


class Floors(NamedTuple):
    """Each action's weight is at least `fixed` at its information set's depth, plus `share` of its parent's weight."""

    fixed: Array
    share: Any

    def surplus(self, treeplex: Treeplex, plan: Array) -> Array:
        """How far each sequence after the empty one is above its floor. The plan may be scaled by its first weight."""
        if self.share:
            return plan[1:] - plan[treeplex.parent[treeplex.infoset_of[1:]]] * self.share
        return plan[1:] - (self.fixed * plan[:1])[treeplex.depths[treeplex.infoset_of[1:]]]


@dataclass(frozen=True, eq=False)
class Trembles:
    """Either x[s] >= eps^|s|, as in QPE, or with `per_move`, x[ja] >= eps x[parent], as in EFPE."""

    per_move: bool
    epsilon: Any  # a rational, or EPSILON itself
    players: tuple[int, ...]

    def floors(self, player: int, treeplex: Treeplex, *, exact: bool = True) -> Floors | None:
        if player not in self.players:
            return None
        levels = len(treeplex.levels)
        fixed = exact_array(ZERO if self.per_move else self.epsilon ** (depth + 1) for depth in range(levels))
        share = self.epsilon if self.per_move else ZERO
        return Floors(fixed, share) if exact else Floors(to_floats(fixed), to_float(share))

    def least_weights(self, player: int, treeplex: Treeplex) -> Array:
        """The fixed part of each sequence's floor."""
        weights = filled(treeplex.size, 0, exact=True)
        if (floors := self.floors(player, treeplex)) is not None:
            weights[1:] = floors.fixed[treeplex.depths[treeplex.infoset_of[1:]]]
        return weights

    def most_actions(self, treeplexes: tuple[Treeplex, ...]) -> int:
        """Epsilon may be at most 1 over this."""
        return int(max(np.max(treeplexes[player].action_counts, initial=1) for player in self.players))
