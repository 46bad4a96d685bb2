"""From thresholds to a mask or to class labels."""

import cv2
import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array, Mask, as_choice, as_image
from labkit.thresholds._fast.exact import as_threshold, as_thresholds


def binarize(image: ArrayLike, threshold: ArrayLike, *, foreground: str = "bright") -> Mask:
    """The mask of the pixels on one side of a threshold.

    The bright class is ``image > threshold`` and the dark class is ``image <= threshold``.

    Parameters
    ----------
    image : 2-D array
    threshold : number, or array of the image's shape
        One threshold for all pixels, or one for each.
    foreground : {"bright", "dark"}
        Which class is the object. Ink on paper is "dark".

    Returns
    -------
    bool array
        True on the object.

    Examples
    --------
    >>> import labkit as lk
    >>> lk.binarize([[10, 20, 30]], 20)
    array([[False, False,  True]])
    >>> lk.binarize([[10, 20, 30]], 20, foreground="dark")
    array([[ True,  True, False]])
    """
    image = as_image(image)
    T = as_threshold(threshold, image)
    if as_choice(foreground, "foreground", ("bright", "dark")) == "bright":
        return image > T
    return image <= T


def classify(image: ArrayLike, thresholds: ArrayLike) -> Array:
    """Label each pixel with the number of thresholds that it exceeds.

    Class j holds the grey levels with ``thresholds[j - 1] < level <= thresholds[j]``.

    Parameters
    ----------
    image : 2-D array
    thresholds : sequence of M - 1 numbers
        In ascending order, as `threshold_multiotsu` gives them.

    Returns
    -------
    array of the image's shape
        Labels from 0 (darkest) to M - 1: uint8, or wider if M is above 256.

    Examples
    --------
    >>> import labkit as lk
    >>> lk.classify([[0, 2, 3, 4, 9]], (0, 4))
    array([[0, 1, 1, 1, 2]], dtype=uint8)
    """
    image = as_image(image)
    cuts = as_thresholds(thresholds, image)
    # An 8-bit image has only 256 levels: label those, and look each pixel up.
    by_table = image.dtype == np.uint8 and len(cuts) < 256
    levels = np.arange(256, dtype=np.uint8) if by_table else image
    labels = np.zeros(levels.shape, np.min_scalar_type(len(cuts)))
    for t in cuts:
        labels += levels > t
    return cv2.LUT(image, labels) if by_table else labels
