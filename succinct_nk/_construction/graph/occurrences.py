"""List the occurrences of nodes, or (k-1)-mers, in one bin, and link those of the same node.

Most nodes occur once, with a k-mer on either side, and cost one probe of a table that fits the
processor's cache. The others are *candidates* for junctions: a node that occurs again, lacks an
incoming or an outgoing k-mer, or is its own reverse complement.

Nodes are compared on their *canonical strand*. That is the input's if the strands are kept apart,
and otherwise one that depends only on the node. The bits of an occurrence's *location* are:

    0        REVERSED: the record spells the reverse complement of the canonical strand
    1        PALINDROMIC: the node is its own reverse complement; it is then never REVERSED
    2 to 7   the node's index among the nodes of its record
    8 up     the record, as the index of its first word in `DistinctRecords.words`
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import WORD_LETTERS, count_matches_after, letter_at
from succinct_nk._base.native import Bytes, Words, kernel, stage
from succinct_nk._base.native.ops import (
    choose,
    load_word,
    low_bits,
    shift_left,
    shift_right,
    trailing_zeros,
)
from succinct_nk._construction.graph.hashing import (
    first_slot,
    have_same_letters,
    key_of_letters,
    next_slot,
    table_size,
)
from succinct_nk._construction.graph.merge import DistinctRecords, header_of, strand_positions
from succinct_nk._construction.graph.records import (
    HAS_INCOMING,
    HAS_OUTGOING,
    NODE_BITS,
    first_node_position,
    letters_before_nodes,
    node_count,
)

NONE = -1  # no occurrence

REVERSED = 1
PALINDROMIC = 2
_NODE_SHIFT = 2
_RECORD_SHIFT = _NODE_SHIFT + NODE_BITS

_WORD_BYTES = 8


class Occurrences(NamedTuple):
    """The occurrences of nodes in one bin, numbered in input order. It is reused for each bin."""

    table: Words  # a hash table of each node's last occurrence: see `link_occurrences`
    keys: Words  # by occurrence: the `key_of_letters` of the node's canonical strand
    locations: Words  # by occurrence: its record, its index in that, and two flags
    previous: Words  # by occurrence: the one before it of the same node, or NONE
    is_candidate: Bytes  # by occurrence: 1 for the last one of a node that may be a junction


def allocate_occurrences(capacity: int) -> Occurrences:
    """Return the arrays for bins of up to `capacity` occurrences of nodes."""
    return Occurrences(
        keys=spill.empty(capacity),
        locations=spill.empty(capacity),
        previous=spill.empty(capacity),
        table=spill.zeros(table_size(capacity)),
        is_candidate=spill.empty(capacity + _WORD_BYTES, np.uint8),  # it is read a word at a time
    )


@kernel
def _pack_location(record: int, node_index: int, is_reversed: bool, is_palindromic: bool) -> int:
    """Return one word that says where a node occurs: in which record, where, on which strand."""
    flags = (REVERSED * is_reversed) | (PALINDROMIC * is_palindromic)
    return (record << _RECORD_SHIFT) | (node_index << _NODE_SHIFT) | flags


@kernel
def record_of(location: int) -> int:
    """Return the super-k-mer record in which an occurrence of a node lies, by its first word."""
    return location >> _RECORD_SHIFT


@kernel
def _node_index_of(location: int) -> int:
    """Return how many nodes come before an occurrence in its super-k-mer record."""
    return low_bits(location >> _NODE_SHIFT, NODE_BITS)


@kernel
def offset_in_record(distinct: DistinctRecords, location: int) -> int:
    """Return how many letters of its super-k-mer record come before an occurrence of a node."""
    header = header_of(distinct, record_of(location))
    return letters_before_nodes(header) + _node_index_of(location)


@kernel
def input_position(distinct: DistinctRecords, location: int) -> int:
    """Return the position in the whole input of an occurrence of a node."""
    header = header_of(distinct, record_of(location))
    return first_node_position(header) + _node_index_of(location)


@stage
def list_occurrences(
    distinct: DistinctRecords, first_record: int, stop_record: int, occurrences: Occurrences
) -> None:
    """Fill `occurrences` with every node, or (k-1)-mer, of one bin's super-k-mer records.

    The records are the words of `distinct` from `first_record` up to `stop_record`. Equal nodes are
    not linked yet. So the only ones flagged as candidates for junctions are those that are their
    own reverse complement, or that lack an incoming or an outgoing k-mer.
    """
    first = 0  # the occurrence of the record's first node
    for record in range(first_record, stop_record, distinct.width):
        header = header_of(distinct, record)
        if distinct.k - 1 <= WORD_LETTERS:
            _list_short_nodes(distinct, record, occurrences, first)
        else:
            _list_long_nodes(distinct, record, occurrences, first)
        last = first + node_count(header) - 1
        occurrences.is_candidate[first] |= (header & HAS_INCOMING) == 0
        occurrences.is_candidate[last] |= (header & HAS_OUTGOING) == 0
        first = last + 1


@kernel
def _list_short_nodes(
    distinct: DistinctRecords, record: int, occurrences: Occurrences, first: int
) -> None:
    """Write the (k-1)-mers of one super-k-mer record into `occurrences`, from index `first` on.

    This is for nodes of up to 32 letters. Each strand is then its own key, which is rolled along
    a letter at a time, and the canonical strand is the one with the smaller key.
    """
    words = distinct.words
    header = header_of(distinct, record)
    length = distinct.k - 1
    node_mask = low_bits(-1, 2 * length)
    forward, reverse = strand_positions(distinct, record, letters_before_nodes(header), length)
    forward_key = key_of_letters(words, forward, length)
    reverse_key = key_of_letters(words, reverse, length)
    for node_index in range(node_count(header)):
        is_reversed = distinct.canonical & (reverse_key < forward_key)
        is_palindromic = distinct.canonical & (reverse_key == forward_key)
        key = reverse_key if is_reversed else forward_key
        location = _pack_location(record, node_index, is_reversed, is_palindromic)
        _store_occurrence(occurrences, first + node_index, key, location, is_palindromic)
        next_letter = letter_at(words, forward + length + node_index)
        complement = 3 - next_letter
        forward_key = shift_right(forward_key, 2) | shift_left(next_letter, 2 * (length - 1))
        reverse_key = (shift_left(reverse_key, 2) | complement) & node_mask


@kernel
def _list_long_nodes(
    distinct: DistinctRecords, record: int, occurrences: Occurrences, first: int
) -> None:
    """Write the (k-1)-mers of one super-k-mer record into `occurrences`, from index `first` on.

    This is for nodes of more than 32 letters. The canonical strand is the one that comes first in
    the alphabet, and the key is a hash of it.
    """
    words = distinct.words
    header = header_of(distinct, record)
    length = distinct.k - 1
    forward, reverse = strand_positions(distinct, record, letters_before_nodes(header), length)
    for node_index in range(node_count(header)):
        common = 0  # the letters that the two strands share before they first differ
        if distinct.canonical:
            common = count_matches_after(words, forward, words, reverse, length)
        is_palindromic = common == length
        is_reverse_first = letter_at(words, reverse + common) < letter_at(words, forward + common)
        is_reversed = distinct.canonical & (common < length) & is_reverse_first
        key = key_of_letters(words, choose(is_reversed, reverse, forward), length)
        location = _pack_location(record, node_index, is_reversed, is_palindromic)
        _store_occurrence(occurrences, first + node_index, key, location, is_palindromic)
        forward += 1
        reverse -= 1


@kernel
def _store_occurrence(
    occurrences: Occurrences, occurrence: int, key: int, location: int, is_candidate: bool
) -> None:
    """Write one occurrence of a node into `occurrences`, with no link to an earlier one."""
    occurrences.keys[occurrence] = key
    occurrences.locations[occurrence] = location
    occurrences.previous[occurrence] = NONE
    occurrences.is_candidate[occurrence] = is_candidate


@stage
def link_occurrences(
    distinct: DistinctRecords, count: int, table_base: int, occurrences: Occurrences
) -> None:
    """Link each of a bin's `count` occurrences to the previous one of the same (k-1)-mer.

    A node that occurs again is a candidate for a junction, and only its last occurrence says so.

    A slot of the hash table holds `table_base` plus an occurrence. The caller gives a base above
    all that earlier bins left there, so a smaller value means empty and nothing needs clearing.
    """
    table = occurrences.table[: table_size(count)]
    for occurrence in range(count):
        slot = first_slot(table, occurrences.keys[occurrence])
        while table[slot] >= table_base:
            earlier = table[slot] - table_base
            if _are_same_node(distinct, occurrences, earlier, occurrence):
                occurrences.previous[occurrence] = earlier
                occurrences.is_candidate[earlier] = 0
                occurrences.is_candidate[occurrence] = 1
                break
            slot = next_slot(table, slot)
        table[slot] = table_base + occurrence


@kernel
def _are_same_node(
    distinct: DistinctRecords, occurrences: Occurrences, occurrence: int, other: int
) -> bool:
    """Return whether two occurrences spell the same (k-1)-mer on their canonical strands."""
    length = distinct.k - 1
    have_same_key = occurrences.keys[occurrence] == occurrences.keys[other]
    if not have_same_key or length <= WORD_LETTERS:  # only longer nodes have keys that can collide
        return have_same_key
    position = _canonical_position(distinct, occurrences.locations[occurrence])
    other_position = _canonical_position(distinct, occurrences.locations[other])
    return have_same_letters(distinct.words, position, other_position, length)


@kernel
def _canonical_position(distinct: DistinctRecords, location: int) -> int:
    """Return the letter of `distinct.words` at which the canonical strand of a node starts."""
    offset = offset_in_record(distinct, location)
    forward, reverse = strand_positions(distinct, record_of(location), offset, distinct.k - 1)
    return reverse if location & REVERSED else forward


@kernel
def next_candidate(is_candidate: Bytes, occurrence: int, count: int) -> int:
    """Return the first occurrence from `occurrence` on that is flagged in `is_candidate`.

    The result is `count` or more if none of the bin's `count` occurrences is left.
    """
    while occurrence < count:
        eight_flags = load_word(is_candidate, occurrence)
        if eight_flags:
            zero_bytes = trailing_zeros(eight_flags) >> 3
            return occurrence + zero_bytes
        occurrence += _WORD_BYTES
    return occurrence
