"""CFR's regrets and average strategy for a poker game, or for some of its branches."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.basics.threads import ThreadPool
from eqopt.poker.game import PokerGame
from eqopt.poker.packed import PackedStrategy
from eqopt.poker.responses import Responses
from eqopt.poker.sweeps.layout import Layout
from eqopt.poker.sweeps.rounds import WIDTH, chunks
from eqopt.poker.sweeps.sweep import Sweep, Visit, rows_of, useful_threads
from eqopt.solvers.learning import poker_kernels as kernels
from eqopt.solvers.learning.poker_kernels import Stored, Turn

KINDS: dict[int, tuple[Any, Any]] = {16: (np.int16, np.uint16), 32: (np.float32,) * 2, 64: (np.float64,) * 2}
"""By precision: how the regrets are kept, and the average."""


class Settings(NamedTuple):
    precision: int
    predictive: bool
    last_iterate: bool  # whether that is the answer, and not the average
    threads: int | None

    def memory(self, layout: Layout) -> int:
        copies = self.last_iterate * (2 if self.precision == 16 else 1)
        return layout.memory(self.precision, 2 + self.predictive + copies)


def recoded(rows: Array, kind: Any) -> Array:
    """In another precision."""
    if rows.dtype == kind:
        return rows
    if rows.dtype.itemsize > 2 and np.dtype(kind).itemsize > 2:
        return rows.astype(kind)
    target = np.empty(rows.shape, dtype=np.float32 if rows.dtype.itemsize == 2 else kind)
    kernels.recode(np.array(rows, dtype=np.float32 if rows.dtype.itemsize > 2 else None), target)
    return target.astype(kind, copy=False)


class Store:
    def __init__(self, game: PokerGame, layout: Layout, settings: Settings) -> None:
        self.game, self.layout, self._settings = game, layout, settings
        self._tables, (signed, unsigned) = layout.tables, KINDS[settings.precision]
        self._sweep = Sweep(layout, np.float64 if settings.precision == 64 else np.float32)
        self._threads = useful_threads(layout, settings.threads)
        regret = rows_of(layout.rows, signed)
        guide = rows_of(layout.rows, signed) if settings.predictive else regret
        self._stored = Stored(regret, guide, rows_of(layout.rows, unsigned))
        self._locked, probabilities = layout.locked(game.locks)
        padded = np.resize(probabilities, (chunks(len(probabilities)), WIDTH))
        self._lock_weights = recoded(padded, signed).ravel()[: len(probabilities)] if len(padded) else 0
        self._of_average: Responses | None = None
        self._lent = False  # whether a profile holds the average, which is then copied before it changes

    @property
    def names(self) -> tuple[str, ...]:
        """Of the arrays that a checkpoint needs."""
        return Stored._fields if self._settings.predictive else ("regret", "average")

    def details(self) -> dict[str, Any]:
        """What it adds to a solution."""
        return {}

    def array(self, name: str) -> Any:
        return getattr(self._stored, name)

    def write(self, name: str, start: int, rows: Array) -> None:
        """They may be in another precision."""
        target = getattr(self._stored, name)
        target[start : start + len(rows)] = recoded(rows, target.dtype)

    def learn(self, turns: Iterable[Turn]) -> None:
        if self._lent:
            average = rows_of(self.layout.rows, self._stored.average.dtype)
            average[:], self._lent, self._of_average = self._stored.average, False, None
            self._stored = self._stored._replace(average=average)
        with ThreadPool(self._threads) as pool:
            for turn in turns:
                self._sweep.run(self._visit(turn), turn[:2], partial(self._learn_branches, turn, pool))

    def _visit(self, turn: Turn) -> Visit:
        if len(self._locked):  # regret matching plays in proportion to what it is given, so that is all a lock takes
            self._stored.guide.ravel()[self._locked] = self._lock_weights
        return partial(kernels.learn, self._tables, self._stored, turn)

    def _learn_branches(self, turn: Turn, pool: ThreadPool, ranges: Array) -> Array:
        return self._sweep.branches(self._visit(turn), turn[:2], pool, ranges)

    def figures(self) -> list[tuple[float, float]]:
        """Each player's payoff and gain, in the answer so far."""
        responses = self._responses()
        return responses.figures(partial(self._measure_branches, responses))

    def _measure_branches(self, responses: Responses, ranges: Array) -> Array:
        return responses.branches(self._threads, ranges)

    def _responses(self) -> Responses:
        def of(weights: Array) -> Responses:
            return Responses(self.layout, strategies_of(self.game, self.layout, weights), self.game.locks)

        if self._settings.last_iterate:
            return of(as_weights(self._stored.guide))
        self._of_average = self._of_average or of(self._stored.average)
        return self._of_average

    def strategies(self, *, current: bool = False) -> list[PackedStrategy]:
        """The answer so far, or else what the next iteration will play."""
        if current or self._settings.last_iterate:
            guide = self._stored.guide
            return strategies_of(self.game, self.layout, as_weights(guide) if guide.itemsize == 2 else guide.copy())
        self._lent, self._of_average = True, None
        return strategies_of(self.game, self.layout, self._stored.average)


def as_weights(guide: Array) -> Array:
    """The 16-bit code for regrets is not one that a strategy can have."""
    return recoded(guide, np.float32) if guide.itemsize == 2 else guide


def strategies_of(game: PokerGame, layout: Layout, weights: Array) -> list[PackedStrategy]:
    return [PackedStrategy(game, player, weights.ravel(), layout) for player in (0, 1)]
