"""Entries that call each kernel for many arguments, so that tests reach the compiled code."""

import numpy as np

from succinct_nk._base.native import Words, entry
from succinct_nk._base.succinct.bitvector import (
    SAMPLE_SHIFT,
    ZEROS,
    Bitvector,
    rank,
    select_from_sample,
    select_one,
)
from succinct_nk._base.succinct.elias_fano import EliasFano, count_up_to, value_at
from succinct_nk._base.succinct.packed import get, get_bit, zero_bits
from succinct_nk._base.succinct.parentheses import Parentheses, find_close, find_open


def words_of(bits):
    words, packed = zero_bits(len(bits)), np.packbits(np.array(bits, bool), bitorder="little")
    words.view(np.uint8)[: len(packed)] = packed
    return words


def ask(probe, structure, questions):
    """Return the compiled probe's answers, and check some against the uncompiled kernel."""
    answers = np.array(list(questions), np.int64)
    step = len(answers) // 100 + 1
    sample = answers[::step].copy()
    probe(structure, answers)
    probe.interpret(structure, sample)
    assert np.array_equal(sample, answers[::step])
    return answers.tolist()


@entry
def ranks(bits: Bitvector, values: Words) -> None:
    for index in range(len(values)):
        values[index] = rank(bits, values[index])


@entry
def ones(bits: Bitvector, values: Words) -> None:
    for index in range(len(values)):
        values[index] = select_one(bits, values[index])


@entry
def zeros(bits: Bitvector, values: Words) -> None:
    for index in range(len(values)):
        sample = get(bits.zero_samples, values[index] >> SAMPLE_SHIFT)
        values[index] = select_from_sample(bits, ZEROS, values[index], sample)


@entry
def values_at(sequence: EliasFano, values: Words) -> None:
    for index in range(len(values)):
        values[index] = value_at(sequence, values[index])


@entry
def counts_up_to(sequence: EliasFano, values: Words) -> None:
    for index in range(len(values)):
        values[index] = count_up_to(sequence, values[index])


@entry
def partners(shape: Parentheses, values: Words) -> None:
    for index in range(len(values)):
        if get_bit(shape.bits.words, values[index]):
            values[index] = find_close(shape, values[index])
        else:
            values[index] = find_open(shape, values[index])
