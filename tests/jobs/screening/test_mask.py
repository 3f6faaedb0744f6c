"""`mask`, against records that are written around a sequence and around its masked twin."""

import gzip
import random
import subprocess
import sys
from pathlib import Path

import pytest

from succinct_nk import Index
from tests import bam
from tests.commands.helpers import error_of, output_of
from tests.jobs.screening.helpers import GENOME, KMERS, K, random_read, run
from tests.naive import canonical, complexity, mutate, occurrences


def naive_mask(sequence, soft=False, min_complexity=0):
    letters = list(sequence)
    for start in range(len(sequence)):
        for kmer in occurrences(window := sequence[start : start + K], K):
            if canonical(kmer) in KMERS and complexity(kmer) >= min_complexity:
                letters[start : start + K] = window.lower() if soft else "N" * K
    return "".join(letters)


def untidy_file(sequences, is_fastq, seed):
    """Lay out the sequences with all that the reader allows. The layout follows only the seed."""
    rng = random.Random(seed)
    lines = rng.choice([[], ["", "; " + "a long comment ACGT " * 20, "  "]])
    for sequence in sequences:
        lines.append(f"{rng.choice(['', ' '])}{'>@'[is_fastq]}é #1 {GENOME[:30]}")
        width = rng.choice([7, 60, 5000])
        wrapped = [sequence[start : start + width] for start in range(0, len(sequence), width)]
        for line in wrapped:
            lines += rng.choices([[], [""], [f"#{GENOME[:20]}"], [" ;ACGT"]], [9, 1, 1, 1])[0]
            lines.append(rng.choice([line, line, f"\t{line[:3]} {line[3:]} "]))
        if is_fastq:
            lines += [f"+{GENOME[:20]}", *(GENOME[: len(line)] for line in wrapped)]
    line_end = rng.choice(["\n", "\r\n", "\r"])
    return (rng.choice(["", "\ufeff"]) + line_end.join(lines) + line_end * (seed % 3)).encode()


@pytest.mark.parametrize("is_fastq", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_all_else_stays_byte_for_byte(index_path, any_buffers, is_fastq, seed):
    rng = random.Random(seed)
    sequences = [random_read(rng) for _ in range(20)]
    sequences += mutate(rng, GENOME[:900], 0.05), f"{GENOME[:20]}ry-{GENOME[20:40]}"
    Path("in").write_bytes(untidy_file(sequences, is_fastq, seed))
    for soft, limit in (False, 0), (True, 0), (False, 0.99):
        masked = [naive_mask(sequence, soft, limit) for sequence in sequences]
        options = "--min-complexity", limit, "-t", 1 + seed % 2, *["--soft"] * soft
        expected = untidy_file(masked, is_fastq, seed).removeprefix("\ufeff".encode())
        assert run("mask", index_path, "in", *options).output == expected


@pytest.mark.parametrize("text", ["", "\n\n", "# only a comment", ">only a header", ">a\n>b\n\n"])
def test_a_file_without_sequence_stays(index_path, text):
    Path("in").write_text(text)
    assert output_of("mask", index_path, "in") == text


def test_pipes_compression_and_the_summary(index_path):
    sequence = f"NN{GENOME[:20]}NNAC"
    text, expected = (f">r\n{each}\n".encode() for each in (sequence, naive_mask(sequence)))
    command = sys.executable, "-m", "nkindex", "mask", index_path, "-"
    done = subprocess.run(command, input=gzip.compress(text), capture_output=True, check=True)
    assert done.stdout == expected
    assert b"Masked 20 of 26 bases (76.92%) in 1 record." in done.stderr
    Path("in").write_bytes(text)
    summary = Index.load(index_path).mask("in", output="out.gz", compression_level=9)
    assert summary == {"reads": 1, "bases": 26, "bases_masked": 20}
    assert gzip.decompress(Path("out.gz").read_bytes()) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bam.bam(bam.record("r", "ACGT", bam.UNMAPPED)), "BAM"),
        (b"LOCUS       x 4 bp DNA\nORIGIN\n        1 acgt\n//\n", "GenBank"),
        (b"##gff-version 3\n##FASTA\n>a\nACGT\n", "GFF3"),
        (b"S\ta\tACGT\n", "GFA"),
        (b"ACGTACGTACG\t3\n", "table"),
        (">a\nACGT\n".encode("utf-16"), "UTF-16"),
        (b"@r\nACGT\n+\nII", "truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_rewritten_is_refused_by_name(index_path, content, cause):
    Path("in").write_bytes(content)
    message = error_of("mask", index_path, "in", "-o", "out")
    assert cause in message.partition(" in: ")[2]
    assert not Path("out").exists()
    assert "also an input" in error_of("mask", index_path, "in", "-o", "in")
