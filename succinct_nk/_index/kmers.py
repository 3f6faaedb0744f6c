"""The methods of `Index` on single k-mers and on batches of them."""

from __future__ import annotations

import operator
from array import array
from collections.abc import Iterator

import numpy as np

from succinct_nk._base.arrays import BoolArray, Ids, IntArray, PackedArray
from succinct_nk._base.dna.kmers import (
    AS_STORED,
    Kmers,
    kmer_strings,
    packed_kmers,
    wrong_length_error,
)
from succinct_nk._base.values import Sequence, as_sequence, letters_of
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._index.core import IndexBase

_ITERATION_BATCH = 1 << 14  # k-mers that `__iter__` spells at once


class KmerCalls(IndexBase):
    """The methods of `Index` that look up, spell and count k-mers."""

    def lookup(self, kmer: Sequence) -> int:
        """Return the id of `kmer`, or -1 if it is absent. Raise ValueError if it is not k long."""
        letters = kmer.encode("ascii", "replace") if type(kmer) is str else letters_of(kmer)
        if len(letters) != self._k:
            raise wrong_length_error(len(letters), self._k)
        lookup_one = self._queries.compiled_lookup_one or self._queries.lookup_one
        return lookup_one(letters)

    def contains(self, kmer: Sequence) -> bool:
        """Return whether `kmer` is in the index. Raise ValueError if it is not k long."""
        # The usual case needs no other call in Python, and no copy.
        if type(kmer) is str and len(kmer) == self._k and kmer.isascii():
            lookup_one = self._queries.compiled_lookup_one or self._queries.lookup_one
            return lookup_one(kmer) >= 0
        return self.lookup(kmer) >= 0

    __contains__ = contains

    def lookup_many(self, kmers: Kmers, *, threads: int | None = 1) -> IntArray:
        """Return the id of each k-mer, or -1 where it is absent.

        The k-mers are strings, or are packed as `pack` and `access_many` return them.
        """
        packed, valid = packed_kmers(kmers, self.k)
        ids = self._queries.lookup(packed, threads)
        if valid is not None:
            ids[~valid] = ABSENT
        return ids

    def contains_many(self, kmers: Kmers, *, threads: int | None = 1) -> BoolArray:
        """Return whether each k-mer is in the index. They are strings, or packed as by `pack`."""
        return self.lookup_many(kmers, threads=threads) >= 0

    def scan(
        self, sequence: Sequence, *, min_complexity: float = 0.0, threads: int | None = 1
    ) -> IntArray:
        """Return the id of the k-mer at each offset of `sequence`, or -1 where it is absent.

        There are len(sequence) - k + 1 offsets, or none if the sequence is shorter than k. A k-mer
        below `min_complexity` counts as absent.
        """
        searched = self._queries if min_complexity == 0 else self._view(min_complexity)
        return searched.scan_bytes(as_sequence(sequence), threads)

    def access_many(self, ids: Ids, *, threads: int | None = 1) -> PackedArray:
        """Return the k-mers with these ids, packed: A=0 C=1 G=2 T=3, the last letter lowest.

        Above k = 32 the shape is (n, ceil(k / 32)), highest word first.
        """
        return self._queries.access(self._checked_ids(ids, lowest=0), threads)

    def __getitem__(self, position: int) -> str:
        """Return the k-mer with this id, on the strand on which it is stored.

        A negative id raises IndexError, so that `index[index.lookup(absent)]` cannot pass unseen.
        """
        if not 0 <= operator.index(position) < self._queries.size:
            raise IndexError(f"no id {position} in an index of {len(self)} k-mers")
        letters = bytearray(self._k)
        access_one = self._queries.compiled_access_one or self._queries.access_one
        access_one(array("q", [position]), letters)
        return letters.decode()

    def __iter__(self) -> Iterator[str]:
        """Yield every k-mer in the order of the ids, on the strand on which it is stored."""
        for start in range(0, len(self), _ITERATION_BATCH):
            ids = np.arange(start, min(start + _ITERATION_BATCH, len(self)))
            yield from kmer_strings(self.access_many(ids), self.k)

    def histogram(self) -> tuple[IntArray, IntArray]:
        """Return two arrays: each count that occurs, ascending, and how many k-mers have it."""
        return self._queries.histogram()

    def counts(self, ids: Ids, *, threads: int | None = 1) -> IntArray:
        """Return how often the k-mer with each id occurred in the input. The id -1 gives 0."""
        self._queries.require_counts()
        return self._queries.counts(self._checked_ids(ids, lowest=ABSENT), threads)

    def count(self, kmer: Sequence) -> int:
        """Return how often `kmer` occurred in the input, which is 0 if it is absent."""
        return int(self.counts([self.lookup(kmer)])[0])

    def _neighbours(self, kmer: Sequence, after: bool) -> list[str]:
        """Return the indexed k-mers that overlap `kmer` by k-1 letters, `after` it or before it."""
        letters = kmer.encode("ascii", "replace") if type(kmer) is str else letters_of(kmer)
        if len(letters) != self._k:
            raise wrong_length_error(len(letters), self._k)
        overlap = letters[1:] if after else letters[:-1]
        overlap = overlap.translate(AS_STORED)  # in capitals, and with T for U
        lookup_one = self._queries.compiled_lookup_one or self._queries.lookup_one
        found = []
        for letter in b"A", b"C", b"G", b"T":
            neighbour = overlap + letter if after else letter + overlap
            if lookup_one(neighbour) >= 0:
                found.append(neighbour.decode())
        return found

    def successors(self, kmer: Sequence) -> list[str]:
        """Return the indexed k-mers that start with `kmer`'s last k-1 letters, on its strand."""
        return self._neighbours(kmer, after=True)

    def predecessors(self, kmer: Sequence) -> list[str]:
        """Return the indexed k-mers that end with `kmer`'s first k-1 letters, on its strand."""
        return self._neighbours(kmer, after=False)
