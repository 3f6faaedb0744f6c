"""The graph of segments and junctions, which every cover is made from.

Segments are numbered in input order, and `ends` says how their ends are numbered. A junction has a
left and a right side, and at most 8 ends. A walk passes it from an end on one side to an end on the
other. At a junction that is its own reverse complement, it passes from any end to any other.

A *member* of a junction is an item of `Graph.members`, and goes by its index there. Its bits are:

    0      _FIRST: it is the first member of its junction
    1      _ON_RIGHT: it is on the junction's right side
    2      _PALINDROMIC: the junction is its own reverse complement
    3 up   the end

A shard knows its junctions, but not the numbers of their ends. It gives a row for each end:

    END_KEY      twice the junction's input position there, plus one if a segment starts there
    END_MEMBER   the member, with its own *provisional index* in place of the end

In the order of the keys, a segment's last end comes before the next one's first end, even at the
same position. So the rank of a row is the number of its end.
"""

from typing import NamedTuple

from succinct_nk._base import spill
from succinct_nk._base.native import Numbers, Words, entry, kernel, numbers_below
from succinct_nk._base.native.ops import low_bits, prefetch
from succinct_nk._base.tasks.sorting import Sorter
from succinct_nk._construction.graph.ends import array_for_ends, first_end, last_end

_FIRST = 1
_ON_RIGHT = 2
_PALINDROMIC = 4
_FLAG_BITS = 3

END_KEY, END_MEMBER, END_ROW_WORDS = range(3)
MEMBER_SHARD_SHIFT = 44  # a provisional index is a shard from this bit up, and an index within it

_PREFETCH_ROWS = 24


class Graph(NamedTuple):
    """The compacted de Bruijn graph: where each segment lies in the input, and which ends meet."""

    bounds: Words  # by end: its input position; s has the k-mers from bounds[2s] to bounds[2s + 1]
    members: Numbers  # the ends, grouped by junction and in order within it; then a sentinel
    member_indexes: Numbers  # by end: its index in `members`


@kernel
def pack_end_key(position: int, starts_segment: bool) -> int:
    """Return the key that sorts a segment's end, at this input position, among all the ends.

    At one position, the end at which a segment stops comes before that at which the next starts.
    """
    return (position << 1) | starts_segment


@kernel
def pack_member(number: int, is_first: bool, is_on_right: bool, is_palindromic: bool) -> int:
    """Return an item of `Graph.members`, which lists the segment ends by junction.

    `number` is the end or, until ends are numbered, a provisional index of the item. The flags say
    whether it is the first of its junction, whether its k-mer extends the junction's (k-1)-mer on
    the right, and whether that (k-1)-mer is its own reverse complement.
    """
    flags = (_FIRST * is_first) | (_ON_RIGHT * is_on_right) | (_PALINDROMIC * is_palindromic)
    return (number << _FLAG_BITS) | flags


def join_shards(end_rows: Sorter, ends_before_shard: Words) -> Graph:
    """Return the graph whose junctions the shards have found, with the ends in input order.

    `end_rows` has a row for each end, and `ends_before_shard[s]` counts those of shards below s.
    """
    ends = end_rows.rows
    graph = Graph(
        members=spill.empty(ends + 1, numbers_below(ends << _FLAG_BITS)),
        bounds=spill.empty(ends),
        member_indexes=array_for_ends(ends + 1, length=ends),
    )
    graph.members[-1] = _FIRST  # the sentinel, at which the last junction stops
    next_end = 0
    for rows in end_rows.merged():
        next_end = _number_ends(rows, ends_before_shard, next_end, graph)
    return graph


@entry
def _number_ends(rows: Words, ends_before_shard: Words, end: int, graph: Graph) -> int:
    """Give the segment ends in `rows` the numbers from `end` on, and write them into `graph`.

    The rows come from the shards, and are sorted by input position. `ends_before_shard[s]` counts
    the ends of shards below s. Return the number that the next end will get.
    """
    last_row = len(rows) - END_ROW_WORDS
    for row in range(0, len(rows), END_ROW_WORDS):
        row_ahead = min(row + END_ROW_WORDS * _PREFETCH_ROWS, last_row)
        prefetch(graph.members, _final_index(rows[row_ahead + END_MEMBER], ends_before_shard))
        member = _final_index(rows[row + END_MEMBER], ends_before_shard)
        flags = low_bits(rows[row + END_MEMBER], _FLAG_BITS)
        position = rows[row + END_KEY] >> 1  # without the bit for whether a segment starts there
        graph.bounds[end] = position
        graph.member_indexes[end] = member
        graph.members[member] = (end << _FLAG_BITS) | flags
        end += 1
    return end


@kernel
def _final_index(provisional_member: int, ends_before_shard: Words) -> int:
    """Return the index in `Graph.members` of a segment end that a shard has listed.

    `provisional_member` holds the shard, the end's index within the shard, and flags.
    """
    provisional_index = provisional_member >> _FLAG_BITS
    shard = provisional_index >> MEMBER_SHARD_SHIFT
    index_in_shard = low_bits(provisional_index, MEMBER_SHARD_SHIFT)
    return ends_before_shard[shard] + index_in_shard


def write_segment_lengths(bounds: Words, lengths: Numbers, sign: int = 1) -> None:
    """Write into `lengths` the number of k-mers of each segment, times `sign`.

    Then release the pages of mapped files, if a memory limit needs it. So a step that visits
    segments in random order need not have `bounds` in memory too.
    """
    _write_segment_lengths(bounds, lengths, sign)
    spill.release()


@entry
def _write_segment_lengths(bounds: Words, lengths: Numbers, sign: int) -> None:
    """Write into `lengths` the number of k-mers of each segment, times `sign`."""
    for segment in range(len(lengths)):
        lengths[segment] = sign * segment_length(bounds, segment)


@entry
def count_kmers(bounds: Words) -> int:
    """Return the number of k-mers in all the segments of a graph, given its `bounds`."""
    kmers = 0
    for segment in range(len(bounds) // 2):
        kmers += segment_length(bounds, segment)
    return kmers


@kernel
def segment_length(bounds: Words, segment: int) -> int:
    """Return the number of k-mers of `segment`, given the input position of each end."""
    return bounds[last_end(segment)] - bounds[first_end(segment)]


@kernel
def end_count(graph: Graph) -> int:
    """Return the number of segment ends, which is twice that of segments."""
    return len(graph.member_indexes)


@kernel
def end_at(graph: Graph, member: int) -> int:
    """Return the segment end at index `member` of `graph.members`, the list of ends by junction."""
    return graph.members[member] >> _FLAG_BITS


@kernel
def junction_stop(graph: Graph, member: int) -> int:
    """Return the index in `graph.members` just after the junction that includes index `member`.

    That is where the next junction starts, or the sentinel that follows the last one.
    """
    member += 1
    while not graph.members[member] & _FIRST:
        member += 1
    return member


@kernel
def junction_of(graph: Graph, end: int) -> tuple[int, int]:
    """Return the start and the stop, in `graph.members`, of the junction at which `end` lies."""
    start = graph.member_indexes[end]
    while not graph.members[start] & _FIRST:
        start -= 1
    return start, junction_stop(graph, graph.member_indexes[end])


@kernel
def prefetch_junction(graph: Graph, end: int) -> None:
    """Start to load the list of the segment ends that meet `end` at its junction.

    `end` may be too large, and the graph's highest end is then taken in its place.
    """
    prefetch(graph.members, graph.member_indexes[min(end, end_count(graph) - 1)])


@kernel
def can_pass(graph: Graph, member: int, other_member: int) -> bool:
    """Return whether a walk can cross a junction between two of the segment ends that meet there.

    Both are given as indexes in `graph.members`. They must differ, and lie on opposite sides of the
    junction's (k-1)-mer unless that is its own reverse complement.
    """
    flags = graph.members[member]
    other_flags = graph.members[other_member]
    on_opposite_sides = (flags ^ other_flags) & _ON_RIGHT
    is_palindromic = flags & _PALINDROMIC
    return member != other_member and (on_opposite_sides | is_palindromic) != 0


@kernel
def can_pass_from(graph: Graph, end: int, member: int) -> bool:
    """Return whether a walk can cross the junction at segment end `end` to another end there.

    `member` is the other's index in `graph.members`. The two must differ, and lie on opposite sides
    of the junction's (k-1)-mer unless that is its own reverse complement.
    """
    return can_pass(graph, graph.member_indexes[end], member)
