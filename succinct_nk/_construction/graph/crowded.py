"""Spread out the bins of a shard that are too *crowded* for the memory limit.

In a satellite array or in deep amplicons, millions of different nodes share one minimizer, and so
one bin. Its tables are read at random, which is very slow once they lie in files. So the records of
such a bin are cut into one for each node, and those are dealt out to parts by the node's own hash.
Each part is then like a shard of its own. The graph comes out the same.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import WORD_LETTERS, hash_letters, letters_at
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import low_bits, multiply_high
from succinct_nk._base.tasks.spill_store import (
    Sharded,
    Slice,
    SpilledArray,
    SpillStore,
    put_sharded,
    read_all,
    shard_count,
    slices_of,
)
from succinct_nk._construction.graph.hashing import key_of_letters
from succinct_nk._construction.graph.merge import (
    DistinctRecords,
    header_of,
    merge_equal_records,
    strand_positions,
    weight_of,
)
from succinct_nk._construction.graph.records import (
    BIN_BITS,
    RecordFormat,
    bin_of,
    first_node_position,
    letters_after_nodes,
    letters_before_nodes,
    node_count,
    pack_header,
    pack_shape,
)

FEWEST_CROWDED_NODES = 1 << 19  # a bin with fewer fits in the memory of any task
NODES_AT_ONCE = 1 << 18  # that are cut apart together, and that a part ideally has

_BYTES_PER_NODE = 128  # that finding the junctions of a bin takes at most
_BINS = 1 << BIN_BITS


class _NodeRecords(NamedTuple):
    """The arrays for some records of one node each."""

    format: RecordFormat
    words: Words
    parts: Words  # the part that each goes to
    part_count: int


def distinct_records_in_parts(
    record_format: RecordFormat, canonical: bool, slices: Sequence[Slice]
) -> Iterator[DistinctRecords]:
    """Yield the distinct records of a shard: all at once, or in parts if some bins are crowded.

    `slices` hold the records in input order. All occurrences of a node are in one part.
    """
    records = read_all(slices)
    bin_nodes = np.zeros(_BINS, np.int64)
    _count_nodes(records, record_format.width, bin_nodes)
    nodes_that_fit = max(FEWEST_CROWDED_NODES, spill.array_budget() // _BYTES_PER_NODE)
    is_crowded = bin_nodes > nodes_that_fit
    node_format = _format_of_single_nodes(record_format.k)
    part_count = 0
    dealt: list[Sharded] = []
    if is_crowded.any():
        part_count = shard_count(int(bin_nodes[is_crowded].sum()), NODES_AT_ONCE)
        crowded, records = _take_out_bins(records, record_format, is_crowded)
        dealt = _deal_out(crowded, record_format, canonical, node_format, part_count)
        del crowded
    # No variable here may keep either kind of records alive while the caller works.
    distinct = [merge_equal_records(record_format, canonical, records)]
    del records
    yield distinct.pop()
    for part in range(part_count):
        yield merge_equal_records(node_format, canonical, read_all(slices_of(part, dealt)))


def _format_of_single_nodes(k: int) -> RecordFormat:
    """Return the layout of weighted records that hold one node, and a letter on either side."""
    letter_words = (k + WORD_LETTERS) // WORD_LETTERS
    header_and_weight = 2
    return RecordFormat(k, letter_words, width=letter_words + header_and_weight, most_nodes=1)


def _take_out_bins(
    records: Words, record_format: RecordFormat, is_taken: np.ndarray
) -> tuple[Words, Words]:
    """Return the records of the bins that `is_taken` flags, and the others, each in their order.

    The others are moved to the front of `records`.
    """
    taken = spill.empty(len(records))
    taken_words = 0
    other_words = 0
    step = NODES_AT_ONCE * record_format.width
    for start in range(0, len(records), step):
        rows = records[start : start + step].reshape(-1, record_format.width)
        headers: Any = rows[:, 0]
        is_row_taken = is_taken[bin_of(headers)]
        taken_rows = rows[is_row_taken].ravel()
        other_rows = rows[~is_row_taken].ravel()
        taken[taken_words : taken_words + len(taken_rows)] = taken_rows
        records[other_words : other_words + len(other_rows)] = other_rows
        taken_words += len(taken_rows)
        other_words += len(other_rows)
    return taken[:taken_words], records[:other_words]


def _deal_out(
    records: Words,
    record_format: RecordFormat,
    canonical: bool,
    node_format: RecordFormat,
    part_count: int,
) -> list[Sharded]:
    """Return a record for each node of `records`, in batches that are sorted by part."""
    batches: list[Sharded] = []
    space = np.empty(0, np.int64)  # for the next batches
    batch_records = max(NODES_AT_ONCE // record_format.most_nodes, 1)
    step = batch_records * record_format.width
    for start in range(0, len(records), step):
        # Deep reads are mostly alike, and those that are need to be cut apart only once.
        distinct = merge_equal_records(record_format, canonical, records[start : start + step])
        count = int(distinct.bin_nodes.sum())
        words = np.empty((count, node_format.width), np.int64)
        parts = np.empty(count, np.int64)
        _cut_into_nodes(distinct, _NodeRecords(node_format, words, parts, part_count))
        batch = put_sharded(SpillStore(None), [(words, parts)], part_count)
        if len(space) < words.size:  # it doubles, so that few files are mapped
            stored_words = sum(each.spilled.words for each in batches)
            space = spill.empty(max(words.size, stored_words, spill.SMALL_BYTES))
        stored = space[: words.size]
        space = space[words.size :]
        stored[:] = batch.spilled.read()
        batches.append(Sharded(SpilledArray(stored, words.size), batch.bounds))
    return batches


@entry
def _count_nodes(records: Words, width: int, bin_nodes: Words) -> None:
    """Add to `bin_nodes` the nodes of each of the `records`, which have `width` words each."""
    for record in range(0, len(records), width):
        bin_nodes[bin_of(records[record])] += node_count(records[record])


@entry
def _cut_into_nodes(distinct: DistinctRecords, output: _NodeRecords) -> None:
    """Write into `output` a record for each node of the `distinct` records, in their order."""
    row = 0
    for record in range(0, distinct.bin_starts[_BINS], distinct.width):
        for node_index in range(node_count(header_of(distinct, record))):
            _write_node(distinct, record, node_index, output, row)
            row += 1


@kernel
def _write_node(
    distinct: DistinctRecords, record: int, node_index: int, output: _NodeRecords, row: int
) -> None:
    """Write one node of a distinct record as record number `row` of `output`, with its part."""
    header = header_of(distinct, record)
    length = distinct.k - 1
    has_incoming = 1 if node_index > 0 else letters_before_nodes(header)
    has_outgoing = 1 if node_index < node_count(header) - 1 else letters_after_nodes(header)
    offset = letters_before_nodes(header) + node_index
    forward, reverse = strand_positions(distinct, record, offset, length)
    key = key_of_letters(distinct.words, forward, length)
    if distinct.canonical:
        key = min(key, key_of_letters(distinct.words, reverse, length))
    # This must not be the hash that a bin's table uses, or a bin's nodes would share a few slots.
    bin_of_all_parts = multiply_high(hash_letters(key, 0), output.part_count << BIN_BITS)
    output.parts[row] = bin_of_all_parts >> BIN_BITS

    width = output.format.width
    words = output.words[row * width : (row + 1) * width]
    words[0] = pack_header(
        first_node_position(header) + node_index,
        low_bits(bin_of_all_parts, BIN_BITS),
        pack_shape(1, has_incoming, has_outgoing),
    )
    letter_bits = 2 * (has_incoming + length + has_outgoing)
    for word in range(output.format.letter_words):
        letters = letters_at(distinct.words, forward - has_incoming + WORD_LETTERS * word)
        words[1 + word] = low_bits(letters, max(letter_bits - 64 * word, 0))
    words[width - 1] = weight_of(distinct, record)
