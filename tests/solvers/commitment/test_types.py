"""The search over a follower's types, against the other methods and both checkers."""

import copy
import json
import sys
from fractions import Fraction

import numpy as np
import pytest
from support import ROOT, edited

import eqopt
from eqopt.solvers.commitment import type_search

sys.path.append(str(ROOT / "tests/proofs"))
from proved import outcomes

PASSED = ("passed", "passed")


def with_types(payoffs, prior=None, leader=0):
    """Payoffs are by type, the leader's action, the follower's, and then the leader's and the follower's."""
    count, *sizes, _ = payoffs.shape
    odds, order = [{0: 1}, dict(enumerate(prior or [Fraction(1, count)] * count))], 1 - 2 * leader

    def payoff(types, actions):
        return payoffs[types[1 - leader], *actions[::order]].tolist()[::order]

    return eqopt.bayesian(list(map(list, odds))[::order], odds[::order], list(map(range, sizes))[::order], payoff)


def by_types(game, leader=0):
    found = eqopt.solve(game, "stackelberg", method="types", leader=leader, proof=True)
    assert found.exact and outcomes(found.game, json.loads(json.dumps(found.to_dict()))) == PASSED
    assert found.bound == eqopt.solve(game, "stackelberg", method="mip", leader=leader).objective_value
    return found


@pytest.mark.filterwarnings("ignore::eqopt.EqoptWarning")
@pytest.mark.parametrize("seed", range(30))
def test_random_games_with_ties_rare_types_and_outliers(seed):
    random, leader = np.random.default_rng(seed), seed % 2
    payoffs = random.integers(0, (3, 20, 10**6)[seed % 3], (*random.integers(1, 5, 3), 2)).astype(object)
    if seed % 5 == 0:
        payoffs *= Fraction(10) ** random.choice([0, 0, 0, 20, -20], payoffs.shape).astype(object)
    weights = random.choice([1, 2, 3, 10**9][: 3 + (seed % 7 == 0)], len(payoffs)).tolist()
    by_types(with_types(payoffs, [Fraction(one, sum(weights)) for one in weights], leader), leader)


@pytest.mark.parametrize("seed", range(6))
def test_a_follower_who_sees_part_of_the_move_or_never_moves(seed):
    random = np.random.default_rng(seed)

    def leaf():
        return eqopt.leaf(*random.integers(-9, 9, 2).tolist())

    def seen(signal):
        return (
            leaf() if signal == 3 else eqopt.decision(1, f"s{signal}", {f"a{at}": leaf() for at in range(2 + signal)})
        )

    def noise():
        return eqopt.chance({f"c{signal}": seen(signal) for signal in random.choice(4, 2, replace=False)})

    move = eqopt.decision(0, "lead", {name: noise() for name in "xyz"})
    by_types(eqopt.load(eqopt.chance({"play": move, "skip": noise()})))


def test_ten_types_take_few_nodes_and_few_exact_programs():
    game = with_types(np.random.default_rng(0).integers(0, 101, (10, 10, 10, 2)))
    incumbent = type_search.Incumbent(game, 0)
    search = type_search.TypeSearch(incumbent, eqopt.basics.budget.Budget(), recorded=True)
    assert search.run() and len(search.nodes) < 3000 and sum(len(path) == 10 for path in search.nodes) < 100
    solution = eqopt.solve(game, "stackelberg")
    assert solution.method == "types" and solution.objective_value == Fraction(str(incumbent.best.value))


def test_payoffs_of_low_rank_do_not_stall_the_small_programs():
    nodes = eqopt.solve("security_game(10, 3, 5)", "stackelberg", proof=True).proof["optimum"][0]["types"]
    assert sum(len(path.split()) == 5 for path in nodes) < 10


def test_many_ties_are_left_to_the_general_search(monkeypatch):
    monkeypatch.setattr(type_search, "_MOST_TIES", 2)
    payoffs = np.random.default_rng(3).integers(0, 20, (3, 3, 2, 2))
    assert "tree" in by_types(with_types(payoffs.repeat(2, axis=2))).proof["optimum"][0]


def test_a_proof_fails_if_any_node_is_missing_or_the_game_is_better():
    game = with_types(np.random.default_rng(2).integers(0, 50, (4, 4, 4, 2)))
    document = json.loads(json.dumps(by_types(game).to_dict()))
    nodes = document["proof"]["optimum"][0]["types"]
    last = [path for path in nodes if len(path.split()) == 4][-1]
    negative = {"0": {"1": "-1"}}
    for path, node in [("", None), (last, None), (last, {**nodes[last], "multipliers": negative})]:
        forged = copy.deepcopy(document)
        forged["proof"]["optimum"][0]["types"] = {key: one for key, one in {**nodes, path: node}.items() if one}
        assert "passed" not in outcomes(game, forged)
    worse = eqopt.solve(game, "stackelberg", commitment="pure").to_dict()
    assert Fraction(worse["bound"]) < Fraction(document["bound"])
    for kind, answer in (("mixed", worse), ("correlated", document)):
        forged = {**answer, "options": {**answer["options"], "commitment": kind}, "proof": document["proof"]}
        assert "passed" not in outcomes(game, forged)


def test_units_do_not_matter():
    game = with_types(np.random.default_rng(2).integers(0, 50, (3, 3, 3, 2)))
    scaled = edited(game, lambda _, old: ((old[0] + 10**12) * 10**30, old[1] / 10**400 - 7))
    assert by_types(scaled).bound == (by_types(game).bound + 10**12) * 10**30


def test_a_stopped_run_has_a_commitment_and_a_bound(ticking_clock):
    game, seen = with_types(np.random.default_rng(1).integers(0, 50, (5, 5, 5, 2))), set()
    best = eqopt.solve(game, "stackelberg").value
    for seconds in (0, 10, 30, 60, 100, 10**6):
        solution = eqopt.solve(game, "stackelberg", time_limit=seconds)
        seen.add(solution.status)
        assert solution.method == "types" and solution.objective_value <= best <= solution.bound
    assert seen == {"stopped", "solved"}


def test_other_games_are_refused():
    with pytest.raises(eqopt.UnsupportedGameError, match="never moves twice"):
        eqopt.solve("kuhn", "stackelberg", method="types")
