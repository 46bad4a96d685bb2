import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from slow_thresholds import exact, images

import labkit as lk

numbers = st.integers(-(2**70), 2**70) | st.integers(-2, 10) | st.floats(allow_nan=False)


def test_a_pixel_equal_to_the_threshold_is_dark():
    assert lk.binarize([[9, 10, 11]], 10).tolist() == [[False, False, True]]
    assert lk.binarize([[9, 10, 11]], 10, foreground="dark").tolist() == [[True, True, False]]


@given(images(), numbers)
@pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")  # any level meets any image
def test_any_number_is_compared_without_rounding(image, threshold):
    bright = lk.binarize(image, threshold)
    assert bright.dtype == bool
    assert_array_equal(bright, exact(image) > threshold)
    assert_array_equal(lk.binarize(image, threshold, foreground="dark"), ~bright)


@pytest.mark.parametrize(
    "pixel, threshold, bright",
    [
        (np.uint8(255), 256, False),
        (np.uint8(0), -1, True),
        (np.uint8(0), -0.5, True),
        (np.uint8(200), np.int8(-1), True),
        (np.uint8(200), np.array(199.5), True),
        (np.float32(0.1), 0.1, True),  # float32's 0.1 is a little more than float64's
        (np.float16(2048), 2047.9, True),
        (np.int64(2**53 + 1), float(2**53), True),
        (np.uint64(2**64 - 1), 2**64 - 2, True),
        (np.float64(2**53 + 4), 2**53 + 3, True),
        (np.float64(1e308), 10**400, False),
        (np.True_, 0.5, True),
        (np.True_, np.True_, False),
    ],
)
def test_comparisons_that_a_cast_would_spoil(pixel, threshold, bright):
    assert lk.binarize(np.full((1, 1), pixel), threshold).item() is bright


def test_a_surface_gives_each_pixel_its_own_threshold():
    mask = lk.binarize([[5, 5], [5, 5]], [[4.5, 5], [np.inf, -np.inf]])
    assert mask.tolist() == [[True, False], [False, True]]


@given(images(), st.lists(numbers, max_size=4).map(sorted))
@pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")  # any level meets any image
def test_a_label_counts_the_thresholds_below_the_pixel(image, thresholds):
    expected = sum((exact(image) > t for t in thresholds), np.zeros(image.shape, int))
    assert_array_equal(lk.classify(image, thresholds), expected)


def test_classify_takes_one_number_or_an_array():
    assert lk.classify([[1, 2, 3]], 2).tolist() == [[0, 0, 1]]
    assert lk.classify([[1, 2, 3]], np.array([1, 2])).tolist() == [[0, 1, 2]]


def test_more_than_256_labels_do_not_wrap():
    ramp = np.arange(300)[None]
    assert_array_equal(lk.classify(ramp, range(299)), ramp)
    assert lk.classify(np.uint8([[0, 255]]), np.arange(510) / 2).tolist() == [[0, 510]]


@pytest.mark.parametrize(
    "threshold, message",
    [
        (None, "must be a number"),
        ("100", "must be a number"),
        (lk.threshold_otsu, "the result of a call"),
        (1j, "must be a number"),
        (np.nan, "NaN"),
        ([[1, np.nan], [1, 1]], "NaN"),
        ((87, 176), "lk.classify"),
        ([[1, 2]], "shapes differ"),
        ([[1, 2], [3]], "differ in length"),
        (np.zeros((2, 2, 1)), "shapes differ"),
    ],
)
def test_bad_threshold(threshold, message):
    with pytest.raises(ValueError, match=message):
        lk.binarize([[1, 2], [3, 4]], threshold)


def test_bad_foreground():
    with pytest.raises(ValueError, match="'bright', 'dark'"):
        lk.binarize([[1]], 0, foreground="black")


@pytest.mark.parametrize(
    "thresholds, message",
    [
        ((3, 1), "sorted"),
        ([[1, 2], [3, 4]], "lk.binarize"),
        ([1, [2, 3]], "flat sequence"),
        ([1, np.nan], "NaN"),
        (None, "must be a number"),
        (["1"], "must be a number"),
    ],
)
def test_bad_thresholds(thresholds, message):
    with pytest.raises(ValueError, match=message):
        lk.classify([[1, 2], [3, 4]], thresholds)
