"""The compiled form of `patterns`. Only the compiler imports this.

For each of a pattern's four nibbles there is a *table* of 16 bytes, in which bit p of byte v says
whether pattern p has the value v there. One shuffle looks up a whole vector of nibbles in it.
Hyperscan calls this Teddy.

To *emit* is to add LLVM instructions to a kernel with `builder`, and return their result's value.
"""

from functools import cache
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils

from succinct_nk._base.native.lowering import call, compiles
from succinct_nk._base.native.lowering_lanes import broadcast, nonzero_bits
from succinct_nk._base.native.patterns import (
    CACHE_LINE_BYTES,
    HALF_WORD_BITS,
    PATTERN_COUNT,
    PATTERN_NIBBLES,
    SEARCH_BYTES,
    SHIFTS,
    find_patterns,
)
from succinct_nk._base.native.spans import BYTE, DATA, INT32, LENGTH, WORD, Span, moved, pointer_to
from succinct_nk._base.native.target import target_machine

_NIBBLE_VALUES = 16
_TABLE = ir.VectorType(BYTE, _NIBBLE_VALUES)
_TABLE_AS_WORDS = ir.VectorType(WORD, 2)
_AVX2_BYTES = 32

# The four patterns in half a word overlap, so the same nibble of all four lies in a few bits.
_OVERLAP_BITS = SHIFTS[-1] + 4
_OVERLAP_MASK = (1 << _OVERLAP_BITS) - 1

_ADD_32_BYTES = """
define void @add(ptr %data) {
  %bytes = load <32 x i8>, ptr %data
  %sums = add <32 x i8> %bytes, %bytes
  store <32 x i8> %sums, ptr %data
  ret void
}
"""


def _half_tables() -> bytearray:
    """Return the table of patterns 0 to 3 for each value that their _OVERLAP_BITS can have."""
    tables = bytearray(_NIBBLE_VALUES << _OVERLAP_BITS)
    for bits in range(1 << _OVERLAP_BITS):
        for pattern, shift in enumerate(SHIFTS):
            nibble = (bits >> shift) & 0xF
            tables[_NIBBLE_VALUES * bits + nibble] |= 1 << pattern
    return tables


_HALF_TABLES = _half_tables()


@cache
def _has_avx2() -> bool:
    """Return whether the target processor has AVX2, by seeing how LLVM compiles a sum of vectors.

    Its features would not tell, since a processor that is given by name lists none.
    """
    lines = target_machine().emit_assembly(llvm.parse_assembly(_ADD_32_BYTES)).splitlines()
    return any("vpaddb" in line and "ymm" in line for line in lines)


def _emit_table(context: Any, builder: Any, nibble: int, patterns: Any, ignored: Any) -> Any:
    """Emit the table of all eight `patterns` for their `nibble`-th nibble, from 0 to 3.

    A pattern in which that nibble is `ignored` has its bit set for every value.
    """
    constant = ir.Constant(ir.ArrayType(BYTE, len(_HALF_TABLES)), _HALF_TABLES)
    half_tables = context.insert_unique_const(builder.module, "pattern_tables", constant)
    half_tables.align = CACHE_LINE_BYTES

    def load_half_table(first_bit: int) -> Any:
        shifted = builder.lshr(patterns, WORD(first_bit + 4 * nibble))
        bits = builder.and_(shifted, WORD(_OVERLAP_MASK))
        table = moved(builder, half_tables, bits, _TABLE_AS_WORDS)
        return builder.load(table, align=16, typ=_TABLE_AS_WORDS)

    low_patterns = load_half_table(0)
    high_patterns = load_half_table(HALF_WORD_BITS)
    high_patterns = builder.shl(high_patterns, _TABLE_AS_WORDS([len(SHIFTS)] * 2))
    table = builder.or_(low_patterns, high_patterns)
    ignoring = broadcast(builder, builder.lshr(ignored, WORD(PATTERN_COUNT * nibble)), _TABLE)
    return builder.or_(builder.bitcast(table, _TABLE), ignoring)


def _emit_look_up(builder: Any, table: Any, nibbles: Any) -> Any:
    """Emit a vector with the byte of `table` for each of a vector of `nibbles`."""
    if _has_avx2():  # its shuffle works within each 16 bytes, so both halves need the table
        indexes = ir.VectorType(INT32, _AVX2_BYTES)([*range(_NIBBLE_VALUES)] * 2)
        table_twice = builder.shuffle_vector(table, table, indexes)
        return call(builder, "llvm.x86.avx2.pshuf.b", nibbles.type, table_twice, nibbles)
    found = _TABLE(ir.Undefined)  # LLVM makes one shuffle of this loop, where the processor has it
    for index in map(INT32, range(_TABLE.count)):
        value = builder.extract_element(table, builder.extract_element(nibbles, index))
        found = builder.insert_element(found, value, index)
    return found


def _emit_byte_matches(builder: Any, data: Any, tables: list[Any]) -> Any:
    """Emit, for each byte of the vector `data`, a bit for each pattern that it matches.

    `tables` are those of the low and the high nibble of one of the patterns' two bytes.
    """
    low_table, high_table = tables
    low_nibbles = builder.and_(data, data.type(0xF))
    high_nibbles = builder.lshr(data, data.type(4))
    low_matches = _emit_look_up(builder, low_table, low_nibbles)
    high_matches = _emit_look_up(builder, high_table, high_nibbles)
    return builder.and_(low_matches, high_matches)


def _emit_searched_bytes(builder: Any, words: Any, start: Any) -> Any:
    """Emit a pointer to SEARCH_BYTES bytes of `words` from byte `start` on.

    If `words` ends before those do, it points to a copy on the stack that is padded with zeros.
    """
    first = moved(builder, builder.extract_value(words, DATA), start, BYTE)
    total_bytes = builder.shl(builder.extract_value(words, LENGTH), WORD(3))
    remaining = builder.sub(total_bytes, start)
    with builder.goto_entry_block():
        copy = builder.alloca(BYTE, SEARCH_BYTES)
    block_without_copy = builder.block
    with builder.if_then(builder.icmp_signed("<", remaining, WORD(SEARCH_BYTES)), likely=False):
        cgutils.memset(builder, copy, WORD(SEARCH_BYTES), 0)
        count = call(builder, "llvm.smax.i64", WORD, remaining, WORD(0))
        cgutils.raw_memcpy(builder, copy, first, count, itemsize=1)
        block_with_copy = builder.block
    result = builder.phi(first.type)
    result.add_incoming(first, block_without_copy)
    result.add_incoming(copy, block_with_copy)
    return result


def _emit_vector_search(
    builder: Any, vector_type: Any, tables: list[Any], searched: Any, matches: Any, offset: int
) -> Any:
    """Emit a vector with a bit for each pattern at each byte from `searched[offset]` on.

    It is also stored from `matches[offset]` on. Both are pointers to SEARCH_BYTES bytes, and
    `tables` has the table of each of the four nibbles.
    """

    def load_from(byte: int) -> Any:
        return builder.load(moved(builder, searched, WORD(byte), BYTE), align=1, typ=vector_type)

    first_byte_tables = tables[:2]
    second_byte_tables = tables[2:]
    data = load_from(offset)
    if offset + vector_type.count < SEARCH_BYTES:
        next_bytes = load_from(offset + 1)
        second_matches = _emit_byte_matches(builder, next_bytes, second_byte_tables)
    else:
        # No byte after this vector may be read. So its own matches move down by one, and the last
        # offset is taken to match.
        unshifted = _emit_byte_matches(builder, data, second_byte_tables)
        indexes = ir.VectorType(INT32, vector_type.count)(list(range(1, vector_type.count + 1)))
        second_matches = builder.shuffle_vector(unshifted, vector_type(-1), indexes)
    found = builder.and_(_emit_byte_matches(builder, data, first_byte_tables), second_matches)
    builder.store(found, moved(builder, matches, WORD(offset), BYTE), align=1)
    return found


@compiles(find_patterns, types.int64(Span(types.int64), *[types.int64] * 4, Span(types.uint8)))
def _emit_find_patterns(context: Any, builder: Any, *args: Any) -> Any:
    """Emit `find_patterns`, unrolled over the vectors of the two cache lines."""
    words, start, patterns, ignored, wanted, matches = args
    tables = [
        _emit_table(context, builder, nibble, patterns, ignored)
        for nibble in range(PATTERN_NIBBLES)
    ]
    # A match needs all four tables, so it is enough that one leaves out the unwanted patterns.
    tables[0] = builder.and_(tables[0], broadcast(builder, wanted, _TABLE))
    searched = _emit_searched_bytes(builder, words, start)
    output = pointer_to(context, builder, matches, WORD(0), BYTE, count=WORD(SEARCH_BYTES))
    vector_type = ir.VectorType(BYTE, _AVX2_BYTES) if _has_avx2() else _TABLE

    def search(offset: int) -> Any:
        return _emit_vector_search(builder, vector_type, tables, searched, output, offset)

    found = WORD(0)
    for offset in range(0, CACHE_LINE_BYTES, vector_type.count):
        in_either_line = builder.or_(search(offset), search(CACHE_LINE_BYTES + offset))
        found = builder.or_(found, builder.shl(nonzero_bits(builder, in_either_line), WORD(offset)))
    return found
