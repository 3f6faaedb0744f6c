"""Proof that the second run of `make test` has no bounds checks. Only that run names this file."""

import numpy as np

from succinct_nk._base.native import Words, entry


@entry
def read_word(words: Words, index: int) -> int:
    return words[index]


def test_a_kernel_reads_past_the_end_of_a_slice():
    """With bounds checks, or as plain Python, this raises IndexError."""
    words = np.array([5, 7], np.int64)
    assert read_word(words[:1], 1) == 7
