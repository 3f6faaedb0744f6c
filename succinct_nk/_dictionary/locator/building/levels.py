"""Run the tasks that build each level of a table."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from succinct_nk._base.dna.minimizers import Scheme
from succinct_nk._base.native import Words
from succinct_nk._base.native.arguments import as_python
from succinct_nk._base.succinct.elias_fano import value_at
from succinct_nk._base.tasks.spill_store import (
    Sharded,
    Slice,
    SpilledArray,
    SpillStore,
    put_sharded,
    read_all,
    shard_count,
    slices_of,
)
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._dictionary.locator.building.records import (
    RECORD_WORDS,
    Keying,
    deeper_records,
    first_records,
    shards_of,
)
from succinct_nk._dictionary.locator.building.scheme import level_widths, mean_super_kmer_length
from succinct_nk._dictionary.locator.keys import Level
from succinct_nk._dictionary.locator.kind import NecklaceSource
from succinct_nk._dictionary.necklace.string import Necklaces
from succinct_nk._errors import InputError

# These shape the file, so none may depend on the machine.
SHARD_RECORDS = 1 << 18
TASK_RECORDS = 1 << 20
_FEWEST_TASKS = 32

Entries = TypeVar("Entries")
_ListRecords = Callable[[Necklaces, Keying, Words], Iterator[Words]]


class Sharding(NamedTuple):
    """How a level is split among tasks. Each shard takes an equal range of the keys' hashes."""

    shards: int
    records: int  # of all shards together


class Shard(NamedTuple, Generic[Entries]):
    """What a table makes of one shard's records."""

    entries: Entries
    buckets: int  # the same for all shards of a level
    passed_on: SpilledArray  # the super-k-mers whose keys are too common on this level


class Builder(NamedTuple, Generic[Entries]):
    """A table's own part in its build. The functions run in tasks, so they must be picklable."""

    scheme: Scheme
    write_sites: Callable[[Necklaces, Words], object]  # fills in the site of each record
    make_shard: Callable[[Sharding, SpillStore, Sequence[Slice]], Shard[Entries]]


class _Work(NamedTuple):
    """The tasks that list the records of one level."""

    list_records: _ListRecords
    parts: list[list[Slice]]  # for each task, the slices with its ids or its super-k-mers
    records: int  # an estimate of their number


def build_levels(
    source: NecklaceSource, canonical: bool, builder: Builder[Entries], workspace: Workspace
) -> tuple[Words, list[Shard[Entries]]]:
    """Return a table's `levels` for the necklaces of `source`, and all their shards in order.

    Each level takes, under longer keys, the super-k-mers whose keys were too common on the one
    before. Raise InputError if some are left after the last level, which means a repeated k-mer.
    """
    scheme = builder.scheme
    levels: list[Level] = []
    finished: list[Shard[Entries]] = []
    passed_on: list[SpilledArray] = []
    for width in level_widths(scheme):
        level = Level(width, first_bucket=sum(each.buckets for each in levels), buckets=0)
        work = _deeper_work(passed_on, scheme, width) if levels else _first_work(source(), scheme)
        shards = _build_level(source, builder, Keying(scheme, canonical, level), work, workspace)
        for super_kmers in passed_on:
            super_kmers.discard()
        passed_on = [shard.passed_on for shard in shards]
        levels.append(level._replace(buckets=sum(shard.buckets for shard in shards)))
        finished += shards
        if not any(super_kmers.words for super_kmers in passed_on):
            return np.array(levels, np.int64).ravel(), finished
    raise InputError("the necklaces repeat a k-mer, which no index may")


def _records_per_task(records: int) -> int:
    """Return how many of a level's `records` one task should list, at most TASK_RECORDS.

    It aims at _FEWEST_TASKS tasks, to share the work evenly. A lower limit makes sure that a task
    still has much for each shard.
    """
    return min(max(records // _FEWEST_TASKS, TASK_RECORDS // 32), TASK_RECORDS)


def _first_work(necklaces: Necklaces, scheme: Scheme) -> _Work:
    """Cut all ids into ranges, one for each task that lists the first level's super-k-mers.

    Ranges are shorter where there are many marks, or parentheses, since each `)` starts a
    super-k-mer.
    """
    marks = necklaces.shape.bits.length
    mean_length = mean_super_kmer_length(scheme)
    records = int(necklaces.size / mean_length) + marks // 2  # half of the marks are `)`
    per_task = _records_per_task(records)
    by_kmers = range(0, necklaces.size, int(per_task * mean_length))
    by_marks = [value_at(as_python(necklaces.marks), mark) for mark in range(0, marks, per_task)]
    cuts = np.array(sorted({0, *by_kmers, *by_marks, necklaces.size}))
    stored_cuts = SpilledArray(cuts, len(cuts))
    # A task reads two neighbouring cuts: its first id and its stop.
    parts = [[(stored_cuts, cut, cut + 2)] for cut in range(len(cuts) - 1)]
    return _Work(first_records, parts, records)


def _deeper_work(passed_on: Sequence[SpilledArray], scheme: Scheme, width: int) -> _Work:
    """Deal out the super-k-mers that the level before passed on, in equal shares, to tasks.

    A task cuts each of them wherever its key changes, which is every `width` k-mers on the new
    level, and lists a record for each piece.
    """
    mean_length = mean_super_kmer_length(scheme)
    # The estimate is half as many as a super-k-mer of the mean length gives, but at least 2.
    records_each = 2 if 4 * width > mean_length else mean_length / width / 2
    records = int(records_each * sum(super_kmers.words for super_kmers in passed_on))
    records_per_task = min(_records_per_task(records), TASK_RECORDS // 4)
    per_task = max(int(records_per_task / records_each), 1)  # super-k-mers
    parts: list[list[Slice]] = [[]]
    vacant = per_task  # in the last part
    for super_kmers in passed_on:
        start = 0
        while start < super_kmers.words:
            if vacant == 0:
                parts.append([])
                vacant = per_task
            stop = min(start + vacant, super_kmers.words)
            parts[-1].append((super_kmers, start, stop))
            vacant -= stop - start
            start = stop
    return _Work(deeper_records, parts, records)


def _build_level(
    source: NecklaceSource,
    builder: Builder[Entries],
    keying: Keying,
    work: _Work,
    workspace: Workspace,
) -> list[Shard[Entries]]:
    """List a level's records in tasks, and return their shards, each made in a task of its own."""
    shards = shard_count(work.records, SHARD_RECORDS)
    result_bytes = 8 * (RECORD_WORDS + 1) * work.records  # each record, and a word for its entry
    spill_store = workspace.spill_store(result_bytes, share=3)
    list_part = partial(_list_part, source, builder, work.list_records, keying, shards, spill_store)
    listed = list(workspace.map("locating", list_part, work.parts, len(work.parts)))
    sharding = Sharding(shards, records=sum(part.spilled.words for part in listed) // RECORD_WORDS)
    slices = (slices_of(shard, listed) for shard in range(shards))
    make_shard = partial(builder.make_shard, sharding, spill_store)
    finished = list(workspace.map("sorting", make_shard, slices, shards))
    while listed:
        listed.pop().spilled.discard()
    return finished


def _list_part(
    source: NecklaceSource,
    builder: Builder[Entries],
    list_records: _ListRecords,
    keying: Keying,
    shards: int,
    spill_store: SpillStore,
    part: list[Slice],
) -> Sharded:
    """List the records of one task's `part`, and put them in the store, sorted by shard."""
    necklaces = source()

    def with_sites_and_shards(records: Words) -> tuple[Words, Words]:
        """Write the site of each of `records`, and return them with the shard of each."""
        builder.write_sites(necklaces, records)
        return records, shards_of(records, shards)

    batches = map(with_sites_and_shards, list_records(necklaces, keying, read_all(part)))
    return put_sharded(spill_store, list(batches), shards)
