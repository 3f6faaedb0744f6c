"""The closing line of the commands that write an index."""

import time

import click

from succinct_nk import _storage
from succinct_nk._queries import Queries


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def save_and_summarize(queries: Queries, output: str, started: float) -> None:
    _storage.save(queries, output)
    facts = _storage.describe(queries)
    strands = "both strands" if facts["canonical"] else "forward strand"
    density = f", {facts['bits_per_kmer']:.2f} bits/k-mer" if facts["kmers"] else ""
    click.echo(
        f"Wrote {click.format_filename(output)}: {counted(facts['kmers'], 'k-mer')} "
        f"(k={facts['k']}, {strands}), {facts['bytes']:,} bytes{density}, "
        f"in {time.monotonic() - started:.1f} s.",
        err=True,
    )
