"""Hold the whole input, packed, in chunks that tasks can read."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.text import (
    COLOR,
    LABEL_WORDS,
    PLAIN,
    POSITION,
    WEIGHT,
    Labelled,
    Text,
    packed_text,
    shifted,
)
from succinct_nk._base.native import Bytes, Words
from succinct_nk._base.tasks.spill_store import SpilledArray
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._errors import InputError

CHUNK_LETTERS = 1 << 21  # the cover depends on this, so it must not depend on the machine
POSITION_BITS = 41


class Chunk(NamedTuple):
    letters: SpilledArray
    starts: SpilledArray
    first: int  # its position in the input
    length: int
    occurrences: int
    runs: int  # of k-mers in a row, counted anew in each word
    labels: SpilledArray | None  # None if they are plain
    is_weighted: bool

    def text(self) -> Text:
        labels = PLAIN if self.labels is None else self.labels.read().reshape(-1, LABEL_WORDS)
        return Text(self.letters.read(), self.starts.read(), self.length, labels)


def texts_of(blocks: Iterable[Bytes], k: int) -> Iterator[Text]:
    return labelled_texts(map(Labelled, blocks), k)


def labelled_texts(blocks: Iterable[Labelled], k: int) -> Iterator[Text]:
    """A stream of ASCII, cut at fixed places into texts that overlap by k-1 letters."""
    buffer = np.empty(CHUNK_LETTERS + k - 1, np.uint8)
    filled, steps = 0, [PLAIN]
    for block, labels in blocks:
        steps.append(shifted(labels, filled))
        while len(block):
            taken = min(len(block), len(buffer) - filled)
            buffer[filled : filled + taken] = block[:taken]
            block, filled = block[taken:], filled + taken
            if filled == len(buffer):
                labels = np.concatenate(steps)
                yield packed_text(buffer, k)._replace(labels=_within(labels, 0, filled))
                buffer[: k - 1], filled = buffer[CHUNK_LETTERS:], k - 1
                steps = [_within(labels, CHUNK_LETTERS, len(buffer) + len(block))]
    labels = _within(np.concatenate(steps), 0, filled)
    yield packed_text(buffer[:filled], k)._replace(labels=labels)


def _within(labels: Words, start: int, stop: int) -> Words:
    """The labels of a stretch, with positions counted from its start."""
    first, last = labels[:, POSITION].searchsorted([start, stop], "right")
    part = shifted(labels[first - 1 : last], -start)
    part[0, POSITION] = 0
    return part[np.diff(part[:, WEIGHT:], axis=0, prepend=-1).any(axis=1)]


def spool(texts: Iterable[Text], workspace: Workspace) -> list[Chunk]:
    chunks = []
    first = label_bytes = 0
    for text in texts:
        bits = text.starts.view(np.uint64)
        occurrences = int(np.bitwise_count(bits).sum())
        runs = int(np.bitwise_count(bits & ~(bits << 1)).sum())
        if occurrences:
            is_weighted = bool((text.labels[:, WEIGHT] != 1).any())
            label_bytes += text.labels.nbytes
            spill_store = workspace.spill_store(
                (first + text.length) * 3 // 8 + label_bytes, share=32
            )
            parcels = spill_store.put(text.letters), spill_store.put(text.starts)
            labels = (
                spill_store.put(text.labels) if is_weighted or text.labels[:, COLOR].any() else None
            )
            chunks.append(
                Chunk(*parcels, first, text.length, occurrences, runs, labels, is_weighted)
            )
            first += text.length
        if first >> POSITION_BITS:
            raise InputError("the input has more than 2^41 bases: build it in parts, then unite")
        workspace.report("reading", first, None)
    return chunks
