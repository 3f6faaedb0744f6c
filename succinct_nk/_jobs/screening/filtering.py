"""Keep the reads that match an index, or those that do not."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._dictionary.queries import Queries
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.fragments.headers import write_headers
from succinct_nk._files.fragments.mates import Reads, fragments_of, open_reads
from succinct_nk._files.output import are_one_output, check_outputs, open_outputs
from succinct_nk._files.reading.names import Ranges
from succinct_nk._files.reading.pipes import side_by_side
from succinct_nk._files.reading.sources import stored_size
from succinct_nk._files.reading.tally import Tally
from succinct_nk._jobs.colors.choosing import InColors
from succinct_nk._jobs.screening.batches import each_batch
from succinct_nk._jobs.screening.deciding import Decider
from succinct_nk._jobs.screening.hits import Hits, count_hits
from succinct_nk._jobs.screening.rule import Rule

_log = logging.getLogger("succinct_nk")


@dataclass
class Summary:
    """Each mate counts as a read."""

    reads: int = 0
    reads_kept: int = 0
    bases: int = 0
    bases_kept: int = 0
    kmers: int = 0
    found: int = 0
    fragments: int = 0

    def add(self, other: "Summary") -> None:
        for name, value in vars(other).items():
            vars(self)[name] += value


class Outputs(NamedTuple):
    paths: list[str]  # one, or two for mates
    compression_level: int | None

    def check(self, reads: Reads) -> None:
        if len(self.paths) == 2 and not reads.is_paired:
            raise ValueError("an output for mates needs pairs, from two files or interleaved")
        if len(self.paths) == 2 and are_one_output(*self.paths):
            raise ValueError("the two outputs are the same file; give one to interleave the mates")


def filter_reads(
    index: Queries,
    reads: Reads,
    outputs: Outputs,
    rule: Rule,
    colors: Sequence[str],
    with_hits: bool,
    threads: int | None,
    report: Progress,
) -> dict[str, Any]:
    """Returns the summary and the settings."""
    outputs.check(reads)
    rule.check()
    reads.check()
    check_outputs(outputs.paths, [*index.files, *reads.paths])
    summary, tally, size = Summary(), Tally(), stored_size(reads.paths)
    searched = InColors(index, colors) if colors else index
    count = partial(count_hits, searched) if with_hits else Decider(searched, rule).count_enough
    with (
        Pool(threads) as pool,
        open_outputs(outputs.paths, pool, outputs.compression_level) as files,
        side_by_side(reads.paths) as inputs,
    ):
        sources = open_reads(inputs, index.k, tally, pool)
        write_headers(sources, outputs.paths, files)
        batches = fragments_of(sources, reads)
        for texts, part in each_batch(partial(_sift, count, rule, len(files)), batches, pool):
            for file, text in zip(files, texts, strict=True):
                file.write(text.data)
            summary.add(part)
            report("filtering", tally.bytes, size)
    if summary.reads and not summary.kmers:
        _log.warning("No read has %d unambiguous bases in a row, so none has a k-mer.", index.k)
    figures = asdict(summary)
    if not with_hits:
        del figures["kmers"], figures["found"]
    is_paired = 0 < 2 * figures.pop("fragments") == summary.reads or reads.is_paired
    return {**figures, "paired": is_paired, "k": index.k, **rule._asdict()}


def _sift(
    count: Callable[[FragmentBatch, Pool], Hits],
    rule: Rule,
    outputs: int,
    batch: FragmentBatch,
    pool: Pool,
) -> tuple[list[Bytes], Summary]:
    """The text for each output: mates go to one each, or are interleaved in the only one."""
    hits = count(batch, pool)
    kept = (hits.found >= rule.needed(hits.kmers)) != rule.deplete
    firsts, stops = batch.bounds[:-1][kept], batch.bounds[1:][kept]
    cuts = [firsts, firsts + 1, stops] if outputs > len(batch.sides) else [firsts, stops]
    mates = [
        Ranges(side.data, side.data_bounds[first], side.data_bounds[stop])
        for side in batch.sides
        for first, stop in pairwise(cuts)
    ]
    reads = np.diff(batch.bounds) * len(batch.sides)
    bases = sum(np.diff(side.text_bounds[batch.bounds]) for side in batch.sides) - reads
    columns = reads, reads[kept], bases, bases[kept], hits.kmers, hits.found
    summary = Summary(*(int(column.sum()) for column in columns))
    summary.fragments = batch.size
    return [_interleave(mates[place::outputs]) for place in range(outputs)], summary


def _interleave(sides: list[Ranges]) -> Bytes:
    lengths = np.stack([side.stops - side.starts for side in sides], axis=1)
    offsets = lengths.cumsum().reshape(lengths.shape) - lengths
    output = np.empty(lengths.sum(), np.uint8)
    for place, side in enumerate(sides):
        _copy_ranges(side, offsets[:, place].copy(), output)
    return output


@entry
def _copy_ranges(ranges: Ranges, offsets: Words, output: Bytes) -> None:
    for record in range(len(offsets)):
        start = ranges.starts[record]
        copy_bytes(output, offsets[record], ranges.data, start, ranges.stops[record] - start)
