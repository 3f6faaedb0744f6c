"""Each k-mer gets its colors, however the input is named and the build is run."""

import gzip
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from succinct_nk import Index, IndexFileError, InputError
from succinct_nk._files.reading import colors as naming
from succinct_nk._files.reading import sources
from tests import naive
from tests.colors.helpers import ALL_CASES, K, case_name, colors_of, model, strains, write_records
from tests.commands.helpers import error_of, output_of, run
from tests.index.helpers import bytes_of, counter
from tests.release import reader

every_case = pytest.mark.parametrize("named", ALL_CASES, ids=case_name, indirect=True)


@every_case
def test_the_sets(named):
    index, expected = Index.load("all.nki"), model(named)
    assert (index.colors, colors_of(index)) == (tuple(named), expected)
    facts = index.info()
    assert (facts["colors"], facts["color_sets"]) == (len(named), len(set(expected.values())))
    for kmer in [*list(expected)[::40], "A" * K, "N" * K]:
        assert index.colors_of(naive.reverse_complement(kmer)) == expected.get(kmer, ())
    assert not index.color_matrix([-1]).any()


@every_case
def test_the_format_page_is_enough(named):
    index, contents = Index.load("all.nki"), reader.read_index(Path("all.nki").read_bytes())
    assert contents.names == list(named)
    assert [tuple(names) for names in contents.colors] == list(colors_of(index).values())


@pytest.mark.parametrize("canonical", [False, True])
@pytest.mark.parametrize("k", [3, 8, 32, 63, 127])
def test_hard_inputs(k, canonical):
    named = {
        name: "N".join(texts) for name, texts in naive.hard_inputs(k, random.Random(k)).items()
    }
    index = Index.from_sequences(named, k, canonical, colors="record")
    assert colors_of(index) == model(named, canonical, k)


def test_min_count_is_over_all_colors(any_buffers):
    named = strains(9)
    index = Index.from_sequences(named, K, colors="record", min_count=3)
    counts = counter(named.values(), K, True)
    assert colors_of(index) == {
        kmer: names for kmer, names in model(named).items() if counts[kmer] > 2
    }


@pytest.mark.parametrize("locator", ["fast", "fastest", "small", "none"])
def test_each_locator_and_repacking(locator):
    named = strains(65)
    Index.from_sequences(named, K, colors="record", locator=locator).save("a.nki")
    assert Index.load("a.nki").info()["locator"] == locator
    assert colors_of(Index.load("a.nki")) == model(named)
    output_of("repack", "a.nki")
    assert Path("a.nki").read_bytes() == bytes_of(Index.from_sequences(named, K, colors="record"))


def test_the_same_bytes_on_threads_and_from_files(named):
    options = {"colors": "record", "counts": True}
    with ThreadPoolExecutor(2) as executor:
        for how in {"threads": 1}, {"threads": 3}, {"executor": executor, "tmp_dir": "."}:
            built = Index.build("all.fa", K, **options, **how)
            assert bytes_of(built) == Path("all.nki").read_bytes()


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        ("x/a.fa.gz b.FASTQ c.v2.fna d.tsv .fa", "a b c.v2 d .fa"),
        ("p/x/g.fa q/x/g.fa.gz h.fa", "p/x/g q/x/g h"),
        ("g.fa x/g.fa ./g.fa", "g x/g"),
        ("g.fa g.fq", "g.fa g.fq"),
    ],
)
def test_names_of_files(paths, names):
    for path in map(Path, paths.split()):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(gzip.compress(b""))
    assert Index.build(paths.split(), colors="file").colors == tuple(names.split())


def test_names_from_a_list_or_a_mapping():
    a, b, c = strains(5)["s0"], naive.random_dna(random.Random(1), 50), "ACGTTGCAAGGTC"
    for name, text in {"a": a, "b": b, "c": c}.items():
        write_records(f"{name}.fa", {"contig": text})
    Path("list").write_text('a.fa\tE. coli, K-12\r\nb.fa\t\nc.fa\t"E. coli, K-12"\n')
    output_of("build", "--inputs-from", "list", "--colors", "file", "-k", K)
    assert colors_of(Index.load("list.nki")) == model({"E. coli, K-12": f"{a}N{c}", "b": b})
    names = {Path("a.fa"): "E. coli, K-12", b"./b.fa": "b", "c.fa": "E. coli, K-12"}
    assert bytes_of(Index.build(names, K, colors=names)) == Path("list.nki").read_bytes()
    assert "warning" not in run("verify", "list.nki", "--inputs-from", "list").messages
    for options in [], ["--colors", "record"]:
        assert "need --colors file" in error_of("build", "--inputs-from", "list", *options)
    Path("list").write_text("a.fa\tone\ttwo\n")
    assert "two would not be read" in error_of("build", "--inputs-from", "list")


@pytest.mark.parametrize("colors", ["files", True, {"b.fa": "b"}, ["a", "b"], [""]], ids=str)
def test_bad_colors(colors):
    with pytest.raises(ValueError, match="color"):
        Index.build(write_records("a.fa", strains(2)), colors=colors)


@pytest.mark.parametrize("size", [1, 7, 1000])
@pytest.mark.parametrize(
    "form",
    [">{} x\r\n{}\r\n", "> {}\n{}\n", "@{0}\n{1}\n+\n{1}\n", "S\t{}\t{}\nL\t1\t+\t2\t+\t29M\n"],
)
def test_names_of_records_in_any_chunks(form, size, monkeypatch, caplog):
    monkeypatch.setattr(sources, "CHUNK_BYTES", size)
    one, two, three = (naive.random_dna(random.Random(seed), 30) for seed in range(3))
    records = ("first", one), ("zwei\xe9", two), ("first", three)
    Path("x").write_bytes("".join(form.format(*each) for each in records).encode("latin-1"))
    merged = Index.build("x", K, colors="record", merge_colors=True)
    assert colors_of(merged) == model({"first": f"{one}N{three}", "zwei\\xe9": two})
    assert "numbered" not in caplog.text
    apart = Index.build("x", K, colors="record")
    assert colors_of(apart) == model({"first": one, "zwei\\xe9": two, "first#2": three})
    assert "numbered: 1, first 'first#2'" in caplog.text


def test_records_without_names_and_with_counts():
    Path("dump.tsv").write_text("AAAC\t3\nAACC\t0\nACCC\t2\n")
    index = Index.build(
        ["dump.tsv", write_records("a.fa", {"r": "AAACC"})], 4, counts=True, colors="record"
    )
    assert colors_of(index) == {"AAAC": ("dump", "r"), "AACC": ("r",), "ACCC": ("dump",)}
    assert index.count("AAAC") == 4


def test_masked_records():
    index = Index.build(
        write_records("m.fa", {"a": "AaACccc", "b": "aAAccc"}), 4, masked=True, colors="record"
    )
    assert colors_of(index) == {"AAAC": ("a",), "ACCC": ("a", "b"), "CCCC": ("a",), "AACC": ("b",)}


def test_too_many_colors(monkeypatch):
    monkeypatch.setattr(naming, "MAX_COLORS", 2)
    with pytest.raises(InputError, match="at most 2 colors"):
        Index.from_sequences(strains(3), colors="record")


def test_an_index_without_kmers_keeps_its_colors():
    Index.from_sequences({"a": "", "b": "ACG"}, colors="record").save("none.nki")
    index = Index.load("none.nki")
    assert (index.colors, index.classify("A" * 40)) == (("a", "b"), [()])
    assert (index | index).colors == index.select().colors == ("a", "b")
    assert output_of("colors", "none.nki", "--pairs").endswith("a\tb\t0\t1.000000\n")
    index.verify()


def test_verify_compares_the_colors(named, caplog):
    index = Index.load("all.nki")
    index.verify("all.fa")
    assert "WARNING" not in caplog.text
    write_records("other.fa", {f"x{name}": text for name, text in named.items()})
    for colors in None, "record":
        with pytest.raises(IndexFileError, match=r"lacks the input's color 'xs0'.*--colors none"):
            index.verify("other.fa", colors=colors)
    output_of("verify", "all.nki", "other.fa", "--colors", "none")
    write_records("more.fa", named | {"more": naive.random_dna(random.Random(1), 50)})
    assert "differ" in error_of("verify", "all.nki", "more.fa", "--colors", "none")
    if len(named) > 1:
        write_records("swapped.fa", named | {"s0": named["s1"], "s1": named["s0"]})
        assert "differ in color 's0'" in error_of("verify", "all.nki", "swapped.fa")
