"""Search two cache lines for eight patterns of 16 bits at once. `lowering_patterns` compiles it."""

from succinct_nk._base.native.arguments import Bytes, Words
from succinct_nk._base.native.ops import signed

CACHE_LINE_BYTES = 64
SEARCH_BYTES = 2 * CACHE_LINE_BYTES
SHIFTS = 0, 2, 4, 6


def find_patterns(
    words: Words, start: int, patterns: int, ignored: int, wanted: int, ways: Bytes
) -> int:
    """Compare the patterns with the two bytes at each of SEARCH_BYTES, from byte `start` on.

    Patterns 0 to 3 are the bits of `patterns` from each of SHIFTS on, and 4 to 7 the same in its
    high half. Only those that have a bit in `wanted` count, and bit 8n + p of `ignored` leaves out
    nibble n of pattern p. At the last place only the first byte is compared, so that no third
    line is read. Zeros follow the last of `words`.

    Bit p of ways[i] says whether pattern p is at place i. Bit i of the result says whether any is
    at place i or CACHE_LINE_BYTES + i.
    """
    indexes = range(start >> 3, min((start >> 3) + SEARCH_BYTES // 8 + 1, len(words)))
    bits = sum((words[index] % (1 << 64)) << (64 * (index - indexes.start)) for index in indexes)
    pairs = [(bits >> (8 * (start % 8 + place))) & 0xFFFF for place in range(SEARCH_BYTES)]
    ways[:SEARCH_BYTES] = bytes(SEARCH_BYTES)
    for way in (way for way in range(8) if (wanted >> way) & 1):
        pattern = patterns >> (32 * (way >> 2) + SHIFTS[way & 3])
        mask = sum(
            0xF << (4 * nibble) for nibble in range(4) if not (ignored >> (8 * nibble + way)) & 1
        )
        for place in (place for place, pair in enumerate(pairs) if not (pair ^ pattern) & mask):
            ways[place] |= 1 << way
        ways[SEARCH_BYTES - 1] |= (((pairs[-1] ^ pattern) & mask & 0xFF) == 0) << way
    return signed(
        sum(
            1 << place
            for place in range(CACHE_LINE_BYTES)
            if ways[place] | ways[CACHE_LINE_BYTES + place]
        )
    )
