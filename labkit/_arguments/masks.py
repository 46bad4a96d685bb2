"""Telling a mask from what is often passed in its place."""

import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments.arrays import as_image, glance
from labkit._arguments.types import Array, Mask
from labkit._arguments.warning import doubt, warn

_BLACK_OBJECT = (
    "truth seems to show a black object on white, but every pixel that is not 0 counts as "
    "object: pass `truth == 0`. If the truth is right, invert the mask instead"
)


def as_mask(mask: ArrayLike, name: str = "mask") -> Mask:
    """A 2-D bool array, True where `mask` is not zero. It may share memory with `mask`."""
    if type(mask) is np.ndarray and mask.dtype == bool and mask.ndim == 2 and mask.size:
        return mask  # A study scores hundreds of these for one step of a slider.
    array = as_image(mask, name)
    if array.dtype == bool:
        return array
    seen = glance(array).copy()
    if not is_binary(seen) and not is_labels(array):
        warn(
            f"{name} holds grey levels from {array.min():g} to {array.max():g}, and every pixel "
            "that is not 0 counts as object. If it is a picture or a threshold surface, make a "
            f"mask with lk.binarize(image, threshold); if you mean it, pass `{name} != 0`"
        )
    elif name == "truth" and _is_paper(seen):
        warn(_BLACK_OBJECT)
    return array.astype(bool)


def check_polarity(mask: Mask, truth: Mask) -> None:
    """Warn if the truth is mostly object, and the mask is far more like its opposite."""
    true = np.count_nonzero(truth)
    false = truth.size - true
    if not true > false >= 16 or np.mean(glance(truth) != glance(mask)) < 0.1:
        return
    hits = np.count_nonzero(mask & truth)
    alarms = np.count_nonzero(mask) - hits
    # The sum of both errors is 1 for a guess, and 2 for the opposite.
    if (1 - hits / true) + alarms / false > 1.3:
        doubt(_BLACK_OBJECT)


def is_binary(array: Array) -> bool:
    """Whether there is at most one value besides 0."""
    value = array.max() or array.min()
    return not value or np.count_nonzero(array == value) == np.count_nonzero(array)


def is_labels(array: Array) -> bool:
    """Whether the array numbers its objects: flat patches of whole numbers on a ground of 0."""
    if array.min() != 0 or float(array.max()) in (255, 65535):  # These are white, not a count.
        return False
    if array.dtype.kind == "f" and (glance(array) % 1).any():
        return False
    if array.max() < 16:  # Too few levels for a picture.
        return True
    rows = array[:: max(1, len(array) // 64)]
    left, right = rows[:, :-1], rows[:, 1:]
    inside = (left != 0) & (right != 0)
    return bool(4 * np.count_nonzero(inside & (left != right)) <= np.count_nonzero(inside))


def _is_paper(seen: Array) -> bool:
    """Whether a picture, as it comes from a file, is mostly white and white all round."""
    if seen.size < 256 or not 0.75 < np.count_nonzero(seen) / seen.size < 1:
        return False
    edge = np.concatenate([seen[0], seen[-1], seen[:, 0], seen[:, -1]])
    return bool(seen.max() >= 255 and np.count_nonzero(edge) > 0.9 * edge.size)
