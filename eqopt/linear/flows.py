"""The variables that fixed binaries force to 0, through rows that split a weight between 0 and 1 into parts.

The simplex method would spend a third of its pivots on finding them. Its duals then rest on bounds that no proof has,
so multipliers of the forcing rows take their place.
"""

from __future__ import annotations

import numpy as np

from eqopt.arithmetic.rationals import Array, BoolArray, IndexArray
from eqopt.arithmetic.sparse import sum_by
from eqopt.linear.program import LinearProgram
from eqopt.linear.scaling import ScaledProgram


class Flows:
    """The rows "whole - part - part ... = 0" of a program."""

    def __init__(self, program: LinearProgram, scaled: ScaledProgram) -> None:
        self._matrix, self._scaled = matrix, _ = program.matrix, scaled
        self._height, wholes, parts = matrix.shape[0], scaled.entries == 1, scaled.entries == -1
        is_flow = program.equal & (scaled.bounds == 0) & (sum_by(matrix.rows, wholes, self._height) == 1)
        is_flow[matrix.rows[~(wholes | parts)]] = False
        self._wholes, self._parts = (
            (matrix.rows[kept], matrix.columns[kept])
            for kept in (one & is_flow[matrix.rows] for one in (wholes, parts))
        )
        self._rounds: list[IndexArray] = []  # the entries of `_parts` that the latest call of `forced` set to 0

    def forced(self, zeros: BoolArray, ones: BoolArray) -> BoolArray:
        """With the parts of a whole that is 0, and those beside a part that is 1."""
        (rows, parts), zeros, closed = self._parts, zeros.copy(), np.zeros(self._height, dtype=bool)
        closed[rows[ones[parts]]], self._rounds = True, []
        while True:
            closed[self._wholes[0][zeros[self._wholes[1]]]] = True
            if not len(found := np.flatnonzero(closed[rows] & ~(zeros | ones)[parts])):
                return zeros
            self._rounds.append(found)
            zeros[parts[found]] = True

    def completed(self, multipliers: Array, *, costs: bool) -> Array:
        """Multipliers under which no forced variable would gain by rising from 0."""
        matrix, (rows, parts) = self._matrix, self._parts
        for found in reversed(self._rounds):
            paid = sum_by(matrix.columns, self._scaled.entries * multipliers[matrix.rows], matrix.shape[1])
            needed = np.zeros(self._height)
            np.maximum.at(needed, rows[found], (paid - costs * self._scaled.costs)[parts[found]])
            multipliers = multipliers + needed
        return multipliers
