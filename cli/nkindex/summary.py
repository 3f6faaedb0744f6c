"""Check the outputs of a command before its work, and print a summary after it."""

import logging
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import click

from succinct_nk import Index
from succinct_nk._base.endings import compression_of
from succinct_nk._base.phrases import with_noun
from succinct_nk._files.guards import INDEX, PLOT, check_outputs, warn_if_misnamed
from succinct_nk._files.output import (
    STDOUT,
    are_same_output,
    descriptor_leads_to,
    publishing_together,
)

_log = logging.getLogger("succinct_nk")


def describe_strands(canonical: bool) -> str:
    """Return the words that say whether a k-mer and its reverse complement count as one."""
    return "both strands" if canonical else "forward strand"


def check_index_output(output: str, inputs: Sequence[str], force: bool) -> None:
    """Raise before the work if an index cannot be written to `output`, or that is an input.

    Also turn off the summary if it would land in the index.
    """
    if compression_of(output):
        raise click.UsageError("An index cannot be compressed as it is written: name it .nki.")
    if sys.stdout.isatty() and descriptor_leads_to(STDOUT, [output]):
        raise click.UsageError("An index is binary: send it to a file or a pipe.")
    check_outputs([output], inputs, INDEX, force)
    keep_summaries_out_of([output])


@contextmanager
def guarding_summary(
    path: str | None, outputs: Sequence[str], inputs: Sequence[str], content: str, force: bool
) -> Iterator[None]:
    """Guard a block that writes `outputs`, and then a summary to the file `path`, if any.

    Before the block, raise if that file cannot be written, or is one of the outputs or inputs. No
    file is replaced unless the whole block succeeds. `content` and `force` are as for
    `check_outputs`.
    """
    files = [path] if path else []
    if path and any(are_same_output(path, output) for output in outputs):
        what = "plot" if content == PLOT else "summary"
        raise click.UsageError(f"The {what} would land in the output: give it a file of its own.")
    check_outputs(files, inputs, content, force)
    if path:
        warn_if_misnamed(path, content)
    keep_summaries_out_of([*outputs, *files])
    with publishing_together():
        yield


def keep_summaries_out_of(outputs: Sequence[str]) -> None:
    """Turn off summaries if standard error leads into one of the outputs, as it can under nohup.

    Warnings still go there.
    """
    with suppress(OSError):  # redirected within Python
        if not sys.stderr.isatty() and descriptor_leads_to(sys.stderr.fileno(), outputs):
            turn_off_summaries()


def turn_off_summaries() -> None:
    """Print only warnings and errors from now on."""
    _log.setLevel(logging.WARNING)


def summarize(text: str) -> None:
    """Print a line of summary on standard error, unless summaries have been turned off."""
    _log.info("%s", text)


def save_and_summarize(index: Index, output: str, started: float) -> None:
    """Save a new index, and print its size and the time since `started`, a `time.monotonic()`."""
    index.save(output, force=True)  # `check_index_output` has judged it
    describe_saved(index, output, started)


def describe_saved(index: Index, output: str, started: float) -> None:
    """Print the size of the index saved at `output`, and the time since `started`."""
    facts = index.info()
    strands = describe_strands(facts["canonical"])
    density = f", {facts['bits_per_kmer']:.2f} bits/k-mer" if facts["kmers"] else ""
    colors = f", {with_noun(facts['colors'], 'color')}" if facts["colors"] else ""
    summarize(
        f"Wrote {click.format_filename(output)}: {with_noun(facts['kmers'], 'k-mer')} "
        f"(k={facts['k']}, {strands}){colors}, {facts['bytes']:,} bytes{density}, "
        f"in {time.monotonic() - started:.1f} s."
    )
