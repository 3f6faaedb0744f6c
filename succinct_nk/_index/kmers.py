"""The calls on single k-mers and batches of them."""

from __future__ import annotations

import operator
from array import array
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from succinct_nk._base.dna.kmers import AS_STORED, Kmers, kmer_strings, packed_kmers, wrong_length
from succinct_nk._base.values import (
    Sequence,
    as_sequence,
    letters_of,
)
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._index.core import Core

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


_ITERATION_BATCH = 1 << 14


class KmerCalls(Core):
    def lookup(self, kmer: Sequence) -> int:
        """The id of `kmer`, or -1. A length other than k is a ValueError."""
        letters = kmer.encode("ascii", "replace") if type(kmer) is str else letters_of(kmer)
        if len(letters) != self._k:
            raise wrong_length(len(letters), self._k)
        return self._queries.lookup_one(letters)

    def contains(self, kmer: Sequence) -> bool:
        """Whether `kmer` is in the index. A length other than k is a ValueError."""
        if type(kmer) is str and len(kmer) == self._k:  # the usual case, with one call fewer
            return self._queries.lookup_one(kmer.encode("ascii", "replace")) >= 0
        return self.lookup(kmer) >= 0

    __contains__ = contains

    def lookup_many(self, kmers: Kmers, *, threads: int | None = 1) -> NDArray[np.int64]:
        """The ids of strings, or of an array of packed k-mers as `access_many` gives."""
        packed, valid = packed_kmers(kmers, self.k)
        ids = self._queries.lookup(packed, threads)
        if valid is not None:
            ids[~valid] = ABSENT
        return ids

    def contains_many(self, kmers: Kmers, *, threads: int | None = 1) -> NDArray[np.bool_]:
        """Whether each k-mer is in the index. Takes what `lookup_many` takes."""
        return self.lookup_many(kmers, threads=threads) >= 0

    def scan(self, sequence: Sequence, *, threads: int | None = 1) -> NDArray[np.int64]:
        """The id, or -1, at each of the len(sequence) - k + 1 offsets."""
        return self._queries.scan_bytes(as_sequence(sequence), threads)

    def access_many(self, ids: ArrayLike, *, threads: int | None = 1) -> NDArray[np.uint64]:
        """The k-mers with these ids, packed: A=0 C=1 G=2 T=3, the last letter lowest.

        Above k = 32 the shape is (n, ceil(k / 32)), highest word first.
        """
        return self._queries.access(self._checked_ids(ids, 0), threads)

    def __getitem__(self, position: int) -> str:
        """The k-mer with this id, on the strand on which it is stored.

        Negative ids are an IndexError, so that `index[index.lookup(absent)]` cannot pass unseen.
        """
        if not 0 <= operator.index(position) < self._queries.size:
            raise IndexError(f"no id {position} in an index of {len(self)} k-mers")
        letters = bytearray(self._k)
        self._queries.spell_one(array("q", [position]), letters)
        return letters.decode()

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), _ITERATION_BATCH):
            ids = np.arange(start, min(start + _ITERATION_BATCH, len(self)))
            yield from kmer_strings(self.access_many(ids), self.k)

    def _require_counts(self) -> None:
        if not self.has_counts:
            raise ValueError("this index has no counts: build it with counts=True")

    def histogram(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Each count that occurs, ascending, and how many k-mers have it."""
        self._require_counts()
        return self._queries.histogram()

    def counts(self, ids: ArrayLike, *, threads: int | None = 1) -> NDArray[np.int64]:
        """How often the k-mers with these ids occurred; 0 for the id -1."""
        self._require_counts()
        return self._queries.counts(self._checked_ids(ids, ABSENT), threads)

    def count(self, kmer: Sequence) -> int:
        """How often `kmer` occurred; 0 if it is absent."""
        return int(self.counts([self.lookup(kmer)])[0])

    def _neighbours(self, kmer: Sequence, are_after: bool) -> list[str]:
        text = kmer.encode("ascii", "replace") if type(kmer) is str else letters_of(kmer)
        if len(text) != self._k:
            raise wrong_length(len(text), self._k)
        shared = (text[1:] if are_after else text[:-1]).translate(AS_STORED)
        found, lookup = [], self._queries.lookup_one
        for letter in b"A", b"C", b"G", b"T":
            near = shared + letter if are_after else letter + shared
            if lookup(near) >= 0:
                found.append(near.decode())
        return found

    def successors(self, kmer: Sequence) -> list[str]:
        """The indexed k-mers that start with the last k-1 letters of `kmer`, on its strand."""
        return self._neighbours(kmer, True)

    def predecessors(self, kmer: Sequence) -> list[str]:
        """The indexed k-mers that end with the first k-1 letters of `kmer`, on its strand."""
        return self._neighbours(kmer, False)
