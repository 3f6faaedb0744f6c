"""The distinct k-mers of some sequence, in colexicographic order.

A *key* is a k-mer packed with its last letter highest, so that numeric order is the SBWT's order.
Sorting holds every occurrence in memory: 16 bytes for each, and twice that for both strands.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from succinct_nk._base.dna.letters import is_letter, letter_code
from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.native.ops import low_bits, shift_left, shift_right
from succinct_nk._base.tasks.threads import ordered_map

Keys = NDArray[np.uint64]

_WINDOWS_PER_CALL = 1 << 22


def sorted_keys(blocks: Iterable[Bytes], k: int, canonical: bool, threads: int) -> tuple[Keys, int]:
    """Return the sorted distinct keys of a text, and the number of k-mers that they stand for.

    `blocks` are consecutive pieces of one ASCII text. If `canonical`, there are keys for both
    strands, and a k-mer and its reverse complement count as one k-mer.
    """
    pieces: list[Any] = [np.empty(0, np.int64)]
    palindromes: list[Any] = [np.empty(0, np.int64)]
    for forward, reverse in _keys_in_text_order(blocks, k):
        pieces.append(forward)
        if canonical:
            pieces.append(reverse)
            palindromes.append(forward[forward == reverse])
    keys = np.concatenate(pieces).view(np.uint64)
    pieces.clear()
    _sort_in_place(keys, threads)
    keys = _without_repeats(keys)
    if not canonical:
        return keys, len(keys)
    # Each k-mer has two keys, unless it is its own reverse complement.
    palindrome_count = len(np.unique(np.concatenate(palindromes)))
    return keys, (len(keys) + palindrome_count) // 2


def _keys_in_text_order(blocks: Iterable[Bytes], k: int) -> Iterator[tuple[Words, Words]]:
    """Yield the keys of a text's k-mers and of their reverse complements, a piece at a time."""
    text = np.empty(0, np.uint8)
    for block in blocks:
        for first in range(0, len(block), _WINDOWS_PER_CALL):
            overlap = text[-(k - 1) :]  # for the k-mers that span two pieces
            text = np.concatenate([overlap, block[first : first + _WINDOWS_PER_CALL]])
            forward = np.empty(len(text), np.int64)
            reverse = np.empty(len(text), np.int64)
            count = _write_keys(text, k, forward, reverse)
            yield forward[:count], reverse[:count]


@entry
def _write_keys(text: Bytes, k: int, forward: Words, reverse: Words) -> int:
    """Write the key of each k-mer of ASCII `text` into `forward`, and return how many there are.

    The key of its reverse complement goes to the same index of `reverse`.
    """
    key = reverse_key = 0
    letters_in_a_row = 0
    count = 0
    for position in range(len(text)):
        letter = letter_code(text[position])
        complement = 3 - letter
        key = shift_right(key, 2) | shift_left(letter, 2 * (k - 1))
        reverse_key = low_bits(shift_left(reverse_key, 2) | complement, 2 * k)
        letters_in_a_row = letters_in_a_row + 1 if is_letter(text[position]) else 0
        if letters_in_a_row >= k:
            forward[count] = key
            reverse[count] = reverse_key
            count += 1
    return count


def _sort_in_place(keys: Keys, threads: int) -> None:
    """Split `keys` at medians until each thread has a part, then sort the parts in parallel."""
    parts = [keys]
    while len(parts) < threads and len(parts[0]) > 1:
        part = parts.pop(0)
        middle = len(part) // 2
        part.partition(middle)
        parts += [part[:middle], part[middle:]]
    list(ordered_map(np.ndarray.sort, parts, threads))


def _without_repeats(keys: Keys) -> Keys:
    """Return one of each of the `keys`, which must be sorted."""
    is_new = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=is_new[1:])
    return keys[is_new]
