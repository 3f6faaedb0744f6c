"""Each export format by name."""

from collections.abc import Callable, Iterator

from succinct_nk._export.kmers import kmer_lines
from succinct_nk._index import Index
from succinct_nk._necklace.text import necklace_text
from succinct_nk._sources import necklace_header


def _necklace(index: Index) -> Iterator[bytes]:
    necklaces = index._queries.contents.dictionary.necklaces
    yield necklace_header(index.k, index.canonical) + b"\n"
    yield from necklace_text(necklaces)
    yield b"\n"


def _kmers(index: Index) -> Iterator[bytes]:
    return kmer_lines(index, range(len(index)), index.has_counts)


FORMATS: dict[str, Callable[[Index], Iterator[bytes]]] = {"necklace": _necklace, "kmers": _kmers}
