"""Each hand's strategy, EV, equity and weight, against brute force."""

import csv
import itertools
import json
from collections import Counter

import numpy as np
import pytest
from typer.testing import CliRunner

import eqopt
from eqopt import poker
from eqopt.cli import app
from eqopt.game.profile import Strategy
from eqopt.poker import matchups
from eqopt.poker.betting import Lock
from eqopt.poker.reading import line_text, locate
from eqopt.report import ranges


def ranking(hand, board):
    return max(Counter(card.rank for card in hand + board).values()), max(card.rank for card in hand)


GAMES = {
    "two cards": lambda: poker.build(
        poker.Deck(4, 2),
        ranking,
        poker.NoLimit(4, bets=[1], raises=[]),
        rounds=3,
        hand_size=2,
        ranges=["KsKh, KsQs:0.5, KhQh:0.5, JsTh:0.01", "KsQh, KhQs, JsJh:0.25, QsTs"],
    ),
    "one card, with rake": lambda: poker.build(
        poker.Deck(3, 2), ranking, poker.Limit([1, 2], 2), rounds=2, board="Js", rake="10%", rake_cap=1
    ),
}


def counted_equity(game, found, hand, cards, their_weights):
    deck, scores, weights = game.deal.deck, [], []
    for other, weight in zip(game.deal.hands[1 - found.player].tolist(), their_weights):
        seen = [*game.deal.board, *cards, *hand, *other]
        left = set(range(len(deck))) - set(seen) if len(set(seen)) == len(seen) else None
        for runout in () if left is None else itertools.combinations(left, game.deal.stages - 1 - len(cards)):
            board = tuple(deck.cards[card] for card in (*game.deal.board, *cards, *runout))
            mine, theirs = (ranking(tuple(deck.cards[card] for card in own), board) for own in (hand, other))
            scores.append((mine > theirs) + (mine == theirs) / 2)
            weights.append(weight)
    return np.average(scores, weights=weights)


def own_reach(profile, player, label):
    """From the labels of the sets on the way, or 0 if the hand cannot be there."""
    hand, *_ = label.split()
    reach = 1.0
    for spot in profile.game.structure.betting.spots[player]:
        cards = [part.split()[0] for part in label.split("/")[1:]][: spot.stage]
        above = " / ".join(map(str.__add__, [hand, *cards], spot.lines))
        for action in spot.actions if len(cards) == spot.stage else ():
            if f"{label} ".startswith(f"{above} {action} "):
                reach *= profile[player][above][action] if above in profile[player] else 0
    return reach


@pytest.mark.parametrize("name", GAMES)
def test_the_figures_are_those_of_the_tree(name, monkeypatch):
    monkeypatch.setattr(matchups, "_PAIRS_A_BLOCK", 10)
    game, generator = GAMES[name](), np.random.default_rng(0)
    deal, profile = game.deal, eqopt.Profile.of_plans(game, map(generator.random, game.sizes))
    on_tree = eqopt.Evaluation(eqopt.Profile(game.explicit, profile.behaviours))
    spots = generator.permutation([spot for own in game.betting.spots for spot in own])
    for spot in (spot for stage in range(deal.stages) for spot in [one for one in spots if one.stage == stage][:8]):
        player, index = spot.player, generator.choice(deal.holdings[spot.stage][0].board)
        cards = deal.boards[spot.stage][index]
        found = poker.decision(profile, line_text(deal.deck, spot, cards))
        theirs = [
            weight * own_reach(on_tree.profile, 1 - player, f"{deal.deck.text(hand)} {found.line}")
            for hand, weight in zip(deal.hands[1 - player].tolist(), deal.float_weights[1 - player])
        ]
        labels = [f"{hand} {found.line}".strip() for hand in found.hands]
        reaches = np.array([on_tree.reach(player, label) for label in labels])
        assert found.matchups / found.matchups.sum() == pytest.approx(reaches / reaches.sum())
        for at, label in enumerate(labels):
            played = list(on_tree.profile[player][label].values())
            evs = np.array(list(on_tree.action_values(player, label).values())) + float(spot.stakes[player])
            assert found.probabilities[at] == pytest.approx(played)
            assert [*found.action_evs[at], found.evs[at]] == pytest.approx([*evs, evs @ played])
            hand = deal.deck.read(found.hands[at])
            assert found.equities[at] == pytest.approx(counted_equity(game, found, hand, cards.tolist(), theirs))

        (board,) = matchups.read_boards(game, profile, spot.stage, [index])
        assert board.reach(board.ranges(spot)) == pytest.approx(reaches.sum())
        for action, child in enumerate(spot.children):
            if getattr(child, "actions", None) and child.stage > spot.stage:
                later = np.flatnonzero((deal.boards[child.stage][:, :-1] == cards).all(axis=1)).tolist()
                by_card = board.reach_by_card(board.ranges(spot, action))
                for one in matchups.read_boards(game, profile, child.stage, later[:2]):
                    assert by_card[one.cards[-1]] == pytest.approx(one.reach(one.ranges(child)))
    assert poker.decision(profile).ev == pytest.approx(on_tree.payoffs[0] + float(game.pot) / 2)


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
    game = poker.build(poker.Deck(3, 1), ranking, poker.Limit([1], 1))
    strategies = eqopt.Profile.uniform(game).to_dict()
    strategies["Player 1"] |= {"J": {"check": 1}, "Q": {"check": 1}}
    found = poker.decision(eqopt.evaluate(game, strategies).profile, "bet")
    assert [(row["hand"], row["ev"], row["equity"]) for row in found.rows()][:2] == [("K", None, None), ("Q", -0.5, 0)]
    assert found.ev == -0.5 and np.isnan(found.by_kind().evs[0])


def test_a_decision_can_be_made_from_a_strategy_alone():
    made = poker.Decision(0, "", ("check", "bet"), ("Ks", "Kh"), np.array([1.0, 3.0]), np.eye(2)).by_kind()
    assert made.probabilities.tolist() == [[0.25, 0.75]] and np.isnan(made.ev) and not made.locked.any()


def test_a_line_that_needs_a_card_says_so():
    with pytest.raises(eqopt.InputError, match=r'A card comes after .* such as "/ K'):
        locate(eqopt.load("suited_leduc"), "check check")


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
    game = eqopt.load("suited_leduc")
    game = game._copy_with(locks=(Lock(game.betting.root, 0, np.array([0]), np.full((1, 2), 0.5)),))
    profile = eqopt.Profile.uniform(game, exact=False)
    assert [row["hand"] for row in poker.decision(profile).rows() if row["locked"]] == ["Js"]
    assert not poker.decision(profile, "check").locked.any()
    assert "Js *" in str(profile) and "Locked: the game fixes the strategy of 1 hand here." in str(profile)


@pytest.mark.parametrize("tol", [100.0, 1e-9], ids=["solved", "stopped"])
def test_a_packed_answer_is_read_without_being_written_out(tol, tmp_path, monkeypatch):
    monkeypatch.setattr(Strategy._behaviour, "func", lambda _: pytest.fail("unpacked"))
    monkeypatch.setattr(ranges, "_MOST_BYTES", 20_000)
    monkeypatch.setenv("EQOPT_MAX_NODES", "100")  # a tree that fits would be built to diagnose a failure
    game = eqopt.load("holdem(board=KsTh7d4c, first=[AA,65s], second=[KQs], stack=1000)")
    solution = eqopt.solve(game, method="dcfr", iterations=10, tol=tol)
    assert "first to act" in str(solution) and poker.decision(solution, "check check / 2d").evs.max() > 100
    verdict = eqopt.write_report(game, solution if tol > 1 else solution.profile, output=tmp_path / "a.html")
    assert verdict.passed == (tol > 1)
