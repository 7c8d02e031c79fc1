"""A run of HiGHS that failed proves nothing, and what a callback raises is not lost."""

import itertools
import os
import signal
import sys
import traceback
from fractions import Fraction
from pathlib import Path

import highspy
import numpy as np
import pytest

import eqopt
from eqopt.basics import budget
from eqopt.game import teams
from eqopt.linear import highs, mixed

TABLE = "random_table((5,5), false, seed=3)"
TEAM = np.random.default_rng(5).integers(-4, 5, (3, 3, 3))
NEAR_TIES = np.random.default_rng(0).integers(0, [[[2]], [[9]]], (2, 25, 6)).T @ [10**12, 1]
STATUSES = [name for name in highspy.HighsModelStatus.__members__ if name != "kOptimal"]


def team_solve(concept, **options):
    return eqopt.solve(eqopt.from_arrays(TEAM, 0 * TEAM, -TEAM), concept, team=(0, 1), **options)


def constrained(game, concept="nash", **options):
    model = eqopt.Model(game, concept)
    model.add(model.plan(0)[1] <= Fraction(9, 10))
    return model.solve(**options)


def bluffing_range():
    model = eqopt.Model("kuhn")
    return model.range(model.probability(0, "J", "bet"))


def guided_by_cfr(work):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("eqopt.solvers.zero_sum.guided._LEAST_SEQUENCES", 0)
        return work()


# Between them, these reach every place that runs HiGHS.
WORK = {
    "lp": lambda: eqopt.solve("kuhn"),
    "lp that needs refining": lambda: eqopt.solve(eqopt.from_arrays(NEAR_TIES)),
    "lp in floats": lambda: eqopt.solve("kuhn", exact=False),
    "guided lp": lambda: guided_by_cfr(lambda: eqopt.solve("kuhn")),
    "guided model": lambda: guided_by_cfr(lambda: constrained("kuhn")),
    "diagnosis": lambda: eqopt.diagnose("kuhn", eqopt.Profile.uniform(eqopt.load("kuhn"))).outcome,
    "qpe": lambda: eqopt.solve("kuhn", "qpe"),
    "efpe": lambda: eqopt.solve("guess_the_ace", "efpe"),
    "trembling lp": lambda: eqopt.trembling_lp([1, 2], A_eq=[[1, 1]], b_eq=[[1, -2]]).limit,
    "any equilibrium": lambda: eqopt.solve("chicken", method="mip"),
    "penalty form": lambda: eqopt.solve("chicken", formulation="regret"),
    "best of a table": lambda: eqopt.solve("random_table((3,3), false, seed=2)", objective="fairest"),
    "best of a tree": lambda: eqopt.solve(eqopt.to_tree("battle_of_the_sexes"), objective="maxmin"),
    "commitment by replies": lambda: eqopt.solve(TABLE, "stackelberg"),
    "commitment by branching": lambda: eqopt.solve("security_game(3)", "stackelberg", method="mip"),
    "ce in floats": lambda: eqopt.solve("chicken", "ce", exact=False),
    "smallest ce": lambda: eqopt.solve("matching_pennies", "ce", objective="smallest-support"),
    "efce in floats": lambda: eqopt.solve("von_stengel_forges", "efce", exact=False),
    "efce by columns": lambda: eqopt.solve("von_stengel_forges", "efce", method="column-generation"),
    "short device": lambda: eqopt.solve("kuhn", "efce", method="trigger-regret", tol=0.1),
    "model": lambda: constrained("kuhn"),
    "model in floats": lambda: constrained("chicken", "ce", exact=False),
    "mixed model": lambda: constrained("battle_of_the_sexes"),
    "range": bluffing_range,
    "certificate": lambda: eqopt.solve("kuhn", method="certificate"),
    "double oracle": lambda: eqopt.solve("rock_paper_scissors", method="double-oracle"),
    "double oracle on a tree": lambda: eqopt.solve("kuhn", method="double-oracle"),
    "maxmin": lambda: eqopt.maxmin("kuhn").value,
    "dominance": lambda: eqopt.eliminate_dominated(eqopt.from_arrays([[3, 0], [0, 3], [1, 1]])).game.shape,
    "undominated": lambda: eqopt.verify("kuhn", eqopt.Profile.uniform(eqopt.load("kuhn")), "qpe").passed,
    "belief dag": lambda: team_solve("tmecor", exact=False),
    "columns": lambda: team_solve("tmecor", method="column-generation", exact=False),
    "capped": lambda: eqopt.solve("team_pennies", "tmecor", team=(0, 1), max_plans=1),
    "tme": lambda: team_solve("tme", starts=1, iterations=40, tol=0.05),
    "buckets": lambda: eqopt.abstract("leduc(ranks=4)", "integer-program", buckets=[2, 5]) and None,
}


def claims(result):
    """What a result says is settled."""
    if not isinstance(result, eqopt.Solution):
        return result
    if result.cap_proved:
        return result.team_value
    if result.status != "solved":
        return None
    for figure in (result.objective_value, result.team_value):
        if figure is not None:
            return figure
    return result.value if result.game.constant_sum else result.nash_conv


def sabotage(monkeypatch, status, calls):
    """HiGHS ends these calls at once with this status. As after a real error, it holds no answer and a bound of 0."""
    real_run, real_status, counter = highspy.Highs.run, highspy.Highs.getModelStatus, itertools.count()
    broken = {}

    def run(self):
        broken[id(self)] = calls(next(counter))
        return self.clearSolver() if broken[id(self)] else real_run(self)

    forced = getattr(highspy.HighsModelStatus, status)
    monkeypatch.setattr(highspy.Highs, "run", run)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda self: forced if broken[id(self)] else real_status(self))
    return counter


@pytest.fixture(autouse=True)
def hard_programs(monkeypatch):
    """Small programs take the paths of large ones."""
    monkeypatch.setattr(mixed, "_EXACT_WORK", 0)
    monkeypatch.setattr("eqopt.solvers.refinements.trembling._LEAST_SEQUENCES", 0)
    monkeypatch.setattr(teams.Side, "small_dag", lambda self, *_: self._dag)


@pytest.mark.parametrize("name", WORK)
def test_no_status_becomes_a_wrong_verdict(name, monkeypatch):
    truth = WORK[name]()
    right, tol = claims(truth), getattr(truth, "options", {}).get("tol", 0)
    patterns = [lambda call: True, lambda call: call == 0, lambda call: call % 2, lambda call: call > 2]
    for status, calls in zip(STATUSES, itertools.cycle(patterns)):
        with monkeypatch.context() as patch:
            sabotage(patch, status, calls)
            try:
                result = WORK[name]()
            except eqopt.LimitError as error:
                assert status == "kMemoryLimit" and "ran out of memory" in str(error)
                continue
        if claims(result) is not None:
            assert claims(result) == (pytest.approx(right, abs=2 * tol) if tol else right), status
        if getattr(result, "bounds", None) and name != "capped":
            assert result.bounds[0] - 1e-9 <= truth.bounds[1] and truth.bounds[0] <= result.bounds[1] + 1e-9, status


def test_that_work_reaches_every_caller(monkeypatch):
    reached, real = set(), highs.FloatHighs.run

    def run(self):
        frames = [frame.f_code.co_filename for frame, _ in traceback.walk_stack(sys._getframe())]
        reached.update(frames)
        return real(self)

    monkeypatch.setattr(highs.FloatHighs, "run", run)
    for work in WORK.values():
        work()
    sources = [path for path in Path(eqopt.__file__).parent.rglob("*.py") if "Highs(" in path.read_text()]
    assert {str(path) for path in sources} - reached == set()


@pytest.mark.parametrize("status", STATUSES)
def test_each_status_by_itself(status, monkeypatch):
    sabotage(monkeypatch, status, lambda call: True)
    if status == "kMemoryLimit":
        with pytest.raises(eqopt.LimitError, match="ran out of memory"):
            constrained("battle_of_the_sexes")
        return
    solution = constrained("battle_of_the_sexes")
    assert (solution.objective_value, solution.bound) == (3, 3) and isinstance(solution.bound, Fraction)


class Boom(Exception):
    pass


def failing_inside_highs(action):
    def progress(_):
        if any(frame.f_code is highs._Watcher._watch.__code__ for frame, _ in traceback.walk_stack(sys._getframe())):
            action()

    return progress


def explode():
    raise Boom


@pytest.mark.parametrize(
    "work",
    [
        lambda progress: eqopt.solve("random_table((16,16), false, seed=0)", objective="welfare", progress=progress),
        lambda progress: eqopt.solve(eqopt.to_tree(TABLE), objective="fairest", progress=progress),
        lambda progress: eqopt.solve("leduc", progress=progress),
        lambda progress: eqopt.Model(TABLE).solve(progress=progress),
    ],
)
def test_what_progress_raises_inside_highs_is_raised(work, monkeypatch):
    monkeypatch.setattr(budget, "_SECONDS_BETWEEN_REPORTS", 0)
    with pytest.raises(Boom):
        work(failing_inside_highs(explode))


def test_the_best_welfare_that_a_failed_search_once_hid():
    solution = eqopt.solve("random_table((16,16), false, seed=0)", objective="welfare")
    assert solution.objective_value == solution.bound == Fraction(5273, 30)


@pytest.mark.skipif(os.name != "posix", reason="it sends itself a signal")
def test_ctrl_c_in_highspys_own_frames_is_not_lost(monkeypatch):
    real = highspy.highs.HighsCallback.fire

    def fire(self, *arguments):
        monkeypatch.setattr(highspy.highs.HighsCallback, "fire", real)
        signal.raise_signal(signal.SIGINT)
        return real(self, *arguments)

    model = eqopt.Model("leduc")
    monkeypatch.setattr(highspy.highs.HighsCallback, "fire", fire)
    with pytest.raises(KeyboardInterrupt):
        model.range(model.plan(0)[1])
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
