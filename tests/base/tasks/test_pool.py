import itertools
import threading

import pytest

from succinct_nk._base.tasks.threads import Pool


@pytest.mark.parametrize("threads", [1, 3])
def test_results_come_in_order_and_few_items_are_taken_early(threads):
    numbers = itertools.count()
    with Pool(threads) as pool:
        squares = pool.map(lambda number: number**2, pool.prefetched(numbers))
        assert list(itertools.islice(squares, 50)) == [number**2 for number in range(50)]
    assert next(numbers) <= 50 + 2 * threads


@pytest.mark.parametrize("threads", [1, 2])
def test_an_error_ahead_comes_in_its_turn(threads):
    def items():
        yield threading.current_thread()
        raise OSError("late")

    with Pool(threads) as pool:
        prefetched = pool.prefetched(items())
        assert (next(prefetched) is threading.current_thread()) == (threads == 1)
        with pytest.raises(OSError, match="late"):
            next(prefetched)
