"""The command `nkindex verify`, which checks an index."""

import click

from nkindex import options
from nkindex.progress import progress
from succinct_nk import Index
from succinct_nk._base.phrases import with_noun


@click.command("verify")
@click.argument("path", metavar="INDEX")
@click.argument("inputs", nargs=-1, metavar="[INPUT]...")
@click.option(
    "--colors",
    type=click.Choice(["file", "record", "none"]),
    help="How INPUT is colored; none checks only its k-mers.  "
    "[default: as the index's names suggest]",
)
@options.masked
@options.inputs_from
@options.reference
@options.threads
def command(
    path: str,
    inputs: tuple[str, ...],
    colors: str | None,
    masked: bool,
    inputs_from: str | None,
    reference: str | None,
    threads: int | None,
) -> None:
    """Check an index, and that it matches its input.

    Checks every byte, and that each k-mer is found at its own id. Given INPUT files, also checks
    that the index has exactly their k-mers (which one built with --min-count does not), and their
    colors.
    """
    index = Index.load(path)
    paths, color_names = options.named_inputs(inputs, inputs_from)
    list_names_colors = any(color_names) and bool(index.colors)
    is_by_file = colors == "file" or (colors is None and list_names_colors)
    with progress() as report, options.as_usage_errors():
        index.verify(
            paths or None,
            masked=masked,
            colors=color_names if is_by_file else colors,
            reference=reference,
            threads=threads,
            progress=report,
        )
    same = ", the same as the input's" if paths else ""
    click.echo(
        f"{click.format_filename(path)}: OK, {with_noun(len(index), 'k-mer')}{same}.", err=True
    )
