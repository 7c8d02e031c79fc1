"""Sizes and common denominators, for rationals and for rational functions alike.

Adding two long fractions costs a gcd, which is many times the rest of the sum. The entries of a solved system share
most of their denominator, so it pays to carry that apart.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from flint import fmpq, fmpq_poly, fmpz

from eqopt.arithmetic.epsilon import RationalFunction, as_function
from eqopt.arithmetic.rationals import ONE

LONG_BITS = 200
_BITS_A_DEGREE = 25


def denominator_bits(value: Any) -> int:
    """A measure of how costly a number's denominator makes arithmetic."""
    if type(value) is RationalFunction:
        return int(_BITS_A_DEGREE * value.bottom.degree())
    return int(value.denominator.bit_length())


def divided(values: Iterable[Any], scale: Any) -> list[Any]:
    """Undo `cleared`. Rational functions come out with one shared denominator, uncancelled."""
    if type(scale) is not RationalFunction:
        return list(values) if scale is ONE else [value / scale for value in values]
    numerators, more = cleared(map(as_function, values))
    bottom = (scale * more).top
    return [RationalFunction(numerator.top, bottom) for numerator in numerators]


def cleared(values: Iterable[Any]) -> tuple[list[Any], Any]:
    """Values times a positive scale, and that scale. It is 1 unless the values share a long denominator."""
    values = list(values)
    longest = max(map(denominator_bits, values), default=0)
    if any(type(value) is RationalFunction for value in values):
        return _cleared_functions(list(map(as_function, values))) if longest else (values, ONE)
    if longest < LONG_BITS:
        return values, ONE
    common = fmpz(1)
    for value in values:
        if common % value.denominator:
            common = common.lcm(value.denominator)
            if common.bit_length() > 3 * longest:
                return values, ONE
    return [fmpq(value.numerator * (common // value.denominator)) for value in values], fmpq(common)


def _cleared_functions(functions: list[RationalFunction]) -> tuple[list[Any], Any]:
    objects = {id(function.bottom): function.bottom for function in functions}
    keys = {address: str(bottom) for address, bottom in objects.items()}
    bottoms = {keys[address]: bottom for address, bottom in objects.items()}
    common = fmpq_poly([1])
    for bottom in bottoms.values():
        common *= bottom / bottom.gcd(common)
    scale = abs(RationalFunction(fmpq_poly(common.numer())))
    factors = {key: scale.top / bottom for key, bottom in bottoms.items()}
    return [RationalFunction(function.top * factors[keys[id(function.bottom)]]) for function in functions], scale


def magnitude(value: Any) -> tuple[int, float]:
    """Orders nonzero numbers by size, to the precision of a float: minus the power of epsilon, then a logarithm."""
    power, number = value.leading() if type(value) is RationalFunction else (0, value)
    return -power, math.log2(abs(int(number.numerator))) - math.log2(int(number.denominator))
