"""Trigger deviations (Gordon, Greenwald and Marks 2008; Farina, Bianchi and Sandholm 2020).

A player obeys a mediator until the trigger occurs, and from there on plays as they like and is told nothing more.
What that earns is linear in the correlation plan, which holds the probability of each joint sequence: a leaf counts
with the probability that the player is told the trigger while the others are told their moves to the leaf.
"""

from __future__ import annotations

from enum import Enum
from functools import cached_property

import numpy as np

from eqopt.arithmetic.rationals import Array, filled, is_exact
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.basics.limits import MATRIX_ENTRIES
from eqopt.sequence.dag import spans
from eqopt.sequence.treeplex import Treeplex, Unlabelled


class Trigger(Enum):
    """When a player may stop obeying. The value is the concept in which nobody gains by it."""

    START = "cce"  # before the game
    INFOSET = "efcce"  # at an information set, before hearing the action
    ACTION = "efce"  # at an information set, having heard the action


def matches(wanted: Array, keys: Array) -> tuple[Array, Array]:
    """Every pair of positions at which the two arrays hold the same number."""
    order = np.argsort(keys, kind="stable")
    starts = np.searchsorted(keys[order], wanted)
    counts = np.searchsorted(keys[order], wanted, side="right") - starts
    MATRIX_ENTRIES.check(counts.sum(), "The incentive constraints would have at least")
    return np.repeat(np.arange(len(wanted)), counts), order[spans(starts, counts)]


def _lineages(treeplex: Treeplex) -> tuple[Array, Array]:
    """Every pair of a nonempty sequence and one at or below it."""
    MATRIX_ENTRIES.check(int((treeplex.depths + 1) @ treeplex.action_counts), "The incentive constraints would have")
    upper: Array = np.arange(1, treeplex.size)
    lower = upper
    pairs = [(upper, lower)]
    while len(upper):
        upper = treeplex.parent[treeplex.infoset_of[upper]]
        upper, lower = upper[upper > 0], lower[upper > 0]
        pairs.append((upper, lower))
    return np.concatenate([one for one, _ in pairs]), np.concatenate([one for _, one in pairs])


class Triggers:
    """One player's triggers, numbered as their sequences or information sets are. The start is the only one, 0.

    Trigger k occurs when the player is `told[k]` a sequence. Their ways to go on after every trigger lie side by side
    in the treeplex `deviations`. Its sequence f + 1 is a copy of the player's `source[f]`, after `trigger[f]`.
    A player who is told an action deviates only to the others, since later triggers cover the rest, unless `every`.
    """

    def __init__(self, treeplex: Treeplex, kind: Trigger, *, every: bool = False) -> None:
        self.treeplex, self.kind = treeplex, kind
        self.told: Array
        self.obeyed: tuple[Array, Array]  # each trigger with each sequence that obeys it
        trigger: Array
        source: Array
        if kind is Trigger.START:
            self.told, source = np.zeros(1, dtype=np.int64), np.arange(1, treeplex.size)
            self.obeyed = trigger, source = np.zeros_like(source), source
        elif kind is Trigger.INFOSET:
            self.told, (upper, source) = treeplex.parent, _lineages(treeplex)
            self.obeyed = trigger, source = treeplex.infoset_of[upper], source
        else:
            self.told = np.arange(treeplex.size)
            upper, lower = _lineages(treeplex)
            chosen = (treeplex.action_counts[treeplex.infoset_of[upper]] > 1) | every
            self.obeyed = upper, lower = upper[chosen], lower[chosen]
            pair, sibling = matches(treeplex.infoset_of[upper], treeplex.infoset_of)
            other = (sibling != upper[pair]) | every
            trigger, source = sibling[other], lower[pair[other]]
        keys = np.sort(trigger * treeplex.size + source)
        self.trigger, self.source = np.divmod(keys, treeplex.size)
        sets = treeplex.infoset_of[self.source]
        starts = np.flatnonzero(np.diff(self.trigger, prepend=-1) | np.diff(sets, prepend=-1))
        above = self.trigger[starts] * treeplex.size + treeplex.parent[sets[starts]]
        found = np.searchsorted(keys, above)
        parents = np.where(keys[found] == above, found + 1, 0)
        self.deviations = Treeplex(Unlabelled(np.diff(starts, append=len(keys))), parents)
        first_sets = np.flatnonzero(parents == 0)
        ones = filled(len(first_sets), 1, exact=True)
        # It maps values at the sets of `deviations` to each trigger's, which is the sum over the sets that start it.
        self.opening = ExactMatrix((len(self.told), len(starts)), self.trigger[starts[first_sets]], first_sets, ones)

    @cached_property
    def bounding(self) -> ExactMatrix:
        """It maps values at the sets of `deviations` to what each nonempty sequence may earn at once, if no deviation
        is to exceed them: its own set's value, less those of the sets that follow it."""
        flow = self.deviations.flow_matrix
        flow = flow.masked(flow.columns > 0)
        return ExactMatrix((flow.shape[1] - 1, flow.shape[0] - 1), flow.columns - 1, flow.rows - 1, flow.values)

    def total(self, gains: Array) -> Array:
        """The most that a player gains, from what each trigger alone gains. No path has more than one deviation."""
        if self.kind is Trigger.START:
            return gains[0]
        values = filled(self.treeplex.size, 0, exact=is_exact(gains))
        if self.kind is Trigger.INFOSET:
            self.treeplex.back_up(
                values, lambda own, at: np.maximum(np.add.reduceat(own, at.starts), gains[at.infosets])
            )
        else:
            self.treeplex.back_up(
                values, lambda own, at: np.add.reduceat(np.maximum(own, gains[at.sequences]), at.starts)
            )
        return values[0]
