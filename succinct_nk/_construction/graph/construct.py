"""Run the tasks that turn the chunks of the input into a graph."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from succinct_nk._base.tasks.sorting import Sorter
from succinct_nk._base.tasks.spill_store import Sharded, shard_count, slices_of
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.graph.cut import cut_super_kmers
from succinct_nk._construction.graph.graph import END_ROW_WORDS, Graph, join_shards
from succinct_nk._construction.graph.junctions import Options, find_junctions
from succinct_nk._construction.graph.records import RecordFormat, choose_record_format
from succinct_nk._construction.graph.repeats import REPEAT_WORDS
from succinct_nk._construction.graph.spool import Chunk

SHARD_RECORDS = 1 << 16  # the ideal number of records in a shard
_MOST_SHARDS = 2048  # beyond this, each shard's share of a file is too small to read quickly
_TASK_BYTES = 64 << 20  # of the records that one cutting task makes
_FEWEST_TASKS = 32  # chunks share a cutting task only if that leaves this many tasks
_MEMORY_SHARE = 2  # the records stay in memory if they fit in 1/this of the spare memory


def build_graph(
    chunks: Sequence[Chunk], options: Options, workspace: Workspace
) -> tuple[Graph, Sorter]:
    """Return the compacted de Bruijn graph of `chunks`, and the counts above 1 of its k-mers.

    The counts are rows by input position, each for a run of k-mers that have one count. There are
    none unless `options.counts` is set. K-mers rarer than `options.min_count` are left out.
    """
    is_weighted = any(chunk.is_weighted for chunk in chunks)
    record_format = choose_record_format(options.k, is_weighted)
    records_by_task, shards = _cut_chunks(chunks, record_format, workspace)
    ends = Sorter(END_ROW_WORDS, workspace)
    repeats = Sorter(REPEAT_WORDS, workspace)
    # Jobs are made lazily, so each one's spill store follows from the rows that are held by then.
    jobs = (
        (shard, slices_of(shard, records_by_task), ends.spill_store(repeats.nbytes))
        for shard in range(shards)
    )
    task = partial(find_junctions, options, record_format)
    ends_before_shard = []
    for parts in workspace.map("settling", task, jobs, shards):
        ends_before_shard.append(ends.rows)
        for found in parts:
            ends.add(found.ends)
            repeats.add(found.repeats)
    while records_by_task:
        records_by_task.pop().spilled.discard()
    graph = workspace.serially("joining", partial(join_shards, ends, np.array(ends_before_shard)))
    return graph, repeats


def _cut_chunks(
    chunks: Sequence[Chunk], record_format: RecordFormat, workspace: Workspace
) -> tuple[list[Sharded], int]:
    """Cut all chunks into super-k-mers, a few chunks to a task.

    Return the records that each task made, sorted by shard, and the number of shards.
    """
    estimates = [_estimate_records(chunk, record_format.k) for chunk in chunks]
    shards = min(_MOST_SHARDS, shard_count(sum(estimates), SHARD_RECORDS))
    record_bytes = 8 * record_format.width
    spill_store = workspace.spill_store(record_bytes * sum(estimates), share=_MEMORY_SHARE)
    chunks_that_fit = _TASK_BYTES // (record_bytes * max(estimates, default=1))
    per_task = max(1, min(len(chunks) // _FEWEST_TASKS, chunks_that_fit))
    jobs = [chunks[start : start + per_task] for start in range(0, len(chunks), per_task)]
    task = partial(cut_super_kmers, record_format, shards, spill_store)
    return list(workspace.map("cutting", task, jobs, len(jobs))), shards


def _estimate_records(chunk: Chunk, k: int) -> int:
    """Return roughly how many super-k-mer records `chunk` gives, erring on the high side."""
    # A super-k-mer averages half of the k - m nodes that can share a minimizer, and m <= (k+1)/2.
    nodes_per_record = max(k // 4, 1)
    # Each group of consecutive k-mers also starts a new record.
    return chunk.occurrences // nodes_per_record + chunk.kmer_groups
