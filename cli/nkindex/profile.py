"""`nkindex profile`: say which colors are in a sample, and how much of each."""

import json
from typing import Any

import click

from nkindex import options
from nkindex.plots import check_plot
from nkindex.profile_plots import Rows, plot_depths, plot_shares
from nkindex.progress import progress
from nkindex.slips import WritingCommand
from nkindex.summary import guarding_summary, summarize
from succinct_nk import Index
from succinct_nk._base.escaping import escape_name
from succinct_nk._base.phrases import with_noun
from succinct_nk._files.guards import JSON, PLOT, TABLE, check_outputs, warn_if_misnamed
from succinct_nk._files.output import open_output
from succinct_nk._files.reading import read_sheet

_FORMATS = {  # of the columns
    "color": "",
    "kmers": "d",
    "found": "d",
    "depth": ".4f",
    "share": ".6f",
    "ani": ".6f",
    "reads": "d",
    "coverage": ".4f",
}


@click.command(
    "profile",
    cls=WritingCommand,
    short_help="Say which colors are in a sample, and how much of each.",
)
@click.argument("path", metavar="INDEX")
@click.argument("reads", nargs=-1)
@click.option(
    "--samples",
    "sheet",
    metavar="FILE",
    help="In place of READS: a sheet with a sample's name and then its files on each line.",
)
@options.single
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
@click.option("--plot", metavar="FILE", help="Draw the result: .png, .svg or .pdf.")
@options.reference
@options.threads
def command(
    path: str,
    reads: tuple[str, ...],
    sheet: str | None,
    output: str,
    as_json: bool,
    plot: str | None,
    force: bool,
    **settings: Any,
) -> None:
    """List the colors of INDEX that are in a sample, with the depth and identity of each.

    All of READS are one sample: mates, lanes, an assembly, or a table of counted k-mers. A strain
    that INDEX lacks is listed as its nearest relative, with an ani below 1.
    """
    if bool(reads) == bool(sheet):
        raise click.UsageError("Give either READS or --samples.")
    samples = read_sheet(sheet) if sheet else {"": list(reads)}
    inputs = options.files_read(
        [path, *(file for files in samples.values() for file in files)], sheet
    )
    content = JSON if as_json else TABLE
    check_outputs([output], inputs, content, force)
    warn_if_misnamed(output, content)
    if plot:
        check_plot(plot, inputs, force)
    with guarding_summary(plot, [output], inputs, PLOT, force):
        with progress() as report, options.as_usage_errors():
            profiles = Index.load(path)._profiles(samples, progress=report, **settings)
        rows = {name: _rows_of(profile.columns) for name, profile in profiles.items()}
        # The plot comes first, since the table's reader may leave early.
        if plot and sheet:
            plot_shares(rows, sheet, plot)
        elif plot:
            plot_depths(rows[""], profiles[""].unexplained, ", ".join(reads), plot)
        with open_output(output) as file:
            file.write((_as_json(profiles, rows) if as_json else _as_table(rows)).encode())
    for name, profile in profiles.items():
        label = f"{name}: " if name else ""
        for color, reason in profile.turned_down.items():
            summarize(f"{label}Not reported: {color}, as {reason}.")
        summarize(
            f"{label}Found {with_noun(len(rows[name]), 'color')}. Unexplained: "
            f"{profile.unexplained:.2%} of the sample's {with_noun(profile.kmers, 'k-mer')}."
        )


def _rows_of(columns: dict[str, Any]) -> Rows:
    """Return a dict of Python's own values for each row of some `columns`."""
    values = [columns["color"], *(columns[name].tolist() for name in list(_FORMATS)[1:])]
    return [dict(zip(_FORMATS, row, strict=True)) for row in zip(*values, strict=True)]


def _as_json(profiles: dict[str, Any], rows: dict[str, Rows]) -> str:
    """Return an object for a sample without a name, or else a list with one for each sample."""
    objects = {
        name: {"colors": rows[name], "kmers": profile.kmers, "unexplained": profile.unexplained}
        for name, profile in profiles.items()
    }
    named = [{"sample": name, **each} for name, each in objects.items()]
    return json.dumps(objects.get("", named)) + "\n"


def _as_table(rows: dict[str, Rows]) -> str:
    """Return the table of all samples, which begins with their names if they have any."""
    lines = [["sample"] * ("" not in rows) + list(_FORMATS)]
    for name, of_sample in rows.items():
        for row in of_sample:
            names = [name, row["color"]] if name else [row["color"]]
            figures = (format(row[column], _FORMATS[column]) for column in list(_FORMATS)[1:])
            lines.append([*map(escape_name, names), *figures])
    return "".join("\t".join(cells) + "\n" for cells in lines)
