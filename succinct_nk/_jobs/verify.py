"""Check an index against its own k-mers, and against the input that it was built from."""

from collections.abc import Iterable

import numpy as np

from succinct_nk._base.dna.text import Text, start_flags
from succinct_nk._base.native import Words
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.graph.spool import labelled_texts, spool
from succinct_nk._dictionary.necklace.unroll import Unrolled, unroll_all
from succinct_nk._dictionary.queries import Queries
from succinct_nk._errors import IndexFileError
from succinct_nk._files.reading import Tally, check_inputs, read_labelled
from succinct_nk._files.reading.color_namer import Coloring
from succinct_nk._jobs.colors.checking import color_namer_to_check, verify_colors, verify_sets

_ALONE_STEP = 32


def verify(
    queries: Queries, paths: list[str] | None, masked: bool, colors: Coloring, workspace: Workspace
) -> None:
    if paths is not None:
        check_inputs(paths)
    elif colors is not None:
        raise ValueError("colors can be checked only against inputs")
    workspace.report("checking the index", 0, None)
    _verify_ids(queries, workspace.threads)
    if queries.has_colors:
        verify_sets(queries)
    if paths is None:
        return
    workspace.report("checking the input", 0, None)
    color_namer = color_namer_to_check(queries, paths, colors)
    # A build with counts has left out the rows of a table whose count is 0.
    blocks = read_labelled(paths, queries.k, Tally(), masked, queries.has_counts, color_namer)
    texts = labelled_texts(blocks, queries.k)
    if not color_namer:
        _verify_spectrum(queries, texts, workspace.threads)
        return
    chunks = spool(texts, workspace)
    _verify_spectrum(queries, (chunk.text() for chunk in chunks), workspace.threads)
    verify_colors(queries, color_namer, chunks, colors is not None, workspace)


def _verify_ids(queries: Queries, threads: int | None) -> None:
    """Every byte passes its checksum, and every k-mer is found at its own id.

    A scan follows the string and needs few of the locator's entries, so some are also asked alone.
    """

    def check(unrolled: Unrolled) -> None:
        ids = queries.scan_packed(unrolled.text)[start_flags(unrolled.text)]
        expected = np.arange(len(ids)) + unrolled.ids[0]
        alone = expected[::_ALONE_STEP].copy()
        ids[::_ALONE_STEP][queries.lookup(queries.access(alone)) != alone] = -1
        wrong = np.flatnonzero(ids != expected)
        if len(wrong):
            first = unrolled.ids[0] + wrong[0]
            raise IndexFileError(f"{queries.name}: k-mer {first} is not found at its own id")

    list(ordered_map(check, unroll_all(queries.necklaces), threads))


def _verify_spectrum(queries: Queries, texts: Iterable[Text], threads: int | None) -> None:
    """The index has all the k-mers of `texts`, and no others."""

    def ids_of(text: Text) -> Words:
        return queries.scan_packed(text)[start_flags(text)]

    size = queries.size
    seen = np.zeros(size // 8 + 1, np.uint8)
    missing = 0
    for ids in ordered_map(ids_of, texts, threads):
        found = ids[ids >= 0]
        missing += len(ids) - len(found)
        bits = (found & 7).astype(np.uint8)
        for bit in range(8):
            seen[found[bits == bit] >> 3] |= 1 << bit
    extra = size - int(np.bitwise_count(seen).sum())
    if missing or extra:
        raise IndexFileError(
            f"{queries.name}: the index and the input differ: {missing:,} k-mer occurrences of "
            f"the input are not in the index, and {extra:,} of its k-mers are not in the input"
        )
