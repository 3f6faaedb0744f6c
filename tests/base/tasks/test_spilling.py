"""Builds whose tasks' results wait on disk, and whose arrays lie in files."""

import errno
import os
import random
import threading
import time
import tracemalloc

import numpy as np
import pytest

from succinct_nk import Index
from succinct_nk._base import spill
from succinct_nk._base.tasks import spill_store
from succinct_nk._base.tasks.workspace import TASK_BYTES, Workspace
from succinct_nk._construction import pipeline, sources
from succinct_nk._construction.graph import crowded
from succinct_nk._jobs.export.formats import FORMATS
from tests import naive
from tests.index.helpers import bytes_of, counts_of
from tests.jobs.screening.helpers import run


@pytest.fixture
def no_room(monkeypatch):
    """Makes everything seem too large for memory."""
    real = Workspace.spill_store
    monkeypatch.setattr(
        Workspace, "spill_store", lambda self, size, share: real(self, 1 << 60, share)
    )
    start = spill.MemoryLimit.__init__
    monkeypatch.setattr(spill, "SMALL_BYTES", 400)
    monkeypatch.setattr(
        spill.MemoryLimit, "__init__", lambda self, *given: start(self, 0, -1 << 40, given[2])
    )


def build_watching(path, tmp_dir, counts=True, **limits):
    """The index, and the modes of the folders that appeared in `tmp_dir`."""
    modes = set()

    def watch(*_):
        modes.update(folder.stat().st_mode & 0o777 for folder in tmp_dir.iterdir())

    with Workspace(tmp_dir=tmp_dir, progress=watch, **limits) as workspace:
        options = sources.checked_options(31, True, counts, 1)
        return Index._from_queries(
            sources.from_files(path, options, False, None, "fast", workspace)
        ), modes


def test_a_small_input_never_touches_the_disk(reads, tmp_dir):
    assert build_watching(reads, tmp_dir, memory="400M")[1] == set()


@pytest.mark.parametrize("threads", [1, 3])
def test_spilling_changes_no_byte(threads, reads, expected, tmp_dir, no_room):
    index, modes = build_watching(reads, tmp_dir, threads=threads)
    assert modes == {0o700}
    assert bytes_of(index) == expected


def test_a_set_operation_spills_too(reads, tmp_dir, tmp_path, request):
    index = Index.build(reads, counts=True)
    index.save(path := tmp_path / "a.nki")
    expected = bytes_of(index | index)
    request.getfixturevalue("no_room")
    assert run("union", path, path, "-o", "-", "--tmp-dir", tmp_dir).output == expected


def test_colors_exports_and_repacking_spill_too(reads, tmp_dir, tmp_path, request):
    path = tmp_path / "a.nki"
    Index.build([reads, reads], colors=["a", "b"], counts=True).save(path)
    commands = [
        ("build", reads, "--colors", "file"),
        ("select", path, "--all", "a"),
        ("repack", path, "--locator", "small"),
        ("repack", path, "--locator", "fastest"),
        *(("export", path, "--format", name) for name in FORMATS),
    ]
    expected = [run(*words, "-o", "-").output for words in commands]
    request.getfixturevalue("no_room")
    assert all(expected)
    assert [run(*words, "-o", "-", "--tmp-dir", tmp_dir).output for words in commands] == expected


def test_an_index_that_was_read_is_not_handed_back(reads, tmp_path, tmp_dir, no_room):
    Index.build(reads).save(tmp_path / "a.nki")
    index = Index.load(tmp_path / "a.nki", mmap=False)
    index.union(index, tmp_dir=tmp_dir)
    assert bytes_of(index) == (tmp_path / "a.nki").read_bytes()


@pytest.mark.skipif(not os.path.exists("/proc/self/statm"), reason="needs Linux")
def test_the_pages_of_a_file_are_handed_back_and_keep_their_content(tmp_dir):
    with spill.MemoryLimit(0, 20 << 20, lambda: str(tmp_dir)).in_force():
        before, array = spill.resident_bytes().of_files, spill.arange(10 << 20)
        deadline = time.monotonic() + 60
        while spill.resident_bytes().of_files > before + array.nbytes // 2:
            assert time.monotonic() < deadline
            time.sleep(0.01)
    assert np.array_equal(array, np.arange(10 << 20))


def test_the_disk_fills_for_any_array(reads, expected, tmp_dir, tmp_path, no_room, monkeypatch):
    def allocate(*_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "posix_fallocate", allocate)
    (older := tmp_path / "older.nki").write_bytes(b"older")
    for arrays_that_fit in range(0, 10_000, 23):
        room = iter(range(arrays_that_fit))
        result = run("build", reads, "--counts", "-o", older, "--tmp-dir", tmp_dir, "-t", 2)
        if result.status == 0:
            break
        assert f"{tmp_dir}: cannot write temporary files" in result.messages
        assert older.read_bytes() == b"older"
    assert arrays_that_fit > 50
    assert older.read_bytes() == expected


def test_one_huge_partition_of_low_complexity(tmp_path, tmp_dir):
    (path := tmp_path / "poly-a").write_text("A" * 20_000_000)
    tracemalloc.start()
    try:
        index, modes = build_watching(path, tmp_dir, memory="400M")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert modes, "it must have spilled"
    assert peak < TASK_BYTES
    assert counts_of(index) == {"A" * 31: 20_000_000 - 30}


def test_the_temporary_disk_fills_at_any_point(reads, expected, tmp_dir, no_room, monkeypatch):
    def open_until_full(path, mode, **options):
        if mode != "rb" and next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), path)
        return open(path, mode, **options)

    monkeypatch.setattr(spill_store, "open", open_until_full, raising=False)
    cause = "cannot write temporary files (No space left on device)"
    for files_that_fit in range(1000):
        room = iter(range(files_that_fit))
        result = run("build", reads, "--counts", "-o", "-", "--tmp-dir", tmp_dir, "-t", 2)
        if result.status == 0:
            break
        assert result == (1, b"", f"nkindex: error: {tmp_dir}: {cause}\n")
    assert files_that_fit > 20
    assert result.output == expected


@pytest.mark.parametrize("phase", ["reading", "cutting", "settling", "joining", "writing"])
def test_an_interruption_leaves_no_temporary_file(phase, reads, tmp_dir, no_room):
    def interrupt(now, done, total):
        if now == phase and (done or total is None):
            assert list(tmp_dir.iterdir())
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), Workspace(2, None, tmp_dir, None, interrupt) as space:
        sources.from_files(
            reads, sources.checked_options(31, True, False, 1), False, None, "fast", space
        )


def test_input_positions_beyond_32_bits(reads, expected, monkeypatch):
    def far_apart(texts, workspace, store_chunks=pipeline.store_chunks):
        chunks = store_chunks(texts, workspace)
        step = (1 << 41) // len(chunks)
        return [chunk._replace(first=place * step) for place, chunk in enumerate(chunks)]

    monkeypatch.setattr(pipeline, "store_chunks", far_apart)
    assert bytes_of(Index.build(reads, counts=True)) == expected


@pytest.mark.parametrize("k", [4, 31, 32, 33, 64, 127])
@pytest.mark.parametrize("canonical", [True, False])
def test_spreading_out_crowded_bins_changes_no_byte(k, canonical, monkeypatch):
    inputs = naive.hard_inputs(k, random.Random(k))
    sequences = [sequence for each in inputs.values() for sequence in each]

    def builds():
        return [
            bytes_of(Index.from_sequences(sequences, k, canonical, counts=True, min_count=least))
            for least in (1, 3)
        ]

    expected = builds()
    dealt = []
    deal_out = crowded._deal_out
    monkeypatch.setattr(crowded, "_deal_out", lambda *given: dealt.append(1) or deal_out(*given))
    monkeypatch.setattr(spill, "array_budget", lambda: 0)
    monkeypatch.setattr(crowded, "FEWEST_CROWDED_NODES", 60)
    monkeypatch.setattr(crowded, "NODES_AT_ONCE", 2000)
    assert builds() == expected
    assert dealt


def test_pages_are_released_where_there_is_no_proc(tmp_path, monkeypatch):
    def no_proc(*_, **__):
        raise FileNotFoundError

    monkeypatch.setattr(spill, "open", no_proc, raising=False)
    assert spill.resident_bytes().total > 10 << 20
    released = threading.Event()
    limit = spill.MemoryLimit(0, max_growth=1 << 16, folder=lambda: str(tmp_path))
    monkeypatch.setattr(limit, "release", released.set)
    with limit.in_force():
        for _ in range(1000):
            spill.full(2 << 20, 1)
            if released.is_set():
                break
        assert released.is_set()
