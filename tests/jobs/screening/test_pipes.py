"""The two pipes of a pair never wait on each other, whatever one process does at their far ends."""

import gzip
import os
import threading
from concurrent.futures import Future
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest

from succinct_nk import Index, InputError
from succinct_nk._base.tasks import backlog
from tests.jobs.screening.helpers import GENOME, fastq

PAIRS = 300
RECORDS = {
    "a": [fastq(f"r{i}/1", GENOME * 2).encode() for i in range(PAIRS)],
    "b": [fastq(f"r{i}/2", GENOME[i : i + 150]).encode() for i in range(PAIRS)],
}
WHOLE = {name: b"".join(records) for name, records in RECORDS.items()}
HANG_SECONDS = 300


@pytest.fixture(autouse=True)
def pipes_and_files(in_empty_folder, monkeypatch):
    monkeypatch.setattr(backlog, "MEMORY_BYTES", 100_000)
    monkeypatch.setattr(backlog, "PATIENCE_SECONDS", 0.02)
    for name, content in WHOLE.items():
        Path(f"{name}.fq").write_bytes(content)
        os.mkfifo(name)


def started(function, *arguments, **options):
    """Returns what waits for the result. On a daemon, so that a hang fails only its test."""
    future = Future()

    def work():
        try:
            future.set_result(function(*arguments, **options))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return partial(future.result, HANG_SECONDS)


@pytest.fixture
def start_filter(index_path):
    return partial(started, Index.load(index_path).filter)


def write_in_turns(order, opener=open):
    with ExitStack() as stack:
        files = {name: stack.enter_context(opener(name, "wb")) for name in order}
        for pair in range(PAIRS):
            for name, file in files.items():
                file.write(RECORDS[name][pair])


def write_one_by_one(order):
    for name in order:
        Path(name).write_bytes(WHOLE[name])


def read_in_turns(order):
    with ExitStack() as stack:
        files = [stack.enter_context(open(name, "rb")) for name in order]
        sides = zip(*zip(*files, strict=True), strict=True)
        return dict(zip(order, map(b"".join, sides), strict=True))


def read_one_by_one(order):
    return {name: Path(name).read_bytes() for name in order}


@pytest.mark.parametrize("order", ["ab", "ba"])
@pytest.mark.parametrize(
    "write", [write_in_turns, write_one_by_one, partial(write_in_turns, opener=gzip.open)]
)
def test_mates_from_one_writer(start_filter, write, order):
    written = started(write, order)
    start_filter("a", "b", output="a.out", mates_output="b.out")()
    written()
    assert {name: Path(f"{name}.out").read_bytes() for name in "ab"} == WHOLE


@pytest.mark.parametrize("order", ["ab", "ba"])
@pytest.mark.parametrize("read", [read_in_turns, read_one_by_one])
def test_mates_to_one_reader(start_filter, read, order):
    filtered = start_filter("a.fq", "b.fq", output="a", mates_output="b")
    assert started(read, order)() == WHOLE
    assert filtered()["reads_kept"] == 2 * PAIRS


def test_an_input_that_is_opened_before_the_output(start_filter):
    filtered = start_filter("a", output="b")
    started(Path("a").write_bytes, WHOLE["b"])()
    assert started(Path("b").read_bytes)() == WHOLE["b"]
    filtered()


def leave(*names):
    for name in names:
        os.close(os.open(name, os.O_RDONLY))


def test_one_reader_of_two_leaves(start_filter):
    filtered = start_filter("a.fq", "b.fq", output="a", mates_output="b")
    leave("a")
    assert started(Path("b").read_bytes)() == WHOLE["b"]
    with pytest.raises(OSError, match=r"could not be finished.*'a'"):
        filtered()


def test_the_reader_of_both_leaves(start_filter):
    Path("copy.fq").write_bytes(WHOLE["a"].replace(b"/1", b"/2"))
    filtered = start_filter("a.fq", "copy.fq", output="a", mates_output="b")
    leave("a", "b")
    with pytest.raises(BrokenPipeError):
        filtered()


def test_a_reader_leaves_beside_a_file(start_filter):
    filtered = start_filter("a.fq", "b.fq", output="a", mates_output="b.out")
    leave("a")
    with pytest.raises(OSError, match=r"could not be finished.*'b\.out'"):
        filtered()
    assert sorted(os.listdir()) == ["a", "a.fq", "b", "b.fq"]


def test_bad_input_ends_the_run_though_nobody_reads(start_filter):
    Path("bad.fq").write_text("@r\nACGT\n+\nI")
    with pytest.raises(InputError, match="truncated"):
        start_filter("bad.fq", "b.fq", output="a", mates_output="b")()
    for name in "ab":  # frees the threads that wait for a reader
        os.close(os.open(name, os.O_RDONLY | os.O_NONBLOCK))
