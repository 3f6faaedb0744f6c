"""The command `nkindex access`, which prints the k-mers with given ids."""

import re

import click
import numpy as np

from succinct_nk import Index, InputError, unpack

_BATCH_KMERS = 1 << 16  # k-mers that are printed at once


def _parse_range(text: str) -> range:
    """Return the ids that `text` names: one id, or a range such as 10-19 with both its ends."""
    if match := re.fullmatch(r"(?P<first>\d{1,30})(?:-(?P<last>\d{1,30}))?", text):
        first = int(match["first"])
        last = int(match["last"] or first)
        if first <= last:
            return range(first, last + 1)
    raise click.BadParameter(f"{text!r} is not an id or a rising range such as 10-19.")


@click.command("access")
@click.argument("path", metavar="INDEX")
@click.argument("ids", nargs=-1, required=True, metavar="ID...")
def command(path: str, ids: tuple[str, ...]) -> None:
    """Print the k-mers with these ids.

    Ids start at 0. An ID may be a range, such as 10-19, which includes both ends.
    """
    ranges = list(map(_parse_range, ids))
    index = Index.load(path)
    highest = max(id_range[-1] for id_range in ranges)
    if highest >= len(index):
        raise InputError(f"{path}: no id {highest} in an index of {len(index)} k-mers")
    for id_range in ranges:
        for start in id_range[::_BATCH_KMERS]:
            stop = min(start + _BATCH_KMERS, id_range.stop)
            packed = index.access_many(np.arange(start, stop))
            click.echo("\n".join(unpack(packed, index.k)))
