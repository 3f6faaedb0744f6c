"""The plainest rival: canonical k-mers in a sorted array, and numpy's binary search."""

import numpy as np
from numpy.typing import NDArray

from bench.workloads import Codes, Packed, canonical, canonical_kmers

BITS_PER_KMER = 64


class SortedArray:
    def __init__(self, genome: Codes, k: int) -> None:
        kmers = canonical_kmers(genome, k)
        kmers.sort()
        self.kmers = kmers[np.append(True, kmers[1:] != kmers[:-1])]
        self.k = k

    def contains_many(self, kmers: Packed) -> NDArray[np.bool_]:
        wanted = canonical(kmers, self.k)
        return self.kmers.take(np.searchsorted(self.kmers, wanted), mode="clip") == wanted
