"""Keep the arrays that pass from one task to another, in memory or in temporary files."""

import os
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Words, entry

_WORD_BYTES = 8
_MANY_SHARDS = 256
_MAX_SHARD_GROWTH = 8  # times its ideal size


class SpilledArray(NamedTuple):
    """An array of 64-bit words that waits for a later task, in memory or in a file."""

    content: np.ndarray | str  # the array itself, or the path of the file
    words: int  # its length

    def read(self, start: int = 0, stop: int | None = None) -> Words:
        """Return the words from `start` to `stop`, or to the end. It may be a view, not a copy."""
        stop = self.words if stop is None else stop
        if not isinstance(self.content, str):
            return self.content[start:stop]
        return self.read_into(np.empty(stop - start, np.int64), start)

    def read_into(self, words: Words, start: int) -> Words:
        """Fill `words` with this array's words from index `start` on, and return `words`."""
        if not isinstance(self.content, str):
            words[:] = self.content[start : start + len(words)]
            return words
        with open(self.content, "rb", buffering=0) as file:
            unfilled = words.view(np.uint8).data
            offset = start * _WORD_BYTES
            while unfilled:
                bytes_read = os.preadv(file.fileno(), [unfilled], offset)
                if not bytes_read:
                    raise OSError(f"{self.content}: a temporary file was cut short")
                unfilled = unfilled[bytes_read:]
                offset += bytes_read
        return words

    def discard(self) -> None:
        """Delete the array's file, if it has one."""
        if isinstance(self.content, str):
            os.unlink(self.content)


class SpillStore(NamedTuple):
    """Where a task puts its results: in files in `folder`, or in memory if that is None."""

    folder: str | None

    def put(self, words: Words) -> SpilledArray:
        """Store `words`, flattened, and return the handle with which a later task reads them."""
        words = words.reshape(-1)
        content = words if self.folder is None else self.write([words.data])
        return SpilledArray(content, len(words))

    def write(self, pieces: Iterable[bytes | memoryview]) -> str:
        """Write `pieces` to a new file in the folder, and return its path.

        The name is random, so a task can be repeated while its first try still runs.
        """
        assert self.folder is not None
        path = os.path.join(self.folder, os.urandom(12).hex())
        try:
            with open(path, "xb") as file:
                file.writelines(pieces)
        except OSError as error:
            raise spill.temporary_write_error(error, self.folder) from None
        return path


class Sharded(NamedTuple):
    """One task's records, sorted by the shard that they belong to."""

    spilled: SpilledArray
    bounds: Words  # shard i has the words from bounds[i] to bounds[i + 1]


Slice = tuple[SpilledArray, int, int]  # an array, and the start and stop of some of its words


def shard_count(records: int, ideal_size: int) -> int:
    """Return how many shards to divide `records` records among, aiming at `ideal_size` in each.

    Every task writes a slice of every shard, and each slice takes a read of its own. So once there
    are many shards they grow larger, up to a limit, before they grow more numerous.
    """
    at_ideal_size = records // ideal_size
    at_largest_size = records // (_MAX_SHARD_GROWTH * ideal_size)
    return max(min(at_ideal_size, _MANY_SHARDS), at_largest_size) + 1


def put_sharded(
    spill_store: SpillStore, batches: list[tuple[Words, Words]], shards: int
) -> Sharded:
    """Sort records by shard, keeping their order within each shard, and store them.

    Each batch is a matrix with a record in each row, and the shard of each record. The list is
    emptied, so that a batch can be freed as soon as it has been copied.
    """
    first_records, _ = batches[0]
    width = first_records.shape[1]
    shard_sizes = sum(np.bincount(shard_of, minlength=shards) for _, shard_of in batches)
    bounds = np.concatenate(([0], np.cumsum(shard_sizes) * width))
    cursors = bounds.copy()
    output = np.empty(bounds[-1], np.int64)
    while batches:
        _distribute(*batches.pop(0), width, cursors, output)
    return Sharded(spill_store.put(output), bounds)


@entry
def _distribute(records: Words, shard_of: Words, width: int, cursors: Words, output: Words) -> None:
    """Copy each record, of `width` words, into `output` at its shard's cursor, and advance that."""
    for record in range(len(shard_of)):
        shard = shard_of[record]
        start = cursors[shard]
        cursors[shard] = start + width
        for column in range(width):
            output[start + column] = records[record * width + column]


def slices_of(shard: int, sources: Iterable[Sharded]) -> list[Slice]:
    """Return the slice of each source that holds the records of `shard`, unless it is empty."""
    slices = ((spilled, int(bounds[shard]), int(bounds[shard + 1])) for spilled, bounds in sources)
    return [(spilled, start, stop) for spilled, start, stop in slices if start < stop]


def read_all(slices: Sequence[Slice]) -> Words:
    """Return the words of all the slices, one after another in a new array."""
    words = spill.empty(sum(stop - start for _, start, stop in slices))
    filled = 0
    for spilled, start, stop in slices:
        length = stop - start
        spilled.read_into(words[filled : filled + length], start)
        filled += length
    return words
