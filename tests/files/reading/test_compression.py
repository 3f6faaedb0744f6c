"""Compressed files as they are found: odd but whole, padded, or with a part lost."""

import gzip
import io
import random

import pytest

from succinct_nk import InputError
from tests.files.reading.helpers import COMPRESSORS, bgzf, razf, sequences_in
from tests.naive import random_dna

SEQUENCES = [random_dna(random.Random(seed), 90) for seed in range(3)]
RECORDS = [f">r\n{sequence}\n".encode() for sequence in SEQUENCES]
TEXT = b"".join(RECORDS)
END_BLOCK = bgzf(b"")
BLOCKS = [bgzf(record, 1000).removesuffix(END_BLOCK) for record in RECORDS]


def test_razf_with_its_index_or_without(write, any_chunks, caplog):
    whole = razf(TEXT)
    bare = whole[: int.from_bytes(whole[-8:], "big")]
    assert sequences_in(write(whole + bare + whole + bare)) == 4 * SEQUENCES
    assert "input.dat" not in caplog.text


def test_razf_with_more_than_one_bin_of_offsets(write):
    whole, blocks = razf(TEXT), 2**17 + 1
    bare = whole[: int.from_bytes(whole[-8:], "big")]
    index = blocks.to_bytes(4, "big") + bytes(2 * 8 + 4 * blocks)
    assert sequences_in(write(bare + index + whole[-16:])) == SEQUENCES


def test_a_razf_index_is_no_excuse_for_junk(write):
    whole = razf(TEXT)
    size = int.from_bytes(whole[-8:], "big")
    for content in whole + TEXT, whole[:size] + TEXT, gzip.compress(TEXT) + whole[size:]:
        with pytest.raises(InputError, match="damaged"):
            sequences_in(write(content))


def test_bgzf_needs_its_end_block(write, any_chunks):
    cut = BLOCKS[0] + END_BLOCK + BLOCKS[1] + BLOCKS[2]
    assert sequences_in(write(cut + END_BLOCK + bytes(8))) == SEQUENCES
    for zeros in 0, 1, 28, 512:
        with pytest.raises(InputError, match="without its end block"):
            sequences_in(write(cut + bytes(zeros)))


@pytest.mark.parametrize("filler", [b"\0", b"\xff", b"A"])
@pytest.mark.parametrize("lost", [0, 1, 2])
@pytest.mark.parametrize("method", COMPRESSORS)
def test_a_lost_member(method, lost, filler, write, any_chunks):
    members = list(BLOCKS if method == "bgzf" else map(COMPRESSORS[method], RECORDS))
    members[lost] = filler * len(members[lost])
    with pytest.raises(InputError):
        sequences_in(write(b"".join(members)))


@pytest.mark.parametrize("method", COMPRESSORS)
def test_zeros_may_stand_for_a_lost_member(method, write, any_chunks):
    packed = COMPRESSORS[method](TEXT)
    with pytest.raises(InputError, match=f"head -c {len(packed)}`"):
        sequences_in(write(packed.ljust(2048, b"\0")))
    with pytest.raises(InputError, match=f"zeros from byte {len(packed)} on"):
        sequences_in(write(packed.ljust(2048, b"\0") + packed))


def test_every_field_of_a_gzip_header(write, any_chunks):
    with gzip.GzipFile("a long name" * 20, "wb", fileobj=(file := io.BytesIO())) as named:
        named.write(TEXT)
    extra = b"\x1f\x8b\x08\x1c" + bytes(6) + b"\x06\0XY\x02\0hi" + b"name\0comment\0"
    members = file.getvalue() + extra + gzip.compress(TEXT)[10:]
    assert sequences_in(write(members * 20)) == 40 * SEQUENCES


@pytest.mark.parametrize("method", ["gzip", "bzip2", "xz", "zstd"])
def test_members_longer_than_the_buffers(method, write, monkeypatch):
    monkeypatch.setattr("succinct_nk._files.reading.sources.CHUNK_BYTES", 4099)
    rng = random.Random(method)
    sequences = [random_dna(rng, size) + "A" * size for size in (20_000, 1, 30_011, 4099)]
    members = (COMPRESSORS[method](f">r\n{sequence}\n".encode()) for sequence in sequences)
    assert sequences_in(write(b"".join(members))) == sequences
