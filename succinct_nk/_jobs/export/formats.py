"""The table of export formats, and the function that writes an index in one of them."""

import os
from collections.abc import Callable, Iterator
from functools import partial

from succinct_nk._base.paths import descriptor_of
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.sources import necklace_header
from succinct_nk._construction.strings.eulertigs import eulertigs
from succinct_nk._construction.strings.matchtigs import matchtigs
from succinct_nk._construction.strings.simplitigs import simplitigs
from succinct_nk._dictionary.necklace.text import necklace_text
from succinct_nk._dictionary.queries import Queries
from succinct_nk._files.guards import KMER_LIST, check_outputs, warn_if_misnamed
from succinct_nk._files.output import open_output
from succinct_nk._jobs.export.kff import kff
from succinct_nk._jobs.export.kmers import kmer_lines
from succinct_nk._jobs.export.presence import pyseer_lines, rtab_lines
from succinct_nk._jobs.export.strings import masked_fasta, strings_fasta, unitigs_fasta, unitigs_gfa


def _necklace_file(index: Queries, _: Workspace) -> Iterator[bytes]:
    """Yield a header line, and then the necklace string on one line."""
    necklaces = index.necklaces  # checks the index's checksums before anything is written
    yield necklace_header(index.k, index.canonical) + b"\n"
    yield from necklace_text(necklaces)
    yield b"\n"


# Each function does any slow work when it is called, and returns the file's bytes in pieces.
FORMATS: dict[str, Callable[[Queries, Workspace], Iterator[bytes]]] = {
    "necklace": _necklace_file,
    "kmers": lambda index, _: kmer_lines(index),
    "eulertigs": partial(strings_fasta, eulertigs),
    "unitigs": unitigs_fasta,
    "masked": masked_fasta,
    "gfa": unitigs_gfa,
    "simplitigs": partial(strings_fasta, simplitigs),
    "matchtigs": partial(strings_fasta, matchtigs),
    "kff": lambda index, _: kff(index),
    "pyseer": pyseer_lines,
    "rtab": rtab_lines,
}
_BINARY_FORMATS = {"kff"}
# What the formats other than FASTA hold, as the checks of outputs call it.
_CONTENTS = {
    "necklace": "necklaces",
    "gfa": "GFA",
    "kff": "KFF",
    **dict.fromkeys(["kmers", "pyseer", "rtab"], KMER_LIST),
}


def export(index: Queries, path: str, format_name: str, force: bool, workspace: Workspace) -> None:
    """Write `index` to `path` in one of the `FORMATS`, compressed as the path's ending says."""
    if format_name not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format_name!r}")
    if format_name in _BINARY_FORMATS and _is_terminal(path):
        raise ValueError(
            f"{format_name} is binary, so it is not written to a terminal: name a file"
        )
    content = _CONTENTS.get(format_name, "FASTA")
    check_outputs([path], index.files, content, force)
    warn_if_misnamed(path, content)
    pieces = FORMATS[format_name](index, workspace)
    written = 0
    with Pool(workspace.threads, always_threaded=True) as pool, open_output(path, pool) as file:
        for piece in pool.prefetched(pieces):
            file.write(piece)
            written += len(piece)
            workspace.report("exporting", written, None)


def _is_terminal(path: str) -> bool:
    """Return whether `path` names an output descriptor, such as `-`, that leads to a terminal."""
    descriptor = descriptor_of(path)
    return os.isatty(descriptor) if descriptor else False
