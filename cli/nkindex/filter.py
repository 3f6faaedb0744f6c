"""`nkindex filter`: keep or remove the reads that match an index."""

import json
from typing import Any

import click

from nkindex import options
from nkindex.progress import progress
from nkindex.summary import guarding_summary, summarize, turn_off_summaries
from succinct_nk import Index
from succinct_nk._files.guards import JSON
from succinct_nk._files.output import (
    STDOUT,
    descriptor_leads_to,
    open_output,
    reporting_unfinished_files,
)

_OUTPUT_OPTIONS = "output", "mates_output", "dropped", "dropped_mates"


@click.command("filter", short_help="Keep or remove the reads that match an index.")
@click.argument("index_path", metavar="INDEX")
@click.argument("reads")
@click.argument("mates", required=False)
@click.option(
    "-o", "--output", metavar="FILE", default="-", help="The kept reads. [default: standard output]"
)
@click.option(
    "-O",
    "--mates-output",
    metavar="FILE",
    help="The second mates. Without it, pairs are interleaved in the one output.",
)
@click.option("--dropped", metavar="FILE", help="Also write the reads that are not kept, to FILE.")
@click.option("--dropped-mates", metavar="FILE", help="Their second mates, as with -O.")
@options.interleaved
@options.no_name_check
@click.option("--deplete", is_flag=True, help="Keep the reads that do not match.")
@click.option(
    "--min-hits",
    metavar="N",
    type=click.IntRange(min=0),
    default=1,
    help="K-mers that must be found for a match. [default: 1]",
)
@click.option(
    "--min-fraction",
    metavar="F",
    type=click.FloatRange(0, 1),
    default=0.0,
    help="The fraction of its k-mers that must be found, from 0 to 1. [default: 0]",
)
@options.min_complexity
@click.option(
    "--color",
    "colors",
    metavar="NAME",
    multiple=True,
    help="Count only the k-mers that have this color. Can be repeated.",
)
@click.option(
    "--json",
    "as_json",
    is_flag=True,
    help="Print the summary as JSON: to standard output, or to standard error if reads go there.",
)
@click.option(
    "--summary",
    "summary_file",
    metavar="FILE",
    help="Write that JSON to FILE, without the two figures that need every k-mer looked up.",
)
@options.compression_level
@options.threads
def command(
    index_path: str,
    reads: str,
    mates: str | None,
    no_name_check: bool,
    as_json: bool,
    summary_file: str | None,
    **settings: Any,
) -> None:
    """Keep the READS that have k-mers in INDEX, or with --deplete those that do not.

    Mates, in MATES or --interleaved, are judged by their summed k-mers and stay together. Records
    come out unchanged and in order. An output named .gz, .bgz, .zst, .bz2 or .xz is compressed.
    SAM and BAM stay what they are, CRAM becomes BAM, and their flags say which reads are mates.

    To remove a host, give --deplete --min-complexity 0.9.
    """
    outputs = [settings[option] for option in _OUTPUT_OPTIONS if settings[option] is not None]
    # This is asked first, because the run replaces the files.
    stdout_is_taken = descriptor_leads_to(STDOUT, outputs)
    if as_json and stdout_is_taken:  # standard error is then for programs to read
        turn_off_summaries()
    inputs = [index_path, reads, *filter(None, [mates])]
    with guarding_summary(summary_file, outputs, inputs, JSON):
        with (
            reporting_unfinished_files([summary_file] if summary_file else []),
            progress(*outputs) as report,
            options.as_usage_errors(),
        ):
            summary = Index.load(index_path).filter(
                reads,
                mates,
                name_check=not no_name_check,
                count_hits=as_json,
                progress=report,
                **settings,
            )
        if summary_file:
            _write_summary(summary_file, summary)
        if as_json:
            click.echo(json.dumps(summary), err=stdout_is_taken)
    if not as_json:
        summarize(_describe(summary))


def _write_summary(path: str, summary: dict[str, Any]) -> None:
    """Write the summary as JSON, without the figures that only --json makes sure of."""
    figures = {name: value for name, value in summary.items() if name not in ("kmers", "found")}
    with open_output(path) as file:
        file.write(json.dumps(figures).encode() + b"\n")


def _describe(summary: dict[str, Any]) -> str:
    """Return the sentence that says how many reads or pairs, and how many bases, were kept."""
    unit = "pairs" if summary["paired"] else "reads"
    reads_per_unit = 2 if summary["paired"] else 1
    reads = summary["reads"]
    kept = summary["reads_kept"]
    return (
        f"Kept {kept // reads_per_unit:,} of {reads // reads_per_unit:,} {unit} "
        f"({kept / max(reads, 1):.2%}), "
        f"{summary['bases_kept']:,} of {summary['bases']:,} bases."
    )
