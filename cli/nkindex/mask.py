"""`nkindex mask`: hide the stretches of sequences that are in an index."""

from typing import Any

import click

from nkindex import options
from nkindex.progress import progress
from nkindex.slips import WritingCommand
from nkindex.summary import keep_summaries_out_of, summarize
from succinct_nk import Index
from succinct_nk._base.phrases import with_noun


@click.command(
    "mask", cls=WritingCommand, short_help="Hide the stretches of sequences that are in an index."
)
@click.argument("index_path", metavar="INDEX")
@click.argument("reads", metavar="INPUT")
@click.option("--soft", is_flag=True, help="Write the hidden bases in lower case, not as N.")
@options.min_complexity_of_rule
@click.option(
    "-o", "--output", metavar="FILE", default="-", help="The result. [default: standard output]"
)
@options.compression_level
@options.threads
def command(index_path: str, reads: str, output: str, **settings: Any) -> None:
    """Write INPUT, a FASTA or FASTQ file, with N for each base in a k-mer that INDEX has.

    A simple repeat stays, unless it is part of a longer match, or the record is mostly found. All
    else stays byte for byte. An output named .gz, .bgz, .zst, .bz2 or .xz is compressed.
    """
    keep_summaries_out_of([output])
    with progress(output) as report, options.as_usage_errors():
        summary = Index.load(index_path).mask(reads, output=output, progress=report, **settings)
    masked = summary["bases_masked"]
    summarize(
        f"Masked {masked:,} of {with_noun(summary['bases'], 'base')} "
        f"({masked / max(summary['bases'], 1):.2%}) in {with_noun(summary['reads'], 'record')}."
    )
