"""Store sets: give the distinct sets ids in the order in which they come, and code each new one.

A new set's base is the nearest of the sets of the last few runs, since neighbours differ little.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import hash_letters
from succinct_nk._base.native import Bytes, Words, entry, kernel, stage
from succinct_nk._base.native.ops import low_bits, multiply_high
from succinct_nk._base.succinct.packed import Packed, put_all, unpack, zero_packed
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._dictionary.colors.bitmaps import ColoredRuns, as_bitmap, bitmap_at
from succinct_nk._dictionary.colors.coding import (
    ALL_COLORS,
    NO_COLORS,
    count_differences,
    most_bits_of_set,
    read_base,
    write_base,
    write_intervals,
    write_single_colors,
)
from succinct_nk._dictionary.colors.reader import (
    CACHE_BYTES,
    SetReader,
    cache_entry,
    new_reader,
    read_set,
)
from succinct_nk._dictionary.colors.sets import Sets, no_sets
from succinct_nk._dictionary.runs import RunList

_LONGEST_CHAIN = 16  # the most sets that are decoded to read one
_RECENT_RUNS = 8  # whose sets are tried as the base of a new one
_COST_OF_NAMING_A_BASE = 1  # it takes about as many bits as one differing color
_CHEAP_ENOUGH = 2  # with so few differences from a fixed base, no other base is tried
_OFFSET_BITS = 48  # while the sets are written; then as few as they need
_BATCH_SETS = 1 << 18

# An entry of the hash table has a color-set id plus one in its low bits, and above them the top
# bits of that set's hash. An empty entry is 0.
_ID_BITS = 33
_HASH_MASK = -1 << _ID_BITS

_SETS, _BITS, _RUNS = range(3)  # the indexes of `_Writer.totals`


class _Writer(NamedTuple):
    """The sets that have been written so far, and what is needed to find them and add more."""

    reader: SetReader  # its `sets` are those being written, with capacity for more
    fixed_bases: Words  # the bitmaps of NO_COLORS and ALL_COLORS
    table: Words  # from a set to its id, by linear probing; at most half full
    chain_lengths: Bytes  # for each set, how many sets are decoded to read it
    recent_sets: Words  # a ring of the color-set ids of the last runs
    totals: Words  # how many sets, bits and runs there are so far


def write_sets(
    batches: Iterable[ColoredRuns],
    color_count: int,
    size: int,
    workspace: Workspace,
    by_intervals: bool = False,
) -> tuple[Sets, RunList]:
    """Return the distinct sets in all the runs of `size` ids, and the runs with their sets' ids.

    With `by_intervals`, the bitmaps are of ranks, and the caller must give the sets their order.
    """
    writer = _new_writer(color_count, size, by_intervals)
    run_list = RunList()
    with Pool(min(workspace.threads, 2)) as pool:  # the next batch is made while one is coded
        for runs in pool.prefetched(iter(batches)):
            writer = _with_capacity(writer, len(runs.starts))
            set_ids = np.empty_like(runs.starts)
            _find_or_add_all(writer, runs.bitmaps, set_ids)
            run_list.add(runs.starts, set_ids)
            workspace.report("coding colors", int(runs.starts.max(initial=0)), size)
    return _finished_sets(writer), run_list


def _new_writer(color_count: int, most_sets: int, by_intervals: bool) -> _Writer:
    """Return a writer that has no sets, and no capacity for any yet."""
    no_colors = as_bitmap([], color_count)
    all_colors = as_bitmap(range(color_count), color_count)
    most_bitmaps = CACHE_BYTES // no_colors.nbytes + 1
    reader = new_reader(no_sets(color_count), sets_in_use=min(most_sets, most_bitmaps))
    return _Writer(
        reader=reader._replace(by_intervals=by_intervals, longest_list=-1),  # only bitmaps
        fixed_bases=np.stack([no_colors, all_colors]),
        table=np.zeros(0, np.int64),
        chain_lengths=np.zeros(0, np.uint8),
        recent_sets=np.full(_RECENT_RUNS, NO_COLORS),
        totals=np.zeros(3, np.int64),
    )


def _with_capacity(writer: _Writer, more_sets: int) -> _Writer:
    """Return `writer` with arrays that are large enough to take `more_sets` new sets."""
    sets = writer.reader.sets
    set_count = int(writer.totals[_SETS]) + more_sets
    bit_count = int(writer.totals[_BITS]) + more_sets * most_bits_of_set(sets.colors)
    sets = sets._replace(
        offsets=Packed(spill.grown(sets.offsets.words, set_count + 2), _OFFSET_BITS),
        bits=spill.grown(sets.bits, bit_count // 64 + 2),
    )
    table = writer.table
    if len(table) <= 2 * set_count:
        table = spill.zeros(3 * set_count + 1)
        _rehash(writer.table, table)
    return writer._replace(
        reader=writer.reader._replace(sets=sets),
        table=table,
        chain_lengths=spill.grown(writer.chain_lengths, set_count),
    )


def _finished_sets(writer: _Writer) -> Sets:
    """Return the written sets without spare capacity, and with offsets as narrow as possible."""
    sets = writer.reader.sets
    set_count, bit_count, _ = writer.totals.tolist()
    offsets = zero_packed(set_count, bit_count.bit_length())
    for first in range(0, set_count, _BATCH_SETS):
        set_ids = np.arange(first, min(first + _BATCH_SETS, set_count))
        put_all(offsets, first, unpack(sets.offsets, set_ids))
    bits = spill.grown(sets.bits, 2)[: bit_count // 64 + 2]  # with a spare word, even for no sets
    return sets._replace(length=set_count, offsets=offsets, bits=bits)


@kernel
def _first_slot(table: Words, hashed: int) -> int:
    """Return the slot of the hash table at which the search for a hash, or an entry, begins."""
    return multiply_high(hashed & _HASH_MASK, len(table))


@kernel
def _next_slot(table: Words, slot: int) -> int:
    """Return the slot after `slot` in the hash table, which wraps around."""
    return slot + 1 if slot + 1 < len(table) else 0


@entry
def _rehash(old_table: Words, table: Words) -> None:
    """Insert every entry of `old_table` into the larger, empty `table`."""
    for index in range(len(old_table)):
        if old_table[index]:
            slot = _first_slot(table, old_table[index])
            while table[slot]:
                slot = _next_slot(table, slot)
            table[slot] = old_table[index]


@entry
def _find_or_add_all(writer: _Writer, bitmaps: Words, set_ids: Words) -> None:
    """Write the color-set id of each row of `bitmaps` into `set_ids`, adding the new sets."""
    totals = writer.totals
    for row in range(len(set_ids)):
        set_ids[row] = _find_or_add(writer, bitmap_at(bitmaps, row, writer.reader.width))
        if set_ids[row] != writer.recent_sets[totals[_RUNS] % _RECENT_RUNS]:
            totals[_RUNS] += 1
            writer.recent_sets[totals[_RUNS] % _RECENT_RUNS] = set_ids[row]


@kernel
def _find_or_add(writer: _Writer, bitmap: Words) -> int:
    """Return the id of the color set `bitmap`, which is added if it is new."""
    table = writer.table
    hashed = 0
    for word in range(len(bitmap)):
        if bitmap[word]:
            hashed = hash_letters(bitmap[word], hashed + word)
    slot = _first_slot(table, hashed)
    while table[slot]:
        set_id = low_bits(table[slot], _ID_BITS) - 1
        has_same_hash = ((table[slot] ^ hashed) & _HASH_MASK) == 0
        if has_same_hash and _distance(writer, set_id, bitmap) == 0:
            return set_id
        slot = _next_slot(table, slot)
    set_id = _add_set(writer, bitmap, _nearest_base(writer, bitmap))
    table[slot] = (hashed & _HASH_MASK) | (set_id + 1)
    return set_id


@kernel
def _bitmap_of_base(writer: _Writer, base: int) -> Words:
    """Return the bitmap of `base`: a color-set id, NO_COLORS or ALL_COLORS."""
    if base >= 0:
        return read_set(writer.reader, base).words
    row = NO_COLORS - base  # 0 for NO_COLORS, and 1 for ALL_COLORS
    return bitmap_at(writer.fixed_bases, row, writer.reader.width)


@stage
def _distance(writer: _Writer, base: int, bitmap: Words) -> int:
    """Return how many differences `bitmap` has from `base`, a color-set id or a fixed base."""
    return count_differences(bitmap, _bitmap_of_base(writer, base), writer.reader.by_intervals)


@kernel
def _nearest_base(writer: _Writer, bitmap: Words) -> int:
    """Return the base against which `bitmap` is cheapest to code: a fixed one or a recent set."""
    sets = writer.reader.sets
    from_none = _distance(writer, NO_COLORS, bitmap)
    from_all = _distance(writer, ALL_COLORS, bitmap)
    best = NO_COLORS if from_none <= from_all else ALL_COLORS
    weight = 1 + writer.reader.by_intervals  # an interval takes about as many bits as two colors
    best_cost = weight * min(from_none, from_all)
    if best_cost <= _CHEAP_ENOUGH:
        return best
    for age in range(_RECENT_RUNS):
        base = writer.recent_sets[(writer.totals[_RUNS] - age) % _RECENT_RUNS]
        if base >= 0 and writer.chain_lengths[base] == _LONGEST_CHAIN:
            base, _ = read_base(sets, base)
        cost = weight * _distance(writer, base, bitmap) + _COST_OF_NAMING_A_BASE
        if cost < best_cost:
            best = base
            best_cost = cost
    return best


@kernel
def _add_set(writer: _Writer, bitmap: Words, base: int) -> int:
    """Code `bitmap` as a new set, by its differences from `base`. Return its color-set id."""
    sets = writer.reader.sets
    set_id = writer.totals[_SETS]
    writer.totals[_SETS] += 1
    writer.chain_lengths[set_id] = writer.chain_lengths[base] + 1 if base >= 0 else 1
    count = _distance(writer, base, bitmap)
    base_bitmap = _bitmap_of_base(writer, base)
    position = write_base(sets, set_id, base, writer.totals[_BITS])
    if writer.reader.by_intervals:
        writer.totals[_BITS] = write_intervals(sets, bitmap, base_bitmap, count, position)
    else:
        writer.totals[_BITS] = write_single_colors(sets, bitmap, base_bitmap, count, position)
    # The writer's reader keeps a set of any size as a bitmap, and is never asked for the size.
    cached = cache_entry(writer.reader, set_id, size=0)
    for word in range(len(bitmap)):
        cached[word] = bitmap[word]
    return set_id
