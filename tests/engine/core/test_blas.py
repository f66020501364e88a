import numpy as np
import pytest
from support import fly, on, rough_bed, square_grid

import bedsim
from bedsim.bedsim_plugin.engine.core.blas import one_blas_thread, pools


def counts():
    return {pool.get() for pool in pools()}


@pytest.fixture(autouse=True)
def two_threads():
    if not pools():
        pytest.skip("This BLAS has no threads to set.")
    before = [pool.get() for pool in pools()]
    for pool in pools():
        pool.set(2)
    yield
    for pool, count in zip(pools(), before):
        pool.set(count)


def test_a_run_solves_with_one_thread_and_gives_the_others_back(monkeypatch):
    grid, seen, solve = square_grid(60), set(), np.linalg.solve
    monkeypatch.setattr(np.linalg, "solve", lambda *args: seen.update(counts()) or solve(*args))
    tracks = fly(rough_bed(60, 100, 10, 0.9), grid, 10)
    for _ in bedsim.simulate(tracks, realizations=1, statistics="drawn", **on(grid)):
        assert counts() == {2}
    assert seen == {1}


def test_blocks_may_overlap_and_fail():
    first, second = one_blas_thread(), one_blas_thread()
    first.__enter__()
    with pytest.raises(ZeroDivisionError), second:
        first.__exit__(None, None, None)
        assert counts() == {1}
        raise ZeroDivisionError
    assert counts() == {2}
