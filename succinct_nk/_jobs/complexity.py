"""Find the k-mers of low complexity, such as poly-A and (AT)n, which unrelated genomes share.

A k-mer has k - 2 overlapping *triplets* of letters. Its *complexity* is the share of the pairs of
those triplets that differ: one minus the score of DUST (Morgulis and others, 2006), scaled. It is
the same on both strands. The kernels count the pairs that are equal, so they need no fractions.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.kmers import ONE_WORD_K
from succinct_nk._base.dna.letters import letter_code
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import scratch_bytes, shift_pair
from succinct_nk._base.values import check_fraction
from succinct_nk._dictionary.ids import ABSENT

_TRIPLETS = 64  # the number of different ones

_INFORMATIVE_COMPLEXITY = 0.9
# Below k=28 that limit would take over 1 random k-mer in 10,000 for simple. So each such k has the
# lowest number of equal pairs that no more than that share exceed, by count or by simulation.
_EQUAL_PAIRS_BY_SHORT_K = {
    **{4: 1, 5: 3, 6: 6, 7: 10, 8: 10, 9: 15, 10: 15, 11: 15, 12: 15, 13: 16, 14: 17, 15: 21},
    **{16: 21, 17: 21, 18: 22, 19: 22, 20: 23, 21: 24, 22: 26, 23: 28, 24: 29, 25: 29, 26: 30},
    27: 31,
}


class Complexity(NamedTuple):
    """A demand on the complexity of k-mers, as the most pairs of equal triplets one may have."""

    k: int
    most_equal_pairs: int


def complexity_of_at_least(min_complexity: float, k: int) -> Complexity | None:
    """Return the demand that a k-mer has `min_complexity` or more, or None if every k-mer does.

    Raise ValueError if `min_complexity` is not from 0 to 1.
    """
    check_fraction("the least complexity", min_complexity)
    all_pairs = _all_pairs(k)
    if min_complexity == 0 or all_pairs == 0:  # a 3-mer has no pair, and has the complexity 1
        return None
    # One division gives each complexity, so that 1 pair in 10 is exactly the float 0.1.
    complexities = np.arange(all_pairs + 1) / all_pairs
    fewest_different_pairs = int(complexities.searchsorted(float(min_complexity)))
    return Complexity(k, most_equal_pairs=all_pairs - fewest_different_pairs)


def any_complexity(k: int) -> Complexity:
    """Return the demand that every k-mer meets."""
    return Complexity(k, _all_pairs(k))


def informative_complexity(k: int) -> Complexity:
    """Return the demand that a k-mer is not *simple*, where the user has set no limit."""
    if k in _EQUAL_PAIRS_BY_SHORT_K:
        return Complexity(k, _EQUAL_PAIRS_BY_SHORT_K[k])
    return complexity_of_at_least(_INFORMATIVE_COMPLEXITY, k) or any_complexity(k)


@kernel
def _all_pairs(k: int) -> int:
    """Return how many pairs of triplets a k-mer has."""
    return (k - 2) * (k - 3) // 2


@entry
def hide_simple_in_text(demand: Complexity, text: Bytes, ids: Words) -> None:
    """Overwrite ids[i] with ABSENT if the k-mer at offset i of an ASCII text is not complex enough.

    A negative id stays as it is, and costs almost no time.
    """
    counts = scratch_bytes(_TRIPLETS)
    equal_pairs = 0
    follows_hit = False
    for offset in range(len(ids)):
        is_hit = ids[offset] >= 0
        if is_hit:
            if follows_hit:
                equal_pairs += _slide_to(text, offset, demand.k, counts)
            else:
                equal_pairs = _count_equal_pairs(text[offset : offset + demand.k], counts)
            if equal_pairs > demand.most_equal_pairs:
                ids[offset] = ABSENT
        follows_hit = is_hit


@entry
def hide_simple_packed(demand: Complexity, packed: Words, ids: Words) -> None:
    """Overwrite ids[i] with ABSENT if k-mer i, in the users' packing, is not complex enough."""
    k = demand.k
    words = (k + ONE_WORD_K - 1) // ONE_WORD_K
    counts = scratch_bytes(_TRIPLETS)
    for index in range(len(ids)):
        if ids[index] >= 0:
            kmer = packed[words * index : words * (index + 1)]
            if _count_equal_pairs_packed(kmer, k, counts) > demand.most_equal_pairs:
                ids[index] = ABSENT


@kernel
def skip_kmers(demand: Complexity, text: Bytes, start: int, stop: int, simple: bool) -> int:
    """Return where the run of `simple` k-mers, or else of the others, that begins at `start` ends.

    The positions are in an ASCII text, and the result is at most `stop`.
    """
    if start == stop or demand.most_equal_pairs == _all_pairs(demand.k):
        return start if simple else stop
    counts = scratch_bytes(_TRIPLETS)
    equal_pairs = _count_equal_pairs(text[start : start + demand.k], counts)
    offset = start
    while (equal_pairs > demand.most_equal_pairs) == simple:
        offset += 1
        if offset == stop:
            break
        equal_pairs += _slide_to(text, offset, demand.k, counts)
    return offset


@kernel
def _slide_to(text: Bytes, offset: int, k: int, counts: Bytes) -> int:
    """Change the `counts` of the k-mer before `offset` into those of the one there.

    Return how many more pairs of equal triplets that has.
    """
    lost_pairs = _remove_triplet(counts, _triplet_at(text, offset - 1))
    return _add_triplet(counts, _triplet_at(text, offset + k - 3)) - lost_pairs


@kernel
def _count_equal_pairs_packed(kmer: Words, k: int, counts: Bytes) -> int:
    """Return how many pairs of a packed k-mer's triplets are equal. `counts` is overwritten."""
    _clear(counts)
    equal_pairs = 0
    earlier = 0  # the letters before those of `word`
    for index in range(len(kmer)):
        word = kmer[index]
        letters = k - ONE_WORD_K * (len(kmer) - 1 - index)  # up to the end of this word
        for last in range(min(letters - 2, ONE_WORD_K)):  # a triplet's last letter, from the end
            triplet = shift_pair(word, earlier, 2 * last) & (_TRIPLETS - 1)
            equal_pairs += _add_triplet(counts, triplet)
        earlier = word
    return equal_pairs


@kernel
def _clear(counts: Bytes) -> None:
    """Write 0 as the count of every triplet."""
    for triplet in range(_TRIPLETS):
        counts[triplet] = 0


@kernel
def _count_equal_pairs(kmer: Bytes, counts: Bytes) -> int:
    """Return how many pairs of an ASCII k-mer's triplets are equal.

    How often each triplet occurs is written into `counts`.
    """
    _clear(counts)
    equal_pairs = 0
    letters = (letter_code(kmer[0]) << 2) | letter_code(kmer[1])
    for position in range(2, len(kmer)):
        letters = ((letters << 2) | letter_code(kmer[position])) & (_TRIPLETS - 1)
        equal_pairs += _add_triplet(counts, letters)
    return equal_pairs


@kernel
def _triplet_at(text: Bytes, offset: int) -> int:
    """Return a number below _TRIPLETS for the three ASCII letters from `offset` on."""
    first = letter_code(text[offset])
    second = letter_code(text[offset + 1])
    third = letter_code(text[offset + 2])
    return (first << 4) | (second << 2) | third


@kernel
def _add_triplet(counts: Bytes, triplet: int) -> int:
    """Count `triplet` once more, and return how many pairs of equal triplets that makes."""
    new_pairs = counts[triplet]
    counts[triplet] = new_pairs + 1
    return new_pairs


@kernel
def _remove_triplet(counts: Bytes, triplet: int) -> int:
    """Count `triplet` once less, and return how many pairs of equal triplets that takes away."""
    counts[triplet] -= 1
    return counts[triplet]
