"""The tables of measurements, each as Markdown."""

from collections.abc import Iterable
from typing import Any

from bench.report.markdown import table
from bench.results import Results
from bench.workspace import FASTEST

_LOCATORS = "fastest", "fast", "small", "none"
_RIVALS = "sshash", "SBWT", "sorted array"
_STRUCTURES = "nkindex", FASTEST, *_RIVALS
_WORKLOADS = {
    "present": "Present",
    "absent": "Absent",
    "reads": "Reads",
    "long": "10 kbp",
    "foreign": "Foreign reads",
}
_NONE = "-"
_PARTS = {  # by how the names of their sections start
    "Letters": "letters",
    "Heads of open necklaces": "heads",
    "Places of the parentheses": "marks",
    "Shape of the parentheses": "shape",
    "Rank, select and `find_open` for those": "derived.necklaces",
    "Locator: fingerprint and site": "derived.locator.entries.lows",
    "Locator: buckets, with select": "derived.locator.entries.highs",
}


def distinct(rows: Iterable[dict[str, Any]], field: str) -> list[Any]:
    return list(dict.fromkeys(row[field] for row in rows))


def query_times(result: dict[str, Any]) -> dict[tuple[str, str, str], float]:
    """Nanoseconds per k-mer, by workload, structure and mode."""
    return {(row["workload"], row["name"], row["mode"]): row["ns"] for row in result["timings"]}


def nanoseconds(value: float | None) -> str:
    return _NONE if value is None else f"{value:,.0f}" if value >= 20 else f"{value:.1f}"


def _bits(value: float | None) -> str:
    return _NONE if value is None else f"{value:.2f}"


def machine(results: Results) -> str:
    """The one of most steps, then the others with their steps."""
    steps = {
        name: [step for step, result in results.items() if result["machine"] == name]
        for name in distinct(results.values(), "machine")
    }
    usual, *others = sorted(steps, key=lambda name: -len(steps[name]))
    exceptions = (f"For `{'`, `'.join(steps[name])}`: {name}." for name in others)
    return "\n\n".join([f"Measured on: {usual}.", *exceptions])


def headline(results: Results) -> str:
    ns, bits = query_times(results["queries"]), results["sizes"]["both"]
    lines = {
        "Present k-mer, batch, ns": ("present", "batch"),
        "Present k-mer, a Python call each, ns": ("present", "single"),
        "Absent k-mer, batch, ns": ("absent", "batch"),
        "Absent k-mer, a Python call each, ns": ("absent", "single"),
        "Reads, batch, ns per k-mer": ("reads", "batch"),
        "Reads, a Python call each, ns per k-mer": ("reads", "single"),
    }
    rows = [["Bits per k-mer", *(_bits(bits[name]) for name in _STRUCTURES)]] + [
        [label, *(nanoseconds(ns.get((workload, name, mode))) for name in _STRUCTURES)]
        for label, (workload, mode) in lines.items()
    ]
    return table([f"{results['sizes']['genome']}, k=31, both strands", *_STRUCTURES], rows)


def sizes(results: Results) -> str:
    files = results["sizes"]["files"]
    ks, by_name = distinct(files, "k"), {(file["dataset"], file["k"]): file for file in files}
    rows = (
        [
            name,
            *(_bits(by_name[name, k]["bits"]) for k in ks),
            _bits(by_name[name, 31]["count_bits"]),
        ]
        for name in distinct(files, "dataset")
    )
    return table(["Bits per k-mer", *(f"k={k}" for k in ks), "Counts add, k=31"], rows)


def _bits_under(file: dict[str, Any], *starts: str) -> float:
    return sum(bits for name, bits in file["sections"].items() if name.startswith(starts))


def sections(results: Results) -> str:
    files = [file for file in results["sizes"]["files"] if file["k"] == 31]
    lines = {label: [_bits_under(file, start) for file in files] for label, start in _PARTS.items()}
    lines["Header, checksums and padding"] = [
        file["bits"] - _bits_under(file, *_PARTS.values()) for file in files
    ]
    lines["Whole file"] = [file["bits"] for file in files]
    rows = ([label, *(f"{bits:.3f}" for bits in line)] for label, line in lines.items())
    return table(["Bits per k-mer, k=31", *distinct(files, "dataset")], rows)


def size_by_locator(results: Results) -> str:
    """Return the bits of each locator on each data set, and of the rivals on one genome."""
    result = results["sizes"]
    files = [file for file in results["answers"]["files"] if file["k"] == 31]
    bits = {
        file["dataset"]: {f"`{name}`": file["bits"][name] for name in _LOCATORS} for file in files
    }
    bits[result["genome"]] |= {name: result["both"][name] for name in _RIVALS}
    forward = result["forward"]
    bits[f"{result['genome']}, one strand"] = {
        "`fast`": forward["nkindex"],
        "SBWT": forward["SBWT"],
    }
    rows = (
        [name, *(_bits(column.get(name)) for column in bits.values())]
        for name in bits[result["genome"]]
    )
    return table(["Bits per k-mer, k=31", *bits], rows)


def lookups(results: Results) -> str:
    """Return the time of each structure and mode for each kind of query."""
    result = results["queries"]
    ns = query_times(result)
    found = {row["workload"]: row["found"] for row in result["timings"]}
    rows = [
        [mode, name, *(nanoseconds(ns.get((workload, name, mode))) for workload in _WORKLOADS)]
        for name, mode in dict.fromkeys((name, mode) for _, name, mode in ns)
    ]
    rows.append(["Share found", "", *(f"{found[workload]:.1%}" for workload in _WORKLOADS)])
    return table([f"ns per k-mer, {result['genome']}", "", *_WORKLOADS.values()], rows, labels=2)


def slowest(results: Results) -> str:
    groups = results["limits"]["groups"]
    rows = (
        [
            name.capitalize(),
            f"{group['kmers']:,}",
            f"{group['level']:.2f}",
            f"{group['brackets']:.2f}",
            nanoseconds(group["ns"]),
            f"{group['ns'] / groups['any']['ns']:.2f}",
        ]
        for name, group in groups.items()
    )
    header = ["K-mers (batch, cold cache)", "Number", "Mean level", "Mean brackets", "ns", "Ratio"]
    return table(header, rows)


def limit(results: Results) -> str:
    result = results["limits"]
    miss, floor = result["miss_ns"], result["misses"] * result["miss_ns"]["overlapped"]
    rows = [
        ["A random read that waits for the one before, ns", nanoseconds(miss["dependent"])],
        ["A random read, prefetched, ns", nanoseconds(miss["overlapped"])],
        ["Random reads per present k-mer, counted from the layout", f"{result['misses']:.1f}"],
        ["Limit: that many prefetched reads, ns", nanoseconds(floor)],
        ["`contains_many` (batch), ns", nanoseconds(result["lookup_ns"])],
        ["Time over the limit", f"{result['lookup_ns'] / floor:.1f}"],
    ]
    return table([f"In a mapped file of the size of the index of {result['genome']}", ""], rows)


def building(results: Results) -> str:
    result = results["building"]

    def cell(cost: dict[str, float]) -> str:
        return f"{cost['seconds']:.1f} ({cost['peak_bytes'] / 1e9:.2f})"

    names = "nkindex", "KMC"
    rows = [
        [title, *(cell(build["tools"][name]) for name in names), _NONE]
        for title, build in result["builds"].items()
    ]
    rows[0][-1] = cell(result["sbwt"])
    return table(["Seconds (peak GB), two threads", *names, "Our SBWT"], rows)


def lengths(results: Results) -> str:
    """Return the size at each longer k, and its times as multiples of those at the first."""
    result = results["lengths"]
    usual, *longer = result["rows"]
    rows = (
        [
            f"k={row['k']}",
            _bits(row["bits"]),
            *(f"{ns / usual['ns'][name]:.2f}" for name, ns in row["ns"].items()),
        ]
        for row in longer
    )
    return table([result["genome"], "Bits per k-mer", "Present", "Absent", "Long reads"], rows)


def commands(results: Results) -> str:
    result = results["commands"]
    start, reads, genome = result["start_up"], result["reads"], result["genome"]
    lines = {
        '`python -c "import click, numpy"`': start["imports"],
        "`query`, one k-mer": start["query"],
        "`build` of ecoli, the first time, with compiling": result["compiling"]["first"],
        "`build` of ecoli, later": result["compiling"]["second"],
        "The scan of two million reads in memory, one thread": reads["scan"],
        "`query -f` on them as FASTQ, one thread": reads["query 1"],
        "`query -f`, two threads": reads["query 2"],
        "`filter` on them, one thread": reads["filter 1"],
        "`filter`, two threads": reads["filter 2"],
        f"`union` of {genome} and pylori, two threads": result["union"]["union"],
        "`build` from both, two threads": result["union"]["build"],
    }
    return table(["", "Seconds"], ([label, f"{value:.2f}"] for label, value in lines.items()))


def exactness(results: Results) -> str:
    checks = results["exactness"]["checks"]
    rows = []
    for group in distinct(checks, "group"):
        own = [check for check in checks if check["group"] == group]
        worst = max((c["ours"] / (c["expected"] or 1) - bool(c["expected"]) for c in own), key=abs)
        passed = f"{sum(check['passed'] for check in own)} of {len(own)}"
        rows.append([group, passed, f"{worst:+.3%}" if worst else "0"])
    return table(["Check", "Passed", "Largest difference"], rows)


def sdsl(results: Results) -> str:
    names = "nkindex", "sdsl"
    rows = (
        [
            f"`{case['operation']}`",
            case["data"],
            *(nanoseconds(case["ns"][name]) for name in names),
            *(f"{case['overhead'][name]:.1%}" for name in names),
        ]
        for case in results["sdsl"]["cases"]
    )
    figures = [f"{name}, {unit}" for unit in ("ns", "extra space") for name in names]
    return table(["Compiled loop", f"{results['sdsl']['bits']:,} bits", *figures], rows, labels=2)


def paper(results: Results) -> str:
    tables = []
    for dataset, runs in results["paper"]["datasets"].items():
        methods = distinct(runs, "method")
        cells = {(r["k"], r["method"]): f"{r['symbols']:,} ({r['seconds']:.1f})" for r in runs}
        rows = ([f"k={k}", *(cells[k, name] for name in methods)] for k in distinct(runs, "k"))
        tables.append(table([f"{dataset}: symbols (seconds)", *methods], rows))
    return "\n\n".join(tables)


def representations(results: Results) -> str:
    cases = results["paper"]["k31"]
    rows = (
        [
            case["dataset"],
            case["strands"],
            *(
                f"**{n:,}**" if n == min(case["symbols"].values()) else f"{n:,}"
                for n in case["symbols"].values()
            ),
        ]
        for case in cases
    )
    return table(["Data", "Strands", *cases[0]["symbols"]], rows, labels=2)
