"""Fragments by the names and flags of alignments, as in BAM, however the file is sorted."""

import logging
from collections.abc import Iterator
from itertools import chain

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import AsRead, FragmentBatch
from succinct_nk._files.fragments.distant_reads import CompletedBatch, with_distant_reads
from succinct_nk._files.fragments.name_groups import (
    NO_RECORD,
    group_by_name,
    has_own_bases,
    lacks_a_read,
    lacks_its_mate,
    name_hashes,
    with_mates_apart,
)
from succinct_nk._files.fragments.pairing_progress import PairingProgress
from succinct_nk._files.fragments.reads import Reads
from succinct_nk._files.reading.alignments.flags import FIRST_MATE, LAST_MATE, WHICH_MATE
from succinct_nk._files.reading.alignments.headers import is_sorted_by_position
from succinct_nk._files.reading.names import names_of
from succinct_nk._files.reading.ranges import range_bytes
from succinct_nk._files.reading.records import RecordFile, Records, join_records, take_records
from succinct_nk._files.reading.text import quoted

_log = logging.getLogger("succinct_nk")

_MOST_HELD_RECORDS = 1 << 16  # of one name; a file may have no other names at all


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
            completed = completed._replace(groups=with_mates_apart(completed.groups))
        else:
            lone_mates += int(np.count_nonzero(lacks_its_mate(completed.groups)[completed.own]))
        if (batch := _fragments_of(completed, reads.are_copied)).size:
            yield batch
    if lone_mates:
        _log.warning("%s: paired reads that were judged without a mate: %d", name, lone_mates)


def _completed_batches(
    file: RecordFile, are_copied: bool, pool: Pool, progress: PairingProgress
) -> Iterator[CompletedBatch]:
    """Yield each batch with all the reads that it belongs with.

    Batches pass straight through until one lacks a read. From there on, they wait in a file.
    """
    name = file.source.name
    batches = _with_whole_names(file.batches)
    # An extra alignment that is to be copied may come long after a batch that seemed complete.
    may_have_late_extras = are_copied and is_sorted_by_position(file.header)
    if not may_have_late_extras:
        for records in batches:
            groups = group_by_name(records, name)
            if lacks_a_read(groups).any():
                batches = chain([records], batches)
                break
            yield CompletedBatch(records, slice(0, records.size), groups)
        else:
            return
    yield from with_distant_reads(batches, name, pool, progress)


def _with_whole_names(batches: Iterator[Records]) -> Iterator[Records]:
    """Yield the same records in batches that do not part neighbours with one name."""
    held = None  # the last records so far, whose name may go on in the next batch
    for records in batches:
        if held:
            records = join_records(held, records)
        hashes = name_hashes(records)
        last_of_other_name = int(np.flatnonzero(hashes != hashes[-1]).max(initial=-1))
        cut = last_of_other_name + 1
        if records.size - cut > _MOST_HELD_RECORDS:
            cut += 2 * ((records.size - cut - 1) // 2)  # between pairs, if they are such
        held = records.cut(cut, records.size)
        if cut:
            yield records.cut(0, cut)
    if held:
        yield held


def _refuse_single_reads(batch: CompletedBatch, file_name: str) -> None:
    """Raise if a read of the batch has no mate."""
    groups = batch.groups
    is_single = (groups.leaders == np.arange(batch.records.size)) & (groups.mates == NO_RECORD)
    if is_single.any():
        name = range_bytes(names_of(batch.records), int(is_single.argmax())).tobytes()
        raise InputError(f"{file_name}: the read {quoted(name)} has no mate")


def _fragments_of(batch: CompletedBatch, are_copied: bool) -> FragmentBatch:
    """Return the fragments whose earlier read is the batch's own.

    If its records `are_copied`, the fragments of all its other records follow as repeats. So does
    each of its extra alignments that has bases of its own, as a fragment by itself.
    """
    records, own, groups = batch
    numbers = np.arange(records.size)
    is_leader = groups.leaders == numbers
    is_own = (own.start <= numbers) & (numbers < own.stop)
    is_repeated = (is_leader & ~is_own) | (has_own_bases(records, groups) & is_own)
    repeated = np.flatnonzero(is_repeated & are_copied)
    leaders = np.concatenate([np.flatnonzero(is_leader & is_own), repeated])
    mates = groups.mates[leaders]
    is_pair = mates != NO_RECORD
    reads = np.column_stack([leaders, mates]).ravel()
    reads = reads[reads != NO_RECORD]
    side = records if np.array_equal(reads, numbers) else take_records(records, reads)
    bounds = np.append(0, (1 + is_pair).cumsum())
    if not are_copied:
        return FragmentBatch([side], bounds)

    fragment_led = np.full(records.size, NO_RECORD)  # by each record
    fragment_led[leaders] = np.arange(len(leaders))
    fragments = fragment_led[np.where(groups.leaders == NO_RECORD, numbers, groups.leaders)]
    own_fragments = np.where(fragment_led == NO_RECORD, fragments, fragment_led)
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
