"""The commands on several indexes: `union`, `intersect`, `subtract` and `similarity`."""

import json
import time
from collections.abc import Callable
from typing import Any

import click

from nkindex import options
from nkindex.progress import progress
from nkindex.slips import WritingCommand
from nkindex.summary import check_index_output, save_and_summarize
from succinct_nk import Index


def _set_command(name: str, combine: Callable[..., Index], description: str) -> click.Command:
    """Return the command `name`, which loads indexes, calls `combine` and saves the result."""

    @click.command(name, cls=WritingCommand, help=description)
    @click.argument("first", metavar="INDEX")
    @click.argument("others", nargs=-1, required=True, metavar="INDEX...")
    @click.option("-o", "--output", required=True, metavar="FILE", help="The new index.")
    @options.threads
    @options.memory
    @options.tmp_dir
    def command(
        first: str, others: tuple[str, ...], output: str, force: bool, **settings: Any
    ) -> None:
        started = time.monotonic()
        check_index_output(output, [first, *others], force)
        operands = [Index.load(path) for path in (first, *others)]
        with progress() as report:
            index = combine(*operands, progress=report, **settings)
        save_and_summarize(index, output, started)

    return command


union = _set_command(
    "union",
    Index.union,
    "Index the k-mers that any INDEX has.\n\nIf all have counts, they are added. "
    "Colors with one name become one, if one of them has all the k-mers of the others.",
)
union.params.append(
    click.Option(
        ["--merge-colors"],
        is_flag=True,
        help="Join colors that have one name, however they differ.",
    )
)
intersect = _set_command(
    "intersect",
    Index.intersection,
    "Index the k-mers that every INDEX has.\n\nIf all have counts, the smallest is kept. "
    "So are the colors of the first.",
)
subtract = _set_command(
    "subtract",
    Index.difference,
    "Index the k-mers that only the first INDEX has.\n\nIts counts and colors are kept.",
)


@click.command()
@click.argument("first", metavar="A")
@click.argument("second", metavar="B")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@options.threads
def similarity(first: str, second: str, as_json: bool, threads: int | None) -> None:
    """Count the k-mers that two indexes share.

    a_in_b is the fraction of the k-mers of A that B has, and b_in_a the reverse.
    """
    row = Index.load(first).similarity(Index.load(second), threads=threads)
    if as_json:
        click.echo(json.dumps(row))
    else:
        click.echo("\t".join(row))
        cells = (f"{cell:.6f}" if isinstance(cell, float) else str(cell) for cell in row.values())
        click.echo("\t".join(cells))
