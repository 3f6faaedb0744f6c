"""The table that sets the working tree against a release."""

from typing import Any

from bench.report.markdown import table
from bench.results import Results

_SAME_OUTPUT = {True: "yes", False: "**no**", None: "-"}


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _cells(step: str, row: dict[str, Any]) -> list[object]:
    lower, upper = row["quartiles"]
    return [
        f"`{step}`",
        row["what"],
        row["release"],
        _figure(row["theirs"]),
        _figure(row["ours"]),
        f"{row['ratio']:.3f}",
        f"{lower:.2f} to {upper:.2f}" if row["turns"] > 1 else "-",
        row["turns"],
        _SAME_OUTPUT[row["same_output"]],
    ]


def comparisons(results: Results) -> str:
    """Return the comparisons of all steps, each under the release that it was measured against."""
    rows = [
        _cells(step, row)
        for step, result in results.items()
        for row in result.get("against_release", ())
    ]
    if not rows:
        return "No comparison is saved. `python -m bench gains report` makes one."
    header = (
        "Step",
        "Figure",
        "Release",
        "Its",
        "Ours",
        "Ratio",
        "Quartiles",
        "Turns",
        "Same output",
    )
    return table(header, rows, labels=3)
