"""Which nodes the viewer holds, and their figures hand by hand. A node is a spot of the betting on one board."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.basics.budget import Budget
from eqopt.game.profile import Profile
from eqopt.poker.betting import Spot
from eqopt.poker.game import PokerGame
from eqopt.poker.matchups import Board, Ranges, read_boards
from eqopt.report.poker import ev_decimals
from eqopt.report.viewer.grid import grid_of
from eqopt.report.viewer.last_round import Exit, LastRound
from eqopt.report.viewer.records import Records, short, whole
from eqopt.report.viewer.suits import Suits

_MOST_BYTES = 15_000_000
_BYTES_A_NUMBER = 2.2  # a little over what solved games take
_LEAST_BYTES_A_NODE = 1_200  # what a node counts for even if it is small or shared, since it takes time to read
_LEAST_ROUNDS = 48  # where not all fit, a long round is cut so that each card can have a part
_LEAST_NODES = 4  # of a round that is cut: enough to lead on to the next


class _Round(NamedTuple):
    """One round of betting on one board, from this spot on."""

    reach: float
    spot: Spot
    board: int


class Coverage:
    def __init__(self, game: PokerGame, profile: Profile, budget: Budget) -> None:
        self._game, self._deal, self._profile, self._budget = game, game.deal, profile, budget
        self._suits, self._ev_scale = Suits(game.deal), 10.0 ** ev_decimals(game)
        self._sizes = cache(lambda first: list(map(self._size, _in_round(first))))
        self.names, self.columns, self.cells = grid_of(game)
        self.spots: dict[Spot, int] = {}
        self.records, self.nodes = Records(), 0
        self.boards: dict[str, dict[str, Any]] = {}  # by the cards dealt: the renaming, and where its records are

    def _size(self, spot: Spot) -> int:
        numbers = len(self._deal.hands[spot.player]) * (2 * len(spot.actions) + 4)
        return max(int(_BYTES_A_NUMBER * numbers), _LEAST_BYTES_A_NODE)

    def _number(self, spot: Spot) -> int:
        return self.spots.setdefault(spot, len(self.spots))

    def _entry(self, stage: int, board: int) -> dict[str, Any]:
        return self.boards.setdefault(" ".join(map(str, self._deal.boards[stage][board].tolist())), {})

    def cover(self, spot: Spot, board: int) -> None:
        """Each stage gets an even share of the room that the earlier ones left."""
        rounds, exits, spare = [_Round(1.0, spot, board)], list[Exit](), float(_MOST_BYTES)
        self._number(spot)
        for stage in range(spot.stage, self._deal.stages):
            self.records.room = spare / (self._deal.stages - stage)
            spare -= self.records.room
            chosen = self._likeliest(stage, rounds)
            uncut = sum(room >= sum(self._sizes(first)) for own in chosen.values() for first, room in own)
            if stage == self._deal.stages - 1 and exits and uncut < len(rounds) and self._add_last_round(exits):
                return
            rounds, exits = [], []
            for done, read in enumerate(read_boards(self._game, self._profile, stage, list(chosen))):
                self._budget.report(f"writing the page: round {stage + 1}, board {done + 1:,} of {len(chosen):,}")
                nodes = [node for first, allowed in chosen[read.index] for node in self._walk(read, first, allowed)]
                for kept in self._add(read, nodes):
                    for child in _children(kept, stage + 1):
                        ranges = read.ranges(kept, kept.children.index(child))
                        exits.append(Exit(read.reach(ranges), child, read.index, list(ranges.weights)))
                        rounds += self._next_rounds(read, child, ranges)
                if self.records.room <= 0:
                    break
            spare += self.records.room

    def _add_last_round(self, exits: list[Exit]) -> bool:
        """As strategies alone, after the likeliest exits. False if there is room for none."""
        stage, before = self._deal.stages - 1, self.nodes
        last = LastRound(self._game, self._profile, self._suits, self.records)
        for done, way in enumerate(sorted(exits, key=lambda one: -short(one.reach))):
            spots = _in_round(way.first)
            if last.size(spots) <= self.records.room:
                self._budget.report(f"writing the page: round {stage + 1}, line {done + 1:,} of {len(exits):,}")
                first, *_ = map(self._number, spots)
                self._entry(stage - 1, way.board).setdefault("exits", {})[first] = last.add(way, spots)
                for index, entry in last.runouts(way.board).boards.items():
                    self._entry(stage, index).update(entry)
                    self.nodes += len(spots)
        return self.nodes > before

    def _likeliest(self, stage: int, rounds: list[_Round]) -> dict[int, list[tuple[Spot, float]]]:
        """By board, the rounds that are expected to fit, each with the room that it may take."""
        rounds = sorted(rounds, key=lambda one: -short(one.reach))
        chosen: dict[int, list[tuple[Spot, float]]] = {}
        for longest in (self.records.room, self.records.room / _LEAST_ROUNDS):
            chosen, left, seen = {}, self.records.room, set()
            for _, spot, board in rounds:
                sizes, key = self._sizes(spot), (spot, self._suits.standard(stage, board).cards)
                allowed = max(min(sum(sizes), longest), sum(sizes[:_LEAST_NODES]))
                left -= min(allowed, _LEAST_BYTES_A_NODE * len(sizes)) if key in seen else allowed
                if left < 0 and chosen:
                    break
                seen.add(key)
                chosen.setdefault(board, []).append((spot, allowed))
            else:
                break
        return chosen

    def _walk(self, board: Board, first: Spot, room: float) -> Iterator[tuple[Spot, Ranges]]:
        """The likeliest nodes of one round."""
        order = itertools.count()
        waiting = [(0.0, next(order), first, board.ranges(first))]
        while waiting and (room := room - self._size(waiting[0][2])) >= 0:
            _, _, spot, ranges = heapq.heappop(waiting)
            yield spot, ranges
            for child in _children(spot, spot.stage):
                after = board.ranges(child)
                heapq.heappush(waiting, (-short(board.reach(after)), next(order), child, after))

    def _next_rounds(self, board: Board, first: Spot, ranges: Ranges) -> Iterator[_Round]:
        reaches, boards = board.reach_by_card(ranges).tolist(), self._deal.boards[first.stage]
        fan = len(boards) // len(self._deal.boards[board.stage])
        for index in range(board.index * fan, (board.index + 1) * fan):
            yield _Round(reaches[boards[index, -1]], first, index)

    def _add(self, board: Board, nodes: list[tuple[Spot, Ranges]]) -> Iterator[Spot]:
        """Store nodes while there is room, and give their spots."""
        if not board.possible[0].any():
            return
        (suits, _, orders), places = self._suits.standard(board.stage, board.index), dict[int, int]()
        self._entry(board.stage, board.index).update(suits=suits, records=places)
        by_player = ([ranges for spot, ranges in nodes if spot.player == player] for player in (0, 1))
        equities = [iter(board.equities(player, own) if own else ()) for player, own in enumerate(by_player)]
        for spot, ranges in nodes:
            record = self._record(board, spot, ranges, next(equities[spot.player]), orders[spot.player])
            places[self._number(spot)] = self.records.add(record, _LEAST_BYTES_A_NODE)
            self.nodes += 1
            yield spot
            if self.records.room <= 0:
                return

    def _record(self, board: Board, spot: Spot, ranges: Ranges, equities: Array, order: Array) -> dict[str, Any]:
        """It lists only the hands that are possible. Probabilities and equities are in thousandths."""
        player, other = spot.player, 1 - spot.player
        possible = board.possible[player][order]
        hands = order[possible]
        played, evs = board.probabilities(spot)[hands], board.action_evs(spot, ranges)[hands]
        faced, believed = ranges.faced[player][hands], ranges.matchups(other)
        return {
            "reach": short(board.reach(ranges)),
            "frequencies": list(map(short, board.frequencies(spot, ranges).tolist())),
            "belief": whole(1e4 * np.bincount(self.cells[other], believed / (believed.sum() or 1), len(self.names))),
            "blocked": np.flatnonzero(~possible).tolist(),
            "weights": list(map(short, ranges.weights[player][hands].tolist())),
            "faced": list(map(short, (faced / (faced.max() or 1)).tolist())),
            "equities": whole(1e3 * equities[hands]),
            "evs": whole(self._ev_scale * (played * evs).sum(axis=1)),
            "plays": whole(1e3 * played.T),
            "actionEvs": whole(self._ev_scale * evs.T),
        }


def _children(spot: Spot, stage: int) -> list[Spot]:
    return [child for child in spot.children if isinstance(child, Spot) and child.stage == stage]


def _in_round(first: Spot) -> list[Spot]:
    spots = [first]
    for spot in spots:
        spots += _children(spot, first.stage)
    return spots
