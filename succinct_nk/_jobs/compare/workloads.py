"""Queries drawn from the input with a fixed seed, and not from either structure that they test."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.kmers import packed_kmers
from succinct_nk._base.dna.text import start_flags
from succinct_nk._construction.graph.spool import Chunk
from succinct_nk._dictionary.necklace.unroll import text_as_ascii

MOST_QUERIES = 1 << 19
READ_LETTERS = 150
ERROR_RATE = 0.01

_QUERIES_PER_READ = 64  # one read is drawn for this many single k-mers
_QUERIES_PER_KMER = 16  # so that a small input is not asked the same k-mers over and over
_LINE_FEED = ord("\n")

# Tables from one ASCII byte to another, which leave a line feed as it is.
_COMPLEMENT = np.frombuffer(bytes.maketrans(b"ACGT", b"TGCA"), np.uint8)
_SUBSTITUTION = np.frombuffer(bytes.maketrans(b"ACGT", b"CGTA"), np.uint8)


class Workload(NamedTuple):
    """The queries on which the index and the SBWT are checked and timed."""

    present: np.ndarray  # packed k-mers from random positions in the input
    random: np.ndarray  # packed k-mers, uniformly drawn
    reads: bytes  # with substitutions, and a line feed after each
    read_kmers: int  # how many k-mers the reads have in all


def draw_workload(chunks: Sequence[Chunk], k: int, canonical: bool) -> Workload:
    """Return k-mers and reads that are sampled from the input `chunks`, and random k-mers.

    If `canonical`, every other sampled k-mer and read is turned into its reverse complement.
    """
    rng = np.random.default_rng(0)
    input_kmers = sum(chunk.occurrences for chunk in chunks)
    kmer_count = min(MOST_QUERIES, _QUERIES_PER_KMER * input_kmers)
    read_count = kmer_count // _QUERIES_PER_READ + 1
    kmers = _sample_windows(chunks, k, length=k, count=kmer_count, rng=rng)
    reads = _sample_windows(chunks, k, length=READ_LETTERS, count=read_count, rng=rng)
    if canonical:
        for rows in kmers, reads:
            rows[::2] = _COMPLEMENT[rows[::2, ::-1]]
    is_error = rng.random(reads.shape) < ERROR_RATE
    reads[is_error] = _SUBSTITUTION[reads[is_error]]
    present, _ = packed_kmers(kmers.view(f"S{k}").ravel().tolist(), k)
    read_letters = int(np.count_nonzero(reads != _LINE_FEED))
    return Workload(
        present=present,
        random=rng.integers(4**k, size=kmer_count, dtype=np.uint64),
        reads=b"".join(read.tobytes().strip() + b"\n" for read in reads),
        read_kmers=read_letters - (k - 1) * len(reads),
    )


def _sample_windows(
    chunks: Sequence[Chunk], k: int, length: int, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Return `count` rows of `length` ASCII letters, each from a random k-mer of the input onward.

    If the record ends sooner, or has an ambiguous letter, the rest of the row is line feeds.
    """
    chunk_kmers = np.array([chunk.occurrences for chunk in chunks])
    rows_per_chunk = rng.multinomial(count, chunk_kmers / chunk_kmers.sum())
    rows = []
    for chunk, row_count in zip(chunks, rows_per_chunk, strict=True):
        text = chunk.text()
        starts_kmer = start_flags(text)
        row_starts = rng.choice(np.flatnonzero(starts_kmer), row_count)
        positions = row_starts[:, None] + np.arange(length)
        windows = text_as_ascii(text).take(positions, mode="clip")
        is_kmer = starts_kmer.take(positions[:, : length - k + 1], mode="clip")
        is_before_first_gap = np.logical_and.accumulate(is_kmer, axis=1)
        last_letters = windows[:, k - 1 :]  # a view, with a column for each k-mer of a row
        last_letters[~is_before_first_gap] = _LINE_FEED
        rows.append(windows)
    return np.concatenate(rows)[rng.permutation(count)]
