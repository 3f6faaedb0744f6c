"""Arrays that wait between tasks, in memory or in files."""

import os
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Words, entry

_MANY_SHARDS, _GROWTH = 256, 8


class SpilledArray(NamedTuple):
    """An array of words, or the name of the file that holds it."""

    content: np.ndarray | str
    words: int

    def read(self, start: int = 0, stop: int | None = None) -> Words:
        stop = self.words if stop is None else stop
        if not isinstance(self.content, str):
            return self.content[start:stop]
        return self.read_into(np.empty(stop - start, np.int64), start)

    def read_into(self, words: Words, start: int) -> Words:
        if not isinstance(self.content, str):
            words[:] = self.content[start : start + len(words)]
            return words
        with open(self.content, "rb", buffering=0) as file:
            rest = words.view(np.uint8).data
            while rest:
                count = os.preadv(file.fileno(), [rest], 8 * start + words.nbytes - len(rest))
                if not count:
                    raise OSError(f"{self.content}: a temporary file was cut short")
                rest = rest[count:]
        return words

    def discard(self) -> None:
        if isinstance(self.content, str):
            os.unlink(self.content)


class SpillStore(NamedTuple):
    """Where a task puts its results: a folder, or memory if that is None."""

    folder: str | None

    def put(self, words: Words) -> SpilledArray:
        words = words.reshape(-1)
        return SpilledArray(words if self.folder is None else self.write([words.data]), len(words))

    def write(self, pieces: Iterable[bytes | memoryview]) -> str:
        """Each call makes a new file, so a task can be repeated while its first try runs on."""
        assert self.folder is not None
        path = os.path.join(self.folder, os.urandom(12).hex())
        try:
            with open(path, "xb") as file:
                file.writelines(pieces)
        except OSError as error:
            raise spill.cannot_write(error, self.folder) from None
        return path


class Sharded(NamedTuple):
    """Records sorted by the shard that they belong to."""

    spilled: SpilledArray
    bounds: Words  # in words


Slice = tuple[SpilledArray, int, int]


def shard_count(records: int, ideal: int) -> int:
    """Each task has a slice of each shard to be read, so many shards grow beyond `ideal`."""
    return max(min(records // ideal, _MANY_SHARDS), records // (_GROWTH * ideal)) + 1


def put_sharded(
    spill_store: SpillStore, batches: list[tuple[Words, Words]], shards: int
) -> Sharded:
    """Each batch is rows of records and their shards. Order within a shard is kept."""
    width = batches[0][0].shape[1]
    sizes = sum(np.bincount(owners, minlength=shards) for _, owners in batches)
    bounds = np.concatenate(([0], np.cumsum(sizes) * width))
    cursors, words = bounds.copy(), np.empty(bounds[-1], np.int64)
    while batches:
        _distribute(*batches.pop(0), width, cursors, words)
    return Sharded(spill_store.put(words), bounds)


@entry
def _distribute(records: Words, owners: Words, width: int, cursors: Words, words: Words) -> None:
    for record in range(len(owners)):
        to = cursors[owners[record]]
        cursors[owners[record]] = to + width
        for column in range(width):
            words[to + column] = records[record * width + column]


def slices_of(shard: int, sources: Iterable[Sharded]) -> list[Slice]:
    slices = ((spilled, int(bounds[shard]), int(bounds[shard + 1])) for spilled, bounds in sources)
    return [(spilled, start, stop) for spilled, start, stop in slices if start < stop]


def read_all(slices: Sequence[Slice]) -> Words:
    words, done = spill.empty(sum(stop - start for _, start, stop in slices)), 0
    for spilled, start, stop in slices:
        done += len(spilled.read_into(words[done : done + stop - start], start))
    return words
