"""Recognize mates by their names, where the user has not said that there are any.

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
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.fragments.name_check import common_prefix_length
from succinct_nk._files.reading.alignments.flags import EXTRA, PAIRED, WHICH_MATE
from succinct_nk._files.reading.names import flags_of, names_of
from succinct_nk._files.reading.parsed import FASTA, FASTQ
from succinct_nk._files.reading.ranges import Ranges, range_bytes
from succinct_nk._files.reading.records import RecordFile, Records, first_records, join_records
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


class Read(NamedTuple):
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


def _reads_in(records: Records, most: int) -> list[Read]:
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
        reads.append(Read(name, stem, mark, int(flags[record]), length, may_have_mate))
    return reads


def first_reads(file: RecordFile) -> tuple[list[Read], RecordFile]:
    """Return a file's first few reads, and a file to read in place of that one.

    It reads on only while those may have mates, since one record can be a chromosome.
    """
    reads: list[Read] = []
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


def _count_alike(reads: list[Read]) -> int:
    """Return how many of the first `reads` have one name, or else one stem, and may be mates."""
    if len(reads) < 2 or not reads[0].name:
        return 0
    have_one_name = reads[0].name == reads[1].name
    keys = [read.name if have_one_name else read.stem for read in reads if read.may_have_mate]
    return next((number for number, key in enumerate(keys) if key != keys[0]), len(keys))


def must_be_interleaved(file: RecordFile, reads: list[Read]) -> bool:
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
    if _are_sure_mates(_as_array(first.name), _as_array(second.name), _signs_of(reads)):
        return not is_fastq
    are_primers = file.format.number == FASTA and first.mark[1:].isalpha()
    marks = [read.mark for read in reads]
    return _count_alike(reads[2:]) == 2 and marks[:2] == marks[2:4] and not are_primers


def _as_array(name: bytes) -> Bytes:
    return np.frombuffer(name, np.uint8)


def _signs_of(reads: list[Read]) -> _Signs:
    """Return the sure signs in a file that begins with `reads`. Three equal names tell nothing."""
    names = [read.name for read in reads[:3]]
    separator = _POINT if _READ_OF_SPOT.fullmatch(names[0]) else _SLASH
    return _Signs(equal_names=len(names) < 3 or len(set(names)) > 1, separator=separator)


def with_neighbours_paired(file: RecordFile, reads: list[Read]) -> Iterator[FragmentBatch]:
    """Yield a FASTQ file's fragments: two neighbours that are sure mates, or else a single read.

    `reads` are its first ones. Raise InputError if the mate of the very first comes later.
    """
    signs = _signs_of(reads)
    first = reads[0]
    is_unique = first.mark in (b"/1", b"/2") or _UNIQUE_IN_WORLD.match(first.name)
    is_watched = is_unique and first.may_have_mate and _count_alike(reads) != 2
    watched = _as_array(first.name if is_watched else b"")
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


def _names_shared_with_mates(reads: list[Read]) -> list[bytes]:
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
