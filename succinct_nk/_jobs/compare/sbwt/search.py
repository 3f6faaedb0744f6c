"""Search an SBWT for k-mers. Each step matches one letter, and costs a cache miss or two.

A table gives the columns that end with each string of a few letters, which saves the first steps.
K-mers are packed here as users pack them, with the last letter in the lowest two bits.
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
_BATCH = 64  # k-mers that are searched together
_LANES = 32  # parts of a text that are scanned in turns
_MIN_LANE_WINDOWS = 16  # each lane starts with a whole search, so it must not be too short
_NOT_STARTED = -1  # in `_Lane.matched`
_ABSENT = -1  # in the output of a scan


class Searcher(NamedTuple):
    """An SBWT's matrix, with the table that stands in for the first steps of every search."""

    matrix: Matrix
    prefixes: Packed  # low and high column, for each packed string of `prefix_length` letters
    prefix_length: int
    k: int


def make_searcher(matrix: Matrix, k: int) -> Searcher:
    """Return `matrix` with a prefix table, whose prefixes are as long as its size allows."""
    most_prefixes = max(matrix.columns // _COLUMNS_PER_PREFIX, 1)
    # The largest length with 4^length <= most_prefixes. It is below k, as columns < 4^(k+1).
    prefix_length = min((most_prefixes.bit_length() - 1) // 2, _MAX_PREFIX_LENGTH)
    prefixes = zero_packed(2 * 4**prefix_length, matrix.columns.bit_length())
    searcher = Searcher(matrix, prefixes, prefix_length, k)
    _fill_prefixes(searcher)
    return searcher


@kernel
def _letter_from_end(kmer: int, letters_after: int) -> int:
    """Return the letter of a packed k-mer that has `letters_after` more letters after it."""
    return shift_right(kmer, 2 * letters_after) & 3


@entry
def _fill_prefixes(searcher: Searcher) -> None:
    """Search for every possible prefix, and write its range of columns into `searcher.prefixes`."""
    for prefix in range(1 << (2 * searcher.prefix_length)):
        low, high = 0, searcher.matrix.columns
        for letters_after in range(searcher.prefix_length - 1, -1, -1):
            low, high = extend(searcher.matrix, low, high, _letter_from_end(prefix, letters_after))
        put(searcher.prefixes, 2 * prefix, low)
        put(searcher.prefixes, 2 * prefix + 1, high)


@kernel
def _prefix_of(searcher: Searcher, kmer: int) -> int:
    """Return the first `prefix_length` letters of a packed k-mer, packed likewise."""
    dropped_letters = searcher.k - searcher.prefix_length
    # Two bits a letter, in two shifts: one shift could not drop all 64 bits of a 32-mer.
    return shift_right(shift_right(kmer, dropped_letters), dropped_letters)


@kernel
def _prefix_columns(searcher: Searcher, prefix: int) -> tuple[int, int]:
    """Return the range [low, high) of the columns that end with `prefix`, from the table."""
    return get(searcher.prefixes, 2 * prefix), get(searcher.prefixes, 2 * prefix + 1)


@kernel
def _contains(searcher: Searcher, kmer: int) -> bool:
    """Return whether the SBWT has one packed k-mer."""
    low, high = _prefix_columns(searcher, _prefix_of(searcher, kmer))
    letters_after = searcher.k - searcher.prefix_length - 1
    while letters_after >= 0 and low < high:
        low, high = extend(searcher.matrix, low, high, _letter_from_end(kmer, letters_after))
        letters_after -= 1
    return low < high


@entry
def search_text(searcher: Searcher, text: Bytes) -> int:
    """Return 1 if the SBWT has the k-mer that is spelled in ASCII `text`, and else 0."""
    kmer = 0
    for position in range(len(text)):
        if not is_letter(text[position]):
            return 0
        kmer = shift_left(kmer, 2) | letter_code(text[position])
    return int(_contains(searcher, kmer))


@entry
def search_each(searcher: Searcher, kmers: Words, found: Bytes) -> None:
    """Write into `found` whether each packed k-mer is present, finishing one before the next."""
    for query in range(len(kmers)):
        found[query] = _contains(searcher, kmers[query])


@entry
def search_batches(searcher: Searcher, kmers: Words, found: Bytes) -> None:
    """Write into `found` whether each packed k-mer is present, searching a batch at a time."""
    for first in range(0, len(kmers), _BATCH):
        _search_batch(searcher, kmers[first : first + _BATCH], found[first : first + _BATCH])


@kernel
def _search_batch(searcher: Searcher, kmers: Words, found: Bytes) -> None:
    """Write into `found` whether each of up to `_BATCH` packed k-mers is present.

    All searches take each step together and prefetch for the next, so their cache misses overlap.
    """
    # The searches that have not failed: each one's index in `kmers`, and its range of columns.
    queries = scratch_words(_BATCH)
    lows = scratch_words(_BATCH)
    highs = scratch_words(_BATCH)
    matrix = searcher.matrix
    steps = searcher.k - searcher.prefix_length

    for query in range(len(kmers)):
        prefetch_item(searcher.prefixes, 2 * _prefix_of(searcher, kmers[query]))
    for query in range(len(kmers)):
        low, high = _prefix_columns(searcher, _prefix_of(searcher, kmers[query]))
        prefetch_extend(matrix, low, high, _letter_from_end(kmers[query], steps - 1))
        queries[query] = query
        lows[query] = low
        highs[query] = high
        found[query] = False

    active = len(kmers)
    for letters_after in range(steps - 1, -1, -1):
        kept = 0
        for slot in range(active):
            query = queries[slot]
            kmer = kmers[query]
            letter = _letter_from_end(kmer, letters_after)
            low, high = extend(matrix, lows[slot], highs[slot], letter)
            if letters_after:
                prefetch_extend(matrix, low, high, _letter_from_end(kmer, letters_after - 1))
            queries[kept] = query
            lows[kept] = low
            highs[kept] = high
            kept += low < high  # without a branch: the next search overwrites one that failed
        active = kept

    for slot in range(active):
        found[queries[slot]] = True


class _Lane(NamedTuple):
    """The state of one of the searches that take turns in `scan_text`."""

    window: int  # where in the text the k-mer starts that is being searched for
    matched: int  # how many of its letters; k if the window before was just found; or _NOT_STARTED
    low: int  # the columns [low, high) end with the letters that were matched
    high: int


@kernel
def _start_search(searcher: Searcher, text: Bytes, window: int) -> _Lane:
    """Return a search for the k-mer at `text[window]`, with its prefix matched by the table."""
    prefix = 0
    is_valid = True
    for position in range(window, window + searcher.prefix_length):
        prefix = (prefix << 2) | letter_code(text[position])
        is_valid &= is_letter(text[position])
    low, high = _prefix_columns(searcher, prefix)
    if not is_valid:
        high = low  # an empty range, so the next step fails
    return _Lane(window, searcher.prefix_length, low, high)


@kernel
def _match_letter(searcher: Searcher, text: Bytes, ids: Words, lane: _Lane) -> _Lane:
    """Match one more letter of the lane's k-mer, and return the lane's new state.

    If that decides the k-mer, write its column or -1 into `ids`, and move on to the next window.
    """
    window, matched, low, high = lane
    if matched == searcher.k:  # the window before was found, and shares all letters but one
        matched -= 1
        low = group_start(searcher.matrix, low)
        high = low + 1
    byte = text[window + matched]
    low, high = extend(searcher.matrix, low, high, letter_code(byte))
    if low == high or not is_letter(byte):
        ids[window] = _ABSENT
        return _Lane(window + 1, matched=_NOT_STARTED, low=0, high=0)
    if matched + 1 < searcher.k:
        return _Lane(window, matched + 1, low, high)
    ids[window] = low
    prefetch_group_start(searcher.matrix, low)
    return _Lane(window + 1, searcher.k, low, high)


@kernel
def _prefetch_next_letter(searcher: Searcher, text: Bytes, lane: _Lane) -> None:
    """Start to load the lines of the matrix that `_match_letter` will read for `lane`."""
    byte = text[lane.window + min(lane.matched, searcher.k - 1)]
    prefetch_extend(searcher.matrix, lane.low, lane.high, letter_code(byte))


@entry
def scan_text(searcher: Searcher, text: Bytes, ids: Words) -> None:
    """Write into `ids` the column of the k-mer at each offset of ASCII `text`, or -1.

    A k-mer takes one step after a hit, and a whole search after a miss. The text is divided among
    lanes, which take one step each in turn, so that their cache misses overlap.
    """
    # The fields of each `_Lane`, and the window at which its part of the text ends.
    windows = scratch_words(_LANES)
    matched = scratch_words(_LANES)
    lows = scratch_words(_LANES)
    highs = scratch_words(_LANES)
    stops = scratch_words(_LANES)
    lanes = min(len(ids) // _MIN_LANE_WINDOWS + 1, _LANES)
    for slot in range(lanes):
        windows[slot] = (len(ids) * slot) // lanes
        stops[slot] = (len(ids) * (slot + 1)) // lanes
        matched[slot] = _NOT_STARTED
        lows[slot] = highs[slot] = 0

    is_unfinished = True
    while is_unfinished:
        is_unfinished = False
        for slot in range(lanes):
            lane = _Lane(windows[slot], matched[slot], lows[slot], highs[slot])
            if lane.window < stops[slot] and lane.matched != _NOT_STARTED:
                lane = _match_letter(searcher, text, ids, lane)
            if lane.window < stops[slot]:
                if lane.matched == _NOT_STARTED:
                    lane = _start_search(searcher, text, lane.window)
                _prefetch_next_letter(searcher, text, lane)
                is_unfinished = True
            windows[slot], matched[slot], lows[slot], highs[slot] = lane
