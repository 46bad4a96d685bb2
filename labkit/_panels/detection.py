"""The two bells of a detection problem and its ROC curve, as marks."""

import math

import numpy as np

from labkit._arguments import Array
from labkit._panels.colours import BRIGHT, DARK, FALSE_ALARM, GREY, INK, MISS, THRESHOLD, faint
from labkit._panels.scene import Chart, Mark
from labkit.thresholds.detection import detection_errors


def bell_marks(
    threshold: float,
    signal: float,
    sigma: float,
    background: float,
    heights: tuple[float, float] = (1, 1),
) -> list[Mark]:
    """The two densities, each times its entry in `heights`, cut at `threshold`."""
    means = background, background + signal
    beyond = threshold + np.array([-0.2, 0, 0.2]) * sigma  # keeps a far threshold in view
    x = np.union1d(_around(background, signal, sigma, 91), beyond)
    # Cut to zero in the tails, where a straight line to a far point would enclose a false area.
    deviations = np.abs(np.subtract.outer(means, x)) / sigma
    bell = np.exp(-(deviations**2) / 2) * (deviations < 4.45) / (sigma * math.sqrt(2 * math.pi))
    absent, present = bell * np.reshape(heights, (2, 1))
    above, below = x >= threshold, x <= threshold
    return [
        Mark("area", x[below], present[below], faint(MISS, 0.8), "miss"),
        Mark("area", x[above], absent[above], faint(FALSE_ALARM, 0.8), "false alarm"),
        Mark("line", x, absent, DARK, "background"),
        Mark("line", x, present, BRIGHT, "object"),
        Mark("vline", threshold, (), THRESHOLD),
    ]


def roc_curve(signal: float, sigma: float) -> Mark:
    """Detections against false alarms, for all thresholds."""
    cuts = _around(0, signal, sigma, 61).tolist()
    err1, err2 = np.array([detection_errors(cut, signal, sigma) for cut in cuts]).T
    return Mark("line", err1, 100 - err2, INK)


def roc_chart(curve: Mark, err1: float, err2: float) -> Chart:
    """A `roc_curve`, with a dot at one threshold's errors."""
    marks = [
        Mark("line", (0, 100), (0, 100), GREY, dashed=True, size=0.6),
        curve,
        Mark("dots", [err1], [100 - err2], THRESHOLD, size=1.5),
    ]
    edges = -4, 104
    return Chart(
        "roc", "ROC curve", "err1, %", "100 − err2, %", marks=marks, xlim=edges, ylim=edges
    )


def _around(background: float, signal: float, sigma: float, count: int) -> Array:
    """Ascending grey levels: `count` of them across each bell, however far apart the two are."""
    steps = np.linspace(-4.5, 4.5, count) * sigma
    return np.union1d(background + steps, background + signal + steps)
