"""The tables of read filtering."""

from bench.report.markdown import table
from bench.results import Results
from bench.steps import matching
from bench.steps.filtering import TOOLS


def speeds(results: Results) -> str:
    result = results["filtering"]
    cases = result["speeds"]
    rows = [
        [
            tool,
            *(f"{case['tools'][tool]['seconds']:.2f}" for case in cases),
            f"{max(case['tools'][tool]['peak_bytes'] for case in cases) / 1e6:.0f}",
            f"{cases[-1]['tools'][tool]['output_bytes'] / 1e6:.0f}",
        ]
        for tool in TOOLS
    ]
    names = [f"{case['host']:.0%} host, {case['form']}" for case in cases]
    return table(["Seconds", *names, "Peak MB", "Last output, MB"], rows)


def matches(results: Results) -> str:
    result = results["matching"]
    rows = (
        [
            name,
            f"{counts['reads']:,}",
            *(
                f"{counts[tool]:,} ({counts[tool] / counts['reads']:.3%})"
                for tool in matching.TOOLS
            ),
        ]
        for name, counts in result["samples"].items()
    )
    mask, classify = result["mask"], result["classify"]
    other_jobs = (
        f"`mask` hides {mask['parasite_hidden']:,} bases of falciparum. Of 20 stretches of 10 kbp "
        f"that are put into it from the host, with {mask['host_simple_kmers']:,} simple k-mers, "
        f"it leaves {mask['host_left']:,} bases.\nAmong five *H. pylori*, `classify` gives "
        f"{classify['right']:,} of one's {classify['reads']:,} reads of 15 kbp, 98% accurate, "
        "its color and no other."
    )
    header = [f"Matching {result['genome']}", "Reads or pairs", *matching.TOOLS]
    return f"{table(header, rows)}\n\n{other_jobs}"
