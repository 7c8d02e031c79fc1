"""Strategies in a spreadsheet: a row for each action, or a row for each information set with actions as columns."""

from __future__ import annotations

import re
from typing import Any

from eqopt.arithmetic.rationals import is_number, parse_rational
from eqopt.basics.errors import InputError, quoted
from eqopt.formats.spreadsheet import Row, read_rows
from eqopt.game.games import Game

_HEADINGS = {
    "player": ("player",),
    "infoset": ("infoset", "informationset", "infostate", "informationstate", "state"),
    "action": ("action", "move", "strategy"),
    "probability": ("probability", "prob", "p"),
}
_COLUMN_NAMED = {heading: column for column, headings in _HEADINGS.items() for heading in headings}


def read_strategy_table(game: Game, text: str) -> dict[Any, Any]:
    """Nested dicts for `read_profile`, by player if the table names them."""
    columns, actions, rows = _layout(read_rows(text)[0])
    strategies: dict[Any, Any] = {}
    for line, cells in rows:
        width = len(columns) + len(actions)
        if (
            len(cells) > width
            and not actions
            and len(cells) == width + 1
            and cells[-2] in ("0", "1")
            and cells[-1].isdigit()
        ):
            raise InputError(f"line {line}: A decimal comma splits a probability in two. Quote it, or use a point.")
        if len(cells) > max([*columns.values(), *actions.values()]) + 1 and actions:
            raise InputError(f"line {line}: The row has more cells than the headings.")
        cells = cells + [""] * (max([*columns.values(), *actions.values()]) + 1 - len(cells))
        try:
            owner = strategies
            if "player" in columns:
                owner = strategies.setdefault(_player(game, cells[columns["player"]]), {})
            choice = owner.setdefault(cells[columns["infoset"]], {})
            entries = {action: cells[at] for action, at in actions.items() if cells[at]}
            for action, cell in (
                entries if actions else {cells[columns["action"]]: cells[columns["probability"]]}
            ).items():
                if action in choice:
                    raise InputError(f"{quoted(action)} at {quoted(cells[columns['infoset']])} is given twice.")
                choice[action] = _probability(cell)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    return strategies


def _layout(rows: list[Row]) -> tuple[dict[str, int], dict[str, int], list[Row]]:
    """The named columns, the columns that are actions, and the rows below the headings."""
    for at, row in enumerate(rows):
        names = [_COLUMN_NAMED.get(re.sub(r"[\s_-]", "", cell.lower())) for cell in row.cells]
        if "infoset" in names:
            columns = {name: position for position, name in enumerate(names) if name}
            body = [below for below in rows[at + 1 :] if below.cells != row.cells]
            if "action" in columns and "probability" in columns:
                return columns, {}, body
            columns = {name: position for name, position in columns.items() if name in ("player", "infoset")}
            actions = {cell: place for place, cell in enumerate(row.cells) if cell and place not in columns.values()}
            if actions:
                return columns, actions, body
    width = len(rows[0].cells) if rows else 0
    if width in (3, 4) and is_number(rows[0].cells[-1].replace(",", ".")) and not is_number(rows[0].cells[-2]):
        return {name: at for at, name in enumerate(list(_HEADINGS)[-width:])}, {}, rows
    raise InputError(
        "A strategy table needs the headings infoset, action and probability, or infoset and one for each action. "
        "A player column is optional."
    )


def _player(game: Game, cell: str) -> str:
    if cell not in game.player_index and cell.isdecimal():
        if not 1 <= int(cell[:9]) <= len(game.players):
            raise InputError(f"There is no player {cell}. A table counts players from 1, or names them.")
        return game.players[int(cell) - 1]
    return game.players[game.player_index.find(cell)]


def _probability(cell: str) -> str:
    text = cell.replace(",", ".")
    if text.endswith("%"):
        text = text[:-1].strip() + "e-2"
    parse_rational(text)
    return text
