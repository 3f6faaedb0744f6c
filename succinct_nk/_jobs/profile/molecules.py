"""Describe each *molecule* of a batch: a read, a pair or a contig that has hits.

A molecule counts once for each of its k-mers, however far its mates overlap. Its *keys* say where
in the index its reads begin, and where they end. An error seldom changes both in a copy of it.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.letters import hash_letters
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import multiply_high
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.reading.alignments.shared import DUPLICATE
from succinct_nk._files.reading.parsed import BAM, FASTQ, SAM
from succinct_nk._files.reading.records import flags_of
from succinct_nk._jobs.screening.hits import count_kmers
from succinct_nk._jobs.screening.streaks import (
    FIRST_ID,
    LENGTH,
    POSITION,
    STEP,
    STREAK_WORDS,
    id_range,
    streak_at,
    streaks_in,
)
from succinct_nk._jobs.screening.view import View

# The facts of a molecule. EDGES are the ends of its runs of hits, other than at a read's end. BASES
# are those of its reads, less any gap between hits that is too long to come from errors.
START_KEY, END_KEY, READS, KMERS, HITS, DISTINCT_HITS, EDGES, BASES, FACT_WORDS = range(9)

MOST_COUNT = (1 << 25) - 1  # a table's higher counts are taken to be this
_LONG_READ = 600  # k-mers; machines that read more make many errors, and need no PCR
_GAP_IN_MEANS = 30  # the longest gap between hits that errors leave; real ones come in bursts

# These affect only time and memory.
_HITS_PER_MARK = 256
_MOST_JOINED_STREAKS = 256  # of a pair; more than any two short reads have
_LONGEST_RUN = 255  # in the table of gaps


class Molecules(NamedTuple):
    """The molecules of a batch.

    A molecule is charged to the color sets of its *marks*: a few of its hits, evenly spread.
    """

    facts: Words  # a row for each molecule
    weights: Words  # how many it stands for: its count in a table, or 0 for a flagged duplicate
    range_bounds: Words  # molecule i has the rows from range_bounds[i] to range_bounds[i + 1]
    id_ranges: Words  # rows of a lowest id and a stop
    mark_counts: Words
    mark_sets: Words  # those of one molecule after another
    kmers: int  # of all the batch's reads
    are_reads: bool  # whether their format is one of reads
    are_counted: bool  # whether they come from a table of counted k-mers


class _Reads(NamedTuple):
    """The streaks of the reads of a batch, of one side after the other."""

    k: int
    sides: int
    fragment_bounds: Words  # as in a `FragmentBatch`
    text_starts: Words  # where each read's first base is in the text of its side
    lengths: Words
    streak_bounds: Words  # read i has the streaks from streak_bounds[i] to streak_bounds[i + 1]
    streaks: Words
    longest_gaps: Words  # by the mean length of a read's runs of hits


def are_long(kmers: np.ndarray, reads: np.ndarray) -> np.ndarray:
    """Return whether so many `reads`, which have so many `kmers` in all, are long ones."""
    return kmers > _LONG_READ * reads


@cache
def _longest_gaps(k: int) -> Words:
    """Return for each mean length of a run of hits the most k-mers that errors may leave out."""
    error_rates = 1 / (np.arange(_LONGEST_RUN + 1) + 1.5)
    intact = (1 - error_rates) ** k
    mean_gaps = (1 - intact) / (intact * error_rates)
    return np.minimum(_GAP_IN_MEANS * mean_gaps, 1 << 40).astype(np.int64)


def molecules_in(view: View, batch: FragmentBatch, pool: Pool) -> Molecules:
    """Scan a batch, and return its molecules."""
    reads = _scan(view, batch, pool)
    facts = np.zeros((batch.size, FACT_WORDS), np.int64)
    range_bounds = np.zeros(batch.size + 1, np.int64)
    id_ranges = np.empty((len(reads.streaks), 2), np.int64)
    _describe(reads, facts, range_bounds, id_ranges)
    weights = batch.counts
    if weights is None:
        flags = flags_of(batch.sides[0])[batch.bounds[:-1]]
        weights = ((flags & DUPLICATE) == 0).astype(np.int64)
    weights = np.minimum(weights, MOST_COUNT)
    kmers = count_kmers(batch, view.k)
    facts[:, KMERS] = kmers

    has_hits = np.flatnonzero(facts[:, HITS])
    facts = facts[has_hits]
    range_bounds = np.append(range_bounds[has_hits], range_bounds[-1])
    mark_counts = facts[:, DISTINCT_HITS] // _HITS_PER_MARK + 1
    marks = np.empty(mark_counts.sum(), np.int64)
    _place_marks(facts, range_bounds, id_ranges, mark_counts, marks)
    return Molecules(
        facts,
        weights[has_hits],
        range_bounds,
        id_ranges,
        mark_counts,
        mark_sets=view.index.color_set_ids(marks)
        if view.index.has_colors
        else np.zeros_like(marks),
        kmers=int((kmers * weights).sum()),
        are_reads=batch.sides[0].format in (FASTQ, SAM, BAM),
        are_counted=batch.counts is not None,
    )


def _scan(view: View, batch: FragmentBatch, pool: Pool) -> _Reads:
    """Scan each side of a batch, and return the streaks of its reads."""
    streaks = [streaks_in(view, side.text, side.text_bounds, pool) for side in batch.sides]
    streak_counts = [
        np.diff(of_side[:, POSITION].searchsorted(side.text_bounds))
        for of_side, side in zip(streaks, batch.sides, strict=True)
    ]
    return _Reads(
        view.k,
        len(batch.sides),
        batch.bounds,
        text_starts=np.concatenate([side.text_bounds[:-1] + 1 for side in batch.sides]),
        lengths=np.concatenate([np.diff(side.text_bounds) - 1 for side in batch.sides]),
        streak_bounds=np.concatenate([[0], *streak_counts]).cumsum(),
        streaks=np.concatenate(streaks),
        longest_gaps=_longest_gaps(view.k),
    )


@entry
def _describe(reads: _Reads, facts: Words, range_bounds: Words, id_ranges: Words) -> None:
    """Write the facts, other than KMERS, and the ranges of ids of each fragment of some `reads`."""
    reads_on_side = len(reads.lengths) // reads.sides
    end = 0
    for fragment in range(len(range_bounds) - 1):
        own = facts[FACT_WORDS * fragment : FACT_WORDS * (fragment + 1)]
        start = end
        for side in range(reads.sides):
            for record in range(
                reads.fragment_bounds[fragment], reads.fragment_bounds[fragment + 1]
            ):
                read = side * reads_on_side + record
                own[READS] += 1
                if reads.streak_bounds[read] < reads.streak_bounds[read + 1]:
                    _add_read(reads, read, own)
                for number in range(reads.streak_bounds[read], reads.streak_bounds[read + 1]):
                    id_ranges[2 * end], id_ranges[2 * end + 1] = id_range(
                        streak_at(reads.streaks, number)
                    )
                    end += 1
        if own[READS] > 1 and end - start <= _MOST_JOINED_STREAKS:
            end = start + _join_ranges(id_ranges[2 * start : 2 * end])
        for number in range(start, end):
            own[DISTINCT_HITS] += id_ranges[2 * number + 1] - id_ranges[2 * number]
        range_bounds[fragment + 1] = end


@kernel
def _add_read(reads: _Reads, read: int, facts: Words) -> None:
    """Add a read that has hits to the `facts` of its molecule."""
    streaks = reads.streaks[
        STREAK_WORDS * reads.streak_bounds[read] : STREAK_WORDS * reads.streak_bounds[read + 1]
    ]
    start = reads.text_starts[read]
    stop = start + reads.lengths[read] - reads.k + 1  # after the start of its last k-mer
    hits = 0
    gaps = 0
    position = start
    for row in range(0, len(streaks), STREAK_WORDS):
        hits += streaks[row + LENGTH]
        gaps += streaks[row + POSITION] > position
        position = streaks[row + POSITION] + streaks[row + LENGTH]
    begins_with_gap = streaks[POSITION] > start
    facts[HITS] += hits
    facts[EDGES] += 2 * gaps - begins_with_gap + (position < stop)
    runs = gaps - begins_with_gap + 1
    longest_gap = reads.longest_gaps[min(hits // runs, _LONGEST_RUN)]
    facts[BASES] += hits + reads.k - 1 + _sum_of_short_gaps(streaks, start, stop, longest_gap)
    facts[START_KEY] ^= _key_of(streaks[:STREAK_WORDS], start)
    facts[END_KEY] ^= _key_of(streaks[len(streaks) - STREAK_WORDS :], stop + reads.k)


@kernel
def _key_of(streak: Words, position: int) -> int:
    """Return a hash of a streak's direction, and of the id that it would have at `position`."""
    kmer_id = streak[FIRST_ID] + streak[STEP] * (position - streak[POSITION])
    return hash_letters(kmer_id, streak[STEP])


@kernel
def _sum_of_short_gaps(streaks: Words, start: int, stop: int, longest: int) -> int:
    """Return the positions from `start` to `stop` that are in gaps of at most `longest`."""
    total = 0
    position = start
    for row in range(0, len(streaks), STREAK_WORDS):
        gap = streaks[row + POSITION] - position
        total += gap * (gap <= longest)
        position = streaks[row + POSITION] + streaks[row + LENGTH]
    return total + (stop - position) * (stop - position <= longest)


@kernel
def _join_ranges(ranges: Words) -> int:
    """Sort rows of a start and a stop, and join those that overlap. Return how many are left."""
    for row in range(2, len(ranges), 2):
        place = row
        while place > 0 and ranges[place - 2] > ranges[place]:
            ranges[place - 2], ranges[place] = ranges[place], ranges[place - 2]
            ranges[place - 1], ranges[place + 1] = ranges[place + 1], ranges[place - 1]
            place -= 2
    end = 0
    for row in range(0, len(ranges), 2):
        if end and ranges[row] <= ranges[end - 1]:
            ranges[end - 1] = max(ranges[end - 1], ranges[row + 1])
        else:
            ranges[end] = ranges[row]
            ranges[end + 1] = ranges[row + 1]
            end += 2
    return end // 2


@entry
def _place_marks(
    facts: Words, range_bounds: Words, id_ranges: Words, mark_counts: Words, marks: Words
) -> None:
    """Write into `marks` the ids of mark_counts[i] evenly spread hits of each molecule i."""
    end = 0
    for molecule in range(len(mark_counts)):
        hits = facts[FACT_WORDS * molecule + DISTINCT_HITS]
        phase = multiply_high(
            facts[FACT_WORDS * molecule + START_KEY], hits
        )  # a number below `hits`
        row = 2 * range_bounds[molecule]
        hits_before_row = 0
        for mark in range(mark_counts[molecule]):
            hit = (mark * hits + phase) // mark_counts[molecule]
            while hit - hits_before_row >= id_ranges[row + 1] - id_ranges[row]:
                hits_before_row += id_ranges[row + 1] - id_ranges[row]
                row += 2
            marks[end] = id_ranges[row] + hit - hits_before_row
            end += 1
