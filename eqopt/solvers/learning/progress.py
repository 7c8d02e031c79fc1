"""A learner's line of progress."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from eqopt.core.solution import TracePoint

_SLOWEST, _FASTEST = 0.5, 2.0  # the gap is taken to fall as a power of the iterations, between these two


class Goal(NamedTuple):
    """A run ends at the first of these that it meets."""

    tol: float | None = None
    iterations: int | None = None


def progress_line(trace: Sequence[TracePoint], done: int, pot: Fraction | None, goal: Goal, most_seconds: float) -> str:
    """Poker players judge a run by its exploitability as a share of the pot. The line fits in 80 columns."""
    if not trace:
        return f"iteration {done:,}"
    last = trace[-1]
    line = f"iteration {done:,}, NashConv {last.nash_conv:.3g}"
    if pot is None or not last.iterations:
        return line
    line += f", exploitability {50 * last.nash_conv / float(pot):.3g}% of pot"
    left = min(max(_last_iteration(trace, goal) - done, 0) * last.seconds / last.iterations, most_seconds)
    return line if math.isnan(left) or math.isinf(left) else f"{line}, ~{_rough(left)} left"


def _last_iteration(trace: Sequence[TracePoint], goal: Goal) -> float:
    """Where the run will end, if the gap keeps falling as it has over the last half. NaN if it is too early to say."""
    last, most = trace[-1], math.inf if goal.iterations is None else goal.iterations
    if not goal.tol or not last.nash_conv > 0:
        return most
    earlier = next((one for one in reversed(trace) if 0 < 2 * one.iterations <= last.iterations), None)
    if earlier is None or not earlier.nash_conv > 0:
        return math.nan
    power = math.log(earlier.nash_conv / last.nash_conv) / math.log(last.iterations / earlier.iterations)
    ratio = min(last.nash_conv / goal.tol, 1e100)
    return min(last.iterations * ratio ** (1 / min(max(power, _SLOWEST), _FASTEST)), most)


def _rough(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"
