"""Draw the plots of `compare` and `info`, and frame all plots. matplotlib is imported late."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from succinct_nk import ResourceError
from succinct_nk._files.guards import PLOT, check_outputs
from succinct_nk._files.output import open_output

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Rows = Sequence[dict[str, Any]]  # as `compare` returns them

_FORMATS = ("png", "svg", "pdf")
_PANEL_INCHES = 6.0, 4.5
_TITLE_CHARACTERS = 60
_LABEL_CHARACTERS = 32
_FINE_TICKS = 1, 2, 3, 5, 10, 20, 50, 100, 200, 500, 1000, 5000
_MAX_FINELY_LABELLED_COUNT = 10_000
_MAX_LINEAR_COUNT = 50  # above this, the axis of counts is logarithmic
_MAX_LINEAR_SYMBOLS = 4  # above this, the axis of symbols per k-mer is logarithmic
_MAX_K_TICKS = 16
_LOG_SYMBOL_TICKS = 1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50


class _Style(NamedTuple):
    """How one method is drawn."""

    color: str  # one of Okabe and Ito's, or grey
    marker: str  # which tells the methods apart in print


_STYLES = {
    "necklace": _Style("#0072B2", "o"),
    "greedy": _Style("#56B4E9", "v"),
    "eulertigs": _Style("#009E73", "^"),
    "unitigs": _Style("#CC79A7", "D"),
    "masked": _Style("#E69F00", "x"),
    "simplitigs": _Style("#999999", "+"),
    "matchtigs": _Style("#D55E00", "P"),
    "ess": _Style("#000000", "*"),
    "sbwt": _Style("#D55E00", "s"),
}


def check_plot(path: str, inputs: Sequence[str] = (), force: bool = False) -> str:
    """Raise now what drawing to `path` would raise after the work, and return the format."""
    check_outputs([path], inputs, PLOT, force)
    suffix = os.path.splitext(path)[1][1:].lower()
    if suffix not in _FORMATS:
        raise ResourceError(f"{path}: the name of a plot must end in .png, .svg or .pdf")
    # A file needs no backend, and matplotlib refuses one that it lacks, such as a notebook's.
    os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise ResourceError("plots need matplotlib: pip install matplotlib") from error
    return suffix


def plot_histogram(kmers_by_count: dict[int, int], title: str, path: str) -> None:
    """Draw how many k-mers have each count into the file `path`."""
    with new_figure(1, title, path) as (axes,):
        axes.set(xlabel="count", ylabel="k-mers")
        if not kmers_by_count:
            return
        counts = list(kmers_by_count)
        kmers = list(kmers_by_count.values())
        axes.plot(counts, kmers, "o", color=_STYLES["necklace"].color, markersize=3)
        axes.set_yscale("log")
        axes.set_ylim(0.7, 2 * max(*kmers, 10))
        if max(counts) > _MAX_LINEAR_COUNT:
            axes.set_xscale("log")
            axes.set_xlim(left=0.8)
            axes.xaxis.set_major_formatter("{x:,.0f}")
            if max(counts) < _MAX_FINELY_LABELLED_COUNT:
                axes.set_xticks([tick for tick in _FINE_TICKS if tick <= max(counts)])
        else:
            axes.set_xlim(0, max(counts) + 1)
            axes.locator_params("x", integer=True)


def plot_comparisons(rows: Rows, title: str, path: str) -> None:
    """Draw the result of `compare` into the file `path`: sizes, and speeds if any were timed."""
    by_k = sorted((row for row in rows if row["kmers"]), key=lambda row: row["k"])
    timed = [row for row in by_k if "membership" in row]
    with new_figure(2 if timed else 1, title, path) as panels:
        has_one_k = len({row["k"] for row in by_k}) == 1
        if has_one_k:
            _draw_size_by_method(panels[0], by_k)
        else:
            _draw_size_against_k(panels[0], by_k)
        if timed:
            _draw_size_against_speed(panels[1], timed)


def _draw_size_by_method(axes: Axes, rows: Rows) -> None:
    """Draw a bar of symbols per k-mer for each method, from rows that all have the same k."""
    methods = [row["method"] for row in rows]
    sizes = [row["symbols"] / row["kmers"] for row in rows]
    bars = axes.barh(methods, sizes, color=[_STYLES[name].color for name in methods], zorder=2)
    axes.bar_label(bars, fmt="%.4f", padding=3)
    axes.set(xlabel=f"symbols per k-mer, k={rows[0]['k']}", xlim=(0, 1.2 * max(sizes)))
    axes.invert_yaxis()


def _draw_size_against_k(axes: Axes, rows: Rows) -> None:
    """Draw a line of symbols per k-mer against k for each method, from rows sorted by k."""
    axes.set(xlabel="k", ylabel="symbols per k-mer")
    if not rows:
        return
    k_values = sorted({row["k"] for row in rows})
    for method in dict.fromkeys(row["method"] for row in rows):
        color, marker = _STYLES[method]
        sizes = [row["symbols"] / row["kmers"] for row in rows if row["method"] == method]
        layer = 3 if method == "necklace" else 2  # ours is drawn over the others
        axes.plot(k_values, sizes, color=color, marker=marker, label=method, zorder=layer)
    if axes.get_ylim()[1] > _MAX_LINEAR_SYMBOLS:
        axes.set_yscale("log")
        axes.set_yticks([tick for tick in _LOG_SYMBOL_TICKS if tick < axes.get_ylim()[1]])
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    tick_step = len(k_values) // _MAX_K_TICKS + 1
    axes.set_xticks(k_values[::tick_step])
    axes.legend()


def _draw_size_against_speed(axes: Axes, rows: Rows) -> None:
    """Draw lookup time against bits per k-mer, with a point for the index and SBWT at each k."""
    for name, label in ("necklace", "necklace index"), ("sbwt", "SBWT"):
        color, marker = _STYLES[name]
        figures = [row["membership"][name] for row in rows]
        points = [(each["bits_per_kmer"], each["present_ns"] or 0.0) for each in figures]
        axes.scatter(*zip(*points, strict=True), color=color, marker=marker, label=label)
        for row, point in zip(rows, points, strict=True):
            axes.annotate(
                str(row["k"]), point, (0, 5), textcoords="offset points", ha="center", fontsize=8
            )
    axes.set(xlabel="bits per k-mer", ylabel="ns per present k-mer, in batches")
    axes.set(xlim=(0, 1.1 * axes.get_xlim()[1]), ylim=(0, 1.1 * axes.get_ylim()[1]))
    axes.legend(title="labelled with k")


def plain_text(text: str) -> str:
    """Return `text` with each unprintable character replaced by its Python escape."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def short_label(name: str) -> str:
    """Return a color's name as a label: printable, and with its middle cut out if it is long."""
    text = plain_text(name)
    if len(text) <= _LABEL_CHARACTERS:
        return text
    from_start = _LABEL_CHARACTERS // 2
    from_end = _LABEL_CHARACTERS - from_start - len("...")
    return f"{text[:from_start]}...{text[-from_end:]}"


@contextmanager
def new_figure(
    panels: int, title: str, path: str, inches: tuple[float, float] = _PANEL_INCHES
) -> Iterator[list[Axes]]:
    """Yield the axes of `panels` plots side by side, and save the figure to `path` afterwards.

    `inches` is the width and height of each panel.
    """
    suffix = check_plot(path)
    from matplotlib.figure import Figure

    width, height = inches
    figure = Figure((panels * width, height), dpi=150, layout="constrained")
    text = plain_text(title)
    max_characters = panels * _TITLE_CHARACTERS
    if len(text) > max_characters:
        text = "..." + text[-max_characters:]
    figure.suptitle(text, parse_math=False, usetex=False)
    all_axes = list(figure.subplots(1, panels, squeeze=False)[0])
    for axes in all_axes:
        axes.grid(alpha=0.3)
    yield all_axes
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the font may lack a name's letters
        figure.savefig(image, format=suffix)
    with open_output(path) as file:
        file.write(image.getvalue())
