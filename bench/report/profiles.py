"""The table of how well strains are found in known mixtures."""

from statistics import median
from typing import Any, NamedTuple

from bench.report.markdown import table
from bench.results import Results
from bench.steps.profiles import CONFOUNDED, EVEN, UNEVEN

DEPTH_TOLERANCE = {EVEN: 0.15, UNEVEN: 0.2, CONFOUNDED: 0.15}
ANI_TOLERANCE = 0.005


class Score(NamedTuple):
    """What became of the strains of some mixtures."""

    strains: int
    missed: int
    false: int
    median_depth_error: float
    depths_off: int  # by more than the tolerance
    anis_off: int


def score(outcomes: list[dict[str, Any]], depth_tolerance: float) -> Score:
    matched = [each for each in outcomes if each["strain"] and each["row"]]
    missed = sum(not each["row"] for each in outcomes)
    return Score(
        strains=len(matched) + missed,
        missed=missed,
        false=sum(not each["strain"] for each in outcomes),
        median_depth_error=median(abs(each["depth_error"]) for each in matched),
        depths_off=sum(abs(each["depth_error"]) > depth_tolerance for each in matched),
        anis_off=sum(abs(each["ani_error"]) > ANI_TOLERANCE for each in matched),
    )


def score_of(result: dict[str, Any], kind: str, tool: str) -> Score:
    outcomes = [each for each in result["outcomes"] if (each["kind"], each["tool"]) == (kind, tool)]
    return score(outcomes, DEPTH_TOLERANCE[kind])


def mixtures(results: Results) -> str:
    result = results["profiles"]
    scores = {
        (kind, tool): score_of(result, kind, tool)
        for kind in DEPTH_TOLERANCE
        for tool in ("nkindex", "sourmash")
    }
    scores["2,000 strains", "nkindex"] = score(result["clonal"]["outcomes"], DEPTH_TOLERANCE[EVEN])
    rows = (
        [*names, *each[:3], f"{each.median_depth_error:.1%}", each.depths_off, each.anis_off]
        for names, each in scores.items()
    )
    columns = "Strains", "Missed", "False", "Median error of depth", "Depth off", "`ani` off"
    return table(["Mixtures", "Tool", *columns], rows, labels=2)
