"""Try a few k-mers of each fragment that one hit would decide. Most of a host's reads end here."""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.kmers import NARROW_K
from succinct_nk._base.dna.letters import letter_code
from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.native.ops import shift_left
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.reading.letters import skip_bases
from succinct_nk._jobs.screening.scanning import Searchable

WORTHWHILE_SHARE = 0.15  # of fragments that match, above which trying a few k-mers first pays
_QUARTERS = 1, 3, 0, 4  # of the way along a read, far enough apart that one error spoils only one


class _Probes(NamedTuple):
    fragments: Words
    kmers: Words  # packed


def probe(index: Searchable, batch: FragmentBatch, fragments: Words) -> Words:
    """Some of those `fragments` that have a k-mer in the index."""
    is_hit, words = np.zeros(batch.size, bool), -(-index.k // NARROW_K)
    for quarter in _QUARTERS:
        for side in batch.sides:
            probes = _Probes(
                fragments[~is_hit[fragments]], np.empty((len(fragments), words), np.int64)
            )
            count = _pick(side.text, side.text_bounds[batch.bounds], index.k, quarter, probes)
            hits = probes.fragments[:count][index.lookup(probes.kmers[:count]) >= 0]
            is_hit[hits] = True
            if len(hits) <= WORTHWHILE_SHARE * count:
                return np.flatnonzero(is_hit)
    return np.flatnonzero(is_hit)


@entry
def _pick(text: Bytes, bounds: Words, k: int, quarter: int, probes: _Probes) -> int:
    """Keep the fragments that have a k-mer at that place, and pack it. Returns how many."""
    words, count = (k + NARROW_K - 1) // NARROW_K, 0
    for index in range(len(probes.fragments)):
        fragment = probes.fragments[index]
        first, last = bounds[fragment] + 1, bounds[fragment + 1] - k
        start = first + ((quarter * (last - first)) >> 2)
        if first <= last and skip_bases(text, start, start + k) == start + k:
            for word in range(words):
                stop, letters = start + k - NARROW_K * (words - 1 - word), 0
                for place in range(max(stop - NARROW_K, start), stop):
                    letters = shift_left(letters, 2) | letter_code(text[place])
                probes.kmers[words * count + word] = letters
            probes.fragments[count], count = fragment, count + 1
    return count
