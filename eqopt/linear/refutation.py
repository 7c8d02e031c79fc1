"""Proofs that a system of linear conditions has no solution, and their check, which solves nothing.

Every variable lies between 0 and 1, and some are binary. A proof is a tree that fixes binaries. Each leaf has
multipliers of the rows, whose weighted sum is itself a row that nothing within the variables' bounds can meet
(Motzkin's transposition theorem). With "the objective is higher" as a row, an LP's duals are a tree of one leaf, as a
Farkas ray is.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple, Protocol

from flint import fmpq

from eqopt.arithmetic.rationals import ZERO
from eqopt.basics.budget import Budget
from eqopt.basics.errors import quoted

Form = dict[str, Any]  # an affine function: a coefficient for each variable's name
CONSTANT = ""  # the name of its constant term
EQUAL, AT_LEAST, ABOVE = "=", ">=", ">"

Step = tuple[str, int] | Mapping[str, fmpq]
"""A node, in preorder: a binary with its value in the first of the two subtrees, or a leaf's multipliers by row."""


def combined(terms: Iterable[tuple[Any, Mapping[str, Any]]]) -> Form:
    """The sum of some forms, each times a factor."""
    total: Form = {}
    for factor, form in terms:
        for name, coefficient in form.items():
            total[name] = total.get(name, ZERO) + factor * coefficient
    return total


class Row(NamedTuple):
    """A form, and how it compares with 0."""

    form: Form
    relation: str = AT_LEAST

    def holds_at(self, point: Mapping[str, Any]) -> bool:
        value = value_at(self.form, point)
        return bool(value == 0 if self.relation == EQUAL else value > 0 if self.relation == ABOVE else value >= 0)


class Hull(Protocol):
    """A polytope in which some variables lie together. A proof relies on it, and has no multipliers for its rows."""

    variables: dict[str, int]

    def most(self, form: Mapping[str, Any]) -> fmpq:
        """The greatest value of a linear function of its variables."""

    def rows(self) -> dict[str, Row]:
        """For a search. They may have more variables."""


class System(NamedTuple):
    rows: Mapping[str, Row]
    binaries: Sequence[str] = ()
    hull: Hull | None = None


def value_at(form: Form, point: Mapping[str, Any]) -> fmpq:
    """What the point does not name is 0."""
    return sum((factor * (point.get(name, ZERO) if name else 1) for name, factor in form.items()), ZERO)


def in_whole_numbers(form: Mapping[str, Any]) -> tuple[dict[str, int], int]:
    """A form times the least common denominator of its coefficients, and that denominator."""
    common = math.lcm(*{int(number.denominator) for number in form.values()})
    return {name: int(number.numerator) * (common // int(number.denominator)) for name, number in form.items()}, common


def flaw_in(tree: Sequence[Step], system: System, budget: Budget) -> str | None:
    """Why a tree does not show that the system has no solution, or None if it does."""
    waiting: list[dict[str, int]] = [{}]
    binaries = set(system.binaries)
    whole_row = cache(lambda name: in_whole_numbers(system.rows[name].form))
    for position, step in enumerate(tree):
        budget.check()
        budget.report(f"checking the proof, node {position:,} of {len(tree):,}")
        if not waiting:
            return f"the tree is complete before its node {position}"
        fixed = waiting.pop()
        if not isinstance(step, Mapping):
            name, first = step
            if name not in binaries:
                return f"node {position} branches on {quoted(name)}, which is not a binary"
            waiting += [{**fixed, name: 1 - first}, {**fixed, name: first}]
        elif flaw := _flaw_in_leaf(step, system, fixed, whole_row):
            return f"node {position} {flaw}"
    return "the tree ends before all its branches are closed" if waiting else None


def _flaw_in_leaf(
    multipliers: Mapping[str, fmpq], system: System, fixed: Mapping[str, int], whole_row: Callable[[str], Any]
) -> str | None:
    for name, weight in multipliers.items():
        if name not in system.rows:
            return f"uses {quoted(name)}, which is not a row"
        if weight < 0 and system.rows[name].relation != EQUAL:
            return f"has a negative multiplier for the inequality {quoted(name)}"
    # Only the sum's sign matters, and whole numbers add several times faster than fractions.
    weights, _ = in_whole_numbers({name: weight / whole_row(name)[1] for name, weight in multipliers.items()})
    total: dict[str, int] = defaultdict(int)
    for name, weight in weights.items():
        for variable, coefficient in whole_row(name)[0].items():
            total[variable] += weight * coefficient
    most: Any = total.pop(CONSTANT, 0)
    if system.hull is not None:
        most += system.hull.most({name: total.pop(name) for name in total.keys() & system.hull.variables})
    most += sum(slope * fixed.get(variable, slope > 0) for variable, slope in total.items())
    is_strict = any(weight and system.rows[name].relation == ABOVE for name, weight in multipliers.items())
    return None if most < 0 or (most == 0 and is_strict) else "has multipliers that give no contradiction"
