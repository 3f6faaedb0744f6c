import pytest

from succinct_nk._dictionary.locator.waves import WAVE_ITEMS, coming_wave


@pytest.mark.parametrize("count", [1, WAVE_ITEMS, WAVE_ITEMS + 1, 2 * WAVE_ITEMS, 100])
def test_each_item_is_prefetched_once_and_a_wave_ahead(count):
    prefetched = []
    for index in range(count):
        prefetched += coming_wave(index, count)
        assert min(index + WAVE_ITEMS + 1, count) <= len(prefetched) <= index + 2 * WAVE_ITEMS
    assert prefetched == list(range(count))
