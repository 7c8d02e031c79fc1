"""`Model`, its views and files, and the scripts in models/."""

import json
import re
import runpy
import subprocess
import warnings
from fractions import Fraction

import highspy
import numpy as np
import pytest
from commands import run_cli
from hypothesis import given, settings
from hypothesis import strategies as st
from script_figures import FIGURES, numbers_in
from support import ROOT, edited, tables, trees

import eqopt
from eqopt import Model, chance, decision, leaf
from eqopt.linear.highs import Highs

TENTH = Fraction(1, 10)


def guarantee_of(strategy):
    report = eqopt.evaluate("kuhn", [strategy, eqopt.Profile.uniform(eqopt.load("kuhn"))[1]])
    return report.value - report.gains[1]


ANSWERS = {
    "node_locking": lambda s: (
        s["solution"].profile[0]["J"]["bet"] == 1
        and s["solution"].guarantee
        == guarantee_of(s["solution"].profile[0])
        < Fraction(-1, 18)
        < s["solution"].objective_value
    ),
    "safe_exploitation": lambda s: (
        all(one.cost <= risk for risk, one in s["results"].items())
        and s["results"][1].objective_value == Fraction(1, 2) > s["results"][0].objective_value
    ),
    "simplest_strategy": lambda s: (
        [count for count, _ in s["results"]] == [1, 2] and all(one.cost < 1e-6 for _, one in s["results"])
    ),
}


# Those that call `double_oracle` are in test_oracle_scripts.py.
SCRIPTS = [path for path in sorted((ROOT / "models").glob("*.py")) if path.stem not in ("blotto", "interdiction")]


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.stem)
def test_scripts(path, capsys):
    if "import cvxpy" in path.read_text():
        pytest.importorskip("cvxpy")
    names = runpy.run_path(str(path))
    assert ANSWERS[path.stem](names) if path.stem in ANSWERS else path.stem in FIGURES
    if path.stem in FIGURES:
        expected, slack = FIGURES[path.stem]
        assert numbers_in(capsys.readouterr().out) == pytest.approx(expected(), abs=slack)


@given(
    trees(),
    st.integers(0, 1),
    st.sampled_from([{}, {"concept": "qpe", "epsilon": "1/5"}, {"concept": "efpe", "epsilon": "1/5"}]),
)
def test_an_unchanged_model_is_the_solvers_program(game, player, options):
    solution = Model(game, player=player, **options).solve()
    assert solution.exact and solution.objective_value == eqopt.solve(game, **options).payoffs[player]
    assert options or solution.cost == 0


@settings(max_examples=20)
@given(tables(), st.sampled_from(["nash", "ce", "cce"]))
def test_unchanged_general_sum_models(game, concept):
    solution = Model(game, concept, method="mip" if concept == "nash" else "lp").solve()
    assert (
        solution.exact and solution.objective_value == eqopt.solve(game, concept, objective="welfare").objective_value
    )


@given(trees(actions=2), st.integers(0, 1), st.data())
def test_locking_either_player_is_chance_in_their_place(game, owner, data):
    places = [(player, infoset.label) for player in (0, 1) for infoset in game.infosets[player]]
    locked = data.draw(st.sets(st.sampled_from(places), max_size=3)) if places else ()
    model = Model(game, player=owner)
    for place in locked:
        model.lock(*place, ["1/4", "3/4"])

    def rebuilt(node):
        attributes, edges = game.tree.nodes[node], game.tree.succ[node]
        if "payoffs" in attributes:
            return leaf(*attributes["payoffs"])
        children = {edge["action"]: rebuilt(child) for child, edge in edges.items()}
        if "infoset" in attributes and (attributes["player"], attributes["infoset"]) not in locked:
            return decision(attributes["player"], attributes["infoset"], children)
        return chance(children, [edge.get("prob", odds) for edge, odds in zip(edges.values(), ["1/4", "3/4"])])

    solution = model.solve()
    assert solution.status == "solved" and solution.objective_value == eqopt.solve(rebuilt(0)).payoffs[owner]
    assert solution.payoffs[owner] == solution.objective_value and solution.cost >= 0


@pytest.mark.parametrize(
    "owner, constraint",
    [
        (1, lambda model, bound: model.probability(1, "J check", "bet") <= bound),
        (0, lambda model, bound: model.probability(1, "J check", "bet") <= bound),
        (0, lambda model, bound: model.probability(0, "Q check bet", "call") <= bound),
        (0, lambda model, bound: model.weight(0, "Q", "bet") >= bound),
        (1, lambda model, bound: model.weight(0, "Q", "bet") >= bound),
        (0, lambda model, bound: 2 * model.weight(0, "Q", "bet") == bound),
    ],
)
@pytest.mark.parametrize("minimizing", [False, True])
def test_a_dual_is_the_objectives_slope_in_the_right_hand_side(owner, constraint, minimizing):
    model, step = Model("kuhn", player=owner), Fraction(1, 10**12)
    if minimizing:
        model.minimize(model.payoff(1 - owner) * 3)
    solutions = []
    for bound in (TENTH, TENTH + step):
        model.add(constraint(model, bound), "rule")
        solutions.append(model.solve())
    slope = (solutions[1].objective_value - solutions[0].objective_value) / step
    assert slope and solutions[0].duals["rule"] == pytest.approx(slope, rel=1e-9)
    assert model.solve(exact=False).duals["rule"] == pytest.approx(slope, rel=1e-6)


def test_banning_and_a_second_objective():
    model = Model("kuhn")
    model.then_maximize(model.weight(0, "K", "bet"))
    assert model.solve().profile[0]["J"]["bet"] == Fraction(1, 3)
    name = model.ban(0, "J", "bet")
    assert (model.solve().profile[0]["K"]["bet"], model.solve().cost) == (0, 0)
    model.remove(name)
    solution = model.solve()
    assert (
        solution.profile[0]["K"]["bet"] == 1 and eqopt.verify("kuhn", json.loads(json.dumps(solution.to_dict()))).passed
    )


def test_a_second_objective_keeps_the_first_at_its_optimum():
    model = Model("kuhn")
    model.then_minimize(model.weight(0, "Q check bet", "call"))
    solution = model.solve()
    assert (solution.cost, solution.profile[0]["Q check bet"]["call"]) == (0, Fraction(1, 3))


def test_a_change_is_solved_from_the_last_basis(monkeypatch):
    pivots, honest = [], Highs.run

    def counting(self):
        status = honest(self)
        pivots.append(self._highs.getInfo().simplex_iteration_count)
        return status

    model = Model("leduc(ranks=5)")
    model.solve()
    monkeypatch.setattr(Highs, "run", counting)
    model.add(model.probability(0, "K", "bet") <= 0.5)
    warm = model.solve()
    fresh = Model("leduc(ranks=5)")
    fresh.add(fresh.probability(0, "K", "bet") <= 0.5)
    assert fresh.solve().objective_value == warm.objective_value and 3 * pivots[0] < pivots[1]


@pytest.mark.parametrize("player", [0, 1])
def test_an_infeasible_model_names_the_conflict(player):
    model = Model("kuhn", player=player)
    model.add(model.probability(0, "J", "bet") >= 0.5, "bluff a lot")
    model.ban(0, "K", "check")
    model.lock(0, "J", {"check": 0.9, "bet": 0.1})
    with pytest.raises(eqopt.InfeasibleError, match="'bluff a lot', 'lock Player 1 J' cannot hold together") as error:
        model.solve()
    assert error.value.conflict == ("bluff a lot", "lock Player 1 J")


def test_constraints_on_the_mip():
    model = Model("stag_hunt")
    model.ban(0, 0, "stag")
    solution = model.solve()
    assert (solution.concept, solution.exact, solution.payoffs, solution.cost) == ("nash", True, (3, 3), 2)
    model.add(model.payoff(1) >= 4, "rich")
    with pytest.raises(eqopt.InfeasibleError, match="rich"):
        model.solve()


@pytest.mark.parametrize(
    "mistake, message",
    [
        (lambda m: m.add(m.weight(0, "J", "bet") <= m.weight(1, "Q bet", "call")), "mixes the opponent's strategy"),
        (lambda m: m.maximize(m.probability(0, "Q check bet", "call")), "not linear"),
        (lambda m: m.maximize(m.weight(1, "Q bet", "call")), "open the model with their player"),
        (lambda m: m.weight(0, "J", "bet") * m.weight(0, "Q", "bet"), "not linear"),
        (lambda m: m.add(0 <= m.weight(0, "J", "bet") <= 1), "as two"),
        (lambda m: m.add(Model("kuhn").payoff(0) >= 0), "this model's own"),
        (lambda m: m.add(m.payoff(0) <= -0.5), "only a floor"),
        (lambda m: m.weight(0, "J", "bett"), "Did you mean 'bet'"),
        (lambda m: m.lock(0, "J", [0.5, 0.4]), "sum to 0.9"),
        (lambda m: (m.minimize(m.payoff(0)), m.solve()), "unbounded"),
    ],
)
def test_mistakes(mistake, message):
    with pytest.raises(eqopt.InputError, match=message):
        mistake(Model("kuhn"))


def test_ranges_over_all_equilibria_are_kuhns():
    model = Model("kuhn")
    ranges = [
        model.range(model.probability(0, *place)) for place in (("J", "bet"), ("Q", "bet"), ("Q check bet", "call"))
    ]
    assert ranges == [(0, Fraction(1, 3)), (0, 0), (Fraction(1, 3), Fraction(2, 3))]
    second = Model("kuhn", player=1)
    assert second.range(second.probability(1, "Q bet", "call")) == (Fraction(1, 3),) * 2


def test_a_range_in_a_general_sum_game():
    model = Model("stag_hunt")
    assert model.range(model.payoff(0)) == (3, 4)


def test_compare_explains_different_strategies():
    settled, early = (
        eqopt.compare("kuhn", methods="cfr+", strategies=True, iterations=count).results[0] for count in (2000, 3)
    )
    assert settled.differences and all(one.within_range for one in settled.differences)
    assert not all(one.within_range for one in early.differences)
    assert "not unique" in run_cli("compare", "kuhn", "--methods", "cfr+", "--strategies").stdout


@pytest.mark.parametrize("ending", ["time limit", "interrupt"])
def test_compare_keeps_its_table_if_explaining_is_cut_short(ending, ticking_clock):
    def progress(message):
        if "how often equilibria" in message:
            if ending == "interrupt":
                raise KeyboardInterrupt
            monkeypatch.setattr("eqopt.basics.budget.clock", lambda: 1e9)

    options = {"methods": "cfr+", "strategies": True, "iterations": 3, "time_limit": 1e6, "progress": progress}
    with pytest.MonkeyPatch.context() as monkeypatch, warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        comparison = eqopt.compare("kuhn", **options)
    assert comparison.results[0].differences is None and comparison.value == Fraction(-1, 18)
    assert comparison.interrupted if ending == "interrupt" else "time limit" in str(warned[0].message)


def models():
    locked = Model("leduc(ranks=2)")
    locked.lock(1, "Q bet", "call")
    locked.add(locked.probability(0, "K", "bet") <= 0.2, "end: <= 1 \\ e5")
    return [locked, Model("kuhn", "efpe", epsilon=0.1, player=1), Model("chicken"), Model("chicken", "ce")]


@pytest.mark.parametrize("which", range(4))
def test_the_views_solve_to_the_same_optimum(which):
    cvxpy = pytest.importorskip("cvxpy")
    import pulp

    model = models()[which]
    expected = model.solve()
    first, second = model.to_cvxpy(), model.to_pulp()
    (problem := cvxpy.Problem(first.objective, first.constraints)).solve(solver=cvxpy.HIGHS)
    for solution in (first.solution(problem), second.solution(second.problem.solve(pulp.HiGHS(msg=False)))):
        assert (solution.status, solution.exact) == ("solved", False)
        assert solution.objective_value == pytest.approx(expected.objective_value, abs=1e-6)


@pytest.mark.parametrize(
    "sizes", [(10**9, 10**9), (10**9, 1), (Fraction(1, 10**10),) * 2, (10**18, -1), (Fraction(1, 10**12), -1)]
)
def test_views_at_odd_scales(sizes):
    cvxpy = pytest.importorskip("cvxpy")
    import pulp

    first = np.array([[3, -1], [-2, 1]]) * Fraction(sizes[0])
    model = Model(eqopt.from_arrays(first, -first if sizes[1] < 0 else np.array([[2, 0], [0, 4]]) * Fraction(sizes[1])))
    expected, one, other = model.solve(), model.to_cvxpy(), model.to_pulp()
    (problem := cvxpy.Problem(one.objective, one.constraints)).solve(solver=cvxpy.HIGHS)
    for solution in (one.solution(problem), other.solution(other.problem.solve(pulp.HiGHS(msg=False)))):
        assert solution.status == "solved" and solution.objective_value / expected.objective_value == pytest.approx(1)


def test_a_view_of_an_infeasible_model_gives_no_solution():
    import pulp

    model = Model("kuhn")
    model.add(model.payoff(0) >= 1)
    view = model.to_pulp()
    with pytest.raises(eqopt.InputError, match="no solution"):
        view.solution(view.problem.solve(pulp.HiGHS(msg=False)))


def highs_optimum(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getInfo().objective_function_value


def cbc_optimum(path):
    import pulp

    if not hasattr(pulp, "PULP_CBC_CMD"):
        pytest.skip("PuLP 4 does not ship CBC")
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, str(path), "solve"]
    output = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL).stdout
    return float(re.findall(r"(?:Optimal objective|Objective value:) +(\S+)", output)[-1])


@pytest.mark.parametrize("optimum", [highs_optimum, cbc_optimum])
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_files_solve_to_the_same_value(optimum, suffix, tmp_path):
    path = tmp_path / f"model{suffix}"
    labels = ["end", "1e5 >= x\nBounds", "名", "字"]
    odd = eqopt.from_arrays(np.diag([1, 2, 3, 4]), strategies=[labels] * 2, title="two\nlines")
    for game in ("leduc", odd, edited("kuhn", lambda _, payoffs: (1000 * payoffs[0] + 7, -1000 * payoffs[0]))):
        eqopt.save(game, path)
        assert optimum(path) == pytest.approx(eqopt.solve(game).value, rel=1e-6)
    for model in models():
        model.write(path)
        assert optimum(path) * (-1 if suffix == ".mps" else 1) == pytest.approx(model.solve().objective_value, abs=1e-6)


def test_convert_writes_readable_names(tmp_path):
    path = tmp_path / "kuhn.lp"
    assert run_cli("convert", "kuhn", path).returncode == 0 and "plan_Q_check_bet_call" in path.read_text()
