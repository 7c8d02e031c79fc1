"""The loop of double oracle (McMahan, Gordon and Blum 2003), for any kind of restricted game.

Each iteration solves the restricted game, and adds both players' best responses to that equilibrium. What a strategy
earns against a best response bounds the value. Iterations are in floats while those make progress, and else exact.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Any, NamedTuple

from eqopt.arithmetic.rationals import Array, decimal_text, is_exact, to_public
from eqopt.basics.budget import ITERATION_LIMIT, Budget, OutOfBudget
from eqopt.core.solution import PRECISION, TracePoint

ROUND_OFF = 1e-14  # of the payoffs' size. A bound in floats is widened by this
RESOLUTION = 1e-9  # of the payoffs' spread. The master LP in floats cannot close a smaller gap


class Reply(NamedTuple):
    """What a best response shows."""

    bound: Any  # on the first player's payoff
    grew: bool  # whether it gives the restricted game something that it lacked
    blur: float = 0.0  # a gap this small may be the fault of floats


class Restricted(ABC):
    """A restricted game. Its strategies are arrays, which keep their meaning as it grows."""

    fits_floats: bool
    must_end_exactly: bool

    @abstractmethod
    def solve(self, *, exact: bool) -> list[Array]:
        """An equilibrium. It is exact if asked, and may be so anyway."""

    @abstractmethod
    def respond(self, player: int, opposing: Array) -> Reply:
        """Find a player's best response in the whole game, and take it in."""

    @abstractmethod
    def value(self, strategies: list[Array]) -> Any:
        """The first player's payoff."""


class Search:
    """`strategies` are the best so far, and each guarantees its player's side of `bounds`."""

    def __init__(self, restricted: Restricted, budget: Budget) -> None:
        self._restricted, self._budget = restricted, budget
        self.bounds: list[Any] = [-math.inf, math.inf]
        self.strategies: dict[int, Array] = {}
        self.trace: list[TracePoint] = []

    def run(self, tol: float | None, iterations: int | None) -> str | None:
        """Returns why it stopped short, if it did. With no `tol`, floats go as far as they can."""
        restricted, exact = self._restricted, False
        with suppress(OutOfBudget):
            while len(self.trace) != iterations:
                self._budget.check()
                strategies = restricted.solve(exact=exact or not restricted.fits_floats)
                upper, lower = (self._respond(player, strategies[1 - player]) for player in (0, 1))
                exact, grew = is_exact(strategies[0]), upper.grew or lower.grew
                gap = _gap(to_public(lower.bound), to_public(upper.bound))
                if ended := exact and gap <= (tol or 0):
                    self.bounds = [to_public(lower.bound), to_public(upper.bound)]
                    self.strategies = dict(enumerate(strategies))
                self._record(to_public(restricted.value(strategies)))
                blurred = gap <= upper.blur + lower.blur
                close_enough = blurred if tol is None else _gap(*self.bounds) <= tol
                if ended or (close_enough and not restricted.must_end_exactly):
                    return None
                if exact and not grew:
                    return PRECISION
                exact = blurred or not grew or gap <= (tol or 0)
        return self._budget.stopped_by or ITERATION_LIMIT

    def _respond(self, player: int, opposing: Array) -> Reply:
        reply = self._restricted.respond(player, opposing)
        bound, other = to_public(reply.bound), 1 - player
        if bound > self.bounds[0] if player else bound < self.bounds[1]:
            self.bounds[other], self.strategies[other] = bound, opposing
        return reply

    def _record(self, value: Any) -> None:
        count, (lower, upper) = len(self.trace) + 1, self.bounds
        self.trace.append(TracePoint(count, self._budget.elapsed, value, _gap(lower, upper), lower, upper))
        self._budget.report(f"iteration {count:,}, value between {decimal_text(lower, 9)} and {decimal_text(upper, 9)}")


def _gap(lower: Any, upper: Any) -> Any:
    try:
        return max(upper - lower, lower - lower)
    except OverflowError:  # a float beside a fraction that is too large for one
        return math.inf
