"""BAM and SAM, written from the specification."""

import shutil
import struct
import subprocess

import pytest

from tests.files.reading.helpers import bgzf

PAIRED, UNMAPPED, REVERSE, FIRST, LAST, SECONDARY, SUPPLEMENTARY = 1, 4, 16, 64, 128, 256, 2048

SAM_HEADER = b"@HD\tVN:1.6\tSO:unknown\n@SQ\tSN:chr\tLN:9000\n"


def header(text):
    return b"BAM\1" + struct.pack(f"<I{len(text)}sII4sI", len(text), text, 1, 4, b"chr", 9000)


HEADER = header(SAM_HEADER)

needs_samtools = pytest.mark.skipif(not shutil.which("samtools"), reason="needs samtools")


def record(name, bases, flags=UNMAPPED, tags=b"MMZC+m,0;\0"):
    codes = ["=ACMGRSVTWYHKDBN".index(base) for base in bases + "="]
    packed = bytes(high << 4 | low for high, low in zip(codes[::2], codes[1::2], strict=False))
    place = -1 if flags & UNMAPPED else 0
    cigar = b"" if place or not bases else struct.pack("<I", len(bases) << 4)
    fields = place, place, len(name) + 1, 0, 4680, len(cigar) // 4, flags, len(bases), -1, -1, 0
    body = struct.pack("<iiBBHHHIiii", *fields) + name.encode() + b"\0" + cigar
    body += packed + b"\x1e" * len(bases) + tags
    return struct.pack("<I", len(body)) + body


def sam_line(name, bases, flags=UNMAPPED):
    place = "*\t0\t0\t*" if flags & UNMAPPED or not bases else f"chr\t1\t0\t{len(bases)}M"
    quality = "?" * len(bases) or "*"
    return f"{name}\t{flags}\t{place}\t*\t0\t0\t{bases or '*'}\t{quality}\tNM:i:0\n".encode()


def bam(*records):
    return bgzf(HEADER + b"".join(records), 5000)


def samtools(*arguments):
    done = subprocess.run(["samtools", *map(str, arguments)], capture_output=True, check=True)
    return done.stdout.decode()
