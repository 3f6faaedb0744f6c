"""A folder or an archive stands for the sequence files in it, in the order of their names."""

import gzip
import io
import logging
import lzma
import os
import struct
import tarfile
import threading
import zipfile
import zlib
from contextlib import chdir, suppress

import pytest

from succinct_nk import Index
from succinct_nk._errors import InputError
from succinct_nk._files.reading import Inputs, Tally
from tests import bam
from tests.archives import tar_of, write_folder, zip_of
from tests.files.reading.helpers import named_sequences, sequences_in

GENBANK = "LOCUS       g 6 bp\n{}//\n"
SEQUENCE_FILES = {
    "run/b/reads.fastq.gz": gzip.compress(b"@r\nGGATCC\n+\nIIIIII\n"),
    "run/a.gbk": GENBANK.format("ORIGIN\n        1 ttgcaa\n"),
    "A1_genomic.fna": ">a\nACGTAC\n",
    "run/c.bam": bam.bam(bam.record("c", "CCCGGA")),
    "run/sequence.txt": ">d\nAAATTCGG\n",
    "run/x.gff": "##gff-version 3\n##FASTA\n>e\nGAGAGT\n",
}
SEQUENCES = ["ACGTAC", "ttgcaa", "GGATCC", "CCCGGA", "AAATTCGG", "GAGAGT"]
OTHER_FILES = {
    "README.md": "# Genomes\n\n> Read the catalog.\nIt lists them all.\n",
    "catalog.json": '{"assemblies": 2}\n',
    "protein.faa": ">p\nMKVLEEFIPQ\n",
    "genomic.gff": "##gff-version 3\ng\t.\tCDS\t1\t9\t.\t+\t0\tID=a\n",
    "genome.dict": bam.SAM_HEADER,
    "run/sample_sheet.csv": "barcode,sequence\nbarcode01,AAGAAAGTTGTCGGTGTCTTTGTG\n",
    "run/report.html": "<html></html>",
    "run/signal.pod5": b"\x8bPOD\r\n\x1a\n" + bytes(range(256)),
    "run/samples.xlsx": zip_of({"[Content_Types].xml": "<Types/>"}),
    "run/without an ending": ">d\nAAATTC\n",
    "md5sum.txt": "d41d8cd9  a.fa\n",
    "run/empty.log": "",
    "__MACOSX/._A1_genomic.fna": b"\0\5\x16\7",
}
PACKERS = {
    "zip": zip_of,
    "tar": tar_of,
    "tar.gz": lambda files: gzip.compress(tar_of(files)),
    "tar.xz": lambda files: lzma.compress(tar_of(files), preset=0),
}


@pytest.fixture(params=["folder", *PACKERS])
def pack(request, tmp_path, write):
    """Give a function that puts files into a folder or an archive, and returns its path."""

    def pack(files, name="x"):
        if request.param == "folder":
            return write_folder(tmp_path / name, files)
        return write(PACKERS[request.param](files), f"{name}.{request.param}")

    return pack


def test_sequence_files_are_read_and_the_others_counted(pack, caplog):
    caplog.set_level(logging.INFO, "succinct_nk")
    path, tally = pack(SEQUENCE_FILES | OTHER_FILES), Tally()
    assert sequences_in(path, tally=tally) == SEQUENCES
    messages = [message for message in caplog.messages if not message.startswith("Compiling")]
    (message,) = messages
    assert message.startswith(
        f"{path}: 6 sequence files; passed over 13 other files (genomic.gff, "
    )
    assert tally.bytes == pytest.approx(Inputs([str(path)]).total_bytes, abs=len(SEQUENCES))
    assert [sequence for _, sequence in named_sequences(path)] == SEQUENCES


def test_each_sequence_file_is_a_color(pack, write):
    files = {"b/contigs.fa": ">b\nGGATCCA\n", "a/contigs.fa": ">a\nACGTTGC\n", "g.fa": ">g\nAAATTC"}
    paths = [write(">g\nCCCGGAT\n", "g.fna"), pack(files | OTHER_FILES)]
    index = Index.build(paths, 5, colors="file")
    assert index.colors[1:] == ("a/contigs", "b/contigs", "x/g")
    assert index.colors_of("GGATC") == ("b/contigs",)
    index.verify(paths, colors="file")
    assert Index.build(paths, 5, colors=["one", "all"]).colors == ("one", "all")


def test_verify_tells_that_the_files_were_the_colors(pack):
    path = pack({"a.fa": ">1\nGGATCCA\n", "b.fa": ">2\nACGTTGC\n"})
    Index.build(path, 5, colors="file").verify(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [("<html>", "HTML"), (">a\nACGTACGT9\n", "line 2"), (gzip.compress(b">a\nACGT")[:-3], "gzip")],
)
def test_a_bad_sequence_file_is_not_passed_over(content, cause, pack):
    with pytest.raises(InputError, match=rf"x\b.*\bb\.fa: .*{cause}"):
        sequences_in(pack({"a.fa": ">a\nACGT\n", "b.fa": content}))


ACCESSIONS = "GCF_000000001.1", "GCA_000000002.3"
GENOMES = "ACGTACGGT", "GGATCCATT"
NCBI_LAYOUTS = {
    "datasets": ("ncbi_dataset/data/{0}/", "{0}_ASM1v1_genomic.fna", ""),
    "ftp": ("{0}_ASM1v1/{0}_ASM1v1_", "genomic.fna.gz", ".gz"),
    "flat": ("{0}_ASM1v1_", "genomic.fna.gz", ".gz"),
}


@pytest.mark.parametrize("layout", NCBI_LAYOUTS)
def test_a_package_of_ncbi_has_one_genome_for_each_accession(layout, pack):
    start, own_name, ending = NCBI_LAYOUTS[layout]
    files = {}
    for accession, genome in zip(ACCESSIONS, GENOMES, strict=True):
        others = "cds_from_genomic.fna", "rna.fna", "genomic.gbff", "wgsmaster.gbff"
        if layout == "ftp":
            others += ("assembly_structure/Primary_Assembly/chr1.fna",)
            files[f"again/{accession}_ASM1v1_genomic.fna"] = f">g\n{genome}\n"
        files |= {(start + name + ending).format(accession): ">x\nTTTTTT\n" for name in others}
        files[(start + own_name).format(accession)] = f">g\n{genome}\n"
    path = pack(files)
    assert sorted(sequences_in(path)) == sorted(GENOMES)
    names = {f"{accession}_ASM1v1_genomic" for accession in ACCESSIONS}
    assert set(Index.build(path, 5, colors="file").colors) == names


def test_an_assembly_of_ncbi_as_chromosomes_or_only_as_genbank(pack):
    first, second = (f"ncbi_dataset/data/{accession}" for accession in ACCESSIONS)
    files = {f"{first}/chr{number}.fna": f">c\n{x}\n" for number, x in enumerate(GENOMES)}
    files[f"{second}/genomic.gbff"] = SEQUENCE_FILES["run/a.gbk"]
    files |= {f"{folder}/cds_from_genomic.fna": ">x\nTTTTTT\n" for folder in (first, second)}
    path = pack(files)
    assert sequences_in(path) == ["ttgcaa", *GENOMES]
    assert len(Index.build(path, 5, colors="file").colors) == 2
    if path.is_dir():
        with chdir(path / first):
            assert Index.build(".", 5, colors="file").colors == (ACCESSIONS[0],)


def test_other_genomes_in_a_folder_that_is_named_after_an_accession(pack):
    files = {
        "A.fa": ">a\nACGT\n",
        "B_genomic.gbff": SEQUENCE_FILES["run/a.gbk"],
        "c_rna.fna": ">c\nGGA\n",
    }
    assert len(sequences_in(pack(files, f"project_{ACCESSIONS[0]}"))) == 3


def test_a_nanopore_run_gives_its_passed_reads_once(pack):
    def reads(bases):
        return f"@r\n{bases}\n+\n{'I' * len(bases)}\n"

    files = {
        "one/fastq_pass/barcode01/a.fastq": reads("ACGT"),
        "one/bam_pass/barcode01/a.bam": bam.bam(bam.record("r", "ACGT")),
        "one/fastq_fail/barcode01/a.fastq": reads("TTTT"),
        "one/fastq_skip/a.fastq": reads("TTTT"),
        "one/basecalling/pass/a.fastq": reads("ACGT"),
        "none/fastq_fail/a.fastq": reads("TTTT"),
        "three/pass/a.fastq": reads("CCA"),
        "three/fail/a.fastq": reads("TTTT"),
        "two/bam_pass/a.bam": bam.bam(bam.record("r", "GGA")),
        "two/bam_fail/a.bam": bam.bam(bam.record("r", "TTTT")),
    }
    path = pack(files)
    assert sequences_in(path) == ["ACGT", "CCA", "GGA"]
    if path.is_dir():
        assert sequences_in(path / "one" / "fastq_fail") == ["TTTT"]


def test_nothing_to_read(pack):
    with pytest.raises(InputError, match="no file that is named as sequence, and 13 other files"):
        sequences_in(pack(OTHER_FILES))


@pytest.mark.parametrize("inner", PACKERS)
def test_an_archive_within(inner, pack):
    path = pack({"a.fa": ">a\nACGT\n", f"more.{inner}": PACKERS[inner]({"b.fa": ">b\nGGA\n"})})
    with pytest.raises(InputError, match=f"more.{inner}: is an archive"):
        sequences_in(path)


def test_an_archive_of_reports_in_a_folder(tmp_path):
    report = zip_of({"a_fastqc/summary.txt": "PASS\tBasic Statistics\n"})
    folder = write_folder(tmp_path / "run", {"a.fa": ">a\nACGT\n", "a_fastqc.zip": report})
    assert sequences_in(folder) == ["ACGT"]


@pytest.mark.parametrize("kind", PACKERS)
def test_from_a_pipe_and_with_names_that_lead_elsewhere(kind, tmp_path, monkeypatch):
    (folder := tmp_path / "a" / "b").mkdir(parents=True)
    monkeypatch.chdir(folder)
    monkeypatch.setenv("TMPDIR", str(folder))
    os.mkfifo(pipe := tmp_path / "pipe")
    packed = PACKERS[kind]({"../up.fa": ">a\nACGT\n", f"{tmp_path}/root.fa": ">b\nGGA\n"})
    threading.Thread(target=pipe.write_bytes, args=[packed], daemon=True).start()
    assert sequences_in(pipe) == ["ACGT", "GGA"]
    assert {path.name for path in tmp_path.rglob("*")} == {"a", "b", "pipe"}


@pytest.mark.parametrize("kind", ["zip", "tar"])
def test_an_archive_that_is_cut_short(kind, write):
    packed = PACKERS[kind]({"a.fa": ">a\nACGT\n", "b.fa": ">b\nGGA\n"})
    for size in range(4, len(packed), 7) if kind == "zip" else range(272, 2560, 16):
        with pytest.raises(InputError, match="archive is truncated or damaged"):
            sequences_in(write(packed[:size]))


@pytest.mark.parametrize("header", [b"?" * 512, bytes(512)])
def test_a_tar_with_a_damaged_header(header, write):
    packed = tar_of({"a.fa": ">a\nACGT\n", "b.fa": ">b\nGGA\n"})
    with pytest.raises(InputError, match="truncated or damaged"):
        sequences_in(write(packed[:1024] + header + packed[1536:]))


@pytest.mark.parametrize("kind", PACKERS)
def test_joined_archives(kind, write):
    files = {"a.fa": ">a\nACGT\n"}, {"b.fa": ">b\nGGA\n"}
    with pytest.raises(InputError, match="joined"):
        sequences_in(write(b"".join(map(PACKERS[kind], files))))


def test_a_compressed_tar_may_be_padded(write):
    assert sequences_in(write(PACKERS["tar.gz"]({"a.fa": ">a\nACGT\n"}) + bytes(9000))) == ["ACGT"]


@pytest.mark.parametrize("kind", PACKERS)
def test_two_members_with_one_path(kind, write):
    with pytest.raises(InputError, match=r"a\.fa: two files have this path"):
        sequences_in(write(PACKERS[kind]({"a.fa": ">a\nACGT\n", "./a.fa": ">b\nGGA\n"})))


@pytest.mark.parametrize("path", ["/data/a.fa", "./data/a.fa", "data\\a.fa"])
def test_links_in_a_tar(path, write):
    files = {path: ">a\nACGT\n"}
    links = [("b.fa", path, tarfile.LNKTYPE), ("data/c.fa", "../b.fa", tarfile.SYMTYPE)]
    assert sequences_in(write(tar_of(files, links))) == ["ACGT"]
    outside = [("b.fa", str(write(">s\nGGA\n", "outside.fa")), tarfile.SYMTYPE)]
    with pytest.raises(InputError, match=r"b\.fa: is a link to a file that is not read"):
        sequences_in(write(tar_of(files, outside)))


@pytest.mark.parametrize("system", ["unix", "dos", "dos with unicode", "flagged"])
def test_names_in_a_zip_are_those_of_unzip(system, write):
    stored = "Liège.fa".encode("utf-8" if system in ("unix", "flagged") else "cp437")
    placeholder = b"x" * len(stored)
    info = zipfile.ZipInfo("Liège.fa" if system == "flagged" else placeholder.decode())
    info.create_system = 3 if system == "unix" else 0
    if system == "dos with unicode":
        field = struct.pack("<BI", 1, zlib.crc32(stored)) + "Łódź.fa".encode()
        info.extra = b"up" + struct.pack("<H", len(field)) + field
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(info, ">a\nACGTAC\n")
    index = Index.build(write(packed.getvalue().replace(placeholder, stored)), 5, colors="file")
    assert index.colors == ("Łódź" if system == "dos with unicode" else "Liège",)


def test_no_flipped_bit_in_a_zip_loses_a_file(write):
    packed = zip_of({"a.fa": ">a\nACGT\n", "b.fa": ">b\nGGA\n"})
    for position in range(packed.index(b"PK\1\2"), len(packed)):
        for bit in 1, 64:
            damaged = bytearray(packed)
            damaged[position] ^= bit
            with suppress(InputError):
                assert sequences_in(write(damaged)) == ["ACGT", "GGA"]


def test_links_and_pipes_in_a_folder(tmp_path):
    folder = write_folder(tmp_path / "run", {"z/a.fa": ">a\nACGT\n"})
    elsewhere = write_folder(tmp_path / "elsewhere", {"b.fa": ">b\nGGA\n"})
    (folder / "z" / "loop").symlink_to(folder)
    (folder / "again").symlink_to(folder / "z")
    (folder / "more").symlink_to(elsewhere)
    os.mkfifo(folder / "pipe.fq")
    assert sequences_in(folder) == ["GGA", "ACGT"]
    (folder / "lost.fa").symlink_to("nowhere")
    with pytest.raises(InputError, match="is a link to a file that is not there"):
        sequences_in(folder)


def test_an_office_document_is_no_archive(write):
    with pytest.raises(InputError, match="office document"):
        sequences_in(write(OTHER_FILES["run/samples.xlsx"]))
