"""The many small LPs of a search over the follower's types. Floats solve them, and whole numbers give the bounds."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import FloatArray, IndexArray
from eqopt.basics.jit import kernel

PAYOFF_BITS, MULTIPLIER_BITS = 24, 20
_MOST_WEIGHT = 2.0**16  # of one LP's multipliers together, so that their sum fits in 64 bits
_TOLERANCE, _LEAST_PIVOT = 1e-9, 1e-7
_PIVOTS_AN_ACTION = 20


class Tables(NamedTuple):
    """By the follower's sequence and the leader's action, in whole numbers that are rounded outward."""

    given: IndexArray
    most_earned: IndexArray
    least_earned: IndexArray
    earned: FloatArray  # for the LPs, in which the rounding would pass for pivots
    first: IndexArray  # each type's sequence
    type_of: IndexArray


class Room(NamedTuple):
    """One LP. Few of the leader's actions ever get any weight, so each is given a slot when it first does."""

    pairs: IndexArray  # by constraint: the sequence played, and one that must earn no more
    rows: FloatArray  # by action and constraint: the difference
    values: FloatArray  # of the constraints, at the vertex
    actions: IndexArray  # by slot
    weights: FloatArray  # by slot: the vertex
    edges: FloatArray  # by slot and edge. An action's edge also adds 1 to it, until it has a slot
    outside: FloatArray  # by action: that 1, or 0
    tight: IndexArray  # by edge: the constraint that it leaves, or -1 for an action's weight of 0
    gains: FloatArray  # by edge
    slopes: FloatArray  # by edge, of the most violated constraint
    sums: IndexArray  # by action

    @classmethod
    def of(cls, sequences: int, size: int) -> Room:
        whole: Any = partial(np.zeros, dtype=np.int64)
        real = np.zeros
        by_constraint = whole((sequences, 2)), real((size, sequences)), real(sequences)
        by_slot = whole(size), real(size), real((size, size))
        return cls(*by_constraint, *by_slot, real(size), whole(size), real(size), real(size), whole(size))


class Found(NamedTuple):
    """By the follower's sequence."""

    bounds: IndexArray
    points: FloatArray
    others: IndexArray  # the sequences that the multipliers are for
    multipliers: IndexArray


@kernel
def _add_multiple(target: FloatArray, factor: float, source: FloatArray, count: int) -> None:
    for at in range(count if factor else 0):
        target[at] += factor * source[at]


@kernel
def _add_rows(tables: Tables, room: Room, count: int, played: int) -> int:
    own = tables.type_of[played]
    for other in range(tables.first[own], tables.first[own + 1]):
        if other != played:
            room.pairs[count, 0], room.pairs[count, 1] = played, other
            for action in range(len(room.rows)):
                room.rows[action, count] = tables.earned[played, action] - tables.earned[other, action]
            count += 1
    return count


@kernel
def _start(room: Room) -> None:
    """From the costs, which are in `gains`, to the best pure commitment. Its edge to itself is null."""
    top = 0
    for action in range(len(room.gains)):
        top = action if room.gains[action] > room.gains[top] else top
    best = room.gains[top]
    for edge in range(len(room.gains)):
        room.gains[edge] -= best
        room.tight[edge], room.outside[edge], room.edges[0, edge] = -1, 1.0, -1.0
    room.actions[0], room.weights[0], room.outside[top], room.edges[0, top] = top, 1.0, 0.0, 0.0


@kernel
def _most_violated(room: Room, count: int, slots: int) -> tuple[int, float]:
    """A constraint, or -1 for a negative weight, and its value. Its slopes are left in the room."""
    size, row, negative, worst = len(room.gains), -1, 0, 0.0
    for at in range(count):
        room.values[at] = 0.0
    for slot in range(slots):
        _add_multiple(room.values, room.weights[slot], room.rows[room.actions[slot]], count)
        if room.weights[slot] < worst:
            negative, worst = slot, room.weights[slot]
    for at in range(count):
        if room.values[at] < worst:
            row, worst = at, room.values[at]
    for edge in range(size):
        room.slopes[edge] = room.edges[negative, edge] if row < 0 else room.rows[edge, row] * room.outside[edge]
    for slot in range(0 if row < 0 else slots):
        _add_multiple(room.slopes, room.rows[room.actions[slot], row], room.edges[slot], size)
    return row, worst


@kernel
def _pivot(room: Room, chosen: int, worst: float, slots: int) -> int:
    size, slope = len(room.gains), room.slopes[chosen]
    if room.outside[chosen]:
        for edge in range(size):
            room.edges[slots, edge] = edge == chosen
        room.actions[slots], room.weights[slots], room.outside[chosen] = chosen, 0.0, 0.0
        slots += 1
    for slot in range(slots):
        step = room.edges[slot, chosen] / slope
        _add_multiple(room.edges[slot], -step, room.slopes, size)
        room.edges[slot, chosen] = step
        room.weights[slot] -= worst * step
    gain = min(room.gains[chosen], 0.0) / slope
    _add_multiple(room.gains, -gain, room.slopes, size)
    room.gains[chosen] = gain
    return slots


@kernel
def _maximize(room: Room, count: int) -> int:
    """The dual simplex method, which returns how many slots it used.

    The gains end as minus the multipliers, which are huge if no point is feasible.
    """
    gains, slopes, slots = room.gains, room.slopes, 1
    _start(room)
    for _ in range(_PIVOTS_AN_ACTION * len(gains)):
        row, worst = _most_violated(room, count, slots)
        if not worst < -_TOLERANCE:
            break
        chosen, least = -1, math.inf
        for edge in range(len(gains)):  # of nearly equal ratios, this takes the steepest
            if slopes[edge] > _LEAST_PIVOT and _TOLERANCE - gains[edge] < least * slopes[edge]:
                chosen, least = edge, (_TOLERANCE - gains[edge]) / slopes[edge]
        if chosen < 0:
            for edge in range(len(gains)):
                gains[edge] = min(slopes[edge], 0.0) * _MOST_WEIGHT
            room.tight[room.actions[0]], gains[room.actions[0]] = row, -_MOST_WEIGHT
            break
        room.tight[chosen] = row
        slots = _pivot(room, chosen, worst, slots)
    return slots


@kernel
def _certify(tables: Tables, room: Room, share: IndexArray, sequence: int, found: Found) -> None:
    """Any multipliers that are not negative give a true bound, so nothing here trusts the floats."""
    size, total = len(share), 0.0
    for at in range(size):
        room.gains[at] = min(-room.gains[at], 1e100) if room.tight[at] >= 0 and room.gains[at] < 0 else 0.0
        total += room.gains[at]
        room.sums[at] = (tables.given[sequence, at] + share[at]) << MULTIPLIER_BITS
    scale = 2**MULTIPLIER_BITS * _MOST_WEIGHT / max(total, _MOST_WEIGHT)
    for edge in range(size):
        weight, pair = int(room.gains[edge] * scale), room.pairs[max(room.tight[edge], 0)]
        found.multipliers[sequence, edge], found.others[sequence, edge] = weight, pair[1]
        for at in range(size if weight else 0):
            room.sums[at] += weight * (tables.most_earned[pair[0], at] - tables.least_earned[pair[1], at])
    most = room.sums[0]
    for at in range(size):
        most = max(most, room.sums[at])
    found.bounds[sequence] = -(-most >> MULTIPLIER_BITS)


@kernel
def bound_each(
    tables: Tables, room: Room, path: IndexArray, possible: IndexArray, shares: IndexArray, found: Found
) -> None:
    """For each possible sequence, the most of its payoff and its type's share where it and the path are played."""
    fixed = 0
    for at in range(len(path)):
        fixed = _add_rows(tables, room, fixed, path[at])
    for at in range(len(possible)):
        sequence = possible[at]
        share = shares[tables.type_of[sequence]]
        for action in range(len(share)):
            found.points[sequence, action] = 0.0
            room.gains[action] = (tables.given[sequence, action] + share[action]) / 2**PAYOFF_BITS
        for slot in range(_maximize(room, _add_rows(tables, room, fixed, sequence))):
            found.points[sequence, room.actions[slot]] = room.weights[slot]
        _certify(tables, room, share, sequence, found)
