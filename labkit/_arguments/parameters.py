"""Checks on numbers, choices and windows."""

import math
from collections.abc import Collection
from numbers import Integral, Real

import numpy as np

Window = int | tuple[int, int]


def as_number(value: object, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite real number from `low` to `high`, both included."""
    # Naming the built-in types first spares them the slow test against an abstract one.
    is_real = isinstance(value, (int, float, Real)) and not isinstance(value, bool)
    try:
        number = float(value) if is_real else math.nan  # type: ignore[arg-type]
    except OverflowError:
        number = math.nan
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
    if isinstance(value, bool) or not isinstance(value, (int, Integral)):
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
    is_pair = isinstance(window, tuple | list) or (
        not isinstance(window, int) and np.ndim(window) == 1  # type: ignore[arg-type]
    )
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
