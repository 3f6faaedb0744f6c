"""Entries that let tests reach the compiled minimizer kernels."""

from succinct_nk._base.dna.minimizers import (
    Scheme,
    find_super_kmers,
    kmer_minimizers,
    window_minimizers,
)
from succinct_nk._base.native import Ints, Words, entry


@entry
def keys_of(
    letters: Words, first: int, count: int, scheme: Scheme, rightmost: bool, keys: Ints
) -> None:
    window_minimizers(letters, first, count, scheme, rightmost, keys)


@entry
def scattered_keys_of(
    letters: Words, first: int, mirror: int, stride: int, scheme: Scheme, keys: Ints
) -> None:
    kmer_minimizers(letters, first, mirror, stride, scheme, keys)


@entry
def runs_of(keys: Ints, wanted: Words, by_place: bool, starts: Ints, lengths: Ints) -> int:
    return find_super_kmers(keys, wanted, by_place, starts, lengths)
