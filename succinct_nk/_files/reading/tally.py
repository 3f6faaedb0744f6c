"""How much has been read."""

from dataclasses import dataclass


@dataclass
class Tally:
    """The totals of all input so far. They serve progress bars as well as the summary."""

    files: int = 0
    records: int = 0
    bases: int = 0  # every sequence character, the ambiguous ones included
    ambiguous: int = 0  # N, IUPAC codes and gaps
    bytes: int = 0  # as stored, before any decompression
    one_strand: str = ""  # a file that says it has each k-mer on only one of its strands

    def add(self, records: int, bases: int, ambiguous: int) -> None:
        self.records += records
        self.bases += bases
        self.ambiguous += ambiguous

    def __str__(self) -> str:
        bases = _with_noun(self.bases, "base")
        records = _with_noun(self.records, "record")
        files = _with_noun(self.files, "file")
        skipped = f"; ambiguous, and so in no k-mer: {self.ambiguous:,}" if self.ambiguous else ""
        return f"{bases} in {records} from {files}{skipped}"


def _with_noun(number: int, noun: str) -> str:
    """Return words such as '1 file' or '2,000 files'."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
