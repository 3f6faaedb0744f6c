"""The arrays that kernels see, as numba types. Only the compiler imports this.

A *span* is a pointer and a length. For each operation on one, a `_type_*` function gives numba the
types, and another emits the LLVM instructions with `builder`.
"""

import operator
from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from succinct_nk._base.native.target import checks_bounds

BIT = ir.IntType(1)
POINTER = ir.PointerType()
BYTE = ir.IntType(8)
INT32 = ir.IntType(32)
WORD = ir.IntType(64)

# The members of a span's struct. Only a `NumberSpan` has the last.
DATA, LENGTH, _IS_WIDE = range(3)


class _Address(types.Type):
    """numba's type for an opaque pointer. Its own pointers are typed, which llvmlite will drop."""


_ADDRESS = _Address("address")


@register_model(_Address)
class _AddressModel(models.PrimitiveModel):
    """How an address is laid out."""

    def __init__(self, manager: Any, address: _Address) -> None:
        super().__init__(manager, address, POINTER)


class Span(types.Type):
    """The numba type of `Words`, `Ints` or `Bytes`, whose items have the numba type `element`."""

    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Span({element})")


@register_model(Span)
class SpanModel(models.StructModel):
    """The LLVM struct of a `Span`."""

    def __init__(self, manager: Any, span: Span) -> None:
        members = [("data", _ADDRESS), ("length", types.int64)]
        super().__init__(manager, span, members)


class NumberSpan(Span):
    """The numba type of `Numbers`. It points to 32-bit halves, of which a wide number takes two."""

    def __init__(self) -> None:
        self.element = types.int32
        types.Type.__init__(self, "NumberSpan")


@register_model(NumberSpan)
class NumberSpanModel(models.StructModel):
    """The LLVM struct of a `NumberSpan`."""

    def __init__(self, manager: Any, span: Span) -> None:
        members = [
            ("data", _ADDRESS),
            ("length", types.int64),
            ("is_wide", types.int64),
        ]
        super().__init__(manager, span, members)


def make_span(builder: Any, data: Any, *others: Any) -> Any:
    """Return a span's struct, made of its data, its length and, for `Numbers`, its width flag."""
    return cgutils.make_anonymous_struct(builder, [builder.bitcast(data, POINTER), *others])


def item_type_of(context: Any, span_type: Span) -> Any:
    """Return the LLVM type of the items of a span that has this numba type."""
    return context.get_data_type(span_type.element)


def moved(builder: Any, pointer: Any, index: Any, item_type: Any) -> Any:
    """Return a pointer that lies `index` items of `item_type` after `pointer`."""
    return builder.gep(builder.bitcast(pointer, POINTER), [index], source_etype=item_type)


def unchecked_pointer(builder: Any, span: Any, index: Any, item_type: Any) -> Any:
    """Return a pointer to `span[index]`, and never check bounds."""
    is_number_span = len(span.type.elements) > _IS_WIDE
    if is_number_span:
        index = builder.shl(index, builder.extract_value(span, _IS_WIDE))
    return moved(builder, builder.extract_value(span, DATA), index, item_type)


def pointer_to(
    context: Any, builder: Any, span: Any, index: Any, item_type: Any, count: Any = None
) -> Any:
    """Return a pointer to `span[index]`, from which `count` items (or one) will be used.

    If bounds are checked, the kernel fails here unless all of those lie in the span.
    """
    if checks_bounds():
        length = builder.extract_value(span, LENGTH)
        starts_outside = builder.icmp_unsigned(">", index, length)
        ends_outside = builder.icmp_unsigned(">", count or WORD(1), builder.sub(length, index))
        with cgutils.if_unlikely(builder, builder.or_(starts_outside, ends_outside)):
            context.call_conv.return_user_exc(builder, IndexError)
    return unchecked_pointer(builder, span, index, item_type)


@type_callable(len)
def _type_len(typing_context: Any) -> Any:
    """Tell numba that `len(span)` is a word."""
    return lambda span: types.int64 if isinstance(span, Span) else None


@type_callable(operator.getitem)
def _type_getitem(typing_context: Any) -> Any:
    """Tell numba that `span[i]` is a word, and `span[i:j]` a span unless it is of `Numbers`."""

    def typer(span: Any, index: Any) -> Any:
        if isinstance(span, Span) and isinstance(index, types.Integer):
            return types.int64(span, types.int64)
        if type(span) is Span and index == types.slice2_type:
            return span
        return None

    return typer


@type_callable(operator.setitem)
def _type_setitem(typing_context: Any) -> Any:
    """Tell numba that `span[i] = value` takes any integer or bool, as a word."""

    def typer(span: Any, index: Any, value: Any) -> Any:
        if isinstance(span, Span) and isinstance(value, types.Integer | types.Boolean):
            return types.none(span, types.int64, types.int64)
        return None

    return typer


@lower_builtin(len, Span)
def _emit_len(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit `len(span)`."""
    (span,) = args
    return builder.extract_value(span, LENGTH)


@lower_builtin(operator.getitem, Span, types.Integer)
def _emit_getitem(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit `span[index]`, widened to a word."""
    span, index = args
    item_type = item_type_of(context, signature.args[0])
    value = builder.load(pointer_to(context, builder, span, index, item_type), typ=item_type)
    return context.cast(builder, value, signature.args[0].element, types.int64)


@lower_builtin(operator.getitem, Span, types.SliceType)
def _emit_slice(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit `span[start:stop]`. A stop beyond the end means the end, but neither may be negative."""
    span, slice_value = args
    bounds = context.make_helper(builder, signature.args[1], slice_value)
    length = builder.extract_value(span, LENGTH)
    stop = builder.select(builder.icmp_signed("<", bounds.stop, length), bounds.stop, length)
    count = builder.sub(stop, bounds.start)
    item_type = item_type_of(context, signature.args[0])
    first = pointer_to(context, builder, span, bounds.start, item_type, count)
    return make_span(builder, first, count)


@lower_builtin(operator.setitem, Span, types.Integer, types.Integer)
def _emit_setitem(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit `span[index] = value`, which keeps as many low bits of the word as an item has."""
    span, index, value = args
    value = context.cast(builder, value, types.int64, signature.args[0].element)
    builder.store(value, pointer_to(context, builder, span, index, value.type))
    return context.get_dummy_value()


def _branch_on_width(builder: Any, span: Any) -> Iterator[Any]:
    """Emit a branch on the width of `Numbers`, and yield once inside each of its two arms.

    Each time, yield that arm's type of item.
    """
    is_wide = builder.trunc(builder.extract_value(span, _IS_WIDE), BIT)
    with builder.if_else(is_wide) as arms:
        for arm, item_type in zip(arms, (WORD, INT32), strict=True):
            with arm:
                yield item_type


@lower_builtin(operator.getitem, NumberSpan, types.Integer)
def _emit_get_number(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit `numbers[index]` for either width, widened to a word."""
    span, index = args
    result = cgutils.alloca_once(builder, WORD)
    pointer = pointer_to(context, builder, span, index, INT32)
    for item_type in _branch_on_width(builder, span):
        builder.store(builder.sext(builder.load(pointer, typ=item_type), WORD), result)
    return builder.load(result, typ=WORD)


@lower_builtin(operator.setitem, NumberSpan, types.Integer, types.Integer)
def _emit_set_number(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit `numbers[index] = value` for either width."""
    span, index, value = args
    pointer = pointer_to(context, builder, span, index, INT32)
    for item_type in _branch_on_width(builder, span):
        builder.store(builder.trunc(value, item_type), pointer)
    return context.get_dummy_value()
