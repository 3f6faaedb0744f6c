"""Reads in batches that keep mates together, checked to be in step."""

import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from succinct_nk._base.paths import STDIN, is_pipe, same_file
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import FragmentBatch, batch_of_records
from succinct_nk._files.fragments.flagged_mates import are_paired, flagged_batches
from succinct_nk._files.fragments.name_check import NameCheck
from succinct_nk._files.reading.names import Ranges, names_of, range_bytes
from succinct_nk._files.reading.records import RecordFile, Records
from succinct_nk._files.reading.sources import check_inputs, display_name

_log = logging.getLogger("succinct_nk")


class Reads(NamedTuple):
    """The files of reads that a job is given, and how the mates are arranged in them."""

    paths: Sequence[str]  # one file, or two of mates
    interleaved: bool  # whether the one file has each read followed by its mate
    name_check: bool  # whether to refuse mates whose names do not agree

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


def fragments_of(files: list[RecordFile], reads: Reads) -> Iterator[FragmentBatch]:
    """Return the batches of fragments in `files`, which are the opened paths of `reads`."""
    if len(files) == 2:
        return _two_file_batches(files[0], files[1], reads.name_check)
    if reads.interleaved:
        return _interleaved_batches(files[0], reads.name_check)
    return _single_batches(files[0])


def _single_batches(file: RecordFile) -> Iterator[FragmentBatch]:
    """Yield each read as a fragment, except where the flags of the records make pairs."""
    batches = (
        flagged_batches(file) if file.format.paired_flags else map(batch_of_records, file.batches)
    )
    for number, batch in enumerate(batches):
        if number == 0 and _begins_with_unflagged_mates(batch.sides[0]):
            message = "%s: the first two reads look like mates; --interleaved keeps mates together"
            _log.warning(message, file.source.name)
        yield batch


def _begins_with_unflagged_mates(records: Records) -> bool:
    """Return whether the first two records are named like mates, and no flag keeps them together.

    Names that end in .1 and .2 prove nothing: archives number single reads that way.
    """
    if records.size < 2 or are_paired(records)[0]:
        return False
    names = names_of(records.cut(0, 2))
    left = range_bytes(names, 0).tobytes()
    right = range_bytes(names, 1).tobytes()
    return bool(left) and left.removesuffix(b"/1") == right.removesuffix(b"/2")


def _interleaved_batches(file: RecordFile, name_check: bool) -> Iterator[FragmentBatch]:
    """Yield each two reads as a fragment. Only the file's last batch may have an odd size."""
    checker = NameCheck(file.source.name)
    reads = 0
    for records in file.batches:
        if name_check:
            even_size = records.size - records.size % 2
            names = names_of(records.cut(0, even_size))
            checker.check(_every_other(names, first=0), _every_other(names, first=1))
        reads += records.size
        if reads % 2:
            raise InputError(f"{file.source.name}: record {reads}, the last, has no mate")
        yield batch_of_records(records, by=2)
    checker.finish()


def _every_other(ranges: Ranges, first: int) -> Ranges:
    """Return every second range from number `first` on, in contiguous arrays for a kernel."""
    return Ranges(ranges.data, ranges.starts[first::2].copy(), ranges.stops[first::2].copy())


def _two_file_batches(
    first: RecordFile, second: RecordFile, name_check: bool
) -> Iterator[FragmentBatch]:
    """Yield each read of `first` as a fragment with the read of the same number in `second`."""
    both = f"{first.source.name} and {second.source.name}"
    checker = NameCheck(both)
    pairs = 0
    # The records of each file that have been read, but not yet paired.
    left = next(first.batches, None)
    right = next(second.batches, None)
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
        left = left.cut(size, left.size) if size < left.size else next(first.batches, None)
        right = right.cut(size, right.size) if size < right.size else next(second.batches, None)
    if left or right:
        shorter = second.source.name if left else first.source.name
        raise InputError(f"{both}: mates are out of step: {shorter} ends after {pairs} records")
    checker.finish()
