"""Run the query kernels on an index, compiled or as plain Python.

Compiled kernels check no bounds, so the whole file must pass its checksums first. That, and loading
the machine code, would be most of the time of a small query. So the first few k-mers are answered
by the same kernels run as plain Python, which check only the blocks of the file that they read.
"""

from array import array
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from succinct_nk._base.dna.kmers import packed_shape
from succinct_nk._base.dna.text import Text
from succinct_nk._base.forks import cached_property
from succinct_nk._base.native import Bytes, Words
from succinct_nk._base.native.arguments import Flattened
from succinct_nk._base.native.kernels import Entry
from succinct_nk._base.tasks.threads import PIECE_ITEMS, in_pieces
from succinct_nk._dictionary.container import Container
from succinct_nk._dictionary.contents import Contents
from succinct_nk._dictionary.counts import read_counts
from succinct_nk._dictionary.holder import Holder
from succinct_nk._dictionary.ids import ABSENT, NO_KMER
from succinct_nk._dictionary.locator.kind import LocatorKind
from succinct_nk._dictionary.locator.kinds import KINDS
from succinct_nk._dictionary.necklace.access import access, access_as_ascii
from succinct_nk._dictionary.runs import ids_per_code, read_codes
from succinct_nk._dictionary.sections import from_sections

UNCOMPILED_KMERS = 200  # the work, in k-mers of a scan, that is done before compiled code is loaded
_CALL_COST = 8  # in k-mers of a scan: that of any call, and of each separate k-mer


class Queries(Holder):
    """An index that answers queries. Threads may share it."""

    def __init__(
        self, contents: Contents, container: Container | None = None, name: str = "the index"
    ) -> None:
        super().__init__(contents, container, name)
        self._allowance = UNCOMPILED_KMERS if container and contents.table else 0
        self._flattened: dict[Entry[...], Flattened] = {}  # the first argument of each entry
        # Set by `lookup_one` and `access_one`. A caller who uses them saves one Python call.
        self.compiled_lookup_one: Callable[[bytes | str], int] | None = None
        self.compiled_access_one: Callable[[array, bytearray], int] | None = None

    def _interprets(self, cost: int) -> bool:
        """Charge a call's `cost` in k-mers, and return whether it should run as plain Python."""
        self._allowance -= cost + _CALL_COST
        return self._may_interpret()

    def _may_interpret(self) -> bool:
        """Return whether the file is still unchecked, and some work is left for plain Python."""
        return not self.is_checked and self._allowance > 0

    @cached_property
    def _guarded(self) -> Contents:
        """The contents, with arrays that check each block of the file as it is first read."""
        assert self.container
        return from_sections(self.container.guarded())

    def _compiled(self, entry: Entry[...], structure: Any) -> Callable[..., int]:
        """Return the compiled `entry`, with a checked `structure` as its first argument."""
        if entry not in self._flattened:
            self._flattened[entry] = Flattened(structure)
        return partial(entry, self._flattened[entry])

    def _search(
        self, entry_of: Callable[[LocatorKind], Entry[...]], cost: int, threads: int | None
    ) -> Callable[..., int]:
        """Return an entry of the index's locator, with the dictionary as its first argument.

        `entry_of` picks the entry. `threads` are for deriving the locator, if the index has none.
        """
        if self._interprets(cost):
            entry = entry_of(KINDS[self._guarded.locator])
            return partial(entry.interpret, self._guarded.dictionary)
        contents = self.searchable(threads)
        return self._compiled(entry_of(KINDS[contents.locator]), contents.dictionary)

    def lookup_one(self, kmer: bytes | str) -> int:
        """Return the id of a k-mer of k ASCII letters, or ABSENT."""
        if not self.compiled_lookup_one:
            if self._interprets(1):
                entry = KINDS[self._guarded.locator].lookup_single()
                letters = kmer.encode() if isinstance(kmer, str) else kmer
                return entry.interpret(self._guarded.dictionary, np.frombuffer(letters, np.uint8))
            contents = self.searchable(None)
            entry = KINDS[contents.locator].lookup_single()
            self.compiled_lookup_one = entry.bind(contents.dictionary)
        return self.compiled_lookup_one(kmer)

    def access_one(self, ids: array, letters: bytearray) -> int:
        """Write into `letters` the k-mer with the id ids[0]. The result means nothing."""
        if not self.compiled_access_one:
            if self._interprets(1):
                arrays = np.frombuffer(ids, np.int64), np.frombuffer(letters, np.uint8)
                return access_as_ascii.interpret(self._guarded.necklaces, *arrays)
            self.compiled_access_one = access_as_ascii.bind(self.necklaces)
        return self.compiled_access_one(ids, letters)

    @cached_property
    def _scan_short(self) -> Callable[[Words, bytes], int]:
        """A compiled scan with no set-up for each call, which would take longer than one read."""
        contents = self.searchable(1)
        entry = KINDS[contents.locator].scan_ascii()
        return entry.bind(contents.dictionary, ABSENT, frees_gil=True)

    def scan_bytes(self, data: bytes, threads: int | None) -> Words:
        """Return the id or ABSENT for each whole window of the ASCII text `data`."""
        ids = np.empty(max(0, len(data) - self.k + 1), np.int64)
        if not self._may_interpret() and threads == 1 and 0 < len(ids) <= PIECE_ITEMS:
            self._scan_short(ids, data)
        else:
            self.scan(np.frombuffer(data, np.uint8), ids, threads, ABSENT)
        return ids

    def scan(
        self, data: Bytes, ids: Words, threads: int | None = 1, no_kmer: int = NO_KMER
    ) -> None:
        """Write into `ids` the id, ABSENT or `no_kmer` for each offset of the ASCII text `data`.

        `ids` must be no longer than `data`, and have an item for every whole window of it.
        """
        cost = max(len(data) - self.k, 0)
        scan = self._search(lambda kind: kind.scan_ascii(), cost, threads)

        def scan_piece(start: int, stop: int) -> None:
            scan(no_kmer, ids[start:stop], data[start : stop + self.k - 1])

        in_pieces(scan_piece, len(ids), threads)

    def scan_packed(self, text: Text) -> Words:
        """Return the id, ABSENT or NO_KMER for each position of a packed text, on one thread."""
        ids = np.empty(text.length, np.int64)
        self._search(lambda kind: kind.scan_packed(), text.length, 1)(text, 0, ids)
        return ids

    def lookup(self, packed: np.ndarray, threads: int | None = 1) -> Words:
        """Return the id or ABSENT for each k-mer of an array in the users' packing."""
        lookup = self._search(lambda kind: kind.lookup_batch(), _CALL_COST * len(packed), threads)
        return _map(lookup, packed.view(np.int64), np.empty(len(packed), np.int64), threads)

    def access(self, ids: Words, threads: int | None = 1) -> np.ndarray:
        """Return the k-mers that have these ids, in the users' packing."""
        if self._interprets(len(ids)):
            spell: Callable[..., int] = partial(access.interpret, self._guarded.necklaces)
        else:
            spell = self._compiled(access, self.necklaces)
        packed = np.empty((len(ids), *packed_shape(self.k)), np.int64)
        return _map(spell, ids, packed, threads).view(np.uint64)

    def counts(self, ids: Words, threads: int | None = 1) -> Words:
        """Return the count of each id, or 0 for a negative one. The index must have counts."""
        if self._interprets(len(ids) // _CALL_COST):
            assert self._guarded.counts
            read: Callable[..., int] = partial(read_counts.interpret, self._guarded.counts)
        else:
            read = self._compiled(read_counts, self.contents.counts)
        return _map(read, ids, np.empty(len(ids), np.int64), threads)

    def histogram(self) -> tuple[Words, Words]:
        """Return each count that occurs, ascending, and how many k-mers have it."""
        counts = self.stored_counts
        return counts.values.copy(), ids_per_code(counts.runs, self.size, len(counts.values))

    def color_set_ids(self, ids: Words, threads: int | None = 1) -> Words:
        """Return the color-set id of each k-mer id, or a negative number for a negative id."""
        read = partial(read_codes, self.colors.runs)
        return _map(read, ids, np.empty(len(ids), np.int64), threads)


def _map(function: Callable[..., int], inputs: Words, outputs: Words, threads: int | None) -> Words:
    """Call `function` on matching pieces of `inputs` and `outputs`, and return `outputs`."""

    def map_piece(start: int, stop: int) -> None:
        function(inputs[start:stop], outputs[start:stop])

    in_pieces(map_piece, len(inputs), threads)
    return outputs
