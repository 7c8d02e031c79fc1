"""Files that other people wrote, against figures that another program computed."""

from fractions import Fraction

import pytest
from support import shared_files

import eqopt
from eqopt.game.games import TableGame

valid = shared_files(lambda entry: "invalid" not in entry)


@valid
def test_loads_as_expected(path, expected):
    game = eqopt.load(path)
    assert len(game.players) == expected["players"]
    assert game.perfect_recall == expected["perfect_recall"]
    assert game.constant_sum == expected["constant_sum"]
    if "nodes" in expected:
        assert len(game.tree) == expected["nodes"]
    else:
        assert list(game.shape) == expected["strategies"]
    uniform = eqopt.evaluate(game, eqopt.Profile.uniform(game))
    assert uniform.payoffs == tuple(map(Fraction, expected["uniform_payoffs"]))


@shared_files(lambda entry: "invalid" in entry)
def test_malformed_files_give_a_line_and_a_cause(path, expected):
    causes = {
        "generated_bagwell_symbolic.efg": r"line 5: Expected a number for a payoff, but found 'A'",
        "generated_kuhn_incomplete.efg": r"line 11: Information set 2 of player 2|line 14: Expected a node",
        "thomasn_3players_2dims.nfg": r"line 2: The game has 3 players, but strategies are given for 2",
    }
    with pytest.raises(eqopt.InputError, match=causes[path.name]):
        eqopt.load(path)


@shared_files(lambda entry: "value" in entry)
def test_exact_value(path, expected):
    solution = eqopt.solve(path)
    assert solution.exact
    assert solution.value == Fraction(expected["value"])


@valid
def test_reads_back_as_the_same_game(path, expected, tmp_path):
    game = eqopt.load(path)
    eqopt.save(game, tmp_path / "game.json")
    copy = eqopt.load(tmp_path / "game.json")
    assert (copy.fingerprint, copy.title, copy.players) == (game.fingerprint, game.title, game.players)
    assert copy.infosets == game.infosets
    eqopt.save(game, strict := tmp_path / f"game{path.suffix}")
    assert strict.read_text().isascii()
    assert eqopt.load(strict).fingerprint == game.fingerprint
    assert eqopt.load(game.tree).fingerprint == eqopt.to_tree(game).fingerprint


@valid
def test_openspiel_loads_what_we_write(path, expected, tmp_path):
    pyspiel = pytest.importorskip("pyspiel")
    from open_spiel.python import policy
    from open_spiel.python.algorithms.expected_game_score import policy_value

    game = eqopt.load(path)
    eqopt.save(game, written := tmp_path / f"game{path.suffix}")
    theirs = (pyspiel.load_nfg_game if isinstance(game, TableGame) else pyspiel.load_efg_game)(written.read_text())
    uniform = policy.UniformRandomPolicy(theirs)
    values = policy_value(
        theirs.new_initial_state(), uniform if "strategies" in expected else [uniform] * len(game.players)
    )
    assert list(values) == pytest.approx([float(Fraction(payoff)) for payoff in expected["uniform_payoffs"]])
