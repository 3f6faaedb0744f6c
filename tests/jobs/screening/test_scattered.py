"""Mates that lie apart, as after sorting by position, and reads that are in several files."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import pytest

from succinct_nk import Index
from succinct_nk._files.fragments import flagged_mates
from succinct_nk._files.reading import sources
from tests import bam
from tests.archives import write_folder, zip_of
from tests.jobs.screening.helpers import GENOME, K, fastq, hits, random_read, run

SORTED = bam.SAM_HEADER.replace(b"unknown", b"coordinate")
FIRST, LAST = bam.PAIRED | bam.FIRST, bam.PAIRED | bam.LAST
HOST, OTHER = GENOME[:40], "A" * 40


def scattered_alignments(rng, kinds):
    """Return alignments of fragments of these `kinds`, some close together and some far apart."""
    placed = []
    for number in range(150):
        reads = rng.choice(kinds)
        extras = [rng.choice(reads) | rng.choice([bam.SECONDARY, bam.SUPPLEMENTARY])]
        for flags in reads + extras * rng.choice([0, 0, 1, 2]):
            bases = random_read(rng).upper().replace("U", "T")
            place = number + rng.choice([0.1, 3, 150]) * rng.uniform(-1, 1)
            placed.append((place, (f"r{number}", bases, flags)))
    return [alignment for _, alignment in sorted(placed)]


def hits_by_name(alignments):
    """Return the k-mers and the hits of each fragment, in the order of its earlier read."""
    totals = {}
    for name, bases, flags in alignments:
        if flags < bam.SECONDARY:
            kmers, found = totals.get(name, (0, 0))
            totals[name] = kmers + hits(bases)[0], found + hits(bases)[1]
    return totals


def encoded(form, alignments, header=SORTED):
    if form == "sam":
        return header + b"".join(bam.sam_line(*alignment) for alignment in alignments)
    return bam.header(header) + b"".join(bam.record(*alignment) for alignment in alignments)


def content(path):
    data = Path(path).read_bytes()
    return gzip.decompress(data) if str(path).endswith("bam") else data


@pytest.mark.parametrize("form", ["bam", "sam"])
@pytest.mark.parametrize("threads", [1, 2])
def test_filter_keeps_all_of_a_fragment_in_order(form, threads, index_path, any_buffers, rng):
    alignments = scattered_alignments(rng, [[FIRST, LAST], [FIRST, LAST], [0], [LAST]])
    Path("in").write_bytes(encoded(form, alignments))
    outputs = "-o", f"kept.{form}", "--dropped", f"dropped.{form}"
    result = run("filter", index_path, "in", "--min-hits", 20, *outputs, "--json", "-t", threads)
    totals = hits_by_name(alignments)
    kept = [each for each in alignments if totals[each[0]][1] >= 20]
    assert content(f"kept.{form}") == encoded(form, kept)
    assert content(f"dropped.{form}") == encoded(form, [a for a in alignments if a not in kept])
    summary = json.loads(result.output)
    assert summary["reads_kept"] == sum(flags < bam.SECONDARY for _, _, flags in kept)
    assert [summary["kmers"], summary["found"]] == list(
        map(sum, zip(*totals.values(), strict=True))
    )


def test_each_mate_goes_to_its_output(index_path, any_buffers, rng):
    alignments = scattered_alignments(rng, [[FIRST, LAST]])
    Path("in").write_bytes(encoded("sam", alignments))
    run("filter", index_path, "in", "--interleaved", "-o", "1.sam", "-O", "2.sam")
    totals = hits_by_name(alignments)
    for path, mate in ("1.sam", bam.FIRST), ("2.sam", bam.LAST):
        kept = [each for each in alignments if totals[each[0]][1] and each[2] & mate]
        assert content(path) == encoded("sam", kept)


@pytest.mark.parametrize("header", [SORTED, b""])
def test_classify_has_a_row_for_each_fragment_in_order(header, any_buffers, rng):
    Index.from_sequences({"g": GENOME}, K, colors="record").save("colored.nki")
    alignments = scattered_alignments(rng, [[FIRST, LAST], [0], [FIRST]])
    Path("in").write_bytes(encoded("sam", alignments, header))
    rows = [
        row.split("\t") for row in run("classify", "colored.nki", "in").output.decode().splitlines()
    ]
    expected = [[name, *map(str, counts)] for name, counts in hits_by_name(alignments).items()]
    assert [row[:3] for row in rows[1:]] == expected


@pytest.mark.parametrize("file_count", [1, 2])
def test_progress_moves_while_reads_come_back(file_count, index_path, tmp_path, monkeypatch, rng):
    monkeypatch.setattr(sources, "CHUNK_BYTES", 200)
    files = {
        f"{number}.sam": encoded("sam", scattered_alignments(rng, [[FIRST, LAST]]))
        for number in range(file_count)
    }
    shares = {}
    Index.load(index_path).filter(
        write_folder(tmp_path / "run", files),
        output="out.sam",
        threads=1,
        progress=lambda step, done, total: shares.setdefault(step, []).append(done / total),
    )
    assert list(shares) == ["pairing", "finding mates", "filtering"]
    assert all(each[-1] == 1 for each in shares.values())
    assert shares["filtering"] == sorted(shares["filtering"])
    assert {int(4 * share) for share in shares["filtering"]} == {0, 1, 2, 3, 4}


def test_from_a_pipe(index_path):
    alignments = [("a", HOST, FIRST), ("b", OTHER, FIRST), ("a", OTHER, LAST), ("b", OTHER, LAST)]
    command = [sys.executable, "-m", "nkindex", "filter", index_path, "-"]
    output = subprocess.check_output(command, input=encoded("sam", alignments), timeout=600)
    assert output == encoded("sam", alignments[::2])


def test_names_that_tell_nothing_are_refused(index_path, monkeypatch):
    monkeypatch.setattr(sources, "CHUNK_BYTES", 200)
    monkeypatch.setattr(flagged_mates, "_FEW_COPIES", 10)
    Path("in").write_bytes(encoded("sam", [(name, HOST, bam.PAIRED) for name in "abcdefg" * 90]))
    assert "so many reads share a name" in run("filter", index_path, "in").messages


def test_a_folder_of_reads(index_path, tmp_path):
    reads = [fastq(f"r{number}", bases) for number, bases in enumerate([HOST, OTHER] * 3)]
    files = {"0.fq": "", "1.fq": "".join(reads[:3]).rstrip(), "2/3.fq": "".join(reads[3:])}
    Path("run.zip").write_bytes(zip_of(files))
    for path in write_folder(tmp_path / "run", files), "run.zip":
        result = run("filter", index_path, path)
        assert result.output.decode() == "".join(reads[::2])
        assert "warning" not in result.messages
    assert "also an input" in run("filter", index_path, "run", "-o", "run/1.fq").messages
    assert "not a folder" in run("mask", index_path, "run").messages
    assert "zip archive" in run("mask", index_path, "run.zip").messages
    write_folder(tmp_path / "run", {"4.fa": f">a\n{HOST}\n"})
    assert "one output cannot hold both" in run("filter", index_path, "run").messages


def test_folders_of_mates(index_path, tmp_path):
    firsts = [fastq(f"r{number}/1", bases) for number, bases in enumerate([HOST, OTHER, HOST])]
    seconds = [fastq(f"r{number}/2", OTHER) for number in range(3)]
    write_folder(tmp_path / "run/1", {"a.fq": firsts[0], "b.fq": "".join(firsts[1:])})
    write_folder(tmp_path / "run/2", {"a.fq": "".join(seconds[:2]), "b.fq": seconds[2]})
    run("filter", index_path, "run/1", "run/2", "-O", "2.fq")
    assert Path("2.fq").read_text() == "".join(seconds[::2])
    assert "named like mates" in run("filter", index_path, "run").messages


@pytest.mark.parametrize("form", ["bam", "sam"])
def test_the_headers_of_several_files_are_joined(form, index_path, tmp_path):
    def filtered(*header_ends):
        files = {
            f"{number}.{form}": encoded(form, [(f"r{number}", HOST, 0)], SORTED + end)
            for number, end in enumerate(header_ends)
        }
        return run("filter", index_path, write_folder(tmp_path / "run", files), "-o", f"out.{form}")

    groups = b"@RG\tID:a\tSM:1\n", b"@RG\tID:b\tSM:2\n"
    assert filtered(*groups).status == 0
    header = SORTED.replace(b"\tSO:coordinate", b"") + b"".join(groups)
    assert content(f"out.{form}") == encoded(form, [("r0", HOST, 0), ("r1", HOST, 0)], header)
    assert "differ in the read group" in filtered(groups[0], b"@RG\tID:a\tSM:2\n").messages
    assert "different references" in filtered(b"", b"@SQ\tSN:other\tLN:9\n").messages


@pytest.mark.parametrize("form", ["bam", "sam"])
def test_a_joined_header_begins_with_its_hd_line(form, index_path, tmp_path):
    hd_line, references = b"@HD\tVN:1.6\n", b"@SQ\tSN:chr\tLN:9000\n"
    reads = [("a", HOST, 0), ("b", HOST, 0)]
    files = {
        f"1.{form}": encoded(form, reads[:1], references),
        f"2.{form}": encoded(form, reads[1:], hd_line + references),
    }
    run("filter", index_path, write_folder(tmp_path / "run", files), "-o", f"out.{form}")
    assert content(f"out.{form}") == encoded(form, reads, hd_line + references)
