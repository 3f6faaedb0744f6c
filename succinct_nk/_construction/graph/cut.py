"""Cut the input into super-k-mers, and send each to the shard and bin of its minimizer.

A super-k-mer here is consecutive nodes, or (k-1)-mers, that share a minimizer. A node has the same
minimizer on both strands, so all its occurrences reach one bin. `records` gives the layout.
"""

from collections.abc import Sequence
from typing import Any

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
from succinct_nk._construction.graph.records import (
    BIN_BITS,
    LONGEST_MINIMIZER,
    RecordFormat,
    first_node_position,
    has_weights,
    letter_count,
    node_count,
    pack_header,
    pack_shape,
)
from succinct_nk._construction.graph.spool import Chunk

# Only the rank of a minimizer decides its bin, so it does not matter where in a node it lies.
_PREFER_RIGHTMOST = False
_BY_POSITION = False


def cut_super_kmers(
    record_format: RecordFormat, shards: int, spill_store: SpillStore, chunks: Sequence[Chunk]
) -> Sharded:
    """Return the super-k-mer records of `chunks`, sorted by shard and put in `spill_store`."""
    k = record_format.k
    m = min(LONGEST_MINIMIZER, (k + 1) // 2)
    # These are minimizers of (k-1)-mers, ranked by the hashes of whole m-mers.
    scheme = Scheme(window_letters=k - 1, m=m, core=m)
    capacity = max(chunk.length for chunk in chunks)  # at worst, each node is a record
    records = np.empty((capacity, record_format.width), np.int64)
    record_shards = np.empty(capacity, np.int64)
    batches = []
    for chunk in chunks:
        text = chunk.text()
        count = _cut_text(text, chunk.first, scheme, record_format, shards, records, record_shards)
        if has_weights(record_format):
            _write_weights(text, chunk.first, records[:count])
        batches.append((records[:count].copy(), record_shards[:count].copy()))
    return put_sharded(spill_store, batches, shards)


def _write_weights(text: Text, text_position: int, records: Words) -> None:
    """Write each super-k-mer record's weight, or how often its k-mers count, into its last word.

    It is the weight that the labels of `text` give to the record's first (k-1)-mer. `text_position`
    is where `text` starts in the whole input.
    """
    headers: Any = records[:, 0]
    positions = first_node_position(headers) - text_position
    label_rows = text.labels[:, POSITION].searchsorted(positions, "right") - 1
    records[:, -1] = text.labels[label_rows, WEIGHT]


@entry
def _cut_text(
    text: Text,
    text_position: int,
    scheme: Scheme,
    record_format: RecordFormat,
    shards: int,
    records: Words,
    record_shards: Words,
) -> int:
    """Write the super-k-mers of `text` into `records`, and return the number of records.

    The shard of each record goes into `record_shards`. Weights are left for the caller to write.
    `text_position` is where `text` starts in the whole input.
    """
    # The text is taken in strips of STRIP_WINDOWS positions, each of which may start a (k-1)-mer.
    minimizers = scratch_ints(MINIMIZER_CAPACITY)  # by position in the strip
    is_node = scratch_words(STRIP_WORDS)
    starts = scratch_ints(STRIP_WINDOWS)  # by super-k-mer of the strip
    lengths = scratch_ints(STRIP_WINDOWS)
    width = record_format.width
    count = 0
    for strip_start in range(0, text.length, STRIP_WINDOWS):
        windows = min(STRIP_WINDOWS, text.length - strip_start)
        node_bits = is_node[: (windows + 63) >> 6]
        _write_node_bits(text.starts, strip_start, node_bits)
        window_minimizers(text.letters, strip_start, windows, scheme, _PREFER_RIGHTMOST, minimizers)
        super_kmers = find_super_kmers(minimizers, node_bits, _BY_POSITION, starts, lengths)
        for super_kmer in range(super_kmers):
            shard, bin_index = _shard_and_bin(minimizers[starts[super_kmer]], shards)
            start = strip_start + starts[super_kmer]
            stop = start + lengths[super_kmer]
            while start < stop:
                record = records[count * width : (count + 1) * width]
                shape = _write_letters(text, record_format, start, stop, record)
                record[0] = pack_header(text_position + start, bin_index, shape)
                record_shards[count] = shard
                count += 1
                start += node_count(shape)
    return count


@kernel
def _write_node_bits(kmer_starts: Words, first: int, node_bits: Words) -> None:
    """Overwrite `node_bits`: bit i says whether the (k-1)-mer at `first` + i is part of a k-mer.

    `kmer_starts` has a bit for each position at which a k-mer starts. `first` is a multiple of 64.
    """
    for index in range(len(node_bits)):
        position = first + 64 * index
        has_outgoing = kmer_starts[position >> 6]
        node_bits[index] = has_outgoing | _incoming_bits(kmer_starts, position)


@kernel
def _incoming_bits(kmer_starts: Words, position: int) -> int:
    """Return a word whose bit i says whether a k-mer comes into the node at `position` + i.

    That is the k-mer that starts one letter earlier, if `kmer_starts` has its bit set.
    """
    if position:
        return read_word(kmer_starts, position - 1)
    return shift_left(kmer_starts[0], 1)


@kernel
def _shard_and_bin(minimizer: int, shards: int) -> tuple[int, int]:
    """Return the shard that a packed minimizer is sent to, and its bin within that shard."""
    rank = minimizer >> OFFSET_BITS  # without its offset, which differs from node to node
    bin_of_all_shards = multiply_high(quick_hash(rank), shards << BIN_BITS)
    return bin_of_all_shards >> BIN_BITS, low_bits(bin_of_all_shards, BIN_BITS)


@kernel
def _write_letters(
    text: Text, record_format: RecordFormat, start: int, stop: int, record: Words
) -> int:
    """Write into `record` the letters of the (k-1)-mers, or nodes, of `text` from `start` on.

    The record ends at `stop`, when it is full, or where no k-mer joins a node to the next. Return
    its shape: the number of nodes, and whether a k-mer comes into the first and out of the last.
    The extra letter of each of those two k-mers is written too.
    """
    incoming = _incoming_bits(text.starts, start)
    joined_nodes = trailing_zeros(~(incoming | 1))  # the first node needs no incoming k-mer
    nodes = min(stop - start, record_format.most_nodes, joined_nodes)
    has_incoming = incoming & 1
    has_outgoing = (incoming >> nodes) & 1  # as it comes into the node after the last
    shape = pack_shape(nodes, has_incoming, has_outgoing)
    first_letter = start - has_incoming
    letter_bits = 2 * letter_count(shape, record_format.k)
    for word in range(record_format.letter_words):
        letters = letters_at(text.letters, first_letter + WORD_LETTERS * word)
        bits_left = max(letter_bits - 64 * word, 0)
        record[1 + word] = low_bits(letters, bits_left)  # after the word of the header
    return shape
