"""A window far beyond the image's size costs little, or is refused at once."""

import tracemalloc

import cv2
import numpy as np
import pytest
import slow_thresholds as slow
from numpy.testing import assert_allclose, assert_array_equal
from slow_thresholds import PAD_MODES, noise

import labkit as lk

WINDOWED = ["adaptive", "bernsen", "niblack", "sauvola", "wolf", "nick"]


def shares(weights, anchor, length, border):
    """[i, j] is the weight that pixel j of a line has in the window of pixel i."""
    line = np.pad(np.arange(1, length + 1), (anchor, len(weights) - 1 - anchor), PAD_MODES[border])
    cells = np.lib.stride_tricks.sliding_window_view(line, len(weights))
    return np.array([np.bincount(each, weights, length + 1)[1:] for each in cells])


def mean(image, down, across, anchor, border="reflect101"):
    rows = shares(down, anchor[0], image.shape[0], border)
    cols = shares(across, anchor[1], image.shape[1], border)
    return rows @ image.astype(float) @ cols.T / (down.sum() * across.sum())


@pytest.mark.parametrize("border", PAD_MODES)
@pytest.mark.parametrize("size", [(7, 12), (1, 5)])
@pytest.mark.parametrize(
    "shape, anchor",
    [((20001, 9000), (10000, 4500)), ((2500, 2501), (3, 2500)), ((600_000, 4), (9, 1))],
)
def test_named_weights_follow_the_definition(shape, anchor, size, border):
    image = noise(size)
    where = {"anchor": anchor, "border": border}
    expected = mean(image, *map(np.ones, shape), anchor, border)
    assert_array_equal(lk.threshold_adaptive(image, shape, **where), expected)
    assert_allclose(lk.threshold_adaptive(image / 7, shape, **where), expected / 7, atol=1e-11)
    bells = [cv2.getGaussianKernel(side, 0).ravel() for side in shape]
    surface = lk.threshold_adaptive(image, shape, weights="gaussian", **where)
    assert_allclose(surface, mean(image, *bells, anchor, border), atol=1e-9)


@pytest.mark.parametrize("border", PAD_MODES)
@pytest.mark.parametrize("dtype", ["u1", "f8"])
def test_own_weights_follow_the_definition(dtype, border):
    image, anchor = noise((7, 12)).astype(dtype), (5, 1500)
    down, across = noise(2100) % 4, noise(2200, seed=1) % 4
    surface = lk.threshold_adaptive(
        image, weights=np.outer(down, across), anchor=anchor, border=border
    )
    assert_allclose(surface, mean(image, down, across, anchor, border), atol=1e-9)


@pytest.mark.parametrize("offset, scale", [(0, 1), (2**40, 1), (1e6, 0.5), (0, 2.0**900)])
def test_the_deviation_follows_the_definition(offset, scale):
    small, ones = noise((7, 12)).astype(np.int64), np.ones(20001)
    m, squares = (mean(terms, ones, ones, (10000, 10000)) for terms in (small, small**2))
    surface = lk.threshold_niblack(offset + scale * small, 20001, k=1)
    assert_allclose(surface, offset + scale * (m + np.sqrt(squares - m**2)), rtol=1e-13)


@pytest.mark.parametrize("value", [np.uint8(200), np.uint16(65535), 0.1])
def test_a_flat_window_stays_exact(value):
    image = np.full((9, 12), value)
    image[0] = noise(12)
    assert (lk.threshold_niblack(image, (3, 999_999), k=-1)[2:] == value).all()
    assert (lk.threshold_adaptive(image, (3, 999_999), weights="gaussian")[2:] == value).all()


def test_bernsen_on_whole_columns():
    image = noise((1100, 1500), "u2")
    low, high = (slow.windows(f(axis=0)[None], (1, 301)) for f in (image.min, image.max))
    expected = low.min(axis=(2, 3)) / 2 + high.max(axis=(2, 3)) / 2
    assert (lk.threshold_bernsen(image, (9001, 301)) == expected).all()


@pytest.mark.parametrize("dtype", ["u1", "f8"])
@pytest.mark.parametrize(
    "method, options", [*((name, {}) for name in WINDOWED), ("adaptive", {"weights": "gaussian"})]
)
def test_no_padded_copy_is_made(method, options, dtype):
    image, threshold = lk.sample("page").astype(dtype), getattr(lk, f"threshold_{method}")
    tracemalloc.start()
    try:
        threshold(image, 40001, **options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 40001**2 / 20


@pytest.mark.parametrize("method", WINDOWED)
def test_a_refusal_states_the_limit_and_the_limit_works(method):
    image, threshold = noise((2, 384)), getattr(lk, f"threshold_{method}")
    with pytest.raises(ValueError, match="limit is 43690"):
        threshold(image, 43691)
    assert np.isfinite(threshold(image, 43689)).all()


def test_too_many_weights_and_too_many_cells_to_show():
    with pytest.raises(ValueError, match="limit is 268,435,456"):
        lk.threshold_adaptive([[1]], weights=np.broadcast_to(1, (40001, 40001)))
    for explorer in (lk.explore.local, lk.explore.adaptive):
        with pytest.raises(ValueError, match="too large to show"):
            explorer(window=20001)
