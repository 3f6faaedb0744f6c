"""Run the tasks that build each level, and join their entries."""

import itertools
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
from succinct_nk._dictionary.locator.building.entries import Shards, make_entries, shards_of
from succinct_nk._dictionary.locator.building.plan import (
    Plan,
    Setting,
    level_widths,
    make_plan,
    run_length,
)
from succinct_nk._dictionary.locator.building.records import (
    RECORD_WORDS,
    deeper_records,
    first_records,
)
from succinct_nk._dictionary.locator.table import Level, Locator
from succinct_nk._dictionary.necklace.string import Necklaces
from succinct_nk._errors import InputError

# These shape the file, so neither may depend on the machine.
SHARD_RUNS = 1 << 18
TASK_RUNS = 1 << 20
_FEWEST_TASKS = 32

Source = Callable[[], Necklaces]


class _Work(NamedTuple):
    """What a level is made from."""

    list_records: Callable[[Necklaces, Plan, Level, Words], Iterator[Words]]
    parts: list[list[Slice]]  # for each task, where the last argument of that is
    records: int  # about so many


def build_locator(
    source: Source, canonical: bool, setting: Setting, workspace: Workspace
) -> Locator:
    """`source` gives the necklaces, here and in each task."""
    necklaces = source()
    plan, buckets = make_plan(necklaces, canonical, setting), 0
    levels: list[Level] = []
    pieces: list[tuple[SpilledArray, int]] = []
    passed: Sequence[SpilledArray] = ()
    for width in level_widths(plan.scheme):
        level = Level(width, buckets, 0)
        work = _passed_on(passed, plan, width) if levels else _all_kmers(necklaces, plan)
        shards, results = _build_level(source, plan, setting, level, work, workspace)
        for spilled in passed:
            spilled.discard()
        entries, passed = zip(*results, strict=True)
        levels.append(level._replace(buckets=shards.number * shards.buckets))
        pieces += zip(entries, itertools.count(buckets, shards.buckets))
        buckets += levels[-1].buckets
        if not any(spilled.words for spilled in passed):
            break
    else:
        raise InputError("the necklaces repeat a k-mer, which no index may")
    joined = _concatenate(pieces, buckets, plan.low_width)
    return Locator(joined, np.array(levels, np.int64).ravel(), plan.scheme, plan.grid)


def _task_runs(runs: int) -> int:
    """Enough tasks to share out evenly, but each with much for every shard."""
    return min(max(runs // _FEWEST_TASKS, TASK_RUNS // 32), TASK_RUNS)


def _all_kmers(necklaces: Necklaces, plan: Plan) -> _Work:
    """Ranges of ids, which are shorter where there are many stretches, since each starts a run."""
    size, marks, length = necklaces.size, necklaces.shape.bits.length, run_length(plan.scheme)
    runs = int(size / length) + marks // 2
    step = _task_runs(runs)
    crowded = [value_at(as_python(necklaces.marks), mark) for mark in range(0, marks, step)]
    cuts = np.array(sorted({0, *range(0, size, int(step * length)), *crowded, size}))
    parts = [[(SpilledArray(cuts, len(cuts)), first, first + 2)] for first in range(len(cuts) - 1)]
    return _Work(first_records, parts, runs)


def _passed_on(passed: Sequence[SpilledArray], plan: Plan, width: int) -> _Work:
    """Runs, in parts that make about equally many records however they lie in the parcels."""
    pieces = 2 if 4 * width > run_length(plan.scheme) else run_length(plan.scheme) / width / 2
    runs = int(pieces * sum(spilled.words for spilled in passed))
    share = room = max(int(min(_task_runs(runs), TASK_RUNS // 4) / pieces), 1)
    parts: list[list[Slice]] = [[]]
    for spilled in passed:
        start = 0
        while start < spilled.words:
            if room == 0:
                parts, room = [*parts, []], share
            stop = min(start + room, spilled.words)
            parts[-1].append((spilled, start, stop))
            start, room = stop, room - (stop - start)
    return _Work(deeper_records, parts, runs)


def _build_level(
    source: Source, plan: Plan, setting: Setting, level: Level, work: _Work, workspace: Workspace
) -> tuple[Shards, list[tuple[SpilledArray, SpilledArray]]]:
    """Its shards, and for each the entries and the runs that it passes on."""
    number = shard_count(work.records, SHARD_RUNS)
    spill_store = workspace.spill_store(8 * (RECORD_WORDS + 1) * work.records, share=3)
    task = partial(_list_part, source, work.list_records, plan, level, number, spill_store)
    pieces = list(workspace.map("locating", task, work.parts, len(work.parts)))
    keys = setting.keys_per_run * sum(piece.spilled.words for piece in pieces) / RECORD_WORDS
    shards = Shards(number, int(keys / number / plan.grid.fingerprints) + 1)
    slices = (slices_of(shard, pieces) for shard in range(number))
    sort = partial(make_entries, plan, shards, spill_store)
    results = list(workspace.map("sorting", sort, slices, number))
    while pieces:
        pieces.pop().spilled.discard()
    return shards, results


def _list_part(
    source: Source,
    list_records: Callable[[Necklaces, Plan, Level, Words], Iterator[Words]],
    plan: Plan,
    level: Level,
    shards: int,
    spill_store: SpillStore,
    part: list[Slice],
) -> Sharded:
    batches = list_records(source(), plan, level, read_all(part))
    return put_sharded(
        spill_store, [(batch, shards_of(batch, shards)) for batch in batches], shards
    )


def _concatenate(pieces: list[tuple[SpilledArray, int]], buckets: int, low_width: int) -> EliasFano:
    count = sum(spilled.words for spilled, _ in pieces)
    highs, lows = zero_bits(count + buckets), zero_packed(count, low_width)
    done = 0
    while pieces:
        spilled, first_bucket = pieces.pop(0)
        append(highs, lows, done, first_bucket, spilled.read())
        spilled.discard()
        done += spilled.words
    return EliasFano(bitvector(highs, count + buckets, zeros=True), lows)
