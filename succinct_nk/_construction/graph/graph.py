"""The graph of segments and junctions, which every cover is made from.

Segments are numbered in input order. Segment s has two *ends*: 2s where the input enters it and
2s + 1 where the input leaves it. A walk passes a junction from an end on one side to an end on the
other; at a palindromic junction, from any end to any other. A junction has at most 8 ends.
"""

from typing import NamedTuple

from succinct_nk._base import spill
from succinct_nk._base.native import Numbers, Words, entry, kernel, numbers_below
from succinct_nk._base.native.ops import low_bits, prefetch
from succinct_nk._base.tasks.sorting import Sorter

# A member is an end, then these flags.
_FIRST, _RIGHT, _PALINDROMIC = 1, 2, 4
_FLAG_BITS = 3
_AHEAD = 24

END_SHARD_SHIFT = 44  # until they are joined, a place is a shard and a place within that


class Graph(NamedTuple):
    bounds: Words  # each end's position: segment s has the k-mers from bounds[2s] to bounds[2s + 1]
    members: Numbers  # the ends, grouped by junction and in order within it; then a sentinel
    places: Numbers  # where each end is in `members`


def for_ends(ends: int, length: int, value: int | None = None) -> Numbers:
    """An array that can hold the number of any end, and so of any segment."""
    kind = numbers_below(ends)
    return spill.empty(length, kind) if value is None else spill.full(length, value, kind)


@kernel
def member_of(number: int, is_first: bool, is_right: bool, is_palindromic: bool) -> int:
    flags = (_FIRST * is_first) | (_RIGHT * is_right) | (_PALINDROMIC * is_palindromic)
    return (number << _FLAG_BITS) | flags


def join(ends: Sorter, firsts: Words) -> Graph:
    """Number the ends of all shards, given the first place of each shard.

    A row is a key and the `member_of` a place. Keys are twice a position, plus one for the start of
    a segment, which so comes after the end of the one before.
    """
    members = spill.empty(ends.rows + 1, numbers_below(ends.rows << _FLAG_BITS))
    graph = Graph(spill.empty(ends.rows), members, for_ends(ends.rows + 1, ends.rows))
    members[-1], done = _FIRST, 0
    for rows in ends.merged():
        done = _number_ends(rows, firsts, done, graph)
    return graph


@kernel
def _place_of(member: int, firsts: Words) -> int:
    place = member >> _FLAG_BITS
    return firsts[place >> END_SHARD_SHIFT] + low_bits(place, END_SHARD_SHIFT)


@entry
def _number_ends(rows: Words, firsts: Words, end: int, graph: Graph) -> int:
    for row in range(0, len(rows), 2):
        prefetch(graph.members, _place_of(rows[min(row + 2 * _AHEAD, len(rows) - 2) + 1], firsts))
        place = _place_of(rows[row + 1], firsts)
        graph.bounds[end], graph.places[end] = rows[row] >> 1, place
        graph.members[place] = (end << _FLAG_BITS) | low_bits(rows[row + 1], _FLAG_BITS)
        end += 1
    return end


def list_lengths(bounds: Words, sign: int, lengths: Numbers) -> None:
    """For a walk that would otherwise need the bounds in memory too."""
    _list_lengths(bounds, sign, lengths)
    spill.release()


@entry
def _list_lengths(bounds: Words, sign: int, lengths: Numbers) -> None:
    for segment in range(len(lengths)):
        lengths[segment] = sign * segment_length(bounds, segment)


@entry
def count_kmers(bounds: Words) -> int:
    kmers = 0
    for segment in range(len(bounds) >> 1):
        kmers += segment_length(bounds, segment)
    return kmers


@kernel
def segment_length(bounds: Words, segment: int) -> int:
    """In k-mers."""
    return bounds[2 * segment + 1] - bounds[2 * segment]


@kernel
def end_at(graph: Graph, place: int) -> int:
    return graph.members[place] >> _FLAG_BITS


@kernel
def junction_stop(graph: Graph, place: int) -> int:
    """The place after the last member of the junction that `place` is in."""
    place += 1
    while not graph.members[place] & _FIRST:
        place += 1
    return place


@kernel
def junction_of(graph: Graph, end: int) -> tuple[int, int]:
    """The range of places of the junction at `end`."""
    start = graph.places[end]
    while not graph.members[start] & _FIRST:
        start -= 1
    return start, junction_stop(graph, graph.places[end])


@kernel
def can_pass(graph: Graph, place: int, other: int) -> bool:
    """Whether a walk can go between two members of one junction."""
    flags, other_flags = low_bits(graph.members[place], _FLAG_BITS), graph.members[other]
    return place != other and (((flags ^ other_flags) & _RIGHT) | (flags & _PALINDROMIC)) != 0
