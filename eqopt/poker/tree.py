"""A small poker game's explicit tree, for the methods and the files that need one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eqopt.game.assembler import Assembler
from eqopt.game.nodes import Nodes
from eqopt.poker.betting import BettingTree, Ending, Spot
from eqopt.poker.dealing import Deal
from eqopt.poker.labels import PokerInfosets


def explicit_nodes(
    deal: Deal, betting: BettingTree, infosets: Sequence[PokerInfosets], players: tuple[str, ...]
) -> Nodes:
    """Chance deals both hands in one move. Information sets keep the game's own order."""
    assembler = Assembler(players)
    hands, deck = [list(map(tuple, own.tolist())) for own in deal.hands], deal.deck
    boards = [{tuple(cards): index for index, cards in enumerate(own.tolist())} for own in deal.boards]
    pairs = [
        (one, other)
        for one in range(len(hands[0]))
        for other in range(len(hands[1]))
        if not set(hands[0][one]) & set(hands[1][other])
    ]
    assembler.chance(
        tuple(f"{deck.text(hands[0][one])} {deck.text(hands[1][other])}" for one, other in pairs),
        tuple(deal.weights[0][one] * deal.weights[1][other] * deal.chance(0) for one, other in pairs),
    )
    sets: list[dict[int, None]] = [{}, {}]
    stack: list[tuple[Spot | Ending, tuple[int, int], tuple[int, ...]]] = [
        (betting.root, pair, ()) for pair in reversed(pairs)
    ]
    while stack:
        place, pair, board = stack.pop()
        stage = deal.stages - 1 if isinstance(place, Ending) and place.folder is None else place.stage
        if len(board) < stage:
            left = sorted(set(range(len(deck))) - {*deal.board, *board, *hands[0][pair[0]], *hands[1][pair[1]]})
            assembler.chance(
                tuple(deck.names[card] for card in left),
                (deal.chance(len(board) + 1) / deal.chance(len(board)),) * len(left),
            )
            stack += [(place, pair, (*board, card)) for card in reversed(left)]
            continue
        one, other = (int(own.index[boards[stage][board], hand]) for own, hand in zip(deal.holdings[stage], pair))
        if isinstance(place, Ending):
            sign = 1 if place.folder is not None else int(np.sign(deal.strengths[0][one] - deal.strengths[1][other]))
            assembler.leaf((betting.payoffs(place, 0)[1 - sign], betting.payoffs(place, 1)[1 + sign]))
        else:
            index = infosets[place.player].index_of(place, (one, other)[place.player])
            assembler.decision(place.player, index, place.actions, "")
            sets[place.player][index] = None
            stack += [(child, pair, board) for child in reversed(place.children)]
    nodes = assembler.finish()
    item = nodes.item.copy()
    for player, own in enumerate(sets):
        item[nodes.mover == player] = np.array(list(own))[item[nodes.mover == player]]
    return replace(nodes, item=item, infosets=tuple(map(tuple, infosets)))
