"""Strong Stackelberg equilibria, against brute force over pure plans."""

import copy
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pulp
import pytest
from commands import run_cli
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from support import ROOT, edited, naive_payoffs, pure_strategies, tables, trees

import eqopt
from eqopt.linear.exact_search import ExactSearch

sys.path += [str(ROOT / "tests/proofs"), str(ROOT / "tests/solvers/correlated")]
from brute_triggers import BruteForce
from proved import outcomes

TEXTBOOK = eqopt.from_arrays([[2, 4], [1, 3]], [[1, 0], [0, 1]])
SECURITY = "security_game(3, types=3, seed=1)"
PASSED = ("passed", "passed")
METHODS = {"mixed": ("lp", "mip"), "pure": ("enumeration", "mip"), "correlated": ("lp",)}


def brute_force(game, leader, commitment):
    """In floats, from every pair of pure plans."""
    brute = BruteForce(game)
    if commitment == "correlated":
        return brute.best("efce", np.eye(2)[leader], [1 - leader])
    table = np.array(list(map(brute.payoffs, brute.profiles))).reshape(*map(len, brute.plans), 2)
    given, earned = (np.moveaxis(table[..., player], leader, 0) for player in (leader, 1 - leader))
    if commitment == "pure":
        return given[earned > earned.max(axis=1, keepdims=True) - 1e-9].max()
    rows, total = np.zeros(earned.shape[1]), [np.ones(len(given))]
    found = (linprog(-given[:, t], earned.T - earned[:, t], rows, total, [1]) for t in range(len(rows)))
    return max(-one.fun for one in found if one.success)


def optima(game, leader):
    """By commitment. Every method must find the same, with a proof that both checkers accept."""
    values = {}
    for commitment, methods in METHODS.items():
        for method in methods:
            found = eqopt.solve(game, "stackelberg", method=method, leader=leader, commitment=commitment, proof=True)
            value = values.setdefault(commitment, found.payoffs[leader])
            assert found.exact and found.objective_value == found.bound == value
            assert outcomes(found.game, found.to_dict()) == PASSED
    return values


def small_trees():
    """With chance and without, with ties and without."""
    for seed in range(14):
        hidden, payoffs = ("0", "1/2", "1")[seed % 3], (2, 30)[seed % 4 // 2]
        yield f"random_tree(depth={3 + seed % 2}, actions=2, zero_sum=false, {hidden=!s}, {payoffs=}, {seed=})"


def bayesian(seed, types=3, actions=3, leaders=1):
    payoffs = np.random.default_rng(seed).integers(0, 20, (leaders, types, actions, actions, 2))
    prior = [dict.fromkeys(range(count), Fraction(1, count)) for count in (leaders, types)]
    return eqopt.bayesian(list(map(list, prior)), prior, [range(actions)] * 2, lambda t, a: payoffs[t][a].tolist())


def test_the_textbook_example():
    assert optima(TEXTBOOK, 0) == {"mixed": Fraction(7, 2), "pure": 3, "correlated": Fraction(7, 2)}
    solution = eqopt.solve(TEXTBOOK, "stackelberg")
    assert solution.gains == (0, 0) and eqopt.evaluate(TEXTBOOK, solution).gains == (Fraction(1, 2), 0)
    assert "7/2 to Player 1, optimal" in str(solution) and "2 to Player 1, in their best equilibrium" in str(solution)


@pytest.mark.parametrize("at, spec", list(enumerate([*small_trees(), "beer_quiche", "kuhn", "von_stengel_forges"])))
def test_trees_against_brute_force(at, spec):
    game, leader = eqopt.load(spec), at // 2 % 2
    for commitment, value in optima(game, leader).items():
        if spec != "kuhn" or commitment != "correlated":
            assert value == pytest.approx(brute_force(game, leader, commitment), abs=1e-7)


@pytest.mark.parametrize("seed, sizes", [(0, (3, 3, 1)), (4, (3, 3, 1)), (2, (2, 2, 2)), (5, (2, 3, 2))])
def test_bayesian_games_against_brute_force(seed, sizes):
    game = bayesian(seed, *sizes)
    for commitment, value in optima(game, 0).items():
        assert value == pytest.approx(brute_force(game, 0, commitment), abs=1e-7)


def test_the_three_kinds_can_all_differ():
    values = optima(eqopt.load(SECURITY), 0)
    assert values["pure"] < values["mixed"] < values["correlated"]


@settings(max_examples=12)
@given(tables(largest=5), st.integers(0, 1))
def test_tables_against_brute_force(game, leader):
    values = optima(game, leader)
    assert values["correlated"] == values["mixed"] == pytest.approx(brute_force(game, leader, "mixed"), abs=1e-7)
    assert values["pure"] == pytest.approx(brute_force(game, leader, "pure"))


def test_a_nearly_zero_sum_table_needs_its_duals():
    given, noise = np.random.default_rng(0).integers(-99, 100, (2, 15, 15))
    game = eqopt.from_arrays(given, noise - 5 * given)
    solution = eqopt.solve(game, "stackelberg", proof=True)
    assert solution.value == pytest.approx(brute_force(game, 0, "mixed"))
    assert outcomes(game, solution.to_dict()) == PASSED


@pytest.mark.parametrize("scale", [Fraction(1, 10**400), 10**30])
def test_units_do_not_matter(scale):
    plain = optima(bayesian(1, 2), 0)
    game = edited(bayesian(1, 2), lambda _, old: ((old[0] + 10**12) * scale, old[1] / scale - 7))
    assert optima(game, 0) == {kind: (value + 10**12) * scale for kind, value in plain.items()}


@pytest.mark.filterwarnings("ignore::eqopt.EqoptWarning")
@settings(max_examples=10)
@given(trees(depth=3, zero_sum=False), st.integers(0, 1), st.randoms(use_true_random=True))
def test_badly_scaled_trees_against_exact_brute_force(game, leader, random):
    game = edited(game, lambda _, old: [one * Fraction(10) ** random.choice([0, 0, 20, -20]) for one in old])
    values, pairs = optima(game, leader), [list(pure_strategies(game, player)) for player in (leader, 1 - leader)]

    def outcome(own, reply):
        payoffs = naive_payoffs(game, [own, reply][:: 1 - 2 * leader])
        return payoffs[1 - leader], payoffs[leader]

    assert values["pure"] == max(max(outcome(own, reply) for reply in pairs[1])[1] for own in pairs[0])
    assert values["pure"] <= values["mixed"] <= values["correlated"]


def test_rounded_duals_close_branches_whose_variables_were_forced(monkeypatch):
    """An exact LP would close them too, many times more slowly."""
    exact_lps, real = [], ExactSearch._solve_exactly
    monkeypatch.setattr(ExactSearch, "_solve_exactly", lambda *given: exact_lps.append(1) or real(*given))
    solution = eqopt.solve(bayesian(0, 6, 6), "stackelberg", method="mip", proof=True)
    assert len(solution.proof["optimum"][0]["tree"]) > 10 * len(exact_lps)
    assert outcomes(solution.game, solution.to_dict()) == PASSED


def test_the_leaders_greatest_payoff_needs_no_search():
    game = eqopt.from_arrays([[5, 0], [0, 1]], [[1, 0], [0, 1]])
    best = eqopt.solve(game, "stackelberg", method="mip", proof=True).to_dict()
    assert best["proof"]["optimum"] == [{}] and outcomes(game, best) == PASSED
    worse = {**eqopt.solve(TEXTBOOK, "stackelberg").to_dict(), "proof": best["proof"]}
    assert outcomes(TEXTBOOK, worse) == ("undetermined", "undetermined")


def test_what_floats_cannot_see_decides():
    """The third reply is the leader's dream, and is a best response only if `margin` is not negative."""
    for margin, value in ((0, 10**15), (-Fraction(1, 10**30), 1)):
        half = Fraction(1, 2) + margin
        game = eqopt.from_arrays([[1, 0, 10**15], [0, 1, 10**15]], [[1, 0, half], [0, 1, half]])
        assert optima(game, 0) == {"mixed": value, "pure": 1, "correlated": value}


def test_a_strictly_competitive_game_needs_one_lp():
    game = edited("kuhn", lambda _, old: (old[0], 3 * old[1] + 1))
    solution = eqopt.solve(game, "stackelberg", leader="Player 2", proof=True)
    assert solution.objective_value == Fraction(7, 6) and "against" in solution.proof["optimum"][0]
    assert outcomes(game, solution.to_dict()) == PASSED


@pytest.mark.parametrize(
    "profile, options, failure",
    [
        ([["1/2", "1/2"], [0, 1]], {}, None),
        ([[0.5, 0.5], [0, 1]], {}, None),
        ([[0, 1], [0, 1]], {"commitment": "pure"}, None),
        ([[1, 0], [1, 0]], {"leader": "Player 2"}, None),
        ([[1, 0], [0, 1]], {}, "best response"),
        ([["1/2", "1/2"], [1, 0]], {}, "ties"),
        ([[0.5, 0.5], [1, 0]], {}, "optimal"),
        ([[1, 0], [1, 0]], {}, "optimal"),
        ([[0, 1], [0, 1]], {"commitment": "correlated"}, "optimal"),
        ([["1/2", "1/2"], [0, 1]], {"commitment": "pure"}, "pure"),
    ],
)
def test_verify_judges_bare_strategies(profile, options, failure):
    verdict = eqopt.verify(TEXTBOOK, profile, "stackelberg", **options)
    assert verdict.outcome == ("failed" if failure else "passed")
    assert [check.name for check in verdict.judgements[0].checks if not check.passed] == [failure] * bool(failure)


def test_verify_holds_a_file_to_its_figures_and_to_other_concepts():
    document = eqopt.solve(SECURITY, "stackelberg").to_dict()
    assert eqopt.verify(SECURITY, document).outcome == "passed"
    assert eqopt.verify(SECURITY, document, time_limit=0).outcome == "undetermined"
    for key in ("objective_value", "bound"):
        assert eqopt.verify(SECURITY, {**document, key: "100"}).outcome == "failed"
    assert eqopt.verify(SECURITY, document, commitment="correlated").outcome == "failed"
    assert eqopt.verify(TEXTBOOK, eqopt.solve(TEXTBOOK, "stackelberg"), "nash").outcome == "failed"
    with pytest.raises(eqopt.InputError, match="commitment must be correlated"):
        eqopt.verify(SECURITY, eqopt.solve(SECURITY, "stackelberg", commitment="correlated"), commitment="mixed")


@pytest.mark.parametrize("game", [TEXTBOOK, SECURITY, "kuhn"], ids=["table", "types", "zero-sum"])
def test_no_proof_carries_over_to_a_better_kind_of_commitment(game):
    game = eqopt.load(game)
    found = {
        (kind, method): eqopt.solve(game, "stackelberg", method=method, commitment=kind, proof=True).to_dict()
        for kind, methods in METHODS.items()
        for method in methods
    }
    best = {kind: Fraction(document["bound"]) for (kind, _), document in found.items()}
    for (kind, _), document in found.items():
        for claimed in (other for other in best if best[other] > best[kind]):
            for donor in found.values():
                forged = {**document, "options": {**document["options"], "commitment": claimed}}
                assert "passed" not in outcomes(game, {**forged, "proof": donor["proof"]})


def test_negative_multipliers_prove_nothing():
    document = json.loads(json.dumps(eqopt.solve(TEXTBOOK, "stackelberg", proof=True).to_dict()))
    forged = copy.deepcopy(document)
    forged["proof"]["optimum"][0]["multipliers"][0] = {"1": "-1"}
    assert outcomes(TEXTBOOK, forged) == ("undetermined", "undetermined")


@pytest.mark.parametrize(
    "spec, options",
    [
        ("random_table((9,9), false, seed=4)", {}),
        ("kuhn", {}),
        (SECURITY, {"method": "mip"}),
        (SECURITY, {"commitment": "pure"}),
        (SECURITY, {"commitment": "correlated"}),
    ],
)
def test_a_stopped_run_has_a_commitment_and_a_bound(spec, options, ticking_clock):
    best, seen = eqopt.solve(spec, "stackelberg", **options).value, set()
    for seconds in (0, 10, 40, 150, 10**6):
        solution = eqopt.solve(spec, "stackelberg", time_limit=seconds, proof=True, **options)
        seen.add(solution.status)
        assert solution.objective_value <= best <= solution.bound and solution.nash_conv == 0
        assert (solution.status == "stopped") == ("unproved" in solution.proof) == isinstance(solution.bound, float)
    assert seen == {"stopped", "solved"}


@pytest.mark.parametrize("commitment", METHODS)
def test_floats_are_the_exact_answer_rounded(commitment):
    rough = eqopt.solve(SECURITY, "stackelberg", commitment=commitment, exact=False)
    assert rough.objective_value == pytest.approx(eqopt.solve(SECURITY, "stackelberg", commitment=commitment).value)
    assert not rough.exact and eqopt.verify(SECURITY, json.loads(json.dumps(rough.to_dict()))).outcome == "passed"


@pytest.mark.parametrize("commitment", METHODS)
def test_the_model_is_the_same_program(commitment, tmp_path):
    game = bayesian(2, 2, 2, 2)
    model = eqopt.Model(game, "stackelberg", leader=1, commitment=commitment)
    best = eqopt.solve(game, "stackelberg", leader=1, commitment=commitment).objective_value
    assert model.solve().objective_value == best and model.range(model.payoff(1)) == (best, best)
    view = model.to_pulp()
    assert view.solution(view.problem.solve(pulp.HiGHS(msg=False))).objective_value == pytest.approx(best)
    model.write(tmp_path / "model.lp")
    assert ("Binaries" in (tmp_path / "model.lp").read_text()) == (commitment != "correlated")
    model.add(model.weight(1, 0, 0) == model.weight(1, 1, 1))
    solution = model.solve(proof=True)
    assert solution.cost == best - solution.objective_value and outcomes(game, solution.to_dict()) == PASSED


def test_the_model_takes_constraints_in_cvxpy():
    cp = pytest.importorskip("cvxpy")
    model = eqopt.Model(TEXTBOOK, "stackelberg")
    view = model.to_cvxpy()
    problem = cp.Problem(view.objective, [*view.constraints, view[model.weight(0, 0, 0)] <= 0.25])
    problem.solve(solver=cp.HIGHS)
    assert view.solution(problem).objective_value == pytest.approx(3.25)


def test_a_models_proof_is_no_proof_of_the_best_commitment():
    model = eqopt.Model(TEXTBOOK, "stackelberg")
    model.ban(0, 0, 0)
    document = model.solve(proof=True).to_dict()
    del document["restriction"]
    assert eqopt.verify(TEXTBOOK, document).outcome == "failed"


def test_refusals():
    forgetful = eqopt.decision(
        0, "a", {"x": eqopt.decision(0, "a", {"x": eqopt.leaf(1, 0), "y": eqopt.leaf(0, 0)}), "y": eqopt.leaf(0, 1)}
    )
    for game, cause in (("kuhn(players=3, ranks=3)", "two players"), (forgetful, "perfect recall")):
        with pytest.raises(eqopt.UnsupportedGameError, match=f"stackelberg needs {cause}"):
            eqopt.solve(game, "stackelberg")
        with pytest.raises(eqopt.UnsupportedGameError, match=cause):
            eqopt.verify(game, eqopt.Profile.uniform(eqopt.load(game)), "stackelberg")
    for options, cause in [
        ({"leader": 2}, "not one of them"),
        ({"commitment": "strong"}, "one of mixed, pure, correlated"),
        ({"method": "lp", "commitment": "pure"}, "Use enumeration or mip"),
        ({"exact": False, "proof": True}, "cannot be proved"),
    ]:
        with pytest.raises(eqopt.InputError, match=cause):
            eqopt.solve(TEXTBOOK, "stackelberg", **options)
    with pytest.raises(eqopt.LimitError, match="EQOPT_MAX_CELLS"):
        eqopt.solve("leduc", "stackelberg", method="enumeration", commitment="pure")


def test_the_security_game_rewards_guarding():
    game = eqopt.load("security_game(3, guards=2, types=1)")
    for patrol in pure_strategies(game, 0):
        for attack in pure_strategies(game, 1):
            ((guarded,),), ((target,),) = patrol.values(), attack.values()
            defender, attacker = naive_payoffs(game, [patrol, attack])
            assert (defender > 0) == (attacker < 0) == (target[-1] in guarded)


def test_compare_sweep_and_the_command_line(tmp_path):
    for commitment, methods in METHODS.items():
        comparison = eqopt.compare(SECURITY, "stackelberg", commitment=commitment)
        assert comparison.passed and tuple(row.method for row in comparison.results) == methods
    with ThreadPoolExecutor(1) as executor:
        for commitment, value in (("pure", "3"), ("mixed", "7/2")):
            (row,) = eqopt.sweep(TEXTBOOK, concepts=["stackelberg"], commitment=commitment, executor=executor)
            assert row["exact_value"] == value
    flags = ["--concept", "stackelberg", "--leader", "2", "--commitment", "pure", "-o", "found.json"]
    assert "Attacker leads, with pure commitment" in run_cli("solve", SECURITY, *flags, cwd=tmp_path).stdout
    assert "passed as stackelberg" in run_cli("verify", SECURITY, "found.json", cwd=tmp_path).stdout
