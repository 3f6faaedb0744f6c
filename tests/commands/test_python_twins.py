"""Each Python call gives what its command gives."""

import gzip
import json
import random
from pathlib import Path

import numpy as np
import pytest

import succinct_nk
from succinct_nk import Index, IndexFileError, InputError
from succinct_nk._jobs.export.formats import FORMATS
from tests import naive
from tests.commands.helpers import A, B, K, error_of, output_of
from tests.index.helpers import bytes_of, counter, counts_of


@pytest.fixture
def a():
    return Index.load("a.nki")


@pytest.fixture
def reads():
    rng = random.Random(0)
    reads = [naive.mutate(rng, B[0][start : start + 60], 0.1) for start in range(0, 2000, 20)]
    reads += "", "ACGT", A[1]
    for name, order in ("1.fa", reads), ("2.fa", reads[::-1]):
        Path(name).write_text("".join(f">r{i} note\n{read}\n" for i, read in enumerate(order)))
    return reads


def rows_of(*arguments):
    return [line.split("\t") for line in output_of(*arguments).splitlines()[1:]]


def test_info_and_histogram(a):
    assert a.info() == json.loads(output_of("info", "a.nki", "--json"))
    counts, kmers = a.histogram()
    assert counts.dtype == kmers.dtype == np.int64
    assert np.array(rows_of("info", "a.nki", "--histogram"), int).T.tolist() == [
        counts.tolist(),
        kmers.tolist(),
    ]
    with pytest.raises(ValueError, match="no counts"):
        Index.from_sequences(A, K).histogram()


def test_verify(a):
    assert a.verify() is a.verify(Path("a.fa")) is None
    with pytest.raises(IndexFileError) as refusal:
        a.verify(["a.fa", "b.fa"])
    assert str(refusal.value) in error_of("verify", "a.nki", "a.fa", "b.fa")
    with pytest.raises(InputError, match="no input"):
        a.verify([])


@pytest.mark.parametrize("name", sorted({*FORMATS} - {"pyseer", "rtab"}))  # which need colors
def test_export(a, name):
    a.export(Path("out.gz"), name, threads=2)
    output_of("export", "a.nki", "--format", name, "-o", "out")
    assert gzip.decompress(Path("out.gz").read_bytes()) == Path("out").read_bytes()


@pytest.mark.parametrize("mmap", [True, False])
def test_no_output_replaces_the_index(mmap, reads):
    index = Index.load("a.nki", mmap=mmap)
    with pytest.raises(InputError, match="also an input"):
        index.export("a.nki", "kmers")
    with pytest.raises(InputError, match="also an input"):
        index.filter("1.fa", output="a.nki")
    with pytest.raises(ValueError, match="one of necklace"):
        index.export("out", "fasta")


def test_hits_and_query(a, reads):
    Path("lines").write_text("ACGTACGTACGTAC\n")
    rows = [
        (n, int(kmers), int(found))
        for n, kmers, found in rows_of("query", "a.nki", "-f", "1.fa", "-f", "lines")
    ]
    batches = list(a.query(["1.fa", Path("lines")], threads=2))
    assert [row for b in batches for row in zip(b.names, b.kmers, b.found, strict=True)] == rows
    hits = a.hits(iter(reads * 200), threads=2)
    assert list(zip(hits.kmers, hits.found, strict=True)) == [row[1:] for row in rows[:-1]] * 200
    assert a.hits(A[0]).found.tolist() == [len(A[0]) - K + 1]
    assert a.hits([]).found.dtype == hits.kmers.dtype == np.int64
    with pytest.raises(InputError, match="nowhere"):
        a.query("nowhere")


@pytest.mark.parametrize("deplete", [False, True])
def test_filter(a, reads, deplete):
    options = "--min-hits", 9, "--min-fraction", 0.2, "--json", *["--deplete"] * deplete
    printed = output_of("filter", "a.nki", "1.fa", "2.fa", "-o", "x1", "-O", "x2", *options)
    rule = {"min_hits": 9, "min_fraction": 0.2, "deplete": deplete}
    summary = a.filter("1.fa", "2.fa", output="y1", mates_output="y2", count_hits=True, **rule)
    assert summary == json.loads(printed)
    assert 0 < summary["reads_kept"] < summary["reads"]
    assert all(Path(f"x{i}").read_bytes() == Path(f"y{i}").read_bytes() for i in "12")
    del summary["kmers"], summary["found"]
    assert a.filter("1.fa", "2.fa", output="y1", **rule) == summary


@pytest.mark.parametrize(
    ("command", "method"),
    [("union", "union"), ("intersect", "intersection"), ("subtract", "difference")],
)
def test_set_operations(a, command, method):
    Index.from_sequences(A[0][500:1500], K, counts=True).save("c.nki")
    output_of(command, "a.nki", "b.nki", "c.nki", "-o", "x.nki")
    result = getattr(a, method)(*map(Index.load, ["b.nki", "c.nki"]), memory="1G", tmp_dir=".")
    assert bytes_of(result) == Path("x.nki").read_bytes()


def test_comparisons(a):
    b, in_a, in_b = Index.load("b.nki"), counter(A, K, True), counter(B, K, True)
    assert a.similarity(b) == json.loads(output_of("similarity", "a.nki", "b.nki", "--json"))
    assert counts_of(a ^ b) == {x: in_a[x] + in_b[x] for x in in_a.keys() ^ in_b.keys()}
    indexes = [a, b, a & b, a - b, a | b, b | a, a - a]
    sets = [set(map(naive.canonical, index)) for index in indexes]
    for left, ours in zip(indexes, sets, strict=True):
        for right, theirs in zip(indexes, sets, strict=True):
            assert left.issubset(right) == (ours <= theirs)
            assert left.isdisjoint(right, threads=None) == ours.isdisjoint(theirs)
            assert left.equals(right) == (ours == theirs)
            assert (left == right) == (left is right)
    for call in a.issubset, a.isdisjoint, a.equals, a.union:
        with pytest.raises(InputError, match="do not match"):
            call(Index.from_sequences("ACGTACGT", 5))
        with pytest.raises(TypeError, match="an Index"):
            call({"ACGT"})


@pytest.mark.parametrize("k", [3, 32, 33, 63, 64, 65, 96, 97, 127])
def test_pack_and_unpack(k):
    index = Index.from_sequences(A, k)
    index.save("x.nki")
    kmers = output_of("access", "x.nki", "0-19").split()
    assert np.array_equal(succinct_nk.pack(kmers, k), index.access_many(range(20)))
    assert succinct_nk.unpack(index.access_many(range(20)), k) == kmers
    with pytest.raises(ValueError, match="position 1"):
        succinct_nk.pack(["A" * k, "N" * k], k)


def test_compare():
    def untimed(rows):
        return [
            {name: row[name] for name in row.keys() - {"seconds", "membership"}} for row in rows
        ]

    rows = succinct_nk.compare("a.fa", [K, 40])
    printed = json.loads(output_of("compare", "a.fa", "-k", f"{K},40", "--json"))
    assert untimed(rows) == untimed(printed)
    assert rows[0]["membership"]["sbwt"].keys() == printed[0]["membership"]["sbwt"].keys()


def test_long_calls_report_progress(a, reads):
    calls = {
        "settling": lambda **options: Index.build("a.fa", **options),
        "cutting": lambda **options: a.union(a, **options),
        "checking the input": lambda **options: a.verify("a.fa", **options),
        "exporting": lambda **options: a.export("out", "kmers", **options),
        "querying": lambda **options: list(a.query("1.fa", **options)),
        "filtering": lambda **options: a.filter("1.fa", output="out", **options),
        "matching": lambda **options: succinct_nk.compare("a.fa", membership=False, **options),
    }
    reports = []
    for step, call in calls.items():
        reports.clear()
        call(threads=None, progress=lambda *report: reports.append(report))
        assert step in [name for name, _, _ in reports]
        assert all(total is None or 0 <= done <= total for _, done, total in reports)


def test_an_index_in_memory_outlives_its_file(a):
    expected = a.scan(A[0]).tolist()
    index = Index.load("a.nki", mmap=False)
    Path("a.nki").write_bytes(b"")
    assert index.scan(A[0]).tolist() == expected
