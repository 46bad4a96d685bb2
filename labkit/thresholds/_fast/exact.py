"""Comparisons and arithmetic on pixels that neither round nor wrap round."""

import math
import sys
from numbers import Integral
from typing import Any

import cv2
import numpy as np

from labkit._arguments import Array, check_threshold, same_shape


def as_threshold(threshold: Any, image: Array) -> Any:
    """A surface of the right shape, or a number that NumPy compares with `image` exactly."""
    check_threshold(threshold, image)
    if isinstance(threshold, Integral):
        return exactly(int(threshold), image)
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
    if np.isnan(array.min()):
        raise ValueError("threshold holds NaN, which no pixel is above or below: give a number")
    return array if array.ndim else exactly(array.item(), image)


def as_thresholds(thresholds: Any, image: Array) -> list[Any]:
    """Ascending numbers, each as `as_threshold` gives it."""
    cuts = np.atleast_1d(np.asarray(thresholds, dtype=object))  # keeps 64-bit integers whole
    if cuts.ndim != 1 or any(np.ndim(cut) for cut in cuts):
        raise ValueError(
            "thresholds must be a flat sequence of numbers, such as (87, 176): "
            "for a threshold surface use lk.binarize"
        )
    limits = [as_threshold(cut, image) for cut in cuts]
    if any(cuts[1:] < cuts[:-1]):
        raise ValueError(f"thresholds must ascend, got {cuts.tolist()}: pass sorted(thresholds)")
    return limits


def exactly(number: float, image: Array) -> Any:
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


def halfway(low: Array, high: Array) -> Array:
    """``(high + low) / 2``: float32 for 8-bit pixels, and float64 for others."""
    if low.dtype == np.uint8:
        return cv2.addWeighted(low, 0.5, high, 0.5, 0, dtype=cv2.CV_32F)
    return np.multiply(low, 0.5, dtype=np.float64) + np.multiply(high, 0.5, dtype=np.float64)


def distance(low: Array, high: Array) -> Array:
    """``high - low``, in a type that holds it."""
    if low.dtype.kind != "f":  # a difference that wraps round is right when read as unsigned
        return (high - low).view(f"u{low.itemsize}")
    with np.errstate(over="ignore"):  # an infinite range is still above every contrast
        return np.subtract(high, low, dtype=np.float64)
