"""Eulertigs (Schmidt and Alanko, 2023): the fewest strings that hold each k-mer once."""

from collections.abc import Sequence

from succinct_nk._baselines.strings import Strings, paths, write_strings
from succinct_nk._cover.matching import match
from succinct_nk._graph.graph import Graph
from succinct_nk._graph.spool import Chunk


def eulertigs(graph: Graph, chunks: Sequence[Chunk], k: int) -> Strings:
    """A cycle that the matching leaves is a whole component, so it needs a string of its own."""
    return write_strings(paths(graph.bounds, match(graph)), chunks, k)
