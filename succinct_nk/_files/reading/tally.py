"""How much has been read."""

from dataclasses import dataclass, field

from succinct_nk._base.phrases import with_noun


@dataclass
class Tally:
    """The totals of all input so far. They serve progress bars as well as the summary."""

    files: int = 0
    records: int = 0
    bases: int = 0  # every sequence character, the ambiguous ones included
    ambiguous: int = 0  # N, IUPAC codes and gaps
    short: int = 0  # records with fewer than k letters
    bytes: int = 0  # as stored, before any decompression
    waiting_bytes: int = 0  # those of `bytes` whose reads are still in a temporary file
    one_strand: str = ""  # a file that says it has each k-mer on only one of its strands
    counts_from: set[str] = field(default_factory=set)  # such as "column 2"

    def add(self, records: int, bases: int, ambiguous: int) -> None:
        """Add the records, the bases and the ambiguous bases of one chunk to the totals."""
        self.records += records
        self.bases += bases
        self.ambiguous += ambiguous

    def __str__(self) -> str:
        bases = with_noun(self.bases, "base")
        records = with_noun(self.records, "record")
        remarks = [f"{bases} in {records} from {with_noun(self.files, 'file')}"]
        if self.ambiguous:
            remarks.append(f"ambiguous, and so in no k-mer: {self.ambiguous:,}")
        if self.short:
            remarks.append(f"too short for a k-mer: {with_noun(self.short, 'record')}")
        if self.counts_from:
            remarks.append(f"counts from {' and '.join(sorted(self.counts_from))}")
        return "; ".join(remarks)
