"""Poker's payoff operator, which has no matrix."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from eqopt.arithmetic.rationals import FloatArray, IndexArray, to_float
from eqopt.basics.threads import ThreadPool
from eqopt.poker.betting import Ending, Endings
from eqopt.poker.dealing import Deal
from eqopt.poker.views import View, WholeView
from eqopt.sequence.blocks import BlockTreeplex

if TYPE_CHECKING:
    from eqopt.poker.kernels import Hands, Lines


def hands_for(
    deal: Deal, view: View, player: int, stage: int, classes: IndexArray, *, showdown: bool, own: bool
) -> Hands:
    """A round's holdings as the kernel takes them, each with its class in `classes`."""
    from eqopt.poker.kernels import Hands

    holdings, counted = deal.holdings[stage][player], view.board_weights[stage]
    kept = np.flatnonzero(counted[holdings.board])
    strengths = deal.strengths[player] if showdown else np.zeros_like(holdings.board)
    order = kept[np.lexsort((strengths[kept], holdings.board[kept]))]
    board, cards = holdings.board[order], deal.hands[player][holdings.hand[order]]
    opposite = deal.opposite(player, stage)[order]
    twins = np.where(
        (opposite >= 0) & (cards.shape[1] > 1),
        opposite - np.searchsorted(deal.holdings[stage][1 - player].board, board),
        -1,
    )
    table = np.c_[classes[order], strengths[order], twins, cards].astype(np.int32, order="C")
    weights = deal.float_weights[player][holdings.hand[order]] * (counted[board] if own else 1)
    return Hands(np.append(board.searchsorted(np.flatnonzero(counted)), len(board)), table, weights)


def scratch_for(deal: Deal) -> tuple[FloatArray, FloatArray]:
    from eqopt.poker.lanes import WIDTH

    def aligned(rows: int) -> FloatArray:
        room = np.zeros((rows + 1) * WIDTH)
        return room[-room.ctypes.data % 64 // 8 :][: rows * WIDTH].reshape(rows, WIDTH)

    return aligned(max(map(len, deal.hands))), aligned(len(deal.deck))


def card_removal_sums(deal: Deal, player: int, stage: int, values: FloatArray, *, showdown: bool) -> FloatArray:
    """For each holding, the sum of weight times value over the opponent's holdings that share no card with it.

    At a showdown, which needs the last round, that is signed by who wins.
    """
    from eqopt.poker.kernels import Lines, settle
    from eqopt.poker.lanes import WIDTH

    view, result = WholeView(deal), np.zeros(len(deal.holdings[stage][player]))
    own, other = (
        hands_for(deal, view, one, stage, view.classes[stage][one], showdown=showdown, own=False)
        for one in (player, 1 - player)
    )
    starts = np.zeros((1, WIDTH), dtype=np.int64)
    lines = Lines(starts, starts, np.ones((1, 2), dtype=np.int64), np.eye(1, WIDTH))
    own = own._replace(weights=np.ones(len(result)))
    settle(own, other, lines, showdown, values.astype(float), result, *scratch_for(deal), (0, 1))
    return result


class PokerOperator:
    def __init__(self, deal: Deal, view: View, betting: Endings, treeplexes: Sequence[BlockTreeplex]) -> None:
        self.deal, self.view, self.betting, self.treeplexes = deal, view, betting, treeplexes

    @property
    def magnitude(self) -> float:
        return to_float(self.betting.most_at_stake * self.deal.chance(0))

    def times(self, plan: FloatArray) -> FloatArray:
        return self._times(0, plan)

    def transposed_times(self, plan: FloatArray) -> FloatArray:
        return self._times(1, plan)

    def _times(self, player: int, plan: FloatArray) -> FloatArray:
        utility = np.empty(self.treeplexes[player].size)
        self._plain[player]((np.ascontiguousarray(plan, dtype=float),) * 2, utility)
        return utility

    @cached_property
    def _plain(self) -> list[Product]:
        return [Product(self, player, None, 1.0) for player in (0, 1)]

    def arranged(self, player: int, positions: Sequence[IndexArray], factor: float) -> Product:
        """One player's product, times a factor, where each row of a block lies together at these positions."""
        return Product(self, player, positions, factor)


class Product:
    """A function of both plans that fills in a player's utilities. Threads take whole betting lines."""

    def __init__(
        self, operator: PokerOperator, player: int, positions: Sequence[IndexArray] | None, factor: float
    ) -> None:
        deal, view, self._player = operator.deal, operator.view, player
        self._operator, self._positions, self._scratch = operator, positions, [scratch_for(deal)]
        self._batches = []

        def kind(ending: Ending) -> tuple[int, bool]:
            return ending.stage, ending.folder is None

        for (stage, showdown), endings in groupby(sorted(operator.betting.endings, key=kind), kind):
            last = deal.stages - 1 if showdown else stage
            classes = [view.classes[stage][one][deal.ancestors(one, last, stage)] for one in (0, 1)]
            own, other = (
                hands_for(deal, view, one, last, classes[one], showdown=showdown, own=one == player)
                for one in (player, 1 - player)
            )
            sign = -1 if showdown and player else 1  # the kernel counts its own player's wins, not the first's
            lines = self._lines(list(endings), sign * factor * to_float(deal.chance(last)))
            self._batches.append((own, other, lines, showdown))

    def _lines(self, endings: list[Ending], factor: float) -> Lines:
        from eqopt.poker.kernels import Lines
        from eqopt.poker.lanes import WIDTH

        by_strides: dict[tuple[int, ...], list[tuple[float, ...]]] = {}
        for ending in endings:
            starts, strides = zip(*(self._row(one, ending.sequences[one]) for one in (self._player, 1 - self._player)))
            by_strides.setdefault(strides, []).append((*starts, to_float(ending.amount) * factor))
        rows: list[tuple[float, ...]] = []
        strides_of: list[tuple[int, ...]] = []
        for strides, own in by_strides.items():
            rows += own + [(*own[-1][:2], 0.0)] * (-len(own) % WIDTH)
            strides_of += [strides] * (len(rows) // WIDTH - len(strides_of))
        own_starts, other_starts, amounts = (np.array(column).reshape(-1, WIDTH) for column in zip(*rows))
        return Lines(own_starts, other_starts, np.array(strides_of), amounts)

    def _row(self, player: int, line: int) -> tuple[int, int]:
        start, stride = self._operator.treeplexes[player].row(line)
        return (start, stride) if self._positions is None else (int(self._positions[player][start]), 1)

    def __call__(self, plans: tuple[FloatArray, ...], utility: FloatArray, pool: ThreadPool | None = None) -> None:
        from eqopt.poker.kernels import settle

        pool = pool or ThreadPool(1)
        self._scratch += [scratch_for(self._operator.deal) for _ in range(pool.size - len(self._scratch))]
        share = -(-len(utility) // pool.size)
        pool.run([partial(utility[at * share : (at + 1) * share].fill, 0.0) for at in range(pool.size)])
        for own, other, lines, showdown in self._batches:
            work = partial(settle, own, other, lines, showdown, plans[1 - self._player], utility)
            pool.share_out([partial(work, *room) for room in self._scratch], len(lines.strides))
