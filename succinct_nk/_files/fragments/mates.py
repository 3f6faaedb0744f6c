"""Reads in batches that keep mates together, checked to be in step."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from succinct_nk._base.tasks.threads import Pool
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import AsRead, FragmentBatch, batch_of_records
from succinct_nk._files.fragments.name_check import NameCheck
from succinct_nk._files.fragments.pairing_progress import PairingProgress
from succinct_nk._files.fragments.reads import Reads
from succinct_nk._files.fragments.unannounced import (
    Read,
    first_reads,
    must_be_interleaved,
    with_neighbours_paired,
)
from succinct_nk._files.reading.alignments.flags import EXTRA, PAIRED
from succinct_nk._files.reading.alignments.headers import is_sorted_by_position
from succinct_nk._files.reading.names import flags_of, names_of
from succinct_nk._files.reading.parsed import FASTQ
from succinct_nk._files.reading.ranges import Ranges
from succinct_nk._files.reading.records import RecordFile, Records, join_records

_TO_PAIR_BY_ORDER = "--no-name-check pairs them by their order alone"
_TO_JUDGE_ALONE = "it begins with mates, so give --single if each read is to be judged alone"


def fragments_in_one_file(
    file: RecordFile, reads: Reads, pool: Pool, progress: PairingProgress
) -> Iterator[FragmentBatch]:
    """Yield the batches of fragments in a file of `reads` that has no second file of mates."""
    firsts, file = first_reads(file)
    finds_mates = bool(firsts) and not reads.is_paired and not reads.single
    if finds_mates and must_be_interleaved(file, firsts):
        yield from _interleaved_batches(file, reads, _TO_JUDGE_ALONE)
    elif reads.interleaved and not _flags_can_pair(file, firsts[:2], reads):
        yield from _interleaved_batches(file, reads, _TO_PAIR_BY_ORDER)
    elif file.format.find_flags:
        from succinct_nk._files.fragments.flagged_mates import flagged_batches

        yield from flagged_batches(file, reads, pool, progress)
    elif finds_mates and file.format.number == FASTQ:
        yield from with_neighbours_paired(file, firsts)
    else:
        yield from map(batch_of_records, file.batches)


def _flags_can_pair(file: RecordFile, firsts: list[Read], reads: Reads) -> bool:
    """Return whether interleaved reads, of which these are the `firsts`, go by names and flags.

    They do not if they lack flags or have different names, as a careless conversion leaves them.
    """
    are_flagged = bool(firsts) and all(read.flags & PAIRED for read in firsts)
    have_one_name = len({read.name for read in firsts}) == 1
    return (
        are_flagged and reads.name_check and (have_one_name or is_sorted_by_position(file.header))
    )


def _refusing_extras(file: RecordFile) -> Iterator[Records]:
    """Yield the batches of a file whose mates go by their order. Raise at an extra alignment."""
    for records in file.batches:
        if file.format.find_flags and (flags_of(records) & EXTRA).any():
            raise InputError(
                f"{file.source.name}: its mates go by their order, which would lose its "
                "supplementary and secondary alignments: remove those with `samtools view -F 0x900`"
            )
        yield records


def _interleaved_batches(file: RecordFile, reads: Reads, advice: str) -> Iterator[FragmentBatch]:
    """Yield each two reads of the file as a fragment. If they are no mates, give the `advice`."""
    checker = NameCheck(file.source.name, advice)
    for records in _in_even_batches(file, advice):
        if reads.name_check:
            names = names_of(records)
            checker.check(_every_other(names, first=0), _every_other(names, first=1))
        batch = batch_of_records(records, by=2)
        if file.format.find_flags and reads.are_copied:
            from succinct_nk._files.fragments.flagged_mates import are_second_mates

            earlier = batch.bounds[:-1]
            is_second = are_second_mates(flags_of(records), earlier, earlier + 1)
            fragments = np.arange(records.size) // 2
            batch = batch._replace(as_read=AsRead(records, fragments, fragments, is_second))
        yield batch
    checker.finish()


def _in_even_batches(file: RecordFile, advice: str) -> Iterator[Records]:
    """Yield the file's reads in batches of whole pairs, and raise if the last read has no mate."""
    count = 0
    odd_read = None  # whose mate begins the next batch
    for records in _refusing_extras(file):
        count += records.size
        if odd_read:
            yield join_records(odd_read, records.cut(0, 1))
            records = records.cut(1, records.size)
        even_size = records.size - records.size % 2
        if even_size:
            yield records.cut(0, even_size)
        odd_read = records.cut(even_size, records.size) if records.size % 2 else None
    if odd_read:
        remedy = f"; {advice}" if advice == _TO_JUDGE_ALONE else ""
        raise InputError(f"{file.source.name}: record {count}, the last, has no mate{remedy}")


def _every_other(ranges: Ranges, first: int) -> Ranges:
    """Return every second range from number `first` on, in contiguous arrays for a kernel."""
    return Ranges(ranges.data, ranges.starts[first::2].copy(), ranges.stops[first::2].copy())


def fragments_in_two_files(
    first: RecordFile, second: RecordFile, name_check: bool, or_alone: bool = False
) -> Iterator[FragmentBatch]:
    """Yield each read of `first` as a fragment with the read of the same number in `second`.

    Where the files are out of step, raise InputError, `or_alone` go on with single reads.
    """
    both = f"{first.source.name} and {second.source.name}"
    checker = NameCheck(both, _TO_PAIR_BY_ORDER)
    pairs = 0
    lefts = _refusing_extras(first)
    rights = _refusing_extras(second)
    # The records of each file that have been read, but not yet paired.
    left = next(lefts, None)
    right = next(rights, None)
    while left and right:
        size = min(left.size, right.size)
        left_mates = left.cut(0, size)
        right_mates = right.cut(0, size)
        try:
            if left.format != right.format:
                raise InputError(f"{both}: mates must be in the same format")
            if name_check and not pairs:
                checker.refuse_one_mate_twice(left_mates, right_mates)
            if name_check:
                checker.check(names_of(left_mates), names_of(right_mates))
        except InputError:
            if or_alone:
                break
            raise
        pairs += size
        yield batch_of_records(left_mates, right_mates)
        left = left.cut(size, left.size) if size < left.size else next(lefts, None)
        right = right.cut(size, right.size) if size < right.size else next(rights, None)
    if or_alone:
        yield from map(batch_of_records, chain(filter(None, [left, right]), lefts, rights))
    elif left or right:
        shorter = second.source.name if left else first.source.name
        raise InputError(f"{both}: mates are out of step: {shorter} ends after {pairs} records")
    else:
        checker.finish()
