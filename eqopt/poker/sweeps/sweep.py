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
from eqopt.basics.threads import ThreadPool, even_spans
from eqopt.poker.sweeps.layout import Layout
from eqopt.poker.sweeps.rounds import WIDTH

_ROWS_A_GROUP = 4_000  # less work than this does not pay for a call
MOST_GROUPS = 16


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


Visit = Callable[[IndexArray, Room, Cut], None]
"""Takes some steps of the sweep."""

Below = Callable[[Array], Array]
"""From the ranges at the cut to the values there."""


def rows_of(count: int, kind: Any) -> Array:
    """Zeros, with each row on a cache line of its own."""
    room = np.zeros(count * WIDTH + 64, dtype=kind)
    return room[-room.ctypes.data % 64 // room.itemsize :][: count * WIDTH].reshape(count, WIDTH)


class Sweep:
    def __init__(self, layout: Layout, kind: Any, *, measuring: bool = False, steps: IndexArray | None = None) -> None:
        """The branches are summed in groups that depend on the game alone, so threads change no result."""
        self._layout, self._kind, self._measuring = layout, kind, measuring
        self._steps = layout.steps if steps is None else steps
        self._amounts, self._cut_size = layout.amounts(kind), layout.cut_rows[1].stop
        self._rooms = [self._room()]  # the first round's, and then each thread's
        inner = self._steps[1:-1]
        starts = np.flatnonzero((layout.boards["stage"][inner[:, 0], 0] == 1) & (inner[:, 1] == 0))
        count = min(len(starts), 1 << (layout.rows // (2 * _ROWS_A_GROUP)).bit_length(), MOST_GROUPS)
        spans = even_spans(np.diff(starts, append=len(inner)), count) if count else []
        bounds = np.r_[starts, len(inner)]
        self._groups = [inner[bounds[first] : bounds[last]] for first, last in spans if first < last]
        self._values = rows_of(len(self._groups) * self._cut_size, kind).reshape(-1, self._cut_size, WIDTH)

    @property
    def groups(self) -> int:
        """The most threads that it can use."""
        return max(len(self._groups), 1)

    def _room(self) -> Room:
        layout = self._layout
        tile, choices = max(one.first_action + max(one.actions) for one in layout.rounds), layout.choice_rows
        counts = tile, tile, layout.buffer_rows, layout.buffer_rows, max(layout.widths), len(layout.deal.deck) + 2
        buffers = (rows_of(count, self._kind) for count in (*counts, *[choices * self._measuring] * 2))
        return Room._make([*buffers, *self._amounts])

    def _rows(self, players: Sequence[int]) -> slice:
        return slice(self._layout.cut_rows[players[0]].start, self._layout.cut_rows[players[-1]].stop)

    def run(self, visit: Visit, players: Sequence[int], pool: ThreadPool, below: Below | None = None) -> Array:
        """`players` are those whose values are wanted. It returns the values at the cut, with the tallies."""
        room = self._rooms[0]
        cut = Cut(room.reach[: self._cut_size], room.value[: self._cut_size])
        if len(self._layout.rounds) == 1:
            cut.value.fill(0)
            visit(self._steps, room, cut)
        else:
            visit(self._steps[:1], room, cut)
            cut.value[self._rows(players)] = (below or partial(self.branches, visit, players, pool))(cut.reach)
            visit(self._steps[-1:], room, cut)
        return cut.value

    def branches(self, visit: Visit, players: Sequence[int], pool: ThreadPool, ranges: Array) -> Array:
        self._rooms += [self._room() for _ in range(1 + pool.size - len(self._rooms))]
        values = self._values[:, self._rows(players)]

        def work(room: Room, span: tuple[int, int]) -> None:
            for group in range(*span):
                values[group] = 0
                visit(self._groups[group], room, Cut(ranges, self._values[group]))

        pool.share_out([partial(work, room) for room in self._rooms[1:]], len(self._groups))
        return values.sum(axis=0)
