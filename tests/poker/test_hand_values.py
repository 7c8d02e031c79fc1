"""Each hand's strategy, EV, equity and weight at a node, against playing out every deal."""

import itertools
from collections import Counter
from functools import cache

import numpy as np
import pytest

import eqopt
from eqopt import poker
from eqopt.game.profile import packed
from eqopt.poker import matchups
from eqopt.poker.packed import PackedStrategy
from eqopt.poker.reading import line_text


def flushes_and_pairs(hand, board):
    cards = hand + board
    counts = (max(Counter(part).values()) for part in zip(*((card.suit, card.rank) for card in cards)))
    return *counts, max(card.rank for card in hand)


class PlayedOut:
    """It takes the betting's shape from the game, and the probabilities by their labels."""

    def __init__(self, profile, ranking, rake=0.0, cap=np.inf):
        self.game, self.deal, self.rake, self.cap = profile.game, profile.game.deal, rake, cap
        deck = self.deal.deck
        self.hands = [list(map(tuple, own.tolist())) for own in self.deal.hands]
        self.strength = cache(lambda *parts: ranking(*(tuple(deck.cards[card] for card in own) for own in parts)))

        @cache
        def plays(spot, hand, dealt):
            label = f"{deck.text(hand)} {line_text(deck, spot, dealt)}".strip()
            return np.array(list(profile[spot.player][label].values()), dtype=float)

        self.plays, self.share, self.net = plays, cache(self.share), cache(self.net)

    def unseen(self, pair, dealt):
        return sorted(set(range(len(self.deal.deck))) - {*self.deal.board, *dealt, *pair[0], *pair[1]})

    def share(self, player, pair, dealt):
        """Of the pot at a showdown, over the cards to come."""
        runouts = itertools.combinations(self.unseen(pair, dealt), self.deal.stages - 1 - len(dealt))
        shown = [[self.strength(hand, (*self.deal.board, *dealt, *runout)) for hand in pair] for runout in runouts]
        return np.mean([(one[player] > one[1 - player]) + (one[0] == one[1]) / 2 for one in shown])

    def net(self, place, player, pair, dealt):
        if not hasattr(place, "actions"):
            matched = float(min(place.stakes))
            share = self.share(player, pair, dealt) if place.folder is None else place.folder != player
            return share * (2 * matched - min(self.rake * 2 * matched, self.cap)) - matched
        if place.stage > len(dealt):
            return np.mean([self.net(place, player, pair, (*dealt, card)) for card in self.unseen(pair, dealt)])
        after = [self.net(child, player, pair, dealt) for child in place.children]
        return self.plays(place, pair[place.player], dealt) @ after

    def weight(self, spot, player, hand, dealt):
        weight, place = self.deal.float_weights[player][self.hands[player].index(hand)], self.game.betting.root
        while place is not spot:
            action = next(at for at, one in enumerate(place.children) if hasattr(one, "below") and spot in one.below())
            weight *= self.plays(place, hand, dealt[: place.stage])[action] if place.player == player else 1
            place = place.children[action]
        return weight

    def figures(self, spot, hand, dealt):
        """The weight, the matchups, the equity and each action's EV."""
        player, rows, weights = spot.player, [], []
        for other in self.hands[1 - player]:
            if not set(other) & {*hand, *dealt}:
                pair = (other, hand) if player else (hand, other)
                evs = [self.net(child, player, pair, dealt) + float(spot.stakes[player]) for child in spot.children]
                rows.append([self.share(player, pair, dealt), *evs])
                weights.append(self.weight(spot, 1 - player, other, dealt))
        own = self.weight(spot, player, hand, dealt)
        return [
            own,
            own * sum(weights),
            *(np.average(rows, 0, weights) if any(weights) else np.nan * np.array(rows[0])),
        ]


def assert_figures(profile, played_out, lines=(), *, spots=3, hands=3):
    """At these lines, and at some spots of each round."""
    game, deal, generator = played_out.game, played_out.deal, np.random.default_rng(0)
    places = [poker.reading.locate(game, line) for line in lines]
    for stage in range(deal.stages):
        own = generator.permutation([spot for own in game.betting.spots for spot in own if spot.stage == stage])
        places += [(spot, generator.choice(deal.holdings[stage][0].board)) for spot in own[:spots]]
    for spot, board in places:
        dealt = tuple(deal.boards[spot.stage][board].tolist())
        found = poker.decision(profile, line_text(deal.deck, spot, dealt))
        for at in generator.permutation(len(found.hands))[:hands]:
            hand = tuple(sorted(deal.deck.read(found.hands[at])))
            expected, plays = played_out.figures(spot, hand, dealt), played_out.plays(spot, hand, dealt)
            figures = [found.weights[at], found.matchups[at], found.equities[at], *found.action_evs[at], found.evs[at]]
            assert figures == pytest.approx([*expected, plays @ expected[3:]], 1e-9, 1e-9, nan_ok=True), found.line
            assert found.probabilities[at] == pytest.approx(plays)


def three_suits_alike(**more):
    patterns = ["KsK_", "QsJ_", "K_Q_:0.5"], ["KsQs:0.3", "QsQ_:0.01", "K_J_", "K_Q_"]
    ranges = [", ".join(one.replace("_", suit) for one in own for suit in "hdc") for own in patterns]
    betting = poker.NoLimit(3, bets=[0.5], raises=[])
    return poker.build(
        poker.Deck(3, 4), flushes_and_pairs, betting, rounds=3, hand_size=2, board="Js", ranges=ranges, **more
    )


def random_on(game, kind, seed=1):
    """Packed strategies for that game's classes, in which some actions are never taken."""
    generator = np.random.default_rng(seed)
    weights = (generator.integers(-200, 1000, size).clip(0).astype(kind) for size in game.sizes)
    return [PackedStrategy(game, player, own) for player, own in enumerate(weights)]


@pytest.mark.parametrize("kept", ["whole", "merged", "merged in 16 bits", "one of each", "as learned"])
def test_the_figures_hold_however_the_strategies_are_kept(kept, monkeypatch):
    rake = {"rake": 0.1, "rake_cap": 0.5} if kept in ("whole", "merged", "as learned") else {}
    monkeypatch.setattr(matchups, "_PAIRS_A_BLOCK", 40)
    game = three_suits_alike(**rake)
    assert game.by_suits.sizes[0] < game.sizes[0] / 3
    strategies = {
        "whole": lambda: random_on(game, float),
        "merged": lambda: random_on(game.by_suits, float),
        "merged in 16 bits": lambda: random_on(game.by_suits, np.uint16),
        "one of each": lambda: [random_on(game.by_suits, np.uint16)[0], random_on(game, float)[1]],
        "as learned": lambda: map(packed, eqopt.solve(game, method="dcfr", iterations=3).profile),
    }
    profile = eqopt.Profile(game, strategies[kept]())
    assert_figures(profile, PlayedOut(profile, flushes_and_pairs, *rake.values()), spots=2, hands=2)


def test_locks_hold_on_their_own_cards_only():
    locks = {"check check / Qh": {"KsKh": "all-in"}, "check check / Qh all-in": {"KsQs": {"call": 0.25, "fold": 0.75}}}
    game = three_suits_alike(locks=locks)
    profile = eqopt.Profile(game, random_on(game.by_suits, float))
    assert game.by_suits is not game and poker.decision(profile, "check check / Qh", "KsKh").overall[-1] == 1
    lines = [*locks, "check check / Qd", "check check / Qc all-in"]
    assert_figures(profile, PlayedOut(profile, flushes_and_pairs), lines, spots=1, hands=6)


@pytest.mark.parametrize("of_buckets", [True, False], ids=["on the abstraction", "lifted"])
def test_strategies_for_buckets_are_valued_with_the_real_cards(of_buckets):
    game = poker.build(poker.Deck(4, 2), flushes_and_pairs, poker.Limit([1, 2], 2), rounds=2)
    small = eqopt.abstract(game, "strength", buckets=2).game
    profile = eqopt.Profile(game, random_on(small, float))
    read = eqopt.Profile(small, map(packed, profile)) if of_buckets else profile
    assert_figures(read, PlayedOut(profile, flushes_and_pairs), hands=8)


def test_holdem_agrees_with_another_evaluator():
    evaluator = pytest.importorskip("phevaluator")
    names = dict(zip(poker.Deck().cards, poker.Deck().names))
    ranges = ["AA, 87s, KdQd:0.5", "AKs, 99, JdTh:0.2, 8s7s, 8c7c"]
    game = poker.holdem("Td9d6hQh", ranges, 200, poker.NoLimit(400, bets=[0.5]), rake="5%", rake_cap=25)
    profile = eqopt.Profile(game, random_on(game.by_suits, float))
    played_out = PlayedOut(profile, lambda *parts: -evaluator.evaluate_cards(*map(names.get, sum(parts, ()))), 0.05, 25)
    assert game.by_suits is not game
    assert_figures(profile, played_out, ["bet 100 call / 8c", "bet 100 call / 8s check"])


def test_a_node_s_chance_is_the_sum_of_its_sets():
    game = poker.build(poker.Deck(4, 2), flushes_and_pairs, poker.Limit([1, 2], 1), rounds=2, hand_size=2)
    profile = eqopt.Profile(game, random_on(game.by_suits, float))
    on_tree = eqopt.Evaluation(eqopt.Profile(game.explicit, profile.behaviours))
    (before, _), (spot, index) = (poker.reading.locate(game, line) for line in ("bet", "bet call / Kh"))
    sets = [f"{hand} bet call / Kh" for hand in poker.decision(profile, "bet call / Kh").hands]
    (first,), (later,) = matchups.read_boards(game, profile, 0, [0]), matchups.read_boards(game, profile, 1, [index])
    reaches = later.reach(later.ranges(spot)), first.reach_by_card(first.ranges(before, 1))[later.cards[0]]
    assert reaches == pytest.approx([sum(on_tree.reach(0, label) for label in sets)] * 2)
    assert poker.decision(profile).ev == pytest.approx(on_tree.payoffs[0] + 1)
