"""Sixteen floats as one value in a kernel, which the compiler keeps in vector registers.

Arrays that hold them have rows of sixteen. Besides float32 and float64, a row may have one of two 16-bit codes, which
load as float32:

- int16 is a float with a sign, five bits of exponent and ten of mantissa, from 2^-27 to 2^5. It suits regrets.
- uint16 is 2^16 times the square root of a number from 0 to 1. It suits probabilities.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from eqopt.poker.sweeps.rounds import WIDTH

_DROPPED_BITS, _LEAST_CODE = 13, (127 - 27) << 10
# Smaller numbers become zero, so that products of two never reach the slow denormals.
_NEGLIGIBLE = {32: 1e-18, 64: 1e-150}


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = types.float64 if dtype == types.float64 else types.float32
        self.vector = ir.VectorType(ir.DoubleType() if dtype == types.float64 else ir.FloatType(), WIDTH)
        super().__init__(f"lanes({self.dtype})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


_INTEGERS, _SHORTS, _FLOATS = (ir.VectorType(one, WIDTH) for one in (ir.IntType(32), ir.IntType(16), ir.FloatType()))


def _all(vector: Any, number: float) -> Any:
    return ir.Constant(vector, [number] * WIDTH)


def _as_lanes(target: Any, builder: Any, value: Any, kind: Any, lanes: _Lanes) -> Any:
    if kind == lanes:
        return value
    one = builder.insert_element(
        _all(lanes.vector, 0), target.cast(builder, value, kind, lanes.dtype), ir.IntType(32)(0)
    )
    return builder.shuffle_vector(one, one, _all(_INTEGERS, 0))


def _row(target: Any, builder: Any, kind: Any, rows: Any, row: Any) -> Any:
    vector = ir.VectorType(target.get_data_type(kind.dtype), WIDTH)
    return builder.gep(builder.bitcast(target.make_array(kind)(target, builder, rows).data, vector.as_pointer()), [row])


def _clamped(builder: Any, numbers: Any, most: int) -> Any:
    for comparison, bound in (("<", _all(_INTEGERS, 0)), (">", _all(_INTEGERS, most))):
        numbers = builder.select(builder.icmp_signed(comparison, numbers, bound), bound, numbers)
    return numbers


def _unary(builder: Any, name: str, value: Any) -> Any:
    full = f"llvm.{name}.v{WIDTH}f{64 if value.type.element == ir.DoubleType() else 32}"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, ir.FunctionType(value.type, [value.type]), full), [value]
    )


def _decoded(builder: Any, stored: Any, dtype: Any) -> Any:
    if dtype == types.uint16:
        root = builder.fmul(builder.uitofp(stored, _FLOATS), _all(_FLOATS, 2.0**-16))
        return builder.fmul(root, root)
    if dtype != types.int16:
        return stored
    code = builder.sext(stored, _INTEGERS)
    size = builder.and_(code, _all(_INTEGERS, 0x7FFF))
    bits = builder.shl(builder.add(size, _all(_INTEGERS, _LEAST_CODE)), _all(_INTEGERS, _DROPPED_BITS))
    bits = builder.or_(bits, builder.and_(code, _all(_INTEGERS, -(1 << 31))))
    return builder.bitcast(builder.select(builder.icmp_signed(">", size, _all(_INTEGERS, 0)), bits, size), _FLOATS)


def _encoded(builder: Any, value: Any, dither: Any, dtype: Any) -> Any:
    if dtype == types.uint16:
        scaled = builder.fadd(builder.fmul(_unary(builder, "sqrt", value), _all(_FLOATS, 2.0**16)), dither)
        return builder.trunc(_clamped(builder, builder.fptosi(scaled, _INTEGERS), 0xFFFF), _SHORTS)
    size = builder.bitcast(_unary(builder, "fabs", value), _INTEGERS)
    size = builder.add(size, builder.fptosi(builder.fmul(dither, _all(_FLOATS, 1 << _DROPPED_BITS)), _INTEGERS))
    size = builder.sub(builder.lshr(size, _all(_INTEGERS, _DROPPED_BITS)), _all(_INTEGERS, _LEAST_CODE))
    sign = builder.and_(builder.lshr(builder.bitcast(value, _INTEGERS), _all(_INTEGERS, 16)), _all(_INTEGERS, 0x8000))
    return builder.trunc(builder.or_(_clamped(builder, size, 0x7FFF), sign), _SHORTS)


@intrinsic
def load(context: Any, rows: Any, row: Any) -> Any:
    def build(target: Any, builder: Any, signature: Any, given: Any) -> Any:
        return _decoded(builder, builder.load(_row(target, builder, rows, *given), align=2), rows.dtype)

    return _Lanes(rows.dtype)(rows, types.int64), build


@intrinsic
def store(context: Any, rows: Any, row: Any, value: Any) -> Any:
    """In a row of floats. The value may be one number."""

    def build(target: Any, builder: Any, signature: Any, given: Any) -> None:
        lanes = _as_lanes(target, builder, given[2], value, _Lanes(rows.dtype))
        builder.store(lanes, _row(target, builder, rows, *given[:2]), align=2)

    return types.void(rows, types.int64, value), build


@intrinsic
def store_rounded(context: Any, rows: Any, row: Any, value: Any, dither: Any) -> Any:
    """In any row. A 16-bit code is rounded down after `dither`, from 0 to 1, is added to it."""

    def build(target: Any, builder: Any, signature: Any, given: Any) -> None:
        stored = given[2]
        if isinstance(rows.dtype, types.Integer):
            stored = _encoded(builder, stored, _as_lanes(target, builder, given[3], dither, value), rows.dtype)
        builder.store(stored, _row(target, builder, rows, *given[:2]), align=2)

    return types.void(rows, types.int64, value, dither), build


@intrinsic
def zeros(context: Any, rows: Any) -> Any:
    """Of the kind that these rows load as."""
    return _Lanes(rows.dtype)(rows), lambda *_: _all(_Lanes(rows.dtype).vector, 0)


@intrinsic
def item(context: Any, array: Any, index: Any) -> Any:
    """`array[index]`, without the cost of allowing for a negative index."""

    def build(target: Any, builder: Any, signature: Any, given: Any) -> Any:
        data = target.make_array(array)(target, builder, given[0]).data
        return target.unpack_value(builder, array.dtype, builder.gep(data, [given[1]]))

    return array.dtype(array, types.int64), build


def _shuffled(builder: Any, one: Any, other: Any, order: Iterable[int]) -> Any:
    lanes = list(order)
    return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes))


def _transposed(builder: Any, places: list[Any]) -> Iterator[Any]:
    """The columns of sixteen rows, a few at a time so that they stay in registers.

    Moving numbers between the 128-bit parts of a register is slow, so the loads do that: each takes one part.
    """
    element = places[0].type.pointee.element
    side = 2 if element == ir.DoubleType() else 4
    parts = [builder.bitcast(place, ir.VectorType(element, side).as_pointer()) for place in places]
    for column in range(WIDTH // side):
        block = [builder.load(builder.gep(one, [ir.IntType(64)(column)]), align=2) for one in parts]
        while len(block) > side:  # join every `side`-th row's part
            pairs = [(block[at], block[at + side]) for at in range(len(block)) if at // side % 2 == 0]
            block = [_shuffled(builder, *pair, range(2 * pair[0].type.count)) for pair in pairs]
        weaves = [
            [lane - lane % side + half + lane % side // 2 + lane % 2 * WIDTH for lane in range(WIDTH)]
            for half in (0, side // 2)
        ]
        for _ in range(side // 2):  # perfect shuffles transpose each part
            pairs = list(zip(block[: side // 2], block[side // 2 :]))
            block = [_shuffled(builder, *pair, weave) for pair in pairs for weave in weaves]
        yield from block


def _sixteen(target: Any, builder: Any, kind: Any, given: Any) -> list[Any]:
    """Pointers to sixteen rows, from a tuple of the array and a first row, or of the array, a row and offsets."""
    values = cgutils.unpack_tuple(builder, given)
    start = _row(target, builder, kind[0], values[0], target.cast(builder, values[1], kind[1], types.int64))
    if len(kind) == 2:
        return [builder.gep(start, [ir.IntType(64)(row)]) for row in range(WIDTH)]
    return [
        builder.gep(start, [builder.zext(one, ir.IntType(64))]) for one in _numbers(target, builder, kind[2], values[2])
    ]


def _numbers(target: Any, builder: Any, kind: Any, row: Any) -> list[Any]:
    data = target.make_array(kind)(target, builder, row).data
    return [builder.load(builder.gep(data, [ir.IntType(64)(lane)])) for lane in range(WIDTH)]


@intrinsic
def copy_transposed(context: Any, source: Any, destination: Any) -> Any:
    """Each is sixteen rows: `(array, first)`, or `(array, start, offsets)`."""

    def build(target: Any, builder: Any, signature: Any, given: Any) -> None:
        block = _transposed(builder, _sixteen(target, builder, source, given[0]))
        for row, place in zip(block, _sixteen(target, builder, destination, given[1])):
            builder.store(row, place, align=2)

    return types.void(source, destination), build


@intrinsic
def add_transposed(context: Any, source: Any, destination: Any, factors: Any) -> Any:
    """Likewise, but it adds, so offsets may repeat. Each row of the source is first multiplied by `factors`."""

    def build(target: Any, builder: Any, signature: Any, given: Any) -> None:
        block = _transposed(builder, _sixteen(target, builder, source, given[0]))
        for lane, (row, place) in enumerate(zip(block, _sixteen(target, builder, destination, given[1]))):
            if isinstance(factors, _Lanes):
                row = builder.fmul(row, _shuffled(builder, given[2], given[2], [lane] * WIDTH))
            builder.store(builder.fadd(builder.load(place, align=2), row), place, align=2)

    return types.void(source, destination, factors), build


@intrinsic
def counts(context: Any, rows: Any, row: Any, like: Any) -> Any:
    """A row of whole numbers, as the kind of float that `like` holds."""

    def build(target: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.uitofp(builder.load(_row(target, builder, rows, *given[:2]), align=1), _Lanes(like.dtype).vector)

    return _Lanes(like.dtype)(rows, types.int64, like), build


@intrinsic
def if_positive(context: Any, test: Any, then: Any, otherwise: Any) -> Any:
    def build(target: Any, builder: Any, signature: Any, given: Any) -> Any:
        choices = (_as_lanes(target, builder, *one, test) for one in zip(given[1:], signature.args[1:]))
        return builder.select(builder.fcmp_ordered(">", given[0], _all(test.vector, 0)), *choices)

    return test(test, then, otherwise), build


@intrinsic
def flushed(context: Any, value: Any) -> Any:
    """With zero in place of what is negligible."""

    def build(target: Any, builder: Any, signature: Any, given: Any) -> Any:
        least = _all(value.vector, _NEGLIGIBLE[value.dtype.bitwidth])
        kept = builder.fcmp_ordered(">", _unary(builder, "fabs", given[0]), least)
        return builder.select(kept, given[0], _all(value.vector, 0))

    return value(value), build


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(context: Any, one: Any, other: Any) -> Any:
        def build(target: Any, builder: Any, signature: Any, given: Any) -> Any:
            return getattr(builder, instruction)(given[0], _as_lanes(target, builder, given[1], other, one))

        return one(one, other), build

    @overload(symbol, jit_options={"_nrt": False, "forceinline": True})
    def choose(one: Any, other: Any) -> Any:
        def implementation(one: Any, other: Any) -> Any:
            return apply(one, other)

        return implementation if isinstance(one, _Lanes) else None


for _names in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _names[0]), _names[1])
