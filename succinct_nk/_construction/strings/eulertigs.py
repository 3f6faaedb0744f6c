"""Eulertigs (Schmidt and Alanko, 2023): the fewest strings that hold each k-mer once."""

from collections.abc import Sequence

from succinct_nk._construction.cover.matching import match
from succinct_nk._construction.graph.graph import Graph
from succinct_nk._construction.graph.spool import Chunk
from succinct_nk._construction.strings.plain import Strings, write_strings


def eulertigs(graph: Graph, chunks: Sequence[Chunk], k: int) -> Strings:
    """Return the Eulertigs of `graph`, which are the walks of a maximum matching.

    A cycle that the matching leaves is a whole component, so it needs a string of its own.
    """
    return write_strings(graph.bounds, match(graph), chunks, k)
