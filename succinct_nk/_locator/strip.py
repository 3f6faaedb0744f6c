"""A strip of query text, as the stages of a lookup share it."""

from typing import NamedTuple

from succinct_nk._dna.minimizers import STRIP
from succinct_nk._native import Ints, Words

STRIP_LETTER_WORDS = 2 * (STRIP + 128) // 32  # its letters, their mirror image, and some to spare


class Strip(NamedTuple):
    letters: Words  # followed by their reverse complement
    mirror: int  # the letter at position p has its complement at mirror - 1 - p
    ids: Words  # the answer for the k-mer at position p goes to ids[p >> spacing]
    spacing: int


class Runs(NamedTuple):
    """Runs of query k-mers that share a minimizer, a column for each property."""

    starts: Ints
    lengths: Ints
    places: Ints  # where the minimizer starts
    missing: Words  # a bit for each k-mer that is not yet found
