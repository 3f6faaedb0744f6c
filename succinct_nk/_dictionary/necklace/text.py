"""Parse and write necklaces as text, in the form `closed|closed||open|open`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.kmers import MAX_K
from succinct_nk._base.dna.letters import (
    WORD_LETTERS,
    is_letter,
    letter_at,
    letter_byte,
    letter_code,
)
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.succinct.bitvector import rank
from succinct_nk._base.succinct.elias_fano import value_at
from succinct_nk._base.succinct.packed import get_bit, write_bits, zero_bits
from succinct_nk._dictionary.necklace.string import Necklaces, from_marks
from succinct_nk._errors import InputError

MAX_NESTING = 10_000  # a build nests about log2(leaves) deep
_MAX_PENDANTS = 4  # on one letter: with more, two would start with the same k-mer
_OPEN = ord("(")
_CLOSE = ord(")")
_BAR = ord("|")
_BUFFER_BYTES = 1 << 22
_MARK_BYTES = MAX_K + 1  # the most that one mark writes: two bars and a head

# What the parser returns, since a kernel cannot raise.
_NO_FAULT = 0
_BAD_CHARACTER = 1
_UNBALANCED = 2
_NO_LETTER_AFTER_OPEN = 3
_TOO_SHORT = 4
_NO_CYCLE = 5
_TOO_MANY_PENDANTS = 6
_TOO_DEEP = 7
_FAULT_MESSAGES = {
    _BAD_CHARACTER: "a character that is no letter, parenthesis or bar",
    _UNBALANCED: "unbalanced parentheses",
    _NO_LETTER_AFTER_OPEN: "a parenthesis must be followed by a letter",
    _TOO_SHORT: "an open necklace must start with k-1 letters and hold a k-mer",
    _NO_CYCLE: "a closed necklace needs a letter outside all parentheses",
    _TOO_MANY_PENDANTS: "a k-mer is repeated: more than four have the same parent",
    _TOO_DEEP: f"parentheses nest more than {MAX_NESTING} deep",
}

# The indices of `_Parsed.counters`.
_LETTER_COUNT = 0
_HEAD_LETTER_COUNT = 1
_MARK_COUNT = 2
_CLOSED_COUNT = 3  # of necklaces
_TEXT_POSITION = 4  # of the symbol that was read last, for the message of a fault
_COUNTERS = 5

# The indices of the cursor with which `_write_text` resumes.
_NEXT_LETTER = 0
_NEXT_MARK = 1


class _Parsed(NamedTuple):
    """The arrays that the parser fills, and its counters."""

    letters: Words  # packed: the last letter of each k-mer
    heads: Words  # packed: the first k-1 letters of each open necklace
    marks: Words  # for each parenthesis, twice the letters before it, plus one if it opens
    pendants: Words  # for each depth of nesting, the pendants so far on the latest letter there
    counters: Words


def parse_necklaces(text: bytes, k: int) -> Necklaces:
    """Return the necklaces exactly as `text` writes them, or raise an InputError.

    White space is ignored. A k-mer that occurs in two different places is not noticed here.
    """
    text = text.translate(None, b" \t\r\n")
    double_bar = text.find(b"||")
    if double_bar < 0:
        raise InputError("the necklace text lacks the || between closed and open necklaces")
    most_necklaces = text.count(b"|") + 1
    most_marks = text.count(b"(") + text.count(b")") + 2 * most_necklaces
    parsed = _Parsed(
        letters=zero_bits(2 * len(text)),
        heads=zero_bits(2 * len(text)),
        marks=np.empty(most_marks, np.int64),
        pendants=np.empty(MAX_NESTING + 1, np.int64),
        counters=np.zeros(_COUNTERS, np.int64),
    )
    fault = _parse_text(np.frombuffer(text + b"|", np.uint8), double_bar, k, parsed)
    counters = parsed.counters.tolist()
    if fault != _NO_FAULT:
        symbol = counters[_TEXT_POSITION] + 1
        raise InputError(f"symbol {symbol} of the necklace text: {_FAULT_MESSAGES[fault]}")
    letters = _trimmed_copy(parsed.letters, counters[_LETTER_COUNT])
    heads = _trimmed_copy(parsed.heads, counters[_HEAD_LETTER_COUNT])
    marks = parsed.marks[: counters[_MARK_COUNT]]
    return from_marks(k, counters[_CLOSED_COUNT], letters, heads, marks)


def _trimmed_copy(letters: Words, count: int) -> Words:
    """Return a copy of the first `count` packed letters, padded as every bit array is."""
    return letters[: count // WORD_LETTERS + 2].copy()


@entry
def _parse_text(text: Bytes, double_bar: int, k: int, parsed: _Parsed) -> int:
    """Add every necklace of `text` to `parsed`, and return the first fault or _NO_FAULT.

    `text` must end with a bar. The necklaces after position `double_bar` are the open ones.
    """
    start = 0
    for stop in range(len(text)):
        if text[stop] != _BAR:
            continue
        if stop > start:
            head_length = k - 1 if start > double_bar else 0
            fault = _parse_necklace(text, start, stop, head_length, parsed)
            if fault != _NO_FAULT:
                return fault
        start = stop + 1
    return _NO_FAULT


@kernel
def _parse_necklace(text: Bytes, start: int, stop: int, head_length: int, parsed: _Parsed) -> int:
    """Add the necklace `text[start:stop]` to `parsed`, and return its fault or _NO_FAULT.

    `head_length` is k-1 for an open necklace, and 0 for a closed one.
    """
    is_closed = head_length == 0
    depth = 0
    outer_letters = 0  # those outside all parentheses, which are a closed necklace's cycle
    parsed.pendants[0] = 0
    _add_mark(parsed, opens=1)  # each necklace is stored inside one more pair of parentheses
    for position in range(start, stop):
        parsed.counters[_TEXT_POSITION] = position
        byte = text[position]
        if not is_letter(byte) and byte != _OPEN and byte != _CLOSE:
            return _BAD_CHARACTER
        if position - start < head_length:
            if not is_letter(byte):
                return _TOO_SHORT
            _add_letter(parsed.heads, parsed.counters, _HEAD_LETTER_COUNT, byte)
        elif byte == _OPEN:
            fault = _open_pendant(parsed, depth, text[position + 1])
            if fault != _NO_FAULT:
                return fault
            depth += 1
        elif byte == _CLOSE:
            if depth == 0:
                return _UNBALANCED
            depth -= 1
            _add_mark(parsed, opens=0)
        else:
            parsed.pendants[depth] = 0
            outer_letters += depth == 0
            _add_letter(parsed.letters, parsed.counters, _LETTER_COUNT, byte)
    _add_mark(parsed, opens=0)
    parsed.counters[_CLOSED_COUNT] += is_closed
    if depth > 0:
        return _UNBALANCED
    if stop - start <= head_length:
        return _TOO_SHORT
    if is_closed and outer_letters == 0:
        return _NO_CYCLE
    return _NO_FAULT


@kernel
def _open_pendant(parsed: _Parsed, depth: int, next_byte: int) -> int:
    """Add to `parsed` a `(` that lies inside `depth` others, and return its fault or _NO_FAULT."""
    parsed.pendants[depth] += 1
    if not is_letter(next_byte):
        return _NO_LETTER_AFTER_OPEN
    if parsed.pendants[depth] > _MAX_PENDANTS:
        return _TOO_MANY_PENDANTS
    if depth == MAX_NESTING:
        return _TOO_DEEP
    _add_mark(parsed, opens=1)
    return _NO_FAULT


@kernel
def _add_mark(parsed: _Parsed, opens: int) -> None:
    """Append a parenthesis after the letters so far. `opens` is 1 for `(`, and 0 for `)`."""
    counters = parsed.counters
    parsed.marks[counters[_MARK_COUNT]] = 2 * counters[_LETTER_COUNT] + opens
    counters[_MARK_COUNT] += 1


@kernel
def _add_letter(letters: Words, counters: Words, counter: int, byte: int) -> None:
    """Append the ASCII letter `byte` to the packed `letters`, which `counters[counter]` counts."""
    write_bits(letters, 2 * counters[counter], letter_code(byte))
    counters[counter] += 1


def necklace_text(necklaces: Necklaces) -> Iterator[bytes]:
    """Yield the necklaces as text in the form `closed|closed||open|open`, in pieces."""
    buffer = np.empty(_BUFFER_BYTES, np.uint8)
    cursor = np.zeros(2, np.int64)
    while written := _write_text(necklaces, cursor, buffer):
        yield buffer[:written].tobytes()
    if not necklaces.opened:  # otherwise the double bar came before the first open necklace
        yield b"||"


@entry
def _write_text(necklaces: Necklaces, cursor: Words, buffer: Bytes) -> int:
    """Write the next part of the necklaces' text into `buffer`, and return the bytes written.

    `cursor` holds the next letter and the next mark to write, and is moved past this part.
    """
    position = cursor[_NEXT_LETTER]
    mark = cursor[_NEXT_MARK]
    mark_count = necklaces.shape.bits.length
    capacity = len(buffer) - _MARK_BYTES  # so that one more mark always fits
    written = 0
    while mark < mark_count and written < capacity:
        mark_position = value_at(necklaces.marks, mark)
        while position < mark_position and written < capacity:
            buffer[written] = letter_byte(letter_at(necklaces.letters, position))
            position += 1
            written += 1
        if position < mark_position:  # the buffer is full
            break
        written = _write_mark(necklaces, mark, buffer, written)
        mark += 1
    cursor[_NEXT_LETTER] = position
    cursor[_NEXT_MARK] = mark
    return written


@kernel
def _write_mark(necklaces: Necklaces, mark: int, buffer: Bytes, at: int) -> int:
    """Write the text that `mark` stands for at `buffer[at]`, and return the position after it.

    That is a parenthesis, except for the pair around a whole necklace: its opening mark stands for
    the bars and the head, and its closing mark for nothing.
    """
    opens_necklace = get_bit(necklaces.roots.words, mark)
    if opens_necklace:
        return _write_bars_and_head(necklaces, rank(necklaces.roots, mark), buffer, at)
    is_last_mark = mark + 1 == necklaces.shape.bits.length
    if is_last_mark or get_bit(necklaces.roots.words, mark + 1):  # it closes a necklace
        return at
    buffer[at] = _OPEN if get_bit(necklaces.shape.bits.words, mark) else _CLOSE
    return at + 1


@kernel
def _write_bars_and_head(necklaces: Necklaces, number: int, buffer: Bytes, at: int) -> int:
    """Write the bars before necklace `number`, and if it is open its first k-1 letters.

    They go to `buffer[at]`. Return the position after them.
    """
    open_number = number - necklaces.closed  # closed necklaces come first
    if open_number == 0:
        buffer[at] = buffer[at + 1] = _BAR
        at += 2
    elif number > 0:
        buffer[at] = _BAR
        at += 1
    if open_number < 0:
        return at
    head_length = necklaces.k - 1
    head_start = open_number * head_length
    for offset in range(head_length):
        buffer[at + offset] = letter_byte(letter_at(necklaces.heads, head_start + offset))
    return at + head_length
