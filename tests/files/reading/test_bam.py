"""BAM gives each read once, as it was sequenced."""

import gzip
import random
import struct
import tracemalloc

import pytest
from Bio.Seq import reverse_complement

from succinct_nk._errors import InputError
from succinct_nk._files.reading import Inputs, Tally, read_bases
from tests import bam
from tests.bam import HEADER, record
from tests.files.reading.helpers import named_sequences, sequences_in

FLAGS = [bam.UNMAPPED, 0, bam.REVERSE, bam.SECONDARY, bam.SUPPLEMENTARY | bam.REVERSE]


def random_alignments():
    rng = random.Random(0)
    letters = "ACGT" * 9 + "MRSVWYHKDBN"
    return [
        (f"read/{n}", "".join(rng.choices(letters, k=n + 1)), rng.choice(FLAGS)) for n in range(70)
    ]


def test_reads(write, any_chunks):
    alignments, tally = random_alignments(), Tally()
    expected = [
        (name, reverse_complement(bases) if flags & bam.REVERSE else bases)
        for name, bases, flags in alignments
        if flags < bam.SECONDARY
    ]
    path = write(bam.bam(*(record(*alignment) for alignment in alignments)))
    assert named_sequences(path) == expected
    letters = "".join(sequences_in(path, tally=tally))
    assert (tally.records, tally.bases) == (len(expected), len(letters))
    assert tally.ambiguous == sum(letter not in "ACGT" for letter in letters)


@bam.needs_samtools
def test_reads_are_those_of_samtools(write, tmp_path):
    ours = write(bam.bam(*(record(*alignment) for alignment in random_alignments())))
    bam.samtools("sort", "-o", theirs := tmp_path / "sorted.bam", ours)
    assert named_sequences(theirs) == named_sequences(write(bam.samtools("fasta", theirs)))


def test_no_reads_and_no_bases(write):
    assert sequences_in(write(bam.bam())) == []
    assert sequences_in(write(bam.bam(record("a", ""), record("b", "ACNT")))) == ["", "ACNT"]


def test_cut_anywhere(write):
    data = HEADER + record("a", "ACGTA")
    for size in set(range(4, len(data))) - {len(HEADER)}:
        with pytest.raises(InputError, match=r"the BAM (header )?is truncated"):
            sequences_in(write(data[:size]))


@pytest.mark.parametrize(
    ("place", "number"),
    [(4, 2**31 - 1), (len(HEADER) - 16, 2**31 - 1), (len(HEADER) - 12, 2**32 - 1)]
    + [(len(HEADER), size) for size in (0, 2**30, 2**32 - 1)]
    + [(len(HEADER) + 20, 2**31 - 1)],
)
def test_absurd_lengths_are_refused_before_more_is_read(place, number, write):
    data, tally = bytearray(HEADER + record("a", "ACGTA")), Tally()
    struct.pack_into("<I", data, place, number)
    with pytest.raises(InputError, match=r"claims more|lengths are impossible"):
        sequences_in(write(bytes(data) + bytes(8 << 20)), tally=tally)
    assert tally.bytes <= 1 << 20


def test_many_reads_take_constant_memory(write):
    path = write(gzip.compress(HEADER) + gzip.compress(record("a", "ACGT" * 2500) * 100, 1) * 100)
    sequences_in(write(bam.bam(record("a", "A")), "warm"))
    tracemalloc.start()
    try:
        assert sum(map(len, read_bases(Inputs([str(path)]), 31, Tally()))) == 10_001 * 10_000
        assert tracemalloc.get_traced_memory()[1] < 50 << 20
    finally:
        tracemalloc.stop()


def test_bases_left_to_the_reference_are_refused(write):
    for content in bam.bam(record("a", "AC=T=")), bam.sam_line("a", "AC=T="):
        with pytest.raises(InputError, match="bases are written as '='"):
            sequences_in(write(content))


@pytest.mark.parametrize(
    "tag",
    [b"mvBs" + struct.pack("<I", 9 << 20) + bytes(18 << 20), b"XZZ" + b"x" * (18 << 20) + b"\0"],
    ids=["array", "string"],
)
def test_a_record_that_is_mostly_tags(tag, write):
    large = record("a", "ACGT", tags=b"NMC\0" + tag + b"XYi\0\0\0\0")
    assert sequences_in(write(HEADER + large + record("b", "GGA"))) == ["ACGT", "GGA"]
