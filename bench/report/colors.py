"""The tables of colors."""

from bench.release import WORKING_TREE
from bench.report.markdown import table
from bench.results import Results
from bench.steps.collections import READS, RECOMBINATION


def costs(results: Results) -> str:
    rows = (
        [
            name,
            *(f"{each[field]:,}" for field in ("colors", "color_sets")),
            f"{each['added']:.3g}",
            *(f"{seconds:.2f}" for seconds in each["seconds"].values()),
        ]
        for name, each in results["colors"]["collections"].items()
    )
    commands = (f"`{name}`, s" for name in results["colors"]["collections"]["rrna"]["seconds"])
    return table(["", "Colors", "Sets", "Bits per k-mer added", *commands], rows)


def growth(results: Results) -> str:
    rows = (
        [
            each["colors"],
            *(f"{each[field] / 1e6:.2f}" for field in ("kmers", "color_sets", "bytes")),
            f"{each['added']:.2f}",
            *(f"{each[field]:.1f}" for field in ("plain_seconds", "seconds")),
            f"{each['peak_bytes'] / 2**30:.2f}",
        ]
        for each in results["colors"]["growth"]
    )
    sizes = "K-mers, M", "Sets, M", "Index, MB", "Bits per k-mer added"
    return table(["Strains", *sizes, "Without colors, s", "With, s", "Peak, GiB"], rows)


def collections(results: Results) -> str:
    rows = (
        [
            row["name"],
            f"{row['bytes'][WORKING_TREE]:,}",
            f"{row['build']['ours']:.1f}",
            f"{1e6 * row['classify']['ours'] / READS:.1f}",
            f"{row['classify_peak_bytes'] / 1e6:.0f}",
        ]
        for row in results["collections"]["collections"]
        if row["name"] in RECOMBINATION
    )
    return table(["", "Bytes", "`build`, s", "`classify`, µs per read", "`classify`, MB"], rows)
