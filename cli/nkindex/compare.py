"""The command `nkindex compare`, which measures necklaces against other representations."""

import json
import os
import re
from contextlib import suppress
from itertools import pairwise
from typing import Any

import click

from nkindex import options, plots
from nkindex.progress import progress
from nkindex.slips import WritingCommand
from nkindex.summary import describe_strands
from succinct_nk import compare
from succinct_nk._base.phrases import with_noun

_NUMBER = re.compile("[0-9]{1,9}")


def _parse_k_values(context: click.Context, parameter: click.Parameter, text: str) -> list[int]:
    """Return the values in the text of -k, in the order given and each once.

    In `11,13,...,31` the dots continue the step before them, up to the number after them.
    """
    k_values: list[int] = []
    words = [word.strip() for word in text.split(",")]
    for word, following in pairwise([*words, ""]):
        if word == "...":
            is_rising = len(k_values) >= 2 and k_values[-2] < k_values[-1]
            if not is_rising or not _NUMBER.fullmatch(following):
                raise click.BadParameter("dots go between rising numbers, as in 11,13,...,31.")
            step = k_values[-1] - k_values[-2]
            last = options.K_RANGE.convert(int(following), parameter, context)
            k_values += range(k_values[-1] + step, last, step)
        elif _NUMBER.fullmatch(word):
            k_values.append(options.K_RANGE.convert(int(word), parameter, context))
        else:
            raise click.BadParameter(f"expected numbers, as in 21,31, not {text!r}.")
    return list(dict.fromkeys(k_values))


def _aligned_line(name: str, *cells: str) -> str:
    """Return one line of a table, with `name` on the left and `cells` right-aligned in columns."""
    return f"{name:<10}" + "".join(f"{cell:>14}" for cell in cells)


def _tables_for_k(all_rows: list[dict[str, Any]], k: int, strands: str) -> str:
    """Return the text for one k: each method's symbols, then the indexes if they were timed."""
    rows = [row for row in all_rows if row["k"] == k]
    kmers = rows[0]["kmers"]
    lines = [
        f"k={k}, {strands}: {with_noun(kmers, 'k-mer')}",
        "",
        _aligned_line("method", "symbols", "per k-mer", "seconds"),
    ]
    for row in rows:
        symbols = row["symbols"]
        per_kmer = f"{symbols / kmers:.4f}" if kmers else "-"
        seconds = f"{row['seconds']:.2f}"
        lines.append(_aligned_line(row["method"], f"{symbols:,}", per_kmer, seconds))
    if timed_row := next((row for row in rows if "membership" in row), None):
        lines += ["", *_membership_table(timed_row)]
    return "\n".join(lines)


def _membership_table(row: dict[str, Any]) -> list[str]:
    """Return the lines that set the size and speed of the index against those of the SBWT."""
    header = "bits/k-mer", "build seconds", "present ns", "absent ns", "streamed ns"
    lines = [_aligned_line("index", *header)]
    for name, figures in row["membership"].items():
        bits, seconds, *times = figures.values()
        nanoseconds = ("-" if time is None else f"{time:.1f}" for time in times)
        lines.append(_aligned_line(name, f"{bits:.2f}", f"{seconds:.2f}", *nanoseconds))
    verdict = "agree" if row["agree"] else "DIFFER"
    lines.append(f"Times are per k-mer, in batches, on one thread. The answers {verdict}.")
    return lines


def _plot_title(paths: list[str], strands: str) -> str:
    """Return a title such as "a.fa and 2 more, both strands"."""
    name = "standard input" if paths[0] == "-" else os.path.basename(paths[0])
    more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
    return f"{name}{more}, {strands}"


@click.command("compare", cls=WritingCommand)
@click.argument("inputs", nargs=-1, metavar="INPUT...")
@click.option(
    "-k",
    "k_values",
    default="31",
    show_default=True,
    callback=_parse_k_values,
    metavar="K,K,...",
    help="K-mer lengths, as in 21,31 or 11,13,...,31.",
)
@click.option(
    "--methods", metavar="A,B,...", help="Some of those above, or all.  [default: the first five]"
)
@options.forward
@click.option("--no-membership", is_flag=True, help="Compare only the symbols, with no SBWT.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list in place of tables.")
@click.option(
    "--plot", metavar="FILE", help="Draw size against k and against speed, as .png, .svg or .pdf."
)
@options.inputs_from
@options.reference
@options.threads
def command(
    inputs: tuple[str, ...],
    k_values: list[int],
    methods: str | None,
    forward: bool,
    no_membership: bool,
    as_json: bool,
    plot: str | None,
    inputs_from: str | None,
    reference: str | None,
    threads: int | None,
    force: bool,
) -> None:
    """Compare necklaces with other methods on your data.

    For each k, gives the symbols that each method needs to spell the k-mers:

    \b
      necklace    the minimum necklace cover, which the index stores
      greedy      necklaces by depth-first search
      eulertigs   the fewest strings that hold each k-mer once
      unitigs     the longest paths without a branch
      masked      a superstring by greedy merging, not counting its mask
      simplitigs  greedy paths that hold each k-mer once
      matchtigs   strings that repeat k-mers where that is shorter
      ess         ESS-Compress: paths nested in brackets

    A method's seconds include the de Bruijn graph, which all share, but not reading the input.

    Then, with necklace and up to k=32, builds the index and an SBWT, and times both on the same
    queries. The exit status is 1 if their answers differ.
    """
    paths, _ = options.named_inputs(inputs, inputs_from)
    if not paths:
        raise click.UsageError("Name at least one INPUT.")
    if plot is not None:
        plots.check_plot(plot, options.files_read(paths, inputs_from), force)
    with options.as_usage_errors(), progress() as report:
        rows = compare(
            paths,
            k_values,
            canonical=not forward,
            methods=methods,
            membership=not no_membership,
            reference=reference,
            threads=threads,
            progress=report,
        )
    strands = describe_strands(canonical=not forward)
    if as_json:
        text = json.dumps(rows, indent=2)
    else:
        text = "\n\n".join(_tables_for_k(rows, k, strands) for k in k_values)
    with suppress(BrokenPipeError):  # the verdict and the plot are still wanted
        click.echo(text)
    if not all(row.get("agree", True) for row in rows):
        raise click.exceptions.Exit(1)  # the library has said how they differ
    if plot is not None:
        plots.plot_comparisons(rows, _plot_title(paths, strands), plot)
