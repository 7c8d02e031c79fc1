"""Small random poker: rankings with many ties, ranges that block each other, and weights far apart."""

import itertools
import random

from eqopt import poker


def random_poker(seed, rounds=None, **more):
    draw = random.Random(seed)
    rounds, size = rounds or draw.choice([1, 2, 2, 3]), draw.choice([1, 2])
    deck = poker.Deck(2 + size, 2)
    hands = [deck.text(cards) for cards in itertools.combinations(range(len(deck)), size)]
    weights = draw.choice([[1], [1, 2, "1/3"], [1, "1/1000000"]])
    ranges = [{hand: draw.choice(weights) for hand in draw.sample(hands, min(len(hands) // 2 + 2, 7))} for _ in "ab"]
    strengths, levels, unit = {}, draw.choice([1, 2, 50]), draw.choice([1, 1, 10**9])
    by_rank = draw.random() < 0.5  # which leaves the suits symmetric

    def ranking(hand, board):
        key = tuple(tuple(sorted(card.rank if by_rank else card for card in own)) for own in (hand, board))
        return strengths.setdefault(key, draw.randrange(levels))

    betting = draw.choice([poker.Limit([unit] * rounds, 1), poker.NoLimit(4 * unit, [1], [])])
    ranges = [dict.fromkeys(hands, 1)] * 2 if by_rank and size == 1 else ranges
    return poker.build(deck, ranking, betting, rounds=rounds, pot=2 * unit, hand_size=size, ranges=ranges, **more)
