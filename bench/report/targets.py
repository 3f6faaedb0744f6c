"""Each target, what was measured, and whether it is met."""

import operator
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from bench import release
from bench.expected import EXPECTED
from bench.report.markdown import table
from bench.report.profiles import errors_of, gene_totals, score_of
from bench.report.tables import query_times
from bench.results import Results
from bench.steps import matching
from bench.steps.gains import ONE_KMER_QUERY
from bench.steps.profiles import EVEN, UNEVEN
from bench.workspace import FASTEST

AT_MOST, AT_LEAST, ABOVE, UNDER = "at most", "at least", "above", "under"
_HOLDS = {AT_MOST: operator.le, AT_LEAST: operator.ge, ABOVE: operator.gt, UNDER: operator.lt}

FILE_BITS = {("chrx", 31): 4.75, ("pylori", 31): 4.1, ("ecoli", 31): 3.7, ("chrx", 21): 7.2}
LOCATOR_BITS = {"small": 4.1, "none": 2.15}
TIME_OVER_RELEASE = 1.05
COUNT_BITS = {"ecoli": 0.2, "chrx": 1.5}
# The most bits per k-mer, and the least speed-ups over release 1.1.0: present, absent and reads.
LOCATOR_TARGETS = {
    ("fastest", "chrx"): (7.8, 2.2, 1.2, 1.4),
    ("fastest", "10 x chrx"): (9.3, 4.5, 2.2, 1.8),
    ("fastest", "Human-sized"): (None, 5, 2.5, 2),
    ("fastest", "rrna"): (13, 6, 1.8, 3),
    ("fast", "chrx"): (4.75, 1, 1, 1),
    ("fast", "10 x chrx"): (5.1, 1.3, 1, 1.2),
    ("fast", "falciparum"): (5.2, 1.25, 1, 1.25),
}
# The most bytes if not the release's, the most time to build, and the least speed-up of `classify`.
COLLECTION_TARGETS = {
    "clonal": (400_000, 1.1, 2.5),
    "mixed": (400_000, 1.1, 2.5),
    "rrna": (2_550_000, 1.3, 1),
    "genomes": (None, 1.1, 1),
}


class Target(NamedTuple):
    what: str
    relation: str
    bound: float
    measured: float

    @property
    def met(self) -> bool:
        return _HOLDS[self.relation](self.measured, self.bound)


def _sizes(result: dict[str, Any]) -> Iterator[Target]:
    files = {(file["dataset"], file["k"]): file for file in result["files"]}
    for (dataset, k), bound in FILE_BITS.items():
        if file := files.get((dataset, k)):
            yield Target(f"Bits/k-mer, {dataset}, k={k}", AT_MOST, bound, file["bits"])
    for dataset, bound in COUNT_BITS.items():
        if file := files.get((dataset, 31)):
            yield Target(
                f"Bits/k-mer added by counts, {dataset}", AT_MOST, bound, file["count_bits"]
            )
    for strands, bits in EXPECTED["sbwt"].get(result["genome"], {}).items():
        what = f"Size of our SBWT over the C++ one's, {strands} strand{'s' * (strands == 'both')}"
        yield Target(what, AT_MOST, 1.1, result[strands]["SBWT"] / bits)


def _queries(result: dict[str, Any]) -> Iterator[Target]:
    ns = query_times(result)

    def speed_up(what: str, workload: str, mode: str, bound: float) -> Target:
        ratio = ns[workload, "sshash", "single"] / ns[workload, "nkindex", mode]
        return Target(f"{what}: speed over sshash (single)", AT_LEAST, bound, ratio)

    batch, sshash = ns["present", "nkindex", "batch"], ns["present", "sshash", "single"]
    yield speed_up("`contains_many` (batch), present", "present", "batch", 5)
    what = "`contains_many` (batch), present: speed over the SBWT (batch)"
    yield Target(what, AT_LEAST, 2, ns["present", "SBWT", "batch"] / batch)
    yield speed_up("`contains_many` (batch), absent", "absent", "batch", 8)
    for workload, name, bound in (
        ("reads", "reads", 4),
        ("long", "long sequences", 4),
        ("foreign", "foreign reads", 3),
    ):
        for mode in "batch", "single":
            least = 3.5 if (workload, mode) == ("reads", "single") else bound
            yield speed_up(f"Scanning {name} ({mode})", workload, mode, least)
    yield speed_up("`contains` (single), present", "present", "single", 1.2)
    what = "`contains` (single), present, `fastest`: speed over sshash (single)"
    yield Target(what, AT_LEAST, 1.5, sshash / ns["present", FASTEST, "single"])
    what = "`access_many` (batch): speed over `contains_many` (batch), present"
    yield Target(what, ABOVE, 1, batch / ns["present", "nkindex", "access_many"])
    what = "Our SBWT (compiled single), present: time over sshash (single)"
    yield Target(what, AT_MOST, 4, ns["present", "SBWT", "compiled single"] / sshash)


def _speeds(rows: list[dict[str, Any]]) -> Iterator[Target]:
    for row in rows:
        if (row["locator"], row["dataset"]) not in LOCATOR_TARGETS:
            continue
        bits, *speed_ups = LOCATOR_TARGETS[row["locator"], row["dataset"]]
        case = f"`{row['locator']}`, {row['dataset']}"
        if bits:
            yield Target(f"Bits/k-mer, {case}", AT_MOST, bits, row["bits"])
        for lookup, bound in zip(("present", "absent", "reads"), speed_ups, strict=True):
            what = f"{case}, {lookup}: speed over {row['release']}"
            yield Target(what, AT_LEAST, bound, row["speed_up"][lookup])


def _locators(result: dict[str, Any]) -> Iterator[Target]:
    yield from _speeds(result["speeds"])
    for row in result["repeats"]:
        what = f"Slowest simple repeat, `{row['locator']}`, {row['dataset']}: time over reads"
        yield Target(what, AT_MOST, 10, max(each["ratio"] for each in row["slowest"]))
    yield Target("`build` with `fastest`: time over `fast`", AT_MOST, 1.3, result["build_ratio"])


def _same_outputs(rows: list[dict[str, Any]], things: str) -> Target:
    """Return the target that no comparison in `rows` found an output unlike the release's."""
    what = f"{things} that differ from {rows[0]['release']}, of {len(rows)}"
    return Target(what, AT_MOST, 0, sum(not row["same_output"] for row in rows))


def _gains(result: dict[str, Any]) -> Iterator[Target]:
    rows = result["against_release"]
    yield _same_outputs(rows, "Indexes, outputs and answers")
    for row in rows:
        bound = 1 if row["what"] == ONE_KMER_QUERY else TIME_OVER_RELEASE
        yield Target(f"{row['what']}: over {row['release']}", AT_MOST, bound, row["ratio"])


def _answers(result: dict[str, Any]) -> Iterator[Target]:
    for file in result["files"]:
        if (file["dataset"], file["k"]) != ("chrx", 31):
            continue
        for name, bound in LOCATOR_BITS.items():
            yield Target(f"Bits/k-mer, chrx, `{name}`", AT_MOST, bound, file["bits"][name])
    rows = result["against_release"]
    what = f"Size over {rows[0]['release']}, the worst of {len(rows)} files"
    yield Target(what, AT_MOST, 1, max(row["ratio"] for row in rows))
    yield _same_outputs(rows, "Files with answers")


def _limits(result: dict[str, Any]) -> Iterator[Target]:
    groups = result["groups"]
    for name in "deepest level", "most brackets":
        ratio = groups[name]["ns"] / groups["any"]["ns"]
        yield Target(f"K-mers with the {name} (batch): time over the mean", AT_MOST, 5, ratio)


def _commands(result: dict[str, Any]) -> Iterator[Target]:
    start, reads, union = result["start_up"], result["reads"], result["union"]
    what = "`query` of one k-mer: time over importing click and numpy"
    yield Target(what, AT_MOST, 1.5, start["query"] / start["imports"])
    what = "`query -f`, one thread: time over the scan"
    yield Target(what, AT_MOST, 1.5, reads["query 1"] / reads["scan"])
    what = "`query -f`, two threads: speed over one"
    yield Target(what, AT_LEAST, 1.7, reads["query 1"] / reads["query 2"])
    what = "`filter`, one thread: time over the scan"
    yield Target(what, AT_MOST, 1.7, reads["filter 1"] / reads["scan"])
    compiling = result["compiling"]["first"] - result["compiling"]["second"]
    yield Target("`build`: seconds of compiling, the first time", UNDER, 60, compiling)
    what = "`union`: time over a build from both inputs"
    yield Target(what, AT_MOST, 1.5, union["union"] / union["build"])


def _filtering(result: dict[str, Any]) -> Iterator[Target]:
    for case in result["speeds"]:
        ours, theirs = case["tools"]["nkindex"], case["tools"]["Deacon"]
        what = f"`filter`, {case['host']:.0%} host, {case['form']}"
        bound = 1.5 if case["form"] == "gzip" else 2 if case["host"] > 0.5 else 1.2
        yield Target(
            f"{what}: speed over Deacon", AT_LEAST, bound, theirs["seconds"] / ours["seconds"]
        )
        if case["form"] == "gzip":
            ratio = ours["output_bytes"] / theirs["output_bytes"]
            yield Target(f"{what}: size over Deacon's", AT_MOST, 1.2, ratio)
            ratio = ours["output_bytes"] / case["tools"][release.VERSION]["output_bytes"]
            yield Target(f"{what}: size over {release.VERSION}'s", AT_MOST, 1.02, ratio)
    fewer, plain = result["fewer"], result["speeds"][-2]["tools"]["nkindex"]
    for what, run in ("ten times the reads", plain), ("megabase reads", result["long"]):
        ratio = run["peak_bytes"] / fewer["peak_bytes"]
        yield Target(f"`filter`: growth of memory with {what}", AT_MOST, 1.25, ratio)
    ratio = result["long"]["seconds"] / fewer["seconds"]
    yield Target("`filter`: time with as many bases again in megabase reads", AT_MOST, 2, ratio)


def _collections(result: dict[str, Any]) -> Iterator[Target]:
    for row in result["collections"]:
        name = row["name"]
        if name not in COLLECTION_TARGETS:
            continue
        most_bytes, build_time, speed_up = COLLECTION_TARGETS[name]
        ours, released = (row["bytes"][side] for side in release.SIDES)
        yield Target(f"Colored {name}: bytes", AT_MOST, most_bytes or released, ours)
        what = f"Colored {name}, over {release.VERSION}"
        yield Target(f"{what}: time of `build`", AT_MOST, build_time, row["build"]["ratio"])
        yield Target(
            f"{what}: speed of `classify`", AT_LEAST, speed_up, 1 / row["classify"]["ratio"]
        )
        if speed_up > 1:
            yield Target(
                f"`classify` on {name}: MB", AT_MOST, 200, row["classify_peak_bytes"] / 1e6
            )
    ratio = result["growth"]["many"] / result["growth"]["few"]
    yield Target("`build --colors`: time for ten times the strains", AT_MOST, 15, ratio)


def _profiles(result: dict[str, Any]) -> Iterator[Target]:
    for kind in EVEN, UNEVEN:
        ours = score_of(result, kind, "nkindex")
        what = f"`profile`, {kind.lower()} mixtures"
        for name, before in EXPECTED["mixtures"][kind].items():
            by_chance = 2 * (before + 1) ** 0.5  # about two standard errors of such a count
            yield Target(f"{what}: {name}", AT_MOST, int(before + by_chance), getattr(ours, name))
    genes, blasts = (
        Counter(allele.split("_")[0] for allele in result["genes"][tool])
        for tool in ("nkindex", "BLAST")
    )
    unlike = (genes - blasts).total() + (blasts - genes).total()
    yield Target("`profile`, N315: genes that only we or BLAST have", AT_MOST, 0, unlike)
    yield Target("`profile`, 2,000 strains: seconds", UNDER, 10, result["clonal"]["seconds"])
    ratio = result["seconds"]["profile"] / result["seconds"]["query -f"]
    yield Target("`profile`: time over `query -f`", AT_MOST, 1.5, ratio)


def _real_libraries(result: dict[str, Any]) -> Iterator[Target]:
    ours = errors_of(result, "nkindex")
    missed = 100 * ours.species_missed / ours.species
    yield Target("`profile`: percent of species missed", AT_MOST, 1, missed)
    false = 100 * ours.species_false / ours.samples
    yield Target("`profile`: false species in 100 samples", AT_MOST, 1, false)
    right = 100 * (1 - (ours.strains_missed + ours.shares_off) / ours.strains)
    yield Target("`profile`: percent of strains with their share", AT_LEAST, 95, right)
    best_peer = min(errors_of(result, tool).total for tool in ("sylph", "sourmash"))
    yield Target("`profile`: errors over the better peer's", AT_MOST, 0.5, ours.total / best_peer)
    yield Target("`profile`: two alleles right, of 20", AT_LEAST, 19, sum(result["alleles"]))
    genes = gene_totals(result)
    found = 100 * genes["same_gene"] / genes["in_assembly"]
    yield Target("`profile`: percent of genes found in long reads", AT_LEAST, 90, found)
    coverages = list(result["nanopore"].values())
    yield Target("`profile`, nanopore: rows", AT_MOST, 1, len(coverages))
    yield Target(
        "`profile`, nanopore: error of coverage", AT_MOST, 0.2, abs(sum(coverages) / 1.8 - 1)
    )


def _matching(result: dict[str, Any]) -> Iterator[Target]:
    for name, relation, bound in (
        (matching.OWN_PAIRS, AT_LEAST, 99.99),
        (matching.OWN_LONG, AT_LEAST, 99),
        (matching.PARASITE_PAIRS, AT_MOST, 0.02),
        (matching.PARASITE_LONG, AT_MOST, 0.1),
    ):
        counts = result["samples"][name]
        percent = 100 * counts["nkindex"] / counts["reads"]
        yield Target(f"{name}: percent that match", relation, bound, percent)
    matched = result["samples"][matching.NANOPORE]["nkindex"]
    yield Target(f"{matching.NANOPORE}: those that match", AT_MOST, 2, matched)
    mask, classify = result["mask"], result["classify"]
    yield Target("`mask`: bases of falciparum hidden", UNDER, 2000, mask["parasite_hidden"])
    yield Target("`mask`: bases of the host's stretches left", AT_MOST, 0, mask["host_left"])
    percent = 100 * classify["right"] / classify["reads"]
    yield Target("`classify`: percent of long reads with their strain", AT_LEAST, 99, percent)


def _regions(result: dict[str, Any]) -> Iterator[Target]:
    costs = result["costs"]
    for name in "query --bed", "mask":
        for what, key, bound in ("time", "seconds", 1.5), ("memory", "peak_bytes", 2):
            ratio = costs[name][key] / costs["query -f"][key]
            yield Target(f"`{name}` on a genome: {what} over `query -f`", AT_MOST, bound, ratio)
    error = max(abs(row["found"] - row["true"]) for row in result["qvs"])
    yield Target("The recipe's QV: distance from the truth", AT_MOST, 0.2, error)


def _stress(result: dict[str, Any]) -> Iterator[Target]:
    for row in result["builds"]:
        what = f"`build` of {row['input']}, k={row['k']}: time under a limit over without"
        yield Target(what, AT_MOST, 5, row["limited"]["seconds"] / row["free"]["seconds"])


def _colors(result: dict[str, Any]) -> Iterator[Target]:
    for name, bits, slower in ("genomes", 0.3, 1.5), ("rrna", 8.5, 2.5):
        each = result["collections"][name]
        yield Target(f"Bits/k-mer added by colors, {name}", AT_MOST, bits, each["added"])
        ratio = each["seconds"]["classify"] / each["seconds"]["query -f"]
        yield Target(f"`classify`, {name}: time over `query -f`", AT_MOST, slower, ratio)
    seconds = result["collections"]["genomes"]["seconds"]
    ratio = seconds["build --colors"] / seconds["build"]
    yield Target("`build --colors`, genomes: time over one without", AT_MOST, 1.6, ratio)
    peak = result["growth"][-1]["peak_bytes"] / 2**30
    yield Target("200 strains with colors: peak memory, GiB", AT_MOST, 2, peak)


def _exactness(result: dict[str, Any]) -> Iterator[Target]:
    what = f"Failures among {len(result['checks'])} checks against other programs"
    yield Target(what, AT_MOST, 0, len(result["failures"]))


def _scale(result: dict[str, Any]) -> Iterator[Target]:
    one, ten, deep, *human = result["builds"]
    yield Target("Ten copies: time over one", AT_MOST, 13, ten["seconds"] / one["seconds"])
    yield Target("Ten copies: peak memory, GiB", AT_MOST, 3, ten["peak_bytes"] / 2**30)
    yield Target("Deep reads: peak memory, MiB", AT_MOST, 500, deep["peak_bytes"] / 2**20)
    for build in human:
        yield Target("Human-sized: peak memory, GiB", AT_MOST, 2, build["peak_bytes"] / 2**30)
        yield Target("Human-sized: bits/k-mer", AT_MOST, 6, build["bits_per_kmer"])
    yield from _speeds(result["speeds"])


_BY_STEP = {
    "sizes": _sizes,
    "queries": _queries,
    "locators": _locators,
    "gains": _gains,
    "answers": _answers,
    "limits": _limits,
    "commands": _commands,
    "filtering": _filtering,
    "matching": _matching,
    "colors": _colors,
    "collections": _collections,
    "profiles": _profiles,
    "real_libraries": _real_libraries,
    "regions": _regions,
    "stress": _stress,
    "scale": _scale,
    "exactness": _exactness,
}


def table_of_targets(results: Results) -> str:
    targets = (
        each for step, of in _BY_STEP.items() if step in results for each in of(results[step])
    )
    rows = (
        (
            target.what,
            f"{target.relation} {target.bound:g}",
            f"{target.measured:.2f}" if isinstance(target.measured, float) else target.measured,
            "yes" if target.met else "**no**",
        )
        for target in targets
    )
    return table(["Figure", "Target", "Measured", "Met"], rows, labels=2)
