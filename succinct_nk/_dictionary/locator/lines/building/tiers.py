"""Put one shard's entries into lines, and what each tier bumps into the lines of the next."""

from collections.abc import Iterator

import numpy as np

from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import low_bits
from succinct_nk._base.succinct.packed import write_bits
from succinct_nk._dictionary.locator.lines.table import (
    LINE_WORDS,
    Layout,
    cutoff_above,
    fingerprint_bit,
    is_below_cutoff,
    line_and_fingerprint,
    next_short_hash,
    value_bit,
    without_value,
)

# Entries for each slot. With more, fewer slots stay empty, but more keys are bumped, and their
# search reads another line.
_FIRST_LOAD = 1.15
_LATER_LOAD = 1.0


def fill_tiers(layout: Layout, entries: Words) -> Iterator[Words]:
    """Yield the lines of each tier, until they hold all the sorted `entries`, which are changed.

    An entry is one word: its key's short hash, above its value. Even a shard with none has a line.
    """
    load = _FIRST_LOAD
    while True:
        line_count = int(len(entries) / load / layout.slots) + 1
        lines = np.zeros(LINE_WORDS * line_count + 1, np.int64)  # with a spare word
        entries = entries[: _fill_lines(layout, entries, lines)]
        yield lines[:-1]
        if len(entries) == 0:
            return
        entries.view(np.uint64).sort()
        load = _LATER_LOAD


@kernel
def _address_of(layout: Layout, line_count: int, item: int) -> tuple[int, int]:
    """Return the line, of `line_count`, and the fingerprint of an entry that is not yet placed."""
    return line_and_fingerprint(without_value(layout, item), line_count)


@entry
def _fill_lines(layout: Layout, entries: Words, lines: Words) -> int:
    """Write the sorted `entries` into the zeroed `lines`, and return how many do not fit.

    Those are moved to the front of `entries`, with their short hashes for the next tier.
    """
    line_count = len(lines) // LINE_WORDS
    bumped = 0
    start = 0
    while start < len(entries):
        line, _ = _address_of(layout, line_count, entries[start])
        stop = start + 1
        while stop < len(entries) and _address_of(layout, line_count, entries[stop])[0] == line:
            stop += 1
        cutoff = 0
        if stop - start > layout.slots:
            _, last_unplaced = _address_of(layout, line_count, entries[stop - layout.slots - 1])
            cutoff = cutoff_above(last_unplaced)
        lines[LINE_WORDS * line] = cutoff
        while start < stop and _is_entry_bumped(layout, line_count, entries[start], cutoff):
            value = low_bits(entries[start], layout.value_width)
            entries[bumped] = next_short_hash(without_value(layout, entries[start])) | value
            bumped += 1
            start += 1
        _write_line(layout, entries[start:stop], lines)
        start = stop
    return bumped


@kernel
def _is_entry_bumped(layout: Layout, line_count: int, item: int, cutoff: int) -> bool:
    """Return whether a line with this `cutoff` bumps an entry, on a tier of `line_count` lines."""
    _, fingerprint = _address_of(layout, line_count, item)
    return is_below_cutoff(fingerprint, cutoff)


@kernel
def _write_line(layout: Layout, entries: Words, lines: Words) -> None:
    """Write into `lines` the sorted `entries` of one line, which has slots enough for them.

    If several passed-on keys share a fingerprint, only one of their entries is written. A search
    relies on that, and has the capacity to pass each super-k-mer on only once.
    """
    line_count = len(lines) // LINE_WORDS
    passed_on_fingerprint = 0  # none yet, since fingerprints start at 1
    slot = 0
    for index in range(len(entries)):
        line, fingerprint = _address_of(layout, line_count, entries[index])
        value = low_bits(entries[index], layout.value_width)
        if value == layout.pass_on:
            if fingerprint == passed_on_fingerprint:
                continue
            passed_on_fingerprint = fingerprint
        write_bits(lines, value_bit(layout, line, slot), value)
        write_bits(lines, fingerprint_bit(layout, line, slot), fingerprint)
        slot += 1
