"""Fragments by the names and flags of alignments, as in BAM, however the file is sorted.

A *read* is a primary alignment. Two reads with one name are mates if both are flagged as paired.
An extra alignment belongs to the fragment of the last read before it that has its name, or if there
is none to that of the first.


In a file that is sorted by position, a read's mate can lie any distance away, and so can the read
of an extra alignment. So the batches wait in a temporary file, and are gone through three times:

1. As they come, each says which names it *wants*: those for which it lacks a read.
2. Each puts copies of its reads that are wanted elsewhere into a second temporary file.
3. Each is handed on with the copies that it wanted.

Memory holds a few numbers for each wanted name and each copy, and no more than a few batches.
"""

import logging
import pickle
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
from isal import igzip_lib

from succinct_nk._base.dna.letters import hash_letters
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import multiply
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._base.temporary import NamelessFile
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import AsRead, FragmentBatch, PairingProgress, Reads
from succinct_nk._files.fragments.name_check import common_prefix_length
from succinct_nk._files.reading.alignments.shared import (
    EXTRA,
    FIRST_MATE,
    LAST_MATE,
    PAIRED,
    WHICH_MATE,
    is_sorted_by_position,
)
from succinct_nk._files.reading.records import (
    Ranges,
    RecordFile,
    Records,
    chosen_ranges,
    flags_of,
    interleave,
    join_records,
    names_of,
    range_bytes,
    records_of_ranges,
    take_records,
)
from succinct_nk._files.reading.text import quoted

_NO_RECORD = -1

_HASH_BASE = 0x1000193  # any odd number above the letters would do


_COMPRESSION_LEVEL = 1
# A name has one read or two. Far more copies than that mean that names do not tell reads apart.
_MOST_COPIES_PER_NAME = 8
_FEW_COPIES = 1 << 16

# The columns of a table of copies. A copy is a record's data and then its text.
_RECEIVER, _OFFSET, _DATA_BYTES, _TEXT_BYTES = range(4)

_log = logging.getLogger("succinct_nk")

_MOST_HELD_RECORDS = 1 << 16  # of one name; a file may have no other names at all


class _NameGroups(NamedTuple):
    """What each record of a batch belongs with."""

    flags: Words
    hashes: Words  # of the names
    leaders: Words  # the earlier read of the record's fragment; _NO_RECORD if it has no read here
    mates: Words  # for a leader, its mate; or else _NO_RECORD


def _name_hashes(records: Records) -> Words:
    """Return a hash of each record's name."""
    hashes = np.empty(records.size, np.int64)
    _write_hashes(names_of(records), hashes)
    return hashes


def _group_by_name(records: Records, file_name: str) -> _NameGroups:
    """Return how the records make fragments. Raise if two claim to be the same mate of a pair."""
    leaders, mates = np.full((2, records.size), _NO_RECORD)
    groups = _NameGroups(flags_of(records), _name_hashes(records), leaders, mates)
    names = names_of(records)
    clash = _group_all(names, groups.hashes.argsort(kind="stable"), groups)
    if clash != _NO_RECORD:
        which = "first" if groups.flags[clash] & FIRST_MATE else "second"
        name = quoted(range_bytes(names, clash).tobytes())
        raise InputError(
            f"{file_name}: two reads named {name} are both {which} mates, so their pairs cannot be "
            "told apart; were runs with the same names merged?"
        )
    return groups


def _lacks_its_mate(groups: _NameGroups) -> np.ndarray:
    """Return for each record whether it is a paired read whose mate is not in the batch."""
    is_leader = groups.leaders == np.arange(len(groups.leaders))
    return is_leader & ((groups.flags & PAIRED) != 0) & (groups.mates == _NO_RECORD)


def _lacks_a_read(groups: _NameGroups) -> np.ndarray:
    """Return for each record whether a read that it belongs with is not in the batch."""
    return _lacks_its_mate(groups) | (groups.leaders == _NO_RECORD)


def _with_mates_apart(groups: _NameGroups) -> _NameGroups:
    """Return groups in which each read leads itself and its own extra alignments."""
    numbers = np.arange(len(groups.leaders))
    mates = np.where(groups.leaders == _NO_RECORD, _NO_RECORD, groups.mates[groups.leaders])
    which = groups.flags & WHICH_MATE
    is_of_mate = (mates != _NO_RECORD) & (which == which[mates])
    leaders = np.where(is_of_mate, mates, groups.leaders)
    leaders = np.where(groups.flags & EXTRA, leaders, numbers)
    return groups._replace(leaders=leaders, mates=np.full_like(numbers, _NO_RECORD))


def _has_own_bases(records: Records, groups: _NameGroups) -> np.ndarray:
    """Return for each record whether it is an extra alignment with bases that its read lacks.

    That happens if the read is hard-clipped, or is not in the batch.
    """
    has_own = np.zeros(records.size, np.uint8)
    _flag_own_bases(records, groups, has_own)
    return has_own.view(bool)


@entry
def _flag_own_bases(records: Records, groups: _NameGroups, has_own: Bytes) -> None:
    """Write 1 into `has_own` for each extra alignment that is in neither read of its fragment."""
    for record in range(len(has_own)):
        leader = groups.leaders[record]
        if leader == _NO_RECORD:
            has_own[record] = 1
        elif groups.flags[record] & EXTRA:
            bases = _bases_of(records, record)
            mate = groups.mates[leader]
            is_in_mate = mate != _NO_RECORD and _has_part(_bases_of(records, mate), bases)
            has_own[record] = not is_in_mate and not _has_part(_bases_of(records, leader), bases)


@kernel
def _bases_of(records: Records, record: int) -> Bytes:
    """Return the sequence of a record, which follows a line feed in the text."""
    return records.text[records.text_bounds[record] + 1 : records.text_bounds[record + 1]]


@kernel
def _has_part(whole: Bytes, part: Bytes) -> bool:
    """Return whether `part` occurs in `whole`. The rolling hash of Karp and Rabin finds it."""
    if len(part) > len(whole):
        return False
    window_hash = 0
    part_hash = 0
    leaving_weight = 1  # in a hash, of the letter just before its window
    for position in range(len(part)):
        window_hash = multiply(window_hash, _HASH_BASE) + whole[position]
        part_hash = multiply(part_hash, _HASH_BASE) + part[position]
        leaving_weight = multiply(leaving_weight, _HASH_BASE)
    for start in range(len(whole) - len(part) + 1):
        stop = start + len(part)
        if window_hash == part_hash and _are_equal(whole[start:stop], part):
            return True
        if stop < len(whole):
            leaving = multiply(whole[start], leaving_weight)
            window_hash = multiply(window_hash, _HASH_BASE) - leaving + whole[stop]
    return False


@entry
def _write_hashes(names: Ranges, hashes: Words) -> None:
    """Write into `hashes` a hash of each of `names`."""
    for record in range(len(hashes)):
        name = range_bytes(names, record)
        hashed = len(name)
        word = 0
        for position in range(len(name)):
            word |= name[position] << (8 * (position & 7))
            if (position & 7) == 7:
                hashed = hash_letters(hashed, word)
                word = 0
        hashes[record] = hash_letters(hashed, word)


@entry
def _group_all(names: Ranges, order: Words, groups: _NameGroups) -> int:
    """Fill in `groups`, given an `order` of the records in which equal names are together.

    Return a read that is the same mate as the one it would be paired with, or _NO_RECORD.
    """
    start = 0
    while start < len(order):
        name = range_bytes(names, order[start])
        stop = start + 1
        while stop < len(order) and _are_equal(range_bytes(names, order[stop]), name):
            stop += 1
        clash = _group_one_name(order[start:stop], groups)
        if clash != _NO_RECORD:
            return clash
        start = stop
    return _NO_RECORD


@kernel
def _group_one_name(records: Words, groups: _NameGroups) -> int:
    """Fill in `groups` for the ascending `records` that have one name. Return as `_group_all`."""
    waiting = _NO_RECORD  # a paired read that has no mate yet
    latest = _NO_RECORD  # the leader of the last read
    for index in range(len(records)):
        record = records[index]
        flags = groups.flags[record]
        if flags & EXTRA:
            groups.leaders[record] = latest
            continue
        if latest == _NO_RECORD:
            for earlier in range(index):  # all are extra alignments
                groups.leaders[records[earlier]] = record
        latest = record
        if (flags & PAIRED) and waiting != _NO_RECORD:
            which = flags & WHICH_MATE
            if which in (FIRST_MATE, LAST_MATE) and which == (groups.flags[waiting] & WHICH_MATE):
                return record
            groups.mates[waiting] = record
            latest = waiting
            waiting = _NO_RECORD
        elif flags & PAIRED:
            waiting = record
        groups.leaders[record] = latest
    return _NO_RECORD


@kernel
def _are_equal(left: Bytes, right: Bytes) -> bool:
    """Return whether two names have the same bytes."""
    return len(left) == len(right) == common_prefix_length(left, right)


class _CompletedBatch(NamedTuple):
    """A batch of a file, between the earlier and the later reads that it belongs with."""

    records: Records
    own: slice  # the batch's own records
    groups: _NameGroups


class _Wants(NamedTuple):
    """The names that batches want, sorted by their hashes."""

    hashes: Words
    batches: np.ndarray  # the number of the batch that wants each


class _Copies(NamedTuple):
    """The copies that other batches want of one batch's reads."""

    table: Words  # a row for each, with its offset in `content`
    content: memoryview


def _with_distant_reads(
    batches: Iterator[Records], file_name: str, pool: Pool, progress: PairingProgress
) -> Iterator[_CompletedBatch]:
    """Read all the batches. Then yield them in order, each with the reads that it wanted."""
    content = f"the reads of {file_name}, to bring mates together"
    with NamelessFile(None, content) as batch_file, NamelessFile(None, content) as copy_file:
        places = []  # the offset and the size of each batch in its file
        wanted = []
        packed_batches = pool.map(partial(_pack_with_wants, file_name), batches)
        for packed, hashes in progress.storing(packed_batches):
            places.append((batch_file.append(packed), len(packed)))
            wanted.append(hashes)

        def load(batch: int) -> Records:
            return pickle.loads(igzip_lib.decompress(batch_file.read(*places[batch])))

        count = len(places)
        copies, first_offsets = _copy_wanted_reads(
            load, wanted, copy_file, file_name, pool, progress
        )
        bounds = copies[:, _RECEIVER].searchsorted(np.arange(count + 1))

        def complete(batch: int) -> _CompletedBatch:
            received = copies[bounds[batch] : bounds[batch + 1]]
            earlier = int(received[:, _OFFSET].searchsorted(first_offsets[batch]))
            own = load(batch)
            others = _read_copies(received, own.format, copy_file)
            records = join_records(others.cut(0, earlier), own, others.cut(earlier, others.size))
            groups = _group_by_name(records, file_name)
            return _CompletedBatch(records, slice(earlier, earlier + own.size), groups)

        yield from progress.replaying(pool.map(complete, range(count)), count)


def _pack_with_wants(file_name: str, records: Records) -> tuple[bytes, Words]:
    """Return a batch as compressed bytes, and the hashes of the names that it wants."""
    groups = _group_by_name(records, file_name)
    packed = igzip_lib.compress(pickle.dumps(records, protocol=5), _COMPRESSION_LEVEL)
    return packed, np.unique(groups.hashes[_lacks_a_read(groups)])


def _take_wants(wanted: list[Words]) -> _Wants:
    """Return the hashes that each batch has in `wanted`, sorted. Empty that list to save memory."""
    hashes = np.concatenate([np.empty(0, np.int64), *wanted])
    batches = np.arange(len(wanted), dtype=np.int32).repeat(list(map(len, wanted)))
    wanted.clear()
    order = hashes.argsort()
    return _Wants(hashes[order], batches[order])


def _copy_wanted_reads(
    load: Callable[[int], Records],
    wanted: list[Words],
    copy_file: NamelessFile,
    file_name: str,
    pool: Pool,
    progress: PairingProgress,
) -> tuple[Words, list[int]]:
    """Write a copy of each read for each other batch that has its hash in `wanted`, and empty that.

    Return the table of copies, sorted by receiver and then in the order of the file, and the offset
    from which the copies of each batch's own reads were written.
    """
    batch_count = len(wanted)
    wants = _take_wants(wanted)
    tables = [np.empty((0, _TEXT_BYTES + 1), np.int64)]
    first_offsets = [0] * batch_count
    copies_left = _MOST_COPIES_PER_NAME * len(wants.hashes) + _FEW_COPIES
    senders = range(batch_count if len(wants.hashes) else 0)
    find = partial(_copies_of_batch, load, wants, copies_left)
    for batch, copied in enumerate(progress.searching(pool.map(find, senders), batch_count)):
        if copied is None or len(copied.table) > copies_left:
            raise InputError(f"{file_name}: so many reads share a name that mates cannot be found")
        table, content = copied
        copies_left -= len(table)
        first_offsets[batch] = copy_file.append(content)
        table[:, _OFFSET] += first_offsets[batch]
        tables.append(table)
    copies = np.concatenate(tables)
    tables.clear()
    return copies[copies[:, _RECEIVER].argsort(kind="stable")], first_offsets


def _copies_of_batch(
    load: Callable[[int], Records], wants: _Wants, most_copies: int, batch: int
) -> _Copies | None:
    """Return the copies that others want of a batch's reads, or None if over `most_copies`."""
    records = load(batch)
    hashes = _name_hashes(records)
    first_wants = wants.hashes.searchsorted(hashes, "left")
    counts = wants.hashes.searchsorted(hashes, "right") - first_wants
    counts[(flags_of(records) & EXTRA) != 0] = 0
    if counts.sum() > most_copies:
        return None
    reads = np.arange(records.size).repeat(counts)  # each once for every batch that wants it
    first_copies = counts.cumsum() - counts
    copy_numbers = np.arange(len(reads)) - first_copies[reads]  # from 0 for each read
    receivers = wants.batches[first_wants[reads] + copy_numbers]
    is_for_another = receivers != batch
    reads = reads[is_for_another]
    receivers = receivers[is_for_another]
    data = chosen_ranges(records.data, records.data_bounds, reads)
    text = chosen_ranges(records.text, records.text_bounds, reads)
    data_bytes = data.stops - data.starts
    text_bytes = text.stops - text.starts
    sizes = data_bytes + text_bytes
    offsets = sizes.cumsum() - sizes
    table = np.column_stack([receivers, offsets, data_bytes, text_bytes])
    return _Copies(table, interleave([data, text]).data)


def _read_copies(table: Words, format: int, copy_file: NamelessFile) -> Records:
    """Return as records the copies that some rows of the table describe."""
    sizes = table[:, _DATA_BYTES] + table[:, _TEXT_BYTES]
    content = b"".join(map(copy_file.read, table[:, _OFFSET].tolist(), sizes.tolist()))
    stops = sizes.cumsum()
    text_starts = stops - table[:, _TEXT_BYTES]
    array = np.frombuffer(content, np.uint8)
    data = Ranges(array, stops - sizes, text_starts)
    text = Ranges(array, text_starts, stops)
    return records_of_ranges(format, data, text)


def flagged_batches(
    file: RecordFile, reads: Reads, pool: Pool, progress: PairingProgress
) -> Iterator[FragmentBatch]:
    """Yield the file's pairs and single reads, in the order of their earlier reads.

    If records are copied, the batches have them `as_read`. A missing mate gives a warning, or an
    error if the reads are said to be interleaved.
    """
    name = file.source.name
    lone_mates = 0
    for completed in _completed_batches(file, reads.are_copied, pool, progress):
        if reads.interleaved:
            _refuse_single_reads(completed, name)
        if reads.single:
            completed = completed._replace(groups=_with_mates_apart(completed.groups))
        else:
            lone_mates += int(np.count_nonzero(_lacks_its_mate(completed.groups)[completed.own]))
        if (batch := _fragments_of(completed, reads.are_copied)).size:
            yield batch
    if lone_mates:
        _log.warning("%s: paired reads that were judged without a mate: %d", name, lone_mates)


def _completed_batches(
    file: RecordFile, are_copied: bool, pool: Pool, progress: PairingProgress
) -> Iterator[_CompletedBatch]:
    """Yield each batch with all the reads that it belongs with.

    Batches pass straight through until one lacks a read. From there on, they wait in a file.
    """
    name = file.source.name
    batches = _with_whole_names(file.batches)
    # An extra alignment that is to be copied may come long after a batch that seemed complete.
    may_have_late_extras = are_copied and is_sorted_by_position(file.header)
    if not may_have_late_extras:
        for records in batches:
            groups = _group_by_name(records, name)
            if _lacks_a_read(groups).any():
                batches = chain([records], batches)
                break
            yield _CompletedBatch(records, slice(0, records.size), groups)
        else:
            return
    yield from _with_distant_reads(batches, name, pool, progress)


def _with_whole_names(batches: Iterator[Records]) -> Iterator[Records]:
    """Yield the same records in batches that do not part neighbours with one name."""
    held = None  # the last records so far, whose name may go on in the next batch
    for records in batches:
        if held:
            records = join_records(held, records)
        hashes = _name_hashes(records)
        last_of_other_name = int(np.flatnonzero(hashes != hashes[-1]).max(initial=-1))
        cut = last_of_other_name + 1
        if records.size - cut > _MOST_HELD_RECORDS:
            cut += 2 * ((records.size - cut - 1) // 2)  # between pairs, if they are such
        held = records.cut(cut, records.size)
        if cut:
            yield records.cut(0, cut)
    if held:
        yield held


def _refuse_single_reads(batch: _CompletedBatch, file_name: str) -> None:
    """Raise if a read of the batch has no mate."""
    groups = batch.groups
    is_single = (groups.leaders == np.arange(batch.records.size)) & (groups.mates == _NO_RECORD)
    if is_single.any():
        name = range_bytes(names_of(batch.records), int(is_single.argmax())).tobytes()
        raise InputError(f"{file_name}: the read {quoted(name)} has no mate")


def _fragments_of(batch: _CompletedBatch, are_copied: bool) -> FragmentBatch:
    """Return the fragments whose earlier read is the batch's own.

    If its records `are_copied`, the fragments of all its other records follow as repeats. So does
    each of its extra alignments that has bases of its own, as a fragment by itself.
    """
    records, own, groups = batch
    numbers = np.arange(records.size)
    is_leader = groups.leaders == numbers
    is_own = (own.start <= numbers) & (numbers < own.stop)
    is_repeated = (is_leader & ~is_own) | (_has_own_bases(records, groups) & is_own)
    repeated = np.flatnonzero(is_repeated & are_copied)
    leaders = np.concatenate([np.flatnonzero(is_leader & is_own), repeated])
    mates = groups.mates[leaders]
    is_pair = mates != _NO_RECORD
    reads = np.column_stack([leaders, mates]).ravel()
    reads = reads[reads != _NO_RECORD]
    side = records if np.array_equal(reads, numbers) else take_records(records, reads)
    bounds = np.append(0, (1 + is_pair).cumsum())
    if not are_copied:
        return FragmentBatch([side], bounds)

    fragment_led = np.full(records.size, _NO_RECORD)  # by each record
    fragment_led[leaders] = np.arange(len(leaders))
    fragments = fragment_led[np.where(groups.leaders == _NO_RECORD, numbers, groups.leaders)]
    own_fragments = np.where(fragment_led == _NO_RECORD, fragments, fragment_led)
    is_second = are_second_mates(groups.flags, leaders[is_pair], mates[is_pair])
    own_records = records.cut(own.start, own.stop)
    as_read = AsRead(own_records, fragments[own], own_fragments[own], is_second[own])
    return FragmentBatch([side], bounds, as_read, repeats=len(repeated))


def are_second_mates(flags: Words, earlier: Words, later: Words) -> np.ndarray:
    """Return for each record whether it is a second mate, or an extra alignment of one.

    The records earlier[i] and later[i] are a pair. If their flags do not tell, their order does.
    """
    which = flags & WHICH_MATE
    is_second = which == LAST_MATE
    are_swapped = (which[earlier] == LAST_MATE) & (which[later] == FIRST_MATE)
    is_second[earlier] = are_swapped
    is_second[later] = ~are_swapped
    return is_second
