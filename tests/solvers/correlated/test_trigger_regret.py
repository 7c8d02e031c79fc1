"""The trigger-regret dynamics, against the paper's definitions, brute force and the LP."""

from dataclasses import replace

import numpy as np
import pytest
from brute_triggers import BruteForce

import eqopt
from eqopt.basics.budget import Budget
from eqopt.experiments.correlated_comparing import optimum_failure
from eqopt.sequence.triggers import Trigger, Triggers
from eqopt.solvers.correlated import trigger_regret
from eqopt.solvers.correlated.shortening import earnings

SHERIFF = "sheriff(5, 1, 1, 3, 2, 1)"
CONCEPTS = ["efce", "efcce"]


def learn(game, concept="efce", **options):
    return eqopt.solve(game, concept, method="trigger-regret", **options)


class Matcher:
    """Predictive regret matching+."""

    def __init__(self, size):
        self.regrets, self.play, self.decided = np.zeros(size), np.full(size, 1 / size), True

    def observe(self, utility, earned=None):
        expected = utility @ self.play if earned is None else earned
        self.regrets = np.maximum(self.regrets + utility - expected, 0)
        weights = np.maximum(self.regrets + utility - expected, 0)
        self.decided = weights.sum() > 1e-9  # or else any play will do
        self.play = weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))
        return expected


class Deviator:
    """One trigger, with its own CFR. The action is None for a coarse trigger."""

    def __init__(self, treeplex, infoset, action):
        self.treeplex, self.infoset, self.action = treeplex, infoset, action
        self.matchers = [Matcher(count) for count in treeplex.action_counts]
        self.told = treeplex.parent[infoset] if action is None else action

    def actions(self, infoset):
        return range(*self.treeplex.first[infoset : infoset + 2])

    def after(self, sequence):
        return np.flatnonzero(self.treeplex.parent == sequence)

    def matrix(self):
        """It sends the plan x to x @ matrix."""
        matrix = np.eye(self.treeplex.size)
        stack = [(self.infoset, 1.0, self.action is None)]
        while stack:
            infoset, reach, triggered = stack.pop()
            for sequence, share in zip(self.actions(infoset), self.matchers[infoset].play):
                matrix[sequence, sequence] -= triggered or sequence == self.action
                matrix[self.told, sequence] += reach * share
                stack += [(one, reach * share, triggered or sequence == self.action) for one in self.after(sequence)]
        return matrix

    def observe(self, utility, infoset):
        values = [
            utility[one] + sum(self.observe(utility, at) for at in self.after(one)) for one in self.actions(infoset)
        ]
        return self.matchers[infoset].observe(np.array(values))


@pytest.mark.parametrize("kind", [Trigger.ACTION, Trigger.INFOSET])
@pytest.mark.parametrize("spec", ["kuhn", "sheriff(max_items=1, max_bribe=2, num_rounds=1)"])
def test_each_plan_is_the_fixed_point_of_the_papers_mixture_of_maps(spec, kind):
    treeplex, random = eqopt.load(spec).treeplex(0), np.random.default_rng(1)
    if kind is Trigger.ACTION:
        deviators = [Deviator(treeplex, treeplex.infoset_of[one], one) for one in range(1, treeplex.size)]
    else:
        deviators = [Deviator(treeplex, infoset, None) for infoset in range(len(treeplex.parent))]
    ours, hull = trigger_regret.TriggerRegretMinimizer(Triggers(treeplex, kind, every=True)), Matcher(len(deviators))
    checked = 0
    for _ in range(25):
        plan, utility, maps = ours.plan.copy(), random.normal(size=treeplex.size), [one.matrix() for one in deviators]
        if hull.decided:
            assert plan @ np.tensordot(hull.play, maps, 1) == pytest.approx(plan, abs=1e-9)
            checked += 1
        assert treeplex.constraints()[0] @ plan == pytest.approx(treeplex.constraints()[1], abs=1e-12)
        hull.observe(np.array([plan @ matrix @ utility for matrix in maps]), plan @ utility)
        for one in deviators:
            one.observe(plan[one.told] * utility, one.infoset)
        ours.observe(*earnings(ours.triggers, plan, utility))
    assert checked > 15


def test_trigger_regret_vanishes_where_the_device_of_cfr_is_no_efce():
    game = eqopt.to_tree(eqopt.from_arrays([[1, 0, 0], [0, 1, 0], [0, 0, 2]], [[0, 1, 0], [0, 0, 1], [1, 0, 0]]))
    brute, coarse = BruteForce(game), eqopt.solve(game, "cce", method="cfr", iterations=3_000)
    assert coarse.nash_conv < 0.01 and brute.largest_gain("efce", coarse.device) > 0.05
    found = learn(game, iterations=3_000)
    assert brute.largest_gain("efce", found.device) <= found.trace[-1].nash_conv + 1e-9 < 2e-3


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize("seed, players", [(0, 2), (2, 3), (3, 3), (4, 1)])
def test_no_pure_deviation_gains_more_than_the_tolerance(concept, seed, players):
    game = eqopt.load(f"random_tree(depth=4, players={players}, zero_sum=false, seed={seed})")
    found = learn(game, concept, tol=0.01)
    assert found.status == "solved" and BruteForce(game).largest_gain(concept, found.device) <= 0.01
    assert eqopt.verify(game, found.to_dict()).passed


@pytest.mark.parametrize("concept", CONCEPTS)
def test_the_device_is_short_and_as_good_as_the_average_that_the_trace_measures(concept, monkeypatch):
    short = learn(SHERIFF, concept, iterations=60)
    monkeypatch.setattr(trigger_regret, "_FEW_DEVIATIONS", -1)
    average, last = learn(SHERIFF, concept, iterations=60), short.trace[-1]
    assert (average.value, average.nash_conv) == pytest.approx((last.value, last.nash_conv), abs=1e-8)
    assert short.nash_conv <= last.nash_conv + 1e-9 and abs(short.value - last.value) <= 4 * last.nash_conv
    assert len(short.device) < len(average.device) / 2


def test_a_device_that_falls_short_of_the_average_is_no_solution(monkeypatch):
    monkeypatch.setattr(trigger_regret, "_MOST_DEVIATIONS", -1)
    monkeypatch.setattr(trigger_regret, "_MANY_INFOSETS", 10)
    with pytest.warns(eqopt.EqoptWarning, match="With 12 information sets"):
        found = learn("kuhn", tol=0.01)
    assert found.trace[-1].nash_conv <= 0.01 < found.nash_conv and found.status == "stopped"
    assert "no short device as good" in str(found)


@pytest.mark.parametrize("scales, shift", [((1e9, 1e-9), 0), ((1, 1), 10**6)])
def test_the_units_do_not_matter(scales, shift):
    tables = np.random.default_rng(3).integers(0, 9, (2, 4, 4))
    plain = learn(eqopt.from_arrays(*tables), iterations=40)
    moved = learn(eqopt.from_arrays(*(table * scale + shift for table, scale in zip(tables, scales))), iterations=40)
    assert (np.array(moved.payoffs) - shift) / scales == pytest.approx(plain.payoffs, abs=0.05)
    assert (np.array(moved.gains) / scales).sum() <= plain.trace[-1].nash_conv + 1e-6


def test_a_checkpoint_resumes_the_same_run(tmp_path):
    learn(SHERIFF, iterations=17, checkpoint=tmp_path / "run")
    assert learn(SHERIFF, iterations=40, checkpoint=tmp_path / "run").device == learn(SHERIFF, iterations=40).device


def test_a_time_limit_leaves_a_measured_device(ticking_clock):
    lines = []
    found = learn("kuhn(3)", tol=1e-12, time_limit=200, progress=lines.append)
    assert (found.stopped_by, sum(draw.probability for draw in found.device)) == ("time limit", pytest.approx(1))
    assert found.iterations and any("iteration" in line for line in lines)


def test_ctrl_c_leaves_a_measured_device(monkeypatch):
    monkeypatch.setattr(Budget, "report", lambda self, _: setattr(self, "stopped_by", self.stopped_by or "interrupt"))
    found = learn(SHERIFF, tol=1e-9)
    assert (found.stopped_by, found.iterations) == ("interrupt", 1)
    assert found.nash_conv <= found.trace[-1].nash_conv + 1e-9


@pytest.mark.parametrize(
    "concept, learner",
    [("ce", "swap-regret"), ("efce", "trigger-regret"), ("efcce", "trigger-regret"), ("cce", "dcfr")],
)
def test_compare_allows_a_learner_only_the_welfare_that_its_gains_explain(concept, learner):
    comparison = eqopt.compare("prisoners_dilemma", concept, iterations=3)
    best, *_, rough = (row.solution for row in comparison.results)
    assert comparison.passed and rough.method == learner and sum(rough.payoffs) > sum(best.payoffs)
    assert "none beats the optimum" in str(comparison)

    worst = eqopt.solve("chicken", concept, objective=[-1, -1])
    wrong = replace(worst, options={"objective": "welfare"})
    found = eqopt.solve("chicken", concept, method=learner)
    assert "beats the optimum" in optimum_failure(found, wrong, lambda: eqopt.solve("chicken", concept, proof=True))
