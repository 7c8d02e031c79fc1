"""The keyed lines of a poker file, read so that each error and warning names its line."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from flint import fmpq

from eqopt.arithmetic.rationals import parse_rational
from eqopt.basics.errors import InputError, quoted, warn, without_warnings
from eqopt.basics.files import errors_in


class Field(NamedTuple):
    line: int
    name: str  # as the format writes it
    text: str

    def read(self, reader: Callable[[str], Any]) -> Any:
        place = f"line {self.line}, {self.name}"
        with errors_in(place), without_warnings() as doubts:
            value = reader(self.text)
        for doubt in doubts:
            warn(f"{place}: {doubt}")
        return value


class Fields(dict[str, Field]):
    def add(self, key: str, field: Field) -> None:
        if key in self:
            raise InputError(f"line {field.line}: {quoted(key)} is given twice.")
        self[key] = field

    def read(self, key: str, reader: Callable[[str], Any], default: Any = None) -> Any:
        return self[key].read(reader) if key in self else default


def script_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not empty with its number, less any quotes and padding that a spreadsheet gave it."""
    lines = (line.replace('"', "").strip(",; \t\xa0") for line in text.splitlines())
    return ((number, line) for number, line in enumerate(lines, 1) if line)


def commands(text: str) -> Iterator[Field]:
    """A script's lines, each a command and its arguments. A line that starts with # is a comment."""
    for number, line in script_lines(text):
        if not line.startswith("#"):
            name, *rest = line.split(maxsplit=1)
            yield Field(number, name.lower(), "".join(rest))


def positive(text: str) -> fmpq:
    if (number := parse_rational(text)) <= 0:
        raise InputError(f"It must be above 0, not {quoted(text)}.")
    return number


def count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise InputError(f"It must be a whole number, 0 or more, not {quoted(text)}.")
    return int(text)
