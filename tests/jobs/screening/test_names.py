"""Mates' names may differ in any consistent way, and files that are out of step are refused."""

import os
from pathlib import Path

import pytest

from succinct_nk import Index, InputError
from tests.jobs.screening.helpers import GENOME, fastq, run

FORMS = [
    ("r{0}", "r{0}"),
    ("r{0}/1", "r{0}/2"),
    ("r{0}/2", "r{0}/1"),
    ("SRR1.{0}.1", "SRR1.{0}.3"),
    ("r{0}/1_ACGTAC", "r{0}/2_ACGTAC"),
    ("r{0}#0/1:{0}", "r{0}#0/2:{0}"),
    ("r{0}_F", "r{0}_R"),
    ("r{0}-1", "r{0}-2"),
    ("r{0}1", "r{0}2"),
    ("r{0}_F3", "r{0}_F5-BC"),
    ("r{0}.forward", "r{0}.rev"),
    ("left_{0}", "right_{0}"),
    ("R1_{0}/1", "R2_{0}/2"),
    ("r{0}", "r{0}_mate"),
    ("SRR501_1.{0}", "SRR501_2.{0}"),
    ("read{0}", "read2_{0}"),
]


def reads(form, numbers):
    """Return a FASTQ record for each number, named by putting that number into `form`."""
    return [fastq(form.format(number), GENOME[:20]) for number in numbers]


def arrange(lefts, rights, interleaved):
    """Write the mates to one file or two, and return the arguments that make `filter` read them."""
    if interleaved:
        Path("both").write_text("".join(map("".join, zip(lefts, rights, strict=True))))
        return ["both", "--interleaved"]
    Path("1").write_text("".join(lefts))
    Path("2").write_text("".join(rights))
    return ["1", "2"]


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize(("first", "second"), FORMS)
def test_a_consistent_difference(index_path, any_buffers, first, second, interleaved):
    for numbers in [1, 2], range(1, 25):
        lefts, rights = reads(first, numbers), reads(second, numbers)
        result = run("filter", index_path, *arrange(lefts, rights, interleaved))
        assert result.output.decode() == "".join(map("".join, zip(lefts, rights, strict=True)))


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize(("first", "second"), FORMS)
def test_a_lost_read_is_caught_wherever_it_was(index_path, first, second, interleaved):
    for lost in range(1, 13):
        whole, slipped = range(1, 13), [number for number in range(1, 14) if number != lost]
        for lefts, rights in (whole, slipped), (slipped, whole):
            inputs = arrange(reads(first, lefts), reads(second, rights), interleaved)
            result = run("filter", index_path, *inputs)
            assert result.status == 1
            assert any(f"step at pair {pair}: " in result.messages for pair in (lost, lost + 1))


@pytest.mark.parametrize("names", [("r1.1", "r1.3"), ("r1_F", "r1_R"), ("r1/1_AC", "r1/2_AC")])
def test_a_lone_pair(index_path, names):
    assert run("filter", index_path, *arrange(*(reads(n, [0]) for n in names), False)).status == 0


@pytest.mark.parametrize("names", [("r1/1", "r2/2"), ("a", "b"), ("m:1101:1183", "m:1101:2967")])
def test_a_lone_pair_of_strangers(index_path, names):
    inputs = arrange(*(reads(name, [0]) for name in names), False)
    assert "out of step at pair 1" in run("filter", index_path, *inputs).messages


def test_the_usual_endings_may_be_mixed(index_path):
    lefts, rights = (reads("{}", names.split()) for names in ("a/1 b c.2 d_1", "a/2 b c.1 d_2"))
    assert run("filter", index_path, *arrange(lefts, rights, False)).status == 0


@pytest.mark.parametrize("interleaved", [False, True])
def test_without_the_check(index_path, interleaved):
    lefts, rights = reads("left{}", range(5)), reads("other{}x", range(5))
    inputs = arrange(lefts, rights, interleaved)
    assert "--no-name-check" in run("filter", index_path, *inputs).messages
    assert run("filter", index_path, *inputs, "--no-name-check", "-O", "out").status == 0
    assert Path("out").read_text() == "".join(rights)


def test_without_the_check_reads_are_still_counted(index_path):
    arrange(reads("a{}", range(3)), reads("b{}x", range(2)), False)
    with pytest.raises(InputError, match="2 ends after 2 records"):
        Index.load(index_path).filter("1", "2", output="out", name_check=False)


def test_one_file_as_both_mates(index_path):
    arrange(reads("r{}", [1]), reads("r{}", [1]), False)
    os.link("1", "link")
    assert run("filter", index_path, "1", "2").status == 0
    assert "error: 1 and link are the same" in run("filter", index_path, "1", "link").messages
    arrange(reads("r{}/1", [1]), reads("r{}/1", [1]), False)
    assert "one mate, twice" in run("filter", index_path, "1", "2").messages
    for form in "m:1:{} 1:N:0:ACGT", "ERR5.{0} {0}/2", "SRR5.{0}.1 {0} length=20":
        arrange(reads(form, [1, 2]), reads(form, [1, 2]), False)
        assert "one mate, twice" in run("filter", index_path, "1", "2").messages
    os.mkfifo("pipe")
    assert "cannot be read twice" in run("filter", index_path, "pipe", "./pipe").messages


TWO_RUNS = [
    ("SRR5001.{0}", "SRR5002.{0}"),
    ("SRR5001.{0}/1", "ERR5001.{0}/2"),
    ("run1.{0}", "run2.{0}"),
    ("A_R1.{0}", "B_R1.{0}"),
    ("sampleA_{0}", "sampleB_{0}"),
    ("gut-{0}", "skin-{0}"),
]


@pytest.mark.parametrize(("first", "second"), [*FORMS, *TWO_RUNS])
def test_only_the_names_of_two_runs_are_refused(index_path, any_buffers, first, second):
    inputs = arrange(reads(first, range(98, 103)), reads(second, range(98, 103)), False)
    result = run("filter", index_path, *inputs)
    assert result.status == ("two runs" in result.messages) == ((first, second) in TWO_RUNS)
    assert run("filter", index_path, *inputs, "--no-name-check").status == 0
