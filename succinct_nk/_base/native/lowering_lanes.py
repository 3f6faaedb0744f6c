"""The compiled form of `lanes`, as LLVM vectors. Only the compiler imports this.

To *emit* is to add LLVM instructions to a kernel with `builder`, and return their result's value.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from succinct_nk._base.native import lanes, ops
from succinct_nk._base.native.lanes import LANE_BYTES, LANES
from succinct_nk._base.native.lowering import Emitter, Operation, call, compiles, load_unaligned
from succinct_nk._base.native.spans import BYTE, INT32, WORD, Span, pointer_to

# The same 64 bytes as two LLVM types.
_LANE_VECTOR = ir.VectorType(INT32, LANES)
_BYTE_VECTOR = ir.VectorType(BYTE, LANE_BYTES * LANES)


class LanesType(types.Type):
    """The numba type of `Lanes`."""


@register_model(LanesType)
class LanesModel(models.PrimitiveModel):
    """The LLVM form of `Lanes`, which is one vector."""

    def __init__(self, manager: Any, lanes_type: LanesType) -> None:
        super().__init__(manager, lanes_type, _LANE_VECTOR)


# The numba types in the signatures below.
_LANES_TYPE = LanesType("Lanes")
_INT = types.int64
_WORDS = Span(types.int64)
_INTS = Span(types.int32)
_BYTES = Span(types.uint8)


def broadcast(builder: Any, value: Any, vector_type: Any = _LANE_VECTOR) -> Any:
    """Emit a vector with the low bits of a word in every item. Return a vector as it is."""
    if value.type == vector_type:
        return value
    item = builder.trunc(value, vector_type.element)
    in_first_item = builder.insert_element(vector_type(ir.Undefined), item, INT32(0))
    all_zero_indexes = ir.VectorType(INT32, vector_type.count)(None)
    return builder.shuffle_vector(in_first_item, in_first_item, all_zero_indexes)


def nonzero_bits(builder: Any, vector: Any) -> Any:
    """Emit a word whose bit i says whether item i of `vector` is not zero."""
    zeros = vector.type(None)
    flags = builder.icmp_unsigned("!=", vector, zeros)
    return builder.zext(builder.bitcast(flags, ir.IntType(vector.type.count)), WORD)


def _compile_lanewise(operation: Operation, emit: Emitter) -> None:
    """Compile `operation(left, right)` on lanes as `emit(builder, left, right)` on two vectors.

    The right operand may also be a number, which then stands for itself in every lane.
    """

    def typer(left: Any, right: Any) -> Any:
        if left != _LANES_TYPE:
            return None
        return _LANES_TYPE(left, right if right == _LANES_TYPE else _INT)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = args
        return emit(builder, left, broadcast(builder, right))

    type_callable(operation)(lambda typing_context: typer)
    lower_builtin(operation, LanesType, types.Any)(lower)


def _emit_least(builder: Any, left: Any, right: Any) -> Any:
    """Emit the unsigned minimum of two vectors in each lane."""
    return call(builder, "llvm.umin.v16i32", _LANE_VECTOR, left, right)


_compile_lanewise(operator.add, ir.IRBuilder.add)
_compile_lanewise(operator.mul, ir.IRBuilder.mul)
_compile_lanewise(operator.and_, ir.IRBuilder.and_)
_compile_lanewise(operator.or_, ir.IRBuilder.or_)
_compile_lanewise(operator.xor, ir.IRBuilder.xor)
_compile_lanewise(operator.lshift, ir.IRBuilder.shl)
_compile_lanewise(operator.rshift, ir.IRBuilder.lshr)
_compile_lanewise(lanes.least, _emit_least)


@compiles(lanes.load_lanes, _LANES_TYPE(_INTS, _INT))
def _emit_load_lanes(context: Any, builder: Any, values: Any, start: Any) -> Any:
    """Emit a load of the LANES integers from `values[start]` on."""
    first = pointer_to(context, builder, values, start, INT32, count=WORD(LANES))
    return builder.load(first, align=4, typ=_LANE_VECTOR)


@compiles(lanes.store_lanes, types.none(_INTS, _INT, _LANES_TYPE))
def _emit_store_lanes(context: Any, builder: Any, values: Any, start: Any, vector: Any) -> Any:
    """Emit a store of `vector` into the LANES integers from `values[start]` on."""
    first = pointer_to(context, builder, values, start, INT32, count=WORD(LANES))
    builder.store(vector, first, align=4)
    return context.get_dummy_value()


def _emit_windows(builder: Any, word: Any, shifts: range) -> Any:
    """Emit a vector whose lane i has the 32 bits of `word` from bit `shifts[i]` on."""
    low_half = broadcast(builder, word)
    high_half = broadcast(builder, builder.lshr(word, WORD(32)))
    shift_vector = _LANE_VECTOR(list(shifts))
    return call(builder, "llvm.fshr.v16i32", _LANE_VECTOR, high_half, low_half, shift_vector)


@compiles(lanes.rising_windows, _LANES_TYPE(_INT))
def _emit_rising_windows(context: Any, builder: Any, word: Any) -> Any:
    """Emit a vector whose lane i has the 32 bits of `word` from bit 2i on."""
    return _emit_windows(builder, word, shifts=range(0, 32, 2))


@compiles(lanes.falling_windows, _LANES_TYPE(_INT))
def _emit_falling_windows(context: Any, builder: Any, word: Any) -> Any:
    """Emit a vector whose lane i has the 32 bits of `word` from bit 30 - 2i on."""
    return _emit_windows(builder, word, shifts=range(30, -2, -2))


@compiles(lanes.nonzero_lanes, _INT(_LANES_TYPE))
def _emit_nonzero_lanes(context: Any, builder: Any, vector: Any) -> Any:
    """Emit a word whose bit i says whether lane i is not zero."""
    return nonzero_bits(builder, vector)


@compiles(lanes.strided_lanes, _LANES_TYPE(_WORDS, _INT, _INT))
def _emit_strided_lanes(context: Any, builder: Any, words: Any, byte: Any, stride: Any) -> Any:
    """Emit a separate load for each lane, of the four bytes from `byte` + lane * `stride` on."""
    vector = _LANE_VECTOR(ir.Undefined)
    for lane in range(LANES):
        start = builder.add(byte, builder.mul(stride, WORD(lane)))
        value = load_unaligned(context, builder, words, start, INT32)
        vector = builder.insert_element(vector, value, INT32(lane))
    return vector


@compiles(lanes.byte_lanes, _LANES_TYPE(_BYTES, _INT))
def _emit_byte_lanes(context: Any, builder: Any, data: Any, start: Any) -> Any:
    """Emit an unaligned load of the 64 bytes from `data[start]` on."""
    first = pointer_to(context, builder, data, start, BYTE, count=WORD(_BYTE_VECTOR.count))
    return builder.load(first, align=1, typ=_LANE_VECTOR)


@compiles(lanes.bytes_between, _INT(_LANES_TYPE, _INT, _INT))
def _emit_bytes_between(context: Any, builder: Any, vector: Any, low: Any, high: Any) -> Any:
    """Emit a word whose bit i says whether low <= byte i <= high, by one unsigned comparison."""
    as_bytes = builder.bitcast(vector, _BYTE_VECTOR)
    above_low = builder.sub(as_bytes, broadcast(builder, low, _BYTE_VECTOR))
    most_above_low = broadcast(builder, builder.sub(high, low), _BYTE_VECTOR)
    flags = builder.icmp_unsigned("<=", above_low, most_above_low)
    return builder.bitcast(flags, WORD)


@compiles(ops.match_bytes, _INT(_WORDS, _INT, _INT))
def _emit_match_bytes(context: Any, builder: Any, words: Any, index: Any, byte: Any) -> Any:
    """Emit a word whose bit i says whether byte i of four words is `byte`, in one comparison."""
    vector_type = ir.VectorType(BYTE, 32)
    first = pointer_to(context, builder, words, index, WORD, count=WORD(4))
    vector = builder.load(first, align=8, typ=vector_type)
    flags = builder.icmp_unsigned("==", vector, broadcast(builder, byte, vector_type))
    return builder.zext(builder.bitcast(flags, INT32), WORD)


@compiles(lanes.store_low_bytes, types.none(_WORDS, _INT, _LANES_TYPE))
def _emit_store_low_bytes(context: Any, builder: Any, words: Any, index: Any, vector: Any) -> Any:
    """Emit a store of each lane's lowest byte into `words[index]` and the word after it."""
    low_bytes = builder.trunc(vector, ir.VectorType(BYTE, LANES))
    first = pointer_to(context, builder, words, index, WORD, count=WORD(2))
    builder.store(low_bytes, first, align=8)
    return context.get_dummy_value()
