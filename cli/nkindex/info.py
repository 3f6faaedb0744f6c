"""The command `nkindex info`, which describes an index."""

import json
from typing import Any

import click

from nkindex.plots import check_plot, plot_histogram
from nkindex.slips import WritingCommand
from succinct_nk import Index
from succinct_nk._files.output import publishing_together

# What the table calls the sections whose names would mean little to a user.
_PART_NAMES = {"necklaces": "directories", "numbers": "parameters"}


def _format_fact(value: Any) -> str:
    if isinstance(value, str):
        return value
    return f"{value:.3f}" if isinstance(value, float) else json.dumps(value)


def _bytes_by_part(sections: dict[str, int]) -> dict[str, int]:
    """Return the bytes of each part of an index, summed over the file's sections of that part."""
    parts: dict[str, int] = {}
    for name, size in sections.items():
        prefix = name.removeprefix("derived.").split(".")[0]
        part = _PART_NAMES.get(prefix, prefix)
        parts[part] = parts.get(part, 0) + size
    return parts


def _print_facts(facts: dict[str, Any]) -> None:
    """Print the dict of `Index.info`: a line for each fact, then a table of the parts' sizes."""
    for name, value in facts.items():
        if name != "sections":
            click.echo(f"{name:<16}{_format_fact(value)}")
    click.echo(f"\n{'part':<16}{'bytes':>14}  bits/k-mer")
    for part, size in _bytes_by_part(facts["sections"]).items():
        bits_per_kmer = f"{8 * size / facts['kmers']:12.3f}" if facts["kmers"] else ""
        click.echo(f"{part:<16}{size:14,}{bits_per_kmer}")


@click.command("info", cls=WritingCommand)
@click.argument("path", metavar="INDEX")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option(
    "--histogram", "wants_histogram", is_flag=True, help="Print how many k-mers have each count."
)
@click.option("--plot", metavar="FILE", help="Draw that histogram, as .png, .svg or .pdf.")
@publishing_together()  # a plot is replaced only if the table gets out too
def command(path: str, as_json: bool, wants_histogram: bool, plot: str | None, force: bool) -> None:
    """Describe an index."""
    if plot:
        check_plot(plot, [path], force)
    index = Index.load(path)
    facts = index.info()
    if wants_histogram or plot:
        counts, kmers = index.histogram()
        kmers_by_count = dict(zip(counts.tolist(), kmers.tolist(), strict=True))
        if plot:
            plot_histogram(kmers_by_count, title=path, path=plot)
        if wants_histogram:
            facts["histogram"] = list(kmers_by_count.items())
    if as_json:
        click.echo(json.dumps(facts, indent=2))
    elif wants_histogram:
        rows = [f"{count}\t{number}" for count, number in facts["histogram"]]
        click.echo("\n".join(["count\tkmers", *rows]))
    else:
        _print_facts(facts)
