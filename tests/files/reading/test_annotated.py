"""GenBank, EMBL and GFF3, against Biopython."""

import gzip
import io
import random
import tracemalloc
from pathlib import Path

import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqFeature import SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord

from succinct_nk._errors import InputError
from succinct_nk._files.reading import Inputs, Tally, read_bases
from tests.files.reading.helpers import named_sequences, sequences_in

EXAMPLES = Path("/usr/share/doc/any2fasta/examples")
FEATURE = "a\tdemo\tCDS\t1\t9\t.\t+\t0\tID=a;Note=5'->3'\n"
GFF = f"##gff-version 3\n{FEATURE}##FASTA\n>a\nACGTAC\nGTT\n>b\nGGATCC\n"
GENBANK = "LOCUS       x 12 bp DNA\nORIGIN\n        1 acgtacgtac gt\n//\n"
BARE = "LOCUS       y 900 bp DNA\nCONTIG      join(z.1:1..900)\n//\n"


def written_by_biopython(format):
    rng, text = random.Random(0), io.StringIO()
    for number, length in enumerate([1, 59, 60, 61, 700]):
        sequence = Seq("".join(rng.choices("ACGTACGTACGTNR", k=length)))
        record = SeqRecord(sequence, f"AB{number}.2", f"name{number}", "ORIGIN of ID //")
        record.annotations["molecule_type"] = "DNA"
        qualifiers = {"translation": ["MKVLE" * 30]}
        record.features.append(SeqFeature(SimpleLocation(0, 1), "CDS", qualifiers=qualifiers))
        SeqIO.write(record, text, format)
    return text.getvalue()


def read_by_biopython(text, format):
    return [(record.id, str(record.seq)) for record in SeqIO.parse(io.StringIO(text), format)]


def in_upper_case(path):
    return [(name, sequence.upper()) for name, sequence in named_sequences(path)]


@pytest.mark.parametrize("format", ["genbank", "embl"])
def test_flat_files(format, write, any_chunks):
    text = written_by_biopython(format)
    for content in (text, "\ufeff\n" + text.replace("\n", "\r\n"), text.replace("\n", "\r")[:-1]):
        assert in_upper_case(write(content)) == read_by_biopython(text, format)


@pytest.mark.skipif(not EXAMPLES.exists(), reason="needs Debian's any2fasta-examples")
@pytest.mark.parametrize(
    ("name", "format"),
    [("test.gbk.gz", "genbank"), ("test.embl", "embl"), ("test.gff.gz", "fasta")],
)
def test_real_files(name, format):
    with (gzip.open if name.endswith(".gz") else open)(EXAMPLES / name, "rt") as file:
        expected = read_by_biopython(file.read().split("##FASTA\n")[-1], format)
    assert len(expected) > 1
    assert in_upper_case(EXAMPLES / name) == expected


def test_a_release_file_has_a_preface(write):
    preface = "GBBCT1.SEQ          Genetic Sequence Data Bank\n   1 loci\n\n"
    assert named_sequences(write(preface + GENBANK)) == [("x", "acgtacgtacgt")]


def test_a_record_without_sequence_is_refused(write):
    with pytest.raises(InputError, match=r"record 2 .* no sequence"):
        sequences_in(write(GENBANK + BARE))


@pytest.mark.parametrize(
    "content",
    [GFF, GFF.replace("##FASTA\n", ""), GFF.partition("\n")[2], GFF.replace("\n", "\r")],
    ids=["plain", "no directive", "no version", "cr"],
)
def test_gff(content, write, any_chunks):
    assert named_sequences(write(content)) == [("a", "ACGTACGTT"), ("b", "GGATCC")]


def test_joined_gff_files(write, any_chunks):
    assert sequences_in(write(GFF * 2)) == ["ACGTACGTT", "GGATCC"] * 2


REFUSED = [
    (GFF.partition("##FASTA")[0], "GFF annotation without sequence"),
    (GFF.partition(">a")[0], "GFF annotation without sequence"),
    (FEATURE, "GFF annotation without sequence"),
    (GFF + ">c\nACGTACGTL\n", "record 3: 'L' .* protein"),
    (BARE, "has no sequence"),
    (GENBANK + GENBANK[:-3], r"record 2 \('x'\): the file is truncated"),
    (GENBANK[:-3] + GENBANK, "record 1 .* the // line .* is missing"),
    (GENBANK + GENBANK.partition("\n")[2], "record 2 lacks its LOCUS"),
    (GENBANK.replace(" gt", ""), "states 12 bases, but it has 10"),
    (GENBANK.replace("12 bp", "12 aa"), "is protein"),
    (GENBANK.replace("1 a", "1 >"), "holds other text"),
    (GENBANK + ">a\nACGT\n", "FASTA or FASTQ follows record 1"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_refused(content, cause, write, any_chunks):
    with pytest.raises(InputError, match=cause):
        sequences_in(write(content))


def test_a_long_record_takes_constant_memory(write):
    lines = gzip.compress((b"        1" + b" acgtacgtac" * 6 + b"\n") * 10_000, 1)
    first, last = gzip.compress(b"LOCUS       x 90000000 bp\nORIGIN\n"), gzip.compress(b"//\n")
    path = write(first + lines * 150 + last)
    sequences_in(write(GENBANK, "warm"))
    tracemalloc.start()
    try:
        assert sum(map(len, read_bases(Inputs([str(path)]), 31, Tally()))) == 90_000_001
        assert tracemalloc.get_traced_memory()[1] < 50 << 20
    finally:
        tracemalloc.stop()
