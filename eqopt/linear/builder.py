"""Writing a program block by block, with no index arithmetic."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import ONE, ZERO, Array, exact_array, filled
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.linear.program import LinearProgram


@dataclass(frozen=True, eq=False)
class Affine:
    """A vector of affine functions of a program's variables, as the terms' coordinates and a constant for each."""

    rows: Array
    variables: Array
    coefficients: Array
    constants: Array

    __array_ufunc__ = None  # so that an array on the left defers to the methods here

    @classmethod
    def of(cls, variables: Array) -> Affine:
        count = len(variables)
        return cls(np.arange(count), variables, filled(count, 1, exact=True), filled(count, 0, exact=True))

    @classmethod
    def stack(cls, parts: Iterable[Affine]) -> Affine:
        listed = list(parts)
        offsets = np.cumsum([0, *map(len, listed)])
        return cls(
            np.concatenate([part.rows + offset for part, offset in zip(listed, offsets)]),
            *(
                np.concatenate([getattr(part, name) for part in listed])
                for name in ("variables", "coefficients", "constants")
            ),
        )

    def __len__(self) -> int:
        return len(self.constants)

    def __getitem__(self, positions: Any) -> Affine:
        chosen = np.atleast_1d(np.arange(len(self))[positions])
        ones = filled(len(chosen), 1, exact=True)
        return self.mapped(ExactMatrix((len(chosen), len(self)), np.arange(len(chosen)), chosen, ones))

    def singles(self) -> list[Affine]:
        order = np.argsort(self.rows, kind="stable")
        parts = np.split(order, np.searchsorted(self.rows[order], np.arange(1, len(self))))
        return [
            Affine(np.zeros_like(part), self.variables[part], self.coefficients[part], self.constants[[row]])
            for row, part in enumerate(parts)
        ]

    def mapped(self, matrix: ExactMatrix) -> Affine:
        """The matrix times this vector."""
        if np.array_equal(self.rows, np.arange(len(self))) and (self.coefficients == ONE).all():  # plain variables
            return Affine(matrix.rows, self.variables[matrix.columns], matrix.values, matrix @ self.constants)
        order = np.argsort(self.rows, kind="stable")
        starts = np.searchsorted(self.rows[order], np.arange(len(self) + 1))
        counts = np.diff(starts)[matrix.columns]
        entries = np.repeat(np.arange(len(counts)), counts)
        terms = order[np.repeat(starts[matrix.columns] - np.cumsum(counts) + counts, counts) + np.arange(len(entries))]
        coefficients = matrix.values[entries] * self.coefficients[terms]
        return Affine(matrix.rows[entries], self.variables[terms], coefficients, matrix @ self.constants)

    def dot(self, weights: Array) -> Affine:
        return self.mapped(ExactMatrix.from_dense(weights[None, :]))

    def sum(self) -> Affine:
        return self.dot(filled(len(self), 1, exact=True))

    def __add__(self, other: Any) -> Affine:
        """A single function on either side is repeated to the other's length."""
        if not isinstance(other, Affine):
            return Affine(self.rows, self.variables, self.coefficients, self.constants + other)
        if len(self) != len(other):
            single, whole = (self, other) if len(self) == 1 else (other, self)
            return whole + single[np.zeros(len(whole), dtype=np.int64)]
        pairs = ((self.rows, other.rows), (self.variables, other.variables), (self.coefficients, other.coefficients))
        rows, variables, coefficients = map(np.concatenate, pairs)
        return Affine(rows, variables, coefficients, self.constants + other.constants)

    def __mul__(self, factor: Any) -> Affine:
        """By a number, or by a number for each function."""
        each = factor[self.rows] if isinstance(factor, np.ndarray) else factor
        return Affine(self.rows, self.variables, self.coefficients * each, self.constants * factor)

    def __neg__(self) -> Affine:
        return self * -ONE

    def __sub__(self, other: Any) -> Affine:
        return self + -other

    def at(self, values: Array) -> Array:
        return self.as_matrix(len(values)) @ values + self.constants

    def as_matrix(self, width: int) -> ExactMatrix:
        return ExactMatrix.summing((len(self), width), self.rows, self.variables, self.coefficients)


class ProgramBuilder:
    def __init__(self) -> None:
        self._free: list[bool] = []
        self._binary: list[bool] = []
        self._rows: list[Affine] = []
        self._equal: list[bool] = []
        self._variable_blocks: dict[str, slice] = {}
        self._row_blocks: dict[str, slice] = {}

    def variables(self, name: str, count: int, *, free: bool = False, binary: bool = False) -> Affine:
        start = len(self._free)
        self._variable_blocks[name] = slice(start, start + count)
        self._free += [free] * count
        self._binary += [binary] * count
        return Affine.of(np.arange(start, start + count))

    def at_most(self, name: str, left: Affine, right: Any = ZERO, *, equal: bool = False) -> None:
        difference = left - right
        self._row_blocks[name] = slice(len(self._equal), len(self._equal) + len(difference))
        self._rows.append(difference)
        self._equal += [equal] * len(difference)

    def equal(self, name: str, left: Affine, right: Any = ZERO) -> None:
        self.at_most(name, left, right, equal=True)

    def minimizing(self, objective: Affine | None) -> LinearProgram:
        """The objective's constant is left out."""
        rows, width = Affine.stack(self._rows), len(self._free)
        costs = filled(width, 0, exact=True) if objective is None else objective.as_matrix(width).T @ exact_array([ONE])
        return LinearProgram(
            costs,
            rows.as_matrix(width),
            -rows.constants,
            np.array(self._equal),
            np.array(self._free),
            dict(self._variable_blocks),
            dict(self._row_blocks),
            np.flatnonzero(self._binary),
        )
