"""The sections that hold k-mers: raw ones, and those whose blocks leave out a shared minimizer.

    section   type, [minimizer], number of blocks (8 bytes), blocks
    block     [number of k-mers], [place of the minimizer], letters, the data of each k-mer

Numbers are big-endian. Letters take two bits, the first highest, with any padding before them.
A block becomes one record for each run of k-mers that have one count, or one for each k-mer.
"""

from typing import NamedTuple

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.digits import put_number
from succinct_nk._base.native.ops import copy_bytes, shift_left

MAX_BLOCK_BYTES = 1 << 30
NUMBER_BYTES = 8
RECORD_KMERS = 1 << 12
COUNT_ROOM = 21  # a tab, the digits and a line feed
_TAB, _LF = b"\t\n"

# The slots of the state, and why the kernel returns.
USED, WANTED, BLOCKS_LEFT, KMERS_DONE, BLOCKS, BASES, RECORDS, TEXT_BYTES, DATA_BYTES = range(9)
STATE_SLOTS = 9
OTHER_SECTION, HUNGRY, FULL, TOO_MANY_BLOCKS, BAD_LENGTH, TOO_LONG, BAD_PLACE, BAD_COUNT = range(8)
_DONE = -1


class Layout(NamedTuple):
    """What the header and the declared values say of one type of section."""

    type: int
    k: int
    most: int  # k-mers in a block
    length_bytes: int
    place_bytes: int
    data_size: int
    has_counts: bool  # whether the data is to be read, as counts
    m: int  # 0 in a raw section
    minimizer: Bytes  # the current section's, in ASCII
    alphabet: Bytes  # by code


class Output(NamedTuple):
    by_kmer: bool  # whether each k-mer is a record, and has a row of a table in `data`
    state: Words
    text: Bytes
    text_starts: Words
    counts: Words
    data: Bytes
    data_starts: Words


class _Block(NamedTuple):
    kmers: int
    place: int  # of the minimizer
    letters: int  # where the first stands in the source, in letters
    data: int  # and its data, in bytes


@kernel
def _number(source: Bytes, start: int, size: int) -> int:
    """Negative from 2^63 up."""
    number = 0
    for place in range(start, start + size):
        number = shift_left(number, 8) | source[place]
    return number


@kernel
def _packed_bytes(letters: int) -> int:
    return (letters + 3) >> 2


@kernel
def _letter(layout: Layout, source: Bytes, position: int) -> int:
    return layout.alphabet[(source[position >> 2] >> (2 * (~position & 3))) & 3]


@kernel
def _count(layout: Layout, source: Bytes, block: _Block, kmer: int) -> int:
    if not layout.has_counts:
        return 1
    return _number(source, block.data + kmer * layout.data_size, layout.data_size)


@kernel
def _spell(layout: Layout, source: Bytes, block: _Block, start: int, text: Bytes) -> None:
    """Fill `text` with the block's letters from `start` on."""
    for done in range(len(text)):
        position = start + done
        if position < block.place:
            text[done] = _letter(layout, source, block.letters + position)
        elif position >= block.place + layout.m:
            text[done] = _letter(layout, source, block.letters + position - layout.m)
        else:
            text[done] = layout.minimizer[position - block.place]


@kernel
def _add_row(output: Output, kmer: Bytes, count: int) -> None:
    """A negative count is left out."""
    at = output.state[DATA_BYTES]
    copy_bytes(output.data, at, kmer, 0, len(kmer))
    at += len(kmer)
    if count >= 0:
        output.data[at] = _TAB
        at = put_number(output.data, at + 1, count)
    output.data[at] = _LF
    output.state[DATA_BYTES] = at + 1


@kernel
def _add_records(layout: Layout, source: Bytes, block: _Block, output: Output) -> int:
    state = output.state
    while state[KMERS_DONE] < block.kmers:
        record, at, first = state[RECORDS], state[TEXT_BYTES], state[KMERS_DONE]
        count, stop = _count(layout, source, block, first), first + 1
        limit = stop if output.by_kmer else min(block.kmers, first + RECORD_KMERS)
        while stop < limit and _count(layout, source, block, stop) == count:
            stop += 1
        if count < 0 and not output.by_kmer:
            return BAD_COUNT
        end = at + stop - first + layout.k
        if end > len(output.text):
            return FULL
        output.text[at] = _LF
        _spell(layout, source, block, first, output.text[at + 1 : end])
        output.text_starts[record], output.counts[record] = at, count
        output.data_starts[record] = state[DATA_BYTES]
        if output.by_kmer:
            _add_row(output, output.text[at + 1 : end], count if layout.has_counts else -1)
        state[RECORDS], state[TEXT_BYTES], state[KMERS_DONE] = record + 1, end, stop
    return _DONE


@kernel
def _lacks(source: Bytes, size: int, state: Words) -> bool:
    state[WANTED] = size
    return len(source) < size


@kernel
def _read_block(layout: Layout, source: Bytes, output: Output) -> int:
    state, head = output.state, layout.length_bytes + layout.place_bytes
    if _lacks(source, head, state):
        return HUNGRY
    kmers = _number(source, 0, layout.length_bytes) if layout.length_bytes else 1
    if not 1 <= kmers <= layout.most:
        return BAD_LENGTH
    if kmers > 4 * MAX_BLOCK_BYTES // (1 + 4 * layout.data_size):
        return TOO_LONG
    letters = kmers + layout.k - 1 - layout.m
    place = _number(source, layout.length_bytes, layout.place_bytes)
    if not 0 <= place <= letters:
        return BAD_PLACE
    data = head + _packed_bytes(letters)
    size = data + kmers * layout.data_size
    if _lacks(source, size, state):
        return HUNGRY
    reason = _add_records(layout, source, _Block(kmers, place, 4 * data - letters, data), output)
    if reason == _DONE:
        state[USED] += size
        state[BASES] += letters + layout.m
        state[BLOCKS] += 1
        state[BLOCKS_LEFT] -= 1
        state[KMERS_DONE] = 0
    return reason


@kernel
def _start_section(layout: Layout, source: Bytes, state: Words) -> int:
    head = 1 + _packed_bytes(layout.m)
    if len(source) == 0 or source[0] != layout.type:
        return OTHER_SECTION
    if _lacks(source, head + NUMBER_BYTES, state):
        return HUNGRY
    for place in range(layout.m):
        layout.minimizer[place] = _letter(layout, source, 4 * head - layout.m + place)
    state[BLOCKS_LEFT] = _number(source, head, NUMBER_BYTES)
    if state[BLOCKS_LEFT] < 0:
        return TOO_MANY_BLOCKS
    state[USED] += head + NUMBER_BYTES
    return _DONE


@entry
def read_sections(layout: Layout, source: Bytes, output: Output) -> int:
    """Go on through sections of this type. `USED` says how far; a block is used only whole."""
    state, reason = output.state, _DONE
    state[USED] = 0
    while reason == _DONE:
        rest = source[state[USED] : len(source)]
        if state[BLOCKS_LEFT]:
            reason = _read_block(layout, rest, output)
        else:
            reason = _start_section(layout, rest, state)
    return reason
