"""The method table, and how `solve` chooses from it."""

import json

import pytest

import eqopt
from eqopt.api.table import METHODS
from eqopt.core.options import Options
from eqopt.solvers.learning.methods import LearningMethod

CONFORMANCE_GAMES = [
    "kuhn",
    "king_ace",
    "random_tree(depth=0)",
    "random_tree(depth=4, hidden=0, seed=2)",
    "random_tree(depth=3, players=1, zero_sum=false)",
    "random_table(shape=(1,1))",
    "random_table(shape=(3,3), payoffs=0)",
    "chicken",
    "random_tree(depth=3, zero_sum=false, payoffs=2, seed=5)",
    "random_table(shape=(2,2,2), zero_sum=false)",
    "kuhn(players=3, ranks=3)",
]


@pytest.mark.parametrize("method", METHODS, ids=lambda method: f"{method.concept.name}-{method.name}")
def test_every_method_passes_the_referee_or_refuses(method):
    solved = 0
    for spec in CONFORMANCE_GAMES:
        game = eqopt.load(spec)
        try:
            needed = {"epsilon": "1/50", "rationality": 2, "team": range(max(len(game.players) - 1, 1))}
            needed["commitment"] = "pure"
            options = {option.name: needed[option.name] for option in method.missing(Options())}
            if isinstance(method, LearningMethod):
                duel = len(game.players) == 2 and game.constant_sum
                options.update(tol=float(game.payoff_range) / 100, iterations=500_000 if duel else 5000)
            solution = eqopt.solve(game, method.concept.name, method=method.name, **options)
        except (eqopt.UnsupportedGameError, eqopt.InputError) as refusal:
            assert any(hint in str(refusal) for hint in ("What does apply", "No method", "left to oppose"))
            continue
        if method.name == "pure" and not solution.equilibria:
            continue
        if (
            isinstance(method, LearningMethod)
            and method.concept.name == "nash"
            and not (len(game.players) == 2 and game.constant_sum)
        ):
            assert (solution.status == "solved") == (solution.nash_conv <= solution.options["tol"]), spec
            continue
        solved += 1
        assert solution.status == "solved", spec
        assert eqopt.verify(game, json.loads(json.dumps(solution.to_dict(), allow_nan=False))).passed, spec
    assert solved


def test_a_refusal_gives_the_cause():
    with pytest.raises(eqopt.UnsupportedGameError, match=r"to 12 at \(yield, yield\) and to 9 at \(yield, dare\)"):
        eqopt.solve("chicken", method="lp")


def test_a_seed_does_not_turn_auto_away_from_the_lp():
    assert eqopt.solve("kuhn", seed=1).method == "lp"


def test_verify_takes_what_evaluate_takes():
    assert eqopt.verify("chicken", eqopt.solve("chicken", "ce").equilibria[0]).passed
    assert not eqopt.verify("kuhn", eqopt.evaluate("kuhn", eqopt.Profile.uniform(eqopt.load("kuhn")))).passed


def test_payoffs_past_floats_leave_the_exact_methods():
    game = eqopt.from_arrays([["1e400", 0], [0, 1]])
    assert [row.method for row in eqopt.compare(game).results] == ["lp"]
