"""Warn if many of the reads that `filter` matches do so only by k-mers of low complexity.

A sample of the matching fragments is judged again without such k-mers. Whether a fragment is in
the sample depends only on how many matched before it, so not on the threads or the batches. The
first ones all are. After that the chance falls, so that the sample covers the whole input but grows
only with its logarithm.
"""

import numpy as np

from succinct_nk._base.dna.letters import quick_hash
from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.native.ops import multiply_high
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.stream import batch_of_lines
from succinct_nk._files.reading.ranges import Ranges, interleave
from succinct_nk._jobs.complexity import ADVISED_COMPLEXITY
from succinct_nk._jobs.screening import scanning
from succinct_nk._jobs.screening.early_stop import EarlyStopCounter
from succinct_nk._jobs.screening.rule import Rule
from succinct_nk._jobs.screening.simple_warning import warn_if_many_are_simple
from succinct_nk._jobs.screening.view import View

ALL_SAMPLED = 2048  # the first matching fragments; the n-th after those has the chance 2048 / n


class SimpleMatches:
    """Estimates the share of the matching fragments that match only by simple k-mers."""

    def __init__(self, view: View, rule: Rule) -> None:
        """Prepare to sample the fragments that match `view` by `rule`."""
        self._rule = rule
        self._counter = EarlyStopCounter(view.with_complexity(ADVISED_COMPLEXITY), rule)
        self._matches = 0  # so far
        self._simple_seen = 0  # in the sample
        self._simple_weight = 0.0  # the matches that those stand for
        self._sample_weight = 0.0  # the matches that the whole sample stands for
        # For each batch whose sample is not yet judged: its text, lengths and weights.
        self._waiting: list[tuple[Bytes, Words, np.ndarray]] = []
        self._waiting_letters = 0

    def add(self, matching: list[Ranges]) -> None:
        """Sample a batch's matching fragments, given as their text from each file of reads.

        Batches must come in the order of the input.
        """
        count = len(matching[0].starts)
        sample = np.empty(count, np.int64)
        first_number = self._matches + 1
        sample = sample[: _choose_sample(first_number, ALL_SAMPLED, sample)]
        numbers = first_number + sample
        self._matches += count
        if len(sample) == 0:
            return
        mates = [Ranges(text, starts[sample], stops[sample]) for text, starts, stops in matching]
        lengths = np.sum([ranges.stops - ranges.starts for ranges in mates], axis=0)
        weights = np.maximum(numbers / ALL_SAMPLED, 1)  # one over the chance
        self._waiting.append((interleave(mates), lengths, weights))
        self._waiting_letters += int(lengths.sum())
        if self._waiting_letters >= scanning.TASK_LETTERS:
            self._judge_waiting()

    def _judge_waiting(self) -> None:
        """Count the sampled fragments that do not match once simple k-mers are left out."""
        text, lengths, weights = map(np.concatenate, zip(*self._waiting, strict=True))
        self._waiting = []
        self._waiting_letters = 0
        batch = batch_of_lines(text, np.append(0, lengths.cumsum()))
        is_simple = ~self._rule.matches(*self._counter.count_hits(batch, Pool()))
        self._simple_seen += int(is_simple.sum())
        self._simple_weight += weights[is_simple].sum()
        self._sample_weight += weights.sum()

    def warn_if_many(self) -> None:
        """Log a warning if more than a harmless share match only by simple k-mers. Call it last."""
        if self._waiting:
            self._judge_waiting()
        share = self._simple_weight / max(self._sample_weight, 1)
        warn_if_many_are_simple(share, self._simple_seen, "reads match only by k-mers of")


@entry
def _choose_sample(first_number: int, all_sampled: int, sample: Words) -> int:
    """Write into `sample` which of len(sample) matches are sampled, and return how many.

    Match i has the number `first_number` + i, and the chance `all_sampled` over that number.
    """
    count = 0
    for index in range(len(sample)):
        number = first_number + index
        sample[count] = index  # the next match overwrites one that is not sampled
        count += multiply_high(quick_hash(number), number) < all_sampled
    return count
