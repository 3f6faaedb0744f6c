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
from succinct_nk._files.fragments.mates import Reads
from succinct_nk._files.output import Output, are_same_output
from succinct_nk._files.reading.names import Ranges
from succinct_nk._jobs.colors.choosing import InColors
from succinct_nk._jobs.screening.batch_sources import from_reads
from succinct_nk._jobs.screening.driver import Job, Step
from succinct_nk._jobs.screening.early_stop import EarlyStopCounter
from succinct_nk._jobs.screening.hits import HitCounts, count_hits
from succinct_nk._jobs.screening.rule import Rule
from succinct_nk._jobs.screening.scanning import fragment_texts

_log = logging.getLogger("succinct_nk")


@dataclass
class Summary:
    """How much `filter` has read, kept and found. Each mate counts as a read."""

    reads: int = 0
    reads_kept: int = 0
    bases: int = 0
    bases_kept: int = 0
    kmers: int = 0
    found: int = 0
    fragments: int = 0

    def add(self, other: "Summary") -> None:
        """Add each figure of `other` to this summary."""
        for name, value in vars(other).items():
            vars(self)[name] += value


class _Filtered(NamedTuple):
    """What is kept of one batch."""

    texts: list[Bytes]  # the kept records, for each output
    summary: Summary


def filter_reads(
    index: Queries,
    reads: Reads,
    output_paths: list[str],
    rule: Rule,
    *,
    colors: Sequence[str],
    count_all_hits: bool,
    compression_level: int | None,
    threads: int | None,
    report: Progress,
) -> dict[str, Any]:
    """Write the reads that `rule` keeps, and return the summary and the settings.

    Mates go to one output each, if there are two. Given `colors`, only k-mers with one of those are
    hits. With `count_all_hits` every k-mer is looked up, and the summary has `kmers` and `found`.
    """
    _check_mate_outputs(output_paths, reads)
    rule.check()
    source = from_reads(reads)
    job = Job(index, source, output_paths, writes_reads=True, compression_level=compression_level)
    searched = InColors(index, colors) if colors else index
    early_stop = EarlyStopCounter(searched, rule)
    count = partial(count_hits, searched) if count_all_hits else early_stop.count_hits
    summary = Summary()
    work = partial(_filter_batch, count, rule, len(output_paths))
    job.run(Step("filtering", work, partial(_write_kept, summary)), threads, report)

    if summary.reads and not summary.kmers:
        _log.warning("No read has %d unambiguous bases in a row, so none has a k-mer.", index.k)
    figures = asdict(summary)
    del figures["fragments"]
    if not count_all_hits:
        del figures["kmers"], figures["found"]
    are_all_pairs = 0 < 2 * summary.fragments == summary.reads  # as the flags of a BAM can say
    return {**figures, "paired": are_all_pairs or reads.is_paired, "k": index.k, **rule._asdict()}


def _check_mate_outputs(paths: list[str], reads: Reads) -> None:
    """Refuse a second output unless the reads are pairs, and it differs from the first."""
    if len(paths) == 2 and not reads.is_paired:
        raise ValueError("an output for mates needs pairs, from two files or interleaved")
    if len(paths) == 2 and are_same_output(*paths):
        raise ValueError("the two outputs are the same file; give one to interleave the mates")


def _filter_batch(
    count: Callable[[FragmentBatch, Pool], HitCounts],
    rule: Rule,
    output_count: int,
    batch: FragmentBatch,
    pool: Pool,
) -> _Filtered:
    """Return the records that `rule` keeps of a batch, as a text for each output, and a summary.

    Each fragment (a read or a pair) is judged by the hits that `count` finds in it.
    """
    counts = count(batch, pool)
    is_match = counts.found >= rule.needed(counts.kmers)
    is_kept = is_match != rule.deplete
    texts = _texts_of_fragments(batch, is_kept, output_count)
    return _Filtered(texts, _summary_of_batch(batch, is_kept, counts))


def _write_kept(total: Summary, filtered: _Filtered, outputs: list[Output]) -> None:
    """Write the kept records of one batch to `outputs`, and add the batch's figures to `total`."""
    for output, text in zip(outputs, filtered.texts, strict=True):
        output.write(text.data)
    total.add(filtered.summary)


def _summary_of_batch(batch: FragmentBatch, is_kept: np.ndarray, counts: HitCounts) -> Summary:
    """Return the figures of one batch. `is_kept` and `counts` have a value for each fragment."""
    reads = np.diff(batch.bounds) * len(batch.sides)  # a fragment has as many from each input file
    text_lengths = sum(np.diff(bounds) for _, bounds in fragment_texts(batch))
    bases = text_lengths - reads  # each read's text begins with a line feed
    return Summary(
        reads=int(reads.sum()),
        reads_kept=int(reads[is_kept].sum()),
        bases=int(bases.sum()),
        bases_kept=int(bases[is_kept].sum()),
        kmers=int(counts.kmers.sum()),
        found=int(counts.found.sum()),
        fragments=batch.size,
    )


def _texts_of_fragments(
    batch: FragmentBatch, is_chosen: np.ndarray, output_count: int
) -> list[Bytes]:
    """Return for each output the records of the chosen fragments, byte for byte as they were read.

    With two outputs, each gets one mate of a pair. With one, mates are interleaved in it.
    `batch.sides` has the records of each of the one or two input files.
    """
    first_records = batch.bounds[:-1][is_chosen]
    stop_records = batch.bounds[1:][is_chosen]
    cuts = [first_records, stop_records]
    if output_count > len(batch.sides):  # mates came interleaved, and leave apart
        cuts.insert(1, first_records + 1)
    mates = [
        Ranges(side.data, side.data_bounds[firsts], side.data_bounds[stops])
        for side in batch.sides
        for firsts, stops in pairwise(cuts)
    ]
    return [_interleave(mates[output::output_count]) for output in range(output_count)]


def _interleave(mates: list[Ranges]) -> Bytes:
    """Return the bytes of range 0 of each of `mates`, then of range 1 of each, and so on."""
    lengths = np.stack([ranges.stops - ranges.starts for ranges in mates], axis=1)
    offsets = lengths.cumsum().reshape(lengths.shape) - lengths
    output = np.empty(lengths.sum(), np.uint8)
    for column, ranges in enumerate(mates):
        _copy_ranges(ranges, offsets[:, column].copy(), output)
    return output


@entry
def _copy_ranges(ranges: Ranges, offsets: Words, output: Bytes) -> None:
    """Copy the bytes of range i into `output` at offsets[i], for every i."""
    for index in range(len(offsets)):
        start = ranges.starts[index]
        copy_bytes(output, offsets[index], ranges.data, start, ranges.stops[index] - start)
