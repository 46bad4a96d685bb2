import os
import tempfile

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal

import labkit as lk

SHAPES = array_shapes(min_dims=2, max_dims=2, max_side=9)
SUFFIXES = [".png", ".tif", ".bmp", ".pgm"]


def read_back(image, suffix):
    with tempfile.TemporaryDirectory() as folder:
        return lk.load_image(lk.save_image(f"{folder}/x{suffix}", image))


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".pbm"])
def test_masks_of_any_width_read_back_here_and_in_opencv(tmp_path, suffix):
    for width in (*range(1, 10), 17, 33, 70_001):
        mask = np.random.default_rng(width).random((width, 3)).T > 0.5
        path = lk.save_image(tmp_path / f"{width}{suffix.upper()}", mask)
        assert_array_equal(lk.load_image(path), mask * np.uint8(255), strict=True)
        assert_array_equal(cv2.imdecode(np.fromfile(path, np.uint8), 0), mask * 255)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_row_of_two_million_pixels(suffix):
    mask = np.arange(2_000_001)[None] % 3 == 0
    assert np.array_equal(read_back(mask, suffix) > 0, mask)


@given(st.data(), st.sampled_from(["u1", "i1", "u2", ">u2", "i2", "u4", "i8", "f2", "f4", ">f8"]))
def test_tiff_holds_any_type(data, dtype):
    finite = {"allow_nan": False, "allow_infinity": False}
    image = data.draw(arrays(dtype, SHAPES, elements=finite))
    assert_array_equal(read_back(image, ".tif"), image.astype(dtype.lstrip(">")), strict=True)


@given(arrays(st.sampled_from(["u1", "u2"]), SHAPES), st.sampled_from([".png", ".pgm"]))
def test_png_and_pgm_hold_8_and_16_bits(image, suffix):
    assert_array_equal(read_back(image, suffix), image, strict=True)
    assert_array_equal(read_back(image.tolist(), suffix), image)


@pytest.mark.parametrize(
    ("name", "image", "message"),
    [
        ("x.jpg", [[1]], "would change the pixels: save as 'x.png'"),
        ("x", [[1]], "must end in .png"),
        ("x.png", [[0.5]], "save it as .tif"),
        ("x.png", [[-1]], "save it as .tif"),
        ("x.png", [[65536]], "save it as .tif"),
        ("x.pbm", [[0, 100, 255]], "only a mask"),
        ("x.pbm", [[0, 100]], "only a mask"),
        ("x.bmp", [[256]], "from 0 to 255"),
        ("x.png", np.zeros((2, 2, 3)), "lk.to_gray"),
    ],
)
def test_a_save_that_would_lose_something_is_refused(tmp_path, name, image, message):
    with pytest.raises(ValueError, match=message):
        lk.save_image(tmp_path / name, image)
    assert list(tmp_path.iterdir()) == []


def fail(*_):
    raise OSError(28, "No space left on device")


@pytest.mark.parametrize("hard_links", [True, False])
def test_overwrites_only_when_asked(tmp_path, monkeypatch, hard_links):
    if not hard_links:
        monkeypatch.setattr(os, "link", fail)
    path = tmp_path / "новая папка" / "掩模.png"
    assert lk.save_image(f'"{path}"', [[1]]) == path
    with pytest.raises(FileExistsError, match="overwrite=True"):
        lk.save_image(path, [[2]])
    assert lk.load_image(path) == 1
    lk.save_image(path, [[3]], overwrite=True)
    assert lk.load_image(path) == 3
    assert list(path.parent.iterdir()) == [path]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    old = lk.save_image(tmp_path / "old.png", [[1]])
    monkeypatch.setattr(os, "fsync", fail)
    for path in (old, tmp_path / "new.png"):
        with pytest.raises(OSError, match="cannot write.*No space"):
            lk.save_image(path, [[2]], overwrite=True)
    assert list(tmp_path.iterdir()) == [old]
    assert lk.load_image(old) == 1


def test_files_and_folders_mixed_up(tmp_path):
    (tmp_path / "folder.png").mkdir()
    with pytest.raises(IsADirectoryError, match="is a folder"):
        lk.save_image(tmp_path / "folder.png", [[1]], overwrite=True)
    with pytest.raises(NotADirectoryError, match="is a file"):
        lk.save_image(lk.save_image(tmp_path / "x.png", [[1]]) / "y.png", [[1]])
