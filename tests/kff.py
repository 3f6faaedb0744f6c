"""KFF by its specification alone, with nothing from the library: a reader, and parts to write."""

import io
import math

SIGNATURE = b"KFF"


def field_bytes(values):
    return min(math.ceil(math.ceil(math.log2(values)) / 8), 8)


def read(data):
    """The header's two flags, and each block's letters and data. It checks index and footer."""
    file, blocks, values, sections, indexed = io.BytesIO(data), [], {}, {}, {}

    def number(size=8, signed=False):
        return int.from_bytes(file.read(size), "big", signed=signed)

    def letters(count):
        bits = number(math.ceil(count / 4))
        return "".join(alphabet[bits >> 2 * place & 3] for place in reversed(range(count)))

    assert (file.read(3), number(1), number(1)) == (SIGNATURE, 1, 0)
    encoding, is_unique, is_canonical = file.read(3)
    alphabet = {encoding >> shift & 3: "TGCA"[shift // 2] for shift in (0, 2, 4, 6)}
    file.read(number(4))
    while file.tell() < len(data) - 3:
        start = file.tell()
        sections[start] = kind = file.read(1)
        if kind == b"v":
            names = (b"".join(iter(lambda: file.read(1), b"\0")) for _ in range(number()))
            values = {name.decode(): number() for name in names}
        elif kind == b"i":
            pairs = [(file.read(1), number(signed=True)) for _ in range(number())]
            assert number() == 0
            indexed |= {file.tell() + offset: kind for kind, offset in pairs}
        else:
            assert (kind, values["ordered"]) == (b"r", 0)
            for _ in range(number()):
                kmers = number(field_bytes(values["max"])) if values["max"] > 1 else 1
                assert 1 <= kmers <= values["max"]
                text, size = letters(kmers + values["k"] - 1), values["data_size"]
                blocks.append((text, [number(size) for _ in range(kmers)] if size else None))
    assert file.read() == SIGNATURE
    assert data[-23:-11] == b"footer_size\0"
    assert sections.pop(len(data) - 3 - values["footer_size"]) == b"v"
    assert sections.pop(values["first_index"]) == b"i"
    assert indexed == sections
    return is_unique, is_canonical, blocks


def header(alphabet="ACGT", canonical=0, comment=b"", version=b"\1\0"):
    """`alphabet` has the letters in the order of their codes."""
    encoding = sum(alphabet.index(letter) << 2 * place for place, letter in enumerate("TGCA"))
    return SIGNATURE + version + bytes([encoding, 0, canonical]) + number(len(comment), 4) + comment


def number(value, size=8):
    return value.to_bytes(size, "big")


def values(**declared):
    pairs = (name.encode() + b"\0" + number(value) for name, value in declared.items())
    return b"v" + number(len(declared)) + b"".join(pairs)


def packed(text, alphabet):
    """The padding is ones, since it may be anything."""
    bits = "".join(f"{alphabet.index(letter):02b}" for letter in text)
    size = math.ceil(len(bits) / 8)
    return number(int("0" + bits.rjust(8 * size, "1"), 2), size)


def section(blocks, declared, alphabet="ACGT", minimizer=None):
    """A block is its letters, and a number for each k-mer."""
    k, most, size = declared["k"], declared["max"], declared["data_size"]
    parts = [b"r" if minimizer is None else b"m" + packed(minimizer, alphabet), number(len(blocks))]
    for text, counts in blocks:
        parts.append(number(len(counts), field_bytes(most)) if most > 1 else b"")
        if minimizer is not None:
            parts.append(number(text.index(minimizer), field_bytes(k + most - 1)))
        parts.append(packed(text.replace(minimizer or "", "", 1), alphabet))
        parts += [number(count, size) for count in counts if size]
    return b"".join(parts)


def random_file(rng, k, data_sizes=(0, 1, 1, 2, 3, 8, 9)):
    """Its bytes, and each k-mer with its count, or None where the data is no count."""

    def dna(length):
        return "".join(rng.choices("ACGT", k=length))

    def block(declared, minimizer):
        kmers, size = rng.randint(1, min(declared["max"], 12)), declared["data_size"]
        rest = dna(kmers + k - 1 - len(minimizer))
        place = rng.randint(0, len(rest))
        counts = rng.choices([0, 1, 1, 1, rng.randrange(256 ** min(size, 7))], k=kmers)
        text = rest[:place] + minimizer + rest[place:]
        rows.extend((text[i : i + k], counts[i] if 0 < size <= 8 else None) for i in range(kmers))
        return text, counts

    alphabet, rows = "".join(rng.sample("ACGT", 4)), []
    parts = [header(alphabet, comment=rng.choice([b"", b"KFF, and a comment"]))]
    for _ in range(rng.randint(1, 3)):
        most = rng.choice([1, 2, 257 - k, 258 - k, 255, 256, 257, 1 << 40, (1 << 64) - 1])
        size, m = rng.choice(data_sizes), rng.randint(1, k)
        declared = {"k": k, "m": m, "max": most, "data_size": size, "ordered": 0, "other": 7}
        parts.append(values(**declared))
        for minimizer in rng.choices([None, dna(m), dna(m)], k=rng.randint(0, 3)):
            blocks = [block(declared, minimizer or "") for _ in range(rng.randint(0, 3))]
            parts.append(section(blocks, declared, alphabet, minimizer))
        if rng.random() < 0.3:
            parts.append(b"i" + number(1) + b"v" + number((1 << 64) - 99) + number(0))
    return b"".join(parts) + rng.choice([b"", values(footer_size=29)]) + SIGNATURE, rows
