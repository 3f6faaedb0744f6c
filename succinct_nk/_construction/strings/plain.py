"""Spell a cover that has no branches as plain strings.

As for segments, string s has two ends: 2s, before its first letter, and 2s + 1, after its last.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Numbers, Words, entry, kernel
from succinct_nk._base.succinct.packed import copy_bits, zero_bits
from succinct_nk._construction.cover.forest import Forest, list_walks
from succinct_nk._construction.cover.layout import lay_out, letters_before
from succinct_nk._construction.cover.write import write_necklaces
from succinct_nk._construction.graph.spool import Chunk

BATCH_LETTERS = 1 << 22
_BLOCK_STRINGS = 1 << 18  # whose lengths are summed at a time; no batch spans two blocks


class Strings(NamedTuple):
    """A set of strings that spells k-mers, packed in two bits a letter."""

    k: int
    letters: Words  # of one string after another
    offsets: Words  # where each string starts, then the number of letters


def write_strings(bounds: Words, partners: Numbers, chunks: Sequence[Chunk], k: int) -> Strings:
    """Return a string for each path or cycle of the matching `partners`.

    `bounds` has the position of each end in the input, and `chunks` has the input's letters.
    """
    return write_paths(list_walks(bounds, partners).paths, chunks, k)


def write_paths(forest: Forest, chunks: Sequence[Chunk], k: int) -> Strings:
    """Return a string for each root of `forest`, in order. It must have no branch and no cycle."""
    layout = lay_out(forest)
    necklaces = write_necklaces(forest, layout, chunks, k)
    letter_count = necklaces.size + (k - 1) * necklaces.opened
    strings = Strings(
        k=k, letters=zero_bits(2 * letter_count), offsets=spill.zeros(necklaces.opened + 1)
    )
    _attach_heads(necklaces.heads, necklaces.letters, layout.marks, strings)
    return strings


def batches(count: int, lengths_of: Callable[[slice], Words]) -> Iterator[tuple[slice, int]]:
    """Split `count` strings into batches, and yield each as a slice and its total length.

    `lengths_of` gives the lengths of a slice of the strings. A batch has one string of any length,
    and then fewer than `BATCH_LETTERS` more letters.
    """
    for block_start in range(0, count, _BLOCK_STRINGS):
        lengths = lengths_of(slice(block_start, block_start + _BLOCK_STRINGS))
        offsets = np.append(0, np.cumsum(lengths))
        first = 0
        while first < len(lengths):
            stop = int(offsets.searchsorted(offsets[first + 1] + BATCH_LETTERS)) - 1
            total_length = int(offsets[stop] - offsets[first])
            yield slice(block_start + first, block_start + stop), total_length
            first = stop


@kernel
def string_length(strings: Strings, string: int) -> int:
    """Return the number of letters of string number `string`."""
    return strings.offsets[string + 1] - strings.offsets[string]


@entry
def _attach_heads(heads: Words, letters: Words, marks: Words, strings: Strings) -> None:
    """Fill `strings` from open necklaces without branches: each one's head, and then its letters.

    `heads` has the first k-1 letters of each necklace, and `letters` the last letter of each k-mer.
    `marks` has just the pair of parentheses round each necklace.
    """
    head_length = strings.k - 1
    head_bits = 2 * head_length
    for string in range(len(marks) // 2):
        first_id = letters_before(marks[2 * string])
        kmers = letters_before(marks[2 * string + 1]) - first_id
        start_bit = 2 * strings.offsets[string]
        copy_bits(strings.letters, start_bit, heads, string * head_bits, head_bits)
        copy_bits(strings.letters, start_bit + head_bits, letters, 2 * first_id, 2 * kmers)
        strings.offsets[string + 1] = strings.offsets[string] + head_length + kmers
