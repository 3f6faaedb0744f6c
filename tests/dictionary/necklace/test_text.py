"""`from_necklaces` and the export, against the definition of the text form."""

import random

import numpy as np
import pytest

from succinct_nk import Index, InputError
from succinct_nk._dictionary.necklace import text as text_form
from succinct_nk._dictionary.necklace import unroll
from tests import naive
from tests.dictionary.necklace.helpers import decode, random_tree, text_of
from tests.index.helpers import kmers_of
from tests.membership import check_membership


def check_as_written(text, k, canonical=False):
    index, kmers = Index.from_necklaces(text, k, canonical=canonical), decode(text, k)
    assert list(index) == kmers
    assert index.lookup_many(kmers).tolist() == list(range(len(kmers)))
    assert text_of(index) == text
    facts = index.info()
    assert (facts["symbols"], facts["leaves"]) == (len(text) - text.count("|"), text.count("("))
    return index


def test_the_papers_cover():
    index = check_as_written("GG(C(A(A)(T)G(T)C)T)AC|TC(C)GT(C)||TGG(G)T", 3)
    strings = ["CAGTTCC", "TGGCT", "CAA", "AGCAT", "GGGTCGGACGT"]
    check_membership(index, strings, 3, False, random.Random(0))
    assert [index.info()[name] for name in ("kmers", "closed", "open")] == [21, 2, 1]


def test_the_papers_open_necklace():
    index = check_as_written("||ACGT(T(C(G)C)A)A(CT)TA(A(CC)(G)T)G", 3)
    expected = "ACG CGT GTT TTC TCG TCC TTA GTA TAC ACT TAT ATA TAA AAC ACC AAG AAT TAG"
    assert " ".join(index) == expected


@pytest.mark.parametrize(
    ("text", "k"),
    [
        ("||", 3),
        ("GGAC|TCGT||TGG(G)T", 3),
        ("A|C|GT||", 63),
        ("A(C)(G)(T)||", 32),
        ("(C)(GT)A||", 33),
        ("(T)AC(G)||", 5),
        ("||AC(A)(C)(G)(T)", 3),
    ],
)
def test_shapes_that_a_build_does_not_make(text, k):
    index = check_as_written(text, k)
    check_membership(index, decode(text, k), k, False, random.Random(0))


@pytest.mark.parametrize(
    ("k", "canonical"),
    naive.ks_and_strands([21, 32, 33, 63, 64, 65, 96, 97, 127], [32, 33, 96, 127]),
)
@pytest.mark.parametrize(("depth", "longest"), [(3, 1), (1, 100)])
def test_random_forests(k, canonical, depth, longest):
    rng = random.Random(k)
    closed = [naive.random_dna(rng, 9) + random_tree(rng, depth, longest) for _ in range(3)]
    opened = [naive.random_dna(rng, k - 1) + random_tree(rng, depth, longest) for _ in range(3)]
    text = "|".join(closed) + "||" + "|".join(opened)
    index = check_as_written(text, k, canonical)
    check_membership(index, decode(text, k), k, canonical, rng)


@pytest.mark.parametrize("canonical", [False, True])
@pytest.mark.parametrize("k", [3, 6, 31, 63, 127])
def test_an_export_reads_back_with_the_same_ids(k, canonical, monkeypatch):
    monkeypatch.setattr(text_form, "_BUFFER_BYTES", 170)
    monkeypatch.setattr(unroll, "TEXT_LETTERS", 3000)
    for sequences in naive.hard_inputs(k, random.Random(k)).values():
        built = Index.from_sequences(sequences, k, canonical)
        assert list(check_as_written(text_of(built), k, canonical)) == list(built)


def test_header_case_and_line_breaks():
    text = b"#necklace k=3 strands=forward\r\ngg\r\nac |\n| uGG(\nG)T\n"
    assert text_of(Index.from_necklaces(text, 3)) == "GGAC||TGG(G)T"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", r"lacks the \|\|"),
        ("ACG|TTG", r"lacks the \|\|"),
        ("||ACG(T", "unbalanced"),
        ("||ACG)T(A", "symbol 6 .* unbalanced"),
        ("AC(G||TTG)", "unbalanced"),
        ("||ACNG", "symbol 5 .* no letter"),
        ("||ACGé", "no letter"),
        ("||ACG()T", "followed by a letter"),
        ("||ACG((T)A)C", "followed by a letter"),
        ("||AC", "k-1 letters"),
        ("||A(C)GT", "k-1 letters"),
        ("(A)||", "needs a letter outside"),
        ("||ACG(A)(C)(G)(T)(A)", "repeated"),
        ("||ACG(T)T", "repeats a k-mer: 2 of its 3"),
        ("||ACGACG", "repeats"),
        ("ACG||CGA", "repeats"),
        ("AA||", "repeats"),
        ("#necklace k=4 strands=forward\n||ACGT", "k=4.*k=3"),
        ("#necklace k=3 strands=both\n||ACG", "both.*forward"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        Index.from_necklaces(text, 3)


def test_a_reverse_complement_is_a_repeat_only_on_both_strands():
    assert kmers_of(Index.from_necklaces("||AAC|GTT", 3)) == {"AAC", "GTT"}
    with pytest.raises(InputError, match="repeats"):
        Index.from_necklaces("||AAC|GTT", 3, canonical=True)


def test_the_nesting_limit():
    def nested(depth):
        spine = naive.random_dna(random.Random(0), 31 + depth)
        others = spine[31:].translate(str.maketrans("ACGT", "CGTA"))
        return f"||{spine[:31]}({'('.join(spine[31:])}){')'.join(others[::-1])}"

    assert len(check_as_written(nested(10_000), 31)) == 20_001
    with pytest.raises(InputError, match="nest more than 10000 deep"):
        Index.from_necklaces(nested(10_001), 31)


@pytest.mark.parametrize("text_letters", [32, 100, 1 << 21])
def test_unrolling_ranges_of_ids(text_letters, monkeypatch):
    rng = random.Random(0)
    index = Index.from_sequences(naive.hard_inputs(31, rng)["tandem repeats"])
    kmers, ranges = list(index), np.sort(rng.choices(range(len(index) + 1), k=40)).reshape(-1, 2)
    monkeypatch.setattr(unroll, "TEXT_LETTERS", text_letters)
    found = []
    for part in unroll.unroll(index._queries.necklaces, ranges):
        strings = unroll.as_ascii(part).tobytes().decode().split()
        for first, string in zip(part.ids.tolist(), strings, strict=True):
            found += enumerate(naive.occurrences(string, 31), first)
    assert found == [(place, kmers[place]) for row in ranges for place in range(*row)]
