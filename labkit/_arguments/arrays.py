"""From whatever holds a picture to a checked array."""

import math
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments.colour import grey_levels
from labkit._arguments.pillow import channels_of, is_pillow
from labkit._arguments.types import Array
from labkit._arguments.warning import doubt, warn


def as_image(image: ArrayLike, name: str = "image") -> Array:
    """A finite, non-empty 2-D array in native byte order. It may share memory with `image`."""
    array = _as_numbers(image, name)
    if array.ndim != 2:
        raise ValueError(f"{name} {_why_not_2d(array)}")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise ValueError(
            f"{name} holds NaN or infinite values: replace them, as np.nan_to_num does"
        )
    check_unmasked(image, name)
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    # On Windows a long double is a float64 under another name, which OpenCV does not know.
    return array.view(np.float64) if (array.dtype.char, array.itemsize) == ("g", 8) else array


def as_pixels(image: ArrayLike) -> Array:
    """As `as_image`, where places do not matter: a selection of pixels comes back as one row."""
    if _has_masked_pixels(image) and np.ndim(image) <= 2:
        image = np.ma.compressed(image)
        if image.size == 0:
            raise ValueError(
                "every pixel of image is masked: in a masked array, True marks those to leave out"
            )
    array = _as_numbers(image, "image")
    if array.shape in ((256,), (256, 1)) and _may_be_counts(array):
        doubt("image looks like a histogram of 256 counts: pass the pixels themselves")
    return as_image(array[np.newaxis] if array.ndim == 1 else image)


def same_shape(**arrays: Array) -> None:
    """Refuse arrays whose shapes differ."""
    if len({array.shape for array in arrays.values()}) > 1:
        shapes = " but ".join(f"{name} is {array.shape}" for name, array in arrays.items())
        raise ValueError(f"shapes differ: {shapes}. Crop or resize them to one shape")


def check_unmasked(image: object, name: str) -> None:
    """Say so if a masked array is about to lose its mask."""
    if _has_masked_pixels(image):
        warn(
            f"{name} is a masked array, and its masked pixels are used like the others: only the "
            "Otsu functions leave them out. Pass its .data or its .filled(value), and keep the "
            "region afterwards with `result & region`"
        )


def refuse_opencv_pair(value: object, name: str) -> None:
    """cv2.threshold and cv2.connectedComponents return a number and an array."""
    if isinstance(value, tuple) and len(value) > 1:
        number, array = value[:2]
        if np.isscalar(number) and getattr(array, "ndim", 0) >= 2:
            raise ValueError(
                f"{name} is a tuple of a number and an array, as cv2.threshold returns: "
                "unpack it with `threshold, mask = cv2.threshold(...)`, and pass one of the two"
            )


def glance(array: Array, pixels: int = 1024) -> Array:
    """About so many pixels from all over a 2-D array, so that a guess costs next to nothing."""
    step = max(1, math.isqrt(array.size // pixels))
    return array[::step, ::step]


def _as_numbers(image: ArrayLike, name: str) -> Array:
    """A non-empty array of real numbers, of any shape."""
    if not isinstance(image, np.ndarray):
        if is_pillow(image):
            return grey_levels(channels_of(image), background=255, opaque=255)
        _refuse_other_things(image, name)
    try:
        array = np.asarray(image)
    except ValueError:
        raise ValueError(f"the rows of {name} differ in length: make them all equal") from None
    if array.dtype.kind not in "biuf":
        got = array.dtype if array.ndim else type(image).__name__
        raise ValueError(
            f"{name} must hold integers, floats or booleans, got {got}: "
            "pass a 2-D array of real numbers"
        )
    if array.size == 0:
        raise ValueError(f"{name} is empty (shape {array.shape}): it needs at least one pixel")
    return array


def _refuse_other_things(image: object, name: str) -> None:
    refuse_opencv_pair(image, name)
    if isinstance(image, str | bytes | PathLike):
        raise ValueError(
            f"{name} must be an array, not a file or a name: "
            "read it with lk.load_image first, or with lk.sample if it comes with the course"
        )
    if image is None:
        raise ValueError(
            f"{name} is None: if a function of yours made it, end that with `return`; "
            "if cv2.imread did, read the file with lk.load_image, which says what failed"
        )
    if callable(image):
        raise ValueError(f"{name} is a function: call it, and pass the array that it returns")


def _why_not_2d(array: Array) -> str:
    if array.ndim == 3 and array.shape[2] == 1:
        return f"has a channel axis (shape {array.shape}): drop it with lk.to_gray"
    if array.ndim == 3 and array.shape[2] <= 4:
        return (
            f"has colour channels (shape {array.shape}): convert it with lk.to_gray(rgb). "
            "cv2.imread gives BGR, which needs lk.to_gray(bgr[..., 2::-1])"
        )
    if array.ndim == 0:
        return (
            f"must be 2-D, got the single number {array}: the picture comes first, and a "
            "threshold becomes a mask through lk.binarize(image, threshold)"
        )
    if array.ndim == 1:
        return (
            f"must be 2-D, got shape {array.shape}: the picture comes first, and one row is "
            "written [[1, 2, 3]]. A selection such as image[region] has lost its places, and "
            "suits only the Otsu functions"
        )
    return f"must be 2-D, got shape {array.shape}: pass one plane of it"


def _has_masked_pixels(image: object) -> bool:
    # The first test spares plain arrays the import of numpy.ma.
    return hasattr(image, "mask") and np.ma.is_masked(image)


def _may_be_counts(array: Array) -> bool:
    """What np.bincount, np.histogram and cv2.calcHist give for an 8-bit picture."""
    if array.itemsize < 4 or not 255 < array.max() < np.inf:
        return False
    return bool(array.min() >= 0 and not (array % 1).any())
