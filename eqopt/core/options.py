"""Options. Each is declared once, beside the methods that take it, and flags, help and sweep keys derive from that."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import to_float, to_json, to_rational
from eqopt.basics.errors import InputError, quoted, suggestion
from eqopt.basics.limits import PLAYERS
from eqopt.game.games import Game

DECLARED: dict[str, Option] = {}


class Unfit(Exception):
    """Raised by an option's reader. It carries what the value should have been."""


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(map(to_json, value))
    return to_json(value) if isinstance(value, Fraction) else value


@dataclass(frozen=True, eq=False)
class Option:
    """`read` checks a value from Python. On the command line the value has the type `flag`, unless that is None."""

    name: str
    read: Callable[[Any], Any]
    help: str
    _: KW_ONLY
    group: str  # its heading in the command's help
    default: str = ""  # in words, where it is not just "off"
    flag: type | None = str
    metavar: str | None = None
    opposite: str | None = None  # the flag that sets it to false
    from_text: Callable[[Game | None, str], Any] | None = None  # where the command line spells values its own way
    fit: Callable[[Game, Any], Any] | None = None  # turns names into positions, once the game is known
    to_json: Callable[[Any], Any] = _plain
    identity: Callable[[Any], Any] | None = None  # where its JSON does not tell its values apart
    needs_tree: bool = False  # whether it rules out working on poker's structure
    if_missing: str = "{method} needs the option {name}."
    if_misplaced: str | None = None  # from `verify`, for a concept that does not take it

    def __post_init__(self) -> None:
        assert DECLARED.setdefault(self.name, self) is self, f"the option {self.name} is declared twice"

    @property
    def description(self) -> str:
        return f"{self.help} Default: {self.default}." if self.default else self.help


class FrozenMapping(Mapping[str, Any]):
    """Read-only like a mapping proxy, which cannot be pickled or copied."""

    def __init__(self, items: Mapping[str, Any] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


class Options(FrozenMapping):
    """The options that were given, by name. As an attribute, a declared option that was not given is None."""

    def __getattr__(self, name: str) -> Any:
        if name not in DECLARED:
            raise AttributeError(name)
        return self._items.get(name)

    @classmethod
    def read(cls, given: Mapping[str, Any], beside: Iterable[str] = ()) -> Options:
        """`beside` are the caller's own keywords, which a misspelt name may have meant."""
        values = {}
        for name, value in given.items():
            if name not in DECLARED:
                raise InputError(f"There is no option {quoted(name)}. {suggestion(name, [*beside, *DECLARED])}")
            try:
                values[name] = None if value is None else DECLARED[name].read(value)
            except Unfit as wanted:
                raise InputError(f"{name} must be {wanted}, not {quoted(value)}.") from None
        return cls().updated(**values)

    def updated(self, **changes: Any) -> Options:
        """A change to None removes the option."""
        merged = {**self, **changes}
        return Options({name: merged[name] for name in DECLARED if merged.get(name) is not None})

    def only(self, names: Iterable[str]) -> Options:
        wanted = set(names)
        return Options({name: value for name, value in self.items() if name in wanted})

    def fitted(self, game: Game) -> Options:
        fits = ((name, DECLARED[name].fit) for name in self)
        return self.updated(**{name: fit(game, self[name]) for name, fit in fits if fit})

    def to_json(self) -> dict[str, Any]:
        return {name: DECLARED[name].to_json(value) for name, value in self.items()}

    def identity(self) -> dict[str, Any]:
        """As JSON that differs whenever the values do."""
        return {name: (DECLARED[name].identity or DECLARED[name].to_json)(value) for name, value in self.items()}


def true_or_false(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise Unfit("True or False")
    return bool(value)


def whole_number(least: int) -> Callable[[Any], int]:
    def read(value: Any) -> int:
        whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        if not whole or isinstance(value, bool) or not least <= value < 2**63:
            raise Unfit(f"a whole number, {least} or more")
        return int(value)

    return read


def real_number(least: float, most: float = math.inf) -> Callable[[Any], float]:
    def read(value: Any) -> float:
        is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)  # a file's numbers are decimals
        if not is_number or not least <= float(value) <= most:
            raise Unfit(f"a number, {least:g} or more" if most == math.inf else f"a number from {least:g} to {most:g}")
        if math.isinf(value):
            raise Unfit("finite")
        return float(value)

    return read


def file_path(value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise Unfit("a file's path")
    return os.path.expanduser(value)


def one_of(*choices: str) -> Callable[[Any], str]:
    def read(value: Any) -> str:
        if value not in choices:
            raise Unfit(f"one of {', '.join(choices)}")
        return str(value)

    return read


def position_or_label(value: Any) -> int | str:
    if isinstance(value, bool) or not isinstance(value, Integral | str):
        raise Unfit("a number or a name")
    return value if isinstance(value, str) else int(value)


def typed_position(text: str, count: float, noun: str) -> int | str:
    """The command line counts from 1, and Python from 0. Anything else is a name."""
    if not text.isdecimal():
        return text
    if len(text) > 18 or not 1 <= int(text) <= count:
        cause = f"they count from 1 to {count:.0f}" if count else "there are none"
        raise InputError(f"There is no {noun} {text}: {cause}.")
    return int(text) - 1


def typed_player(game: Game | None, text: str) -> int | str:
    """Without a game, as in a sweep, the number is checked later."""
    return typed_position(text, len(game.players) if game else PLAYERS.value, "player")


def listed_names(names: Iterable[str] | str) -> list[str]:
    """Names given as a list, or as one string with commas between them."""
    listed = names.split(",") if isinstance(names, str) else list(names) if isinstance(names, Iterable) else [names]
    for name in listed:
        if not isinstance(name, str):
            raise InputError(f"Expected a name, but found {quoted(name)}.")
    return [name.strip() for name in listed]


def share_of_range(game: Game, share: float) -> float:
    """A default tolerance, which follows the payoffs' scale. Rounded, so that it prints well."""
    scale = to_float(to_rational(game.tolerance_scale) or game.largest_payoff)
    return float(f"{min(share * scale, 1e300):.3g}")


_GROUP = "Accuracy and limits"
EXACT = Option(
    "exact",
    true_or_false,
    "Insist on rational arithmetic, or else work in floats and skip the exact step.",
    default="exact where the method and the game's size allow",
    group=_GROUP,
    flag=bool,
    opposite="--float",
)
TOL = Option(
    "tol",
    real_number(0),
    "The NashConv to reach, in payoff units.",
    default="0 for an exact answer, and for most learners 1e-4 of the payoff range",
    group=_GROUP,
    flag=float,
)
ITERATIONS = Option(
    "iterations",
    whole_number(0),
    "Run at most this many iterations. Without a tolerance, run exactly this many.",
    group=_GROUP,
    flag=int,
)
TIME_LIMIT = Option(
    "time_limit",
    real_number(0),
    "Stop after this many seconds, with the best answer so far.",
    group=_GROUP,
    flag=float,
    metavar="SECONDS",
)
THREADS = Option("threads", whole_number(1), "Use at most this many threads.", group=_GROUP, flag=int)
SEED = Option("seed", whole_number(0), "For the methods that draw random numbers.", default="0", group=_GROUP, flag=int)

PROOF = Option(
    "proof",
    lambda value: true_or_false(value) or None,
    "Store the evidence for every claim, which verify checks in rationals with no solver.",
    group=_GROUP,
    flag=bool,
)

EVERY_METHOD_TAKES = (EXACT, TOL, TIME_LIMIT, THREADS, PROOF)
