"""Which value is white, and whether other grey levels are on the same scale."""

from numbers import Real
from typing import Any

import numpy as np

from labkit._arguments.arrays import check_unmasked, glance, refuse_opencv_pair
from labkit._arguments.masks import is_binary
from labkit._arguments.types import Array
from labkit._arguments.warning import doubt


def full_scale(image: Array) -> int:
    """The value of white in `image`, to which default parameters are scaled.

    The type alone does not tell: cameras put 8 to 14 bits into uint16, and noise or sharpening
    takes floats beyond their white.
    """
    if image.dtype == np.uint8:
        return 255
    if image.dtype == bool:
        return 1
    top = float(image.max())
    # 16 is as many times above 1 as it is below 255.
    if image.dtype.kind == "f" and (top <= 1 or (top < 16 and (glance(image) % 1).any())):
        return 1
    if top > 16383 or (image.dtype == np.uint16 and top % 257 == 0 and not (image % 257).any()):
        return 65535  # Multiples of 257 are 8 bits stretched to 16, however dark.
    if top < 512:
        return 255
    return next(white for white in (1023, 4095, 16383) if top <= white)


def check_levels(image: Array, **levels: float) -> None:
    """Warn of parameters, in grey levels, that are meant for 0..255 if `image` runs to 1."""
    for name, level in levels.items():
        if image.dtype.kind == "f" and abs(level) >= 2 and _runs_to_one(image, abs(level)):
            doubt(
                f"{name} is {level:g} grey levels, but the image runs from 0 to about 1: "
                f"pass {name}={level:g} / 255, or multiply the image by 255"
            )


def check_threshold(threshold: Any, image: Array) -> None:
    """Warn of a threshold, one number or a surface, that is a mask or is on another scale."""
    if isinstance(threshold, Real):
        _check_scale(threshold, image)
        return
    refuse_opencv_pair(threshold, "threshold")
    check_unmasked(threshold, "threshold")
    try:
        surface = np.asarray(threshold)
    except ValueError:  # What is no surface at all is for the caller to refuse.
        return
    if surface.shape != image.shape or surface.dtype.kind not in "biuf":
        return
    middle = surface.item(len(surface) // 2, surface.shape[1] // 2)
    if surface.dtype == bool or (middle in (0, 1, 255) and _is_stored_mask(surface)):
        doubt(
            "threshold is a mask, so the image is binarized already: use that mask as it is, or "
            "pass a threshold such as lk.threshold_otsu(image)"
        )
    elif not 1 < middle < 255 or image.dtype != np.uint8:
        seen = glance(surface, 64)
        _check_scale(np.sort(seen, axis=None)[seen.size // 2].item(), image)


def check_one_scale(a: Array, b: Array) -> None:
    """Warn if one of two images to be subtracted runs to 1, and the other far beyond."""
    low, high = sorted([a, b], key=lambda image: float(glance(image).max()))
    if a.dtype == b.dtype == bool or not 0 < glance(low).max() <= 1 or glance(high).max() < 100:
        return
    if low.max() <= 1 and (low.dtype.kind in "bf" or high.max() == 255):
        doubt(
            f"one array runs from 0 to 1 and the other to {high.max():g}: bring them to one "
            "scale, or compare two masks as `a > 0` and `b > 0`"
        )


def _check_scale(threshold: Any, image: Array) -> None:
    if not 0 < threshold <= 65535 or (image.dtype == np.uint8 and 1 <= threshold <= 255):
        return
    seen = glance(image)
    above = np.count_nonzero(seen > np.float64(threshold)) / seen.size
    if 0 < above < 0.95 or seen.min() == seen.max():
        return
    white = full_scale(image)
    too_high = above == 0 and threshold > 8 * max(white, float(image.max()))
    too_low = above > 0 and white > 1 and threshold < white / 255 and not is_binary(seen)
    if too_high or too_low:
        meant_for = 1 if threshold < 1 else 255 if threshold < 257 else 65535
        doubt(
            f"a threshold of {float(threshold):g} leaves nearly all pixels on one side, as the "
            f"image runs from {image.min():g} to {image.max():g}. If it is meant for levels from "
            f"0 to {meant_for}, multiply it by {white} / {meant_for}"
        )


def _runs_to_one(image: Array, level: float) -> bool:
    """Whether white is 1 and no pixel reaches `level`. Most images are ruled out at a glance."""
    return 0 < glance(image).max() < min(level, 16) and full_scale(image) == 1


def _is_stored_mask(surface: Array) -> bool:
    return is_binary(glance(surface)) and np.unique(surface).tolist() in ([0, 1], [0, 255])
