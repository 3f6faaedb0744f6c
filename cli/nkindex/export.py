"""The command `nkindex export`, which writes an index's k-mers in another format."""

from typing import Any

import click

from nkindex import options
from nkindex.progress import progress
from nkindex.slips import WritingCommand
from succinct_nk import Index

_STORED_FORMATS = "necklace", "kmers", "kff"
# These need the de Bruijn graph, which is built again.
_GRAPH_FORMATS = (
    "eulertigs",
    "simplitigs",
    "matchtigs",
    "unitigs",
    "masked",
    "gfa",
    "pyseer",
    "rtab",
)


@click.command("export", cls=WritingCommand)
@click.argument("path", metavar="INDEX")
@click.option(
    "--format",
    "format_name",
    type=click.Choice(_STORED_FORMATS + _GRAPH_FORMATS),
    required=True,
    metavar="FORMAT",
    help="One of the formats above.",
)
@click.option(
    "-o",
    "--output",
    default="-",
    metavar="FILE",
    help="Compressed if named .gz, .bgz, .zst, .bz2 or .xz.  [default: standard output]",
)
@options.threads
@options.memory
@options.tmp_dir
def command(path: str, format_name: str, output: str, **settings: Any) -> None:
    """Write the k-mers of an index in a form that other tools read.

    \b
      necklace    the cover as stored: closed|closed||open|open
      kmers       one k-mer per line in id order, with its count and colors if any
      kff         the binary K-mer File Format, with counts if any
      eulertigs   FASTA: the fewest strings that hold each k-mer once
      simplitigs  FASTA: greedy paths that hold each k-mer once
      matchtigs   FASTA: strings that repeat k-mers where that is shorter
      unitigs     FASTA: the longest paths without a branch
      masked      FASTA: one superstring, where a capital starts each k-mer
      gfa         GFA 1: the unitigs and their links
      pyseer      the pieces of unitigs that have one set of colors, with those colors
      rtab        the same pieces, as a table of 0 and 1 with a column for each color

    --memory and --tmp-dir apply to the formats from eulertigs on, which build the graph again.
    """
    index = Index.load(path)
    with options.as_usage_errors(), progress(output) as report:
        index.export(output, format_name, progress=report, **settings)
