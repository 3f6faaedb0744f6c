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


def column_labels(keys: Keys, k: int, threads: int) -> Bytes:
    """Return the label of each node, k-mers and dummies together, in colexicographic order.

    `keys` are the sorted k-mers. A label has a bit for each letter on an edge out of the node, and
    `GROUP_START` if the node is the first of those that share their last k-1 letters.
    """
    labels, sources = _label_kmers(keys, k, threads)
    dummy_keys, dummy_labels = _dummy_nodes(sources, k)
    return np.insert(labels, np.searchsorted(keys, dummy_keys), dummy_labels)


def _label_kmers(keys: Keys, k: int, threads: int) -> tuple[Bytes, Keys]:
    """Return the label of each of the sorted k-mers, and the k-mers that have no parent."""
    labels = _group_start_labels(keys)
    sources = [keys[:0]]
    last_letter_shift = 2 * (k - 1)
    least_keys = np.arange(1, LETTERS, dtype=np.uint64) << last_letter_shift  # ending in C, G, T
    by_last_letter = np.split(keys, np.searchsorted(keys, least_keys))
    find_parents = partial(_find_parents, keys, k)
    for letter, children in enumerate(by_last_letter):
        starts = range(0, len(children), _KEYS_PER_TASK)
        tasks = (children[start : start + _KEYS_PER_TASK] for start in starts)
        for parents, without_parent in ordered_map(find_parents, tasks, threads):
            labels[parents] |= 1 << letter
            sources.append(without_parent)
    return labels, np.concatenate(sources)


def _group_start_labels(keys: Keys) -> Bytes:
    """Return a label for each of the sorted k-mers, with no edges in it yet.

    It is GROUP_START if the k-mer before has different last k-1 letters, and otherwise 0.
    """
    labels = np.full(len(keys), GROUP_START, np.uint8)
    for first in range(0, len(keys), _KEYS_PER_TASK):
        suffixes = keys[first : first + _KEYS_PER_TASK + 1] >> 2  # without the first letter
        repeats_suffix = suffixes[1:] == suffixes[:-1]
        labels[first + 1 : first + len(suffixes)][repeats_suffix] = 0
    return labels


def _find_parents(keys: Keys, k: int, children: Keys) -> tuple[Words, Keys]:
    """Return the indices in `keys` of the children's parents, and the children that have none.

    A k-mer's parent is the first key that ends with its first k-1 letters. The `children` must be
    sorted and all end with the same letter, so that their parents are in order too.
    """
    prefixes = children & np.uint64(4 ** (k - 1) - 1)
    least_parents = prefixes << 2  # with A in front
    first, last = np.searchsorted(keys, least_parents[[0, -1]])
    indices = first + np.searchsorted(keys[first:last], least_parents)
    suffixes = keys.take(indices, mode="clip") >> 2
    has_parent = suffixes == prefixes
    return indices[has_parent], children[~has_parent]


def _dummy_nodes(sources: Keys, k: int) -> tuple[Keys, Bytes]:
    """Return the keys and the labels of the proper prefixes of `sources`, in sorted order.

    The key of a prefix is padded on the left with A. The empty prefix is always there.
    """
    first_letter_bits = np.bitwise_or.reduce(1 << (sources & 3), initial=0)
    keys: list[Keys] = [np.zeros(1, np.uint64)]
    labels: list[Bytes] = [np.array([GROUP_START | first_letter_bits], np.uint8)]
    for length in range(1, k):
        prefix_mask = np.uint64(4**length - 1)
        prefixes, prefix_of_source = np.unique(sources & prefix_mask, return_inverse=True)
        next_letters = (sources >> (2 * length)) & 3
        prefix_labels = np.full(len(prefixes), GROUP_START, np.uint8)
        np.bitwise_or.at(prefix_labels, prefix_of_source, (1 << next_letters).astype(np.uint8))
        keys.append(prefixes << np.uint64(2 * (k - length)))
        labels.append(prefix_labels)
    padded = np.concatenate(keys)
    order = padded.argsort(kind="stable")  # of equal keys, the shorter prefix comes first
    return padded[order], np.concatenate(labels)[order]
