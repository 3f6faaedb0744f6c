"""Keep mates together: where the user says that there are some, and where their names do.


Mates have equal names, or names that differ in a *mark*, such as /1 and /2 or _F and _R. In FASTQ,
equal names and the marks after a slash are *sure* signs, and pair any two neighbours. The other
signs also occur by chance, as when genes are numbered. They count only if a file of short reads
begins with them, and then it must be interleaved throughout.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain
from os.path import basename
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import (
    AsRead,
    FragmentBatch,
    PairingProgress,
    Reads,
    batch_of_records,
)
from succinct_nk._files.fragments.name_check import NameCheck, as_array, common_prefix_length
from succinct_nk._files.reading.alignments.shared import (
    EXTRA,
    PAIRED,
    WHICH_MATE,
    is_sorted_by_position,
)
from succinct_nk._files.reading.parsed import FASTA, FASTQ
from succinct_nk._files.reading.records import (
    Ranges,
    RecordFile,
    Records,
    first_records,
    flags_of,
    join_records,
    names_of,
    range_bytes,
)
from succinct_nk._files.reading.sources import Source
from succinct_nk._files.reading.text import quoted

# A mark may have a barcode after it, as in r7/1_ACGT.
_MARKED = re.compile(rb"(.+)([/._-][123FRfr])((?![0-9A-Za-z]).*)", re.DOTALL)
_READ_OF_SPOT = re.compile(rb"[DES]RR\d+\.\d+\.\d")  # as `fastq-dump -I` names it
_UNIQUE_IN_WORLD = re.compile(rb"[DES]RR\d+\.|(?:[^:]+:){4}")  # an archive's name, or Illumina's
_FILE_OF_BARCODES = re.compile(r"[._-]I[12][._-]")  # Illumina's "index reads"
_LONGEST_MATE = 600  # bases; no machine reads longer ones in pairs
_LONGEST_MATE_IN_FASTA = 320  # few do, and a longer record is more likely a gene or a contig
_READS_IN_FILE_START = 5  # two pairs, and the read after them
_READS_IN_FOLDER_TEST = 16  # of each file, since trimming may have taken the first from one
_ONE, _TWO, _SLASH, _POINT = b"12/."


_TO_PAIR_BY_ORDER = "--no-name-check pairs them by their order alone"
_TO_JUDGE_ALONE = "it begins with mates, so give --single if each read is to be judged alone"


class _Read(NamedTuple):
    """What shows whether one of a file's first reads has a mate."""

    name: bytes
    stem: bytes  # the name without its mark
    mark: bytes  # or empty
    flags: int
    length: int
    may_have_mate: bool  # whether it is short enough for that, or is surely marked as one


class _Signs(NamedTuple):
    """The sure signs of mates in one FASTQ file."""

    equal_names: bool
    separator: int  # the byte before a mark's 1 or 2


def _reads_in(records: Records, most: int) -> list[_Read]:
    """Return the first few `records` that are no extra alignments."""
    flags = flags_of(records)
    names = names_of(records)
    longest = _LONGEST_MATE_IN_FASTA if records.format == FASTA else _LONGEST_MATE
    reads = []
    for record in np.flatnonzero((flags & EXTRA) == 0)[:most]:
        name = range_bytes(names, record).tobytes()
        marked = _MARKED.fullmatch(name)
        stem, mark = (marked[1] + marked[3], marked[2]) if marked else (name, b"")
        length = int(records.text_bounds[record + 1] - records.text_bounds[record]) - 1
        may_have_mate = length <= longest or mark in (b"/1", b"/2")
        reads.append(_Read(name, stem, mark, int(flags[record]), length, may_have_mate))
    return reads


def _first_reads(file: RecordFile) -> tuple[list[_Read], RecordFile]:
    """Return a file's first few reads, and a file to read in place of that one.

    It reads on only while those may have mates, since one record can be a chromosome.
    """
    reads: list[_Read] = []
    batches = []
    for records in file.batches:
        batches.append(records)
        reads += _reads_in(records, _READS_IN_FILE_START - len(reads))
        may_be_mates = all(read.may_have_mate or read.flags & PAIRED for read in reads)
        if len(reads) == _READS_IN_FILE_START or not may_be_mates:
            break
    return reads, file._replace(batches=chain(_used_up(batches), file.batches))


def _used_up(batches: list[Records]) -> Iterator[Records]:
    """Yield the `batches`, and take each out of that list so that its memory can be freed."""
    while batches:
        yield batches.pop(0)


def _count_alike(reads: list[_Read]) -> int:
    """Return how many of the first `reads` have one name, or else one stem, and may be mates."""
    if len(reads) < 2 or not reads[0].name:
        return 0
    have_one_name = reads[0].name == reads[1].name
    keys = [read.name if have_one_name else read.stem for read in reads if read.may_have_mate]
    return next((number for number, key in enumerate(keys) if key != keys[0]), len(keys))


def _must_be_interleaved(file: RecordFile, reads: list[_Read]) -> bool:
    """Return whether a file that begins with these `reads` is to be read as pairs throughout.

    Raise InputError if it has more than two reads of each spot, since no pairing would be right.
    """
    alike = _count_alike(reads)
    if any(read.flags & PAIRED for read in reads) or alike < 2:
        return False
    first, second = reads[:2]
    share_a_name = first.name == second.name and _UNIQUE_IN_WORLD.match(first.name)
    if 2 < alike < len(reads) and (share_a_name or _READ_OF_SPOT.fullmatch(first.name)):
        raise InputError(
            f"{file.source.name}: has {alike} reads named like {quoted(first.name)}: put the two "
            "mates into files of their own, or give --single to judge each read alone"
        )
    is_fastq = file.format.number == FASTQ
    if alike > 2:
        return False
    if _are_sure_mates(as_array(first.name), as_array(second.name), _signs_of(reads)):
        return not is_fastq
    are_primers = file.format.number == FASTA and first.mark[1:].isalpha()
    marks = [read.mark for read in reads]
    return _count_alike(reads[2:]) == 2 and marks[:2] == marks[2:4] and not are_primers


def _signs_of(reads: list[_Read]) -> _Signs:
    """Return the sure signs in a file that begins with `reads`. Three equal names tell nothing."""
    names = [read.name for read in reads[:3]]
    separator = _POINT if _READ_OF_SPOT.fullmatch(names[0]) else _SLASH
    return _Signs(equal_names=len(names) < 3 or len(set(names)) > 1, separator=separator)


def _with_neighbours_paired(file: RecordFile, reads: list[_Read]) -> Iterator[FragmentBatch]:
    """Yield a FASTQ file's fragments: two neighbours that are sure mates, or else a single read.

    `reads` are its first ones. Raise InputError if the mate of the very first comes later.
    """
    signs = _signs_of(reads)
    first = reads[0]
    is_unique = first.mark in (b"/1", b"/2") or _UNIQUE_IN_WORLD.match(first.name)
    is_watched = is_unique and first.may_have_mate and _count_alike(reads) != 2
    watched = as_array(first.name if is_watched else b"")
    first_to_watch = 1  # in the next batch
    for batch in _paired_across(file.batches, signs):
        (records,) = batch.sides
        if len(watched) and _has_mate_of(watched, names_of(records), first_to_watch, signs):
            raise InputError(
                f"{file.source.name}: the mates {quoted(first.stem)} lie apart: put mates side by "
                "side, as `samtools collate` does, or into two files; or give --single to judge "
                "each read alone"
            )
        first_to_watch = 0
        yield batch


def _paired_across(batches: Iterator[Records], signs: _Signs) -> Iterator[FragmentBatch]:
    """Yield the fragments in some `batches`, also those whose mates lie in two of them."""
    batch = _fragments_in(next(batches), signs)
    for later in batches:
        (records,) = batch.sides
        last = records.cut(int(batch.bounds[-2]), records.size)
        if _fragments_in(join_records(last, later.cut(0, 1)), signs).size == 1:
            batch = batch.cut(0, batch.size - 1)  # its last read has a mate in the next
            later = join_records(last, later)
        if batch.size:
            yield batch
        batch = _fragments_in(later, signs)
    yield batch


def _fragments_in(records: Records, signs: _Signs) -> FragmentBatch:
    """Return the records as a batch in which two neighbours that are sure mates are a fragment."""
    bounds = np.empty(records.size + 1, np.int64)
    count = _write_fragment_bounds(names_of(records), signs, bounds)
    return FragmentBatch([records], bounds[: count + 1])


@entry
def _write_fragment_bounds(names: Ranges, signs: _Signs, bounds: Words) -> int:
    """Write each fragment's first record into `bounds`, and then the end. Return how many."""
    size = len(names.starts)
    count = 0
    record = 0
    while record < size:
        bounds[count] = record
        count += 1
        record += 1
        if record < size:
            earlier = range_bytes(names, record - 1)
            record += _are_sure_mates(earlier, range_bytes(names, record), signs)
    bounds[count] = size
    return count


@entry
def _has_mate_of(name: Bytes, names: Ranges, first: int, signs: _Signs) -> int:
    """Return 1 if one of `names`, from number `first` on, is that of a sure mate of `name`."""
    for record in range(first, len(names.starts)):
        if _are_sure_mates(name, range_bytes(names, record), signs):
            return 1
    return 0


@kernel
def _are_sure_mates(left: Bytes, right: Bytes, signs: _Signs) -> bool:
    """Return whether two names show one of the `signs`."""
    last = len(left) - 1
    if len(right) != len(left) or last < 0:
        return False
    if left[last] == right[last]:
        return signs.equal_names and common_prefix_length(left, right) == len(left)
    are_numbered = left[last] in (_ONE, _TWO) and right[last] in (_ONE, _TWO)
    has_marks = last > 0 and left[last - 1] == signs.separator and are_numbered
    return has_marks and common_prefix_length(left, right) == last


def files_of_mates(sources: Sequence[Source], k: int) -> list[tuple[int, int]]:
    """Return the numbers of each two `sources` that begin with mates. Each is opened for that."""
    files_by_read: dict[bytes, list[int]] = defaultdict(list)
    ranks = []  # by which the files of the real mates come before those of their barcodes
    for number, source in enumerate(sources):
        records = first_records(source, k, _READS_IN_FOLDER_TEST)
        reads = _reads_in(records, _READS_IN_FOLDER_TEST) if records else []
        for name in _names_shared_with_mates(reads):
            files_by_read[name].append(number)
        is_of_barcodes = bool(_FILE_OF_BARCODES.search(basename(source.path)))
        ranks.append((is_of_barcodes, -sum(read.length for read in reads)))
    pairs = []
    is_taken: set[int] = set()
    for numbers in files_by_read.values():
        if len(numbers) > 1 and not is_taken.intersection(numbers):
            first, second = sorted(sorted(numbers, key=ranks.__getitem__)[:2])
            pairs.append((first, second))
            is_taken.update(numbers)
    return pairs


def _names_shared_with_mates(reads: list[_Read]) -> list[bytes]:
    """Return what a file of the mates of these `reads` would give too. It is empty if none can."""
    has_both_mates = len({read.flags & WHICH_MATE for read in reads}) > 1
    if has_both_mates or not all(read.name and read.may_have_mate for read in reads):
        return []
    have_one_mark = len({read.mark for read in reads}) == 1  # or else marks number the reads
    return list(dict.fromkeys(read.stem if have_one_mark else read.name for read in reads))


def refuse_files_of_mates(sources: list[Source], k: int) -> None:
    """Raise InputError if two of the files in a folder or an archive begin with mates."""
    if pairs := files_of_mates(sources, k):
        first, second = (sources[number] for number in pairs[0])
        others = f" (as do {len(pairs) - 1:,} more such pairs of files)" * (len(pairs) > 1)
        raise InputError(
            f"{first.name} and {second.name} begin with reads named like mates{others}: if they "
            "are mates, give them as the two inputs; if not, give --single"
        )


def fragments_in_one_file(
    file: RecordFile, reads: Reads, pool: Pool, progress: PairingProgress
) -> Iterator[FragmentBatch]:
    """Yield the batches of fragments in a file of `reads` that has no second file of mates."""
    firsts, file = _first_reads(file)
    finds_mates = bool(firsts) and not reads.is_paired and not reads.single
    if finds_mates and _must_be_interleaved(file, firsts):
        yield from _interleaved_batches(file, reads, _TO_JUDGE_ALONE)
    elif reads.interleaved and not _flags_can_pair(file, firsts[:2], reads):
        yield from _interleaved_batches(file, reads, _TO_PAIR_BY_ORDER)
    elif file.format.find_flags:
        from succinct_nk._files.fragments.flagged_mates import flagged_batches

        yield from flagged_batches(file, reads, pool, progress)
    elif finds_mates and file.format.number == FASTQ:
        yield from _with_neighbours_paired(file, firsts)
    else:
        yield from map(batch_of_records, file.batches)


def _flags_can_pair(file: RecordFile, firsts: list[_Read], reads: Reads) -> bool:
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
    for records in _in_even_batches(file, "" if reads.interleaved else f"; {advice}"):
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


def _in_even_batches(file: RecordFile, remedy: str) -> Iterator[Records]:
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
