"""The kernels' running sums as exact sparse factors for the LP (Farina and Sandholm 2022), and the payoffs in full.

On each board there is a list of all hands, and one for each card of the hands that hold it. At a fold each list has
one inner variable, its sum. At a showdown it has one for each strength, made from the last and the hands between.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import Array, IndexArray, filled
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.basics.limits import CELLS
from eqopt.poker.betting import Ending
from eqopt.poker.dealing import Deal
from eqopt.poker.operator import PokerOperator
from eqopt.sequence.sparsify import Factors

_Entries = tuple[Array, Array, Array]


def _boards(operator: PokerOperator, stage: int) -> Iterator[list[IndexArray]]:
    """Both players' holdings on each board that counts."""
    for board in np.flatnonzero(operator.view.board_weights[stage]):
        yield [own.index[board][own.index[board] >= 0] for own in operator.deal.holdings[stage]]


def _endings(operator: PokerOperator) -> Iterator[tuple[Ending, int, list[Array], list[Array]]]:
    """Each with the round whose cards settle it, and for both players each holding's sequence and weight."""
    deal, view = operator.deal, operator.view
    for ending in operator.betting.endings:
        last, sequences = deal.stages - 1 if ending.folder is None else ending.stage, []
        for player, treeplex in enumerate(operator.treeplexes):
            start, stride = treeplex.row(ending.sequences[player])
            sequences.append(
                start + stride * view.classes[ending.stage][player][deal.ancestors(player, last, ending.stage)]
            )
        weights = [own[holdings.hand] for own, holdings in zip(deal.weights, deal.holdings[last])]
        counts = view.board_weights[last][deal.holdings[last][0].board].astype(object)
        yield ending, last, sequences, [weights[0] * counts * (ending.amount * deal.chance(last)), weights[1]]


def _cards(deal: Deal, stage: int) -> list[IndexArray]:
    return [hands[holdings.hand] for hands, holdings in zip(deal.hands, deal.holdings[stage])]


def _joined(parts: Sequence[Sequence[Array]], width: int = 3) -> list[Array]:
    return [np.concatenate(column) for column in zip(*parts, [np.zeros(0, dtype=np.int64)] * width)]


def _pattern(operator: PokerOperator, stage: int, showdown: bool) -> tuple[list[Array], list[Array], Array, int]:
    """Over holdings: the entries of the left and right factors, the variables that extend the last, and their count."""
    deal, cards = operator.deal, _cards(operator.deal, stage)
    left, right, chained, count = [], [], [], 0
    for own, other in _boards(operator, stage):
        if not len(own):
            continue
        lists = [(1, own, other)]
        for card in np.intersect1d(cards[0][own], cards[1][other]):
            lists.append((-1, own[(cards[0][own] == card).any(axis=1)], other[(cards[1][other] == card).any(axis=1)]))
        for sign, mine, theirs in lists:
            levels, places = np.unique(deal.strengths[0][mine] if showdown else 0 * mine, return_inverse=True)
            left.append((mine, count + places, np.full(len(mine), sign)))
            right.append((np.full(len(theirs), count), theirs, np.full(len(theirs), -1 if showdown else 1)))
            if showdown:
                for side in ("left", "right"):  # a hand is first tied with, and then beaten
                    passed = np.searchsorted(levels, deal.strengths[1][theirs], side=side)  # type: ignore[call-overload]
                    inside = passed < len(levels)
                    right.append((count + passed[inside], theirs[inside], np.ones(inside.sum(), dtype=np.int64)))
            chained.append((count + np.arange(1, len(levels)),))
            count += len(levels)
    return _joined(left), _joined(right), _joined(chained, 1)[0], count


def check_factors_fit(sequences: int) -> None:
    CELLS.check(sequences, "In exact numbers, the payoffs' factors would have over")


def structured_factors(operator: PokerOperator) -> Factors:
    deal, (height, width) = operator.deal, (treeplex.size for treeplex in operator.treeplexes)
    check_factors_fit(height + width)
    patterns: dict[tuple[int, bool], Any] = {}
    rest, left, right, links, rank = [], [], [], [], 0
    for ending, last, (own, other), (own_weights, other_weights) in _endings(operator):
        kind = (last, ending.folder is None)
        patterns[kind] = patterns.get(kind) or _pattern(operator, *kind)
        (mine, used, signs), (made, theirs, steps), chained, count = patterns[kind]
        left.append((own[mine], rank + used, own_weights[mine] * signs.astype(object)))
        right.append((rank + made, other[theirs], other_weights[theirs] * steps.astype(object)))
        links.append((rank + chained, rank + chained - 1, filled(len(chained), 1, exact=True)))
        rank += count
        if ending.folder is not None and deal.hands[0].shape[1] > 1:  # the same two cards were taken off twice
            twins = deal.opposite(0, last)
            paired = np.flatnonzero(twins >= 0)
            rest.append((own[paired], other[twins[paired]], own_weights[paired] * other_weights[twins[paired]]))
    shapes = (height, width), (height, rank), (rank, rank), (rank, width)
    return Factors(*(_matrix(shape, parts) for shape, parts in zip(shapes, (rest, left, links, right))))


def _matrix(shape: tuple[int, int], parts: Sequence[_Entries]) -> ExactMatrix:
    rows, columns, values = _joined(parts)
    return ExactMatrix.summing(shape, rows, columns, values.astype(object))


def listed_size(operator: PokerOperator) -> int:
    """How many entries `listed_payoffs` goes through."""
    stages = range(operator.deal.stages)
    pairs = [sum(len(own) * len(other) for own, other in _boards(operator, stage)) for stage in stages]
    return sum(pairs[-1 if one.folder is None else one.stage] for one in operator.betting.endings)


def listed_payoffs(operator: PokerOperator) -> ExactMatrix:
    """Pair by pair of hands, with no running sums."""
    deal = operator.deal
    CELLS.check(listed_size(operator), "Written out, the payoff matrix would have about")
    parts = []
    for ending, last, sequences, weights in _endings(operator):
        cards = _cards(deal, last)
        for own, other in _boards(operator, last):
            signs = (
                (cards[0][own][:, None, :, None] != cards[1][other][None, :, None, :]).all(axis=(2, 3)).astype(np.int64)
            )
            if ending.folder is None:
                signs *= np.sign(deal.strengths[0][own][:, None] - deal.strengths[1][other])
            rows, columns = np.nonzero(signs)
            mine, theirs = own[rows], other[columns]
            parts.append(
                (
                    sequences[0][mine],
                    sequences[1][theirs],
                    weights[0][mine] * weights[1][theirs] * signs[rows, columns].astype(object),
                )
            )
    return _matrix((operator.treeplexes[0].size, operator.treeplexes[1].size), parts)
