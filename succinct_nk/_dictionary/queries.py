"""Run query kernels on an index's contents, compiled or not.

Compiled kernels check no bounds, so the whole file must pass its checksums first. That, and loading
the machine code, would be most of the time of a small query. So the first few k-mers are answered
by the same kernels run as plain Python, which check only the blocks that they read.

The large kernels are imported late, since idle cores compile whatever has been imported.
"""

import logging
from array import array
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from succinct_nk._base.dna.kmers import packed_shape
from succinct_nk._base.dna.text import Text
from succinct_nk._base.forks import ProcessLock, cached_property
from succinct_nk._base.native import Bytes, Words
from succinct_nk._base.native.arguments import Flat
from succinct_nk._base.native.kernels import Entry
from succinct_nk._base.tasks.threads import PIECE, in_pieces
from succinct_nk._dictionary.colors import Colors
from succinct_nk._dictionary.colors.names import numbers_of, unpack_names
from succinct_nk._dictionary.container import Container
from succinct_nk._dictionary.counts import read_counts
from succinct_nk._dictionary.ids import ABSENT, NO_KMER
from succinct_nk._dictionary.locator.scan import scan, scan_packed
from succinct_nk._dictionary.locator.table import Dictionary, Locator
from succinct_nk._dictionary.necklace.access import access, spell_text
from succinct_nk._dictionary.necklace.string import Necklaces
from succinct_nk._dictionary.runs import ids_per_code, read_codes
from succinct_nk._dictionary.sections import Contents, from_sections
from succinct_nk._errors import InputError

TO_COLOR = "build it with --colors file or --colors record (in Python, colors=)"
UNCOMPILED_KMERS = 200
_CALL_COST = 8  # as many k-mers of a scan


class Queries:
    def __init__(
        self, contents: Contents, container: Container | None = None, name: str = "the index"
    ) -> None:
        self.name = name
        self.files: list[str] = []  # that it was loaded from, which no output may replace
        self.unchecked = contents  # its numbers can be trusted, but not its arrays
        self.container = container
        self.k = contents.necklaces.k
        self._allowance = UNCOMPILED_KMERS if container and contents.locator else 0
        self._flat: dict[str, Flat] = {}
        self._derived: Locator | None = None
        self._deriving = ProcessLock()

    @cached_property
    def contents(self) -> Contents:
        if self.container:
            self.container.check_all()
        self._allowance = 0
        return self.unchecked

    @property
    def size(self) -> int:
        return self.unchecked.necklaces.size

    @property
    def canonical(self) -> bool:
        return self.unchecked.canonical

    @property
    def has_counts(self) -> bool:
        return self.unchecked.counts is not None

    @property
    def has_colors(self) -> bool:
        return self.unchecked.colors is not None

    @property
    def colors(self) -> Colors:
        if not self.contents.colors:
            raise InputError(f"{self.name} has no colors: {TO_COLOR}")
        return self.contents.colors

    @cached_property
    def color_names(self) -> tuple[str, ...]:
        return unpack_names(self.colors.names)

    def color_numbers(self, names: Sequence[str]) -> list[int]:
        return numbers_of(names, self.color_names, self.name)

    @property
    def necklaces(self) -> Necklaces:
        return self.contents.necklaces

    @property
    def dictionary(self) -> Dictionary:
        return Dictionary(self.necklaces, self.contents.locator or self._derive(), self.canonical)

    def _derive(self) -> Locator:
        from succinct_nk._base.tasks.workspace import Workspace
        from succinct_nk._dictionary.derive import with_locator

        with self._deriving():
            if not self._derived:
                if self.container and self.contents.setting == "none":
                    logging.getLogger("succinct_nk").warning(
                        "%s has no locator, so one is derived. `nkindex repack` would keep it.",
                        self.name,
                    )
                with Workspace() as workspace:
                    self._derived = with_locator(self.contents, "fast", workspace).locator
        assert self._derived
        return self._derived

    @cached_property
    def _guarded(self) -> dict[str, Any]:
        assert self.container
        necklaces, canonical, counts, *_, locator = from_sections(self.container.guarded())
        assert locator
        dictionary = Dictionary(necklaces, locator, canonical)
        return {"dictionary": dictionary, "necklaces": necklaces, "counts": counts}

    def _choose(self, function: Entry[Any], part: str, kmers: int) -> Callable[..., int]:
        """`function` with this part of the index as its first argument."""
        self._allowance -= kmers + _CALL_COST
        if self._allowance > 0:
            return partial(function.interpret, self._guarded[part])
        if part not in self._flat:
            self._flat[part] = Flat(getattr(self if part == "dictionary" else self.contents, part))
        return partial(function, self._flat[part])

    def lookup_one(self, kmer: bytes) -> int:
        """The id or ABSENT. Once the kernel is compiled, it takes the place of this method."""
        from succinct_nk._dictionary.locator.single import lookup_text

        function = self._choose(lookup_text, "dictionary", 1)
        if self._allowance <= 0:
            vars(self)["lookup_one"] = lookup_text.bind(self.dictionary)
        return function(np.frombuffer(kmer, np.uint8))

    def spell_one(self, ids: array, letters: bytearray) -> int:
        """Write the k-mer of the one id. This too gives way to the compiled kernel."""
        function = self._choose(spell_text, "necklaces", 1)
        if self._allowance <= 0:
            vars(self)["spell_one"] = spell_text.bind(self.necklaces)
        return function(np.frombuffer(ids, np.int64), np.frombuffer(letters, np.uint8))

    @cached_property
    def _scan_short(self) -> Callable[[Words, bytes], int]:
        return scan.bind(self.dictionary, ABSENT, frees_gil=True)

    def scan_bytes(self, data: bytes, threads: int | None) -> Words:
        """The id or ABSENT for each whole window."""
        ids = np.empty(max(0, len(data) - self.k + 1), np.int64)
        if self._allowance <= 0 < len(ids) <= PIECE and threads == 1:
            self._scan_short(ids, data)  # a read takes less time than the general way's set-up
        else:
            self.scan(np.frombuffer(data, np.uint8), ids, threads, ABSENT)
        return ids

    def scan(
        self, data: Bytes, ids: Words, threads: int | None = 1, no_kmer: int = NO_KMER
    ) -> None:
        function = self._choose(scan, "dictionary", max(len(data) - self.k, 0))

        def work(start: int, stop: int) -> None:
            function(no_kmer, ids[start:stop], data[start : stop + self.k - 1])

        in_pieces(work, len(ids), threads)

    def scan_packed(self, text: Text) -> Words:
        """Return the id, ABSENT or NO_KMER for each position of `text`."""
        ids = np.empty(text.length, np.int64)
        scan_packed(self.dictionary, text, 0, ids)
        return ids

    def lookup(self, packed: np.ndarray, threads: int | None = 1) -> Words:
        from succinct_nk._dictionary.locator.lookup import lookup_packed

        function = self._choose(lookup_packed, "dictionary", _CALL_COST * len(packed))
        return _map(function, packed.view(np.int64), np.empty(len(packed), np.int64), threads)

    def access(self, ids: Words, threads: int | None = 1) -> np.ndarray:
        function = self._choose(access, "necklaces", len(ids))
        packed = np.empty((len(ids), *packed_shape(self.k)), np.int64)
        return _map(function, ids, packed, threads).view(np.uint64)

    def histogram(self) -> tuple[Words, Words]:
        counts = self.contents.counts
        assert counts
        return counts.values.copy(), ids_per_code(counts.runs, self.size, len(counts.values))

    def counts(self, ids: Words, threads: int | None = 1) -> Words:
        function = self._choose(read_counts, "counts", len(ids) // _CALL_COST)
        return _map(function, ids, np.empty(len(ids), np.int64), threads)

    def color_set_ids(self, ids: Words, threads: int | None = 1) -> Words:
        """The number of each id's set of colors; negative for a negative id."""
        function = partial(read_codes, self.colors.runs)
        return _map(function, ids, np.empty(len(ids), np.int64), threads)


def _map(function: Callable[..., int], inputs: Words, outputs: Words, threads: int | None) -> Words:
    in_pieces(lambda i, j: function(inputs[i:j], outputs[i:j]), len(inputs), threads)
    return outputs
