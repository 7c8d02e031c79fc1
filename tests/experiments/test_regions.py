"""Payoff regions, against LPs over all pure plans and values from the literature."""

import json
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest
from brute_triggers import BruteForce
from commands import run_cli
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

import eqopt
from eqopt.experiments import regions


def test_chicken_has_aumanns_quadrilateral():
    found = eqopt.payoff_regions("chicken", time_limit=1e4)
    assert found.corners["ce"] == ((2, 7), (Fraction(18, 5),) * 2, (7, 2), (Fraction(21, 4),) * 2)
    assert found.nash == ((2, 7), (Fraction(14, 3),) * 2, (7, 2))
    assert list(found.corners) == ["ce", "cce"] and not found.unfinished and "the same as ce" in str(found)


def test_the_signalling_game_has_a_point_inside_a_triangle():
    found = eqopt.payoff_regions("von_stengel_forges", ["Receiver", "Sender"], time_limit=1e4)
    assert found.corners["ce"] == found.nash == ((6, 0),)
    assert (Fraction(13, 2), Fraction(7, 2)) in found.corners["efce"]
    axes = eqopt.plot(found).axes[0]
    assert (axes.get_xlabel(), len(axes.lines)) == ("Payoff to Receiver", 5)
    assert "ce: a point" in [text.get_text() for text in axes.get_legend().get_texts()]


def best_ce(brute, weights):
    """Each player is told a whole plan, and may swap it for any other."""
    rows = [
        [brute.gain(profile, (player, None, None, other)) * (profile[player] == told) for profile in brute.profiles]
        for player, plans in enumerate(brute.plans)
        for told, other in product(plans, plans)
    ]
    costs = [-brute.payoffs(profile) @ weights for profile in brute.profiles]
    return -linprog(costs, rows, np.zeros(len(rows)), [np.ones(len(costs))], [1]).fun


@pytest.mark.parametrize("count, seed, players", [(2, 6, (0, 1)), (2, 16, (1, 0)), (3, 4, (2, 0)), (3, 3, (2, 0))])
def test_the_polygons_are_nested_and_reach_as_far_as_lps_over_all_pure_plans(count, seed, players):
    game = eqopt.load(f"random_tree(depth=3, players={count}, zero_sum=false, seed={seed})")
    found, brute = eqopt.payoff_regions(game, players), BruteForce(game)
    assert list(found.corners) == ["ce", "efce", "efcce", "cce"] and found.corners["ce"] != found.corners["cce"]
    for inner, outer in pairwise(found.corners.values()):
        assert regions.convex_hull(inner + outer) == outer
    for concept, corners in found.corners.items():
        points = np.array(corners, dtype=float)
        normals = (np.roll(points, -1, axis=0) - points) @ [[0, -1], [1, 0]]
        for direction in (*normals, *np.random.default_rng(seed).normal(size=(3, 2))):
            weights = direction @ np.eye(count)[list(players)]
            best = best_ce(brute, weights) if concept == "ce" else brute.best(concept, weights)
            assert best == pytest.approx((points @ direction).max(), abs=1e-6)


def test_a_two_player_constant_sum_game_has_its_value_alone():
    found = eqopt.payoff_regions("kuhn(ranks=5)", (1, 0))
    value = eqopt.solve("kuhn(ranks=5)").value
    assert not found.unfinished and {found.nash, *found.corners.values()} == {((-value, value),)}
    assert set(eqopt.payoff_regions("leduc", time_limit=0).unfinished) == {"nash", *found.corners}


def test_common_interests_give_a_segment():
    found = eqopt.payoff_regions(eqopt.from_arrays([[2, 0], [0, 1]], [[2, 0], [0, 1]]))
    assert found.corners["ce"] == ((Fraction(2, 3),) * 2, (2, 2))


@pytest.mark.parametrize("seed", range(10))
def test_the_hull_is_qhulls(seed):
    points = np.random.default_rng(seed).integers(0, 5, (15, 2))
    theirs = list(map(tuple, points[ConvexHull(points).vertices].tolist()))
    first = theirs.index(min(theirs))
    assert regions.convex_hull(map(tuple, points.tolist())) == (*theirs[first:], *theirs[:first])


def test_ctrl_c_leaves_nested_parts_that_are_called_unfinished(monkeypatch):
    calls = iter(range(6))

    def solve(*arguments, **options):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return eqopt.solve(*arguments, **options)

    monkeypatch.setattr(regions, "solve", solve)
    found = eqopt.payoff_regions("von_stengel_forges")
    assert eqopt.plot(found).axes and eqopt.plot(eqopt.payoff_regions("chicken", time_limit=0)).axes
    assert found.stopped_by == "interrupt" and set(found.unfinished) == {"ce", "efce", "efcce", "cce"}
    assert regions.convex_hull(sum(found.corners.values(), ())) == found.corners["cce"]


def test_the_command(tmp_path):
    done = run_cli("regions", "chicken", "--players", "2,1", "--plot", str(tmp_path / "r.svg"), "--json")
    assert json.loads(done.stdout)["players"] == [1, 0] and "Nash equilibria" in (tmp_path / "r.svg").read_text()
    stopped = run_cli("regions", "chicken", "--time-limit", "0")
    assert stopped.returncode == 3 and "stopped by the time limit" in stopped.stdout


@pytest.mark.parametrize("players", [(0, 0), (0,), "01", (0, 2), None])
def test_bad_players(players):
    with pytest.raises(eqopt.InputError, match="player"):
        eqopt.payoff_regions("chicken", players)
