"""A folder or an archive stands for the sequence files in it, in the order of their names."""

import gzip
import logging
import lzma
import os
import tarfile
import threading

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
    "run/without an ending": ">d\nAAATTC\n",
    "run/x.gff": "##gff-version 3\n##FASTA\n>e\nGAGAGT\n",
}
SEQUENCES = ["ACGTAC", "ttgcaa", "GGATCC", "CCCGGA", "AAATTC", "GAGAGT"]
OTHER_FILES = {
    "README.md": "# Genomes\n\n> Read the catalog.\nIt lists them all.\n",
    "catalog.json": '{"assemblies": 2}\n',
    "protein.faa": ">p\nMKVLEEFIPQ\n",
    "protein.fasta": ">p\nMKVLEEFIPQ\n",
    "genomic.gff": "##gff-version 3\ng\t.\tCDS\t1\t9\t.\t+\t0\tID=a\n",
    "contigs.gbff": GENBANK.format("CONTIG      join(a:1..6)\n"),
    "genome.dict": bam.SAM_HEADER,
    "run/sample_sheet.csv": "barcode,sequence\nbarcode01,AAGAAAGTTGTCGGTGTCTTTGTG\n",
    "run/report.html": "<html></html>",
    "run/signal.pod5": b"\x8bPOD\r\n\x1a\n" + bytes(range(256)),
    "run/samples.xlsx": zip_of({"[Content_Types].xml": "<Types/>"}),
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
    assert messages == [f"{path}: 6 sequence files; passed over 13 other files."]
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


def test_nothing_to_read(pack):
    with pytest.raises(InputError, match="no file of DNA or RNA sequence, and 13 other files"):
        sequences_in(pack(OTHER_FILES))


@pytest.mark.parametrize("inner", PACKERS)
def test_an_archive_within(inner, pack, caplog):
    path = pack({"a.fa": ">a\nACGT\n", "inner": PACKERS[inner]({"b.fa": ">b\nGGA\n"})})
    if path.is_dir():
        assert sequences_in(path) == ["ACGT"]
        assert "inner: an archive in a folder is passed over" in caplog.text
    else:
        with pytest.raises(InputError, match="inner: is an archive within an archive"):
            sequences_in(path)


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
        with pytest.raises(InputError, match=f"the {kind} archive is truncated or damaged"):
            sequences_in(write(packed[:size]))


@pytest.mark.parametrize("header", [b"?" * 512, bytes(512)])
def test_a_tar_with_a_damaged_header(header, write):
    packed = tar_of({"a.fa": ">a\nACGT\n", "b.fa": ">b\nGGA\n"})
    with pytest.raises(InputError, match="truncated or damaged"):
        sequences_in(write(packed[:1024] + header + packed[1536:]))


def test_joined_archives(write):
    files = {"a.fa": ">a\nACGT\n"}, {"b.fa": ">b\nGGA\n"}
    assert sequences_in(write(b"".join(map(tar_of, files)))) == ["ACGT", "GGA"]
    with pytest.raises(InputError, match="several were joined"):
        sequences_in(write(b"".join(map(zip_of, files))))


def test_links_in_a_tar(write):
    files = {"data/a": ">a\nACGT\n"}
    links = [("b.fa", "data/a", tarfile.LNKTYPE), ("data/c.fa", "../b.fa", tarfile.SYMTYPE)]
    assert sequences_in(write(tar_of(files, links))) == ["ACGT"] * 3
    outside = [("b.fa", str(write(">s\nGGA\n", "outside.fa")), tarfile.SYMTYPE)]
    with pytest.raises(InputError, match=r"b\.fa: is a link to a file that is not there"):
        sequences_in(write(tar_of(files, outside)))


@pytest.mark.parametrize("path", ["/data/a", "./data/a", "data\\a"])
def test_a_hard_link_finds_its_file_however_the_path_is_spelled(path, write):
    archive = tar_of({path: ">a\nACGT\n"}, [("b.fa", path, tarfile.LNKTYPE)])
    assert sequences_in(write(archive)) == ["ACGT"] * 2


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
