"""KFF 1, the K-mer File Format (Dufresne and others, 2022), read from start to end.

    section   type, [minimizer], number of blocks (8 bytes), blocks
    block     [number of k-mers], [position of the minimizer], letters, the data of each k-mer

A *block* is KFF's word for a string of overlapping k-mers. Numbers are big-endian. Letters take two
bits, the first highest, with any padding before them. A block becomes one record for each run of
k-mers that have one count, or one for each k-mer.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.compression.chunks import ChunkReader, Chunks
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.digits import put_number
from succinct_nk._base.native.ops import copy_bytes, shift_left
from succinct_nk._errors import InputError
from succinct_nk._files.reading.parsed import LINES, Parsed, Request

_MAX_BLOCK_BYTES = 1 << 30
_NUMBER_BYTES = 8
_MAX_RECORD_KMERS = 1 << 12
_MAX_COUNT_BYTES = 21  # in a row of a table: a tab, the digits and a line feed
_LETTERS_PER_BYTE = 4
_NO_COUNT = -1
_TAB, _LF = b"\t\n"

# The slots of the state.
USED_BYTES = 0  # of the source, in this call of `_read_sections`
WANTED_BYTES = 1  # what must be at hand after those, to get any further
BLOCKS_LEFT = 2  # in the current section
KMERS_DONE = 3  # of the current block: those that are in the output already
# The slots from here on are totals of the current output.
BLOCKS, BASES, RECORDS, TEXT_BYTES, DATA_BYTES = range(4, 9)
STATE_SLOTS = 9

# Why `_read_sections` returns: for what its caller must do, or because the file is damaged.
OTHER_SECTION, NEEDS_INPUT, OUTPUT_FULL = range(3)
TOO_MANY_BLOCKS, BAD_LENGTH, TOO_LONG, BAD_POSITION, BAD_COUNT = range(3, 8)
_DONE = -1  # a step has succeeded


OUTPUT_BYTES = 1 << 20  # of text in a parsed chunk, roughly
_NAME = "the KFF"
_SIGNATURE = b"KFF"  # at the start and at the end of a file
_FREE_TEXT_SIZE_BYTES = 4
_MAX_NAME_BYTES = 1 << 10
_MAX_VALUES = 1 << 12  # in one section
_MAX_SECTIONS = 1 << 32  # in one index
_INDEX_ENTRY_BYTES = 1 + _NUMBER_BYTES
_MAX_NUMBER = (1 << 63) - 1

# The types of sections, by their first bytes.
_VALUES = b"v"
_INDEX = b"i"
_RAW = b"r"
_MINIMIZER = b"m"
_END = _SIGNATURE[:1]

# The values that must have been declared before each type of section with k-mers.
_NEEDED_VALUES = {_RAW: ("k", "max", "data_size"), _MINIMIZER: ("k", "max", "data_size", "m")}

_DAMAGE_MESSAGES = {
    TOO_MANY_BLOCKS: "a section claims 2^63 blocks or more",
    BAD_LENGTH: "a block has no k-mer, or more than 'max' allows",
    TOO_LONG: f"a block claims more than {_MAX_BLOCK_BYTES >> 30} GiB",
    BAD_POSITION: "a minimizer lies outside its block",
}


class _SectionLayout(NamedTuple):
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


class _RecordArrays(NamedTuple):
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
def _read_sections(layout: _SectionLayout, source: Bytes, output: _RecordArrays) -> int:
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
def _start_section(layout: _SectionLayout, source: Bytes, state: Words) -> int:
    """Read the minimizer and the number of blocks of the section that `source` begins with.

    They go into `layout` and `state`. Returns `_DONE`, or a reason to stop.
    """
    if len(source) == 0 or source[0] != layout.type:
        return OTHER_SECTION
    minimizer_end = 1 + _packed_bytes(layout.m)
    if _wants_more(source, minimizer_end + _NUMBER_BYTES, state):
        return NEEDS_INPUT
    first_letter = _LETTERS_PER_BYTE * minimizer_end - layout.m
    for position in range(layout.m):
        layout.minimizer[position] = _letter(layout, source, first_letter + position)
    state[BLOCKS_LEFT] = _number(source, minimizer_end, _NUMBER_BYTES)
    if state[BLOCKS_LEFT] < 0:
        return TOO_MANY_BLOCKS
    state[USED_BYTES] += minimizer_end + _NUMBER_BYTES
    return _DONE


@kernel
def _read_block(layout: _SectionLayout, source: Bytes, output: _RecordArrays) -> int:
    """Add to `output` the block that `source` begins with. Return `_DONE`, or a reason to stop."""
    state = output.state
    letters_start = layout.length_bytes + layout.position_bytes
    if _wants_more(source, letters_start, state):
        return NEEDS_INPUT
    kmers = _number(source, 0, layout.length_bytes) if layout.length_bytes else 1
    if not 1 <= kmers <= layout.max_kmers:
        return BAD_LENGTH
    bits_per_kmer = 2 + 8 * layout.data_size
    if kmers > 8 * _MAX_BLOCK_BYTES // bits_per_kmer:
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
def _add_records(
    layout: _SectionLayout, source: Bytes, block: _Block, output: _RecordArrays
) -> int:
    """Add to `output` the block's k-mers from number state[KMERS_DONE] on, as records.

    Returns `_DONE`, OUTPUT_FULL or BAD_COUNT.
    """
    state = output.state
    while state[KMERS_DONE] < block.kmers:
        # The record has the k-mers from `first` up to `stop`, which all have one count.
        first = state[KMERS_DONE]
        count = _count(layout, source, block, first)
        stop = first + 1
        limit = stop if output.by_kmer else min(block.kmers, first + _MAX_RECORD_KMERS)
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
def _spell(layout: _SectionLayout, source: Bytes, block: _Block, start: int, text: Bytes) -> None:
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
def _add_row(output: _RecordArrays, kmer: Bytes, count: int) -> None:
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
def _count(layout: _SectionLayout, source: Bytes, block: _Block, kmer: int) -> int:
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
def _letter(layout: _SectionLayout, source: Bytes, position: int) -> int:
    """Return in ASCII the letter at `position` of `source`, which counts letters of two bits."""
    shift = 2 * (~position & 3)  # the first letter of a byte is its highest
    code = (source[position >> 2] >> shift) & 3
    return layout.alphabet[code]


def parse_kff(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Return a KFF's k-mers as records: a row of a table for each, if `request.by_record`."""
    return _KffReader(ChunkReader(chunks, request.source.settings.most_held_bytes), request).parse()


def _bytes_for(values: int) -> int:
    """Return the size in bytes of a field that tells so many values apart, but at most 8."""
    bits = (values - 1).bit_length()
    return min((bits + 7) // 8, _NUMBER_BYTES)


class _KffReader:
    """The state of one KFF, or of several that were joined, as `cursor` moves through it."""

    def __init__(self, cursor: ChunkReader, request: Request) -> None:
        self.cursor = cursor
        self.request = request
        self.output = self._new_output(np.zeros(STATE_SLOTS, np.int64))

    def parse(self) -> Iterator[Parsed]:
        """Yield the records of all sections."""
        while self.cursor.ahead():  # files may be joined
            alphabet = self._read_header()
            values: dict[str, int] = {}
            while (section_type := bytes(self.cursor.require(1, _NAME)[:1])) != _END:
                if section_type in (_RAW, _MINIMIZER):
                    yield from self._read_kmers(self._layout(section_type, values, alphabet))
                elif section_type == _VALUES:
                    values = self._read_values()
                elif section_type == _INDEX:
                    self._skip_index()
                else:
                    raise self._damaged(f"no section has the type {section_type[0]:#04x}")
            self._skip_signature("its last section is not followed by 'KFF'")
        yield self._take_output()

    def _damaged(self, cause: str) -> InputError:
        """Return an error that gives the cursor's position and `cause`."""
        return InputError(f"byte {self.cursor.position:,}: the KFF is damaged: {cause}")

    def _read_number(self, size: int = _NUMBER_BYTES) -> int:
        """Read and return a big-endian number of `size` bytes."""
        self.cursor.require(size, _NAME)
        return int.from_bytes(self.cursor.read(size), "big")

    def _skip_signature(self, cause_if_missing: str) -> None:
        """Move past 'KFF'. Other bytes there are damage, and too few are a truncation."""
        size = len(_SIGNATURE)
        if not _SIGNATURE.startswith(self.cursor.ahead(size)[:size]):
            raise self._damaged(cause_if_missing)
        self.cursor.require(size, _NAME)
        self.cursor.move(size)

    def _read_header(self) -> bytes:
        """Read the file's header, and return its alphabet: the letter of each two-bit code."""
        self._skip_signature("other bytes follow its end")
        major, minor, encoding, _is_unique, is_canonical = (self._read_number(1) for _ in range(5))
        if major != 1:
            raise InputError(f"is KFF of version {major}.{minor}, and only version 1 can be read")
        codes = [(encoding >> shift) & 3 for shift in (6, 4, 2, 0)]  # of A, C, G and T
        if len(set(codes)) < 4:
            raise self._damaged("its encoding gives two letters the same code")
        if is_canonical:
            self.request.tally.one_strand = self.request.source.name
        self.cursor.skip(self._read_number(_FREE_TEXT_SIZE_BYTES))
        return bytes(b"ACGT"[codes.index(code)] for code in range(4))

    def _read_values(self) -> dict[str, int]:
        """Read a section of values, and return those that matter. They replace all earlier ones."""
        self.cursor.move(1)  # the type
        count = self._read_number()
        if count > _MAX_VALUES:
            raise self._damaged(f"a section claims {count:,} values")
        values = {}
        for _ in range(count):
            name = self._read_name()
            value = self._read_number()
            if name in _NEEDED_VALUES[_MINIMIZER]:
                values[name] = value
        return values

    def _read_name(self) -> str:
        """Read the name of a value and the zero that ends it, and return the name."""
        length = bytes(self.cursor.ahead(_MAX_NAME_BYTES)[:_MAX_NAME_BYTES]).find(0)
        if length == 0:
            raise self._damaged("a value has no name")
        if length < 0:
            self.cursor.require(_MAX_NAME_BYTES, _NAME)  # the file may rather be truncated
            raise self._damaged("the name of a value has no end")
        return self.cursor.read(length + 1)[:-1].decode(errors="backslashreplace")

    def _skip_index(self) -> None:
        """Move past an index: the type and offset of some sections, and the next index's offset."""
        self.cursor.move(1)  # the type
        sections = self._read_number()
        if sections > _MAX_SECTIONS:
            raise self._damaged(f"its index claims {sections:,} sections")
        self.cursor.skip(sections * _INDEX_ENTRY_BYTES)
        self._read_number()  # the next index's offset

    def _layout(
        self, section_type: bytes, values: dict[str, int], alphabet: bytes
    ) -> _SectionLayout:
        """Return the layout of sections of this type under the declared `values`, once checked."""
        for name in _NEEDED_VALUES[section_type]:
            if name not in values:
                raise self._damaged(f"a section of k-mers has no value for '{name}'")
        k = values["k"]
        max_kmers = values["max"]
        data_size = values["data_size"]
        has_minimizer = section_type == _MINIMIZER
        m = values["m"] if has_minimizer else 0
        if k != self.request.k:
            raise InputError(f"holds k-mers for k={k}, but k is {self.request.k} here")
        is_possible = {"max": max_kmers > 0, "m": m <= k, "data_size": data_size < _MAX_BLOCK_BYTES}
        for name in is_possible:
            if not is_possible[name]:
                raise self._damaged(f"'{name}' cannot be {values[name]}")
        return _SectionLayout(
            type=section_type[0],
            k=k,
            max_kmers=min(max_kmers, _MAX_NUMBER),
            length_bytes=_bytes_for(max_kmers),
            position_bytes=_bytes_for(k + max_kmers - 1) if has_minimizer else 0,
            data_size=data_size,
            has_counts=self._is_data_read_as_counts(data_size),
            m=m,
            minimizer=np.empty(m, np.uint8),
            alphabet=np.frombuffer(alphabet, np.uint8),
        )

    def _is_data_read_as_counts(self, data_size: int) -> bool:
        """Return whether counts are wanted and fit `data_size` bytes. Raise if they do not."""
        request = self.request
        if request.counted and data_size > _NUMBER_BYTES:
            cause = f"has {data_size} bytes of data for each k-mer, which are no count"
            raise InputError(f"{cause}: build it without counts")
        return (request.counted or request.by_record) and 0 < data_size <= _NUMBER_BYTES

    def _read_kmers(self, layout: _SectionLayout) -> Iterator[Parsed]:
        """Read consecutive sections of the layout's type. Yield the output whenever it is full."""
        state = self.output.state
        wanted_bytes = 1
        while True:
            source = np.frombuffer(self.cursor.require(wanted_bytes, _NAME), np.uint8)
            reason = _read_sections(layout, source, self.output)
            self.cursor.move(int(state[USED_BYTES]))
            wanted_bytes = int(state[WANTED_BYTES])
            if reason == OTHER_SECTION:
                return
            if reason == OUTPUT_FULL:
                yield self._take_output()
            elif reason == BAD_COUNT:
                raise InputError(f"byte {self.cursor.position:,}: a count is 2^63 or more")
            elif reason != NEEDS_INPUT:
                raise self._damaged(_DAMAGE_MESSAGES[reason])

    def _new_output(self, state: Words) -> _RecordArrays:
        """Return empty arrays that have the capacity for any record, and go on with `state`."""
        k = self.request.k
        by_kmer = self.request.by_record
        text_capacity = OUTPUT_BYTES + _MAX_RECORD_KMERS + k
        most_records = text_capacity // (k + 1)
        data_capacity = most_records * (k + _MAX_COUNT_BYTES) if by_kmer else 0
        text_starts, counts, data_starts = np.empty((3, most_records), np.int64)
        text = np.empty(text_capacity, np.uint8)
        data = np.empty(data_capacity, np.uint8)
        return _RecordArrays(by_kmer, state, text, text_starts, counts, data, data_starts)

    def _take_output(self) -> Parsed:
        """Return the records so far, add them to the tally, and begin a new output."""
        output = self.output
        totals = output.state[BLOCKS:]
        block_count, bases, records, text_bytes, data_bytes = totals.tolist()
        totals.fill(0)
        self.request.tally.add(records=block_count, bases=bases, ambiguous=0)
        self.output = self._new_output(output.state)
        return Parsed(
            LINES,
            data=output.data[:data_bytes],
            text=output.text[:text_bytes],
            data_starts=output.data_starts[:records],
            text_starts=output.text_starts[:records],
            counts=output.counts[:records] if self.request.counted else None,
        )
