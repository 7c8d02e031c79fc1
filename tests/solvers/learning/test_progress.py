"""A learner's line of progress."""

import math
from fractions import Fraction

import pytest

import eqopt
from eqopt.basics import budget
from eqopt.core.solution import TracePoint
from eqopt.solvers.learning.progress import Goal, progress_line

# The gap is 100 / t, and an iteration takes half a second.
TRACE = [TracePoint(count, count / 2, 0.0, 100 / count, None, None) for count in (10, 20, 50, 100)]


@pytest.mark.parametrize(
    "goal, most_seconds, ending",
    [
        (Goal(0.5), math.inf, ", ~45 s left"),
        (Goal(0.1, 10_000), math.inf, ", ~7 min left"),
        (Goal(1e-3), math.inf, ", ~13.9 h left"),
        (Goal(1e-300, 130), math.inf, ", ~10 s left"),
        (Goal(0.0), 30, ", ~30 s left"),
        (Goal(), math.inf, ""),
    ],
)
def test_the_time_left_is_to_the_first_goal(goal, most_seconds, ending):
    line = progress_line(TRACE, 110, Fraction(200), goal, most_seconds)
    assert line == "iteration 110, NashConv 1, exploitability 0.25% of pot" + ending


def test_one_check_gives_no_forecast_and_other_games_have_no_pot():
    assert progress_line(TRACE[:1], 12, Fraction(200), Goal(0.5, 1000), 60).endswith("2.5% of pot")
    assert progress_line(TRACE, 110, None, Goal(0.5), 60) == "iteration 110, NashConv 1"


def test_a_poker_solve_reports_both(monkeypatch):
    monkeypatch.setattr(budget, "_SECONDS_BETWEEN_REPORTS", 0)
    lines = []
    eqopt.solve("suited_leduc", method="dcfr", tol=0.01, progress=lines.append)
    assert any("% of pot, ~" in line for line in lines)
