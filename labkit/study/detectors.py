"""The methods as the study calls them: from a noisy image with a bright object to its mask."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array, Mask, as_image
from labkit.study.trials import Trial
from labkit.thresholds.detection import threshold_ideal_observer, threshold_neyman_pearson
from labkit.thresholds.local import threshold_bernsen, threshold_niblack, threshold_sauvola
from labkit.thresholds.otsu import threshold_otsu

Method = Callable[..., ArrayLike]
Metric = Callable[..., float]


def as_dark_ink(image: ArrayLike) -> Array:
    """The negative of `image`, stretched to 0..255: a bright signal becomes dark ink on paper.

    ``255 * (max - image) / (max - min)``

    Sauvola's formula only works on dark ink, and its ``r = 128``, like Bernsen's contrast and
    fallback, presumes grey levels from 0 to 255. Nothing is clipped or rounded, so no
    information is lost. The object is then ``page <= T``.

    Parameters
    ----------
    image : array_like

    Returns
    -------
    ndarray of float
        All 255, a blank page, if `image` is constant.

    Examples
    --------
    >>> import labkit as lk
    >>> lk.study.as_dark_ink([[100, 104, 120]])
    array([[255., 204.,   0.]])
    """
    pixels = as_image(image).astype(np.float64, copy=False)
    low, high = pixels.min(), pixels.max()
    return 255 - 255 * ((pixels - low) / ((high - low) or 1))


def ideal_observer(image: Array, trial: Trial, prior: float = 0.5) -> Mask:
    """The ideal observer, told the true signal, noise and background."""
    threshold = threshold_ideal_observer(
        trial.signal, trial.sigma, background=trial.background, prior=prior
    )
    return image > threshold


def neyman_pearson(image: Array, trial: Trial, k: float = 3) -> Mask:
    """The Neyman-Pearson detector, told the true noise and background."""
    return image > threshold_neyman_pearson(trial.sigma, background=trial.background, k=k)


def otsu(image: Array) -> Mask:
    """Otsu's bright class."""
    return image > threshold_otsu(image)


def bernsen(image: Array, window: int = 15, contrast: float = 15) -> Mask:
    """Bernsen's method, on the scale that its constants presume."""
    page = as_dark_ink(image)
    return page <= threshold_bernsen(page, window, contrast=contrast, fallback=127)


def niblack(image: Array, window: int = 15, k: float = 0.5) -> Mask:
    """Niblack's method; k is positive because the object is bright."""
    return image > threshold_niblack(image, window, k=k)


def sauvola(image: Array, window: int = 15, k: float = 0.2, r: float = 128) -> Mask:
    """Sauvola's method, on the dark ink that it was made for."""
    page = as_dark_ink(image)
    return page <= threshold_sauvola(page, window, k=k, r=r)
