"""The mates in a format with flags: neighbours that have one name and are flagged as paired."""

import logging
from collections.abc import Iterator

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.fragments.name_check import shared_start
from succinct_nk._files.reading.formats import FORMAT_BY_NUMBER
from succinct_nk._files.reading.names import Ranges, item, names_of
from succinct_nk._files.reading.records import RecordFile, Records, join_records
from succinct_nk._files.reading.text import quoted

_log = logging.getLogger("succinct_nk")

_REMEMBERED_NAMES = 200_000


def are_paired(records: Records) -> Bytes:
    """Return a byte for each record: 1 if it is flagged as one of a pair, or else 0."""
    if paired_flags := FORMAT_BY_NUMBER[records.format].paired_flags:
        return paired_flags(records.data, records.data_bounds[:-1])
    return np.zeros(records.size, np.uint8)


def fragment_bounds(records: Records) -> Words:
    """The first record of each pair or single read, and then the number of records."""
    bounds = np.empty(records.size + 1, np.int64)
    return bounds[: _find_fragments(names_of(records), are_paired(records), bounds)]


@kernel
def _have_one_name(names: Ranges, first: int) -> bool:
    left, right = item(names, first), item(names, first + 1)
    return len(left) == len(right) == shared_start(left, right)


@entry
def _find_fragments(names: Ranges, paired: Bytes, bounds: Words) -> int:
    record = count = 0
    while record < len(paired):
        bounds[count] = record
        may_be_pair = record + 1 < len(paired) and (paired[record] & paired[record + 1]) != 0
        record, count = record + 1 + (may_be_pair and _have_one_name(names, record)), count + 1
    bounds[count] = record
    return count + 1


def flagged_batches(file: RecordFile) -> Iterator[FragmentBatch]:
    """No pair is split. A mate may be missing, but it must not turn up elsewhere in the file."""
    path, lone_names, lone = file.source.name, set[bytes](), 0
    for records in _with_whole_pairs(file.batches):
        bounds, names = fragment_bounds(records), names_of(records)
        singles = bounds[:-1][np.diff(bounds) == 1]
        for record in singles[are_paired(records)[singles] != 0]:
            if (name := item(names, record).tobytes()) in lone_names:
                raise InputError(
                    f"{path}: the mates named {quoted(name)} are not next to each other; "
                    "bring them together with `samtools collate`"
                )
            lone += 1
            if lone <= _REMEMBERED_NAMES:
                lone_names.add(name)
        yield FragmentBatch([records], bounds)
    if lone:
        _log.warning("%s: paired reads that were judged without a mate: %d", path, lone)


def _with_whole_pairs(batches: Iterator[Records]) -> Iterator[Records]:
    held = None
    for records in batches:
        records = join_records(held, records) if held else records
        last = int(fragment_bounds(records)[-2])
        held = records.cut(last, records.size)
        if last:
            yield records.cut(0, last)
    if held:
        yield held
