"""The export formats that need the de Bruijn graph, which is built again from the k-mers."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from succinct_nk._base.native import Bytes
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.graph.construct import build_graph
from succinct_nk._construction.graph.graph import Graph
from succinct_nk._construction.graph.junctions import Options
from succinct_nk._construction.graph.spool import Chunk, store_chunks
from succinct_nk._construction.strings.eulertigs import eulertigs
from succinct_nk._construction.strings.masked import masked_superstring
from succinct_nk._construction.strings.plain import Strings
from succinct_nk._construction.strings.unitigs import unitigs
from succinct_nk._dictionary.necklace.unroll import unroll_all
from succinct_nk._dictionary.queries import Queries
from succinct_nk._jobs.export.records import fasta, gfa

# A way to cover a graph with strings, such as `eulertigs`. It takes the graph, its input and k.
_Method = Callable[[Graph, Sequence[Chunk], int], Strings]


def strings_fasta(method: _Method, index: Queries, workspace: Workspace) -> Iterator[bytes]:
    """Cover the k-mers of `index` with strings by `method`, and return them as pieces of FASTA."""
    return fasta(_cover_with_strings(method, index, workspace))


def unitigs_fasta(index: Queries, workspace: Workspace) -> Iterator[bytes]:
    """Find the unitigs of `index`, and return them as pieces of FASTA."""
    return fasta(find_unitigs(index, workspace))


def unitigs_gfa(index: Queries, workspace: Workspace) -> Iterator[bytes]:
    """Find the unitigs of `index`, and return them with their links as pieces of GFA."""
    return gfa(find_unitigs(index, workspace), index.canonical)


def masked_fasta(index: Queries, workspace: Workspace) -> Iterator[bytes]:
    """Find the Eulertigs of `index`, and return their masked superstring as pieces of FASTA."""
    strings = _cover_with_strings(eulertigs, index, workspace)
    return _superstring_record(index, masked_superstring(strings, index.canonical))


def find_unitigs(index: Queries, workspace: Workspace) -> Strings:
    """Return the unitigs of `index`, for which its de Bruijn graph is built again."""
    return _cover_with_strings(partial(unitigs, canonical=index.canonical), index, workspace)


def _cover_with_strings(method: _Method, index: Queries, workspace: Workspace) -> Strings:
    """Build the de Bruijn graph of `index` again, and return the strings that `method` makes."""
    texts = (part.text for part in unroll_all(index.necklaces))
    chunks = store_chunks(texts, workspace)
    graph, _ = build_graph(chunks, Options(index.k, index.canonical), workspace)
    return workspace.serially("spelling", partial(method, graph, chunks, index.k))


def _superstring_record(index: Queries, pieces: Iterator[Bytes]) -> Iterator[bytes]:
    """Yield one FASTA record: a header with the index's k and strands, then the ASCII `pieces`."""
    strands = b"both" if index.canonical else b"forward"
    yield b">superstring k=%d strands=%s\n" % (index.k, strands)
    yield from (piece.tobytes() for piece in pieces)
    yield b"\n"
