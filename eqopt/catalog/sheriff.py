"""Sheriff, a game of smuggling and bribes (Farina, Ling, Fang and Sandholm, 2019), under OpenSpiel's rules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from eqopt.catalog.parameters import require_at_least
from eqopt.catalog.ruled import Ruled
from eqopt.catalog.tiling import Level
from eqopt.game.rules import State

_ANSWERS = ("pass", "inspect")


def sheriff(
    item_value: Fraction = Fraction(1),
    item_penalty: Fraction = Fraction(2),
    sheriff_penalty: Fraction = Fraction(3),
    max_items: int = 3,
    max_bribe: int = 3,
    num_rounds: int = 4,
) -> Ruled:
    """Sheriff: a smuggler loads illegal items and offers bribes to avoid inspection. Only the last round binds."""
    require_at_least(max_items=(max_items, 0), max_bribe=(max_bribe, 0), num_rounds=(num_rounds, 1))
    loads, bribes = max_items + 1, max_bribe + 1
    terms = _Terms(item_value, item_penalty, sheriff_penalty, loads, bribes, num_rounds)
    leaves = loads * (2 * bribes) ** min(num_rounds, 100)
    return Ruled(
        "Sheriff",
        ("Smuggler", "Sheriff"),
        lambda: _Border(terms, None, ()),
        max(loads, bribes),
        leaves * 3 // 2,
        "at least",
        lambda: _levels(loads, bribes, num_rounds),
    )


def _levels(loads: int, bribes: int, rounds: int) -> Iterator[Level]:
    yield Level(np.array([loads]), np.array([0]))
    talks = 1  # every load has the same talks below it
    for _ in range(rounds):
        yield Level(np.full(loads * talks, bribes), np.arange(loads * talks))
        yield Level(np.full(loads * talks * bribes, 2), np.tile(np.arange(talks * bribes), loads))
        talks *= 2 * bribes
    leaves = np.arange(loads * talks)
    yield Level(np.zeros_like(leaves), leaves // talks * 2 * bribes + leaves % (2 * bribes))


@dataclass(frozen=True)
class _Terms:
    item_value: Fraction
    item_penalty: Fraction
    sheriff_penalty: Fraction
    loads: int
    bribes: int
    rounds: int


@dataclass(slots=True, unsafe_hash=True)
class _Border(State):
    terms: _Terms
    items: int | None
    talk: tuple[str, ...]  # bribes and answers, in turn

    def player(self) -> int | None:
        return None if len(self.talk) == 2 * self.terms.rounds else len(self.talk) % 2

    def actions(self, player: int) -> tuple[str, ...]:
        if player:
            return _ANSWERS
        word, count = ("load", self.terms.loads) if self.items is None else ("bribe", self.terms.bribes)
        return tuple([f"{word} {number}" for number in range(count)])

    def infoset(self, player: int) -> str:
        return "start" if self.items is None else ", ".join(self.talk if player else (f"load {self.items}", *self.talk))

    def after(self, action: str) -> _Border:
        if self.items is None:
            return _Border(self.terms, _number(action), ())
        return _Border(self.terms, self.items, (*self.talk, action))

    def payoffs(self) -> tuple[Fraction, Fraction | int]:
        assert self.items is not None
        if self.talk[-1] == "pass":
            bribe = _number(self.talk[-2])
            return self.items * self.terms.item_value - bribe, bribe
        fine = self.items * self.terms.item_penalty if self.items else -self.terms.sheriff_penalty
        return -fine, fine


def _number(action: str) -> int:
    return int(action.partition(" ")[2])
