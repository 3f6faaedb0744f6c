"""The second half of building a level: turn one shard's runs into sorted entries."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._locator.runs import unpack_run
from succinct_nk._locator.table import ANCHOR_BIAS, address
from succinct_nk._native import Bytes, Words, entry, kernel
from succinct_nk._necklace.string import BLOCK_SHIFT
from succinct_nk._tasks.shelf import Parcel, Shelf, Slice, read_slices

MOST_RUNS = 8  # for one minimizer: this bounds the proposals that a lookup checks
_BATCH_WORDS = 1 << 20


class Level(NamedTuple):
    k: int
    is_last: bool
    shards: int
    shard_buckets: int
    blocks: int
    fingerprints: int
    low_width: int


def make_entries(level: Level, shelf: Shelf, slices: Sequence[Slice]) -> tuple[Parcel, Words]:
    """The entries, with buckets counted from the shard's first; and the id ranges passed on."""
    tallies = np.zeros(level.shard_buckets * level.fingerprints, np.uint8)
    if not level.is_last:
        for records in read_slices(slices, _BATCH_WORDS):
            _tally(records, level, tallies)
    kept, passed = [np.empty(0, np.int64)], [np.empty((0, 2), np.int64)]
    for records in read_slices(slices, _BATCH_WORDS):
        values, ranges = np.empty(len(records) // 2, np.int64), np.empty_like(records)
        count = _convert(records, level, tallies, values, ranges)
        kept.append(values)
        passed.append(ranges[:count].reshape(-1, 2).copy())
    values = np.concatenate(kept)
    values.sort()
    return shelf.put(values[np.diff(values, prepend=-1) != 0]), np.concatenate(passed)


@kernel
def _local_address(hashed: int, level: Level) -> tuple[int, int]:
    bucket, fingerprint = address(hashed, level.shards * level.shard_buckets, level.fingerprints)
    return bucket - address(hashed, level.shards, 0)[0] * level.shard_buckets, fingerprint


@entry
def _tally(records: Words, level: Level, tallies: Bytes) -> None:
    for row in range(0, len(records), 2):
        bucket, fingerprint = _local_address(records[row], level)
        key = bucket * level.fingerprints + fingerprint
        tallies[key] = min(tallies[key], MOST_RUNS) + 1


@entry
def _convert(records: Words, level: Level, tallies: Bytes, values: Words, ranges: Words) -> int:
    """Returns the words written to `ranges`."""
    written = 0
    for row in range(len(values)):
        bucket, fingerprint = _local_address(records[2 * row], level)
        first, length, offset, strand = unpack_run(records[2 * row + 1])
        block = (first - (level.k - 1) + offset + ANCHOR_BIAS) >> BLOCK_SHIFT
        if tallies[bucket * level.fingerprints + fingerprint] > MOST_RUNS:
            strand, block = 0, level.blocks - 1
            ranges[written], ranges[written + 1] = first, first + length
            written += 2
        values[row] = bucket << level.low_width | (2 * fingerprint + strand) * level.blocks + block
    return written
