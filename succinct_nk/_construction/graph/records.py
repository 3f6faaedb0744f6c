"""The layout of a super-k-mer *record*, in which the input goes to the shards.

A record holds consecutive nodes, or (k-1)-mers, of the input that share a minimizer. Its words are:

    header    see below
    letters   `letter_words` words, padded with zeros
    weight    how many times each k-mer counts; only if some of the input is weighted

The letters spell the nodes. There is one more in front if a k-mer comes into the first node, and
one more behind if a k-mer goes out of the last. So a k-mer between two records is in both.

The bits of the header are:

    0         HAS_INCOMING: a k-mer comes into the first node
    1         HAS_OUTGOING: a k-mer goes out of the last node
    2 to 7    the number of nodes
    8 to 17   the bin within the shard
    18 up     the input position of the first node

Bits 0 to 7 are the record's *shape*. A function that reads only those takes a header or a shape.
"""

from typing import NamedTuple

from succinct_nk._base.dna.letters import WORD_LETTERS
from succinct_nk._base.native import kernel
from succinct_nk._base.native.ops import low_bits

HAS_INCOMING = 1
HAS_OUTGOING = 2
_FLAG_BITS = 2
NODE_BITS = 6
SHAPE_BITS = _FLAG_BITS + NODE_BITS
BIN_BITS = 10
_POSITION_SHIFT = SHAPE_BITS + BIN_BITS
_HEADER_WORDS = 1

LONGEST_MINIMIZER = 11  # long enough to spread nodes evenly over thousands of shards
_SMALLEST_CAPACITY = 8  # of a record, in nodes
_LARGEST_CAPACITY = (1 << NODE_BITS) - 2


class RecordFormat(NamedTuple):
    """The sizes that all super-k-mer records of one build have."""

    k: int
    letter_words: int
    width: int  # of a whole record, in words
    most_nodes: int  # a longer super-k-mer takes several records


def choose_record_format(k: int, is_weighted: bool) -> RecordFormat:
    """Return a layout for records that hold all the (k-1)-mers that share one minimizer.

    A record has space for at least _SMALLEST_CAPACITY of these nodes, and at most
    _LARGEST_CAPACITY. A super-k-mer that does not fit, as when its minimizer recurs, takes several.
    """
    # A small k has a shorter minimizer and so more nodes, but one word of letters holds them all.
    nodes_per_minimizer = k - LONGEST_MINIMIZER
    nodes = min(max(nodes_per_minimizer, _SMALLEST_CAPACITY), _LARGEST_CAPACITY)
    letters = nodes + k  # with an incoming and an outgoing k-mer
    letter_words = (letters + WORD_LETTERS - 1) // WORD_LETTERS
    return RecordFormat(
        k=k,
        letter_words=letter_words,
        width=_HEADER_WORDS + letter_words + is_weighted,
        most_nodes=min(WORD_LETTERS * letter_words - k, _LARGEST_CAPACITY),
    )


@kernel
def has_weights(record_format: RecordFormat) -> bool:
    """Return whether each record ends with a weight, after its header and letters."""
    return record_format.width > _HEADER_WORDS + record_format.letter_words


@kernel
def pack_shape(nodes: int, has_incoming: int, has_outgoing: int) -> int:
    """Return the low bits of the header of a super-k-mer record that has `nodes` (k-1)-mers.

    The flags, each 0 or 1, say whether a k-mer comes into the first and goes out of the last.
    """
    return (nodes << _FLAG_BITS) | (HAS_INCOMING * has_incoming) | (HAS_OUTGOING * has_outgoing)


@kernel
def pack_header(position: int, bin_index: int, shape: int) -> int:
    """Return the header of a super-k-mer record whose first (k-1)-mer is at input `position`.

    `shape` is its number of (k-1)-mers and its two flags, from `pack_shape`.
    """
    return (position << _POSITION_SHIFT) | (bin_index << SHAPE_BITS) | shape


@kernel
def first_node_position(header: int) -> int:
    """Return the input position of a super-k-mer record's first node, or (k-1)-mer."""
    return header >> _POSITION_SHIFT


@kernel
def bin_of(header: int) -> int:
    """Return the bin, within its shard, that a record belongs to."""
    return low_bits(header >> SHAPE_BITS, BIN_BITS)


@kernel
def shape_of(header: int) -> int:
    """Return the bits of a header that hold its node count, HAS_INCOMING and HAS_OUTGOING."""
    return low_bits(header, SHAPE_BITS)


@kernel
def node_count(header: int) -> int:
    """Return how many nodes, or (k-1)-mers, a record has."""
    return low_bits(header >> _FLAG_BITS, NODE_BITS)


@kernel
def letters_before_nodes(header: int) -> int:
    """Return 1 if a record starts with the extra letter of an incoming k-mer, and else 0."""
    return header & HAS_INCOMING


@kernel
def letters_after_nodes(header: int) -> int:
    """Return 1 if a record ends with the extra letter of an outgoing k-mer, and else 0."""
    return (header & HAS_OUTGOING) >> 1


@kernel
def letter_count(header: int, k: int) -> int:
    """Return how many letters a record has, with those of its incoming and outgoing k-mers."""
    node_letters = node_count(header) + k - 2  # k-1 for the first node, and one for each other
    return letters_before_nodes(header) + node_letters + letters_after_nodes(header)


@kernel
def reverse_complement_shape(shape: int) -> int:
    """Return the `shape`, or node count and flags, of a record's reverse complement.

    The count is the same, and the flags for an incoming and an outgoing k-mer are swapped.
    """
    has_incoming = letters_after_nodes(shape)
    has_outgoing = letters_before_nodes(shape)
    return pack_shape(node_count(shape), has_incoming, has_outgoing)
