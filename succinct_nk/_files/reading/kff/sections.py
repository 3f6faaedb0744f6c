"""The header and the order of sections. Indexes and footers only help to seek, and are passed."""

import logging
from collections.abc import Iterator

import numpy as np

from succinct_nk._base.compression.chunks import Chunks, Cursor
from succinct_nk._base.native import Words
from succinct_nk._errors import InputError
from succinct_nk._files.reading.kff import blocks
from succinct_nk._files.reading.kff.blocks import MAX_BLOCK_BYTES, NUMBER_BYTES, Layout, Output
from succinct_nk._files.reading.parsed import LINES, Parsed, Request

_log = logging.getLogger("succinct_nk")

OUTPUT_BYTES = 1 << 20
_SIGNATURE = b"KFF"
_MAX_NAME_BYTES = 1 << 10
_MAX_NUMBER = (1 << 63) - 1
_NEEDED = {b"r": ("k", "max", "data_size"), b"m": ("k", "max", "data_size", "m")}
_DAMAGE = {
    blocks.TOO_MANY_BLOCKS: "a section claims 2^63 blocks or more",
    blocks.BAD_LENGTH: "a block has no k-mer, or more than 'max' allows",
    blocks.TOO_LONG: f"a block claims more than {MAX_BLOCK_BYTES >> 30} GiB",
    blocks.BAD_PLACE: "a minimizer lies outside its block",
}


def parse_kff(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """With `request.by_record`, the file is read as the table of its k-mers and counts."""
    return _Reader(Cursor(chunks), request).parse()


def _bytes_for(values: int) -> int:
    """The size of a field that tells so many values apart."""
    return min(((values - 1).bit_length() + 7) // 8, NUMBER_BYTES)


class _Reader:
    def __init__(self, cursor: Cursor, request: Request) -> None:
        self.cursor, self.name, self.k, self.tally = (
            cursor,
            request.source.name,
            request.k,
            request.tally,
        )
        self.counted, self.by_kmer, self.has_warned = request.counted, request.by_record, False
        self.output = self._new_output(np.zeros(blocks.STATE_SLOTS, np.int64))

    def parse(self) -> Iterator[Parsed]:
        while self.cursor.ahead():  # files may be joined
            alphabet, values = self._header(), dict[str, int]()
            while (kind := bytes(self._ahead(1)[:1])) != _SIGNATURE[:1]:
                if kind in _NEEDED:
                    yield from self._kmers(self._layout(kind, values, alphabet))
                elif kind == b"v":
                    values = self._values()
                elif kind == b"i":
                    self._skip_index()
                else:
                    raise self._damaged(f"no section has the type {kind[0]:#04x}")
            self._signature("its last section is not followed by 'KFF'")
        yield self._take_output()

    def _damaged(self, cause: str) -> InputError:
        return InputError(f"byte {self.cursor.position:,}: the KFF is damaged: {cause}")

    def _ahead(self, size: int) -> memoryview:
        if len(data := self.cursor.ahead(size)) < size:
            end = self.cursor.position + len(data)
            raise InputError(f"the KFF is truncated: it breaks off after {end:,} bytes")
        return data

    def _number(self, size: int = NUMBER_BYTES) -> int:
        self._ahead(size)
        return int.from_bytes(self.cursor.read(size), "big")

    def _signature(self, fault: str) -> None:
        if not _SIGNATURE.startswith(self.cursor.ahead(len(_SIGNATURE))[: len(_SIGNATURE)]):
            raise self._damaged(fault)
        self._number(len(_SIGNATURE))

    def _header(self) -> bytes:
        """Returns the letter of each code."""
        self._signature("other bytes follow its end")
        major, minor, encoding, _is_unique, is_canonical = (self._number(1) for _ in range(5))
        if major != 1:
            raise InputError(f"is KFF of version {major}.{minor}, and only version 1 can be read")
        letters = {
            (encoding >> (6 - 2 * place)) & 3: letter for place, letter in enumerate(b"ACGT")
        }
        if len(letters) < 4:
            raise self._damaged("its encoding gives two letters the same code")
        if is_canonical:
            self.tally.one_strand = self.name
        self.cursor.skip(self._number(4))
        return bytes(letters[code] for code in range(4))

    def _values(self) -> dict[str, int]:
        """They replace all earlier ones."""
        self.cursor.move(1)
        values = {}
        for _ in range(self._number()):
            length = bytes(self.cursor.ahead(_MAX_NAME_BYTES)[:_MAX_NAME_BYTES]).find(0)
            if length < 0:
                self._ahead(_MAX_NAME_BYTES)
                raise self._damaged("the name of a value has no end")
            name, value = self.cursor.read(length + 1)[:-1].decode("latin-1"), self._number()
            if name in _NEEDED[b"m"]:
                values[name] = value
        return values

    def _skip_index(self) -> None:
        self.cursor.move(1)
        self.cursor.skip(self._number() * (1 + NUMBER_BYTES) + NUMBER_BYTES)

    def _layout(self, kind: bytes, values: dict[str, int], alphabet: bytes) -> Layout:
        for name in _NEEDED[kind]:
            if name not in values:
                raise self._damaged(f"a section of k-mers has no value for '{name}'")
        k, most, data_size = values["k"], values["max"], values["data_size"]
        if k != self.k:
            raise InputError(f"holds k-mers for k={k}, but k is {self.k} here")
        m, place_bytes = (values["m"], _bytes_for(k + most - 1)) if kind == b"m" else (0, 0)
        for name, fits in ("max", most), ("m", m <= k), ("data_size", data_size < MAX_BLOCK_BYTES):
            if not fits:
                raise self._damaged(f"'{name}' cannot be {values[name]}")
        return Layout(
            kind[0],
            k,
            min(most, _MAX_NUMBER),
            _bytes_for(most),
            place_bytes,
            data_size,
            self._reads_counts(data_size),
            m,
            np.empty(m, np.uint8),
            np.frombuffer(alphabet, np.uint8),
        )

    def _reads_counts(self, data_size: int) -> bool:
        if self.counted and data_size > NUMBER_BYTES and not self.has_warned:
            message = "%s: has %d bytes of data for each k-mer, which is no count: each counts once"
            _log.warning(message, self.name, data_size)
            self.has_warned = True
        return (self.counted or self.by_kmer) and 0 < data_size <= NUMBER_BYTES

    def _kmers(self, layout: Layout) -> Iterator[Parsed]:
        state, wanted = self.output.state, 1
        while True:
            source = np.frombuffer(self._ahead(wanted), np.uint8)
            reason = blocks.read_sections(layout, source, self.output)
            self.cursor.move(int(state[blocks.USED]))
            wanted = int(state[blocks.WANTED])
            if reason == blocks.OTHER_SECTION:
                return
            if reason == blocks.FULL:
                yield self._take_output()
            elif reason == blocks.BAD_COUNT:
                raise InputError(f"byte {self.cursor.position:,}: a count is 2^63 or more")
            elif reason != blocks.HUNGRY:
                raise self._damaged(_DAMAGE[reason])

    def _new_output(self, state: Words) -> Output:
        room = OUTPUT_BYTES + blocks.RECORD_KMERS + self.k
        records = room // (self.k + 1)
        text_starts, counts, data_starts = np.empty((3, records), np.int64)
        text = np.empty(room, np.uint8)
        data = np.empty(records * (self.k + blocks.COUNT_ROOM) if self.by_kmer else 0, np.uint8)
        return Output(self.by_kmer, state, text, text_starts, counts, data, data_starts)

    def _take_output(self) -> Parsed:
        full, totals = self.output, self.output.state[blocks.BLOCKS :]
        read, bases, records, text_bytes, data_bytes = totals.tolist()
        self.tally.add(read, bases, 0)
        totals.fill(0)
        self.output = self._new_output(full.state)
        starts = full.data_starts[:records], full.text_starts[:records]
        counts = full.counts[:records] if self.counted else None
        return Parsed(LINES, full.data[:data_bytes], full.text[:text_bytes], *starts, counts)
