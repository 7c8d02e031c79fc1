"""Correlated and coarse correlated equilibria of a table, by LP over a probability for each cell."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ONE, Array, filled, is_exact, to_floats
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.basics.limits import MATRIX_ENTRIES
from eqopt.core.objectives import Objective
from eqopt.core.requirements import small_normal_form
from eqopt.game.games import Game, TableGame
from eqopt.game.normal_form import normal_form_shape
from eqopt.linear.builder import Affine, ProgramBuilder
from eqopt.linear.mixed import solve_mixed
from eqopt.linear.program import Status
from eqopt.linear.solve import solve_to_a_verdict

_SECONDS_AN_ENTRY = 8e-7  # to build the program and hand it to HiGHS, which cannot be interrupted


@dataclass(frozen=True, eq=False)
class Correlation:
    probabilities: Array  # with the table's shape
    bound: fmpq | float | None  # from a search over supports: a float unless it was proved exactly
    complete: bool


def incentive_matrix(game: TableGame, player: int, *, informed: bool) -> ExactMatrix:
    """What a player gains in each cell: a row for each other strategy, and if `informed`, each recommendation."""
    count = game.shape[player]
    payoffs = np.moveaxis(game.table[player], player, 0).reshape(count, -1)
    cells = np.moveaxis(np.arange(payoffs.size).reshape(game.shape), player, 0).reshape(count, -1)
    gains = payoffs[None, :, :] - payoffs[:, None, :]
    told, instead, rest = np.nonzero(gains.astype(bool))
    rows = told * (count - 1) + instead - (instead > told) if informed else instead
    return ExactMatrix(
        (count * (count - 1) if informed else count, payoffs.size), rows, cells[told, rest], gains[told, instead, rest]
    )


def program_entries(game: Game) -> float:
    shape = normal_form_shape(game, reduced=True)
    return math.prod(shape) * sum(shape)


def program_fits(game: Game) -> bool:
    return program_entries(game) <= MATRIX_ENTRIES.value and not small_normal_form(game)


def check_program_size(game: Game) -> None:
    """Before a tree's normal form is built."""
    MATRIX_ENTRIES.check(program_entries(game), "The incentive constraints would have")


class CorrelatedProgram:
    def __init__(self, game: TableGame, budget: Budget, *, informed: bool) -> None:
        self.game, size = game, math.prod(game.shape)
        budget.require(_SECONDS_AN_ENTRY * size * sum(game.shape))
        unit_game = game.normalized()
        self.builder = builder = ProgramBuilder()
        self.chances = chances = builder.variables("probabilities", size)
        builder.equal("total", chances.sum(), ONE)
        for player in range(len(game.shape)):
            budget.check()
            gains = chances.mapped(incentive_matrix(unit_game, player, informed=informed))
            builder.at_most(f"incentives {player + 1}", gains)
        origins, sizes = game.units
        self.payoffs = chances.mapped(ExactMatrix.from_dense(unit_game.outcomes.T)) * sizes + origins
        ones, strategies = filled(size, 1, exact=True), np.unravel_index(np.arange(size), game.shape)
        self.plans = [
            Affine.stack([chances.sum(), chances.mapped(ExactMatrix((count, size), own, np.arange(size), ones))])
            for count, own in zip(game.shape, strategies)
        ]

    def support_size(self) -> Affine:
        used = self.builder.variables("used", len(self.chances), binary=True)
        self.builder.at_most("used", self.chances, used)
        return used.sum()


def solve_correlated(model: CorrelatedProgram, objective: Objective, budget: Budget, *, exact: bool) -> Correlation:
    game = model.game
    cost = objective.cost(model.builder, game, model.payoffs, model.plans, model.support_size)
    budget.check()
    program, size = model.builder.minimizing(cost), len(model.chances)
    budget.check()
    bound = None
    if len(program.binary):
        mixed = solve_mixed(program, budget, start=np.ones(size, dtype=bool))
        values, status, bound = mixed.values, mixed.status, objective.bound_from(mixed.bound, cost, game)
    else:
        solution = solve_to_a_verdict(program, budget, exact=exact)
        values, status = solution.values, solution.status
        if status is not Status.OPTIMAL:  # a stopped simplex is not even feasible
            raise OutOfBudget
    if values is None:
        raise OutOfBudget
    weights = values[:size] if is_exact(values) else np.where(values[:size] > 1e-12, values[:size], 0.0)
    weights = weights if exact or len(program.binary) else to_floats(weights)
    return Correlation((weights / weights.sum()).reshape(game.shape), bound, status is Status.OPTIMAL)
