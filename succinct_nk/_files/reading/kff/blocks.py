"""The KFF sections that hold k-mers: raw ones, and those whose blocks leave out a shared minimizer.

    section   type, [minimizer], number of blocks (8 bytes), blocks
    block     [number of k-mers], [position of the minimizer], letters, the data of each k-mer

A *block* is KFF's word for a string of overlapping k-mers. Numbers are big-endian. Letters take two
bits, the first highest, with any padding before them. A block becomes one record for each run of
k-mers that have one count, or one for each k-mer.
"""

from typing import NamedTuple

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.digits import put_number
from succinct_nk._base.native.ops import copy_bytes, shift_left

MAX_BLOCK_BYTES = 1 << 30
NUMBER_BYTES = 8
MAX_RECORD_KMERS = 1 << 12
MAX_COUNT_BYTES = 21  # in a row of a table: a tab, the digits and a line feed
_LETTERS_PER_BYTE = 4
_NO_COUNT = -1
_TAB, _LF = b"\t\n"

# The slots of the state.
USED_BYTES = 0  # of the source, in this call of `read_sections`
WANTED_BYTES = 1  # what must be at hand after those, to get any further
BLOCKS_LEFT = 2  # in the current section
KMERS_DONE = 3  # of the current block: those that are in the output already
# The slots from here on are totals of the current output.
BLOCKS, BASES, RECORDS, TEXT_BYTES, DATA_BYTES = range(4, 9)
STATE_SLOTS = 9

# Why `read_sections` returns: for what its caller must do, or because the file is damaged.
OTHER_SECTION, NEEDS_INPUT, OUTPUT_FULL = range(3)
TOO_MANY_BLOCKS, BAD_LENGTH, TOO_LONG, BAD_POSITION, BAD_COUNT = range(3, 8)
_DONE = -1  # a step has succeeded


class SectionLayout(NamedTuple):
    """What the file's header and its declared values say of one type of section."""

    type: int  # the section's first byte
    k: int
    max_kmers: int  # in a block
    length_bytes: int  # the size of a block's number of k-mers; 0 if that is always 1
    position_bytes: int  # the size of a block's position of the minimizer
    data_size: int  # bytes for each k-mer
    has_counts: bool  # whether the data is to be read, as counts
    m: int  # 0 in a raw section
    minimizer: Bytes  # the current section's, in ASCII
    alphabet: Bytes  # the letter of each two-bit code


class RecordArrays(NamedTuple):
    """The arrays that blocks are written to, as records, and the state of the reading."""

    by_kmer: bool  # whether each k-mer is a record, and has a row of a table in `data`
    state: Words
    text: Bytes  # this and the rest are as in `Parsed`
    text_starts: Words
    counts: Words
    data: Bytes
    data_starts: Words


class _Block(NamedTuple):
    """Where the parts of one block are, counted from the block's first byte."""

    kmers: int
    minimizer_position: int  # in the block's sequence
    first_letter: int  # in letters of two bits
    data_start: int  # in bytes


@entry
def read_sections(layout: SectionLayout, source: Bytes, output: RecordArrays) -> int:
    """Add to `output` the blocks in `source`, through consecutive sections of the layout's type.

    Returns why it stopped. state[USED_BYTES] says how far it got; a block is used only whole.
    """
    state = output.state
    state[USED_BYTES] = 0
    reason = _DONE
    while reason == _DONE:
        rest = source[state[USED_BYTES] : len(source)]
        if state[BLOCKS_LEFT]:
            reason = _read_block(layout, rest, output)
        else:
            reason = _start_section(layout, rest, state)
    return reason


@kernel
def _start_section(layout: SectionLayout, source: Bytes, state: Words) -> int:
    """Read the minimizer and the number of blocks of the section that `source` begins with.

    They go into `layout` and `state`. Returns `_DONE`, or a reason to stop.
    """
    if len(source) == 0 or source[0] != layout.type:
        return OTHER_SECTION
    minimizer_end = 1 + _packed_bytes(layout.m)
    if _wants_more(source, minimizer_end + NUMBER_BYTES, state):
        return NEEDS_INPUT
    first_letter = _LETTERS_PER_BYTE * minimizer_end - layout.m
    for position in range(layout.m):
        layout.minimizer[position] = _letter(layout, source, first_letter + position)
    state[BLOCKS_LEFT] = _number(source, minimizer_end, NUMBER_BYTES)
    if state[BLOCKS_LEFT] < 0:
        return TOO_MANY_BLOCKS
    state[USED_BYTES] += minimizer_end + NUMBER_BYTES
    return _DONE


@kernel
def _read_block(layout: SectionLayout, source: Bytes, output: RecordArrays) -> int:
    """Add to `output` the block that `source` begins with. Return `_DONE`, or a reason to stop."""
    state = output.state
    letters_start = layout.length_bytes + layout.position_bytes
    if _wants_more(source, letters_start, state):
        return NEEDS_INPUT
    kmers = _number(source, 0, layout.length_bytes) if layout.length_bytes else 1
    if not 1 <= kmers <= layout.max_kmers:
        return BAD_LENGTH
    bits_per_kmer = 2 + 8 * layout.data_size
    if kmers > 8 * MAX_BLOCK_BYTES // bits_per_kmer:
        return TOO_LONG
    stored_letters = kmers + layout.k - 1 - layout.m
    minimizer_position = _number(source, layout.length_bytes, layout.position_bytes)
    if not 0 <= minimizer_position <= stored_letters:
        return BAD_POSITION
    data_start = letters_start + _packed_bytes(stored_letters)
    block_bytes = data_start + kmers * layout.data_size
    if _wants_more(source, block_bytes, state):
        return NEEDS_INPUT

    first_letter = _LETTERS_PER_BYTE * data_start - stored_letters
    block = _Block(kmers, minimizer_position, first_letter, data_start)
    reason = _add_records(layout, source, block, output)
    if reason == _DONE:
        state[USED_BYTES] += block_bytes
        state[BASES] += stored_letters + layout.m
        state[BLOCKS] += 1
        state[BLOCKS_LEFT] -= 1
        state[KMERS_DONE] = 0
    return reason


@kernel
def _wants_more(source: Bytes, size: int, state: Words) -> bool:
    """Note in `state` that `size` bytes are wanted, and return whether `source` has fewer."""
    state[WANTED_BYTES] = size
    return len(source) < size


@kernel
def _add_records(layout: SectionLayout, source: Bytes, block: _Block, output: RecordArrays) -> int:
    """Add to `output` the block's k-mers from number state[KMERS_DONE] on, as records.

    Returns `_DONE`, OUTPUT_FULL or BAD_COUNT.
    """
    state = output.state
    while state[KMERS_DONE] < block.kmers:
        # The record has the k-mers from `first` up to `stop`, which all have one count.
        first = state[KMERS_DONE]
        count = _count(layout, source, block, first)
        stop = first + 1
        limit = stop if output.by_kmer else min(block.kmers, first + MAX_RECORD_KMERS)
        while stop < limit and _count(layout, source, block, stop) == count:
            stop += 1
        if count < 0 and not output.by_kmer:
            return BAD_COUNT

        letters = stop - first + layout.k - 1
        text_start = state[TEXT_BYTES]
        text_end = text_start + 1 + letters
        if text_end > len(output.text):
            return OUTPUT_FULL
        output.text[text_start] = _LF
        sequence = output.text[text_start + 1 : text_end]
        _spell(layout, source, block, first, sequence)

        record = state[RECORDS]
        output.text_starts[record] = text_start
        output.data_starts[record] = state[DATA_BYTES]
        output.counts[record] = count
        if output.by_kmer:
            _add_row(output, sequence, count if layout.has_counts else _NO_COUNT)
        state[RECORDS] = record + 1
        state[TEXT_BYTES] = text_end
        state[KMERS_DONE] = stop
    return _DONE


@kernel
def _spell(layout: SectionLayout, source: Bytes, block: _Block, start: int, text: Bytes) -> None:
    """Fill `text` with the block's sequence from `start` on, with its minimizer put back."""
    for offset in range(len(text)):
        position = start + offset
        if position < block.minimizer_position:
            text[offset] = _letter(layout, source, block.first_letter + position)
        elif position >= block.minimizer_position + layout.m:
            text[offset] = _letter(layout, source, block.first_letter + position - layout.m)
        else:
            text[offset] = layout.minimizer[position - block.minimizer_position]


@kernel
def _add_row(output: RecordArrays, kmer: Bytes, count: int) -> None:
    """Append to `output.data` a line of `kmer`, and of a tab and `count` unless negative."""
    end = output.state[DATA_BYTES]
    copy_bytes(output.data, end, kmer, 0, len(kmer))
    end += len(kmer)
    if count >= 0:
        output.data[end] = _TAB
        end = put_number(output.data, end + 1, count)
    output.data[end] = _LF
    output.state[DATA_BYTES] = end + 1


@kernel
def _count(layout: SectionLayout, source: Bytes, block: _Block, kmer: int) -> int:
    """Return the count of the block's k-mer number `kmer`, or 1. From 2^63 up, it is negative."""
    if not layout.has_counts:
        return 1
    return _number(source, block.data_start + kmer * layout.data_size, layout.data_size)


@kernel
def _number(source: Bytes, start: int, size: int) -> int:
    """Return the big-endian number of `size` bytes at `start`. From 2^63 up, it is negative."""
    number = 0
    for position in range(start, start + size):
        number = shift_left(number, 8) | source[position]
    return number


@kernel
def _packed_bytes(letters: int) -> int:
    """Return how many bytes so many letters take, at two bits each."""
    return (letters + 3) >> 2


@kernel
def _letter(layout: SectionLayout, source: Bytes, position: int) -> int:
    """Return in ASCII the letter at `position` of `source`, which counts letters of two bits."""
    shift = 2 * (~position & 3)  # the first letter of a byte is its highest
    code = (source[position >> 2] >> shift) & 3
    return layout.alphabet[code]
