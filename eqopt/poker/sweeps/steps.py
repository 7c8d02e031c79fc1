"""The steps that a sweep takes on one board, for one player.

Going down, `enter`, `play` and `leave` carry a tile's reach from the round's entries to its outlets. Coming up,
`settle` finds what the endings pay, `collect` brings the outlets' values to a tile's rows, and `pass_up` hands the
entries' values to the board before. Betting works on sixteen hands at once and `settle` on sixteen endings, so each
change between the two is a transposition.
"""

from __future__ import annotations

from typing import Any

from eqopt.arithmetic.rationals import Array
from eqopt.basics.jit import kernel, outer_kernel
from eqopt.poker.sweeps.layout import Tables
from eqopt.poker.sweeps.rounds import WIDTH
from eqopt.poker.sweeps.sweep import Cut, Room
from eqopt.poker.sweeps.tiles import (
    add_transposed,
    copy_transposed,
    counts,
    flushed,
    if_positive,
    item,
    load,
    store,
    zeros,
)


@kernel
def tiles(board: Any) -> int:
    return (board.slots + WIDTH - 1) // WIDTH


@kernel
def add(rows: Array, row: int, value: Any) -> None:
    store(rows, row, load(rows, row) + value)


@kernel
def weight(weights: Array, row: int) -> Any:
    stored = load(weights, row)
    return if_positive(stored, stored, 0.0)


@kernel
def enter(tables: Tables, room: Room, cut: Cut, street: Any, board: Any, tile: int) -> None:
    if not street.stage:
        store(room.plan, 0, 1.0)
        return
    above, parents = cut.reach if street.stage == 1 else room.reach, tables.parents[board.table // WIDTH + tile]
    for chunk in range(street.entries):
        copy_transposed((above, street.entry_rows + chunk * street.width, parents), (room.plan, chunk * WIDTH))


@kernel
def _play_spot(room: Room, weights: Array, shift: int, spot: Any, actions: int) -> None:
    first, total = spot.first, zeros(weights)
    for action in range(actions):
        total = total + weight(weights, shift + first + action)
    reach = load(room.plan, spot.parent)
    share = reach / if_positive(total, total, actions)
    for action in range(actions):
        played = share * if_positive(total, weight(weights, shift + first + action), 1.0)
        store(room.plan, first + action, flushed(played))


@kernel
def play(tables: Tables, room: Room, street: Any, weights: Array, origin: int) -> None:
    """In proportion to the positive weights, or else evenly. The tile's weights start at the row `origin`."""
    shift = origin - street.entries * WIDTH
    for at in range(street.first_spot, street.last_spot):
        spot = item(tables.spots, at)
        if spot.actions == 2:  # with a constant, the loops over actions vanish
            _play_spot(room, weights, shift, spot, 2)
        elif spot.actions == 3:
            _play_spot(room, weights, shift, spot, 3)
        else:
            _play_spot(room, weights, shift, spot, spot.actions)


@kernel
def _outlet_row(street: Any, chunk: int, tile: int) -> int:
    start = street.ending_rows if chunk < street.endings else street.exit_rows - street.endings * street.width
    return start + chunk * street.width + tile * WIDTH


@kernel
def leave(tables: Tables, room: Room, street: Any, tile: int, faced: bool) -> None:
    """The endings' reach is needed only if it is `faced`: if the opponent's values are wanted."""
    for chunk in range(0 if faced else street.endings, street.endings + street.exits):
        start, rows = _outlet_row(street, chunk, tile), tables.outlets[street.first_outlet + chunk]
        copy_transposed((room.plan, 0, rows), (room.reach, start))


@kernel
def clear_exits(tables: Tables, room: Room, number: int, player: int) -> None:
    """For the next round's boards to add their values to."""
    board = tables.boards[number, player]
    street = tables.streets[board.stage, player]
    for chunk in range(street.exits):
        for slot in range(WIDTH * tiles(board)):
            store(room.value, street.exit_rows + chunk * street.width + slot, 0.0)


@kernel
def _unblocked(room: Room, total: Any, holding: Any) -> Any:
    hand = item(room.hands, holding.hand)
    return total - load(room.by_card, hand.card) - load(room.by_card, hand.other_card)


@kernel
def _count(room: Room, holding: Any, reach: int) -> Any:
    """Add one of the opponent's holdings to the sums by card, and return its weight."""
    hand = item(room.hands, holding.hand)
    value, card, other_card = load(room.reach, reach + holding.slot) * hand.weight, hand.card, hand.other_card
    add(room.by_card, card, value)
    add(room.by_card, other_card, value)
    return value


@outer_kernel
def settle(tables: Tables, room: Room, number: int, player: int) -> None:
    """What the endings on a board pay each slot, in time linear in the number of hands.

    What a hand faces is a running sum over the opponent's hands in order of strength, less the sums over those that
    hold one of its cards. Three such sums, of the weaker hands, the weaker or equal, and all, give any ending's value.
    """
    board, across, holdings = tables.boards[number, player], tables.boards[number, 1 - player], tables.holdings
    street, other = tables.streets[board.stage, player], tables.streets[board.stage, 1 - player]
    start, end, their_end = board.table, board.table + board.holdings, across.table + across.holdings
    for chunk in range(street.endings):
        reach, value = other.ending_rows + chunk * other.width, street.ending_rows + chunk * street.width
        stakes, total = 3 * (street.first_outlet + chunk), zeros(room.reach)
        beating, matching = load(room.stakes, stakes), load(room.stakes, stakes + 1)
        for card in range(len(room.by_card)):
            store(room.by_card, card, 0.0)
        own, counted = start, across.table
        while own < end:
            strength, first = item(holdings, own).strength, own
            while counted < their_end and item(holdings, counted).strength < strength:
                total, counted = total + _count(room, item(holdings, counted), reach), counted + 1
            while own < end and item(holdings, own).strength == strength:
                store(room.sums, own - start, _unblocked(room, total, item(holdings, own)) * beating)
                own += 1
            while counted < their_end and item(holdings, counted).strength == strength:
                total, counted = total + _count(room, item(holdings, counted), reach), counted + 1
            while first < own:
                add(room.sums, first - start, _unblocked(room, total, item(holdings, first)) * matching)
                first += 1
        for at in range(counted, their_end):
            total = total + _count(room, item(holdings, at), reach)
        meeting = load(room.stakes, stakes + 2)
        for at in range(start, end):
            holding = item(holdings, at)
            # The opponent's hand with the same two cards was taken off twice.
            twin = load(room.reach, reach + holding.twin) * item(room.hands, holding.twin_hand).weight
            earned = _unblocked(room, total, holding) * meeting + twin * (matching + meeting)
            store(room.value, value + holding.slot, load(room.sums, at - start) + earned)
        for slot in range(board.slots, WIDTH * tiles(board)):
            store(room.value, value + slot, 0.0)


@kernel
def collect(tables: Tables, room: Room, street: Any, tile: int) -> None:
    for row in range(street.entries * WIDTH + street.actions):
        store(room.worth, row, 0.0)
    for chunk in range(street.endings + street.exits):
        rows = tables.outlets[street.first_outlet + chunk]
        add_transposed((room.value, _outlet_row(street, chunk, tile)), (room.worth, 0, rows), 1)


@kernel
def expected(room: Room, weights: Array, shift: int, first: int, actions: int) -> Any:
    """A spot's value, if it is played as `play` would."""
    total = weighted = plain = zeros(weights)
    for action in range(actions):
        own, worth = weight(weights, shift + first + action), load(room.worth, first + action)
        total, weighted, plain = total + own, weighted + own * worth, plain + worth
    return if_positive(total, weighted, plain) / if_positive(total, total, actions)


@kernel
def pass_up(tables: Tables, room: Room, cut: Cut, street: Any, board: Any, tile: int) -> None:
    above, at = cut.value if street.stage == 1 else room.value, board.table // WIDTH + tile
    parents, chances = tables.parents[at], counts(tables.copies, at, above) * street.chance
    for chunk in range(street.entries if street.stage else 0):
        add_transposed((room.worth, chunk * WIDTH), (above, street.entry_rows + chunk * street.width, parents), chances)
