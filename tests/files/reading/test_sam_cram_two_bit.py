"""SAM and CRAM give the reads that BAM does, and 2bit the sequences that Biopython finds."""

import hashlib
import random
import socket

import pysam
import pytest
from Bio import SeqIO

from succinct_nk import Index
from succinct_nk._errors import InputError
from succinct_nk._files.reading.alignments import cram
from tests import bam
from tests.commands.helpers import output_of, run
from tests.files.reading.helpers import named_sequences, sequences_in, two_bit
from tests.files.reading.test_bam import random_alignments
from tests.naive import random_dna

REFERENCE = random_dna(random.Random(0), 9000)


def sam_text():
    return b"".join(bam.sam_line(*alignment) for alignment in random_alignments())


@pytest.fixture
def bam_path(write):
    return write(bam.bam(*(bam.record(*each) for each in random_alignments())), "x.bam")


@pytest.mark.parametrize("header", [b"", bam.SAM_HEADER, b"@CO\tfirst\n@PG\tID:x\n"])
@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b"\n\n"])
def test_sam_is_read_as_bam_is(header, line_end, bam_path, write, any_chunks):
    text = (header + sam_text()).replace(b"\n", line_end).rstrip()
    assert named_sequences(write(text)) == named_sequences(bam_path)


def test_sam_letters_and_a_missing_sequence(write):
    lines = bam.sam_line("a", "acgu.xRy") + bam.sam_line("b", "")
    assert sequences_in(write(lines)) == ["ACGTNNRY", ""]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (bam.sam_line("b", "ACGT")[:-11], "quality and the sequence differ"),
        (bam.sam_line("b", "ACGT")[:-14], "fewer than 11 fields"),
        (bam.sam_line("b", "ACGT", 1 << 16), "flags"),
        (bam.sam_line("b", "ACGE"), "letter"),
        (bam.SAM_HEADER, "header follows"),
    ],
)
def test_bad_sam(line, cause, write):
    with pytest.raises(InputError, match=f"record 2: .*{cause}"):
        sequences_in(write(bam.sam_line("a", "ACGT") + line))


@pytest.fixture
def references(tmp_path, monkeypatch):
    """Give an empty folder, which is the only place where references are looked for by MD5."""
    (folder := tmp_path / "references").mkdir()
    monkeypatch.setenv("REF_PATH", str(folder))
    monkeypatch.delenv("REF_CACHE", raising=False)
    return folder


@pytest.fixture
def write_cram(bam_path, tmp_path, write, references):
    """Give a function that writes the BAM's alignments as CRAM, and then deletes the reference."""

    def write_cram(*options, location=None):
        fasta = write(f">chr\n{REFERENCE}\n", "reference.fa")
        with pysam.AlignmentFile(bam_path) as source:
            header = source.header.to_dict()
            header["SQ"][0]["M5"] = hashlib.md5(REFERENCE.encode()).hexdigest()
            header["SQ"][0]["UR"] = location or str(fasta)
            settings = {"reference_filename": str(fasta), "format_options": list(options)}
            with pysam.AlignmentFile(tmp_path / "x.cram", "wc", header=header, **settings) as file:
                for record in sorted(source, key=lambda record: record.is_unmapped):
                    file.write(record)
        fasta.unlink()
        return tmp_path / "x.cram"

    return write_cram


def put_reference(folder, sequence=REFERENCE):
    (folder / hashlib.md5(REFERENCE.encode()).hexdigest()).write_text(sequence)


@pytest.mark.parametrize("options", [[], [b"no_ref=1"], [b"embed_ref=1"]], ids=str)
def test_cram_is_read_as_bam_is(options, write_cram, bam_path, references):
    path = write_cram(*options)
    if not options:
        put_reference(references)
    assert sorted(named_sequences(path)) == sorted(named_sequences(bam_path))


@bam.needs_samtools
def test_reads_are_those_of_samtools(bam_path, write, references, tmp_path):
    fasta = write(f">chr\n{REFERENCE}\n", "reference.fa")
    for path in tmp_path / "sorted.sam", tmp_path / "sorted.cram":
        bam.samtools("sort", "--reference", fasta, "-o", path, bam_path)
        assert named_sequences(path) == named_sequences(write(bam.samtools("fastq", path)))


def test_a_missing_reference_is_named_and_never_fetched(write_cram, references, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}"
        path = write_cram(location=f"{url}/chr.fa")
        monkeypatch.setenv("REF_PATH", f"{url}/%s:{references}:URL={url}/%s")
        with pytest.raises(InputError, match="needs the reference sequence 'chr'"):
            sequences_in(path)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    put_reference(references)
    assert sequences_in(path)
    put_reference(references, REFERENCE[::-1])
    with pytest.raises(InputError, match="needs another 'chr'"):
        sequences_in(path)


@pytest.mark.parametrize(
    "command",
    [
        "build CRAM -k 5 -o y.nki",
        "verify x.nki CRAM",
        "compare CRAM -k 5 --no-membership",
        "query x.nki -f CRAM",
        "filter x.nki CRAM -o kept.bam --keep-short",
        "classify x.nki CRAM",
        "profile x.nki CRAM",
    ],
)
def test_every_command_takes_the_reference(command, write_cram, bam_path, write, monkeypatch):
    words = command.replace("CRAM", str(write_cram())).split()
    monkeypatch.chdir(bam_path.parent)
    Index.build(bam_path, 5, colors="file" if "classify" in words else None).save("x.nki")
    assert "with --reference" in run(*words).messages
    output_of(*words, "--reference", write(f">chr\n{REFERENCE.lower()}\n", "moved.fa"))


def test_a_changed_reference_is_refused_also_in_slices_of_several_contigs(write, tmp_path):
    contigs = {f"c{seed}": random_dna(random.Random(seed), 200) for seed in range(6)}
    fasta = write("".join(map(">{}\n{}\n".format, contigs, contigs.values())), "draft.fa")
    header = {"SQ": [{"SN": name, "LN": 200} for name in contigs]}
    settings = {"reference_filename": str(fasta), "format_options": [b"multi_seq_per_slice=1"]}
    with pysam.AlignmentFile(path := tmp_path / "x.cram", "wc", header=header, **settings) as file:
        for name, bases in contigs.items():
            line = f"{name}\t0\t{name}\t1\t60\t200M\t*\t0\t0\t{bases}\t*"
            file.write(pysam.AlignedSegment.fromstring(line, file.header))
    assert sequences_in(path) == list(contigs.values())
    fasta.write_text(fasta.read_text().replace(contigs["c5"], contigs["c0"]))
    with pytest.raises(InputError, match="needs another 'c5'"):
        sequences_in(path)


def test_a_damaged_cram_is_never_misread(write_cram, write):
    data = write_cram(b"no_ref=1").read_bytes()
    end_marker_bytes = 38
    flipped = data[:-200] + bytes([data[-200] ^ 1]) + data[-199:]
    for damaged in data[:30], data[:-200], data[:-end_marker_bytes], flipped:
        with pytest.raises(InputError, match=r"the CRAM is truncated or damaged \(.*\)\Z"):
            sequences_in(write(damaged))


def test_cram_without_a_recent_pysam(write, monkeypatch):
    monkeypatch.setattr(cram.metadata, "version", lambda _: "0.23.3")
    with pytest.raises(InputError, match=r"is CRAM: pip install 'pysam>=0\.24'"):
        sequences_in(write(b"CRAM\3\0"))


def random_genome():
    rng = random.Random(0)
    parts = ("".join(rng.choices(rng.choice(["ACGT", "acgt", "N", "n"]), k=n)) for n in range(40))
    return {"empty": "", "one": "g", "long": "".join(parts), "plain": "ACGTA"}


@pytest.mark.parametrize("order", "<>")
def test_two_bit_is_read_as_biopython_does(order, write, any_chunks):
    path = write(two_bit(random_genome(), order))
    with path.open("rb") as file:
        theirs = [(record.id, str(record.seq)) for record in SeqIO.parse(file, "twobit")]
    assert named_sequences(path) == theirs == list(random_genome().items())
    assert named_sequences(write(two_bit(random_genome(), order, version=1))) == theirs


def test_two_bit_that_is_cut_short_or_joined(write):
    data = two_bit({"a": "ACNNgtA", "b": "GGA"})
    for size in range(4, len(data)):
        with pytest.raises(InputError, match="the 2bit file is truncated"):
            sequences_in(write(data[:size]))
    with pytest.raises(InputError, match="were files joined"):
        sequences_in(write(data + data))
