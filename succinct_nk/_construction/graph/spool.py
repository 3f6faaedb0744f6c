"""Store the whole input, packed, in chunks that tasks can read.

An *input position* counts letters through all the chunks, one after another. The labels of a text
give the weight and the color of its k-mers, as `_base.dna.text` describes.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.text import (
    COLOR,
    LABEL_WORDS,
    PLAIN_LABELS,
    POSITION,
    WEIGHT,
    LabelledBlock,
    Text,
    packed_text,
    shift_labels,
)
from succinct_nk._base.native import Bytes, Words
from succinct_nk._base.tasks.spill_store import SpilledArray, SpillStore
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._errors import InputError

CHUNK_LETTERS = 1 << 21  # the cover depends on this, so it must not depend on the machine
POSITION_BITS = 41  # of an input position

_BITS_PER_BASE = 3  # two for the letter, and one for whether a k-mer starts there
_MEMORY_SHARE = 32  # chunks stay in memory while they fit in 1/this of the spare memory


class Chunk(NamedTuple):
    """One packed `Text` of the input, held in memory or in files."""

    letters: SpilledArray
    starts: SpilledArray  # a bit for each letter: whether a k-mer starts there
    first: int  # the input position of its first letter
    length: int  # in letters
    occurrences: int  # its k-mers, with repeats
    kmer_groups: int  # its groups of consecutive k-mers, counted anew in each word of `starts`
    labels: SpilledArray | None  # None if every k-mer has weight 1 and color 0
    is_weighted: bool  # whether some weight is not 1

    def text(self) -> Text:
        """Read the chunk back into memory."""
        labels = (
            PLAIN_LABELS if self.labels is None else self.labels.read().reshape(-1, LABEL_WORDS)
        )
        return Text(self.letters.read(), self.starts.read(), self.length, labels)


def texts_of(blocks: Iterable[Bytes], k: int) -> Iterator[Text]:
    """Pack a stream of ASCII that has no weights or colors into texts, one for each chunk."""
    return labelled_texts(map(LabelledBlock, blocks), k)


def labelled_texts(blocks: Iterable[LabelledBlock], k: int) -> Iterator[Text]:
    """Pack a stream of ASCII and its labels into texts, one for each chunk.

    A label gives the weight and the color from some position on. A text starts every
    `CHUNK_LETTERS` letters, whatever the sizes of the blocks. It overlaps the next by k-1 letters,
    so each k-mer is in exactly one.
    """
    buffer = np.empty(CHUNK_LETTERS + k - 1, np.uint8)
    filled = 0
    label_parts = [PLAIN_LABELS]  # with positions counted from the start of the buffer
    for block, block_labels in blocks:
        label_parts.append(shift_labels(block_labels, filled))
        while len(block):
            taken = min(len(block), len(buffer) - filled)
            buffer[filled : filled + taken] = block[:taken]
            block = block[taken:]
            filled += taken
            if filled == len(buffer):
                labels = np.concatenate(label_parts)
                yield _pack_with_labels(buffer, labels, k)
                buffer[: k - 1] = buffer[CHUNK_LETTERS:]
                filled = k - 1
                label_parts = [_labels_between(labels, CHUNK_LETTERS, len(buffer) + len(block))]
    yield _pack_with_labels(buffer[:filled], np.concatenate(label_parts), k)


def _pack_with_labels(data: Bytes, labels: Words, k: int) -> Text:
    """Return the ASCII `data` as a packed text, with its weights and colors from `labels`."""
    return packed_text(data, k)._replace(labels=_labels_between(labels, 0, len(data)))


def _labels_between(labels: Words, start: int, stop: int) -> Words:
    """Return the labels that apply from `start` to `stop`, with positions counted from `start`.

    A label is a row that gives the weight and the color from its position on. Those after the first
    that change neither are left out.
    """
    after_start, after_stop = labels[:, POSITION].searchsorted([start, stop], "right")
    part = shift_labels(labels[after_start - 1 : after_stop], -start)
    part[0, POSITION] = 0
    is_change = np.diff(part[:, WEIGHT:], axis=0, prepend=-1).any(axis=1)
    return part[is_change]


def store_chunks(texts: Iterable[Text], workspace: Workspace) -> list[Chunk]:
    """Store each text that has a k-mer as a chunk: in memory while they fit, and then on disk.

    Input positions count only the stored texts. Raise InputError if they outgrow POSITION_BITS.
    """
    chunks = []
    position = 0
    label_bytes = 0
    for text in texts:
        if text.starts.any():
            label_bytes += text.labels.nbytes
            packed_bytes = (position + text.length) * _BITS_PER_BASE // 8
            spill_store = workspace.spill_store(packed_bytes + label_bytes, share=_MEMORY_SHARE)
            chunks.append(_store_chunk(text, position, spill_store))
            position += text.length
        if position >> POSITION_BITS:
            raise InputError("the input has more than 2^41 bases: build it in parts, then unite")
        workspace.report("reading", position, None)
    return chunks


def _store_chunk(text: Text, position: int, spill_store: SpillStore) -> Chunk:
    """Put `text`, which starts at `position` in the input, into `spill_store` as a chunk."""
    kmer_starts = text.starts.view(np.uint64)
    group_starts = kmer_starts & ~(kmer_starts << 1)  # the first of each run of ones in a word
    is_weighted = bool((text.labels[:, WEIGHT] != 1).any())
    needs_labels = is_weighted or text.labels[:, COLOR].any()
    return Chunk(
        letters=spill_store.put(text.letters),
        starts=spill_store.put(text.starts),
        first=position,
        length=text.length,
        occurrences=int(np.bitwise_count(kmer_starts).sum()),
        kmer_groups=int(np.bitwise_count(group_starts).sum()),
        labels=spill_store.put(text.labels) if needs_labels else None,
        is_weighted=is_weighted,
    )
