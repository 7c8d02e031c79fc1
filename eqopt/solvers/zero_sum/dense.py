"""A large zero-sum table: a dense interior-point method finds the supports, and two linear systems give the mixtures.

With payoffs A moved into [1, 2], the column player maximizes 1 . y subject to A y + s = 1, and the row player's x is
the dual, with A' x - z = 1. Mehrotra's (1992) method on dense matrices runs at the speed of BLAS, which a sparse solver
cannot match. It ends strictly complementary, so if the equilibrium is unique, its supports are x > s and y > z.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from flint import fmpq_mat

from eqopt.arithmetic.rationals import Array, BoolArray, ExactArray, FloatArray, exact_array, filled, is_exact
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.referee.evaluation import Evaluation
from eqopt.sequence.form import SequenceForm

_LEAST_STRATEGIES = 30
_MOST_ITERATIONS = 60
_TO_BOUNDARY = 0.995
_CONVERGED = 1e-13  # the duality gap
_CLOSED = 1e-12  # of the payoff range
_SECONDS_A_UNIT = 1e-9  # FLINT's solve cannot be interrupted. It takes about this, times size^3 times the entries' bits


def is_dense(game: Game) -> bool:
    """Whether each player moves once on every path, among many strategies."""
    if any(len(own) != 1 for own in game.infosets) or min(game.sizes) <= _LEAST_STRATEGIES:
        return False
    return game.fits_floats and bool(game.sequence_form.sequences.all())


def solve_dense(game: Game, budget: Budget, *, exact: bool) -> tuple[Profile, bool]:
    """The best profile found, and whether it is an equilibrium: exactly so, or else to the precision of floats."""
    centred = game.centred()
    form = centred.sequence_form
    payoffs = np.zeros(game.sizes)
    payoffs[tuple(form.sequences)] = form.float_weights[0]
    payoffs = payoffs[1:, 1:]
    low, spread = payoffs.min(), np.ptp(payoffs) or 1.0
    if len(payoffs) <= len(payoffs.T):
        mixtures, supports = _interior_point(1 + (payoffs - low) / spread, budget)
    else:
        mixtures, supports = _interior_point(2 - (payoffs.T - low) / spread, budget)
        mixtures, supports = mixtures[::-1], supports[::-1]
    guess = Profile.of_mixtures(game, mixtures)
    if budget.spent() or supports[0].sum() != supports[1].sum() or not supports[0].any():
        return guess, False
    with suppress(ZeroDivisionError, np.linalg.LinAlgError, OutOfBudget):
        block = _exact_block(form, supports) if exact else payoffs[np.ix_(*supports)] / spread
        weights = equalizers(block, budget)
        mixtures = [filled(len(support), 0, exact=exact) for support in supports]
        mixtures[0][supports[0]], mixtures[1][supports[1]] = weights
        profile = Profile.of_mixtures(game, mixtures)
        measured = profile if exact else Profile(centred, profile.behaviours)
        if min(map(min, weights)) >= 0 and Evaluation(measured).nash_conv <= (0 if exact else _CLOSED * spread):
            return profile, True
    return guess, False


def _interior_point(payoffs: FloatArray, budget: Budget) -> tuple[list[FloatArray], list[BoolArray]]:
    """Each player's weights and support. The work is cubic in the number of rows only."""
    rows, columns = payoffs.shape
    primal = np.r_[np.full(rows, 0.5), np.full(columns, 0.25 / columns)]  # s and y
    dual = np.r_[np.full(rows, 2.0 / rows), np.ones(columns)]  # x and z
    for iteration in range(_MOST_ITERATIONS):
        gap = primal @ dual
        if gap < _CONVERGED or budget.spent():
            break
        budget.report(f"interior point, iteration {iteration + 1}, gap {gap:.1e}")
        try:
            primal, dual = _predict_and_correct(payoffs, primal, dual)
        except np.linalg.LinAlgError:
            break
    return [dual[:rows], primal[rows:]], [dual[:rows] > primal[:rows], primal[rows:] > dual[rows:]]


def _predict_and_correct(payoffs: FloatArray, primal: FloatArray, dual: FloatArray) -> tuple[FloatArray, FloatArray]:
    rows, ratios = len(payoffs), primal / dual
    weighted = payoffs * np.sqrt(ratios[rows:])
    normal = weighted @ weighted.T + np.diag(ratios[:rows])
    primal_error = 1 - payoffs @ primal[rows:] - primal[:rows]
    dual_error = np.r_[np.zeros(rows), dual[:rows] @ payoffs - dual[rows:] - 1]

    def step(target: FloatArray | float) -> tuple[FloatArray, FloatArray]:
        """Newton's step towards primal * dual = target."""
        free = target / dual - primal - ratios * dual_error
        change = np.linalg.solve(normal, payoffs @ free[rows:] + free[:rows] - primal_error)
        change = np.r_[change, change @ payoffs]
        return free - ratios * change, change + dual_error

    def moved(point: FloatArray, change: FloatArray, share: float) -> FloatArray:
        return point + change * min(1.0, share / max((-change / point).max(), 1e-300))

    predicted = step(0.0)
    gap, hoped = primal @ dual, moved(primal, predicted[0], 1.0) @ moved(dual, predicted[1], 1.0)
    corrected = step((hoped / gap) ** 3 * gap / len(primal) - predicted[0] * predicted[1])
    return moved(primal, corrected[0], _TO_BOUNDARY), moved(dual, corrected[1], _TO_BOUNDARY)


def _exact_block(form: SequenceForm, supports: Sequence[BoolArray]) -> ExactArray:
    payoffs = filled((len(supports[0]) + 1, len(supports[1]) + 1), 0, exact=True)
    payoffs[tuple(form.sequences)] = form.weights[0]
    return payoffs[1:, 1:][np.ix_(*supports)]


def equalizers(block: Array, budget: Budget) -> list[Array]:
    """The mixtures of a square block's rows and of its columns that leave the other player indifferent."""
    size, exact = len(block), is_exact(block)
    system, right_side = filled((size + 1, size + 1), 1, exact=exact), filled(size + 1, 0, exact=exact)
    system[:size, :size], system[size, size], right_side[size] = block, right_side[0], system[size, 0]
    if not exact:
        return [np.linalg.solve(matrix, right_side)[:size] for matrix in (system.T, system)]
    matrix = fmpq_mat(size + 1, size + 1, system.ravel().tolist())
    budget.require(_SECONDS_A_UNIT * size**3 * max(entry.height_bits() for entry in block[0]))
    budget.report("solving the supports exactly")
    column = fmpq_mat(size + 1, 1, right_side.tolist())
    return [exact_array(one.solve(column).entries()[:size]) for one in (matrix.transpose(), matrix)]
