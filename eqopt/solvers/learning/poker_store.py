"""CFR's regrets and average strategy for a poker game, or for some of its branches."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.basics.threads import ThreadPool, thread_count
from eqopt.poker.game import PokerGame
from eqopt.poker.packed import PackedStrategy
from eqopt.poker.responses import Responses
from eqopt.poker.sweeps.layout import Layout
from eqopt.poker.sweeps.rounds import WIDTH, chunks
from eqopt.poker.sweeps.sweep import Below, Sweep, rows_of
from eqopt.solvers.learning import poker_kernels as kernels
from eqopt.solvers.learning.poker_kernels import Stored, Turn

KINDS: dict[int, tuple[Any, Any]] = {16: (np.int16, np.uint16), 32: (np.float32,) * 2, 64: (np.float64,) * 2}
"""By precision: how the regrets are kept, and the average."""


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
    def __init__(self, game: PokerGame, layout: Layout, precision: int, predictive: bool, threads: int | None) -> None:
        self.game, self.layout = game, layout
        self._tables, (signed, unsigned) = layout.tables, KINDS[precision]
        self._sweep = Sweep(layout, np.float64 if precision == 64 else np.float32)
        self.threads = min(thread_count(threads), self._sweep.groups)
        regret = rows_of(layout.rows, signed)
        guide = rows_of(layout.rows, signed) if predictive else regret
        self.stored = Stored(regret, guide, rows_of(layout.rows, unsigned))
        self._locked, probabilities = layout.locked(game.locks)
        padded = np.resize(probabilities, (chunks(len(probabilities)), WIDTH))
        self._lock_weights = recoded(padded, signed).ravel()[: len(probabilities)] if len(padded) else 0

    @property
    def arrays(self) -> dict[str, Array]:
        """Those that a checkpoint needs."""
        return {
            name: own for name, own in self.stored._asdict().items() if name != "guide" or own is not self.stored.regret
        }

    def _visit(self, turn: Turn) -> Any:
        # Regret matching plays in proportion to what it is given, so that is all that a lock takes.
        self.stored.guide.ravel()[self._locked] = self._lock_weights
        return partial(kernels.learn, self._tables, self.stored, turn)

    def learn(self, turn: Turn, pool: ThreadPool, below: Below | None = None) -> None:
        self._sweep.run(self._visit(turn), turn[:2], pool, below)

    def learn_branches(self, turn: Turn, ranges: Array) -> Array:
        with ThreadPool(self.threads) as pool:
            return self._sweep.branches(self._visit(turn), turn[:2], pool, ranges)

    def strategies(self, weights: Array) -> Sequence[PackedStrategy]:
        return [PackedStrategy(self.game, player, weights.ravel(), self.layout) for player in (0, 1)]

    def responses(self, weights: Array) -> Responses:
        return Responses(self.layout, self.strategies(weights), self.game.locks)

    def current(self) -> Array:
        """Weights for the strategies that the next iteration will play."""
        guide = self.stored.guide
        return recoded(guide, np.float32) if guide.itemsize == 2 else guide.copy()
