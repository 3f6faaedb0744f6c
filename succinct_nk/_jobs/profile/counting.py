"""Count the distinct molecules that have each k-mer of an index, in memory that follows the sample.

The counts are kept as *changes*: an id, and by how much its count exceeds that of the id before.
Each is packed into one word, with the id on top, so that sorting brings them into order.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import low_bits, multiply_high, prefetch
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._errors import InputError
from succinct_nk._jobs.profile.molecules import (
    BASES,
    DISTINCT_HITS,
    EDGES,
    END_KEY,
    HITS,
    KMERS,
    MOST_COUNT,
    READS,
    START_KEY,
    Molecules,
    are_long,
    molecules_in,
)
from succinct_nk._jobs.screening.batch_sources import from_sample
from succinct_nk._jobs.screening.driver import Job, Step
from succinct_nk._jobs.screening.view import View

# PCR copies a library's molecules fewer times. More with one key are amplicons, and all count.
_MOST_COPIES = 4

_AMOUNT_BITS = MOST_COUNT.bit_length() + 1
_NO_CHANGE = 1 << (_AMOUNT_BITS - 1)  # what is added to an amount, so that it is not negative
_FEWEST_TO_MERGE = 1 << 23  # changes
_KEYS_AHEAD = 24  # whose slots are being fetched


class Sums(NamedTuple):
    """Sums over the molecules that are charged to each color set, each group or each color."""

    molecules: np.ndarray
    reads: np.ndarray
    kmers: np.ndarray
    hits: np.ndarray
    edges: np.ndarray
    bases: np.ndarray
    joined_hits: np.ndarray  # in which a k-mer of both mates counts once
    # These two leave out the copies of a molecule.
    distinct_molecules: np.ndarray
    distinct_hits: np.ndarray


class Counts(NamedTuple):
    """The count of each id: values[i] from starts[i] up to the next start, which is never lower."""

    starts: Words
    values: Words


class Sample(NamedTuple):
    """All that a profile needs to know of a sample."""

    counts: Counts
    sums: Sums  # by color set
    kmers: int  # of all its records, each as often as it occurs
    has_reads: bool  # whether some hits are in a format of reads
    is_counted: bool  # whether some are in a table of counted k-mers


def count_sample(
    view: View,
    paths: Sequence[str],
    reference: str | None,
    single: bool,
    threads: int | None,
    report: Progress,
) -> Sample:
    """Scan the files of a sample, and return its counts."""
    index = view.index
    step = Step("counting", partial(molecules_in, view))
    sums = Sums(*np.zeros((len(Sums._fields), index.colors.sets.length if index.has_colors else 1)))
    seen = _Keys()
    changes = _Changes()
    copies = _Changes()
    kmers = 0
    has_reads = is_counted = False
    for batch in Job(index, from_sample(paths, reference, single)).results(step, threads, report):
        kmers += batch.kmers
        if len(batch.facts):
            has_reads |= batch.are_reads
            is_counted |= batch.are_counted
            if has_reads and is_counted:
                raise InputError("reads and a table of counted k-mers cannot be one sample")
            distinct = batch.weights if batch.are_counted else seen.add(batch)
            changes.add(batch, distinct)
            copies.add(batch, batch.weights - distinct)
            _add_to_sums(batch, distinct, sums)
    del seen  # whose memory the counts can use
    if sums.molecules.sum() > _MOST_COPIES * sums.distinct_molecules.sum():
        changes.take_over(copies)
        sums = sums._replace(distinct_molecules=sums.molecules, distinct_hits=sums.joined_hits)
    return Sample(changes.counts(index.size), sums, kmers, has_reads, is_counted)


def _add_to_sums(batch: Molecules, distinct: Words, sums: Sums) -> None:
    """Charge each molecule to its marks. It stands for so many `distinct` ones."""
    facts = batch.facts
    share = batch.weights / batch.mark_counts
    distinct_share = distinct / batch.mark_counts
    fields = READS, KMERS, HITS, EDGES, BASES, DISTINCT_HITS
    of_molecules = [
        share,
        *(share * facts[:, field] for field in fields),
        distinct_share,
        distinct_share * facts[:, DISTINCT_HITS],
    ]
    has_several_marks = len(batch.mark_sets) > len(facts)
    for of_sets, values in zip(sums, of_molecules, strict=True):
        of_marks = values.repeat(batch.mark_counts) if has_several_marks else values
        np.add.at(of_sets, batch.mark_sets, of_marks)


class _Keys:
    """The keys of the molecules so far, in a hash table in which 0 is an empty slot."""

    def __init__(self) -> None:
        self._slots = np.zeros(0, np.int64)
        self._count = 0

    def add(self, batch: Molecules) -> Words:
        """Return 1 for each molecule that is no copy: neither by its flags, nor by its keys."""
        facts = batch.facts
        compared = np.flatnonzero(~are_long(facts[:, KMERS], facts[:, READS]) & (batch.weights > 0))
        keys = np.column_stack([facts[compared, START_KEY], ~facts[compared, END_KEY]]) | 1
        if 4 * (self._count + keys.size) > 3 * len(self._slots):
            earlier = self._slots
            self._slots = np.zeros(2 * (self._count + keys.size), np.int64)
            _move_slots(earlier, self._slots)
        seen_before = np.empty(keys.shape, np.uint8)
        _insert(keys, self._slots, seen_before)
        self._count += keys.size - int(np.count_nonzero(seen_before))
        distinct = batch.weights.copy()
        distinct[compared[(seen_before[:, 0] | seen_before[:, 1]) > 0]] = 0
        return distinct


@kernel
def _slot_of(key: int, slots: Words) -> int:
    """Return the number of the slot that has `key`, or else of the empty one that it should get."""
    slot = multiply_high(key, len(slots))
    while slots[slot] and slots[slot] != key:
        slot = slot + 1 if slot + 1 < len(slots) else 0
    return slot


@entry
def _insert(keys: Words, slots: Words, seen_before: Bytes) -> None:
    """Put `keys` into a table, and write into `seen_before` whether it had each already."""
    for index in range(len(keys)):
        prefetch(slots, multiply_high(keys[min(index + _KEYS_AHEAD, len(keys) - 1)], len(slots)))
        slot = _slot_of(keys[index], slots)
        seen_before[index] = slots[slot] != 0
        slots[slot] = keys[index]


@entry
def _move_slots(earlier: Words, slots: Words) -> None:
    """Put what an `earlier` table has into an empty one."""
    for index in range(len(earlier)):
        if earlier[index]:
            slots[_slot_of(earlier[index], slots)] = earlier[index]


class _Changes:
    """The changes so far. Those of one id are merged whenever their number has doubled."""

    def __init__(self) -> None:
        self._words = np.array([_NO_CHANGE])  # the count of the id 0 changes by 0
        self._count = 1  # of the words that are changes
        self._merged_count = 1

    def _room_for(self, count: int) -> Words:
        """Return the `count` words after the changes. The array grows in place, and by little."""
        if self._count + count > len(self._words):
            self._words.resize(self._count + self._count // 8 + count, refcheck=False)
        return self._words[self._count : self._count + count]

    def add(self, batch: Molecules, weights: Words) -> None:
        """Count the ids of each molecule of a batch as many times as `weights` says."""
        room = self._room_for(2 * batch.range_bounds[-1])
        self._count += _write_changes(batch.range_bounds, batch.id_ranges, weights, room)
        if self._count > max(2 * self._merged_count, _FEWEST_TO_MERGE):
            self._merge()

    def take_over(self, other: "_Changes") -> None:
        """Add all that `other` has counted."""
        self._room_for(other._count)[:] = other._words[: other._count]
        self._count += other._count

    def _merge(self) -> None:
        """Sort the changes, and merge them so that few share an id."""
        self._words[: self._count].sort()
        self._count = self._merged_count = _merge_changes(self._words[: self._count])

    def counts(self, size: int) -> Counts:
        """Return the counts of `size` ids. The last start is `size`, and has the count 0."""
        self._room_for(1)[0] = (size << _AMOUNT_BITS) | _NO_CHANGE
        self._count += 1
        self._merge()
        changes = self._words[: self._count]
        counts = Counts(starts=changes, values=np.empty_like(changes))
        _unpack_changes(counts)
        return counts


@entry
def _write_changes(range_bounds: Words, id_ranges: Words, weights: Words, changes: Words) -> int:
    """Write the changes by which each molecule's ids gain its weight. Return how many."""
    count = 0
    for molecule in range(len(weights)):
        amount = weights[molecule]
        for row in range(range_bounds[molecule], range_bounds[molecule + 1] if amount else 0):
            changes[count] = (id_ranges[2 * row] << _AMOUNT_BITS) | (_NO_CHANGE + amount)
            changes[count + 1] = (id_ranges[2 * row + 1] << _AMOUNT_BITS) | (_NO_CHANGE - amount)
            count += 2
    return count


@kernel
def _amount_of(change: int) -> int:
    """Return by how much a packed change raises the count."""
    return low_bits(change, _AMOUNT_BITS) - _NO_CHANGE


@entry
def _unpack_changes(counts: Counts) -> None:
    """Turn the sorted changes that stand in `counts.starts` into counts."""
    value = 0
    for index in range(len(counts.starts)):
        value += _amount_of(counts.starts[index])
        counts.values[index] = value
        counts.starts[index] >>= _AMOUNT_BITS


@entry
def _merge_changes(changes: Words) -> int:
    """Merge sorted `changes` of one id, as far as their sum fits. Return how many are left."""
    count = 1
    for index in range(1, len(changes)):
        amount = _amount_of(changes[index])
        has_same_id = (changes[count - 1] >> _AMOUNT_BITS) == (changes[index] >> _AMOUNT_BITS)
        if has_same_id and abs(_amount_of(changes[count - 1]) + amount) < _NO_CHANGE:
            changes[count - 1] += amount
        else:
            changes[count] = changes[index]
            count += 1
    return count
