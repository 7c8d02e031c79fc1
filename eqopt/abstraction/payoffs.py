"""Poker's payoffs between buckets, so that an iteration costs less as the buckets grow fewer.

Every fold of a round has the same matrix, up to the amount, and so has every showdown. Poker's own operator visits
each holding, however they are bucketed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import Array, exact_array, to_float
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.basics.limits import CELLS
from eqopt.poker.betting import Ending
from eqopt.poker.dealing import Deal
from eqopt.poker.game import PokerForm, PokerGame
from eqopt.poker.operator import PokerOperator, hands_for, scratch_for
from eqopt.poker.views import View
from eqopt.sequence.sparsify import Factors

_CELLS_A_HOLDING = 30  # a dense product gets through about so many cells while poker's kernel sees to one holding
_FEW_HOLDINGS = 200  # below this, the kernel costs less than NumPy's overhead


def bucket_game(game: PokerGame, view: View) -> PokerGame:
    """The game as seen through a view, with whichever operator is the quicker."""
    holdings = np.count_nonzero(view.board_weights[-1][game.deal.holdings[-1][0].board])
    cells = len(view.examples[-1][0]) * len(view.examples[-1][1])
    kind = BucketGame if holdings >= _FEW_HOLDINGS and cells <= _CELLS_A_HOLDING * holdings else PokerGame
    return kind(game.deal, game.betting, game.title, view)


def _between_buckets(deal: Deal, view: View, stage: int, showdown: bool) -> Array:
    """The weight of the deals in which two buckets meet, signed by who wins if it is a showdown."""
    from eqopt.poker.kernels import Lines, settle
    from eqopt.poker.lanes import WIDTH

    last = deal.stages - 1 if showdown else stage
    classes = [own[deal.ancestors(player, last, stage)] for player, own in enumerate(view.classes[stage])]
    own, other = (hands_for(deal, view, one, last, classes[one], showdown=showdown, own=not one) for one in (0, 1))
    height, width = map(len, view.examples[stage])
    # The kernel is given one made-up ending for each of the second player's buckets, which only that bucket reaches.
    endings = np.arange(width + -width % WIDTH).reshape(-1, WIDTH)
    lines = Lines(endings * height, endings * width, np.ones((len(endings), 2), dtype=np.int64), np.ones(endings.shape))
    found, plan = np.zeros((endings.size, height)), np.eye(endings.size, width)
    settle(own, other, lines, showdown, plan.ravel(), found.ravel(), *scratch_for(deal), (0, len(endings)))
    return found[:width].T


class BucketOperator(PokerOperator):
    @cached_property
    def _kinds(self) -> list[tuple[Array, list[Ending], fmpq]]:
        """Each matrix, with the endings that use it and the chance of one deal."""
        kinds: dict[tuple[int, bool], list[Ending]] = {}
        for ending in self.betting.endings:
            kinds.setdefault((ending.stage, ending.folder is None), []).append(ending)
        deal = self.deal
        return [
            (_between_buckets(deal, self.view, stage, shown), endings, deal.chance(deal.stages - 1 if shown else stage))
            for (stage, shown), endings in kinds.items()
        ]

    def blocks(self) -> Iterator[tuple[Array, list[Array], Array]]:
        """Each matrix, each player's sequences by ending and bucket, and each ending's exact factor."""
        for matrix, endings, chance in self._kinds:
            rows = [np.array([self.treeplexes[one].row(end.sequences[one]) for end in endings]) for one in (0, 1)]
            sequences = [own[:, :1] + own[:, 1:] * np.arange(count) for own, count in zip(rows, matrix.shape)]
            yield matrix, sequences, exact_array(ending.amount * chance for ending in endings)

    @cached_property
    def _plain(self) -> list[Any]:
        return [self.arranged(player, [np.arange(one.size) for one in self.treeplexes], 1.0) for player in (0, 1)]

    def arranged(self, player: int, positions: Sequence[Array], factor: float) -> Callable[..., None]:  # type: ignore[override]
        steps, targets = [], []
        for matrix, sequences, amounts in self.blocks():
            scales = factor * np.array([[to_float(amount)] for amount in amounts])
            others = positions[1 - player][sequences[1 - player]].astype(np.intp)
            steps.append((others, np.ascontiguousarray(matrix if player else matrix.T), scales))
            targets.append(positions[player][sequences[player]].ravel())
        own = np.concatenate(targets).astype(np.intp)

        def multiply(plans: Sequence[Array], utility: Array, pool: object = None) -> None:
            earned = [(plans[1 - player][others] @ matrix * scales).ravel() for others, matrix, scales in steps]
            utility[:] = np.bincount(own, np.concatenate(earned), len(utility))

        return multiply


class BucketForm(PokerForm):
    """For the LP, where all hands are equally likely: the matrices then hold counts, which floats keep exactly."""

    operator: BucketOperator

    @cached_property
    def _factors(self) -> tuple[Factors, Factors]:
        blocks, parts = list(self.operator.blocks()), []
        entries = sum(int(np.count_nonzero(matrix)) * len(amounts) for matrix, _, amounts in blocks)
        CELLS.check(entries, "In exact numbers, the payoffs between the buckets would have")
        for matrix, (own, other), amounts in blocks:
            rows, columns = np.nonzero(matrix)
            values = amounts[:, None] * matrix[rows, columns].astype(np.int64).astype(object)
            parts.append((own[:, rows].ravel(), other[:, columns].ravel(), values.ravel()))
        height, width = (treeplex.size for treeplex in self.treeplexes)
        whole = ExactMatrix.summing((height, width), *map(np.concatenate, zip(*parts)))
        none = (ExactMatrix.from_dense(np.zeros(shape, dtype=object)) for shape in ((height, 0), (0, 0), (0, width)))
        factors = Factors(whole, *none)
        return factors, factors.T


class BucketGame(PokerGame):
    @cached_property
    def sequence_form(self) -> PokerForm:
        operator = BucketOperator(self.deal, self.view, self.betting, super().sequence_form.treeplexes)
        even = all((own == 1).all() for own in self.deal.weights)
        return (BucketForm if even else PokerForm)(operator)
