"""Exact and quick comparison of pixels with thresholds."""

import math
import sys
from numbers import Integral
from typing import Any

import numpy as np

from labkit._arguments import Array, Mask, same_shape
from labkit.thresholds._fast.threads import in_parallel
from labkit.thresholds._fast.tiles import split

_BAND_PIXELS = 2**19


def as_threshold(threshold: Any, image: Array) -> Any:
    """A surface of the right shape, or a number that NumPy compares with `image` exactly."""
    if isinstance(threshold, Integral):
        return comparable_with(image, int(threshold))
    try:
        array = np.asarray(threshold)
    except ValueError:
        raise ValueError("the rows of threshold differ in length: make them all equal") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(
            f"threshold must be a number or an array of numbers, got {threshold!r}: "
            "pass the result of a call such as lk.threshold_otsu(image)"
        )
    if array.ndim == 1:
        raise ValueError(
            f"threshold must be one number or a 2-D surface, got a sequence of {array.size}: "
            "for several thresholds use lk.classify"
        )
    if array.ndim:
        same_shape(image=image, threshold=array)
        return array
    _refuse_nan(array)
    return comparable_with(image, array.item())


def compare(image: Array, relation: np.ufunc, threshold: Any) -> Mask:
    """``relation(image, threshold)``, for a threshold from `as_threshold`.

    A surface goes band by band, so that threads share it and memory is read only once.
    """
    if np.ndim(threshold) == 0:
        return relation(image, threshold)
    mask = np.empty(image.shape, bool)

    def fill(rows: slice) -> None:
        _refuse_nan(threshold[rows])
        relation(image[rows], threshold[rows], out=mask[rows])

    in_parallel(fill, split(len(image), 1 + _BAND_PIXELS // image.shape[1]))
    return mask


def _refuse_nan(threshold: Array) -> None:
    if np.isnan(threshold.min()):
        raise ValueError("threshold holds NaN, which no pixel is above or below: give a number")


def comparable_with(image: Array, number: float) -> Any:
    """`number` in the type that makes ``image > number`` exact and quick.

    Left alone, NumPy rounds a Python number to a float32 image's type, and turns integer pixels
    into floats to meet a fractional threshold, which is slow and merges levels above 2**53.
    """
    if image.dtype.kind == "f":
        if isinstance(number, int):  # the largest float that is not above it
            near = float(min(max(number, -sys.float_info.max), sys.float_info.max))
            number = math.nextafter(near, -math.inf) if near > number else near
        return np.float64(number) if isinstance(number, float) else number
    whole = math.floor(min(max(number, -(2**65)), 2**65))
    return min(max(whole, -1), 1) if image.dtype.kind == "b" else whole
