"""Packed text: the form in which sequence goes to the build and to a scan.

It takes three bits a base: two for the letter, and one that says whether a k-mer starts there.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.letters import (
    A_OR_C_BIT,
    UPPER_CASE_MASK,
)
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.lanes import Lanes, byte_lanes, bytes_between, store_low_bytes
from succinct_nk._base.native.ops import copy_bytes, scratch_bytes
from succinct_nk._base.succinct.packed import read_word, zero_bits

BLOCK_BYTES = 2 << 20  # about how much ASCII is handed on at a time

_GROUP_BYTES = 64  # of ASCII that fill the lanes once, and are packed together
_EACH_BYTE = 0x01010101  # a multiplier that repeats a byte throughout a lane
_GATHER_CODES = 0x01041040  # a multiplier that brings a lane's four codes into its top byte
_TOP_BYTE_SHIFT = 24
_C, _G, _T, _U = b"CGTU"
_SPARE_LETTERS = 192  # whole-word reads may run this far past the end

# Labels are rows of a position, and of the weight (how many times each k-mer counts) and the color
# from there on. They change only where no k-mer spans the change.
POSITION, WEIGHT, COLOR, LABEL_WORDS = range(4)
_FIRST_LABEL = 0, 1, 0  # from position 0 on, each k-mer counts once and has color 0
PLAIN_LABELS = np.array([_FIRST_LABEL], np.int64)  # the labels of a text without weights or colors


class LabelledBlock(NamedTuple):
    """A block of ASCII sequence, with the labels that give its k-mers their weights and colors."""

    text: Bytes  # no k-mer spans a byte that is no letter
    labels: Words = PLAIN_LABELS


class Text(NamedTuple):
    """Packed letters, with the positions at which k-mers start, and the labels of those k-mers."""

    letters: Words
    starts: Words  # one bit per letter: whether a k-mer starts there
    length: int  # in letters
    labels: Words = PLAIN_LABELS


def shift_labels(labels: Words, distance: int) -> Words:
    """Return a copy of `labels` with `distance` added to each position."""
    return labels + np.array([distance, 0, 0])


def labelled_blocks(sequences: Iterable[tuple[bytes, int]]) -> Iterator[LabelledBlock]:
    """Join (sequence, color) pairs, a line each, and yield them in blocks as a file's reader does.

    A block ends with the sequence that brings it to BLOCK_BYTES. The last block may be empty.
    """
    block = bytearray()
    labels = [_FIRST_LABEL]
    for sequence, color in sequences:
        if color != labels[-1][COLOR]:
            labels.append((len(block), 1, color))
        block += b"\n"
        block += sequence
        if len(block) >= BLOCK_BYTES:
            yield LabelledBlock(np.frombuffer(block, np.uint8), np.array(labels))
            block = bytearray()
            labels = [_FIRST_LABEL]
    yield LabelledBlock(np.frombuffer(block, np.uint8), np.array(labels))


def blank_text(length: int) -> Text:
    """Return a zeroed text of `length` letters, with spare words for reads past its end."""
    capacity = length + _SPARE_LETTERS
    return Text(letters=zero_bits(2 * capacity), starts=zero_bits(capacity), length=length)


def packed_text(data: Bytes, k: int) -> Text:
    """Return ASCII `data` as packed text. No k-mer spans a byte that is no letter."""
    text = blank_text(len(data))
    _fill_text(data, k, text)
    return text


def start_flags(text: Text) -> np.ndarray:
    """Return a bool for each letter of `text`, which says whether a k-mer starts there."""
    return np.unpackbits(text.starts.view(np.uint8), count=text.length, bitorder="little") != 0


def keep_kmers(text: Text, is_kept: np.ndarray) -> None:
    """Drop each k-mer of `text` where `is_kept` is False, by clearing the bit of its start."""
    keep_bits = np.packbits(is_kept, bitorder="little")
    text.starts.view(np.uint8)[: len(keep_bits)] &= keep_bits


@entry
def _fill_text(data: Bytes, k: int, text: Text) -> None:
    """Write the letters of ASCII `data`, and the starts of its k-mers, into `text`."""
    pack_text(data, k, text.letters, text.starts)


@kernel
def letter_flags(group: Lanes) -> int:
    """Return a word whose bit i says whether byte i of the 64 in `group` `is_letter`."""
    upper = group & (UPPER_CASE_MASK * _EACH_BYTE)
    is_a_or_c = bytes_between(upper | (A_OR_C_BIT * _EACH_BYTE), _C, _C)
    is_g = bytes_between(upper, _G, _G)
    is_t_or_u = bytes_between(upper, _T, _U)
    return is_a_or_c | is_g | is_t_or_u


@kernel
def _pack_group(group: Lanes, index: int, letters: Words, is_letter_bits: Words) -> None:
    """Write the codes of the `index`-th group of 64 ASCII bytes, and which of them are letters."""
    codes = ((group >> 1) ^ (group >> 2)) & (3 * _EACH_BYTE)  # `letter_code` of each byte
    store_low_bytes(letters, 2 * index, (codes * _GATHER_CODES) >> _TOP_BYTE_SHIFT)
    is_letter_bits[index] = letter_flags(group)


@kernel
def pack_text(data: Bytes, k: int, letters: Words, starts: Words) -> None:
    """Write the codes of ASCII `data` into `letters`, and a bit where a k-mer starts into `starts`.

    Both are written in whole groups of 64 letters, and `starts` gets a zero word more.
    """
    whole_groups = len(data) >> 6
    groups = (len(data) + 63) >> 6
    for index in range(whole_groups):
        _pack_group(byte_lanes(data, _GROUP_BYTES * index), index, letters, starts)
    if whole_groups < groups:
        padded = scratch_bytes(_GROUP_BYTES)
        for offset in range(_GROUP_BYTES):
            padded[offset] = 0
        copy_bytes(padded, 0, data, _GROUP_BYTES * whole_groups, len(data) & 63)
        _pack_group(byte_lanes(padded, 0), whole_groups, letters, starts)
    starts[groups] = 0
    _keep_kmer_starts(starts, groups, k)


@kernel
def _keep_kmer_starts(bits: Words, word_count: int, k: int) -> None:
    """Clear each bit in the first `word_count` words that does not begin `k` set bits in a row."""
    covered = 1  # a bit that is still set begins this many set bits; each pass doubles it
    while covered < k:
        step = min(covered, k - covered)
        for index in range(word_count):
            bits[index] &= read_word(bits, 64 * index + step)
        covered += step
