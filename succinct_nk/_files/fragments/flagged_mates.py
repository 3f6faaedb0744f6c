"""Mates by their flags, as in BAM: neighbours that have one name and are flagged as paired."""

import logging
from collections.abc import Iterator

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.fragments.name_check import common_prefix_length
from succinct_nk._files.reading.formats import FORMAT_BY_NUMBER
from succinct_nk._files.reading.names import Ranges, names_of, range_bytes
from succinct_nk._files.reading.records import RecordFile, Records, join_records
from succinct_nk._files.reading.text import quoted

_log = logging.getLogger("succinct_nk")

_REMEMBERED_NAMES = 200_000  # of the first paired reads that have no mate beside them


def are_paired(records: Records) -> Bytes:
    """Return a byte for each record: 1 if it is flagged as one of a pair, or else 0."""
    if paired_flags := FORMAT_BY_NUMBER[records.format].paired_flags:
        return paired_flags(records.data, records.data_bounds[:-1])
    return np.zeros(records.size, np.uint8)


def flagged_batches(file: RecordFile) -> Iterator[FragmentBatch]:
    """Yield the file's pairs and single reads, as its flags and names make them.

    A mate may be missing, which gives a warning, but it must not turn up elsewhere in the file.
    """
    lone_names: set[bytes] = set()
    lone_mates = 0
    for records in _with_whole_pairs(file.batches):
        bounds = _fragment_bounds(records)
        names = names_of(records)
        singles = bounds[:-1][np.diff(bounds) == 1]
        for record in singles[are_paired(records)[singles] != 0]:
            name = range_bytes(names, record).tobytes()
            if name in lone_names:
                raise InputError(
                    f"{file.source.name}: the mates named {quoted(name)} are not next to "
                    "each other; bring them together with `samtools collate`"
                )
            lone_mates += 1
            if lone_mates <= _REMEMBERED_NAMES:
                lone_names.add(name)
        yield FragmentBatch([records], bounds)
    if lone_mates:
        message = "%s: paired reads that were judged without a mate: %d"
        _log.warning(message, file.source.name, lone_mates)


def _with_whole_pairs(batches: Iterator[Records]) -> Iterator[Records]:
    """Yield the same records in batches that split no pair."""
    held = None  # the last fragment so far, whose mate may begin the next batch
    for records in batches:
        if held:
            records = join_records(held, records)
        last_fragment_start = int(_fragment_bounds(records)[-2])
        held = records.cut(last_fragment_start, records.size)
        if last_fragment_start:
            yield records.cut(0, last_fragment_start)
    if held:
        yield held


def _fragment_bounds(records: Records) -> Words:
    """Return the first record of each pair or single read, and then the number of records."""
    bounds = np.empty(records.size + 1, np.int64)
    fragments = _find_fragments(names_of(records), are_paired(records), bounds)
    return bounds[: fragments + 1]


@entry
def _find_fragments(names: Ranges, paired: Bytes, bounds: Words) -> int:
    """Write into `bounds` the first record of each fragment, and then the number of records.

    Two neighbours are one fragment if they have one name, and `paired` is set for both. Returns the
    number of fragments.
    """
    record = 0
    fragments = 0
    while record < len(paired):
        bounds[fragments] = record
        fragments += 1
        both_are_paired = record + 1 < len(paired) and (paired[record] & paired[record + 1]) != 0
        is_pair = both_are_paired and _are_equal(
            range_bytes(names, record), range_bytes(names, record + 1)
        )
        record += 2 if is_pair else 1
    bounds[fragments] = record
    return fragments


@kernel
def _are_equal(left: Bytes, right: Bytes) -> bool:
    """Return whether two names have the same bytes."""
    return len(left) == len(right) == common_prefix_length(left, right)
