"""The CFR family on structured poker. It keeps the regrets and the average, and works out the rest board by board."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.basics.archives import Archive
from eqopt.basics.threads import ThreadPool
from eqopt.game.profile import Profile
from eqopt.poker.sweeps.rounds import WIDTH
from eqopt.poker.sweeps.sweep import rows_of
from eqopt.solvers.learning.cfr_kernels import Rule, weights_at
from eqopt.solvers.learning.learner import Learner, Measure
from eqopt.solvers.learning.loop import MASS
from eqopt.solvers.learning.poker_kernels import Turn
from eqopt.solvers.learning.poker_store import KINDS, Store, recoded

_GOLDEN = 0.6180339887498949  # its multiples spread evenly, so 16 bits lose no small step for good


class PokerCFR(Learner):
    _checkpoint_version = 2

    def __init__(self, store: Store, rule: Rule, *, last_iterate: bool = False) -> None:
        super().__init__(store.game)
        self._store, self._rule, self._last_iterate = store, rule, last_iterate
        self._figures = np.zeros(1)
        self._lent = False  # whether a profile holds the average, which is then copied before it changes

    def _turns(self, count: int) -> Iterator[Turn]:
        for iteration in range(self.iterations + 1, self.iterations + count + 1):
            *weights, mass = weights_at(self._rule, iteration, self._figures[MASS])
            self._figures[MASS] = mass
            for players in ((0, 0), (1, 1)) if self._rule.alternating else ((0, 1),):
                yield Turn(*players, *weights, 1 / mass, iteration * _GOLDEN % 1)  # type: ignore[call-arg]

    def _iterate(self, count: int) -> None:
        store = self._store
        if self._lent:
            average = rows_of(len(store.stored.average), store.stored.average.dtype)
            average[:], self._lent = store.stored.average, False
            store.stored = store.stored._replace(average=average)
        with ThreadPool(store.threads) as pool:
            for turn in self._turns(count):
                store.learn(turn, pool)

    def _payoffs_and_gains(self) -> list[tuple[float, float]]:
        store = self._store
        return store.responses(store.current() if self._last_iterate else store.stored.average).figures(store.threads)

    def _measure(self) -> Measure:
        (value, gain), (_, other_gain) = self._payoffs_and_gains()
        lower, upper = (value - other_gain, value + gain) if self._game.constant_sum else (None, None)
        return Measure(value, gain + other_gain, lower, upper, None)

    @property
    def profile(self) -> Profile:
        if self._last_iterate:
            return self.current_profile
        self._lent = True
        return Profile(self._game, self._store.strategies(self._store.stored.average))

    @property
    def current_profile(self) -> Profile:
        return Profile(self._game, self._store.strategies(self._store.current()))

    def _state(self) -> dict[str, Array]:
        return {**self._store.arrays, "figures": self._figures}

    def _restore(self, archive: Archive) -> None:
        """The file may be in another precision."""
        (self._figures[:],) = archive.pieces("figures", (1,), [np.float64])
        for name, rows in self._store.arrays.items():
            for start, piece in saved_rows(archive, name, len(rows)):
                rows[start : start + len(piece)] = recoded(piece, rows.dtype)


def saved_rows(archive: Archive, name: str, count: int) -> Iterator[tuple[int, Array]]:
    """A checkpoint's array in pieces, each with its first row."""
    kinds, start = [own[name == "average"] for own in KINDS.values()], 0
    for piece in archive.pieces(name, (count, WIDTH), kinds):
        yield start, piece
        start += len(piece)
