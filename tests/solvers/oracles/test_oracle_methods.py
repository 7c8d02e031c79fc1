"""The methods double-oracle and psro."""

import json
from fractions import Fraction

import numpy as np
import pytest
from commands import run_cli
from hypothesis import given, settings
from support import LEDUC_VALUE, edited, naive_gains, tables, trees

import eqopt
from eqopt import chance, decision, leaf


@settings(max_examples=40)
@given(trees(depth=5))
def test_double_oracle_agrees_with_the_lp_on_trees(game):
    solution, value = eqopt.solve(game, method="double-oracle"), eqopt.solve(game).value
    assert solution.exact and solution.value == value
    assert all(point.lower <= float(value) <= point.upper for point in solution.trace)


@settings(max_examples=15)
@given(trees(depth=3, actions=2))
def test_no_pure_plan_beats_double_oracle(game):
    assert naive_gains(game, eqopt.solve(game, method="double-oracle").profile.to_dict().values()) == (0, 0)


@pytest.mark.parametrize("scale, shift", [(10**400, 0), (Fraction(1, 10**12), 0), (1, 10**9), (1, 10**30)])
def test_double_oracle_in_any_units(scale, shift):
    game = edited("kuhn", lambda _, payoffs: (payoffs[0] * scale + shift, 7 * scale - payoffs[0] * scale))
    solution = eqopt.solve(game, method="double-oracle")
    assert solution.exact and solution.value == Fraction(-scale, 18) + shift


def test_double_oracle_where_chance_never_goes():
    never = decision(0, "never", {"a": leaf(0, 0), "b": leaf(9, -9)})
    game = chance({"no": never, "yes": decision(1, "yes", {"a": leaf(1, -1), "b": leaf(-2, 2)})}, [0, 1])
    assert eqopt.solve(game, method="double-oracle").value == -2


@pytest.mark.parametrize("spec, share", [("leduc", 0.9), ("goofspiel(4)", 0.5), ("random_tree(depth=8)", 0.1)])
def test_the_restricted_game_stays_smaller_than_the_game(spec, share):
    solution = eqopt.solve(spec, method="double-oracle")
    assert solution.exact and (spec != "leduc" or solution.value == pytest.approx(LEDUC_VALUE))
    assert all(size < share * whole for size, whole in zip(solution.restricted_size, solution.game.sizes))


@pytest.mark.parametrize("method", ["double-oracle", "psro"])
def test_proofs_floats_and_limits(method):
    proved = eqopt.solve("kuhn", method=method, proof=True)
    assert proved.exact and proved.proof and eqopt.verify("kuhn", proved.to_dict()).outcome == "passed"
    rough = eqopt.solve("kuhn", method=method, exact=False)
    assert (rough.status, rough.exact) == ("solved", False) and rough.value == pytest.approx(-1 / 18)
    short = eqopt.solve("kuhn", method=method, iterations=3)
    assert (short.stopped_by, len(short.trace)) == ("iteration limit", 3)
    assert short.bounds[0] < -1 / 18 < short.bounds[1] and "The game's value" in str(short)
    loose = eqopt.solve("kuhn", method=method, tol=0.5)
    assert loose.status == "solved" and loose.iterations < proved.iterations


@pytest.mark.parametrize("method", ["double-oracle", "psro"])
@pytest.mark.parametrize("limit", [0, 8, 60])
def test_time_limits(method, limit, ticking_clock):
    solution = eqopt.solve("leduc(ranks=2)", method=method, time_limit=limit)
    assert solution.stopped_by == "time limit" and "Stopped by the time limit" in str(solution)


@settings(max_examples=20)
@given(tables() | trees(depth=3, zero_sum=False, actions=2))
def test_psro_ends_exactly_with_two_players(game):
    solution = eqopt.solve(game, method="psro")
    assert solution.exact and naive_gains(game, solution.profile.to_dict().values()) == (0, 0)


def test_psro_with_three_players():
    solution = eqopt.solve("kuhn(players=3)", method="psro")
    assert solution.status == "solved" and solution.nash_conv < 1e-9 and solution.trace[0].lower is None


def test_the_uniform_meta_solver_is_fictitious_play():
    payoffs = np.random.default_rng(3).normal(size=(2, 4, 5))
    totals, gaps = [np.full(4, 1 / 4), np.full(5, 1 / 5)], []
    for count in range(1, 31):
        first, second = (total / count for total in totals)
        earned = payoffs[0] @ second, first @ payoffs[1]
        gaps.append(earned[0].max() - earned[0] @ first + earned[1].max() - earned[1] @ second)
        for total, own in zip(totals, earned):
            total[own.argmax()] += 1
    solution = eqopt.solve(eqopt.from_arrays(*payoffs), method="psro", meta_solver="uniform", iterations=30)
    assert [point.nash_conv for point in solution.trace] == pytest.approx(gaps)


@pytest.mark.parametrize("solver", ["prd", "regret_matching"])
def test_meta_solvers_that_learn(solver):
    solution = eqopt.solve("kuhn", method="psro", meta_solver=solver, tol=0.02)
    assert solution.status == "solved" and solution.value == pytest.approx(-1 / 18, abs=0.02)


def test_a_users_meta_solver_that_does_not_converge():
    seen = []

    def newest(payoffs):
        seen.append(payoffs)
        return [np.arange(count) == count - 1 for count in payoffs[0].shape]

    game = eqopt.load("kuhn(players=3)")
    solution = eqopt.solve(game, method="psro", meta_solver=newest)
    assert (solution.status, solution.stopped_by) == ("stopped", "limits of the method")
    assert "Not converged" in str(solution) and json.dumps(solution.to_dict()["options"]).count("function") == 1
    # The empirical payoffs of the newest policies are those that the whole game gives them.
    assert [payoffs[0][-1, -1, -1] for payoffs in seen] == pytest.approx([point.value for point in solution.trace])


@pytest.mark.parametrize(
    "options, message",
    [
        ({"meta_solver": "alpha"}, "one of nash, uniform"),
        ({"meta_solver": lambda _: [1, 1]}, r"of the lengths \(1, 1\)"),
        ({"meta_solver": lambda _: [[1], [2]]}, "player 1 is no distribution"),
        ({"meta_solver": "uniform", "exact": True}, "only with the meta-solver nash"),
    ],
)
def test_psro_refuses(options, message):
    with pytest.raises(eqopt.InputError, match=message):
        eqopt.solve("kuhn", method="psro", **options)


def test_psro_keeps_its_answer_at_the_size_limit(monkeypatch):
    game = eqopt.load("kuhn")
    monkeypatch.setenv("EQOPT_MAX_CELLS", "10")
    with pytest.warns(eqopt.EqoptWarning, match="EQOPT_MAX_CELLS"):
        assert eqopt.solve(game, method="psro").stopped_by == "work limit"


def test_the_command_says_that_psro_has_not_converged():
    result = run_cli("solve", "kuhn", "--method", "psro", "--meta-solver", "uniform")
    assert result.returncode == 3 and "Not converged" in result.stdout


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seed", range(4))
def test_psro_goes_on_in_rationals_where_floats_see_ties(seed, sign):
    large, small = np.random.default_rng(seed).integers(0, [[[2]], [[9]]], (2, 6, 6)).astype(object)
    payoffs = large * 10**20 + small
    assert eqopt.solve(eqopt.from_arrays(payoffs, -large * 10**20 + sign * small), method="psro").exact
