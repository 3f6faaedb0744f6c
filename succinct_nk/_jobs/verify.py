"""Check an index against its own k-mers, and against the input that it was built from."""

from collections.abc import Iterable

import numpy as np

from succinct_nk._base.dna.text import Text, start_flags
from succinct_nk._base.native import Bytes, Words
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._base.values import Coloring
from succinct_nk._construction.graph.spool import labelled_texts, store_chunks
from succinct_nk._dictionary.necklace.unroll import Unrolled, unroll_all
from succinct_nk._dictionary.queries import Queries
from succinct_nk._errors import IndexFileError
from succinct_nk._files.reading import Inputs, Settings, Tally, read_labelled
from succinct_nk._jobs.colors.checking import color_namer_to_check, verify_color_sets, verify_colors

_SINGLE_LOOKUP_STEP = 32  # one k-mer in this many is also looked up by itself


def verify(
    queries: Queries,
    paths: list[str] | None,
    reference: str | None,
    masked: bool,
    colors: Coloring,
    workspace: Workspace,
) -> None:
    """Raise an IndexFileError if the index is damaged, or differs from the input files `paths`.

    `masked` and `colors` say how the input was read for the build. If `colors` is None and the
    index has colors, their names decide whether they stand for files or for records. If it is
    "none", they are not compared with the input.
    """
    inputs = None if paths is None else Inputs(paths, Settings(reference))
    if inputs is None and colors is not None:
        raise ValueError("colors can be checked only against inputs")
    workspace.report("checking the index", 0, None)
    _verify_ids(queries, workspace.threads)
    if queries.has_colors:
        verify_color_sets(queries)
    if inputs is not None:
        workspace.report("checking the input", 0, None)
        _verify_against_input(queries, inputs, masked, colors, workspace)


def _verify_ids(queries: Queries, threads: int | None) -> None:
    """Raise unless every byte passes its checksum, and every k-mer is found at its own id.

    A scan follows the string and needs few of the locator's entries, so a sample of the k-mers is
    also looked up one by one.
    """

    def check_part(part: Unrolled) -> None:
        """Raise if a lookup does not give a k-mer of `part` its own id."""
        ids = queries.scan_packed(part.text)[start_flags(part.text)]
        expected = part.ids[0] + np.arange(len(ids))
        is_wrong = ids != expected
        sampled_ids = expected[::_SINGLE_LOOKUP_STEP].copy()  # kernels need contiguous arrays
        sampled_kmers = queries.access(sampled_ids)
        is_wrong[::_SINGLE_LOOKUP_STEP] |= queries.lookup(sampled_kmers) != sampled_ids
        if is_wrong.any():
            first_wrong = expected[is_wrong][0]
            raise IndexFileError(f"{queries.name}: k-mer {first_wrong} is not found at its own id")

    necklaces = queries.necklaces  # the first use tests all the checksums
    list(ordered_map(check_part, unroll_all(necklaces), threads))


def _verify_against_input(
    queries: Queries, inputs: Inputs, masked: bool, colors: Coloring, workspace: Workspace
) -> None:
    """Raise unless the index has exactly the k-mers of the files, and any colors agree too."""
    color_namer = color_namer_to_check(queries, inputs, colors)
    # A build with counts has left out the rows of a table whose count is 0.
    blocks = read_labelled(inputs, queries.k, Tally(), masked, queries.has_counts, color_namer)
    texts = labelled_texts(blocks, queries.k)
    if not color_namer:
        _verify_same_kmers(queries, texts, workspace.threads)
        return
    chunks = store_chunks(texts, workspace)  # kept, since the colors take a second pass
    _verify_same_kmers(queries, (chunk.text() for chunk in chunks), workspace.threads)
    verify_colors(queries, color_namer, chunks, workspace)


def _verify_same_kmers(queries: Queries, texts: Iterable[Text], threads: int | None) -> None:
    """Raise unless the index has all the k-mers of `texts`, and no others."""

    def ids_of(text: Text) -> Words:
        """Return the id of each k-mer of `text`, or -1 where the index lacks it."""
        return queries.scan_packed(text)[start_flags(text)]

    seen = np.zeros(queries.size // 8 + 1, np.uint8)  # a bit for each id
    missing = 0
    for ids in ordered_map(ids_of, texts, threads):
        found = ids[ids >= 0]
        missing += len(ids) - len(found)
        _set_bits(seen, found)
    extra = queries.size - int(np.bitwise_count(seen).sum())
    if missing or extra:
        raise IndexFileError(
            f"{queries.name}: the index and the input differ: {missing:,} k-mer occurrences of "
            f"the input are not in the index, and {extra:,} of its k-mers are not in the input"
        )


def _set_bits(bitmap: Bytes, positions: Words) -> None:
    """Set the bits of `bitmap` at `positions`, which may repeat."""
    bit_in_byte = (positions & 7).astype(np.uint8)
    # One bit at a time, because numpy keeps only one of several writes to the same byte.
    for bit in range(8):
        byte_indices = positions[bit_in_byte == bit] >> 3
        bitmap[byte_indices] |= 1 << bit
