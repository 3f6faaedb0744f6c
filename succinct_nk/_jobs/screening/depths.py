"""The depth of each fragment: the median count of its k-mers in an index that has counts."""

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._jobs.screening.hits import count_kmers
from succinct_nk._jobs.screening.view import View
from succinct_nk._jobs.screening.weighted_codes import MOST_FRAGMENTS, weighted_codes


def hits_and_depths(view: View, batch: FragmentBatch, pool: Pool) -> Words:
    """Return three rows: each fragment's number of k-mers, how many are found, and its depth.

    An absent k-mer has the count 0. Of two middle counts the depth is the lower, and it is 0 for a
    fragment without k-mers.
    """
    return np.hstack([_depths_of_part(view, part, pool) for part in batch.parts(MOST_FRAGMENTS)])


def _depths_of_part(view: View, batch: FragmentBatch, pool: Pool) -> Words:
    """Return the k-mers, hits and depths of a batch that `weighted_codes` can take at once."""
    counts = view.index.stored_counts
    kmers = count_kmers(batch, view.k)
    # The codes of a fragment ascend, as do the counts that they stand for.
    coded = weighted_codes(view, counts.runs, batch, pool)
    hits_up_to = coded.weights.cumsum()
    hits_of_earlier_fragments = coded.found.cumsum() - coded.found
    kmers_below_median = (kmers - 1) // 2
    absent_kmers = kmers - coded.found
    hits_below_median = kmers_below_median - absent_kmers
    is_median_found = hits_below_median >= 0
    ranks = (hits_of_earlier_fragments + hits_below_median)[is_median_found]
    median_codes = coded.codes[hits_up_to.searchsorted(ranks, "right")]
    depths = np.zeros(batch.size, np.int64)
    depths[is_median_found] = counts.values[median_codes]
    return np.array([kmers, coded.found, depths])
