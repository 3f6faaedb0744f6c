"""The enriched strings of ESS-Compress (Rahman, Chikhi and Medvedev, 2021).

A path that starts at a node of another, its *host*, is *absorbed*: it is written in brackets just
after that node, with a marker for its first k-1 letters. `+` stands for the k-1 letters of the host
before the bracket, and `-` for their reverse complement. So `TCGT[+AA]T` is TCGTT and GTAA at k=3.

As few paths as possible are left as roots. The paths are Eulertigs, of which there are no more than
of the paper's greedy paths, and each can be absorbed by either end, at any node of a host.

The paper has only both strands. On one strand, a string within an odd number of `-` is the reverse
complement of its path, so that a path can still be absorbed by its last node.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.letters import letter_at, letter_byte
from succinct_nk._base.native import Bytes, Numbers, Words, entry, kernel
from succinct_nk._construction.cover.forest import (
    ROOT,
    UNDIRECTED,
    Forest,
    is_undirected,
    list_walks,
)
from succinct_nk._construction.cover.matching import FREE, next_entrance
from succinct_nk._construction.graph.ends import direction_from, opposite_end, segment_of
from succinct_nk._construction.graph.graph import (
    Graph,
    can_pass_from,
    end_at,
    junction_of,
    segment_length,
)
from succinct_nk._construction.graph.spool import Chunk
from succinct_nk._construction.strings.plain import Strings, string_length, write_paths

_OPEN, _CLOSE, _SAME_STRAND, _OTHER_STRAND, _LINE_FEED = b"[]+-\n"
_ABSORBED_SYMBOLS = 3  # two brackets and a marker


class _Nesting(NamedTuple):
    """Which path is absorbed where.

    The paths are numbered breadth-first. So those that one host absorbs follow each other, in the
    order in which they lie along it.
    """

    starts: Words  # by path: the end that it is written from
    hosts: Words  # by path: the path that absorbs it, or ROOT
    offsets: Words  # by absorbed path: the k-mers of its host that come before it
    markers: Bytes  # by absorbed path: `+` or `-`


def enriched_strings(graph: Graph, partners: Numbers, chunks: Sequence[Chunk], k: int) -> Bytes:
    """Return the enriched strings as ASCII, with a line for each root.

    `partners` is the matching of the Eulertigs, and is left as it is.
    """
    head_length = k - 1
    absorbing_pays = head_length > _ABSORBED_SYMBOLS
    forest, nesting = _nest_paths(graph, partners.copy(), absorbing_pays)
    strings = write_paths(forest, chunks, k)
    first_segments = np.flatnonzero(forest.parents == ROOT)  # by string
    string_of_path = first_segments.searchsorted(nesting.starts // 2)
    sizes = np.diff(strings.offsets)[string_of_path]
    # A root gains a line feed. An absorbed path gains its brackets and marker, and loses its head.
    sizes += np.where(nesting.hosts == ROOT, 1, _ABSORBED_SYMBOLS - head_length)
    text = np.empty(sizes.sum(), np.uint8)
    _write_nested(strings, string_of_path, nesting, sizes, np.empty_like(sizes), text)
    return text


def _nest_paths(graph: Graph, partners: Numbers, may_absorb: bool) -> tuple[Forest, _Nesting]:
    """Return the directed paths of a matching, and a nesting of them with the fewest roots.

    Cycles are cut open, which changes `partners`. Unless `may_absorb`, every path is a root.

    A search cannot reach a root from an earlier one. So if a second search takes the roots of the
    first from last to first, it keeps only those that no other reaches.
    """
    forest, seeds, _ = list_walks(graph.bounds, partners)
    cycle_starts = seeds[partners[seeds] != FREE]
    partners[partners[cycle_starts]] = FREE
    partners[cycle_starts] = FREE
    starts, hosts, offsets = np.empty((3, len(seeds)), np.int64)
    nesting = _Nesting(starts, hosts, offsets, markers=np.empty(len(seeds), np.uint8))
    for _ in range(2):
        forest.directions.fill(UNDIRECTED)
        _search_from_seeds(graph, partners, seeds, may_absorb, forest, nesting)
        seeds = starts[hosts == ROOT][::-1].copy()
    return forest, nesting


@entry
def _search_from_seeds(
    graph: Graph,
    partners: Numbers,
    seeds: Numbers,
    may_absorb: bool,
    forest: Forest,
    nesting: _Nesting,
) -> None:
    """Fill `nesting` by breadth-first searches, and direct each path in `forest` as it is reached.

    Each of `seeds` is a free end of a path, which becomes a root if no earlier search reached it.
    """
    listed = 0
    for index in range(len(seeds)):
        seed = seeds[index]
        if is_undirected(forest.directions, seed):
            _direct_path(partners, seed, forest)
            nesting.starts[listed] = seed
            nesting.hosts[listed] = ROOT
            host = listed
            listed += 1
            while may_absorb and host < listed:
                listed = _absorb_along(graph, partners, host, forest, nesting, listed)
                host += 1


@kernel
def _direct_path(partners: Numbers, start: int, forest: Forest) -> None:
    """Give each segment of the path from the free end `start` its direction and its parent."""
    parent = ROOT
    entrance = start
    while entrance != FREE:
        segment = segment_of(entrance)
        forest.directions[segment] = direction_from(entrance)
        forest.parents[segment] = parent
        parent = segment
        entrance = next_entrance(partners, entrance)


@kernel
def _absorb_along(
    graph: Graph, partners: Numbers, host: int, forest: Forest, nesting: _Nesting, listed: int
) -> int:
    """Let path number `host` absorb each undirected path that has a free end at a junction on it.

    They are directed in `forest`, and appended to `nesting`, which has `listed` paths so far.
    Return the new number.
    """
    host_end = nesting.starts[host]  # the host's end at the junction that is being looked at
    entrance = host_end  # of the host's segment after that junction, or FREE
    offset = 0  # the host's k-mers before that junction
    while True:
        start, stop = junction_of(graph, host_end)
        for member in range(start, stop):
            end = end_at(graph, member)
            if partners[end] == FREE and is_undirected(forest.directions, end):
                _direct_path(partners, end, forest)
                # The host arrives by `host_end`, but at its start it leaves by it.
                host_arrives = offset > 0
                is_same_strand = can_pass_from(graph, host_end, member) == host_arrives
                nesting.starts[listed] = end
                nesting.hosts[listed] = host
                nesting.offsets[listed] = offset
                nesting.markers[listed] = _SAME_STRAND if is_same_strand else _OTHER_STRAND
                listed += 1
        if entrance == FREE:
            return listed
        offset += segment_length(graph.bounds, segment_of(entrance))
        host_end = opposite_end(entrance)
        entrance = partners[host_end]


@entry
def _write_nested(
    strings: Strings,
    string_of_path: Words,
    nesting: _Nesting,
    sizes: Words,
    gap_starts: Words,
    text: Bytes,
) -> None:
    """Write every path into `text`: a root on a line of its own, and any other inside its host.

    A host leaves a gap for each path that it absorbs, and notes where in the scratch `gap_starts`.
    `sizes` comes with the bytes of each path alone, and those of all that it absorbs are added.
    """
    hosts = nesting.hosts
    head_length = strings.k - 1
    _add_sizes_to_hosts(hosts, sizes)
    line_start = 0
    absorbed = 0  # the next path that needs a gap
    for path in range(len(hosts)):
        string = string_of_path[path]
        if hosts[path] == ROOT:
            cursor = line_start
            line_start += sizes[path]
            letters_done = 0
            absorbed = path + 1
        else:
            text[gap_starts[path]] = _OPEN
            text[gap_starts[path] + 1] = nesting.markers[path]
            cursor = gap_starts[path] + 2
            letters_done = head_length  # the marker stands for them
        while absorbed < len(hosts) and hosts[absorbed] == path:
            letters_before_gap = head_length + nesting.offsets[absorbed]
            cursor = _write_letters(strings, string, letters_done, letters_before_gap, text, cursor)
            letters_done = letters_before_gap
            gap_starts[absorbed] = cursor
            cursor += sizes[absorbed]
            absorbed += 1
        length = string_length(strings, string)
        cursor = _write_letters(strings, string, letters_done, length, text, cursor)
        text[cursor] = _LINE_FEED if hosts[path] == ROOT else _CLOSE


@kernel
def _add_sizes_to_hosts(hosts: Words, sizes: Words) -> None:
    """Add to the size of each path those of all the paths inside it, which come after it."""
    for path in range(len(hosts) - 1, -1, -1):
        if hosts[path] != ROOT:
            sizes[hosts[path]] += sizes[path]


@kernel
def _write_letters(
    strings: Strings, string: int, start: int, stop: int, text: Bytes, cursor: int
) -> int:
    """Write letters `start` to `stop` of a string as ASCII at `text[cursor]`. Return their end."""
    first = strings.offsets[string] + start
    count = stop - start
    for index in range(count):
        text[cursor + index] = letter_byte(letter_at(strings.letters, first + index))
    return cursor + count
