"""The counts of the kept k-mers, as rows that leave out the k-mers that occur once.

A *repeat* is a row for consecutive k-mers that have the same count, above 1. Its two words are:

    span    bits 0 to 5: the number of k-mers; bits 6 up: the input position of the first
    count

So rows sort by position. `counts` later rewrites them with ids in place of positions.
"""

from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import low_bits
from succinct_nk._construction.graph.merge import OVERFLOW, DistinctRecords, header_of, weight_of
from succinct_nk._construction.graph.records import NODE_BITS, first_node_position, node_count

SPAN, COUNT, REPEAT_WORDS = range(3)
LENGTH_BITS = NODE_BITS  # a repeat lies within one record


@kernel
def pack_span(start: int, length: int) -> int:
    """Return one word that names `length` consecutive k-mers from the position or id `start` on.

    `length` must fit in LENGTH_BITS.
    """
    return (start << LENGTH_BITS) | length


@kernel
def span_start(span: int) -> int:
    """Return the position or id of the first of the k-mers that `pack_span` named."""
    return span >> LENGTH_BITS


@kernel
def span_stop(span: int) -> int:
    """Return the position or id just after the k-mers that `pack_span` named."""
    return span_start(span) + low_bits(span, LENGTH_BITS)


@kernel
def start_counts_from_weights(
    distinct: DistinctRecords,
    first_record: int,
    stop_record: int,
    min_count: int,
    outgoing_counts: Words,
) -> bool:
    """Give each k-mer of some super-k-mer records a first count: how often its record occurred.

    That count, the record's weight, is final unless the k-mer occurs somewhere else too. It is
    written as 0 if it is below `min_count`. `outgoing_counts` gets an item for each (k-1)-mer of
    each record in turn, for the k-mer that starts there, if any. `first_record` and `stop_record`
    are offsets in words. Return whether any weight is OVERFLOW, the sign of a sum that is too big.
    """
    has_overflow = False
    occurrence = 0
    for record in range(first_record, stop_record, distinct.width):
        weight = weight_of(distinct, record)
        has_overflow |= weight == OVERFLOW
        count = weight * (weight >= min_count)
        for _ in range(node_count(header_of(distinct, record))):
            outgoing_counts[occurrence] = count
            occurrence += 1
    return has_overflow


@kernel
def append_repeats(
    distinct: DistinctRecords,
    first_record: int,
    stop_record: int,
    outgoing_counts: Words,
    repeats: Words,
    filled: int,
) -> int:
    """Append to `repeats` a row for each run of k-mers with one count, above 1, in one bin.

    `outgoing_counts` has, for each node of the bin's super-k-mer records in turn, the count of the
    k-mer that goes out of it. `filled` words of `repeats` are in use: return the new number.
    """
    first_occurrence = 0
    for record in range(first_record, stop_record, distinct.width):
        header = header_of(distinct, record)
        previous_count = 0
        for node_index in range(node_count(header)):
            count = outgoing_counts[first_occurrence + node_index]
            if count > 1:
                if count != previous_count:
                    position = first_node_position(header) + node_index
                    repeats[filled + SPAN] = pack_span(position, length=0)
                    repeats[filled + COUNT] = count
                    filled += REPEAT_WORDS
                last_row = filled - REPEAT_WORDS
                repeats[last_row + SPAN] += 1  # one k-mer more, since the length is in the low bits
            previous_count = count
        first_occurrence += node_count(header)
    return filled
