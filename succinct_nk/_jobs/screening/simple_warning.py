"""Advise `--min-complexity` if much of what a job has found rests on simple k-mers alone."""

import logging

from succinct_nk._jobs.complexity import ADVISED_COMPLEXITY

_HARMLESS_SHARE = 0.005  # a human's own single reads have about 0.001
_FEWEST_SEEN = 10  # simple fragments or regions on which a warning may rest

_log = logging.getLogger("succinct_nk")


def warn_if_many_are_simple(share: float, seen: int, finding: str) -> None:
    """Warn if the `share` of the matches that are simple is not harmless, and enough were `seen`.

    `finding` is the middle of the sentence: what the matches are, and how they are simple.
    """
    if share > _HARMLESS_SHARE and seen >= _FEWEST_SEEN:
        _log.warning(
            "About %.1f%% of the matching %s low complexity, such as poly-A, which unrelated "
            "genomes share. --min-complexity %s ignores those.",
            100 * share,
            finding,
            ADVISED_COMPLEXITY,
        )
