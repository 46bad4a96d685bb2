"""Compare an answer with the right one, forgiving differences of form that do not matter."""

from typing import Any

import numpy as np

from labkit._arguments import Array, Mask


def wrong_form(answer: Any, expected: Any) -> str | None:
    """What is wrong with the type or shape of `answer`, or None if it can be compared."""
    fault = f"it returned {describe(answer)}, but it should return {describe(expected)}"
    if isinstance(expected, str):
        return None if isinstance(answer, str) else fault
    if isinstance(expected, tuple):
        is_sequence = isinstance(answer, tuple | list) or getattr(numbers(answer), "ndim", 0) > 0
        if not is_sequence or len(answer) != len(expected):
            return fault
        for position, pair in enumerate(zip(answer, expected, strict=True)):
            if wrong_form(*pair):
                got, wanted = map(describe, pair)
                return f"item {position} of its answer is {got}, but it should be {wanted}"
        return None
    got_array, wanted_array = numbers(answer), numbers(expected)
    if wanted_array is None:
        return None if isinstance(answer, type(expected)) else fault
    if got_array is None:
        return fault
    if got_array.shape != wanted_array.shape:
        # Lists differ in length as strings do: that is a wrong value, not a wrong form.
        return None if isinstance(expected, list) and got_array.ndim else fault
    if wanted_array.dtype == bool and not _is_mask(got_array):
        return f"{fault} (False and True, 0 and 1, or 0 and 255)"
    return None


def same(answer: Any, expected: Any, tolerance: float) -> bool:
    """Whether `answer` has the form and the values of `expected`."""
    if wrong_form(answer, expected):
        return False
    if isinstance(expected, tuple):
        return all(same(a, e, tolerance) for a, e in zip(answer, expected, strict=True))
    got, wanted = numbers(answer), numbers(expected)
    if got is None or wanted is None:
        return got is wanted and bool(answer == expected)
    if got.shape != wanted.shape:
        return got.size == wanted.size == 0
    return not differing(got, wanted, tolerance).any()


def differing(got: Array, wanted: Array, tolerance: float) -> Mask:
    """Where two arrays of one shape differ."""
    if wanted.dtype == bool:
        return got.astype(bool) != wanted
    if wanted.dtype.kind != "f":
        return ~np.isclose(got, wanted, rtol=0, atol=1e-9)
    return ~np.isclose(got, wanted, rtol=tolerance, atol=tolerance, equal_nan=True)


def numbers(value: Any) -> Array | None:
    """`value` as an array of real numbers, or None if it is something else."""
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        return None
    return array if array.dtype.kind in "biuf" else None


def describe(value: Any) -> str:
    """The kind of thing that `value` is, in a student's words."""
    if value is None:
        return "None"
    if isinstance(value, str):
        return "a string"
    if isinstance(value, tuple | list):
        kind = "tuple" if isinstance(value, tuple) else "list"
        return f"a {kind} of {len(value)} {'item' if len(value) == 1 else 'items'}"
    array = numbers(value)
    if array is None:
        return f"an object of type {type(value).__name__}"
    if array.ndim == 0:
        return "True or False" if array.dtype == bool else "one number"
    return f"{'a mask' if array.dtype == bool else 'an array'} of shape {array.shape}"


def _is_mask(array: Array) -> bool:
    return any(np.isin(array, (0, white)).all() for white in (1, 255))
