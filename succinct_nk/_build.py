"""The pipeline: text -> graph -> matching -> forest -> necklace string -> locator."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from succinct_nk._counts.arrange import arrange_counts
from succinct_nk._counts.table import Counts
from succinct_nk._cover.greedy import Forest, necklace_cover
from succinct_nk._cover.layout import lay_out
from succinct_nk._cover.matching import match
from succinct_nk._cover.write import write_necklaces
from succinct_nk._dna.text import Text
from succinct_nk._file.container import Container, file_pieces, map_file
from succinct_nk._file.sections import Contents, pack_tuples, unpack_tuples
from succinct_nk._graph.construct import construct
from succinct_nk._graph.settle import Options
from succinct_nk._graph.spool import Chunk, spool
from succinct_nk._locator.build import build_locator, least_bytes
from succinct_nk._locator.table import Dictionary
from succinct_nk._native import Words
from succinct_nk._necklace.string import Necklaces
from succinct_nk._tasks.workspace import Workspace


def build(texts: Iterable[Text], options: Options, workspace: Workspace) -> Contents:
    necklaces, counts = build_necklaces(texts, options, workspace)
    return Contents(with_locator(necklaces, options.canonical, workspace), counts)


def build_necklaces(
    texts: Iterable[Text], options: Options, workspace: Workspace
) -> tuple[Necklaces, Counts | None]:
    chunks = spool(texts, workspace)
    graph, repeats = construct(chunks, options, workspace, partial(least_bytes, options.k))
    forest = workspace.serially("matching", lambda: necklace_cover(graph, match(graph)))
    graph = graph._replace(members=None, places=None)  # free them
    return workspace.serially("writing", partial(_write, forest, repeats, chunks, options))


def _write(
    forest: Forest, repeats: Words, chunks: Sequence[Chunk], options: Options
) -> tuple[Necklaces, Counts | None]:
    layout = lay_out(forest)
    necklaces = write_necklaces(forest, layout, chunks, options.k)
    if not options.counts:
        return necklaces, None
    return necklaces, arrange_counts(forest, layout.ids, repeats, necklaces.size)


def with_locator(necklaces: Necklaces, canonical: bool, workspace: Workspace) -> Dictionary:
    locator = build_locator(_share(necklaces, workspace), canonical, workspace)
    return Dictionary(necklaces, locator, canonical)


def _share(necklaces: Necklaces, workspace: Workspace) -> Callable[[], Necklaces]:
    """A way for tasks to get the necklaces: on a cluster, by mapping a file."""
    if not workspace.is_distributed:
        return lambda: necklaces
    path = workspace.shelf(0, share=1).write(file_pieces(pack_tuples(necklaces=necklaces)))
    return partial(_map_necklaces, path)


def _map_necklaces(path: str) -> Necklaces:
    return unpack_tuples(Container(path, map_file(path)).sections, necklaces=Necklaces)[0]
