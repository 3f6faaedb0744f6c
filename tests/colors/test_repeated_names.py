"""Different records and genomes that have one name become one color only if that is asked for."""

import operator
import random
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from succinct_nk import Index, IndexFileError, InputError
from succinct_nk._files.reading import colors as naming
from succinct_nk._files.reading import sources
from tests import naive
from tests.colors.helpers import K, colors_of, model, write_records
from tests.commands.helpers import error_of, output_of, run
from tests.index.helpers import bytes_of
from tests.jobs.screening.helpers import fasta, fastq

TEXTS = [naive.random_dna(random.Random(seed), 700) for seed in range(8)]
A, B, C = TEXTS[:3]


def assert_colors(index, named):
    assert (index.colors, colors_of(index)) == (tuple(named), model(named))


def merged(records):
    names = dict.fromkeys(name for name, _ in records)
    return {name: "N".join(text for own, text in records if own == name) for name in names}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("a b a a b", "a b a#2 a#3 b#2"),
        ("a a a#2", "a a#3 a#2"),
        ("a#2 a a a#2 a#4 a", "a#2 a a#3 a#2#2 a#4 a#5"),
        ("a a a a a a a b", "a a#2 a#3 a#4 a#5 a#6 a#7 b"),
    ],
)
def test_records_within_and_across_files(given, expected, any_buffers):
    records = list(zip(given.split(), TEXTS, strict=False))
    files = ["one.fa", "two.fa"]
    for path, part in zip(files, (records[:2], records[2:]), strict=True):
        Path(path).write_text("".join(fasta(*record) for record in part))
    objects = [SimpleNamespace(id=name, seq=text) for name, text in records]
    apart = dict(zip(expected.split(), TEXTS, strict=False))
    for merges, named in (False, apart), (True, merged(records)):
        options = ["--merge-colors"] * merges
        result = run("build", *files, "-k", K, "--colors", "record", *options, "-o", "x.nki")
        assert ("warning" in result.messages) != merges
        assert_colors(Index.load("x.nki"), named)
        assert_colors(Index.from_sequences(objects, K, colors="record", merge_colors=merges), named)
        output_of("verify", "x.nki", *files)
        output_of("verify", "x.nki", *files, "--colors", "record")


def test_verify_tells_numbered_colors_from_each_other():
    files = [write_records("one.fa", {"contig": A}), write_records("two.fa", {"contig": B})]
    with pytest.raises(IndexFileError, match="differ in color 'contig'"):
        Index.build(files, K, colors="record").verify(files[::-1])
    Index.build(files, K, colors="record", merge_colors=True).verify(files[::-1])


def test_merged_records_may_outnumber_the_colors_that_fit(monkeypatch):
    monkeypatch.setattr(naming, "MAX_COLORS", 2)
    Path("x.fa").write_text("".join(fasta("r", text) for text in TEXTS))
    Index.build("x.fa", K, colors="record", merge_colors=True).verify("x.fa")


def test_mates_and_copies_are_records_like_any():
    Path("x.fq").write_text(fastq("r", A) + fastq("r", B) + fastq("r", A))
    assert_colors(Index.build("x.fq", K, colors="record"), {"r": A, "r#2": B, "r#3": A})


@pytest.mark.parametrize("size", [1, 1000])
def test_records_without_names(size, monkeypatch):
    monkeypatch.setattr(sources, "CHUNK_BYTES", size)
    Path("x.fa").write_text(f">\n{A}\n>\n{B}\n")
    Path("r.tsv").write_text(f"{C[:K]}\t1\n{C[1 : K + 1]}\t1\n")
    files = ["x.fa", write_records("named.fa", {"r": TEXTS[3]}), "r.tsv"]
    records = [("x", A), ("x", B), ("r", TEXTS[3]), ("r", C[: K + 1])]
    apart = {"x": A, "x#2": B, "r": TEXTS[3], "r#2": C[: K + 1]}
    for merges, named in (False, apart), (True, merged(records)):
        index = Index.build(files, K, colors="record", merge_colors=merges)
        assert_colors(index, named)
        index.verify(files)


def test_a_numbered_color_without_kmers_is_named(caplog):
    Path("x.fa").write_text(fasta("r", A) + fasta("r", "ACGT"))
    Index.build("x.fa", K, colors="record")
    assert "without a k-mer: 'r#2'" in caplog.text


def test_files_whose_folders_and_archives_do_not_tell_them_apart():
    Path("x").mkdir()
    with zipfile.ZipFile("x.zip", "w") as archive:
        archive.writestr("g.fa", fasta("contig", C))
    files = [write_records("g.fa", {"contig": A}), write_records("x/g.fa", {"contig": B}), "x.zip"]
    apart, joined = {"g": A, "x/g": B, "x/g#2": C}, {"g": A, "x/g": f"{B}N{C}"}
    for merges, named in (False, apart), (True, joined):
        index = Index.build([*files, "./g.fa"], K, colors="file", merge_colors=merges)
        assert_colors(index, named)
        index.verify(files)


def test_a_list_joins_only_the_files_that_it_names():
    for name, text in zip("abc", TEXTS, strict=False):
        write_records(f"{name}.fa", {"contig": text})
    Path("list").write_text("a.fa\tb\nb.fa\nc.fa\tb\n")
    output_of("build", "--inputs-from", "list", "--colors", "file", "-k", K)
    assert_colors(Index.load("list.nki"), {"b": f"{A}N{C}", "b#2": B})
    output_of("verify", "list.nki", "--inputs-from", "list")


def colored(**named):
    return Index.from_sequences(named, K, colors="record")


@pytest.mark.parametrize("other", [B, A[:-1] + "N" + B[:K]], ids=["unrelated", "one k-mer"])
def test_a_union_of_different_genomes_with_one_name(other):
    first, second = colored(x=A, y=other), colored(y=other, x=other)
    for combine in operator.or_, operator.xor:
        with pytest.raises(InputError, match=r"different k-mers: 'x';.*--merge-colors"):
            combine(first, second)
    first.save("a.nki")
    second.save("b.nki")
    assert "--rename" in error_of("union", "a.nki", "b.nki", "-o", "both.nki")
    assert not Path("both.nki").exists()
    result = run("union", "a.nki", "b.nki", "--merge-colors", "-o", "both.nki")
    assert "warning" not in result.messages
    assert_colors(Index.load("both.nki"), {"x": f"{A}N{other}", "y": other})


def test_a_union_in_which_one_color_has_all_the_kmers(caplog):
    left, right, whole = colored(x=A[:400]), colored(x=A[300:]), colored(x=A)
    union = left.union(right, Index.from_sequences([], K), whole)
    assert_colors(union, {"x": A})
    assert bytes_of(whole | whole) == bytes_of(whole.union(whole, merge_colors=True))
    assert "WARNING" not in caplog.text
    with pytest.raises(InputError, match="'x'"):
        left.union(right, colored(y=A))
