"""Reading a poker strategy, in Python and with `show`."""

import csv
import json

import numpy as np
import pytest
from typer.testing import CliRunner

import eqopt
from eqopt import poker
from eqopt.cli import app
from eqopt.game.profile import Strategy
from eqopt.report.viewer import coverage


@pytest.fixture(scope="module")
def nuts_or_nothing():
    game = poker.holdem("KsTh7d4c2s", ["AA, 65s", "KQs"], pot=100, betting=poker.NoLimit(stack=150, bets=[1]))
    return eqopt.solve(game)


def test_ev_is_counted_from_the_node_on(nuts_or_nothing):
    # A pot-sized bet is called half of the time, so the nuts win the pot and half of a bet.
    first, facing = (poker.decision(nuts_or_nothing, line).by_kind() for line in ("", "all-in"))
    assert first.hands == ("AA", "65s") and first.evs == pytest.approx([150, 0]) and first.equities.tolist() == [1, 0]
    assert (first.pot, first.ev, first.equity) == pytest.approx((100, 90, 0.6))
    assert facing.pot == 200 and facing.equity == pytest.approx(1 / 3)
    assert facing.action_evs[0] == pytest.approx([0, 0], abs=1e-9)


def test_a_line_that_the_opponent_never_plays_has_no_ev():
    game = poker.build(poker.Deck(3, 1), lambda hand, _: hand[0].rank, poker.Limit([1], 1))
    strategies = eqopt.Profile.uniform(game).to_dict()
    strategies["Player 1"] |= {"J": {"check": 1}, "Q": {"check": 1}}
    found = poker.decision(eqopt.evaluate(game, strategies).profile, "bet")
    assert [(row["hand"], row["ev"], row["equity"]) for row in found.rows()][:2] == [("K", None, None), ("Q", -0.5, 0)]
    assert found.ev == -0.5 and np.isnan(found.by_kind().evs[0])


def test_a_decision_can_be_made_from_a_strategy_alone():
    made = poker.Decision(0, "", ("check", "bet"), ("Ks", "Kh"), np.array([1.0, 3.0]), np.eye(2)).by_kind()
    assert made.probabilities.tolist() == [[0.25, 0.75]] and np.isnan(made.ev) and not made.locked.any()


def test_what_cannot_be_read_says_why():
    game = poker.holdem("Td9d6hQc", ["AsAh", "KK"], 200, poker.NoLimit(300, bets=[1]))
    profile = eqopt.Profile.uniform(game, exact=False)
    for given, line, message in [
        (profile, "check check", r'A card comes after .* such as "/ A'),
        (profile, "check check / Qc", "not on the board yet"),
        (profile, "check check / As", "never come"),
        (profile, None, "The line is text"),
        ("turn.npz", "", "Give a solution or a profile"),
    ]:
        with pytest.raises(eqopt.InputError, match=message):
            poker.decision(given, line)


def test_show_prints_and_saves_every_figure(nuts_or_nothing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spec = "holdem(first=[AA,65s], second=[KQs], stack=150, bets=[1])"
    nuts_or_nothing.save("answer.csv")
    printed = CliRunner().invoke(app, ["show", spec, "answer.csv", "-o", "hands.csv"]).stdout
    assert "first to act (pot 100)" in printed and "Folding is worth 0" in printed
    assert "AsAh 10.0% 1.000 100.0% 150.00 0.000" in " ".join(printed.split()) and "1.000 (150.00)" in printed
    document = json.loads(CliRunner().invoke(app, ["show", spec, "answer.csv", "--json"]).stdout)
    assert (document["pot"], document["ev"], document["equity"]) == pytest.approx((100, 90, 0.6))
    saved = list(csv.DictReader((tmp_path / "hands.csv").read_text().splitlines()))
    assert saved == [{key: str(cell) for key, cell in row.items()} for row in document["hands"]]
    assert " ".join(saved[0]) == "hand weight check all-in equity ev ev check ev all-in matchups locked"
    for name, message in [("hands.txt", "end its name with .csv."), ("answer.csv", "the solution's own file")]:
        assert message in str(CliRunner().invoke(app, ["show", spec, "answer.csv", "-o", name]).exception)


def test_locked_hands_are_marked():
    ranking, locks = lambda hand, _: hand[0].rank, "Js: check 50%, bet 50%"
    game = poker.build(poker.Deck(3, 2), ranking, poker.Limit([1], 1), locks=locks)
    profile = eqopt.Profile.uniform(game, exact=False)
    assert [row["hand"] for row in poker.decision(profile).rows() if row["locked"]] == ["Js"]
    assert not poker.decision(profile, "check").locked.any()
    assert "Js *" in str(profile) and "Locked: the game fixes the strategy of 1 hand here." in str(profile)


@pytest.mark.parametrize("tol", [100.0, 1e-9], ids=["solved", "stopped"])
def test_a_packed_answer_is_read_without_being_written_out(tol, tmp_path, monkeypatch):
    monkeypatch.setattr(Strategy._behaviour, "func", lambda _: pytest.fail("unpacked"))
    monkeypatch.setattr(coverage, "_MOST_BYTES", 20_000)
    monkeypatch.setenv("EQOPT_MAX_NODES", "100")  # a tree that fits would be built to diagnose a failure
    game = eqopt.load("holdem(board=KsTh7d4c, first=[AA,65s], second=[KQs], stack=1000)")
    solution = eqopt.solve(game, method="dcfr", iterations=10, tol=tol)
    assert "first to act" in str(solution) and poker.decision(solution, "check check / 2d").evs.max() > 100
    verdict = eqopt.write_report(game, solution if tol > 1 else solution.profile, output=tmp_path / "a.html")
    assert verdict.passed == (tol > 1)


def test_an_answer_is_read_on_a_game_that_is_loaded_again(tmp_path):
    line = "check check / 2s"
    spec = f"holdem(board=Td9d6hQh, first=[AA,87s], second=[AKs,99], stack=200, locks=[AA after {line}: all-in])"
    solution = eqopt.solve(spec, method="dcfr", iterations=3, tol=100)
    again = eqopt.evaluate(spec, solution)
    assert again.nash_conv == pytest.approx(solution.equilibria[0].nash_conv)
    for found, expected in zip(*(poker.decision(one, line).rows() for one in (again, solution))):
        assert found == pytest.approx(expected)
    assert eqopt.write_report(spec, solution, output=tmp_path / "a.html", line=line).passed
