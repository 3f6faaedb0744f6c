"""BAM through `query` and `filter`, and the headers of other formats."""

import gzip
import json
import random

import pytest

from succinct_nk._files.reading import sources
from tests import bam
from tests.bam import HEADER, record
from tests.jobs.screening.helpers import GENOME, hits, random_read, run

FIRST, LAST = (bam.UNMAPPED | bam.PAIRED | mate for mate in (bam.FIRST, bam.LAST))
HOST, OTHER = GENOME[:40], "A" * 40


@pytest.fixture
def write(tmp_path):
    def write(*records, name="in.bam"):
        (tmp_path / name).write_bytes(bam.bam(*records))
        return tmp_path / name

    return write


def random_fragments(sizes):
    """Return the BAM records and the sequences of each fragment. `sizes` are numbers of reads."""
    rng, fragments = random.Random(0), []
    for number in range(120):
        reads = [random_read(rng).upper().replace("U", "T") for _ in range(rng.choice(sizes))]
        flags = [FIRST, LAST] if len(reads) == 2 else [bam.UNMAPPED]
        fragments.append(
            ([record(f"r{number}", *mate) for mate in zip(reads, flags, strict=True)], reads)
        )
    return fragments


def matches(reads):
    """Return whether any of the reads has a k-mer in the index."""
    return any(hits(read)[1] for read in reads)


@pytest.mark.parametrize("chunk_bytes", [1, 300, 1 << 20])
@pytest.mark.parametrize("sizes", [[1], [2], [1, 2]], ids=["single", "paired", "mixed"])
def test_filter_keeps_mates_together(sizes, chunk_bytes, index_path, write, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "CHUNK_BYTES", chunk_bytes)
    fragments, output = random_fragments(sizes), tmp_path / "out.bam"
    path = write(*(b"".join(records) for records, _ in fragments))
    result = run(
        "filter", index_path, path, "--deplete", "-o", output, "--json", "--dropped", "host.bam"
    )
    dropped = (b"".join(records) for records, reads in fragments if matches(reads))
    assert gzip.decompress((tmp_path / "host.bam").read_bytes()) == HEADER + b"".join(dropped)
    kept = [(records, reads) for records, reads in fragments if not matches(reads)]
    assert result.status == 0
    assert "mate" not in result.messages
    assert gzip.decompress(output.read_bytes()) == HEADER + b"".join(
        b"".join(records) for records, _ in kept
    )
    summary = json.loads(result.output)
    assert summary["paired"] == (sizes == [2])
    assert summary["reads_kept"] == sum(len(reads) for _, reads in kept)
    assert summary["bases_kept"] == sum(len("".join(reads)) for _, reads in kept)


def test_mates_in_two_files_and_out_to_two(index_path, write, tmp_path):
    fragments, outputs = random_fragments([2]), [tmp_path / "1.bam", tmp_path / "2.bam"]
    both = write(*(b"".join(records) for records, _ in fragments))
    sides = [write(*(records[i] for records, _ in fragments), name=f"in{i}") for i in (0, 1)]
    for inputs in (sides, [both, "--interleaved"]):
        assert run("filter", index_path, *inputs, "-o", outputs[0], "-O", outputs[1]).status == 0
        for side, output in enumerate(outputs):
            kept = (records[side] for records, reads in fragments if matches(reads))
            assert gzip.decompress(output.read_bytes()) == HEADER + b"".join(kept)
    assert run("filter", index_path, *sides).output == run("filter", index_path, both).output


def test_two_headers_do_not_fit_one_output(index_path, write, tmp_path):
    (other := tmp_path / "other").write_bytes(b"BAM\1" + bytes(8) + record("a", HOST))
    assert (
        "different headers" in run("filter", index_path, write(record("a", HOST)), other).messages
    )


def test_other_alignments_are_left_out(index_path, write):
    mates = record("a", OTHER, FIRST), record("a", OTHER, LAST)
    extra = record("a", HOST, bam.PAIRED | bam.FIRST | bam.SUPPLEMENTARY)
    result = run("filter", index_path, write(mates[0], extra, mates[1]), "--deplete")
    assert gzip.decompress(result.output) == HEADER + b"".join(mates)


def test_a_missing_mate_warns_and_a_distant_one_is_refused(index_path, write, tmp_path):
    first, between = record("a", HOST, FIRST), record("b", OTHER, FIRST)
    result = run("filter", index_path, write(first, between))
    assert gzip.decompress(result.output) == HEADER + first
    assert "without a mate: 2" in result.messages
    output = tmp_path / "out.bam"
    result = run(
        "filter", index_path, write(first, between, record("a", OTHER, LAST)), "-o", output
    )
    assert (result.status, output.exists()) == (1, False)
    assert "samtools collate" in result.messages


def test_no_reads_give_the_header(index_path, write):
    assert gzip.decompress(run("filter", index_path, write()).output) == HEADER


def test_an_output_named_for_another_format_is_refused(index_path, write, tmp_path):
    result = run("filter", index_path, write(record("a", HOST)), "-o", tmp_path / "out.fq.gz")
    assert result.status == 1
    assert "written as BAM" in result.messages


@bam.needs_samtools
def test_samtools_accepts_the_output(index_path, write, tmp_path):
    fragments, output = random_fragments([1, 2]), tmp_path / "out.bam"
    path = write(*(b"".join(records) for records, _ in fragments))
    assert run("filter", index_path, path, "--min-hits", 0, "-o", output).status == 0
    bam.samtools("quickcheck", output)
    view = "view", "-h", "--no-PG"
    assert bam.samtools(*view, output) == bam.samtools(*view, path)


def test_query_has_a_row_for_each_read(index_path, write):
    path = write(record("a b", HOST, FIRST), record("a b", OTHER, LAST), record("c", HOST, 256))
    rows = run("query", index_path, "-f", path).output.decode().splitlines()[1:]
    assert rows == ["a b\t{}\t{}".format(*hits(read)) for read in (HOST, OTHER)]


def test_a_filtered_table_keeps_its_header(index_path, tmp_path):
    (path := tmp_path / "table").write_text(f"id,kmer\n1,{OTHER}\n2,{HOST}\n")
    assert run("filter", index_path, path).output.decode() == f"id,kmer\n2,{HOST}\n"
