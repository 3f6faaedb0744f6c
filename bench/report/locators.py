"""The tables that compare the locators."""

from typing import Any

from bench.report.markdown import table
from bench.report.tables import nanoseconds
from bench.results import Results

_LOOKUPS = {"present": "Present", "absent": "Absent", "reads": "Reads", "foreign": "Foreign reads"}


def speed_rows(results: Results) -> list[dict[str, Any]]:
    """Return the size and speed of each locator on each data set, from the steps that have any."""
    return [
        row for step in ("locators", "scale") for row in results.get(step, {}).get("speeds", ())
    ]


def _labels(row: dict[str, Any]) -> list[str]:
    return [row["dataset"], f"`{row['locator']}`"]


def _times(row: dict[str, Any]) -> list[str]:
    return [nanoseconds(row["ns"][name]) for name in _LOOKUPS]


def speeds(results: Results) -> str:
    """Return the times on the data sets other than the genome on which the rivals are raced."""
    result = results["locators"]
    others = [row for row in result["speeds"] if row["dataset"] != result["genome"]]
    rows = ([*_labels(row), *_times(row)] for row in others)
    return table(["ns per k-mer, batch", "Locator", *_LOOKUPS.values()], rows, labels=2)


def large_genomes(results: Results) -> str:
    """Return the size and the times on the genomes of `make scale`."""
    rows = (
        [*_labels(row), f"{row['bits']:.2f}", *_times(row)] for row in results["scale"]["speeds"]
    )
    columns = "Locator", "Bits per k-mer", *_LOOKUPS.values()
    return table(["ns per k-mer, batch", *columns], rows, labels=2)


def speed_ups(results: Results) -> str:
    measured = speed_rows(results)
    rows = (
        [*_labels(row), *(f"{row['speed_up'][name]:.2f}" for name in _LOOKUPS)] for row in measured
    )
    title = f"Times as fast as {measured[0]['release']}"
    return table([title, "Locator", *_LOOKUPS.values()], rows, labels=2)


def repeats(results: Results) -> str:
    measured = results["locators"]["repeats"]
    rows = (
        [*_labels(row), *(f"{each['ratio']:.1f} ({each['unit']})" for each in row["slowest"])]
        for row in measured
    )
    rates = (f"{each['errors']:.0%} errors" for each in measured[0]["slowest"])
    return table(["Time over ordinary reads (unit)", "Locator", *rates], rows, labels=2)
