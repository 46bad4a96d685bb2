"""What holds for every function that takes an image."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from slow_thresholds import DTYPES, noise

import labkit as lk

WEIGHTS = np.array([[1.0, 2, 0], [3, 4, 5]])
WEIGHTS.flags.writeable = False
FUNCTIONS = {
    "binarize": lambda image: lk.binarize(image, 50),
    "classify": lambda image: lk.classify(image, (30, 60)),
    "otsu": lk.threshold_otsu,
    "table": lambda image: lk.otsu_table(image).between.max(),
    "multiotsu": lk.threshold_multiotsu,
    "mean": lambda image: lk.threshold_adaptive(image, offset=1),
    "gaussian": lambda image: lk.threshold_adaptive(image, weights="gaussian"),
    "weights": lambda image: lk.threshold_adaptive(image, weights=WEIGHTS),
    "one cell": lambda image: lk.threshold_adaptive(image, 1, weights="gaussian", offset=1),
    "bernsen": lambda image: lk.threshold_bernsen(image, 3, contrast=70, fallback=9),
    "niblack": lk.threshold_niblack,
    "sauvola": lambda image: lk.threshold_sauvola(image, r=128),
    "wolf": lk.threshold_wolf,
    "nick": lk.threshold_nick,
}
IMAGE = noise((9, 12)) // 2
LAYOUTS = {
    "plain": np.copy,
    "columns first": np.asfortranarray,
    "backwards": lambda image: image[::-1, ::-1].copy()[::-1, ::-1],
    "with gaps": lambda image: image.repeat(2, axis=0).repeat(3, axis=1)[::2, ::3],
    "other byte order": lambda image: image.astype(image.dtype.newbyteorder()),
    "unaligned": lambda image: np.frombuffer(
        bytearray(b" " + image.tobytes()), image.dtype, offset=1
    ).reshape(image.shape),
}

pytestmark = [
    pytest.mark.parametrize("name", FUNCTIONS),
    pytest.mark.filterwarnings("error"),
]


def test_every_type_and_layout_gives_the_same_result_and_is_left_alone(name):
    function = FUNCTIONS[name]
    expected = function(IMAGE.tolist())
    for dtype in [*DTYPES[1:], np.longdouble, np.longlong, np.ulonglong]:
        for layout, arrange in LAYOUTS.items():
            image = arrange(IMAGE.astype(dtype))
            result = function(image)
            assert_allclose(result, expected, rtol=1e-6, err_msg=f"{dtype}, {layout}")
            assert_array_equal(image, IMAGE)
            assert not np.shares_memory(result, image)


def test_a_read_only_repeated_row(name):
    image = np.broadcast_to(IMAGE[0], (5, 12))
    assert_array_equal(FUNCTIONS[name](image), FUNCTIONS[name](image.copy()))


def test_bool_counts_as_0_and_1(name):
    warnings.filterwarnings("ignore", "a threshold of")  # 50 is far above True
    function = FUNCTIONS[name] if name != "multiotsu" else lambda x: lk.threshold_multiotsu(x, 2)
    expected = function(np.uint8(IMAGE > 60))
    assert_array_equal(function(IMAGE > 60), expected)
    # Pillow's 1-bit images store True as 255.
    assert_array_equal(function((np.uint8(IMAGE > 60) * 255).view(bool)), expected)


@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (2, 1), (1, 3), (3, 1), (1, 4), (4, 1), (2, 2)])
def test_tiny_images_are_not_taken_for_opencv_scalars(name, shape):
    image = IMAGE[: shape[0], : shape[1]]
    if name == "multiotsu" and image.size < 3:
        image = IMAGE[:1, :3]
    expected = FUNCTIONS[name](image.astype(float))
    assert np.shape(expected) in [(), (2,), shape]
    for dtype in ["u1", "u2", "i8"]:
        result = FUNCTIONS[name](image.astype(dtype))
        assert np.shape(result) == np.shape(expected)
        assert_allclose(result, expected, rtol=1e-6, equal_nan=False)


def test_only_a_histogram_method_takes_pixels_without_their_places(name):
    if name in ("otsu", "table", "multiotsu"):
        assert FUNCTIONS[name](IMAGE.ravel()) == FUNCTIONS[name](IMAGE)
    else:
        with pytest.raises(ValueError, match="must be 2-D"):
            FUNCTIONS[name]([1, 2, 3])


def test_bad_images(name):
    for image, message in [
        (np.zeros((4, 4, 3), np.uint8), "lk.to_gray"),
        (np.zeros((5, 5, 5)), "must be 2-D"),
        (7, "must be 2-D"),
        (np.zeros((0, 3)), "empty"),
        ([[1, np.nan]], "NaN or infinite"),
        ([[1, -np.inf]], "NaN or infinite"),
        ([[1, 2], [3]], "differ in length"),
        ([[1j]], "real numbers"),
        ("page.png", "lk.load_image"),
        (None, "lk.load_image"),
    ]:
        with pytest.raises(ValueError, match=message):
            FUNCTIONS[name](image)
