import json

import pytest

from succinct_nk import Index
from tests.commands.helpers import A, B, K, error_of, output_of, run
from tests.index.helpers import counter, counts_of

C = [A[0][500:1300]] * 2
IN_A, IN_B, IN_C = (counter(each, K, True) for each in (A, B, C))


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("union", IN_A + IN_B + IN_C),
        ("intersect", IN_A & IN_B & IN_C),
        ("subtract", {kmer: IN_A[kmer] for kmer in IN_A.keys() - IN_B.keys() - IN_C.keys()}),
    ],
)
def test_three_operands(command, expected):
    Index.from_sequences(C, K, counts=True).save("c.nki")
    result = run(command, "a.nki", "b.nki", "c.nki", "-o", "new.nki", "-t", 2)
    assert result.status == 0
    assert f"Wrote new.nki: {len(expected):,} k-mers" in result.messages
    assert counts_of(Index.load("new.nki")) == expected


def test_an_empty_result():
    output_of("subtract", "a.nki", "a.nki", "-o", "new.nki")
    assert counts_of(Index.load("new.nki")) == {}


def test_similarity():
    shared = len(IN_A & IN_B)
    expected = {
        **{"kmers_a": len(IN_A), "kmers_b": len(IN_B), "shared": shared},
        "jaccard": shared / len(IN_A | IN_B),
        **{"a_in_b": shared / len(IN_A), "b_in_a": shared / len(IN_B)},
    }
    assert json.loads(output_of("similarity", "a.nki", "b.nki", "--json")) == expected
    names, values = map(str.split, output_of("similarity", "a.nki", "b.nki").splitlines())
    assert dict(zip(names, map(float, values), strict=True)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("command", ["union -o x", "intersect -o x", "subtract -o x", "similarity"])
def test_unlike_operands_are_named(command):
    Index.from_sequences(A, 12).save("c.nki")
    message = error_of(*command.split(), "a.nki", "c.nki")
    assert "a.nki has k=11, both strands, but c.nki has k=12" in message


def test_refusals():
    assert "also an input" in error_of("union", "a.nki", "b.nki", "-o", "b.nki")
    assert run("union", "a.nki", "-o", "new.nki").status == 2
    assert run("union", "a.nki", "b.nki").status == 2
