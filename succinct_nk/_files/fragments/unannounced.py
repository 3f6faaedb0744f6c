"""Recognize mates by their names, where the user has not said that there are any.

Mates have equal names, or names that differ in a last *mark*, such as /1 and /2 or _F and _R. In
FASTQ, equal names and the marks after a slash are *sure* signs, and pair any two neighbours. The
other signs also occur by chance, as when reads are numbered. They count only if a file begins with
them, and then it must be interleaved throughout.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from os.path import basename

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.fragments.name_check import common_prefix_length
from succinct_nk._files.reading.alignments.flags import EXTRA
from succinct_nk._files.reading.names import flags_of, names_of
from succinct_nk._files.reading.parsed import FASTQ
from succinct_nk._files.reading.ranges import Ranges, range_bytes
from succinct_nk._files.reading.records import RecordFile, Records, first_records, join_records
from succinct_nk._files.reading.sources import Source

_MARKED = re.compile(rb"(.+)([/._-][123FRfr])", re.DOTALL)
_SPOT_OF_RUN = re.compile(rb"[DES]RR\d+\.\d+")  # as fastq-dump names a pair
_FILE_OF_MATES = re.compile(r"[._-]R[12][._-]")
_FILE_OF_BARCODES = re.compile(r"[._-]I[12][._-]")  # Illumina's "index reads"
_NAMES_LOOKED_AT = 5  # two pairs, and the read after them
_ONE, _TWO, _SLASH = b"12/"


def _stem_and_mark(name: bytes) -> tuple[bytes, bytes]:
    """Return a name without its mark, and that mark, which is empty if it has none."""
    marked = _MARKED.fullmatch(name)
    return (marked[1], marked[2]) if marked else (name, b"")


def _names_and_flags(records: Records, most: int) -> tuple[list[bytes], list[int]]:
    """Return the names and the flags of the first few `records` that are no extra alignments."""
    flags = flags_of(records)
    reads = np.flatnonzero((flags & EXTRA) == 0)[:most]
    names = names_of(records)
    return [range_bytes(names, read).tobytes() for read in reads], flags[reads].tolist()


def first_reads(file: RecordFile) -> tuple[list[bytes], list[int], RecordFile]:
    """Return the names and flags of a file's first few reads, and a file to read in its place.

    After two reads it goes on only if those are named alike, since one can be a chromosome.
    """
    names: list[bytes] = []
    flags: list[int] = []
    batches = []
    for records in file.batches:
        batches.append(records)
        more_names, more_flags = _names_and_flags(records, _NAMES_LOOKED_AT - len(names))
        names += more_names
        flags += more_flags
        if len(names) == _NAMES_LOOKED_AT or (len(names) > 1 and not _name_of_pair(names[:2])):
            break
    return names, flags, file._replace(batches=chain(_used_up(batches), file.batches))


def _used_up(batches: list[Records]) -> Iterator[Records]:
    """Yield the `batches`, and take each out of that list so that its memory can be freed."""
    while batches:
        yield batches.pop(0)


def _name_of_pair(names: list[bytes]) -> bytes:
    """Return what the first two `names` share if they and no third are like mates, or else b''."""
    if len(names) < 2:
        return b""
    shared = names[0]
    if names[1] != shared:
        shared, _ = _stem_and_mark(names[0])
        if _stem_and_mark(names[1])[0] != shared:
            return b""
    has_third = any(shared in (name, _stem_and_mark(name)[0]) for name in names[2:3])
    return b"" if has_third else shared


def must_be_interleaved(file: RecordFile, names: list[bytes]) -> bool:
    """Return whether a file that begins with these `names` is to be read as pairs throughout."""
    if not (shared := _name_of_pair(names)):
        return False
    if _are_sure_mates(_as_array(names[0]), _as_array(names[1]), True):
        return file.format.number != FASTQ
    marks = [_stem_and_mark(name)[1] for name in names]
    has_second_pair = bool(_name_of_pair(names[2:])) and marks[:2] == marks[2:4]
    return has_second_pair or bool(_SPOT_OF_RUN.fullmatch(shared))


def _as_array(name: bytes) -> Bytes:
    return np.frombuffer(name, np.uint8)


def with_neighbours_paired(file: RecordFile, names: list[bytes]) -> Iterator[FragmentBatch]:
    """Yield a FASTQ file's fragments: two neighbours that are sure mates, or else a single read.

    `names` are its first ones. If three of those are equal, its names tell nothing.
    """
    by_equal_names = len(names) < 3 or len(set(names[:3])) > 1
    batches = (_fragments_in(records, by_equal_names) for records in file.batches)
    batch = next(batches, None)
    if batch is None:
        return
    for following in batches:
        (records,) = batch.sides
        (later,) = following.sides
        last = records.cut(int(batch.bounds[-2]), records.size)
        across = join_records(last, later.cut(0, 1))
        if _fragments_in(across, by_equal_names).size == 1:  # the last read's mate comes next
            batch = batch.cut(0, batch.size - 1)
            following = _fragments_in(join_records(last, later), by_equal_names)
        if batch.size:
            yield batch
        batch = following
    yield batch


def _fragments_in(records: Records, by_equal_names: bool) -> FragmentBatch:
    """Return the records as a batch in which two neighbours that are sure mates are a fragment."""
    bounds = np.empty(records.size + 1, np.int64)
    count = _write_fragment_bounds(names_of(records), by_equal_names, bounds)
    return FragmentBatch([records], bounds[: count + 1])


@entry
def _write_fragment_bounds(names: Ranges, by_equal_names: bool, bounds: Words) -> int:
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
            record += _are_sure_mates(earlier, range_bytes(names, record), by_equal_names)
    bounds[count] = size
    return count


@kernel
def _are_sure_mates(left: Bytes, right: Bytes, by_equal_names: bool) -> bool:
    """Return whether two names differ only as /1 and /2, or `by_equal_names` not at all."""
    last = len(left) - 1
    if len(right) != len(left) or last < 0:
        return False
    if left[last] == right[last]:
        return by_equal_names and common_prefix_length(left, right) == len(left)
    are_numbered = left[last] in (_ONE, _TWO) and right[last] in (_ONE, _TWO)
    has_marks = last > 0 and left[last - 1] == _SLASH and are_numbered
    return has_marks and common_prefix_length(left, right) == last


def refuse_files_of_mates(sources: list[Source], k: int) -> None:
    """Raise InputError if two of the files in a folder or an archive begin with mates."""
    by_stem: dict[bytes, list[tuple[Source, Records, bytes]]] = defaultdict(list)
    for source in sources:
        records = first_records(source, k, count=2)
        if records and all(names := _names_and_flags(records, 2)[0]):
            stem, mark = _stem_and_mark(names[0])
            if _stem_and_mark(names[-1])[1] != mark and not mark.startswith(b"/"):
                stem, mark = names[0], b""  # that mark numbers the reads
            by_stem[stem].append((source, records, mark))
    for files in by_stem.values():
        # Assemblies, too, may all begin with one name, such as contig_1.
        marks = {mark for _, _, mark in files}
        of_reads = [
            (source, records)
            for source, records, _ in files
            if records.format == FASTQ or len(marks) > 1 or _is_named(source, _FILE_OF_MATES)
        ]
        if len(of_reads) > 1:
            first, second = sorted(source.name for source, _ in sorted(of_reads, key=_rank)[:2])
            raise InputError(
                f"{first} and {second} begin with mates: give them as the two inputs, or give "
                "--single to judge each read alone"
            )


def _is_named(source: Source, pattern: re.Pattern[str]) -> bool:
    """Return whether a file's own name has this `pattern`."""
    return bool(pattern.search(basename(source.path)))


def _rank(file: tuple[Source, Records]) -> tuple[bool, int]:
    """Return a key that sorts the files of the real mates before those of their barcodes."""
    source, records = file
    return _is_named(source, _FILE_OF_BARCODES), -len(records.text)
