"""The compiled form of each function in `ops`. Only the compiler imports this.

Each function here *emits* an operation: it adds LLVM instructions to a kernel with `builder`, and
returns the LLVM value of their result. Its other arguments are LLVM values too.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from succinct_nk._base.native import ops
from succinct_nk._base.native.spans import (
    BIT,
    BYTE,
    DATA,
    INT32,
    POINTER,
    WORD,
    Span,
    item_type_of,
    make_span,
    moved,
    pointer_to,
    unchecked_pointer,
)
from succinct_nk._base.native.target import processor

Operation: TypeAlias = Callable[..., Any]  # a function that kernels call
Emitter: TypeAlias = Callable[..., Any]

_INT128 = ir.IntType(128)
_ZERO_IS_ALLOWED = BIT(0)  # the flag with which LLVM counts 64 leading or trailing zeros in 0
_SCRATCH_ALIGNMENT = 64  # bytes: a cache line

_PROCESSOR_NAME, _PROCESSOR_FEATURES = processor()
# AMD processors before Zen 3 have the instruction, but take hundreds of cycles over it.
_SLOW_AT_DEPOSIT = "bdver4", "znver1", "znver2"
_HAS_FAST_DEPOSIT = "+bmi2" in _PROCESSOR_FEATURES and _PROCESSOR_NAME not in _SLOW_AT_DEPOSIT


def _declare(operation: Operation, typer: Callable[..., Any], lower: Callable[..., Any]) -> None:
    """Let kernels call `operation`, by giving numba the two functions that it needs.

    `typer` gets the numba types of a call's arguments, and returns its signature, or None to refuse
    it. `lower(context, builder, signature, args)` emits the call.
    """
    vars(typer)["__signature__"] = inspect.signature(operation)
    type_callable(operation)(lambda typing_context: typer)
    lower_builtin(operation, types.VarArg(types.Any))(lower)


def compiles(operation: Operation, signature: Any) -> Callable[[Emitter], Emitter]:
    """Make the decorated function the compiled form of `operation`, with a fixed numba signature.

    It is called with numba's context, the builder, and the arguments as `signature` has them.
    """

    def register(emit: Emitter) -> Emitter:
        _declare(
            operation,
            typer=lambda *argument_types: signature,
            lower=lambda context, builder, _, args: emit(context, builder, *args),
        )
        return emit

    return register


def _compiles_on_words(
    operation: Operation, result: Any = types.int64
) -> Callable[[Emitter], Emitter]:
    """Make the decorated function the compiled form of `operation`, which returns a `result`.

    It is called with numba's context, the builder, and the arguments: arrays of any type as they
    are, and every number as a word.
    """

    def typer(*argument_types: Any) -> Any:
        return result(*(each if isinstance(each, Span) else types.int64 for each in argument_types))

    def register(emit: Emitter) -> Emitter:
        _declare(operation, typer, lambda context, builder, _, args: emit(context, builder, *args))
        return emit

    return register


def _compile_as_instruction(operation: Operation, instruction: Emitter) -> None:
    """Compile an `operation` on words as `instruction`, a method of LLVM's builder."""
    _compiles_on_words(operation)(lambda context, builder, *words: instruction(builder, *words))


def call(builder: Any, name: str, result_type: Any, *args: Any) -> Any:
    """Emit a call of the LLVM intrinsic or C function `name`, and return its result."""
    function_type = ir.FunctionType(result_type, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), args)


def load_unaligned(context: Any, builder: Any, words: Any, byte: Any, integer_type: Any) -> Any:
    """Emit a load of an `integer_type` from any `byte` of `words`, but not from the last word."""
    word_index = builder.ashr(byte, WORD(3))
    pointer_to(context, builder, words, word_index, WORD, count=WORD(2))  # for its bounds check
    pointer = moved(builder, builder.extract_value(words, DATA), byte, BYTE)
    return builder.load(pointer, align=1, typ=integer_type)


_compile_as_instruction(ops.shift_left, ir.IRBuilder.shl)
_compile_as_instruction(ops.shift_right, ir.IRBuilder.lshr)
_compile_as_instruction(ops.multiply, ir.IRBuilder.mul)
_compile_as_instruction(ops.popcount, ir.IRBuilder.ctpop)
_compile_as_instruction(ops.swap_bytes, ir.IRBuilder.bswap)


@_compiles_on_words(ops.shift_pair)
def _emit_shift_pair(context: Any, builder: Any, low: Any, high: Any, bits: Any) -> Any:
    """Emit the word that starts `bits` into `low` and goes on in `high`, as a funnel shift."""
    return call(builder, "llvm.fshr.i64", WORD, high, low, bits)


@_compiles_on_words(ops.low_bits)
def _emit_low_bits(context: Any, builder: Any, word: Any, count: Any) -> Any:
    """Emit the lowest `count` bits of `word`. From 64 up the mask is undefined, and unused."""
    mask = builder.not_(builder.shl(WORD(-1), count))
    masked = builder.and_(word, mask)
    return builder.select(builder.icmp_signed(">=", count, WORD(64)), word, masked)


@_compiles_on_words(ops.choose)
def _emit_choose(context: Any, builder: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """Emit a select that is marked unpredictable, so that LLVM does not make a branch of it."""
    choice = builder.select(builder.icmp_signed("!=", condition, WORD(0)), if_true, if_false)
    choice.set_metadata("unpredictable", builder.module.add_metadata([]))
    return choice


@_compiles_on_words(ops.is_below, result=types.boolean)
def _emit_is_below(context: Any, builder: Any, value: Any, limit: Any) -> Any:
    """Emit 0 <= value < limit as an unsigned comparison, in which a negative value is huge."""
    return builder.icmp_unsigned("<", value, limit)


@_compiles_on_words(ops.multiply_high)
def _emit_multiply_high(context: Any, builder: Any, left: Any, right: Any) -> Any:
    """Emit the high word of the unsigned 128-bit product."""
    product = builder.mul(builder.zext(left, _INT128), builder.zext(right, _INT128))
    return builder.trunc(builder.lshr(product, _INT128(64)), WORD)


@_compiles_on_words(ops.trailing_zeros)
def _emit_trailing_zeros(context: Any, builder: Any, word: Any) -> Any:
    """Emit the count of zeros below the lowest set bit, which is 64 for a zero `word`."""
    return builder.cttz(word, _ZERO_IS_ALLOWED)


@_compiles_on_words(ops.leading_zeros)
def _emit_leading_zeros(context: Any, builder: Any, word: Any) -> Any:
    """Emit the count of zeros above the highest set bit, which is 64 for a zero `word`."""
    return builder.ctlz(word, _ZERO_IS_ALLOWED)


@_compiles_on_words(ops.clear_lowest)
def _emit_clear_lowest(context: Any, builder: Any, word: Any) -> Any:
    """Emit `word` without its lowest set bit."""
    return builder.and_(word, builder.sub(word, WORD(1)))


@_compiles_on_words(ops.has_fast_deposit, result=types.boolean)
def _emit_has_fast_deposit(context: Any, builder: Any) -> Any:
    """Emit the constant that says whether the target processor has a fast PDEP instruction."""
    return BIT(_HAS_FAST_DEPOSIT)


@_compiles_on_words(ops.deposit)
def _emit_deposit(context: Any, builder: Any, word: Any, mask: Any) -> Any:
    """Emit the PDEP instruction. Where that is not fast, kernels do not use the result."""
    if _HAS_FAST_DEPOSIT:
        return call(builder, "llvm.x86.bmi.pdep.64", WORD, word, mask)
    return word


def _emit_prefetch(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit a prefetch of `span[index]`, with no bounds check."""
    span, index = args
    address = unchecked_pointer(builder, span, index, item_type_of(context, signature.args[0]))
    for_reading = INT32(0)
    into_all_caches = INT32(3)
    as_data = INT32(1)
    call(builder, "llvm.prefetch.p0", ir.VoidType(), address, for_reading, into_all_caches, as_data)
    return context.get_dummy_value()


_declare(ops.prefetch, lambda span, index: types.none(span, types.int64), _emit_prefetch)


@_compiles_on_words(ops.or_atomically, result=types.none)
def _emit_or_atomically(context: Any, builder: Any, words: Any, index: Any, bits: Any) -> Any:
    """Emit an atomic `words[index] |= bits`, which orders no other access to memory."""
    builder.atomic_rmw("or", pointer_to(context, builder, words, index, WORD), bits, "monotonic")
    return context.get_dummy_value()


@_compiles_on_words(ops.load_word)
def _emit_load_word(context: Any, builder: Any, data: Any, start: Any) -> Any:
    """Emit an unaligned load of the eight bytes from `data[start]` on."""
    pointer = pointer_to(context, builder, data, start, BYTE, count=WORD(8))
    return builder.load(pointer, align=1, typ=WORD)


@_compiles_on_words(ops.load_bits)
def _emit_load_bits(context: Any, builder: Any, words: Any, position: Any) -> Any:
    """Emit a load of a word from the byte that has bit `position`, shifted down to that bit."""
    byte = builder.ashr(position, WORD(3))
    word = load_unaligned(context, builder, words, byte, WORD)
    return builder.lshr(word, builder.and_(position, WORD(7)))


@_compiles_on_words(ops.find_byte)
def _emit_find_byte(context: Any, builder: Any, data: Any, byte: Any, start: Any, stop: Any) -> Any:
    """Emit a `memchr` that gives the first position of `byte` from `start` on, or else `stop`."""
    count = builder.sub(stop, start)
    first = pointer_to(context, builder, data, start, BYTE, count)
    found = call(builder, "memchr", POINTER, first, builder.trunc(byte, INT32), count)
    offset = builder.sub(builder.ptrtoint(found, WORD), builder.ptrtoint(first, WORD))
    return builder.select(cgutils.is_null(builder, found), stop, builder.add(start, offset))


@_compiles_on_words(ops.copy_bytes, result=types.none)
def _emit_copy_bytes(context: Any, builder: Any, *args: Any) -> Any:
    """Emit a `memmove` between two arrays of bytes."""
    target, target_start, source, source_start, count = args
    target_pointer = pointer_to(context, builder, target, target_start, BYTE, count)
    source_pointer = pointer_to(context, builder, source, source_start, BYTE, count)
    cgutils.raw_memmove(builder, target_pointer, source_pointer, count, itemsize=1)
    return context.get_dummy_value()


def _compile_as_stack_array(operation: Operation, element: Any) -> None:
    """Compile `operation(length)` as an array on the stack, with items of the type `element`."""

    def typer(length: Any) -> Any:
        is_constant = isinstance(length, types.IntegerLiteral)
        return Span(element) if is_constant else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        length = signature.args[0].literal_value
        with builder.goto_entry_block():  # so that a call in a loop does not grow the stack
            data = builder.alloca(context.get_data_type(element), length)
        data.align = _SCRATCH_ALIGNMENT
        return make_span(builder, data, WORD(length))

    _declare(operation, typer, lower)


_compile_as_stack_array(ops.scratch_words, types.int64)
_compile_as_stack_array(ops.scratch_ints, types.int32)
_compile_as_stack_array(ops.scratch_bytes, types.uint8)
