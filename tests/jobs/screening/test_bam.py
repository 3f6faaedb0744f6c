"""BAM through `query` and `filter`, and the headers of other formats."""

import gzip
import json
import random

import pytest

from succinct_nk._files.fragments import flagged_mates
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
    options = "--deplete", "--keep-short", "--min-complexity", 0, "--json"
    result = run("filter", index_path, path, *options, "-o", output, "--dropped", "host.bam")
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


def test_a_read_without_its_mate_is_judged_alone(index_path, write):
    first, between = record("a", HOST, FIRST), record("b", OTHER, FIRST)
    result = run("filter", index_path, write(first, between))
    assert gzip.decompress(result.output) == HEADER + first
    assert "without a mate: 2" in result.messages
    assert "'a' has no mate" in run("filter", index_path, write(first), "--interleaved").messages


@pytest.mark.parametrize("order", [b"unknown", b"coordinate"])
def test_no_host_bases_leave_in_an_extra_alignment(index_path, any_buffers, order, tmp_path):
    header = bam.header(bam.SAM_HEADER.replace(b"unknown", order))
    records = [  # each with whether it is kept by depleting, and by not
        (record("clipped", OTHER), True, False),
        (record("clipped", HOST, bam.SUPPLEMENTARY), False, False),
        (record("clipped", "C" * 40, bam.SUPPLEMENTARY), True, False),
        (record("clipped", HOST[:5], bam.SUPPLEMENTARY), False, False),
        (record("whole", "CCCCCGGG" + OTHER + "C"), True, False),
        (record("whole", "GGGAA", bam.SUPPLEMENTARY), True, False),
        (record("whole", "AAC", bam.SUPPLEMENTARY), True, False),
        (record("whole", "", bam.SECONDARY), True, False),
        (record("host", HOST), False, True),
        (record("host", OTHER, bam.SUPPLEMENTARY), False, True),
        (record("without a read", HOST, bam.SUPPLEMENTARY), False, True),
        (record("also without", OTHER, bam.SUPPLEMENTARY), True, False),
    ]
    (tmp_path / "in").write_bytes(header + b"".join(each[0] for each in records))
    for column, options in (1, ["--deplete"]), (2, []):
        result = run("filter", index_path, "in", *options, "--dropped", "dropped")
        for written, is_kept in (result.output, True), ((tmp_path / "dropped").read_bytes(), False):
            expected = (each[0] for each in records if each[column] == is_kept)
            assert gzip.decompress(written) == header + b"".join(expected)
        assert " of 3 reads" in result.messages and "warning" not in result.messages


@pytest.mark.parametrize("flags", [FIRST, LAST])
def test_two_reads_that_are_the_same_mate(flags, index_path, write):
    result = run("filter", index_path, write(record("7", HOST, flags), record("7", OTHER, flags)))
    assert result.status == 1
    assert "two reads named '7' are both" in result.messages


@pytest.mark.parametrize("names", [("a", "a"), ("a/2", "a/1")])
@pytest.mark.parametrize("options", [[], ["--no-name-check"]])
def test_flags_say_which_mate_is_second(names, options, index_path, write, tmp_path):
    mates = record(names[0], HOST, LAST), record(names[1], OTHER, FIRST)
    outputs = "-o", "1.bam", "-O", "2.bam"
    assert run("filter", index_path, write(*mates), "--interleaved", *outputs, *options).status == 0
    assert gzip.decompress((tmp_path / "1.bam").read_bytes()) == HEADER + mates[1]
    assert gzip.decompress((tmp_path / "2.bam").read_bytes()) == HEADER + mates[0]


def test_mates_by_order_are_refused_if_extra_alignments_would_be_lost(index_path, write):
    path = write(record("a", HOST), record("a", HOST, bam.SUPPLEMENTARY), record("a", OTHER))
    result = run("filter", index_path, path, "--interleaved")
    assert result.status == 1
    assert "samtools view -F 0x900" in result.messages


def test_reads_without_names_of_their_own(index_path, write, monkeypatch):
    monkeypatch.setattr(sources, "CHUNK_BYTES", 300)
    monkeypatch.setattr(flagged_mates, "_MOST_HELD_RECORDS", 4)
    pairs = [record("*", bases, FIRST) + record("*", OTHER, LAST) for bases in [HOST, OTHER] * 40]
    result = run("filter", index_path, write(*pairs))
    assert gzip.decompress(result.output) == HEADER + b"".join(pairs[::2])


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
