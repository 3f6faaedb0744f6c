"""The command `nkindex colors`, which lists the colors of an index, or what they share."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import click
import numpy as np

from nkindex.heat_map import MAX_PLOT_COLORS, plot_heat_map
from nkindex.plots import check_plot
from nkindex.slips import WritingCommand
from succinct_nk import Index, ResourceError
from succinct_nk._base.escaping import escape_name
from succinct_nk._files.output import open_output, publishing_together

BLOCK_CELLS = 1 << 22  # of the matrix of overlaps, held at once

Rows = list[tuple[Any, ...]]


class _Table(NamedTuple):
    """The layout of one of this command's tables."""

    columns: tuple[str, ...]
    row_format: str  # for the % operator


_SIZES = _Table(("color", "kmers", "unique"), "%s\t%d\t%d\n")
_PAIRS = _Table(("a", "b", "shared", "jaccard"), "%s\t%s\t%d\t%.6f\n")


def _jaccard(shared: np.ndarray, sizes: np.ndarray, other_sizes: np.ndarray) -> np.ndarray:
    """Return the Jaccard index of pairs of colors, from the k-mers that they share and each has.

    It is 1 for two colors without k-mers, as it is for two empty indexes.
    """
    union = sizes + other_sizes - shared
    return np.divide(shared, union, out=np.ones(shared.shape), where=union > 0)


def _pair_rows(index: Index, names: Sequence[str], sizes: np.ndarray) -> Iterator[Rows]:
    """Yield for each color the rows that pair it with every later color.

    `names` has each color's name as it is to be printed, and `sizes` its number of k-mers.
    """
    block_colors = BLOCK_CELLS // len(names) + 1
    for first in range(0, len(names) - 1, block_colors):
        block = index.color_overlaps(index.colors[first : first + block_colors])
        for color, overlaps in enumerate(block, first):
            later = slice(color + 1, None)
            shared = overlaps[later]
            jaccard = _jaccard(shared, sizes[color], sizes[later])
            others = zip(names[later], shared.tolist(), jaccard.tolist(), strict=True)
            yield [(names[color], *other) for other in others]


def _as_json(table: _Table, batches: Iterable[Rows]) -> Iterator[str]:
    """Yield the text of one JSON list, with an object for each row, a batch of rows at a time."""
    yield "["
    separator = ""
    for rows in batches:
        if rows:
            objects = [dict(zip(table.columns, row, strict=True)) for row in rows]
            yield separator + json.dumps(objects)[1:-1]  # without this batch's own brackets
            separator = ", "
    yield "]\n"


def _as_tsv(table: _Table, batches: Iterable[Rows]) -> Iterator[str]:
    """Yield the text of a tab-separated table with a header, a batch of rows at a time."""
    yield "\t".join(table.columns) + "\n"
    for rows in batches:
        yield "".join(table.row_format % row for row in rows)


@click.command(
    "colors", cls=WritingCommand, short_help="List the colors of an index, or what they share."
)
@click.argument("path", metavar="INDEX")
@click.option("--pairs", is_flag=True, help="One row per pair of colors: the k-mers they share.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list, with an object per row.")
@click.option("--plot", metavar="FILE", help="Draw the pairs as a heat map: .png, .svg or .pdf.")
@publishing_together()  # a plot is replaced only if the table gets out too
def command(path: str, pairs: bool, as_json: bool, plot: str | None, force: bool) -> None:
    """List the colors of INDEX, with their k-mers and those that no other color has."""
    if plot:
        check_plot(plot, [path], force)
    index = Index.load(path)
    if plot and len(index.colors) > MAX_PLOT_COLORS:
        limit = f"a heat map shows at most {MAX_PLOT_COLORS:,}; --pairs alone has no limit"
        raise ResourceError(f"{path} has {len(index.colors):,} colors: {limit}")
    sizes, unique = index.color_sizes()
    if plot:
        jaccard = _jaccard(index.color_overlaps(), sizes[:, None], sizes)
        plot_heat_map(jaccard, index.colors, title=path, path=plot)
    names = index.colors if as_json else list(map(escape_name, index.colors))
    batches: Iterable[Rows]
    if pairs:
        table = _PAIRS
        batches = _pair_rows(index, names, sizes)
    else:
        table = _SIZES
        batches = [list(zip(names, sizes.tolist(), unique.tolist(), strict=True))]
    as_text = _as_json if as_json else _as_tsv
    with open_output("-") as file:
        for text in as_text(table, batches):
            file.write(text.encode())
