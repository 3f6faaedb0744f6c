"""Run the tasks that build each level of a site table, and join their entries."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.native.arguments import as_python
from succinct_nk._base.succinct.bitvector import bitvector
from succinct_nk._base.succinct.elias_fano import EliasFano, append, value_at
from succinct_nk._base.succinct.packed import zero_bits, zero_packed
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
from succinct_nk._dictionary.locator.keys import Level
from succinct_nk._dictionary.locator.kind import NecklaceSource
from succinct_nk._dictionary.locator.sites.building.entries import Shards, make_entries, shards_of
from succinct_nk._dictionary.locator.sites.building.plan import (
    Plan,
    Setting,
    level_widths,
    make_plan,
    mean_super_kmer_length,
)
from succinct_nk._dictionary.locator.sites.building.records import (
    RECORD_WORDS,
    deeper_records,
    first_records,
)
from succinct_nk._dictionary.locator.sites.table import SiteTable
from succinct_nk._dictionary.necklace.string import Necklaces
from succinct_nk._errors import InputError

# These shape the file, so none may depend on the machine.
SHARD_RECORDS = 1 << 18
TASK_RECORDS = 1 << 20
_FEWEST_TASKS = 32

_ListRecords = Callable[[Necklaces, Plan, Level, Words], Iterator[Words]]


class _Work(NamedTuple):
    """The tasks that list the records of one level."""

    list_records: _ListRecords
    parts: list[list[Slice]]  # for each task, the slices that hold the last argument of that
    records: int  # an estimate of their number


class _ShardEntries(NamedTuple):
    """A shard's finished entries, whose buckets count from `first_bucket`."""

    entries: SpilledArray
    first_bucket: int


def build_site_table(
    source: NecklaceSource, canonical: bool, setting: Setting, workspace: Workspace
) -> SiteTable:
    """Build the table from minimizers to parts of the string, for the necklaces of `source`.

    Each level takes, under longer keys, the super-k-mers whose keys were too common on the one
    before. Raise InputError if some are left after the last level, which means a repeated k-mer.
    """
    necklaces = source()
    plan = make_plan(necklaces, canonical, setting)
    levels: list[Level] = []
    finished: list[_ShardEntries] = []
    passed_on: Sequence[SpilledArray] = ()
    buckets = 0
    for width in level_widths(plan.scheme):
        level = Level(width, first_bucket=buckets, buckets=0)
        work = _deeper_work(passed_on, plan, width) if levels else _first_work(necklaces, plan)
        shards, results = _build_level(source, plan, setting, level, work, workspace)
        for super_kmers in passed_on:
            super_kmers.discard()
        entries_by_shard, passed_on = zip(*results, strict=True)
        levels.append(level._replace(buckets=shards.number * shards.buckets))
        for entries in entries_by_shard:
            finished.append(_ShardEntries(entries, buckets))
            buckets += shards.buckets
        if not any(super_kmers.words for super_kmers in passed_on):
            break
    else:
        raise InputError("the necklaces repeat a k-mer, which no index may")
    joined = _join_entries(finished, buckets, plan.low_width)
    return SiteTable(joined, np.array(levels, np.int64).ravel(), plan.scheme, plan.grid)


def _records_per_task(records: int) -> int:
    """Return how many of a level's `records` one task should list, at most TASK_RECORDS.

    It aims at _FEWEST_TASKS tasks, to share the work evenly. A lower limit makes sure that a task
    still has much for each shard.
    """
    return min(max(records // _FEWEST_TASKS, TASK_RECORDS // 32), TASK_RECORDS)


def _first_work(necklaces: Necklaces, plan: Plan) -> _Work:
    """Cut all ids into ranges, one for each task that lists the first level's super-k-mers.

    Ranges are shorter where there are many marks, or parentheses, since each `)` starts a
    super-k-mer.
    """
    marks = necklaces.shape.bits.length
    mean_length = mean_super_kmer_length(plan.scheme)
    records = int(necklaces.size / mean_length) + marks // 2  # half of the marks are `)`
    per_task = _records_per_task(records)
    by_kmers = range(0, necklaces.size, int(per_task * mean_length))
    by_marks = [value_at(as_python(necklaces.marks), mark) for mark in range(0, marks, per_task)]
    cuts = np.array(sorted({0, *by_kmers, *by_marks, necklaces.size}))
    stored_cuts = SpilledArray(cuts, len(cuts))
    # A task reads two neighbouring cuts: its first id and its stop.
    parts = [[(stored_cuts, cut, cut + 2)] for cut in range(len(cuts) - 1)]
    return _Work(first_records, parts, records)


def _deeper_work(passed_on: Sequence[SpilledArray], plan: Plan, width: int) -> _Work:
    """Deal out the super-k-mers that the level before passed on, in equal shares, to tasks.

    A task cuts each of them wherever its key changes, which is every `width` k-mers on the new
    level, and lists a record for each piece.
    """
    mean_length = mean_super_kmer_length(plan.scheme)
    # The estimate is half as many as a super-k-mer of the mean length gives, but at least 2.
    records_each = 2 if 4 * width > mean_length else mean_length / width / 2
    records = int(records_each * sum(super_kmers.words for super_kmers in passed_on))
    per_task = max(int(min(_records_per_task(records), TASK_RECORDS // 4) / records_each), 1)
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
    plan: Plan,
    setting: Setting,
    level: Level,
    work: _Work,
    workspace: Workspace,
) -> tuple[Shards, list[tuple[SpilledArray, SpilledArray]]]:
    """List a level's records in tasks, and sort them into table entries in a task for each shard.

    Return how the level is sharded, and for each shard its entries and the super-k-mers that it
    passes on to the next level.
    """
    number = shard_count(work.records, SHARD_RECORDS)
    result_bytes = 8 * (RECORD_WORDS + 1) * work.records  # each record, and a word for its entry
    spill_store = workspace.spill_store(result_bytes, share=3)
    list_part = partial(_list_part, source, work.list_records, plan, level, number, spill_store)
    listed = list(workspace.map("locating", list_part, work.parts, len(work.parts)))
    listed_words = sum(part.spilled.words for part in listed)
    keys = setting.keys_per_super_kmer * listed_words / RECORD_WORDS
    shards = Shards(number, buckets=int(keys / number / plan.grid.fingerprints) + 1)
    slices = (slices_of(shard, listed) for shard in range(number))
    sort_shard = partial(make_entries, plan, shards, spill_store)
    results = list(workspace.map("sorting", sort_shard, slices, number))
    while listed:
        listed.pop().spilled.discard()
    return shards, results


def _list_part(
    source: NecklaceSource,
    list_records: _ListRecords,
    plan: Plan,
    level: Level,
    shards: int,
    spill_store: SpillStore,
    part: list[Slice],
) -> Sharded:
    """List the records of one task's `part`, and put them in the store, sorted by shard."""
    batches = list_records(source(), plan, level, read_all(part))
    with_shards = [(batch, shards_of(batch, shards)) for batch in batches]
    return put_sharded(spill_store, with_shards, shards)


def _join_entries(finished: list[_ShardEntries], buckets: int, low_width: int) -> EliasFano:
    """Return all shards' entries as one Elias-Fano sequence. `finished` is emptied on the way."""
    count = sum(shard.entries.words for shard in finished)
    highs = zero_bits(count + buckets)
    lows = zero_packed(count, low_width)
    done = 0
    while finished:
        entries, first_bucket = finished.pop(0)
        append(highs, lows, done, first_bucket, entries.read())
        entries.discard()
        done += entries.words
    return EliasFano(bitvector(highs, count + buckets, zeros=True), lows)
