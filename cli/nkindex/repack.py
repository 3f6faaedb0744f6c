"""The command `nkindex repack`, which saves an index again with another locator."""

import logging
import os
import time
from typing import Any

import click

from nkindex import options
from nkindex.progress import progress
from nkindex.slips import WritingCommand
from nkindex.summary import check_index_output, describe_saved
from succinct_nk import Index
from succinct_nk._base.endings import compression_of
from succinct_nk._files.output import is_stream


def _cannot_be_replaced(path: str) -> bool:
    """Return whether `path` is standard input, or exists and is not a regular file."""
    return path == "-" or (os.path.exists(path) and not os.path.isfile(path))


def _load_quietly(path: str) -> Index:
    """Load an index without its warnings, which would only advise the user to repack it."""
    logging.disable(logging.WARNING)
    try:
        return Index.load(path)
    finally:
        logging.disable(logging.NOTSET)


@click.command(
    "repack", cls=WritingCommand, short_help="Give an index another locator, or upgrade it."
)
@click.argument("path", metavar="INDEX")
@click.option("-o", "--output", metavar="FILE", help="The new index.  [default: replace INDEX]")
@options.locator
@options.threads
@options.memory
@options.tmp_dir
def command(path: str, output: str | None, force: bool, **settings: Any) -> None:
    """Give an index another locator, or upgrade one from an earlier release.

    Its k-mers, ids, counts and colors stay the same. INDEX is replaced only once the new file is
    whole.
    """
    started = time.monotonic()
    if output is None and _cannot_be_replaced(path):
        raise click.UsageError("INDEX is no file that can be replaced: name the new one with -o.")
    if output == "":
        raise click.UsageError("The name after -o is empty.")
    if output is None and compression_of(path):
        raise click.UsageError("A new index is not compressed: name it with -o.")
    output = output or path
    index = _load_quietly(path)
    # INDEX may be the output if it is replaced whole, but not if it is written in place.
    inputs_to_protect = [path] if is_stream(output) else []
    check_index_output(output, inputs_to_protect, force=force or output == path)
    with progress() as report:
        index.save(output, force=True, progress=report, **settings)
    if output != "-" and os.path.isfile(output):
        describe_saved(Index.load(output), output, started)
