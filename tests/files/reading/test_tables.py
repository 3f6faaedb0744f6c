"""Tables give their k-mers and counts in every form, or say what is unclear."""

import csv
import gzip
import io
import random
import tracemalloc

import pytest

from succinct_nk._errors import InputError
from succinct_nk._files.reading import Inputs, Tally, read_bases
from succinct_nk._files.reading.formats import parse_source
from succinct_nk._files.reading.parsed import Request
from succinct_nk._files.reading.sources import source_of
from tests.files.reading.helpers import sequences_in
from tests.naive import random_dna

K = 21
KMERS = A, B, C = [random_dna(random.Random(seed), K) for seed in range(3)]
COUNTS = [4, 7, 3000]


def rows(form):
    """Return rows of `form`, where {i} is a row's number from 1, {x} its k-mer, {n} its count."""
    numbered = enumerate(zip(KMERS, COUNTS, strict=True), 1)
    return "".join(form.format(i=i, x=x, n=n) + "\n" for i, (x, n) in numbered)


def counted(path, k=K):
    """Return each sequence in the file with its count."""
    pairs = []
    source = source_of(str(path))
    for parsed in parse_source(Request(source, k, Tally(), counted=True)):
        sequences = parsed.text.tobytes().decode().split("\n")[1:]
        counts = [1] * len(sequences) if parsed.counts is None else parsed.counts.tolist()
        pairs += zip(sequences, counts, strict=True)
    return pairs


WITH_COUNTS = {
    "kmc": rows("{x}\t{n}"),
    "jellyfish": rows("{x} {n}"),
    "uniq -c": rows("{n:7} {x}"),
    "header": "kmer\tcount\n" + rows("{x}\t{n}"),
    "header in a comment": "# made today\n#kmer\tpos\tcount\n" + rows("{x}\t{i}\t{n}"),
    "comment of two words": "# my dump\n" + rows("{x} {n}"),
    "pandas": ",kmer,p,Count\n" + rows("{i},{x},1e-0{i},{n}.0"),
    "pandas without names": ",0,1\n" + rows("{i},{x},{n}"),
    "pandas without header": rows("{i},{x},{n}"),
    "pandas with semicolons": ";kmer;start;count\n" + rows("{i};{x};{i}0;{n}"),
    "r csv": '"","kmer","Freq"\n' + rows('"{i}","{x}",{n}'),
    "r table": '"kmer" "n" "start"\n' + rows('"{i}" "{x}" {n} {i}0'),
    "r table of named rows": '"count"\n' + rows('"{x}" {n}'),
    "r without names": '"V1" "V2"\n' + rows('"{i}" "{x}" {n:e}'),
    "excel": "sep=;\nMarkers;;\n;;\nSequence;Score;Reads\n" + rows("{x};0,{i};{n}") + ";;\n",
    "empty first column": ";kmer;count\n" + rows(";{x};{n}"),
    "units": "kmer,count\n(bases),(reads)\n" + rows("{x},{n}"),
    "total": "kmer,count\n" + rows("{x},{n}") + "Total,3011\n,3011\n",
    "thousands": "kmer,count\n" + rows('{x},"{n:,}"'),
    "thousands apart": rows("{x};{n:,}").replace(",", "\u00a0"),
    "padded": "kmer , count\n" + rows("\u00a0{x} , {n} ,"),
    "notes": "note,kmer,count\n" + rows('"a, ""b""\nc",{x},{n}'),
    "markdown": "| kmer | count |\n|---|---|\n" + rows("| {x} | {n} |"),
    "joined": f"kmer,count\n{A},4\nkmer,count\n{B},7\n{C},3000\n",
    "alleles": "ref\talt\tstrand\ttag\tcount\n" + rows("A\tCAT\t-\t{x}\t{n}"),
}
WITHOUT_COUNTS = {
    "odd title": 'the "best\n' + rows("{x}"),
    "json": "[\n" + rows(' "{x}",') + "]\n",
    "list": rows("{x}"),
    "r vector": '"x"\n' + rows('"{x}"'),
    "row numbers": rows("{i},{x}"),
    "names": rows("probe {i}\t{x}"),
    "missing k-mers": f"id,kmer\na,{A}\nb,\nc,{B}\nd,#N/A\ne,{C}\n",
}
WITH_OTHER_NUMBERS = {
    "not gfa": "P\tkmer\n" + rows("0.{i}\t{x}"),
    "fractions": rows("{x}\t{i}.{n}"),
    "three decimals": rows("{x}\t{i}.125"),
    "negative": rows("{x}\t-{n}"),
    "positions": "kmer,position\n" + rows("{x},{n}"),
    "shares": "kmer,freq\n" + rows("{x},0.{n}"),
    "pyseer": "variant\taf\tlrt-pvalue\tnotes\n" + rows("{x}\t1.{i}E-01\t3E-0{i}\tbad-chisq"),
    "positions on chromosomes": rows("{x}\tchr1:{n}"),
    "unknown heading": "kmer,Anzahl\n" + rows("{x},{n}"),
}
ALONG_A_LINE = {
    "spaces": " ".join(KMERS),
    "commas under a title": "My k-mers\n" + ", ".join(KMERS) + "\n",
    "python": repr(KMERS),
    "r": '"","V1","V2","V3"\n"1",' + ",".join(f'"{x}"' for x in KMERS) + "\n",
    "matrix": "sample\t" + "\t".join(KMERS) + "\ns1\t0\t1\t1\ns2\t1\t0\t1\n",
}


def saved_forms(text):
    """Return `text` with LF, with a mark and CR LF, and with CR but no last line end."""
    return text, text.replace("\n", "\r\n").encode("utf-8-sig"), text.replace("\n", "\r").rstrip()


@pytest.mark.parametrize("name", WITH_COUNTS)
def test_counts(name, write, any_chunks, caplog):
    for content in saved_forms(WITH_COUNTS[name]):
        assert counted(write(content)) == list(zip(KMERS, COUNTS, strict=True))
    assert not caplog.text


@pytest.mark.parametrize("name", WITHOUT_COUNTS)
def test_rows_without_numbers_count_once(name, write, any_chunks):
    for content in saved_forms(WITHOUT_COUNTS[name]):
        assert counted(write(content)) == [(kmer, 1) for kmer in KMERS]


@pytest.mark.parametrize("name", WITH_OTHER_NUMBERS)
def test_other_numbers_are_neither_counts_nor_passed_over(name, write):
    with pytest.raises(InputError, match="no column of whole ones"):
        counted(write(WITH_OTHER_NUMBERS[name]))


@pytest.mark.parametrize("k", [5, K, 31])
@pytest.mark.parametrize(
    "name", [*WITH_COUNTS, *WITHOUT_COUNTS, *WITH_OTHER_NUMBERS, *ALONG_A_LINE]
)
def test_fields_are_never_joined_whatever_k(name, k, write):
    tables = WITH_COUNTS | WITHOUT_COUNTS | WITH_OTHER_NUMBERS | ALONG_A_LINE
    assert sequences_in(write(tables[name]), k=k) == KMERS


def test_groups_of_ten_are_one_sequence_unless_they_can_be_kmers(write, any_chunks):
    groups = [A[:10], A[10:20], A[20:]]
    assert sequences_in(write("\ufeff# a note\n" + " ".join(groups)), k=K) == [A]
    assert sequences_in(write(" ".join(groups)), k=10) == groups


def test_short_sequences_are_no_header(write):
    assert sequences_in(write(f"GTGYCAGCM\nAC\n{A}\n"), k=K) == ["GTGYCAGCM", "AC", A]
    assert counted(write(f"tag,n\nAC,2\n{A},3\n")) == [("AC", 2), (A, 3)]


@pytest.mark.parametrize("title", [[], ["chr1"]])
@pytest.mark.parametrize(("width", "length"), [(60, 120), (70, 100), (100, 250)])
def test_wrapped_sequence_without_a_header(title, width, length, write):
    sequence = random_dna(random.Random(0), length)
    lines = [sequence[start : start + width] for start in range(0, length, width)]
    with pytest.raises(InputError, match=f"lines of {width} letters and no header"):
        sequences_in(write("\n".join(title + lines)), k=K)


@pytest.mark.parametrize(("lengths", "k"), [([100] * 3, K), ([60] * 3, 60), ([60, 61, 60], K)])
def test_reads_and_kmers_on_lines_of_their_own(lengths, k, write):
    lines = [random_dna(random.Random(seed), length) for seed, length in enumerate(lengths)]
    assert sequences_in(write("\n".join(lines)), k=k) == lines


def test_a_header_alone_is_an_empty_table(write):
    assert counted(write('"kmer","count"\n')) == []


LATE = f"{A},1\n" * 1500
UNCLEAR = [
    (f"{A}\t5{B}\t7\n{C}\t1\n", "line 1: the k-mers are in column 1"),
    (LATE + f"{A},1\0\0\0,2\n", "line 1501: the table is damaged"),
    (f"\x02\x03\n{A}\n", "holds binary data"),
    (f"kmer,reverse\n{A},{B}\n", "several columns hold sequence, such as 1 and 2"),
    (f"{A}\t1\t{B}\n{B}\t2\t{C}\n", "several columns hold sequence, such as 1 and 3"),
    (LATE + f"{A},{B}\n", "line 1501: the k-mers are in column 1, but another column holds"),
    (LATE + f"{A} {B},1\n", "line 1501: .* in column 1: ' ' cannot be part"),
    (f"a,{A}\n" * 1500 + f"b;{B}\n", "line 1501: .* column"),
    (f'{A},"a\n{B},b"\n{C},c\n', "line 1: the k-mers are in column 1"),
    (f'{A},a\r\n{B},"b\r\n', "line 2: a quote is never closed"),
    (f"kmer\n{A[:15]}!{A[15:]}\n{B}\n", "line 2: .* '!' cannot be part"),
    (f"{A}\n{B}\nthe end\n", "line 3: 'the' in column 1"),
    (f"{A} {B}\n" + "1 2\n" * 1500 + C, "k-mers along one line, but .* on another"),
]
UNCLEAR_COUNTS = [
    (rows("{x}\t{n}\t{i}"), "several columns could hold the counts, such as 2 and 3"),
    ("kmer,count_a,count_b\n" + rows("{x},{n},{n}"), "several columns could hold the counts"),
    (f"{A}\t5\n{B}\t1.234\n", "line 2: the count '1.234' may have thousands or decimals"),
    (f"kmer,count\n{A},5\n{B},NA\n", "line 3: 'NA' in column 2 is not a count"),
    (f"{A}\t5\n{B}\n", "line 2: '' in column 2 is not a count"),
    (LATE + f"{A},0.5\n", "line 1501: '0.5' in column 2 is not a count"),
    (f"{A}\t{2**63}\n", r"line 1: .* is 2\^63 or more"),
    (f"{A}\t1e999\n", r"line 1: .* is 2\^63 or more"),
]


@pytest.mark.parametrize(("content", "cause"), UNCLEAR, ids=[cause for _, cause in UNCLEAR])
def test_unclear_tables_are_refused(content, cause, write):
    with pytest.raises(InputError, match=cause):
        sequences_in(write(content), k=K)


@pytest.mark.parametrize(("content", "cause"), UNCLEAR_COUNTS, ids=range(len(UNCLEAR_COUNTS)))
def test_unclear_counts_are_refused_only_when_wanted(content, cause, write):
    assert sequences_in(write(content), k=K)[0] == A
    with pytest.raises(InputError, match=cause):
        counted(write(content))


@pytest.mark.parametrize("seed", range(40))
def test_what_the_csv_module_writes(seed, write, any_chunks):
    rng = random.Random(seed)
    expected = [(random_dna(rng, K), rng.randrange(10 ** rng.randint(1, 18))) for _ in range(20)]
    names = rng.sample(["kmer", "count", "note", "p"], 4)
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
    writer = csv.DictWriter(
        text := io.StringIO(), names, delimiter=rng.choice(",\t| "), quoting=quoting
    )
    writer.writeheader()
    for kmer, count in expected:
        note = "é" + "".join(rng.choices('ab ,;|"\n', k=rng.randrange(6)))
        writer.writerow({"kmer": kmer, "count": count, "note": note, "p": rng.random()})
    assert counted(write(text.getvalue())) == expected


@pytest.mark.parametrize(
    ("piece", "text_bytes", "members"),
    # Words along a line are long, since each is a Python object, and tracing those is slow.
    [(f"{A}\t12\n", K + 1, 150), (f"{A * 12} ", 12 * K + 1, 7), ("ACGT" * 6, 24, 150)],
    ids=["dump", "along a line", "one sequence"],
)
def test_memory_is_bounded(piece, text_bytes, members, write):
    repeats, limit = 40_000 * members, 60 << 20
    assert len(piece) * repeats > limit
    path = write(gzip.compress(piece.encode() * 40_000, 1) * members)
    sequences_in(write(f"{A} {B}", "warm"), write(rows("{x}"), "warmer"))
    tracemalloc.start()
    try:
        assert sum(map(len, read_bases(Inputs([str(path)]), K, Tally()))) // text_bytes == repeats
        assert tracemalloc.get_traced_memory()[1] < limit
    finally:
        tracemalloc.stop()


def test_an_endless_row_is_refused(write):
    with pytest.raises(InputError, match="line 2: the row is longer than 16 MiB"):
        sequences_in(write(f"a,{A}\nb,{B}," + "x" * (20 << 20)), k=K)
