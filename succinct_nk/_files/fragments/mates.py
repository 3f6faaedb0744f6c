"""Reads in batches that keep mates together, checked to be in step."""

import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from succinct_nk._base.paths import STDIN, is_pipe, same_file
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import FragmentBatch, grouped
from succinct_nk._files.fragments.flagged_mates import are_paired, flagged_batches
from succinct_nk._files.fragments.name_check import NameCheck
from succinct_nk._files.reading.names import Ranges, item, names_of
from succinct_nk._files.reading.records import RecordFile, Records
from succinct_nk._files.reading.sources import check_inputs, display_name

_log = logging.getLogger("succinct_nk")


def _every_other(ranges: Ranges, first: int) -> Ranges:
    return Ranges(ranges.data, ranges.starts[first::2].copy(), ranges.stops[first::2].copy())


class Reads(NamedTuple):
    paths: Sequence[str]  # one file, or two of mates
    interleaved: bool
    name_check: bool

    @property
    def is_paired(self) -> bool:
        return self.interleaved or len(self.paths) == 2

    def check(self) -> None:
        if self.interleaved and len(self.paths) == 2:
            raise ValueError("mates are in a second file or interleaved, not both")
        check_inputs(self.paths)
        if len(self.paths) == 2:
            _check_distinct(*self.paths)


def _check_distinct(first: str, second: str) -> None:
    if same_file(first, second, STDIN):
        both = f"{display_name(first)} and {display_name(second)}"
        if is_pipe(first, STDIN):
            raise InputError(f"{both}: one pipe cannot be read twice; is it --interleaved?")
        _log.warning("%s are the same file, so each read is its own mate", both)


def fragments_of(files: list[RecordFile], reads: Reads) -> Iterator[FragmentBatch]:
    if len(files) == 2:
        return _paired_batches(files[0], files[1], reads.name_check)
    if reads.interleaved:
        return _interleaved_batches(files[0], reads.name_check)
    return _single_batches(files[0])


def _single_batches(file: RecordFile) -> Iterator[FragmentBatch]:
    """The flags of the records may still make pairs."""
    batches = flagged_batches(file) if file.format.paired_flags else map(grouped, file.batches)
    for number, batch in enumerate(batches):
        if number == 0 and _begins_with_mates(batch.sides[0]):
            message = "%s: the first two reads look like mates; --interleaved keeps mates together"
            _log.warning(message, file.source.name)
        yield batch


def _interleaved_batches(file: RecordFile, name_check: bool) -> Iterator[FragmentBatch]:
    checker, reads = NameCheck(file.source.name), 0
    for records in file.batches:
        if name_check:
            names = names_of(records.cut(0, records.size & ~1))
            checker.check(_every_other(names, 0), _every_other(names, 1))
        reads += records.size
        if reads % 2:
            raise InputError(f"{file.source.name}: record {reads}, the last, has no mate")
        yield grouped(records, by=2)
    checker.finish()


def _paired_batches(
    first: RecordFile, second: RecordFile, name_check: bool
) -> Iterator[FragmentBatch]:
    lefts, rights = first.batches, second.batches
    both = f"{first.source.name} and {second.source.name}"
    checker = NameCheck(both)
    left, right, pairs = next(lefts, None), next(rights, None), 0
    while left and right:
        if left.format != right.format:
            raise InputError(f"{both}: mates must be in the same format")
        size = min(left.size, right.size)
        batches = left.cut(0, size), right.cut(0, size)
        if name_check:
            checker.check(*map(names_of, batches))
        pairs += size
        yield grouped(*batches)
        left = left.cut(size, left.size) if size < left.size else next(lefts, None)
        right = right.cut(size, right.size) if size < right.size else next(rights, None)
    if left or right:
        shorter = second.source.name if left else first.source.name
        raise InputError(f"{both}: mates are out of step: {shorter} ends after {pairs} records")
    checker.finish()


def _begins_with_mates(records: Records) -> bool:
    """Names that end in .1 and .2 prove nothing: archives number single reads that way."""
    if records.size < 2 or are_paired(records)[0]:  # flags keep mates together anyway
        return False
    names = names_of(records.cut(0, 2))
    left, right = item(names, 0).tobytes(), item(names, 1).tobytes()
    return bool(left) and left.removesuffix(b"/1") == right.removesuffix(b"/2")
