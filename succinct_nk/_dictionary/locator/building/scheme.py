"""Choose a table's minimizers and the widths of its levels. None may depend on the machine."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from succinct_nk._base.dna.letters import LOAD_LETTERS, LOW_OF_EACH_LETTER, WORD_LETTERS
from succinct_nk._base.dna.minimizers import Scheme
from succinct_nk._dictionary.necklace.string import Necklaces

_SHORTEST_MINIMIZER = 9  # letters; a shorter anchor matches at too many positions
_LONGEST_MINIMIZER = LOAD_LETTERS
_FEW_MMERS_LIMITS = (15, 6, 3)  # with at most so many in a k-mer, m is 1, 2 or 3 letters shorter
_HIGHEST_MATCH_CHANCE = Fraction(1, 3)
_SAMPLE_WORDS = 1 << 16  # of letters, from which their share of C and G is estimated
_WHOLE_KMER_LEVELS = 8  # a k-mer needs one more by chance about once in 10^10


def choose_scheme(necklaces: Necklaces, rarity: int) -> Scheme:
    """Return minimizers so long that there are about `rarity` possible ones for each k-mer."""
    k = necklaces.k
    m = _minimizer_length(k, rarity * necklaces.size, _chance_of_a_match(necklaces))
    # An m-mer is ranked by its t-mers, or cores, of five or six letters, with the parity of m.
    return Scheme(k, m, core=min(m, 6 - m % 2))


def _chance_of_a_match(necklaces: Necklaces) -> Fraction:
    """Estimate the chance that two letters are equal, from the share of C and G in a sample.

    It is a quarter if they are half of the letters, and otherwise more, up to
    _HIGHEST_MATCH_CHANCE.
    """
    whole_words = necklaces.size // WORD_LETTERS
    step = whole_words // _SAMPLE_WORDS + 1
    sample = necklaces.letters[:whole_words:step].view(np.uint64)
    c_or_g_bits = (sample ^ (sample >> 1)) & LOW_OF_EACH_LETTER  # the two bits of C and G differ
    c_or_g = int(np.bitwise_count(c_or_g_bits).sum())
    share = Fraction(c_or_g + 1, WORD_LETTERS * len(sample) + 2)  # a half for an empty sample
    return min((share**2 + (1 - share) ** 2) / 2, _HIGHEST_MATCH_CHANCE)


def _minimizer_length(k: int, rarity: int, chance: Fraction) -> int:
    """Return about the least m at which two m-mers are equal only once in `rarity` tries.

    `chance` is that of two letters being equal. The result is kept from _SHORTEST_MINIMIZER to
    _LONGEST_MINIMIZER, except that it is never over k.
    """
    rare_length = next(m for m in itertools.count() if rarity * chance**m <= 1)
    # If that leaves a k-mer few m-mers, super-k-mers are short. Longer ones are worth some
    # collisions, so a letter is taken off for each limit that the m-mers do not exceed.
    mmers_per_kmer = k - rare_length + 1
    shortening = sum(mmers_per_kmer <= limit for limit in _FEW_MMERS_LIMITS)
    return min(max(rare_length - shortening, _SHORTEST_MINIMIZER), _LONGEST_MINIMIZER, k)


def level_widths(scheme: Scheme) -> Iterator[int]:
    """Yield each level's width: how many consecutive k-mers of a super-k-mer can share a key.

    That is all k - m + 1, a half, a quarter, and then 1. At width 1 the key is the whole k-mer.
    That level comes several times, since it still passes on the k-mers whose fingerprints collide.
    """
    offsets = scheme.window_letters - scheme.m + 1
    yield from sorted({math.ceil(offsets / parts) for parts in (1, 2, 4)} - {1}, reverse=True)
    yield from itertools.repeat(1, _WHOLE_KMER_LEVELS)


def mean_super_kmer_length(scheme: Scheme) -> float:
    """Return the mean number of k-mers in a super-k-mer, if minimizers had a random order."""
    mmers_per_kmer = scheme.window_letters - scheme.m + 1
    return (mmers_per_kmer + 1) / 2
