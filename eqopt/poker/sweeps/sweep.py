"""One pass over all of a layout's boards: down the first round, through the branches, and back up.

The branches meet the first round only at the cut, where ranges go down and values come up. So threads can share them
out, and so can machines.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array, IndexArray
from eqopt.basics.threads import ThreadPool, thread_count
from eqopt.poker.sweeps.layout import Layout
from eqopt.poker.sweeps.rounds import WIDTH

_ROWS_A_THREAD = 4_000  # less work than this does not pay for one


class Cut(NamedTuple):
    reach: Array
    value: Array


class Room(NamedTuple):
    """One thread's buffers, and the game's numbers in their kind of float."""

    plan: Array  # a tile's reach, by row
    worth: Array  # and its values
    reach: Array  # at the outlets of each round's current board, by slot
    value: Array
    sums: Array  # by holding
    by_card: Array
    choices: Array  # for measuring: the strategies on each round's current board
    held: Array  # and 1 where they are followed, and not improved on
    stakes: Array
    hands: Array


Visit = Callable[[IndexArray, Room, Array, Array], None]
"""Takes some steps of the sweep, given the ranges at the cut and, by group, where to add the values."""

Below = Callable[[Array], Array]
"""From the ranges at the cut to each group's values there."""


def rows_of(count: int, kind: Any) -> Array:
    """Zeros, with each row on a cache line of its own."""
    room = np.zeros(count * WIDTH + 64, dtype=kind)
    return room[-room.ctypes.data % 64 // room.itemsize :][: count * WIDTH].reshape(count, WIDTH)


def useful_threads(layout: Layout, asked: int | None) -> int:
    return max(1, min(thread_count(asked), len(layout.groups) - 1, layout.rows // _ROWS_A_THREAD))


class Sweep:
    def __init__(self, layout: Layout, kind: Any, *, measuring: bool = False, steps: IndexArray | None = None) -> None:
        self._layout, self._kind, self._measuring = layout, kind, measuring
        self._steps = layout.steps if steps is None else steps
        self._amounts = layout.amounts(kind)
        self._rooms = [self._room()]  # the first round's, and then each thread's
        self._inner = self._steps[1:-1].copy()
        _, starts, self._inner[:, 2] = np.unique(self._inner[:, 2], return_index=True, return_inverse=True)
        self._starts = [*starts.tolist(), len(self._inner)]
        self._values = rows_of(len(starts) * layout.cut_size, kind).reshape(-1, layout.cut_size, WIDTH)

    def _room(self) -> Room:
        layout = self._layout
        tile, choices = max(one.first_action + max(one.actions) for one in layout.rounds), layout.choice_rows
        counts = tile, tile, layout.buffer_rows, layout.buffer_rows, max(layout.widths), len(layout.deal.deck) + 2
        buffers = (rows_of(count, self._kind) for count in (*counts, *[choices * self._measuring] * 2))
        return Room._make([*buffers, *self._amounts])

    def run(self, visit: Visit, players: Sequence[int], below: Below) -> Array:
        """`players` are those whose values are wanted. It returns the values at the cut, with the tallies."""
        room, size = self._rooms[0], self._layout.cut_size
        ranges, values = room.reach[:size], room.value[None, :size]
        if len(self._layout.rounds) == 1:
            values.fill(0)
            visit(self._steps, room, ranges, values)
        else:
            visit(self._steps[:1], room, ranges, values)
            below(ranges).sum(axis=0, out=values[0, self._layout.cut_of(players)])
            visit(self._steps[-1:], room, ranges, values)
        return values[0]

    def branches(self, visit: Visit, players: Sequence[int], pool: ThreadPool, ranges: Array) -> Array:
        """With its other arguments given, this is a `Below`."""
        self._rooms += [self._room() for _ in range(1 + pool.size - len(self._rooms))]
        values = self._values[:, self._layout.cut_of(players)]

        def work(room: Room, span: tuple[int, int]) -> None:
            values[span[0] : span[1]] = 0
            visit(self._inner[self._starts[span[0]] : self._starts[span[1]]], room, ranges, self._values)

        pool.share_out([partial(work, room) for room in self._rooms[1:]], len(values))
        return values
