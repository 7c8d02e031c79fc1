"""A mediator who draws a pure plan for every player, and the linear functions that the players' incentives are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eqopt.arithmetic.rationals import Array, BoolArray, IndexArray, filled, is_exact
from eqopt.arithmetic.sparse import ExactMatrix, sum_by
from eqopt.basics.budget import Budget
from eqopt.basics.limits import DAG_EDGES, MATRIX_ENTRIES
from eqopt.game.device import Device
from eqopt.game.games import Game
from eqopt.game.normal_form import NormalForm
from eqopt.game.teams import SMALL_DAG, Side
from eqopt.sequence.correlation_dag import correlation_dag, estimated_edges
from eqopt.sequence.dag import Dag
from eqopt.sequence.form import SequenceForm
from eqopt.sequence.joint import distinct_columns, with_row
from eqopt.sequence.triggers import Trigger, Triggers, matches

_CELLS_A_BATCH = 8_000_000


@dataclass(frozen=True, eq=False)
class Incentives:
    """Each matrix maps a correlation plan to one player's earnings: from obeying after each trigger, and from each
    nonempty sequence of `triggers.deviations`."""

    triggers: Triggers
    obeying: ExactMatrix
    deviating: ExactMatrix


class Mediator(Side):
    """All the players as one side. A correlation plan has a probability for each of its `joint` sequences, which are
    those of the leaves, those that the `obedient` players' deviations read, and each player's own."""

    def __init__(self, game: Game, kind: Trigger, obedient: Sequence[int]) -> None:
        super().__init__(game, tuple(range(len(game.players))))
        tree = game.as_tree()
        leaves: Array = np.array([recall.sequence_at[tree.nodes.leaves] for recall in tree.recalls], dtype=np.int64)
        self._leaves = leaves = distinct_columns(leaves)[0]
        self.triggers = {player: Triggers(self.treeplexes[player], kind) for player in obedient}
        self._terms = {player: matches(own.source, leaves[player]) for player, own in self.triggers.items()}
        parts = [leaves]
        for player, treeplex in enumerate(self.treeplexes):
            parts.append(with_row(np.zeros((len(leaves), treeplex.size), np.int64), player, np.arange(treeplex.size)))
        for player, (sequence, leaf) in self._terms.items():
            own = self.triggers[player]
            parts.append(with_row(leaves[:, leaf], player, own.told[own.trigger[sequence]]))
        self.joint, positions = distinct_columns(np.hstack(parts))
        self.size = self.joint.shape[1]
        self._of_leaf, *found = np.split(positions, np.cumsum([part.shape[1] for part in parts[:-1]]))
        self.alone, self._of_term = found[: len(leaves)], dict(zip(obedient, found[len(leaves) :]))

    def _aligned(self, form: SequenceForm) -> Array:
        """A form of this tree has the same leaves, less those that pay nothing."""
        count = self._leaves.shape[1]
        weights = filled((len(self.members), count), 0, exact=True)
        weights[:, distinct_columns(np.hstack([self._leaves, form.sequences]))[1][count:]] = form.weights
        return weights

    def payoffs(self, form: SequenceForm) -> ExactMatrix:
        """It maps a correlation plan to each player's payoff, in a form of this tree with any payoffs."""
        matrix = ExactMatrix.from_dense(self._aligned(form))
        return ExactMatrix((len(self.members), self.size), matrix.rows, self._of_leaf[matrix.columns], matrix.values)

    def incentives(self, form: SequenceForm) -> dict[int, Incentives]:
        found, weights = {}, self._aligned(form)
        for player, own in self.triggers.items():
            paid, (trigger, obeyed) = weights[player], own.obeyed
            pair, leaf = matches(obeyed, self._leaves[player])
            obeying = ExactMatrix((len(own.told), self.size), trigger[pair], self._of_leaf[leaf], paid[leaf])
            sequence, reached = self._terms[player]
            deviating = ExactMatrix((len(own.source), self.size), sequence, self._of_term[player], paid[reached])
            nonzero = paid.astype(bool)
            found[player] = Incentives(own, obeying.masked(nonzero[leaf]), deviating.masked(nonzero[reached]))
        return found

    def cell_matrix(self, table: NormalForm) -> ExactMatrix:
        """It maps a probability for each cell of the normal form to the correlation plan."""
        shape = table.game.shape
        MATRIX_ENTRIES.check(self.size * math.prod(shape), "The incentive constraints would have about")
        played = np.ones((self.size, math.prod(shape)), dtype=bool)
        for player, strategies in enumerate(np.unravel_index(np.arange(played.shape[1]), shape)):
            played &= self._told(player, np.maximum(table.plans[player], 0))[:, strategies]
        rows, columns = np.nonzero(played)
        return ExactMatrix((self.size, played.shape[1]), rows, columns, filled(len(rows), 1, exact=True))

    def _told(self, player: int, plans: IndexArray) -> BoolArray:
        """For each joint sequence and each of a player's pure plans, whether the plan plays its part."""
        treeplex = self.treeplexes[player]
        told = np.zeros((treeplex.size, len(plans)), dtype=bool)
        told[0] = told[treeplex.first[:-1] + plans, np.arange(len(plans))[:, None]] = True
        return treeplex.realization_plan(told)[self.joint[player]]

    def plan_of(self, device: Device) -> Array:
        """A device's correlation plan, exact if the device is."""
        exact = is_exact(device.probabilities)
        total, count = filled(self.size, 0, exact=exact), len(device.probabilities)
        for draws in np.array_split(np.arange(count), min(count, 1 + count * self.size // _CELLS_A_BATCH)):
            played = np.ones((self.size, len(draws)), dtype=bool)
            for player in self.members:
                played &= self._told(player, np.array([device.joint_plans[at][player] for at in draws], dtype=np.int64))
            rows, columns = np.nonzero(played)
            total += sum_by(rows, device.probabilities[draws][columns], self.size)
        return total

    @cached_property
    def triangle_free(self) -> bool:
        """Whether `polytope`, which is von Stengel and Forges's, has only true correlation plans. The DAG is then
        that polytope with fewer variables.

        Two players' information sets are connected if some path meets both. Farina and Sandholm (2020) ask that no
        set be connected to two sets with the same parent, while one of those is connected to a set with its parent.
        That holds if there is no chance, or if everyone sees what chance does.
        """
        if len(self.members) != 2:
            return False
        pairs = self._leaves
        connected: list[Array] = [np.zeros((2, 0), dtype=np.int64)]
        while (pairs := pairs[:, pairs.all(axis=0)]).size:
            connected.append(sets := distinct_columns(self._each(pairs, "infoset_of"))[0])
            above = self._each(sets, "parent")
            pairs = np.hstack([with_row(above, seat, self.treeplexes[seat].first[sets[seat]]) for seat in (0, 1)])
        sets = distinct_columns(np.hstack(connected))[0]
        parents = self._each(sets, "parent")
        stars = [distinct_columns(with_row(sets, seat, parents[seat]))[1] for seat in (0, 1)]
        return not np.all([np.bincount(star)[star] > 1 for star in stars], axis=0).any()

    def _each(self, columns: IndexArray, table: str) -> IndexArray:
        return np.array([getattr(treeplex, table)[own] for treeplex, own in zip(self.treeplexes, columns)])

    def _new_dag(self, budget: Budget, most_edges: float) -> Dag:
        """A small DAG is quicker to build than to estimate well."""
        if most_edges > SMALL_DAG and not self.triangle_free:
            if dag := self.small_dag(budget):
                return dag
            DAG_EDGES.check(estimated_edges(self.treeplexes, self.joint, budget), "The correlation DAG may have up to")
        return correlation_dag(self.treeplexes, self.joint, budget, most_edges)


def mediator_of(game: Game, kind: Trigger, obedient: Sequence[int] | None = None) -> Mediator:
    """Kept with the game, so that its DAG is built once. By default every player's incentives count."""
    key = kind, tuple(range(len(game.players)) if obedient is None else obedient)
    known = game.derived.setdefault("mediators", {})
    if key not in known:
        known[key] = Mediator(game, *key)
    return known[key]
