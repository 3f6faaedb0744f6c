"""The tables of read filtering."""

from bench.report.markdown import table
from bench.results import Results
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


def mistakes(results: Results) -> str:
    rows = (
        [
            f"{row['sample']}, {row['errors']:.1%}",
            *(f"{row['host'][tool]:.3%} / {1 - row['foreign'][tool]:.3%}" for tool in TOOLS),
        ]
        for row in results["filtering"]["kept"]
    )
    return table(["Foreign genome, errors", *TOOLS], rows)
