"""A reader of index files that follows docs/format.md, and uses nothing of the library."""

import itertools
import json
import struct
import zlib
from typing import NamedTuple

BLOCK = 65536
PARAMETERS = (
    *("k", "canonical", "kmers", "closed", "marks", "mark_width"),
    *("has_counts", "count_runs", "count_width", "code_width", "derived_version"),
)


class Contents(NamedTuple):
    k: int
    canonical: bool
    kmers: list  # in id order
    counts: list | None
    names: list | None = None
    colors: list | None = None  # the names of each k-mer


def read_sections(data):
    magic, version, count, start, size = struct.unpack_from("<8sIIQQ", data)
    assert (magic, size) == (b"\x89NKI\r\n\x1a\n", len(data))
    assert start % 64 == size % 64 == 0
    assert struct.unpack_from("<I", data, start - 4) == (zlib.crc32(data[: start - 4]),)
    table_end = 32 + 64 * count
    checksums = [zlib.crc32(data[at : at + BLOCK]) for at in range(start, size, BLOCK)]
    assert list(struct.unpack_from(f"<{len(checksums)}I", data, table_end)) == checksums
    assert not any(data[table_end + 4 * len(checksums) : start - 4])
    sections = {}
    for name, offset, length in struct.iter_unpack("<48sQQ", data[32:table_end]):
        assert offset % 64 == length % 8 == 0
        assert not any(data[offset + length :][: -length % 64])
        sections[name.rstrip(b"\0").decode("ascii")] = data[offset : offset + length]
    k = words(sections["parameters"])[0]
    assert version == (3 if "colors.order" in sections else 1 if k <= 63 else 2)
    return sections


def words(section):
    return [word for (word,) in struct.iter_unpack("<Q", section)]


def bit_array(section, length):
    """As a string of 0 and 1."""
    assert len(section) == 8 * (length // 64 + 2)
    bits = "".join(f"{byte:08b}"[::-1] for byte in section)
    assert "1" not in bits[length:]
    return bits[:length]


def packed(section, count, width):
    bits = bit_array(section, count * width)
    return [int("0" + bits[i * width : (i + 1) * width][::-1], 2) for i in range(count)]


def letters(section, count):
    return "".join("ACGT"[code] for code in packed(section, count, 2))


def elias_fano(sections, name, count, width, n):
    high = bit_array(sections[f"{name}.high"], count + (n >> width) + 1)
    ones = [place for place, bit in enumerate(high) if bit == "1"]
    low = packed(sections[f"{name}.low"], count, width)
    assert len(ones) == count
    return [((place - i) << width) + low[i] for i, place in enumerate(ones)]


def necklaces(sections, given):
    """Each as a string of letters and parentheses, with its outer pair and without its head."""
    n, count = given["kmers"], given["marks"]
    text = letters(sections["letters"], n)
    positions = elias_fano(sections, "marks", count, given["mark_width"], n)
    necklace, depth, done = [], 0, 0
    for position, bit in zip(positions, bit_array(sections["shape"], count), strict=True):
        necklace += text[done:position], "(" if bit == "1" else ")"
        depth, done = depth + (1 if bit == "1" else -1), position
        if depth == 0:
            yield "".join(necklace)
            necklace = []


def wrapped_context(necklace, k):
    depths = itertools.accumulate((symbol == "(") - (symbol == ")") for symbol in necklace)
    pairs = zip(necklace, depths, strict=True)
    cycle = "".join(symbol for symbol, depth in pairs if depth == 1 and symbol in "ACGT")
    return (cycle * k)[1 - k :]


def spell(necklace, context):
    stack = []
    for symbol in necklace:
        if symbol == "(":
            stack.append(context)
        elif symbol == ")":
            context = stack.pop()
        else:
            yield context + symbol
            context = context[1:] + symbol


def read_kmers(sections, given):
    k, closed, strings = given["k"], given["closed"], list(necklaces(sections, given))
    heads = letters(sections["heads"], (k - 1) * (len(strings) - closed))
    contexts = [wrapped_context(necklace, k) for necklace in strings[:closed]]
    contexts += [heads[at : at + k - 1] for at in range(0, len(heads), k - 1)]
    return [kmer for pair in zip(strings, contexts, strict=True) for kmer in spell(*pair)]


def code_of_each_id(sections, name, n, runs, width, code_width):
    starts = elias_fano(sections, name, runs, width, n)
    codes = packed(sections[f"{name}.codes"], runs, code_width)
    ranges = itertools.starmap(range, itertools.pairwise([*starts, n]))
    return [code for code, ids in zip(codes, ranges, strict=True) for _ in ids]


def read_counts(sections, given):
    measures = (given[name] for name in ("kmers", "count_runs", "count_width", "code_width"))
    values = words(sections["counts.values"])
    return [values[code] for code in code_of_each_id(sections, "counts", *measures)]


class Numbers:
    def __init__(self, bits, at):
        self.bits, self.at = bits, at

    def zeros(self):
        start, self.at = self.at, self.bits.index("1", self.at) + 1
        return self.at - 1 - start

    def field(self, width):
        self.at += width
        return int("0" + self.bits[self.at - width : self.at][::-1], 2)

    def gamma(self):
        zeros = self.zeros()
        return 2**zeros + self.field(zeros)

    def rice(self, width):
        return self.zeros() * 2**width + self.field(width)


def differing_colors(numbers, count, colors):
    width = (colors // max(count, 1)).bit_length() - 1
    steps = (numbers.rice(width) + 1 for _ in range(count))
    return {total - 1 for total in itertools.accumulate(steps)}


def differing_intervals(numbers, count, colors):
    width = colors.bit_length() - 1
    steps = (numbers.gamma() if edge else numbers.rice(width) for edge in range(2 * count))
    edges = list(itertools.accumulate(steps))
    return {rank for at in range(0, len(edges), 2) for rank in range(*edges[at : at + 2])}


def read_colors(sections, n):
    colors, count, offset_width, *measures = words(sections["colors.parameters"])[:6]
    bits, sets = "".join(f"{byte:08b}"[::-1] for byte in sections["colors.sets"]), []
    for offset in packed(sections["colors.offsets"], count, offset_width):
        numbers = Numbers(bits, offset)
        back, differences = numbers.gamma(), numbers.gamma() - 1
        base = set() if back == 1 else set(range(colors)) if back == 2 else sets[2 - back]
        read = differing_intervals if "colors.order" in sections else differing_colors
        sets.append(base ^ read(numbers, differences, colors))
    if "colors.order" in sections:
        order = packed(sections["colors.order"], colors, (colors - 1).bit_length())
        assert sorted(order) == list(range(colors))
        sets = [{order[rank] for rank in ranks} for ranks in sets]
    names = json.loads(sections["colors.names"])
    codes = code_of_each_id(sections, "colors", n, *measures)
    return names, [[names[color] for color in sorted(sets[code])] for code in codes]


def read_index(data):
    sections = read_sections(data)
    given = dict(zip(PARAMETERS, words(sections["parameters"]), strict=False))
    counts = read_counts(sections, given) if given["has_counts"] else None
    colors = read_colors(sections, given["kmers"]) if "colors.parameters" in sections else ()
    kmers = read_kmers(sections, given)
    return Contents(given["k"], bool(given["canonical"]), kmers, counts, *colors)
