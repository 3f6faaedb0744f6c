"""`nkindex profile`: say which colors are in a sample, and how much of each."""

import json
from collections.abc import Sequence
from typing import Any

import click

from nkindex import options
from nkindex.plots import check_plot, new_figure, short_label
from nkindex.progress import progress
from nkindex.slips import WritingCommand
from nkindex.summary import guarding_summary, summarize
from succinct_nk import Index
from succinct_nk._base.escaping import escape_name
from succinct_nk._base.phrases import with_noun
from succinct_nk._files.guards import JSON, PLOT, TABLE, check_outputs, warn_if_misnamed
from succinct_nk._files.output import open_output

Rows = Sequence[dict[str, Any]]

_ROW_FORMAT = "{color}\t{kmers}\t{found}\t{depth:.4f}\t{share:.6f}\t{ani:.6f}\n"
_MOST_PLOTTED = 40
_PLOT_WIDTH_INCHES = 7.0
_BASE_INCHES = 1.6
_INCHES_PER_ROW = 0.28


@click.command(
    "profile",
    cls=WritingCommand,
    short_help="Say which colors are in a sample, and how much of each.",
)
@click.argument("path", metavar="INDEX")
@click.argument("reads", nargs=-1, required=True)
@click.option(
    "--min-ani",
    metavar="F",
    type=click.FloatRange(0, 1),
    default=0.95,
    help="The least identity to a color that is reported. [default: 0.95]",
)
@options.min_complexity
@click.option("-o", "--output", metavar="FILE", default="-", help="Write the table to FILE.")
@click.option("--json", "as_json", is_flag=True, help="Write JSON in place of the table.")
@click.option("--plot", metavar="FILE", help="Draw the depths: .png, .svg or .pdf.")
@options.threads
def command(
    path: str,
    reads: tuple[str, ...],
    output: str,
    as_json: bool,
    plot: str | None,
    force: bool,
    **settings: Any,
) -> None:
    """List the colors of INDEX that are in a sample, with the depth and identity of each.

    All of READS are one sample: mates, lanes, or an assembly. A strain that INDEX lacks is listed
    as its nearest relative, with an ani below 1.
    """
    inputs = [path, *reads]
    content = JSON if as_json else TABLE
    check_outputs([output], inputs, content, force)
    warn_if_misnamed(output, content)
    if plot:
        check_plot(plot, inputs, force)
    with guarding_summary(plot, [output], inputs, PLOT, force):
        with progress() as report, options.as_usage_errors():
            columns, kmers, unexplained = Index.load(path)._profile(
                reads, progress=report, **settings
            )
        values = [columns["color"], *(column.tolist() for column in list(columns.values())[1:])]
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]
        if as_json:
            text = json.dumps({"colors": rows, "kmers": kmers, "unexplained": unexplained}) + "\n"
        else:
            escaped = ({**row, "color": escape_name(row["color"])} for row in rows)
            text = "\t".join(columns) + "\n" + "".join(map(_ROW_FORMAT.format_map, escaped))
        if plot:  # first, since the table's reader may leave early
            _plot_depths(rows, unexplained, ", ".join(reads), plot)
        with open_output(output) as file:
            file.write(text.encode())
    summarize(
        f"Found {with_noun(len(rows), 'color')}. "
        f"Unexplained: {unexplained:.2%} of the sample's {with_noun(kmers, 'k-mer')}."
    )


def _plot_depths(rows: Rows, unexplained: float, title: str, path: str) -> None:
    """Draw the depths of the deepest colors into the file `path`, each with its identity."""
    shown = rows[:_MOST_PLOTTED]
    inches = _PLOT_WIDTH_INCHES, _BASE_INCHES + _INCHES_PER_ROW * max(len(shown), 2)
    with new_figure(1, title, path, inches) as (axes,):
        left_out = f" (the deepest {len(shown)} of {len(rows):,} colors)" * (len(shown) < len(rows))
        remark = f"{unexplained:.1%} of the sample's k-mers are unexplained"
        axes.set(xlabel=f"depth in k-mers{left_out}\n{remark}", yticks=[])
        if not shown:
            axes.set(xticks=[], title="No color was found")
            return
        depths = [row["depth"] for row in shown]
        positions = range(len(shown))
        axes.plot(depths, positions, "o", color="#0072B2")
        for position, row in enumerate(shown):
            note = f"{row['depth']:,.2f}, ani {row['ani']:.4f}"
            point = row["depth"], position
            axes.annotate(note, point, (7, 0), textcoords="offset points", va="center", fontsize=8)
        labels = [short_label(row["color"]) for row in shown]
        axes.set_yticks(positions, labels, parse_math=False, usetex=False)
        # The right end leaves a quarter of the width for the notes.
        lowest = min(depths) / 3
        highest = max(depths) * max(4, (max(depths) / lowest) ** (1 / 3))
        axes.set(xscale="log", xlim=(lowest, highest), ylim=(len(shown) - 0.5, -0.5))
        axes.grid(False, axis="y")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(axis="x", which="minor", labelbottom=False)
