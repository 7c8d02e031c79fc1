"""What a solution file states beside its strategies, as typed records. None of it need be true.

A figure written as a fraction is a `Fraction`, and one written as a JSON number is a float. What is absent is None.
"""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from eqopt.arithmetic.rationals import Number, to_float, to_public, to_rational
from eqopt.basics.errors import InputError, quoted
from eqopt.basics.files import errors_in
from eqopt.formats.documents import field

Numbers = tuple[Number | None, ...]

RUN_RECORD = ("method", "options", "stopped_by", "iterations", "seconds")
_WORK_DONE = ("restricted_size", "cluster")  # like the record of the run, but only some methods have it
_NO_FIGURES = ("format", "version", "game", "concept", "equilibria", "certificate", "proof", *RUN_RECORD, *_WORK_DONE)
_SECTIONS = ("restriction", "search")
_SETTINGS = ("player", "at", "round", "depth", "continuations", "solver")


class Stated:
    """One JSON object of a file, read by type. A concept asks for the figures that it knows."""

    def __init__(self, record: Mapping[str, Any]) -> None:
        self._record = record
        self.keys = [str(key) for key, value in record.items() if value is not None and value != {}]

    def typed(self, key: str, kind: type) -> Any:
        return None if self._record.get(key) is None else field(self._record, key, kind)

    def flag(self, key: str) -> bool | None:
        if not isinstance(value := self._record.get(key), bool | None):
            raise InputError(f"{key!r} must be true or false, not {quoted(value)}.")
        return value

    def number(self, key: str) -> Number | None:
        return _read(key, self._record.get(key))

    def numbers(self, key: str, count: int) -> Numbers | None:
        values = self.typed(key, list)
        if values is not None and len(values) != count:
            raise InputError(f"{key!r} needs {count} numbers, not {quoted(values)}.")
        return None if values is None else tuple(_read(key, value) for value in values)

    def section(self, key: str) -> Stated:
        return Stated(self.typed(key, dict) or {})


class Figures(Stated):
    """Of one equilibrium."""

    def __init__(self, entry: Mapping[str, Any], players: int) -> None:
        super().__init__(entry)
        self.payoffs, self.gains = self.numbers("payoffs", players), self.numbers("gains", players)
        self.nash_conv, self.bounds = self.number("nash_conv"), self.numbers("bounds", 2)


class Header(Stated):
    """Of the whole file. `keys` name every figure that it has, those in a section as in "restriction.cost"."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        super().__init__(document)
        self.keys = [key for key in self.keys if key not in (*_NO_FIGURES, *_SECTIONS)]
        self.keys += [f"{name}.{key}" for name in _SECTIONS for key in self.section(name).keys if key not in _SETTINGS]
        self.concept: Any = document.get("concept")
        self.has_proof = document.get("proof") is not None
        self.method = str(document.get("method"))
        self.options: Mapping[str, Any] = document["options"] if isinstance(document.get("options"), dict) else {}
        self.status: str | None = self.typed("status", str)
        self.stopped_by: str | None = self.typed("stopped_by", str)
        entries = (one for one in self.typed("equilibria", list) or () if isinstance(one, Mapping))
        self.in_fractions = all(isinstance(one.get("nash_conv"), str | Fraction) for one in entries)  # a list may mix
        self.exact, tol = self.flag("exact"), self.options.get("tol")
        self.tol = to_float(to_rational(tol)) if isinstance(tol, int | float | Decimal) and not self.exact else None


def _read(key: str, value: Any) -> Number | None:
    if value is None:
        return None
    with errors_in(key):
        number = to_rational(value)
    return to_public(number) if isinstance(value, str | Fraction) or abs(number) > 10**300 else to_float(number)
