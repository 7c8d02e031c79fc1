"""The steps that a sweep takes on one board, for one player.

Going down, `enter`, `play` and `leave` carry a tile's reach from the round's entries to its outlets. Coming up,
`settle` finds what the endings pay, `collect` brings the outlets' values to a tile's rows, and `pass_up` hands the
entries' values to the board before. Betting works on sixteen hands at once and `settle` on sixteen endings, so each
change between the two is a transposition.
"""

from __future__ import annotations

from typing import Any

from eqopt.arithmetic.rationals import Array, IndexArray
from eqopt.basics.jit import kernel, outer_kernel
from eqopt.poker.layout import Tables
from eqopt.poker.rounds import WIDTH
from eqopt.poker.sweep import Cut, Room
from eqopt.poker.tiles import flushed, if_positive, load, store, transpose, zeros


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
    above, slots = cut.reach if street.stage == 1 else room.reach, board.table + tile * WIDTH
    for chunk in range(street.entries):
        start = street.entry_rows + chunk * street.width
        for lane in range(WIDTH):
            store(room.plan, chunk * WIDTH + lane, load(above, start + tables.holdings[slots + lane].parent))
        transpose(room.plan, chunk * WIDTH)


@kernel
def play(tables: Tables, room: Room, street: Any, weights: Array, origin: int) -> None:
    """In proportion to the positive weights, or else evenly. The tile's weights start at the row `origin`."""
    shift = origin - street.entries * WIDTH
    for at in range(street.first_spot, street.last_spot):
        spot = tables.spots[at]
        first, last, total = spot.first, spot.first + spot.actions, zeros(weights)
        for row in range(first, last):
            total = total + weight(weights, shift + row)
        share = load(room.plan, spot.parent) / if_positive(total, total, spot.actions)
        for row in range(first, last):
            store(room.plan, row, flushed(share * if_positive(total, weight(weights, shift + row), 1.0)))


@kernel
def _outlet_row(street: Any, chunk: int, tile: int) -> int:
    start = street.ending_rows if chunk < street.endings else street.exit_rows - street.endings * street.width
    return start + chunk * street.width + tile * WIDTH


@kernel
def leave(tables: Tables, room: Room, street: Any, tile: int, faced: bool) -> None:
    """The endings' reach is needed only if it is `faced`: if the opponent's values are wanted."""
    for chunk in range(0 if faced else street.endings, street.endings + street.exits):
        start, rows = _outlet_row(street, chunk, tile), tables.outlets[street.first_outlet + chunk]
        for lane in range(WIDTH):
            store(room.reach, start + lane, load(room.plan, rows[lane]))
        transpose(room.reach, start)
        if chunk >= street.endings:
            for lane in range(WIDTH):
                store(room.value, start + lane, 0.0)


@kernel
def _unblocked(total: Any, by_card: Array, cards: IndexArray, hand: int) -> Any:
    met = total - load(by_card, cards[hand, 0])
    return met - load(by_card, cards[hand, 1]) if cards.shape[1] > 1 else met


@kernel
def _count(room: Room, cards: IndexArray, holding: Any, reach: int) -> Any:
    """Add one of the opponent's holdings to the sums by card, and return its weight."""
    value = load(room.reach, reach + holding.slot) * room.weights[holding.hand, 0]
    add(room.by_card, cards[holding.hand, 0], value)
    if cards.shape[1] > 1:
        add(room.by_card, cards[holding.hand, 1], value)
    return value


@outer_kernel
def settle(tables: Tables, room: Room, number: int, player: int) -> None:
    """What the endings on a board pay each slot, in time linear in the number of hands.

    What a hand faces is a running sum over the opponent's hands in order of strength, less the sums over those that
    hold one of its cards. Three such sums, of the weaker hands, the weaker or equal, and all, give any ending's value.
    """
    board, across, cards = tables.boards[number, player], tables.boards[number, 1 - player], tables.cards
    street, other = tables.streets[board.stage, player], tables.streets[board.stage, 1 - player]
    mine = tables.holdings[board.table : board.table + board.holdings]
    theirs = tables.holdings[across.table : across.table + across.holdings]
    for chunk in range(street.endings):
        reach, value = other.ending_rows + chunk * other.width, street.ending_rows + chunk * street.width
        stakes, total = 3 * (street.first_outlet + chunk), zeros(room.reach)
        beating, matching, meeting = (
            load(room.stakes, stakes),
            load(room.stakes, stakes + 1),
            load(room.stakes, stakes + 2),
        )
        for card in range(len(room.by_card)):
            store(room.by_card, card, 0.0)
        own = counted = 0
        while own < len(mine):
            strength, first = mine[own].strength, own
            while counted < len(theirs) and theirs[counted].strength < strength:
                total, counted = total + _count(room, cards, theirs[counted], reach), counted + 1
            while own < len(mine) and mine[own].strength == strength:
                store(room.sums, own, _unblocked(total, room.by_card, cards, mine[own].hand) * beating)
                own += 1
            while counted < len(theirs) and theirs[counted].strength == strength:
                total, counted = total + _count(room, cards, theirs[counted], reach), counted + 1
            for at in range(first, own):
                add(room.sums, at, _unblocked(total, room.by_card, cards, mine[at].hand) * matching)
        for at in range(counted, len(theirs)):
            total = total + _count(room, cards, theirs[at], reach)
        for at in range(len(mine)):
            holding = mine[at]
            earned = _unblocked(total, room.by_card, cards, holding.hand) * meeting
            if cards.shape[1] > 1:  # the opponent's hand with the same two cards was taken off twice
                twin = load(room.reach, reach + holding.twin - 1) * room.weights[holding.hand, 1 + (not holding.twin)]
                earned = earned + twin * (matching + meeting)
            store(room.value, value + holding.slot, load(room.sums, at) + earned)
        for slot in range(board.slots, WIDTH * tiles(board)):
            store(room.value, value + slot, 0.0)


@kernel
def collect(tables: Tables, room: Room, street: Any, tile: int) -> None:
    for row in range(street.entries * WIDTH + street.actions):
        store(room.worth, row, 0.0)
    for chunk in range(street.endings + street.exits):
        start, rows = _outlet_row(street, chunk, tile), tables.outlets[street.first_outlet + chunk]
        transpose(room.value, start)
        for lane in range(WIDTH):
            add(room.worth, rows[lane], load(room.value, start + lane))


@kernel
def expected(room: Room, spot: Any, weights: Array, shift: int) -> Any:
    """A spot's value, if it is played as `play` would."""
    total = weighted = plain = zeros(weights)
    for row in range(spot.first, spot.first + spot.actions):
        own, worth = weight(weights, shift + row), load(room.worth, row)
        total, weighted, plain = total + own, weighted + own * worth, plain + worth
    return if_positive(total, weighted, plain) / if_positive(total, total, spot.actions)


@kernel
def pass_up(tables: Tables, room: Room, cut: Cut, street: Any, board: Any, tile: int) -> None:
    above, slots = cut.value if street.stage == 1 else room.value, board.table + tile * WIDTH
    for chunk in range(street.entries if street.stage else 0):
        transpose(room.worth, chunk * WIDTH)
        start = street.entry_rows + chunk * street.width
        for lane in range(WIDTH):
            slot = tables.holdings[slots + lane]
            add(above, start + slot.parent, load(room.worth, chunk * WIDTH + lane) * (slot.copies * street.chance))
