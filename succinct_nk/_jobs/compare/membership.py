"""Ask the index and the SBWT the same questions: in batches, on one thread, in turns."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.kmers import packed_kmers
from succinct_nk._dictionary.queries import Queries
from succinct_nk._jobs.compare.sbwt import SBWT
from succinct_nk._jobs.compare.timing import timed
from succinct_nk._jobs.compare.workloads import Workload

_ROUNDS = 3  # of which the fastest counts


class NecklaceIndex:
    """Our index behind the same methods as `SBWT`, so that one piece of code can time both."""

    def __init__(self, queries: Queries) -> None:
        self._queries = queries

    def __len__(self) -> int:
        return self._queries.size

    def contains_many(self, kmers: np.ndarray) -> np.ndarray:
        """Return for each packed k-mer whether the index has it."""
        packed, _ = packed_kmers(kmers, self._queries.k)
        return self._queries.lookup(packed) >= 0

    def scan(self, text: bytes) -> np.ndarray:
        """Return the id of the k-mer at each offset of ASCII `text`, or -1."""
        return self._queries.scan_bytes(text, 1)


class Contender(NamedTuple):
    """A membership structure to be timed, with its size and the time that it took to build."""

    structure: NecklaceIndex | SBWT
    nbytes: int
    build_seconds: float


class Membership(NamedTuple):
    """The size and speed of one structure. Its fields are the keys of `compare --json`."""

    bits_per_kmer: float
    build_seconds: float
    present_ns: float | None  # per k-mer, as are the next two
    absent_ns: float | None  # None if every random k-mer was present
    streamed_ns: float | None  # in a scan of reads


def find_disagreement(index: NecklaceIndex, sbwt: SBWT, workload: Workload) -> str | None:
    """Return a message on the first wrong or differing answer of the two, or None if all agree."""
    if len(index) != len(sbwt):
        return f"the index has {len(index):,} k-mers, but the SBWT has {len(sbwt):,}"
    for name, structure in ("index", index), ("SBWT", sbwt):
        if not structure.contains_many(workload.present).all():
            return f"the {name} misses a k-mer of the input"
    if (index.contains_many(workload.random) != sbwt.contains_many(workload.random)).any():
        return "the index and the SBWT disagree on a random k-mer"
    absent_from_index = index.scan(workload.reads) < 0
    absent_from_sbwt = sbwt.scan(workload.reads) < 0
    if (absent_from_index != absent_from_sbwt).any():
        return "the index and the SBWT disagree on a read"
    return None


def measure_membership(
    contenders: dict[str, Contender], workload: Workload
) -> dict[str, Membership]:
    """Return each contender's size, and its speed on present k-mers, absent k-mers and reads."""
    structures = [contender.structure for contender in contenders.values()]

    def time_lookups(kmers: np.ndarray) -> list[float | None]:
        """Return each structure's nanoseconds per k-mer, for one batch of packed k-mers."""
        lookups = [partial(structure.contains_many, kmers) for structure in structures]
        return _nanoseconds_per_kmer(lookups, len(kmers))

    absent = workload.random[~structures[0].contains_many(workload.random)]
    if len(absent):  # repeat them to fill a batch, also when k is so small that few are absent
        absent = np.resize(absent, len(workload.random))
    present_ns = time_lookups(workload.present)
    absent_ns = time_lookups(absent)
    scans = [partial(structure.scan, workload.reads) for structure in structures]
    streamed_ns = _nanoseconds_per_kmer(scans, workload.read_kmers)
    return {
        name: Membership(
            bits_per_kmer=8 * contender.nbytes / len(contender.structure),
            build_seconds=contender.build_seconds,
            present_ns=present_ns[number],
            absent_ns=absent_ns[number],
            streamed_ns=streamed_ns[number],
        )
        for number, (name, contender) in enumerate(contenders.items())
    }


def _nanoseconds_per_kmer(calls: Sequence[Callable[[], object]], kmers: int) -> list[float | None]:
    """Return the best time of each call, divided by the number of k-mers that it looks up.

    The calls take turns, so that a change in the machine's load falls on all of them alike. With no
    k-mers, each time is None.
    """
    best_seconds = [math.inf] * len(calls)
    for _ in range(_ROUNDS):
        for number, call in enumerate(calls):
            seconds = timed(call)[1]
            best_seconds[number] = min(best_seconds[number], seconds)
    return [1e9 * seconds / kmers if kmers else None for seconds in best_seconds]
