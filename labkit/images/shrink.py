"""Make a large image smaller."""

import math

import cv2
import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array, as_image, as_positive


def shrink(image: ArrayLike, megapixels: float = 4) -> Array:
    """A copy of `image` with at most `megapixels` million pixels, of the same type.

    Each new pixel is the mean of the area it covers. An image that is small enough is only copied.

    Examples
    --------
    >>> import labkit as lk
    >>> lk.shrink(lk.sample("camera"), megapixels=0.01).shape
    (100, 100)
    """
    pixels = as_image(image)
    most = max(1, round(as_positive(megapixels, "megapixels") * 1e6))
    if pixels.size <= most:
        return pixels.copy()
    height = min(most, max(1, math.isqrt(most * pixels.shape[0] // pixels.shape[1])))
    width = min(most // height, max(1, math.isqrt(most * pixels.shape[1] // pixels.shape[0])))
    if pixels.dtype == bool:
        return shrink(pixels * np.uint8(255), megapixels) > 127
    known = pixels.dtype in (np.uint8, np.uint16, np.int16, np.float32, np.float64)
    source = np.ascontiguousarray(pixels, None if known else float)
    small = cv2.resize(source, (width, height), interpolation=cv2.INTER_AREA)
    if not known and pixels.dtype.kind != "f":
        small = np.rint(small)
    # OpenCV's weights are single precision: without the clip a flat image would gain speckle.
    return small.clip(pixels.min(), pixels.max()).astype(pixels.dtype, copy=False)
