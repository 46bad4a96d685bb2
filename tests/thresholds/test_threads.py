import threading
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from slow_thresholds import noise

import labkit as lk
from labkit.thresholds._fast import threads as _threads
from labkit.thresholds._fast.threads import in_parallel

WINDOWED = ["adaptive", "bernsen", "niblack", "sauvola", "wolf", "nick"]


@pytest.fixture(autouse=True)
def four_threads(monkeypatch):
    monkeypatch.setattr(cv2, "getNumThreads", lambda: 4)


def on_other_threads(job):
    """Run four parts, certainly on four threads at once, and `job` on all but the caller's."""
    everyone, caller = threading.Barrier(4, timeout=30), threading.current_thread()

    def part(number):
        everyone.wait()
        if threading.current_thread() is not caller:
            job()
        return number

    return in_parallel(part, range(4))


def test_results_keep_their_order():
    assert on_other_threads(lambda: None) == [0, 1, 2, 3]
    assert in_parallel(str, range(99)) == [str(number) for number in range(99)]


def test_another_threads_error_reaches_the_caller_under_the_callers_errstate():
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        on_other_threads(lambda: np.ones(1) / 0)


def test_the_caller_works_alone_when_no_thread_can_start(monkeypatch):
    closed = ThreadPoolExecutor(1)
    closed.shutdown()
    monkeypatch.setattr(_threads, "_pool", lambda process: closed)
    assert in_parallel(abs, [-1, -2, -3]) == [1, 2, 3]


def test_nested_calls_do_not_wait_for_each_other():
    inner = []
    on_other_threads(lambda: inner.append(in_parallel(abs, [-1, -2, -3])))
    assert inner == [[1, 2, 3]] * 3


@pytest.mark.parametrize("dtype", ["u1", "u2", "f8"])
@pytest.mark.parametrize("method", WINDOWED)
def test_results_do_not_depend_on_the_number_of_threads(method, dtype, monkeypatch):
    image = (noise((1200, 60)) / 1.1).astype(dtype)
    threshold = getattr(lk, f"threshold_{method}")
    shared = threshold(image, 7)
    monkeypatch.setattr(cv2, "getNumThreads", lambda: 1)
    assert_array_equal(shared, threshold(image, 7), strict=True)


def test_wolf_takes_its_largest_deviation_from_the_last_tile_too():
    image = np.full((1200, 3), 100, np.uint8)
    image[5], image[-5] = 90, 0
    # Row 5 has m = 290/3 and a tenth of the largest deviation.
    assert lk.threshold_wolf(image, 3)[5, 0] == pytest.approx(290 / 3 * (1 - 0.5 * 0.9))


@pytest.mark.parametrize("shape", [(901, 1000), (3, 300_000), (1, 600_000)])
def test_a_large_surface_is_compared_and_checked_in_every_band(shape):
    image, surface = noise(shape), noise(shape, seed=1).astype(np.float32)
    assert_array_equal(lk.binarize(image, surface), image > surface)
    assert_array_equal(lk.binarize(image, surface, foreground="dark"), image <= surface)
    surface[-1, -1] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        lk.binarize(image, surface)
