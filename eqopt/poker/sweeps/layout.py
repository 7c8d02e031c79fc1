"""A poker game laid out for sweeps, which visit its boards depth first.

On each board a player's classes of holdings have slots, and sixteen slots make a tile. What is stored for a strategy
is, board after board and tile after tile, one row of sixteen numbers for each of the player's actions in that round.
So a sweep reads its storage straight through, and everything else fits in buffers the size of one board.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array, FloatArray, IndexArray, to_float
from eqopt.basics.threads import even_spans
from eqopt.poker.betting import BettingTree, Lock
from eqopt.poker.dealing import Deal
from eqopt.poker.sweeps.rounds import WIDTH, chunks, rounds_of
from eqopt.poker.views import View

_CELLS_AT_ONCE = 50_000
_BYTES_A_HOLDING = 20  # its class, its strength and its place in the tables
_BYTES_A_BUFFER = 64  # for each number: reach and value, for learning and measuring, on a few threads
_GROUPS = 16  # or more, if each has this many rows of work for one of the cut's:
_WORK_FOR_A_CUT = 25
_LEAST_WEIGHT = 1e-18  # of a hand in float32, which a sum with the others would lose anyway


def _record(whole: str, real: str = "", kind: Any = np.int64) -> Any:
    return np.dtype([(name, kind) for name in whole.split()] + [(name, float) for name in real.split()])


# One player's part in one round. Entries, endings and exits are counted in chunks. In a buffer, each chunk has `width`
# rows, one for each slot, from `entry_rows`, `ending_rows` or `exit_rows`. `chance` is that of the card before it.
STREET = _record(
    "stage first_spot last_spot actions entries endings exits first_outlet "
    "width entry_rows ending_rows exit_rows choice_rows gain_row",
    "chance",
)
SPOT = _record("parent first actions")  # rows
# One player's part on one board. `table` is its start among the holdings, and `origin` its first row in storage.
# `weight` is the chance of the boards that it stands for.
BOARD = _record("stage table holdings slots origin", "weight")
# A board's holdings are in order of strength. Where the opponent can hold the same two cards, `twin` is their slot and
# `twin_hand` their hand. Otherwise that is a hand of weight zero.
_HOLDING = "hand slot strength twin twin_hand"


class Tables(NamedTuple):
    streets: Array  # by round and player
    spots: Array
    outlets: IndexArray  # each one's row, by chunk
    boards: Array  # by board and player
    holdings: Array
    parents: IndexArray  # each slot's slot on the board before, by tile
    copies: IndexArray  # how many holdings of its class come from each holding there


class Layout:
    """Values in a sweep are for one holding, whatever its own weight, and lie between -1 and 1: see `units`."""

    def __init__(self, deal: Deal, view: View, betting: BettingTree, groups: Sequence[int] | None = None) -> None:
        """A branch is all that follows one of the first cards to come. Branches are summed in groups that depend on
        the game alone, so that neither threads nor machines change a result. `groups` is for `part`."""
        assert view.board_starts is not None
        self.deal, self.view, self.betting, self.rounds = deal, view, betting, rounds_of(betting)
        self._starts = view.board_starts
        self.kept = [np.flatnonzero(weights) for weights in view.board_weights]  # the boards, by round
        if groups is not None:
            wanted = self.kept[1][groups[0] : groups[-1]]
            self.kept[1:] = [own[np.isin(self.ancestor(at, own, 1), wanted)] for at, own in enumerate(self.kept[1:], 1)]
        self.firsts = np.cumsum([0, *map(len, self.kept)]).tolist()  # a board's number is its place in all of `kept`
        self.widths = [WIDTH * chunks(len(own)) for own in deal.hands]
        self.steps = self._steps()
        self._streets()
        self._boards()
        self.groups = self._grouped() if groups is None else list(groups)  # the first branch of each, and then the end
        if deal.stages > 1:
            inner = self.steps[1:-1]
            branches = np.cumsum((self.boards["stage"][inner[:, 0], 0] == 1) & (inner[:, 1] == 0)) - 1
            inner[:, 2] = np.searchsorted(self.groups, self.groups[0] + branches, side="right") - 1

    def _grouped(self) -> list[int]:
        if self.deal.stages == 1:
            return [0]
        sizes = np.diff(self.branch_starts)
        count = min(len(sizes), max(_GROUPS, self.rows // (_WORK_FOR_A_CUT * self.cut_size)))
        return sorted({0, *(end for _, end in even_spans(sizes, count))})

    def part(self, first: int, end: int) -> Layout:
        """The first round, with only these groups of branches after it."""
        return Layout(self.deal, self.view, self.betting, self.groups[first : end + 1])

    def memory(self, precision: int, arrays: int = 2) -> int:
        """About how many bytes sweeps take, with so many arrays in storage."""
        buffers = self.buffer_rows + self.choice_rows + len(self.groups) * self.cut_size // 4
        holdings = sum(len(own) for stage in self.deal.holdings for own in stage)
        return int(
            WIDTH * (self.rows * arrays * precision // 8 + _BYTES_A_BUFFER * buffers) + _BYTES_A_HOLDING * holdings
        )

    @property
    def branch_starts(self) -> IndexArray:
        """In storage, and then the end. The first round's rows come before them."""
        return np.r_[self.boards["origin"][self.firsts[1] : self.firsts[2], 0], self.rows]

    @property
    def cut_size(self) -> int:
        return int(self.cut_rows[1].stop)

    def cut_of(self, players: Sequence[int]) -> slice:
        return slice(self.cut_rows[players[0]].start, self.cut_rows[players[-1]].stop)

    @cached_property
    def cut_in_use(self) -> Array:
        """By row and lane. The rest is padding, which need not travel."""
        exits = np.arange(WIDTH * chunks(count := len(self.rounds[0].exits))).reshape(-1, WIDTH) < count
        tallies = np.ones((2, WIDTH), dtype=bool)
        return np.concatenate([rows for width in self.widths for rows in (tallies, exits.repeat(width, axis=0))])

    def ancestor(self, stage: int, boards: Any, earlier: int) -> Any:
        return boards // (len(self.deal.boards[stage]) // len(self.deal.boards[earlier]))

    def _steps(self) -> IndexArray:
        """Each board's number, with 0 on the way down and 1 on the way up, and a place for its group."""
        stages, boards = np.repeat(np.arange(len(self.kept)), np.diff(self.firsts)), np.concatenate(self.kept)
        fans = len(self.deal.boards[-1]) // np.array(list(map(len, self.deal.boards)))[stages]
        leaves, depths = np.r_[boards * fans, (boards + 1) * fans - 1], np.r_[stages, 2 * len(self.kept) - stages]
        rising, numbers = np.divmod(np.lexsort((depths, leaves)), len(boards))
        return np.column_stack([numbers, rising, np.zeros_like(numbers)])

    def _streets(self) -> None:
        deal, streets = self.deal, np.zeros((len(self.rounds), 2), dtype=STREET)
        spots: list[tuple[int, int, int]] = []
        outlets: list[int] = []
        stakes: list[tuple[float, ...]] = []
        # The cut comes first in a buffer: for each player, rows for the gain and the payoff, and the first exits.
        ends = np.cumsum([0, *(2 + chunks(len(self.rounds[0].exits)) * width for width in self.widths)]).tolist()
        self.cut_rows, self.buffer_rows, self.choice_rows = list(map(slice, ends, ends[1:])), ends[-1], 0
        for (stage, this), player in itertools.product(enumerate(self.rounds), (0, 1)):
            street, width = streets[stage, player], self.widths[player]
            endings, exits = chunks(len(this.endings)), chunks(len(this.exits))
            own = [
                (rows[player], first, len(one.actions))
                for one, (rows, first) in this.spots.items()
                if one.player == player
            ]
            for name, value in {
                "stage": stage,
                "first_spot": len(spots),
                "last_spot": len(spots) + len(own),
                "actions": this.actions[player],
                "entries": chunks(this.entries),
                "endings": endings,
                "exits": exits,
                "first_outlet": len(outlets) // WIDTH,
                "width": width,
                "entry_rows": streets[stage - 1, player]["exit_rows"],
                "ending_rows": self.buffer_rows,
                "exit_rows": self.buffer_rows + endings * width if stage else ends[player] + 2,
                "choice_rows": self.choice_rows,
                "gain_row": ends[player],
                "chance": to_float(deal.chance(stage) / deal.chance(max(stage - 1, 0))),
            }.items():
                street[name] = value
            self.buffer_rows += (endings + exits * (stage > 0)) * width
            self.choice_rows += this.actions[player] * width // WIDTH
            spots += own
            for leaving in (this.endings, this.exits):
                outlets += [rows[player] for _, rows in leaving] + list(range(-len(leaving) % WIDTH))
            paid = [self.betting.payoffs(ending, player) for ending, _ in this.endings]
            stakes += [(to_float(won - tied), to_float(tied - lost), to_float(lost)) for won, tied, lost in paid]
            stakes += [(0.0, 0.0, 0.0)] * (len(outlets) - len(stakes))
        self.streets, self._spots = streets, np.array(spots, dtype=SPOT)
        self._outlets = np.array(outlets, dtype=np.uint32).reshape(-1, WIDTH)
        self._stakes = np.array(stakes).reshape(-1, WIDTH, 3).transpose(0, 2, 1).reshape(-1, WIDTH)

    def _boards(self) -> None:
        boards, table = np.zeros((self.firsts[-1], 2), dtype=BOARD), 0
        for (stage, kept), player in itertools.product(enumerate(self.kept), (0, 1)):
            own = boards[self.firsts[stage] : self.firsts[stage + 1], player]
            own["stage"], own["table"] = stage, table + self.widths[player] * np.arange(len(kept))
            own["holdings"] = np.diff(self.deal.holdings[stage][player].starts)[kept]
            own["slots"] = np.diff(self._starts[stage][player])[kept]
            own["weight"] = self.view.board_weights[stage][kept] * to_float(
                self.deal.chance(stage) / self.deal.chance(0)
            )
            table += self.widths[player] * len(kept)
        order = self.steps[self.steps[:, 1] == 0, 0]
        self.board_rows = chunks(boards["slots"]) * self.streets["actions"][boards["stage"], [0, 1]]
        rows = self.board_rows[order]
        boards["origin"][order] = rows.cumsum().reshape(-1, 2) - rows
        self.boards, self.rows, self.table_rows = boards, int(rows.sum()), table

    def related(self, marked: Array) -> Array:
        """By number: the boards that are marked, lead to one that is, or follow one."""
        above, below = marked.copy(), marked.copy()
        families = [
            (
                np.arange(*self.firsts[stage : stage + 2]),
                self.kept[stage - 1].searchsorted(self.ancestor(stage, own, stage - 1)) + self.firsts[stage - 1],
            )
            for stage, own in enumerate(self.kept[1:], 1)
        ]
        for children, parents in families:
            below[children] |= below[parents]
        for children, parents in reversed(families):
            above[parents[above[children]]] = True
        return above | below

    def pieces(self) -> Iterator[tuple[int, int, IndexArray, slice]]:
        """A round, a player, a few boards and their rows among the holdings, so that no work array grows large."""
        for (stage, kept), (player, width) in itertools.product(enumerate(self.kept), enumerate(self.widths)):
            for start in range(0, len(kept), step := 1 + _CELLS_AT_ONCE // width):
                boards, first = kept[start : start + step], self.boards["table"][self.firsts[stage] + start, player]
                yield stage, player, boards, slice(first, first + width * len(boards))

    def slots(self, stage: int, player: int, boards: IndexArray) -> IndexArray:
        """By board and hand, or -1. The boards must stand for themselves."""
        holdings = self.deal.holdings[stage][player].on(boards)
        slots = self.view.class_of(stage, player, holdings) - self._starts[stage][player][boards, None]
        return np.where(holdings >= 0, slots, -1)

    def locate(self, stage: int, player: int, classes: Array) -> tuple[IndexArray, IndexArray]:
        """The number of each class's board, and its slot there."""
        starts = self._starts[stage][player][self.kept[stage]]
        at = starts.searchsorted(classes, side="right") - 1
        return self.firsts[stage] + at, classes - starts[at]

    def places(self, stage: int, player: int, classes: Array) -> IndexArray:
        """Where each class's first action in the round is stored. Each next one is `WIDTH` further."""
        boards, slots = self.locate(stage, player, classes)
        rows = self.boards["origin"][boards, player] + slots // WIDTH * self.rounds[stage].actions[player]
        return rows * WIDTH + slots % WIDTH

    def locked(self, locks: Sequence[Lock]) -> tuple[IndexArray, FloatArray]:
        """The places in storage that are fixed, in order, and their probabilities."""
        places, numbers = [np.zeros(0, dtype=np.int64)], [np.zeros(0)]
        for spot, board, hands, probabilities in locks:
            stage, player, this = spot.stage, spot.player, self.rounds[spot.stage]
            if board in self.kept[stage]:
                classes = self.view.class_of(stage, player, self.deal.holdings[stage][player].on(board)[hands])
                rows = this.spots[spot][1] - this.first_action + np.arange(len(spot.actions))
                places.append((self.places(stage, player, classes)[:, None] + WIDTH * rows).ravel())
                numbers.append(probabilities.ravel())
        distinct, firsts = np.unique(np.concatenate(places), return_index=True)
        return distinct, np.concatenate(numbers)[firsts]

    @cached_property
    def tables(self) -> Tables:
        deal = self.deal
        most = max(sum(self.widths), *(int(own.max()) for own in deal.strengths))
        kind = np.uint16 if most < 2**16 - 1 else np.uint32
        holdings = np.zeros(self.table_rows, dtype=_record(_HOLDING, kind=kind))
        # An unused slot has no copies, and a parent of its own, since additions to one row wait for each other.
        parents = np.tile(np.arange(WIDTH, dtype=kind), self.table_rows // WIDTH)
        copies = np.zeros(self.table_rows, dtype=np.uint8)
        for stage, player, boards, rows in self.pieces():
            slots = self.slots(stage, player, boards)
            self._sort(holdings[rows].reshape(len(boards), -1), stage, player, boards, slots)
            if stage:
                before, repeats = np.unique(self.ancestor(stage, boards, stage - 1), return_inverse=True)
                above, held = self.slots(stage - 1, player, before), slots >= 0
                cells = (rows.start + self.widths[player] * np.arange(len(boards))[:, None] + slots)[held]
                sizes = self._class_sizes(stage, boards, slots), self._class_sizes(stage - 1, before, above)[repeats]
                parents[cells], copies[cells] = above[repeats][held], sizes[0][held] // sizes[1][held]
        by_tile: Any = (own.reshape(-1, WIDTH) for own in (parents, copies))
        return Tables(self.streets, self._spots, self._outlets, self.boards, holdings, *by_tile)

    def _sort(self, table: Array, stage: int, player: int, boards: IndexArray, slots: IndexArray) -> None:
        deal, held, twins = self.deal, slots >= 0, self.deal.twins[player]
        strengths = np.full(slots.shape, np.iinfo(table["strength"].dtype).max, dtype=table["strength"].dtype)
        last, firsts = stage == deal.stages - 1, (1, 1 + len(deal.hands[0]))
        strengths[held] = deal.strengths[player][deal.holdings[stage][player].on(boards)[held]] if last else 0
        twin = self.slots(stage, 1 - player, boards)[:, twins]
        paired = (twin >= 0) & (twins >= 0) & (deal.hands[0].shape[1] > 1)
        columns = slots, strengths, twin * paired, (twins + firsts[1 - player]) * paired
        order = strengths.argsort(axis=1, kind="stable")
        table["hand"][:, : len(twins)] = order + firsts[player]
        order += len(twins) * np.arange(len(boards))[:, None]
        for name, column in zip(_HOLDING.split()[1:], columns):
            table[name][:, : len(twins)] = column.ravel()[order]

    def _class_sizes(self, stage: int, boards: IndexArray, slots: IndexArray) -> IndexArray:
        """By board and hand, how many holdings its class has on all the boards."""
        cells = 1 + slots + (1 + slots.shape[1]) * np.arange(len(boards))[:, None]
        return np.bincount(cells.ravel())[cells] * self.view.board_weights[stage][boards, None]

    @property
    def _weights(self) -> list[Array]:
        """A hand that the opponent always blocks has none, or it could dwarf those that are dealt."""
        return [own * held.possible[0] for own, held in zip(self.deal.float_weights, self.deal.holdings[0])]

    @cached_property
    def _scales(self) -> tuple[float, list[float]]:
        """Powers of two above the largest stake and each range's total weight, so that scaling changes no digit."""
        sizes = np.abs(self._stakes).max(), *(own.sum() for own in self._weights)
        stake, *ranges = (2.0 ** math.frexp(size)[1] for size in sizes)
        return stake, ranges

    @property
    def units(self) -> list[float]:
        """For each player, what turns a value into chips, summed over the opponent's hands with their weights."""
        return [self._scales[0] * total for total in reversed(self._scales[1])]

    @property
    def tally_unit(self) -> float:
        """Likewise, for a sum over both players' hands."""
        return self._scales[0] * math.prod(self._scales[1])

    def amounts(self, kind: Any) -> tuple[Array, Array]:
        """The stakes, in three rows for each chunk of outlets, and the hands: one of weight zero, and both players'."""
        deal, fields = self.deal, [("card", np.uint32), ("other_card", np.uint32), ("weight", kind)]
        hands, start = np.zeros(1 + sum(map(len, deal.hands)), dtype=np.dtype(fields, align=True)), 1
        for player, (cards, weights) in enumerate(zip(deal.hands, self._weights)):
            own, weights = hands[start : (start := start + len(cards))], weights / self._scales[1][player]
            own["weight"] = weights * (kind != np.float32 or weights > _LEAST_WEIGHT)
            # A hand of one card gets a second that the opponent never holds.
            own["card"], own["other_card"] = cards[:, 0], cards[:, 1] if cards.shape[1] > 1 else len(deal.deck) + player
        return (self._stakes / self._scales[0]).astype(kind), hands
