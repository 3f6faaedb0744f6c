"""CRAM, which pysam turns into BAM in a process of its own.

There it can be kept from downloading a reference without changing our own environment, its messages
can be caught, and a damaged file cannot crash the caller.
"""

import os
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib import metadata
from typing import IO, cast

from succinct_nk._base.compression.decompressing import decompress
from succinct_nk._base.forks import no_fork
from succinct_nk._base.temporary import NamelessFile
from succinct_nk._errors import InputError
from succinct_nk._files.reading import sources
from succinct_nk._files.reading.alignments import cram_decoder
from succinct_nk._files.reading.alignments.bam import parse_bam
from succinct_nk._files.reading.parsed import Parsed, Request
from succinct_nk._files.reading.sources import Chunks, Settings

_OLDEST_PYSAM = 0, 24  # earlier ones fetch references from the EBI, and from URLs in the header
_KEPT_MESSAGE_BYTES = 1 << 16

_URL = re.compile(r"[^:]*://[^:/]*(?::\d+)?[^:]*")  # among paths that are joined by colons
_MISSING_REFERENCE = re.compile(r'Failed to populate reference "(.*)"')
_WRONG_REFERENCE = re.compile(r"MD5 checksum reference mismatch at (.*):")  # ours says so too
_BAD_FASTA = re.compile(
    r"(?i)\bfai(?:_|\b)|faidx|FASTA index|error when opening file|Malformed reference"
)
_NOISE = re.compile(r"(?m)^\[\S*\] (?:Could not retrieve index file.*)?")
_NO_END_MARKER = "EOF marker is absent"
_WHERE_REFERENCES_ARE = "give the FASTA that it was aligned to with --reference"


def parse_cram(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Yield the chunks of the BAM that has the header and the records of a CRAM."""
    _check_pysam()
    bam = _decoded(chunks, request.source.settings)
    return parse_bam(decompress(bam, sources.CHUNK_BYTES), request)


def _check_pysam() -> None:
    """Raise unless a pysam is installed that never downloads by itself."""
    try:
        version = tuple(map(int, re.findall(r"\d+", metadata.version("pysam"))))
    except metadata.PackageNotFoundError:
        version = ()
    if version < _OLDEST_PYSAM:
        wanted = "pysam>={}.{}".format(*_OLDEST_PYSAM)
        raise InputError(f"is CRAM: pip install '{wanted}', or convert it with `samtools fastq`")


def _environment() -> dict[str, str]:
    """Return the decoder's environment: ours, without the URLs among the places of references."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    for name in "REF_PATH", "REF_CACHE":
        places = _URL.sub("", environment.pop(name, "")).split(":")
        if local := [place for place in places if place and "URL=" not in place]:
            environment[name] = ":".join(local)
    return environment


def _decoded(cram: Chunks, settings: Settings) -> Chunks:
    """Yield the bytes of the BAM that the decoder makes of `cram`, and raise if it fails."""
    reference = [os.path.abspath(settings.reference)] if settings.reference else []
    failures: list[Exception] = []
    with NamelessFile(settings.tmp_dir, "messages") as messages:
        with no_fork:
            decoder = subprocess.Popen(
                [sys.executable, "-P", "-Wignore", cram_decoder.__file__, *reference],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=messages.rewound(),
                env=_environment(),
            )
        # A daemon, since nothing can interrupt a thread that waits for a pipe's writer.
        threading.Thread(target=_feed, args=(cram, decoder.stdin, failures), daemon=True).start()
        try:
            with cast(IO[bytes], decoder.stdout) as bam:
                yield from iter(partial(bam.read, sources.CHUNK_BYTES), b"")
            decoder.wait()
        finally:
            decoder.kill()
            decoder.wait()
        text = messages.rewound().read(_KEPT_MESSAGE_BYTES).decode(errors="backslashreplace")
    if failures:
        raise failures[0]
    if decoder.returncode or _NO_END_MARKER in text:
        raise InputError(_cause_of_failure(text))


def _feed(cram: Chunks, pipe: IO[bytes], failures: list[Exception]) -> None:
    """Write `cram` into the decoder's `pipe`. Put an error of its reading into `failures`."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPIPE])  # the decoder may leave early
    with suppress(BrokenPipeError), pipe:
        try:
            pipe.writelines(cram)
        except InputError as error:
            failures.append(error)


def _cause_of_failure(messages: str) -> str:
    """Return in one line why the decoder failed, given what it wrote to standard error."""
    if _BAD_FASTA.search(messages) and "Failed to open reference" not in messages:
        return (
            "the CRAM's reference cannot be read: it must be a FASTA file, plain or from bgzip, "
            "with a current index from `samtools faidx`"
        )
    if missing := _MISSING_REFERENCE.search(messages):
        return (
            f"the CRAM needs the reference sequence {missing[1]!a}, which is never downloaded: "
            + _WHERE_REFERENCES_ARE
        )
    if wrong := _WRONG_REFERENCE.search(messages):
        return (
            f"the CRAM needs another {wrong[1]!a} than was found: {_WHERE_REFERENCES_ARE}; or if "
            "it embeds that, move the changed file away"
        )
    first_line = _NOISE.sub("", messages).strip().partition("\n")[0]
    return f"the CRAM is truncated or damaged ({ascii(first_line)[1:-1] or 'its decoder crashed'})"
