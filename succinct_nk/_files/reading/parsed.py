"""What the parser of every format is given, and what it hands on."""

from typing import NamedTuple

from succinct_nk._base.native import Bytes, Words
from succinct_nk._files.reading.sources import Source, Tally

# Parsed records go to kernels, so they name their format by a number. `FORMAT_BY_NUMBER` gives the
# rest. LINES are the rows of a table, or bare sequences.
FASTA, FASTQ, GFA, LINES, BAM, SAM = range(6)

MAX_HEADER_BYTES = 16 << 20  # of one text record; also bounds the comments before the first record


class Request(NamedTuple):
    """A source to parse, and what is wanted from it."""

    source: Source
    k: int
    tally: Tally  # where the parser adds up what it has read
    masked: bool = False  # whether a FASTA is meant as a masked superstring
    counted: bool = False  # whether to look for counts; if not, unclear ones stop nothing
    by_record: bool = False  # whether the records matter, and not only their k-mers
    needs_names: bool = False  # whether no record's name may be cut between two chunks
    verbatim: bool = False  # whether the parsed data must be the very bytes of the source
    with_extras: bool = False  # whether extra alignments are wanted as records

    @property
    def needs_counts(self) -> bool:
        """Return whether counts that cannot be read are an error. A sample may be an assembly."""
        return self.counted and not self.by_record


class Parsed(NamedTuple):
    """A parsed chunk of a file. Its last record may go on in the next."""

    format: int
    data: Bytes  # the records as `filter` writes them
    text: Bytes  # for each record, a line feed and then the sequence
    data_starts: Words  # where in `data` each record that begins in this chunk does so
    text_starts: Words  # where in `text` each of those records has its line feed
    counts: Words | None = None  # how often each record occurs, if not once
    count_before: int = 1  # that of the record that goes on from the chunk before
    header: bytes = b""  # in the first chunk: what any file of these records must begin with
