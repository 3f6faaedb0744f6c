"""A large genome made of mutated copies of a real one.

In each copy, the eight letters around a base decide whether it mutates, and to what. So a repeat
mutates alike wherever it occurs and stays a repeat, while most k-mers of each copy are new.
"""

from pathlib import Path

import numpy as np

from bench.workloads import Codes

MUTATION_RATE = 0.1
_CONTEXT = 8
_TO_TEXT = np.frombuffer(b"ACGTNNNN", np.uint8)


def write_copies(genome: Codes, bases: int, path: Path) -> None:
    """FASTA with a record for each copy; the last is cut so that there are so many `bases`."""
    contexts: np.ndarray = np.zeros(len(genome), np.uint16)
    for shift in range(_CONTEXT):
        contexts = contexts << 2 | np.roll(genome, _CONTEXT // 2 - shift) & 3
    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        for copy, done in enumerate(range(0, bases, len(genome))):
            changes = rng.integers(1, 4, 4**_CONTEXT, np.uint8)
            changes[rng.random(len(changes)) >= MUTATION_RATE] = 0
            letters = _TO_TEXT[genome ^ changes[contexts]][: bases - done]
            file.writelines([b">copy%d\n" % copy, letters.data, b"\n"])
