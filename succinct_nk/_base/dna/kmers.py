"""K-mers as users give and get them: strings, or packed with the last letter lowest.

A packed k-mer of up to 32 letters is one uint64. A longer one is a row of them, with the most
significant first. The unused bits are at the top of the first word, and are zero.
"""

import operator
from collections.abc import Iterable

import numpy as np

from succinct_nk._base.values import Sequence, kmer_list, labels_of, letters_of, refuse_masked

MIN_K = 3
MAX_K = 127
MOST_KMER_WORDS = 4  # of a packed k-mer
ONE_WORD_K = 32  # the longest k-mer that fits one word
AS_STORED = bytes.maketrans(b"acgtuU", b"ACGTTT")  # spells letters as an index gives them back

_BYTE_LETTERS = 4
_TEXT_KINDS = "USOTV"  # the `dtype.kind` of numpy arrays that may hold strings
_NO_LETTER = 4  # the code of a byte that is no letter
_CODE_OF_BYTE = bytes(b"ACGT".index(byte) if byte in b"ACGT" else _NO_LETTER for byte in AS_STORED)
_GATHER_CODES = np.uint32(0x40100401)  # a multiplier that brings four bytes' codes into the top one

# For each byte of a packed k-mer, a row with the codes of its four letters, and one with its ASCII.
_CODES_IN_BYTE = (np.arange(256)[:, None] >> [6, 4, 2, 0]) & 3
_ASCII_IN_BYTE = np.frombuffer(b"ACGT", np.uint8)[_CODES_IN_BYTE]

Kmers = Iterable[Sequence] | Iterable[int | np.integer] | np.ndarray


def check_k(k: int) -> int:
    """Return `k` as an int, or raise ValueError if an index cannot have that k."""
    if not isinstance(k, int | np.integer) or not MIN_K <= k <= MAX_K:
        raise ValueError(f"k must be a whole number from {MIN_K} to {MAX_K}, not {k!r}")
    return int(k)


def _word_count(k: int) -> int:
    """Return the number of words in a packed k-mer."""
    return -(-k // ONE_WORD_K)


def _padded_length(k: int) -> int:
    """Return `k` rounded up to whole words of letters."""
    return ONE_WORD_K * _word_count(k)


def packed_shape(k: int) -> tuple[int, ...]:
    """Return the shape of one packed k-mer in an array: () if it fits a word, or else (words,)."""
    return () if k <= ONE_WORD_K else (_word_count(k),)


def wrong_length_error(length: int, k: int) -> ValueError:
    """Return the error to raise for a k-mer that has `length` letters instead of `k`."""
    return ValueError(f"the k-mer has {length} letters, but k is {k}")


def packed_kmers(kmers: Kmers, k: int) -> tuple[np.ndarray, np.ndarray | None]:
    """Return `kmers` packed, and a bool for each that says whether it holds only letters.

    If they came packed they are only checked, and there is None in place of the bools.
    """
    if isinstance(kmers, np.ndarray) and kmers.dtype.kind not in _TEXT_KINDS:
        return _check_packed(kmers, k), None
    items = kmer_list(kmers)
    if not items or not _is_packed(items[0], k):
        return _pack_strings(items, k)
    labels = labels_of(kmers)
    if labels and isinstance(labels[0], str) and len(labels[0]) == k:
        raise TypeError("expected k-mers, not numbers that they label: pass the .index")
    return _check_packed(_as_uint64(items), k), None


def _is_packed(kmer: object, k: int) -> bool:
    """Return whether `kmer` is meant as a packed k-mer: an integer, or a short row of them."""
    # A row of k integers would be the bytes of its letters.
    if k > ONE_WORD_K and isinstance(kmer, list | tuple | np.ndarray) and 0 < len(kmer) < k:
        kmer = kmer[0]
    return isinstance(kmer, int | np.integer) and not isinstance(kmer, bool)


def _as_uint64(items: list) -> np.ndarray:
    """Return integers, or rows of them, as an array. Unlike numpy, this refuses floats."""
    numbers = np.array(items, object)
    integers = list(map(operator.index, numbers.flat))
    return np.array(integers, np.uint64).reshape(numbers.shape)


def _check_packed(packed: np.ndarray, k: int) -> np.ndarray:
    """Return `packed` as a contiguous uint64 array, or raise if it does not hold packed k-mers."""
    if packed.dtype.kind not in "iu":
        raise TypeError(f"packed k-mers must be integers, not {packed.dtype}")
    if packed.itemsize == 1 and k > _BYTE_LETTERS:
        raise TypeError(f"a byte cannot hold a packed {k}-mer: pass letters as str or bytes")
    refuse_masked(packed)
    if packed.ndim == 0 or packed.shape[1:] != packed_shape(k):
        shape = "(n,)" if k <= ONE_WORD_K else f"(n, {_word_count(k)})"
        raise ValueError(f"packed {k}-mers must have the shape {shape}, not {packed.shape}")
    packed = np.ascontiguousarray(packed, np.uint64)
    top_words = packed if k <= ONE_WORD_K else packed[:, 0]
    top_word_letters = (k - 1) % ONE_WORD_K + 1
    if int(top_words.max(initial=0)) >> (2 * top_word_letters):
        raise ValueError(f"a packed k-mer has bits set beyond its {k} letters")
    return packed


def _join_padded(strings: list, k: int) -> bytes:
    """Return k-mers as ASCII, each behind as many As as fill its words. Check their lengths."""
    padding = "A" * (_padded_length(k) - k)
    try:
        text = letters_of(padding.join(["", *strings]))
    except TypeError:  # they are not all str, so each must be converted by itself
        strings = list(map(letters_of, strings))
        text = padding.encode().join([b"", *strings])
    if wrong_lengths := set(map(len, strings)) - {k}:
        raise wrong_length_error(min(wrong_lengths), k)
    return text


def _pack_strings(strings: list, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Return k-mers packed, and whether each holds only letters. Other bytes are packed as A."""
    codes = _join_padded(strings, k).translate(_CODE_OF_BYTE)
    valid = np.ones(len(strings), np.bool_)
    if _NO_LETTER in codes:
        non_letters = np.flatnonzero(np.frombuffer(codes, np.uint8) == _NO_LETTER)
        valid[non_letters // _padded_length(k)] = False
        codes = codes.replace(bytes([_NO_LETTER]), b"\0")
    gathered = np.frombuffer(codes, "<u4") * _GATHER_CODES
    top_bytes = gathered.view(np.uint8)[3::4].copy()
    packed = top_bytes.view(">u8").astype(np.uint64)
    return packed.reshape(-1, *packed_shape(k)), valid


def kmer_letters(packed: np.ndarray, k: int) -> np.ndarray:
    """Return packed k-mers as ASCII, with a row of `k` bytes for each."""
    width = _padded_length(k)
    packed_bytes = packed.astype(">u8").view(np.uint8)
    padded_rows = _ASCII_IN_BYTE[packed_bytes].reshape(-1, width)
    return padded_rows[:, width - k :]


def kmer_strings(packed: np.ndarray, k: int) -> list[str]:
    """Return packed k-mers as strings."""
    text = kmer_letters(packed, k).tobytes().decode()
    return [text[start : start + k] for start in range(0, len(text), k)]
