import gzip
import random
import shutil
import subprocess
from collections import Counter

import numpy as np
import pytest

from succinct_nk import Index, InputError
from succinct_nk._files.reading import Inputs, Tally, read_labelled
from succinct_nk._files.reading import kff as kff_reader
from tests import kff, naive
from tests.commands.helpers import output_of
from tests.files.reading.helpers import record_batches, sequences_in
from tests.index.helpers import counts_of

VALUES = {"k": 5, "max": 200, "data_size": 1}
BLOCKS = [("ACGTTGC", [3, 3, 9]), ("GGATC", [2])]


def file_of(blocks=BLOCKS, header=None, **changes):
    """Return a KFF of `blocks`, with `changes` to the declared values."""
    values = VALUES | changes
    return (header or kff.header()) + kff.values(**values) + kff.section(blocks, values) + b"KFF"


def weighted_kmers(path, k):
    """Return the file's k-mers, each with its weight."""
    pairs = []
    for text, labels in read_labelled(Inputs([str(path)]), k, Tally(), masked=False, counted=True):
        weights = np.repeat(labels[:, 1], np.diff(labels[:, 0], append=len(text))).tolist()
        windows = (text[at : at + k].tobytes().decode() for at in range(len(text) - k + 1))
        pairs += [pair for pair in zip(windows, weights, strict=False) if "\n" not in pair[0]]
    return pairs


@pytest.mark.parametrize("k", [3, 5, 32, 65, 127])
def test_any_layout(k, write, any_chunks):
    rng = random.Random(k)
    for _ in range(25):
        data, rows = kff.random_file(rng, k)
        path = write(data)
        kmers = naive.occurrences("\n".join(sequences_in(path, k=k)), k)
        assert list(kmers) == [kmer for kmer, _ in rows]
        table = b"".join(
            batch.data[batch.data_bounds[0] : batch.data_bounds[-1]].tobytes()
            for batch in record_batches(path, k)
        )
        lines = [kmer if count is None else f"{kmer}\t{count}" for kmer, count in rows]
        assert table.decode().splitlines() == lines
        data, rows = kff.random_file(rng, k, data_sizes=(0, 1, 2, 3, 8))
        assert weighted_kmers(write(data), k) == [(kmer, n or 1) for kmer, n in rows if n != 0]


def test_a_block_longer_than_the_output(write, monkeypatch):
    monkeypatch.setattr(kff_reader, "OUTPUT_BYTES", 1)
    rng, tally = random.Random(0), Tally()
    text, counts = naive.random_dna(rng, 12_004), [7] * 9000 + rng.choices([1, 2], k=3000)
    path = write(file_of([(text, counts)], max=1 << 20))
    assert weighted_kmers(path, 5) == list(zip(naive.occurrences(text, 5), counts, strict=True))
    assert sum(batch.size for batch in record_batches(path, 5, tally)) == len(counts)
    assert (tally.records, tally.bases) == (1, len(text))


def test_joined_and_compressed_files_add_up(write):
    path = write(gzip.compress(file_of()) * 2)
    index = Index.build(path, 5, canonical=False, counts=True, min_count=5)
    assert counts_of(index) == {"ACGTT": 6, "CGTTG": 6, "GTTGC": 18}


def test_every_cut_is_noticed(write):
    whole = file_of(header=kff.header(comment=b"note"))[:-3] + b"i" + bytes(16) + b"KFF"
    for size in range(4, len(whole)):
        with pytest.raises(InputError, match=rf"input\.dat: the KFF is truncated.* {size} bytes"):
            sequences_in(write(whole[:size]))


START = kff.header() + kff.values(**VALUES, m=2)
REFUSED = {
    "k=21, but k is 5": file_of([], k=21),
    "k=6, but k is 5": file_of() + file_of([], k=6),
    "version 2.4": file_of(header=kff.header(version=b"\2\4")),
    "two letters the same code": b"KFF\1\0\x1a" + file_of()[6:],
    "no section has the type 0x78": START + b"xKFF",
    "other bytes follow its end": file_of() + b"\n",
    "not followed by 'KFF'": START + b"KFG",
    "no value for 'k'": START + kff.values(max=1, data_size=0) + b"r" + bytes(8) + b"KFF",
    "no value for 'm'": file_of()[:-3] + b"m" + bytes(9) + b"KFF",
    "'max' cannot be 0": file_of([], max=0),
    "'m' cannot be 6": file_of(m=6)[:-3] + b"m" + bytes(10) + b"KFF",
    "'data_size' cannot be": file_of([], data_size=1 << 63),
    "more than 'max' allows": file_of(max=2),
    "a block has no k-mer": file_of([("ACGT", [])]),
    "blocks or more": START + b"r" + b"\xff" * 8,
    "more than 1 GiB": file_of([], max=1 << 60)[:-4] + b"\1" + kff.number(1 << 59),
    "minimizer lies outside": START + b"m\0" + kff.number(1) + b"\1\4\0\1KFF",
    "name of a value has no end": START + b"v" + kff.number(1) + b"x" * 2000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(cause, write, any_chunks):
    with pytest.raises(InputError, match=rf"input\.dat: .*{cause}"):
        sequences_in(write(REFUSED[cause]))


def test_data_that_is_no_count(write, caplog):
    wide, huge = file_of(data_size=9), file_of([("GGATC", [1 << 63])], data_size=8)
    assert len(Index.build(write(wide + huge), 5)) == 4
    assert "WARNING" not in caplog.text
    with pytest.raises(InputError, match="9 bytes of data for each k-mer"):
        Index.build(write(wide), 5, counts=True)
    assert set(
        counts_of(Index.build(write(file_of(data_size=0) * 2), 5, counts=True)).values()
    ) == {2}
    with pytest.raises(InputError, match=r"a count is 2\^63 or more"):
        Index.build(write(huge), 5, counts=True)


def test_only_canonical_kmers_are_refused_for_one_strand(write):
    assert len(Index.build(write(file_of(header=kff.header(canonical=0))), 5, canonical=False))
    with pytest.raises(InputError, match="cannot be built with --forward"):
        Index.build(write(file_of(header=kff.header(canonical=1))), 5, canonical=False)


def test_commands(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(gzip.compress(file_of()), "x.kff.gz")
    output_of("build", "x.kff.gz", "-k", 5, "--counts")
    output_of("verify", "x.nki", "x.kff.gz")
    Index.from_sequences("CGTTGC", 5).save("some.nki")
    assert output_of("filter", "some.nki", "x.kff.gz") == "CGTTG\t3\nGTTGC\t9\n"
    rows = [
        row.split()[:3] for row in output_of("query", "some.nki", "-f", "x.kff.gz").splitlines()
    ]
    assert rows[1:3] == [["ACGTT", "1", "0"], ["CGTTG", "1", "1"]]


@pytest.mark.skipif(not shutil.which("kmc_tools"), reason="needs KMC")
@pytest.mark.parametrize(
    ("k", "options"),
    [
        (5, "-cs70000 -b"),
        (13, "-cs255"),
        (32, "-cs4000000000"),
        (63, "-cs300 -b"),
        (97, "-cs300"),
        (127, "-cs300"),
    ],
)
def test_kmc(k, options, write, tmp_path):
    def call(line):
        subprocess.run(line.split(), cwd=tmp_path, check=True, capture_output=True)

    inputs, both = naive.hard_inputs(k, random.Random(k)), "-b" not in options
    write("".join(f">read\n{read}\n" for read in inputs["reads"] + inputs["many copies"]), "x.fa")
    call(f"kmc -k{k} -ci1 {options} -t1 -m2 -fa -okff x.fa counted .")
    call("kmc_tools -t1 transform counted.kff -ci2 reduce reduced -okff")
    for name in "counted.kff", "reduced.kff":
        call(f"kmc_tools -t1 transform {name} dump dump.txt")
        rows = map(str.split, (tmp_path / "dump.txt").read_text().splitlines())
        expected = Counter({kmer: int(count) for kmer, count in rows})
        assert expected.total() > len(expected) > 0
        assert counts_of(Index.build(tmp_path / name, k, canonical=both, counts=True)) == expected
