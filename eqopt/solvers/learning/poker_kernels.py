"""CFR on structured poker, as one sweep over the boards. A variant is a `Rule` of `cfr_kernels`."""

from __future__ import annotations

from typing import Any, NamedTuple

from eqopt.arithmetic.rationals import Array, IndexArray
from eqopt.basics.jit import kernel, outer_kernel
from eqopt.poker.sweeps.layout import Tables
from eqopt.poker.sweeps.rounds import WIDTH
from eqopt.poker.sweeps.steps import add, clear_exits, collect, enter, expected, leave, pass_up, play, settle, tiles
from eqopt.poker.sweeps.sweep import Cut, Room
from eqopt.poker.sweeps.tiles import flushed, if_positive, item, load, store_rounded


class Stored(NamedTuple):
    regret: Array
    guide: Array  # what the strategy is in proportion to: the regret itself, unless the rule predicts
    average: Array  # of the reach


class Turn(NamedTuple):
    first_player: int  # the first and the last of those who learn
    last_player: int
    keep_positive: float
    keep_negative: float
    prediction: float
    share: float  # this iteration's, of the average
    dither: float


@outer_kernel
def _descend(tables: Tables, stored: Stored, turn: Turn, room: Room, cut: Cut, number: int, player: int) -> None:
    board = tables.boards[number, player]
    street = tables.streets[board.stage, player]
    averaging, faced = turn.first_player == 0, turn.first_player <= 1 - player <= turn.last_player
    for tile in range(tiles(board)):
        origin = board.origin + tile * street.actions
        enter(tables, room, cut, street, board, tile)
        play(tables, room, street, stored.guide, origin)
        for action in range(street.actions if averaging else 0):
            average = load(stored.average, origin + action)
            average = average + (load(room.plan, street.entries * WIDTH + action) - average) * turn.share
            store_rounded(stored.average, origin + action, flushed(average), turn.dither)
        leave(tables, room, street, tile, faced)


@kernel
def _update(stored: Stored, turn: Turn, room: Room, spot: Any, shift: int, actions: int) -> None:
    first = spot.first
    value = expected(room, stored.guide, shift, first, actions)
    add(room.worth, spot.parent, value)
    for action in range(actions):
        row = first + action
        instant = load(room.worth, row) - value
        regret = load(stored.regret, shift + row) + instant
        regret = flushed(regret * if_positive(regret, turn.keep_positive, turn.keep_negative))
        store_rounded(stored.regret, shift + row, regret, turn.dither)
        if turn.prediction:
            store_rounded(stored.guide, shift + row, flushed(regret + instant * turn.prediction), turn.dither)


@outer_kernel
def _rise(tables: Tables, stored: Stored, turn: Turn, room: Room, cut: Cut, number: int, player: int) -> None:
    board = tables.boards[number, player]
    street = tables.streets[board.stage, player]
    settle(tables, room, number, player)
    for tile in range(tiles(board)):
        collect(tables, room, street, tile)
        shift = board.origin + tile * street.actions - street.entries * WIDTH
        for at in range(street.last_spot - 1, street.first_spot - 1, -1):
            spot = item(tables.spots, at)
            if spot.actions == 2:  # with a constant, the loops over actions vanish
                _update(stored, turn, room, spot, shift, 2)
            elif spot.actions == 3:
                _update(stored, turn, room, spot, shift, 3)
            else:
                _update(stored, turn, room, spot, shift, spot.actions)
        pass_up(tables, room, cut, street, board, tile)


@kernel
def learn(
    tables: Tables, stored: Stored, turn: Turn, steps: IndexArray, room: Room, ranges: Array, values: Array
) -> None:
    for step in range(len(steps)):
        cut = Cut(ranges, values[steps[step, 2]])
        if steps[step, 1]:
            for player in range(turn.first_player, turn.last_player + 1):
                _rise(tables, stored, turn, room, cut, steps[step, 0], player)
        else:
            # An iteration's first turn adds both strategies to the average, so the second needs only the one faced.
            for player in range(2 - turn.first_player):
                _descend(tables, stored, turn, room, cut, steps[step, 0], player)
            for player in range(turn.first_player, turn.last_player + 1):
                clear_exits(tables, room, steps[step, 0], player)


@kernel
def recode(source: Array, target: Array) -> None:
    """Between float32 and a 16-bit code."""
    for row in range(len(source)):
        store_rounded(target, row, load(source, row), 0.5)
