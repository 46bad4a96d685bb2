"""Small operations on pictures that several steps share."""

import math

import cv2
import numpy as np

from labkit._arguments import Array, Mask
from labkit.thresholds.otsu import threshold_otsu


def odd(size: float) -> int:
    return 2 * int(size / 2) + 1


def square(size: float) -> Array:
    return np.ones((odd(size), odd(size)), np.uint8)


def spread(picture: Array, size: float) -> Array:
    """The maximum of each window less its minimum."""
    return cv2.morphologyEx(picture, cv2.MORPH_GRADIENT, square(size))


def grow(mask: Mask, size: float) -> Mask:
    """True wherever the window holds a True."""
    return cv2.dilate(mask.view(np.uint8), square(size)).view(bool)


def cells(picture: Array, size: int) -> Array:
    """A small picture: the mean of each cell of `size` by `size` pixels."""
    if min(picture.shape) < size:
        return picture[::size, ::size].copy()
    return cv2.resize(picture, None, fx=1 / size, fy=1 / size, interpolation=cv2.INTER_AREA)


def some(picture: Array) -> Array:
    """Evenly spaced pixels, enough for a median."""
    step = odd(math.sqrt(picture.size / 10_000))
    return picture[::step, ::step]


def label(mask: Mask, connectivity: int = 8) -> tuple[int, Array]:
    """Number the connected pieces of a mask from 1, and the rest 0. Also: how many numbers."""
    return cv2.connectedComponents(mask.view(np.uint8), connectivity=connectivity)


def mean_by_label(labels: Array, values: Array, count: int = 0) -> Array:
    """For each label, the mean of the values that have it; 0 if none has."""
    return np.bincount(labels, values, count) / np.maximum(np.bincount(labels, None, count), 1)


def mean_width(mask: Mask) -> float:
    """A stroke of length l has area l * width, and 2 * l of outline."""
    sides = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    outline = sides * math.pi / 4  # pixel sides overstate a line by 4 / pi, over all directions
    return float(2 * np.count_nonzero(mask) / max(outline, 1))


def otsu(values: Array) -> float:
    """Otsu's threshold of non-negative floats, quickly, from 256 bins."""
    step = max(float(values.max()), 1e-9) / 255
    return (threshold_otsu(cv2.convertScaleAbs(values, alpha=1 / step)) + 0.5) * step
