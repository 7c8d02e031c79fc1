"""The best five of seven cards, for whole arrays of hands at once.

Cards are four masks of ranks, one for each suit. Bit operations find the ranks that are held once, twice and so on,
and tables over the 8,192 masks do the rest. A hand's value is its category, followed by 17 bits that break ties.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array, IndexArray

_PAIR, _TWO_PAIR, _TRIPS, _STRAIGHT, _FLUSH, _FULL_HOUSE, _QUADS, _STRAIGHT_FLUSH, _END = (
    category << 17 for category in range(1, 10)
)
_HANDS_AT_ONCE = 30_000  # so that the work stays in the cache


class _ByMask(NamedTuple):
    highest: Array  # the top rank, counted from 1
    top: list[Array]  # top[n] keeps the n highest ranks
    unpaired: Array  # the value as a high card or a straight
    suited: Array  # the value as a flush, or 0


@cache
def _tables() -> _ByMask:
    masks = np.arange(1 << 13, dtype=np.int32)
    highest, top = np.frexp(masks)[1].astype(np.int32), [0 * masks]
    for _ in range(5):
        top.append(top[-1] | 1 << highest[masks ^ top[-1]] >> 1)
    low = masks << 1 | masks >> 12  # the ace also lies below the two
    straight = highest[reduce(np.bitwise_and, (low >> shift for shift in range(5)))]
    unpaired = np.where(straight > 0, _STRAIGHT | straight, top[5])
    suited = np.where(straight > 0, _STRAIGHT_FLUSH | straight, _FLUSH | top[5]) * (top[5] != top[4])
    return _ByMask(highest, top, unpaired, suited)


def _masks(cards: IndexArray) -> Array:
    """By suit and row."""
    return np.array([((cards % 4 == suit) << cards // 4).sum(axis=1) for suit in range(4)])


def _values(suits: Array) -> Array:
    highest, top, unpaired, suited = _tables()
    a, b, c, d = suits
    once, twice = a | b | c | d, a & b | c & d | (a | b) & (c | d)
    thrice, all_four = a & b & (c | d) | c & d & (a | b), a & b & c & d
    two_pairs, full_of = top[2][twice], twice ^ top[1][thrice]
    # Each is right unless a higher category applies too.
    candidates = (
        unpaired[once],
        suited[suits].max(axis=0),
        (twice > 0) * (_PAIR | highest[twice] << 13 | top[3][once ^ twice]),
        (twice & twice - 1 > 0) * (_TWO_PAIR | two_pairs << 4 | highest[once ^ two_pairs]),
        (thrice > 0) * (_TRIPS | highest[thrice] << 13 | top[2][once ^ thrice]),
        ((thrice > 0) & (full_of > 0)) * (_FULL_HOUSE | highest[thrice] << 4 | highest[full_of]),
        (all_four > 0) * (_QUADS | highest[all_four] << 4 | highest[once ^ all_four]),
    )
    return reduce(np.maximum, candidates)


def holdem_strength(hand: Sequence[Any], board: Sequence[Any]) -> int:
    """The ranking of Texas hold'em, for one hand."""
    return int(_values(_masks(np.array([[4 * rank + suit for rank, suit in (*hand, *board)]])))[0])


def holdem_strengths(hands: Sequence[IndexArray], boards: IndexArray, possible: Sequence[Array]) -> list[IndexArray]:
    """For each player, the `possible` hands by board, as places among all the values that either player has."""
    distinct, copies = np.unique(_masks(boards).T, axis=0, return_inverse=True)  # in any order, cards are the same
    found, seen = [], np.zeros(_END, dtype=bool)
    for own, wanted in zip(hands, possible):
        masks, pieces = _masks(own)[:, None], np.array_split(distinct, len(distinct) * len(own) // _HANDS_AT_ONCE + 1)
        table = np.concatenate([_values(piece.T[:, :, None] | masks) for piece in pieces])
        found.append(table[copies.ravel()][wanted])
        seen[found[-1]] = True
    places = seen.cumsum(dtype=np.int16) - 1
    return [places[own] for own in found]
