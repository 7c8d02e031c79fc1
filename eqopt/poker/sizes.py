"""Bet sizes as players write them, and settings that differ by street and seat."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Generic, NamedTuple, TypeVar

from flint import fmpq

from eqopt.arithmetic.rationals import ZERO, decimal_text, is_number, parse_rational, short_text, to_float, to_rational
from eqopt.basics.errors import InputError, quoted

STREETS, SEATS = ("flop", "turn", "river"), ("first", "second")
POT, MULTIPLE, GEOMETRIC, ALL_IN, NONE = "pot", "x", "e", "all-in", "none"

_SEAT_OF = {"first": "first", "oop": "first", "second": "second", "ip": "second"}
_PLACES = re.compile(rf"((?:\b(?:{'|'.join((*STREETS, *_SEAT_OF))})\b[\s,:=]*)+)", re.IGNORECASE)
_GEOMETRIC_DIGITS = 4

Setting = TypeVar("Setting")


class Situation(NamedTuple):
    """All that the choice of wagers may depend on. A wager is a bet or a raise, and a stake counts half the pot."""

    player: int
    rounds_left: int  # this one included
    lines: tuple[str, ...]  # each round's actions, with a space before each
    history: tuple[fmpq, ...]  # the mover's stake after each action so far
    stakes: tuple[fmpq, fmpq]
    start: fmpq  # each stake at the start of the game
    base: fmpq  # and of the round
    made: int  # wagers in this round
    aggressor: int | None  # whose wager was called in the round before

    @property
    def stage(self) -> int:
        return len(self.lines) - 1

    @property
    def street(self) -> str:
        """The last round of any game is its river."""
        return STREETS[-self.rounds_left] if self.rounds_left <= len(STREETS) else ""

    @property
    def level(self) -> fmpq:
        """The stake after calling, which is half the pot then."""
        return max(self.stakes)

    @property
    def to_call(self) -> fmpq:
        return self.level - self.stakes[self.player]

    @property
    def leads(self) -> bool:
        """Whether a bet here would come before the last round's aggressor has acted."""
        return not self.made and (self.player, self.aggressor) == (0, 1)

    def geometric_share(self, stack: fmpq, bets: int) -> float:
        """The share of the pot that, bet and called so many times, puts in the whole stack."""
        return (to_float(stack / self.level) ** (1 / bets) - 1) / 2


class Size(NamedTuple):
    kind: str
    amount: fmpq = ZERO  # a share of the pot, a multiple, or a number of bets, where 0 is one for each round left

    def __str__(self) -> str:
        return (short_text(self.amount) if self.amount else "") + ("" if self.kind == POT else self.kind)

    def stake(self, at: Situation, stack: fmpq) -> fmpq:
        if self.kind == POT:
            return at.level + self.amount * 2 * at.level
        if self.kind == MULTIPLE:
            return at.base + self.amount * (at.level - at.base)
        if self.kind == GEOMETRIC and (bets := int(self.amount) or at.rounds_left) > 1:
            chips = to_rational(at.geometric_share(stack, bets)) * 2 * at.level
            return at.level + to_rational(decimal_text(chips, _GEOMETRIC_DIGITS))  # the root is irrational
        return stack


def read_share(given: Any) -> fmpq:
    """A number, or a percentage as text."""
    percent = isinstance(given, str) and given.strip().endswith("%")
    return to_rational(given.strip()[:-1]) / 100 if percent else to_rational(given)


def not_a_size(word: str) -> InputError:
    return InputError(
        f"{quoted(word)} is not a size. Write shares of the pot, as in 50% 1 or 1/2 1, or 2.5x, e, all-in or none."
    )


def read_size(given: Any) -> Size:
    word = given.lower() if isinstance(given, str) else ""
    if isinstance(given, Size):
        return given
    if word == NONE:
        return Size(NONE)
    if re.fullmatch(r"a|all[-_]?in", word):
        return Size(ALL_IN)
    if geometric := re.fullmatch(r"([1-9]\d?)?e|geometric", word):
        return Size(GEOMETRIC, fmpq(int(geometric[1] or 0)))
    if word.endswith("x") and is_number(word[:-1]):
        if (multiple := parse_rational(word[:-1])) <= 1:
            raise InputError(f"A multiple is a raise to more than 1x the bet, not {quoted(given)}. Give bets in %.")
        return Size(MULTIPLE, multiple)
    if word and not is_number(word.removesuffix("%")):
        raise not_a_size(given)
    if (share := read_share(given)) <= 0:
        raise InputError(f"Each size must be above 0, not {quoted(given if word else short_text(share))}.")
    return Size(POT, share)


def read_sizes(given: Any, *, raising: bool) -> tuple[Size, ...]:
    if isinstance(given, str):
        given = re.findall(r"(?:[^\s,;]|(?<=\d),(?=\d))+", given)  # 0,5 stays whole, and is refused
    listed = given if isinstance(given, Iterable) and not isinstance(given, Size) else [given]
    sizes = tuple(sorted(set(map(read_size, listed))))
    if Size(NONE) in sizes and len(sizes) > 1:
        raise InputError("'none' cannot stand beside other sizes.")
    if not raising and (multiple := next((size.amount for size in sizes if size.kind == MULTIPLE), None)):
        raise InputError(
            f"Only a raise can be a multiple of the bet faced. For {decimal_text(multiple)} times the pot, "
            f"write {decimal_text(100 * multiple)}%."
        )
    return sizes


def by_place(text: str) -> Iterator[tuple[str, str]]:
    """Each place with its text. In "50% turn river first 75%", they are "", "turn first" and "river first"."""
    general, *rest = _PLACES.split(text)
    if general.strip(" ,;:=\t\n") or not rest:
        yield "", general
    for places, own in zip(rest[::2], rest[1::2]):
        words = re.findall(r"\w+", places.lower())
        streets, seats = [one for one in words if one in STREETS], [_SEAT_OF[one] for one in words if one in _SEAT_OF]
        for street, seat in itertools.product(streets or [""], seats or [""]):
            yield f"{street} {seat}".strip(), own.strip(" ,;\t\n")


class ByPlace(Generic[Setting]):
    """A setting that may be given for a street, a seat or both. The most specific holds."""

    def __init__(self, name: str, given: Any, read: Callable[[Any], Setting], default: Setting) -> None:
        self.name, self.settings = name, dict[str, Setting]()
        for place, own in self._entries(given):
            if place in self.settings:
                raise InputError(f"{name} is given twice for {quoted(place) if place else 'every street'}.")
            self.settings[place] = read(own)
        self.settings.setdefault("", default)

    def _entries(self, given: Any) -> Iterator[tuple[str, Any]]:
        if isinstance(given, str):
            yield from by_place(given)
        elif isinstance(given, Mapping):
            for key, own in given.items():
                for place, left in by_place(str(key)):
                    if left:
                        raise InputError(
                            f"In {self.name}, {quoted(key)} is no street or seat. Write flop, turn or river, first or "
                            "second, one of each, or '' for everywhere else."
                        )
                    yield place, own
        elif given is not None:
            yield "", given

    def at(self, situation: Situation) -> Setting:
        street, seat, settings = situation.street, SEATS[situation.player], self.settings
        if (both := f"{street} {seat}") in settings:
            return settings[both]
        found = [settings[place] for place in (street, seat) if place and place in settings]
        if found and found[0] != found[-1]:
            raise InputError(
                f"{self.name} is given for {quoted(street)} and for {quoted(seat)}, and neither is more specific. "
                f"Give it for {quoted(both)} too."
            )
        return found[0] if found else settings[""]
