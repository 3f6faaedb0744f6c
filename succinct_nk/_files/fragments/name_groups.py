"""Find the alignments that belong together by their names and flags, wherever they lie in a batch.

A *read* is a primary alignment. Two reads with one name are mates if both are flagged as paired.
An extra alignment belongs to the fragment of the last read before it that has its name, or if there
is none to that of the first.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.letters import hash_letters
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import multiply
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.name_check import common_prefix_length
from succinct_nk._files.reading.alignments.flags import (
    EXTRA,
    FIRST_MATE,
    LAST_MATE,
    PAIRED,
    WHICH_MATE,
)
from succinct_nk._files.reading.names import flags_of, names_of
from succinct_nk._files.reading.ranges import Ranges, range_bytes
from succinct_nk._files.reading.records import Records
from succinct_nk._files.reading.text import quoted

NO_RECORD = -1

_HASH_BASE = 0x1000193  # any odd number above the letters would do


class NameGroups(NamedTuple):
    """What each record of a batch belongs with."""

    flags: Words
    hashes: Words  # of the names
    leaders: Words  # the earlier read of the record's fragment; NO_RECORD if it has no read here
    mates: Words  # for a leader, its mate; or else NO_RECORD


def name_hashes(records: Records) -> Words:
    """Return a hash of each record's name."""
    hashes = np.empty(records.size, np.int64)
    _write_hashes(names_of(records), hashes)
    return hashes


def group_by_name(records: Records, file_name: str) -> NameGroups:
    """Return how the records make fragments. Raise if two claim to be the same mate of a pair."""
    leaders, mates = np.full((2, records.size), NO_RECORD)
    groups = NameGroups(flags_of(records), name_hashes(records), leaders, mates)
    names = names_of(records)
    clash = _group_all(names, groups.hashes.argsort(kind="stable"), groups)
    if clash != NO_RECORD:
        which = "first" if groups.flags[clash] & FIRST_MATE else "second"
        name = quoted(range_bytes(names, clash).tobytes())
        raise InputError(
            f"{file_name}: two reads named {name} are both {which} mates, so their pairs cannot be "
            "told apart; were runs with the same names merged?"
        )
    return groups


def lacks_its_mate(groups: NameGroups) -> np.ndarray:
    """Return for each record whether it is a paired read whose mate is not in the batch."""
    is_leader = groups.leaders == np.arange(len(groups.leaders))
    return is_leader & ((groups.flags & PAIRED) != 0) & (groups.mates == NO_RECORD)


def lacks_a_read(groups: NameGroups) -> np.ndarray:
    """Return for each record whether a read that it belongs with is not in the batch."""
    return lacks_its_mate(groups) | (groups.leaders == NO_RECORD)


def with_mates_apart(groups: NameGroups) -> NameGroups:
    """Return groups in which each read leads itself and its own extra alignments."""
    numbers = np.arange(len(groups.leaders))
    mates = np.where(groups.leaders == NO_RECORD, NO_RECORD, groups.mates[groups.leaders])
    which = groups.flags & WHICH_MATE
    is_of_mate = (mates != NO_RECORD) & (which == which[mates])
    leaders = np.where(is_of_mate, mates, groups.leaders)
    leaders = np.where(groups.flags & EXTRA, leaders, numbers)
    return groups._replace(leaders=leaders, mates=np.full_like(numbers, NO_RECORD))


def has_own_bases(records: Records, groups: NameGroups) -> np.ndarray:
    """Return for each record whether it is an extra alignment with bases that its read lacks.

    That happens if the read is hard-clipped, or is not in the batch.
    """
    has_own = np.zeros(records.size, np.uint8)
    _flag_own_bases(records, groups, has_own)
    return has_own.view(bool)


@entry
def _flag_own_bases(records: Records, groups: NameGroups, has_own: Bytes) -> None:
    """Write 1 into `has_own` for each extra alignment that is in neither read of its fragment."""
    for record in range(len(has_own)):
        leader = groups.leaders[record]
        if leader == NO_RECORD:
            has_own[record] = 1
        elif groups.flags[record] & EXTRA:
            bases = _bases_of(records, record)
            mate = groups.mates[leader]
            is_in_mate = mate != NO_RECORD and _has_part(_bases_of(records, mate), bases)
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
def _group_all(names: Ranges, order: Words, groups: NameGroups) -> int:
    """Fill in `groups`, given an `order` of the records in which equal names are together.

    Return a read that is the same mate as the one it would be paired with, or NO_RECORD.
    """
    start = 0
    while start < len(order):
        name = range_bytes(names, order[start])
        stop = start + 1
        while stop < len(order) and _are_equal(range_bytes(names, order[stop]), name):
            stop += 1
        clash = _group_one_name(order[start:stop], groups)
        if clash != NO_RECORD:
            return clash
        start = stop
    return NO_RECORD


@kernel
def _group_one_name(records: Words, groups: NameGroups) -> int:
    """Fill in `groups` for the ascending `records` that have one name. Return as `_group_all`."""
    waiting = NO_RECORD  # a paired read that has no mate yet
    latest = NO_RECORD  # the leader of the last read
    for index in range(len(records)):
        record = records[index]
        flags = groups.flags[record]
        if flags & EXTRA:
            groups.leaders[record] = latest
            continue
        if latest == NO_RECORD:
            for earlier in range(index):  # all are extra alignments
                groups.leaders[records[earlier]] = record
        latest = record
        if (flags & PAIRED) and waiting != NO_RECORD:
            which = flags & WHICH_MATE
            if which in (FIRST_MATE, LAST_MATE) and which == (groups.flags[waiting] & WHICH_MATE):
                return record
            groups.mates[waiting] = record
            latest = waiting
            waiting = NO_RECORD
        elif flags & PAIRED:
            waiting = record
        groups.leaders[record] = latest
    return NO_RECORD


@kernel
def _are_equal(left: Bytes, right: Bytes) -> bool:
    """Return whether two names have the same bytes."""
    return len(left) == len(right) == common_prefix_length(left, right)
