"""Battleship on a small board (Farina, Ling, Fang and Sandholm, 2019), under OpenSpiel's rules.

A set of cells is the bits of an integer, row by row. A fleet is a tuple of ships, and a ship is its cells.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import count, islice

import numpy as np

from eqopt.basics.building import check_building
from eqopt.basics.errors import InputError
from eqopt.basics.limits import NODES
from eqopt.catalog.parameters import require_at_least
from eqopt.catalog.ruled import Ruled
from eqopt.catalog.tiling import Level
from eqopt.game.nodes import children
from eqopt.game.rules import State

Fleet = tuple[int, ...]
_FLEETS_COUNTED = 100  # enough to tell a small tree from a large one


def battleship(
    board_width: int = 3,
    board_height: int = 1,
    ship_sizes: tuple[int, ...] = (1,),
    ship_values: tuple[Fraction, ...] = (Fraction(1),),
    num_shots: int = 2,
    allow_repeated_shots: bool = True,
    loss_multiplier: Fraction = Fraction(1),
) -> Ruled:
    """Battleship: both hide ships and shoot in turn. A sunk ship pays its value, and costs its owner a multiple."""
    require_at_least(board_width=(board_width, 1), board_height=(board_height, 1), num_shots=(num_shots, 1))
    require_at_least(ship_sizes=(min(ship_sizes, default=0), 1))
    if len(ship_values) != len(ship_sizes):
        raise InputError(
            f"ship_sizes and ship_values must match, but give {len(ship_sizes)} and {len(ship_values)} ships."
        )
    cells = board_width * board_height
    if num_shots > cells and not allow_repeated_shots:
        raise InputError(f"Without repeated shots, num_shots must be at most the {cells} cells, not {num_shots}.")
    NODES.check(cells * (cells - 1), "The first shots alone lead to")
    sea = _Sea(board_width, board_height, ship_sizes, ship_values, num_shots, allow_repeated_shots, loss_multiplier)
    fleets = sum(ship_sizes) <= cells and len(list(islice(sea.completions(()), _FLEETS_COUNTED)))
    if not fleets:
        raise InputError(f"The ships do not fit on a board of {board_width} x {board_height} cells.")
    # The game goes on for as long as both spare one cell of the other's fleet.
    shots = min(num_shots, 50)
    volleys = (cells - 1) ** shots if allow_repeated_shots else math.perm(cells - 1, min(shots, cells - 1))
    nodes = fleets**2 * max(volleys**2, num_shots if volleys else 1)
    start = _Battle(sea, ((), ()), (0, 0), 0, ("", ""))
    return Ruled("Battleship", 2, lambda: start, 2 * cells, nodes, "at least", sea.levels if cells < 63 else None)


@dataclass(frozen=True)
class _Sea:
    width: int
    height: int
    sizes: tuple[int, ...]
    values: tuple[Fraction, ...]
    shots: int
    repeats: bool
    loss_multiplier: Fraction

    @cached_property
    def cells(self) -> dict[str, int]:
        """By name: b3 is the second row's third cell. Rows past z have numbers."""
        rows = [chr(ord("a") + row) if self.height <= 26 else f"{row + 1}." for row in range(self.height)]
        names = [f"{row}{column + 1}" for row in rows for column in range(self.width)]
        return {name: 1 << cell for cell, name in enumerate(names)}

    @cached_property
    def berths(self) -> dict[int, dict[str, int]]:
        """For each size of ship, where it can lie on an empty board: across first, and then down."""
        names, width = list(self.cells), self.width
        berths: dict[int, dict[str, int]] = {size: {} for size in self.sizes}
        for size, found in berths.items():
            across = [range(cell, cell + size) for cell in range(len(names)) if cell % width + size <= width]
            down = [range(cell, cell + size * width, width) for cell in range(len(names) - (size - 1) * width)]
            for ship in across + down:
                found[names[ship[0]] + f"-{names[ship[-1]]}" * (size > 1)] = sum(1 << cell for cell in ship)
        return berths

    def completions(self, fleet: Fleet) -> Iterator[Fleet]:
        """The ways to place the remaining ships."""
        stack, tried = [fleet], count(1)
        while stack:
            check_building()
            fleet = stack.pop()
            if len(fleet) == len(self.sizes):
                yield fleet
                continue
            taken = sum(fleet)
            for ship in self.berths[self.sizes[len(fleet)]].values():
                NODES.check(next(tried), "The search for room for the ships has at least")
                if not ship & taken:
                    stack.append((*fleet, ship))

    def placements(self, fleet: Fleet) -> dict[str, int]:
        """Where the next ship can lie, and leave room for the rest."""
        berths, taken = self.berths[self.sizes[len(fleet)]].items(), sum(fleet)
        return {name: ship for name, ship in berths if not ship & taken and any(self.completions((*fleet, ship)))}

    def levels(self) -> Iterator[Level]:
        # A row for each node and a column for each player: a number for what they have seen, which starts as a fleet.
        fleets: list[Fleet] = [()]
        seen = np.zeros((1, 2), dtype=np.int64)
        for _ in self.sizes:
            longer = [[(*fleet, ship) for ship in self.placements(fleet).values()] for fleet in fleets]
            fleets, widths = [fleet for some in longer for fleet in some], np.array([len(some) for some in longer])
            for player in (0, 1):
                yield Level(widths[seen[:, player]], seen[:, player])
                above, move = children(widths[seen[:, player]])
                seen = seen[above]
                seen[:, player] = (np.cumsum(widths) - widths)[seen[:, player]] + move
        ships, fired = np.array(fleets)[seen], np.zeros_like(seen)
        cells = np.array(list(self.cells.values()))
        for turn in range(2 * self.shots + 1):
            player, sunk = turn % 2, ships & ~fired[:, ::-1, None] == 0
            over = sunk.all(axis=2).any(axis=1) | (turn == 2 * self.shots)
            losses = sunk.reshape(len(sunk), -1) @ (1 << np.arange(2 * len(self.sizes)))
            width = len(cells) - (0 if self.repeats else turn // 2)
            yield Level(np.where(over, 0, width), np.where(over, -1 - losses, seen[:, player]))
            if over.all():
                return
            above, cell = np.nonzero(~over[:, None] & (self.repeats | (fired[:, player, None] & cells == 0)))
            seen, ships, fired = seen[above], ships[above], fired[above]
            fired[:, player] |= cells[cell]
            struck = (ships[:, 1 - player] * (ships[:, 1 - player] & cells[cell, None] != 0)).sum(axis=1)
            seen = (seen * len(cells) + cell[:, None]) * 3
            seen[:, player] += np.sign(struck) + np.sign(struck & ~fired[:, player])  # miss, sunk or hit
            if seen.max() > 2**40:
                seen = np.unique(seen, return_inverse=True)[1].reshape(-1, 2)


@dataclass(slots=True, unsafe_hash=True)
class _Battle(State):
    sea: _Sea
    fleets: tuple[Fleet, ...]
    fired: tuple[int, ...]
    turn: int
    seen: tuple[str, ...]

    def _placing(self) -> bool:
        return self.turn < 2 * len(self.sea.sizes)

    def player(self) -> int | None:
        if self._placing():
            return self.turn % 2
        afloat = sum(self.fleets[0]) & ~self.fired[1] and sum(self.fleets[1]) & ~self.fired[0]
        return self.turn % 2 if afloat and self.turn < 2 * (len(self.sea.sizes) + self.sea.shots) else None

    def actions(self, player: int) -> tuple[str, ...]:
        if self._placing():
            return tuple([f"place {name}" for name in self.sea.placements(self.fleets[player])])
        barred = 0 if self.sea.repeats else self.fired[player]
        return tuple([f"shoot {name}" for name, cell in self.sea.cells.items() if not cell & barred])

    def infoset(self, player: int) -> str:
        return self.seen[player].removeprefix(", ") or "start"

    def after(self, action: str) -> _Battle:
        player, name = self.turn % 2, action.partition(" ")[2]
        fleets, fired, seen = list(self.fleets), list(self.fired), list(self.seen)
        seen[player] += f", {action}"
        if self._placing():
            fleets[player] += (self.sea.berths[self.sea.sizes[self.turn // 2]][name],)
        else:
            cell = self.sea.cells[name]
            fired[player] |= cell
            ship = sum([ship for ship in fleets[1 - player] if ship & cell])
            seen[player] += " miss" if not ship else " hit" if ship & ~fired[player] else " sunk"
            seen[1 - player] += f", shot at {name}"
        return _Battle(self.sea, tuple(fleets), tuple(fired), self.turn + 1, tuple(seen))

    def payoffs(self) -> tuple[Fraction, Fraction]:
        first, second = (
            sum([value for ship, value in zip(fleet, self.sea.values) if not ship & ~fired])
            for fleet, fired in zip(self.fleets, self.fired[::-1])
        )
        return second - self.sea.loss_multiplier * first, first - self.sea.loss_multiplier * second
