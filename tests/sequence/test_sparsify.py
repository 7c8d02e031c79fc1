import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from support import LEDUC_VALUE

import eqopt
from eqopt.arithmetic.rationals import exact_array, to_floats
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.basics.budget import Budget
from eqopt.core.method import Proposal
from eqopt.sequence.sparsify import FactoredOperator, sparsify


def product(factors, vector):
    inner = factors.right @ vector
    for _ in range(8):  # more than there are layers
        inner = factors.right @ vector + factors.links @ inner
    return factors.rest @ vector + factors.left @ inner


@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 40))
def test_the_factors_are_exact(seed, height, width):
    draw = np.random.default_rng(seed)
    whole = np.sign(np.subtract.outer(np.arange(height), np.arange(width))) * draw.integers(0, 2)
    whole = (
        whole + np.outer(draw.integers(0, 3, height), draw.integers(0, 3, width)) + (draw.random(whole.shape) < 0.03)
    )
    matrix = ExactMatrix.from_dense(exact_array(fmpq(int(entry), 7) for entry in whole.ravel()).reshape(whole.shape))
    factors = sparsify(matrix, Budget())
    assert factors.nonzeros <= len(matrix.values)
    operator = FactoredOperator(factors, 1.0)
    for own, plain, times in ((factors, matrix, operator.times), (factors.T, matrix.T, operator.transposed_times)):
        vector = exact_array(fmpq(int(entry)) for entry in draw.integers(-(10**9), 10**9, plain.shape[1]))
        assert (own.links.rows > own.links.columns).all() and (product(own, vector) == plain @ vector).all()
        assert times(to_floats(vector)) == pytest.approx(to_floats(plain @ vector), abs=1e-4)


def test_large_leduc_shrinks_to_under_two_fifths_with_the_same_value():
    game = eqopt.load("leduc(ranks=13)")
    matrix = game.sequence_form.exact_matrix()
    assert len(matrix.values) == 95_056 and sparsify(matrix, Budget()).nonzeros <= 0.4 * 95_056
    solution = eqopt.solve(game, sparsify=True)
    assert solution.exact and str(solution.value) == "-113743011961333498012928459/1227346755696326019173737500"
    assert eqopt.solve("leduc", sparsify=True).value == LEDUC_VALUE


def test_cfr_gives_the_same_iterates_on_the_factors():
    plain, factored = (
        eqopt.solve("kuhn(ranks=30)", method="cfr", iterations=20, sparsify=flag) for flag in (False, True)
    )
    assert factored.nash_conv == pytest.approx(plain.nash_conv, rel=1e-6)


@pytest.mark.parametrize(
    "spec, options, factored",
    [
        ("kuhn(ranks=30)", {"method": "cfr+", "iterations": 30_000}, True),
        ("kuhn(ranks=30)", {"method": "cfr+", "iterations": 100}, False),
        ("kuhn", {"method": "cfr+", "iterations": 30_000}, False),
    ],
)
def test_left_to_itself_it_factors_only_for_long_runs(spec, options, factored, monkeypatch):
    used = []
    monkeypatch.setattr(
        "eqopt.solvers.learning.methods.run",
        lambda learner, *_, **__: used.append(learner) or Proposal([learner.profile]),
    )
    eqopt.solve(spec, **options)
    assert (type(used[0]._payoffs[0]).__name__ == "Circuit") == factored
