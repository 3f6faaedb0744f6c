"""Compare a query with the string on both sides of an anchor, through its branches.

One alignment answers for all the k-mers that it covers, so a scan follows the necklace from a hit.
"""

from typing import NamedTuple

from succinct_nk._base.dna.letters import count_matches_after, count_matches_before
from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import choose, scratch_words
from succinct_nk._base.succinct.elias_fano import (
    Cursor,
    cursor_at_value,
    move_cursor,
    value_from_cursor,
)
from succinct_nk._base.succinct.parentheses import find_close
from succinct_nk._dictionary.locator.keys import unpack_run
from succinct_nk._dictionary.locator.strip import Strip, missing_around, record
from succinct_nk._dictionary.necklace.string import (
    Necklaces,
    is_open,
    may_break,
    may_fork,
    spell_near,
    stretch_before,
)

CONTEXT_WORDS = 16  # room for k-1 ancestors and an anchor, and for all that a search reads


class Probe(NamedTuple):
    """Places in a strip, on one of its strands."""

    first: int
    anchor: int
    stop: int


@kernel
def make_probe(strip: Strip, run: int, mirrored: bool, k: int, m: int) -> Probe:
    """The letters of `run`."""
    start, length, offset = unpack_run(run)
    mirror, stop = strip.strands.mirror, start + length + k - 1
    first = choose(mirrored, mirror - stop, start)
    anchor = choose(mirrored, mirror - start - offset - m, start + offset)
    return Probe(first, anchor, first + length + k - 1)


@kernel
def wide_probe(strip: Strip, run: int, mirrored: bool, k: int, m: int) -> Probe:
    """In a text, also the letters of the k-mers on each side, as far as they are missing."""
    probe = make_probe(strip, run, mirrored, k, m)
    if strip.apart:
        return probe
    before, after = missing_around(strip, run)
    first = probe.first - choose(mirrored, after, before)
    return Probe(first, probe.anchor, probe.stop + choose(mirrored, before, after))


@kernel
def align(necklaces: Necklaces, strip: Strip, probe: Probe, at: int) -> None:
    """Record the k-mers that are found if the anchor starts at letter `at` of the string."""
    letters, query, anchor = necklaces.letters, strip.strands.letters, probe.anchor
    before = count_matches_before(letters, at, query, anchor, min(anchor - probe.first, at))
    after = count_matches_after(
        letters, at, query, anchor, min(probe.stop - anchor, necklaces.size - at)
    )
    is_cut_short = (anchor + after < probe.stop) & may_fork(necklaces, at + after)
    if is_cut_short | may_break(necklaces, at - before, at + after):
        _align_among_marks(necklaces, strip, probe, at, before)
    else:
        record(strip, anchor - before, anchor + after, at + after - 1, necklaces.k)


@kernel
def _align_among_marks(
    necklaces: Necklaces, strip: Strip, probe: Probe, at: int, before: int
) -> None:
    (mark, cursor), ancestors = cursor_at_value(necklaces.marks, at), 0
    stretch, start = stretch_before(necklaces, mark), -1
    if may_break(necklaces, at - before, at):
        start = value_from_cursor(necklaces.marks, cursor, max(stretch, 0))
    if start >= at - before:
        before, context = at - start, scratch_words(CONTEXT_WORDS)
        wanted = min(probe.anchor - before - probe.first, necklaces.k - 1)
        spell_context(necklaces, cursor, stretch, start, wanted, context)
        ancestors = count_matches_before(
            context, wanted, strip.strands.letters, probe.anchor - before, wanted
        )
    place = probe.anchor - before
    descend(
        necklaces, cursor, strip, Probe(place - ancestors, place, probe.stop), at - before, mark
    )


@kernel
def spell_context(
    necklaces: Necklaces, cursor: Cursor, stretch: int, stop: int, count: int, into: Words
) -> None:
    for word in range(CONTEXT_WORDS):
        into[word] = 0
    spell_near(necklaces, cursor, stretch, stop, count, into, 0)


@kernel
def descend(
    necklaces: Necklaces, cursor: Cursor, strip: Strip, probe: Probe, at: int, mark: int
) -> None:
    """Follow the query down the tree from letter `at`, and record the k-mers on the way.

    That letter faces `probe.anchor`, and its ancestors agree with the query from `probe.first` on.
    No `)` lies between it and `mark`.
    """
    k, place = necklaces.k, probe.anchor
    while True:
        most = min(probe.stop - place, necklaces.size - at)
        stop = at + count_matches_after(necklaces.letters, at, strip.strands.letters, place, most)
        marked = value_from_cursor(necklaces.marks, cursor, mark)
        while is_open(necklaces, mark) & (marked < stop):
            mark += 1
            marked = value_from_cursor(necklaces.marks, cursor, mark)
        first, place = max(probe.first, place - k + 1), place + min(stop, marked) - at
        record(strip, first, place, min(stop, marked) - 1, k)
        if (place == probe.stop) | (marked > stop) or not is_open(necklaces, mark):
            return
        mark = find_close(necklaces.shape, mark)  # the letter after a `(` differs: try its sibling
        cursor = move_cursor(necklaces.marks, cursor, mark)
        at, mark = value_from_cursor(necklaces.marks, cursor, mark), mark + 1
