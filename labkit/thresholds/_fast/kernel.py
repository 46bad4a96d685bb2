"""The size, the weights and the anchor of a window."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array, as_choice, as_whole, as_window
from labkit.thresholds._fast.borders import Pair

NAMED_WEIGHTS = ("mean", "gaussian")

# The border of a window this many times the image's size is only more copies of the image; it is
# refused if it would also hold this many pixels.
_FAR_LARGER, _MANY_PIXELS = 8, 2**24
_MOST_WEIGHTS = 2**28


def as_shape(window: object, image: Array, *, odd: bool) -> Pair:
    """The checked (height, width) of a window on `image`."""
    shape, longest = as_window(window, odd=odd), max(image.shape)
    limit = max(_FAR_LARGER * longest, _MANY_PIXELS // longest)
    if max(shape) > limit:
        raise ValueError(
            f"window {window} is far larger than the image, of shape {image.shape}, for which the "
            f"limit is {limit}: a window of {2 * longest + 1} already covers all of it from every "
            "pixel"
        )
    return shape


def as_weights(weights: str | ArrayLike, window: object) -> Array:
    """The weights as a 2-D array of floats, which need not add up to 1."""
    if isinstance(weights, str):
        shape = as_window(window, odd=False)
        if as_choice(weights, "weights", NAMED_WEIGHTS) == "mean":
            return np.ones(shape)
        return np.outer(bell(shape[0]), bell(shape[1]))
    return checked_weights(weights).astype(np.float64)


def checked_weights(weights: ArrayLike) -> Array:
    """The user's own weights as a 2-D array. It may share memory with `weights`."""
    try:
        array = np.asarray(weights)
    except ValueError:
        raise ValueError("the rows of weights differ in length: make them all equal") from None
    if array.dtype.kind not in "biuf" or array.ndim != 2:
        raise ValueError(
            f"weights must be 'mean', 'gaussian' or a 2-D array of numbers, got {weights!r}: "
            "write one row as [[1, 2, 1]]"
        )
    if array.size > _MOST_WEIGHTS:
        raise ValueError(
            f"weights has {array.size:,} cells, and the limit is {_MOST_WEIGHTS:,}: "
            "use fewer, or 'mean' or 'gaussian' with a window of that size"
        )
    if array.size and not (array.min() >= 0 and np.isfinite(array.max())):
        raise ValueError("weights must be finite and not negative: use 0 to leave a cell out")
    if not array.any():
        raise ValueError("weights add up to 0: make at least one of them positive")
    return array


def bell(size: int) -> Array:
    """OpenCV's Gaussian weights along one side of a window."""
    return cv2.getGaussianKernel(size, 0, cv2.CV_64F).ravel()


def as_anchor(anchor: Any, shape: tuple[int, ...]) -> Pair:
    """(row, col) in the window, from None (the centre), a position number or a pair."""
    height, width = shape
    where = f"in a {height}x{width} window"
    if anchor is None:
        return height // 2, width // 2
    if not isinstance(anchor, tuple | list) and np.ndim(anchor) == 0:
        number = as_whole(anchor, f"anchor, as a position number {where},", 1, height * width)
        return divmod(number - 1, width)
    if len(anchor) != 2:
        raise ValueError(f"anchor must be (row, col) or one position number, got {anchor!r}")
    return (
        as_whole(anchor[0], f"the anchor's row {where}", 0, height - 1),
        as_whole(anchor[1], f"the anchor's column {where}", 0, width - 1),
    )
