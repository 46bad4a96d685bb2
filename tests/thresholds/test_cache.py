import numpy as np
import pytest
import slow_thresholds as slow
from numpy.testing import assert_array_equal
from slow_thresholds import noise

import labkit as lk
from labkit.thresholds._fast import moments
from labkit.thresholds._fast.cache import _Local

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


@pytest.mark.parametrize("dtype", ["?", "u1", "u2", "f4"])
def test_kept_statistics_give_what_the_public_functions_give(dtype):
    image = (noise((300, 20)) // 8 * 8).astype(dtype)
    local = _Local(image)
    for method, window, parameters in STEPS + STEPS[::-1]:
        surface = local.threshold(method, window, **parameters)
        expected = getattr(lk, f"threshold_{method}")(image, window, **parameters)
        assert_array_equal(surface, expected, strict=True)
        surface[:] = -1  # the caller may do as it likes with the result


def test_weights_edited_in_place_are_noticed():
    image, weights = noise((9, 9)), np.array([[1.0, 2, 3]])
    local = _Local(image)
    local.threshold("adaptive", 3, weights=weights)
    weights[0, 0] = 9
    expected = lk.threshold_adaptive(image, weights=weights)
    assert_array_equal(local.threshold("adaptive", 3, weights=weights), expected)


def test_only_a_new_window_computes_new_statistics(monkeypatch):
    calls, compute = [], moments.tiles
    monkeypatch.setattr(moments, "tiles", lambda *a, **k: calls.append(a) or compute(*a, **k))
    local = _Local(noise((9, 9)))
    for method in ("sauvola", "niblack", "wolf", "nick"):
        local.threshold(method, 5, k=0.1)
    assert len(calls) == 1
    for offset in range(3):
        local.threshold("adaptive", 5, offset=offset)
    assert len(calls) == 2
    local.threshold("sauvola", 7)
    assert len(calls) == 3


@pytest.mark.parametrize("pixel", [(0, 0), (4, 5), (8, 2)])
def test_the_statistics_of_one_pixel(pixel):
    image = noise((9, 9))
    cells = slow.windows(image, (5, 3))[pixel]
    expected = (cells.mean(), cells.std(), cells.min(), cells.max())
    assert _Local(image).statistics((5, 3), *pixel) == pytest.approx(expected)


def test_the_statistics_of_a_flat_window_are_exact():
    assert _Local(np.full((9, 9), 0.1)).statistics(7, 4, 4) == (0.1, 0, 0.1, 0.1)


def test_an_unknown_method():
    with pytest.raises(ValueError, match="'sauvola'"):
        _Local([[1]]).threshold("otsu", 3)
