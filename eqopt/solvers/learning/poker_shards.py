"""One poker game's regrets, spread over a cluster by the next card to come.

This process keeps the first round, and each worker keeps some groups of branches. In an iteration only the ranges and
the values at the cut travel. Put end to end, the parts are one machine's storage, so the checkpoints are the same.
"""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.basics.archives import Pieces
from eqopt.basics.cluster import Residents
from eqopt.basics.errors import InputError, LimitError
from eqopt.basics.limits import check_memory
from eqopt.basics.threads import ThreadPool, even_spans
from eqopt.poker.game import PokerGame
from eqopt.poker.packed import PackedStrategy
from eqopt.poker.responses import Responses
from eqopt.poker.sweeps.rounds import WIDTH
from eqopt.solvers.learning.poker_kernels import Turn
from eqopt.solvers.learning.poker_store import Settings, Store, as_weights, strategies_of

_ROWS_A_MESSAGE = 1 << 16
_USABLE = 0.9  # of a worker's memory limit, a little past which Dask kills it
_LIBRARIES = 300e6  # bytes, with numba's compiler


class Shard(Store):
    """What one worker keeps."""

    def __init__(self, worker: Any, shared: tuple[PokerGame, Settings], groups: tuple[int, int]) -> None:
        game, settings = shared
        layout, limit = game.layout.part(*groups), worker.memory_manager.memory_limit
        check_memory(size := settings.memory(layout), "A worker's share of the game")
        if limit and size + _LIBRARIES > _USABLE * limit:
            raise LimitError(
                f"The Dask worker at {worker.address} has a memory limit of {limit / 1e6:,.0f} MB, and its share of "
                f"the game needs one of {(size + _LIBRARIES) / _USABLE / 1e6:,.0f} MB. Raise it, or add workers."
            )
        threads = min(settings.threads or worker.state.nthreads, worker.state.nthreads)
        super().__init__(game, layout, settings._replace(threads=threads))

    def values(self, turn: Turn | None, sent: Array) -> Array:
        """Of a turn of learning, or else of the best responses."""
        in_use = self.layout.cut_in_use
        ranges = np.zeros(in_use.shape, dtype=sent.dtype)
        ranges[in_use] = sent
        if turn is None:
            return self._measure_branches(self._responses(), ranges)[:, in_use]
        with ThreadPool(self._threads) as pool:
            return self._learn_branches(turn, pool, ranges)[:, in_use[self.layout.cut_of(turn[:2])]]

    def read(self, name: str, start: int, count: int) -> Array:
        return self.array(name)[start : start + count]


class ShardedStore(Store):
    def __init__(self, game: PokerGame, settings: Settings, residents: Residents, checkpoint: str) -> None:
        """The answer is gathered in a file beside the checkpoint, so that it need not fit in this machine's memory."""
        whole = game.layout
        super().__init__(game, whole.part(0, 0), settings)
        starts = whole.branch_starts[whole.groups]
        spans = even_spans(np.diff(starts), min(len(residents.addresses), len(starts) - 1))
        spans = [(first, end) for first, end in spans if first < end]
        self._spans = [(int(starts[first]), int(starts[end])) for first, end in spans]  # of rows, by worker
        self._residents, self._folder = residents, os.path.dirname(os.path.abspath(checkpoint))
        self._largest = max(settings.memory(whole.part(*span)) for span in spans)
        self._sent = [0, 0]  # in the last turn that updated each player
        portable = PokerGame(game.deal.without_ranking(), game.betting, game.title, game.view, game.locks)
        residents.create(Shard, (portable, settings), spans)

    def details(self) -> dict[str, Any]:
        figures = {"workers": len(self._spans), "worker_bytes": self._largest, "iteration_bytes": sum(self._sent)}
        return {"cluster": figures}

    def _values(self, turn: Turn | None, players: Sequence[int], ranges: Array) -> Array:
        in_use = self.layout.cut_in_use
        found = np.concatenate(self._residents.call("values", turn, ranges[in_use]))
        wanted = in_use[self.layout.cut_of(players)]
        values = np.zeros((len(found), *wanted.shape), dtype=found.dtype)
        values[:, wanted] = found
        return values

    def _learn_branches(self, turn: Turn, pool: ThreadPool, ranges: Array) -> Array:
        before, values = self._residents.traffic, self._values(turn, turn[:2], ranges)
        self._sent[turn.first_player] = self._residents.traffic - before
        return values

    def _measure_branches(self, responses: Responses, ranges: Array) -> Array:
        return self._values(None, (0, 1), ranges)

    def _pieces(self, name: str) -> Iterator[Array]:
        yield super().array(name)
        for worker, (first, end) in enumerate(self._spans):
            for start in range(0, end - first, _ROWS_A_MESSAGE):
                yield self._residents.call_one(worker, "read", name, self.layout.rows + start, _ROWS_A_MESSAGE)

    def array(self, name: str) -> Pieces:
        return Pieces((self.game.layout.rows, WIDTH), super().array(name).dtype, self._pieces(name))

    def write(self, name: str, start: int, rows: Array) -> None:
        if start < self.layout.rows:
            super().write(name, start, rows[: self.layout.rows - start])
        for worker, (first, end) in enumerate(self._spans):
            if len(own := rows[max(first - start, 0) : max(end - start, 0)]):
                self._residents.call_one(worker, "write", name, self.layout.rows + max(start - first, 0), own)

    def strategies(self, *, current: bool = False) -> list[PackedStrategy]:
        current = current or self._settings.last_iterate
        try:
            with tempfile.TemporaryFile(dir=self._folder) as file:
                for piece in map(as_weights, self._pieces("guide")) if current else self._pieces("average"):
                    file.write(piece.data)
                file.flush()
                weights = np.asarray(np.memmap(file, dtype=piece.dtype, mode="r"))
        except OSError as error:
            raise InputError(f"Cannot gather the answer in {self._folder}: {error.strerror}.") from None
        return strategies_of(self.game, self.game.layout, weights)
