import bz2
import errno
import gzip
import lzma
import os
import random
import shutil
import subprocess
import zlib
from pathlib import Path

import pytest

from succinct_nk._files.guards import TABLE, check_outputs
from succinct_nk._files.output import open_output, open_outputs
from tests.files.helpers import compress_in_pieces_of
from tests.files.reading.helpers import bgzf, zstd

UNPACK = {
    "gz": gzip.decompress,
    "bgz": gzip.decompress,
    "zst": zstd.decompress,
    "bz2": bz2.decompress,
    "xz": lzma.decompress,
}
TEXT = bytes(random.Random(0).choices(b"ACGT\n", k=5000))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, *parts):
    with open_output(name) as output:
        for part in parts:
            output.write(part)


def stored(name, *parts):
    """Write `parts` to the output `name`, and return the bytes of the file."""
    write(name, *parts)
    return Path(name).read_bytes()


def folder():
    """Return the content of each file in the current folder, by name."""
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize("ending", UNPACK)
@pytest.mark.parametrize("size", [0, 1, 999, 1000, 1001, 5000])
def test_compressed_bytes_depend_only_on_the_text(ending, size, monkeypatch):
    compress_in_pieces_of(1000, monkeypatch)
    text = TEXT[:size]
    packed = stored(f"x.{ending}", text)
    assert packed and UNPACK[ending](packed) == text
    assert stored(f"Y.{ending.upper()}", *(text[i : i + 7] for i in range(0, size, 7))) == packed


def test_zstd_has_a_checksum():
    packed = stored("x.zst", TEXT)
    with pytest.raises(zstd.ZstdError, match="checksum"):
        zstd.decompress(packed[:-1] + bytes([packed[-1] ^ 1]))


@pytest.mark.parametrize("text", [b"", TEXT * 300, random.Random(0).randbytes(200_000)], ids=len)
def test_bgzf_blocks(text):
    packed = stored("x.bgz", text)
    end = bgzf(b"")
    offset = 0
    assert gzip.decompress(packed) == text and packed.endswith(end)
    while offset < len(packed):
        assert packed[offset : offset + 16] == end[:16]
        offset += int.from_bytes(packed[offset + 16 : offset + 18], "little") + 1
    assert offset == len(packed)
    if shutil.which("bgzip"):
        assert subprocess.check_output(["bgzip", "-dc", "x.bgz"]) == text


@pytest.mark.parametrize("form", ["/dev/fd/{}", "/dev/../dev/fd/{}", "/proc/self/fd/{}", "link"])
def test_a_descriptor_is_written_through(form):
    if not os.path.isdir("/proc") and "proc" in form:
        pytest.skip("needs /proc")
    with open("log", "wb", buffering=0) as log:
        os.symlink(f"/dev/fd/{log.fileno()}", "link")
        log.write(b"before ")
        write(form.format(log.fileno()), b"ours ")
        log.write(b"after")
    assert Path("log").read_bytes() == b"before ours after"


def test_a_descriptor_that_cannot_be_written():
    Path("input").write_text("kept")
    with open("input") as file:
        for descriptor in file.fileno(), 987:
            with pytest.raises(OSError, match="not open for writing"):
                check_outputs([f"/dev/fd/{descriptor}"], [], TABLE)


def write_pair(*names):
    with open_outputs(names) as outputs:
        for output in outputs:
            output.write(b"new")


@pytest.mark.parametrize("older", ["", "a", "b", "ab"])
@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("failure", [OSError(errno.EIO, "failed"), KeyboardInterrupt()], ids=repr)
@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("turn", [1, 2])
def test_both_files_or_neither(older, links, failure, step, turn, monkeypatch):
    def fail_once(*arguments):
        calls.append(arguments)
        if len(calls) == turn:
            raise failure
        real(*arguments)

    def no_link(*_):
        raise PermissionError

    for name in older:
        Path(name).write_text(f"older {name}")
    before = folder()
    calls = []
    real = getattr(os, step)
    monkeypatch.setattr(os, step, fail_once)
    monkeypatch.setattr(os, "link", os.link if links else no_link)
    with pytest.raises(type(failure)):
        write_pair("a", "b")
    assert folder() == before
    write_pair("a", "b")
    assert folder() == {"a": b"new", "b": b"new"}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("names", [["/dev/full", "a"], ["a", "/dev/full"]])
def test_a_file_beside_a_full_device(names):
    with pytest.raises(OSError, match="/dev/full"):
        write_pair(*names)
    assert folder() == {}


ONE_STREAM = {
    "gz": lambda: zlib.decompressobj(wbits=31),
    "bz2": bz2.BZ2Decompressor,
    "xz": lzma.LZMADecompressor,
}


@pytest.mark.parametrize("ending", ONE_STREAM)
@pytest.mark.parametrize("level", [1, 3])
@pytest.mark.parametrize("text", [b"", TEXT * 40, b"AAAAC" * 100_000, TEXT[:130]], ids=len)
def test_all_pieces_are_in_the_first_stream(ending, level, text, monkeypatch):
    """Runs of four are what the first step of bzip2 lengthens most."""
    piece_bytes = 1 if len(text) == 130 else len(text) // 2 + 1
    compress_in_pieces_of(piece_bytes, monkeypatch)
    with open_outputs([f"x.{ending}"], level=level) as (output,):
        output.write(text)
    decompressor = ONE_STREAM[ending]()
    assert decompressor.decompress(Path(f"x.{ending}").read_bytes()) == text
    assert decompressor.eof and not decompressor.unused_data
