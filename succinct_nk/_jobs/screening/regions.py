"""Turn a scan into *regions*: the longest runs of found k-mers, or of absent ones.

A region is a row of numbers, with positions in the scanned text. A window that is no k-mer ends a
region of either kind, so none spans two records. Each piece of a scan gives its own regions, and
`joined` mends those that the pieces cut.
"""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import trailing_zeros
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._dictionary.ids import ABSENT, NO_KMER
from succinct_nk._jobs.screening.scanning import Piece, ScanTask, scan_pieces, scan_tasks
from succinct_nk._jobs.screening.view import View

# The fields of a region: where its first k-mer starts, where the one after its last would start,
# the id of the first, and the color-set id of all, or 0 if colors do not matter.
START, STOP, FIRST_ID, COLOR_SET, REGION_WORDS = range(5)

_NO_REGIONS = np.empty((0, REGION_WORDS), np.int64)
_NO_SET_IDS = np.empty(0, np.int64)
_IDS_AT_ONCE = 32  # that are tested without a branch


def regions_by_task(
    view: View, text: Bytes, bounds: Words, pool: Pool, absent: bool = False, by_color: bool = False
) -> Iterator[Words]:
    """Scan a text from bounds[0] to bounds[-1], and return the regions of one task after another.

    They are those of found k-mers, or of `absent` ones. With `by_color`, a region also ends where
    the colors of its k-mers change.
    """
    return pool.map(partial(_regions_of_task, view, absent, by_color), scan_tasks(text, bounds))


def _regions_of_task(view: View, absent: bool, by_color: bool, task: ScanTask) -> Words:
    """Scan a task, and return its regions."""
    parts = []
    for piece in scan_pieces(view, task, NO_KMER):
        set_ids = view.index.color_set_ids(piece.ids) if by_color else _NO_SET_IDS
        parts.append(regions_of_piece(piece, absent, set_ids))
    return joined(parts)


def regions_of_piece(piece: Piece, absent: bool = False, set_ids: Words = _NO_SET_IDS) -> Words:
    """Return the regions of a piece of a scan, which also end where any color-`set_ids` change."""
    regions = np.empty((len(piece.ids), REGION_WORDS), np.int64)
    count = _list_regions(piece.ids, piece.start, set_ids, absent, regions)
    return regions[:count].copy()


def joined(parts: Iterable[Words]) -> Words:
    """Return the regions of consecutive parts of a scan, as if the scan had not been cut."""
    kept = [_NO_REGIONS]
    for regions in parts:
        if len(kept[-1]) and len(regions):
            last = kept[-1][-1]
            first = regions[0]
            if last[STOP] == first[START] and last[COLOR_SET] == first[COLOR_SET]:
                last[STOP] = first[STOP]
                regions = regions[1:]
        if len(regions):
            kept.append(regions)
    return np.concatenate(kept)


@entry
def _list_regions(ids: Words, offset: int, set_ids: Words, absent: bool, regions: Words) -> int:
    """Write into `regions` each longest run of found `ids`, or of `absent` ones. Return how many.

    ids[0] is for position `offset` of the text. `set_ids` has the color-set id of each, and a run
    ends where that changes. It is empty if colors do not matter.
    """
    count = 0
    start = _skip_ids(ids, 0, absent, False)
    stop_of_run = 0
    while start < len(ids):
        if stop_of_run <= start:
            stop_of_run = _skip_ids(ids, start, absent, True)
        color_set = 0
        stop = stop_of_run
        if len(set_ids):
            color_set = set_ids[start]
            stop = start + 1
            while stop < stop_of_run and set_ids[stop] == color_set:
                stop += 1
        region = regions[REGION_WORDS * count : REGION_WORDS * (count + 1)]
        region[START] = offset + start
        region[STOP] = offset + stop
        region[FIRST_ID] = ids[start]
        region[COLOR_SET] = color_set
        count += 1
        start = _skip_ids(ids, stop, absent, False)
    return count


@kernel
def _is_wanted(kmer_id: int, absent: bool) -> bool:
    """Return whether an id is that of a found k-mer, or with `absent` that of an absent one."""
    return (absent & (kmer_id == ABSENT)) | ((not absent) & (kmer_id >= 0))


@kernel
def _skip_ids(ids: Words, index: int, absent: bool, wanted: bool) -> int:
    """Return where the run of `wanted` ids, or else of the others, that begins at `index` ends."""
    while index + _IDS_AT_ONCE <= len(ids):
        group = ids[index : index + _IDS_AT_ONCE]
        others = 0  # a bit for each id that would end the run
        for ahead in range(_IDS_AT_ONCE):
            others |= int(_is_wanted(group[ahead], absent) != wanted) << ahead
        if others:
            return index + trailing_zeros(others)
        index += _IDS_AT_ONCE
    while index < len(ids) and _is_wanted(ids[index], absent) == wanted:
        index += 1
    return index
