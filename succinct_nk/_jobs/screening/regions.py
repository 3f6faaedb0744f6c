"""Turn a scan into *regions*: the longest runs of found k-mers, or of absent ones.

A region is a row of numbers, with positions in the scanned text. A window that is no k-mer ends a
region of either kind, so none spans two records. Each piece of a scan gives its own regions, and
`joined` mends those that the pieces cut.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._dictionary.ids import ABSENT, NO_KMER
from succinct_nk._jobs.screening.scanning import ScanTask, scan_pieces, scan_tasks
from succinct_nk._jobs.screening.view import View

# The fields of a region: where its first k-mer starts, where the one after its last would start,
# the id of the first, and the color-set id of all, or 0 if colors do not matter.
START, STOP, FIRST_ID, COLOR_SET, REGION_WORDS = range(5)

NO_REGIONS = np.empty((0, REGION_WORDS), np.int64)


def regions_of_task(view: View, task: ScanTask, *, absent: bool, by_color: bool) -> Words:
    """Return the regions of found k-mers in a task, or with `absent` those of absent k-mers.

    With `by_color`, a region also ends where the colors of its k-mers change.
    """
    parts = []
    for piece in scan_pieces(view, task, NO_KMER):
        set_ids = view.index.color_set_ids(piece.ids) if by_color else piece.ids[:0]
        regions = np.empty((len(piece.ids), REGION_WORDS), np.int64)
        count = _list_regions(piece.ids, piece.start, set_ids, absent, regions)
        parts.append(regions[:count].copy())
    return joined(parts)


def joined(parts: Iterable[Words]) -> Words:
    """Return the regions of consecutive parts of a scan, as if the scan had not been cut."""
    kept = [NO_REGIONS]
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


class RegionJoiner:
    """Joins the regions of consecutive tasks as they come, so that few are in memory at once."""

    def __init__(self) -> None:
        self._unfinished = NO_REGIONS  # the last region so far, if the next task may go on with it

    def finished(self, task: ScanTask, of_task: Words) -> Words:
        """Return the regions that end within `task`, and hold back one that reaches its end.

        The text of a batch ends with windows that are no k-mers, so nothing is held beyond that.
        """
        regions = joined([self._unfinished, of_task])
        finished = np.searchsorted(regions[:, STOP], task.stop)
        self._unfinished = regions[finished:]
        return regions[:finished]


def is_split_by_color(view: View, absent: bool) -> bool:
    """Return whether the regions that users get end where the colors change."""
    return view.index.has_colors and not absent


def regions_of_text(view: View, text: Bytes, absent: bool, threads: int | None) -> Words:
    """Return all the regions of an ASCII text, which end where any colors change."""
    tasks = scan_tasks(text, bounds=np.array([0, len(text)]))
    find = partial(regions_of_task, view, absent=absent, by_color=is_split_by_color(view, absent))
    return joined(ordered_map(find, tasks, threads))


def regions_of_sequence(view: View, sequence: bytes, absent: bool, threads: int | None) -> Words:
    """Return for each region of a sequence where its first k-mer starts and its last ends."""
    regions = regions_of_text(view, np.frombuffer(sequence, np.uint8), absent, threads)
    return np.column_stack([regions[:, START], regions[:, STOP] + view.k - 1])


@entry
def _list_regions(ids: Words, start: int, set_ids: Words, absent: bool, regions: Words) -> int:
    """Write into `regions` each longest run of found `ids`, or of `absent` ones. Return how many.

    ids[0] is for position `start` of the text. `set_ids` has the color-set id of each, and a run
    ends where that changes. It is empty if colors do not matter.
    """
    count = 0
    index = 0
    while index < len(ids):
        first = index
        color_set = set_ids[first] if len(set_ids) else 0
        while index < len(ids):
            is_wanted = (ids[index] == ABSENT) if absent else (ids[index] >= 0)
            if not is_wanted or (len(set_ids) and set_ids[index] != color_set):
                break
            index += 1
        if index == first:
            index += 1
            continue
        region = regions[REGION_WORDS * count : REGION_WORDS * (count + 1)]
        region[START] = start + first
        region[STOP] = start + index
        region[FIRST_ID] = ids[first]
        region[COLOR_SET] = color_set
        count += 1
    return count
