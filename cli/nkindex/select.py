"""The command `nkindex select`, which makes an index of the k-mers that meet some demands."""

import time
from typing import Any

import click

from nkindex import options
from nkindex.progress import progress
from nkindex.slips import WritingCommand
from nkindex.summary import check_index_output, save_and_summarize
from succinct_nk import Index


@click.command(
    "select",
    cls=WritingCommand,
    short_help="Index the k-mers with certain colors, counts or complexity.",
)
@click.argument("path", metavar="INDEX")
@click.option("-o", "--output", required=True, metavar="FILE", help="The new index.")
@click.option("--all", metavar="NAME", multiple=True, help="A color that a k-mer must have.")
@click.option("--any", metavar="NAME", multiple=True, help="It must have one of these colors.")
@click.option("--none", metavar="NAME", multiple=True, help="A color that it must not have.")
@click.option(
    "--min-colors", type=click.IntRange(0), default=1, metavar="N", help="Its fewest colors."
)
@click.option("--max-colors", type=click.IntRange(0), metavar="N", help="Its most colors.")
@click.option("--drop", metavar="NAME", multiple=True, help="A color to take out of the index.")
@click.option(
    "--rename", metavar="OLD NEW", nargs=2, multiple=True, help="Give a color a new name."
)
@click.option(
    "--min-count", type=click.IntRange(1), default=1, metavar="N", help="Its least count."
)
@click.option("--max-count", type=click.IntRange(1), metavar="N", help="Its greatest count.")
@options.min_complexity
@options.threads
@options.memory
@options.tmp_dir
def command(
    path: str, output: str, rename: tuple[tuple[str, str], ...], force: bool, **settings: Any
) -> None:
    """Index the k-mers of INDEX that meet every demand, such as core, marker or solid k-mers.

    The options that name colors can be repeated. The k-mers keep their counts and colors. With
    --drop, the k-mers that only that color has go too, and so do all counts if a k-mer that stays
    had it.
    """
    started = time.monotonic()
    if len(dict(rename)) < len(set(rename)):
        raise click.UsageError("--rename gives one color two new names")
    check_index_output(output, [path], force)
    index = Index.load(path)
    with progress() as report, options.as_usage_errors():
        chosen = index.select(**settings, rename=dict(rename), progress=report)
    save_and_summarize(chosen, output, started)
