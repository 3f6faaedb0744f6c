"""The exports for association studies: which colors have each *piece* of a unitig.

A piece is a longest part of a unitig whose k-mers all have one set of colors. Both formats are as
pyseer reads them, which splits its lines at any white space.
"""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from succinct_nk._base.escaping import escape_name
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.strings.plain import Strings
from succinct_nk._dictionary.colors.bitmaps import as_flags
from succinct_nk._dictionary.colors.reader import bitmaps_of, new_reader
from succinct_nk._dictionary.queries import Queries
from succinct_nk._errors import InputError
from succinct_nk._files.reading.sources import regroup
from succinct_nk._jobs.export.records import whole_records
from succinct_nk._jobs.export.strings import find_unitigs
from succinct_nk._jobs.screening.regions import COLOR_SET, START, STOP, joined, regions_by_task
from succinct_nk._jobs.screening.view import View

CELLS_AT_ONCE = 1 << 18  # of pieces by colors

_TAB, _ZERO = b"\t0"

_Pieces = tuple[list[bytes], np.ndarray]  # their letters, and whether each has each color


def pyseer_lines(index: Queries, workspace: Workspace) -> Iterator[bytes]:
    """Find the pieces, and return a line such as `ACGT | a:1 b:1` for each."""
    cells = np.array([name + b":1" for name in _sample_names(index, separators=":|")], object)
    lines = (
        b"%b | %b\n" % (letters, b" ".join(cells[has_color]))
        for pieces in _pieces(index, find_unitigs(index, workspace), workspace.threads)
        for letters, has_color in zip(*pieces, strict=True)
    )
    return regroup(lines)


def rtab_lines(index: Queries, workspace: Workspace) -> Iterator[bytes]:
    """Find the pieces, and return a header and then a row of 0 and 1 for each."""
    header = b"\t".join([b"sequence", *_sample_names(index, separators="")]) + b"\n"
    batches = _pieces(index, find_unitigs(index, workspace), workspace.threads)
    return chain([header], map(_rtab_rows, batches))


def _rtab_rows(pieces: _Pieces) -> bytes:
    """Return the rows of some pieces: the letters, and a tab and a digit for each color."""
    sequences, has_color = pieces
    cells = np.full((*has_color.shape, 2), _TAB, np.uint8)
    cells[:, :, 1] = has_color.view(np.uint8) + _ZERO
    return b"".join(b"%b%b\n" % row for row in zip(sequences, map(bytes, cells), strict=True))


def _sample_names(index: Queries, separators: str) -> list[bytes]:
    """Return the colors' names. Raise if one has white space or `separators`, or is unsafe."""
    for name in index.color_names:
        if re.search(r"\s", name) or escape_name(name, separators) != name:
            raise InputError(
                f"the color {name!r} cannot be written so that pyseer would match it with a "
                "phenotype: change its name with `nkindex select --rename`"
            )
    return [name.encode() for name in index.color_names]


def _pieces(index: Queries, unitigs: Strings, threads: int) -> Iterator[_Pieces]:
    """Yield the pieces of all `unitigs`, in batches."""
    sets = index.colors.sets
    reader = new_reader(sets)
    step = CELLS_AT_ONCE // sets.colors + 1
    for text in whole_records(unitigs):
        with Pool(threads) as pool:
            whole = np.array([0, len(text)])
            regions = joined(regions_by_task(View(index), text, whole, pool, by_color=True))
        for first in range(0, len(regions), step):
            batch = regions[first : first + step]
            bounds = batch[:, [START, STOP]].tolist()
            sequences = [text[start : stop + index.k - 1].tobytes() for start, stop in bounds]
            bitmaps = bitmaps_of(reader, batch[:, COLOR_SET].copy())
            yield sequences, as_flags(bitmaps, sets.colors)
