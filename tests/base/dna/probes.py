"""Entries that let tests reach the compiled minimizer kernels."""

from succinct_nk._base.dna.minimizers import (
    Scheme,
    find_super_kmers,
    kmer_minimizers,
    lone_minimizer,
    window_minimizers,
)
from succinct_nk._base.native import Ints, Words, entry


@entry
def minimizers_of(
    letters: Words, first: int, count: int, scheme: Scheme, rightmost: bool, minimizers: Ints
) -> None:
    window_minimizers(letters, first, count, scheme, rightmost, minimizers)


@entry
def minimizers_by_lane(
    letters: Words, first: int, length: int, spacing: int, scheme: Scheme, minimizers: Ints
) -> None:
    kmer_minimizers(letters, first, length, spacing, scheme, minimizers)


@entry
def minimizer_of_one(letters: Words, first: int, scheme: Scheme) -> int:
    return lone_minimizer(letters, first, scheme)


@entry
def super_kmers_of(
    minimizers: Ints, wanted: Words, by_position: bool, starts: Ints, lengths: Ints
) -> int:
    return find_super_kmers(minimizers, wanted, by_position, starts, lengths)
