"""The catalogue by name, and specs such as leduc(ranks=5)."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from eqopt.arithmetic.rationals import is_number, parse_rational, to_public
from eqopt.basics.errors import InputError, quoted, suggestion
from eqopt.catalog import (
    battleship,
    goofspiel,
    liars_dice,
    poker,
    private_types,
    random_games,
    security,
    sheriff,
    small_trees,
    structured,
    tables,
)
from eqopt.catalog.ruled import Ruled
from eqopt.game.games import Game
from eqopt.game.rules import Rules

_MAKERS: tuple[Callable[..., Game | Ruled], ...] = (
    poker.kuhn,
    poker.leduc,
    structured.suited_leduc,
    structured.no_limit_leduc,
    structured.rhode_island,
    structured.holdem,
    liars_dice.liars_dice,
    goofspiel.goofspiel,
    sheriff.sheriff,
    battleship.battleship,
    security.security_game,
    small_trees.guess_the_ace,
    small_trees.coin_toss,
    small_trees.qpe_vs_efpe,
    small_trees.voting,
    small_trees.selten_horse,
    private_types.beer_quiche,
    private_types.spence,
    private_types.cheap_talk,
    private_types.von_stengel_forges,
    private_types.first_price_auction,
    private_types.second_price_auction,
    private_types.all_pay_auction,
    tables.king_ace,
    tables.matching_pennies,
    tables.team_pennies,
    tables.rock_paper_scissors,
    tables.prisoners_dilemma,
    tables.battle_of_the_sexes,
    tables.chicken,
    tables.stag_hunt,
    tables.shapley,
    tables.hard_supports,
    random_games.random_tree,
    random_games.random_table,
)
CATALOG = {maker.__name__: maker for maker in _MAKERS}
RULED = tuple(name for name, maker in CATALOG.items() if maker.__annotations__["return"] == Ruled.__name__)

SPEC = re.compile(r"\s*(\w+)\s*(?:\((.*)\))?\s*", re.DOTALL)
_ARGUMENT = re.compile(r"\s*(?:(\w+)\s*=\s*)?([(\[][^()\[\]]*[)\]]|[^,()\[\]=]+?)\s*(?:,|$)")
_LARGEST_COUNT = 2**63


def full_spec(name: str) -> str:
    """A game's spec with every default written out."""
    parameters = inspect.signature(CATALOG[name]).parameters.values()
    arguments = ", ".join(f"{parameter.name}={_written(parameter.default)}" for parameter in parameters)
    return f"{name}({arguments})" if arguments else name


def _written(value: object) -> str:
    return (
        f"({','.join(map(str, value))})"
        if isinstance(value, tuple)
        else value
        if isinstance(value, str)
        else str(value).lower()
    )


def build(name: str, arguments: str) -> Game:
    made = _make(name, arguments)
    return made.compiled() if isinstance(made, Ruled) else made


def rules(name: str, arguments: str) -> Rules:
    """The first state, players and title of a game that is given by rules. Its tree is never built."""
    if name not in RULED:
        raise InputError(f"{quoted(name)} is not a built-in game that is given by rules. {suggestion(name, RULED)}")
    made = _make(name, arguments)
    assert isinstance(made, Ruled)
    return made.rules()


def _make(name: str, arguments: str) -> Game | Ruled:
    parameters = inspect.signature(CATALOG[name]).parameters
    values: dict[str, Any] = {}
    rest = arguments.strip()
    while rest:
        match = _ARGUMENT.match(rest)
        if match is None:
            raise InputError(f"Cannot read {quoted(rest)}. Write parameters as in {full_spec(name)}.")
        if not match[1] and len(values) >= len(parameters):
            raise InputError(f"There are too many parameters for {full_spec(name)}.")
        key = match[1] or list(parameters)[len(values)]
        if key not in parameters:
            raise InputError(f"{name} has no parameter {quoted(key)}. {suggestion(key, parameters)}")
        if key in values:
            raise InputError(f"{key} is given twice.")
        values[key] = _value(key, match[2], parameters[key].annotation)
        rest = rest[match.end() :].strip()
    return CATALOG[name](**values)


def _value(key: str, text: str, annotation: str) -> Any:
    """Read a parameter as the type that its function declares."""
    if annotation == "bool":
        if text.lower() not in ("true", "false", "1", "0"):
            raise InputError(f"{key} must be true or false, not {quoted(text)}.")
        return text.lower() in ("true", "1")
    if annotation.startswith("str"):
        return text.strip("\"'")
    if annotation.startswith("tuple"):
        items = [item.strip() for item in re.split("[,;]", text.strip("()[]")) if item.strip()]  # OpenSpiel's [2;3]
        return tuple(_value(key, item, annotation.removeprefix("tuple[")) for item in items)
    if annotation.endswith("None") and text.lower() == "none":
        return None
    whole = annotation.startswith("int")
    if not is_number(text) or (whole and parse_rational(text).denominator != 1):
        raise InputError(f"{key} must be a {'whole ' if whole else ''}number, not {quoted(text)}.")
    number = Fraction(to_public(parse_rational(text)))
    if whole and abs(number) >= _LARGEST_COUNT:
        raise InputError(f"{key} is too large: it must be under 2^63.")
    return number.numerator if number.denominator == 1 else number
