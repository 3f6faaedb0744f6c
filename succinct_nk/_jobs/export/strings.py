"""The formats that need the graph, which is made again from the index's k-mers."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from succinct_nk._base.native import Bytes
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.graph.construct import construct
from succinct_nk._construction.graph.graph import Graph
from succinct_nk._construction.graph.junctions import Options
from succinct_nk._construction.graph.spool import Chunk, spool
from succinct_nk._construction.strings.eulertigs import eulertigs
from succinct_nk._construction.strings.masked import masked_superstring
from succinct_nk._construction.strings.plain import Strings
from succinct_nk._construction.strings.unitigs import unitigs
from succinct_nk._dictionary.necklace.unroll import unroll_all
from succinct_nk._dictionary.queries import Queries
from succinct_nk._jobs.export.records import fasta, gfa

_Method = Callable[[Graph, Sequence[Chunk], int], Strings]


def _strings(method: _Method, index: Queries, workspace: Workspace) -> Strings:
    necklaces = index.necklaces
    chunks = spool((part.text for part in unroll_all(necklaces)), workspace)
    graph, _ = construct(chunks, Options(index.k, index.canonical), workspace)
    return workspace.serially("spelling", partial(method, graph, chunks, index.k))


def _unitigs(index: Queries, workspace: Workspace) -> Strings:
    return _strings(partial(unitigs, canonical=index.canonical), index, workspace)


def strings_fasta(method: _Method, index: Queries, workspace: Workspace) -> Iterator[bytes]:
    return fasta(_strings(method, index, workspace))


def unitigs_fasta(index: Queries, workspace: Workspace) -> Iterator[bytes]:
    return fasta(_unitigs(index, workspace))


def unitigs_gfa(index: Queries, workspace: Workspace) -> Iterator[bytes]:
    return gfa(_unitigs(index, workspace), index.canonical)


def masked_fasta(index: Queries, workspace: Workspace) -> Iterator[bytes]:
    strings = _strings(eulertigs, index, workspace)
    return _one_record(index, masked_superstring(strings, index.canonical))


def _one_record(index: Queries, pieces: Iterator[Bytes]) -> Iterator[bytes]:
    yield b">superstring k=%d strands=%s\n" % (index.k, b"both" if index.canonical else b"forward")
    yield from (piece.tobytes() for piece in pieces)
    yield b"\n"
