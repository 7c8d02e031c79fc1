"""Hold'em endgames: the Libratus format, and the same with ranges, stacks and sizes of one's own."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from eqopt.arithmetic.rationals import decimal_text, parse_rational
from eqopt.basics.errors import InputError, quoted, suggestion, warn
from eqopt.formats.fields import Field, Fields
from eqopt.formats.spreadsheet import GROUPING_SPACE
from eqopt.game.games import Game
from eqopt.poker.betting import NO_RAKE, Rake
from eqopt.poker.cards import Deck
from eqopt.poker.game import PokerGame
from eqopt.poker.locks import read_locks, with_locks
from eqopt.poker.ranges import Range, read_range
from eqopt.poker.sizes import by_place, not_a_size
from eqopt.poker.structures import NoLimit, always_all_in
from eqopt.poker.variants import endgame, holdem_street

LOCK = "-lock"  # which can be added to another solver's file too
_BY_PLACE = ("bets", "raises", "leads", "max-bets")
_KEYS = (
    *("round", "board", "pot", "reach", "first", "second", "stack"),
    *(*_BY_PLACE, "all-in", "add-all-in", "force-all-in", "rake", "lock"),
)
_SPELLINGS = {**{key.replace("-", ""): key for key in _KEYS}, "donk": "leads", "donks": "leads", "locks": "lock"}
_KEY = re.compile(r'(?:^|(?<=[\s"]))[-–−]+([A-Za-z]{3,}(?:[-_–−][A-Za-z]+)*)\b[ \t]*[:=]?')
_NAMED_SIZE = re.compile(r"(?i)(?<![\w.])(?:\d*\.?\d+ ?[x×]|\d*e|geometric|all[-_ –−]?in|a|none)(?![\w+-])")
_LIBRATUS_STACK = "20000"
_IMPLAUSIBLE_SIZE = 5  # pots

looks_like_endgame = re.compile(r'(?:^|[\s"])[-–−]+(board|reach)\b', re.IGNORECASE).search


def read_endgame(text: str) -> Game:
    fields = _fields(text)
    for key in ("board", "pot", *(() if "reach" in fields else ("first", "second"))):
        if key not in fields:
            raise InputError(
                f"The endgame needs a line -{key}{', or both ranges in -reach' if key in ('first', 'second') else ''}."
            )
    if "reach" in fields and fields.keys() & {"first", "second"}:
        raise InputError("Give the ranges in -reach, or in -first and -second, but not both ways.")
    rounds, _ = fields.read("board", holdem_street)
    if fields.read("round", one_number, 5 - rounds) != 5 - rounds:
        line, _, value = fields["round"]
        raise InputError(f"line {line}: That board belongs to round {5 - rounds}, not to {quoted(value)}.")
    ranges = fields.read("reach", _reaches) or [fields.read(key, holdem_range) for key in ("first", "second")]
    pot, rake = fields.read("pot", one_number), fields.read("rake", _rake, NO_RAKE)
    game = endgame(fields["board"].text, ranges, pot, _betting(fields), rake)
    return locked(game, fields.values())


def locked(game: PokerGame, fields: Iterable[Field]) -> PokerGame:
    locks = (field.read(partial(read_locks, game)) for field in fields if field.name == LOCK)
    return with_locks(game, itertools.chain(*locks))


def _fields(text: str) -> Fields:
    """A key for a street or a seat is kept with it, as in "bets river first", and a lock with its position."""
    text, fields = re.sub(r"#.*", "", text), Fields()
    matches = list(_KEY.finditer(text))
    for match, following in itertools.zip_longest(matches, matches[1:]):
        written, line = match[1].lower(), text.count("\n", 0, match.start()) + 1
        if (key := _SPELLINGS.get(re.sub(r"[\W_]", "", written))) is None:
            raise InputError(f"line {line}: {quoted(written)} is not a key of an endgame. {suggestion(written, _KEYS)}")
        value = text[match.end() : following.start() if following else None]
        value = value.replace('"', " ").strip().strip(",; \t\n")  # as a spreadsheet saves it
        for place, own in by_place(value) if key in _BY_PLACE else [(str(match.start()) * (key == "lock"), value)]:
            fields.add(f"{key} {place}".strip(), Field(line, f"-{key}", own))
    return fields


def _betting(fields: Fields) -> NoLimit:
    def option(key: str, reader: Callable[[str], Any]) -> Any:
        """Each line is tried alone, so that an error names it."""

        def checked(place: str, text: str) -> Any:
            value = reader(text)
            alone: dict[str, Any] = {key.replace("-", "_"): {place: value} if key in _BY_PLACE else value}
            NoLimit(1, **alone)
            return value

        places = {own.partition(" ")[2]: own for own in fields if own.partition(" ")[0] == key}
        found = {place: fields.read(own, partial(checked, place)) for place, own in places.items()}
        return found if key in _BY_PLACE else found.get("")

    if "add-all-in" in fields and fields.read("all-in", always_all_in):
        raise InputError(f"line {fields['all-in'].line}: -all-in always contradicts -add-all-in. Leave one out.")
    return NoLimit(
        fields.read("stack", _chips, _LIBRATUS_STACK),
        option("bets", _sizes),
        option("raises", _sizes),
        all_in=fields.read("all-in", always_all_in, True),
        leads=option("leads", _sizes),
        max_bets=option("max-bets", str),
        add_all_in=option("add-all-in", _share),
        force_all_in=option("force-all-in", _share),
    )


def holdem_range(text: str) -> Range:
    return read_range(text, Deck(), 2)


def _numbers(text: str) -> list[Any]:
    """Spaces or semicolons part the numbers, and so do commas unless they stand alone between digits."""
    if re.search(r"(?<![\d.])[1-9]\d{0,2},\d{3}(?![\d,eE])", text):
        raise InputError("A comma here could mark thousands or decimals. Leave it out, or write a point.")
    words = [word.strip(",") for word in re.split(r"[\s;]+", text) if word.strip(",")]
    if "." in text or any(word.count(",") > 1 for word in words):
        words = [part for word in words for part in word.split(",") if part]
    elif len(words) == 1 and re.fullmatch(r"[1-9]\d*,\d+", words[0]):
        raise InputError(f"{quoted(words[0])} could be one number or two. Write a point, or a space.")
    return [
        parse_rational(word[:-1].replace(",", ".")) / 100
        if word.endswith("%")
        else parse_rational(word.replace(",", "."))
        for word in words
    ]


def _sizes(text: str) -> list[Any]:
    text = re.sub(r"(?i)(?<=[\d%]) ?(x ?)?pot\b|[\[\]]", " ", text)  # as in [50% pot, 2x pot]
    if doubtful := re.search(r"(?i)(?<![\w.])\d+,\d+ ?[x×e]\b(?![+-])", text):
        raise InputError(f"{quoted(doubtful[0])} could be one size or two. Write a point, or a space.")
    named = [re.sub(r"[- _–−]", "", word).replace("×", "x") for word in _NAMED_SIZE.findall(text)]
    return [*named, *_shares(_NAMED_SIZE.sub(";", text))]


def _shares(text: str) -> list[Any]:
    """Of the pot. Other solvers take 50 for half the pot, or for 50 chips."""
    text = re.sub(r"\s*%[,;]?", "% ", re.sub(r"(?i)(^|[,;])\s*pot\b", r"\1 100% ", text))
    if word := next((word for word in re.split(r"[\s,;]+", text) if re.search(r"[^\W\deE]", word)), None):
        raise not_a_size(word)
    text = text.replace(",", " ") if re.search(r"/\d+,|,\d+/", text) else text
    if doubtful := re.search(r"(?<![\d.,])([1-9]\d+),(\d\d)%", text):
        warn(f"{quoted(doubtful[0])} is read as one size. For two, write {doubtful[1]}% {doubtful[2]}%.")
    sizes = _numbers(text)
    shares = _numbers(re.sub(r"[\d./]+(,\d+)?%", "", text).replace(";", " ") + " 0") if "%" in text else sizes
    if large := next((share for share in shares if share >= _IMPLAUSIBLE_SIZE), None):
        size = decimal_text(large)
        warn(
            f"The size {size} is read as {size} times the pot. For a percentage of the pot, write {size}%. "
            f"Sizes cannot be given in chips. If {size} pots is meant, write {decimal_text(100 * large)}%."
        )
    return sizes


def _chips(text: str) -> list[Any]:
    text = re.sub(r"(?i)[$€£]|\bchips\b", "", text).strip()
    if re.search(r"(?i)\d ?bb\b", text):
        raise InputError("Leave out 'bb'. The pot and the stack may be in any unit, as long as it is the same one.")
    if grouped := re.search(r"(?<![\d.,])[1-9]\d{0,2}\.\d{3}(?![\d.eE])", text):
        warn(f"{grouped[0]} is read as a decimal. If its point marks thousands, leave it out.")
    return _numbers(GROUPING_SPACE.sub("", text))


def one_number(text: str) -> Any:
    if re.fullmatch(r"\d+,\d\d?", text):  # here it cannot be two numbers
        text = text.replace(",", ".")
    if len(numbers := _chips(text)) != 1:
        raise InputError(f"It needs one number, not {quoted(text)}.")
    return numbers[0]


def _share(text: str) -> Any:
    return one_number(re.sub(r"\s+%", "%", text))


def _rake(text: str) -> Rake:
    found = re.fullmatch(r"(?is)([\d.,/]+?(?:\s*%|(?=[,;]?\s|$)))[\s,;]*(?:cap\b[\s:=]*)?(.*)", text)
    if not found:
        raise InputError(f"Write the share of the pot and then any cap in chips, as in 5% 30, not {quoted(text)}.")
    if "%" in found[2]:
        raise InputError(f"The cap is in chips, not a share such as {quoted(found[2])}.")
    return Rake.read(_share(found[1]), one_number(found[2]) if found[2] else None)


def _reaches(text: str) -> list[Range]:
    hands, weights = list(itertools.combinations(range(52), 2)), _numbers(text)
    if len(weights) != 2 * len(hands):
        raise InputError(f"It needs 2 x {len(hands):,} weights, and has {len(weights):,}.")
    if min(weights) < 0:
        raise InputError("A weight cannot be negative.")
    return [dict(zip(hands, weights[start:])) for start in (0, len(hands))]
