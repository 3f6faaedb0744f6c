"""Copy the letters of a laid-out forest from the input into the necklace string."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import WORD_LETTERS, letters_on_strand
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import or_atomically, prefetch, shift_left
from succinct_nk._base.succinct.packed import zero_bits
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._construction.cover.forest import ROOT, Forest
from succinct_nk._construction.cover.layout import Layout, letters_before
from succinct_nk._construction.graph.ends import REVERSE, first_end
from succinct_nk._construction.graph.graph import segment_length
from succinct_nk._construction.graph.spool import Chunk
from succinct_nk._dictionary.necklace.string import Necklaces, from_marks

_PREFETCH_SEGMENTS = 8


class _Target(NamedTuple):
    """The packed letters of the necklace string, which start as zeros."""

    k: int
    letters: Words  # the last letter of each k-mer, by id
    heads: Words  # the first k-1 letters of each open necklace


class _ChunkSegments(NamedTuple):
    """The range of segments that lie in one chunk of the input."""

    first: int
    stop: int
    roots_before: int  # in earlier chunks; open necklaces are written in the order of their roots


def write_necklaces(
    forest: Forest, layout: Layout, chunks: Sequence[Chunk], k: int, threads: int = 1
) -> Necklaces:
    """Return the necklace string of `forest`, with the letters of its segments from `chunks`."""
    kmers = letters_before(int(layout.marks[-1])) if len(layout.marks) else 0
    segments_by_chunk, roots = _split_by_chunk(forest, chunks)
    target = _Target(k=k, letters=zero_bits(2 * kmers), heads=zero_bits(2 * (k - 1) * roots))

    def copy_chunk(job: tuple[Chunk, _ChunkSegments]) -> None:
        chunk, segments = job
        _copy_segments(chunk.letters.read(), chunk.first, forest, layout.ids, segments, target)

    spill.release()
    list(ordered_map(copy_chunk, zip(chunks, segments_by_chunk, strict=True), threads))
    return from_marks(k, layout.closed, target.letters, target.heads, layout.marks)


def _split_by_chunk(forest: Forest, chunks: Sequence[Chunk]) -> tuple[list[_ChunkSegments], int]:
    """Return the segments of `forest` that lie in each chunk, and how many roots there are."""
    segments_by_chunk = []
    first = 0
    roots = 0
    for chunk in chunks:
        ends_so_far = int(forest.bounds.searchsorted(chunk.first + chunk.length))
        stop = ends_so_far // 2
        segments_by_chunk.append(_ChunkSegments(first=first, stop=stop, roots_before=roots))
        roots += int(np.count_nonzero(forest.parents[first:stop] == ROOT))
        first = stop
    return segments_by_chunk, roots


@entry
def _copy_segments(
    source: Words,
    source_position: int,
    forest: Forest,
    ids: Words,
    segments: _ChunkSegments,
    target: _Target,
) -> None:
    """Copy into `target` the last letter of each k-mer of some segments, and the head of each root.

    `source` has the letters of their chunk, which starts at `source_position` in the input. `ids`
    has the id of each segment's first k-mer.
    """
    head_length = target.k - 1
    roots = segments.roots_before
    for segment in range(segments.first, segments.stop):
        segment_ahead = min(segment + _PREFETCH_SEGMENTS, segments.stop - 1)
        prefetch(target.letters, ids[segment_ahead] // WORD_LETTERS)
        start = forest.bounds[first_end(segment)] - source_position
        kmers = segment_length(forest.bounds, segment)
        direction = forest.directions[segment]
        # The segment's letters are its head and then one for each k-mer, in its own direction.
        body_start = start if direction == REVERSE else start + head_length
        _copy_letters(target.letters, ids[segment], source, body_start, kmers, direction)
        if forest.parents[segment] == ROOT:
            head_start = start + kmers if direction == REVERSE else start
            head_target = head_length * roots
            _copy_letters(target.heads, head_target, source, head_start, head_length, direction)
            roots += 1


@kernel
def _copy_letters(
    target: Words, target_start: int, source: Words, source_start: int, count: int, direction: int
) -> None:
    """Copy `count` packed letters, or their reverse complement if `direction` is REVERSE.

    Other threads write the letters on either side, so a word that is shared is changed atomically.
    """
    done = 0
    while done < count:
        index = (target_start + done) // WORD_LETTERS
        offset = (target_start + done) % WORD_LETTERS
        taken = min(WORD_LETTERS - offset, count - done)
        letters = letters_on_strand(source, source_start, count, direction, done, taken)
        if taken == WORD_LETTERS:
            target[index] = letters
        else:
            or_atomically(target, index, shift_left(letters, 2 * offset))
        done += taken
