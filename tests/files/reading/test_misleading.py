"""Files that mean something else than they seem to are read rightly, or the cause is named."""

import gzip
import random
import struct
import zlib
from collections import Counter

import pytest

from succinct_nk import Index, InputError
from succinct_nk._files.reading import Tally, read_list
from tests.files.reading.helpers import named_sequences, sequences_in
from tests.naive import occurrences, random_dna

K = 15
A, B = (random_dna(random.Random(seed), 600) for seed in (1, 2))
KMERS = [A[start : start + K] for start in range(0, 600, 20)]


def counts_in(path):
    index = Index.build(path, K, canonical=False, counts=True, threads=1)
    return {kmer: index.count(kmer) for kmer in index}


def warnings_in(caplog):
    warnings = (record.message for record in caplog.records if record.levelname == "WARNING")
    return " ".join(message for message in warnings if not message.startswith("Compiling"))


@pytest.mark.parametrize(
    "counts", [[7, 1, 300], [1] * 30, [1] * 15 + [2] * 10 + [3] * 5, [1, 2, 1, 1, 9, 1] * 5]
)
def test_a_dump_as_fasta(counts, write, any_chunks, caplog):
    expected = dict(zip(KMERS, counts, strict=False))
    assert counts_in(write("".join(f">{n}\n{kmer}\n" for kmer, n in expected.items()))) == expected
    assert not warnings_in(caplog)


@pytest.mark.parametrize(
    "names",
    [
        range(30),
        range(101, 131),
        random.Random(0).sample(range(1, 31), 30),
        range(5, 95, 3),
        [*range(15), *range(15)],
        sorted([*range(15), *range(15)]),
    ],
)
def test_names_that_number_the_records(names, write):
    path = write("".join(f">{name}\n{kmer}\n" for name, kmer in zip(names, KMERS, strict=True)))
    assert counts_in(path) == dict.fromkeys(KMERS, 1)


@pytest.mark.parametrize(
    "headers",
    [
        ("0 LN:i:600 KC:i:7032 km:f:12.0 L:+:1:+", "1 LN:i:600 KC:i:1523 km:f:2.6"),
        ("0 km:f:11.5", "1 km:f:3.4e+00"),
        ("Uniq1;size=12;", "Uniq2;size=3"),
    ],
)
def test_abundances_in_headers(headers, write, any_chunks):
    path = write(f">{headers[0]}\n{A[:300]}\n{A[300:]}\n>{headers[1]}\n{B}")
    assert counts_in(path) == Counter([*occurrences(A, K)] * 12 + [*occurrences(B, K)] * 3)


def test_a_later_record_without_its_count(write):
    with pytest.raises(InputError, match=r"record 2: .* '>b' has none"):
        counts_in(write(f">a km:f:3.0\n{A}\n>b\n{B}\n"))


def test_counts_by_sample(write):
    assert counts_in(write(f"{KMERS[0]} | a:3 b:x:4\n{KMERS[1]} | b:1\n")) == {
        KMERS[0]: 7,
        KMERS[1]: 1,
    }


def gfa(overlap, tags=""):
    return f"S\t1\t{A}{tags}\nS\t2\t{B}\nL\t1\t+\t2\t+\t{overlap}\n"


REFUSED = {
    "has counts of 20-mers": f"{A[:20]}\t5\n{B[:20]}\t5\n",
    "has counts of 12-mers": f">5\n{A[:12]}\n>5\n{B[:12]}\n",
    "under 'ab:Z:'": f">0 LN:i:16 ab:Z:3 4\n{A[:16]}\n",
    "for another k than": f">0 ka:f:3.0\n{A}\n",
    "for another k than 15": f">0 LN:i:30 KC:i:30 km:f:3.0\n{A[:30]}\n",
    "counts or a numbering": f">3\n{KMERS[0]}\n>8\n{KMERS[1]}\n",
    "along one line": " ".join(KMERS) + "\n" + "2 " * 30,
    "no column of whole ones": f"{KMERS[0]}\ta:3\tb:4\n",
    "overlap by 0": gfa("0M"),
    "do not say": gfa("*"),
    "overlap by 13": gfa("13M"),
    "overlap by 3,": f"S\t1\t600\t{A}\nS\t2\t600\t{B}\nE\t*\t1+\t2+\t597\t600$\t0\t3\t*\n",
    "overlaps of k or more": gfa("20M"),
    "has abundances": gfa("14M", "\tKC:i:900"),
    "every line under a header has 15": ">a\n" + "\n".join(KMERS),
    "every line under a header has 21": f">a\n{A[:21]}\n{B[:21]}\n>b\n{A[50:71]}\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_would_be_lost_or_invented_is_refused(cause, write):
    with pytest.raises(InputError, match=f"input.dat: .*{cause}"):
        counts_in(write(REFUSED[cause]))


@pytest.mark.parametrize("tags", ["LN:i:600 KC:i:5700 km:f:10.0", "LN:i:600 ab:Z:3 4"])
def test_abundances_that_cannot_be_read_make_no_profile(tags, write):
    with pytest.raises(InputError, match="abundances"):
        Index.from_sequences(A, K).profile(write(f">0 {tags}\n{A}\n"))


def test_an_assembly_graph_with_abundances_can_be_profiled(write):
    index = Index.from_sequences({"a": A, "b": B}, K, colors="record")
    assert sorted(index.profile(write(gfa("20M", "\tKC:i:900")))["color"]) == ["a", "b"]


@pytest.mark.parametrize("format", ["necklace", "masked", "kff"])
def test_an_export_of_both_strands_is_not_built_as_one(format, tmp_path):
    Index.from_sequences(A, K).export(path := tmp_path / "export", format)
    assert len(Index.build(path, K, masked=format == "masked")) == len(A) - K + 1
    with pytest.raises(InputError, match="cannot be built with --forward"):
        Index.build(path, K, canonical=False, masked=format == "masked")


@pytest.mark.parametrize(
    "text",
    [
        gfa("14M"),
        ">a\n" + "\n".join(A[start : start + 60] for start in range(0, 600, 60)),
        ">a\n" + "\n".join(A[start : start + K] for start in range(0, 100, K)) + "\nACG\n",
        "".join(f">k{number}\n{kmer}\n" for number, kmer in enumerate(KMERS)),
        f">7\n{A[:100]}\n>7\n{B[:90]}\n",
        f">NODE_1_length_600_cov_12.5\n{A}\n",
        "".join(f"gene{number % 2}\t{kmer}\n" for number, kmer in enumerate(KMERS)),
    ],
    ids=range(7),
)
def test_ordinary_input_gives_no_warning(text, write, caplog):
    assert set(counts_in(write(text)).values()) == {1}
    assert not warnings_in(caplog)


@pytest.mark.parametrize("title", ["", "MUSCLE (3.8) multiple sequence alignment\n\n", " 2 600\n"])
@pytest.mark.parametrize(
    "block",
    [
        "one    {a}\ntwo    {b}\n\n",
        "one    {a} {end}\ntwo    {b} {end}\n       ** *  *\n",
        "one\t{a}\ntwo\t{b}\n",
        "1    {a}\n2    {b}\n\n",
        "Query  1  {a}  {end}\n          || |\nSbjct  1  {b}  {end}\n\n",
    ],
)
def test_an_alignment_in_blocks(title, block, write):
    blocks = (block.format(a=A[i : i + 60], b=B[i : i + 60], end=i + 60) for i in range(0, 600, 60))
    with pytest.raises(InputError, match="alignment in blocks"):
        sequences_in(write(title + "".join(blocks)), k=K)


@pytest.mark.parametrize("row", ["0\t{}_400\t0.31", "{}_400\t0.31"])
@pytest.mark.parametrize("header", ["", "rs\tps\n"])
def test_kmers_with_a_suffix(header, row, write):
    with pytest.raises(InputError, match=KMERS[0]):
        sequences_in(write(header + "\n".join(map(row.format, KMERS))), k=K)


@pytest.mark.parametrize(
    ("head", "name"),
    [
        ("LOCUS       c1 8 bp DNA\nACCESSION   unknown\nVERSION     unknown.1\n", "c1"),
        ("LOCUS       c1 8 bp DNA\nACCESSION   <unknown id>\nVERSION     .\n", "c1"),
        (
            "LOCUS       NODE_1_length_8_cov_12.34568 bp   DNA\nACCESSION   \n",
            "NODE_1_length_8_cov_12.3456",
        ),
        ("LOCUS       NODE_1_length_8_cov_12.34568 bp   DNA\nVERSION     X1.2\n", "X1.2"),
        ("ID   XXX; XXX; linear; XXX; 8 BP.\nAC   XXX;\nAC * _c1\n", "c1"),
        ("ID   c1; ; linear; DNA; ; PRO; 8 BP.\nAC   unknown;\n", "c1"),
    ],
)
def test_names_of_records_without_an_accession(head, name, write, any_chunks):
    start = "ORIGIN" if head.startswith("LOCUS") else "SQ   Sequence"
    path = write(f"{head}{start}\n     acgttgca\n//\n" * 2)
    assert named_sequences(path) == [(name, "acgttgca")] * 2


def test_a_name_that_runs_into_a_wrong_length(write):
    with pytest.raises(InputError, match="does not state its 4 bases"):
        sequences_in(write("LOCUS       NODE_1_cov_12.34568 bp\nORIGIN\n  1 acgt\n//\n"))


def test_a_master_record(write):
    with pytest.raises(InputError, match="no sequence"):
        sequences_in(write("LOCUS       ZZZZ01000000   42 rc    DNA\nWGS   ZZZZ01000001\n//\n"))


def test_gff_with_translations(write, any_chunks):
    text = f"##gff-version 3\n##FASTA\n>p1\nMKVLE\nEFIPQ*\n>g\n{A}\n>p2\nMKVHW\n>h\nXXXXXXAC\n"
    assert named_sequences(write(text * 2)) == [("g", A), ("h", "XXXXXXAC")] * 2


@pytest.mark.parametrize("extra_bytes", [0, 65_530])
def test_a_long_gzip_header(extra_bytes, write):
    text = f">a\n{A}\n".encode()
    extra = struct.pack("<H2sH", extra_bytes + 4, b"XY", extra_bytes) + bytes(extra_bytes)
    header = b"\x1f\x8b\x08\x1e" + bytes(6) + extra + b"n" * 70_000 + b"\0comment\0"
    member = header + struct.pack("<H", zlib.crc32(header) & 0xFFFF) + gzip.compress(text)[10:]
    assert sequences_in(write(member * 2)) == [A, A]


def test_short_records_are_counted(write, any_chunks):
    lengths, tally = [0, 4, 5, 40, 1, 6, 4], Tally()
    sequences_in(write("".join(f">a\n{A[:length]}\n" for length in lengths)), k=5, tally=tally)
    assert "too short for a k-mer: 4 records" in str(tally)


def test_a_second_path_in_a_list(write):
    first, second = write(">a\nACGT\n", "s_1.fa"), write(">a\nACGT\n", "s_2.fa")
    assert (
        len(read_list(str(write(f"{first}\ts_1.fa\n{first}\t{first}\n{second}\tstrain 2\n")))) == 3
    )
    with pytest.raises(InputError, match=f"{second} would not be read"):
        read_list(str(write(f"{first}\t{second}\n")))


def test_a_file_that_is_reached_twice_counts_once(write, tmp_path):
    (link := tmp_path / "a.fa").symlink_to(path := write(f">a\n{A}\n", "g.fa"))
    for paths in [link, path, path], [tmp_path], [tmp_path, path]:
        index = Index.build(paths, K, counts=True, colors="file")
        assert (index.count(A[:K]), index.colors) == (1, ("g",))
    assert Index.build([path, path], K, colors=["one", "two"]).colors_of(A[:K]) == ("one", "two")


def test_an_empty_input_is_named(write, caplog):
    Index.build([write(f">g\n{A}\n", "good.fa"), write("", "lost.fa")], K)
    assert "lost.fa" in warnings_in(caplog) and "good" not in warnings_in(caplog)


@pytest.mark.parametrize("content", ["", ">a\nACGT\n", f">a\n{'N' * 50}\n"])
def test_an_input_that_gives_its_color_nothing(content, write, caplog):
    paths = [write(f">g\n{A}\n", "good.fa"), write(content, "lost.fa")]
    Index.build(paths, K, colors="file")
    assert "lost" in warnings_in(caplog) and "good" not in warnings_in(caplog)


def test_an_empty_file_of_a_shared_color_and_an_empty_record(write, caplog):
    Index.build([write(f">g\n{A}\n", "s_1.fa"), write("", "s_2.fa")], K, colors=["s", "s"])
    Index.from_sequences({"good": A, "lost": "ACGT"}, K, colors="record")
    assert "s_2.fa" in warnings_in(caplog) and "'lost'" in warnings_in(caplog)
