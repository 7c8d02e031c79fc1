"""EFCE, EFCCE and CCE on trees, against brute force, published values and OpenSpiel."""

import json
import random
from fractions import Fraction

import highspy
import numpy as np
import pytest
from brute_triggers import BruteForce, hidden_types, mediated
from commands import run_cli
from proved import outcomes

import eqopt
from eqopt.basics.budget import Budget
from eqopt.core.objectives import read_objective
from eqopt.game.mediator import Mediator
from eqopt.linear.solve import solve_exactly
from eqopt.solvers.correlated import columns, concepts, methods
from eqopt.solvers.correlated.concepts import EFCE
from eqopt.solvers.correlated.extensive import Relaxation

CONCEPTS, METHODS = ("cce", "efcce", "efce"), ("lp", "column-generation")
PASSED = ("passed", "passed")
SHERIFF = "sheriff(item_value=5, item_penalty=1, sheriff_penalty=1, max_items={}, max_bribe=2, num_rounds=2)"
GAMES = {
    "no chance": lambda: hidden_types((0, 1, 0, 1), 2, chance=False),
    "no chance, ties": lambda: hidden_types((1, 0, 0, 1), 5, chance=False, most=1),
    "no chance, three": lambda: hidden_types((0, 1, 2, 0), 3, chance=False),
    "two": lambda: eqopt.load("random_tree(depth=4, actions=2, zero_sum=false, hidden=3/4, payoffs=9, seed=5)"),
    "three": lambda: eqopt.load("random_tree(depth=4, actions=2, players=3, zero_sum=false, payoffs=3, seed=8)"),
    "alone": lambda: eqopt.load("random_tree(depth=3, players=1, zero_sum=false, payoffs=9, seed=3)"),
    "no payoffs": lambda: eqopt.load("random_tree(depth=3, actions=2, zero_sum=false, payoffs=0, seed=1)"),
    "types": lambda: hidden_types((0, 1), 1),
    "types, two moves": lambda: hidden_types((0, 1, 0), 9),
    "three with types": lambda: hidden_types((0, 1, 2), 0),
}


@pytest.fixture(autouse=True)
def no_normal_form(monkeypatch):
    monkeypatch.setattr(concepts, "_SMALL_PROGRAM", 0)


def random_device(game, seed):
    draw = random.Random(seed)
    plans = [[tuple(draw.randrange(len(one.actions)) for one in own) for own in game.infosets] for _ in range(4)]
    return [(Fraction(share, 10), tuple(own)) for share, own in enumerate(plans, 1)]


def written(device, number=str):
    return {"device": [{"probability": number(chance), "plans": list(map(list, plans))} for chance, plans in device]}


def measured(game, device, concept):
    return eqopt.verify(game, device, concept).judgements[0].evaluation


def all_differ():
    """The three concepts have three optima."""
    return hidden_types((0, 1, 0), 11)


def chsh():
    """Both win if their bits differ just when both types are 1. Correlation wins 3/4, and the relaxation always."""
    return eqopt.bayesian(
        [(0, 1)] * 2,
        {(one, other): "1/4" for one in (0, 1) for other in (0, 1)},
        [("zero", "one")] * 2,
        lambda types, bits: [int((bits[0] != bits[1]) == (types == (1, 1)))] * 2,
    )


@pytest.mark.parametrize("name", GAMES)
def test_optima_and_proofs_against_brute_force(name):
    game, draw = GAMES[name](), random.Random(name)
    brute = BruteForce(game)
    for concept in CONCEPTS:
        weights = [draw.choice([-1, 1, 2]) for _ in game.players]
        best = brute.best(concept, np.array(weights))
        for method in METHODS:
            found = eqopt.solve(game, concept, method=method, objective=weights, proof=True)
            assert found.exact and found.objective_value == found.bound == pytest.approx(best, abs=1e-8)
            assert brute.largest_gain(concept, found.device) < 1e-12
            assert outcomes(game, found.to_dict()) == PASSED
            rough = eqopt.solve(game, concept, method=method, objective=weights, exact=False)
            assert rough.status == "solved" and rough.objective_value == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("scale", [10**30, Fraction(1, 10**12)])
def test_a_players_units_do_not_matter(seed, scale):
    order, chance = ((0, 1, 0, 1), False) if seed else ((0, 1), True)
    best = BruteForce(hidden_types(order, seed, chance=chance)).best("efce", np.ones(2))
    for method in METHODS:
        game = hidden_types(order, seed, scale, chance=chance)
        found = eqopt.solve(game, "efce", method=method, objective=[1, 1 / Fraction(scale)])
        assert found.exact and found.objective_value == found.bound == pytest.approx(best, abs=1e-8)


@pytest.mark.parametrize("penalty", [10**20, 10**400])
@pytest.mark.parametrize("objective", ["welfare", "maxmin"])
def test_one_payoff_that_dwarfs_the_others(objective, penalty):
    outcomes_with_penalty = (game := hidden_types((0, 1), 1)).outcomes.copy()
    outcomes_with_penalty[1, 0] -= penalty
    game = game.with_outcomes(outcomes_with_penalty)
    found = [eqopt.solve(game, "efce", method=method, objective=objective, proof=True) for method in METHODS]
    assert found[0].objective_value == found[1].objective_value
    assert [outcomes(game, one.to_dict()) for one in found] == [PASSED] * 2


@pytest.mark.parametrize("name", ["no chance", "no chance, ties"])
def test_without_chance_the_lp_is_von_stengel_and_forges(name):
    game = GAMES[name]()
    mediator, objective = EFCE.mediator(game), read_objective(game, "welfare")
    model = Relaxation(mediator, Budget())
    program = model.builder.minimizing(cost := model.cost(objective))
    value = objective.bound_from(program.costs @ solve_exactly(program, Budget()).values, cost, game)
    assert mediator.triangle_free and Fraction(str(value)) == eqopt.solve(game, "efce").objective_value
    assert mediator.dag(Budget()).size <= mediator.polytope.size


@pytest.mark.parametrize("concept", CONCEPTS)
def test_a_constant_sum_game_is_answered_by_minimax(concept, monkeypatch):
    monkeypatch.setattr(methods, "_FEW_SEQUENCES", 0)
    game = eqopt.load("kuhn")
    with monkeypatch.context() as patch:
        patch.setattr(methods, "solve_on_tree", None)
        found = eqopt.solve(game, concept, objective="Player 2")
    assert found.exact and found.objective_value == found.bound == Fraction(1, 18)
    assert BruteForce(game).largest_gain(concept, found.device) < 1e-12
    assert eqopt.solve(game, concept, objective={(0, "J", "bet"): 1}).objective_value >= Fraction(1, 3)
    assert outcomes(game, eqopt.solve(game, concept, proof=True).to_dict()) == PASSED


@pytest.mark.parametrize("objective", ["welfare", "fairest", "maxmin"])
def test_columns_stop_at_what_no_outcome_exceeds(objective):
    game = eqopt.to_tree(eqopt.from_arrays([[3, 0], [0, 2]], [[4, 0], [0, 2]]))
    found = eqopt.solve(game, "efce", method="column-generation", objective=objective, proof=True)
    assert len(found.proof["optimum"][0]["tree"][0]) == 1 and outcomes(game, found.to_dict()) == PASSED


def test_published_values():
    values = [float(eqopt.solve(SHERIFF.format(10), concept).objective_value) for concept in CONCEPTS]
    assert values == pytest.approx([13.636363636, 9.565217391, 9.077669903], abs=1e-9)
    values = [eqopt.solve("battleship(loss_multiplier=2)", concept).objective_value for concept in CONCEPTS]
    assert values == [0, Fraction(-13, 18), Fraction(-13, 18)]
    assert eqopt.solve("von_stengel_forges", "efce", objective={1: 1}).payoffs == (Fraction(7, 2), Fraction(13, 2))
    assert eqopt.solve("von_stengel_forges", "ce", objective={0: 1}).payoffs == (0, 6)


@pytest.mark.parametrize("method", METHODS)
def test_the_relaxation_is_not_taken_for_the_optimum(method, monkeypatch):
    monkeypatch.setattr(columns, "_ROUNDS_A_BOUND", 1)
    monkeypatch.setattr(columns, "_ROUNDS_A_VARIABLE", 1e-9)
    game = chsh()
    mediator, objective = EFCE.mediator(game), read_objective(game, "Player 1")
    assert not mediator.triangle_free and columns._Relaxed(mediator, objective, Budget()).cost == pytest.approx(-1)
    assert eqopt.solve(game, "efce", method=method, objective="Player 1").bound == Fraction(3, 4)


def test_columns_without_the_dag(monkeypatch):
    """A MIP's bound is a float. The relaxation's is exact, where it meets the answer."""
    monkeypatch.setattr(Mediator, "small_dag", lambda *_: None)
    found = eqopt.solve(chsh(), "efce", objective="Player 1")
    assert (found.method, found.status, found.objective_value) == ("column-generation", "solved", Fraction(3, 4))
    assert isinstance(found.bound, float) and found.bound == pytest.approx(0.75)
    monkeypatch.setattr(columns, "_ROUNDS_A_BOUND", 1)
    monkeypatch.setattr(columns, "_ROUNDS_A_VARIABLE", 1e-9)
    bound = eqopt.solve("kuhn", "efce", objective="Player 1").bound
    assert isinstance(bound, Fraction) and bound == Fraction(-1, 18)


@pytest.mark.parametrize("objective", ["maxmin", "fairest", {(0, 0, 1): 1, 1: "1/7"}])
@pytest.mark.parametrize("scale", [1, 10**30])
def test_other_objectives_and_scales(objective, scale):
    game = hidden_types((0, 1), 4, scale)
    found = [eqopt.solve(game, "efce", method=method, objective=objective, proof=True) for method in METHODS]
    assert found[0].objective_value == found[1].objective_value
    assert [outcomes(game, one.to_dict()) for one in found] == [PASSED] * 2


def test_on_a_table_they_are_ce_and_cce():
    table = "random_table((3,3,2), false, 9, 4)"
    for stepwise, whole in (("efce", "ce"), ("efcce", "cce")):
        assert eqopt.solve(table, stepwise).objective_value == eqopt.solve(table, whole).objective_value
    assert eqopt.solve("matching_pennies", "efce", objective="smallest-support").objective_value == 4


@pytest.mark.parametrize("concept", ["efce", "efcce"])
@pytest.mark.parametrize("name", ["two", "three", "types, two moves"])
def test_gains_are_those_of_the_mediated_game(name, concept, tmp_path):
    """That is how OpenSpiel defines its distances to EFCE and EFCCE, which its Python module leaves out."""
    pyspiel = pytest.importorskip("pyspiel")
    game = GAMES[name]()
    device = random_device(game, 1)
    eqopt.save(mediated(game, device, concept == "efce"), path := tmp_path / "mediated.efg")
    theirs = pyspiel.load_efg_game(path.read_text())
    offers = pyspiel.UniformRandomPolicy(theirs).policy_table()
    obeying = {key: [(action, float(not at)) for at, (action, _) in enumerate(own)] for key, own in offers.items()}
    distance = pyspiel.nash_conv(theirs, pyspiel.TabularPolicy(obeying))
    assert distance > 0
    for number in (str, float):
        assert float(measured(game, written(device, number), concept).nash_conv) == pytest.approx(distance)


def test_openspiels_distance_to_cce():
    pyspiel = pytest.importorskip("pyspiel")
    from open_spiel.python.policy import python_policy_to_pyspiel_policy

    theirs = pyspiel.load_game("kuhn_poker(players=2)")
    game = eqopt.load(theirs)

    def distance(device):
        profiles = ([[np.eye(2)[action] for action in plan] for plan in plans] for _, plans in device)
        policies = (python_policy_to_pyspiel_policy(eqopt.to_openspiel(theirs, one)) for one in profiles)
        return pyspiel.cce_dist(theirs, [(float(p), one) for (p, _), one in zip(device, policies)]).dist_value

    for concept in CONCEPTS:
        assert distance(eqopt.solve(game, concept).device) == pytest.approx(0, abs=1e-12)
    device = random_device(game, 2)
    assert distance(device) == pytest.approx(float(measured(game, written(device), "cce").nash_conv))


def test_a_failure_names_the_trigger():
    game = all_differ()
    coarse = eqopt.solve(game, "cce")
    for concept, when in (("efcce", "whatever is drawn"), ("efce", "when told")):
        check = eqopt.verify(game, coarse, concept).judgements[0].checks[0]
        assert check.outcome == "failed" and when in check.detail and check.infoset in check.detail


def test_both_checkers_refuse_false_claims():
    game = all_differ()
    best, coarse = (eqopt.solve(game, concept, proof=True).to_dict() for concept in ("efce", "efcce"))
    worst = eqopt.solve(game, "efce", objective=[-1, -1]).to_dict()
    assert outcomes(game, {**coarse, "concept": "efce"}) == ("failed", "failed")
    welfare = str(-Fraction(worst["objective_value"]))
    assert "passed" not in outcomes(
        game, {**best, "equilibria": worst["equilibria"], "objective_value": welfare, "bound": welfare}
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_stopped_run_has_a_true_bound(method, ticking_clock):
    best, stopped = eqopt.solve(all_differ(), "efce").objective_value, 0
    for limit in (10, 20, 40, 80, 160):
        found = eqopt.solve(all_differ(), "efce", method=method, time_limit=limit)
        assert found.status == "stopped" or found.objective_value == best
        assert found.device and found.bound >= best - 1e-9
        stopped += found.status == "stopped"
    assert stopped


def test_an_exponential_dag_is_refused_from_its_estimate(monkeypatch):
    monkeypatch.setattr("eqopt.game.mediator.SMALL_DAG", 0)
    monkeypatch.setattr(Mediator, "small_dag", lambda *_: None)
    with pytest.raises(eqopt.LimitError, match=r"correlation DAG may have up to .* EQOPT_MAX_DAG_EDGES"):
        eqopt.solve("kuhn(ranks=20)", "efce", method="lp", proof=True)


def test_a_model_in_each_library(tmp_path):
    model = eqopt.Model("von_stengel_forges", "efce")
    model.add(model.payoff(0) <= 2)
    assert model.solve().payoffs == (2, Fraction(44, 7))
    model.write(path := tmp_path / "efce.lp")
    (highs := highspy.Highs()).silent()
    highs.readModel(str(path))
    highs.run()
    assert "plan_1" in path.read_text() and highs.getObjectiveValue() == pytest.approx(58 / 7)
    pulp, cvxpy = pytest.importorskip("pulp"), pytest.importorskip("cvxpy")
    view = model.to_pulp()
    found = view.solution(view.problem.solve(pulp.HiGHS(msg=False)))
    assert found.status == "solved" and found.objective_value == pytest.approx(58 / 7)
    view = model.to_cvxpy()
    (problem := cvxpy.Problem(view.objective, view.constraints)).solve()
    assert view.solution(problem).status == "solved" and problem.value == pytest.approx(58 / 7)


def test_a_model_of_cce_too_large_for_cells():
    model = eqopt.Model(game := eqopt.load(SHERIFF.format(10)), "cce")
    model.add(model.payoff(1) >= 1)
    assert outcomes(game, model.solve(proof=True).to_dict()) == PASSED


def test_long_plans_are_printed_by_information_set():
    text = str(eqopt.solve(SHERIFF.format(1), "efce"))
    assert "Smuggler: start" in text and max(map(len, text.splitlines())) < 120


def test_from_the_command_line(tmp_path):
    solved = run_cli("solve", "von_stengel_forges", "--concept", "efce", "--proof", "-o", "efce.json", cwd=tmp_path)
    assert "Extensive-form correlated equilibrium" in solved.stdout
    assert json.loads((tmp_path / "efce.json").read_text())["objective_value"] == "10"
    assert run_cli("verify", "von_stengel_forges", "efce.json", cwd=tmp_path).returncode == 0
    assert run_cli("verify", "von_stengel_forges", "efce.json", "--concept", "ce", cwd=tmp_path).returncode == 1
