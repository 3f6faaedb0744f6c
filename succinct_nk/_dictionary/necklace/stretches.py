"""Stretches of the necklace string, and the parent jumps between them that spell its k-mers.

Going back from a letter, its ancestors lie in a row until a `)` comes. So the letters between two
`)`, a *stretch*, are read a word at a time. A stretch is named by the number of the mark before it,
which is that `)`. The first stretch has none, and is named -1.
"""

from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import prefetch
from succinct_nk._base.succinct.bitvector import SAMPLE_SHIFT, ZEROS, next_bit, previous_bit, rank
from succinct_nk._base.succinct.elias_fano import (
    Cursor,
    bucket_sample,
    count_up_to,
    cursor_at_index,
    cursor_at_value,
    guess_bucket_start,
    move_cursor,
    value_at,
    value_from_cursor,
)
from succinct_nk._base.succinct.packed import copy_bits, get, get_bit, prefetch_item
from succinct_nk._base.succinct.parentheses import find_close, find_open
from succinct_nk._dictionary.necklace.string import Necklaces

_NEAR_MARKS = 8  # on each side of one, whose low bits are prefetched with its own


@kernel
def stretch_at(necklaces: Necklaces, position: int) -> int:
    """Return the stretch that holds the letter at `position`."""
    return stretch_before(necklaces, count_up_to(necklaces.marks, position))


@kernel
def stretch_before(necklaces: Necklaces, mark: int) -> int:
    """Return the stretch that leads up to `mark`: the last `)` before that mark, or -1."""
    return previous_bit(necklaces.shape.bits.words, ZEROS, mark)


@kernel
def next_stretch(necklaces: Necklaces, stretch: int) -> int:
    """Return the stretch that follows `stretch` in the string. It may have no letters."""
    return next_bit(necklaces.shape.bits.words, ZEROS, stretch + 1)


@kernel
def stretch_number(necklaces: Necklaces, stretch: int) -> int:
    """Return how many stretches, empty ones included, come before `stretch`."""
    marks_before = stretch + 1
    return marks_before - rank(necklaces.shape.bits, marks_before)


@kernel
def stretch_start(necklaces: Necklaces, stretch: int) -> int:
    """Return the position of the first letter of `stretch`."""
    return value_at(necklaces.marks, max(stretch, 0))


@kernel
def lie_in_one_stretch(necklaces: Necklaces, first: int, last: int) -> bool:
    """Return whether no `)` lies between the letters at the positions `first` and `last`."""
    next_mark, cursor = cursor_at_value(necklaces.marks, last)
    stretch = stretch_before(necklaces, next_mark)
    return value_from_cursor(necklaces.marks, cursor, max(stretch, 0)) <= first


@kernel
def _prefetch_near(necklaces: Necklaces, mark: int, sampled_bit: int) -> None:
    """Start to load what describes the marks round `mark`. Their high bits follow `sampled_bit`."""
    highs, lows = necklaces.marks
    prefetch(highs.words, sampled_bit >> 6)
    prefetch(highs.words, (sampled_bit >> 6) + 2)
    prefetch_item(lows, mark - _NEAR_MARKS)
    prefetch_item(lows, mark + _NEAR_MARKS)
    prefetch(necklaces.shape.bits.words, mark >> 6)
    prefetch(necklaces.roots.words, mark >> 6)


@kernel
def prefetch_mark(necklaces: Necklaces, mark: int) -> None:
    """Start to load all that a parent jump near `mark` reads, other than letters."""
    _prefetch_near(necklaces, mark, get(necklaces.marks.highs.one_samples, mark >> SAMPLE_SHIFT))


@kernel
def prefetch_marks_at(necklaces: Necklaces, position: int) -> None:
    """Guess which mark is near the letter at `position`, and start to load what describes it."""
    bucket = position >> necklaces.marks.lows.width
    sampled_bit = bucket_sample(necklaces.marks, bucket)
    _prefetch_near(necklaces, guess_bucket_start(bucket, sampled_bit), sampled_bit)


@kernel
def spell(
    necklaces: Necklaces, stretch: int, stop: int, count: int, target: Words, offset: int
) -> int:
    """Write the last `count` letters of the path to position `stop`, and return the parent jumps.

    The letters must be those of k-mers that end in `stretch`, the last of them just before `stop`.
    They go into the zeroed array `target`, from its letter `offset` on.
    """
    cursor = cursor_at_index(necklaces.marks, max(stretch, 0))
    return spell_from_cursor(necklaces, cursor, stretch, stop, count, target, offset)


@kernel
def spell_from_cursor(
    necklaces: Necklaces,
    cursor: Cursor,
    stretch: int,
    stop: int,
    count: int,
    target: Words,
    offset: int,
) -> int:
    """Write the last `count` letters of the path to position `stop`, and return the parent jumps.

    This is `spell`, for a caller that already has a `cursor` in the marks near `stretch`. The
    letters are written from the last to the first, a stretch at a time.
    """
    jumps = 0
    while True:
        start = value_from_cursor(necklaces.marks, cursor, max(stretch, 0))
        taken = min(count, stop - start)
        count -= taken
        copy_bits(target, 2 * (offset + count), necklaces.letters, 2 * (stop - taken), 2 * taken)
        if count == 0:
            return jumps
        jumps += 1
        starts_necklace = get_bit(necklaces.roots.words, stretch + 1)
        if not starts_necklace:  # step over an elder sibling
            mark = find_open(necklaces.shape, stretch)
        else:
            head = rank(necklaces.roots, stretch + 1) - necklaces.closed
            if head >= 0:  # an open necklace: the rest is the end of its head
                head_stop = (head + 1) * (necklaces.k - 1)
                copy_bits(target, 2 * offset, necklaces.heads, 2 * (head_stop - count), 2 * count)
                return jumps
            mark = find_close(necklaces.shape, stretch + 1)  # a closed necklace: wrap around
        cursor = move_cursor(necklaces.marks, cursor, mark)
        stop = value_from_cursor(necklaces.marks, cursor, mark)
        stretch = stretch_before(necklaces, mark)
