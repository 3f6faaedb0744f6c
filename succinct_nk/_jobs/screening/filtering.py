"""Keep the reads that match an index, or those that do not."""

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
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import FragmentBatch, Reads
from succinct_nk._files.fragments.outputs import write_headers
from succinct_nk._files.guards import READS
from succinct_nk._files.output import Output, are_same_output
from succinct_nk._files.reading.records import RecordFile
from succinct_nk._jobs.screening.batch_sources import from_reads
from succinct_nk._jobs.screening.copying import texts_of_outputs
from succinct_nk._jobs.screening.driver import Job, Step
from succinct_nk._jobs.screening.early_stop import EarlyStop, judge_by_all_kmers
from succinct_nk._jobs.screening.rule import Judge, Rule


@dataclass
class Summary:
    """How much `filter` has read, kept and found. Each mate counts as a read."""

    reads: int = 0
    reads_kept: int = 0
    reads_unjudged: int = 0  # in fragments without a k-mer
    bases: int = 0
    bases_kept: int = 0
    kmers: int = 0
    found: int = 0
    fragments: int = 0

    def add(self, other: "Summary") -> None:
        """Add each figure of `other` to this summary."""
        for name, value in vars(other).items():
            vars(self)[name] += value


class Keeping(NamedTuple):
    """Which fragments `filter` keeps."""

    deplete: bool  # those that do not match, and not those that do
    keep_short: bool  # whether a fragment without a k-mer is taken for one that does not match


class FilterOutputs(NamedTuple):
    """The paths for the reads that are kept, and for the others. A second one is for mates."""

    kept: list[str]
    dropped: list[str]  # none if those reads are not wanted
    compression_level: int | None
    force: bool  # as in `check_outputs`

    @property
    def paths(self) -> list[str]:
        """Return all the paths, those for the kept reads first."""
        return self.kept + self.dropped

    @property
    def parts_mates(self) -> bool:
        """Return whether second mates have an output of their own."""
        return 2 in (len(self.kept), len(self.dropped))

    def check(self, reads: Reads) -> None:
        """Refuse an output for mates if there are to be none, and two outputs that are one file."""
        if self.parts_mates and reads.single:
            raise ValueError("an output for mates needs pairs, and --single makes none")
        for first, second in combinations(self.paths, 2):
            if are_same_output(first, second):
                are_mates = [first, second] in (self.kept, self.dropped)
                advice = "give one to interleave the mates" if are_mates else "give each its own"
                raise ValueError(f"two outputs are the same file, {output_name(second)}: {advice}")

    def begin(self, files: Sequence[RecordFile], outputs: list[Output]) -> None:
        """Begin each of `outputs`, which are those of `paths`, as the file of its reads does."""
        write_headers(files, self.kept, outputs[: len(self.kept)], self.force)
        write_headers(files, self.dropped, outputs[len(self.kept) :], self.force)


class _Filtered(NamedTuple):
    """The verdicts on one batch."""

    texts: list[Bytes]  # the records for each output
    summary: Summary


def filter_reads(
    rule: Rule,
    reads: Reads,
    keeping: Keeping,
    outputs: FilterOutputs,
    *,
    count_all_hits: bool,
    threads: int | None,
    report: Progress,
) -> dict[str, Any]:
    """Write the reads that are kept, and those that are dropped. Return the summary and settings.

    With `count_all_hits` every k-mer is looked up, and the summary has `kmers` and `found`.
    """
    view = rule.view
    outputs.check(reads)
    view.require_kmers()
    job = Job(
        view.index,
        from_reads(reads._replace(are_copied=True)),
        outputs.paths,
        content=READS,
        compression_level=outputs.compression_level,
        force=outputs.force,
    )
    judge_of = partial(judge_by_all_kmers, rule) if count_all_hits else EarlyStop(rule).judge
    summary = Summary()
    step = Step(
        "filtering",
        partial(_filter_batch, judge_of, keeping, outputs),
        _write_records,
        begin=outputs.begin,
        end=partial(_refuse_if_most_are_unjudged, summary, keeping, view.k),
    )
    for filtered in job.results(step, threads, report):
        summary.add(filtered.summary)

    figures = asdict(summary)
    del figures["fragments"]
    if not count_all_hits:
        del figures["kmers"], figures["found"]
    # Names and flags can make pairs of reads that were not given as pairs.
    are_all_pairs = summary.reads > 0 and summary.reads == 2 * summary.fragments
    return {
        **figures,
        "paired": are_all_pairs or reads.is_paired,
        "k": view.k,
        "min_hits": rule.min_hits if rule.has_user_demands else None,
        "min_fraction": rule.min_fraction if rule.has_user_demands else None,
        "deplete": keeping.deplete,
        "min_complexity": None if view.min_complexity is None else float(view.min_complexity),
    }


def _refuse_if_most_are_unjudged(summary: Summary, keeping: Keeping, k: int) -> None:
    """Raise InputError if most reads had no k-mer, unless the user has allowed for such reads."""
    if 2 * summary.reads_unjudged > summary.reads and not keeping.keep_short:
        raise InputError(
            f"{summary.reads_unjudged:,} of {summary.reads:,} reads cannot be judged, since they "
            f"lack k={k} unambiguous bases in a row: build the index with a smaller -k, or give "
            "--keep-short to take them for reads that do not match"
        )


def _filter_batch(
    judge_of: Callable[[FragmentBatch, Pool], Judge],
    keeping: Keeping,
    outputs: FilterOutputs,
    batch: FragmentBatch,
    pool: Pool,
) -> _Filtered:
    """Return the records that go to each of the `outputs`, and a summary of the batch."""
    counted = batch.size - batch.repeats  # the last fragments count in other batches, or in none
    reads = np.diff(batch.bounds[: counted + 1]) * len(batch.sides)  # of each fragment
    if outputs.parts_mates and (reads != 2).any():
        raise ValueError(
            "an output for mates needs pairs, but a read has no mate that its name or flags show; "
            "--interleaved pairs every two reads"
        )
    judge = judge_of(batch, pool)
    is_unjudged = judge.kmers == 0
    is_kept = judge.matches() != keeping.deplete
    if keeping.deplete and not keeping.keep_short:
        is_kept &= ~is_unjudged
    output_counts = len(outputs.kept), len(outputs.dropped)
    texts = texts_of_outputs(batch, is_kept, output_counts, keeping.deplete)
    bases = judge.bases[:counted]
    summary = Summary(
        reads=int(reads.sum()),
        reads_kept=int(reads[is_kept[:counted]].sum()),
        reads_unjudged=int(reads[is_unjudged[:counted]].sum()),
        bases=int(bases.sum()),
        bases_kept=int(bases[is_kept[:counted]].sum()),
        kmers=int(judge.kmers[:counted].sum()),
        found=int(judge.evidence.found.hits[:counted].sum()),
        fragments=counted,
    )
    return _Filtered(texts, summary)


def _write_records(filtered: _Filtered, outputs: list[Output]) -> None:
    """Write to each of the `outputs` the records that it gets from one batch."""
    for output, text in zip(outputs, filtered.texts, strict=True):
        output.write(text.data)
