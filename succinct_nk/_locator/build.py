"""Choose the locator's parameters from the necklaces, and run the tasks that build it."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from succinct_nk._dna.minimizers import Scheme
from succinct_nk._locator.entries import Level, make_entries
from succinct_nk._locator.runs import list_runs
from succinct_nk._locator.table import ANCHOR_BIAS, Locator
from succinct_nk._native import Words
from succinct_nk._necklace.string import BLOCK_SHIFT, Necklaces
from succinct_nk._succinct.bitvector import bitvector
from succinct_nk._succinct.elias_fano import EliasFano, append
from succinct_nk._succinct.packed import zero_bits, zero_packed
from succinct_nk._tasks.shelf import Parcel, Sharded, Shelf, slices_of
from succinct_nk._tasks.workspace import Workspace

# These shape the file, so none may depend on the machine.
SHARD_RUNS = 1 << 18
TASK_RUNS = 1 << 20
_RARITY = 32  # there are at least this many possible minimizers for each k-mer
_FEWEST_FINGERPRINTS = 2
_FIRST_STEP = 7  # letters added to the minimizer at the second level; later steps double
_RANGE_LETTERS = 64  # a range of ids costs as much work as this many more k-mers


def build_locator(
    source: Callable[[], Necklaces], canonical: bool, workspace: Workspace
) -> Locator:
    """`source` gives the necklaces, here and in each task."""
    k, size = source()[:2]
    blocks = ((size + ANCHOR_BIAS) >> BLOCK_SHIFT) + 2
    low_width = (2 * blocks * _FEWEST_FINGERPRINTS - 1).bit_length()
    template = Level(k, False, 0, 0, blocks, (1 << low_width) // (2 * blocks), low_width)
    ranges = np.array([[0, size]])
    rows: list[int] = []
    pieces: list[tuple[Parcel, int]] = []
    buckets = 0
    for m in _minimizer_lengths(k, size):
        scheme = Scheme(k, m, min(m, 6 - m % 2))
        level, parcels, ranges = _build_level(
            source, canonical, scheme, template, ranges, workspace
        )
        rows += m, scheme.core, buckets, level.shards * level.shard_buckets
        for parcel in parcels:
            pieces.append((parcel, buckets))
            buckets += level.shard_buckets
        if not len(ranges):
            break
    entries = _concatenate(pieces, buckets, low_width, size, workspace)
    return Locator(entries, np.array(rows, np.int64), blocks, template.fingerprints)


def _minimizer_lengths(k: int, size: int) -> list[int]:
    lengths = []
    m, step = math.ceil((_RARITY * size).bit_length() / 2), _FIRST_STEP
    while m < k - len(lengths):  # a later level must gain more, to be worth its misses
        lengths.append(max(m, 1))
        m, step = m + step, 2 * step
    return [*lengths, k]


def _build_level(
    source: Callable[[], Necklaces],
    canonical: bool,
    scheme: Scheme,
    level: Level,
    ranges: Words,
    workspace: Workspace,
) -> tuple[Level, list[Parcel], Words]:
    """The level, its entries by shard, and the ids that it passes on."""
    run_length = (scheme.window - scheme.m + 2) / 2
    expected = int(np.diff(ranges).sum() / run_length) + len(ranges)
    shards = expected // SHARD_RUNS + 1
    shelf = workspace.shelf(24 * expected, share=4)
    parts = _divide(ranges, int(TASK_RUNS * run_length))
    task = partial(_list_part, source, scheme, canonical, shards, shelf)
    pieces = list(workspace.map("locating", task, parts, len(parts)))
    runs = sum(piece.parcel.words for piece in pieces) // 2
    is_last = scheme.m == scheme.window
    level = level._replace(is_last=is_last, shards=shards, shard_buckets=runs // shards + 1)
    slices = (slices_of(shard, pieces) for shard in range(shards))
    results = workspace.map("sorting", partial(make_entries, level, shelf), slices, shards)
    parcels, passed = zip(*results, strict=True)
    while pieces:
        pieces.pop().parcel.discard()
    return level, list(parcels), workspace.serially("sorting", partial(_merge, passed))


def _list_part(
    source: Callable[[], Necklaces],
    scheme: Scheme,
    canonical: bool,
    shards: int,
    shelf: Shelf,
    ranges: Words,
) -> Sharded:
    return list_runs(source(), ranges, scheme, canonical, shards, shelf)


def _divide(ranges: Words, work: int) -> list[Words]:
    """Parts of about `work` k-mers each."""
    if len(ranges) == 1:
        first, last = ranges[0]
        return [np.array([[start, min(start + work, last)]]) for start in range(first, last, work)]
    totals = np.cumsum(ranges[:, 1] - ranges[:, 0] + _RANGE_LETTERS)
    parts = np.split(ranges, np.searchsorted(totals, np.arange(work, totals[-1], work)))
    return [part for part in parts if len(part)]


def _merge(passed: tuple[Words, ...]) -> Words:
    """The union of ranges, as sorted ranges that do not touch."""
    starts, stops = (np.concatenate([part[:, side] for part in passed]) for side in (0, 1))
    starts.sort()
    stops.sort()
    gaps = np.flatnonzero(starts[1:] > stops[:-1])
    return np.column_stack((np.r_[starts[:1], starts[gaps + 1]], np.r_[stops[gaps], stops[-1:]]))


def _concatenate(
    pieces: list[tuple[Parcel, int]], buckets: int, low_width: int, size: int, workspace: Workspace
) -> EliasFano:
    count = sum(parcel.words for parcel, _ in pieces)
    workspace.require((count * (low_width + 4) + 3 * size) // 8, beside_tasks=False)
    highs, lows = zero_bits(count + buckets), zero_packed(count, low_width)
    done = 0
    while pieces:
        parcel, first_bucket = pieces.pop(0)
        append(highs, lows, done, first_bucket, parcel.read())
        parcel.discard()
        done += parcel.words
    return EliasFano(bitvector(highs, count + buckets, zeros=True), lows)
