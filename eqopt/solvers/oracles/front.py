"""`double_oracle`, for a zero-sum game that is never built."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import Number, decimal_text, float_beyond, full_number, short_text, to_floats, to_public
from eqopt.basics.budget import Budget, Progress
from eqopt.basics.errors import InputError, counted, quoted, warn
from eqopt.core.options import Options
from eqopt.core.solution import SOLVED, STOPPED, TracePoint
from eqopt.solvers.oracles.search import Search
from eqopt.solvers.oracles.unbuilt import PLAYERS, Unbuilt

_STRATEGIES_SHOWN = 6


@dataclass(frozen=True, eq=False, repr=False)
class OracleSolution:
    """The result of `double_oracle`.

    No referee can check a game that is never built, so the bounds hold only if the oracles return best responses.

    Attributes
    ----------
    strategies : tuple of two dicts
        Each player's mixture, as {pure strategy: probability}, the likeliest first.
    value : Fraction or float
        The first player's expected payoff from `strategies`.
    bounds : tuple
        What the first player's mixture guarantees, and the most that the second's concedes. The game's value lies
        between them. They are infinite if the run stopped before the oracles had answered.
    trace : tuple
        A point for each iteration, with the best `lower` and `upper` bounds so far, their gap as `nash_conv`, the
        restricted game's `value`, and the `iterations` and `seconds` up to then.
    status : {"solved", "stopped"}
    stopped_by : str or None
        "time limit", "iteration limit" or "interrupt".
    exact : bool
        True if the bounds met in rationals, and no oracle was seen to round or to fall short.
    iterations : int
    seconds : float
    generated : tuple of two tuples
        Each player's pure strategies in the restricted game, in the order in which they were found.

    Examples
    --------
    >>> least_likely = lambda mixture: min((0, 1), key=lambda side: mixture.get(side, 0))
    >>> found = double_oracle(lambda a, b: int(a == b), (lambda m: 1 - least_likely(m), least_likely), (0, 0))
    >>> found
    <OracleSolution: value 1/2, exact>
    >>> found.strategies[0]
    {0: Fraction(1, 2), 1: Fraction(1, 2)}
    """

    strategies: tuple[dict[Any, Number], dict[Any, Number]]
    value: Number
    bounds: tuple[Number, Number]
    trace: tuple[TracePoint, ...]
    status: str
    stopped_by: str | None
    exact: bool
    iterations: int
    seconds: float
    generated: tuple[tuple[Any, ...], tuple[Any, ...]]

    def __repr__(self) -> str:
        state = "exact" if self.exact else f"{self.status}, between {' and '.join(map(short_text, self.bounds))}"
        return f"<OracleSolution: value {short_text(self.value)}, {state}>"

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        ending = f"Stopped by the {self.stopped_by}" if self.stopped_by else "Solved" + " exactly" * self.exact
        yield f"{ending} after {counted(self.iterations, 'iteration')} of double oracle."
        yield f"Value to the first player: {full_number(self.value)}"
        if self.bounds[0] != self.bounds[1]:
            yield f"The game's value is between {' and '.join(map(decimal_text, self.bounds))}."
        yield "This holds only if the oracles return best responses."
        for name, mixture, generated in zip(PLAYERS, self.strategies, self.generated):
            found = counted(len(generated), "strategy", "strategies")
            yield f"\nThe {name} player uses {len(mixture):,} of the {found} found"
            for strategy, probability in list(mixture.items())[:_STRATEGIES_SHOWN]:
                yield f"  {short_text(probability, 9, 4):<9}  {quoted(strategy, 100)}"
            if len(mixture) > _STRATEGIES_SHOWN:
                yield f"  ... and {len(mixture) - _STRATEGIES_SHOWN:,} more"


def double_oracle(
    payoff: Callable[[Any, Any], Any],
    best_responses: Sequence[Callable[[dict], Any]],
    start: Sequence[Any],
    *,
    tol: float | None = None,
    exact: bool | None = None,
    iterations: int | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> OracleSolution:
    """Solve a two-player zero-sum game that is never built, from its payoff function and best-response oracles.

    The bounds are only as good as the oracles: one that misses a better strategy can give a wrong value. At a limit,
    or on Ctrl-C, the best answer so far comes back with the status "stopped".

    Parameters
    ----------
    payoff : callable
        `payoff(row, column)` is the first player's payoff from two pure strategies. The second player loses as much.
        A pure strategy is anything hashable, or a list, a set, a dict or an array.
    best_responses : pair of callables
        Each gets the opponent's mixture as a dict {pure strategy: probability}, and returns one pure strategy. The
        first player's maximizes the expected payoff, and the second player's minimizes it. The probabilities are
        floats, and then Fractions in the iterations that make the answer exact.
    start : pair
        One pure strategy for each player.
    tol : float, optional
        Stop once the bounds are this close. By default they meet: exactly, or as nearly as floats allow.
    exact : bool, optional
        Whether to end in rationals. By default it does if there is no `tol`, and no payoff is a float.
    iterations : int, optional
        The most iterations to run. Each calls both oracles once.
    time_limit : float, optional
        In seconds. A call of one of your functions is not cut short.
    progress : callable, optional
        Called now and then with a line of text.

    Returns
    -------
    OracleSolution

    Raises
    ------
    InputError
        If an argument or a payoff is malformed, or a known strategy does better than an oracle's answer.

    References
    ----------
    McMahan, Gordon and Blum (2003).

    Examples
    --------
    A hider picks one of the boxes 1 to 3, and pays its number to a seeker who picks the same one.

    >>> seek = lambda hidden: max((1, 2, 3), key=lambda box: box * hidden.get(box, 0))
    >>> hide = lambda sought: min((1, 2, 3), key=lambda box: box * sought.get(box, 0))
    >>> double_oracle(lambda row, column: row * (row == column), (seek, hide), start=(1, 1)).value
    Fraction(6, 11)
    """
    options = Options.read({"tol": tol, "exact": exact, "iterations": iterations, "time_limit": time_limit})
    _check_arguments(payoff, best_responses, start)
    budget = Budget(options.time_limit, progress)
    with budget.catching_interrupts():
        game = Unbuilt(payoff, best_responses, start, budget, exact=options.exact, tolerant=bool(options.tol))
        search = Search(game, budget)
        stopped_by = search.run(options.tol, options.iterations)
    if game.shortfall:
        warn(
            f"An oracle missed a best response by {game.shortfall:.3g}, so the bounds may be wrong by that much or "
            "more. If it solves a MIP, set the solver's gap to 0."
        )
    return _result(game, search, stopped_by, budget.elapsed)


def _check_arguments(payoff: Any, best_responses: Any, start: Any) -> None:
    if not callable(payoff):
        raise InputError(
            f"payoff must be a function payoff(row, column), not {quoted(payoff)}. "
            'For a matrix, use eqopt.solve(eqopt.from_arrays(matrix), method="double-oracle").'
        )
    if not _is_pair(best_responses) or not all(map(callable, best_responses)):
        raise InputError(
            "best_responses must be a pair of functions, the first player's and then the second's, not "
            f"{quoted(best_responses)}. Each takes the opponent's mixture, as a dict {{strategy: probability}}."
        )
    if not _is_pair(start):
        raise InputError(f"start must be a pair (row, column), a pure strategy for each player, not {quoted(start)}.")


def _is_pair(value: Any) -> bool:
    ordered = isinstance(value, Sequence) or (isinstance(value, np.ndarray) and value.ndim > 0)
    return ordered and not isinstance(value, str | bytes) and len(value) == 2


def _result(game: Unbuilt, search: Search, stopped_by: str | None, seconds: float) -> OracleSolution:
    weights = [search.strategies.get(player, np.ones(1)) for player in (0, 1)]
    lower, upper = sorted(search.bounds)  # an oracle's round-off can make them cross
    value = min(max(to_public(game.value(weights)), lower), upper)
    if not game.exact and game.fits_floats:
        weights, value = list(map(to_floats, weights)), float(value)
        lower, upper = float_beyond(lower, -1), float_beyond(upper, 1)
    first, second = (
        dict(sorted(game.mixture(player, own).items(), key=lambda item: -item[1])) for player, own in enumerate(weights)
    )
    points: list[Any] = search.trace
    trace = tuple(replace(one, lower=min(one.lower, lower), upper=max(one.upper, upper)) for one in points)
    met = lower == upper and not isinstance(lower, float) and not isinstance(upper, float)
    return OracleSolution(
        (first, second),
        value,
        (lower, upper),
        trace,
        STOPPED if stopped_by else SOLVED,
        stopped_by,
        met and not (game.rounded or game.shortfall),
        len(trace),
        seconds,
        (tuple(game.keys[0]), tuple(game.keys[1])),
    )
