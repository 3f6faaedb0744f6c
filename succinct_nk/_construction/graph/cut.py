"""Cut the input into super-k-mers: runs of nodes that their minimizers send to one shard and bin.

A *record* is a header word, and the letters of its nodes and of the k-mers that enter the first
and leave the last, if they are there. Zeros follow. If any of the input is weighted, every record
has a last word more: how many times it counts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.letters import WORD_LETTERS, letters_at, quick_hash
from succinct_nk._base.dna.minimizers import (
    MINIMIZER_CAPACITY,
    OFFSET_BITS,
    STRIP_WINDOWS,
    STRIP_WORDS,
    Scheme,
    find_super_kmers,
    window_minimizers,
)
from succinct_nk._base.dna.text import POSITION, WEIGHT, Text
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import (
    low_bits,
    multiply_high,
    scratch_ints,
    scratch_words,
    shift_left,
    trailing_zeros,
)
from succinct_nk._base.succinct.packed import read_word
from succinct_nk._base.tasks.spill_store import Sharded, SpillStore, put_sharded
from succinct_nk._construction.graph.spool import Chunk

# A header is the position of the first node, the bin, the number of nodes, and these flags.
ENTERS, LEAVES = 1, 2
NODE_BITS, BIN_BITS = 6, 10
SHAPE_BITS = 2 + NODE_BITS  # the nodes and the flags
_POSITION_SHIFT = SHAPE_BITS + BIN_BITS

_LONGEST_MINIMIZER = 11  # long enough to spread nodes evenly over thousands of shards


class Form(NamedTuple):
    """Of the records of one build."""

    k: int
    letter_words: int
    width: int  # in words
    most_nodes: int


def form_of(k: int, weighted: bool) -> Form:
    most = (1 << NODE_BITS) - 2
    words = -(-(k + min(max(k - _LONGEST_MINIMIZER, 8), most)) // WORD_LETTERS)
    return Form(k, words, 1 + words + weighted, min(WORD_LETTERS * words - k, most))


def cut(form: Form, shards: int, spill_store: SpillStore, chunks: Sequence[Chunk]) -> Sharded:
    m = min(_LONGEST_MINIMIZER, (form.k + 1) // 2)
    batches = []
    records = np.empty((max(chunk.length for chunk in chunks), form.width), np.int64)
    owners = np.empty(len(records), np.int64)
    for chunk in chunks:
        text = chunk.text()
        count = _cut(text, chunk.first, Scheme(form.k - 1, m, m), form, shards, records, owners)
        if form.width > 1 + form.letter_words:
            positions = (records[:count, 0] >> _POSITION_SHIFT) - chunk.first
            rows = text.labels[:, POSITION].searchsorted(positions, "right") - 1
            records[:count, -1] = text.labels[rows, WEIGHT]
        batches.append((records[:count].copy(), owners[:count].copy()))
    return put_sharded(spill_store, batches, shards)


@kernel
def _entered(starts: Words, position: int) -> int:
    """Bit i says whether a k-mer enters the node at `position` + i."""
    return read_word(starts, position - 1) if position else shift_left(starts[0], 1)


@entry
def _cut(
    text: Text, origin: int, scheme: Scheme, form: Form, shards: int, records: Words, owners: Words
) -> int:
    keys, starts, lengths = (
        scratch_ints(MINIMIZER_CAPACITY),
        scratch_ints(STRIP_WINDOWS),
        scratch_ints(STRIP_WINDOWS),
    )
    wanted = scratch_words(STRIP_WORDS)
    count = 0
    for first in range(0, text.length, STRIP_WINDOWS):
        windows = min(STRIP_WINDOWS, text.length - first)
        words = (windows + 63) >> 6
        for index in range(words):
            position = first + 64 * index
            wanted[index] = text.starts[position >> 6] | _entered(text.starts, position)
        window_minimizers(text.letters, first, windows, scheme, False, keys)
        for run in range(find_super_kmers(keys, wanted[:words], False, starts, lengths)):
            place = multiply_high(quick_hash(keys[starts[run]] >> OFFSET_BITS), shards << BIN_BITS)
            start, stop = first + starts[run], first + starts[run] + lengths[run]
            while start < stop:
                record = records[count * form.width : (count + 1) * form.width]
                shape = _write_letters(text, form, start, stop, record)
                bin_and_shape = (low_bits(place, BIN_BITS) << SHAPE_BITS) | shape
                record[0] = ((origin + start) << _POSITION_SHIFT) | bin_and_shape
                owners[count] = place >> BIN_BITS
                count, start = count + 1, start + nodes_in(shape)
    return count


@kernel
def _write_letters(text: Text, form: Form, start: int, stop: int, record: Words) -> int:
    """Of as many nodes as k-mers join and as fit. Returns the shape."""
    entered = _entered(text.starts, start)
    nodes = min(stop - start, form.most_nodes, trailing_zeros(~(entered | 1)))
    shape = (nodes << 2) | (ENTERS * (entered & 1)) | (LEAVES * ((entered >> nodes) & 1))
    bits, first = 2 * letters_in(shape, form.k), start - (entered & 1)
    for word in range(form.letter_words):
        letters = letters_at(text.letters, first + WORD_LETTERS * word)
        record[1 + word] = low_bits(letters, max(bits - 64 * word, 0))
    return shape


@kernel
def position_of(header: int) -> int:
    return header >> _POSITION_SHIFT


@kernel
def bin_of(header: int) -> int:
    return low_bits(header >> SHAPE_BITS, BIN_BITS)


@kernel
def nodes_in(header: int) -> int:
    return low_bits(header >> 2, NODE_BITS)


@kernel
def letters_in(header: int, k: int) -> int:
    return nodes_in(header) + k - 2 + (header & 1) + ((header >> 1) & 1)
