import os
import random
import subprocess
import sys

import pytest

from succinct_nk import Index
from succinct_nk._dictionary.necklace import unroll
from succinct_nk._jobs.export import kff as writer
from tests import kff, naive


def exported(index, folder):
    index.export(folder / "x.kff", "kff")
    return kff.read((folder / "x.kff").read_bytes())


@pytest.mark.parametrize(
    ("k", "both", "counts"),
    # Each k gets both modes, and counts in one of them.
    [(k, both, both) for k in (3, 31, 34, 64, 65, 127) for both in (False, True)]
    + [(k, both, not both) for k in (4, 32, 33, 63, 96, 97) for both in (False, True)],
)
def test_it_has_the_kmers_and_counts_in_id_order(k, both, counts, tmp_path, monkeypatch):
    monkeypatch.setattr(unroll, "TEXT_LETTERS", 900)
    monkeypatch.setattr(writer, "BLOCK_KMERS", 300)
    for texts in naive.hard_inputs(k, random.Random(k)).values():
        index = Index.from_sequences(texts, k, both, counts=counts)
        is_unique, is_canonical, blocks = exported(index, tmp_path)
        assert (is_unique, is_canonical) == (1, both)
        assert [kmer for text, _ in blocks for kmer in naive.occurrences(text, k)] == list(index)
        expected = index.counts(range(len(index))).tolist() if counts else []
        assert [count for _, data in blocks for count in data or ()] == expected
        again = Index.build(tmp_path / "x.kff", k, canonical=both, counts=counts)
        assert again.equals(index)
        assert not counts or again.counts(again.lookup_many(list(index))).tolist() == expected


@pytest.mark.parametrize("count", [255, 256, 1 << 32, (1 << 63) - 1])
def test_a_count_of_any_size(count, tmp_path):
    (table := tmp_path / "table").write_text(f"AACGT\t{count}\n")
    assert exported(Index.build(table, 5, counts=True), tmp_path)[2] == [("AACGT", [count])]


def test_a_genome_takes_two_bits_a_kmer(tmp_path):
    index = Index.from_sequences(naive.random_dna(random.Random(0), 70_030))
    assert [len(text) - 30 for text, _ in exported(index, tmp_path)[2]] == [65_535, 4465]
    assert (tmp_path / "x.kff").stat().st_size < len(index) / 4 + 250


def test_it_goes_to_a_pipe_but_not_to_a_terminal(tmp_path):
    Index.from_sequences("AACGTC", 5).save(path := tmp_path / "x.nki")
    command = [sys.executable, "-m", "nkindex", "export", path, "--format", "kff"]
    assert kff.read(subprocess.check_output(command))[2] == [("AACGTC", None)]
    with open((ends := os.openpty())[0], "rb"), open(ends[1], "wb") as terminal:
        done = subprocess.run(command, stdout=terminal, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert "not written to a terminal" in done.stderr
