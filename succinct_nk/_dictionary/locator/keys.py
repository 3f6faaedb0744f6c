"""Runs, and the keys under which they are filed. A build and a lookup share these.

A *run* is one word: where its first k-mer starts, how many there are, the minimizer's offset in the
first, and whether it is *mirrored*. Keys are read on the strand on which the minimizer is smaller,
and a mirrored run is one for which that is the other strand.

On a level of some width, the minimizer's offsets are cut into groups of that many. A key is the
letters that a group's k-mers share: the minimizer if there is one group, and the k-mer at width 1.
"""

from typing import NamedTuple

from succinct_nk._base.dna.letters import WORD_LETTERS, hash_letters, letters_at
from succinct_nk._base.dna.minimizers import OFFSET_BITS, OFFSET_MASK, Scheme
from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import choose, load_bits, low_bits
from succinct_nk._dictionary.locator.table import Level

START_SHIFT = 2 * OFFSET_BITS + 1


class Strands(NamedTuple):
    letters: Words  # followed by their reverse complement
    mirror: int  # the letter at position p has its complement at mirror - 1 - p


@kernel
def pack_run(start: int, length: int, offset: int, mirrored: int) -> int:
    return (((((start << OFFSET_BITS) | length) << OFFSET_BITS) | offset) << 1) | mirrored


@kernel
def unpack_run(run: int) -> tuple[int, int, int]:
    """Its start, length and offset."""
    return run >> START_SHIFT, (run >> (OFFSET_BITS + 1)) & OFFSET_MASK, (run >> 1) & OFFSET_MASK


@kernel
def part_of(run: int, skipped: int, length: int) -> int:
    """The run of `length` k-mers that follow the first `skipped` of `run`."""
    start, _, offset = unpack_run(run)
    return pack_run(start + skipped, length, offset - skipped, run & 1)


@kernel
def minimizers_at(strands: Strands, place: int, m: int) -> tuple[int, int]:
    """The m-mer at `place`, and its reverse complement."""
    forward = low_bits(load_bits(strands.letters, 2 * place), 2 * m)
    return forward, low_bits(load_bits(strands.letters, 2 * (strands.mirror - place - m)), 2 * m)


@kernel
def _group(scheme: Scheme, width: int, run: int) -> tuple[int, int, int]:
    """On the key's strand: the offset in the run's first k-mer, and its group's first and last."""
    offset, last = unpack_run(run)[2], scheme.window - scheme.m
    offset = choose((run & 1) == 1, last - offset, offset)
    first = offset - offset % width
    return offset, first, min(first + width - 1, last)


@kernel
def split_run(scheme: Scheme, level: Level, run: int, parts: Words, count: int) -> int:
    """Add to the `count` in `parts` the pieces of `run` that have one key each on `level`."""
    left = unpack_run(run)[1]
    while left:
        offset, first, last = _group(scheme, level.width, run)
        length = min(left, last - offset + 1 if run & 1 else offset - first + 1)
        parts[count], count, left = part_of(run, 0, length), count + 1, left - length
        run = part_of(run, length, left) if left else run
    return count


@kernel
def hash_key(strands: Strands, scheme: Scheme, level: Level, run: int) -> int:
    """The hash of the key that all k-mers of `run` have on `level`."""
    start, _, offset = unpack_run(run)
    place = choose((run & 1) == 1, strands.mirror - start - offset - scheme.m, start + offset)
    if level.width > scheme.window - scheme.m:
        minimizer = low_bits(load_bits(strands.letters, 2 * place), 2 * scheme.m)
        return hash_letters(minimizer ^ level.first_bucket, 0)
    _, first, last = _group(scheme, level.width, run)
    hashed, length = level.first_bucket, scheme.window - (last - first)
    for done in range(0, length, WORD_LETTERS):
        letters = letters_at(strands.letters, place - first + done)
        hashed = hash_letters(low_bits(letters, 2 * (length - done)) ^ hashed, 0)
    return hashed
