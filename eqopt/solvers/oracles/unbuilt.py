"""The restricted game of a game that is known only by a user's payoff function and oracles."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Iterator, Sequence
from decimal import Decimal
from numbers import Rational, Real
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import (
    Array,
    dense_product,
    exact_array,
    is_exact,
    short_text,
    to_float,
    to_floats,
    to_public,
    to_rational,
)
from eqopt.basics.budget import Budget
from eqopt.basics.errors import InputError, quoted
from eqopt.solvers.oracles.keys import key_of
from eqopt.solvers.oracles.master import Master
from eqopt.solvers.oracles.search import RESOLUTION, ROUND_OFF, Reply, Restricted

PLAYERS = ("first", "second")
_MIP_GAP = 2e-4  # relative. An oracle that errs by less gets a warning, since MIP solvers stop at 1e-4 by default
_FLOAT_RANGE = 1e-250, 1e250
_EXACT_KINDS = (int, Rational, Decimal, fmpq, np.bool_)
_CONVENTIONS = (
    "payoff(row, column) is the first player's payoff. best_responses[0] gets a dict {column: probability} and returns "
    "the row that maximizes it. best_responses[1] gets a dict {row: probability} and returns the column that minimizes "
    "it. An oracle returns one pure strategy, without its value, and start is one pure strategy for each player."
)


class _Answer(NamedTuple):
    """An oracle's reply to a mixture of the strategies in `support`, and what the responder earns by it."""

    support: Array
    weights: Array
    earned: float
    reply: Hashable


class Unbuilt(Restricted):
    def __init__(
        self,
        payoff: Callable[[Any, Any], Any],
        oracles: Sequence[Callable[[dict], Any]],
        start: Sequence[Any],
        budget: Budget,
        *,
        exact: bool | None,
        tolerant: bool,
    ) -> None:
        self._payoff, self._oracles, self._budget = payoff, oracles, budget
        self._asked_exact, self._tolerant, self._rational, self.fits_floats = exact, tolerant, True, True
        self._given = [[_kept(strategy)] for strategy in start]  # as the payoff function gets them
        self.keys = [[key_of(own[0])] for own in self._given]
        self._places = [{own[0]: 0} for own in self.keys]
        self._answers: tuple[list[_Answer], list[_Answer]] = ([], [])
        self._takes_fractions = [True, True]
        self.rounded = False  # whether an oracle was seen to work in floats when it was asked for more
        self.shortfall = 0.0  # the most that an oracle was seen to miss by, round-off aside
        first = self._line(0, self._given[0][0], Budget())
        self._master, self._floats = Master(first[0], budget), to_floats(first)[None]

    @property
    def exact(self) -> bool:
        """Whether the answer is wanted in rationals."""
        return self._rational if self._asked_exact is None else self._asked_exact

    @property
    def must_end_exactly(self) -> bool:  # type: ignore[override]
        return self.exact and bool(self._asked_exact or not self._tolerant)

    def solve(self, *, exact: bool) -> list[Array]:
        return self._master.solve(exact=exact)

    def value(self, strategies: list[Array]) -> Any:
        first, second = strategies
        if all(map(is_exact, strategies)) or not self.fits_floats:
            return dense_product(self._master.payoffs[: len(first), : len(second)], rational(second)) @ rational(first)
        return to_floats(first) @ self._floats[: len(first), : len(second)] @ to_floats(second)

    def mixture(self, player: int, weights: Array) -> dict[Any, Any]:
        return {self.keys[player][at]: to_public(weights[at]) for at in np.flatnonzero(weights.astype(bool))}

    def respond(self, player: int, opposing: Array) -> Reply:
        self._budget.check()
        known = len(self.keys[player])
        place = self._admit(player, self._ask(player, opposing))
        sign, support = 1 - 2 * player, np.flatnonzero(opposing.astype(bool))
        exact = is_exact(opposing) or not self.fits_floats
        payoffs = self._master.payoffs if exact else self._floats
        payoffs = (payoffs.T if player else payoffs)[:, support]
        weights = rational(opposing[support]) if exact else opposing[support]
        earned = sign * (dense_product(payoffs, weights) if exact else payoffs @ weights)
        best, keys = int(earned.argmax()), self.keys[player]
        answer = _Answer(support, weights, earned[place], keys[place])
        if earned[best] > earned[place]:
            self.rounded |= exact
            self._caught(player, answer, keys[best], earned[best], abs(payoffs[[place, best]]).max())
        if self.fits_floats:
            self._answers[player].append(answer._replace(weights=to_floats(weights), earned=to_float(earned[place])))
        if exact:
            return Reply(sign * earned[best], best >= known)
        round_off = ROUND_OFF * (abs(payoffs[best]) @ weights)
        blur = RESOLUTION * (abs(payoffs[best] - sign * earned[best]) @ weights) + 2 * round_off
        return Reply(sign * (earned[best] + round_off), earned[best] > earned[:known].max() + round_off, blur)

    def _ask(self, player: int, opposing: Array) -> Any:
        oracle = self._oracles[player]
        if is_exact(opposing) and self.exact:
            if self._takes_fractions[player]:
                try:
                    return _kept(oracle(self.mixture(1 - player, opposing)))
                except Exception:  # as from adding Fractions into an array of floats. A true fault shows again below
                    self._takes_fractions[player] = False
            self.rounded = True
        try:
            return _kept(oracle(self.mixture(1 - player, to_floats(opposing))))
        except Exception as error:
            error.add_note(f"double_oracle called best_responses[{player}]. {_CONVENTIONS}")
            raise

    def _admit(self, player: int, strategy: Any) -> int:
        """The place of a strategy, which is added if it is new."""
        key = key_of(strategy)
        if key not in self._places[player]:
            line = self._line(player, strategy, self._budget)
            self._places[player][key] = len(self.keys[player])
            self.keys[player].append(key)
            self._given[player].append(strategy)
            self._master.add(player, line)
            floats = to_floats(line)
            self._floats = np.concatenate([self._floats, np.expand_dims(floats, player)], axis=player)
            self._check_earlier_answers(player, key, floats)
        return self._places[player][key]

    def _line(self, player: int, strategy: Any, budget: Budget) -> Array:
        """The payoffs of a strategy against each of the other player's."""
        payoffs = []
        for other in self._given[1 - player]:
            budget.check()
            payoffs.append(self._number(*((other, strategy) if player else (strategy, other))))
        line = exact_array(payoffs)
        sizes = abs(to_floats(line[line.astype(bool)]))
        self.fits_floats &= bool(((_FLOAT_RANGE[0] < sizes) & (sizes < _FLOAT_RANGE[1])).all())
        return line

    def _number(self, row: Any, column: Any) -> fmpq:
        try:
            payoff = self._payoff(row, column)
        except Exception as error:
            error.add_note(f"double_oracle called payoff({quoted(row)}, {quoted(column)}). {_CONVENTIONS}")
            raise
        if isinstance(payoff, np.ndarray) and payoff.size == 1:
            payoff = payoff.item()
        if isinstance(payoff, _EXACT_KINDS) and not (isinstance(payoff, Decimal) and not payoff.is_finite()):
            return to_rational(payoff)
        if isinstance(payoff, Real) and np.isfinite(float(payoff)):
            self._rational = False
            return to_rational(float(payoff))
        raise InputError(
            f"payoff({quoted(row)}, {quoted(column)}) returned {quoted(payoff)}. It must return one finite number: "
            "the first player's payoff, which the second player loses."
        )

    def _check_earlier_answers(self, player: int, key: Hashable, line: Array) -> None:
        """A new strategy must not beat the reply that its oracle gave to an earlier mixture."""
        if self.fits_floats:
            for answer in self._answers[player]:
                if (earned := (1 - 2 * player) * (line[answer.support] @ answer.weights)) > answer.earned:
                    self._caught(player, answer, key, earned, abs(line[answer.support]).max())

    def _caught(self, player: int, answer: _Answer, rival: Hashable, earned: Any, size: Any) -> None:
        """The rival earns more than the oracle's reply. `size` is that of the payoffs involved."""
        own, better, unit = to_rational(answer.earned), to_rational(earned), self._master.unit
        if better - own <= to_rational(RESOLUTION) * unit + to_rational(100 * ROUND_OFF) * to_rational(size):
            return
        if better - own <= to_rational(_MIP_GAP) * max(unit, abs(own)):
            self.shortfall = max(self.shortfall, to_float(better - own))
            return
        keys, sign = self.keys[1 - player], 1 - 2 * player
        mixture = {keys[at]: to_public(weight) for at, weight in zip(answer.support, answer.weights)}
        raise InputError(
            f"best_responses[{player}], the {PLAYERS[player]} player's oracle, did not return a best response. Against "
            f"{quoted(mixture, 120)} it returned {quoted(answer.reply)}, with an expected payoff of "
            f"{short_text(sign * own)}, but {quoted(rival)} gives {short_text(sign * better)}. {_CONVENTIONS}"
        )


def rational(weights: Array) -> Array:
    """The master's floats are binary fractions that sum to exactly 1."""
    return weights if is_exact(weights) else exact_array(fmpq(*one.as_integer_ratio()) for one in weights.tolist())


def _kept(strategy: Any) -> Any:
    """A strategy that stays as it is, even if the oracle goes on to reuse its list or array."""
    if isinstance(strategy, np.generic | np.ndarray) and not strategy.ndim:
        return strategy.item()
    if isinstance(strategy, Iterator):
        strategy = tuple(strategy)
    try:
        hash(strategy)
    except TypeError:
        return copy.deepcopy(strategy)
    return strategy
