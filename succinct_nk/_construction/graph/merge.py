"""Group a shard's records by bin, and keep equal ones once, with their weights added.

In deep reads and in collections most records are repeats, which then cost nothing per k-mer. Only
the first can keep a k-mer, so it stands for all. A *distinct* record is the header, the weight, the
letters, and the reverse complement of their words.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import (
    WORD_LETTERS,
    count_matches_after,
    letters_at,
    quick_hash,
    reverse_complement,
)
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import choose, leading_zeros, low_bits, prefetch, shift_right
from succinct_nk._base.tasks.spill_store import Slice, read_all
from succinct_nk._construction.graph.cut import (
    BIN_BITS,
    SHAPE_BITS,
    Form,
    bin_of,
    letters_in,
    nodes_in,
)

OVERFLOW = -1  # a weight of 2^63 or more

_BINS = 1 << BIN_BITS
_MAX_WEIGHT = (1 << 63) - 1
_AHEAD = 12


class Distinct(NamedTuple):
    """A record goes by the index of its first word. Each bin's are in input order."""

    k: int
    canonical: bool
    width: int
    words: Words
    bounds: Words  # of the bins, in words
    nodes: Words  # in each bin


def merge(form: Form, canonical: bool, slices: Sequence[Slice]) -> Distinct:
    records = read_all(slices)
    order, bounds = spill.empty(len(records) // form.width), np.zeros(_BINS + 1, np.int64)
    _sort_by_bin(records, form.width, order, bounds)
    width = 2 + 2 * form.letter_words
    words = spill.empty(width * len(order) + 2)
    distinct = Distinct(
        form.k, canonical, width, words, np.zeros_like(bounds), np.zeros(_BINS, np.int64)
    )
    table = spill.empty(1 << table_bits(int(np.diff(bounds).max())))
    _merge_bins(form, records, order, bounds, table, distinct)
    return distinct


@kernel
def table_bits(items: int) -> int:
    """For a hash table that is from an eighth to a quarter full: few probes meet another item."""
    return 66 - leading_zeros(items)


@kernel
def _cleared(table: Words, items: int) -> Words:
    part = table[: 1 << table_bits(items)]
    for place in range(len(part)):
        part[place] = -1
    return part


@kernel
def home_in(table: Words, key: int) -> int:
    return shift_right(quick_hash(key), leading_zeros(len(table)) + 1)


@kernel
def added(weight: int, other: int) -> int:
    overflows = ((weight | other) < 0) | (weight > _MAX_WEIGHT - max(other, 0))
    return OVERFLOW if overflows else weight + other


@kernel
def strands_of(distinct: Distinct, record: int, offset: int, length: int) -> tuple[int, int]:
    """Where in `words` some letters of a record are, and where their reverse complement is."""
    first, stop = WORD_LETTERS * (record + 2), WORD_LETTERS * (record + distinct.width)
    return first + offset, stop - offset - length


@kernel
def fold(words: Words, position: int, length: int) -> int:
    """So many letters as one word: themselves if they fit, or else a hash."""
    folded = 0
    while length > WORD_LETTERS:
        folded = quick_hash(folded ^ letters_at(words, position))
        folded ^= shift_right(folded, 29)
        position, length = position + WORD_LETTERS, length - WORD_LETTERS
    return folded ^ low_bits(letters_at(words, position), 2 * length)


@kernel
def are_equal(words: Words, one: int, other: int, length: int) -> bool:
    return count_matches_after(words, one, words, other, length) == length


@entry
def _sort_by_bin(records: Words, width: int, order: Words, bounds: Words) -> None:
    for record in range(0, len(records), width):
        bounds[bin_of(records[record])] += 1
    for place in range(_BINS):
        bounds[place + 1] += bounds[place]
    for row in range(len(order) - 1, -1, -1):
        place = bin_of(records[row * width])
        bounds[place] -= 1
        order[bounds[place]] = row * width


@entry
def _merge_bins(
    form: Form, records: Words, order: Words, bounds: Words, room: Words, distinct: Distinct
) -> None:
    new, words = 0, distinct.words
    for place in range(_BINS):
        table, nodes = _cleared(room, bounds[place + 1] - bounds[place]), 0
        for index in range(bounds[place], bounds[place + 1]):
            prefetch(records, order[min(index + _AHEAD, len(order) - 1)])
            _copy(form, records[order[index] : order[index] + form.width], words[new:])
            first = _find(distinct, table, new)
            if first == new:
                new, nodes = new + distinct.width, nodes + nodes_in(words[new])
            else:
                words[first + 1] = added(words[first + 1], words[new + 1])
        distinct.bounds[place + 1], distinct.nodes[place] = new, nodes


@kernel
def _copy(form: Form, record: Words, into: Words) -> None:
    into[0] = record[0]
    into[1] = record[form.width - 1] if form.width > 1 + form.letter_words else 1
    for word in range(form.letter_words):
        into[2 + word] = record[1 + word]
        into[1 + 2 * form.letter_words - word] = reverse_complement(record[1 + word])


@kernel
def _find(distinct: Distinct, table: Words, record: int) -> int:
    """The first record that equals this one, which may be itself."""
    words, shape = distinct.words, low_bits(distinct.words[record], SHAPE_BITS)
    length = letters_in(shape, distinct.k)
    forward, backward = strands_of(distinct, record, 0, length)
    one, other = fold(words, forward, length), fold(words, backward, length)
    is_mirrored = distinct.canonical & (other < one) & _can_mirror(distinct, record, length)
    start = choose(is_mirrored, backward, forward)
    shape = choose(is_mirrored, (shape & ~3) | ((shape >> 1) & 1) | ((shape & 1) << 1), shape)
    place = home_in(table, choose(is_mirrored, other, one) + shape)
    while table[place] >= 0:  # an entry is where the letters start, then the shape
        found = table[place] >> SHAPE_BITS
        if low_bits(table[place], SHAPE_BITS) == shape and are_equal(words, found, start, length):
            return (found >> 5) // distinct.width * distinct.width
        place = (place + 1) & (len(table) - 1)
    table[place] = (start << SHAPE_BITS) | shape
    return record


@kernel
def _can_mirror(distinct: Distinct, record: int, length: int) -> bool:
    """Not if it ends in a k-mer that is its own mirror: that must be entered as often as left."""
    k = distinct.k
    if k & 1:
        return True
    first, first_mirror = strands_of(distinct, record, 0, k)
    last, last_mirror = strands_of(distinct, record, length - k, k)
    words = distinct.words
    return not (are_equal(words, first, first_mirror, k) or are_equal(words, last, last_mirror, k))
