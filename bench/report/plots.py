"""The plots of the docs."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from bench.report.tables import distinct, query_times
from bench.results import Results
from bench.workspace import FASTEST

_COLOURS = {
    "nkindex": "#d55e00",
    FASTEST: "#e69f00",
    "sshash": "#0072b2",
    "SBWT": "#009e73",
    "sorted array": "#666666",
}
_MODES = {"batch": "in batches", "single": "a Python call each"}
_WORKLOADS = {"present": "Present k-mers", "absent": "Absent k-mers", "reads": "Reads, 1% errors"}
_MARKERS = "osD^v"
_METHODS = {  # a colour and a marker; lines that nearly coincide share the colour
    "unitigs": ("#999999", "D"),
    "simplitigs": ("#009e73", "x"),
    "eulertigs": ("#009e73", "s"),
    "matchtigs": ("#cc79a7", "^"),
    "masked": ("#e69f00", "v"),
    "greedy": ("#56b4e9", "+"),
    "ess": ("#000000", "*"),
    "necklace": ("#d55e00", "o"),
}
_NEAR_PERCENT = 50  # a method that is ever this far above the necklace is not magnified


def _plain_log_ticks(axis: Axis) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axis.set_minor_formatter(NullFormatter())


def _panels(
    count: int, width: float, share_y: bool = False, rows: int = 1
) -> tuple[Figure, list[Axes]]:
    figure = Figure((width, 1 + 3 * rows), layout="constrained")
    panels = list(figure.subplots(rows, count, squeeze=False, sharey=share_y).flat)
    for panel in panels:
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def _point(colour: str, mode: str, x: float = 0, y: float = 0, label: str = "") -> Line2D:
    face = colour if mode == "batch" else "white"
    return Line2D([x], [y], ls="", marker="o", ms=8, mew=1.8, mec=colour, mfc=face, label=label)


def size_against_speed(results: Results) -> Figure:
    ns, bits = query_times(results["queries"]), results["sizes"]["both"]
    figure, panels = _panels(len(_WORKLOADS), 10, share_y=True)
    for panel, (workload, title) in zip(panels, _WORKLOADS.items(), strict=True):
        panel.set(xscale="log", yscale="log", title=title, xlabel="bits per k-mer")
        for (asked, name, mode), time in ns.items():
            if asked == workload and mode in _MODES:
                panel.add_line(_point(_COLOURS[name], mode, bits[name], time))
        panel.autoscale()
        panel.set_xlim(min(bits.values()) / 1.4, max(bits.values()) * 1.4)
        _plain_log_ticks(panel.xaxis)
        _plain_log_ticks(panel.yaxis)
    panels[0].set_ylabel("ns per k-mer, one thread")
    keys = [_point(colour, "batch", label=name) for name, colour in _COLOURS.items()]
    keys += [_point("black", mode, label=label) for mode, label in _MODES.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    figure.suptitle(f"{results['sizes']['genome']}, k=31, both strands: lower left is better")
    return figure


def size_against_k(results: Results) -> Figure:
    files = results["sizes"]["files"]
    figure, (panel,) = _panels(1, 6.5)
    for dataset, marker in zip(distinct(files, "dataset"), _MARKERS, strict=False):
        own = [file for file in files if file["dataset"] == dataset]
        panel.plot(distinct(own, "k"), [file["bits"] for file in own], marker=marker, label=dataset)
    panel.set(xlabel="k", ylabel="bits per k-mer", title="The whole index file, both strands")
    panel.set(xticks=distinct(files, "k"), ylim=(0, None))
    panel.legend(frameon=False)
    return figure


def methods_against_k(results: Results) -> Figure:
    """Each dataset has all methods above, and below them those near the necklace, magnified."""
    datasets = results["paper"]["datasets"]
    figure, panels = _panels(len(datasets), 10, rows=2)
    columns = zip(panels, panels[len(datasets) :], datasets.items(), strict=False)
    for whole, near, (dataset, runs) in columns:
        ks, symbols = distinct(runs, "k"), {(r["method"], r["k"]): r["symbols"] for r in runs}
        for method, (colour, marker) in _METHODS.items():
            if method in distinct(runs, "method"):
                style: dict[str, Any] = {
                    "color": colour,
                    "marker": marker,
                    "mfc": "none",
                    "label": method,
                }
                whole.plot(ks, [symbols[method, k] / 1e6 for k in ks], **style)
                percents = [100 * symbols[method, k] / symbols["necklace", k] - 100 for k in ks]
                if max(percents) < _NEAR_PERCENT:
                    near.plot(ks, percents, **style)
        whole.set(title=f"{dataset}, one strand", xticks=ks, yscale="log", ylabel="million symbols")
        _plain_log_ticks(whole.yaxis)
        near.set(xlabel="k", xticks=ks, ylabel="% more symbols than the necklace")
    lines = panels[0].get_lines()
    figure.legend(handles=lines, loc="outside lower center", ncols=len(lines), frameon=False)
    return figure
