"""What each color's own molecules say of their errors, and so how far its counts can be trusted."""

from typing import NamedTuple

import numpy as np

from succinct_nk._jobs.profile.counting import Sums
from succinct_nk._jobs.profile.molecules import are_long

RELATED = 0.05  # the share of a color's k-mers that a relative has, unlike another species
MOSTLY = 0.6  # of a color; as much as ResFinder asks of a gene
DOUBT = 2  # the standard errors that chance is allowed
ONE_ERROR_AWAY = 0.5  # about the share of a relative's own k-mers that one error can make
TINY = 1e-9

# An error gives one of three letters, but errors and true variants both favor transitions.
_ERRORS_THAT_MIMIC = 2 / 3
_KMERS_OF_USUAL_READ, _USUAL_ERROR_RATE = 120, 0.01  # for a table of k-mers, which shows neither


class Noise(NamedTuple):
    """The sources of chance in the counts of some colors. Each array has a value for each color."""

    kmers: np.ndarray  # of the color
    molecule_hits: np.ndarray  # of a typical molecule
    run_hits: np.ndarray  # that one molecule has around a single variant
    mimicry: np.ndarray  # the most depth that errors give a variant, as a share of the true depth
    least_present: np.ndarray  # the share of k-mers that the molecules themselves show
    intact: np.ndarray  # the share of a molecule's k-mers that have no error

    def of(self, colors: np.ndarray) -> "Noise":
        """Return the noise of some of the colors."""
        return Noise(*(values[colors] for values in self))

    def clumps(self, kmers: np.ndarray) -> np.ndarray:
        """Return how many independent counts so many of each color's k-mers are worth.

        One molecule covers many at once: a run around a single variant, or more if they are dense.
        """
        in_one_molecule = np.maximum(self.molecule_hits * kmers / self.kmers, self.run_hits)
        return np.maximum(kmers / in_one_molecule, 1)

    def is_above_errors(
        self, depth: np.ndarray, clumps: np.ndarray, relatives_depth: np.ndarray
    ) -> np.ndarray:
        """Return whether a mean `depth` is clearly more than errors in relatives' reads give.

        Even without errors that takes a few molecules: as many as are DOUBT standard errors from 0.
        """
        by_error = self.mimicry * relatives_depth * clumps
        return depth * clumps >= by_error + DOUBT * np.sqrt(by_error) + DOUBT**2

    def relatives_depth(self, occurrences: np.ndarray, shared_kmers: np.ndarray) -> np.ndarray:
        """Return the mean count of each color's shared k-mers, or less if they are a few genes."""
        return occurrences / np.maximum(shared_kmers, RELATED * self.kmers)


def noise_of(sums: Sums, kmers: np.ndarray, k: int, is_counted: bool) -> Noise:
    """Return the noise of colors that have so many `kmers`, from the `sums` of their molecules."""
    if is_counted:
        error_rate = np.full(len(kmers), _USUAL_ERROR_RATE)
        molecule_hits = np.full(len(kmers), _KMERS_OF_USUAL_READ)
        least_present = np.zeros(len(kmers))
    else:
        # A run of hits ends at each step with the chance of an error, and has two edges.
        error_rate = np.clip(sums.edges / 2 / (sums.hits + TINY), TINY, 1 - TINY)
        molecule_hits = sums.distinct_hits / (sums.distinct_molecules + TINY)
        # Any molecule here has one run of hits, so only the k-mers beyond that are evidence.
        given = np.minimum(k * sums.molecules, sums.kmers / 2)
        least_present = np.maximum(sums.hits - given, 0) / (sums.kmers - given + TINY)
        # Long reads may have any rate of errors, and so answer only for their long gaps.
        beyond_errors = sums.bases / (sums.kmers + TINY)
        least_present = np.where(are_long(sums.kmers, sums.reads), beyond_errors, least_present)
    run_hits = np.minimum(k, 1 / error_rate)
    mimicry = _ERRORS_THAT_MIMIC * error_rate
    intact = (1 - error_rate) ** k + TINY
    return Noise(np.maximum(kmers, 1), molecule_hits, run_hits, mimicry, least_present, intact)
