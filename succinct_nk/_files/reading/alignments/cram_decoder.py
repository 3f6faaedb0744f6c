"""A program that reads a CRAM on standard input, and writes it as BAM to standard output.

Its argument, if it has one, is the reference's FASTA.
"""

import hashlib
import os
import re
import sys
from contextlib import suppress
from functools import cache
from typing import Any

_BASES_AT_ONCE = 1 << 24


def decode(reference: str | None = None) -> None:
    """Copy every record, or exit with the cause. htslib writes more of it to standard error."""
    import pysam

    open_fasta = cache(pysam.FastaFile)
    try:
        if reference:
            open_fasta(reference)
        with (
            pysam.AlignmentFile("-", "rc", check_sq=False, reference_filename=reference) as cram,
            pysam.AlignmentFile("-", "wbu", template=cram) as bam,
        ):
            unchecked = dict(enumerate(cram.header.to_dict().get("SQ", [])))
            for record in cram.fetch(until_eof=True):
                if record.reference_id in unchecked:
                    _check_contig(unchecked.pop(record.reference_id), reference, open_fasta)
                bam.write(record)
    except (OSError, ValueError) as error:
        sys.exit(str(error))


def _check_contig(line: dict[str, Any], reference: str | None, open_fasta: Any) -> None:
    """Raise if the contig of a header's `line` has another checksum in the FASTA that has it.

    htslib checks only slices of one contig, and would give the reads of others wrong bases.
    """
    name = line["SN"]
    for path in filter(None, [reference, re.sub("^file:(//)?", "", line.get("UR", ""))]):
        with suppress(OSError):  # then htslib cannot use that file either
            if "M5" in line and os.path.isfile(path) and name in (fasta := open_fasta(path)):
                checksum = hashlib.md5(usedforsecurity=False)
                for start in range(0, fasta.get_reference_length(name), _BASES_AT_ONCE):
                    checksum.update(
                        fasta.fetch(name, start, start + _BASES_AT_ONCE).upper().encode()
                    )
                if checksum.hexdigest() != line["M5"].lower():
                    raise ValueError(f"MD5 checksum reference mismatch at {name}:")
                return


if __name__ == "__main__":
    decode(*sys.argv[1:])
