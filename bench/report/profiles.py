"""The tables of how well strains are found in known mixtures."""

from statistics import median
from typing import Any, NamedTuple

from bench.libraries import KINDS
from bench.report.markdown import table
from bench.results import Results
from bench.steps.profiles import CONFOUNDED, EVEN, UNEVEN
from bench.steps.real_libraries import TOOLS

DEPTH_TOLERANCE = {EVEN: 0.15, UNEVEN: 0.2, CONFOUNDED: 0.15}
ANI_TOLERANCE = 0.005
SHARE_TOLERANCE = 0.15
FEWEST_READS, FEWEST_TELLING_READS = 100, 1000  # for a species, and for a strain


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


class Errors(NamedTuple):
    """What a tool has made of some libraries."""

    samples: int
    species: int
    species_missed: int
    species_false: int
    strains: int
    strains_missed: int
    shares_off: int
    strains_false: int

    @property
    def total(self) -> int:
        of_species = self.species_missed + self.species_false
        return of_species + self.strains_missed + self.shares_off + self.strains_false


def errors_of(result: dict[str, Any], tool: str, kind: str | None = None) -> Errors:
    """Return the errors of a tool on one kind of library, or on all."""
    outcomes = [x for x in result["outcomes"] if x["tool"] == tool and kind in (None, x["kind"])]
    species = [each for each in outcomes if each["what"] == "species"]
    present = [each for each in species if each["reads"] >= FEWEST_READS]
    strains = [each["error"] for each in outcomes if each.get("telling", 0) >= FEWEST_TELLING_READS]
    return Errors(
        samples=len({each["seed"] for each in outcomes}),
        species=len(present),
        species_missed=sum(not each["rows"] for each in present),
        species_false=sum(each["rows"] for each in species if not each["reads"]),
        strains=len(strains),
        strains_missed=strains.count(None),
        shares_off=sum(abs(error or 0) > SHARE_TOLERANCE for error in strains),
        strains_false=sum(each["what"] == "false strain" for each in outcomes),
    )


def gene_totals(result: dict[str, Any]) -> dict[str, int]:
    return {key: sum(each[key] for each in result["genes"]) for key in result["genes"][0]}


def libraries(results: Results) -> str:
    result = results["real_libraries"]
    rows = []
    for kind in dict.fromkeys(KINDS):
        for tool in TOOLS:
            errors = errors_of(result, tool, kind)
            rows.append([f"{kind} ({errors.samples})", tool, *errors[1:], errors.total])
    header = "Species", "Missed", "False", "Strains", "Missed", "Share off", "False", "All errors"
    genes = gene_totals(result)
    nanopore = ", ".join(f"{name} at {x:.2f}x" for name, x in result["nanopore"].items())
    return (
        f"{table(['Samples', 'Tool', *header], rows, labels=2)}\n\n"
        f"- Of two alleles of one gene at 30x, both and no third are reported in "
        f"{sum(result['alleles'])} of {len(result['alleles'])} samples.\n"
        f"- Of {genes['in_assembly']} genes in assemblies, {genes['same_gene']} are also found in "
        f"long reads at 15x and 95% accuracy, {genes['same_allele']} as the same allele.\n"
        f"- The real nanopore reads of *E. coli* K-12 give: {nanopore}."
    )
