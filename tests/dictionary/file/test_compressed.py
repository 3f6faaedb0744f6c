"""A compressed index opens wherever an index does."""

import errno
import gzip
import os
import pickle
import struct
import threading

import pytest

from succinct_nk import Index, IndexFileError
from succinct_nk._dictionary import container
from tests.files.reading.helpers import COMPRESSORS
from tests.index.helpers import bytes_of
from tests.jobs.screening.helpers import run


@pytest.mark.parametrize("mmap", [True, False])
@pytest.mark.parametrize("method", COMPRESSORS)
def test_from_a_file_and_a_pickle(method, mmap, built, path):
    path.write_bytes(COMPRESSORS[method](bytes_of(built)))
    index = Index.load(path, mmap=mmap)
    index.verify()
    assert bytes_of(index) == bytes_of(pickle.loads(pickle.dumps(index))) == bytes_of(built)


def test_from_a_pipe(built, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    packed = gzip.compress(bytes_of(built))
    threading.Thread(target=pipe.write_bytes, args=[packed], daemon=True).start()
    assert bytes_of(pickle.loads(pickle.dumps(Index.load(pipe)))) == bytes_of(built)


@pytest.mark.parametrize("method", COMPRESSORS)
def test_refusals(method, built, path):
    compress, whole = COMPRESSORS[method], bytes_of(built)
    for content, cause in [
        (compress(whole)[:-3], "truncated"),
        (compress(whole[:-64]), "the index is truncated"),
        (compress(b"@r\nACGT\n+\nIIII\n"), "run nkindex build"),
        (compress(b"<html>" * 20), "not an nkindex index"),
    ]:
        path.write_bytes(content)
        with pytest.raises(IndexFileError, match=f"{path.name}: .*{cause}"):
            Index.load(path)


def test_query_finds_it_unless_there_is_a_plain_one(built, path, monkeypatch):
    monkeypatch.chdir(path.parent)
    monkeypatch.delenv("NKINDEX", raising=False)
    path.with_name("other.nki.gz").write_bytes(gzip.compress(bytes_of(built)))
    for _ in "beside the plain one", "alone":
        assert run("query", built[0]).output.endswith(b"\t1\t1\n")
        path.unlink(missing_ok=True)
    assert "absent.nki.gz: No such file" in run("query", "absent.nki.gz", built[0]).messages


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (lambda whole: whole, "other bytes follow"),
        (lambda whole: whole[:8] + struct.pack("<IIQQ", 1, 0, 64, 1 << 60), "header"),
    ],
)
def test_no_more_is_read_than_the_header_states(start, cause, built):
    chunks = iter([start(bytes_of(built)), *[bytes(1000)] * 100])
    with pytest.raises(IndexFileError, match=cause):
        container.Container("x", container._read_index(chunks))
    assert len(list(chunks)) >= 99


def test_a_file_system_that_cannot_map(built, path, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENODEV, "No such device")

    built.save(path)
    monkeypatch.setattr(container, "map_for_reading", refuse)
    assert bytes_of(Index.load(path)) == bytes_of(built)
