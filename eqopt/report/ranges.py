"""The data of the page's poker viewer: the likeliest nodes of every round, hand by hand, rounded and compressed.

A node is a spot of the betting on one board. Its hands are stored with the suits renamed to a standard order, and equal
records are stored once. So boards that differ only by suits share a record just when they are played alike.
"""

from __future__ import annotations

import base64
import heapq
import itertools
import json
import os
import shlex
import zlib
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array, decimal_text
from eqopt.basics.budget import Budget, Progress
from eqopt.basics.errors import InputError, quoted
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.poker.betting import Spot
from eqopt.poker.cards import SUITS
from eqopt.poker.dealing import Deal
from eqopt.poker.game import PokerGame
from eqopt.poker.matchups import Board, Ranges, locked_hands, read_boards
from eqopt.poker.reading import line_text, locate, structure_of
from eqopt.report.poker import ev_decimals

_MOST_BYTES = 10_000_000
_BYTES_A_NUMBER = 2.2  # a little over what solved games take
_LEAST_BYTES_A_NODE = 1_200  # what a node counts for even if it is small or shared, since it takes time to read
_LEAST_ROUNDS = 48  # where not all fit, a long round is cut so that each card can have a part
_LEAST_NODES = 4  # of a round that is cut: enough to lead on to the next
_OFF_TIES = 1 + 1e-9  # round-off must not round a shared figure in two ways


class Request:
    """Where the viewer starts, and the arguments of the commands that show what it leaves out."""

    def __init__(self, game: Game, line: str, sources: Sequence[object], progress: Progress | None) -> None:
        if not isinstance(line, str):
            raise InputError(f'The line is text, such as "check bet 50", not {quoted(line)}.')
        self.start = locate(structure_of(game), line) if line else None
        named = (os.fspath(one) if isinstance(one, str | os.PathLike) else None for one in sources)
        self.arguments = shlex.join(name or stand_in for name, stand_in in zip(named, ("GAME", "FILE")))
        self.budget = Budget(progress=progress)


class _Round(NamedTuple):
    """One round of betting on one board, from this spot on."""

    reach: float
    spot: Spot
    board: int


class _Suits:
    """The renaming of suits that gives a board its standard form, among those that keep the ranges' hands."""

    def __init__(self, deal: Deal) -> None:
        self._deal, count = deal, deal.deck.suits
        self._places = [{tuple(hand): at for at, hand in enumerate(own.tolist())} for own in deal.hands]
        self._alike = [[other for other in range(count) if self._swap_keeps(one, other)] for one in range(count)]
        self.hands = cache(self._hands)

    def _renamed(self, cards: Array, suits: Sequence[int]) -> Array:
        return cards - cards % len(suits) + np.array(suits)[cards % len(suits)]

    def _swap_keeps(self, one: int, other: int) -> bool:
        deal = self._deal
        swap = [{one: other, other: one}.get(suit, suit) for suit in range(deal.deck.suits)]
        if set(self._renamed(np.array(deal.board, dtype=int), swap).tolist()) != set(deal.board):
            return False
        moved = self._hands(swap)
        return all(
            own.min() >= 0 and (weights[own] == weights).all() for own, weights in zip(moved, deal.float_weights)
        )

    def _hands(self, suits: Sequence[int]) -> list[Array]:
        """By player, the position of each hand once it is renamed, or -1."""
        renamed = (np.sort(self._renamed(own, suits)).tolist() for own in self._deal.hands)
        return [np.array([places.get(tuple(hand), -1) for hand in own]) for own, places in zip(renamed, self._places)]

    def standard(self, cards: Array) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Each suit's new name, and the renamed cards. Suits take the first free name as they appear."""
        names: dict[int, int] = {}
        for suit in dict.fromkeys([*(cards % len(self._alike)).tolist(), *range(len(self._alike))]):
            names[suit] = next(name for name in self._alike[suit] if name not in names.values())
        suits = tuple(names[suit] for suit in sorted(names))
        return suits, tuple(self._renamed(cards, suits).tolist())


class _Viewer:
    def __init__(self, game: PokerGame, profile: Profile, budget: Budget) -> None:
        self._game, self._deal, self._profile, self._budget = game, game.deal, profile, budget
        self._suits, self._ev_scale = _Suits(game.deal), 10.0 ** ev_decimals(game)
        self._standard = cache(lambda stage, board: self._suits.standard(game.deal.boards[stage][board]))
        self._sizes = cache(lambda first: list(map(self._size, _in_round(first))))
        self.names, self.columns, self.cells = _grid(game)
        self.spots: dict[Spot, int] = {}
        self.records: dict[str, int] = {}
        self.boards: dict[str, dict[str, Any]] = {}  # by the cards dealt: the renaming, and each spot's record
        self._room = 0.0

    def _size(self, spot: Spot) -> int:
        numbers = len(self._deal.hands[spot.player]) * (2 * len(spot.actions) + 4)
        return max(int(_BYTES_A_NUMBER * numbers), _LEAST_BYTES_A_NODE)

    def cover(self, spot: Spot, board: int) -> None:
        """Each stage gets an even share of the room that the earlier ones left."""
        rounds, spare = [_Round(1.0, spot, board)], float(_MOST_BYTES)
        self.spots[spot] = 0
        for stage in range(spot.stage, self._deal.stages):
            self._room = spare / (self._deal.stages - stage)
            spare -= self._room
            chosen, rounds = self._likeliest(stage, rounds), []
            for done, read in enumerate(read_boards(self._game, self._profile, stage, list(chosen))):
                self._budget.report(f"writing the page: round {stage + 1}, board {done + 1:,} of {len(chosen):,}")
                nodes = [node for first, allowed in chosen[read.index] for node in self._walk(read, first, allowed)]
                rounds += [later for kept in self._add(read, nodes) for later in self._next_rounds(read, kept)]
                if self._room <= 0:
                    break
            spare += self._room

    def _likeliest(self, stage: int, rounds: list[_Round]) -> dict[int, list[tuple[Spot, float]]]:
        """By board, the rounds that are expected to fit, each with the room that it may take."""
        rounds = sorted(rounds, key=lambda one: -_short(one.reach))
        chosen: dict[int, list[tuple[Spot, float]]] = {}
        for longest in (self._room, self._room / _LEAST_ROUNDS):
            chosen, left, seen = {}, self._room, set()
            for _, spot, board in rounds:
                sizes, key = self._sizes(spot), (spot, self._standard(stage, board)[1])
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
                heapq.heappush(waiting, (-_short(board.reach(after)), next(order), child, after))

    def _next_rounds(self, board: Board, spot: Spot) -> Iterator[_Round]:
        for child in _children(spot, spot.stage + 1):
            reaches = board.reach_by_card(board.ranges(spot, spot.children.index(child))).tolist()
            boards = self._deal.boards[child.stage]
            fan = len(boards) // len(self._deal.boards[spot.stage])
            for index in range(board.index * fan, (board.index + 1) * fan):
                yield _Round(reaches[boards[index, -1]], child, index)

    def _add(self, board: Board, nodes: list[tuple[Spot, Ranges]]) -> Iterator[Spot]:
        """Store nodes while there is room, and give their spots."""
        if not board.possible[0].any():
            return
        suits = self._standard(board.stage, board.index)[0]
        places: dict[int, int] = {}
        self.boards[" ".join(map(str, board.cards.tolist()))] = {"suits": suits, "records": places}
        orders = list(map(np.argsort, self._suits.hands(suits)))
        by_player = ([ranges for spot, ranges in nodes if spot.player == player] for player in (0, 1))
        equities = [iter(board.equities(player, own) if own else ()) for player, own in enumerate(by_player)]
        for spot, ranges in nodes:
            record = _compressed(self._record(board, spot, ranges, next(equities[spot.player]), orders[spot.player]))
            self._room -= max(len(record) * (record not in self.records), _LEAST_BYTES_A_NODE)
            places[self.spots.setdefault(spot, len(self.spots))] = self.records.setdefault(record, len(self.records))
            yield spot
            if self._room <= 0:
                return

    def _record(self, board: Board, spot: Spot, ranges: Ranges, equities: Array, order: Array) -> dict[str, Any]:
        """It lists only the hands that are possible. Probabilities and equities are in thousandths."""
        player, other = spot.player, 1 - spot.player
        possible = board.possible[player][order]
        hands = order[possible]
        played, evs = board.probabilities(spot)[hands], board.action_evs(spot, ranges)[hands]
        faced, believed = ranges.faced[player][hands], ranges.matchups(other)
        return {
            "reach": _short(board.reach(ranges)),
            "frequencies": list(map(_short, board.frequencies(spot, ranges).tolist())),
            "belief": _whole(1e4 * np.bincount(self.cells[other], believed / (believed.sum() or 1), len(self.names))),
            "blocked": np.flatnonzero(~possible).tolist(),
            "locked": np.flatnonzero(locked_hands(self._game, spot, board.index)[hands]).tolist(),
            "weights": list(map(_short, ranges.weights[player][hands].tolist())),
            "faced": list(map(_short, (faced / (faced.max() or 1)).tolist())),
            "equities": _whole(1e3 * equities[hands]),
            "evs": _whole(self._ev_scale * (played * evs).sum(axis=1)),
            "plays": _whole(1e3 * played.T),
            "actionEvs": _whole(self._ev_scale * evs.T),
        }


def _children(spot: Spot, stage: int) -> list[Spot]:
    return [child for child in spot.children if isinstance(child, Spot) and child.stage == stage]


def _in_round(first: Spot) -> list[Spot]:
    spots = [first]
    for spot in spots:
        spots += _children(spot, first.stage)
    return spots


def _short(number: float) -> float:
    return float(f"{number * _OFF_TIES:.3g}")


def _whole(numbers: Array) -> list[Any]:
    """None for NaN."""
    rounded, unknown = np.rint(numbers * _OFF_TIES), ~np.isfinite(numbers)
    rounded[unknown] = 0
    listed = rounded.astype(np.int64 if np.abs(rounded).max() < 2**62 else float).astype(object)
    listed[unknown] = None
    return listed.tolist()


def _compressed(record: dict[str, Any]) -> str:
    return base64.b64encode(zlib.compress(json.dumps(record, separators=(",", ":")).encode(), 4)).decode()


def ranges_record(profile: Profile, request: Request) -> dict[str, Any]:
    """What the page's viewer is made from."""
    game = structure_of(profile.game)
    deal, viewer = game.deal, _Viewer(game, profile, request.budget)
    first, board = request.start or (game.betting.root, 0)
    viewer.cover(first, board)
    cards = deal.boards[first.stage][board]
    fans = [len(own) // len(deal.boards[first.stage]) for own in deal.boards]
    nodes = sum(fans[spot.stage] for spot in first.below() if isinstance(spot, Spot))
    kept = sum(len(one["records"]) for one in viewer.boards.values())
    return {
        "names": viewer.names,
        "columns": viewer.columns,
        "cards": deal.deck.names,
        "suits": deal.deck.suits,
        "hands": [own.tolist() for own in deal.hands],
        "cellOf": [own.tolist() for own in viewer.cells],
        "decimals": ev_decimals(game),
        "start": {"line": line_text(deal.deck, first, cards), "board": deal.board, "dealt": cards.tolist()},
        "spots": [_spot_record(spot, viewer.spots) for spot in viewer.spots],
        "boards": viewer.boards,
        "records": list(viewer.records),
        "command": request.arguments,
        "note": f"The page has the likeliest {kept:,} of {nodes:,} nodes." * (kept < nodes),
    }


def _spot_record(spot: Spot, numbers: dict[Spot, int]) -> dict[str, Any]:
    """`next` has None where the betting ends, or else the spot (-1 if left out) and whether a card comes first."""
    return {
        "player": spot.player,
        "actions": spot.actions,
        "pot": decimal_text(spot.stakes[0] + spot.stakes[1], 8),
        "next": [
            [numbers.get(child, -1), child.stage > spot.stage] if isinstance(child, Spot) else None
            for child in spot.children
        ],
    }


def _grid(game: PokerGame) -> tuple[list[str], int, list[Array]]:
    """The cells' names, the number of columns, and each hand's cell. Suited hands lie above the diagonal."""
    deck, hands = game.deal.deck, game.deal.hands
    ranks = [deck.names[rank * deck.suits].rstrip(SUITS) for rank in reversed(range(deck.ranks))]
    places = [np.sort(deck.ranks - 1 - own // deck.suits, axis=1) for own in hands]
    if hands[0].shape[1] != 2:
        return ranks, 13, [own[:, 0] for own in places]
    names = [
        one + other + "s" if row < column else other + one + "o" * (row > column)
        for row, one in enumerate(ranks)
        for column, other in enumerate(ranks)
    ]
    suited = [own[:, 0] % deck.suits == own[:, 1] % deck.suits for own in hands]
    cells = [np.where(same, own @ [deck.ranks, 1], own @ [1, deck.ranks]) for same, own in zip(suited, places)]
    return names, deck.ranks, cells
