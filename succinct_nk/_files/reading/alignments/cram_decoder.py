"""A program that reads a CRAM on standard input, and writes it as BAM to standard output."""

import sys


def decode() -> None:
    """Copy every record, or exit with the cause. htslib writes more of it to standard error."""
    import pysam

    try:
        with (
            pysam.AlignmentFile("-", "rc", check_sq=False) as cram,
            pysam.AlignmentFile("-", "wbu", template=cram) as bam,
        ):
            for record in cram.fetch(until_eof=True):
                bam.write(record)
    except (OSError, ValueError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    decode()
