"""A KFF's header and the order of its sections. Indexes and footers only help to seek."""

import logging
from collections.abc import Iterator

import numpy as np

from succinct_nk._base.compression.chunks import ChunkReader, Chunks
from succinct_nk._base.native import Words
from succinct_nk._errors import InputError
from succinct_nk._files.reading.kff import blocks
from succinct_nk._files.reading.kff.blocks import (
    MAX_BLOCK_BYTES,
    NUMBER_BYTES,
    RecordArrays,
    SectionLayout,
)
from succinct_nk._files.reading.parsed import LINES, Parsed, Request

_log = logging.getLogger("succinct_nk")

OUTPUT_BYTES = 1 << 20  # of text in a parsed chunk, roughly
_SIGNATURE = b"KFF"  # at the start and at the end of a file
_FREE_TEXT_SIZE_BYTES = 4
_MAX_NAME_BYTES = 1 << 10
_MAX_VALUES = 1 << 12  # in one section
_INDEX_ENTRY_BYTES = 1 + NUMBER_BYTES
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
    blocks.TOO_MANY_BLOCKS: "a section claims 2^63 blocks or more",
    blocks.BAD_LENGTH: "a block has no k-mer, or more than 'max' allows",
    blocks.TOO_LONG: f"a block claims more than {MAX_BLOCK_BYTES >> 30} GiB",
    blocks.BAD_POSITION: "a minimizer lies outside its block",
}


def parse_kff(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Return a KFF's k-mers as records: a row of a table for each, if `request.by_record`."""
    return _KffReader(ChunkReader(chunks), request).parse()


def _bytes_for(values: int) -> int:
    """Return the size in bytes of a field that tells so many values apart, but at most 8."""
    bits = (values - 1).bit_length()
    return min((bits + 7) // 8, NUMBER_BYTES)


class _KffReader:
    """The state of one KFF, or of several that were joined, as `cursor` moves through it."""

    def __init__(self, cursor: ChunkReader, request: Request) -> None:
        self.cursor = cursor
        self.request = request
        self.has_warned_of_data = False
        self.output = self._new_output(np.zeros(blocks.STATE_SLOTS, np.int64))

    def parse(self) -> Iterator[Parsed]:
        """Yield the records of all sections."""
        while self.cursor.ahead():  # files may be joined
            alphabet = self._read_header()
            values: dict[str, int] = {}
            while (section_type := bytes(self._require(1)[:1])) != _END:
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

    def _require(self, size: int) -> memoryview:
        """Return at least the next `size` bytes without moving, or raise if the file has fewer."""
        data = self.cursor.ahead(size)
        if len(data) < size:
            end = self.cursor.position + len(data)
            raise InputError(f"the KFF is truncated: it breaks off after {end:,} bytes")
        return data

    def _read_number(self, size: int = NUMBER_BYTES) -> int:
        """Read and return a big-endian number of `size` bytes."""
        self._require(size)
        return int.from_bytes(self.cursor.read(size), "big")

    def _skip_signature(self, cause_if_missing: str) -> None:
        """Move past 'KFF'. Other bytes there are damage, and too few are a truncation."""
        size = len(_SIGNATURE)
        if not _SIGNATURE.startswith(self.cursor.ahead(size)[:size]):
            raise self._damaged(cause_if_missing)
        self._require(size)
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
            self._require(_MAX_NAME_BYTES)  # the file may rather be truncated
            raise self._damaged("the name of a value has no end")
        return self.cursor.read(length + 1)[:-1].decode("latin-1")

    def _skip_index(self) -> None:
        """Move past an index: the type and offset of some sections, and the next index's offset."""
        self.cursor.move(1)  # the type
        sections = self._read_number()
        while sections:  # checked as they come, so that a false number is noticed at once
            entries = self._require(_INDEX_ENTRY_BYTES)
            count = min(sections, len(entries) // _INDEX_ENTRY_BYTES)
            types = bytes(entries[: count * _INDEX_ENTRY_BYTES : _INDEX_ENTRY_BYTES])
            if types.translate(None, _VALUES + _INDEX + _RAW + _MINIMIZER):
                raise self._damaged("its index lists a section of no known type")
            self.cursor.move(count * _INDEX_ENTRY_BYTES)
            sections -= count
        self._read_number()  # the next index's offset

    def _layout(
        self, section_type: bytes, values: dict[str, int], alphabet: bytes
    ) -> SectionLayout:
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
        is_possible = {"max": max_kmers > 0, "m": m <= k, "data_size": data_size < MAX_BLOCK_BYTES}
        for name in is_possible:
            if not is_possible[name]:
                raise self._damaged(f"'{name}' cannot be {values[name]}")
        return SectionLayout(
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
        """Return whether counts are wanted and fit `data_size` bytes. Warn once of more than 8."""
        request = self.request
        if request.counted and data_size > NUMBER_BYTES and not self.has_warned_of_data:
            message = "%s: has %d bytes of data for each k-mer, which is no count: each counts once"
            _log.warning(message, request.source.name, data_size)
            self.has_warned_of_data = True
        return (request.counted or request.by_record) and 0 < data_size <= NUMBER_BYTES

    def _read_kmers(self, layout: SectionLayout) -> Iterator[Parsed]:
        """Read consecutive sections of the layout's type. Yield the output whenever it is full."""
        state = self.output.state
        wanted_bytes = 1
        while True:
            source = np.frombuffer(self._require(wanted_bytes), np.uint8)
            reason = blocks.read_sections(layout, source, self.output)
            self.cursor.move(int(state[blocks.USED_BYTES]))
            wanted_bytes = int(state[blocks.WANTED_BYTES])
            if reason == blocks.OTHER_SECTION:
                return
            if reason == blocks.OUTPUT_FULL:
                yield self._take_output()
            elif reason == blocks.BAD_COUNT:
                raise InputError(f"byte {self.cursor.position:,}: a count is 2^63 or more")
            elif reason != blocks.NEEDS_INPUT:
                raise self._damaged(_DAMAGE_MESSAGES[reason])

    def _new_output(self, state: Words) -> RecordArrays:
        """Return empty arrays that have the capacity for any record, and go on with `state`."""
        k = self.request.k
        by_kmer = self.request.by_record
        text_capacity = OUTPUT_BYTES + blocks.MAX_RECORD_KMERS + k
        most_records = text_capacity // (k + 1)
        data_capacity = most_records * (k + blocks.MAX_COUNT_BYTES) if by_kmer else 0
        text_starts, counts, data_starts = np.empty((3, most_records), np.int64)
        text = np.empty(text_capacity, np.uint8)
        data = np.empty(data_capacity, np.uint8)
        return RecordArrays(by_kmer, state, text, text_starts, counts, data, data_starts)

    def _take_output(self) -> Parsed:
        """Return the records so far, add them to the tally, and begin a new output."""
        output = self.output
        totals = output.state[blocks.BLOCKS :]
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
