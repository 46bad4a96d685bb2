"""to_gray, shrink and the checks on arguments."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from images.picture_files import luma
from numpy.testing import assert_allclose, assert_array_equal

import labkit as lk
from labkit import _arguments

TYPES = ["?", "u1", "i1", "u2", "i2", "u4", "i8", "u8", "f2", "f4", "f8"]


@given(arrays(st.sampled_from(["u1", "u2"]), (3, 5, 4)))
def test_to_gray_follows_its_formula(rgba):
    rgba.flags.writeable = False
    white = np.iinfo(rgba.dtype).max
    grey, alpha = luma(rgba[..., :3]), rgba[..., 3] / white
    assert lk.to_gray(rgba).dtype == rgba.dtype
    assert_allclose(lk.to_gray(rgba[..., :3]), grey, rtol=0, atol=0.51)
    assert_allclose(lk.to_gray(rgba), alpha * grey + (1 - alpha) * white, rtol=0, atol=1.01)
    floats = lk.to_gray(rgba / white, background=0.25)
    assert_allclose(floats, alpha * grey / white + (1 - alpha) * 0.25, rtol=0, atol=1e-12)


@pytest.mark.parametrize("dtype", TYPES[1:])
def test_equal_channels_keep_their_level(dtype):
    grey = (np.random.default_rng(0).random((600, 500)) * 127).astype(dtype)  # Several strips.
    for pixels in (grey, grey[..., None], np.dstack([grey] * 3)):
        result = lk.to_gray(pixels)
        assert_array_equal(result, grey, strict=True)
        assert not np.shares_memory(result, grey)


def test_to_gray_of_lists_and_booleans():
    assert lk.to_gray([[[0, 0, 0, 255], [0, 0, 0, 0]]]).tolist() == [[0, 255]]
    assert lk.to_gray([[[200.0, 1.0], [200.0, 0.0]]]).tolist() == [[200, 255]]
    assert_allclose(lk.to_gray([[[True, False, False]]]), [[0.299]], rtol=1e-6)


@pytest.mark.parametrize(
    ("array", "background", "message"),
    [
        (np.zeros((3, 8, 8)), "white", "np.moveaxis"),
        (np.zeros((0, 8, 3)), "white", "empty"),
        (np.full((1, 1, 3), np.nan), "white", "NaN"),
        ([[[1, 2, 3], [1]]], "white", "differ in length"),
        ("photo.png", "white", "lk.load_image"),
        (np.zeros((1, 1, 4), np.uint8), 256, "from 0 to 255"),
        (np.zeros((1, 1, 4), np.uint8), (0, 0, 0), "finite number"),
    ],
)
def test_to_gray_refuses(array, background, message):
    with pytest.raises(ValueError, match=message):
        lk.to_gray(array, background=background)


@pytest.mark.parametrize("dtype", TYPES[1:])
def test_shrink_takes_the_mean_of_each_block(dtype):
    image = np.random.default_rng(0).integers(0, 128, (30, 60)).astype(dtype)
    small = lk.shrink(image, megapixels=200e-6)
    assert small.dtype == dtype
    means = image.reshape(10, 3, 20, 3).mean(axis=(1, 3), dtype=float)
    assert_allclose(small, means, rtol=0, atol=0.05 if dtype[0] == "f" else 0.5)


@given(
    array_shapes(min_dims=2, max_dims=2, max_side=200), st.integers(1, 500), st.sampled_from(TYPES)
)
def test_shrink_fits_and_keeps_a_flat_image_flat(shape, most, dtype):
    image = np.full(shape, 100.1).astype(dtype)
    small = lk.shrink(image, most / 1e6)
    assert min(most, image.size) / 4 <= small.size <= most
    assert small.shape[0] <= shape[0] and small.shape[1] <= shape[1]
    assert small.dtype == dtype and (small == image[0, 0]).all()
    assert not np.shares_memory(small, image)


def test_shrink_of_a_mask_takes_the_majority():
    mask = np.array([[1, 1, 0, 0], [1, 0, 0, 1]], bool)
    assert lk.shrink(mask, 2e-6).tolist() == [[True, False]]


def test_shrink_stops_at_4_megapixels():
    assert lk.shrink(np.zeros((2000, 2000), np.uint8)).shape == (2000, 2000)
    assert lk.shrink(np.zeros((2000, 8000), np.uint8)).shape == (1000, 4000)


@pytest.mark.parametrize(
    ("check", "arguments", "message"),
    [
        ("as_image", ["page.png"], "lk.load_image"),
        ("as_image", [None], "is None"),
        ("as_image", [[[1, 2], [3]]], "differ in length"),
        ("as_image", [[["a"]]], "real numbers"),
        ("as_image", [[[1j]]], "real numbers"),
        ("as_image", [[[]]], "empty"),
        ("as_image", [[1, 2]], r"\[\[1, 2, 3\]\]"),
        ("as_image", [np.zeros((5, 5, 3))], "lk.to_gray"),
        ("as_image", [np.zeros((5, 5, 5))], "one plane"),
        ("as_image", [[[0, np.nan]]], "NaN"),
        ("as_image", [[[0, -np.inf]]], "infinite"),
        ("as_number", [True, "k"], "k must be a finite number"),
        ("as_number", [np.nan, "k"], "k must be a finite number"),
        ("as_number", [10**400, "k"], "k must be a finite number"),
        ("as_number", [2, "k", 0, 1], "from 0 to 1, got 2"),
        ("as_positive", [0, "sigma"], "sigma must be above 0"),
        ("as_whole", [2.0, "page"], "whole number"),
        ("as_choice", [["a"], "rule", ["a", "b"]], "one of 'a', 'b'"),
    ],
)
def test_checks_name_the_cause(check, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(_arguments, check)(*arguments)


def test_windows():
    assert _arguments.as_window(np.int64(4), odd=False) == (4, 4)
    assert _arguments.as_window(np.array([3, 5]), odd=True) == (3, 5)
    for window, message in [
        ((3, 4), "try 3 or 5"),
        (0, "at least 1"),
        ((1, 1, 1), "height, width"),
    ]:
        with pytest.raises(ValueError, match=message):
            _arguments.as_window(window, odd=True)


def test_images_come_back_in_native_byte_order():
    image = _arguments.as_image(np.array([[1, 256]], np.dtype("u2").newbyteorder()))
    assert image.dtype.isnative and image.tolist() == [[1, 256]]


@pytest.mark.parametrize(
    ("top", "dtype", "white"),
    [(1, "u1", 255), (1, "?", 1), (1, "f4", 1), (1.5, "f8", 1), (9, "f8", 255), (1, "i8", 255)]
    + [(16.5, "f8", 255), (511, "i4", 255), (235, "u2", 255), (512, "f8", 1023), (4095, "u2", 4095)]
    + [(4096, "i4", 16383), (16384, "u2", 65535), (3 * 257, "u2", 65535), (1e9, "f8", 65535)],
)
def test_full_scale(top, dtype, white):
    assert _arguments.full_scale(np.array([[0, top]], dtype)) == white
