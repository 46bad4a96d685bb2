"""Checks on how a function works: with or without loops, slowly, or without end."""

import time

import numpy as np
import psutil
import pytest
from checks.lab_solutions import define, solution

import labkit as lk


@pytest.mark.parametrize("task", ["lab1_histogram", "lab1_binarize"])
@pytest.mark.parametrize("style", ["loops", "arrays"])
def test_the_new_names_enforce_loops_and_the_released_one_takes_both(task, style):
    function = solution(f"{task}__{style}", {})
    assert lk.check(task, function)
    assert bool(lk.check(f"{task}_loops", function)) == (style == "loops")
    assert bool(lk.check(f"{task}_numpy", function)) == (style == "arrays")


def test_a_histogram_that_scans_the_image_256_times_passes_with_a_warning():
    result = lk.check("lab1_histogram", lambda image: [np.sum(image == i) for i in range(256)])
    assert result and "256" in result.hint
    assert lk.check("lab1_histogram", solution("lab1_histogram__loops", {})).hint is None


def test_box_sums_whose_cost_grows_with_the_window_fail():
    def box_sums(image, size):
        rows, cols = np.subtract(image.shape, size - 1)
        return np.array(
            [[image[r : r + size, c : c + size].sum() for c in range(cols)] for r in range(rows)]
        )

    assert "another way" in lk.check("lab2_box_sums", box_sums).headline


@pytest.mark.parametrize(
    "loop",
    [
        "while len(image) < 10: x = np.vstack([x, x, x])",
        "x = 3\n    while True: x = x * x",
        "x = [0]\n    while True: x = x + x",
        "while True: time.sleep(0.2)",
    ],
    ids=["memory", "huge number", "huge list", "sleep"],
)
def test_a_runaway_is_stopped_and_gives_its_memory_back(loop):
    namespace = {"np": np, "time": time}
    define(f"def f(image, t):\n    x = image\n    {loop}\n", namespace)
    before = psutil.Process().memory_info().rss
    assert "endless loop" in lk.check("lab1_binarize", namespace["f"]).headline
    assert psutil.Process().memory_info().rss - before < 100e6
