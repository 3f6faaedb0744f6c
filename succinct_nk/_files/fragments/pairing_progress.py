"""Report how far a job has come while its reads wait in a temporary file for their mates."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Item
from succinct_nk._files.reading.tally import Tally


class PairingProgress(NamedTuple):
    """The progress of the three passes over the batches that `distant_reads` describes."""

    tally: Tally
    total_bytes: int | None  # of all the job's input; unknown if there is a pipe
    report: Progress

    def storing(self, batches: Iterable[Item]) -> Iterator[Item]:
        """Yield batches that are being read, and then note that the bytes they took are waiting."""
        bytes_before = self.tally.bytes
        for batch in batches:
            yield batch
            self.report("pairing", self.tally.bytes, self.total_bytes)
        self.tally.waiting_bytes = self.tally.bytes - bytes_before

    def searching(self, batches: Iterable[Item], count: int) -> Iterator[Item]:
        """Yield the results of searching `count` batches for wanted reads, and report each."""
        for done, batch in enumerate(batches, 1):
            yield batch
            self.report("finding mates", done, count)

    def replaying(self, batches: Iterable[Item], count: int) -> Iterator[Item]:
        """Yield the `count` stored batches, taking an equal share of the waiting bytes for each.

        The job's own step reports them, as it does the bytes of batches that have not waited.
        """
        stored_bytes = self.tally.waiting_bytes
        for done, batch in enumerate(batches, 1):
            self.tally.waiting_bytes = stored_bytes * (count - done) // count
            yield batch
        self.tally.waiting_bytes = 0  # also if those bytes held no batch
