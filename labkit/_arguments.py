"""Checks on arguments, with messages that name the cause and the cure."""

import math
from collections.abc import Collection
from contextlib import suppress
from numbers import Integral, Real
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Mask = NDArray[np.bool_]
Window = int | tuple[int, int]


def as_image(image: ArrayLike, name: str = "image") -> Array:
    """A finite, non-empty 2-D array in native byte order. It may share memory with `image`."""
    if isinstance(image, str | bytes | PathLike):
        raise ValueError(f"{name} must be an array, not a file: read it with lk.load_image first")
    if image is None:
        raise ValueError(
            f"{name} is None: read the file with lk.load_image, which says what failed"
        )
    try:
        array = np.asarray(image)
    except ValueError:
        raise ValueError(f"the rows of {name} differ in length: make them all equal") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(
            f"{name} must hold integers, floats or booleans, got {array.dtype}: "
            "pass a 2-D array of real numbers"
        )
    if array.size == 0:
        raise ValueError(f"{name} is empty (shape {array.shape}): it needs at least one pixel")
    if array.ndim == 3 and array.shape[2] <= 4:
        raise ValueError(
            f"{name} has colour channels (shape {array.shape}): convert it with lk.to_gray"
        )
    if array.ndim != 2:
        cure = "write one row as [[1, 2, 3]]" if array.ndim < 2 else "pass one plane of it"
        raise ValueError(f"{name} must be 2-D, got shape {array.shape}: {cure}")
    # min and max carry any NaN or infinity along, and need no temporary array.
    if array.dtype.kind == "f" and not (np.isfinite(array.min()) and np.isfinite(array.max())):
        raise ValueError(
            f"{name} holds NaN or infinite values: replace them, as np.nan_to_num does"
        )
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def as_mask(mask: ArrayLike, name: str = "mask") -> Mask:
    """A 2-D bool array, True where `mask` is not zero. It may share memory with `mask`."""
    return as_image(mask, name).astype(bool, copy=False)


def same_shape(**arrays: Array) -> None:
    """Refuse arrays whose shapes differ."""
    if len({array.shape for array in arrays.values()}) > 1:
        shapes = " but ".join(f"{name} is {array.shape}" for name, array in arrays.items())
        raise ValueError(f"shapes differ: {shapes}. Crop or resize them to one shape")


def full_scale(image: Array) -> int:
    """The value of white in `image`, to which default parameters are scaled."""
    if image.dtype == np.uint8:
        return 255
    if image.dtype == np.uint16:
        return 65535
    top = image.max()
    if image.dtype.kind in "bf" and top <= 1:
        return 1
    return 65535 if top >= 512 else 255


def as_number(value: object, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite real number from `low` to `high`, both included."""
    number = math.nan
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be a finite number, got {value!r}")
    if not low <= number <= high:
        raise ValueError(f"{name} must be {_span(low, high)}, got {value}")
    return number


def as_positive(value: object, name: str) -> float:
    """A finite real number above zero."""
    number = as_number(value, name)
    if number <= 0:
        raise ValueError(f"{name} must be above 0, got {value}")
    return number


def as_whole(value: object, name: str, low: float = -math.inf, high: float = math.inf) -> int:
    """An integer from `low` to `high`, both included."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{name} must be a whole number (an int), got {value!r}")
    as_number(value, name, low, high)
    return int(value)


def as_choice(value: object, name: str, options: Collection[str]) -> str:
    """One of the strings in `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def as_window(window: object, *, odd: bool) -> tuple[int, int]:
    """(height, width) from one size or a pair of sizes."""
    is_pair = isinstance(window, tuple | list) or np.ndim(window) == 1  # type: ignore[arg-type]
    sizes = list(window) if is_pair else [window, window]  # type: ignore[call-overload]
    if len(sizes) != 2:
        raise ValueError(f"window must be one size or (height, width), got {window!r}")
    height, width = (as_whole(size, "window", low=1) for size in sizes)
    for size in (height, width):
        if odd and size % 2 == 0:
            raise ValueError(f"window must be odd, got {size}: try {size - 1} or {size + 1}")
    return height, width


def _span(low: float, high: float) -> str:
    if high == math.inf:
        return f"at least {low:g}"
    return f"at most {high:g}" if low == -math.inf else f"from {low:g} to {high:g}"
