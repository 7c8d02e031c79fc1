"""Correlated and coarse correlated equilibria by linear programming."""

import itertools
import json
from fractions import Fraction

import numpy as np
import pytest
from commands import run_cli
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from support import many_tables

import eqopt


def incentive_rows(game, informed):
    table, cells = game.table.astype(float), list(np.ndindex(game.shape))
    for player, count in enumerate(game.shape):
        for told, instead in itertools.product(range(count) if informed else [None], range(count)):
            yield [
                (table[player][(*cell[:player], instead, *cell[player + 1 :])] - table[player][cell])
                * (told in (None, cell[player]))
                for cell in cells
            ]


@given(many_tables, st.sampled_from(["ce", "cce"]), st.booleans())
def test_correlated_welfare_against_scipy(game, concept, exact):
    rows, welfare = np.array(list(incentive_rows(game, concept == "ce"))), game.table.astype(float).sum(axis=0).ravel()
    reference = linprog(-welfare, rows, np.zeros(len(rows)), [np.ones(len(welfare))], [1])
    solution = eqopt.solve(game, concept, exact=exact)
    assert (solution.status, solution.exact) == ("solved", exact)
    assert solution.objective_value == pytest.approx(-reference.fun, abs=1e-7)
    chances = np.zeros(game.shape)
    for probability, plans in solution.device:
        chances[tuple(plan[0] for plan in plans)] = probability
    assert (rows @ chances.ravel()).max() <= 1e-7


def test_aumanns_chicken():
    solution = eqopt.solve("chicken", "ce")
    assert solution.payoffs == (Fraction(21, 4),) * 2
    assert {plans: chance for chance, plans in solution.device} == {
        ((0,), (0,)): 0.5,
        ((0,), (1,)): 0.25,
        ((1,), (0,)): 0.25,
    }
    assert eqopt.evaluate("chicken", solution).payoffs == solution.payoffs
    values = [
        eqopt.solve("chicken", "ce", objective=goal).objective_value
        for goal in ("maxmin", "fairest", "Player 1", "smallest-support")
    ]
    assert values == [Fraction(21, 4), 0, 7, 1]
    assert eqopt.solve("chicken", "ce", objective={(0, "dare"): 1}).objective_value == 1


def test_the_referee_tells_ce_from_cce():
    diagonal = {
        "device": [{"probability": "1/3", "plans": [choice, choice]} for choice in ("rock", "paper", "scissors")]
    }
    assert eqopt.verify("rock_paper_scissors", diagonal, "cce").passed
    (check,) = eqopt.verify("rock_paper_scissors", diagonal, "ce").judgements[0].checks
    assert not check.passed and "gains 1/3 by playing 'paper' when told 'rock'" in check.detail
    with pytest.raises(eqopt.InputError, match="held to ce or cce or efce or efcce"):
        eqopt.verify("rock_paper_scissors", diagonal, "nash")


def test_correlation_from_the_command_line(tmp_path):
    path = tmp_path / "ce.json"
    assert "Probability" in run_cli("solve", "chicken", "--concept", "ce", "-o", path).stdout
    assert run_cli("verify", "chicken", path).returncode == 0
    document = json.loads(path.read_text())
    assert document["equilibria"][0]["device"][0] == {"probability": "1/2", "plans": [[0], [0]]}
    document["equilibria"][0]["device"] = [{"probability": "1", "plans": [[0], [0]]}]
    path.write_text(json.dumps(document))
    assert run_cli("verify", "chicken", path).returncode == 1


@pytest.mark.parametrize("concept", ["ce", "cce"])
def test_a_stopped_correlated_lp_claims_nothing(concept):
    solution = eqopt.solve("chicken", concept, time_limit=0)
    assert (solution.status, solution.device, solution.objective_value) == ("stopped", None, None)
