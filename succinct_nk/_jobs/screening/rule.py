"""The one rule that says when a fragment (a read or a pair) matches an index.

A hit is *informative* unless its k-mer is simple, since unrelated genomes share those. A fragment
matches if either of these holds:

1. Informative hits cover 1% of its bases, or 200 bases. A long read needs more than a short one,
   since it has more chances to hold a bit of a conserved gene.
2. Hits of any kind cover 80% of its bases, so that it cannot be told from the index's own reads.

A user's `min_hits` and `min_fraction` take the place of the 1%, and the hits in 2 must meet them
too. With a user's `min_complexity`, the simple k-mers are absent and every hit is informative.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.values import check_fraction, check_whole_number
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.queries import Queries
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.reading.records import Records
from succinct_nk._jobs.complexity import (
    Complexity,
    any_complexity,
    hide_simple_packed,
    informative_complexity,
    skip_kmers,
)
from succinct_nk._jobs.screening.hits import count_bases, count_kmers
from succinct_nk._jobs.screening.regions import REGION_WORDS, START, STOP
from succinct_nk._jobs.screening.view import View

_INFORMATIVE_PERCENT = 1
_ENOUGH_INFORMATIVE_BASES = 200
_COVERED_PERCENT = 80
FEWEST_KMERS_OF_GENOME = 100_000  # a smaller index holds markers or baits, and one hit is enough

_SAMPLED_KMERS = 10_000  # of an index, evenly spread, to tell whether most of its k-mers are simple
_UNREACHABLE_HITS = 1 << 62  # stands for any larger `min_hits`, which might not fit in 64 bits

_informative_by_index: WeakKeyDictionary[Queries, Complexity] = WeakKeyDictionary()


class Needs(NamedTuple):
    """What it takes for each fragment of a batch to match."""

    hits: Words  # in either part of the rule
    informative_bases: Words  # in its first part
    covered_bases: Words  # in its second part


class Coverage(NamedTuple):
    """The hits of one kind that have been found in each fragment, and the bases that they cover."""

    hits: Words
    bases: Words
    ends: Words  # for each record of each side, the position in its text after the last such hit


class Evidence(NamedTuple):
    """What is known so far of each fragment of a batch, and what it needs."""

    demand: Complexity  # on an informative k-mer
    needs: Needs
    found: Coverage  # by hits of any kind
    informative: Coverage  # which is counted only until it is enough


class Rule:
    """The rule for one view of an index, with a user's own demands if there are any."""

    def __init__(
        self, view: View, min_hits: int | None = None, min_fraction: float | None = None
    ) -> None:
        """Raise ValueError if `min_hits` or `min_fraction` is out of range."""
        self.view = view
        self.has_user_demands = min_hits is not None or min_fraction is not None
        self.min_hits = 1 if min_hits is None else min_hits
        self.min_fraction = 0.0 if min_fraction is None else min_fraction
        check_whole_number("min_hits", self.min_hits, least=0)
        check_fraction("the least fraction", self.min_fraction)

    @property
    def informative(self) -> Complexity:
        """The demand that the k-mer of an informative hit meets."""
        index = self.view.index
        if self.view.min_complexity is not None:
            return any_complexity(index.k)
        if index not in _informative_by_index:
            _informative_by_index[index] = _informative_in(index)
        return _informative_by_index[index]

    def needs(self, kmers: Words, bases: Words) -> Needs:
        """Return what fragments need that have these numbers of k-mers and of bases."""
        hits = np.full(len(kmers), min(self.min_hits, _UNREACHABLE_HITS))
        if self.min_fraction:
            hits = np.maximum(hits, hits_for_fraction(self.min_fraction, kmers))
        if self.has_user_demands or self.view.index.size < FEWEST_KMERS_OF_GENOME:
            informative_bases = np.zeros_like(bases)
        else:
            share = _percent_of(bases, _INFORMATIVE_PERCENT)
            informative_bases = np.minimum(share, _ENOUGH_INFORMATIVE_BASES)
        return Needs(hits, informative_bases, _percent_of(bases, _COVERED_PERCENT))


def _informative_in(index: Queries) -> Complexity:
    """Return the demand on an informative k-mer, which all meet if most of `index` are simple.

    Those are then what its user is looking for, as with the repeat of a telomere.
    """
    demand = informative_complexity(index.k)
    sampled = min(index.size, _SAMPLED_KMERS)
    ids = np.arange(sampled) * index.size // max(sampled, 1)
    hide_simple_packed(demand, index.access(ids).view(np.int64), ids)
    is_mostly_simple = 2 * np.count_nonzero(ids == ABSENT) > sampled
    return any_complexity(index.k) if is_mostly_simple else demand


def _percent_of(bases: Words, percent: int) -> Words:
    """Return `percent` of each number of `bases`, rounded up."""
    return (percent * bases + 99) // 100


def hits_for_fraction(fraction: float, kmers: Words) -> Words:
    """Return for each number of `kmers` the fewest hits for which hits / kmers reaches `fraction`.

    That is in floating point. Rounding up fraction * kmers can be one off, either way.
    """
    divisors = np.maximum(kmers, 1)
    hits = np.ceil(float(fraction) * divisors).astype(np.int64)
    is_one_too_many = (hits - 1) / divisors >= fraction
    hits -= is_one_too_many
    is_one_too_few = hits / divisors < fraction
    hits += is_one_too_few
    return hits


class Judge:
    """Gathers the evidence on the fragments of one batch, and gives the rule's verdicts."""

    def __init__(self, rule: Rule, batch: FragmentBatch) -> None:
        """Begin with no hit in any fragment."""
        self.batch = batch
        self.kmers = count_kmers(batch, rule.view.k)
        self.bases = count_bases(batch)
        needs = rule.needs(self.kmers, self.bases)
        self.evidence = Evidence(rule.informative, needs, self._no_hits(), self._no_hits())

    def _no_hits(self) -> Coverage:
        """Return the coverage of the batch before any hit is found."""
        records = sum(side.size for side in self.batch.sides)
        hits, bases = np.zeros((2, self.batch.size), np.int64)
        return Coverage(hits, bases, ends=np.zeros(records, np.int64))

    def add_regions(self, side: int, regions: Words) -> None:
        """Add ascending `regions` of found k-mers, in the text of number `side` of the batch.

        Within a record they must come after all that were added before.
        """
        records = self.batch.sides[side]
        _add_regions(records, self.batch.bounds, side * records.size, regions, self.evidence)

    def needing_one_hit(self) -> Words:
        """Return the numbers of the fragments that any one informative hit would make match."""
        needs = self.evidence.needs
        is_one_enough = (needs.hits == 1) & (needs.informative_bases <= self.evidence.demand.k)
        return np.flatnonzero(is_one_enough)

    def add_deciding_hits(self, fragments: Words) -> None:
        """Note an informative hit in each of some `fragments` that were `needing_one_hit`."""
        self.evidence.informative.hits[fragments] = 1
        self.evidence.informative.bases[fragments] = self.evidence.demand.k

    def matches(self) -> np.ndarray:
        """Return whether each fragment matches, by the evidence so far."""
        verdicts = np.empty(self.batch.size, np.uint8)
        _write_verdicts(self.evidence, verdicts)
        return verdicts.view(bool)


def counted_regions(rule: Rule, batch: FragmentBatch, regions: Words) -> Words:
    """Return those of all the found `regions` of a batch of single records that count.

    A region counts, whole, if it has an informative hit or its record meets part 2 of the rule.
    Regions that only a change of colors has parted are judged as one.
    """
    if len(regions) == 0 or rule.informative == any_complexity(rule.view.k):
        return regions
    judge = Judge(rule, batch)
    judge.add_regions(0, regions)
    counts = np.empty(len(regions), np.uint8)
    _flag_counted(judge.evidence, batch.sides[0], regions, counts)
    begins_run = np.append(True, regions[1:, START] != regions[:-1, STOP])
    run_counts = np.logical_or.reduceat(counts.view(bool), np.flatnonzero(begins_run))
    return regions[run_counts[begins_run.cumsum() - 1]]


@kernel
def is_match(evidence: Evidence, fragment: int) -> bool:
    """Return whether a fragment meets either part of the rule."""
    return hits_lacking(evidence, fragment) == 0 or _is_covered(evidence, fragment)


@kernel
def hits_lacking(evidence: Evidence, fragment: int) -> int:
    """Return the size of a new run of informative hits with which a fragment would meet part 1.

    That is 0 if it meets that part of the rule already.
    """
    hits = evidence.needs.hits[fragment] - evidence.informative.hits[fragment]
    bases = evidence.needs.informative_bases[fragment] - evidence.informative.bases[fragment]
    hits_for_bases = max(bases - (evidence.demand.k - 1), 1) if bases > 0 else 0
    return max(hits, hits_for_bases)


@kernel
def _is_covered(evidence: Evidence, fragment: int) -> bool:
    """Return whether a fragment meets part 2 of the rule."""
    has_bases = evidence.found.bases[fragment] >= evidence.needs.covered_bases[fragment]
    return has_bases and evidence.found.hits[fragment] >= evidence.needs.hits[fragment]


@entry
def _write_verdicts(evidence: Evidence, verdicts: Bytes) -> None:
    """Write into `verdicts` a 1 for each fragment that matches, and a 0 for each other."""
    for fragment in range(len(verdicts)):
        verdicts[fragment] = is_match(evidence, fragment)


@entry
def _flag_counted(evidence: Evidence, records: Records, regions: Words, counts: Bytes) -> None:
    """Write into `counts` whether each region has an informative hit, or its record is covered."""
    record = 0
    for region in range(len(counts)):
        start = regions[REGION_WORDS * region + START]
        stop = regions[REGION_WORDS * region + STOP]
        while records.text_bounds[record + 1] <= start:
            record += 1
        counts[region] = (
            _is_covered(evidence, record)
            or skip_kmers(evidence.demand, records.text, start, stop, True) < stop
        )


@entry
def _add_regions(
    records: Records, fragment_bounds: Words, first_end: int, regions: Words, evidence: Evidence
) -> None:
    """Add to `evidence` the ascending `regions` of found k-mers in the text of `records`.

    Fragment i has the records from fragment_bounds[i] up to fragment_bounds[i + 1]. Record j is
    number `first_end` + j in the `ends` of a coverage.
    """
    k = evidence.demand.k
    record = 0
    fragment = 0
    for row in range(0, len(regions), REGION_WORDS):
        start = regions[row + START]
        stop = regions[row + STOP]
        while records.text_bounds[record + 1] <= start:
            record += 1
        while fragment_bounds[fragment + 1] <= record:
            fragment += 1
        _add_run(evidence.found, fragment, first_end + record, start, stop, k)
        while start < stop and hits_lacking(evidence, fragment):
            first = skip_kmers(evidence.demand, records.text, start, stop, True)
            limit = min(first + hits_lacking(evidence, fragment), stop)
            start = skip_kmers(evidence.demand, records.text, first, limit, False)
            if first < start:
                _add_run(evidence.informative, fragment, first_end + record, first, start, k)


@kernel
def _add_run(coverage: Coverage, fragment: int, record: int, start: int, stop: int, k: int) -> None:
    """Add to a fragment's `coverage` the hits of one record that begin from `start` to `stop`."""
    end = stop + k - 1
    coverage.hits[fragment] += stop - start
    coverage.bases[fragment] += end - max(start, coverage.ends[record])
    coverage.ends[record] = end
