"""Run query kernels on an index's contents, compiled or not.

Compiled kernels check no bounds, so the whole file must pass its checksums first. That, and loading
the machine code, would be most of the time of a small query. So the first few k-mers are answered
by the same kernels run as plain Python, which check only the blocks that they read.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from succinct_nk._counts.table import read_counts
from succinct_nk._dna.kmers import NARROW_K
from succinct_nk._file.container import Container
from succinct_nk._file.sections import Contents, from_sections
from succinct_nk._locator.scan import lookup_one, lookup_packed, scan
from succinct_nk._native import Bytes, Words
from succinct_nk._native.kernels import Entry
from succinct_nk._necklace.access import access
from succinct_nk._tasks.threads import ordered_map

UNCOMPILED_KMERS = 200
_CALL_COST = 8  # as many k-mers of a scan
_PIECE = 1 << 19  # k-mers per call: a fraction of a second, so that Ctrl-C is answered


class Queries:
    def __init__(
        self, contents: Contents, container: Container | None = None, name: str = "an index"
    ) -> None:
        self.name = name
        self.unchecked = contents  # its numbers can be trusted, but not its arrays
        self.container = container
        self._allowance = UNCOMPILED_KMERS if container else 0
        self.k = contents.dictionary.necklaces.k
        self.lookup_one: Callable[[bytes], int] = self._lookup_first

    @cached_property
    def contents(self) -> Contents:
        if self.container:
            self.container.check_all()
        self._allowance = 0
        return self.unchecked

    @cached_property
    def _guarded(self) -> Contents:
        assert self.container
        return from_sections(self.container.guarded())

    def _choose(self, function: Entry[Any], kmers: int) -> tuple[Callable[..., int], Contents]:
        self._allowance -= kmers + _CALL_COST
        if self._allowance > 0:
            return function.interpret, self._guarded
        return function, self.contents

    def _lookup_first(self, kmer: bytes) -> int:
        """Stands in for `lookup_one` until that is bound to the compiled kernel."""
        function, contents = self._choose(lookup_one, 1)
        letters = np.frombuffer(kmer, np.uint8)
        if function is lookup_one:
            self.lookup_one = lookup_one.bind(contents.dictionary, letters)
        return function(contents.dictionary, letters)

    def scan(self, data: Bytes, ids: Words, threads: int = 1) -> None:
        function, (dictionary, _) = self._choose(scan, len(data) - min(self.k, len(data)))
        overlap = self.k - 1
        _in_pieces(
            lambda part: function(dictionary, ids[part], data[part.start : part.stop + overlap]),
            len(ids),
            threads,
        )

    def lookup(self, packed: np.ndarray, threads: int = 1) -> Words:
        function, (dictionary, _) = self._choose(lookup_packed, _CALL_COST * len(packed))
        ids, words = np.empty(len(packed), np.int64), packed.view(np.int64)
        _in_pieces(lambda part: function(dictionary, words[part], ids[part]), len(ids), threads)
        return ids

    def access(self, ids: Words, threads: int = 1) -> np.ndarray:
        function, ((necklaces, _, _), _) = self._choose(access, len(ids))
        packed = np.empty(len(ids) if self.k <= NARROW_K else (len(ids), 2), np.int64)
        _in_pieces(lambda part: function(necklaces, ids[part], packed[part]), len(ids), threads)
        return packed.view(np.uint64)

    def counts(self, ids: Words, threads: int = 1) -> Words:
        function, (_, counts) = self._choose(read_counts, len(ids) // _CALL_COST)
        values = np.empty(len(ids), np.int64)
        _in_pieces(lambda part: function(counts, ids[part], values[part]), len(ids), threads)
        return values


def _in_pieces(work: Callable[[slice], object], count: int, threads: int) -> None:
    pieces = (slice(start, start + _PIECE) for start in range(0, count, _PIECE))
    for _ in ordered_map(work, pieces, threads):
        pass
