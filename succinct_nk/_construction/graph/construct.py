"""Run the tasks that turn spooled input into a graph."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from succinct_nk._base.tasks.sorting import Sorter
from succinct_nk._base.tasks.spill_store import Sharded, shard_count, slices_of
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.graph.cut import Form, cut, form_of
from succinct_nk._construction.graph.graph import Graph, join
from succinct_nk._construction.graph.junctions import Options, settle
from succinct_nk._construction.graph.spool import Chunk

SHARD_RECORDS = 1 << 16
_MOST_SHARDS = 2048  # beyond this, each shard's share of a file is too small to read quickly
_TASK_BYTES = 64 << 20  # of records from one task
_FEWEST_TASKS = 32


def construct(
    chunks: Sequence[Chunk], options: Options, workspace: Workspace
) -> tuple[Graph, Sorter]:
    """The graph, and the rows of `Settled.repeats`."""
    form = form_of(options.k, any(chunk.is_weighted for chunk in chunks))
    pieces, shards = _cut_all(chunks, form, workspace)
    ends, repeats, firsts = Sorter(2, workspace), Sorter(2, workspace), []
    jobs = (
        (shard, slices_of(shard, pieces), ends.spill_store(repeats.nbytes))
        for shard in range(shards)
    )
    for settled in workspace.map("settling", partial(settle, options, form), jobs, shards):
        firsts.append(ends.rows)
        ends.add(settled.ends)
        repeats.add(settled.repeats)
    while pieces:
        pieces.pop().spilled.discard()
    return workspace.serially("joining", partial(join, ends, np.array(firsts))), repeats


def _cut_all(
    chunks: Sequence[Chunk], form: Form, workspace: Workspace
) -> tuple[list[Sharded], int]:
    """The records of each task, and the number of shards."""
    nodes_per_record = max(form.k // 4, 1)  # on the low side
    records = [chunk.occurrences // nodes_per_record + chunk.runs for chunk in chunks]
    shards = min(_MOST_SHARDS, shard_count(sum(records), SHARD_RECORDS))
    spill_store = workspace.spill_store(8 * form.width * sum(records), share=2)
    affordable = _TASK_BYTES // (8 * form.width * max(records, default=1))
    step = max(1, min(len(chunks) // _FEWEST_TASKS, affordable))
    groups = [chunks[start : start + step] for start in range(0, len(chunks), step)]
    task = partial(cut, form, shards, spill_store)
    return list(workspace.map("cutting", task, groups, len(groups))), shards
