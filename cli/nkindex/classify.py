"""`nkindex classify`: say which colors each read comes from."""

from typing import Any

import click

from nkindex import options
from nkindex.progress import progress
from nkindex.slips import WritingCommand
from nkindex.summary import guarding_summary, summarize
from succinct_nk import Index
from succinct_nk._base.escaping import escape_name
from succinct_nk._files.guards import TABLE
from succinct_nk._files.output import open_output, reporting_unfinished_files


@click.command("classify", cls=WritingCommand, short_help="Say which colors each read comes from.")
@click.argument("path", metavar="INDEX")
@click.argument("reads")
@click.argument("mates", required=False)
@click.option("-o", "--output", metavar="FILE", default="-", help="Write the table to FILE.")
@options.interleaved
@options.single
@options.no_name_check
@click.option(
    "--threshold",
    metavar="F",
    type=click.FloatRange(0, 1),
    help="Give all colors that have this fraction of the found k-mers, not just the best.",
)
@click.option(
    "--min-hits",
    metavar="N",
    type=click.IntRange(1),
    help="The k-mers that a color must have.",
)
@click.option(
    "--min-fraction",
    metavar="F",
    type=click.FloatRange(0, 1),
    help="The fraction of all k-mers, found or not, that a color must have.",
)
@options.min_complexity_of_rule
@click.option("--hits", is_flag=True, help="One row per read and color that passes, with its hits.")
@click.option("--summary", "summary_file", metavar="FILE", help="Write each color's reads to FILE.")
@options.reference
@options.threads
def command(
    path: str,
    reads: str,
    mates: str | None,
    output: str,
    no_name_check: bool,
    summary_file: str | None,
    **settings: Any,
) -> None:
    """List the colors of INDEX that pass for each of the READS.

    A read that matches, as for `filter`, gets the colors with the most hits. Mates are paired as
    there too, and go by the name of the first.
    """
    inputs = [path, reads, *filter(None, [mates])]
    with guarding_summary(summary_file, [output], inputs, TABLE, settings["force"]):
        with (
            reporting_unfinished_files([summary_file] if summary_file else []),
            progress(output) as report,
            options.as_usage_errors(),
        ):
            index = Index.load(path)
            summary = index.classify_reads(
                reads,
                mates,
                output=output,
                name_check=not no_name_check,
                progress=report,
                **settings,
            )
        if summary_file:
            _write_summary_table(summary_file, index.colors, summary)
    summarize(_describe(summary))


def _write_summary_table(path: str, colors: tuple[str, ...], summary: dict[str, Any]) -> None:
    """Write a row for each color: the reads in which it passed, and in which only it passed."""
    rows = zip(map(escape_name, colors), summary["reads"], summary["unique"], strict=True)
    with open_output(path) as file:
        file.write(b"color\treads\tunique\n")
        file.write("".join(f"{name}\t{reads}\t{unique}\n" for name, reads, unique in rows).encode())


def _describe(summary: dict[str, Any]) -> str:
    """Return the sentence that says how many reads or pairs were classified."""
    queries = summary["queries"]
    classified = summary["classified"]
    return (
        f"Classified {classified:,} of {queries:,} reads or pairs "
        f"({classified / max(queries, 1):.2%}), {summary['unique'].sum():,} to one color."
    )
