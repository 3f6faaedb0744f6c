"""Damaged sequence files are read or refused, in the same way wherever the chunks are cut.

NKINDEX_FUZZ_ROUNDS sets the length of the run.
"""

import os
import random

import numpy as np
import pytest

from succinct_nk._errors import InputError
from succinct_nk._files.reading import Inputs, Tally, read_labelled, sources
from tests import archives, bam, kff
from tests.files.reading.helpers import (
    COMPRESSORS,
    kmers_of,
    named_sequences,
    sequences_in,
    two_bit,
)

ROUNDS = int(os.environ.get("NKINDEX_FUZZ_ROUNDS", "300"))
SEEDS = {
    "fasta": b";c\n>a b\nACGTTGCAAGGCTTAACC\nggauNNRY-ACGT\n\n>b\n>c\r\nACGTAC GTAC\r\n",
    "fastq": b"@a\nACGTTGCAAGGC\n+a\n@IIIIIIIIII>\n@b\nACGTA\nCGT\n+\nIIII\n+III\n@c\n\n+\n\n",
    "gfa": b"H\tVN:Z:1.0\nS\ta\tACGTTGCAAGGC\tLN:i:12\nL\ta\t+\tb\t+\t0M\nS\tb\t4\tACGT\nS\tc\t*\n",
    "lines": b"ACGTTGCAAGGC\t12\nACGTAcgtacg 3\nA\nC\nACGTNACGTACG\n",
    "table": b'T\n"","kmer","count",note\n1,"ACGTTGCAAGGC",1e+02,"a\nb"\n,,\n2,GGATCCATGCAT,7,\n',
    "along a line": b"k-mers\nACGTTGCAAGGC, GGATCCATGCAT, ACGTA\n1, 2, 3\n",
    "genbank": b"LOCUS       a 12 bp\nVERSION     a.1\nORIGIN\n        1 acgttgcaag gc\n//\n" * 2,
    "embl": b"ID   a; SV 1; linear\nAC   b;\nSQ   Sequence\n     acgttgcaag gc 12\n//\n" * 2,
    "gff": b"##gff-version 3\na\tb\tCDS\t1\t9\t.\t+\t0\tID=a\n##FASTA\n>a\nACGTTGCA\nAGGC\n" * 2,
    "bam": bam.HEADER + b"".join(bam.record("r", "ACGTTGCAN", flags) for flags in (4, 16, 256)),
    "sam": bam.SAM_HEADER
    + b"".join(bam.sam_line("r", "ACGTTGC=N", flags) for flags in (4, 16, 256)),
    "2bit": two_bit({"a": "ACGTTNNcaAGGC", "b": "ggATCCAT"}),
    "zip": archives.zip_of(
        {"a.fa": ">a\nACGTTGCA\n", "b/c.fq": "@c\nGGATCC\n+\nIIIIII\n", "d": "?"}
    ),
    "tar": archives.tar_of({"a.fa": ">a\nACGTTGCA\n", "d": "?"})[:3072],
    "dump as fasta": b">7\nACGTT\n>1\nGGATC\n>30\nTTGCA\n",
    "unitigs": b">0 LN:i:9 km:f:2.5\nACGTT\nGCAA\n>1 ka:f:7.0 L:+:0:-\nGGATCCAT\n",
    "by sample": b"ACGTTGCAAGGC | a:3 b:4\nGGATCCATGCAT | b:1\n",
    "long name": b"LOCUS       NODE_1_cov_2.512 bp DNA\nORIGIN\n        1 acgttgcaag gc\n//\n",
    "necklaces": b"#necklace k=5 strands=both\nGGACT|TCGTA||TGGAA(G(C)A)TC\n",
}
TELLING_BYTES = b'\n\n\r\t >@+#;*SACGTNn5()|\0\xef\xff",/'


def mutate(data, rng):
    """Return `data` with one to three random parts deleted, inserted or replaced."""
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randint(0, len(data)), rng.randint(0, len(data))
        data[start : start + rng.choice([0, 0, 1, 1, 5, 100])] = rng.choice(
            [
                b"",
                rng.randbytes(1),
                bytes([rng.choice(TELLING_BYTES)]) * rng.choice([1, 1, 1, 9]),
                data[other : other + rng.randint(1, 30)],
            ]
        )
    return bytes(data)


def write_anew(path, data):
    """Write `data` to a new file. The old one may be mapped, and truncating waits for the disk."""
    path.unlink(missing_ok=True)
    path.write_bytes(data)


def outcome(read, path):
    """Return `read(path)`, or None if it refuses the file with one line that names it."""
    try:
        return read(path)
    except InputError as error:
        message = str(error)
    assert message.startswith(f"{path}: ")
    assert message.isprintable()
    return None


def by_records(path):
    """Return the file's sequences as a job on reads gets them."""
    return [sequence for _, sequence in named_sequences(path)]


def weights_in(path):
    """Return the weight of each byte of the file's text."""
    blocks = read_labelled(Inputs([str(path)]), 5, Tally(), masked=False, counted=True)
    return [
        weight
        for text, labels in blocks
        for weight in np.repeat(labels[:, 1], np.diff(labels[:, 0], append=len(text))).tolist()
    ]


@pytest.mark.parametrize("form", SEEDS)
def test_damaged_text(form, tmp_path, monkeypatch):
    rng, path = random.Random(form), tmp_path / "input"
    for _ in range(ROUNDS):
        write_anew(path, data := mutate(SEEDS[form], rng))
        whole = outcome(sequences_in, path)
        outcome(lambda path: sequences_in(path, masked=True), path)
        weights = outcome(weights_in, path)
        with monkeypatch.context() as patch:
            patch.setattr(sources, "CHUNK_BYTES", rng.randint(1, 20))
            assert outcome(by_records, path) == whole, data
            assert outcome(weights_in, path) == weights, data


def test_damaged_kff(tmp_path, monkeypatch):
    """Most bytes are numbers, so half of the damage leaves the others in their places."""
    rng, path = random.Random(0), tmp_path / "input"
    for _ in range(4 * ROUNDS):
        data = bytearray(kff.random_file(rng, 5)[0])
        data[rng.randrange(4, len(data))] = rng.choice([0, 1, 2, 127, 128, 255, rng.randrange(256)])
        write_anew(path, data := rng.choice([data, data[:4] + mutate(data[4:], rng)]))
        whole, weights = outcome(sequences_in, path), outcome(weights_in, path)
        with monkeypatch.context() as patch:
            patch.setattr(sources, "CHUNK_BYTES", rng.randint(1, 20))
            kmers = outcome(by_records, path)
            assert (kmers and sorted(kmers)) == (whole and kmers_of(whole, 5)), data
            assert outcome(weights_in, path) == weights, data


@pytest.mark.parametrize("method", COMPRESSORS)
def test_damaged_compression(method, tmp_path, caplog):
    """One member with a checksum, cut or with a bit flipped, is never misread in silence."""
    rng, path = random.Random(method), tmp_path / "input"
    path.write_bytes(packed := COMPRESSORS[method](SEEDS["fastq"]))
    expected = sequences_in(path)
    for _ in range(ROUNDS):
        data = bytearray(packed[: rng.choice([None, rng.randrange(7, len(packed))])])
        data[rng.randrange(6, len(data))] ^= 1 << rng.randrange(8)
        write_anew(path, data)
        caplog.clear()
        assert outcome(sequences_in, path) in (None, expected) or "cut short" in caplog.text, data
        write_anew(path, mutate(packed, rng))
        outcome(sequences_in, path)
