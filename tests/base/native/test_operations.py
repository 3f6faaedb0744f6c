"""Each operation gives the same result compiled and as plain Python."""

import random

import numpy as np
import pytest

from succinct_nk._base.native import ops, target
from succinct_nk._base.native.lanes import LANES
from tests.base.native import probes

EDGES = [0, 1, -1, 1 << 31, 1 << 32, (1 << 63) - 1, -(1 << 63)]
WORDS = EDGES + [ops.signed(random.Random(seed).getrandbits(64)) for seed in range(8)]
MIXED = probes.Mixed(True, np.array([0, 5, -7], np.int32), 1 << 40)


def check_alike(probe, *arguments):
    """Check that `probe` does the same compiled and interpreted, and changes its last array."""
    twins = [each.copy() if isinstance(each, np.ndarray) else each for each in arguments]
    before = arguments[-1].copy()
    assert probe(*arguments) == probe.interpret(*twins)
    np.testing.assert_equal(list(arguments), twins)
    assert not np.array_equal(before, arguments[-1])


@pytest.mark.parametrize("bits", [0, 1, 31, 32, 63, 64, 65, 126])
def test_words(bits):
    for left in WORDS:
        for right in WORDS:
            check_alike(probes.word_operations, left, right, bits, np.full(probes.WORD_RESULTS, 9))


def test_deposit():
    result = np.zeros(1, np.int64)
    if not probes.deposit(0, 0, result):
        pytest.skip("this processor has no fast deposit")
    for word in WORDS:
        for mask in WORDS:
            probes.deposit(word, mask, result)
            assert result[0] == ops.deposit(word, mask)


def test_bytes():
    rng = random.Random(0)
    for _ in range(200):
        data = np.array(rng.choices([0, 10, 65, 128, 255], k=50), np.uint8)
        start, other, count = rng.randrange(20), rng.randrange(20), rng.choice([0, 1, 3, 30])
        check_alike(probes.byte_operations, data, start, other, count, np.full(2, -9))


@pytest.mark.parametrize("number", WORDS)
def test_lanes(number):
    rng = random.Random(number)
    pool = [0, 1, -1, -(1 << 31), *(rng.getrandbits(32) - (1 << 31) for _ in range(6))]
    for _ in range(10):
        values = np.array(rng.choices(pool, k=2 * LANES + 1), np.int32)
        rows = np.zeros(probes.LANE_RESULTS * LANES, np.int32)
        check_alike(probes.lane_operations, values, number, rows)


@pytest.mark.parametrize(("ignored", "wanted"), [(0, 0xFF), (0, 0xF), (-1 << 16, 0xFF), (-1, 0xFF)])
@pytest.mark.parametrize("count", [0, 1, 16, 17, 20])
def test_find_patterns_up_to_the_end_of_an_array(count, ignored, wanted):
    rng = np.random.default_rng(count)
    words = rng.integers(-(1 << 63), 1 << 63, count + 1)[:-1]
    data = words.tobytes() + bytes(140)
    for start in range(0, 8 * count + 3, 3):
        offset, pattern = (
            int(rng.choice([0, 31, 32, 64, 127, rng.integers(128)])),
            int(rng.integers(8)),
        )
        pair, shift = (
            int.from_bytes(data[start + offset :][:2], "little"),
            pattern // 4 * 24 + 2 * pattern,
        )
        patterns = int(rng.integers(1 << 62)) & ~(0xFFFF << shift) | pair << shift
        numbers, matches = np.array([patterns, ignored, wanted, 0]), np.full(128, 9, np.uint8)
        check_alike(probes.find_patterns, words, start, numbers, matches)
        probes.find_patterns(words, start, numbers, matches)
        assert matches[offset] >> pattern & 1 == wanted >> pattern & 1
        assert numbers[3] >> offset % 64 & 1 == bool(matches[offset % 64 :: 64].any())


def test_loads_at_any_byte_and_bit():
    words = np.random.default_rng(0).integers(-(1 << 63), 1 << 63, 20)
    for byte, stride in (0, 8), (3, 0), (141, -9):
        check_alike(probes.strided, words, byte, stride, np.zeros(LANES, np.int32))
    for position in range(130):
        check_alike(probes.bits, words, position, np.zeros(2, np.int64))


@pytest.mark.parametrize("byte", [0, 1, 127, 128, 255])
def test_matching_bytes(byte):
    data = np.random.default_rng(byte).choice(np.array([byte, byte ^ 128, byte ^ 1], np.uint8), 48)
    for index in range(3):
        expected = sum(1 << int(bit) for bit in np.flatnonzero(data[8 * index :][:32] == byte))
        assert probes.equal_bytes(data.view(np.int64), index, byte) == expected
        assert probes.equal_bytes.interpret(data.view(np.int64), index, byte) == expected


def test_arguments_of_every_kind():
    data, expected = np.frombuffer(b"ab\xff", np.uint8), (1 << 40) - 7 + 255 + 1
    assert probes.through_scratch(MIXED, 1, data) == expected
    assert probes.through_scratch.interpret(MIXED, 1, data) == expected
    assert probes.through_scratch.bind(MIXED, 1)(b"ab\x05") == expected - 250


@pytest.mark.parametrize("data", [np.zeros(4, np.int8), np.zeros(4, np.uint8)[::2], b"ab"])
def test_a_wrong_array_never_reaches_machine_code(data):
    with pytest.raises(TypeError, match="contiguous uint8"):
        probes.through_scratch(MIXED, 0, data)


@pytest.mark.skipif(not target.checks_bounds(), reason="needs NKINDEX_BOUNDSCHECK=1")
@pytest.mark.parametrize("offset", [-1, 2])
def test_the_tests_run_with_bounds_checks(offset):
    with pytest.raises(IndexError):
        probes.through_scratch(MIXED, offset, np.zeros(1, np.uint8))


@pytest.mark.parametrize("frees_gil", [False, True])
def test_a_bound_entry_lets_go_of_its_buffers(frees_gil):
    bound, data = probes.through_scratch.bind(MIXED, 1, frees_gil=frees_gil), bytearray(b"ab\x05")
    assert bound(data) == probes.through_scratch(MIXED, 1, np.frombuffer(bytes(data), np.uint8))
    data.append(0)  # which a buffer that is still held would refuse
    with pytest.raises(TypeError):
        bound(7)


def test_a_bound_entry_takes_a_string_as_its_utf8():
    bound = probes.through_scratch.bind(MIXED, 1)
    assert bound("ab\x05") == bound(b"ab\x05")
    assert bound("a\u00e9") == bound(b"a\xc3\xa9")
    with pytest.raises(UnicodeEncodeError):
        bound("ab\ud800")


@pytest.mark.parametrize(("low", "high"), [(0, 0), (33, 126), (14, 255), (200, 200)])
def test_bytes_in_lanes(low, high):
    for first in range(0, 256, 60):
        data = (np.arange(67) + first - 3).astype(np.uint8)
        check_alike(probes.bytewise, data, low, high, np.full(3, 9))


@pytest.mark.parametrize("kind", [np.int32, np.int64])
def test_numbers_of_either_width(kind):
    limits = np.iinfo(kind)
    numbers, words = np.array([limits.min, -1, limits.max, 7], kind), np.array([3, 5])
    assert probes.rotate(numbers, words) == 4
    assert numbers.tolist() == [-1, limits.max, limits.min, 7]
    assert words.tolist() == [3, limits.min | 5]
    with pytest.raises(TypeError, match="contiguous"):
        probes.rotate(numbers.astype(np.int16), words)
