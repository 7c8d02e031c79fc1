"""What all learners share: stepping, the referee's trace, and the stopping rule."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.basics.archives import Archive
from eqopt.basics.budget import Budget, clock
from eqopt.basics.errors import whole
from eqopt.core.method import Proposal
from eqopt.core.solution import TracePoint
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.referee.evaluation import Evaluation
from eqopt.sequence.trembles import Trembles
from eqopt.solvers.learning.progress import Goal, progress_line

_SECONDS_A_BURST = 0.05  # compiled code cannot see Ctrl-C, so it returns this often
_LEAST_STRIDE = 10
_LEAST_GROWTH, _MOST_GROWTH = 1 / 12, 0.3  # of the iterations so far


class Measure(NamedTuple):
    value: float
    nash_conv: float
    lower: float | None
    upper: float | None
    evaluation: Evaluation | None  # None where the full report costs too much to make at each check


class Learner(ABC):
    """An iterative solver that you step yourself. `eqopt.learner` makes one.

    Examples
    --------
    >>> from eqopt import learner
    >>> solver = learner("kuhn")
    >>> for _ in range(2):
    ...     solver.step(10)
    ...     report = solver.evaluate()
    >>> [point.iterations for point in solver.trace]
    [10, 20]
    """

    _checkpoint_version = 1

    def __init__(self, game: Game, trembles: Trembles | None = None) -> None:
        self._game = game
        self._trembles = trembles
        self._iterations = 0
        self._seconds = 0.0
        self._burst = 1
        self._next_check = _LEAST_STRIDE
        self._trace: list[TracePoint] = []
        self._goal = Goal()

    @abstractmethod
    def _iterate(self, count: int) -> None: ...

    @abstractmethod
    def _state(self) -> dict[str, Array]:
        """The live, contiguous arrays that later iterations depend on, besides the count of iterations.

        A checkpoint saves them, and fills them in place in a fresh learner.
        """

    def _restore(self, archive: Archive) -> None:
        for name, array in self._state().items():
            archive.read_into(name, array)
            if np.isnan(array).any():
                raise ValueError(f"{name} holds something that is not a number")

    @property
    @abstractmethod
    def profile(self) -> Profile:
        """A copy of the answer so far, which for most methods is the average of the strategies played."""

    @property
    @abstractmethod
    def current_profile(self) -> Profile:
        """The strategies that the next iteration will play."""

    @property
    def iterations(self) -> int:
        """The number of iterations so far."""
        return self._iterations

    @property
    def trace(self) -> tuple[TracePoint, ...]:
        """One point for each call of `evaluate`."""
        return tuple(self._trace)

    def step(self, iterations: int = 1) -> None:
        """Run more iterations.

        Parameters
        ----------
        iterations : int, default 1
        """
        self._advance(self._iterations + whole(iterations, "The number of iterations", 0), Budget())

    def evaluate(self) -> Evaluation:
        """Return the `Evaluation` of `profile`, and add a point to `trace`."""
        return self._traced().evaluation or self._evaluation()

    def _evaluation(self) -> Evaluation:
        return Evaluation(self.profile, trembles=self._trembles)

    def _proposal(self, measure: Measure) -> Proposal:
        """The answer that was measured, or the latest if the measure did not keep it."""
        last = measure.evaluation or self._evaluation()
        team = last.team_report.play if last.team_report else None
        return Proposal([last.profile], device=None if team else last.correlation, team=team)

    def _measure(self) -> Measure:
        evaluation = self._evaluation()
        lower, upper = evaluation.bounds or (None, None)
        return Measure(float(evaluation.value), evaluation.nash_conv, lower, upper, evaluation)

    def _traced(self) -> Measure:
        started = clock()
        measure = self._measure()
        self._seconds += clock() - started
        self._trace.append(TracePoint(self._iterations, self._seconds, *measure[:4]))
        return measure

    def _advance(self, target: int, budget: Budget, pause: Callable[[], None] = lambda: None) -> None:
        while self._iterations < target and not budget.spent():
            count = min(self._burst, target - self._iterations)
            started = clock()
            self._iterate(count)
            seconds = clock() - started
            self._iterations += count
            self._seconds += seconds
            self._burst = max(1, min(16 * self._burst, int(count * _SECONDS_A_BURST / max(seconds, 1e-9))))
            budget.report(progress_line(self._trace, self._iterations, self._game.pot, self._goal, budget.remaining))
            pause()


def profile_after(learner: Learner, iterations: int, budget: Budget) -> Profile:
    """Step to a count of iterations, or until the budget is spent, with no checks on the way."""
    learner._advance(iterations, budget)
    return learner.profile


def run(
    learner: Learner,
    budget: Budget,
    *,
    tol: float | None,
    iterations: int | None,
    pause: Callable[[], None] = lambda: None,
) -> Proposal:
    """Step until a goal is met. Checks fall on iterations that the clock has no say in, and so does the answer."""
    best, learner._goal = None, Goal(tol, iterations)
    last = learner.trace[-1] if learner.trace else None
    finished = last and tol is not None and last.iterations == learner.iterations and last.nash_conv <= tol
    target = learner.iterations if finished else learner._next_check  # a finished run may be resumed
    while True:
        learner._advance(target if iterations is None else min(target, iterations), budget, pause)
        latest = learner._traced()
        if learner.iterations >= learner._next_check:
            # Far from the tolerance, checks are fewer: no method's gap falls as fast as t^-4 for long.
            growth = (latest.nash_conv / tol) ** 0.25 - 1 if tol else _MOST_GROWTH
            stride = learner.iterations * min(max(growth, _LEAST_GROWTH), _MOST_GROWTH)
            learner._next_check = learner.iterations + max(_LEAST_STRIDE, int(stride))
        if learner.iterations == iterations or (tol is not None and latest.nash_conv <= tol):
            return learner._proposal(latest)
        if best is None or latest.nash_conv <= best.nash_conv:
            best = latest
        if budget.spent():
            return learner._proposal(best)
        target = learner._next_check
