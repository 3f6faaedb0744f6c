"""The compiled form of `patterns`. Only the compiler imports this.

For each of a pattern's four nibbles, a table of 16 bytes says which patterns have which value
there, and one shuffle looks up a whole vector of nibbles in it. Hyperscan calls this Teddy.
"""

from functools import cache
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils

from succinct_nk._base.native.loader import target_machine
from succinct_nk._base.native.lowering import HALF, call, declare
from succinct_nk._base.native.lowering_lanes import nonzero_bits, spread
from succinct_nk._base.native.patterns import CACHE_LINE_BYTES, SEARCH_BYTES, SHIFTS, find_patterns
from succinct_nk._base.native.spans import WORD, Span, pointer_to

BYTE = ir.IntType(8)
TABLE = ir.VectorType(BYTE, 16)
_SPANNED = 1 << (SHIFTS[-1] + 4)  # values of the bits that one nibble of four patterns lies in

# For each of those values, its table.
_TABLES = bytearray(
    sum((((bits >> shift) & 0xF) == nibble) << way for way, shift in enumerate(SHIFTS))
    for bits in range(_SPANNED)
    for nibble in range(16)
)


@cache
def _has_avx2() -> bool:
    """Asked of LLVM, since a processor that is given by name lists no features."""
    probe = "define void @f(ptr %p) { %v = load <32 x i8>, ptr %p  %w = add <32 x i8> %v, %v"
    module = llvm.parse_assembly(probe + "  store <32 x i8> %w, ptr %p  ret void }")
    lines = target_machine().emit_assembly(module).splitlines()
    return any("vpaddb" in line and "ymm" in line for line in lines)


def _look_up(builder: Any, table: Any, nibbles: Any) -> Any:
    if _has_avx2():
        twice = builder.shuffle_vector(table, table, ir.VectorType(HALF, 32)([*range(16)] * 2))
        return call(builder, "llvm.x86.avx2.pshuf.b", nibbles.type, twice, nibbles)
    found = TABLE(ir.Undefined)  # LLVM makes one shuffle of this, where the processor has it
    for lane in map(HALF, range(16)):
        value = builder.extract_element(table, builder.extract_element(nibbles, lane))
        found = builder.insert_element(found, value, lane)
    return found


def _table(context: Any, builder: Any, nibble: int, patterns: Any, ignored: Any) -> Any:
    text = ir.Constant(ir.ArrayType(BYTE, len(_TABLES)), _TABLES)
    tables = context.insert_unique_const(builder.module, "pattern_tables", text)
    tables.align = CACHE_LINE_BYTES
    halves = []
    for half in 0, 32:
        bits = builder.and_(builder.lshr(patterns, WORD(half + 4 * nibble)), WORD(_SPANNED - 1))
        row = builder.gep(builder.bitcast(tables, ir.VectorType(WORD, 2).as_pointer()), [bits])
        halves.append(builder.load(row, align=16))
    both = builder.or_(halves[0], builder.shl(halves[1], halves[1].type([4, 4])))
    always = spread(builder, builder.lshr(ignored, WORD(8 * nibble)), TABLE)
    return builder.or_(builder.bitcast(both, TABLE), always)


def _line_at(builder: Any, words: Any, start: Any) -> Any:
    """Point to SEARCH_BYTES bytes from `start` on, or to a padded copy if `words` ends first."""
    data = builder.bitcast(builder.extract_value(words, 0), BYTE.as_pointer())
    first = builder.gep(data, [start])
    left = builder.sub(builder.shl(builder.extract_value(words, 1), WORD(3)), start)
    with builder.goto_entry_block():
        room = builder.alloca(BYTE, SEARCH_BYTES)
    whole = builder.block
    with builder.if_then(builder.icmp_signed("<", left, WORD(SEARCH_BYTES)), likely=False):
        cgutils.memset(builder, room, WORD(SEARCH_BYTES), 0)
        count = call(builder, "llvm.smax.i64", WORD, left, WORD(0))
        cgutils.raw_memcpy(builder, room, first, count, 1)
        padded = builder.block
    result = builder.phi(first.type)
    result.add_incoming(first, whole)
    result.add_incoming(room, padded)
    return result


def _find_patterns(context: Any, builder: Any, _: Any, args: Any) -> Any:
    words, start, patterns, ignored, wanted, ways = args
    tables = [_table(context, builder, nibble, patterns, ignored) for nibble in range(4)]
    tables[0] = builder.and_(tables[0], spread(builder, wanted, TABLE))
    line, kind = _line_at(builder, words, start), ir.VectorType(BYTE, 32 if _has_avx2() else 16)
    output, fits = pointer_to(context, builder, ways, WORD(0), WORD(SEARCH_BYTES)), WORD(0)

    def vector_at(data: Any, byte: int) -> Any:
        return builder.bitcast(builder.gep(data, [WORD(byte)]), kind.as_pointer())

    def look_up_byte(data: Any, low: Any, high: Any) -> Any:
        lows, highs = builder.and_(data, kind(0xF)), builder.lshr(data, kind(4))
        return builder.and_(_look_up(builder, low, lows), _look_up(builder, high, highs))

    def search(done: int) -> Any:
        data = builder.load(vector_at(line, done), align=1)
        if done + kind.count < SEARCH_BYTES:
            second = look_up_byte(builder.load(vector_at(line, done + 1), align=1), *tables[2:])
        else:
            following = ir.VectorType(HALF, kind.count)(list(range(1, kind.count + 1)))
            second = builder.shuffle_vector(look_up_byte(data, *tables[2:]), kind(-1), following)
        found = builder.and_(look_up_byte(data, *tables[:2]), second)
        builder.store(found, vector_at(output, done), align=1)
        return found

    for done in range(0, CACHE_LINE_BYTES, kind.count):
        either = builder.or_(search(done), search(CACHE_LINE_BYTES + done))
        fits = builder.or_(fits, builder.shl(nonzero_bits(builder, either), WORD(done)))
    return fits


_ARGUMENTS = Span(types.int64), *[types.int64] * 4, Span(types.uint8)
declare(find_patterns, lambda *_: types.int64(*_ARGUMENTS), _find_patterns)
