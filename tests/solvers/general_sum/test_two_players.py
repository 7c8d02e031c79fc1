"""General-sum games of two players: pivoting, enumeration, support search and the MIP."""

import itertools
import json
import random
from fractions import Fraction

import numpy as np
import pytest
from commands import run_cli
from flint import fmpq, fmpq_mat
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SHARED, edited, naive_gains, needs_shared, shared_files, tables, trees

import eqopt
from eqopt.solvers.general_sum import complementary, lemke, lemke_howson, nash_mip, vertices

CASES = json.loads((SHARED / "cases/bimatrix.json").read_text()) if SHARED.is_dir() else {}
METHODS = ["lemke-howson", "lemke", "support", "mip"]
TINY = Fraction(1, 10**25)


def mixtures(equilibrium):
    return tuple(tuple(own[0].values()) for own in equilibrium.profile)


def brute_force_vertices(payoffs):
    """Every vertex of {z >= 0: payoffs z <= 1} but the origin, with its zeros and its tight rows."""
    payoffs = payoffs - payoffs.min() + 1
    rows, columns = payoffs.shape
    found = {}
    for size in range(1, min(rows, columns) + 1):
        for used, tight in itertools.product(*(itertools.combinations(range(n), size) for n in (columns, rows))):
            square = fmpq_mat(payoffs[np.ix_(tight, used)].tolist())
            if square.det():
                point = np.array([fmpq(0)] * columns)
                point[list(used)] = square.solve(fmpq_mat([[1]] * size)).entries()
                if point.min() >= 0 and (payoffs @ point).max() <= 1:
                    key = tuple(Fraction(str(weight)) for weight in point / point.sum())
                    found[key] = ~point.astype(bool), ~(payoffs @ point - 1).astype(bool)
    return found


@settings(max_examples=150)
@given(tables(), st.sampled_from([0, TINY, 2**70]))
def test_all_against_brute_force(game, nudge):
    draw = random.Random(0)
    game = eqopt.from_arrays(
        *[[[Fraction(str(x)) + draw.choice([0, 0, nudge]) for x in row] for row in own] for own in game.table]
    )
    first, second = brute_force_vertices(game.table[1].T), brute_force_vertices(game.table[0])
    expected = [
        (x, y)
        for (x, (x_zero, x_tight)), (y, (y_zero, y_tight)) in itertools.product(first.items(), second.items())
        if (x_zero | y_tight).all() and (y_zero | x_tight).all()
    ]
    solution = eqopt.solve(game, all=True)
    assert solution.exact and sorted(map(mixtures, solution.equilibria)) == sorted(expected)
    degenerate = any(tight.sum() > (~zero).sum() for zero, tight in (*first.values(), *second.values()))
    assert eqopt.is_degenerate(game) == degenerate


@needs_shared
@pytest.mark.parametrize("name", CASES)
def test_games_on_which_other_solvers_fail(name):
    game = eqopt.from_arrays(CASES[name]["A"], CASES[name]["B"])
    every = eqopt.solve(game, all=True)
    assert (
        every.exact
        and len(set(map(mixtures, every.equilibria))) == len(every.equilibria) == CASES[name]["extreme_equilibria"]
    )
    runs = [{"method": method} for method in METHODS] + [{"label": label} for label in range(sum(game.shape))]
    assert all(eqopt.solve(game, **options).exact for options in runs)
    assert eqopt.solve(game, objective="welfare").objective_value == max(sum(one.payoffs) for one in every.equilibria)


@shared_files(lambda entry: "extreme_equilibria" in entry)
def test_counts_of_extreme_equilibria(path, expected):
    solution = eqopt.solve(path, all=True)
    assert solution.exact and len(solution.equilibria) == expected["extreme_equilibria"]


def test_components():
    assert eqopt.solve("battle_of_the_sexes", all=True).components == ((0,), (1,), (2,))
    entry = eqopt.solve(eqopt.from_arrays([[0, 0], [-1, 1]], [[2, 2], [-1, 1]]), all=True)
    assert sorted([entry.equilibria[one].payoffs for one in group] for group in entry.components) == [
        [(0, 2)] * 2,
        [(1, 1)],
    ]


def test_all_of_kuhn_poker_is_the_known_segment():
    solution = eqopt.solve("kuhn", all=True)
    bluffs = {one.profile[0]["J"]["bet"] for one in solution.equilibria}
    assert len(solution.components) == 1 and (min(bluffs), max(bluffs)) == (0, Fraction(1, 3))
    assert not any(one.profile == other.profile for one, other in itertools.combinations(solution.equilibria, 2))


def test_the_search_starts_again_with_longer_numbers(monkeypatch):
    game = eqopt.from_arrays(*(np.where(np.eye(4), 2**61 - 1 + 2**64 * np.arange(4, dtype=object), 2**60 - 1),) * 2)
    expected = len(eqopt.solve(game, all=True).equilibria)
    starts = []
    honest = vertices.Polytope._start

    def cramped(self, spare):
        starts.append(search := honest(self, spare))
        search.state[3] = min(search.state[3], spare - vertices._SPARE_BITS - 1 if len(starts) == 2 else 10**9)
        return search

    monkeypatch.setattr(vertices.Polytope, "_start", cramped)
    assert len(eqopt.solve(game, all=True).equilibria) == expected == 15 and len(starts) > 3


def test_all_is_refused_or_stopped_when_it_would_take_too_long(monkeypatch):
    monkeypatch.setattr(vertices, "_BURSTS_BEFORE_REFUSING", 2)
    with pytest.raises(eqopt.LimitError, match="EQOPT_MAX_VERTICES"):
        eqopt.solve("random_table((40,40), false)", all=True)
    stopped = eqopt.solve("random_table((18,18), false)", all=True, time_limit=0)
    assert (stopped.status, stopped.stopped_by) == ("stopped", "time limit")
    with pytest.raises(eqopt.UnsupportedGameError, match=r"(?s)needs two players.*pure"):
        eqopt.solve("random_table((2,2,2))", method="vertex")


@given(tables(), st.booleans())
def test_lemke_howson_from_every_label(game, in_floats):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lemke_howson, "SMALL_TABLE", 0 if in_floats else 100)
        for label in range(sum(game.shape)):
            assert naive_gains(game, eqopt.solve(game, label=label).profile) == (0, 0)


def test_lemke_howson_follows_the_published_paths():
    """Von Stengel's 3 x 2 example. Its equilibrium on rows 2 and 3 has negative index, so no path from 0 ends there."""
    game = eqopt.from_arrays([[3, 3], [2, 5], [0, 6]], [[3, 2], [2, 6], [3, 1]])
    ends = [eqopt.solve(game, method="lemke-howson", label=label).profile[0][0] for label in range(5)]
    pure, mixed = (1, 0, 0), (0, Fraction(1, 3), Fraction(2, 3))
    assert [tuple(end.values()) for end in ends] == [pure, mixed, pure, pure, mixed]


@given(trees(depth=4, zero_sum=False, actions=2), st.booleans(), st.integers(0, 9))
def test_lemke_on_trees(game, in_floats, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lemke, "SMALL_TABLEAU", 0 if in_floats else 10**9)
        assert naive_gains(game, eqopt.solve(game, method="lemke", seed=seed).profile) == (0, 0)


@pytest.mark.parametrize("method", ["lemke", "lemke-howson"])
def test_exact_pivots_take_over_when_floats_go_wrong(method, monkeypatch):
    monkeypatch.setattr(complementary, "_TOLERANCE", 5.0)
    monkeypatch.setattr(lemke, "SMALL_TABLEAU", 0)
    assert eqopt.solve("random_table((12,12), false)", method=method).exact


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [TINY, 10**400])
def test_extreme_numbers(method, size):
    draw = random.Random(3)
    tree = edited("random_table((5,5), false, 1)", lambda _, payoffs: [p + draw.randint(-1, 1) * size for p in payoffs])
    assert eqopt.solve(eqopt.to_table(tree), method=method).exact


def test_large_games():
    assert eqopt.solve("random_table((120,120), false)").exact
    raked = edited("leduc(ranks=2)", lambda _, payoffs: [payoff - max(payoff, 0) / 10 for payoff in payoffs])
    assert eqopt.solve(raked).exact


@given(tables())
def test_support_search_finds_a_smallest_balanced_support(game):
    solution = eqopt.solve(game, method="support")
    assert naive_gains(game, solution.profile) == (0, 0)
    if eqopt.solve(game, method="pure").equilibria:
        assert solution.iterations == 1 and all(1 in own for own in mixtures(solution))


@pytest.mark.parametrize("options", [*({"method": method} for method in METHODS), {"all": True}])
def test_games_with_one_known_equilibrium(options):
    (shapley,), (hard,) = (eqopt.solve(spec, **options).equilibria for spec in ("shapley", "hard_supports(2)"))
    assert mixtures(shapley) == ((Fraction(1, 3),) * 3,) * 2
    assert mixtures(hard) == ((Fraction(1, 3),) * 3 + (0,) * 4,) * 2


def test_hard_supports_by_mip():
    solution = eqopt.solve("hard_supports(10)", method="mip")
    assert solution.exact and mixtures(solution) == ((Fraction(1, 19),) * 19 + (0,) * 20,) * 2


@given(tables(largest=5))
def test_the_mips_optima_are_the_best_extreme_equilibria(game):
    every = eqopt.solve(game, all=True).equilibria
    best = {
        "welfare": max(sum(one.payoffs) for one in every),
        "maxmin": max(min(one.payoffs) for one in every),
        "Player 2": max(one.payoffs[1] for one in every),
        "smallest-support": min(np.count_nonzero(sum(mixtures(one), ())) for one in every),
        (2, -1): max(2 * one.payoffs[0] - one.payoffs[1] for one in every),
    }
    found = {objective: eqopt.solve(game, objective=objective) for objective in (*best, "fairest")}
    assert all(solution.exact and solution.bound == solution.objective_value for solution in found.values())
    # These two are not linear, so their optimum can lie between extreme equilibria.
    assert found["maxmin"].objective_value >= best.pop("maxmin")
    assert found["fairest"].objective_value <= min(abs(one.payoffs[0] - one.payoffs[1]) for one in every)
    assert {objective: found[objective].objective_value for objective in best} == best
    assert best["welfare"] <= eqopt.solve(game, "ce").objective_value <= eqopt.solve(game, "cce").objective_value


def test_the_mip_improves_on_what_pivoting_finds(monkeypatch):
    monkeypatch.setattr(
        "eqopt.solvers.general_sum.methods.some_equilibria", lambda game, _: [eqopt.solve(game, label=1).profile]
    )
    assert eqopt.solve("stag_hunt", label=1).payoffs == (3, 3)
    assert eqopt.solve("stag_hunt", objective="welfare").payoffs == (4, 4)
    fairest = eqopt.solve("battle_of_the_sexes", objective="fairest")
    assert fairest.payoffs == (Fraction(2, 3),) * 2 and fairest.objective_value == 0


@settings(max_examples=40)
@given(trees(depth=3, zero_sum=False, actions=2))
def test_the_mip_on_the_sequence_form(game):
    best = max(sum(one.payoffs) for one in eqopt.solve(game, all=True).equilibria)
    assert eqopt.solve(game, objective="welfare").objective_value == best


def test_an_objective_on_a_sequence():
    for sign, bluff in ((1, Fraction(1, 3)), (-1, 0)):
        solution = eqopt.solve("kuhn", objective={(0, "J", "bet"): sign})
        assert solution.profile[0]["J"]["bet"] == bluff and json.dumps(solution.to_dict())


@pytest.mark.parametrize("formulation", ["feasibility", "regret", "probability", 4])
@settings(max_examples=20)
@given(game=st.one_of(tables(), trees(depth=3, zero_sum=False, actions=2)))
def test_every_formulation_ends_at_an_equilibrium(game, formulation):
    assert naive_gains(game, eqopt.solve(game, formulation=formulation).profile) == (0, 0)


@pytest.mark.parametrize("formulation", ["regret", "probability", "both"])
def test_a_penalty_form_has_a_feasible_point_where_there_is_no_equilibrium(formulation):
    """With every strategy marked as played, the feasibility form has no solution, and a penalty form has one."""
    from eqopt.basics.budget import Budget
    from eqopt.linear.exact_search import with_binaries
    from eqopt.linear.solve import solve_exactly

    def status(name):
        game = eqopt.load("prisoners_dilemma")
        program = nash_mip.program_for(game)(game, name).builder.minimizing(None)
        marks = [0, 0, 0, 0] if formulation != "probability" else [1, 1, 1, 1]
        return solve_exactly(with_binaries(program, marks), Budget()).status.value

    assert (status("feasibility"), status(formulation)) == ("infeasible", "optimal")


def test_at_a_time_limit_the_mip_gives_an_equilibrium_and_a_bound(monkeypatch):
    honest = nash_mip.solve_mixed

    def out_of_time(program, budget, **options):
        budget.stopped_by = "time limit"
        return honest(program, budget, **options)

    monkeypatch.setattr(nash_mip, "solve_mixed", out_of_time)
    solution = eqopt.solve("random_table((12,12), false, seed=2)", objective="welfare")
    assert (solution.status, solution.exact, solution.nash_conv) == ("stopped", False, 0)
    assert solution.objective_value < solution.bound <= 200


@pytest.mark.parametrize("size", [10**7, 10**30])
def test_an_optimum_that_an_outlier_hides_from_floats(size):
    game = eqopt.from_arrays([[-size, -1, 1, 2], [-2, -2, 1, -1]], [[0, -2, 2, 0], [2, 1, 1, -size]])
    every = eqopt.solve(game, all=True).equilibria
    assert (
        eqopt.solve(game, objective="fairest").objective_value
        <= min(abs(np.subtract(*one.payoffs)) for one in every)
        < 1
    )
    assert eqopt.solve(game, objective="welfare").objective_value == max(sum(one.payoffs) for one in every)


def test_the_voting_games_qpe():
    solution = eqopt.solve("voting", "qpe")
    assert (solution.method, solution.exact, solution.value_series) == ("lemke", True, None)
    assert all(own["vote"]["self"] == own["act"]["right"] == 1 for own in solution.profile)


@given(trees(depth=4, zero_sum=False), st.booleans())
def test_general_sum_qpe_and_spe(game, in_floats):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lemke, "SMALL_TABLEAU", 0 if in_floats else 10**4)
        for concept in ("qpe", "spe"):
            solution = eqopt.solve(game, concept)
            assert solution.exact and eqopt.verify(game, solution).passed


@shared_files(lambda entry: entry.get("perfect_recall") and entry["players"] == 2 and "value" not in entry)
def test_shared_files_by_qpe_and_mip(path, expected):
    assert eqopt.solve(path, "qpe").exact and eqopt.solve(path, method="mip").exact


@pytest.mark.parametrize(
    "options, message",
    [
        ({"objective": "welfair"}, "Did you mean 'welfare'"),
        ({"objective": [1]}, "a weight for each of the 2 players"),
        ({"objective": {(0, "dear"): 1}}, "Did you mean 'dare'"),
        ({"objective": "welfare", "formulation": "regret"}, "cannot take an objective"),
        ({"label": 4}, "has 4 labels"),
        ({"objective": "welfare", "all": True}, "No one method takes"),
        ({"method": "lemke", "all": True}, "It is for vertex"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(eqopt.InputError, match=message):
        eqopt.solve("chicken", **options)


def test_from_the_command_line(tmp_path):
    result = run_cli("solve", "chicken", "--all", "-o", path := tmp_path / "all.json")
    assert "3 extreme equilibria in 3 connected components" in result.stdout
    assert json.loads(path.read_text())["components"] == [[0], [1], [2]]
    assert run_cli("verify", "chicken", path).returncode == 0
    for objective, payoffs in (("2", ["2", "7"]), ("1,-1", ["7", "2"]), ("fairest", ["14/3", "14/3"])):
        document = json.loads(run_cli("solve", "chicken", "--objective", objective, "--json").stdout)
        assert (document["method"], document["equilibria"][0]["payoffs"]) == ("mip", payoffs)
    assert json.loads(run_cli("info", "king_ace", "--degeneracy", "--json").stdout)["degenerate"] is True
    result = run_cli("compare", "chicken")
    assert result.returncode == 0 and result.stdout.count(" ok\n") == 6
