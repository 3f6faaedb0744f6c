"""Queries, as rows of letter codes (A=0 C=1 G=2 T=3). This shares no code with the library."""

from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Codes = NDArray[np.uint8]
Packed = NDArray[np.uint64]

READ_LENGTH = 150
ERROR_RATE = 0.01

_LETTERS = b"ACGT"
BREAK = len(_LETTERS)
_TO_CODES = bytes(_LETTERS.find(bytes([byte]).upper()) % (BREAK + 1) for byte in range(256))
_TO_TEXT = (_LETTERS + b"\n").ljust(256)


def read_genome(path: Path) -> Codes:
    """The records of a FASTA file end to end, with a break between them and at each N."""
    records = (b"\n" + path.read_bytes()).split(b"\n>")[1:]
    text = b"N".join(record.partition(b"\n")[2].replace(b"\n", b"") for record in records)
    return as_codes(text)


def without_breaks(genome: Codes) -> Codes:
    return genome[genome != BREAK]


def as_codes(text: bytes) -> Codes:
    return np.frombuffer(text.translate(_TO_CODES), np.uint8)


def reverse_complements(rows: Codes) -> Codes:
    return 3 - rows[:, ::-1]


def on_either_strand(rows: Codes, rng: np.random.Generator) -> Codes:
    return np.where(rng.random((len(rows), 1)) < 0.5, rows, reverse_complements(rows))


def sampled(genome: Codes, count: int, length: int, rng: np.random.Generator) -> Codes:
    """Stretches without a break, from random positions and strands."""
    windows = sliding_window_view(genome, length)
    rows = windows[:0]
    while len(rows) < count:
        drawn = windows[rng.integers(len(windows), size=count - len(rows))]
        rows = np.concatenate([rows, drawn[drawn.max(axis=1) < BREAK]])
    return on_either_strand(rows, rng)


def with_errors(rows: Codes, rng: np.random.Generator, rate: float = ERROR_RATE) -> Codes:
    """Each letter becomes another with this probability."""
    letters = rows.flatten()
    places = rng.choice(len(letters), rng.binomial(len(letters), rate), replace=False)
    letters[places] ^= rng.integers(1, 4, len(places), np.uint8)
    return letters.reshape(rows.shape)


def foreign(count: int, length: int, rng: np.random.Generator) -> Codes:
    return rng.integers(4, size=(count, length), dtype=np.uint8)


def as_text(rows: Codes) -> bytes:
    """A line for each row."""
    return np.pad(rows, ((0, 0), (0, 1)), constant_values=BREAK).tobytes().translate(_TO_TEXT)


def as_strings(rows: Codes) -> list[str]:
    return as_text(rows).decode().split()


def as_packed(rows: Codes) -> Packed:
    packed = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        packed = (packed << np.uint64(2)) | column
    return packed


def from_packed(packed: Packed, k: int) -> Codes:
    return ((packed[:, None] >> np.arange(2 * k - 2, -1, -2, dtype=np.uint64)) & 3).astype(np.uint8)


def canonical(packed: Packed, k: int) -> Packed:
    """The smaller of each k-mer and its reverse complement."""
    other: np.ndarray = (~packed).byteswap()
    for bits, mask in (4, 0x0F0F0F0F0F0F0F0F), (2, 0x3333333333333333):
        other = ((other >> bits) & np.uint64(mask)) | ((other & np.uint64(mask)) << bits)
    return np.minimum(packed, other >> (64 - 2 * k))


def canonical_kmers(genome: Codes, k: int) -> Packed:
    """Of every window without a break, repeats included."""
    pieces = []
    for first in range(0, len(genome) - k + 1, step := 1 << 15):
        windows = sliding_window_view(genome[first : first + step + k - 1], k)
        breaks = np.cumsum(np.append(0, genome[first : first + step + k - 1] == BREAK))
        pieces.append(canonical(as_packed(windows)[breaks[k:] == breaks[:-k]], k))
    return np.concatenate(pieces)


def by_row(values: np.ndarray, rows: Codes, k: int) -> np.ndarray:
    """From a value for each offset in `as_text(rows)`, those of each row's k-mers."""
    length = rows.shape[1]
    return sliding_window_view(values, length - k + 1)[:: length + 1][: len(rows)]
