"""Runs that fail or are stopped, and systems that differ from ours, which are stood in for."""

import lzma
import os
import re
import select
import signal
import subprocess
import sys
import threading
import tomllib
from pathlib import Path

import pytest

from succinct_nk import Index, ResourceError
from tests.commands.helpers import NKINDEX, A, K, error_of
from tests.jobs.screening.helpers import fastq, run

ROOT = Path(__file__).parents[2]

needs_dev_full = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


@pytest.fixture
def older_outputs():
    """Give a function that says whether some older outputs are as they were, with nothing new."""
    Index.build("a.fa", K, colors="file", counts=True).save("c.nki")
    for name in "out", "plot.svg":
        Path(name).write_text("older")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    return lambda: before == {path: path.read_bytes() for path in Path().iterdir()}


@needs_dev_full
@pytest.mark.parametrize(
    "command",
    [
        "classify c.nki b.fa -o out --summary /dev/full",
        "filter c.nki b.fa -o out --summary /dev/full",
        "filter c.nki b.fa -o /dev/full --summary out",
        "filter c.nki b.fa -o out --json",
        "profile c.nki b.fa --plot plot.svg",
        "info c.nki --plot plot.svg",
        "colors c.nki --plot plot.svg",
    ],
)
def test_no_output_is_replaced_if_another_fails(command, older_outputs):
    with open("/dev/full", "wb") as full:
        done = subprocess.run(
            [*NKINDEX, *command.split()], stdout=full, stderr=subprocess.PIPE, timeout=600
        )
    assert done.returncode == 1 and b"No space left" in done.stderr
    assert older_outputs()


def test_a_reader_that_leaves_the_summary_unread_loses_no_file(older_outputs):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*NKINDEX, "filter", "c.nki", "a.fa", "-o", "out", "--json"]
    assert subprocess.run(command, stdout=writer, timeout=600).returncode == 0
    os.close(writer)
    assert Path("out").read_text() == Path("a.fa").read_text()


def signalled(number, disposition):
    """Return the exit status of a `filter` that gets a signal while it waits for more reads."""
    command = [*NKINDEX, "filter", "c.nki", "-", "-o", "out"]
    options = {"stdin": subprocess.PIPE, "preexec_fn": lambda: signal.signal(number, disposition)}
    with subprocess.Popen(command, **options) as process:
        process.stdin.write(fastq("r", A[0]).encode() * 100)  # more than a pipe holds
        process.stdin.flush()
        process.send_signal(number)
        if disposition == signal.SIG_IGN:
            process.stdin.close()
        return process.wait(600)


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGXCPU"])
def test_a_signal_leaves_things_as_they_were(name, older_outputs):
    number = getattr(signal, name)
    assert signalled(number, signal.SIG_DFL) == 128 + number
    assert older_outputs()


def test_nohup_is_respected(older_outputs):
    assert signalled(signal.SIGHUP, signal.SIG_IGN) == 0
    assert not older_outputs()


def test_a_python_without_a_compression_module(monkeypatch):
    Path("a.fa.xz").write_bytes(lzma.compress(Path("a.fa").read_bytes()))
    monkeypatch.setitem(sys.modules, "lzma", None)
    monkeypatch.setitem(sys.modules, "bz2", None)
    assert "a.fa.xz: xz needs the module lzma" in error_of("build", "a.fa.xz")
    assert "bzip2 needs the module bz2" in error_of("filter", "a.nki", "a.fa", "-o", "x.bz2")


def test_windows_is_told_in_one_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    assert "use WSL" in error_of("info", "a.nki")
    with pytest.raises(ResourceError, match="use WSL"):
        Index.build("a.fa")


def test_named_pipes_are_read_without_poll(monkeypatch):
    monkeypatch.delattr(select, "poll")
    reads = fastq("r", A[0][:50])
    for name in "12":
        os.mkfifo(name)
        threading.Thread(target=Path(name).write_text, args=[reads], daemon=True).start()
    assert run("filter", "a.nki", "1", "2").output.decode() == 2 * reads


def test_a_plot_under_the_backend_of_a_notebook():
    environment = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    command = [*NKINDEX, "info", "a.nki", "--plot", "plot.svg"]
    subprocess.run(command, env=environment, check=True, timeout=600)
    assert "<svg" in Path("plot.svg").read_text()


def test_query_takes_an_index_from_standard_input():
    command = [*NKINDEX, "query", "-", A[0][:K]]
    output = subprocess.check_output(command, input=Path("a.nki").read_bytes(), timeout=600)
    assert output.endswith(b"\t1\t1\n")


def test_the_compiler_is_capped_and_uses_no_typed_pointers():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert all("<" in need for need in needs if need.startswith(("numba", "llvmlite")))
    sources = (ROOT / "succinct_nk").rglob("*.py")
    typed = re.compile(r"as_pointer\(|CPointer|PointerType\(\w")
    assert [path.name for path in sources if typed.search(path.read_text())] == []
