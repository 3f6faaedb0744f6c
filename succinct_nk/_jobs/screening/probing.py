"""Look up a few single k-mers, the *probes*, of each fragment that one hit would decide.

Most of a host's reads need no more than this.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.kmers import ONE_WORD_K
from succinct_nk._base.dna.letters import letter_code
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import load_word, shift_left, swap_bytes
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.reading.letters import skip_bases
from succinct_nk._jobs.complexity import Complexity, any_complexity, hide_simple_packed
from succinct_nk._jobs.screening.scanning import fragment_texts
from succinct_nk._jobs.screening.view import View

WORTHWHILE_SHARE = 0.15  # of fragments that match, above which trying a few k-mers first pays
_QUARTERS = 1, 3, 0, 4  # of the way along a read, far enough apart that one error spoils only one


class _Probes(NamedTuple):
    """Some fragments of a batch, and a packed k-mer from each."""

    fragments: Words
    kmers: Words


def probe(view: View, demand: Complexity, batch: FragmentBatch, fragments: Words) -> Words:
    """Look up a few single k-mers (probes) of the `fragments`, and return those with one found.

    Only a k-mer that meets `demand` counts. `fragments` and the result are indices into the batch.
    Each pass tries the k-mer that is `quarter` fourths of the way along each fragment's text.
    Probing ends once a pass finds at most WORTHWHILE_SHARE of its k-mers. The fragments that are
    not returned may still have hits.
    """
    has_hit = np.zeros(batch.size, bool)
    for quarter in _QUARTERS:
        for text, bounds in fragment_texts(batch):
            without_hit = fragments[~has_hit[fragments]]
            kmers = np.empty((len(without_hit), _words_of_kmer(view.k)), np.int64)
            probes = _Probes(without_hit, kmers)
            count = _pick_probes(text, bounds, view.k, quarter, probes)
            ids = view.lookup(kmers[:count])
            if demand != any_complexity(view.k):
                hide_simple_packed(demand, kmers, ids)
            is_found = ids >= 0
            has_hit[probes.fragments[:count][is_found]] = True
            if np.count_nonzero(is_found) <= WORTHWHILE_SHARE * count:
                return np.flatnonzero(has_hit)
    return np.flatnonzero(has_hit)


@entry
def _pick_probes(text: Bytes, bounds: Words, k: int, quarter: int, probes: _Probes) -> int:
    """Pack into `probes.kmers` the k-mer that is `quarter` fourths of the way along each fragment.

    Fragment i is text[bounds[i] : bounds[i + 1]]. One that has no k-mer at that offset is dropped
    from `probes.fragments`, and the rest move up. Return how many are left.
    """
    words = _words_of_kmer(k)
    count = 0
    for index in range(len(probes.fragments)):
        fragment = probes.fragments[index]
        first_window = bounds[fragment] + 1  # after the line feed
        last_window = bounds[fragment + 1] - k
        start = first_window + ((quarter * (last_window - first_window)) >> 2)
        if first_window <= last_window and skip_bases(text, start, start + k) == start + k:
            _pack_kmer(text[start : start + k], probes.kmers[words * count : words * (count + 1)])
            probes.fragments[count] = fragment
            count += 1
    return count


@kernel
def _words_of_kmer(k: int) -> int:
    """Return how many 64-bit words a packed k-mer takes."""
    return (k + ONE_WORD_K - 1) // ONE_WORD_K


@kernel
def _pack_kmer(kmer: Bytes, packed: Words) -> None:
    """Write the ASCII letters `kmer` into `packed`, at two bits each, as `lookup` takes them.

    The last letter is in the lowest bits of the last word, so only the first word can be part full.
    """
    for word in range(len(packed)):
        stop = len(kmer) - ONE_WORD_K * (len(packed) - 1 - word)
        position = max(stop - ONE_WORD_K, 0)
        letters = 0
        while position + 8 <= stop:
            letters = shift_left(letters, 16) | _pack_eight(load_word(kmer, position))
            position += 8
        while position < stop:
            letters = shift_left(letters, 2) | letter_code(kmer[position])
            position += 1
        packed[word] = letters


@kernel
def _pack_eight(letters: int) -> int:
    """Return in 16 bits the codes of the eight ASCII `letters` of a word, the last one lowest."""
    swapped = swap_bytes(letters)
    codes = ((swapped >> 1) ^ (swapped >> 2)) & 0x0303030303030303  # `letter_code` of each byte
    twos = (codes | (codes >> 6)) & 0x000F000F000F000F
    fours = (twos | (twos >> 12)) & 0x000000FF000000FF
    return (fours | (fours >> 24)) & 0xFFFF
