"""Super-k-mers: consecutive k-mers that have the same minimizer at the same position.

A super-k-mer is packed into one word. From the highest bits to the lowest, the fields are:

- `start`: the position of the first letter of its first k-mer;
- `length`, 7 bits: the number of its k-mers;
- `offset`, 7 bits: where the minimizer starts within the first k-mer;
- `is_reverse`, 1 bit: whether the minimizer's reverse complement is smaller than the minimizer.
  Keys are read on the strand on which it is smaller, so that both strands have the same key.
"""

from typing import NamedTuple

from succinct_nk._base.dna.minimizers import OFFSET_BITS, OFFSET_MASK
from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import load_bits, low_bits

REVERSE_FLAG = 1
_OFFSET_SHIFT = 1
_LENGTH_SHIFT = _OFFSET_SHIFT + OFFSET_BITS
_LENGTH_BITS = 7
_LENGTH_MASK = (1 << _LENGTH_BITS) - 1
_START_SHIFT = _LENGTH_SHIFT + _LENGTH_BITS
STRIP_SUPER_KMER_BITS = 30  # enough for a super-k-mer that starts in a strip


class Strands(NamedTuple):
    """Packed letters, followed by their reverse complement."""

    letters: Words
    end: int  # of the second strand: the letter at position p has its complement at end - 1 - p


@kernel
def pack_super_kmer(start: int, length: int, offset: int, is_reverse: int) -> int:
    """Return one word for the `length` k-mers from position `start` on.

    Their minimizer is at `offset` in the first. `is_reverse` is 1 if the table files them under
    letters of their reverse complement, and otherwise 0.
    """
    return (
        (start << _START_SHIFT) | (length << _LENGTH_SHIFT) | (offset << _OFFSET_SHIFT) | is_reverse
    )


@kernel
def unpack_super_kmer(super_kmer: int) -> tuple[int, int, int]:
    """Return a super-k-mer's start, its number of k-mers, and its minimizer's offset."""
    length = (super_kmer >> _LENGTH_SHIFT) & _LENGTH_MASK
    offset = (super_kmer >> _OFFSET_SHIFT) & OFFSET_MASK
    return super_kmer >> _START_SHIFT, length, offset


def total_kmers(super_kmers: Words) -> int:
    """Return the number of k-mers in an array of packed super-k-mers."""
    return int(((super_kmers >> _LENGTH_SHIFT) & _LENGTH_MASK).sum())


@kernel
def has_reverse_key(super_kmer: int) -> bool:
    """Return whether the table files a super-k-mer under letters of its reverse complement."""
    return (super_kmer & REVERSE_FLAG) != 0


@kernel
def move_super_kmer(super_kmer: int, distance: int) -> int:
    """Return the same super-k-mer with `distance`, which may be negative, added to its start."""
    return super_kmer + (distance << _START_SHIFT)


@kernel
def slice_super_kmer(super_kmer: int, skipped: int, length: int) -> int:
    """Return the super-k-mer of the `length` k-mers after the first `skipped` of `super_kmer`.

    They are counted along the text, on whichever strand the key is. The minimizer stays where it
    is, so its offset in the first k-mer falls as the start moves on.
    """
    start, _, minimizer_offset = unpack_super_kmer(super_kmer)
    is_reverse = super_kmer & REVERSE_FLAG
    return pack_super_kmer(start + skipped, length, minimizer_offset - skipped, is_reverse)


@kernel
def mmer_at(strands: Strands, position: int, m: int) -> int:
    """Return the m letters from `position` on, packed. One load gives them, so m is at most 28."""
    return low_bits(load_bits(strands.letters, 2 * position), 2 * m)


@kernel
def mmer_on_both_strands(strands: Strands, position: int, m: int) -> tuple[int, int]:
    """Return the m-mer that starts at `position`, and its reverse complement."""
    return mmer_at(strands, position, m), mmer_at(strands, strands.end - position - m, m)
