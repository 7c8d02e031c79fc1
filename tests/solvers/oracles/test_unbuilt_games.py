"""`double_oracle`, against the LP of the whole matrix."""

import dataclasses
import math
import signal
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

import eqopt
from eqopt.linear.highs import FloatHighs

RANDOM = np.random.default_rng(0).integers(-9, 10, (12, 15))


def functions(matrix):
    """The payoff and the oracles of a matrix, in whichever numbers they are given."""
    matrix = np.asarray(matrix).tolist()
    rows, columns = range(len(matrix)), range(len(matrix[0]))
    return (lambda row, column: matrix[row][column]), (
        lambda mixture: max(rows, key=lambda row: sum(p * matrix[row][column] for column, p in mixture.items())),
        lambda mixture: min(columns, key=lambda column: sum(p * matrix[row][column] for row, p in mixture.items())),
    )


def guarantees(matrix, strategies):
    matrix = np.asarray(matrix).astype(object)
    first, second = ([Fraction(own.get(at, 0)) for at in range(size)] for own, size in zip(strategies, matrix.shape))
    assert min(first + second) >= 0 and sum(first) == pytest.approx(1) == sum(second)
    return min(first @ matrix), max(matrix @ second)


def matrix_of(seed):
    """Degenerate and badly scaled, by turns."""
    draw = np.random.default_rng(seed)
    shape = draw.integers(1, 12, 2)
    small, other = (draw.integers(-size, size + 1, shape).astype(object) for size in (1, 50))
    kinds = [
        small,
        other,
        other + 10**20,
        small * 10**15 + other,
        other * Fraction(1, 10**400),
        other * 10**400 + small,
    ]
    return [*kinds, other * Fraction(1, 7), np.where(small > 0, 10**9, other), other * Fraction(1, 10**12)][seed % 9]


@pytest.mark.parametrize("seed", range(36))
def test_rational_payoffs_end_exactly_with_true_bounds_on_the_way(seed):
    matrix = matrix_of(seed)
    found = eqopt.double_oracle(*functions(matrix), (0, 0))
    assert (found.status, found.exact, type(found.value)) == ("solved", True, Fraction)
    assert guarantees(matrix, found.strategies) == found.bounds == (found.value, found.value)
    lowers, uppers = ([getattr(point, side) for point in found.trace] for side in ("lower", "upper"))
    assert len(lowers) == found.iterations and lowers + uppers[::-1] == sorted(lowers + uppers)
    assert eqopt.solve(eqopt.from_arrays(matrix), method="double-oracle").value == found.value


@pytest.mark.parametrize("scale", [1, 1e-12, 1e12])
def test_float_payoffs_end_in_floats(scale):
    matrix = np.random.default_rng(1).uniform(1, 2, (20, 25))
    value = 1 / linprog(np.ones(20), -matrix.T, -np.ones(25)).fun
    found = eqopt.double_oracle(*functions(matrix * scale), (0, 0))
    assert (found.status, found.exact, type(found.value)) == ("solved", False, float)
    assert np.array([found.value, *found.bounds]) / scale == pytest.approx(value, rel=1e-8)


def test_exact_can_be_asked_for_or_declined():
    assert eqopt.double_oracle(*functions([[0.1, 0], [0, 0.2]]), (0, 0), exact=True).value == Fraction(1, 15)
    assert type(eqopt.double_oracle(*functions(RANDOM), (0, 0), exact=False).value) is float


def test_an_infinite_game():
    def mean(mixture):
        return sum(point * p for point, p in mixture.items())

    oracles = (lambda guesses: float(mean(guesses) < 0.5), mean)
    assert eqopt.double_oracle(lambda x, y: (x - y) ** 2, oracles, (0.3, 0.9)).value == pytest.approx(0.25)


def test_the_master_stays_warm(monkeypatch):
    loads, real = [], FloatHighs.load
    monkeypatch.setattr(FloatHighs, "load", lambda *arguments: loads.append(real(*arguments)))
    found = eqopt.double_oracle(*functions(np.random.default_rng(2).integers(-99, 99, (40, 40))), (0, 0))
    assert len(loads) <= 3 and found.iterations > 20


@pytest.mark.parametrize(
    "wrap, unwrap",
    [
        (lambda at: [at, 0], lambda one: (one + [])[0]),  # noqa: RUF005
        (lambda at: {at}, min),
        (lambda at: np.array([at, 1]), lambda one: int((0.5 * one)[0] * 2)),
        (lambda at: np.array([[at], [1]]), lambda one: one[0, 0]),
        (lambda at: {"at": [at]}, lambda one: one["at"][0]),
        (lambda at: ([at], {0}), lambda one: one[0][0]),
        (np.array, int),
    ],
)
def test_unhashable_strategies_work_as_what_they_are(wrap, unwrap):
    payoff, oracles = functions(RANDOM)
    wrapped = [
        lambda mixture, oracle=oracle: wrap(oracle({unwrap(one): p for one, p in mixture.items()}))
        for oracle in oracles
    ]
    found = eqopt.double_oracle(lambda *pair: payoff(*map(unwrap, pair)), wrapped, (wrap(0), wrap(0)))
    plain = [{unwrap(one): p for one, p in own.items()} for own in found.strategies]
    assert found.exact and guarantees(RANDOM, plain) == found.bounds and "exactly" in str(found)


@pytest.mark.parametrize("buffer", [[0], np.zeros(1, dtype=int)])
def test_an_oracle_may_reuse_its_buffer_and_the_answer_is_read_by_tuples(buffer):
    payoff, (best_row, best_column) = functions(np.eye(3, dtype=int))

    def into_buffer(mixture):
        buffer[0] = best_row(mixture)
        return buffer

    oracles = (into_buffer, lambda mixture: best_column({row[0]: p for row, p in mixture.items()}))
    found = eqopt.double_oracle(lambda row, column: payoff(row[0], column), oracles, (buffer, 0))
    assert found.strategies[0] == {(at,): Fraction(1, 3) for at in range(3)}


def test_an_oracle_that_cannot_take_fractions_gets_floats():
    def best_row(mixture):
        earned = np.zeros(len(RANDOM))
        for column, p in mixture.items():
            earned += p * RANDOM[:, column]
        return earned.argmax()

    payoff, oracles = functions(RANDOM)
    found = eqopt.double_oracle(payoff, (best_row, oracles[1]), (0, 0))
    assert guarantees(RANDOM, found.strategies) == found.bounds and (found.status, found.exact) == ("solved", False)


def test_an_oracle_that_is_caught():
    payoff, (best_row, best_column) = functions(RANDOM)
    with pytest.raises(eqopt.InputError, match=r"best_responses\[1\], the second .* not return a best response"):
        eqopt.double_oracle(payoff, (best_row, functions(-RANDOM)[1][1]), (0, 0))
    payoff, (_, best_column) = functions([[0, -1], [5, 4]])
    replies = iter([0, 1])  # the first is shown up only by the second
    with pytest.raises(eqopt.InputError, match=r"Against {0: 1.0} it returned 0, .* of 0, but 1 gives 5"):
        eqopt.double_oracle(payoff, (lambda _: next(replies), best_column), (0, 0))


def test_an_oracle_within_a_mips_gap_gets_a_warning():
    with pytest.warns(eqopt.EqoptWarning, match="missed a best response by 1,"):
        found = eqopt.double_oracle(lambda row, _: 10**5 - row, (lambda _: 1, lambda _: 0), (0, 0))
    assert (found.value, found.exact) == (10**5, False)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"payoff": [[1]]}, "For a matrix, use"),
        ({"payoff": lambda *_: (1, -1)}, r"payoff\(0, 0\) returned \(1, -1\). It must return one finite number"),
        ({"payoff": lambda *_: math.inf}, "one finite number"),
        ({"payoff": lambda *_: None}, "one finite number"),
        ({"best_responses": max}, "a pair of functions"),
        ({"start": 0}, "start must be a pair"),
        ({"start": {0, 1}}, "start must be a pair"),
        ({"start": (dataclasses.make_dataclass("Plan", [])(), 0)}, "a Plan is not hashable"),
        ({"tol": -1}, "tol must be"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises(eqopt.InputError, match=message):
        eqopt.double_oracle(**dict(zip(("payoff", "best_responses"), functions(RANDOM)), start=(0, 0)) | changes)


def test_a_users_error_comes_through_with_the_conventions():
    payoff, (best_row, best_column) = functions(RANDOM)
    with pytest.raises(TypeError) as caught:
        eqopt.double_oracle(payoff, (lambda mixture: (best_row(mixture), 0.5), best_column), (0, 0))
    assert "without its value" in caught.value.__notes__[0]


@pytest.mark.parametrize(
    "options, reason",
    [({"iterations": 3}, "iteration limit"), ({"time_limit": 60}, "time limit"), ({"tol": 3}, None), ({}, "interrupt")],
)
def test_a_run_that_ends_early_keeps_its_guarantees(options, reason, ticking_clock):
    lines = []

    def progress(line):
        lines.append(line)
        if reason == "interrupt" and line.startswith("iteration 3"):
            signal.raise_signal(signal.SIGINT)

    found = eqopt.double_oracle(*functions(RANDOM), (0, 0), progress=progress, **options)
    assert found.stopped_by == reason and not found.exact and any("value between" in line for line in lines)
    lower, upper = guarantees(RANDOM, found.strategies)
    assert found.bounds[0] <= lower <= found.value <= upper <= found.bounds[1]
    assert found.bounds == pytest.approx((lower, upper)) and (reason or upper - lower <= 3)


def test_a_run_with_no_time_claims_nothing():
    found = eqopt.double_oracle(*functions(RANDOM), (0, 0), time_limit=0)
    assert found.bounds == (-math.inf, math.inf) and found.strategies == ({0: 1}, {0: 1})
    assert "Stopped by the time limit" in str(found)
