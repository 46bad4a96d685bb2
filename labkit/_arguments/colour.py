"""From channels to grey levels."""

import cv2
import numpy as np

from labkit._arguments.types import Array

_PIXELS_PER_STRIP = 1 << 18  # Float copies of a whole photograph would take gigabytes.


def grey_levels(pixels: Array, background: float, opaque: float) -> Array:
    """One to four channels as grey. What has less alpha than `opaque` shows the `background`."""
    rows, columns, channels = pixels.shape
    if channels == 1:
        return pixels[..., 0].copy()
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
