"""Number the distinct sets of colors in the order in which they come, and code each new one.

Its base is the nearest of the sets of the last few runs, since neighbours differ little.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import hash_letters
from succinct_nk._base.native import Bytes, Words, entry, kernel, stage
from succinct_nk._base.native.ops import (
    clear_lowest,
    leading_zeros,
    low_bits,
    multiply_high,
    popcount,
    trailing_zeros,
)
from succinct_nk._base.succinct.packed import Packed, put, put_all, unpack, write_bits, zero_packed
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._dictionary.colors import Colors
from succinct_nk._dictionary.colors.names import pack_names
from succinct_nk._dictionary.colors.sets import (
    ALL_COLORS,
    NO_COLORS,
    Cache,
    Sets,
    as_bitmap,
    base_of,
    bitmap_in,
    new_cache,
    rice_width,
    slot_of,
)
from succinct_nk._dictionary.runs import RunList

_LONGEST_CHAIN = 16  # of sets to decode for one
_RECENT = 8
_BATCH_SETS = 1 << 18
_OFFSET_BITS = 48
_CODE_BITS = 33  # of an entry in the table; the rest are the top of the set's hash
_HEADER_BITS = 128  # the most that a set takes before its differences, which take 2 bits a color
_SETS, _BITS, _RUNS = range(3)  # the indexes of `_Encoder.tally`


class Painted(NamedTuple):
    """Some runs of ids."""

    starts: Words
    bitmaps: Words


class _Encoder(NamedTuple):
    sets: Sets  # with room to grow
    cache: Cache
    fixed: Words  # the bitmaps of NO_COLORS and ALL_COLORS
    table: Words  # at most half full; an entry has its set's number plus one
    chains: Bytes  # each set's length of chain
    recent: Words  # the sets of the last runs
    tally: Words


def encode_colors(
    batches: Iterable[Painted], names: Sequence[str], size: int, report: Progress
) -> Colors:
    nothing = np.zeros(0, np.int64)
    encoder = _Encoder(
        Sets(len(names), 0, Packed(nothing, _OFFSET_BITS), nothing),
        new_cache(len(names), size),
        np.stack([as_bitmap(some, len(names)) for some in ([], list(range(len(names))))]),
        nothing,
        np.zeros(0, np.uint8),
        np.full(_RECENT, NO_COLORS),
        np.zeros(3, np.int64),
    )
    listed = RunList()
    for painted in batches:
        encoder, found = _with_room(encoder, len(painted.starts)), np.empty_like(painted.starts)
        _find_all(encoder, painted.bitmaps, found)
        listed.add(painted.starts, found)
        report("coding colors", int(painted.starts.max(initial=0)), size)
    sets = _finished(encoder)
    del encoder
    return Colors(listed.runs(size), sets, pack_names(names))


def _finished(encoder: _Encoder) -> Sets:
    count, bits, _ = encoder.tally.tolist()
    offsets = zero_packed(count, bits.bit_length())
    for first in range(0, count, _BATCH_SETS):
        codes = np.arange(first, min(first + _BATCH_SETS, count))
        put_all(offsets, first, unpack(encoder.sets.offsets, codes))
    return Sets(
        encoder.sets.colors, count, offsets, spill.grown(encoder.sets.bits, 2)[: bits // 64 + 2]
    )


def _with_room(encoder: _Encoder, more: int) -> _Encoder:
    sets, count = encoder.sets, int(encoder.tally[_SETS]) + more
    bits = int(encoder.tally[_BITS]) + more * (2 * sets.colors + _HEADER_BITS)
    offsets = Packed(spill.grown(sets.offsets.words, count + 2), _OFFSET_BITS)
    sets = sets._replace(offsets=offsets, bits=spill.grown(sets.bits, bits // 64 + 2))
    table = encoder.table
    if len(table) <= 2 * count:
        table = spill.zeros(3 * count + 1)
        _move_entries(encoder.table, table)
    return encoder._replace(sets=sets, table=table, chains=spill.grown(encoder.chains, count))


@kernel
def _home(table: Words, hashed: int) -> int:
    return multiply_high(hashed & (-1 << _CODE_BITS), len(table))


@kernel
def _after(table: Words, place: int) -> int:
    return place + 1 if place + 1 < len(table) else 0


@entry
def _move_entries(old: Words, table: Words) -> None:
    for index in range(len(old)):
        if old[index]:
            place = _home(table, old[index])
            while table[place]:
                place = _after(table, place)
            table[place] = old[index]


@entry
def _find_all(encoder: _Encoder, bitmaps: Words, codes: Words) -> None:
    width, tally = encoder.cache.width, encoder.tally
    for row in range(len(codes)):
        codes[row] = _find(encoder, bitmaps[row * width : (row + 1) * width])
        if codes[row] != encoder.recent[tally[_RUNS] % _RECENT]:
            tally[_RUNS] += 1
            encoder.recent[tally[_RUNS] % _RECENT] = codes[row]


@kernel
def _find(encoder: _Encoder, bitmap: Words) -> int:
    """The number of a set, which is added if new."""
    table, hashed = encoder.table, 0
    for word in range(len(bitmap)):
        if bitmap[word]:
            hashed = hash_letters(bitmap[word], hashed + word)
    place = _home(table, hashed)
    while table[place]:
        code = low_bits(table[place], _CODE_BITS) - 1
        if ((table[place] ^ hashed) >> _CODE_BITS) == 0 and _distance(encoder, code, bitmap) == 0:
            return code
        place = _after(table, place)
    code = encoder.tally[_SETS]
    _append(encoder, bitmap, _nearest(encoder, bitmap))
    table[place] = (hashed & (-1 << _CODE_BITS)) | (code + 1)
    return code


@kernel
def _bitmap_of(encoder: _Encoder, base: int) -> Words:
    if base >= 0:
        return bitmap_in(encoder.cache, slot_of(encoder.sets, encoder.cache, base))
    width = encoder.cache.width
    return encoder.fixed[width * (-1 - base) : width * -base]


@stage
def _distance(encoder: _Encoder, base: int, bitmap: Words) -> int:
    other, differences = _bitmap_of(encoder, base), 0
    for word in range(len(bitmap)):
        differences += popcount(bitmap[word] ^ other[word])
    return differences


@kernel
def _nearest(encoder: _Encoder, bitmap: Words) -> int:
    size = _distance(encoder, NO_COLORS, bitmap)
    best = NO_COLORS if 2 * size <= encoder.sets.colors else ALL_COLORS
    cost = min(size, encoder.sets.colors - size)
    for age in range(_RECENT if cost > 2 else 0):
        base = encoder.recent[(encoder.tally[_RUNS] - age) % _RECENT]
        if base >= 0 and encoder.chains[base] == _LONGEST_CHAIN:
            base = base_of(encoder.sets, base)[0]
        rival = _distance(encoder, base, bitmap) + 1  # naming it takes about as much as a color
        if rival < cost:
            best, cost = base, rival
    return best


@kernel
def _append(encoder: _Encoder, bitmap: Words, base: int) -> None:
    sets, code, at = encoder.sets, encoder.tally[_SETS], encoder.tally[_BITS]
    put(sets.offsets, code, at)
    encoder.chains[code] = encoder.chains[base] + 1 if base >= 0 else 1
    count, other = _distance(encoder, base, bitmap), _bitmap_of(encoder, base)
    at = _write_gamma(sets.bits, at, code - base + 2 if base >= 0 else -base)
    at = _write_gamma(sets.bits, at, count + 1)
    width, last = rice_width(sets.colors, count), -1
    for word in range(len(bitmap)):
        differences = bitmap[word] ^ other[word]
        while differences:
            color = 64 * word + trailing_zeros(differences)
            at = _write(sets.bits, at, (color - last - 1) >> width, color - last - 1, width)
            last, differences = color, clear_lowest(differences)
    encoder.tally[_SETS], encoder.tally[_BITS] = code + 1, at


@kernel
def _write(bits: Words, at: int, zeros: int, number: int, width: int) -> int:
    """Zeros, a one, and the low bits of `number`. Returns the place after them."""
    write_bits(bits, at + zeros, (low_bits(number, width) << 1) | 1)
    return at + zeros + 1 + width


@kernel
def _write_gamma(bits: Words, at: int, number: int) -> int:
    width = 63 - leading_zeros(number)
    return _write(bits, at, width, number, width)
