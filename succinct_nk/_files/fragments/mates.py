"""Reads in batches that keep mates together, checked to be in step."""

import logging
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from succinct_nk._base.paths import STDIN, is_pipe, same_file
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import AsRead, FragmentBatch, batch_of_records
from succinct_nk._files.fragments.name_check import NameCheck
from succinct_nk._files.fragments.pairing_progress import PairingProgress
from succinct_nk._files.reading.alignments.flags import EXTRA, PAIRED
from succinct_nk._files.reading.alignments.headers import is_sorted_by_position
from succinct_nk._files.reading.names import flags_of, names_of
from succinct_nk._files.reading.ranges import Ranges, range_bytes
from succinct_nk._files.reading.records import RecordFile, Records, join_records, take_records
from succinct_nk._files.reading.sources import check_inputs, display_name

_log = logging.getLogger("succinct_nk")


class Reads(NamedTuple):
    """The files of reads that a job is given, and how the mates are arranged in them."""

    paths: Sequence[str]  # one file, or two of mates
    interleaved: bool  # whether the one file has each read followed by its mate
    name_check: bool  # whether to refuse mates whose names do not agree
    are_copied: bool = False  # whether the job writes records out, with their extra alignments

    @property
    def is_paired(self) -> bool:
        """Return whether the caller says that there are mates. A BAM's flags make pairs too."""
        return self.interleaved or len(self.paths) == 2

    def check(self) -> None:
        """Raise if the files cannot be read as they are given, without opening them."""
        if self.interleaved and len(self.paths) == 2:
            raise ValueError("mates are in a second file or interleaved, not both")
        check_inputs(self.paths)
        if len(self.paths) == 2:
            _check_distinct(*self.paths)


def _check_distinct(first: str, second: str) -> None:
    """Raise if the two paths of mates are one pipe, and warn if they are one file."""
    if same_file(first, second, STDIN):
        both = f"{display_name(first)} and {display_name(second)}"
        if is_pipe(first, STDIN):
            raise InputError(f"{both}: one pipe cannot be read twice; is it --interleaved?")
        _log.warning("%s are the same file, so each read is its own mate", both)


def fragments_in_one_file(
    file: RecordFile, reads: Reads, pool: Pool, progress: PairingProgress
) -> Iterator[FragmentBatch]:
    """Yield the batches of fragments in a file of `reads` that has no second file of mates."""
    first_records = next(file.batches, None)
    if first_records is None:
        return
    file = file._replace(batches=chain([first_records], file.batches))
    if not reads.interleaved and _begins_with_unflagged_mates(first_records):
        message = "%s: the first two reads look like mates; --interleaved keeps mates together"
        _log.warning(message, file.source.name)
    if file.format.find_flags and not _are_mates_by_order(file, first_records, reads):
        from succinct_nk._files.fragments.flagged_mates import flagged_batches

        yield from flagged_batches(file, reads.are_copied, reads.interleaved, pool, progress)
    elif reads.interleaved:
        yield from _interleaved_batches(file, reads)
    else:
        yield from map(batch_of_records, file.batches)


def _are_mates_by_order(file: RecordFile, first_records: Records, reads: Reads) -> bool:
    """Return whether the alignments of a file are interleaved mates that flags cannot pair.

    Those are not flagged as paired, or have different names, as a careless conversion leaves them.
    """
    if not reads.interleaved:
        return False
    if not reads.name_check:
        return True
    flags = flags_of(first_records)
    first_reads = np.flatnonzero((flags & EXTRA) == 0)[:2]
    names = names_of(first_records)
    first_names = {range_bytes(names, read).tobytes() for read in first_reads}
    have_two_names = len(first_names) > 1 and not is_sorted_by_position(file.header)
    are_flagged_as_paired = (flags[first_reads] & PAIRED).all()
    return have_two_names or not are_flagged_as_paired


def _without_extras(file: RecordFile) -> Iterator[Records]:
    """Yield the file's batches with only its reads, and warn if it had extra alignments."""
    extras = 0
    for records in file.batches:
        if file.format.find_flags:
            is_read = (flags_of(records) & EXTRA) == 0
            extras += int(np.count_nonzero(~is_read))
            records = records if is_read.all() else take_records(records, is_read)
        if records.size:
            yield records
    if extras:
        message = (
            "%s: mates go by their order, so %d supplementary and secondary alignments are lost"
        )
        _log.warning(message, file.source.name, extras)


def _begins_with_unflagged_mates(records: Records) -> bool:
    """Return whether the first two records are named like mates, and no flag keeps them together.

    Names that end in .1 and .2 prove nothing: archives number single reads that way.
    """
    if records.size < 2 or flags_of(records.cut(0, 1))[0] & PAIRED:
        return False
    names = names_of(records.cut(0, 2))
    left = range_bytes(names, 0).tobytes()
    right = range_bytes(names, 1).tobytes()
    return bool(left) and left.removesuffix(b"/1") == right.removesuffix(b"/2")


def _interleaved_batches(file: RecordFile, reads: Reads) -> Iterator[FragmentBatch]:
    """Yield each two reads of the file as a fragment."""
    checker = NameCheck(file.source.name)
    for records in _in_even_batches(file):
        if reads.name_check:
            names = names_of(records)
            checker.check(_every_other(names, first=0), _every_other(names, first=1))
        batch = batch_of_records(records, by=2)
        if file.format.find_flags and reads.are_copied:
            from succinct_nk._files.fragments.flagged_mates import are_second_mates

            earlier = batch.bounds[:-1]
            is_second = are_second_mates(flags_of(records), earlier, earlier + 1)
            fragments = np.arange(records.size) // 2
            batch = batch._replace(as_read=AsRead(records, fragments, is_second))
        yield batch
    checker.finish()


def _in_even_batches(file: RecordFile) -> Iterator[Records]:
    """Yield the file's reads in batches of whole pairs, and raise if the last read has no mate."""
    count = 0
    odd_read = None  # whose mate begins the next batch
    for records in _without_extras(file):
        count += records.size
        if odd_read:
            yield join_records(odd_read, records.cut(0, 1))
            records = records.cut(1, records.size)
        even_size = records.size - records.size % 2
        if even_size:
            yield records.cut(0, even_size)
        odd_read = records.cut(even_size, records.size) if records.size % 2 else None
    if odd_read:
        raise InputError(f"{file.source.name}: record {count}, the last, has no mate")


def _every_other(ranges: Ranges, first: int) -> Ranges:
    """Return every second range from number `first` on, in contiguous arrays for a kernel."""
    return Ranges(ranges.data, ranges.starts[first::2].copy(), ranges.stops[first::2].copy())


def fragments_in_two_files(
    first: RecordFile, second: RecordFile, name_check: bool
) -> Iterator[FragmentBatch]:
    """Yield each read of `first` as a fragment with the read of the same number in `second`."""
    both = f"{first.source.name} and {second.source.name}"
    checker = NameCheck(both)
    pairs = 0
    lefts = _without_extras(first)
    rights = _without_extras(second)
    # The records of each file that have been read, but not yet paired.
    left = next(lefts, None)
    right = next(rights, None)
    while left and right:
        if left.format != right.format:
            raise InputError(f"{both}: mates must be in the same format")
        size = min(left.size, right.size)
        left_mates = left.cut(0, size)
        right_mates = right.cut(0, size)
        if name_check:
            checker.check(names_of(left_mates), names_of(right_mates))
        pairs += size
        yield batch_of_records(left_mates, right_mates)
        left = left.cut(size, left.size) if size < left.size else next(lefts, None)
        right = right.cut(size, right.size) if size < right.size else next(rights, None)
    if left or right:
        shorter = second.source.name if left else first.source.name
        raise InputError(f"{both}: mates are out of step: {shorter} ends after {pairs} records")
    checker.finish()
