"""What two strategies are worth, and the best responses to them, found one board at a time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array, FloatArray, IndexArray, to_float
from eqopt.basics.threads import ThreadPool
from eqopt.poker.betting import Lock
from eqopt.poker.packed import PackedStrategy
from eqopt.poker.sweeps.layout import Layout
from eqopt.poker.sweeps.measuring import Reading, Record, measure
from eqopt.poker.sweeps.rounds import WIDTH
from eqopt.poker.sweeps.sweep import Below, Sweep, Visit, rows_of


class Kept(NamedTuple):
    """One player's part on some boards of a round. Both arrays are by board, row and slot."""

    reach: FloatArray  # their own
    values: FloatArray  # in chips, summed over the opponent's hands with their weights and reach


class Responses:
    """It reads the strategies' weights afresh in each sweep."""

    def __init__(
        self, layout: Layout, strategies: Sequence[PackedStrategy], locks: Sequence[Lock], *, following: bool = False
    ) -> None:
        """With `following`, values are those of the strategies themselves, and not of best responses."""
        self._layout, kind = layout, np.result_type(*(own.weights for own in strategies))
        # In one kind of number, for the kernel's sake. Only a profile put together from two answers is converted.
        self._weights = tuple(_read_only(own.weights, kind) for own in strategies)
        strides = np.zeros((len(layout.rounds), 2, max(max(one.actions) for one in layout.rounds), 2), dtype=np.int64)
        for stage, this in enumerate(layout.rounds):
            for spot, (_, first) in this.spots.items():
                actions = strides[stage, spot.player, first - this.first_action :][: len(spot.actions)]
                actions[:, 0], actions[:, 1] = strategies[spot.player].strides(spot)
        places = np.zeros(0 if all(own.layout is layout for own in strategies) else layout.table_rows, dtype=np.int64)
        for stage, player, boards, rows in layout.pieces() if len(places) else ():
            own, holdings = strategies[player], layout.deal.holdings[stage][player].on(boards)
            cells = np.nonzero(holdings >= 0)
            found = own.places(stage, own.game.view.class_of(stage, player, holdings[cells]))
            places[rows].reshape(len(boards), -1)[cells[0], layout.slots(stage, player, boards)[cells]] = found
        locked, probabilities = layout.locked(locks)
        bounds = layout.boards["origin"][..., None] + layout.board_rows[..., None] * [0, 1]
        self._reading = Reading(
            places, strides, locked.searchsorted(WIDTH * bounds), locked, probabilities, 1.0 * following
        )
        self._nothing = Record(np.full(layout.boards.shape, -1), rows_of(0, float), rows_of(0, float))

    def _visit(self, record: Record | None = None) -> Visit:
        squared = self._weights[0].dtype == np.uint16
        return partial(measure, self._layout.tables, self._reading, self._weights, squared, record or self._nothing)

    @cached_property
    def _sweep(self) -> Sweep:
        return Sweep(self._layout, float, measuring=True)

    def branches(self, threads: int, ranges: Array) -> Array:
        with ThreadPool(threads) as pool:
            return self._sweep.branches(self._visit(), (0, 1), pool, ranges)

    def figures(self, below: Below | None = None) -> list[tuple[float, float]]:
        """Each player's payoff and gain."""
        layout, cut = self._layout, self._sweep.run(self._visit(), (0, 1), below or partial(self.branches, 1))
        scale = layout.tally_unit * to_float(layout.deal.chance(0))
        tallies = (cut[row : row + 2].sum(axis=1) * scale for row in layout.streets["gain_row"][0])
        return [(float(best - gain), float(gain)) for gain, best in tallies]

    def on(self, numbers: Sequence[IndexArray]) -> list[list[Kept]]:
        """By round and player, for the boards with these numbers in each round. Only what they need is swept."""
        layout, starts, size, shapes = self._layout, self._nothing.starts.copy(), 0, []
        for this, own in zip(layout.rounds, numbers):
            for player, width in enumerate(layout.widths):
                shapes.append((size, (len(own), this.first_action + this.actions[player], width)))
                rows = shapes[-1][1][1] * width // WIDTH
                starts[own, player], size = size + rows * np.arange(len(own)), size + rows * len(own)
        record = Record(starts, rows_of(size, float), rows_of(size, float))
        steps = layout.steps[layout.related(starts[:, 0] >= 0)[layout.steps[:, 0]]]
        sweep, visit = Sweep(layout, float, measuring=True, steps=steps), self._visit(record)
        sweep.run(visit, (0, 1), partial(sweep.branches, visit, (0, 1), ThreadPool(1)))
        kept = [
            Kept(*(own[start:].ravel()[: np.prod(shape)].reshape(shape) for own in record[1:]))
            for start, shape in shapes
        ]
        for at, one in enumerate(kept):
            one.values[:] *= layout.units[at % 2]
        return [kept[at : at + 2] for at in range(0, len(kept), 2)]


def _read_only(weights: Array, kind: np.dtype) -> Array:
    if weights.dtype != kind:
        weights = weights.astype(kind) ** (1 + (weights.dtype == np.uint16))
    view = np.ascontiguousarray(weights).view()
    view.flags.writeable = False
    return view
