"""All the sequence of some files as one stream, in constant memory."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from succinct_nk._base.dna.text import BLOCK_BYTES, POSITION, WEIGHT, LabelledBlock, shift_labels
from succinct_nk._base.native import Words
from succinct_nk._files.reading.colors import ColorNamer, FileColor, with_file_colors
from succinct_nk._files.reading.fasta import unmask
from succinct_nk._files.reading.formats import parse_source
from succinct_nk._files.reading.inputs import Inputs
from succinct_nk._files.reading.parsed import Parsed, Request
from succinct_nk._files.reading.sources import Tally

_NO_COLOR = np.zeros(1, np.int64)


def read_bases(inputs: Inputs, k: int, tally: Tally) -> Iterator[np.ndarray]:
    """Yield the files' sequence in fresh blocks of ASCII, with a line feed before each record.

    The blocks are cut anywhere. White space is gone; case, U, ambiguity codes and gaps are as in
    the files.
    """
    return (block.text for block in read_labelled(inputs, k, tally, masked=False, counted=False))


def read_labelled(
    inputs: Inputs,
    k: int,
    tally: Tally,
    masked: bool,
    counted: bool,
    color_namer: ColorNamer | None = None,
) -> Iterator[LabelledBlock]:
    """Yield the files' sequence in blocks as `read_bases` does, labelled with weights and colors.

    With `counted`, a record that has a count weighs that much. With `masked`, the stream holds only
    the k-mers that begin with an upper-case letter. Without a `color_namer`, every color is 0.
    """
    request_for = partial(Request, k=k, tally=tally, masked=masked, counted=counted and not masked)
    return _in_blocks(
        piece
        for source, color in with_file_colors(
            inputs, color_namer.file_colors if color_namer else None
        )
        for piece in _labelled_pieces(request_for(source), color, color_namer)
    )


def _labelled_pieces(
    request: Request, file_color: FileColor, color_namer: ColorNamer | None
) -> Iterator[LabelledBlock]:
    """Yield the labelled text of one source, whose color is `file_color` if there are colors."""
    tally = request.tally
    long_records_before = tally.records - tally.short
    chunks = parse_source(request._replace(needs_names=bool(color_namer and color_namer.by_record)))
    if color_namer:
        colored = color_namer.with_colors(file_color, chunks)
    else:
        colored = ((chunk, _NO_COLOR) for chunk in chunks)
    pieces = (_label(chunk, colors) for chunk, colors in colored if len(chunk.text))
    if request.masked:
        yield from unmask(_split_at_labels(pieces), request.k)
    else:
        yield from pieces
    if tally.records - tally.short == long_records_before:
        tally.files_without_kmers.append(request.source.name)


def _in_blocks(pieces: Iterable[LabelledBlock]) -> Iterator[LabelledBlock]:
    """Yield the pieces joined into new blocks. All but the last have at least `BLOCK_BYTES`."""
    texts = []
    label_rows = []
    size = 0
    for text, labels in pieces:
        # A view would keep a whole chunk alive for the sake of a few bases.
        is_small = len(text) < BLOCK_BYTES // 8
        texts.append(text.copy() if is_small else text)
        label_rows.append(shift_labels(labels, size))
        size += len(text)
        if size >= BLOCK_BYTES:
            yield LabelledBlock(np.concatenate(texts), np.concatenate(label_rows))
            texts = []
            label_rows = []
            size = 0
    if size:
        yield LabelledBlock(np.concatenate(texts), np.concatenate(label_rows))


def _label(chunk: Parsed, colors: Words) -> LabelledBlock:
    """Return the chunk's text with its labels, and without the records whose count is 0.

    `colors` has one color for the whole chunk, or else one for the text before the first record and
    then one for each record.
    """
    if chunk.counts is None and len(colors) == 1:
        return LabelledBlock(chunk.text, np.array([[0, 1, colors[0]]]))  # position, weight, color
    positions = np.append(0, chunk.text_starts)
    weights = 1 if chunk.counts is None else np.append(chunk.count_before, chunk.counts)
    labels = np.column_stack(np.broadcast_arrays(positions, weights, colors))
    is_kept = labels[:, WEIGHT] > 0
    if is_kept.all():
        return LabelledBlock(chunk.text, labels)
    lengths = np.diff(labels[:, POSITION], append=len(chunk.text))
    dropped_so_far = np.cumsum(lengths * ~is_kept)
    labels[:, POSITION] -= dropped_so_far
    return LabelledBlock(chunk.text[np.repeat(is_kept, lengths)], labels[is_kept])


def _split_at_labels(pieces: Iterable[LabelledBlock]) -> Iterator[LabelledBlock]:
    """Yield the same text in pieces that have one label each."""
    for text, labels in pieces:
        bounds = [*labels[:, POSITION], len(text)]
        for row, (start, stop) in enumerate(pairwise(bounds)):
            yield LabelledBlock(text[start:stop], shift_labels(labels[row : row + 1], -start))
