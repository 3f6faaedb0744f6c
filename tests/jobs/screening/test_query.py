import csv
import gzip
import io
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from succinct_nk import Index
from succinct_nk._jobs.screening import query
from tests.jobs.screening.helpers import GENOME, K, fasta, fastq, hits, random_read, run
from tests.naive import canonical, mutate, occurrences

HEADER = ["query", "kmers", "found"]


def table(*arguments):
    result = run("query", *arguments)
    assert result.status == 0, result.messages
    return [line.split("\t") for line in result.output.decode("latin-1").split("\n")[:-1]]


def totals(named):
    return [HEADER] + [[name, *map(str, hits(sequence))] for name, sequence in named]


@pytest.mark.parametrize("threads", [1, 2])
def test_totals(index_path, rng, any_buffers, threads):
    named = [(f"r{i}", random_read(rng)) for i in range(150)]
    unnamed = [(read, read) for _, read in named if read]
    Path("a").write_text("".join(fastq(f"{name} more", read) for name, read in named))
    Path("b").write_bytes(gzip.compress("".join(fasta(*record) for record in named).encode()))
    Path("c").write_text("".join(f"{read}\t5\n" for read, _ in unnamed))
    Path("d").write_text("".join(f"S\t{name}\t{read}\n" for name, read in named if read))
    Path("e").write_text("")
    typed = [read for read, _ in unnamed[:20]]
    rows = table(index_path, *typed, "-fa", "-fb", "-fe", "-fc", "-fd", "-t", threads)
    assert rows == totals(unnamed[:20] + named + named + unnamed + [x for x in named if x[1]])


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("counts", [False, True])
def test_per_kmer(rng, any_buffers, threads, counts):
    sequences = [GENOME, *[GENOME[500:2000]] * 11]
    index = Index.from_sequences(sequences, k=K, counts=counts)
    index.save("x.nki")
    tally = Counter(canonical(kmer) for each in sequences for kmer in occurrences(each, K))
    reads = [random_read(rng) for _ in range(40)]
    named = [("n" * rng.choice([1, 400]), read) for read in reads]
    Path("a").write_text("".join(fasta(*record) for record in named))
    expected = [["query", "offset", "kmer", "id", "count"]] + [
        [name, str(offset), kmer, str(index.lookup(kmer)), str(tally[canonical(kmer)])]
        for name, read in [(read, read) for read in reads] + named
        for offset in range(len(read))
        for kmer in occurrences(read[offset : offset + K], K)
    ]
    rows = table(*reads, "-f", "a", "--per-kmer", "-t", threads)
    assert rows == [row[: 4 + counts] for row in expected]


def test_a_record_longer_than_every_buffer(index_path, rng):
    unit = mutate(rng, GENOME, 0.02) + "N"
    Path("a").write_text(f">short\nACGT\n>long\n{unit * 1000}\n>last\n{unit}")
    expected = totals([("short", "ACGT"), ("last", unit)])
    expected.insert(2, ["long", *(str(1000 * count) for count in hits(unit))])
    assert table(index_path, "-f", "a", "-t", 2) == expected


def test_odd_names_stay_one_field(index_path):
    headers = [b'"open', b"a\tb", b"\x00\x1b\x7f", b"caf\xe9", b"  late", b"", b'a"b']
    Path("a").write_bytes(b"".join(b">%b\nACGT\n" % header for header in headers))
    text = run("query", index_path, "-f", "a").output.decode("latin-1")
    names = ["\\x22open", "a", "\\x00\\x1b\\x7f", "caf\xe9", "late", "ACGT", 'a"b']
    assert list(csv.reader(io.StringIO(text), delimiter="\t")) == totals((n, "") for n in names)


def test_finding_the_index(index_path, monkeypatch):
    kmer = GENOME[:K]
    assert "no .nki files" in run("query", kmer).messages
    shutil.copy(index_path, "one.nki")
    assert table(kmer) == totals([(kmer, kmer)])
    Index.from_sequences([], k=K).save("two.nki")
    assert run("query", kmer).status == 2
    monkeypatch.setenv("NKINDEX", "two.nki")
    assert table(kmer)[1] == [kmer, "1", "0"]
    assert table("one.nki", kmer)[1] == [kmer, "1", "1"]


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ([], 2, "give a SEQUENCE"),
        (["reads"], 2, "with -f"),
        (["ACGTE"], 1, "'E' cannot be part"),
        (["-f", "reads", "-f", "absent"], 1, "absent: No such file"),
        (["-f", "reads", "-o", "reads"], 1, "also an input"),
    ],
)
def test_refused_before_any_output(index_path, arguments, status, cause):
    Path("reads").write_text("ACGT\n")
    result = run("query", index_path, *arguments)
    assert (result.status, result.output) == (status, b"")
    assert cause in result.messages


def in_new_process(*arguments, **options):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr));"
        "from nkindex.main import main; main()"
    )
    command = [sys.executable, "-c", script, "query", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True, **options)


@pytest.mark.parametrize("options", [[], ["--per-kmer"]])
def test_a_typed_kmer_loads_nothing_heavy(index_path, options):
    kmer = GENOME[:K]
    result = in_new_process(index_path, kmer, *options)
    cells = f"0\t{kmer}\t{Index.load(index_path).lookup(kmer)}" if options else "1\t1"
    assert result.stdout.endswith(f"\n{kmer}\t{cells}\n")
    heavy = {"numba", "llvmlite", "isal", "tqdm", "succinct_nk._files.reading"}
    assert not heavy & set(result.stderr.split())


@pytest.mark.parametrize("options", [[], ["--per-kmer"]])
def test_typed_rows_are_the_same_compiled_or_not(index_path, rng, options, monkeypatch):
    reads = [random_read(rng) for _ in range(20)]
    tables = []
    for limit in 0, 1 << 30:
        monkeypatch.setattr(query, "_MOST_INTERPRETED_ROWS", limit)
        tables.append(table(index_path, *reads, *options))
    assert tables[0] == tables[1]


def test_standard_input(index_path):
    result = in_new_process(index_path, "-f", "-", input=fastq("r", GENOME[:20]))
    assert result.stdout == "query\tkmers\tfound\nr\t10\t10\n"


@pytest.mark.parametrize("length", [K - 1, K])
def test_a_typed_query_that_is_too_short_says_so(index_path, length):
    result = run("query", index_path, GENOME[:length])
    assert result.status == 0
    assert (f"fewer than k={K}" in result.messages) == (length < K)
