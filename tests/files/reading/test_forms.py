"""Every form of a file gives the sequences of the clean one."""

import gzip
import io
import os
import random
import resource
import sys
import threading
import tracemalloc

import pytest

from succinct_nk._errors import InputError
from succinct_nk._files.reading import Inputs, Tally, read_bases, read_list, read_sheet
from tests.files.reading.helpers import COMPRESSORS, kmers_of, record_batches, sequences_in

A, B = "ACGTTGCAAGGCTTAACCGGTATCG", "GGATCCATGCATTTGACA"
FASTA = f">a one\n{A}\n>b\n{B}\n"
FASTQ = f"@a one\n{A}\n+\n{'I' * len(A)}\n@b\n{B}\n+\n{'I' * len(B)}\n"
GFA = f"H\tVN:Z:1.0\nS\ta\t{A}\tLN:i:25\nL\ta\t+\tb\t-\t4M\nS\tb\t{B}\nP\tp\ta+,b-\t*\n"

LAYOUTS = {
    "fasta": FASTA,
    "wrapped fasta": f">a\n{A[:9]}\n{A[9:18]}\n{A[18:]}\n>b\n{B[:1]}\n{B[1:]}\n",
    "blank lines": f"\n \n>a\n\n{A[:9]}\n\t\n{A[9:]}\n\n\n>b\n{B}\n\n",
    "spaces": f">a\n {A[:10]} {A[10:20]}\t{A[20:]}  \n>b\n{B} \n",
    "comments": f"; ACGT\n# x\n>a\n;ACGT\n{A[:9]}\n# y\n{A[9:]}\n>b\n{B}\n;z\n",
    "long preamble": "# a comment\n" * 100 + FASTA,
    "odd headers": f">\n{A}\n>>@+ \x01é基因\n{B}\n",
    "fastq": FASTQ,
    "plus lines": FASTQ.replace("+", "+a one", 1).replace("+\n", "+other\n"),
    "qualities like headers": FASTQ.replace("+\nI", "+\n@", 1).replace("+\nI", "+\n>"),
    "qualities like comments": FASTQ.replace("+\nI", "+\n#", 1).replace("+\nI", "+\n;"),
    "wrapped fastq": f"@a\n{A[:20]}\n{A[20:]}\n+\n{'@' * 20}\n+IIII\n@b\n{B}\n+\nI\n{'@' * 17}\n",
    "spaced fastq": "# x\n" + FASTQ.replace("\n", " \n\n").replace("GGC", "G GC"),
    "lines": f"{A}\n{B}\n",
    "counts": f"{A}\t12\n{B}\t7\n",
    "counts after commas": f"{A},12,3\n{B},7.5\n",
    "counts after a comma and a space": f"{A}, 12\n{B}, 7\n",
    "counts left out": f"{A},\n{B},\n",
    "counts with exponents": f"{A}\t1e+05\n{B}\t3.00E+00\n",
    "gfa": GFA,
    "gfa 2": f"# x\nS\ta\t25\t{A}\nS\tb\t18\t{B}\tRC:i:1\nE\t*\ta+\tb+\t21\t25$\t0\t4\t*\n",
}
SAVED_AS = {
    "plain": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip("\n").encode(),
    "mark": lambda text: text.encode("utf-8-sig"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, write, any_chunks):
    for name, save in SAVED_AS.items():
        assert sequences_in(write(save(LAYOUTS[layout]))) == [A, B], name


@pytest.mark.parametrize("encoding", ["latin-1", "shift-jis", "cp1251"])
def test_any_encoding_in_headers(encoding, write):
    assert sequences_in(write(f">§°±\n{A}\n".encode(encoding))) == [A]


def test_letters_stay_and_are_counted(write, any_chunks):
    sequence, tally = "acguACGUACGTACGTNnRYKMSWBDHV-.X" + A, Tally()
    path = write(f">a\n{sequence}\n>b\n{B}\n")
    assert sequences_in(path, write(path.read_bytes(), "copy"), tally=tally) == [sequence, B] * 2
    assert tally == Tally(2, 4, 2 * len(sequence + B), 30, bytes=2 * path.stat().st_size)


@pytest.mark.parametrize("primer", ["GGWACWGGWTGAACWGTWTAYCCYCC", "NNNNNNNNNNNN", "GTGYCAGCM"])
def test_degenerate_primers_are_not_protein(primer, write):
    assert sequences_in(write(f">p\n{primer}\n")) == [primer]


def test_empty_and_short_records(write, any_chunks):
    assert sequences_in(write(f">\n>a\n{A}\n>e\n\n>s\nAC\n>e")) == ["", A, "", "AC", ""]
    assert sequences_in(write("@e\n\n+\n\n@s\nA\n+\n@\n@e\n+")) == ["", "A", ""]


@pytest.mark.parametrize("content", [b"", b"\n\n", b"# only this", gzip.compress(b"")])
def test_nothing(content, write):
    assert sequences_in(write(content)) == []


def test_necklace_export(write, any_chunks):
    path = write("\ufeff#necklace k=3 strands=forward\r\nGGAC|TC\r\nGT||TGG(G)T\r\n")
    expected = ["GGA", "GAC", "ACG", "CGG", "TCG", "CGT", "GTT", "TTC", "TGG", "GGG", "GGT"]
    assert kmers_of(sequences_in(path, k=3), 3) == sorted(expected)


@pytest.mark.parametrize("method", COMPRESSORS)
def test_compression(method, write, any_chunks):
    compress, data = COMPRESSORS[method], FASTQ.encode()
    members = b"".join(map(compress, [b"", data[:20], b"", data[20:], b""]))
    for content in (compress(data), members, members + bytes(8), gzip.compress(members)):
        assert sequences_in(write(content, "misnamed.fa")) == [A, B]


def test_zstd_that_begins_with_a_skippable_frame(write):
    frame = b"\x50\x2a\x4d\x18\x02\0\0\0hi"
    assert sequences_in(write(frame + COMPRESSORS["zstd"](FASTA.encode()))) == [A, B]


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(FASTA.encode()))))
    Inputs(["-"])
    assert sequences_in("-") == [A, B]


def test_named_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    Inputs([str(pipe)])
    threading.Thread(target=pipe.write_text, args=(FASTQ,), daemon=True).start()
    assert sequences_in(pipe) == [A, B]


def test_many_files_from_a_list(write):
    paths = [str(write(gzip.compress(A.encode()), f"é {i}.gz")) for i in range(1000)]
    listing = write(("# files\r\n\r\n" + " \r\n".join(paths)).encode("utf-8-sig"))
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        assert sequences_in(*dict(read_list(str(listing)))) == [A] * 1000
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_a_list_from_a_spreadsheet(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paths = "a.fa", "b, c.fa", "d.fa", "real;"
    for path in paths:
        write("", path)
    listing = write('sep=,\r\nMy genomes\r\na.fa,\r\n,\r\n"b, c.fa";;\r\nd.fa\t\nreal;\n')
    assert read_list(str(listing)) == [(path, None) for path in paths]


@pytest.mark.parametrize(
    "text",
    [
        "a.fa\tone\nb.fa\t\n",
        "one\ta.fa\nb.fa\n",
        "Strains\npath;name\na.fa;one\nb.fa;\n",
        "Samples\nid,name,genome_size,path\n1,one,2.8m,a.fa\n2,,,b.fa\n",
        "Sample ID,Remarks,File\none,checked,a.fa\n,new,b.fa\n",
    ],
)
def test_a_list_with_names(text, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("", "a.fa"), write("", "b.fa")
    assert read_list(str(write(text))) == [("a.fa", "one"), ("b.fa", None)]


@pytest.mark.parametrize("folder", ["genomes", "reads1", "my set", "run"])
def test_a_folder_in_a_list_is_no_heading(folder, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir(folder)
    assert list(dict(read_list(str(write(f"{folder}\n{write('', 'a.fa').name}\n"))))) == [
        folder,
        "a.fa",
    ]


def test_a_sheet_with_remarks_and_a_column_that_is_filled_late(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("", "a.fa"), os.mkdir("reads")
    rows = "".join(f"1,s{number},a.fa,,n/a\n" for number in range(30))
    sheet = write(f"Samples 2023/2024\nrun,sample,short,reads,date\n{rows}1,z,a.fa,reads,1/2/24\n")
    expected = {f"s{number}": ["a.fa"] for number in range(30)}
    assert read_sheet(str(sheet)) == expected | {"z": ["a.fa", "reads"]}


def test_a_chromosome_on_one_line_takes_constant_memory(write):
    million = gzip.compress(b"ACGT" * 250_000)
    path = write(gzip.compress(b">chr\n") + million * 250)
    sequences_in(write(FASTA, "warm.fa"))
    tracemalloc.start()
    try:
        assert sum(map(len, read_bases(Inputs([str(path)]), 31, Tally()))) == 250_000_001
        assert tracemalloc.get_traced_memory()[1] < 50 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("k", [3, 8, 63, 127])
def test_masked_superstring(k, write, any_chunks):
    rng = random.Random(k)
    strings = ["".join(rng.choices("ACGTacgt", k=n)) + "a" * (k - 1) for n in (200, 0, 50)]
    marked = [s[i : i + k] for s in strings for i in range(len(s)) if s[i].isupper()]
    path = write("".join(f">s k={k}\n{string[:30]}\n{string[30:]}\n" for string in strings))
    assert kmers_of(sequences_in(path, k=k, masked=True), k) == kmers_of(marked, k)


def test_a_mask_shows_its_k_by_its_end(write):
    path = write(">s\nACgTacg\n")
    assert kmers_of(sequences_in(path, k=4, masked=True), 4) == ["ACGT", "CGTA", "TACG"]
    with pytest.raises(InputError, match="ends with 3 lower-case letters"):
        sequences_in(path, k=5, masked=True)


@pytest.mark.parametrize("header", ["superstring k=4 strands=both", "ms dataset='k=5' k=4", "k=4"])
def test_mask_whose_header_names_another_k_is_refused(header, write, any_chunks):
    path = write(f">first\nAcgt\n>{header}\nACgTacg\n")
    assert len(kmers_of(sequences_in(path, k=4, masked=True), 4)) == 4
    with pytest.raises(InputError, match="the mask is for k=4, but k is 5"):
        sequences_in(path, k=5, masked=True)


def test_records_are_whole_and_unchanged(write, any_chunks):
    written = [f"@{n}\r\n{A[:n]}\r\n+\r\n{'@' * n}\r\n" for n in range(21)]
    batches = list(record_batches(write("# x\n" + "".join(written))))
    read = [
        (
            batch.data[slice(*batch.data_bounds[i : i + 2])].tobytes().decode(),
            batch.text[slice(*batch.text_bounds[i : i + 2])].tobytes().decode(),
        )
        for batch in batches
        for i in range(batch.size)
    ]
    assert read == [(record, "\n" + A[:n]) for n, record in enumerate(written)]
