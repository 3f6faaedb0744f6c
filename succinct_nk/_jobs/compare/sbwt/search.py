"""Searches of the matrix: a letter, and so a cache miss or two, per step.

A table gives the columns that end with each string of a few letters, which saves the first steps.
"""

from typing import NamedTuple

from succinct_nk._base.dna.letters import is_letter, letter_code
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import scratch_words, shift_left, shift_right
from succinct_nk._base.succinct.packed import Packed, get, prefetch_item, put, zero_packed
from succinct_nk._jobs.compare.sbwt.matrix import (
    Matrix,
    extend,
    group_start,
    prefetch_extend,
    prefetch_group_start,
)

_COLUMNS_PER_PREFIX = 256  # keeps the table under a quarter of a bit per column
_MAX_PREFIX_LENGTH = 11
_BATCH = 64
_LANES = 32
_MIN_LANE_WINDOWS = 16  # each lane starts with a whole search


class Searcher(NamedTuple):
    matrix: Matrix
    prefixes: Packed  # low and high column, for each packed string of `prefix_length` letters
    prefix_length: int
    k: int


def make_searcher(matrix: Matrix, k: int) -> Searcher:
    room = max(matrix.columns // _COLUMNS_PER_PREFIX, 1)
    length = min((room.bit_length() - 1) // 2, _MAX_PREFIX_LENGTH)  # below k: there are < 4^(k+1)
    searcher = Searcher(matrix, zero_packed(2 * 4**length, matrix.columns.bit_length()), length, k)
    _fill_prefixes(searcher)
    return searcher


@kernel
def _letter(kmer: int, following: int) -> int:
    """The letter that has `following` others after it."""
    return shift_right(kmer, 2 * following) & 3


@entry
def _fill_prefixes(searcher: Searcher) -> None:
    for prefix in range(1 << (2 * searcher.prefix_length)):
        low, high = 0, searcher.matrix.columns
        for following in range(searcher.prefix_length - 1, -1, -1):
            low, high = extend(searcher.matrix, low, high, _letter(prefix, following))
        put(searcher.prefixes, 2 * prefix, low)
        put(searcher.prefixes, 2 * prefix + 1, high)


@kernel
def _prefix(searcher: Searcher, kmer: int) -> int:
    # Two shifts, because the whole of a 32-mer may have to go.
    rest = searcher.k - searcher.prefix_length
    return shift_right(shift_right(kmer, rest), rest)


@kernel
def _prefix_columns(searcher: Searcher, prefix: int) -> tuple[int, int]:
    return get(searcher.prefixes, 2 * prefix), get(searcher.prefixes, 2 * prefix + 1)


@kernel
def _search(searcher: Searcher, kmer: int) -> bool:
    low, high = _prefix_columns(searcher, _prefix(searcher, kmer))
    following = searcher.k - searcher.prefix_length - 1
    while following >= 0 and low < high:
        low, high = extend(searcher.matrix, low, high, _letter(kmer, following))
        following -= 1
    return low < high


@entry
def search_text(searcher: Searcher, text: Bytes) -> int:
    """Whether the k-mer in ASCII `text` is there."""
    kmer = 0
    for place in range(len(text)):
        if not is_letter(text[place]):
            return 0
        kmer = shift_left(kmer, 2) | letter_code(text[place])
    return int(_search(searcher, kmer))


@entry
def search_each(searcher: Searcher, kmers: Words, found: Bytes) -> None:
    """Finish each k-mer before starting the next."""
    for place in range(len(kmers)):
        found[place] = _search(searcher, kmers[place])


@kernel
def _search_batch(searcher: Searcher, kmers: Words, found: Bytes) -> None:
    places, lows, highs = scratch_words(_BATCH), scratch_words(_BATCH), scratch_words(_BATCH)
    matrix, rest = searcher.matrix, searcher.k - searcher.prefix_length
    for place in range(len(kmers)):
        prefetch_item(searcher.prefixes, 2 * _prefix(searcher, kmers[place]))
    for place in range(len(kmers)):
        low, high = _prefix_columns(searcher, _prefix(searcher, kmers[place]))
        prefetch_extend(matrix, low, high, _letter(kmers[place], rest - 1))
        places[place], lows[place], highs[place] = place, low, high
        found[place] = False
    alive = len(kmers)
    for following in range(rest - 1, -1, -1):
        kept = 0
        for slot in range(alive):
            place = places[slot]
            low, high = extend(matrix, lows[slot], highs[slot], _letter(kmers[place], following))
            if following:
                prefetch_extend(matrix, low, high, _letter(kmers[place], following - 1))
            places[kept], lows[kept], highs[kept] = place, low, high
            kept += low < high
        alive = kept
    for slot in range(alive):
        found[places[slot]] = True


@entry
def search_batches(searcher: Searcher, kmers: Words, found: Bytes) -> None:
    """Step through many k-mers together, so that their cache misses overlap."""
    for first in range(0, len(kmers), _BATCH):
        _search_batch(searcher, kmers[first : first + _BATCH], found[first : first + _BATCH])


class _Lane(NamedTuple):
    """A search in progress: the columns [low, high) end with the first `matched` letters."""

    window: int
    matched: int
    low: int
    high: int


@kernel
def _start(searcher: Searcher, text: Bytes, window: int) -> _Lane:
    prefix, valid = 0, True
    for place in range(window, window + searcher.prefix_length):
        prefix = (prefix << 2) | letter_code(text[place])
        valid &= is_letter(text[place])
    low, high = _prefix_columns(searcher, prefix)
    return _Lane(window, searcher.prefix_length, low, high if valid else low)


@kernel
def _step(searcher: Searcher, text: Bytes, ids: Words, lane: _Lane) -> _Lane:
    """Match one more letter. The result has `matched` = -1 if the next window must start afresh."""
    window, matched, low, high = lane
    if matched == searcher.k:  # the window before was found, and shares all letters but one
        matched, low = matched - 1, group_start(searcher.matrix, low)
        high = low + 1
    byte = text[window + matched]
    low, high = extend(searcher.matrix, low, high, letter_code(byte))
    if low == high or not is_letter(byte):
        ids[window] = -1
        return _Lane(window + 1, -1, 0, 0)
    if matched + 1 < searcher.k:
        return _Lane(window, matched + 1, low, high)
    ids[window] = low
    prefetch_group_start(searcher.matrix, low)
    return _Lane(window + 1, searcher.k, low, high)


@entry
def stream(searcher: Searcher, text: Bytes, ids: Words) -> None:
    """The column of each window: one step after a hit, and a whole search after a miss.

    Lanes take turns on separate stretches of `text`, so that their cache misses overlap.
    """
    windows, matches = scratch_words(_LANES), scratch_words(_LANES)
    lows, highs, stops = scratch_words(_LANES), scratch_words(_LANES), scratch_words(_LANES)
    lanes = min(len(ids) // _MIN_LANE_WINDOWS + 1, _LANES)
    for slot in range(lanes):
        windows[slot], stops[slot] = len(ids) * slot // lanes, len(ids) * (slot + 1) // lanes
        matches[slot], lows[slot], highs[slot] = -1, 0, 0
    busy = True
    while busy:
        busy = False
        for slot in range(lanes):
            lane = _Lane(windows[slot], matches[slot], lows[slot], highs[slot])
            if lane.window < stops[slot] and lane.matched >= 0:
                lane = _step(searcher, text, ids, lane)
            if lane.window < stops[slot]:
                if lane.matched < 0:
                    lane = _start(searcher, text, lane.window)
                byte = text[lane.window + min(lane.matched, searcher.k - 1)]
                prefetch_extend(searcher.matrix, lane.low, lane.high, letter_code(byte))
                busy = True
            windows[slot], matches[slot], lows[slot], highs[slot] = lane
