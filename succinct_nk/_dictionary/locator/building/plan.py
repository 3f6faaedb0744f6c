"""Choose the locator's parameters from the necklaces. None may depend on the machine."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.letters import LOW_OF_EACH_LETTER
from succinct_nk._base.dna.minimizers import Scheme
from succinct_nk._dictionary.locator.table import MOST_ENTRIES, Grid, block_of
from succinct_nk._dictionary.necklace.string import Necklaces

_SHORTEST = 9  # letters of a minimizer; a shorter anchor fits in too many places
_LONGEST = 28  # which one load gives
_MOST_CHANCE = Fraction(1, 3)
_SAMPLE_WORDS = 1 << 16
_BUCKET_BITS = 1.75  # a high bit, and its share of the directories
_WHOLE_LEVELS = 8  # a k-mer needs another by chance about once in 10^10


class Setting(NamedTuple):
    """What is traded between size and speed."""

    rarity: int  # there are at least this many possible minimizers for each k-mer
    block_shift: int  # each step saves about a bit of an entry, and doubles a block's search
    seam_shift: int  # the same for seams; it is lower if they are too few to matter
    most_sites: int  # a key with more is passed on, which takes about two entries for each
    keys_per_run: int  # one lookup in so many meets an entry by chance


SETTINGS = {"fast": Setting(12, 7, 2, 8, 5), "small": Setting(3, 10, 4, 16, 1)}


class Plan(NamedTuple):
    scheme: Scheme
    grid: Grid
    low_width: int
    canonical: bool
    most_sites: int


def make_plan(necklaces: Necklaces, canonical: bool, setting: Setting) -> Plan:
    m = _minimizer_length(
        necklaces.k, setting.rarity * necklaces.size, _chance_of_a_match(necklaces)
    )
    marks, blocks = necklaces.shape.bits.length, block_of(necklaces.size, setting.block_shift) + 1
    seam_shift = min(max((marks // (2 * blocks)).bit_length(), 1), setting.seam_shift)
    sites = blocks + (marks >> seam_shift) + 2
    low_width = _cheapest_width(sites, setting)
    grid = Grid(setting.block_shift, seam_shift, blocks, sites, (1 << low_width) // sites)
    scheme = Scheme(necklaces.k, m, min(m, 6 - m % 2))
    return Plan(scheme, grid, low_width, canonical, setting.most_sites)


def _cheapest_width(sites: int, setting: Setting) -> int:
    """A wider entry has room for more fingerprints, and then fewer buckets give as many keys."""
    widths = range(sites.bit_length(), (sites * (MOST_ENTRIES // setting.most_sites)).bit_length())
    return min(widths, key=lambda w: w + _BUCKET_BITS * setting.keys_per_run / ((1 << w) // sites))


def _chance_of_a_match(necklaces: Necklaces) -> Fraction:
    """That two letters are equal: a quarter, and more in a genome that is rich in A and T."""
    whole_words = necklaces.size >> 5
    sample = necklaces.letters[: whole_words : whole_words // _SAMPLE_WORDS + 1].view(np.uint64)
    strong = int(np.bitwise_count((sample ^ (sample >> 1)) & LOW_OF_EACH_LETTER).sum())  # C or G
    share = Fraction(strong + 1, 32 * len(sample) + 2)
    return min((share**2 + (1 - share) ** 2) / 2, _MOST_CHANCE)


def _minimizer_length(k: int, choices: int, chance: Fraction) -> int:
    """The shortest of which there are so many `choices`, if letters match with this chance."""
    rare = next(m for m in itertools.count() if choices * chance**m <= 1)
    # If that leaves a window few m-mers, runs are short: longer ones are worth some collisions.
    return min(max(rare - min(3, 18 // max(k - rare + 4, 1)), _SHORTEST), _LONGEST, k)


def level_widths(scheme: Scheme) -> Iterator[int]:
    """All of a k-mer's offsets, a half, a quarter, and then one, which is the whole k-mer.

    That level comes again, since it still passes on the k-mers whose fingerprints collide.
    """
    offsets = scheme.window - scheme.m + 1
    yield from sorted({math.ceil(offsets / parts) for parts in (1, 2, 4)} - {1}, reverse=True)
    yield from itertools.repeat(1, _WHOLE_LEVELS)


def run_length(scheme: Scheme) -> float:
    """The mean for minimizers in a random order."""
    return (scheme.window - scheme.m + 2) / 2
