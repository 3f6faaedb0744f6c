"""Files that are damaged, foreign, or from another release."""

import gzip
import struct
import zlib

import numpy as np
import pytest

from succinct_nk import Index, IndexFileError
from succinct_nk._dictionary import container
from succinct_nk._dictionary.container import Container, file_pieces, file_size
from succinct_nk._dictionary.sections import read_parameters, to_sections
from tests.index.helpers import LOCATORS, bytes_of, counts_of

each_locator = pytest.mark.parametrize("built", LOCATORS, indirect=True)


@pytest.mark.parametrize("block_bytes", [64, 192, 1 << 16])
def test_a_container_keeps_its_arrays_aligned(block_bytes, monkeypatch):
    monkeypatch.setattr(container, "BLOCK_BYTES", block_bytes)
    sections = {f"of {size}": np.arange(size) - 3 for size in (0, 1, 7, 8, 9, 100)}
    data = b"".join(file_pieces(sections))
    opened = Container("test", data)
    opened.check_all()
    assert len(data) == file_size(sections)
    assert list(opened.sections) == list(sections)
    for name, words in sections.items():
        assert np.array_equal(opened.sections[name], words)
        assert opened.guarded()[name][:].tolist() == words.tolist()
    assert data.index(sections["of 100"].tobytes()) % 64 == 0


def test_every_bit_is_checked(monkeypatch):
    monkeypatch.setattr(container, "BLOCK_BYTES", 128)
    whole = b"".join(file_pieces({"a": np.arange(9), "b": np.arange(20)}))
    for bit in range(8 * len(whole)):
        data = bytearray(whole)
        data[bit >> 3] ^= 1 << bit % 8
        with pytest.raises(IndexFileError):
            Container("test", bytes(data)).check_all()


@each_locator
def test_a_file_of_another_length(path):
    whole = path.read_bytes()
    for length in 8, 31, 32, 100, len(whole) // 2, len(whole) - 1:
        path.write_bytes(whole[:length])
        with pytest.raises(IndexFileError, match="truncated"):
            Index.load(path)
    path.write_bytes(whole + b"\n")
    with pytest.raises(IndexFileError, match="damaged"):
        Index.load(path)


@pytest.mark.parametrize(
    "use",
    [
        list,
        lambda index: index.scan("ACGT" * 1000),
        lambda index: index | index,
        lambda index: index.jaccard(index),
        bytes_of,
    ],
)
@each_locator
def test_damage_is_found_before_compiled_code_runs(use, built, tmp_path, monkeypatch):
    monkeypatch.setattr(container, "BLOCK_BYTES", 64)
    data, path = bytearray(bytes_of(built)), tmp_path / "index.nki"
    data[data.index(to_sections(built._queries.contents)["letters"].tobytes()) + 100] ^= 1
    path.write_bytes(data)
    index = Index.load(path)
    for _ in range(2):  # a failed check must not count as done
        with pytest.raises(IndexFileError, match="damaged"):
            use(index)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b">a\nACGT\n", "run nkindex build"),
        (gzip.compress(b">a\nACGT\n"), "run nkindex build"),
        (b"<html>" * 20, "not an nkindex index"),
    ],
)
def test_other_files(content, cause, path):
    path.write_bytes(content)
    with pytest.raises(IndexFileError, match=cause):
        Index.load(path)


def test_a_newer_format_says_to_upgrade(path):
    data = bytearray(path.read_bytes())
    (start,) = struct.unpack_from("<Q", data, 16)
    struct.pack_into("<I", data, 8, container.FORMAT_VERSION + 1)
    struct.pack_into("<I", data, start - 4, zlib.crc32(data[: start - 4]))
    path.write_bytes(data)
    with pytest.raises(IndexFileError, match="upgrade"):
        Index.load(path)


@each_locator
def test_a_missing_part_under_right_checksums(built, path):
    sections = to_sections(built._queries.contents)
    files = [{name: sections[name] for name in sections if name != gone} for gone in sections]
    for parts in *files, sections | {"derived.numbers": sections["derived.numbers"][:-1]}:
        path.write_bytes(b"".join(file_pieces(parts)))
        with pytest.raises(IndexFileError, match="missing"):
            Index.load(path)


def as_from_another_release(index, path):
    sections = to_sections(index._queries.contents)
    parameters = read_parameters(sections)._replace(derived_version=1000)
    kept = {name: words for name, words in sections.items() if not name.startswith("derived.")}
    others = {"parameters": np.array([*parameters, 7]), "derived.novelty": np.arange(5)}
    path.write_bytes(b"".join(file_pieces(kept | others)))


def test_another_derived_version_is_derived_again(built, path, caplog):
    as_from_another_release(built, path)
    index = Index.load(path)
    assert index.lookup_many(list(built)).tolist() == list(range(len(built)))
    (message,) = (text for text in caplog.messages if "Compiling" not in text)
    assert "another release" in message and "nkindex repack" in message
    assert counts_of(index) == counts_of(built)
    index.save(path)
    assert path.read_bytes() == bytes_of(built)


@pytest.mark.parametrize("counts", [False, True])
@pytest.mark.parametrize("text", ["", "A" * 70, "ACCGT" * 12 + "TTTG"])
def test_the_stored_sections_are_enough(text, counts, path):
    index = Index.from_sequences(text, 63, canonical=False, counts=counts)
    as_from_another_release(index, path)
    Index.load(path).save(path)
    assert path.read_bytes() == bytes_of(index)
