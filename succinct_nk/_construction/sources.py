"""Build an index from each kind of source: files, strings, or a necklace text."""

import logging
from collections.abc import Iterable, Iterator

import numpy as np

from succinct_nk._base.dna.kmers import check_k
from succinct_nk._base.dna.text import LabelledBlock, labelled_blocks
from succinct_nk._base.paths import Paths
from succinct_nk._base.phrases import first_few
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._base.values import (
    Coloring,
    Sequence,
    Sequences,
    each_sequence,
    letters_of,
    named_sequences,
    path_list,
)
from succinct_nk._construction.graph.construct import build_graph
from succinct_nk._construction.graph.graph import count_kmers
from succinct_nk._construction.graph.junctions import Options
from succinct_nk._construction.graph.spool import Chunk, labelled_texts, store_chunks
from succinct_nk._construction.pipeline import build
from succinct_nk._dictionary.colors.names import check_names_fit
from succinct_nk._dictionary.contents import Contents
from succinct_nk._dictionary.derive import made_searchable
from succinct_nk._dictionary.necklace.text import parse_necklaces
from succinct_nk._dictionary.necklace.unroll import unroll_all
from succinct_nk._dictionary.queries import Queries
from succinct_nk._errors import InputError
from succinct_nk._files.reading import Inputs, Settings, Tally, read_labelled
from succinct_nk._files.reading.colors import ColorNamer, color_namer_for

_log = logging.getLogger("succinct_nk")

_QUOTED_BYTES = 80  # of a header, in a message


def checked_options(k: int, canonical: bool, counts: bool, min_count: int) -> Options:
    """Check a caller's choices for a build, and return them as `Options`."""
    if not isinstance(min_count, int | np.integer) or not 1 <= min_count < (1 << 63):
        raise ValueError(f"min_count must be a whole number from 1 up, not {min_count!r}")
    return Options(
        k=check_k(k), canonical=bool(canonical), counts=bool(counts), min_count=int(min_count)
    )


def from_files(
    inputs: Paths,
    options: Options,
    masked: bool,
    colors: Coloring,
    locator: str,
    workspace: Workspace,
    merge_colors: bool = False,
    reference: str | None = None,
) -> Queries:
    """Build an index of the k-mers in some files, and log what was read.

    If `masked`, the files are masked superstrings, where only a capital starts a k-mer.
    """
    files = Inputs(
        path_list(inputs), Settings(reference, workspace.tmp_dir, workspace.memory_limit)
    )
    tally = Tally()
    needs_counts = options.counts or options.min_count > 1
    color_namer = color_namer_for(files, colors, merge_colors)
    blocks = read_labelled(files, options.k, tally, masked, needs_counts, color_namer)
    if not options.canonical:
        blocks = _refusing_one_strand(blocks, tally)
    contents = _build(blocks, color_namer, options, locator, workspace)
    _log.info("Read %s.", tally)
    if contents.necklaces.size == 0:
        _log.warning("The index is empty: %s.", _why_empty(tally, options))
    elif tally.files_without_kmers:
        _log.warning("Inputs without a k-mer: %s.", first_few(tally.files_without_kmers))
    return Queries(contents)


def _refusing_one_strand(blocks: Iterator[LabelledBlock], tally: Tally) -> Iterator[LabelledBlock]:
    """Yield the blocks, but raise once a file has said that it does not keep strands apart."""
    for block in blocks:
        if tally.one_strand:
            cause = "has each k-mer on either strand, so it cannot be built with --forward"
            raise InputError(f"{tally.one_strand}: {cause}")
        yield block


def _why_empty(tally: Tally, options: Options) -> str:
    """Return the likely reason that the input, which `tally` describes, gave no k-mer."""
    if tally.bases == 0:
        return "the input holds no sequence"
    if options.min_count > 1:
        return f"no {options.k}-mer occurs {options.min_count} times"
    return f"no record has {options.k} of the letters A, C, G and T in a row"


def from_sequences(
    sequences: Sequences,
    options: Options,
    colors: str | None,
    locator: str,
    workspace: Workspace,
    merge_colors: bool,
) -> Queries:
    """Build an index of the k-mers in some strings. With `colors`, each record is a color."""
    if colors not in (None, "record"):
        raise ValueError(f"the colors of sequences must be 'record' or None, not {colors!r}")
    color_namer = ColorNamer(merges=merge_colors) if colors else None
    if color_namer:
        lines = (
            (text, color_namer.number_of_record(name)) for name, text in named_sequences(sequences)
        )
    else:
        lines = ((text, 0) for text in each_sequence(sequences))
    return Queries(_build(labelled_blocks(lines), color_namer, options, locator, workspace))


def _build(
    blocks: Iterable[LabelledBlock],
    color_namer: ColorNamer | None,
    options: Options,
    locator: str,
    workspace: Workspace,
) -> Contents:
    """Return the contents of an index of `blocks` of ASCII.

    `color_namer`, if there is one, learns the names of the colors as the blocks are read.
    """
    color_namer = color_namer or ColorNamer()
    texts = labelled_texts(_while_names_fit(blocks, color_namer, workspace), options.k)
    return build(texts, options, locator, workspace, color_namer)


def _while_names_fit(
    blocks: Iterable[LabelledBlock], color_namer: ColorNamer, workspace: Workspace
) -> Iterator[LabelledBlock]:
    """Yield the blocks, but raise as soon as their colors have outgrown the memory limit."""
    for block in blocks:
        check_names_fit(color_namer.color_count, color_namer.name_bytes, workspace)
        yield block


def from_necklaces(text: Sequence, k: int, canonical: bool) -> Queries:
    """Build an index that stores the necklace cover in `text` as it is. No k-mer may repeat."""
    wanted = checked_options(k, canonical, counts=False, min_count=1)
    necklaces = parse_necklaces(_without_header(letters_of(text), wanted), wanted.k)
    with Workspace() as workspace:
        chunks = store_chunks((part.text for part in unroll_all(necklaces)), workspace)
        distinct = _count_distinct_kmers(chunks, wanted, workspace)
        if distinct < necklaces.size:
            share = f"{distinct} of its {necklaces.size} are distinct"
            raise InputError(f"the necklace text repeats a k-mer: {share}")
        return Queries(made_searchable(Contents(necklaces, wanted.canonical), workspace))


def _count_distinct_kmers(chunks: list[Chunk], options: Options, workspace: Workspace) -> int:
    """Return the number of distinct k-mers in `chunks`, by building their graph."""
    graph, _ = build_graph(chunks, options, workspace)
    return count_kmers(graph.bounds)


def necklace_header(k: int, canonical: bool) -> bytes:
    """Return the first line of an exported necklace text, without its line feed."""
    return b"#necklace k=%d strands=%s" % (k, b"both" if canonical else b"forward")


def _without_header(text: bytes, options: Options) -> bytes:
    """Return a necklace text without its header line, if any, which must agree with `options`."""
    if not text.startswith(b"#"):
        return text
    header, _, body = text.partition(b"\n")
    expected = necklace_header(options.k, options.canonical)
    if header.strip() != expected:
        given = header.strip()[:_QUOTED_BYTES].decode(errors="backslashreplace")
        raise InputError(f"the text starts {given!r}, but the options mean {expected.decode()!r}")
    return body
