"""The last release as a rival of the working tree, unpacked from this repository's history.

Both sides run from source, with this Python and its packages, so that only our code differs.
"""

import compileall
import logging
import os
import sys
import tempfile
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from bench import corpus
from bench.errors import require_tool
from bench.timing import Cost, run

VERSION = "1.1.0"
COMMIT = "ab2bb38"
WORKING_TREE = "nkindex"
SIDES = WORKING_TREE, VERSION
ROOT = Path(__file__).parent.parent

# The options with which any hit makes a match, as it always does in the release.
ANY_HIT = "--min-hits", 1, "--min-complexity", 0
_SOURCE_FOLDERS = "succinct_nk", "cli"


def _unpacked_release() -> Path:
    """Return the folder with the release's source, which is kept beside the corpus."""
    home = corpus.folder() / f"nkindex-{COMMIT}"
    if not home.exists():
        logging.info("Unpacking release %s", VERSION)
        require_tool("git", "git")
        home.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=home.parent) as work:
            archive = Path(work, "source.tar")
            export = "git", "archive", "--prefix=source/", COMMIT, *_SOURCE_FOLDERS
            run(export, output=archive, folder=ROOT)
            run(["tar", "-xf", archive, "-C", work])
            Path(work, "source").rename(home)
    return home


@cache
def python_of(side: str) -> tuple[str, ...]:
    """Return a command for a Python that imports the nkindex of `side`, with cached bytecode."""
    source = ROOT if side == WORKING_TREE else _unpacked_release()
    for folder in _SOURCE_FOLDERS:
        compileall.compile_dir(source / folder, quiet=1)
    search_path = f"{source}{os.pathsep}{source / 'cli'}"
    # Without -P, the current folder would come before the search path.
    return "env", f"PYTHONPATH={search_path}", sys.executable, "-P"


def nkindex_of(side: str) -> tuple[str, ...]:
    """Return the `nkindex` command of the working tree or of the release."""
    return *python_of(side), "-m", "nkindex"


def options_to_agree(side: str) -> tuple[object, ...]:
    """Return what `filter` and `classify` need on one side, to match reads as the release does."""
    return ANY_HIT if side == WORKING_TREE else ()


def comparison(
    what: str, samples: Mapping[str, Sequence[float]], same_output: bool | None = None
) -> dict[str, Any]:
    """Return one row of the table that sets the working tree against the release.

    `samples` has a figure of each side for each turn. The ratio, ours over the release's, is taken
    within each turn, so that a busy spell of the machine cancels out. `same_output` is None if the
    outputs were not compared. A step saves its rows under the key "against_release".
    """
    ratios = np.divide(samples[WORKING_TREE], samples[VERSION])
    return {
        "what": what,
        "release": VERSION,
        "ours": median(samples[WORKING_TREE]),
        "theirs": median(samples[VERSION]),
        "ratio": float(np.median(ratios)),
        "quartiles": np.quantile(ratios, [0.25, 0.75]).tolist(),
        "turns": len(ratios),
        "same_output": same_output,
    }


def comparison_of_seconds(
    what: str, costs: Mapping[str, Sequence[Cost]], same_output: bool | None = None
) -> dict[str, Any]:
    """Return the `comparison` of the two sides' seconds. Other tools in `costs` are ignored."""
    seconds = {side: [cost.seconds for cost in costs[side]] for side in SIDES}
    return comparison(what, seconds, same_output)
