"""Large collections: the ordered coding, dropping and renaming, many operands, and the exports."""

import random
import re
import resource
import subprocess
import sys
from pathlib import Path

import pytest

from succinct_nk import Index, InputError, ResourceError
from succinct_nk._base.escaping import escape_name, unescape_name
from succinct_nk._dictionary.colors import names as color_names
from succinct_nk._dictionary.colors import recoding
from tests import naive
from tests.colors.helpers import K, colors_of, model, rows_of, strains, write_records
from tests.commands.helpers import error_of, output_of, run
from tests.index.helpers import bytes_of, counter, counts_of


def related_strains(count):
    """Strains of a few clades, in an order that says nothing of those."""
    rng = random.Random(0)
    genomes = [naive.random_dna(rng, 600)]
    while len(genomes) < count:
        genomes.append(naive.mutate(rng, rng.choice(genomes[len(genomes) // 2 :]), 0.004))
    return {f"s{number}": genome for number, genome in enumerate(rng.sample(genomes, count))}


def test_relatives_are_ordered_and_repack_recodes_them(monkeypatch):
    named = related_strains(1100)
    ordered = Index.from_sequences(named, K, colors="record")
    with monkeypatch.context() as patch:
        patch.setattr(recoding, "is_worthwhile", lambda *_: False)
        Index.from_sequences(named, K, colors="record").save("plain.nki")
    plain = Index.load("plain.nki")
    sizes = [index.info()["sections"]["colors.sets"] for index in (ordered, plain)]
    assert (ordered.info()["format_version"], plain.info()["format_version"]) == (3, 1)
    assert sizes[0] < 0.7 * sizes[1]
    assert colors_of(ordered) == model(named)
    output_of("repack", "plain.nki", "-o", "recoded.nki")
    assert Path("recoded.nki").read_bytes() == bytes_of(ordered)


def test_colors_without_an_order_stay_plain():
    rng = random.Random(0)
    genes = [naive.random_dna(rng, K) for _ in range(500)]
    named = {f"s{number}": "N".join(rng.sample(genes, 250)) for number in range(300)}
    assert Index.from_sequences(named, K, colors="record").info()["format_version"] == 1


def test_dropping_and_renaming(named):
    rng, names = random.Random(0), list(named)
    dropped = rng.sample(names, len(names) // 3)
    kept = [name for name in names if name not in dropped]
    new_names = {name: rng.choice(["x", "y,z", *kept]) for name in kept[::2]}
    expected = {}
    for name in kept:
        new_name = new_names.get(name, name)
        expected[new_name] = f"{expected.get(new_name, '')}N{named[name]}"
    options = [word for name in dropped for word in ("--drop", name)]
    options += [word for pair in new_names.items() for word in ("--rename", *pair)]
    result = run("select", "all.nki", *options, "-o", "new.nki")
    index = Index.load("new.nki")
    lost = naive.spectrum([named[name] for name in dropped], K, True)
    assert index.has_counts == lost.isdisjoint(model(expected))
    assert index.has_counts != ("has no counts" in result.messages)
    assert (index.colors, colors_of(index)) == (tuple(expected), model(expected))
    if index.has_counts:
        assert counts_of(index) == counter(expected.values(), K, True)
    index.verify()
    shared = Index.load("all.nki").select(min_colors=2, drop=dropped, rename=new_names)
    assert colors_of(shared) == {kmer: x for kmer, x in model(expected).items() if len(x) > 1}


def test_no_count_includes_a_dropped_color(caplog):
    named = {"a": "AAAACC", "b": "ACCC", "c": "GAGAG"}
    index = Index.from_sequences(named, 3, False, colors="record", counts=True)
    assert counts_of(index.select(drop="c")) == {"AAA": 2, "AAC": 1, "ACC": 2, "CCC": 1}
    assert counts_of(index.select(drop="c", min_count=2)) == {"AAA": 2, "ACC": 2}
    assert counts_of(index.select(drop="b", all="c", max_count=1)) == {"AGA": 1}
    assert counts_of(index.select(rename={"a": "x"})) == counts_of(index)
    assert caplog.messages == []
    rest = index.select(drop="b")
    assert (set(rest), rest.has_counts) == ({"AAA", "AAC", "ACC", "GAG", "AGA"}, False)
    assert "has no counts" in caplog.text
    index.save("x.nki")
    for demand in "--min-count=2", "--max-count=1":
        assert "a dropped color" in error_of("select", "x.nki", "--drop=b", demand, "-o", "y.nki")
    assert not Path("y.nki").exists()


def test_a_renaming_warns_only_if_it_joins_colors(caplog):
    index = Index.from_sequences({"a": "AAAC", "b": "AACC", "c": "ACCC"}, 3, colors="record")
    index.select(drop="c", rename={"a": "b", "b": "c"})
    assert caplog.messages == []
    index.select(rename={"a": "c"})
    assert caplog.messages == ["Colors that now have one name were joined: 'c'."]


def test_the_edges_of_dropping_and_renaming():
    index = Index.from_sequences({"a": "AAAC", "b": "AACC"}, 3, colors="record")
    index.save("x.nki")
    swapped = index.select(all="b", rename={"a": "b", "b": "a"})
    assert colors_of(swapped) == {"AAA": ("b",), "AAC": ("b", "a")}
    assert colors_of(index.select(none="new", rename={"a": "new"})) == {"ACC": ("b",)}
    assert index.select(all="a", drop="a", rename={"b": "a"}).colors == ("a",)
    nothing = index.select(drop=["a", "b"], min_colors=0)
    assert (len(nothing), nothing.colors) == (0, ())
    for options in (
        ["--drop", "c"],
        ["--rename", "c", "d"],
        ["--rename", "a", ""],
        ["--drop", "a", "--all", "a"],
        ["--drop", "a", "--rename", "a", "c"],
        ["--rename", "a", "c", "--rename", "a", "d"],
    ):
        assert run("select", "x.nki", *options, "-o", "y.nki").status == 2, options


def test_set_operations_on_many_operands(any_buffers, any_coding):
    named = strains(40)
    parts = [Index.from_sequences({x: named[x]}, K, colors="record", counts=True) for x in named]
    nothing = Index.from_sequences([], K, counts=True)
    union = parts[0].union(nothing, *parts[1:])
    assert (union.colors, colors_of(union)) == (tuple(named), model(named))
    assert counts_of(union) == counter(named.values(), K, True)
    pieces = [text[:30] for text in named.values()]
    rest = union.difference(parts[0], *(Index.from_sequences(piece, K) for piece in pieces))
    removed = naive.spectrum([named["s0"], *pieces], K, True)
    assert colors_of(rest) == {kmer: x for kmer, x in model(named).items() if kmer not in removed}


@pytest.mark.parametrize("copies", [2, 4, 5])
def test_a_sum_of_counts_that_wraps_is_refused(copies):
    Path("counts.tsv").write_text(f"AAAC\t{1 << 62}\nCCCA\t1\n")
    index = Index.build("counts.tsv", 4, counts=True)
    with pytest.raises(InputError, match="2\\^63"):
        index.union(*[index] * (copies - 1))


def test_more_operands_than_open_files():
    named = {name: text for name, text in strains(70).items() if len(text) > 100}
    for name, text in named.items():
        Index.from_sequences({name: text}, K, colors="record").save(f"{name}.nki")
    paths = [f"{name}.nki" for name in named]
    output_of("union", *paths[:2], "-o", "all.nki")  # so that nothing is compiled under the limit
    subprocess.run(
        [sys.executable, "-m", "nkindex", "union", *paths, "-o", "all.nki"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40)),
        check=True,
    )
    assert colors_of(Index.load("all.nki")) == model(named)


def test_names_that_outgrow_the_memory_limit_are_refused(monkeypatch):
    monkeypatch.setattr(color_names, "_BYTES_PER_COLOR", 10 << 20)
    many = Index.from_sequences(strains(50), colors="record")
    for job in many.select, many.union, many.intersection, many.difference:
        with pytest.raises(ResourceError, match="too little for the names of 50"):
            job(memory="384M")
    assert Index.build(write_records("few.fa", strains(5)), colors="record", memory="384M")
    with pytest.raises(ResourceError, match="too little for the names of"):
        Index.build(write_records("many.fa", strains(50)), colors="record", memory="384M")


def test_names_never_print_alike_or_as_formulas():
    rng = random.Random(0)
    pieces = [*'=@+-(]|!",a', "\\", "x2", "x8", "c", "\\x2c", "\\x5c", "\x01"]
    names = list({"".join(rng.choices(pieces, k=rng.randint(1, 4))): None for _ in range(900)})
    printed = [escape_name(name) for name in names]
    assert list(map(unescape_name, printed)) == names
    assert not [text for text in printed if re.match(r'[=@"]|[+-].*[(\]|!]', text)]
    assert [escape_name(x) for x in ("-1", "+x", "a=b", "C:\\x86")] == [
        "-1",
        "+x",
        "a=b",
        "C:\\x86",
    ]
    write_records("x.fa", {name: naive.random_dna(rng, 31) for name in names})
    output_of("build", "x.fa", "--colors", "record")
    rows = rows_of(output_of("classify", "x.nki", "x.fa"))[1:]
    assert [row[0] for row in rows] == printed
    assert [row[3] for row in rows] == [escape_name(name, ",") for name in names]


def test_a_mistyped_color_among_many_gets_its_nearest():
    rng = random.Random(0)
    names = [f"GCF_{rng.randrange(10**9):09}.1_genomic" for _ in range(500)]
    index = Index.from_sequences(dict.fromkeys(names, "ACGT"), 3, colors="record")
    with pytest.raises(ValueError, match=f"the nearest: '{names[300]}'"):
        index.select(all=names[300].replace(".1", ".2"))


def test_the_exports_for_association_studies(named):
    colors = model(named)
    expected = []
    for unitig in output_of("export", "all.nki", "--format", "unitigs").split()[1::2]:
        sets = [colors[naive.canonical(kmer)] for kmer in naive.occurrences(unitig, K)]
        starts = [at for at in range(len(sets)) if at == 0 or sets[at] != sets[at - 1]]
        for start, stop in zip(starts, [*starts[1:], len(sets)], strict=True):
            expected.append((unitig[start : stop + K - 1], sets[start]))
    lines = [f"{piece} | {' '.join(f'{x}:1' for x in names)}\n" for piece, names in expected]
    assert output_of("export", "all.nki", "--format", "pyseer") == "".join(lines)
    assert rows_of(output_of("export", "all.nki", "--format", "rtab")) == [
        ["sequence", *named],
        *([piece, *(str(int(x in names)) for x in named)] for piece, names in expected),
    ]


@pytest.mark.parametrize("name", ["E. coli", "a\xa0b", "=1+1", "gi|1:2"])
def test_names_that_pyseer_would_not_match_are_refused(name):
    Index.from_sequences({"good": "AAAC", name: "AAAC"}, 4, colors="record").save("x.nki")
    assert "select --rename" in error_of("export", "x.nki", "--format", "pyseer")
    assert (run("export", "x.nki", "--format", "rtab").status == 0) == (name == "gi|1:2")
    Index.from_sequences("AAAC", 4).save("plain.nki")
    assert "has no colors" in error_of("export", "plain.nki", "--format", "rtab")
