"""Group a shard's super-k-mer records by bin, and keep equal ones once, with their weights added.

In deep reads and in collections most records are repeats, which then cost nothing per k-mer. Only
the first of equal records can hold the first occurrence of a k-mer, so it stands for all of them.

The words of a *distinct* record are:

    header               as in `records`
    weight               the sum over the equal records, or OVERFLOW
    letters              `letter_words` words, padded with zeros
    reverse complement   of those words, so its padding comes first
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import WORD_LETTERS, reverse_complement
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import choose, low_bits, prefetch
from succinct_nk._construction.graph.hashing import (
    first_slot,
    have_same_letters,
    key_of_letters,
    next_slot,
    table_size,
)
from succinct_nk._construction.graph.records import (
    BIN_BITS,
    SHAPE_BITS,
    RecordFormat,
    bin_of,
    has_weights,
    letter_count,
    node_count,
    reverse_complement_shape,
    shape_of,
)

OVERFLOW = -1  # stands for a weight of 2^63 or more

_HEADER, _WEIGHT, _LETTERS = range(3)  # where each part of a distinct record starts, in words
_BINS = 1 << BIN_BITS
_MAX_WEIGHT = (1 << 63) - 1
_EMPTY_SLOT = -1
_PADDING_WORDS = 2  # whole-word reads of letters can run past the last record
_PREFETCH_RECORDS = 12


class DistinctRecords(NamedTuple):
    """The distinct super-k-mer records of one shard, by bin, and in input order within a bin.

    A parameter called `record` is the index in `words` of a record's first word.
    """

    k: int
    canonical: bool  # whether a k-mer and its reverse complement count as one
    width: int  # of a record, in words
    words: Words
    bin_starts: Words  # the first record of each bin, and then the end of the last bin
    bin_nodes: Words  # how many nodes the records of each bin have, with repeats


def merge_equal_records(
    record_format: RecordFormat, canonical: bool, records: Words
) -> DistinctRecords:
    """Return the distinct ones of a shard's records, which are in input order."""
    record_count = len(records) // record_format.width
    order = spill.empty(record_count)
    order_starts = np.zeros(_BINS + 1, np.int64)
    _sort_by_bin(records, record_format.width, order, order_starts)
    width = _LETTERS + 2 * record_format.letter_words
    distinct = DistinctRecords(
        k=record_format.k,
        canonical=canonical,
        width=width,
        words=spill.empty(width * record_count + _PADDING_WORDS),
        bin_starts=np.zeros(_BINS + 1, np.int64),
        bin_nodes=np.zeros(_BINS, np.int64),
    )
    largest_bin = int(np.diff(order_starts).max())
    table_space = spill.empty(table_size(largest_bin))
    _merge_bins(record_format, records, order, order_starts, table_space, distinct)
    return distinct


@kernel
def header_of(distinct: DistinctRecords, record: int) -> int:
    """Return the header of the distinct record that starts at word `record`."""
    return distinct.words[record + _HEADER]


@kernel
def weight_of(distinct: DistinctRecords, record: int) -> int:
    """Return how many times the k-mers of the record at word `record` count, or OVERFLOW."""
    return distinct.words[record + _WEIGHT]


@kernel
def strand_positions(
    distinct: DistinctRecords, record: int, offset: int, length: int
) -> tuple[int, int]:
    """Return where some letters of a record start, and where their reverse complement starts.

    They are the `length` letters after the record's first `offset`. Both results count letters from
    the start of `distinct.words`.
    """
    letters_start = WORD_LETTERS * (record + _LETTERS)
    record_stop = WORD_LETTERS * (record + distinct.width)
    return letters_start + offset, record_stop - offset - length


@kernel
def add_weights(weight: int, other: int) -> int:
    """Return the sum of two weights, or OVERFLOW if either is that or the sum reaches 2^63."""
    has_overflowed = (weight | other) < 0
    will_overflow = weight > _MAX_WEIGHT - max(other, 0)
    return OVERFLOW if has_overflowed | will_overflow else weight + other


@entry
def _sort_by_bin(records: Words, width: int, order: Words, order_starts: Words) -> None:
    """Write into `order` the first word of each record, sorted by bin with a stable counting sort.

    `order_starts` comes as zeros. It gets where each bin starts in `order`, and then the total.
    """
    for record in range(0, len(records), width):
        order_starts[bin_of(records[record])] += 1
    for bin_index in range(_BINS):
        order_starts[bin_index + 1] += order_starts[bin_index]
    # Each bin now has its end, which moves to its start as the bin is filled from the back.
    for row in range(len(order) - 1, -1, -1):
        record = row * width
        bin_index = bin_of(records[record])
        order_starts[bin_index] -= 1
        order[order_starts[bin_index]] = record


@entry
def _merge_bins(
    record_format: RecordFormat,
    records: Words,
    order: Words,
    order_starts: Words,
    table_space: Words,
    distinct: DistinctRecords,
) -> None:
    """Fill `distinct` with the first of each group of equal `records`, and the group's weight.

    `order` lists the records by bin, and `order_starts` says where each bin starts in that list.
    `table_space` is scratch, large enough for the hash table of any bin.
    """
    words = distinct.words
    new_record = 0  # each record is copied here, and is overwritten by the next if it is a repeat
    for bin_index in range(_BINS):
        start = order_starts[bin_index]
        stop = order_starts[bin_index + 1]
        table = _empty_table(table_space, stop - start)
        nodes = 0
        for index in range(start, stop):
            prefetch(records, order[min(index + _PREFETCH_RECORDS, len(order) - 1)])
            source = records[order[index] : order[index] + record_format.width]
            _copy_with_both_strands(record_format, source, words[new_record:])
            first_equal = _find_or_insert(distinct, table, new_record)
            if first_equal == new_record:
                nodes += node_count(header_of(distinct, new_record))
                new_record += distinct.width
            else:
                words[first_equal + _WEIGHT] = add_weights(
                    weight_of(distinct, first_equal), weight_of(distinct, new_record)
                )
        distinct.bin_starts[bin_index + 1] = new_record
        distinct.bin_nodes[bin_index] = nodes


@kernel
def _empty_table(table_space: Words, items: int) -> Words:
    """Return the start of `table_space`, cleared, as a hash table for `items` records."""
    table = table_space[: table_size(items)]
    for slot in range(len(table)):
        table[slot] = _EMPTY_SLOT
    return table


@kernel
def _copy_with_both_strands(record_format: RecordFormat, source: Words, target: Words) -> None:
    """Copy the super-k-mer record `source` into `target`, in the layout of `DistinctRecords`.

    That adds the reverse complement of its letters, and a weight of 1 if it has none.
    """
    target[_HEADER] = source[0]
    target[_WEIGHT] = source[record_format.width - 1] if has_weights(record_format) else 1
    last_word = _LETTERS + 2 * record_format.letter_words - 1
    for word in range(record_format.letter_words):
        letters = source[1 + word]
        target[_LETTERS + word] = letters
        target[last_word - word] = reverse_complement(letters)


@kernel
def _find_or_insert(distinct: DistinctRecords, table: Words, record: int) -> int:
    """Return the super-k-mer record in `table` that equals `record`, or insert that and return it.

    Records are equal if their canonical strands have the same letters and the same shape, or node
    count and flags. A slot holds the shape in its low SHAPE_BITS, and above it the letters'
    position.
    """
    length = letter_count(header_of(distinct, record), distinct.k)
    position, shape, key = _canonical_strand(distinct, record, length)
    slot = first_slot(table, key + shape)
    while table[slot] != _EMPTY_SLOT:
        other_position = table[slot] >> SHAPE_BITS
        other_shape = low_bits(table[slot], SHAPE_BITS)
        if other_shape == shape and have_same_letters(
            distinct.words, other_position, position, length
        ):
            return _record_holding(distinct, other_position)
        slot = next_slot(table, slot)
    table[slot] = (position << SHAPE_BITS) | shape
    return record


@kernel
def _record_holding(distinct: DistinctRecords, position: int) -> int:
    """Return the first word of the record that holds letter `position` of `distinct.words`."""
    word = position // WORD_LETTERS
    return (word // distinct.width) * distinct.width


@kernel
def _canonical_strand(distinct: DistinctRecords, record: int, length: int) -> tuple[int, int, int]:
    """Return the position, shape and key of the strand by which a record is compared with others.

    The shape is its node count and flags, and the key is one word made from its `length` letters.
    It is the strand with the smaller key if the two may count as one, and otherwise the input's.
    """
    shape = shape_of(header_of(distinct, record))
    forward, reverse = strand_positions(distinct, record, 0, length)
    forward_key = key_of_letters(distinct.words, forward, length)
    reverse_key = key_of_letters(distinct.words, reverse, length)
    may_reverse = distinct.canonical & _may_merge_across_strands(distinct, record, length)
    is_reversed = may_reverse & (reverse_key < forward_key)
    return (
        choose(is_reversed, reverse, forward),
        choose(is_reversed, reverse_complement_shape(shape), shape),
        choose(is_reversed, reverse_key, forward_key),
    )


@kernel
def _may_merge_across_strands(distinct: DistinctRecords, record: int, length: int) -> bool:
    """Return whether a record of `length` letters may be merged with its reverse complement.

    It may not if its first or last k-mer is its own reverse complement. Such a k-mer is counted
    once as incoming and once as outgoing, and the two counts must agree. The merge would turn the
    one into the other.
    """
    k = distinct.k
    if k & 1:  # no k-mer of odd length is its own reverse complement
        return True
    return not (
        is_palindromic_kmer(distinct, record, 0)
        or is_palindromic_kmer(distinct, record, length - k)
    )


@kernel
def is_palindromic_kmer(distinct: DistinctRecords, record: int, offset: int) -> bool:
    """Return whether the k-mer `offset` letters into a record is its own reverse complement."""
    forward, reverse = strand_positions(distinct, record, offset, distinct.k)
    return have_same_letters(distinct.words, forward, reverse, distinct.k)
