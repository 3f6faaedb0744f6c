"""Draw the plots of `profile`: the depths in one sample, or the shares in many."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from nkindex.plots import new_figure, short_label

Rows = Sequence[dict[str, Any]]

_MOST_DEPTHS = 40
_WIDTH_INCHES = 8.0
_BASE_INCHES = 1.6
_INCHES_PER_ROW = 0.28
_MOST_INCHES = 100
# Paul Tol's muted colors, which people who are color-blind can tell apart, and his grey.
_PALETTE = "#332288 #88CCEE #117733 #DDCC77 #CC6677 #44AA99 #882255 #999933 #AA4499"
_OF_OTHERS = "#DDDDDD"


def _inches_for(rows: int) -> tuple[float, float]:
    """Return the width and the height of a plot with so many rows."""
    return _WIDTH_INCHES, min(_BASE_INCHES + _INCHES_PER_ROW * max(rows, 2), _MOST_INCHES)


def plot_depths(rows: Rows, unexplained: float, title: str, path: str) -> None:
    """Draw the depths of the deepest colors into the file `path`, with share and identity."""
    shown = rows[:_MOST_DEPTHS]
    with new_figure(1, title, path, _inches_for(len(shown))) as (axes,):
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
            note = f"{row['share']:.1%}, ani {row['ani']:.4f}"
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


def plot_shares(samples: dict[str, Rows], title: str, path: str) -> None:
    """Draw a bar for each sample into the file `path`, cut into the shares of the main colors."""
    shares = [{row["color"]: 100 * row["share"] for row in rows} for rows in samples.values()]
    totals: Counter[str] = Counter()
    for of_sample in shares:
        totals.update(of_sample)
    palette = _PALETTE.split()
    main = [color for color, _ in totals.most_common(len(palette))]
    parts = [
        (short_label(color), paint, [of_sample.pop(color, 0) for of_sample in shares])
        for color, paint in zip(main, palette, strict=False)
    ]
    if others := len(totals) - len(main):
        parts.append((f"{others:,} more", _OF_OTHERS, [sum(rest.values()) for rest in shares]))
    with new_figure(1, title, path, _inches_for(max(len(samples), len(parts)))) as (axes,):
        positions = range(len(samples))
        starts = [0.0] * len(samples)
        bars = []
        for _, paint, widths in parts:
            bars.append(axes.barh(positions, widths, left=starts, color=paint))
            starts = [start + width for start, width in zip(starts, widths, strict=True)]
        for position in positions:
            if not starts[position]:
                axes.text(1, position, "no color was found", va="center", fontsize=8)
        axes.set_yticks(positions, list(map(short_label, samples)), parse_math=False, usetex=False)
        axes.set(xlabel="share of the depths, %", xlim=(0, 100), ylim=(len(samples) - 0.5, -0.5))
        axes.grid(False)
        if parts:
            legend = axes.legend(
                bars, ["color"] * len(bars), loc="upper left", bbox_to_anchor=(1, 1)
            )
            for text, (label, _, _) in zip(legend.get_texts(), parts, strict=True):
                text.set(text=label, parse_math=False, usetex=False)  # a name may begin with _
