"""A slip on the command line destroys nothing, and an output's name does not mislead."""

import gzip
import os
from pathlib import Path

import pytest

from succinct_nk import Index, InputError
from tests import bam
from tests.archives import zip_of
from tests.commands.helpers import A, K, error_of
from tests.jobs.screening.helpers import fastq, run

DATA = {
    "reads": gzip.compress(fastq("r", A[0]).encode()),
    "unnamed": f">a\n{A[0]}\n".encode(),
    "proteins.faa": b">p\nMKVLEEFIPQ\n",
    "reads.bam": bam.bam(bam.record("r", "ACGT")),
    "dump.txt": f"{A[0][:31]}\t7\n".encode(),
    "genomes.zip": zip_of({"a.fa": ">a\nACGT\n"}),
}
WRITERS = [
    "build b.fa -o",
    "union a.nki b.nki -o",
    "repack a.nki -o",
    "query a.nki -f b.fa -o",
    "query a.nki -f b.fa --bed -o",
    "profile a.nki b.fa -o",
    "classify a.nki b.fa --summary",
    "filter a.nki b.fa --summary",
]


@pytest.mark.parametrize("name", DATA)
@pytest.mark.parametrize("command", WRITERS)
def test_a_table_or_an_index_replaces_no_sequence(command, name):
    Path(name).write_bytes(DATA[name])
    assert "Is the output's name missing?" in error_of(*command.split(), name)
    assert Path(name).read_bytes() == DATA[name]


@pytest.mark.parametrize(
    "command",
    [
        "query a.nki -f b.fa -o b.nki",
        "filter a.nki b.fa -o b.nki",
        "export a.nki --format unitigs -o b.nki",
        "export a.nki --format kmers -o b.fa",
    ],
)
def test_other_kinds_of_data_stay(command):
    output = Path(command.split()[-1])
    before = output.read_bytes()
    assert "would replace" in error_of(*command.split())
    assert output.read_bytes() == before


def test_python_does_not_replace_sequence_either():
    with pytest.raises(InputError, match=r"b\.fa: holds FASTA, which an index would replace"):
        Index.load("a.nki").save("b.fa")


def test_a_run_may_replace_its_own_kind_of_output():
    formats = "kmers", "unitigs", "gfa", "kff", "necklace"
    exports = [f"export a.nki --format {name} -o exported" for name in formats]
    others = (
        "build a.fa -o x.nki",
        "filter a.nki b.fa --interleaved -o x.fa",
        "mask a.nki b.fa -o x.fa",
    )
    tables = f"query a.nki {A[0]} -o x.tsv", f"query a.nki {A[0]} --bed -o x.tsv"
    for command in [*exports, *others, *tables] * 2:
        result = run(*command.split())
        assert result.status == 0 and "warning" not in result.messages, command


def test_a_write_protected_file_stays(monkeypatch):
    Path("b.fa").chmod(0o444)
    if os.geteuid() == 0:  # root may write anything, so the system's answer is stood in for
        monkeypatch.setattr(
            os, "access", lambda path, mode: not (mode & os.W_OK and path == "b.fa")
        )
    before = Path("b.fa").read_bytes()
    assert "b.fa: is write-protected" in error_of("filter", "a.nki", "a.fa", "-o", "b.fa")
    assert Path("b.fa").read_bytes() == before


@pytest.mark.parametrize(
    ("command", "content"),
    [
        ("filter a.nki b.fa -o x.fastq.gz", "FASTA"),
        ("filter a.nki b.fa --dropped x.bam", "FASTA"),
        ("mask a.nki b.fa -o x.zip", "FASTA"),
        ("filter a.nki b.fa --summary x.tsv", "JSON"),
        ("export a.nki --format gfa -o x.fa", "GFA"),
        ("query a.nki -f b.fa -o x.csv", "a table"),
        ("profile a.nki b.fa -o x.json", "a table"),
        ("build a.fa -o x.fa", "an index"),
    ],
)
def test_a_name_that_says_another_format(command, content):
    result = run(*command.split())
    assert result.status == 0
    assert result.messages.count(f"warning: {command.split()[-1]}: holds {content}, ") == 1


def test_typed_queries_without_a_kmer_are_named():
    short, degenerate = A[0][: K - 1], A[0][:6] + "Y" + A[0][7:K]
    messages = run("query", "a.nki", short, A[0][20:40], degenerate).messages
    assert f"letters has no k-mers: {short}\n" in messages
    assert f"in a row has no k-mers: {degenerate}\n" in messages


def test_a_folder_names_its_index(tmp_path):
    (tmp_path / "barcode01").mkdir()
    Path("b.fa").rename("barcode01/b.fa")
    assert run("build", "barcode01/", "-k", K).status == 0
    assert Index.load("barcode01.nki").similarity(Index.load("b.nki"))["jaccard"] == 1
