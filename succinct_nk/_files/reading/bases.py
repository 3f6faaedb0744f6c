"""All the sequence of some files as one stream, in constant memory."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from succinct_nk._base.dna.text import BLOCK_BYTES, POSITION, WEIGHT, Labelled, shifted
from succinct_nk._base.native import Words
from succinct_nk._files.reading.color_namer import ColorNamer
from succinct_nk._files.reading.masks import unmask
from succinct_nk._files.reading.parsed import Parsed, Request
from succinct_nk._files.reading.parser import parse_source
from succinct_nk._files.reading.sources import sources_of
from succinct_nk._files.reading.tally import Tally

_NO_COLOR = np.zeros(1, np.int64)


def read_bases(paths: Sequence[str], k: int, tally: Tally) -> Iterator[np.ndarray]:
    """Fresh blocks of ASCII, cut anywhere, in which a line feed comes before each record.

    White space is gone; case, U, ambiguity codes and gaps are as in the files.
    """
    return (block.text for block in read_labelled(paths, k, tally, masked=False, counted=False))


def read_labelled(
    paths: Sequence[str],
    k: int,
    tally: Tally,
    masked: bool,
    counted: bool,
    color_namer: ColorNamer | None = None,
) -> Iterator[Labelled]:
    """The same blocks, with colors. If `counted`, a record that has a count weighs that much.

    With `masked`, the stream holds only the k-mers that begin with an upper-case letter.
    """
    texts, steps, size = [], [], 0
    for file, source in enumerate(sources_of(paths)):
        chunks = parse_source(Request(source, k, tally, masked, counted and not masked))
        colored = (
            color_namer.color(file, chunks) if color_namer else ((one, _NO_COLOR) for one in chunks)
        )
        pieces = (_label(chunk, colors) for chunk, colors in colored if len(chunk.text))
        for text, labels in unmask(_by_label(pieces), k, source.name) if masked else pieces:
            # A view would keep a whole chunk alive for the sake of a few bases.
            texts.append(text if len(text) >= BLOCK_BYTES // 8 else text.copy())
            steps.append(shifted(labels, size))
            size += len(text)
            if size >= BLOCK_BYTES:
                yield Labelled(np.concatenate(texts), np.concatenate(steps))
                texts, steps, size = [], [], 0
    if size:
        yield Labelled(np.concatenate(texts), np.concatenate(steps))


def _label(chunk: Parsed, colors: Words) -> Labelled:
    if chunk.counts is None and len(colors) == 1:
        return Labelled(chunk.text, np.array([[0, 1, colors[0]]]))
    weights = 1 if chunk.counts is None else np.append(1, chunk.counts)
    labels = np.column_stack(np.broadcast_arrays(np.append(0, chunk.text_starts), weights, colors))
    if (occurs := labels[:, WEIGHT] > 0).all():
        return Labelled(chunk.text, labels)
    lengths = np.diff(labels[:, POSITION], append=len(chunk.text))
    labels[:, POSITION] -= np.cumsum(lengths * ~occurs)
    return Labelled(chunk.text[np.repeat(occurs, lengths)], labels[occurs])


def _by_label(pieces: Iterable[Labelled]) -> Iterator[Labelled]:
    for text, labels in pieces:
        for row, (start, stop) in enumerate(pairwise([*labels[:, POSITION], len(text)])):
            yield Labelled(text[start:stop], shifted(labels[row : row + 1], -start))
