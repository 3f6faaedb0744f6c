"""A slip on the command line destroys nothing, and an output's name does not mislead."""

import os
from pathlib import Path

import pytest

from succinct_nk import Index, InputError
from tests.commands.helpers import A, K, error_of
from tests.jobs.screening.helpers import fastq, run

WRITERS = [
    "build b.fa -o",
    "union a.nki b.nki -o",
    "repack a.nki -o",
    "select a.nki -o",
    "export a.nki --format gfa -o",
    "query a.nki -f b.fa -o",
    "query a.nki -f b.fa --bed -o",
    "profile a.nki b.fa -o",
    "mask a.nki b.fa -o",
    "filter a.nki b.fa --dropped",
    "filter a.nki b.fa --summary",
]


@pytest.mark.parametrize("name", ["reads.FQ.gz", "proteins.faa", "reads.bam", "genomes.zip"])
@pytest.mark.parametrize("command", WRITERS)
def test_a_file_that_is_named_for_other_data_takes_force(command, name):
    Path(name).write_bytes(b"data")
    if name.endswith(".gz") and command.split()[0] in ("build", "union", "repack", "select"):
        assert run(*command.split(), name).status == 2  # an index is never compressed
        return
    assert "Is the output's name missing?" in error_of(*command.split(), name)
    assert Path(name).read_bytes() == b"data"
    assert run(*command.split(), name, "--force").status == 0
    assert Path(name).read_bytes() != b"data"


@pytest.mark.parametrize(
    ("slip", "in_order"),
    [
        ("filter a.nki -o 1.fq 2.fastq.gz", "filter a.nki 2.fastq.gz -o 1.fq"),
        ("filter a.nki -o x --dropped 1.fq 2.fastq.gz", "filter a.nki 2.fastq.gz --dropped 1.fq"),
        ("filter -o one a.nki two", "filter a.nki two -o one"),
        ("filter a.nki -o u.mate1 u.mate2", "filter a.nki u.mate2 -o u.mate1"),
        ("mask a.nki -o a.fa b.fa", "mask a.nki b.fa -o a.fa"),
        ("union -o c.nki a.nki b.nki", "union a.nki b.nki -o c.nki"),
        ("query a.nki -o 1.txt -f 2.txt", "query a.nki -f 2.txt -o 1.txt"),
    ],
)
def test_an_output_before_an_input_of_its_kind_takes_force(slip, in_order):
    for name in "1.fq", "2.fastq.gz", "one", "two", "u.mate1", "u.mate2", "1.txt", "2.txt", "c.nki":
        Path(name).write_text(fastq("r", A[0]))
    output = Path(in_order.split()[-1])
    before = output.read_bytes()
    assert "named like the input" in error_of(*slip.split())
    assert output.read_bytes() == before
    for command in in_order, in_order, f"{slip} --force":
        assert run(*command.split()).status == 0
    output.write_bytes(b"")
    assert run(*slip.split()).status == 0


def test_not_even_force_replaces_an_input():
    assert "also an input" in error_of("filter", "a.nki", "b.fa", "-o", "b.fa", "--force")


@pytest.mark.skipif(os.geteuid() != 0, reason="only root may choose any group")
def test_a_replaced_file_keeps_its_owner_and_group():
    os.chown("a.nki", 1234, 4321)
    os.chmod("a.nki", 0o640)
    assert run("repack", "a.nki").status == 0
    status = os.stat("a.nki")
    assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (1234, 4321, 0o640)


@pytest.mark.parametrize(("old", "new"), [(0o660, 0o600), (0o664, 0o644)])
def test_another_group_gains_no_rights(old, new, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "chown", refuse)
    os.chmod("a.nki", old)
    assert run("repack", "a.nki").status == 0
    assert os.stat("a.nki").st_mode & 0o777 == new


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
    with pytest.raises(InputError, match=r"b\.fa: is named as \.fa, and an index would replace"):
        Index.load("a.nki").save("b.fa")
    Index.load("a.nki").save("b.fa", force=True)
    assert Index.load("b.fa").k == K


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
