"""The sweep that values given strategies, and the best responses to them, in float64."""

from __future__ import annotations

from typing import Any, NamedTuple

from eqopt.arithmetic.rationals import Array, FloatArray, IndexArray
from eqopt.basics.jit import kernel, outer_kernel
from eqopt.poker.sweeps.layout import Tables
from eqopt.poker.sweeps.rounds import WIDTH
from eqopt.poker.sweeps.steps import add, clear_exits, collect, enter, expected, leave, pass_up, play, settle, tiles
from eqopt.poker.sweeps.sweep import Cut, Room
from eqopt.poker.sweeps.tiles import if_positive, load, store, zeros


class Reading(NamedTuple):
    """Where the strategies' weights are, and what is wanted of them."""

    places: IndexArray  # for each slot among the holdings. Empty if the weights are in the layout's own order
    strides: IndexArray  # by round, player and action: a start and a step
    lock_spans: IndexArray  # by board and player
    lock_places: IndexArray
    lock_probabilities: FloatArray
    following: float  # 1 to follow the strategies, and 0 to respond best


class Record(NamedTuple):
    """Reach and values to keep. A board's are by row and then by tile, from its start, unless that is -1."""

    starts: IndexArray
    plan: FloatArray
    worth: FloatArray


@kernel
def _fetch(
    tables: Tables, room: Room, reading: Reading, weights: Array, squared: bool, number: int, player: int
) -> None:
    board = tables.boards[number, player]
    street, strides = tables.streets[board.stage, player], reading.strides[board.stage, player]
    for tile in range(tiles(board)):
        places = reading.places[board.table + tile * WIDTH :]
        for action in range(street.actions):
            row = tile * street.actions + action
            choices, start, step = room.choices[street.choice_rows + row], strides[action, 0], strides[action, 1]
            if len(reading.places):
                for lane in range(WIDTH):
                    choices[lane] = weights[start + step * places[lane]]
            else:
                stored = weights[(board.origin + row) * WIDTH :]
                for lane in range(WIDTH):
                    choices[lane] = stored[lane]
            row += street.choice_rows
            if squared:
                store(room.choices, row, load(room.choices, row) * load(room.choices, row))
            store(room.held, row, reading.following)
    for at in range(reading.lock_spans[number, player, 0], reading.lock_spans[number, player, 1]):
        row, lane = divmod(reading.lock_places[at] + (street.choice_rows - board.origin) * WIDTH, WIDTH)
        room.choices[row, lane], room.held[row, lane] = reading.lock_probabilities[at], 1.0


@outer_kernel
def _reach(tables: Tables, room: Room, cut: Cut, street: Any, board: Any, tile: int) -> None:
    enter(tables, room, cut, street, board, tile)
    play(tables, room, street, room.choices, street.choice_rows + tile * street.actions)


@kernel
def _respond(tables: Tables, room: Room, street: Any, tile: int) -> Any:
    """Back a tile's values up, and return what it loses. As a sum of losses, a small gain cannot cancel."""
    shift, lost = street.choice_rows + tile * street.actions - street.entries * WIDTH, zeros(room.worth)
    for at in range(street.last_spot - 1, street.first_spot - 1, -1):
        spot = tables.spots[at]
        best, here, held = load(room.worth, spot.first), zeros(room.worth), load(room.held, shift + spot.first)
        for row in range(spot.first + 1, spot.first + spot.actions):
            best = if_positive(load(room.worth, row) - best, load(room.worth, row), best)
        for row in range(spot.first, spot.first + spot.actions):
            here = here + load(room.plan, row) * (best - load(room.worth, row))
        lost = lost + if_positive(held, 0.0, here)
        add(
            room.worth,
            spot.parent,
            if_positive(held, expected(room, room.choices, shift, spot.first, spot.actions), best),
        )
    return lost


@outer_kernel
def _rise(tables: Tables, room: Room, cut: Cut, record: Record, number: int, player: int) -> None:
    board = tables.boards[number, player]
    street, kept = tables.streets[board.stage, player], record.starts[number, player]
    settle(tables, room, number, player)
    for tile in range(tiles(board)):
        store(room.sums, tile, 0.0)
    for at in range(board.table, board.table + board.holdings):
        holding = tables.holdings[at]
        room.sums[holding.slot // WIDTH, holding.slot % WIDTH] += room.hands[holding.hand].weight * board.weight
    for tile in range(tiles(board)):
        _reach(tables, room, cut, street, board, tile)
        collect(tables, room, street, tile)
        add(cut.value, street.gain_row, _respond(tables, room, street, tile) * load(room.sums, tile))
        if not street.stage:
            add(cut.value, street.gain_row + 1, load(room.worth, 0) * load(room.sums, tile))
        for row in range(street.entries * WIDTH + street.actions if kept >= 0 else 0):
            store(record.plan, kept + row * street.width // WIDTH + tile, load(room.plan, row))
            store(record.worth, kept + row * street.width // WIDTH + tile, load(room.worth, row))
        pass_up(tables, room, cut, street, board, tile)


@outer_kernel
def _descend(tables: Tables, room: Room, cut: Cut, number: int, player: int) -> None:
    board = tables.boards[number, player]
    street = tables.streets[board.stage, player]
    for tile in range(tiles(board)):
        _reach(tables, room, cut, street, board, tile)
        leave(tables, room, street, tile, True)


@kernel
def measure(
    tables: Tables,
    reading: Reading,
    weights: tuple[Array, Array],
    squared: bool,
    record: Record,
    steps: IndexArray,
    room: Room,
    ranges: Array,
    values: Array,
) -> None:
    for step in range(len(steps)):
        cut = Cut(ranges, values[steps[step, 2]])
        for player in range(2):
            if steps[step, 1]:
                _rise(tables, room, cut, record, steps[step, 0], player)
            else:
                _fetch(tables, room, reading, weights[player], squared, steps[step, 0], player)
                _descend(tables, room, cut, steps[step, 0], player)
                clear_exits(tables, room, steps[step, 0], player)
