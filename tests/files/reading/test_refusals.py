"""What cannot be read exactly is refused in one line, with the file, the place and the cause."""

import gzip
import re

import pytest

from succinct_nk._dictionary.container import MAGIC
from succinct_nk._errors import InputError
from succinct_nk._files.reading import Inputs, Tally, read_list
from succinct_nk._files.reading.parsed import MAX_HEADER_BYTES
from tests.files.reading.helpers import COMPRESSORS, sequences_in

READ = "@r\nACGTACGTAC\n+\nIIIIIIIIII\n"
REFUSED = [
    (">p\nACGT\n>q\nMKVLAAGIE\n", "line 4, record 2: 'L' .* protein"),
    (">p\r\nACGT\r\n\r\nAC*\r\n", r"line 4, record 1: '\*' .* protein"),
    (">p\rACGT\rAC9\r", "line 3, record 1: '9'"),
    (">p\nMKVHWSDRYAG\n", "looks like protein"),
    (">a\nACGT>b\nACGT\n", "line 2, record 1: '>'"),
    (">a\nACGT\0\0\0\n", "line 2, record 1: byte 0x00"),
    (">a\nACGT\n" + READ, "line 3, record 1: '@'"),
    (READ + ">a\nACGT\n", "line 5, record 1: expected '@'"),
    (READ + "@s\nACGT\n" + READ, r"line 7, record 2: .* no '\+' line"),
    (READ + "@s\nACGT\n+\nIIIII\n", "line 8, record 2: .* differ in length"),
    ("@s\nACGT\n+\nIII\n" + READ, "line 5, record 1: .* differ in length"),
    ("@s\nACGT\n+\nII I\n", "line 4, record 1: the quality holds"),
    ("ACGT\nACGT\tACGT\n", "several columns hold sequence"),
    ("ACGT\nACGT5\n", "line 2: 'ACGT5' in column 1: '5'"),
    ("Dear reader, hello\n", "is not FASTA, FASTQ, .* or a table"),
    ("My genes\n>a\nACGTTGCA\nACGTTGCA\n", "other text or quotes before the record at '>a'"),
    ('">a, b"\nACGTTGCA\n', "other text or quotes before the record"),
    ("g.fa\n./h.fa\n", "list of files, such as 'g.fa'.*--inputs-from"),
    ("sample,path\ns1,C:\\reads\\ACGTTGCA.FASTQ.GZ\n", "list of files"),
    (f"{__file__}\n", "list of files"),
    ("S\ta\tACGT\nS\tb\n", "line 2, record 2: .* has no sequence"),
    ("S\ta\tACGT\nACGT\n", "line 2, record 1: a GFA line"),
    ("#necklace k=7 strands=both\n||ACGTACGT", "k=7, but k is 5"),
    ("#necklace k=five\n||ACGTACGT", "expected a header"),
    ("#necklace k=5 strands=both\n||ACGTA(CGT", "unbalanced"),
    ("\n<!DOCTYPE html>\n<html>", "HTML"),
    ("@HD\tVN:1.6\nr\t4\t*\n", "record 1: the SAM is truncated"),
    (b"7z\xbc\xaf\x27\x1c", "other than zip or tar"),
    ("#MEGA\n#one ACGTTGCA\n", "alignment format"),
    (MAGIC + bytes(100), "nkindex index"),
    (bytes(range(256)), "is not FASTA"),
    (">a\nACGT".encode("utf-16"), "`iconv -f UTF-16 -t UTF-8`"),
    (">a\nACGT".encode("utf-16-le"), "is UTF-16 text"),
    (">a\nACGT".encode("utf-16-be"), "is UTF-16BE text"),
    (">a\nACGT".encode("utf-32"), "is UTF-32 text"),
    (">a\nACGT\n\ufeff>b\nACGT\n", "line 3, .* byte-order mark"),
    ("S\ta\t*\tLN:i:9\n", "segment has no sequence"),
    (">superstring k=5 strands=both\nACgTacgt\n", "--masked"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_refused(content, cause, write, any_chunks):
    path = write(content)
    with pytest.raises(InputError, match=rf"^{re.escape(str(path))}: .*{cause}.*\Z"):
        sequences_in(path)


def test_fastq_cut_anywhere(write):
    for size in range(1, len(READ) - 1):
        with pytest.raises(InputError, match="record 2: the FASTQ is truncated"):
            sequences_in(write(READ + READ[:size]))


def test_every_byte_at_every_place_in_a_word(write):
    sequence_bytes = set(b"ACGTUNXRYSWKMBDHVacgtunxryswkmbdhv-.~? \t\v\f\r\n")
    for byte in range(256):
        place = 1 + byte % 18
        sequence, quality = (bytearray(b"ACGT" * 5) for _ in range(2))
        sequence[place] = quality[place] = byte
        assert accepts(write(b">a\n" + sequence)) == (byte in sequence_bytes)
        assert accepts(write(b"@a\n" + b"A" * 20 + b"\n+\n" + quality)) == (33 <= byte <= 126)


def accepts(path):
    try:
        sequences_in(path)
    except InputError:
        return False
    return True


@pytest.mark.parametrize("method", COMPRESSORS)
def test_compressed_data_cut_anywhere(method, write):
    data = COMPRESSORS[method](b">a\n" + b"ACGTTGCA" * 12)
    for size in range(6, len(data)):
        if method == "razf" and size == int.from_bytes(data[-8:], "big"):
            continue  # only the index is gone
        with pytest.raises(InputError, match=r"truncated|damaged"):
            sequences_in(write(data[:size]))


@pytest.mark.parametrize("method", COMPRESSORS)
def test_damaged_second_member(method, write):
    data = COMPRESSORS[method](READ.encode())
    for second in (b"?" + data[1:], data[:30] + bytes([data[30] ^ 4]) + data[31:], READ.encode()):
        with pytest.raises(InputError, match=r"truncated|damaged"):
            sequences_in(write(data + second))


def test_header_limit(write):
    assert sequences_in(write(b">" + b"x" * MAX_HEADER_BYTES + b"\nACGT")) == ["ACGT"]
    with pytest.raises(InputError, match="line 1, record 1: the header is longer than 16 MiB"):
        sequences_in(write(b">" + b"x" * (MAX_HEADER_BYTES + 1) + b"\nACGT"))
    with pytest.raises(InputError, match="no record in its first 16 MiB"):
        sequences_in(write(gzip.compress(b"#" * 2 * MAX_HEADER_BYTES, 1)))


def test_inputs_are_checked_first(write, tmp_path):
    good = str(write(READ))
    for bad, cause in [
        (tmp_path / "absent", "absent: No such file"),
        (tmp_path / "line\nbreak", r"line\\nbreak': No such file"),
    ]:
        with pytest.raises(InputError, match=cause):
            Inputs([good, str(bad), good])
    with pytest.raises(InputError, match="only once"):
        Inputs(["-", "-"])


@pytest.mark.parametrize(("content", "cause"), [(READ, "is sequence"), ("\n# x\n", "no files")])
def test_bad_list(content, cause, write):
    with pytest.raises(InputError, match=cause):
        read_list(str(write(content)))


@pytest.mark.parametrize("first", ["strain7", "gone.fa", "old runs/7"])
def test_a_missing_first_file_is_no_title(first, write):
    listing = write(f"{first}\n{write('', 'a.fa')}\n", "list")
    with pytest.raises(InputError, match=f"list: line 1: {first}: No such file"):
        read_list(str(listing))


@pytest.mark.parametrize("row", [b"ACGTTGCAAGGCTTAACC\t12\n", b"ACGT" * 8, b"abc\0"])
def test_what_is_no_list_is_not_read_to_its_end(row, write):
    """Its end is damaged, and would give another error."""
    path = write(gzip.compress(row * ((8 << 20) // len(row)), 1)[:-9])
    with pytest.raises(InputError, match=r"No such file|is sequence or other data"):
        read_list(str(path))


@pytest.mark.parametrize("section", [b"v", b"i"])
def test_what_is_no_kff_is_not_read_to_its_end(section, write):
    start, tally = b"KFF\1\0\x1b\0\0" + bytes(4) + section + (1 << 60).to_bytes(8, "big"), Tally()
    with pytest.raises(InputError, match="the KFF is damaged"):
        sequences_in(write(start + bytes(8 << 20)), tally=tally)
    assert tally.bytes <= 1 << 20
