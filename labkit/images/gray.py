"""From colour to grey."""

import cv2
import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array, as_choice, as_image, as_number, full_scale

_PIXELS_PER_STRIP = 1 << 18  # Float copies of a whole photograph would take gigabytes.


def to_gray(array: ArrayLike, *, background: str | float = "white") -> Array:
    """Convert a colour array to grey levels of the same type.

    The weights are those of ITU-R BT.601, ``grey = 0.299 R + 0.587 G + 0.114 B``. With an
    opacity ``a`` from 0 to 1, the result is ``a * grey + (1 - a) * background``. Integers are
    rounded.

    Parameters
    ----------
    array : array_like
        Of shape (rows, columns), or (rows, columns, channels) with the channels grey, grey and
        alpha, RGB or RGBA. OpenCV's order is BGR: pass ``bgr[..., ::-1]``.
    background : "white", "black" or a grey level
        What shows through transparent pixels.

    Returns
    -------
    ndarray
        A new 2-D array of the input's type. Boolean channels give floats from 0 to 1.

    Examples
    --------
    >>> import numpy as np
    >>> import labkit as lk
    >>> lk.to_gray(np.array([[[255, 0, 0], [0, 255, 0], [0, 0, 255]]], dtype=np.uint8))
    array([[ 76, 150,  29]], dtype=uint8)
    """
    _check_background(background)
    pixels = _as_channels(array)
    rows, columns, channels = pixels.shape
    if channels == 1:
        return pixels[..., 0].copy()
    if pixels.dtype == bool:
        pixels = pixels.astype(np.float32)
    if channels == 3:
        return _by_strips(pixels, 0, 1)

    white = full_scale(pixels)
    if pixels.dtype.kind != "f":
        top = np.iinfo(pixels.dtype).max
        white = top if pixels.max() > white else min(white, top)
    # Float colours may run to 255 or beyond while their alpha still runs from 0 to 1.
    opaque = 1 if pixels.dtype.kind == "f" and pixels[..., -1].max() <= 1 else white
    if isinstance(background, str):
        return _by_strips(pixels, white if background == "white" else 0, opaque)
    return _by_strips(pixels, as_number(background, "background", 0, white), opaque)


def _check_background(background: object) -> None:
    if isinstance(background, str):
        as_choice(background, "background", ("white", "black"))
    else:
        as_number(background, 'background, unless "white" or "black",', low=0)


def _as_channels(array: ArrayLike) -> Array:
    """A checked array of shape (rows, columns, 1 to 4)."""
    try:
        pixels = np.asarray(array)
    except ValueError:
        raise ValueError("the rows or pixels of array differ in length: make them equal") from None
    if pixels.ndim < 3:
        return as_image(array, "array")[..., np.newaxis]
    if pixels.ndim > 3 or not 1 <= pixels.shape[2] <= 4:
        raise ValueError(
            f"array must have shape (rows, columns, 1 to 4 channels), got {pixels.shape}: "
            "pass one picture, and move its channels last with np.moveaxis"
        )
    rows, columns, channels = pixels.shape
    return as_image(pixels.reshape(rows, columns * channels), "array").reshape(pixels.shape)


def _by_strips(pixels: Array, background: float, opaque: float) -> Array:
    rows, columns, channels = pixels.shape
    result = np.empty((rows, columns), pixels.dtype)
    step = max(1, _PIXELS_PER_STRIP // columns)
    for top in range(0, rows, step):
        strip = pixels[top : top + step]
        grey = _luma(strip) if channels >= 3 else strip[..., 0]
        if channels != 3:
            alpha = np.clip(strip[..., -1].astype(np.float64) / opaque, 0, 1)
            grey = alpha * grey + (1 - alpha) * background
        must_round = grey.dtype.kind == "f" and result.dtype.kind != "f"
        result[top : top + step] = np.rint(grey) if must_round else grey
    return result


def _luma(strip: Array) -> Array:
    if strip.dtype == np.uint8:
        return cv2.cvtColor(np.ascontiguousarray(strip), cv2.COLOR_RGB2GRAY)
    red, green, blue = (strip[..., channel].astype(np.float64) for channel in range(3))
    # In this form three equal channels give back exactly their value.
    return green + 0.299 * (red - green) + 0.114 * (blue - green)
