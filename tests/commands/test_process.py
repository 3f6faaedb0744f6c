"""What only a real process shows: streams, imports, the terminal and the cache of machine code."""

import os
import pty
import random
import subprocess
import termios
from contextlib import suppress
from pathlib import Path

import pytest

from nkindex.main import nkindex
from succinct_nk import Index, __version__
from tests import naive
from tests.commands.helpers import NKINDEX, A, K, output_of, run


def call(*arguments, **options):
    return subprocess.run([*NKINDEX, *arguments], capture_output=True, **options)


def test_help_and_version():
    assert output_of("--version") == f"nkindex {__version__}\n"
    for name in nkindex.list_commands(None):
        assert f"\n  {name} " in output_of("--help")
        assert output_of(name, "-h").startswith(f"Usage: nkindex {name} ")
    assert run("bild").status == 2


@pytest.mark.parametrize("arguments", ["--help", "info a.nki", f"query a.nki {A[0][:K]}"])
def test_small_jobs_load_no_compiler(arguments):
    done = call(*arguments.split(), env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}, text=True)
    packages = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "click" in packages
    assert not packages & {"numba", "llvmlite", "matplotlib", "distributed", "tqdm"}


def test_standard_streams():
    built = call("build", "-", "-o", "-", f"-k{K}", "--counts", input=Path("a.fa").read_bytes())
    assert built.stdout == Path("a.nki").read_bytes()
    assert b"\r" not in built.stderr, "progress is for terminals"
    first = Index.from_sequences(A, K)[0]
    assert call("access", "-", "0", input=built.stdout).stdout == first.encode() + b"\n"


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize("arguments", ["access big.nki 0-99000", "info a.nki", "--help"])
def test_a_closed_pipe_ends_the_run_quietly(arguments, closed_pipe):
    index = Index.from_sequences(naive.random_dna(random.Random(0), 100_000))
    index.save("big.nki")
    index.access_many([0])  # compiles, which says so
    command = [*NKINDEX, *arguments.split()]
    done = subprocess.run(command, stdout=closed_pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (0, b"")


def test_messages_that_nobody_reads_change_no_outcome(closed_pipe):
    Path("few.fa").write_text(">a\nACGT\n")  # gives a warning too
    assert subprocess.run([*NKINDEX, "build", "few.fa"], stderr=closed_pipe).returncode == 0
    assert len(Index.load("few.nki")) == 0
    assert subprocess.run([*NKINDEX, "verify", "few.fa"], stderr=closed_pipe).returncode == 1


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_is_an_error():
    with open("/dev/full", "wb") as full:
        done = subprocess.run(
            [*NKINDEX, "access", "a.nki", "0"], stdout=full, stderr=subprocess.PIPE
        )
    assert (done.returncode, done.stderr) == (1, b"nkindex: error: No space left on device\n")


def on_a_terminal(*arguments, stdout=None):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    with subprocess.Popen(
        [*NKINDEX, *arguments], stdout=stdout or theirs, stderr=theirs
    ) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # how Linux ends a terminal
            while more := os.read(ours, 4096):
                shown += more
    os.close(ours)
    return process.returncode, shown.decode()


def test_a_terminal_gets_progress_but_no_binary():
    status, shown = on_a_terminal("build", "a.fa")
    assert status == 0
    assert shown.index("reading") < shown.index("settling") < shown.index("Wrote a.nki")
    assert on_a_terminal("build", "a.fa", "-o", "-")[0] == 2


def test_no_bar_garbles_what_a_pipe_may_print():
    assert "filtering" in on_a_terminal("filter", "a.nki", "a.fa", stdout=subprocess.DEVNULL)[1]
    assert "filtering" not in on_a_terminal("filter", "a.nki", "a.fa", stdout=subprocess.PIPE)[1]


def test_a_cache_folder_that_cannot_be_written(tmp_path):
    """Under a file, since permissions do not stop root. The code goes to a temporary folder."""
    environment = os.environ | {"NKINDEX_CACHE": "a.fa/cache", "TMPDIR": str(tmp_path)}
    first, second = (call("access", "a.nki", "0-999", env=environment) for _ in range(2))
    assert first.stdout == second.stdout == run("access", "a.nki", "0-999").output
    assert first.stderr.count(b"Compiling") == 1
    assert second.stderr == b""
