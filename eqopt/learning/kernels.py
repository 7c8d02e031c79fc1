"""The one CFR kernel. Every variant is a `Rule`.

With r this iteration's counterfactual regret, the stored regret R becomes R + r. Its positive and negative parts
are then discounted, and the next strategy is proportional to the positive part of R + prediction * r.

In a perturbed game the regrets govern only the weight that is left after the floors (Farina, Kroer and Sandholm 2017).

Indices are unsigned so that numba leaves out its test for negative ones, which would stop vectorization. All
compiled code is in this one file because numba's cache notices changes only in a kernel's own file.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from eqopt.arithmetic.rationals import Array
from eqopt.basics.jit import OPTIONS, kernel

SHORT_ROW = 6

_NEGLIGIBLE = 1e-200  # payoffs are scaled to about 1; discounting must not carry regrets into slow denormals


class Rule(NamedTuple):
    """Discounts are t^power / (t^power + 1), so a power of infinity keeps all and minus infinity keeps nothing."""

    positive_power: float
    negative_power: float
    prediction: float
    average_power: float
    alternating: bool


class Player(NamedTuple):
    """One player's state, with every array over sequences in the layout's order."""

    groups: Array
    parents: Array
    regret: Array
    behaviour: Array
    plan: Array
    average: Array
    utility: Array
    set_values: Array  # scratch, as long as the widest group
    set_totals: Array
    fixed_floors: Array  # by group; in a perturbed game each action gets this, and `floor_share` of its parent's weight
    floor_share: float


class SparseRows(NamedTuple):
    starts: Array
    columns: Array
    values: Array


class RowsByLength(NamedTuple):
    """Rows sorted by length. Those of length k, up to SHORT_ROW, are rows firsts[k] to firsts[k + 1] - 1."""

    rows: SparseRows
    targets: Array  # each row's place in the product
    firsts: Array


class Circuit(NamedTuple):
    """Factored payoffs. The first rows fill in `wires` after the plan, each from those before it."""

    rows: SparseRows
    wires: Array


def multiply(payoffs: Any, plan: Array, utility: Array) -> None:
    """Uncompiled, `payoffs` is any function of the opponent's plan. Compiled, it is one of the types above."""
    utility[:] = payoffs(plan)


@kernel
def _row_times(rows: SparseRows, row: int, vector: Array) -> float:
    starts, columns, values = rows
    total, one = 0.0, np.uint64(1)
    entry, end = np.uint64(starts[row]), np.uint64(starts[row + one])
    while entry + one < end:  # in pairs: rows are too short for the compiler's own, wider unrolling
        total += values[entry] * vector[columns[entry]] + values[entry + one] * vector[columns[entry + one]]
        entry += one + one
    if entry < end:
        total += values[entry] * vector[columns[entry]]
    return total


@kernel
def _short_rows_times(payoffs: RowsByLength, length: int, vector: Array, product: Array) -> None:
    """Called with a constant length, so that the inner loop unrolls and a row costs no branch."""
    (starts, columns, values), targets, firsts = payoffs
    entry = np.uint64(starts[firsts[length]])
    for row in range(firsts[length], firsts[length + 1]):
        total = values[entry] * vector[columns[entry]] if length else 0.0
        for step in range(1, length):
            total += values[entry + np.uint64(step)] * vector[columns[entry + np.uint64(step)]]
        product[targets[row]] = total
        entry += np.uint64(length)


@overload(multiply, jit_options=OPTIONS)
def _compiled_multiply(payoffs: Any, plan: Array, utility: Array) -> Any:
    def by_rows(payoffs: Any, plan: Array, utility: Array) -> None:
        _short_rows_times(payoffs, 0, plan, utility)
        _short_rows_times(payoffs, 1, plan, utility)
        _short_rows_times(payoffs, 2, plan, utility)
        _short_rows_times(payoffs, 3, plan, utility)
        _short_rows_times(payoffs, 4, plan, utility)
        _short_rows_times(payoffs, 5, plan, utility)
        _short_rows_times(payoffs, SHORT_ROW, plan, utility)
        for row in range(payoffs.firsts[SHORT_ROW + 1], np.uint64(len(utility))):
            utility[payoffs.targets[row]] = _row_times(payoffs.rows, row, plan)

    def by_factors(payoffs: Any, plan: Array, utility: Array) -> None:
        rows, wires = payoffs
        inputs, inner = np.uint64(len(plan)), np.uint64(len(wires) - len(plan))
        for index in range(inputs):
            wires[index] = plan[index]
        for row in range(inner):
            wires[inputs + row] = _row_times(rows, row, wires)
        for row in range(np.uint64(len(utility))):
            utility[row] = _row_times(rows, inner + row, wires)

    return {RowsByLength: by_rows, Circuit: by_factors}.get(payoffs.instance_class)


@kernel
def _regret_and_weight(
    stored: float, instant: float, keep_positive: float, keep_negative: float, prediction: float
) -> tuple[float, float]:
    stored += instant
    stored *= keep_positive if stored > 0.0 else keep_negative
    stored = stored if abs(stored) > _NEGLIGIBLE else 0.0
    weight = stored + prediction * instant
    return stored, weight if weight > 0.0 else 0.0


@kernel
def _update_pairs(
    player: Player, offset: int, width: int, keep_positive: float, keep_negative: float, prediction: float
) -> None:
    """Most sets have two actions, and one loop for them costs far less to start than seven."""
    regret, behaviour, utility = player.regret, player.behaviour, player.utility
    for column in range(width):
        one, other = offset + column, offset + width + column
        first, second = utility[one], utility[other]
        value = behaviour[one] * first + behaviour[other] * second
        first_regret, first_weight = _regret_and_weight(
            regret[one], first - value, keep_positive, keep_negative, prediction
        )
        second_regret, second_weight = _regret_and_weight(
            regret[other], second - value, keep_positive, keep_negative, prediction
        )
        total = first_weight + second_weight
        first_share, second_share = first_weight / total, second_weight / total
        regret[one], regret[other], player.set_values[column] = first_regret, second_regret, value
        behaviour[one] = first_share if total > 0.0 else 0.5
        behaviour[other] = second_share if total > 0.0 else 0.5


@kernel
def _update_group(
    player: Player, offset: int, width: int, actions: int, keep_positive: float, keep_negative: float, prediction: float
) -> None:
    _, _, regret, behaviour, _, _, utility, values, totals, _, _ = player
    for column in range(width):
        values[column] = behaviour[offset + column] * utility[offset + column]
        totals[column] = 0.0
    for action in range(np.uint64(1), actions):
        row = offset + action * width
        for column in range(width):
            values[column] += behaviour[row + column] * utility[row + column]
    for action in range(actions):
        row = offset + action * width
        for column in range(width):
            instant = utility[row + column] - values[column]
            stored, weight = _regret_and_weight(regret[row + column], instant, keep_positive, keep_negative, prediction)
            regret[row + column], behaviour[row + column] = stored, weight
            totals[column] += weight
    uniform = 1.0 / actions
    for action in range(actions):
        row = offset + action * width
        for column in range(width):
            share = behaviour[row + column] / totals[column]
            behaviour[row + column] = share if totals[column] > 0.0 else uniform


@kernel
def _update_regrets(player: Player, keep_positive: float, keep_negative: float, prediction: float) -> None:
    groups, parents, _, _, _, _, utility, values, _, _, floor_share = player
    for group in range(len(groups) - 1, -1, -1):
        offset, width, actions, first_set = groups[group, 0], groups[group, 1], groups[group, 2], groups[group, 3]
        if actions == 2:
            _update_pairs(player, offset, width, keep_positive, keep_negative, prediction)
        else:
            _update_group(player, offset, width, actions, keep_positive, keep_negative, prediction)
        if floor_share > 0.0:
            for column in range(width):
                values[column] *= 1.0 - actions * floor_share
            for action in range(actions):
                for column in range(width):
                    values[column] += floor_share * utility[offset + action * width + column]
        for column in range(width):
            utility[parents[first_set + column]] += values[column]


@kernel
def advance_plan(player: Player, share: float) -> None:
    """Give the plan just played its share of the average, and replace it with the new behaviour's."""
    groups, parents, _, behaviour, plan, average, _, above, floors, fixed_floors, floor_share = player
    for group in range(len(groups)):
        offset, width, actions, first_set = groups[group, 0], groups[group, 1], groups[group, 2], groups[group, 3]
        if actions == 2 and floor_share == 0.0 and fixed_floors[group] == 0.0:
            for column in range(width):
                weight, one, other = plan[parents[first_set + column]], offset + column, offset + width + column
                average[one] += share * (plan[one] - average[one])
                average[other] += share * (plan[other] - average[other])
                plan[one], plan[other] = weight * behaviour[one], weight * behaviour[other]
            continue
        for column in range(width):
            weight = plan[parents[first_set + column]]
            floors[column] = fixed_floors[group] + floor_share * weight
            above[column] = weight - actions * floors[column]
        for action in range(actions):
            row = offset + action * width
            for column in range(width):
                average[row + column] += share * (plan[row + column] - average[row + column])
                plan[row + column] = floors[column] + above[column] * behaviour[row + column]


@kernel
def _discount(iteration: float, power: float) -> float:
    if np.isinf(power):
        return 1.0 if power > 0 else 0.0
    return 1.0 / (1.0 + iteration**-power)


@kernel
def iterate(
    first: Player,
    second: Player,
    first_payoffs: Any,
    second_payoffs: Any,
    rule: Rule,
    done: int,
    count: int,
    mass: float,
) -> float:
    """Run iterations done + 1 to done + count. `mass` is the average's total weight over its last iterate's."""
    for iteration in range(done + 1, done + count + 1):
        keep_positive = _discount(float(iteration), rule.positive_power)
        keep_negative = _discount(float(iteration), rule.negative_power)
        mass = 1.0 + mass * ((iteration - 1) / iteration) ** rule.average_power
        multiply(first_payoffs, second.plan, first.utility)
        if not rule.alternating:
            multiply(second_payoffs, first.plan, second.utility)
        _update_regrets(first, keep_positive, keep_negative, rule.prediction)
        advance_plan(first, 1.0 / mass)
        if rule.alternating:
            multiply(second_payoffs, first.plan, second.utility)
        _update_regrets(second, keep_positive, keep_negative, rule.prediction)
        advance_plan(second, 1.0 / mass)
    return mass
