import pytest

from seiscore.parallel import limited_threads, parallel_map


def test_results_keep_their_order_and_nested_calls_do_not_deadlock():
    with limited_threads(4):
        sums = parallel_map(lambda row: sum(parallel_map(lambda column: row * column, range(5))), range(40))
    assert sums == [10 * row for row in range(40)]


def test_an_error_in_any_thread_reaches_the_caller():
    with limited_threads(4), pytest.raises(ZeroDivisionError):
        parallel_map(lambda number: 1 / (number - 30), range(40))
