"""K-mers as users give and get them: strings, or packed with the last letter lowest."""

import operator
from collections.abc import Iterable

import numpy as np

from succinct_nk._base.values import Sequence, batch_of, labels_of, letters_of, refuse_masked

MIN_K, MAX_K = 3, 127
MOST_WORDS = 4  # of a k-mer
NARROW_K = 32  # the longest k-mer that fits one word
AS_STORED = bytes.maketrans(b"acgtuU", b"ACGTTT")

_NO_LETTER = 4
_CODES = bytes(b"ACGT".find(bytes([byte]).upper().replace(b"U", b"T")) % 5 for byte in range(256))
_GATHER_LETTERS = np.uint32(0x40100401)  # brings four one-byte codes into the top byte
_QUADS = np.frombuffer(b"ACGT", np.uint8)[(np.arange(256)[:, None] >> [6, 4, 2, 0]) & 3]

Kmers = Iterable[Sequence] | Iterable[int] | np.ndarray


def check_k(k: int) -> int:
    if not isinstance(k, int | np.integer) or not MIN_K <= k <= MAX_K:
        raise ValueError(f"k must be a whole number from {MIN_K} to {MAX_K}, not {k!r}")
    return int(k)


def packed_shape(k: int) -> tuple[int, ...]:
    """That of one k-mer in an array: nothing if it fits a word, or else its words."""
    return () if k <= NARROW_K else (-(-k // NARROW_K),)


def wrong_length(length: int, k: int) -> ValueError:
    return ValueError(f"the k-mer has {length} letters, but k is {k}")


def packed_kmers(kmers: Kmers, k: int) -> tuple[np.ndarray, np.ndarray | None]:
    """`kmers` packed, and which of them hold only letters (None if they came packed)."""
    if isinstance(kmers, np.ndarray) and kmers.dtype.kind not in "USOTV":
        return _checked(kmers, k), None
    items = batch_of(kmers)
    if items and _is_packed(items[0], k):
        if any(isinstance(label, str) and len(label) == k for label in labels_of(kmers)[:1]):
            raise TypeError("expected k-mers, not numbers that they label: pass the .index")
        return _checked(_from_numbers(items), k), None
    return _from_strings(items, k)


def _is_packed(kmer: object, k: int) -> bool:
    if k > NARROW_K and isinstance(kmer, list | tuple | np.ndarray) and 0 < len(kmer) < k:
        kmer = kmer[0]
    return isinstance(kmer, int | np.integer) and not isinstance(kmer, bool)


def _from_numbers(items: list) -> np.ndarray:
    numbers = np.array(items, object)
    return np.array(list(map(operator.index, numbers.flat)), np.uint64).reshape(numbers.shape)


def _checked(packed: np.ndarray, k: int) -> np.ndarray:
    if packed.dtype.kind not in "iu":
        raise TypeError(f"packed k-mers must be integers, not {packed.dtype}")
    if packed.itemsize == 1 and k > 4:
        raise TypeError(f"a byte cannot hold a packed {k}-mer: pass letters as str or bytes")
    refuse_masked(packed)
    if packed.ndim == 0 or packed.shape[1:] != packed_shape(k):
        shape = "(n,)" if k <= NARROW_K else f"(n, {packed_shape(k)[0]})"
        raise ValueError(f"packed {k}-mers must have the shape {shape}, not {packed.shape}")
    packed = np.ascontiguousarray(packed, np.uint64)
    top = packed if k <= NARROW_K else packed[:, 0]
    if int(top.max(initial=0)) >> (2 * ((k - 1) % NARROW_K + 1)):
        raise ValueError(f"a packed k-mer has bits set beyond its {k} letters")
    return packed


def _from_strings(strings: list, k: int) -> tuple[np.ndarray, np.ndarray]:
    width = k + -k % NARROW_K
    padding = "A" * (width - k)
    try:
        data = letters_of(padding.join(["", *strings]))
    except TypeError:
        strings = list(map(letters_of, strings))
        data = padding.encode().join([b"", *strings])
    if wrong := set(map(len, strings)) - {k}:
        raise wrong_length(min(wrong), k)
    codes = data.translate(_CODES)
    valid = np.ones(len(strings), np.bool_)
    if _NO_LETTER in codes:
        valid[np.flatnonzero(np.frombuffer(codes, np.uint8) == _NO_LETTER) // width] = False
        codes = codes.replace(bytes([_NO_LETTER]), b"\0")
    quads = np.frombuffer(codes, "<u4") * _GATHER_LETTERS
    packed = quads.view(np.uint8)[3::4].copy().view(">u8").astype(np.uint64)
    return packed.reshape(-1, *packed_shape(k)), valid


def kmer_letters(packed: np.ndarray, k: int) -> np.ndarray:
    """Packed k-mers as ASCII, one per row."""
    width = k + -k % NARROW_K
    return _QUADS[packed.astype(">u8").view(np.uint8)].reshape(-1, width)[:, width - k :]


def kmer_strings(packed: np.ndarray, k: int) -> list[str]:
    text = kmer_letters(packed, k).tobytes().decode()
    return [text[start : start + k] for start in range(0, len(text), k)]
