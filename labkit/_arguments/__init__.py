"""Checks on arguments, with messages that name the cause and the cure.

What cannot be used is an error. What is legal but looks like a mistake is a `LabkitWarning`.
"""

from labkit._arguments.arrays import as_image, as_pixels, same_shape
from labkit._arguments.masks import as_mask
from labkit._arguments.parameters import (
    Window,
    as_choice,
    as_number,
    as_positive,
    as_whole,
    as_window,
)
from labkit._arguments.scale import check_levels, check_threshold, full_scale
from labkit._arguments.types import Array, Mask
from labkit._arguments.warning import LabkitWarning, warn

__all__ = [
    "Array",
    "LabkitWarning",
    "Mask",
    "Window",
    "as_choice",
    "as_image",
    "as_mask",
    "as_number",
    "as_pixels",
    "as_positive",
    "as_whole",
    "as_window",
    "check_levels",
    "check_threshold",
    "full_scale",
    "same_shape",
    "warn",
]
