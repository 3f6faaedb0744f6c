"""What an archive or a header claims is judged before it takes memory or disk."""

import gzip
import io
import lzma
import struct
import tarfile
import tracemalloc
import zipfile

import pytest

from succinct_nk import Index, IndexFileError, InputError
from succinct_nk._base.temporary import NamelessFile
from succinct_nk._files.reading import Inputs, Settings, Tally, read_bases
from tests import bam
from tests.archives import tar_of
from tests.files.reading.helpers import sequences_in, two_bit, zstd

FASTA = b">a\nACGTAC\n"
MEMORY = 64 << 20


def zeros(mebibytes):
    return zstd.compress(bytes(1 << 20)) * mebibytes


def tar_header(name, size, kind=tarfile.REGTYPE):
    info = tarfile.TarInfo(name)
    info.size, info.type = size, kind
    return info.tobuf(tarfile.GNU_FORMAT)


def bases_within_memory(path):
    """Return how many bytes of text a file gives, having checked the memory that this takes."""
    tracemalloc.start()
    try:
        return sum(map(len, read_bases(Inputs([str(path)], Settings(memory=MEMORY)), 5, Tally())))
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < MEMORY


def wide_zstd():
    compressor = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 27})
    return compressor.compress(FASTA) + compressor.flush()


TWO_BIT_START = struct.pack("<4I", 0x1A412743, 0, 1, 0) + b"\1a" + struct.pack("<2I", 22, 2**32 - 1)
BAM_START = gzip.decompress(bam.bam(bam.record("a", "ACGT")))[: len(bam.HEADER) + 36]
CLAIMS = {
    "a header claims": tar_header("long", 1 << 29, tarfile.GNUTYPE_LONGNAME),
    "MiB of zero bytes": tar_header("a.fa", 1 << 29),
    "more follows its end": tar_of({"a.fa": FASTA}),
    "claims 2,147,483,648 blocks": TWO_BIT_START + struct.pack("<I", 2**31),
    "claims 64 MiB": TWO_BIT_START + struct.pack("<I", 2**23),
    "claims 128 MiB": b"BAM\1" + struct.pack("<I", 2**27),
    "claims 256 MiB": bam.HEADER + struct.pack("<I", 2**28) + BAM_START[-32:],
    "give more --memory": b"#necklace k=5 strands=both\n",
}


@pytest.mark.parametrize("cause", CLAIMS)
def test_a_claim_before_endless_zeros(cause, write):
    sequences_in(write(FASTA, "warm"), write(bam.bam(bam.record("a", "ACGT")), "warmer"))
    with pytest.raises(InputError, match=cause):
        bases_within_memory(write(zstd.compress(CLAIMS[cause]) + zeros(600)))


@pytest.mark.parametrize("method", ["xz", "zstd"])
def test_a_window_beyond_the_memory(method, write):
    wide_xz = [{"id": lzma.FILTER_LZMA2, "preset": 0, "dict_size": 1 << 26}]
    path = write(lzma.compress(FASTA, filters=wide_xz) if method == "xz" else wide_zstd())
    assert sequences_in(path) == ["ACGTAC"]
    with pytest.raises(InputError, match="too large for the memory"):
        bases_within_memory(path)


def test_bzip2_in_a_zip_is_unpacked_in_pieces(write):
    sequences_in(write(FASTA, "warm"))
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.fa", b">a\n" + b"N" * MEMORY)
    assert bases_within_memory(write(packed.getvalue())) == MEMORY + 1


def test_an_archive_with_endless_files(write):
    with pytest.raises(InputError, match="too many files"):
        bases_within_memory(write(zstd.compress(tar_header("a.log", 0) * 1000) * 1000))


def test_only_sequence_is_copied_from_a_tar(write, monkeypatch):
    copied = []
    append = NamelessFile.append
    monkeypatch.setattr(NamelessFile, "append", lambda *x: copied.append(x[1]) or append(*x))
    files = {"a.pod5": bytes(5000), "a.fa": FASTA, "notes.txt": "A run\n"}
    assert sequences_in(write(gzip.compress(tar_of(files)))) == ["ACGTAC"]
    assert copied == [FASTA]


def test_a_two_bit_file_whose_end_is_still_zeros(write):
    whole = two_bit(dict.fromkeys("abc", "ACGGT" * 2000))
    assert len(sequences_in(write(whole + b"\n"))) == 3
    for size in 100, 3000, 6000:
        with pytest.raises(InputError, match="damaged"):
            sequences_in(write(whole[:size].ljust(len(whole), b"\0")))


@pytest.mark.parametrize(("size", "cause"), [(1 << 29, "its check"), (1 << 60, "fit in memory")])
def test_a_compressed_index_is_judged_by_its_header(size, cause, write, tmp_path):
    Index.from_sequences("ACGTAC", 5).save(path := tmp_path / "x.nki")
    start = path.read_bytes()[:16] + struct.pack("<QQ", size >> 13, size)
    with pytest.raises(IndexFileError, match=cause):
        Index.load(write(zstd.compress(start) + zeros(1) + b"damage that is never reached"))
