"""Packed text: the form in which sequence goes to the build and to a scan. Three bits a base."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.letters import is_letter, letter_code
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.lanes import Lanes, byte_lanes, bytes_between, store_low_bytes
from succinct_nk._base.native.ops import (
    copy_bytes,
    scratch_bytes,
    shift_left,
)
from succinct_nk._base.succinct.packed import read_word, zero_bits

_BYTE_ONES = 0x01010101
_GATHER_CODES = 0x01041040  # brings the low two bits of each byte of a lane into its top byte
_C, _G, _T, _U = b"CGTU"
_SPARE_LETTERS = 192  # whole-word reads may run this far past the end

BLOCK_BYTES = 2 << 20

# Labels are rows of a position, and of the weight (how many times each k-mer counts) and the color
# from there on. They change only where no k-mer spans the change.
POSITION, WEIGHT, COLOR, LABEL_WORDS = range(4)
PLAIN = np.array([[0, 1, 0]], np.int64)


class Labelled(NamedTuple):
    text: Bytes  # ASCII
    labels: Words = PLAIN


class Text(NamedTuple):
    letters: Words
    starts: Words  # one bit per letter: whether a k-mer starts there
    length: int
    labels: Words = PLAIN


def shifted(labels: Words, distance: int) -> Words:
    return labels + np.array([distance, 0, 0])


def as_lines(sequences: Iterable[tuple[bytes, int]]) -> Iterator[Labelled]:
    """Sequences and their colors in blocks, as the reader gives files."""
    held, labels = bytearray(), [(0, 1, 0)]
    for sequence, color in sequences:
        if color != labels[-1][COLOR]:
            labels.append((len(held), 1, color))
        held += b"\n"
        held += sequence
        if len(held) >= BLOCK_BYTES:
            yield Labelled(np.frombuffer(held, np.uint8), np.array(labels))
            held, labels = bytearray(), [(0, 1, 0)]
    yield Labelled(np.frombuffer(held, np.uint8), np.array(labels))


def blank_text(length: int) -> Text:
    room = length + _SPARE_LETTERS
    return Text(zero_bits(2 * room), zero_bits(room), length)


def packed_text(data: Bytes, k: int) -> Text:
    """ASCII `data`, in which any byte that is no letter breaks the run."""
    text = blank_text(len(data))
    _pack(data, k, text)
    return text


def start_flags(text: Text) -> np.ndarray:
    """`text.starts` as one bool per letter."""
    return np.unpackbits(text.starts.view(np.uint8), count=text.length, bitorder="little") != 0


@entry
def _pack(data: Bytes, k: int, text: Text) -> None:
    pack_text(data, k, text.letters, text.starts)


@kernel
def letter_flags(group: Lanes) -> int:
    """Bit i says whether byte i `is_letter`."""
    upper = group & (0xDF * _BYTE_ONES)
    a_or_c = bytes_between(upper | (2 * _BYTE_ONES), _C, _C)
    return a_or_c | bytes_between(upper, _G, _G) | bytes_between(upper, _T, _U)


@kernel
def _pack_group(group: Lanes, index: int, letters: Words, starts: Words) -> None:
    codes = ((group >> 1) ^ (group >> 2)) & (3 * _BYTE_ONES)
    store_low_bytes(letters, 2 * index, (codes * _GATHER_CODES) >> 24)
    starts[index] = letter_flags(group)


@kernel
def pack_text(data: Bytes, k: int, letters: Words, starts: Words) -> None:
    """Fill `letters` and `starts` in groups of 64 letters; `starts` gets a zero word more."""
    whole, groups = len(data) >> 6, (len(data) + 63) >> 6
    for index in range(whole):
        _pack_group(byte_lanes(data, 64 * index), index, letters, starts)
    if whole < groups:
        last = scratch_bytes(64)
        for place in range(64):
            last[place] = 0
        copy_bytes(last, 0, data, 64 * whole, len(data) & 63)
        _pack_group(byte_lanes(last, 0), whole, letters, starts)
    starts[groups] = 0
    _keep_full_windows(starts, groups, k)


@kernel
def pack_kmer(data: Bytes, letters: Words) -> bool:
    """Fill all of `letters` from a few bytes. Returns whether each is a letter."""
    is_valid = True
    for index in range(len(letters)):
        word = 0
        for place in range(32 * index, min(32 * index + 32, len(data))):
            word |= shift_left(letter_code(data[place]), (2 * place) & 63)
            is_valid &= is_letter(data[place])
        letters[index] = word
    return is_valid


@kernel
def _keep_full_windows(bits: Words, words: int, k: int) -> None:
    """Keep the set bits that begin k set bits in a row."""
    covered = 1
    while covered < k:
        step = min(covered, k - covered)
        for index in range(words):
            bits[index] &= read_word(bits, 64 * index + step)
        covered += step
