"""Finding the proof that a system has no solution, by the exact branch and bound."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ONE, ZERO, Array, binary_exponent, exact_array, filled, to_float
from eqopt.arithmetic.sparse import ExactMatrix, SparseVector
from eqopt.basics.budget import Budget
from eqopt.linear.exact_search import ExactSearch, Split
from eqopt.linear.program import LinearProgram
from eqopt.linear.refutation import ABOVE, CONSTANT, EQUAL, Form, Step, System, in_whole_numbers


class Refutation(NamedTuple):
    """If there are solutions, this one meets the strict rows by the widest `margin`.

    The tree then refutes the system whose strict rows ask for more than that margin, so an optimum and its proof take
    one search. There is no tree if the budget ran out, or if there is a solution and no strict row.
    """

    tree: list[Step] | None
    solution: Form | None
    margin: fmpq
    rough_margin: float  # a bound on any solution's, in floats


Guide = Callable[[Form, Array], tuple[fmpq, Array]]
"""As for `ExactSearch`, but it takes the point by name, and gives a margin. What it reaches is not in the result."""


def refute(
    system: System, budget: Budget, *, most_nodes: float = math.inf, guide: Guide | None = None, recorded: bool = True
) -> Refutation:
    """Unless it is `recorded`, the tree is left empty, so that a long search needs little memory."""
    program = _Program(system)
    scale = program.strict_scale or ONE

    def in_costs(point: Array, assignment: Array) -> tuple[fmpq, Array]:
        assert guide is not None
        margin, claims = guide(dict(zip(program.variables, point.tolist())), assignment)
        return -margin * scale, claims

    search = ExactSearch(program.linear, budget, guide and in_costs)
    lower, upper = (filled(len(program.variables) + 1, end, exact=True) for end in (0, 1))
    lower[-1], upper[-1] = -ONE, program.widest
    search.seek_below(ZERO, (lower, upper))
    steps = search.record() if recorded else []

    def settled() -> bool:
        return search.best is not None and program.strict_scale is None

    finished = search.run(most_nodes, until=settled) and not settled()
    return Refutation(
        list(map(program.named, steps)) if finished else None,
        None if search.best is None else dict(zip(program.variables, search.best)),
        ZERO if search.best is None else search.best[-1] / scale,
        -search.rough_bound * to_float(1 / scale),
    )


def _scale(form: Form) -> fmpq:
    """A power of two that brings a row's largest coefficient near 1."""
    largest = max((abs(value) for name, value in form.items() if name != CONSTANT), default=0)
    return fmpq(2) ** -binary_exponent(fmpq(largest or abs(form.get(CONSTANT, 0)) or 1))


class _Program:
    """Maximize the last variable, a margin by which every strict row holds. A last row keeps it bounded."""

    def __init__(self, system: System) -> None:
        self._system, self._names = system, list(system.rows)
        rows = [*system.rows.values(), *(system.hull.rows().values() if system.hull else ())]
        self.variables = list(dict.fromkeys(name for row in rows for name in row.form if name != CONSTANT))
        strict = [row.form for row in rows if row.relation == ABOVE]
        self.strict_scale = min(map(_scale, strict), default=None)
        self._scales = [self.strict_scale if row.relation == ABOVE else _scale(row.form) for row in rows]
        self.widest = ONE + (self.strict_scale or ONE) * sum(max(c, 0) for form in strict[:1] for c in form.values())

        column, margin = {name: at for at, name in enumerate(self.variables)}, len(self.variables)
        cells = [(len(rows), margin, ONE)]
        for at, ((form, relation), scale) in enumerate(zip(rows, self._scales)):
            cells += [(at, column[name], scale * -value) for name, value in form.items() if name != CONSTANT and value]
            if relation == ABOVE:
                cells.append((at, margin, ONE))
        places, columns, values = zip(*cells)
        self.linear = LinearProgram(
            exact_array([ZERO] * margin + [-ONE]),
            ExactMatrix((len(rows) + 1, margin + 1), np.array(places), np.array(columns), exact_array(values)),
            exact_array([*(scale * row.form.get(CONSTANT, 0) for row, scale in zip(rows, self._scales)), self.widest]),
            equal=np.array([row.relation == EQUAL for row in rows] + [False]),
            free=np.arange(margin + 1) == margin,
            binary=np.array([column[name] for name in system.binaries], dtype=np.int64),
        )

    def named(self, step: Split | SparseVector) -> Step:
        """Multipliers become whole numbers, since only their ratios matter."""
        if isinstance(step, Split):
            return self._system.binaries[step.position], step.first
        weights = {self._names[at]: self._scales[at] * -dual for at, dual in step.items() if at < len(self._names)}
        whole, _ = in_whole_numbers(weights)
        divisor = math.gcd(*whole.values())
        return {name: fmpq(weight, divisor) for name, weight in whole.items()}
