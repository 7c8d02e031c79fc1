"""The many small LPs of a search over the follower's types. Floats solve them, and whole numbers give the bounds."""

from __future__ import annotations

import math
from typing import NamedTuple

from eqopt.arithmetic.rationals import FloatArray, IndexArray
from eqopt.basics.jit import kernel, summing_kernel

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
    rows: FloatArray  # for each constraint, what the action played earns beyond another
    pairs: IndexArray  # those two sequences
    edges: FloatArray  # from the vertex, one for each constraint that holds there with equality
    tight: IndexArray  # that constraint, or -1 for an action of weight 0
    gains: FloatArray  # along each edge
    slopes: FloatArray
    costs: FloatArray


class Found(NamedTuple):
    """By the follower's sequence."""

    bounds: IndexArray
    points: FloatArray
    others: IndexArray  # the sequences that the multipliers are for
    multipliers: IndexArray


@summing_kernel
def _dot(one: FloatArray, other: FloatArray) -> float:
    total = 0.0
    for at in range(len(one)):
        total += one[at] * other[at]
    return total


@kernel
def _add_rows(tables: Tables, room: Room, count: int, played: int) -> int:
    own = tables.type_of[played]
    for other in range(tables.first[own], tables.first[own + 1]):
        if other != played:
            room.pairs[count, 0], room.pairs[count, 1] = played, other
            for at in range(room.rows.shape[1]):
                room.rows[count, at] = tables.earned[played, at] - tables.earned[other, at]
            count += 1
    return count


@kernel
def _start(room: Room, point: FloatArray) -> int:
    """At the best pure commitment, whose edge to itself is null."""
    top = 0
    for at in range(len(point)):
        top = at if room.costs[at] > room.costs[top] else top
    for edge in range(len(point)):
        point[edge], room.tight[edge], room.gains[edge] = edge == top, -1, room.costs[edge] - room.costs[top]
        for at in range(len(point)):
            room.edges[edge, at] = int(at == edge) - int(at == top)
    return top


@kernel
def _most_violated(room: Room, count: int, point: FloatArray) -> tuple[int, int, float]:
    """A row, or else -1 and an action with a negative weight. Each edge's slope for it is left in the room."""
    row, action, worst = -1, -1, -_TOLERANCE
    for at in range(len(point)):
        if point[at] < worst:
            action, worst = at, point[at]
    for at in range(count):
        value = _dot(room.rows[at], point)
        if value < worst:
            row, action, worst = at, -1, value
    for edge in range(len(point)):
        if row >= 0:
            room.slopes[edge] = _dot(room.rows[row], room.edges[edge])
        elif action >= 0:
            room.slopes[edge] = room.edges[edge, action]
    return row, action, worst


@kernel
def _maximize(room: Room, count: int, point: FloatArray) -> None:
    """The dual simplex method. The gains end as minus the multipliers, which are huge if no point is feasible."""
    top, edges, gains, slopes = _start(room, point), room.edges, room.gains, room.slopes
    for _ in range(_PIVOTS_AN_ACTION * len(point)):
        row, action, worst = _most_violated(room, count, point)
        if row < 0 and action < 0:
            return
        chosen, least = -1, math.inf
        for edge in range(len(point)):  # of nearly equal ratios, this takes the steepest
            if slopes[edge] > _LEAST_PIVOT and _TOLERANCE - gains[edge] < least * slopes[edge]:
                chosen, least = edge, (_TOLERANCE - gains[edge]) / slopes[edge]
        if chosen < 0:
            for edge in range(len(point)):
                gains[edge] = min(slopes[edge], 0.0) * _MOST_WEIGHT
            room.tight[top], gains[top] = row, -_MOST_WEIGHT
            return
        room.tight[chosen] = row
        gains[chosen] = min(gains[chosen], 0.0) / slopes[chosen]
        for at in range(len(point)):
            edges[chosen, at] /= slopes[chosen]
            point[at] -= worst * edges[chosen, at]
        for edge in range(len(point)):
            if edge != chosen and slopes[edge]:
                gains[edge] -= slopes[edge] * gains[chosen]
                for at in range(len(point)):
                    edges[edge, at] -= slopes[edge] * edges[chosen, at]


@kernel
def _certify(tables: Tables, room: Room, share: IndexArray, sequence: int, found: Found) -> None:
    """Any multipliers that are not negative give a true bound, so nothing here trusts the floats."""
    multipliers, total = found.multipliers[sequence], 0.0
    for edge in range(len(share)):
        room.gains[edge] = min(-room.gains[edge], 1e100) if room.tight[edge] >= 0 and room.gains[edge] < 0 else 0.0
        total += room.gains[edge]
    for edge in range(len(share)):
        multipliers[edge] = int(room.gains[edge] * (_MOST_WEIGHT / max(total, _MOST_WEIGHT)) * 2**MULTIPLIER_BITS)
        found.others[sequence, edge] = room.pairs[max(room.tight[edge], 0), 1]
    most = -(2**62)
    for at in range(len(share)):
        value = (tables.given[sequence, at] + share[at]) << MULTIPLIER_BITS
        for edge in range(len(share)):
            if multipliers[edge]:
                played, other = room.pairs[room.tight[edge], 0], room.pairs[room.tight[edge], 1]
                value += multipliers[edge] * (tables.most_earned[played, at] - tables.least_earned[other, at])
        most = max(most, value)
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
            room.costs[action] = (tables.given[sequence, action] + share[action]) / 2**PAYOFF_BITS
        _maximize(room, _add_rows(tables, room, fixed, sequence), found.points[sequence])
        _certify(tables, room, share, sequence, found)
