"""Give each batch of alignments the reads from elsewhere in its file that it belongs with.

In a file that is sorted by position, a read's mate can lie any distance away, and so can the read
of an extra alignment. So the batches wait in a temporary file, and are gone through three times:

1. As they come, each says which names it *wants*: those for which it lacks a read.
2. Each puts copies of its reads that are wanted elsewhere into a second temporary file.
3. Each is handed on with the copies that it wanted.

Memory holds a few numbers for each wanted name and each copy, and no more than a few batches.
"""

import pickle
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from succinct_nk._base.compression import libraries
from succinct_nk._base.native import Words
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._base.temporary import NamelessFile
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.name_groups import (
    NameGroups,
    group_by_name,
    lacks_a_read,
    name_hashes,
)
from succinct_nk._files.fragments.pairing_progress import PairingProgress
from succinct_nk._files.reading.alignments.flags import EXTRA
from succinct_nk._files.reading.names import flags_of
from succinct_nk._files.reading.ranges import Ranges, chosen_ranges, interleave
from succinct_nk._files.reading.records import Records, join_records, records_of_ranges

_COMPRESSION_LEVEL = 1
# A name has one read or two. Far more copies than that mean that names do not tell reads apart.
_MOST_COPIES_PER_NAME = 8
_FEW_COPIES = 1 << 16

# The columns of a table of copies. A copy is a record's data and then its text.
_RECEIVER, _OFFSET, _DATA_BYTES, _TEXT_BYTES = range(4)


class CompletedBatch(NamedTuple):
    """A batch of a file, between the earlier and the later reads that it belongs with."""

    records: Records
    own: slice  # the batch's own records
    groups: NameGroups


class _Wants(NamedTuple):
    """The names that batches want, sorted by their hashes."""

    hashes: Words
    batches: np.ndarray  # the number of the batch that wants each


class _Copies(NamedTuple):
    """The copies that other batches want of one batch's reads."""

    table: Words  # a row for each, with its offset in `content`
    content: memoryview


def with_distant_reads(
    batches: Iterator[Records], file_name: str, pool: Pool, progress: PairingProgress
) -> Iterator[CompletedBatch]:
    """Read all the batches. Then yield them in order, each with the reads that it wanted."""
    content = f"the reads of {file_name}, to bring mates together"
    with NamelessFile(None, content) as batch_file, NamelessFile(None, content) as copy_file:
        places = []  # the offset and the size of each batch in its file
        wanted = []
        packed_batches = pool.map(partial(_pack_with_wants, file_name), batches)
        for packed, hashes in progress.storing(packed_batches):
            places.append((batch_file.append(packed), len(packed)))
            wanted.append(hashes)

        def load(batch: int) -> Records:
            return pickle.loads(libraries.isal().decompress(batch_file.read(*places[batch])))

        count = len(places)
        copies, first_offsets = _copy_wanted_reads(
            load, wanted, copy_file, file_name, pool, progress
        )
        bounds = copies[:, _RECEIVER].searchsorted(np.arange(count + 1))

        def complete(batch: int) -> CompletedBatch:
            received = copies[bounds[batch] : bounds[batch + 1]]
            earlier = int(received[:, _OFFSET].searchsorted(first_offsets[batch]))
            own = load(batch)
            others = _read_copies(received, own.format, copy_file)
            records = join_records(others.cut(0, earlier), own, others.cut(earlier, others.size))
            groups = group_by_name(records, file_name)
            return CompletedBatch(records, slice(earlier, earlier + own.size), groups)

        yield from progress.replaying(pool.map(complete, range(count)), count)


def _pack_with_wants(file_name: str, records: Records) -> tuple[bytes, Words]:
    """Return a batch as compressed bytes, and the hashes of the names that it wants."""
    groups = group_by_name(records, file_name)
    packed = libraries.isal().compress(pickle.dumps(records, protocol=5), _COMPRESSION_LEVEL)
    return packed, np.unique(groups.hashes[lacks_a_read(groups)])


def _take_wants(wanted: list[Words]) -> _Wants:
    """Return the hashes that each batch has in `wanted`, sorted. Empty that list to save memory."""
    hashes = np.concatenate([np.empty(0, np.int64), *wanted])
    batches = np.arange(len(wanted), dtype=np.int32).repeat(list(map(len, wanted)))
    wanted.clear()
    order = hashes.argsort()
    return _Wants(hashes[order], batches[order])


def _copy_wanted_reads(
    load: Callable[[int], Records],
    wanted: list[Words],
    copy_file: NamelessFile,
    file_name: str,
    pool: Pool,
    progress: PairingProgress,
) -> tuple[Words, list[int]]:
    """Write a copy of each read for each other batch that has its hash in `wanted`, and empty that.

    Return the table of copies, sorted by receiver and then in the order of the file, and the offset
    from which the copies of each batch's own reads were written.
    """
    batch_count = len(wanted)
    wants = _take_wants(wanted)
    tables = [np.empty((0, _TEXT_BYTES + 1), np.int64)]
    first_offsets = [0] * batch_count
    copies_left = _MOST_COPIES_PER_NAME * len(wants.hashes) + _FEW_COPIES
    senders = range(batch_count if len(wants.hashes) else 0)
    find = partial(_copies_of_batch, load, wants, copies_left)
    for batch, copied in enumerate(progress.searching(pool.map(find, senders), batch_count)):
        if copied is None or len(copied.table) > copies_left:
            raise InputError(f"{file_name}: so many reads share a name that mates cannot be found")
        table, content = copied
        copies_left -= len(table)
        first_offsets[batch] = copy_file.append(content)
        table[:, _OFFSET] += first_offsets[batch]
        tables.append(table)
    copies = np.concatenate(tables)
    tables.clear()
    return copies[copies[:, _RECEIVER].argsort(kind="stable")], first_offsets


def _copies_of_batch(
    load: Callable[[int], Records], wants: _Wants, most_copies: int, batch: int
) -> _Copies | None:
    """Return the copies that others want of a batch's reads, or None if over `most_copies`."""
    records = load(batch)
    hashes = name_hashes(records)
    first_wants = wants.hashes.searchsorted(hashes, "left")
    counts = wants.hashes.searchsorted(hashes, "right") - first_wants
    counts[(flags_of(records) & EXTRA) != 0] = 0
    if counts.sum() > most_copies:
        return None
    reads = np.arange(records.size).repeat(counts)  # each once for every batch that wants it
    first_copies = counts.cumsum() - counts
    copy_numbers = np.arange(len(reads)) - first_copies[reads]  # from 0 for each read
    receivers = wants.batches[first_wants[reads] + copy_numbers]
    is_for_another = receivers != batch
    reads = reads[is_for_another]
    receivers = receivers[is_for_another]
    data = chosen_ranges(records.data, records.data_bounds, reads)
    text = chosen_ranges(records.text, records.text_bounds, reads)
    data_bytes = data.stops - data.starts
    text_bytes = text.stops - text.starts
    sizes = data_bytes + text_bytes
    offsets = sizes.cumsum() - sizes
    table = np.column_stack([receivers, offsets, data_bytes, text_bytes])
    return _Copies(table, interleave([data, text]).data)


def _read_copies(table: Words, format: int, copy_file: NamelessFile) -> Records:
    """Return as records the copies that some rows of the table describe."""
    sizes = table[:, _DATA_BYTES] + table[:, _TEXT_BYTES]
    content = b"".join(map(copy_file.read, table[:, _OFFSET].tolist(), sizes.tolist()))
    stops = sizes.cumsum()
    text_starts = stops - table[:, _TEXT_BYTES]
    array = np.frombuffer(content, np.uint8)
    data = Ranges(array, stops - sizes, text_starts)
    text = Ranges(array, text_starts, stops)
    return records_of_ranges(format, data, text)
