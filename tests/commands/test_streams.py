"""The standard streams, as shells and other programs hand them over."""

import json
import os
import random
import shlex
import subprocess
from pathlib import Path

import pytest

from succinct_nk import Index
from tests import naive
from tests.commands.helpers import NKINDEX, A, K, output_of


def shell(script):
    prelude = f'nk() {{ {shlex.join(NKINDEX)} "$@"; }}; set -o pipefail; '
    command = ["bash", "-c", prelude + script]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


@pytest.fixture
def big():
    """More than a pipe holds. Its kernels are compiled here, since that writes files and talks."""
    sequence = naive.random_dna(random.Random(0), 100_000)
    Path("big.fa").write_text("".join(f">{name}\n{sequence}\n" for name in "xyz"))
    Index.from_sequences(sequence, K).save("big.nki")
    Path("mates.fa").write_text(Path("big.fa").read_text())
    output_of("filter", "big.nki", "big.fa", "mates.fa")
    output_of("access", "big.nki", "0-999")
    return output_of("export", "big.nki", "--format", "kmers")


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("command", ["export big.nki --format kmers", "access big.nki 0-999"])
def test_a_short_write_is_a_failure(big, command, unbuffered):
    done = shell(f"ulimit -f 1; PYTHONUNBUFFERED={unbuffered} nk {command} > out")
    assert done.returncode == 1
    assert "File too large" in done.stderr


@pytest.mark.parametrize("command", ["info a.nki", f"query a.nki {A[0][:K]}"])
def test_a_closed_standard_output_is_a_failure(command):
    done = shell(f"nk {command} >&-")
    assert done.returncode == 1
    assert done.stderr.startswith("nkindex: error: ")


def test_streams_that_are_not_needed_may_be_closed():
    assert shell("nk filter a.nki a.fa -o out <&- >&- 2>&-").returncode == 0
    assert Path("out").read_text() == Path("a.fa").read_text()


def test_pipes_that_do_not_block(big):
    (their_input, our_input), (our_output, their_output) = os.pipe(), os.pipe()
    for theirs in their_input, their_output:
        os.set_blocking(theirs, False)
    command = [*NKINDEX, "filter", "big.nki", "-"]
    with subprocess.Popen(command, stdin=their_input, stdout=their_output) as process:
        os.close(their_input)
        os.close(their_output)
        with open(our_input, "wb", buffering=0) as file:
            for byte in (text := Path("big.fa").read_bytes()[:90_000] + b"\n"):
                file.write(bytes([byte]))
        with open(our_output, "rb") as file:
            assert file.read() == text
    assert process.returncode == 0


def test_appending():
    query = f"nk query a.nki {A[0][:K]}"
    shell(f"echo first > log; {query} -o /dev/stdout >> log; {query} -o /dev/fd/5 5>> log")
    assert Path("log").read_text() == "first\n" + 2 * output_of(*query.split()[1:])


def test_appending_to_an_input_is_refused():
    assert "also an input" in shell("nk filter a.nki a.fa >> a.fa").stderr


@pytest.mark.parametrize(
    "route", ["-o /dev/stdout | cat >", "-o /dev/fd/3 3>&1 | cat >", "-o out >"]
)
def test_json_stays_out_of_the_reads(big, route):
    done = shell(f"nk filter big.nki big.fa --json {route} out")
    assert Path("out").read_text() == Path("big.fa").read_text()
    assert json.loads(done.stderr)["reads"] == 3


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("filter big.nki big.fa > out 2>&1", "big.fa"),
        ("filter big.nki big.fa -o /dev/stderr 2> out", "big.fa"),
        (f"build a.fa -k {K} --counts -o - > out 2>&1", "a.nki"),
    ],
)
def test_the_summary_stays_out_of_the_data(big, command, expected):
    output_of("build", "a.fa", "-o", "warm.nki")
    assert shell(f"nk {command}").returncode == 0
    assert Path("out").read_bytes() == Path(expected).read_bytes()


def test_two_names_for_standard_output():
    assert "same file" in shell("nk filter a.nki a.fa b.fa -O /dev/stdout").stderr


@pytest.mark.parametrize(("mates", "status"), [("out", 1), ("/dev/null", 0)])
def test_a_closed_pipe_beside_another_output(big, mates, status):
    done = shell(f"nk filter big.nki big.fa <(cat big.fa) -O {mates} | head -c 1")
    assert done.returncode == status
    assert ("out: could not be finished" in done.stderr) == bool(status)
    assert not Path("out").exists()


@pytest.mark.parametrize("command", ["filter big.nki", "classify --hits colored.nki"])
def test_a_summary_that_a_closed_pipe_leaves_unwritten_is_a_failure(big, command):
    Index.build("big.fa", K, colors="record").save("colored.nki")
    Path("reads").write_text(f"{big.split()[0]}\n" * 50_000)
    Path("summary").write_text("old")
    done = shell(f"nk {command} reads --summary summary | head -1")
    assert (done.returncode, Path("summary").read_text()) == (1, "old")
    assert "summary: could not be finished" in done.stderr
    assert shell(f"nk {command} reads | head -1").returncode == 0
