"""Look up all the k-mers of a strip, stage by stage, so that their cache misses overlap."""

from typing import NamedTuple

from succinct_nk._dna.minimizers import (
    KEYS,
    OFFSET_MASK,
    STRIP,
    Scheme,
    find_runs,
    minimizer_keys,
)
from succinct_nk._locator.align import Probe, align_broken, align_unbroken, make_probe
from succinct_nk._locator.strip import Runs, Strip
from succinct_nk._locator.table import (
    ANCHOR_BIAS,
    LEVEL_WORDS,
    Dictionary,
    Locator,
    address,
    hash_minimizer,
)
from succinct_nk._native import Words, kernel
from succinct_nk._native.ops import (
    leading_zeros,
    low_bits,
    prefetch,
    scratch_ints,
    scratch_words,
    trailing_zeros,
)
from succinct_nk._necklace.string import BLOCK, BLOCK_SHIFT, is_unbroken
from succinct_nk._succinct.bitvector import SAMPLE_SHIFT
from succinct_nk._succinct.elias_fano import bucket_range, bucket_sample
from succinct_nk._succinct.packed import get, prefetch_item, write_bits

_PROPOSALS = 256  # checked together
_RUN_BITS = 12  # a proposal is a block, a run, and whether the run is stored mirrored


class _Buckets(NamedTuple):
    """For each run, where its entries are."""

    starts: Words
    stops: Words
    tags: Words  # twice the fingerprint, plus the minimizer's strand


@kernel
def search(dictionary: Dictionary, strip: Strip, pending: Words) -> int:
    """Write the id of each k-mer that `pending` has a bit for, if it is there.

    `pending` ends with a zero word, and is used up. Returns the deepest level reached.
    """
    runs = Runs(scratch_ints(STRIP), scratch_ints(STRIP), scratch_ints(STRIP), scratch_words(STRIP))
    buckets = _Buckets(scratch_words(STRIP), scratch_words(STRIP), scratch_words(STRIP))
    level = 0
    while True:
        row = dictionary.locator.levels[LEVEL_WORDS * level :]
        scheme = Scheme(dictionary.necklaces.k, row[0], row[1])
        count = _take_runs(strip, pending, scheme, runs)
        _find_buckets(dictionary.locator, row, strip, runs, count, buckets)
        if not _check_buckets(dictionary, scheme.m, strip, runs, count, buckets, pending):
            return level
        level += 1


@kernel
def _take_runs(strip: Strip, pending: Words, scheme: Scheme, runs: Runs) -> int:
    """Move the pending k-mers into runs. Minimizers are found only near pending k-mers."""
    keys = scratch_ints(KEYS)
    words = len(pending) - 1
    index = 0
    while index < words:
        if pending[index]:
            first = 64 * index + trailing_zeros(pending[index])
            while pending[index + 1]:
                index += 1
            stop = 64 * index + 64 - leading_zeros(pending[index])
            minimizer_keys(strip.letters, first, stop - first, scheme, False, keys[first:])
        index += 1
    count = find_runs(keys, pending[:words], True, runs.starts, runs.lengths)
    for run in range(count):
        runs.places[run] = runs.starts[run] + (keys[runs.starts[run]] & OFFSET_MASK)
        runs.missing[run] = low_bits(-1, runs.lengths[run])
    for index in range(words):
        pending[index] = 0
    return count


@kernel
def _find_buckets(
    locator: Locator, level: Words, strip: Strip, runs: Runs, count: int, buckets: _Buckets
) -> None:
    """Three passes, each of which prefetches for the next. The columns hold what is known so far."""
    entries, m = locator.entries, level[0]
    for run in range(count):
        place = runs.places[run]
        hashed, strand, _ = hash_minimizer(strip.letters, place, strip.mirror - place - m, m)
        bucket, fingerprint = address(hashed, level[3], locator.fingerprints)
        buckets.starts[run], buckets.tags[run] = level[2] + bucket, 2 * fingerprint + strand
        prefetch_item(entries.highs.zero_samples, (level[2] + bucket) >> SAMPLE_SHIFT)
    for run in range(count):
        sample = buckets.stops[run] = bucket_sample(entries, buckets.starts[run])
        prefetch(entries.highs.words, sample >> 6)
        prefetch(entries.highs.words, (sample >> 6) + 2)
    for run in range(count):
        start, stop = bucket_range(entries, buckets.starts[run], buckets.stops[run])
        buckets.starts[run], buckets.stops[run] = start, stop
        prefetch_item(entries.lows, start)


@kernel
def _check_buckets(
    dictionary: Dictionary,
    m: int,
    strip: Strip,
    runs: Runs,
    count: int,
    buckets: _Buckets,
    pending: Words,
) -> bool:
    """Check the entries with each run's fingerprint. Returns whether any run was passed on."""
    locator, letters = dictionary.locator, dictionary.necklaces.letters
    proposals = scratch_words(_PROPOSALS)
    passed_on = False
    run = 0
    while run < count:
        proposed = 0
        while run < count and proposed < _PROPOSALS:
            tag, start = buckets.tags[run], buckets.starts[run]
            stop = min(buckets.stops[run], start + _PROPOSALS - proposed)
            for index in range(start, stop):
                block = get(locator.entries.lows, index) - (tag & -2) * locator.blocks
                strand = int(block >= locator.blocks)
                block -= strand * locator.blocks
                mirrored = strand ^ tag & 1
                if block == locator.blocks - 1 and strand == 0:
                    write_bits(pending, runs.starts[run], runs.missing[run])
                    passed_on = True
                    continue
                proposals[proposed] = (block << _RUN_BITS | run) << 1 | mirrored
                fits = (block >= 0) & (block < locator.blocks - 1)
                proposed += fits & (dictionary.canonical | (mirrored == 0))
            buckets.starts[run] = stop
            run += stop == buckets.stops[run]
        for index in range(proposed):
            word = (proposals[index] >> _RUN_BITS + 1) - (ANCHOR_BIAS >> BLOCK_SHIFT)
            prefetch(letters, word - 1)
            prefetch(letters, word + 2)
        _check_proposals(dictionary, m, strip, runs, proposals[:proposed])
    return passed_on


@kernel
def _probe(proposal: int, strip: Strip, runs: Runs, k: int, m: int) -> Probe:
    anchor = (proposal >> _RUN_BITS + 1 << BLOCK_SHIFT) - ANCHOR_BIAS
    return make_probe(
        strip, runs, low_bits(proposal >> 1, _RUN_BITS), proposal & 1 == 1, anchor, k, m
    )


@kernel
def _check_proposals(
    dictionary: Dictionary, m: int, strip: Strip, runs: Runs, proposals: Words
) -> None:
    """Those near a parenthesis cost more, so they wait until the others have failed."""
    necklaces = dictionary.necklaces
    waiting = 0
    for index in range(len(proposals)):
        probe = _probe(proposals[index], strip, runs, necklaces.k, m)
        if runs.missing[probe.run]:
            last = probe.anchor + BLOCK - 2 + probe.after
            if is_unbroken(necklaces, probe.anchor - probe.before, last):
                align_unbroken(necklaces, strip, runs, probe, m)
            else:
                proposals[waiting] = proposals[index]
                waiting += 1
    for index in range(waiting):
        probe = _probe(proposals[index], strip, runs, necklaces.k, m)
        if runs.missing[probe.run]:
            align_broken(necklaces, strip, runs, probe, m)
