"""Align a query with the string on both sides of a seed hit, through the string's branches.

To the left the query is compared with the ancestors, and to the right with the descendants. One
alignment answers for all the k-mers that it covers, so a scan follows the necklace from one hit.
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
from succinct_nk._dictionary.locator.strip import Strip, missing_neighbours, store_ids
from succinct_nk._dictionary.locator.super_kmers import unpack_super_kmer
from succinct_nk._dictionary.locator.verification.seed_hits import SeedHit
from succinct_nk._dictionary.necklace.hints import may_break, may_fork
from succinct_nk._dictionary.necklace.stretches import spell_from_cursor, stretch_before
from succinct_nk._dictionary.necklace.string import Necklaces, is_open

CONTEXT_WORDS = (
    16  # enough for k-1 ancestors and an anchor, and for all that a search of them reads
)


class QuerySpan(NamedTuple):
    """The letters of a strip that are aligned, as positions on one of its strands."""

    start: int
    seed: int  # the letter from which the alignment grows both ways
    stop: int


@kernel
def super_kmer_span(strip: Strip, super_kmer: int, is_reverse: bool) -> QuerySpan:
    """Return where in the strip a super-k-mer starts, has its minimizer, and stops.

    If `is_reverse`, the positions are those of its reverse complement, on the second strand.
    """
    start, length, offset = unpack_super_kmer(super_kmer)
    letters = length + strip.scheme.window_letters - 1
    end = strip.strands.end
    first = choose(is_reverse, end - start - letters, start)
    seed = choose(is_reverse, end - start - offset - strip.scheme.m, start + offset)
    return QuerySpan(first, seed, first + letters)


@kernel
def span_to_align(strip: Strip, hit: SeedHit) -> QuerySpan:
    """Return the letters of the query to align at a seed hit: those of its super-k-mer.

    In a text the span also takes in, up to a limit, the adjacent k-mers that are not yet found.
    """
    span = super_kmer_span(strip, hit.super_kmer, hit.is_reverse)
    if not strip.is_text:
        return span
    before, after = missing_neighbours(strip, hit.super_kmer)
    start = span.start - choose(hit.is_reverse, after, before)
    stop = span.stop + choose(hit.is_reverse, before, after)
    return QuerySpan(start, span.seed, stop)


@kernel
def align_seed_hit(necklaces: Necklaces, strip: Strip, hit: SeedHit) -> None:
    """Extend a seed hit that lies inside the string both ways, and store the ids that it finds."""
    span = span_to_align(strip, hit)
    position = hit.position
    query = strip.strands.letters
    most_before = min(span.seed - span.start, position)
    most_after = min(span.stop - span.seed, necklaces.size - position)
    before = count_matches_before(necklaces.letters, position, query, span.seed, most_before)
    after = count_matches_after(necklaces.letters, position, query, span.seed, most_after)
    may_branch_off = (span.seed + after < span.stop) & may_fork(necklaces.hints, position + after)
    if may_branch_off | may_break(necklaces.hints, position - before, position + after):
        _align_among_marks(necklaces, strip, span, position, before)
    else:
        store_ids(strip, span.seed - before, span.seed + after, position + after - 1)


@kernel
def _align_among_marks(
    necklaces: Necklaces, strip: Strip, span: QuerySpan, position: int, before: int
) -> None:
    """Align `span` with its seed at `position`, where parentheses are near, and store the ids.

    The `before` letters in front of `position` match the query. If a stretch starts among them,
    after a `)`, the earlier ones belong to another branch. So the stretch's true ancestors are
    spelled and compared instead.
    """
    next_mark, cursor = cursor_at_value(necklaces.marks, position)
    stretch = stretch_before(necklaces, next_mark)
    stretch_start = -1
    if may_break(necklaces.hints, position - before, position):
        stretch_start = value_from_cursor(necklaces.marks, cursor, max(stretch, 0))
    matching_ancestors = 0
    if stretch_start >= position - before:
        before = position - stretch_start
        ancestors = scratch_words(CONTEXT_WORDS)
        wanted = min(span.seed - before - span.start, necklaces.k - 1)
        spell_context(necklaces, cursor, stretch, stretch_start, wanted, ancestors)
        matching_ancestors = count_matches_before(
            ancestors, wanted, strip.strands.letters, span.seed - before, wanted
        )
    seed = span.seed - before
    rest = QuerySpan(seed - matching_ancestors, seed, span.stop)
    _descend(necklaces, cursor, strip, rest, position - before, next_mark)


@kernel
def spell_context(
    necklaces: Necklaces, cursor: Cursor, stretch: int, stop: int, count: int, context: Words
) -> None:
    """Fill `context` with the `count` letters on the path to position `stop`, and then zeros.

    The path ends in `stretch`, and `cursor` is near that stretch's mark.
    """
    for word in range(CONTEXT_WORDS):
        context[word] = 0
    spell_from_cursor(necklaces, cursor, stretch, stop, count, context, 0)


@kernel
def align_at_seam(
    necklaces: Necklaces,
    cursor: Cursor,
    strip: Strip,
    hit: SeedHit,
    context: Words,
    seam: int,
    next_mark: int,
) -> None:
    """Find the query's k-mers that end after a seam, and write their ids into `strip.ids`.

    A *seam* is a position in the string, just after a `)`, whose preceding letters are stored
    elsewhere. `context` begins with a copy of those k-1 letters, and the query's minimizer may
    start at `hit.position` in it. If so, the query is compared backwards with `context`, and then
    forwards with the string from `seam` on. `next_mark` is the number of the next parenthesis on
    that way, and `cursor` is near it. Nothing is written if no k-mer of the query matches.
    """
    ancestors = necklaces.k - 1
    span = span_to_align(strip, hit)
    seed = span.seed + ancestors - hit.position  # the query's letter that faces the seam
    if span.start <= seed < span.stop and hit.position < ancestors:
        most = min(seed - span.start, ancestors)
        start = seed - count_matches_before(context, ancestors, strip.strands.letters, seed, most)
        if start + necklaces.k <= span.stop:
            _descend(necklaces, cursor, strip, QuerySpan(start, seed, span.stop), seam, next_mark)


@kernel
def _descend(
    necklaces: Necklaces, cursor: Cursor, strip: Strip, span: QuerySpan, position: int, mark: int
) -> None:
    """Follow the query down the tree from the letter at `position`, and store the ids on the way.

    That letter faces `span.seed`, and its ancestors match the query from `span.start` on. No `)`
    lies between it and `mark`. `cursor` is near that mark.
    """
    query = strip.strands.letters
    query_position = span.seed
    while True:
        most = min(span.stop - query_position, necklaces.size - position)
        matches = count_matches_after(necklaces.letters, position, query, query_position, most)
        mismatch = position + matches

        # The match leads through each `(`, into the first child, but it ends at a `)`.
        mark_position = value_from_cursor(necklaces.marks, cursor, mark)
        while is_open(necklaces, mark) & (mark_position < mismatch):
            mark += 1
            mark_position = value_from_cursor(necklaces.marks, cursor, mark)
        stop = min(mismatch, mark_position)
        first_kmer_start = max(span.start, query_position - necklaces.k + 1)
        query_position += stop - position
        store_ids(strip, first_kmer_start, query_position, stop - 1)
        if (query_position == span.stop) | (mark_position > mismatch):
            return
        if not is_open(necklaces, mark):
            return

        # The letter after a `(` differs, so try its sibling, which follows the matching `)`.
        mark = find_close(necklaces.shape, mark)
        cursor = move_cursor(necklaces.marks, cursor, mark)
        position = value_from_cursor(necklaces.marks, cursor, mark)
        mark += 1
