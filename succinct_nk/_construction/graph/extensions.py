"""List the distinct k-mers at one node, each with its count and its first occurrence.

A k-mer at a node is an *extension* of the node's canonical strand by one letter. They are numbered:

    0 to 3   A, C, G or T on the left side
    4 to 7   A, C, G or T on the right side
    8, 9     an incoming k-mer that is its own reverse complement, on the left or the right side

Such a k-mer has this node at both of its ends, and would be the same extension at both. Numbers 8
and 9 keep the two apart. A node that is its own reverse complement has only a left side.

An *incidence* is a k-mer at one occurrence of the node. Its bit 0 is 1 if the k-mer goes out of the
node in the input, and 0 if it comes in, and the bits above are the occurrence. So incidences are
numbered in input order. A k-mer is kept at its first incidence, and the shard of the node at its
other end reaches the same verdict.
"""

from typing import NamedTuple

from succinct_nk._base.dna.letters import letter_at
from succinct_nk._base.native import Words, kernel
from succinct_nk._construction.graph.merge import (
    DistinctRecords,
    add_weights,
    header_of,
    is_palindromic_kmer,
    strand_positions,
    weight_of,
)
from succinct_nk._construction.graph.occurrences import (
    NONE,
    PALINDROMIC,
    REVERSED,
    Occurrences,
    offset_in_record,
    record_of,
)
from succinct_nk._construction.graph.records import letter_count

EXTENSION_COUNT = 10

_RIGHT_SIDE = 4
_OTHER_STRAND = 7  # xor with this swaps an extension's side and complements its letter
_PALINDROMIC_KMER = 8

_INCOMING, _OUTGOING = range(2)  # bit 0 of an incidence


class Extensions(NamedTuple):
    """The k-mers at one node, by extension. Those that the node lacks hold stale values."""

    incidences: Words  # the first of each k-mer
    counts: Words  # the sum of each k-mer's weights, or OVERFLOW


@kernel
def _pack_incidence(occurrence: int, direction: int) -> int:
    """Return one number that names the _INCOMING or _OUTGOING k-mer at an occurrence of a node."""
    return (occurrence << 1) | direction


@kernel
def occurrence_of(incidence: int) -> int:
    """Return the occurrence of a node from `incidence`, which names a k-mer into or out of it."""
    return incidence >> 1


@kernel
def is_outgoing(incidence: int) -> bool:
    """Return whether the k-mer that `incidence` names goes out of its node, as the input reads."""
    return (incidence & 1) == _OUTGOING


@kernel
def list_extensions(
    distinct: DistinctRecords,
    occurrences: Occurrences,
    last_occurrence: int,
    extensions: Extensions,
    outgoing_counts: Words,
) -> int:
    """Fill `extensions` with the count and the first place of each k-mer at one node, or (k-1)-mer.

    They are indexed by the k-mer's extra letter and its side. Return a bit for each index in use.

    The node's occurrences are followed back from `last_occurrence`. Each gets a zero in
    `outgoing_counts`, unless that is empty: the caller stores a count only where a k-mer is kept.
    """
    present = 0
    occurrence = last_occurrence
    while occurrence != NONE:
        location = occurrences.locations[occurrence]
        record = record_of(location)
        offset = offset_in_record(distinct, location)
        weight = weight_of(distinct, record)
        has_incoming = offset > 0
        has_outgoing = offset + distinct.k <= letter_count(header_of(distinct, record), distinct.k)
        # K-mers are added from last to first, so each extension is left with its first incidence.
        if has_outgoing:
            extension = _outgoing_extension(distinct, location, offset)
            incidence = _pack_incidence(occurrence, _OUTGOING)
            present = _add_incidence(extensions, present, extension, incidence, weight)
        if has_incoming:
            extension = _incoming_extension(distinct, location, offset)
            incidence = _pack_incidence(occurrence, _INCOMING)
            present = _add_incidence(extensions, present, extension, incidence, weight)
        if len(outgoing_counts):
            outgoing_counts[occurrence] = 0
        occurrence = occurrences.previous[occurrence]
    return present


@kernel
def _outgoing_extension(distinct: DistinctRecords, location: int, offset: int) -> int:
    """Return a number for the k-mer that goes out of the (k-1)-mer, or node, at `location`.

    It is the k-mer's extra letter on the node's canonical strand, plus _RIGHT_SIDE if that letter
    is on the right. That holds unless the canonical strand is not the input's or the node, being
    palindromic, has only a left side. The node starts `offset` letters into its super-k-mer record.
    """
    node_start, _ = strand_positions(distinct, record_of(location), offset, distinct.k - 1)
    letter_after = letter_at(distinct.words, node_start + distinct.k - 1)
    is_on_left = (location & (REVERSED | PALINDROMIC)) != 0
    return (_RIGHT_SIDE + letter_after) ^ (_OTHER_STRAND * is_on_left)


@kernel
def _incoming_extension(distinct: DistinctRecords, location: int, offset: int) -> int:
    """Return a number for the k-mer that comes into the (k-1)-mer, or node, at `location`.

    It is the k-mer's extra letter on the node's canonical strand, plus _RIGHT_SIDE if that letter
    is on the right, as when that strand is not the input's. A k-mer that is its own reverse
    complement has a number apart, since it goes out of this node too. The node starts `offset`
    letters into its super-k-mer record.
    """
    record = record_of(location)
    is_on_right = (location & REVERSED) != 0
    has_palindromic_kmers = distinct.canonical and (distinct.k & 1) == 0
    if has_palindromic_kmers and is_palindromic_kmer(distinct, record, offset - 1):
        return _PALINDROMIC_KMER + is_on_right
    node_start, _ = strand_positions(distinct, record, offset, distinct.k - 1)
    letter_before = letter_at(distinct.words, node_start - 1)
    return letter_before ^ (_OTHER_STRAND * is_on_right)


@kernel
def _add_incidence(
    extensions: Extensions, present: int, extension: int, incidence: int, weight: int
) -> int:
    """Add `weight` to the count of one k-mer at a node, and overwrite its stored `incidence`.

    `extension` says which of the node's k-mers it is, and `incidence` where in the input it meets
    the node. `present` has a bit for each extension seen so far: return it with this one's set.
    """
    seen_mask = -((present >> extension) & 1)  # all ones, or zero to drop a stale count
    count_so_far = extensions.counts[extension] & seen_mask
    extensions.incidences[extension] = incidence
    extensions.counts[extension] = add_weights(count_so_far, weight)
    return present | (1 << extension)
