"""The width of the strokes, and steps 1 and 2: find the paper and divide it out."""

import math

import cv2
import numpy as np

from labkit._arguments import Array, Mask
from labkit.thresholds._page.tools import (
    cells,
    grow,
    label,
    mean_by_label,
    mean_width,
    odd,
    some,
    spread,
    square,
)
from labkit.thresholds.otsu import threshold_otsu

_WINDOW = 6  # stroke widths
_VISIBLE = 0.15  # a solid shape, or writing on a patch, is at least this much darker than around it
_ABRUPT = 0.65  # the share of a solid shape's depth that its rim falls in three stroke widths
_MOSTLY = 0.75
_WRITTEN_ON = 0.002  # a patch with more writing on it than this share is shaded paper


def stroke_width(page: Array) -> float:
    """The mean width of the strokes in a rough mask."""
    window = odd(max(31, math.sqrt(page.size) / 16))
    # Steps 1 and 2 in 8 bits, which is several times quicker, and then Otsu.
    rough = cv2.convertScaleAbs(page, alpha=255)
    background = _closing(rough, window)
    light = np.maximum(background, max(1, round(_least_light(background))))
    depth = cv2.divide(cv2.subtract(background, rough), light, scale=255)
    depth = cv2.GaussianBlur(depth, (0, 0), 0.7)
    return float(np.clip(mean_width(depth > threshold_otsu(depth)), 2, window))


def paper_without_ink(page: Array, width: float) -> Array:
    """A closing wipes out the strokes. Solid shapes outlast it, and are painted over."""
    whole = (page * 65535 + 0.5).astype(np.uint16)  # twice as quick to close as floats
    background = _closing(whole, odd(_WINDOW * width)) / np.float32(65535)
    cell = round(max(width, 3))
    small = cells(background, cell)
    solid = _solid_shapes(cells(page, cell), small)
    if not solid.any():
        return background
    # Where they lie, use a closing that is wider than the widest of them.
    radius = float(cv2.distanceTransform(solid.view(np.uint8), cv2.DIST_C, 3).max())
    paint = _closing(small, odd(2 * radius + 3 * _WINDOW)) * grow(solid, 2 * _WINDOW)
    return np.maximum(background, cv2.resize(paint, page.shape[::-1]))


def flatten(page: Array, background: Array) -> Array:
    """``page / background``, except that the noise of very dark parts is not blown up."""
    flat = page - background
    flat /= divisor(background)
    flat += 1
    return flat


def divisor(background: Array) -> Array:
    """The background, but at least half as bright as the well-lit paper."""
    return np.maximum(background, max(_least_light(background), 1e-9))


def _least_light(background: Array) -> float:
    return float(np.quantile(some(background), 0.9)) / 2


def _closing(page: Array, window: int) -> Array:
    """The window's maximum, then its minimum: every dark mark narrower than the window goes."""
    reach = window // 2
    # The median keeps bright specks from lifting the paper. Repeating the border makes a dark
    # margin wider than the window, so that it stays in the background.
    padded = np.pad(cv2.medianBlur(page, 3), reach, mode="edge")
    cv2.morphologyEx(padded, cv2.MORPH_CLOSE, square(window), dst=padded)
    return padded[reach:-reach, reach:-reach]


def _solid_shapes(page: Array, background: Array) -> Mask:
    """The dark patches that have an abrupt rim all round and no writing on them.

    A stain has a soft rim, and a desk or a shadow reaches the border of the picture.
    """
    light = divisor(cv2.dilate(background, square(3)))
    fall = spread(background, 3)
    rim = fall > _VISIBLE * light
    count, patches = label(~rim, connectivity=4)

    def mean(values: Array, where: Mask) -> Array:
        return mean_by_label(patches[where], values[where], count)

    beside_rim = grow(rim, 3) & ~rim
    below_rim = background < cv2.blur(background, (7, 7))
    abrupt = grow(rim & (fall > _ABRUPT * spread(background, 7)), 5)
    solid = (mean(below_rim, beside_rim) > _MOSTLY) & (mean(abrupt, beside_rim) > _MOSTLY)
    noise = np.median(some(background - page)) + 0.02  # a closing rides on top of the noise
    writing = page < (1 - _VISIBLE) * mean(page, ~rim)[patches] - noise
    solid &= mean(writing, ~rim) < _WRITTEN_ON
    solid[np.r_[0, patches[0], patches[-1], patches[:, 0], patches[:, -1]]] = False
    return solid[patches]
