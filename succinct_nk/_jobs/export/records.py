"""Strings as FASTA and as GFA 1. Both number them from 1."""

from collections.abc import Iterator

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import letter_at, letter_byte
from succinct_nk._base.native import Bytes, Numbers, Words, entry, kernel
from succinct_nk._base.native.digits import put_number
from succinct_nk._construction.strings.overlaps import (
    NONE,
    Entrances,
    all_ends,
    is_exit,
    list_after,
    list_entrances,
)
from succinct_nk._construction.strings.plain import Strings, batches

_TAB, _LINE_FEED, _PLUS, _MINUS, _LINK, _MATCH = b"\t\n+-LM"
_NAME_BYTES = 24  # a number and what surrounds it
_LINK_BYTES = 3 * _NAME_BYTES
_MOST_LINKS = 5  # of an exit: one for each letter, and one more if a k-mer is a palindrome
_BATCH_EXITS = 1 << 14


def fasta(strings: Strings) -> Iterator[bytes]:
    return _records(strings, b">", _LINE_FEED)


def gfa(unitigs: Strings, canonical: bool) -> Iterator[bytes]:
    yield b"H\tVN:Z:1.0\n"
    yield from _records(unitigs, b"S\t", _TAB)
    ends = all_ends(unitigs)
    table = list_entrances(unitigs, ends, unitigs.k - 1, canonical)
    data = np.empty(_BATCH_EXITS * _MOST_LINKS * _LINK_BYTES, np.uint8)
    for first in range(0, len(ends), _BATCH_EXITS):
        size = _write_links(table, ends[first : first + _BATCH_EXITS], data)
        yield data[:size].tobytes()


def _records(strings: Strings, opening: bytes, separator: int) -> Iterator[bytes]:
    def allocate_bits(some: slice) -> Words:
        return np.diff(strings.offsets[some.start : some.stop + 1]) + _NAME_BYTES

    prefix = np.frombuffer(opening, np.uint8)
    for batch, room in batches(len(strings.offsets) - 1, allocate_bits):
        data = spill.empty(room, np.uint8)
        size = _write_records(strings, batch.start, batch.stop, prefix, separator, data)
        yield from (part.tobytes() for part in spill.in_parts(data[:size]))


@kernel
def _put(data: Bytes, at: int, byte: int) -> int:
    data[at] = byte
    return at + 1


@entry
def _write_records(
    strings: Strings, first: int, stop: int, opening: Bytes, separator: int, data: Bytes
) -> int:
    at = 0
    for string in range(first, stop):
        for place in range(len(opening)):
            at = _put(data, at, opening[place])
        at = _put(data, put_number(data, at, string + 1), separator)
        for position in range(strings.offsets[string], strings.offsets[string + 1]):
            at = _put(data, at, letter_byte(letter_at(strings.letters, position)))
        at = _put(data, at, _LINE_FEED)
    return at


@kernel
def _put_oriented(data: Bytes, at: int, entrance: int) -> int:
    at = _put(data, put_number(data, at, (entrance >> 1) + 1), _TAB)
    return _put(data, _put(data, at, _MINUS if entrance & 1 else _PLUS), _TAB)


@entry
def _write_links(table: Entrances, exits: Numbers, data: Bytes) -> int:
    """On both strands a link is found from both of its ends, and written from the lower."""
    at = 0
    for index in range(len(exits)):
        end = exits[index]
        other = table.slots[list_after(table, end)] if is_exit(table, end) else NONE
        while other != NONE:
            if end <= other or not table.canonical:
                at = _put(data, _put(data, at, _LINK), _TAB)
                at = _put_oriented(data, _put_oriented(data, at, end ^ 1), other)
                at = _put(data, put_number(data, at, table.overlap), _MATCH)
                at = _put(data, at, _LINE_FEED)
            other = table.following[other]
    return at
