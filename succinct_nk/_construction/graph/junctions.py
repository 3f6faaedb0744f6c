"""Find the junctions of one shard, the segment ends at each, and the counts of the kept k-mers.

All occurrences of a node are in one bin, so bins are taken one at a time, in tables that fit the
processor's cache. A k-mer is kept where it first occurs, if its count reaches the minimum. A node
is no junction if it has no kept k-mer, or just the two on either side of one of its occurrences.
At any other node, each kept k-mer is the first or the last of a segment.

An *incidence* names the incoming or the outgoing k-mer at one occurrence of a node, as `extensions`
describes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import clear_lowest, scratch_words, trailing_zeros
from succinct_nk._base.tasks.sorting import SortedList, put_sorted
from succinct_nk._base.tasks.spill_store import Slice, SpillStore
from succinct_nk._construction.graph.crowded import distinct_records_in_parts
from succinct_nk._construction.graph.extensions import (
    EXTENSION_COUNT,
    Extensions,
    is_outgoing,
    list_extensions,
    occurrence_of,
)
from succinct_nk._construction.graph.graph import (
    END_KEY,
    END_MEMBER,
    END_ROW_WORDS,
    MEMBER_SHARD_SHIFT,
    pack_end_key,
    pack_member,
)
from succinct_nk._construction.graph.merge import OVERFLOW, DistinctRecords
from succinct_nk._construction.graph.occurrences import (
    PALINDROMIC,
    REVERSED,
    Occurrences,
    allocate_occurrences,
    input_position,
    link_occurrences,
    list_occurrences,
    next_candidate,
)
from succinct_nk._construction.graph.records import RecordFormat
from succinct_nk._construction.graph.repeats import (
    REPEAT_WORDS,
    append_repeats,
    start_counts_from_weights,
)
from succinct_nk._errors import InputError

BATCH_NODES = 1 << 17  # the rows of about this many nodes are written before they are copied out

_END_WORDS_PER_NODE = 2 * END_ROW_WORDS  # at worst, one segment ends and another starts at each

# The indexes of `_Output.counters`.
_END_WORDS = 0  # the words of `ends` that this batch has filled
_REPEAT_WORDS = 1  # the words of `repeats` that this batch has filled
_NEXT_MEMBER = 2  # the provisional member index of the next end, as `join_shards` takes it
_TABLE_BASE = 3  # for `link_occurrences`: one more than the occurrences in the bins so far
_HAS_OVERFLOW = 4  # 1 once a count has reached 2^63
_COUNTERS = 5


class Options(NamedTuple):
    """Which k-mers a build keeps, and whether it keeps their counts."""

    k: int
    canonical: bool  # whether a k-mer and its reverse complement count as one
    counts: bool = False
    min_count: int = 1


class ShardRows(NamedTuple):
    """What `find_junctions` finds in one shard, as rows sorted by input position."""

    ends: SortedList  # a row for each end of a segment, as `join_shards` takes them
    repeats: SortedList  # the counts above 1, in the rows that `repeats` describes


class _Output(NamedTuple):
    """The buffers that a batch of bins writes, and the counters that go from call to call."""

    ends: Words
    repeats: Words  # empty if counts are not wanted, as is the next
    outgoing_counts: Words  # by occurrence in one bin: of the outgoing k-mer if kept there, or 0
    counters: Words


def find_junctions(
    options: Options, record_format: RecordFormat, job: tuple[int, Sequence[Slice], SpillStore]
) -> list[ShardRows]:
    """Return the segment ends at the junctions of one shard, and its k-mers' counts above 1.

    `job` is the shard's number, the slices that hold its super-k-mer records, and where to put the
    result. There are no counts unless `options.counts` is set. Raise InputError if one overflows.
    A shard with crowded bins gives its rows in several parts.
    """
    shard, slices, spill_store = job
    next_member = shard << MEMBER_SHARD_SHIFT
    found = []
    for distinct in distinct_records_in_parts(record_format, options.canonical, slices):
        ends, repeats = _find_in_part(distinct, options, next_member)
        del distinct  # to free its memory before the rows are sorted
        next_member += len(ends)
        found.append(ShardRows(put_sorted(spill_store, ends), put_sorted(spill_store, repeats)))
    return found


def _find_in_part(
    distinct: DistinctRecords, options: Options, first_member: int
) -> tuple[Words, Words]:
    """Return the unsorted rows of ends and of counts for some bins of a shard."""
    largest_bin = int(distinct.bin_nodes.max())
    occurrences = allocate_occurrences(largest_bin)
    output = _allocate_output(first_member, largest_bin, options.counts)
    end_batches = []
    repeat_batches = []
    next_bin = 0
    while next_bin < len(distinct.bin_nodes):
        next_bin = _find_in_batch(distinct, next_bin, options.min_count, occurrences, output)
        end_batches.append(output.ends[: output.counters[_END_WORDS]].copy())
        repeat_batches.append(output.repeats[: output.counters[_REPEAT_WORDS]].copy())
    if output.counters[_HAS_OVERFLOW]:
        raise InputError("the sum of a k-mer's counts is 2^63 or more")
    del occurrences, output
    ends = np.concatenate(end_batches).reshape(-1, END_ROW_WORDS)
    return ends, np.concatenate(repeat_batches).reshape(-1, REPEAT_WORDS)


def _allocate_output(first_member: int, largest_bin: int, wants_counts: bool) -> _Output:
    """Return the buffers and counters for a shard whose bins have up to `largest_bin` nodes."""
    batch_nodes = BATCH_NODES + largest_bin  # so that every bin fits
    counters = np.zeros(_COUNTERS, np.int64)
    counters[_NEXT_MEMBER] = first_member
    counters[_TABLE_BASE] = 1  # above the zeros of a new table
    return _Output(
        repeats=spill.empty(REPEAT_WORDS * batch_nodes if wants_counts else 0),
        outgoing_counts=spill.empty(largest_bin if wants_counts else 0),
        ends=spill.empty(_END_WORDS_PER_NODE * batch_nodes),
        counters=counters,
    )


@entry
def _find_in_batch(
    distinct: DistinctRecords,
    first_bin: int,
    min_count: int,
    occurrences: Occurrences,
    output: _Output,
) -> int:
    """Find the junctions of as many bins, from `first_bin` on, as `output` surely has space for.

    Their rows replace those of the batch before, and `occurrences` is scratch. Return the first bin
    that is still to do.
    """
    extensions = Extensions(scratch_words(EXTENSION_COUNT), scratch_words(EXTENSION_COUNT))
    output.counters[_END_WORDS] = 0
    output.counters[_REPEAT_WORDS] = 0
    batch_nodes = 0
    for bin_index in range(first_bin, len(distinct.bin_nodes)):
        batch_nodes += distinct.bin_nodes[bin_index]
        if _END_WORDS_PER_NODE * batch_nodes > len(output.ends):
            return bin_index
        _find_in_bin(distinct, bin_index, min_count, occurrences, extensions, output)
    return len(distinct.bin_nodes)


@kernel
def _find_in_bin(
    distinct: DistinctRecords,
    bin_index: int,
    min_count: int,
    occurrences: Occurrences,
    extensions: Extensions,
    output: _Output,
) -> None:
    """Append to `output` the segment ends at the junctions of one bin, and its counts if wanted.

    Only candidates are examined: the (k-1)-mers that recur, lack a k-mer on one side, or are their
    own reverse complement. `occurrences` and `extensions` are scratch.
    """
    first_record = distinct.bin_starts[bin_index]
    stop_record = distinct.bin_starts[bin_index + 1]
    nodes = distinct.bin_nodes[bin_index]
    counters = output.counters
    counts = output.outgoing_counts
    wants_counts = len(counts) > 0

    list_occurrences(distinct, first_record, stop_record, occurrences)
    link_occurrences(distinct, nodes, counters[_TABLE_BASE], occurrences)
    counters[_TABLE_BASE] += nodes
    if wants_counts:  # these are right for all but the candidates, which are corrected below
        counters[_HAS_OVERFLOW] |= start_counts_from_weights(
            distinct, first_record, stop_record, min_count, counts
        )

    candidate = next_candidate(occurrences.is_candidate, 0, nodes)
    while candidate < nodes:
        present = list_extensions(distinct, occurrences, candidate, extensions, counts)
        kept = _keep_frequent_kmers(extensions, present, min_count, output)
        if not _is_passed_through(extensions.incidences, kept):
            _append_ends(distinct, occurrences, extensions.incidences, kept, output)
        candidate = next_candidate(occurrences.is_candidate, candidate + 1, nodes)

    if wants_counts:
        counters[_REPEAT_WORDS] = append_repeats(
            distinct, first_record, stop_record, counts, output.repeats, counters[_REPEAT_WORDS]
        )


@kernel
def _keep_frequent_kmers(
    extensions: Extensions, present: int, min_count: int, output: _Output
) -> int:
    """Keep the k-mers at one node that occur at least `min_count` times, and return how many.

    `present` has a bit for each index of `extensions` that holds a k-mer. A k-mer's incidence says
    where it first meets the node, and those of the kept ones move to the front of their array, in
    input order. `output` gets the counts of the outgoing ones, if wanted, and notes any overflow.
    """
    kept = 0
    while present:
        extension = trailing_zeros(present)
        present = clear_lowest(present)
        incidence = extensions.incidences[extension]
        count = extensions.counts[extension]
        output.counters[_HAS_OVERFLOW] |= count == OVERFLOW
        if count >= min_count:
            if len(output.outgoing_counts) and is_outgoing(incidence):
                output.outgoing_counts[occurrence_of(incidence)] = count
            # As kept <= extension, this overwrites nothing that is still to be read.
            _insert_sorted(extensions.incidences, kept, incidence)
            kept += 1
    return kept


@kernel
def _insert_sorted(values: Words, length: int, value: int) -> None:
    """Insert `value` among the first `length` of `values`, which are in ascending order."""
    index = length
    while index and values[index - 1] > value:
        values[index] = values[index - 1]
        index -= 1
    values[index] = value


@kernel
def _is_passed_through(incidences: Words, kept: int) -> bool:
    """Return whether a node lies inside a segment, given the `incidences` of its `kept` k-mers.

    An incidence says where a k-mer first meets the node. The node lies inside if there are just
    two: the incoming and the outgoing k-mer of one of its occurrences.
    """
    return kept == 2 and occurrence_of(incidences[0]) == occurrence_of(incidences[1])


@kernel
def _append_ends(
    distinct: DistinctRecords,
    occurrences: Occurrences,
    incidences: Words,
    kept: int,
    output: _Output,
) -> None:
    """Append to `output.ends` a row for each segment that starts or stops at one junction.

    The first `kept` of `incidences` say where each of the junction's k-mers first comes into it or
    goes out, in input order. An outgoing k-mer starts a segment, and an incoming one ends one.
    """
    for index in range(kept):
        location = occurrences.locations[occurrence_of(incidences[index])]
        starts_segment = is_outgoing(incidences[index])
        is_reversed = (location & REVERSED) != 0
        row = output.counters[_END_WORDS]
        member = output.counters[_NEXT_MEMBER]
        position = input_position(distinct, location)
        output.ends[row + END_KEY] = pack_end_key(position, starts_segment)
        output.ends[row + END_MEMBER] = pack_member(
            member,
            is_first=index == 0,
            is_on_right=starts_segment != is_reversed,
            is_palindromic=(location & PALINDROMIC) != 0,
        )
        output.counters[_END_WORDS] = row + END_ROW_WORDS
        output.counters[_NEXT_MEMBER] = member + 1
