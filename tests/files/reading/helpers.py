import bz2
import gzip
import lzma
import re
import struct
import sys
import zlib
from functools import partial

from succinct_nk._files.reading import Inputs, Tally, read_labelled
from succinct_nk._files.reading.parsed import Request
from succinct_nk._files.reading.records import names_of, read_records

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd


def sequences_in(*paths, k=5, tally=None, masked=False):
    """Return the sequence of each record in the files, as a build reads them."""
    blocks = read_labelled(
        Inputs([str(path) for path in paths]), k, tally or Tally(), masked, counted=False
    )
    return b"".join(block.text.tobytes() for block in blocks).decode().split("\n")[1:]


def record_batches(path, k=5, tally=None):
    """Return the file's batches of whole records, as a job on reads gets them."""
    files = (read_records(Request(source, k, tally or Tally())) for source in Inputs([str(path)]))
    return (records for file in files for records in file.batches)


def named_sequences(path, k=5):
    """Return the name and the sequence of each record, as a job on reads gets them."""
    pairs = []
    for records in record_batches(path, k):
        data, starts, stops = names_of(records)
        assert (stops < records.data_bounds[1:]).all()
        names = (data[start:stop].tobytes() for start, stop in zip(starts, stops, strict=True))
        text = records.text[records.text_bounds[0] : records.text_bounds[-1]]
        sequences = text.tobytes().decode().split("\n")[1:]
        pairs += zip((name.decode(errors="replace") for name in names), sequences, strict=True)
    return pairs


def kmers_of(sequences, k):
    """Return every k-mer of the sequences, repeats included, sorted."""
    texts = [sequence.upper().replace("U", "T") for sequence in sequences]
    windows = (text[i : i + k] for text in texts for i in range(len(text) - k + 1))
    return sorted(window for window in windows if set(window) <= set("ACGT"))


def bgzf(data, block_bytes=40):
    """Return `data` as BGZF: blocks with the BC field, then the empty one that marks the end."""
    blocks = [data[i : i + block_bytes] for i in range(0, len(data), block_bytes)]
    members = []
    for block in [*blocks, b""]:
        body = gzip.compress(block)[10:]
        size = (len(body) + 17).to_bytes(2, "little")
        members.append(b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + size + body)
    return b"".join(members)


def razf(data, block_bytes=40):
    """Return `data` as RAZF: a gzip member flushed after each block, then offsets and two sizes."""
    packer, offsets = zlib.compressobj(wbits=-15), []
    member = b"\x1f\x8b\x08\x04\0\0\0\0\0\x03\x07\0RAZF\x01" + struct.pack(">H", block_bytes)
    for start in range(0, len(data), block_bytes):
        member += packer.compress(data[start : start + block_bytes])
        member += packer.flush(zlib.Z_FULL_FLUSH)
        offsets.append(len(member))
    member += packer.flush() + struct.pack("<II", zlib.crc32(data), len(data))
    index = struct.pack(f">iq{len(offsets)}I", len(offsets), 0, *offsets)
    return member + index + struct.pack(">qq", len(data), len(member))


def two_bit(sequences, order="<", version=0):
    """Return a 2bit file of some sequences by name, in this byte `order`."""

    def blocks(pattern, bases):
        spans = [block.span() for block in re.finditer(pattern, bases)]
        numbers = [len(spans), *(start for start, _ in spans), *(b - a for a, b in spans)]
        return struct.pack(f"{order}{len(numbers)}I", *numbers)

    offset_field = struct.Struct(order + "IQ"[version])
    first_offset = 16 + sum(1 + len(name) + offset_field.size for name in sequences)
    index = records = b""
    for name, bases in sequences.items():
        index += bytes([len(name)]) + name.encode() + offset_field.pack(first_offset + len(records))
        codes = ["TCAG".find(base) % 4 for base in bases.upper() + "TTT"]
        fours = zip(*[iter(codes)] * 4, strict=False)
        records += struct.pack(f"{order}I", len(bases))
        records += blocks("[Nn]+", bases) + blocks("[a-z]+", bases) + bytes(4)
        records += bytes(64 * a + 16 * b + 4 * c + d for a, b, c, d in fours)
    return struct.pack(f"{order}4I", 0x1A412743, version, len(sequences), 0) + index + records


COMPRESSORS = {
    "gzip": partial(gzip.compress, mtime=0),
    "bgzf": bgzf,
    "razf": razf,
    "bzip2": bz2.compress,
    "xz": partial(lzma.compress, preset=0),
    "zstd": partial(zstd.compress, options={zstd.CompressionParameter.checksum_flag: 1}),
}
