"""Keep the reads that match an index, or those that do not."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from succinct_nk._base.atomic import output_name
from succinct_nk._base.native import Bytes
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.fragments.mates import Reads
from succinct_nk._files.fragments.outputs import write_headers
from succinct_nk._files.guards import READS
from succinct_nk._files.output import Output, are_same_output
from succinct_nk._files.reading.ranges import Ranges, chosen_ranges
from succinct_nk._files.reading.records import RecordFile
from succinct_nk._jobs.screening.batch_sources import from_reads
from succinct_nk._jobs.screening.copying import texts_of_fragments
from succinct_nk._jobs.screening.driver import Job, Step
from succinct_nk._jobs.screening.early_stop import EarlyStopCounter
from succinct_nk._jobs.screening.hits import HitCounts, count_hits
from succinct_nk._jobs.screening.rule import Rule
from succinct_nk._jobs.screening.scanning import fragment_texts
from succinct_nk._jobs.screening.simple_matches import SimpleMatches
from succinct_nk._jobs.screening.view import View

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


class FilterOutputs(NamedTuple):
    """The paths for the reads that are kept, and for the others. A second one is for mates."""

    kept: list[str]
    dropped: list[str]  # none if those reads are not wanted

    @property
    def paths(self) -> list[str]:
        """Return all the paths, those for the kept reads first."""
        return self.kept + self.dropped

    def check(self, reads: Reads) -> None:
        """Refuse an output for mates if there are no pairs, and two outputs that are one file."""
        if 2 in (len(self.kept), len(self.dropped)) and not reads.is_paired:
            raise ValueError("an output for mates needs pairs, from two files or interleaved")
        for first, second in combinations(self.paths, 2):
            if are_same_output(first, second):
                are_mates = [first, second] in (self.kept, self.dropped)
                advice = "give one to interleave the mates" if are_mates else "give each its own"
                raise ValueError(f"two outputs are the same file, {output_name(second)}: {advice}")

    def begin(self, files: Sequence[RecordFile], outputs: list[Output]) -> None:
        """Begin each of `outputs`, which are those of `paths`, as the file of its reads does."""
        write_headers(files, self.kept, outputs[: len(self.kept)])
        write_headers(files, self.dropped, outputs[len(self.kept) :])


class _Filtered(NamedTuple):
    """The verdicts on one batch."""

    texts: list[Bytes]  # the records for each output
    summary: Summary
    matching: list[Ranges]  # the text of the fragments that match, from each file of reads


def filter_reads(
    view: View,
    reads: Reads,
    outputs: FilterOutputs,
    rule: Rule,
    *,
    count_all_hits: bool,
    compression_level: int | None,
    threads: int | None,
    report: Progress,
) -> dict[str, Any]:
    """Write the reads that `rule` keeps, and those that it drops. Return the summary and settings.

    With `count_all_hits` every k-mer is looked up, and the summary has `kmers` and `found`.
    """
    outputs.check(reads)
    rule.check()
    source = from_reads(reads._replace(are_copied=True))
    job = Job(view.index, source, outputs.paths, content=READS, compression_level=compression_level)
    count = partial(count_hits, view) if count_all_hits else EarlyStopCounter(view, rule).count_hits
    summary = Summary()
    simple_matches = SimpleMatches(view, rule)
    work = partial(_filter_batch, count, rule, outputs)
    step = Step(
        "filtering", work, _write_records, begin=outputs.begin, end=simple_matches.warn_if_many
    )
    for filtered in job.results(step, threads, report):
        summary.add(filtered.summary)
        if not view.min_complexity:  # a user who has set the option needs no advice
            simple_matches.add(filtered.matching)

    if summary.reads and not summary.kmers:
        _log.warning("No read has %d unambiguous bases in a row, so none has a k-mer.", view.k)
    figures = asdict(summary)
    del figures["fragments"]
    if not count_all_hits:
        del figures["kmers"], figures["found"]
    # The flags of a BAM can make pairs of reads that were not given as pairs.
    are_all_pairs = summary.reads > 0 and summary.reads == 2 * summary.fragments
    return {
        **figures,
        "paired": are_all_pairs or reads.is_paired,
        "k": view.k,
        **rule._asdict(),
        "min_complexity": float(view.min_complexity),
    }


def _filter_batch(
    count: Callable[[FragmentBatch, Pool], HitCounts],
    rule: Rule,
    outputs: FilterOutputs,
    batch: FragmentBatch,
    pool: Pool,
) -> _Filtered:
    """Return the records that `rule` sends to each of the `outputs`, and a summary of the batch.

    Each fragment (a read or a pair) is judged by the hits that `count` finds in it.
    """
    counts = count(batch, pool)
    is_match = rule.matches(*counts)
    is_kept = is_match != rule.deplete
    texts = texts_of_fragments(batch, is_kept, len(outputs.kept))
    if outputs.dropped:
        texts += texts_of_fragments(batch, ~is_kept, len(outputs.dropped))
    counted = batch.size - batch.repeats  # the last fragments may count in other batches
    batch = batch.cut(0, counted)
    counts = HitCounts(counts.kmers[:counted], counts.found[:counted])
    summary = _summary_of_batch(batch, is_kept[:counted], counts)
    matching = [chosen_ranges(*text, is_match[:counted]) for text in fragment_texts(batch)]
    return _Filtered(texts, summary, matching)


def _write_records(filtered: _Filtered, outputs: list[Output]) -> None:
    """Write to each of the `outputs` the records that it gets from one batch."""
    for output, text in zip(outputs, filtered.texts, strict=True):
        output.write(text.data)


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
