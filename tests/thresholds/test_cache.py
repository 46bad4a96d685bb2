"""Kept window statistics never show in a result. The time they save is in the benchmarks."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from slow_thresholds import noise

import labkit as lk
from labkit._memory import Memory
from labkit.thresholds._fast.cache import statistics_kept_in

# Neighbouring steps differ in one setting, as when a user moves one control.
STEPS = [
    ("sauvola", 5, {}),
    ("sauvola", 5, {"k": 0.4}),
    ("sauvola", 5, {"k": 0.4, "r": 50}),
    ("niblack", 5, {"k": 1}),
    ("wolf", 5, {}),
    ("nick", 5, {}),
    ("nick", (5, 7), {}),
    ("bernsen", 3, {}),
    ("bernsen", 3, {"contrast": 150}),
    ("bernsen", 3, {"contrast": 150, "rule": "midpoint"}),
    ("bernsen", 5, {"fallback": 3}),
    ("adaptive", 5, {}),
    ("adaptive", 5, {"offset": 10}),
    ("adaptive", 5, {"offset": 10, "rounding": "opencv"}),
    ("adaptive", 5, {"offset": 10}),
    ("adaptive", 5, {"anchor": 25}),
    ("adaptive", 5, {"anchor": 25, "border": "wrap"}),
    ("adaptive", 5, {"weights": "gaussian"}),
    ("adaptive", 5, {"weights": "gaussian", "offset": -1}),
    ("adaptive", 5, {"weights": [[1, 2, 3]]}),
    ("adaptive", 5, {"weights": [[3, 2, 1]]}),
    ("adaptive", 5, {"weights": [[3], [2], [1]]}),
]


@pytest.mark.parametrize("writeable", [True, False])
@pytest.mark.parametrize("dtype", ["?", "u1", "u2", "f4"])
def test_kept_statistics_give_what_fresh_ones_give(dtype, writeable):
    image, memory = (noise((300, 20)) // 8 * 8).astype(dtype), Memory()
    image.flags.writeable = writeable
    for method, window, parameters in STEPS + STEPS[::-1]:
        threshold = getattr(lk, f"threshold_{method}")
        with statistics_kept_in(memory):
            surface = threshold(image, window, **parameters)
        assert_array_equal(surface, threshold(image, window, **parameters), strict=True)
        surface[:] = -1  # the caller may do as it likes with the result


def test_an_image_or_weights_edited_in_place_are_noticed():
    image, weights, memory = noise((9, 9)), np.array([[1.0, 2, 3]]), Memory()
    for edited in (weights, image, weights):
        edited[0, 0] += 9
        with statistics_kept_in(memory):
            surface = lk.threshold_adaptive(image, weights=weights)
        assert_array_equal(surface, lk.threshold_adaptive(image, weights=weights))


def test_a_search_scores_a_method_that_edits_its_image_as_a_study_does():
    def twice(image, k):
        image -= lk.threshold_niblack(image, 5, k=k)
        return image > lk.threshold_niblack(image, 5, k=k)

    found = lk.study.search(twice, {"k": [0, 1]}, trials=2)
    for k, error in zip([0, 1], found.errors, strict=True):
        study = lk.study.run({"twice": lambda image, k=k: twice(image, k)}, snr=10, trials=2)
        assert error == study.scores["total"]["twice"].item()
