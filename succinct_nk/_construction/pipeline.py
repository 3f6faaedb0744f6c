"""The steps of a build: text, graph, matching, forest, necklace string, locator and colors.

The optional steps are imported late, since idle cores compile whatever has been imported.
"""

from collections.abc import Iterable, Sequence
from functools import partial

from succinct_nk._base.dna.text import Text
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.cover.greedy import necklace_cover
from succinct_nk._construction.cover.layout import lay_out
from succinct_nk._construction.cover.matching import match
from succinct_nk._construction.cover.write import write_necklaces
from succinct_nk._construction.graph.construct import build_graph
from succinct_nk._construction.graph.junctions import Options
from succinct_nk._construction.graph.spool import Chunk, store_chunks
from succinct_nk._dictionary.contents import Contents
from succinct_nk._dictionary.counts import Counts
from succinct_nk._dictionary.derive import made_searchable, with_locator
from succinct_nk._dictionary.necklace.string import Necklaces
from succinct_nk._files.reading.colors import ColorNamer


def build(
    texts: Iterable[Text],
    options: Options,
    locator: str,
    workspace: Workspace,
    color_namer: ColorNamer,
) -> Contents:
    """Return the contents of an index of the k-mers in `texts`, with the named kind of locator.

    `color_namer` learns of the colors, if there are any, while `texts` are being read.
    """
    chunks = store_chunks(texts, workspace)
    necklaces, counts = build_necklaces(chunks, options, workspace)
    contents = Contents(necklaces, options.canonical, counts)
    if names := color_namer.names():
        from succinct_nk._construction.colors.assign import assign_colors

        # Colors are assigned by looking up the input, so they need a locator even if none is saved.
        contents = made_searchable(contents, workspace, locator)
        note_unused = color_namer.note_colors_without_kmers
        colors = assign_colors(contents.dictionary, chunks, names, workspace, note_unused)
        contents = contents._replace(colors=colors)
    color_namer.warn(names)
    del chunks  # to free the input before the locator is built
    return with_locator(contents, locator, workspace)


def build_necklaces(
    chunks: Sequence[Chunk], options: Options, workspace: Workspace
) -> tuple[Necklaces, Counts | None]:
    """Return the necklace string of the k-mers in `chunks`, and their counts if wanted."""
    graph, repeats = build_graph(chunks, options, workspace)
    threads = workspace.threads
    partners = workspace.serially("matching", partial(match, graph, threads))
    forest = workspace.serially("matching", partial(necklace_cover, graph, partners, threads))
    del graph, partners
    layout = workspace.serially("writing", partial(lay_out, forest))
    write = partial(write_necklaces, forest, layout, chunks, options.k, threads)
    necklaces = workspace.serially("writing", write)
    if not options.counts:
        return necklaces, None
    from succinct_nk._construction.counts import arrange_counts

    arrange = partial(arrange_counts, forest, layout.ids, repeats, necklaces.size, workspace)
    return necklaces, workspace.serially("counting", arrange)
