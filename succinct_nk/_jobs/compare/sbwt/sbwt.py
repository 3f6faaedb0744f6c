"""The class `SBWT`, which answers membership queries by the same methods as `Index`."""

from collections.abc import Iterable

import numpy as np

from succinct_nk._base.dna.kmers import (
    ONE_WORD_K,
    Kmers,
    check_k,
    packed_kmers,
    wrong_length_error,
)
from succinct_nk._base.dna.text import labelled_blocks
from succinct_nk._base.native import Bytes
from succinct_nk._base.paths import Paths
from succinct_nk._base.tasks.threads import thread_count
from succinct_nk._base.values import Sequence, Sequences, each_sequence, letters_of, path_list
from succinct_nk._files.reading import Inputs, Tally, read_bases
from succinct_nk._jobs.compare.sbwt.columns import column_labels
from succinct_nk._jobs.compare.sbwt.keys import sorted_keys
from succinct_nk._jobs.compare.sbwt.matrix import make_matrix
from succinct_nk._jobs.compare.sbwt.search import (
    make_searcher,
    scan_text,
    search_batches,
    search_each,
    search_text,
)

_QUERIES_PER_CALL = 1 << 16


class SBWT:
    """A set of k-mers, for k up to 32. To answer for both strands, it stores both."""

    def __init__(self, blocks: Iterable[Bytes], k: int, canonical: bool, threads: int | None):
        """Index the k-mers of `blocks`, which are consecutive pieces of one ASCII text."""
        if check_k(k) > ONE_WORD_K:
            raise ValueError(f"the SBWT takes k up to {ONE_WORD_K}, not {k}")
        self.k = int(k)
        self.canonical = canonical
        keys, self._kmers = sorted_keys(blocks, self.k, canonical, thread_count(threads))
        labels = column_labels(keys, self.k, thread_count(threads))
        del keys  # frees them before the matrix is allocated
        self._searcher = make_searcher(make_matrix(labels), self.k)
        self._search_text = search_text.bind(self._searcher)

    @classmethod
    def build(
        cls,
        paths: Paths,
        k: int = 31,
        canonical: bool = True,
        threads: int | None = None,
    ) -> "SBWT":
        """Return the SBWT of the k-mers in one sequence file or several."""
        names = path_list(paths)
        return cls(read_bases(Inputs(names), k, Tally()), k, canonical, threads)

    @classmethod
    def from_sequences(
        cls,
        sequences: Sequences,
        k: int = 31,
        canonical: bool = True,
        threads: int | None = None,
    ) -> "SBWT":
        """Return the SBWT of the k-mers in sequences that are held in memory."""
        color = 0  # an SBWT has no colors
        blocks = labelled_blocks((sequence, color) for sequence in each_sequence(sequences))
        return cls((block.text for block in blocks), k, canonical, threads)

    def __len__(self) -> int:
        """Return the number of k-mers. If `canonical`, the two strands of one count once."""
        return self._kmers

    @property
    def nbytes(self) -> int:
        """Return the size of all that queries read: matrix, group starts and prefix table."""
        matrix = self._searcher.matrix
        prefixes = self._searcher.prefixes
        return matrix.lines.nbytes + matrix.group_starts.nbytes + prefixes.words.nbytes

    def contains(self, kmer: Sequence) -> bool:
        text = letters_of(kmer)
        if len(text) != self.k:
            raise wrong_length_error(len(text), self.k)
        return self._search_text(text) != 0

    __contains__ = contains

    def contains_many(self, kmers: Kmers, *, batched: bool = True) -> np.ndarray:
        """Return for each k-mer whether it is in the set.

        If `batched`, many searches advance together and prefetch for their next step. Otherwise a
        compiled loop finishes one k-mer at a time.
        """
        packed, is_valid = packed_kmers(kmers, self.k)
        found = np.empty(len(packed), bool)
        search = search_batches if batched else search_each
        for first in range(0, len(packed), _QUERIES_PER_CALL):
            part = slice(first, first + _QUERIES_PER_CALL)
            search(self._searcher, packed[part].view(np.int64), found[part].view(np.uint8))
        return found if is_valid is None else found & is_valid

    def scan(self, sequence: Sequence) -> np.ndarray:
        """Return the column of the k-mer at each offset, or -1 if it is absent.

        A k-mer and its reverse complement have different columns.
        """
        text = np.frombuffer(letters_of(sequence), np.uint8)
        ids = np.empty(max(len(text) - self.k + 1, 0), np.int64)
        for first in range(0, len(ids), _QUERIES_PER_CALL):
            scan_text(self._searcher, text[first:], ids[first : first + _QUERIES_PER_CALL])
        return ids
