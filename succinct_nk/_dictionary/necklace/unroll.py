"""Unroll ranges of ids into plain strings that have each k-mer once, to be read like input.

Each stretch becomes one string, with its k-1 ancestors in front.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.letters import letter_at, letter_byte
from succinct_nk._base.dna.text import Text, blank_text, start_flags
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import low_bits
from succinct_nk._base.succinct.packed import write_bits
from succinct_nk._dictionary.ids import NO_KMER
from succinct_nk._dictionary.necklace.stretches import (
    next_stretch,
    spell,
    stretch_at,
    stretch_start,
)
from succinct_nk._dictionary.necklace.string import Necklaces

TEXT_LETTERS = 1 << 21  # the most in one unrolled text
_LINE_FEED = 10


class Unrolled(NamedTuple):
    """Plain strings in one packed text, with one unused letter after each."""

    text: Text
    offsets: Words  # where each string starts, then the length of the text
    ids: Words  # of each string's first k-mer


def unroll(necklaces: Necklaces, ranges: Words) -> Iterator[Unrolled]:
    """Yield texts that hold, in order, the k-mers of `ranges`: pairs of a first id and a stop."""
    remaining = np.array(ranges, np.int64).reshape(-1, 2)
    while True:
        remaining = remaining[remaining[:, 0] < remaining[:, 1]]
        if len(remaining) == 0:
            return
        kmers = int(np.diff(remaining).sum())
        capacity = min(TEXT_LETTERS, kmers * (necklaces.k + 1))
        most_strings = capacity // necklaces.k + 2
        offsets = np.empty(most_strings, np.int64)
        ids = np.empty(most_strings, np.int64)
        text = blank_text(capacity)
        strings = _fill_text(necklaces, remaining, Unrolled(text, offsets, ids))
        text = text._replace(length=int(offsets[strings]))
        yield Unrolled(text, offsets[: strings + 1], ids[:strings])


def unroll_all(necklaces: Necklaces) -> Iterator[Unrolled]:
    """Yield texts that hold all the k-mers, in the order of their ids."""
    return unroll(necklaces, np.array([0, necklaces.size]))


def ids_by_position(unrolled: Unrolled) -> Words:
    """Return the id of the k-mer that starts at each position of the text, or NO_KMER."""
    offsets = unrolled.offsets
    ids = np.repeat(unrolled.ids - offsets[:-1], np.diff(offsets)) + np.arange(offsets[-1])
    return np.where(start_flags(unrolled.text), ids, NO_KMER)


def as_ascii(unrolled: Unrolled) -> Bytes:
    """Return the unrolled strings in ASCII, each followed by a line feed."""
    data = text_as_ascii(unrolled.text)
    data[unrolled.offsets[1:] - 1] = _LINE_FEED
    return data


def spell_blocks(necklaces: Necklaces) -> Iterator[Bytes]:
    """Yield blocks of ASCII lines that hold all the k-mers, in the order of their ids."""
    return map(as_ascii, unroll_all(necklaces))


def text_as_ascii(text: Text) -> Bytes:
    """Return a letter of ACGT for each position of a packed text, even where it has no k-mer."""
    data = np.empty(text.length, np.uint8)
    _unpack_letters(text.letters, data)
    return data


@entry
def _unpack_letters(letters: Words, data: Bytes) -> None:
    """Fill `data` with the first of the packed `letters`, in ASCII."""
    for position in range(len(data)):
        data[position] = letter_byte(letter_at(letters, position))


@entry
def _fill_text(necklaces: Necklaces, ranges: Words, unrolled: Unrolled) -> int:
    """Write strings for the ids of `ranges` until `unrolled` is full, and return how many.

    The start of each range is moved past the ids that have been written.
    """
    k = necklaces.k
    strings = 0
    offset = 0
    unrolled.offsets[0] = 0
    for row in range(0, len(ranges), 2):
        stretch = stretch_at(necklaces, ranges[row])
        while ranges[row] < ranges[row + 1]:
            first = ranges[row]
            kmers_that_fit = unrolled.text.length - offset - k
            if kmers_that_fit <= 0:
                return strings
            following = next_stretch(necklaces, stretch)
            stop = min(stretch_start(necklaces, following), ranges[row + 1], first + kmers_that_fit)
            if stop > first:
                _write_string(necklaces, stretch, first, stop, unrolled.text, offset)
                offset += stop - first + k
                unrolled.ids[strings] = first
                strings += 1
                unrolled.offsets[strings] = offset
            ranges[row] = stop
            stretch = following
    return strings


@kernel
def _write_string(
    necklaces: Necklaces, stretch: int, first: int, stop: int, text: Text, offset: int
) -> None:
    """Write into `text`, at `offset`, the k-mers of `stretch` with ids from `first` to `stop`."""
    kmers = stop - first
    spell(necklaces, stretch, stop, kmers + necklaces.k - 1, text.letters, offset)
    for done in range(0, kmers, 64):
        write_bits(text.starts, offset + done, low_bits(-1, kmers - done))
