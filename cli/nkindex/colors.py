"""`nkindex colors`."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import click
import numpy as np

from nkindex.heat_map import MOST_COLORS, plot_heat_map
from nkindex.plots import check_plot
from succinct_nk import Index, ResourceError
from succinct_nk._base.escaping import escape_name
from succinct_nk._files.output import open_output

BLOCK_CELLS = 1 << 22  # of the overlaps, held at once

Rows = list[tuple[Any, ...]]

_SIZES = ("color", "kmers", "unique"), "%s\t%d\t%d\n"
_PAIRS = ("a", "b", "shared", "jaccard"), "%s\t%s\t%d\t%.6f\n"


def _jaccard(shared: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """1 for two colors without k-mers, as for two empty indexes."""
    union = left + right - shared
    return np.divide(shared, union, out=np.ones(shared.shape), where=union > 0)


def _pairs(index: Index, names: Sequence[str], kmers: np.ndarray) -> Iterator[Rows]:
    """For each color, its pairs with those after it."""
    step = BLOCK_CELLS // len(names) + 1
    for first in range(0, len(names) - 1, step):
        for a, row in enumerate(index.color_overlaps(index.colors[first : first + step]), first):
            shared = row[a + 1 :]
            jaccard = _jaccard(shared, kmers[a], kmers[a + 1 :])
            others = zip(names[a + 1 :], shared.tolist(), jaccard.tolist(), strict=True)
            yield [(names[a], *other) for other in others]


def _as_json(columns: Sequence[str], batches: Iterator[Rows]) -> Iterator[str]:
    yield "["
    for number, rows in enumerate(filter(None, batches)):
        objects = [dict(zip(columns, row, strict=True)) for row in rows]
        yield ", " * (number > 0) + json.dumps(objects)[1:-1]
    yield "]\n"


def _as_table(columns: Sequence[str], form: str, batches: Iterator[Rows]) -> Iterator[str]:
    yield "\t".join(columns) + "\n"
    yield from ("".join(form % row for row in rows) for rows in batches)


@click.command("colors", short_help="List the colors of an index, or what they share.")
@click.argument("path", metavar="INDEX")
@click.option("--pairs", is_flag=True, help="One row per pair of colors: the k-mers they share.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list, with an object per row.")
@click.option("--plot", metavar="FILE", help="Draw the pairs as a heat map: .png, .svg or .pdf.")
def command(path: str, pairs: bool, as_json: bool, plot: str | None) -> None:
    """List the colors of INDEX, with their k-mers and those that no other color has."""
    if plot:
        check_plot(plot, [path])
    index = Index.load(path)
    if plot and len(index.colors) > MOST_COLORS:
        limit = f"a heat map shows at most {MOST_COLORS:,}; --pairs alone has no limit"
        raise ResourceError(f"{path} has {len(index.colors):,} colors: {limit}")
    kmers, unique = index.color_sizes()
    if plot:
        plot_heat_map(
            _jaccard(index.color_overlaps(), kmers[:, None], kmers), index.colors, path, plot
        )
    names = index.colors if as_json else list(map(escape_name, index.colors))
    sizes = list(zip(names, kmers.tolist(), unique.tolist(), strict=True))
    (columns, form), batches = (
        (_PAIRS, _pairs(index, names, kmers)) if pairs else (_SIZES, iter([sizes]))
    )
    with open_output("-") as file:
        for text in _as_json(columns, batches) if as_json else _as_table(columns, form, batches):
            file.write(text.encode())
