"""Explicit vectors for numba kernels.

LLVM's auto-vectoriser will not keep a row's sum in registers across a sparse loop, so the kernels
say what they mean. These types compile to whatever vector unit the machine has. Nothing here
checks bounds: arrays are C-contiguous, and `index` counts whole vectors from their start.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

_CACHE_LINE = 64


class Vector(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(name=f"Vector({dtype}, {width})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def _broadcast(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    scalar = context.cast(builder, value, given, vector.dtype)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    spread = ir.Constant(ir.VectorType(ir.IntType(32), vector.width), None)
    return builder.shuffle_vector(first, empty, spread)


def _address(context: Any, builder: Any, signature: Any, values: Any, vector: Vector) -> Any:
    """The address of a vector, from the first two arguments: an array and an index."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    first = builder.gep(data, [builder.mul(index, index.type(vector.width))])
    return builder.bitcast(first, context.get_value_type(vector).as_pointer())


Width = tuple[bool, ...]
"""One item for each lane: a tuple's length is part of its type, so it is known when compiling."""


def width_of(lanes: int) -> Width:
    return (True,) * lanes


@intrinsic
def filled(_: Any, array: Any, width: Any, value: Any) -> Any:
    """A vector of the array's type and the given Width, with `value` in every lane."""
    vector = Vector(array.dtype, width.count)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _broadcast(context, builder, values[2], value, vector)

    return vector(array, width, value), emit


@intrinsic
def add_scaled(_: Any, array: Any, index: Any, factor: Any, total: Any) -> Any:
    """array[index] · factor + total"""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        loaded = builder.load(_address(context, builder, signature, values, total), align=4)
        factors = _broadcast(context, builder, values[2], factor, total)
        product = builder.fmul(loaded, factors, flags=("contract",))
        return builder.fadd(product, values[3], flags=("contract",))

    return total(array, index, factor, total), emit


@intrinsic
def add_product(_: Any, first: Any, second: Any, total: Any) -> Any:
    """first · second + total, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        product = builder.fmul(values[0], values[1], flags=("contract",))
        return builder.fadd(product, values[2], flags=("contract",))

    return total(first, second, total), emit


@intrinsic
def add_where(_: Any, array: Any, index: Any, flags: Any, total: Any) -> Any:
    """total + array[index], in the lanes whose bit is set among the low bits of `flags`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        loaded = builder.load(_address(context, builder, signature, values, total), align=4)
        low = builder.trunc(values[2], ir.IntType(total.width))
        mask = builder.bitcast(low, ir.VectorType(ir.IntType(1), total.width))
        return builder.select(mask, builder.fadd(values[3], loaded), values[3])

    return total(array, index, flags, total), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """array[index] = vector"""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values, vector), align=4)
        return context.get_dummy_value()

    return types.none(array, index, vector), emit


@intrinsic
def lane_sum(_: Any, vector: Any) -> Any:
    """The sum of the lanes, whose number is a power of two."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = [
            builder.extract_element(values[0], cgutils.int32_t(i)) for i in range(vector.width)
        ]
        while half := len(lanes) // 2:
            lanes = list(map(builder.fadd, lanes[:half], lanes[half:]))
        return lanes[0]

    return vector.dtype(vector), emit


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Any:
    """Zeros whose vectors do not straddle cache lines, in huge pages where NumPy gets them."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    spare = np.zeros(size + _CACHE_LINE, np.uint8)
    skip = -spare.ctypes.data % _CACHE_LINE
    return spare[skip : skip + size].view(dtype).reshape(shape)
