"""Write an index in KFF 1, the K-mer File Format.

After the header and the values come raw sections in id order, then an index of the sections, and a
footer. A block spells consecutive k-mers of one stretch of the necklace string, so each k-mer takes
two bits and its count. Numbers are big-endian, and the padding of a block's letters precedes them.
"""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.letters import letter_at
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._dictionary.necklace.unroll import Unrolled, unroll_all
from succinct_nk._dictionary.queries import Queries

BLOCK_KMERS = (1 << 16) - 1  # the most in one block
_LENGTH_BYTES = 2  # of a block's number of k-mers: what `BLOCK_KMERS` takes
_NUMBER_BYTES = 8  # of every number outside the blocks
_SIGNATURE = b"KFF"
_VERSION = b"\x01\x00"
_ENCODING = 0b00_01_10_11  # of A, C, G and T

# The byte that opens each kind of section.
_VALUES_SECTION = b"v"
_RAW_SECTION = b"r"
_INDEX_SECTION = b"i"
_INDEX_ENTRY_BYTES = 1 + _NUMBER_BYTES  # a section's kind, and its offset


class _SectionKmers(NamedTuple):
    """The k-mers that go into one raw section, as strings, and their counts."""

    k: int
    letters: Words  # packed strings, with one unused letter after each
    offsets: Words  # where each string starts in `letters`, then the number of letters
    counts: Words  # of the k-mers in order; empty if the index has none
    count_bytes: int  # what each count takes in the file


def kff(index: Queries) -> Iterator[bytes]:
    """Yield the k-mers and counts of `index` as a KFF file, a section at a time."""
    header = _file_header(index.canonical)
    yield header
    count_bytes = _bytes_per_count(index)
    values = _values_section(k=index.k, max=BLOCK_KMERS, data_size=count_bytes, ordered=0)
    raw_sections = (_raw_section(index, part, count_bytes) for part in unroll_all(index.necklaces))
    section_starts = []
    position = len(header)
    for section in chain([values], raw_sections):
        kind = section[:1]
        section_starts.append((kind, position))
        position += len(section)
        yield section
    yield _index_section(section_starts, position)
    footer_size = len(_values_section(first_index=0, footer_size=0))  # the same for any values
    yield _values_section(first_index=position, footer_size=footer_size) + _SIGNATURE


def _file_header(canonical: bool) -> bytes:
    """Return the bytes that come before the first section of a KFF file."""
    kmers_are_unique = True
    comment_length = bytes(4)  # 0, in 32 bits
    return _SIGNATURE + _VERSION + bytes([_ENCODING, kmers_are_unique, canonical]) + comment_length


def _bytes_per_count(index: Queries) -> int:
    """Return how many bytes the largest count of `index` needs, or 0 if it has no counts."""
    if not index.has_counts:
        return 0
    distinct_counts, _ = index.histogram()
    largest = int(distinct_counts.max(initial=1))
    return (largest.bit_length() + 7) // 8


def _encode_number(value: int) -> bytes:
    """Return `value` as KFF stores a number outside a block: 64 bits, big-endian."""
    return value.to_bytes(_NUMBER_BYTES, "big", signed=True)


def _values_section(**values: int) -> bytes:
    """Return a KFF section that declares each keyword as a variable with that value."""
    pairs = (name.encode() + b"\0" + _encode_number(value) for name, value in values.items())
    return _VALUES_SECTION + _encode_number(len(values)) + b"".join(pairs)


def _index_section(section_starts: list[tuple[bytes, int]], position: int) -> bytes:
    """Return a KFF section that lists the other sections, to be written at byte `position`.

    `section_starts` has each section's kind and its position in the file. KFF stores that position
    relative to the end of the index section.
    """
    opening = _INDEX_SECTION + _encode_number(len(section_starts))
    no_next_index = _encode_number(0)
    end = position + len(opening) + _INDEX_ENTRY_BYTES * len(section_starts) + len(no_next_index)
    entries = (kind + _encode_number(start - end) for kind, start in section_starts)
    return opening + b"".join(entries) + no_next_index


def _raw_section(index: Queries, part: Unrolled, count_bytes: int) -> bytes:
    """Return a raw KFF section with the k-mers of `part`, and `count_bytes` for each count."""
    k = index.k
    kmers_per_string = np.diff(part.offsets) - k  # less k-1 letters, and the unused one
    blocks_per_string = (kmers_per_string + BLOCK_KMERS - 1) // BLOCK_KMERS
    kmer_count = int(kmers_per_string.sum())
    block_count = int(blocks_per_string.sum())
    counts = np.empty(0, np.int64)
    if count_bytes:
        counts = index.counts(part.ids[0] + np.arange(kmer_count))
    # k bytes are more than enough for a block's first k-1 letters and its padding.
    capacity = block_count * (_LENGTH_BYTES + k) + kmer_count // 4 + kmer_count * count_bytes
    data = np.empty(capacity, np.uint8)
    kmers = _SectionKmers(k, part.text.letters, part.offsets, counts, count_bytes)
    size = _write_blocks(kmers, BLOCK_KMERS, data)
    return _RAW_SECTION + _encode_number(block_count) + data[:size].tobytes()


@entry
def _write_blocks(kmers: _SectionKmers, max_block_kmers: int, data: Bytes) -> int:
    """Write each string into `data` as one KFF block or more, and return the bytes written.

    A block is its number of k-mers, its letters, and then the count of each k-mer.
    """
    at = 0
    kmers_written = 0
    for string in range(len(kmers.offsets) - 1):
        start = kmers.offsets[string]
        stop = kmers.offsets[string + 1] - kmers.k  # after the start of its last k-mer
        while start < stop:
            block_kmers = min(stop - start, max_block_kmers)
            block_letters = block_kmers + kmers.k - 1
            at = _put_big_endian(data, at, block_kmers, _LENGTH_BYTES)
            at = _put_letters(data, at, kmers.letters, start, start + block_letters)
            if kmers.count_bytes:
                for kmer in range(kmers_written, kmers_written + block_kmers):
                    at = _put_big_endian(data, at, kmers.counts[kmer], kmers.count_bytes)
            start += block_kmers
            kmers_written += block_kmers
    return at


@kernel
def _put_big_endian(data: Bytes, at: int, number: int, size: int) -> int:
    """Write `number` in `size` bytes at `data[at]`, and return the position after it."""
    for byte in range(size):
        bytes_after = size - 1 - byte
        data[at + byte] = (number >> (8 * bytes_after)) & 0xFF
    return at + size


@kernel
def _put_letters(data: Bytes, at: int, letters: Words, start: int, stop: int) -> int:
    """Write the letters from `start` to `stop` at `data[at]`, and return the position after them.

    They go four to a byte, the first in the highest bits. Only the first byte can be partly filled.
    """
    byte = 0
    for position in range(start, stop):
        byte = (byte << 2) | letter_at(letters, position)
        letters_after = stop - 1 - position
        if (letters_after & 3) == 0:
            data[at] = byte
            at += 1
            byte = 0
    return at
