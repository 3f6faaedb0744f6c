"""The command `nkindex build`, which makes an index from sequence files."""

import logging
import sys
import time
from typing import Any

import click

from nkindex import options
from nkindex.progress import progress
from nkindex.slips import WritingCommand
from nkindex.summary import check_index_output, save_and_summarize
from succinct_nk import Index, InputError
from succinct_nk._base.endings import stem_of

# Dask's loggers would print tracebacks of failures that this command reports in one line.
_NOISY_LOGGERS = "distributed", "distributed.client", "tornado.application"


def _default_output(first_input: str) -> str:
    """Return the index's name when -o is not given, such as genome.nki for genome.fa.gz."""
    if first_input == "-" or first_input.startswith(("/dev/", "/proc/")):
        raise click.UsageError("The input has no name: name the index with -o FILE.")
    return stem_of(first_input) + ".nki"


@click.command("build", cls=WritingCommand)
@click.argument("inputs", nargs=-1, metavar="INPUT...")
@click.option(
    "-o", "--output", metavar="FILE", help="The index.  [default: genome.nki for genome.fa.gz]"
)
@click.option(
    "-k", type=options.K_RANGE, default=31, show_default=True, metavar="K", help="K-mer length."
)
@options.forward
@click.option("--counts", is_flag=True, help="Keep how often each k-mer occurs.")
@click.option(
    "--min-count",
    type=click.IntRange(1),
    default=1,
    show_default=True,
    metavar="N",
    help="Drop k-mers that occur fewer than N times.",
)
@click.option(
    "--colors",
    type=click.Choice(["file", "record"]),
    help="Keep which files, or which records, have each k-mer.",
)
@click.option("--merge-colors", is_flag=True, help="Make records that have one name one color.")
@options.locator
@options.masked
@options.inputs_from
@options.reference
@options.threads
@options.memory
@options.tmp_dir
@click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, with a shared --tmp-dir."
)
def command(
    inputs: tuple[str, ...],
    output: str | None,
    k: int,
    forward: bool,
    min_count: int,
    colors: str | None,
    inputs_from: str | None,
    scheduler: str | None,
    force: bool,
    **settings: Any,
) -> None:
    """Index the k-mers of sequence files.

    INPUT is FASTA, FASTQ, SAM, BAM, CRAM, 2bit, GenBank, EMBL, GFF3, GFA, KFF or a table of k-mers,
    plain or compressed, or a folder, zip or tar of such files; - is standard input. --counts and
    --min-count use the counts that a dump has.
    """
    started = time.monotonic()
    paths, color_names = options.named_inputs(inputs, inputs_from)
    if not paths:
        raise click.UsageError("Name at least one INPUT.")
    if any(color_names) and colors != "file":
        raise InputError(
            f"{click.format_filename(str(inputs_from))}: the names in the list need --colors file; "
            "add that, or list only the paths, as `cut -f1` does"
        )
    if not output:
        output = _default_output(inputs[0] if inputs else str(inputs_from))
    check_index_output(output, options.files_read(paths, inputs_from, settings["reference"]), force)
    for name in _NOISY_LOGGERS:
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with progress() as report:
        index = Index.build(
            paths,
            k,
            canonical=not forward,
            min_count=min(min_count, sys.maxsize),
            colors=color_names if colors == "file" else colors,
            executor=scheduler or None,
            progress=report,
            **settings,
        )
    save_and_summarize(index, output, started)
