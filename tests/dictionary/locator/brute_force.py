"""A second kind of locator, and the naive twin of any table: every position is a seed hit."""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.minimizers import Scheme
from succinct_nk._base.dna.text import Text
from succinct_nk._base.native import Bytes, Words, entry, kernel, stage
from succinct_nk._base.native.ops import scratch_words
from succinct_nk._base.succinct.elias_fano import cursor_at_index
from succinct_nk._base.succinct.packed import get_bit
from succinct_nk._dictionary.locator.keys import Level
from succinct_nk._dictionary.locator.kind import LocatorKind
from succinct_nk._dictionary.locator.lookups.batch import lookup_batch
from succinct_nk._dictionary.locator.lookups.single import lookup_single
from succinct_nk._dictionary.locator.lookups.text import scan_ascii, scan_packed
from succinct_nk._dictionary.locator.verification.align import (
    CONTEXT_WORDS,
    align_at_seam,
    align_seed_hit,
    spell_context,
)
from succinct_nk._dictionary.locator.verification.seed_hits import SeedHit
from succinct_nk._dictionary.necklace.stretches import stretch_start
from succinct_nk._dictionary.necklace.string import Necklaces, is_open


class EmptyTable(NamedTuple):
    scheme: Scheme
    levels: Words


class BruteDictionary(NamedTuple):
    necklaces: Necklaces
    table: EmptyTable
    canonical: bool


@stage
def search_one(dictionary, level, strip, super_kmer):
    necklaces, context = dictionary.necklaces, scratch_words(CONTEXT_WORDS)
    for strand in range(1 + strip.canonical):
        for position in range(necklaces.size):
            align_seed_hit(necklaces, strip, SeedHit(super_kmer, position, strand == 1))
        for mark in range(necklaces.shape.bits.length):
            if mark == 0 or not is_open(necklaces, mark - 1):
                cursor = cursor_at_index(necklaces.marks, mark)
                seam = stretch_start(necklaces, mark - 1)
                spell_context(necklaces, cursor, mark - 1, seam, necklaces.k - 1, context)
                next_mark = mark + get_bit(necklaces.roots.words, mark)
                for position in range(necklaces.k - 1):
                    hit = SeedHit(super_kmer, position, strand == 1)
                    align_at_seam(necklaces, cursor, strip, hit, context, seam, next_mark)
    return False


@kernel
def search_many(dictionary, level, strip, super_kmers):
    for index in range(len(super_kmers)):
        search_one(dictionary, level, strip, super_kmers[index])
    return 0


@entry
def brute_scan_ascii(dictionary: BruteDictionary, no_kmer: int, ids: Words, data: Bytes) -> None:
    scan_ascii(search_many, dictionary, no_kmer, ids, data)


@entry
def brute_scan_packed(dictionary: BruteDictionary, text: Text, start: int, ids: Words) -> None:
    scan_packed(search_many, dictionary, text, start, ids)


@entry
def brute_batch(dictionary: BruteDictionary, packed: Words, ids: Words) -> int:
    return lookup_batch(search_many, dictionary, packed, ids)


@entry
def brute_single(dictionary: BruteDictionary, kmer: Bytes) -> int:
    return lookup_single(search_one, dictionary, kmer)


def build(source, canonical, workspace):
    k = source().k
    return EmptyTable(Scheme(k, 7, 5), np.array(Level(width=k, first_bucket=0, buckets=0)))


BRUTE_FORCE = LocatorKind(
    name="brute",
    number=0,
    derived_version=1001,
    table_type=EmptyTable,
    dictionary_type=BruteDictionary,
    build=build,
    scan_ascii=lambda: brute_scan_ascii,
    scan_packed=lambda: brute_scan_packed,
    lookup_batch=lambda: brute_batch,
    lookup_single=lambda: brute_single,
)
