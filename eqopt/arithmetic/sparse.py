"""A sparse matrix with exact entries."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly, fmpz_poly

from eqopt.arithmetic.denominators import LONG_BITS, cleared, divided
from eqopt.arithmetic.epsilon import RationalFunction, as_function
from eqopt.arithmetic.rationals import Array, BoolArray, IndexArray, distinct_objects, exact_array, filled, is_exact
from eqopt.basics.budget import Budget

SparseVector = dict[int, Any]

_PRODUCTS_AT_ONCE, _PRODUCTS_BETWEEN_CHECKS = 128, 1024


def dense(vector: SparseVector, size: int) -> Array:
    result = filled(size, 0, exact=True)
    result[list(vector)] = exact_array(vector.values())
    return result


def sum_by(groups: IndexArray, values: Array, size: int) -> Array:
    """The sum of the values in each group, for exact values and floats alike."""
    if not is_exact(values):
        return np.bincount(groups, values, size).astype(float, copy=False)
    totals = filled(size, 0, exact=True)
    np.add.at(totals, groups, values)
    return totals


def merge_duplicates(keys: IndexArray, values: Array) -> tuple[Array, Array]:
    """Sort the columns of `keys`, and add up the `values` (along their last axis) of equal ones."""
    if not keys.shape[1]:
        return keys, values
    order = np.lexsort(keys[::-1])
    keys = keys[:, order]
    starts = np.flatnonzero(np.r_[True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)])
    return keys[:, starts], np.add.reduceat(values[..., order], starts, axis=-1)


def as_integers(values: Array) -> tuple[Array, int] | None:
    """Rationals over one denominator, if it is short."""
    values, copies = distinct_objects(values)
    if not set(map(type, values)) <= {fmpq}:
        return None
    common = 1
    for denominator in set(map(int, map(fmpq.denom, values))):
        if (common := math.lcm(common, denominator)).bit_length() > LONG_BITS:
            return None
    return exact_array(map(fmpq.numer, values * fmpq(common)))[copies], common


def _add_products(totals: Array, matrix: ExactMatrix, vector: Array, budget: Budget | None) -> None:
    """A few at a time, since all the products of long polynomials at once would take gigabytes."""
    for start in range(0, len(matrix.rows), _PRODUCTS_AT_ONCE):
        if budget is not None and start % _PRODUCTS_BETWEEN_CHECKS == 0:
            budget.check()
        span = slice(start, start + _PRODUCTS_AT_ONCE)
        np.add.at(totals, matrix.rows[span], vector[matrix.columns[span]] * matrix.values[span])


@dataclass(frozen=True, eq=False)
class ExactMatrix:
    """Nonzero entries by coordinates, each position at most once. Entries may come from any exact field."""

    shape: tuple[int, int]
    rows: IndexArray
    columns: IndexArray
    values: Array

    @classmethod
    def summing(cls, shape: tuple[int, int], rows: IndexArray, columns: IndexArray, values: Array) -> ExactMatrix:
        """From coordinates that may repeat, and values that may be zero."""
        (rows, columns), values = merge_duplicates(np.array([rows, columns], dtype=np.int64), values)
        return cls(shape, rows, columns, values).masked(values.astype(bool))

    @classmethod
    def assemble(cls, shape: tuple[int, int], blocks: Iterable[tuple[int, int, ExactMatrix]]) -> ExactMatrix:
        """From blocks that do not overlap, each with the row and column of its corner."""
        parts = [(block.rows + row, block.columns + column, block.values) for row, column, block in blocks]
        rows, columns, values = (np.concatenate(part) for part in zip(*parts))
        return cls(shape, rows, columns, values)

    @classmethod
    def from_dense(cls, array: Array) -> ExactMatrix:
        rows, columns = np.nonzero(array.astype(bool))
        return cls((array.shape[0], array.shape[1]), rows, columns, array[rows, columns])

    @classmethod
    def identity(cls, size: int) -> ExactMatrix:
        return cls((size, size), np.arange(size), np.arange(size), filled(size, 1, exact=True))

    @property
    def T(self) -> ExactMatrix:
        return ExactMatrix((self.shape[1], self.shape[0]), self.columns, self.rows, self.values)

    def with_values(self, values: Array) -> ExactMatrix:
        return ExactMatrix(self.shape, self.rows, self.columns, values)

    def masked(self, keep: BoolArray) -> ExactMatrix:
        return ExactMatrix(self.shape, self.rows[keep], self.columns[keep], self.values[keep])

    def __neg__(self) -> ExactMatrix:
        return self.with_values(-self.values)

    def __matmul__(self, vector: Array) -> Array:
        return self.apply(vector)

    def apply(self, vector: Array, budget: Budget | None = None) -> Array:
        numerators, scale = cleared(vector)
        vector = exact_array(numerators)
        used = self.masked(vector.astype(bool)[self.columns])  # solutions are mostly zeros
        if any(type(one) is RationalFunction for one in numerators) and (integers := as_integers(used.values)):
            # Integer polynomials add many times faster than rational ones, which take a gcd each time.
            tops = [as_function(one).top for one in numerators]
            common = math.lcm(*{int(top.denom()) for top in tops})
            polynomials = exact_array((top * common).numer() for top in tops)
            totals = exact_array([fmpz_poly()] * self.shape[0])
            _add_products(totals, used.with_values(integers[0]), polynomials, budget)
            product = exact_array(RationalFunction(fmpq_poly(total, common * integers[1])) for total in totals)
        else:
            product = filled(self.shape[0], 0, exact=True)
            _add_products(product, used, vector, budget)
        return exact_array(divided(product, scale))

    def times(self, other: ExactMatrix) -> ExactMatrix:
        """The product of two sparse matrices."""
        order = np.argsort(other.rows, kind="stable")
        starts = np.searchsorted(other.rows[order], np.arange(other.shape[0] + 1))
        counts = np.diff(starts)[self.columns]
        left = np.repeat(np.arange(len(counts)), counts)
        right = order[np.arange(len(left)) + (starts[self.columns] + counts - np.cumsum(counts))[left]]
        shape, values = (self.shape[0], other.shape[1]), self.values[left] * other.values[right]
        return ExactMatrix.summing(shape, self.rows[left], other.columns[right], values)

    def column(self, index: int) -> SparseVector:
        starts, rows, values = self._by_column
        span = slice(starts[index], starts[index + 1])
        return dict(zip(rows[span], values[span]))

    @cached_property
    def _by_column(self) -> tuple[list[int], list[int], list[Any]]:
        order = np.argsort(self.columns, kind="stable")
        starts = np.searchsorted(self.columns[order], np.arange(self.shape[1] + 1))
        return starts.tolist(), self.rows[order].tolist(), self.values[order].tolist()
