from fractions import Fraction

import numpy as np
import pytest
from support import LEDUC_VALUE

import eqopt
from eqopt.catalog.registry import CATALOG, full_spec


@pytest.mark.parametrize(
    "spec, value",
    [
        ("kuhn", Fraction(-1, 18)),
        ("leduc(ranks=2)", 0),
        ("leduc", LEDUC_VALUE),
        ("leduc(ranks=13)", Fraction(-113743011961333498012928459, 1227346755696326019173737500)),
        ("liars_dice", Fraction(-7, 258)),
        ("liars_dice(faces=3, wild=false)", Fraction(-1, 9)),
        ("liars_dice(faces=4, wild=false)", Fraction(-1, 8)),
        ("liars_dice(5, False)", Fraction(-3, 25)),
        ("goofspiel", 0),
        ("goofspiel(cards=3, random_prizes=true, open_bids=true)", 0),
        ("king_ace", 0),
        ("guess_the_ace", 0),
        ("rock_paper_scissors", 0),
    ],
)
def test_published_values(spec, value):
    solution = eqopt.solve(spec)
    assert solution.exact and solution.value == value


@pytest.mark.parametrize(
    "spec, leaves",
    [
        ("leduc(ranks=5)", 5500),
        ("kuhn(players=3, ranks=3)", 78),
        ("kuhn(players=3)", 312),
        ("leduc(players=3, suits=3, max_bets=1)", 6477),
        ("leduc(players=3, suits=3, ranks=2)", 8762),
    ],
)
def test_published_sizes(spec, leaves):
    game = eqopt.load(spec)
    assert len(game.nodes.leaves) == leaves
    assert game.perfect_recall and game.constant_sum


@pytest.mark.parametrize(
    "spec, name, parameters",
    [
        ("kuhn(players=3)", "kuhn_poker", {"players": 3}),
        ("leduc", "leduc_poker", {}),
        ("liars_dice(faces=3)", "liars_dice", {"dice_sides": 3}),
        ("goofspiel", "goofspiel", {"num_cards": 4, "imp_info": True, "points_order": "descending"}),
        ("goofspiel(3, true, true)", "goofspiel", {"num_cards": 3}),
    ],
)
def test_uniform_play_is_as_exploitable_as_in_openspiel(spec, name, parameters):
    pyspiel = pytest.importorskip("pyspiel")
    theirs = pyspiel.load_game_as_turn_based(name, parameters)
    game = eqopt.load(spec)
    ours = eqopt.evaluate(game, eqopt.Profile.uniform(game)).nash_conv
    assert ours == pytest.approx(pyspiel.nash_conv(theirs, pyspiel.UniformRandomPolicy(theirs)), abs=1e-12)


@pytest.mark.parametrize(
    "spec",
    [
        "sheriff(num_rounds=3)",
        "sheriff(item_value=5,item_penalty=1,sheriff_penalty=1.5,max_items=10,max_bribe=2,num_rounds=2)",
        "sheriff(max_items=1,max_bribe=0,num_rounds=1)",
        *[
            f"battleship(board_width={width},board_height={height},ship_sizes={sizes},ship_values={values},{rest})"
            for width, height, sizes, values, rest in [
                (3, 1, "[1]", "[1]", "num_shots=2"),
                (3, 1, "[1]", "[1]", "num_shots=3,allow_repeated_shots=false,loss_multiplier=2"),
                (2, 2, "[2]", "[3]", "num_shots=3,allow_repeated_shots=false,loss_multiplier=0.5"),
                (1, 3, "[1;2]", "[1;4]", "num_shots=4,loss_multiplier=2"),  # the small ship must leave room
                (3, 2, "[2;3]", "[1;2]", "num_shots=1"),
            ]
        ],
    ],
)
def test_the_tree_is_openspiels(spec):
    pytest.importorskip("pyspiel")
    ours, theirs = eqopt.load(spec).nodes, eqopt.load(f"openspiel:{spec}").nodes
    for column in ("parent", "move", "mover"):
        assert np.array_equal(getattr(ours, column), getattr(theirs, column))
    moves = ours.mover >= 0
    assert np.array_equal(ours.item[moves], theirs.item[moves])  # the information sets
    assert np.array_equal(ours.outcomes[ours.item[~moves]], theirs.outcomes[theirs.item[~moves]])


@pytest.mark.parametrize("objective", [[1, 1], [-1, -1]])
def test_correlation_in_normal_form_gains_nothing_in_von_stengel_and_forges_game(objective):
    assert eqopt.solve("von_stengel_forges", "ce", objective=objective).payoffs == (0, 6)


@pytest.mark.parametrize("name", sorted(set(CATALOG) - {"liars_dice"}))
def test_the_listed_spec_is_the_default_game(name):
    assert eqopt.load(full_spec(name)).fingerprint == eqopt.load(name).fingerprint


def test_random_games_depend_on_the_seed_alone():
    assert (
        eqopt.load("random_tree(seed=1)").fingerprint
        == "2aca1b6ccbc91bcde0ba786735f591b4"
        != eqopt.load("random_tree").fingerprint
    )
    assert eqopt.load("random_table(shape=(2,3,2), seed=1)").fingerprint == "0df01edb4e10ebb0b0729f0ca439f2a6"


@pytest.mark.parametrize(
    "spec, message",
    [
        ("ledcu", "Did you mean 'leduc'"),
        ("leduc(rank=5)", "Did you mean 'ranks'"),
        ("leduc(ranks=2.5)", "whole number"),
        ("leduc(ranks=5", "Write it as in"),
        ("leduc(ranks=1)", "need 3 cards"),
        ("leduc(bets=2)", "two positive sizes"),
        ("leduc(3, ranks=3)", "given twice"),
        ("kuhn(players=1)", "at least 2"),
        ("kuhn(ranks=__import__('os'))", "Cannot read"),
        ("goofspiel(open_bids=maybe)", "true or false"),
        ("battleship(ship_sizes=(1,2))", "must match"),
        ("battleship(board_width=2, board_height=2, ship_sizes=3)", "do not fit"),
        ("battleship(num_shots=4, allow_repeated_shots=false)", "at most the 3 cells"),
        *[
            (spec, "EQOPT_MAX_")
            for spec in (
                "kuhn(players=20)",
                "kuhn(players=1000000000)",
                "leduc(ranks=1000000000)",
                "leduc(max_bets=100000)",
                "liars_dice(faces=12)",
                "sheriff(num_rounds=1000000)",
                "battleship(10, 10, [2;3;3;4;5], [1;1;1;1;1], 50)",
                "battleship(2, num_shots=1000000000)",
                "goofspiel(cards=1000000)",
                "random_tree(depth=1000000)",
                "random_table(shape=(100000,100000))",
            )
        ],
    ],
)
def test_bad_specs(spec, message):
    with pytest.raises(eqopt.EqoptError, match=message):
        eqopt.load(spec)
