"""Search only once for super-k-mers that a strip has several times.

A simple repeat, such as poly-A, has a new super-k-mer at nearly every position, and its minimizer
fits at many places in the string. But those super-k-mers are the same few over and over. So a
*duplicate*, whose letters an earlier super-k-mer has too, is set aside, and gets that one's ids.
"""

from succinct_nk._base.dna.letters import LOAD_LETTERS, differences, quick_hash
from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import choose, low_bits, scratch_words, shift_right
from succinct_nk._dictionary.locator.strip import Strip
from succinct_nk._dictionary.locator.super_kmers import (
    STRIP_SUPER_KMER_BITS,
    mmer_at,
    unpack_super_kmer,
)

_PAIR_BITS = 8
_SLOTS = 2 << _PAIR_BITS


@kernel
def set_duplicates_aside(strip: Strip, super_kmers: Words, duplicates: Words) -> int:
    """Move the duplicates among a text's `super_kmers` into `duplicates`, and return how many.

    The others close up at the front of `super_kmers`. An item of `duplicates` has the earlier
    super-k-mer above the duplicate. Some may be missed: a hash of its first letters gives each
    super-k-mer a pair of slots, which remember only the latest two. With one, two super-k-mers of
    a repeat could push each other out for ever.
    """
    seen = scratch_words(_SLOTS)  # each has the high bits of a hash, above a super-k-mer
    for slot in range(_SLOTS):
        seen[slot] = 0  # a super-k-mer of no k-mers, of which none is a duplicate
    hashed_letters = min(strip.scheme.window_letters, LOAD_LETTERS)
    count = 0
    for index in range(len(super_kmers)):
        super_kmer = super_kmers[index]
        start, _, _ = unpack_super_kmer(super_kmer)
        hashed = quick_hash(mmer_at(strip.strands, start, hashed_letters))
        slot = 2 * shift_right(hashed, 64 - _PAIR_BITS)
        latest = seen[slot]
        likeliest = choose(_has_hash(latest, hashed), latest, seen[slot + 1])
        earlier = low_bits(likeliest, STRIP_SUPER_KMER_BITS)
        if _has_hash(likeliest, hashed) and _starts_with(strip, earlier, super_kmer):
            duplicates[count] = (earlier << STRIP_SUPER_KMER_BITS) | super_kmer
            count += 1
        else:
            seen[slot] = (hashed & (-1 << STRIP_SUPER_KMER_BITS)) | super_kmer
            seen[slot + 1] = latest
            super_kmers[index - count] = super_kmer
    return count


@kernel
def _has_hash(remembered: int, hashed: int) -> bool:
    """Return whether a slot's word has the same bits as `hashed` above its super-k-mer."""
    return ((remembered ^ hashed) >> STRIP_SUPER_KMER_BITS) == 0


@kernel
def _starts_with(strip: Strip, super_kmer: int, prefix: int) -> bool:
    """Return whether the k-mers of the super-k-mer `prefix` are also the first of `super_kmer`."""
    start, length, _ = unpack_super_kmer(super_kmer)
    prefix_start, prefix_length, _ = unpack_super_kmer(prefix)
    if prefix_length > length:
        return False
    letters = strip.strands.letters
    count = prefix_length + strip.scheme.window_letters - 1
    return differences(letters, start, letters, prefix_start, count) == 0


@kernel
def copy_ids_to_duplicates(ids: Words, duplicates: Words) -> None:
    """Write into a text's `ids` those of each of `duplicates`, from its earlier super-k-mer."""
    for index in range(len(duplicates)):
        earlier_start, _, _ = unpack_super_kmer(duplicates[index] >> STRIP_SUPER_KMER_BITS)
        start, length, _ = unpack_super_kmer(low_bits(duplicates[index], STRIP_SUPER_KMER_BITS))
        for kmer in range(length):
            ids[start + kmer] = ids[earlier_start + kmer]
