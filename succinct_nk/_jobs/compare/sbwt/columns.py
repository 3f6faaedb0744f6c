"""From sorted k-mers to the SBWT's columns: add the dummy nodes, and label each node's edges.

Every node but the first has one edge coming in, from the first node that ends with its first k-1
letters. A *source* is a k-mer with no such node; its proper prefixes become *dummy* nodes, padded
on the left with a letter that sorts before A.
"""

from functools import partial

import numpy as np

from succinct_nk._base.native import Bytes, Words
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._jobs.compare.sbwt.keys import Keys
from succinct_nk._jobs.compare.sbwt.matrix import GROUP_START, LETTERS

_KEYS_PER_TASK = 1 << 15  # so that a task searches within the cache


def _parents(keys: Keys, k: int, children: Keys) -> tuple[Words, Keys]:
    """For `children` that end with one letter: the places of their parents, and the sources."""
    wanted = (children & np.uint64(4 ** (k - 1) - 1)) << 2
    first, last = np.searchsorted(keys, wanted[[0, -1]])
    places = first + np.searchsorted(keys[first:last], wanted)
    has_parent = (keys.take(places, mode="clip") >> 2) == (wanted >> 2)
    return places[has_parent], children[~has_parent]


def _kmer_labels(keys: Keys, k: int, threads: int) -> tuple[Bytes, Keys]:
    """The label of each k-mer, and the sources."""
    labels = np.full(len(keys), GROUP_START, np.uint8)
    for first in range(0, len(keys), _KEYS_PER_TASK):
        suffixes = keys[first : first + _KEYS_PER_TASK + 1] >> 2
        labels[first + 1 : first + len(suffixes)][suffixes[1:] == suffixes[:-1]] = 0
    sources = [keys[:0]]
    bounds = np.searchsorted(keys, np.arange(1, LETTERS, dtype=np.uint64) << (2 * k - 2))
    for letter, ending in enumerate(np.split(keys, bounds)):
        tasks = (ending[i : i + _KEYS_PER_TASK] for i in range(0, len(ending), _KEYS_PER_TASK))
        for parents, orphans in ordered_map(partial(_parents, keys, k), tasks, threads):
            labels[parents] |= 1 << letter
            sources.append(orphans)
    return labels, np.concatenate(sources)


def _dummies(sources: Keys, k: int) -> tuple[Keys, Bytes]:
    """The dummies in order, as keys padded with A, and their labels."""
    first_letters = np.bitwise_or.reduce(1 << (sources & 3), initial=0)
    keys: list[Keys] = [np.zeros(1, np.uint64)]
    labels: list[Bytes] = [np.array([GROUP_START | first_letters], np.uint8)]
    for length in range(1, k):
        prefixes, owners = np.unique(sources & np.uint64(4**length - 1), return_inverse=True)
        keys.append(prefixes << np.uint64(2 * (k - length)))
        labels.append(np.full(len(prefixes), GROUP_START, np.uint8))
        np.bitwise_or.at(
            labels[-1], owners, (1 << ((sources >> (2 * length)) & 3)).astype(np.uint8)
        )
    padded = np.concatenate(keys)
    order = padded.argsort(kind="stable")  # of equal keys, the shorter comes first
    return padded[order], np.concatenate(labels)[order]


def column_labels(keys: Keys, k: int, threads: int) -> Bytes:
    """For each node in order: a bit for each letter on an edge out of it, and `GROUP_START`."""
    labels, sources = _kmer_labels(keys, k, threads)
    dummy_keys, dummy_labels = _dummies(sources, k)
    return np.insert(labels, np.searchsorted(keys, dummy_keys), dummy_labels)
