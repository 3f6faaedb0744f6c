"""`nkindex filter`: keep or remove the reads that match an index."""

import json
from typing import Any

import click

from nkindex import options
from nkindex.progress import progress
from nkindex.slips import WritingCommand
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


@click.command(
    "filter", cls=WritingCommand, short_help="Keep or remove the reads that match an index."
)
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
@options.single
@options.no_name_check
@click.option("--deplete", is_flag=True, help="Keep the reads that do not match.")
@click.option(
    "--keep-short", is_flag=True, help="Take reads without a k-mer for ones that do not match."
)
@click.option(
    "--min-hits",
    metavar="N",
    type=click.IntRange(min=0),
    help="K-mers that must be found for a match, in place of the 1%.",
)
@click.option(
    "--min-fraction",
    metavar="F",
    type=click.FloatRange(0, 1),
    help="The fraction of its k-mers that must be found, in place of the 1%.",
)
@options.min_complexity_of_rule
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
@options.reference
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
    """Keep the READS that match INDEX, or with --deplete those that do not.

    A read matches if found k-mers cover 1% of it or 200 bases, not counting simple ones such as
    poly-A; or if any found k-mers cover 80%. Mates, in MATES or recognized by their names or flags,
    are judged as one and stay together.

    Records come out unchanged and in order. An output named .gz, .bgz, .zst, .bz2 or .xz is
    compressed. SAM and BAM stay what they are, and CRAM becomes BAM.
    """
    outputs = [settings[option] for option in _OUTPUT_OPTIONS if settings[option] is not None]
    # This is asked first, because the run replaces the files.
    stdout_is_taken = descriptor_leads_to(STDOUT, outputs)
    if as_json and stdout_is_taken:  # standard error is then for programs to read
        turn_off_summaries()
    inputs = [index_path, reads, *filter(None, [mates])]
    with guarding_summary(summary_file, outputs, inputs, JSON, settings["force"]):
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
    unjudged = summary["reads_unjudged"] // reads_per_unit
    remark = f" Not judged, for lack of a k-mer: {unjudged:,}." if unjudged else ""
    return (
        f"Kept {kept // reads_per_unit:,} of {reads // reads_per_unit:,} {unit} "
        f"({kept / max(reads, 1):.2%}), "
        f"{summary['bases_kept']:,} of {summary['bases']:,} bases.{remark}"
    )
