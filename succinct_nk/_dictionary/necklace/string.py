"""The necklace string, and the parent jumps that spell its k-mers.

There is one letter per k-mer, so a k-mer's id is the position of its last letter. The k-1 extra
letters of each open necklace are kept aside, in `heads`. Parentheses are *marks* between the
letters, and each necklace has one more pair round it; closed necklaces come first.

Going back from a letter, only a closing mark breaks the run of its ancestors. So the letters
between two closing marks, a *stretch*, are read a word at a time.
"""

from typing import NamedTuple

from succinct_nk._base import spill
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.arguments import as_python
from succinct_nk._base.native.ops import load_bits, prefetch
from succinct_nk._base.succinct.bitvector import (
    SAMPLE_SHIFT,
    ZEROS,
    Bitvector,
    next_bit,
    previous_bit,
    rank,
)
from succinct_nk._base.succinct.elias_fano import (
    Cursor,
    EliasFano,
    allocate_bits,
    append,
    bucket_sample,
    count_up_to,
    cursor_at_index,
    cursor_at_value,
    elias_fano,
    guess_start,
    move_cursor,
    value_at,
    value_from_cursor,
)
from succinct_nk._base.succinct.packed import (
    Packed,
    copy_bits,
    get,
    get_bit,
    prefetch_item,
    set_bit,
    write_bits,
    zero_bits,
)
from succinct_nk._base.succinct.parentheses import (
    Parentheses,
    find_close,
    find_open,
    outermost,
    parentheses,
)

_FORK_GROUP = 1 << 13  # the letters whose hints share a cache line
_BREAKS = 0x5555555555555555  # the first bit of each hint


class Necklaces(NamedTuple):
    k: int
    size: int  # k-mers
    closed: int
    opened: int
    letters: Words
    heads: Words
    marks: EliasFano  # for each parenthesis, the number of letters before it
    shape: Parentheses
    roots: Bitvector  # the marks that open a necklace
    hints: Words  # two bits per word of letters: see `may_break` and `may_fork`


class Stored(NamedTuple):
    """The part of `Necklaces` from which the rest is derived."""

    k: int
    size: int
    closed: int
    marks: int
    letters: Words
    heads: Words
    mark_highs: Words
    mark_lows: Packed
    shape: Words


def from_marks(k: int, closed: int, letters: Words, heads: Words, marks: Words) -> Necklaces:
    """`marks` has, for each parenthesis, twice the letters before it, plus one if it opens."""
    size = int(marks[-1]) >> 1 if len(marks) else 0
    shape = zero_bits(len(marks))
    highs, lows = allocate_bits(len(marks), size)
    done = 0
    for part in spill.in_parts(marks):
        _set_opens(part, done, shape)
        append(highs, lows, done, 0, part >> 1)
        done += len(part)
    return derive(Stored(k, size, closed, len(marks), letters, heads, highs, lows, shape))


@entry
def _set_opens(marks: Words, first: int, shape: Words) -> None:
    for index in range(len(marks)):
        write_bits(shape, first + index, marks[index] & 1)


def derive(stored: Stored) -> Necklaces:
    shape = parentheses(stored.shape, stored.marks)
    roots = outermost(shape)
    necklaces = Necklaces(
        stored.k,
        stored.size,
        stored.closed,
        rank(as_python(roots), stored.marks) - stored.closed,
        stored.letters,
        stored.heads,
        elias_fano(stored.mark_highs, stored.mark_lows, stored.marks, stored.size),
        shape,
        roots,
        zero_bits(_fork_bit(stored.size | (_FORK_GROUP - 1))),
    )
    _set_hints(necklaces)
    return necklaces


def leaves(necklaces: Necklaces) -> int:
    """The number of pairs of parentheses in the text form."""
    return necklaces.shape.bits.length // 2 - necklaces.closed - necklaces.opened


def symbols(necklaces: Necklaces) -> int:
    """The number of letters and parentheses in the text form."""
    return necklaces.size + (necklaces.k - 1) * necklaces.opened + 2 * leaves(necklaces)


@entry
def _set_hints(necklaces: Necklaces) -> None:
    set_bit(necklaces.hints, 0)
    for mark in range(necklaces.shape.bits.length):
        position = value_at(necklaces.marks, mark)
        set_bit(
            necklaces.hints,
            _fork_bit(position) if is_open(necklaces, mark) else (position >> 5) << 1,
        )


@kernel
def _fork_bit(position: int) -> int:
    """Forks come in clusters, so the letters that share a bit are 256 apart."""
    return ((position & -_FORK_GROUP) >> 4) | (2 * (position & 255) + 1)


@kernel
def is_open(necklaces: Necklaces, mark: int) -> bool:
    return get_bit(necklaces.shape.bits.words, mark) == 1


@kernel
def prefetch_hints(necklaces: Necklaces, position: int) -> None:
    prefetch(necklaces.hints, position >> 10)


@kernel
def may_fork(necklaces: Necklaces, position: int) -> bool:
    """False only if no `(` comes just before the letter at `position`."""
    return get_bit(necklaces.hints, _fork_bit(position)) == 1


@kernel
def may_break(necklaces: Necklaces, first: int, last: int) -> bool:
    """False only if no stretch starts at a letter from `first` to `last`, at most 864 further."""
    bits = 2 * ((last >> 5) - (first >> 5) + 1)
    return (load_bits(necklaces.hints, (first >> 5) << 1) & _BREAKS & ((1 << bits) - 1)) != 0


@kernel
def is_unbroken(necklaces: Necklaces, first: int, last: int) -> bool:
    """True only if the letters from `first` to `last` exist and lie in one stretch."""
    return first >= 0 and not may_break(necklaces, first, last)


@kernel
def prefetch_mark(necklaces: Necklaces, mark: int) -> None:
    """What a parent jump near this mark reads, but for the letters."""
    marks = necklaces.marks
    prefetch(marks.highs.words, get(marks.highs.one_samples, mark >> SAMPLE_SHIFT) >> 6)
    prefetch_item(marks.lows, mark)
    prefetch(necklaces.shape.bits.words, mark >> 6)
    prefetch(necklaces.roots.words, mark >> 6)


@kernel
def prefetch_marks_at(necklaces: Necklaces, position: int) -> None:
    bucket = position >> necklaces.marks.lows.width
    mark = guess_start(bucket, bucket_sample(necklaces.marks, bucket))
    prefetch_mark(necklaces, max(min(mark, necklaces.shape.bits.length - 1), 0))


@kernel
def lies_in_stretch(necklaces: Necklaces, first: int, last: int) -> bool:
    """Exactly whether the letters from `first` to `last` do."""
    mark, cursor = cursor_at_value(necklaces.marks, last)
    return (
        value_from_cursor(necklaces.marks, cursor, max(stretch_before(necklaces, mark), 0)) <= first
    )


@kernel
def stretch_at(necklaces: Necklaces, position: int) -> int:
    """A stretch is named by the closing mark before it; the first by -1."""
    return stretch_before(necklaces, count_up_to(necklaces.marks, position))


@kernel
def stretch_before(necklaces: Necklaces, mark: int) -> int:
    return previous_bit(necklaces.shape.bits.words, ZEROS, mark)


@kernel
def next_stretch(necklaces: Necklaces, stretch: int) -> int:
    return next_bit(necklaces.shape.bits.words, ZEROS, stretch + 1)


@kernel
def stretch_start(necklaces: Necklaces, stretch: int) -> int:
    return value_at(necklaces.marks, max(stretch, 0))


@kernel
def spell(necklaces: Necklaces, stretch: int, stop: int, count: int, into: Words, at: int) -> int:
    """Write the `count` letters that lead up to position `stop`, at letter `at` of zeroed `into`.

    They must be those of k-mers that end in `stretch`. Returns the number of parent jumps.
    """
    cursor = cursor_at_index(necklaces.marks, max(stretch, 0))
    return spell_near(necklaces, cursor, stretch, stop, count, into, at)


@kernel
def spell_near(
    necklaces: Necklaces, cursor: Cursor, stretch: int, stop: int, count: int, into: Words, at: int
) -> int:
    """`spell`, for a caller that has found the marks near `stretch`."""
    jumps = 0
    while True:
        taken = min(count, stop - value_from_cursor(necklaces.marks, cursor, max(stretch, 0)))
        count -= taken
        copy_bits(into, 2 * (at + count), necklaces.letters, 2 * (stop - taken), 2 * taken)
        if count == 0:
            return jumps
        jumps += 1
        if not get_bit(necklaces.roots.words, stretch + 1):  # step over an elder sibling
            mark = find_open(necklaces.shape, stretch)
        else:
            head = rank(necklaces.roots, stretch + 1) - necklaces.closed
            if head >= 0:  # an open necklace: the rest is its head
                first = (head + 1) * (necklaces.k - 1) - count
                copy_bits(into, 2 * at, necklaces.heads, 2 * first, 2 * count)
                return jumps
            mark = find_close(necklaces.shape, stretch + 1)  # a closed one: wrap around
        cursor = move_cursor(necklaces.marks, cursor, mark)
        stop = value_from_cursor(necklaces.marks, cursor, mark)
        stretch = stretch_before(necklaces, mark)
