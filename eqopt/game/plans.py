"""Pure plans, and Kuhn's theorem: lotteries over them and realization plans are interchangeable."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import Array, filled, is_exact, short_text
from eqopt.arithmetic.sparse import sum_by
from eqopt.basics.errors import InputError, counted, quoted
from eqopt.sequence.treeplex import Treeplex, pure_behaviour

PurePlan = tuple[int, ...]

_FLOAT_SLACK = 1e-7
_FLOAT_DUST = 1e-15


def sequences_of(treeplex: Treeplex, plan: Sequence[int] | Array) -> Array:
    """Which sequences a pure plan plays, as booleans."""
    return treeplex.realization_plan(pure_behaviour(treeplex.first, np.array(plan, dtype=np.int64), exact=False)) > 0


def decompose(treeplex: Treeplex, weights: Array) -> Iterator[tuple[PurePlan, Any]]:
    """Peel off pure plans, following the heaviest action. Each one empties a sequence, which bounds their number."""
    remaining = weights.copy()
    dust = 0 if is_exact(weights) else _FLOAT_DUST
    while True:
        plan = tuple(treeplex.first_maxima(remaining).tolist())
        played = sequences_of(treeplex, plan)
        weight = remaining[played].min()
        if weight <= dust:
            return
        remaining[played] -= weight
        yield plan, weight


def combine(treeplex: Treeplex, plans: Sequence[PurePlan], probabilities: Array) -> Array:
    slack = 0 if is_exact(probabilities) else _FLOAT_SLACK
    if not len(plans) or abs(probabilities.sum() - 1) > slack or probabilities.min() < 0:
        raise InputError("The probabilities of a mixed strategy must be non-negative and sum to 1.")
    weights = filled(treeplex.size, 0, exact=is_exact(probabilities))
    counts = treeplex.action_counts.tolist()
    for plan, probability in zip(plans, probabilities):
        fits = isinstance(plan, tuple) and len(plan) == len(counts)
        if not fits or any(action not in range(count) for action, count in zip(plan, counts)):
            raise InputError(
                f"{quoted(plan)} is not a pure plan. It needs one action's position for each of the "
                f"{counted(len(counts), 'information set')}."
            )
        weights[sequences_of(treeplex, plan)] += probability
    return weights


def check_realization_plan(treeplex: Treeplex, weights: Array) -> None:
    if len(weights) != treeplex.size:
        raise InputError(f"A realization plan needs {counted(treeplex.size, 'weight')}, not {len(weights):,}.")
    slack = 0 if is_exact(weights) else _FLOAT_SLACK
    if abs(weights[0] - 1) > slack or weights.min() < -slack:
        raise InputError("A realization plan starts with 1, for the empty sequence, and has no negative weight.")
    totals = sum_by(treeplex.infoset_of[1:], weights[1:], len(treeplex.parent))
    if (unbalanced := abs(totals - weights[treeplex.parent]) > slack).any():
        index = int(unbalanced.argmax())
        raise InputError(
            f"The weights at information set {quoted(treeplex.infosets[index].label)} sum to "
            f"{short_text(totals[index])}, but the sequence that leads there has "
            f"{short_text(weights[treeplex.parent[index]])}."
        )


def count_reduced_plans(treeplex: Treeplex) -> float:
    """The number of pure plans that differ somewhere they lead. Past the float range it is infinite."""
    below = [1.0] * treeplex.size
    first, parent = treeplex.first.tolist(), treeplex.parent.tolist()
    for index in reversed(range(len(parent))):
        below[parent[index]] *= sum(below[first[index] : first[index + 1]])
    return below[0]


def count_full_plans(action_counts: Array) -> float:
    return math.prod(map(float, action_counts))


def reduced_plans(treeplex: Treeplex) -> Array:
    """One row for each reduced plan, in lexicographic order, with -1 at the sets that it never leads to."""
    plans = np.full((1, len(treeplex.parent)), -1, dtype=np.int32)
    for index, (parent, count) in enumerate(zip(treeplex.parent.tolist(), treeplex.action_counts.tolist())):
        above = treeplex.infoset_of[parent]
        reached = plans[:, above] == parent - treeplex.first[above] if parent else np.ones(len(plans), dtype=bool)
        copies = np.where(reached, count, 1)
        plans = np.repeat(plans, copies, axis=0)
        plans[np.repeat(reached, copies), index] = np.tile(np.arange(count), reached.sum())
    return plans


def full_plans(action_counts: Array) -> Array:
    plans = np.zeros((int(count_full_plans(action_counts)), len(action_counts)), dtype=np.int32)
    rest = np.arange(len(plans))
    for index in reversed(range(len(action_counts))):
        rest, plans[:, index] = np.divmod(rest, action_counts[index])
    return plans
