"""UCSC's 2bit format, rewritten as FASTA.

After a header comes an index, with the name and the offset of each record. A record has its length,
its blocks of N, its blocks of lower case, and its bases at two bits each. Numbers are in the byte
order that the signature shows. Records are read in the order of their offsets, so a pipe will do.
"""

from typing import Literal, NamedTuple

import numpy as np

from succinct_nk._base.compression.chunks import ChunkReader, Chunks, check_held_bytes
from succinct_nk._base.native import Bytes, Words
from succinct_nk._errors import InputError
from succinct_nk._files.reading import sources
from succinct_nk._files.reading.parsed import Request

_LITTLE_ENDIAN_SIGNATURE = b"\x43\x27\x41\x1a"
_NUMBER_BYTES = 4
_OFFSET_BYTES = {0: 4, 1: 8}  # by the version
_BASES_PER_BYTE = 4
_N = ord("N")
_LOWER_CASE_BIT = 0x20
_MOST_RECORDS = _MOST_BLOCKS = 1 << 24  # of a file, and of one kind in a record
_ENTRY_BYTES = 16  # about, for each record in the index
_MOST_STRAY_BYTES = 15  # after a record; fewer than a record has
_ZEROS_AS_BASES = b"T" * 1000

# The four letters of each byte. The first is in its highest bits.
_CODES_OF_BYTE = (np.arange(256)[:, None] >> np.array([6, 4, 2, 0])) & 3
_LETTERS_OF_BYTE = np.frombuffer(b"TCAG", np.uint8)[_CODES_OF_BYTE].view(np.uint32).ravel()


class _Blocks(NamedTuple):
    """Some blocks of a record, which may overlap, as the positions at which any starts or ends."""

    edges: Words  # ascending
    is_inside: np.ndarray  # whether the stretch before each edge is in a block, and then False

    def flags(self, start: int, stop: int) -> np.ndarray:
        """Return for each position from `start` to `stop` whether it is in a block."""
        first, last = self.edges.searchsorted([start, stop])
        lengths = np.diff(np.concatenate([[start], self.edges[first:last], [stop]]))
        return np.repeat(self.is_inside[first : last + 1], lengths)


def two_bit_as_fasta(chunks: Chunks, request: Request) -> Chunks:
    """Yield the records of a 2bit file as FASTA, with N and lower case where it says so."""
    reader = _TwoBitReader(ChunkReader(chunks, request.source.settings.most_held_bytes))
    letters = b""
    for offset, name in sorted(reader.read_index()):
        reader.move_to(offset)
        yield b">%b\n" % name
        for letters in reader.read_letters():
            yield letters
        yield b"\n"
    reader.check_end()
    if letters[-len(_ZEROS_AS_BASES) :].upper() == _ZEROS_AS_BASES:
        raise _damaged("it ends in zeros, as a broken download does")


def _damaged(cause: str) -> InputError:
    """Return the error for a file in which `cause` holds."""
    return InputError(f"the 2bit file is damaged: {cause}")


class _TwoBitReader:
    """Reads the parts of one 2bit file, from its start to its end."""

    def __init__(self, cursor: ChunkReader) -> None:
        self._cursor = cursor
        is_little_endian = self._read(_NUMBER_BYTES) == _LITTLE_ENDIAN_SIGNATURE
        self._byte_order: Literal["little", "big"] = "little" if is_little_endian else "big"

    def _read(self, size: int) -> bytes:
        """Return the next `size` bytes, or raise if the file has fewer."""
        self._cursor.require(size, "the 2bit file")
        return self._cursor.read(size)

    def _read_number(self, size: int = _NUMBER_BYTES) -> int:
        """Return the next number, of `size` bytes."""
        return int.from_bytes(self._read(size), self._byte_order)

    def read_index(self) -> list[tuple[int, bytes]]:
        """Read the header and the index, and return the offset and the name of each record."""
        version = self._read_number()
        if version not in _OFFSET_BYTES:
            raise InputError(f"is 2bit of version {version}, and only 0 and 1 can be read")
        count = self._read_number()
        self._read_number()  # reserved
        if count > _MOST_RECORDS:
            raise _damaged(f"it claims {count:,} records")
        check_held_bytes(count * _ENTRY_BYTES, self._cursor.most_bytes)
        entries = []
        for _ in range(count):
            name = self._read(self._read_number(1))
            offset = self._read_number(_OFFSET_BYTES[version])
            if min(name, default=ord(" ")) < ord(" ") or offset < self._cursor.position:
                raise _damaged("its index has an impossible name or offset")
            entries.append((offset, name))
        return entries

    def move_to(self, offset: int) -> None:
        """Move on to the record at `offset`."""
        if not 0 <= offset - self._cursor.position <= _MOST_STRAY_BYTES:
            raise _damaged("a record does not end where the next begins")
        self._cursor.skip(offset - self._cursor.position)

    def read_letters(self) -> Chunks:
        """Read one record, and yield its letters in pieces."""
        length = self._read_number()
        unknown = self._read_blocks(length)
        lower_case = self._read_blocks(length)
        self._read_number()  # reserved
        step = _BASES_PER_BYTE * (sources.CHUNK_BYTES // _BASES_PER_BYTE + 1)
        for start in range(0, length, step):
            stop = min(start + step, length)
            letters = self._read_bases(stop - start)
            letters[unknown.flags(start, stop)] = _N
            letters |= lower_case.flags(start, stop) * np.uint8(_LOWER_CASE_BIT)
            yield letters.tobytes()

    def _read_bases(self, count: int) -> Bytes:
        """Return the letters of the next `count` bases."""
        packed = self._read((count + _BASES_PER_BYTE - 1) // _BASES_PER_BYTE)
        return _LETTERS_OF_BYTE[np.frombuffer(packed, np.uint8)].view(np.uint8)[:count]

    def _read_blocks(self, length: int) -> _Blocks:
        """Read a list of blocks in a record of `length` bases: their count, starts and sizes."""
        count = self._read_number()
        if count > min(length, _MOST_BLOCKS):
            raise _damaged(f"a record of {length:,} bases claims {count:,} blocks")
        dtype = np.dtype(np.uint32).newbyteorder(self._byte_order)
        numbers = np.frombuffer(self._read(2 * count * _NUMBER_BYTES), dtype).astype(np.int64)
        starts, sizes = numbers.reshape(2, count)
        edges = np.concatenate([starts, starts + sizes])
        if (edges > length).any():
            raise _damaged("a block lies outside its record")
        order = edges.argsort(kind="stable")
        depths = np.where(order < count, 1, -1).cumsum()
        return _Blocks(edges[order], np.append(False, depths > 0))

    def check_end(self) -> None:
        """Raise if more than a few bytes follow the last record."""
        if len(self._cursor.ahead(_MOST_STRAY_BYTES + 1)) > _MOST_STRAY_BYTES:
            raise _damaged("other bytes follow its last record; were files joined, or cut short?")
