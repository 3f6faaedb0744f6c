"""Write plain strings as FASTA and as GFA 1. Both name the strings by their numbers from 1."""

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
    list_entrances,
    overlap_list_head,
)
from succinct_nk._construction.strings.plain import Strings, batches

_TAB = ord("\t")
_LINE_FEED = ord("\n")
_FORWARD = ord("+")
_REVERSE = ord("-")
_LINK = ord("L")
_MATCH = ord("M")  # in the CIGAR string of an overlap

_NAME_BYTES = 24  # enough for a number and the bytes around it
_LINK_BYTES = 3 * _NAME_BYTES  # two names and an overlap
_MOST_LINKS = 5  # of an exit: one for each letter, and one more if a k-mer is a palindrome
_BATCH_EXITS = 1 << 14


def whole_records(strings: Strings) -> Iterator[Bytes]:
    """Yield arrays of whole lines, each of which has a string's number, a tab and its letters."""
    return _record_batches(strings, before_name=b"", after_name=_TAB)


def fasta(strings: Strings) -> Iterator[bytes]:
    """Yield FASTA text with an unwrapped record for each string."""
    return _numbered_records(strings, before_name=b">", after_name=_LINE_FEED)


def gfa(unitigs: Strings, canonical: bool) -> Iterator[bytes]:
    """Yield GFA 1 text: a header, a segment for each unitig, and a link for each k-1 overlap."""
    yield b"H\tVN:Z:1.0\n"
    yield from _numbered_records(unitigs, before_name=b"S\t", after_name=_TAB)
    ends = all_ends(unitigs)
    entrances = list_entrances(unitigs, ends, unitigs.k - 1, canonical)
    data = np.empty(_BATCH_EXITS * _MOST_LINKS * _LINK_BYTES, np.uint8)
    for first in range(0, len(ends), _BATCH_EXITS):
        size = _write_links(entrances, ends[first : first + _BATCH_EXITS], data)
        yield data[:size].tobytes()


def _numbered_records(strings: Strings, before_name: bytes, after_name: int) -> Iterator[bytes]:
    """Yield, for each string, `before_name`, its number, the byte `after_name` and its letters."""
    for data in _record_batches(strings, before_name, after_name):
        yield from (part.tobytes() for part in spill.in_parts(data))


def _record_batches(strings: Strings, before_name: bytes, after_name: int) -> Iterator[Bytes]:
    """Yield the records of `_numbered_records` in arrays, each of which has whole records."""

    def most_bytes_of(batch: slice) -> Words:
        """Return a bound on the size of the record of each string in `batch`."""
        return np.diff(strings.offsets[batch.start : batch.stop + 1]) + _NAME_BYTES

    prefix = np.frombuffer(before_name, np.uint8)
    for batch, capacity in batches(len(strings.offsets) - 1, most_bytes_of):
        data = spill.empty(capacity, np.uint8)
        size = _write_records(strings, batch.start, batch.stop, prefix, after_name, data)
        yield data[:size]


@kernel
def _put_byte(data: Bytes, at: int, byte: int) -> int:
    """Write `byte` at `data[at]`, and return the position after it."""
    data[at] = byte
    return at + 1


@entry
def _write_records(
    strings: Strings, first: int, stop: int, before_name: Bytes, after_name: int, data: Bytes
) -> int:
    """Write the strings from `first` to `stop` into `data`, and return the bytes written.

    Each is `before_name`, its number from 1, the byte `after_name`, its letters and a line feed.
    """
    at = 0
    for string in range(first, stop):
        for index in range(len(before_name)):
            at = _put_byte(data, at, before_name[index])
        at = put_number(data, at, string + 1)
        at = _put_byte(data, at, after_name)
        for position in range(strings.offsets[string], strings.offsets[string + 1]):
            at = _put_byte(data, at, letter_byte(letter_at(strings.letters, position)))
        at = _put_byte(data, at, _LINE_FEED)
    return at


@entry
def _write_links(entrances: Entrances, ends: Numbers, data: Bytes) -> int:
    """Write into `data` a GFA line for each link out of one of `ends`. Return the bytes written.

    On both strands a link is found from both of its ends, so it is written only from the lower.
    """
    at = 0
    for index in range(len(ends)):
        exit_end = ends[index]
        if not is_exit(entrances, exit_end):
            continue
        entrance = entrances.slots[overlap_list_head(entrances, exit_end)]
        while entrance != NONE:
            if exit_end <= entrance or not entrances.canonical:
                at = _put_link(data, at, exit_end, entrance, entrances.overlap)
            entrance = entrances.following[entrance]
    return at


@kernel
def _put_link(data: Bytes, at: int, exit_end: int, entrance: int, overlap: int) -> int:
    """Write the GFA line that links two ends of strings, and return the position after it."""
    at = _put_byte(data, at, _LINK)
    at = _put_byte(data, at, _TAB)
    at = _put_oriented_name(data, at, exit_end ^ 1)  # a walk entered that string at its other end
    at = _put_oriented_name(data, at, entrance)
    at = put_number(data, at, overlap)
    at = _put_byte(data, at, _MATCH)
    return _put_byte(data, at, _LINE_FEED)


@kernel
def _put_oriented_name(data: Bytes, at: int, entrance: int) -> int:
    """Write the number and the sign of the string that a walk enters at the end `entrance`.

    String s is read forward from end 2s, and in reverse from end 2s + 1. A tab follows each of the
    two fields. Return the position after them.
    """
    string = entrance >> 1
    is_reverse = entrance & 1
    at = put_number(data, at, string + 1)
    at = _put_byte(data, at, _TAB)
    at = _put_byte(data, at, _REVERSE if is_reverse else _FORWARD)
    return _put_byte(data, at, _TAB)
