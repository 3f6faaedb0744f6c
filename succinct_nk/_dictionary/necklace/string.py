"""The layout of the necklace string.

There is one letter per k-mer, so a k-mer's id is the position of its last letter. The k-1 extra
letters of each open necklace, its *head*, are kept aside. Parentheses are *marks* between the
letters, and each necklace has one more pair round it. Closed necklaces come first.
"""

from typing import NamedTuple

from succinct_nk._base import spill
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.arguments import as_python
from succinct_nk._base.succinct.bitvector import Bitvector, rank
from succinct_nk._base.succinct.elias_fano import (
    EliasFano,
    allocate_bits,
    append,
    elias_fano,
    value_at,
)
from succinct_nk._base.succinct.packed import Packed, get_bit, set_bit, write_bits, zero_bits
from succinct_nk._base.succinct.parentheses import Parentheses, outermost, parentheses
from succinct_nk._dictionary.necklace.hints import break_bit, empty_hints, fork_bit


class Necklaces(NamedTuple):
    """A necklace cover. The names and order of these fields are saved in index files."""

    k: int
    size: int  # the number of k-mers, which is also that of `letters`
    closed: int  # the number of closed necklaces
    opened: int  # the number of open ones
    letters: Words
    heads: Words  # k-1 letters for each open necklace
    marks: EliasFano  # for each parenthesis, the number of letters before it
    shape: Parentheses  # for each parenthesis, 1 if it opens
    roots: Bitvector  # for each parenthesis, 1 if it opens a necklace
    hints: Words  # see the module `hints`


class StoredNecklaces(NamedTuple):
    """The part of `Necklaces` from which the rest is derived."""

    k: int
    size: int
    closed: int
    marks: int  # their number
    letters: Words
    heads: Words
    mark_highs: Words
    mark_lows: Packed
    shape: Words


def from_marks(k: int, closed: int, letters: Words, heads: Words, marks: Words) -> Necklaces:
    """Return the necklaces that have these letters, heads and parentheses.

    `marks` has, for each parenthesis, twice the number of letters before it, plus 1 if it opens.
    The first `closed` necklaces are closed.
    """
    size = int(marks[-1]) >> 1 if len(marks) else 0
    shape = zero_bits(len(marks))
    highs, lows = allocate_bits(len(marks), size)
    done = 0
    for part in spill.in_parts(marks):
        _write_shape(part, done, shape)
        append(highs, lows, done, 0, part >> 1)
        done += len(part)
    stored = StoredNecklaces(k, size, closed, len(marks), letters, heads, highs, lows, shape)
    return derive_necklaces(stored)


@entry
def _write_shape(marks: Words, first: int, shape: Words) -> None:
    """Set the bits of `shape`, from bit `first` on, for those `marks` whose lowest bit says `(`."""
    for index in range(len(marks)):
        write_bits(shape, first + index, marks[index] & 1)


def derive_necklaces(stored: StoredNecklaces) -> Necklaces:
    """Add to the stored parts of a necklace string the directories and hints that queries use."""
    shape = parentheses(stored.shape, stored.marks)
    roots = outermost(shape)
    necklaces = Necklaces(
        k=stored.k,
        size=stored.size,
        closed=stored.closed,
        opened=rank(as_python(roots), stored.marks) - stored.closed,
        letters=stored.letters,
        heads=stored.heads,
        marks=elias_fano(stored.mark_highs, stored.mark_lows, stored.marks, stored.size),
        shape=shape,
        roots=roots,
        hints=empty_hints(stored.size),
    )
    _set_hints(necklaces)
    return necklaces


@entry
def _set_hints(necklaces: Necklaces) -> None:
    """Set a fork hint for each `(`, and a break hint for each `)` and for the first letter."""
    set_bit(necklaces.hints, break_bit(0))
    for mark in range(necklaces.shape.bits.length):
        position = value_at(necklaces.marks, mark)
        bit = fork_bit(position) if is_open(necklaces, mark) else break_bit(position)
        set_bit(necklaces.hints, bit)


@kernel
def is_open(necklaces: Necklaces, mark: int) -> bool:
    """Return whether the parenthesis with the number `mark` is a `(`."""
    return get_bit(necklaces.shape.bits.words, mark) == 1


def leaves(necklaces: Necklaces) -> int:
    """Return the number of pairs of parentheses, other than those round whole necklaces."""
    return necklaces.shape.bits.length // 2 - necklaces.closed - necklaces.opened


def symbols(necklaces: Necklaces) -> int:
    """Return the number of letters and parentheses in the text form."""
    return necklaces.size + (necklaces.k - 1) * necklaces.opened + 2 * leaves(necklaces)
