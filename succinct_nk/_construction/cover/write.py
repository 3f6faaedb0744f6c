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
from succinct_nk._construction.cover.layout import Layout
from succinct_nk._construction.graph.spool import Chunk
from succinct_nk._dictionary.necklace.string import Necklaces, from_marks

_AHEAD = 8


class _Target(NamedTuple):
    k: int
    letters: Words
    heads: Words


class _Share(NamedTuple):
    """The segments that lie in one chunk."""

    first: int
    stop: int
    roots_before: int  # open necklaces are written in the order of their roots


def write_necklaces(
    forest: Forest, layout: Layout, chunks: Sequence[Chunk], k: int, threads: int = 1
) -> Necklaces:
    size = int(layout.marks[-1]) >> 1 if len(layout.marks) else 0
    shares, first, roots = [], 0, 0
    for chunk in chunks:
        stop = int(forest.bounds.searchsorted(chunk.first + chunk.length)) // 2
        shares.append(_Share(first, stop, roots))
        first, roots = stop, roots + int(np.count_nonzero(forest.parents[first:stop] == ROOT))
    target = _Target(k, zero_bits(2 * size), zero_bits(2 * (k - 1) * roots))

    def copy(job: tuple[Chunk, _Share]) -> None:
        _copy_segments(job[0].letters.read(), job[0].first, forest, layout.ids, job[1], target)

    spill.release()
    list(ordered_map(copy, zip(chunks, shares, strict=True), threads))
    return from_marks(k, layout.closed, target.letters, target.heads, layout.marks)


@kernel
def _copy(target: Words, to: int, source: Words, start: int, count: int, flipped: int) -> None:
    """Copy `count` letters, or their reverse complement. Other threads write beside them."""
    done = 0
    while done < count:
        offset = (to + done) % WORD_LETTERS
        taken = min(WORD_LETTERS - offset, count - done)
        word = letters_on_strand(source, start, count, flipped, done, taken)
        if taken == WORD_LETTERS:
            target[(to + done) >> 5] = word
        else:
            or_atomically(target, (to + done) >> 5, shift_left(word, 2 * offset))
        done += taken


@entry
def _copy_segments(
    source: Words, origin: int, forest: Forest, ids: Words, share: _Share, target: _Target
) -> None:
    head, roots = target.k - 1, share.roots_before
    for segment in range(share.first, share.stop):
        prefetch(target.letters, ids[min(segment + _AHEAD, share.stop - 1)] >> 5)
        start, flipped = forest.bounds[2 * segment] - origin, forest.flipped[segment]
        count = forest.bounds[2 * segment + 1] - origin - start
        last_letters = start if flipped else start + head
        _copy(target.letters, ids[segment], source, last_letters, count, flipped)
        if forest.parents[segment] == ROOT:
            first_letters = start + count if flipped else start
            _copy(target.heads, head * roots, source, first_letters, head, flipped)
            roots += 1
