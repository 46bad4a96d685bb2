"""Optimal thresholds for a known bright signal in white Gaussian noise, and their error rates."""

import math
from statistics import NormalDist

import cv2
import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array, as_image, as_number, as_positive


def threshold_ideal_observer(
    signal: float, sigma: float, *, background: ArrayLike = 0, prior: float = 0.5
) -> float | Array:
    """The threshold that makes the fewest wrong decisions about single pixels.

    ``T = background + signal / 2 + sigma**2 / signal * ln((1 - prior) / prior)``

    It minimises ``(1 - prior) * err1 + prior * err2``. The default prior therefore gives
    the least ``err1 + err2``, however rare the object is.

    Parameters
    ----------
    signal : float
        How much brighter the object is than the background. Above 0.
    sigma : float
        The standard deviation of the noise.
    background : float or array_like
        The mean grey level of the background: one number, or one for every pixel.
    prior : float
        The probability that a pixel belongs to the object, between 0 and 1.

    Returns
    -------
    float or ndarray
        T, a surface if `background` is one. The object is ``image > T``.

    Examples
    --------
    >>> import labkit as lk
    >>> lk.threshold_ideal_observer(20, 10, background=100)
    110.0
    >>> round(lk.threshold_ideal_observer(20, 10, background=100, prior=0.1), 2)
    120.99
    """
    signal, sigma = _as_signal(signal), as_number(sigma, "sigma", low=0)
    return _as_background(background) + signal / 2 + sigma**2 / signal * _log_odds_against(prior)


def threshold_neyman_pearson(
    sigma: float, *, background: ArrayLike = 0, k: float = 3, false_alarm: float | None = None
) -> float | Array:
    """The threshold that misses least at a fixed rate of false alarms.

    ``T = background + k * sigma``. It needs neither the signal's size nor a prior.

    Parameters
    ----------
    sigma : float
        The standard deviation of the noise.
    background : float or array_like
        The mean grey level of the background: one number, or one for every pixel.
    k : float
        The margin in standard deviations; 3 lets 0.135 % of the background through.
    false_alarm : float, optional
        The wanted err1 in percent. If given, it sets the margin and `k` is not used.

    Returns
    -------
    float or ndarray
        T, a surface if `background` is one. The object is ``image > T``.

    Examples
    --------
    >>> import labkit as lk
    >>> lk.threshold_neyman_pearson(10, background=100)
    130.0
    >>> round(lk.threshold_neyman_pearson(10, background=100, false_alarm=5), 2)
    116.45
    """
    sigma, k = as_number(sigma, "sigma", low=0), as_number(k, "k")
    if false_alarm is not None:
        if not 0 < as_number(false_alarm, "false_alarm") < 100:
            raise ValueError(
                f"false_alarm is a percentage above 0 and below 100, got {false_alarm}: try 1"
            )
        k = -NormalDist().inv_cdf(float(false_alarm) / 100)
    return _as_background(background) + k * sigma


def detection_errors(
    threshold: float, signal: float, sigma: float, *, background: float = 0
) -> tuple[float, float]:
    """The error rates that theory predicts for a threshold.

    With Phi the standard normal CDF::

        err1 = 100 * Phi((background - threshold) / sigma)
        err2 = 100 * Phi((threshold - background - signal) / sigma)

    For the correlator pass the pattern's energy E as `signal` and ``sigma * sqrt(E)`` as
    `sigma`; `threshold_correlator` has an example.

    Parameters
    ----------
    threshold : float
        Values above it are taken for the object.
    signal : float
        How much brighter the object is than the background. Above 0.
    sigma : float
        The standard deviation of the noise. Above 0.
    background : float
        The mean grey level of the background.

    Returns
    -------
    err1, err2 : float
        False alarms and misses, in percent.

    Examples
    --------
    >>> import labkit as lk
    >>> err1, err2 = lk.detection_errors(130, 20, 10, background=100)
    >>> print(f"{err1:.3f} {err2:.1f}")
    0.135 84.1
    """
    margin = as_number(threshold, "threshold") - as_number(background, "background")
    noise = NormalDist(0, as_positive(sigma, "sigma"))
    return 100 * noise.cdf(-margin), 100 * noise.cdf(margin - _as_signal(signal))


def correlate(image: ArrayLike, pattern: ArrayLike, *, background: float = 0) -> Array:
    """The correlator's output for every place where `pattern` fits inside `image`.

    ``q[r, c] = sum over i, j of (image[r + i, c + j] - background) * pattern[i, j]``

    Parameters
    ----------
    image : array_like
        The noisy image.
    pattern : array_like
        What the object adds to the background, in grey levels. No larger than `image`.
    background : float
        The mean grey level of the background.

    Returns
    -------
    ndarray
        q, indexed by the pattern's top-left corner. It is 1x1 if the two shapes are equal.
        The pattern is declared present where ``q > threshold_correlator(...)``.

    Examples
    --------
    >>> import labkit as lk
    >>> lk.correlate([[10, 11, 12, 10]], [[1, 2]], background=10)
    array([[2., 5., 2.]])
    """
    image, pattern = as_image(image), as_image(pattern, "pattern")
    rows, cols = np.subtract(image.shape, pattern.shape) + 1
    if rows < 1 or cols < 1:
        raise ValueError(
            f"pattern {pattern.shape} does not fit inside image {image.shape}: "
            "pass the image first, or crop the pattern"
        )
    excess = np.subtract(image, as_number(background, "background"), dtype=np.float64)
    return cv2.filter2D(excess, -1, pattern.astype(np.float64), anchor=(0, 0))[:rows, :cols]


def threshold_correlator(pattern: ArrayLike, sigma: float, *, prior: float = 0.5) -> float:
    """The ideal observer's threshold for the output of `correlate`.

    ``h = E / 2 + sigma**2 * ln((1 - prior) / prior)``, with the energy ``E = sum(pattern**2)``.

    Parameters
    ----------
    pattern : array_like
        What the object adds to the background, in grey levels.
    sigma : float
        The standard deviation of the noise in one pixel.
    prior : float
        The probability that the pattern is present, between 0 and 1.

    Returns
    -------
    float
        h. The pattern is declared present where ``q > h``.

    Examples
    --------
    >>> import labkit as lk
    >>> h = lk.threshold_correlator([[3, 4]], sigma=2)
    >>> h
    12.5

    Here E is 25, so q has the mean 0 or 25 and the deviation ``2 * sqrt(25)``:

    >>> [round(error, 1) for error in lk.detection_errors(h, 25, 2 * 5)]
    [10.6, 10.6]
    """
    energy = float(np.square(as_image(pattern, "pattern"), dtype=np.float64).sum())
    if energy == 0:
        raise ValueError("pattern is 0 everywhere, so it cannot be detected: give it some energy")
    return energy / 2 + as_number(sigma, "sigma", low=0) ** 2 * _log_odds_against(prior)


def _as_signal(signal: float) -> float:
    if as_number(signal, "signal") <= 0:
        raise ValueError(
            f"signal must be above 0, got {signal}: for a dark object, invert the image first"
        )
    return float(signal)


def _as_background(background: ArrayLike) -> float | Array:
    if np.isscalar(background):
        return as_number(background, "background")
    return as_image(background, "background").astype(np.float64, copy=False)


def _log_odds_against(prior: float) -> float:
    prior = as_number(prior, "prior")
    if not 0 < prior < 1:
        raise ValueError(f"prior is a probability above 0 and below 1, got {prior}: try 0.5")
    return math.log((1 - prior) / prior)
