"""KFF 1, the K-mer File Format: raw sections in id order, then an index of them and a footer.

A block is a stretch of the necklace string, so each k-mer takes two bits and its count. Numbers are
big-endian, and the padding of a block's letters comes before them.
"""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.letters import letter_at
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._dictionary.necklace.unroll import Unrolled, unroll_all
from succinct_nk._dictionary.queries import Queries

BLOCK_KMERS = (1 << 16) - 1
_LENGTH_BYTES = 2  # what `BLOCK_KMERS` takes
_SIGNATURE, _VERSION = b"KFF", b"\x01\x00"
_ENCODING = 0b00_01_10_11  # of A, C, G and T
_PAIR_BYTES = 9  # in the index


class _Source(NamedTuple):
    k: int
    letters: Words
    counts: Words  # of the k-mers in order, if there are any
    count_bytes: int


def kff(index: Queries) -> Iterator[bytes]:
    is_unique, no_comment = True, bytes(4)
    header = _SIGNATURE + _VERSION + bytes([_ENCODING, is_unique, index.canonical]) + no_comment
    yield header
    largest = int(index.histogram()[0].max(initial=1)) if index.has_counts else 0
    count_bytes = (largest.bit_length() + 7) // 8
    values = _values(k=index.k, max=BLOCK_KMERS, data_size=count_bytes, ordered=0)
    raw = (_raw_section(index, part, count_bytes) for part in unroll_all(index.necklaces))
    starts, position = [], len(header)
    for section in chain([values], raw):
        starts.append((section[:1], position))
        position += len(section)
        yield section
    yield _index(starts, position)
    footer_size = len(_values(first_index=0, footer_size=0))
    yield _values(first_index=position, footer_size=footer_size) + _SIGNATURE


def _number(value: int) -> bytes:
    return value.to_bytes(8, "big", signed=True)


def _values(**values: int) -> bytes:
    pairs = (name.encode() + b"\0" + _number(value) for name, value in values.items())
    return b"v" + _number(len(values)) + b"".join(pairs)


def _index(starts: list[tuple[bytes, int]], position: int) -> bytes:
    """It stands at `position`, and counts from its own end."""
    head, no_next_index = b"i" + _number(len(starts)), _number(0)
    end = position + len(head) + _PAIR_BYTES * len(starts) + len(no_next_index)
    return head + b"".join(kind + _number(start - end) for kind, start in starts) + no_next_index


def _raw_section(index: Queries, part: Unrolled, count_bytes: int) -> bytes:
    k, kmers = index.k, np.diff(part.offsets) - index.k
    total, blocks = int(kmers.sum()), int((-(-kmers // BLOCK_KMERS)).sum())
    counts = index.counts(part.ids[0] + np.arange(total)) if count_bytes else np.empty(0, np.int64)
    data = np.empty(blocks * (_LENGTH_BYTES + k) + total // 4 + total * count_bytes, np.uint8)
    source = _Source(k, part.text.letters, counts, count_bytes)
    size = _write_blocks(source, part.offsets, BLOCK_KMERS, data)
    return b"r" + _number(blocks) + data[:size].tobytes()


@kernel
def _put_number(data: Bytes, at: int, number: int, size: int) -> int:
    for place in range(size):
        data[at + place] = (number >> (8 * (size - 1 - place))) & 0xFF
    return at + size


@kernel
def _put_letters(data: Bytes, at: int, letters: Words, start: int, stop: int) -> int:
    byte = 0
    for position in range(start, stop):
        byte = (byte << 2) | letter_at(letters, position)
        if ((stop - position) & 3) == 1:
            data[at] = byte
            at, byte = at + 1, 0
    return at


@entry
def _write_blocks(source: _Source, offsets: Words, most: int, data: Bytes) -> int:
    at = done = 0
    for string in range(len(offsets) - 1):
        start, stop = offsets[string], offsets[string + 1] - source.k
        while start < stop:
            kmers = min(stop - start, most)
            at = _put_number(data, at, kmers, _LENGTH_BYTES)
            at = _put_letters(data, at, source.letters, start, start + kmers + source.k - 1)
            for kmer in range(done, min(done + kmers, len(source.counts))):
                at = _put_number(data, at, source.counts[kmer], source.count_bytes)
            start, done = start + kmers, done + kmers
    return at
