"""Search two cache lines for eight patterns of 16 bits at once. `lowering_patterns` compiles it."""

from succinct_nk._base.native.arguments import Bytes, Words
from succinct_nk._base.native.ops import signed

CACHE_LINE_BYTES = 64
SEARCH_BYTES = 2 * CACHE_LINE_BYTES

# Each half of a word of patterns has four of them, which overlap and start at these bits.
SHIFTS = 0, 2, 4, 6
HALF_WORD_BITS = 32
PATTERN_NIBBLES = 4
PATTERN_COUNT = 2 * len(SHIFTS)


def find_patterns(
    words: Words, start: int, patterns: int, ignored: int, wanted: int, matches: Bytes
) -> int:
    """Compare eight patterns with the two bytes at each of SEARCH_BYTES offsets from byte `start`.

    Patterns 0 to 3 are the 16 bits of `patterns` from each of SHIFTS on, and 4 to 7 the same in its
    high half. Only those that have a bit in `wanted` count, and bit 8n + p of `ignored` leaves out
    nibble n of pattern p. At the last offset only the first byte is compared, so that no third
    cache line is read. Zeros follow the last of `words`.

    Write into bit p of `matches[i]` whether pattern p is at offset i. Return a word whose bit i
    says whether any is at offset i or CACHE_LINE_BYTES + i.
    """
    pairs = _byte_pairs(words, start)
    last = SEARCH_BYTES - 1
    matches[:SEARCH_BYTES] = bytes(SEARCH_BYTES)
    for number in range(PATTERN_COUNT):
        if not (wanted >> number) & 1:
            continue
        half, shift_index = divmod(number, len(SHIFTS))
        pattern = patterns >> (HALF_WORD_BITS * half + SHIFTS[shift_index])
        mask = _compared_bits(ignored, number)
        for offset, pair in enumerate(pairs):
            if not (pair ^ pattern) & mask:
                matches[offset] |= 1 << number
        if not (pairs[last] ^ pattern) & mask & 0xFF:
            matches[last] |= 1 << number
    found = 0
    for offset in range(CACHE_LINE_BYTES):
        if matches[offset] | matches[CACHE_LINE_BYTES + offset]:
            found |= 1 << offset
    return signed(found)


def _byte_pairs(words: Words, start: int) -> list[int]:
    """Return the 16 bits at each of SEARCH_BYTES bytes from `start` on, with zeros past the end."""
    first_word, first_byte = divmod(start, 8)
    stop_word = min(first_word + SEARCH_BYTES // 8 + 1, len(words))
    bits = 0
    for index in range(first_word, stop_word):
        unsigned = words[index] % (1 << 64)
        bits |= unsigned << (64 * (index - first_word))
    return [(bits >> (8 * (first_byte + offset))) & 0xFFFF for offset in range(SEARCH_BYTES)]


def _compared_bits(ignored: int, number: int) -> int:
    """Return a mask of those nibbles of pattern `number` that `ignored` does not leave out."""
    mask = 0
    for nibble in range(PATTERN_NIBBLES):
        is_ignored = (ignored >> (PATTERN_COUNT * nibble + number)) & 1
        if not is_ignored:
            mask |= 0xF << (4 * nibble)
    return mask
