"""Memory is lent again only when nothing can still see it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pfplace.series.scratch import keep_scratch, scratch


def in_a_worker(work):
    with ThreadPoolExecutor(1, initializer=keep_scratch) as pool:
        return pool.submit(work).result()


def after_sevens(**options):
    scratch("block", (40, 8), np.float32).fill(7)
    return scratch("block", (20, 8), np.float32, **options)


def test_a_worker_uses_its_memory_again():
    assert (in_a_worker(after_sevens) == 7).all()
    assert not in_a_worker(lambda: after_sevens(zeros=True)).any()


def test_any_other_thread_keeps_nothing():
    assert not after_sevens().any()


def test_a_view_that_is_still_held_is_never_overwritten():
    def work():
        view = scratch("block", (40, 8), np.float32)[3:].T[:2]
        view[:] = 1
        after_sevens()
        return view

    assert (in_a_worker(work) == 1).all()


def test_a_larger_array_gets_new_memory_on_a_cache_line():
    def work():
        after_sevens()
        return scratch("block", (40, 8), np.float64)

    larger = in_a_worker(work)
    assert larger.shape == (40, 8) and not larger.any() and larger.ctypes.data % 64 == 0
