"""The tables of large builds."""

from bench.report.markdown import table
from bench.results import Results
from bench.steps.stress import MEMORY

FORECAST_KMERS = 100e9
_RUNS_AS = dict.fromkeys(["cutting", "settling", "locating", "sorting"], "tasks")
_RUNS_AS |= dict.fromkeys(["joining", "matching", "writing"], "one process, partly on threads")
_LINES = {
    "Bases, G": ("bases", 1e9, 2),
    "Distinct k-mers, G": ("kmers", 1e9, 2),
    "Seconds": ("seconds", 1, 1),
    "Peak resident size, GiB": ("peak_bytes", 2**30, 2),
    "Temporary files, GiB": ("disk_bytes", 2**30, 2),
    "Index, GiB": ("bytes", 2**30, 2),
}


def builds(results: Results) -> str:
    runs = results["scale"]["builds"][1:]  # the first, of one genome, only serves a target
    rows = [["`--memory`", *(run["memory"] for run in runs)]] + [
        [label, *(f"{run[field] / unit:.{digits}f}" for run in runs)]
        for label, (field, unit, digits) in _LINES.items()
    ]
    return table(["k=31, both strands, two threads", *(run["input"] for run in runs)], rows)


def phases(results: Results) -> str:
    """Those of the largest build, and in proportion for `FORECAST_KMERS`."""
    run = results["scale"]["builds"][-1]
    factor = FORECAST_KMERS / run["kmers"]
    rows = [
        [
            phase.capitalize(),
            _RUNS_AS.get(phase, "one process"),
            f"{elapsed:.1f} s",
            f"{elapsed * factor / 60:.0f} min",
        ]
        for phase, elapsed in run["phases"].items()
    ]
    for label in "Temporary files, GiB", "Index, GiB":
        size = run[_LINES[label][0]] / 2**30
        rows.append(
            [label.removesuffix(", GiB"), "", f"{size:.1f} GiB", f"{size * factor:.0f} GiB"]
        )
    return table(
        ["", "Runs as", f"{run['input']}, measured", "100 G k-mers, scaled"], rows, labels=2
    )


def _cost(cost: dict[str, float]) -> str:
    """Return the cell for a command's seconds and peak memory."""
    return f"{cost['seconds']:.1f} ({cost['peak_bytes'] / 2**20:,.0f})"


def crowded(results: Results) -> str:
    rows = (
        [f"{row['input']}, k={row['k']}", _cost(row["free"]), _cost(row["limited"])]
        for row in results["stress"]["builds"]
    )
    return table(["Seconds (peak MiB)", "No limit", f"`--memory {MEMORY}`"], rows)


def sorted_bam(results: Results) -> str:
    rows = (
        [f"{row['pairs']:,} pairs", _cost(row["by name"]), _cost(row["by position"])]
        for row in results["stress"]["filters"]
    )
    return table(["Seconds (peak MiB)", "Mates side by side", "Sorted by position"], rows)
