"""The distinct k-mers of some sequence, in colexicographic order.

A *key* is a k-mer packed with its last letter highest, so that numeric order is the SBWT's order.
Sorting holds every occurrence in memory: 16 bytes for each, and twice that for both strands.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from succinct_nk._base.dna.letters import is_letter, letter_code
from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.native.ops import low_bits, shift_left, shift_right
from succinct_nk._base.tasks.threads import ordered_map

Keys = NDArray[np.uint64]

_WINDOWS_PER_CALL = 1 << 22


@entry
def _window_keys(text: Bytes, k: int, forward: Words, reverse: Words) -> int:
    """Write the key of each k-mer and of its reverse complement, and return how many there are."""
    key = reverse_key = run = count = 0
    for place in range(len(text)):
        letter = letter_code(text[place])
        key = shift_right(key, 2) | shift_left(letter, 2 * k - 2)
        reverse_key = low_bits(shift_left(reverse_key, 2) | (3 - letter), 2 * k)
        run = run + 1 if is_letter(text[place]) else 0
        if run >= k:
            forward[count], reverse[count] = key, reverse_key
            count += 1
    return count


def _distinct(keys: Keys) -> Keys:
    """Of sorted keys."""
    is_new = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=is_new[1:])
    return keys[is_new]


def _sort(keys: Keys, threads: int) -> None:
    parts = [keys]
    while len(parts) < threads and len(parts[0]) > 1:
        part = parts.pop(0)
        part.partition(len(part) // 2)
        parts += part[: len(part) // 2], part[len(part) // 2 :]
    list(ordered_map(np.ndarray.sort, parts, threads))


def sorted_keys(blocks: Iterable[Bytes], k: int, canonical: bool, threads: int) -> tuple[Keys, int]:
    """The keys, of both strands if `canonical`, and the number of k-mers that they stand for.

    `blocks` are consecutive pieces of one ASCII text.
    """
    pieces: list[Any] = [np.empty(0, np.int64)]
    palindromes = pieces.copy()
    text = np.empty(0, np.uint8)
    for block in blocks:
        for first in range(0, len(block), _WINDOWS_PER_CALL):
            text = np.concatenate([text[1 - k :], block[first : first + _WINDOWS_PER_CALL]])
            forward, reverse = np.empty(len(text), np.int64), np.empty(len(text), np.int64)
            count = _window_keys(text, k, forward, reverse)
            forward, reverse = forward[:count], reverse[:count]
            pieces.append(forward)
            if canonical:
                pieces.append(reverse)
                palindromes.append(forward[forward == reverse])
    keys = np.concatenate(pieces).view(np.uint64)
    pieces.clear()
    _sort(keys, threads)
    keys = _distinct(keys)
    if not canonical:
        return keys, len(keys)
    return keys, (len(keys) + len(np.unique(np.concatenate(palindromes)))) // 2
