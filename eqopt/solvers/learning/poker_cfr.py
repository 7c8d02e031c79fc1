"""The CFR family on structured poker. It keeps the regrets and the average, and works out the rest board by board."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.basics.archives import Archive
from eqopt.core.method import Proposal
from eqopt.game.profile import Profile
from eqopt.poker.sweeps.rounds import WIDTH
from eqopt.solvers.learning.cfr_kernels import Rule, weights_at
from eqopt.solvers.learning.learner import Learner, Measure
from eqopt.solvers.learning.loop import MASS
from eqopt.solvers.learning.poker_kernels import Turn
from eqopt.solvers.learning.poker_store import KINDS, Store

_GOLDEN = 0.6180339887498949  # its multiples spread evenly, so 16 bits lose no small step for good


class PokerCFR(Learner):
    _checkpoint_version = 2

    def __init__(self, store: Store, rule: Rule) -> None:
        super().__init__(store.game)
        self._store, self._rule = store, rule
        self._figures = np.zeros(1)

    def _turns(self, count: int) -> Iterator[Turn]:
        for iteration in range(self.iterations + 1, self.iterations + count + 1):
            *weights, mass = weights_at(self._rule, iteration, self._figures[MASS])
            self._figures[MASS] = mass
            for players in ((0, 0), (1, 1)) if self._rule.alternating else ((0, 1),):
                yield Turn(*players, *weights, 1 / mass, iteration * _GOLDEN % 1)  # type: ignore[call-arg]

    def _iterate(self, count: int) -> None:
        self._store.learn(self._turns(count))

    def _measure(self) -> Measure:
        (value, gain), (_, other_gain) = self._store.figures()
        lower, upper = (value - other_gain, value + gain) if self._game.constant_sum else (None, None)
        return Measure(value, gain + other_gain, lower, upper, None)

    @property
    def profile(self) -> Profile:
        return Profile(self._game, self._store.strategies())

    @property
    def current_profile(self) -> Profile:
        return Profile(self._game, self._store.strategies(current=True))

    def _proposal(self, measure: Measure) -> Proposal:
        return Proposal([self.profile], details=self._store.details())

    def _state(self) -> dict[str, Array]:
        return {**{name: self._store.array(name) for name in self._store.names}, "figures": self._figures}

    def _restore(self, archive: Archive) -> None:
        """The file may be in another precision."""
        (self._figures[:],) = archive.pieces("figures", (1,), [np.float64])
        for name in self._store.names:
            kinds, start = [own[name == "average"] for own in KINDS.values()], 0
            for piece in archive.pieces(name, (self._store.game.layout.rows, WIDTH), kinds):
                self._store.write(name, start, piece)
                start += len(piece)
