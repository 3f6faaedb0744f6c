"""CRAM, which pysam turns into BAM in a process of its own.

There it can be kept from downloading a reference without changing our own environment, its messages
can be caught, and a damaged file cannot crash the caller.
"""

import os
import re
import selectors
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from importlib import metadata
from typing import IO

from succinct_nk._base.compression.decompressing import decompress
from succinct_nk._base.forks import no_fork
from succinct_nk._errors import InputError
from succinct_nk._files.reading import sources
from succinct_nk._files.reading.alignments import cram_decoder
from succinct_nk._files.reading.alignments.bam import parse_bam
from succinct_nk._files.reading.parsed import Parsed, Request
from succinct_nk._files.reading.sources import Chunks, regroup

_OLDEST_PYSAM = 0, 24  # earlier ones fetch references from the EBI, and from URLs in the header
_READ_BYTES = 1 << 16
_KEPT_MESSAGE_BYTES = 1 << 16

_URL = re.compile(r"[^:]*://[^:/]*(?::\d+)?[^:]*")  # among paths that are joined by colons
_MISSING_REFERENCE = re.compile(r'Failed to populate reference "(.*)"')
_WRONG_REFERENCE = re.compile(r"MD5 checksum reference mismatch at (.*):")
_NO_END_MARKER = "EOF marker is absent"
_WHERE_REFERENCES_ARE = "it must be at the path in the header, or under $REF_PATH by its MD5"


def parse_cram(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Yield the chunks of the BAM that has the header and the records of a CRAM."""
    _check_pysam()
    bam = decompress(regroup(_decoded(chunks)), request.source.name, sources.CHUNK_BYTES)
    return parse_bam(bam, request)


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


def _decoded(cram: Chunks) -> Chunks:
    """Yield the bytes of the BAM that the decoder makes of `cram`, and raise if it fails."""
    with ExitStack() as stack:
        with no_fork:
            # The reading end stays open here too, so that writing raises no SIGPIPE.
            reading_end, writing_end = os.pipe()
            reader = stack.enter_context(open(reading_end, "rb", buffering=0))
            writer = stack.enter_context(open(writing_end, "wb", buffering=0))
            command = [sys.executable, "-P", "-Wignore", cram_decoder.__file__]
            decoder = subprocess.Popen(
                command,
                stdin=reader,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=_environment(),
            )
        stack.enter_context(decoder)
        stack.callback(decoder.kill)
        messages = bytearray()
        yield from _exchange(cram, writer, decoder, messages)
        text = messages.decode(errors="replace")
        if decoder.wait() or _NO_END_MARKER in text:
            raise InputError(_cause_of_failure(text))


def _exchange(
    cram: Chunks, writer: IO[bytes], decoder: "subprocess.Popen[bytes]", messages: bytearray
) -> Chunks:
    """Write `cram` to the decoder, and yield its output to the end. Keep its last `messages`."""
    assert decoder.stdout and decoder.stderr
    os.set_blocking(writer.fileno(), False)
    unsent = memoryview(b"")
    with selectors.DefaultSelector() as selector:
        selector.register(writer, selectors.EVENT_WRITE)
        open_outputs = {decoder.stdout, decoder.stderr}
        for output in open_outputs:
            selector.register(output, selectors.EVENT_READ)
        while open_outputs:
            for key, _ in selector.select():
                if key.fileobj is writer:
                    unsent = unsent or memoryview(next(cram, b""))
                    if unsent:
                        written = writer.write(unsent) or 0  # None if the pipe is full
                        unsent = unsent[written:]
                    else:
                        selector.unregister(writer)
                        writer.close()
                elif not (data := os.read(key.fd, _READ_BYTES)):
                    selector.unregister(key.fileobj)
                    open_outputs -= {key.fileobj}
                elif key.fileobj is decoder.stdout:
                    yield data
                else:
                    messages[:] = (messages + data)[-_KEPT_MESSAGE_BYTES:]


def _cause_of_failure(messages: str) -> str:
    """Return in one line why the decoder failed, given what it wrote to standard error."""
    if missing := _MISSING_REFERENCE.search(messages):
        return (
            f"the CRAM needs the reference sequence {missing[1]!a}, which is never downloaded: "
            + _WHERE_REFERENCES_ARE
        )
    if wrong := _WRONG_REFERENCE.search(messages):
        return f"the CRAM needs another {wrong[1]!a} than was found: {_WHERE_REFERENCES_ARE}"
    first_line = re.sub(r"^\[\S*\] ", "", messages.strip()).partition("\n")[0]
    return f"the CRAM is truncated or damaged ({ascii(first_line)[1:-1] or 'its decoder crashed'})"
