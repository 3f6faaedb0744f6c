"""Hide the regions that match an index, and leave every other byte of a file as it is."""

from functools import partial
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.letters import UPPER_CASE_MASK
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import choose
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.fragments.outputs import write_headers
from succinct_nk._files.guards import READS
from succinct_nk._files.output import Output
from succinct_nk._files.reading.letters import KINDS
from succinct_nk._files.reading.lines import next_letters, skip_line
from succinct_nk._files.reading.records import Records
from succinct_nk._jobs.screening.batch_sources import from_verbatim_records
from succinct_nk._jobs.screening.driver import Job, Step
from succinct_nk._jobs.screening.regions import REGION_WORDS, START, STOP, joined, regions_by_task
from succinct_nk._jobs.screening.rule import Rule, counted_regions
from succinct_nk._jobs.screening.view import View

_LOWER_CASE_BIT = 0xFF ^ UPPER_CASE_MASK
_N = ord("N")


class _Masked(NamedTuple):
    """The bytes of one batch after masking, and its figures."""

    data: Bytes
    figures: dict[str, int]


def mask_reads(
    view: View,
    path: str,
    output: str,
    *,
    soft: bool,
    compression_level: int | None,
    force: bool,
    threads: int | None,
    report: Progress,
) -> dict[str, int]:
    """Write a file with N for each base in a region that counts, or with `soft` in lower case.

    Return how many `reads` and `bases` there were, and the `bases_masked`.
    """
    view.require_kmers()
    source = from_verbatim_records(path)
    job = Job(
        view.index,
        source,
        [output],
        content=READS,
        compression_level=compression_level,
        force=force,
    )
    step = Step(
        "masking",
        partial(_mask_batch, Rule(view), soft),
        _write_masked,
        begin=lambda files, outputs: write_headers(files, [output], outputs, force),
    )
    summary = {"reads": 0, "bases": 0, "bases_masked": 0}
    report(step.name, 0, None)  # the first result of a chromosome takes seconds
    for masked in job.results(step, threads, report):
        for name, figure in masked.figures.items():
            summary[name] += figure
    return summary


def _mask_batch(rule: Rule, soft: bool, batch: FragmentBatch, pool: Pool) -> _Masked:
    """Mask the data of a batch of single records in place, and return it."""
    (records,) = batch.sides
    regions = joined(regions_by_task(rule.view, records.text, records.text_bounds, pool))
    is_hidden = np.zeros(len(records.text), np.uint8)
    _flag_bases(counted_regions(rule, batch, regions), rule.view.k, is_hidden)
    _hide_bases(records, KINDS, is_hidden, soft)
    figures = {
        "reads": batch.size,
        "bases": batch.letters - batch.size,  # each read's text begins with a line feed
        "bases_masked": int(np.count_nonzero(is_hidden)),
    }
    data = records.data[records.data_bounds[0] : records.data_bounds[-1]]
    return _Masked(data, figures)


def _write_masked(masked: _Masked, outputs: list[Output]) -> None:
    """Write one batch to the only output."""
    outputs[0].write(masked.data.data)


@entry
def _flag_bases(regions: Words, k: int, is_hidden: Bytes) -> None:
    """Write 1 into `is_hidden` for each position of the text that is in a k-mer of `regions`."""
    for row in range(0, len(regions), REGION_WORDS):
        for position in range(regions[row + START], regions[row + STOP] + k - 1):
            is_hidden[position] = 1


@entry
def _hide_bases(records: Records, kinds: Bytes, is_hidden: Bytes, soft: bool) -> None:
    """Mask in `records.data` each letter that `is_hidden` flags by its position in the text."""
    data = records.data
    for record in range(len(records.data_bounds) - 1):
        position = records.text_bounds[record] + 1  # after the line feed
        record_end = records.data_bounds[record + 1]
        stop = skip_line(data, records.data_bounds[record], record_end)  # the header
        while position < records.text_bounds[record + 1]:
            start, stop = next_letters(data, kinds, stop, record_end)
            _hide_in_line(data[start:stop], is_hidden[position : position + stop - start], soft)
            position += stop - start


@kernel
def _hide_in_line(letters: Bytes, is_hidden: Bytes, soft: bool) -> None:
    """Replace each of `letters` that is flagged with N, or with `soft` with its lower case."""
    for index in range(len(letters)):
        hidden = (letters[index] | _LOWER_CASE_BIT) if soft else _N
        letters[index] = choose(is_hidden[index] != 0, hidden, letters[index])
